import io
import re
import subprocess
import sys

import pandas as pd
import pytest

from tests.desk import calm_closes, crash
from tests.receivers import HttpReceiver

ODD_NAMES = ["=1+1", "<script>[bold]x[/b]"]


@pytest.fixture
def filled(desk):
    desk.write_file("a", crash(calm_closes(), "2024-06-01"))
    desk.configure(assets=[{"name": name, "file": "a.csv"} for name in ODD_NAMES])
    desk.run()


def test_help_and_the_package_load_nothing_heavy():
    code = (
        "import sys; from tailwatch.cli.main import app; app(['--help'], standalone_mode=False);"
        "print({'prefect', 'ccxt', 'sqlalchemy', 'pandas', 'numpy'} & set(sys.modules))"
    )
    output = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert "backfill" in output
    assert output.endswith("set()\n")


def test_telemetry_is_off_unless_asked_for():
    code = "import os, tailwatch.flows; print(os.environ.get('PREFECT_SERVER_ANALYTICS_ENABLED'))"
    for env, expected in (({}, "false\n"), ({"TAILWATCH_TELEMETRY": "1"}, "None\n")):
        assert subprocess.check_output([sys.executable, "-c", code], env=env, text=True) == expected


def test_names_stay_text_in_tables_exports_and_the_report(desk, cli, filled):
    for command in ("status", "risk", "alerts"):
        assert all(name in cli(command).out for name in ODD_NAMES)
    for table, columns in {
        "prices": "asset date close",
        "estimates": "asset date series alpha standard_error",
        "forecasts": "asset date level horizon side value_at_risk expected_shortfall",
        "alerts": "asset date kind direction message",
    }.items():
        frame = pd.read_csv(io.StringIO(cli("export", table).out))
        assert list(frame.columns[: len(columns.split())]) == columns.split()
        assert set(frame.asset) == {"'=1+1", ODD_NAMES[1]}
        assert cli("export", table, "--output", "t.parquet").code == 0
        assert set(pd.read_parquet("t.parquet").asset) == set(ODD_NAMES)
        assert (
            len(cli("export", table, "--format", "json", "--asset", "=1+1").json) == len(frame) / 2
        )
    assert cli("report", "--output", "r.html").code == 0
    page = (desk.folder / "r.html").read_text(encoding="utf-8")
    assert ("&lt;script&gt;[bold]" in page, ODD_NAMES[1] in page) == (True, False)


def test_acknowledge_silence_and_guarded_outputs(desk, cli, filled):
    first = cli("alerts", "--json").json[0]["id"]
    assert "no alert 99" in cli("acknowledge", first, 99).err
    assert not desk.table("alerts").acknowledged.any()
    cli("acknowledge", first)
    cli("silence", "=1+1", "--until", "2024-08-01")
    desk.run()
    alerts = desk.table("alerts")
    assert (alerts.id[alerts.acknowledged].tolist(), len(alerts) > 1) == ([first], True)
    assert "Silenced until 2024-08-01" in cli("status").out
    assert "Did you mean '=1+1'" in cli("silence", "=1+2", "--undo").err
    cli("silence", "=1+1", "--undo")
    assert cli("status", "--json").json[0]["silenced_until"] is None
    for precious in ("t.db", "a.csv", "tailwatch.toml"):
        assert cli("export", "prices", "--output", precious).code == 2


def test_status_does_not_call_the_tails_of_a_stale_asset_steady(desk, cli):
    desk.watch_files(dead=calm_closes(500, seed=1))
    desk.run()
    (record,) = cli("status", "--json").json
    assert (record["regime"], record["stale"]) == ("steady", True)
    (row,) = re.findall(r"^dead +raw .*", cli("status").out, re.M)
    assert ("stale" in row, "steady" in row) == (True, False)


def test_before_the_first_run(desk, cli):
    assert "no database" in cli("status").err
    assert cli("alerts", "--json").json == []
    assert cli("export", "prices").out == "asset,date,close\n"
    assert not (desk.folder / "t.db").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "--as-of", "20/05/2025"], "2025-05-20"),
        (["backfill", "--start", "2100-01-01"], "after the last day"),
        (["status", "--config", "absent.toml"], "does not exist"),
        (["test-message"], "[notify]"),
        (["init"], "--force"),
    ],
)
def test_bad_usage_exits_with_two(cli, arguments, words):
    result = cli(*arguments)
    assert (result.code, words in result.err) == (2, True), result.err


def test_init_writes_a_configuration_that_loads(cli):
    assert cli("init", "--config", "new/t.toml").code == 0
    assert len(cli("status", "--config", "new/t.toml", "--json").json) == 3


def test_a_test_message_tries_every_url(desk, cli):
    with HttpReceiver() as hook:
        desk.configure(notify={"urls": ["json://127.0.0.1:9/hunter2", hook.url]})
        result = cli("test-message")
    assert (result.code, len(hook.messages)) == (1, 1)
    assert "URL 1" in result.err
    assert "hunter2" not in result.err + result.out


@pytest.mark.slow
def test_the_demo_finds_its_shift_and_crisis_and_touches_nothing_of_the_users(desk):
    env = {"TAILWATCH_DATABASE": desk.database, "PREFECT_API_URL": "http://127.0.0.1:9/api"}
    result = desk.command("demo", env=env)
    lines = result.stderr.splitlines()
    remarks = [line for line in lines if not (line.startswith("Assets: ") or line.endswith("…"))]
    assert (result.returncode, remarks) == (0, [])
    assert "simulated" in result.stdout
    assert "SIMSHIFT/USD, shift on" in result.stdout
    assert result.stdout.count(", shift on") == 1
    assert "2 of 5 assets are in stress" in result.stdout
    assert "fund, stress on" in result.stdout
    assert "SIMSHIFT/USD, shock: If the day closed now" in result.stdout
    assert (desk.folder / "tailwatch-demo" / "tailwatch-report.html").is_file()
    assert not (desk.folder / "t.db").exists()

import json

import numpy as np
import pandas as pd
import pytest

import tailwatch
from tailwatch.common.clock import last_finished_day
from tests.desk import calm_closes


def cell(record, level, horizon, side):
    (found,) = (
        forecast
        for forecast in record["forecasts"]
        if (forecast["level"], forecast["horizon"], forecast["side"]) == (level, horizon, side)
    )
    return found


def test_a_file_gets_the_figures_of_the_python_functions_and_no_database(desk, cli):
    closes = calm_closes(700)
    desk.write_file("a", closes)
    desk.path.write_text("not a configuration")
    (record,) = cli("risk", "a.csv", "--json").json
    assert len(record["forecasts"]) == 8
    (other,) = cli("risk", "a.csv", "--level", 0.9, "--horizon", 3, "--json").json
    assert len(other["forecasts"]) == 2
    for found, asked in ((record, (0.99, 10, "long")), (other, (0.9, 3, "short"))):
        forecast, last = cell(found, *asked), tailwatch.forecast(closes, *asked).iloc[-1]
        assert [forecast[name] for name in last.index] == pytest.approx(last.tolist(), rel=1e-9)
        assert forecast["track_record"]["breaches"] == tailwatch.backtest(closes, *asked).breaches
    assert sorted(path.name for path in desk.folder.iterdir()) == ["a.csv", "tailwatch.toml"]


def test_a_short_history_is_marked_and_has_nulls_for_its_tests(desk, cli):
    desk.write_file("a", calm_closes(125))
    (record,) = json.loads(cli("risk", "a.csv", "--json").out, parse_constant=pytest.fail)
    assert record["forecast_young"]
    assert cell(record, 0.99, 10, "long")["track_record"]["kupiec_p"] is None
    text = cli("risk", "a.csv").out
    assert "rests on a short history" in " ".join(text.split())
    assert "nan" not in text


def test_stress_and_a_red_backtest_are_said_within_80_columns(desk, cli):
    closes = calm_closes(700)
    # Each loss is far larger than the last, so that no forecast can keep up.
    losses = np.zeros(700)
    losses[-40::2] = 0.01 * 1.22 ** np.arange(20)
    desk.write_file("a", closes * np.exp(-losses.cumsum()))
    text = cli("risk", "a.csv").out
    for phrase in ("In stress since", "backtest is red", "RED, ", "Kupiec"):
        assert phrase in " ".join(text.split())
    assert max(map(len, text.splitlines())) <= 80


def test_a_split_is_named_and_settled_by_skip_returns(desk, cli):
    closes = calm_closes(700)
    desk.write_file("a", closes.where(closes.index < pd.Timestamp("2024-06-28"), closes / 10))
    split = cli("risk", "a.csv", "--json")
    assert "--skip-returns" in split.err
    assert split.json[0]["notes"] == split.err.splitlines()
    (settled,) = cli("risk", "a.csv", "--skip-returns", "2024-06-28", "--json").json
    assert (split.json[0]["stress"], settled["stress"]) == (True, False)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["a.csv"], "needs 120 returns, and a.csv gives 99"),
        (["a.csv", "--level", 99], "--level must be from 0.5"),
        (["a.csv", "--level", "nan"], "--level must be from 0.5"),
        (["--horizon", 0], "--horizon must be"),
        (["a.csv", "--calendar", "lunar"], "'weekday'"),
        (["a.csv", "--asset", "a"], "not both"),
        (["a.csv", "--config", "tailwatch.toml"], "not both"),
        (["--skip-returns", "2024-01-01"], "set `skip_returns` in the configuration"),
        (["--asset", "btc/usd"], "Did you mean 'BTC/USD'"),
        (["BTC/USD"], "--asset"),
        (["absent.csv"], "absent.csv"),
    ],
)
def test_bad_usage_is_refused_with_its_cause(desk, cli, arguments, words):
    desk.write_file("a", calm_closes(100))
    result = cli("risk", *arguments)
    assert (result.code, words in result.err) == (2, True), result.err


def test_before_the_first_run_there_is_no_forecast(cli):
    assert "BTC/USD: There is no loss forecast yet" in cli("risk").out
    assert [record["forecasts"] for record in cli("risk", "--json").json] == [[]] * 3


def test_watched_assets_and_a_portfolio_in_a_crisis(desk, cli):
    day = last_finished_day()
    calm, hit = (calm_closes(seed=seed, end=day) for seed in (0, 1))
    hit.iloc[-6:] *= np.cumprod([0.93, 0.9, 1.04, 0.88, 0.95, 0.9])
    desk.watch_files(calm=calm, hit=hit)
    desk.configure(
        portfolios=[{"name": "fund", "weights": {"calm": 0.5, "hit": 0.5}}],
        alerts={"kinds": ["shift"]},
    )
    desk.run(day)

    status = {record["asset"]: record for record in cli("status", "--json").json}
    assert {name for name in status if status[name]["stress"]} == {"hit", "fund"}
    text = cli("status").out
    assert text.startswith("2 of 3 assets are in stress.")
    assert "* short history" in text
    assert max(map(len, text.splitlines())) <= 80

    stored = cli("export", "forecasts", "--format", "json").json
    risks = {record["asset"]: record for record in cli("risk", "--json").json}
    last = [row for row in stored if row["date"] == str(day)]
    assert len(last) == 3 * 8
    for row in last:
        for records in (risks, status):
            shown = cell(records[row["asset"]], row["level"], row["horizon"], row["side"])
            assert shown["expected_shortfall"] == row["expected_shortfall"]
    contributions = risks["fund"]["shares"]
    assert sum(contributions.values()) == pytest.approx(1)
    assert contributions["hit"] > 0.7
    assert "Risk contribution" in cli("risk", "--asset", "fund").out

    (other,) = cli("risk", "--asset", "hit", "--level", 0.9, "--horizon", 5, "--json").json
    expected = tailwatch.forecast(hit, 0.9, 5)["value_at_risk"].iloc[-1]
    assert cell(other, 0.9, 5, "long")["value_at_risk"] == pytest.approx(expected, rel=1e-9)

    assert "Did you mean 'fund'" in cli("report", "--chart", "fnd").err
    assert cli("report", "--chart", "fund", "--output", "r.html").code == 0
    assert "2 of 3 assets are in stress" in (desk.folder / "r.html").read_text(encoding="utf-8")

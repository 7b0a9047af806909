"""The manual's examples run, its links work, and it covers every option and alert rule."""

import inspect
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import tailwatch
from tailwatch.cli.main import app
from tailwatch.config import load_config, model
from tailwatch.config.section import Section
from tests.desk import Desk, calm_closes

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, *languages):
    found = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)
    return [(language, code) for language, code in found if language in languages]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@every_page
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_configurations_load(tmp_path):
    examples = [code for page in PAGES for _, code in blocks(page, "toml")]
    assert examples
    for code in examples:
        (tmp_path / "t.toml").write_text(code, encoding="utf-8")
        load_config(tmp_path / "t.toml")


def test_queries_run(tmp_path, new_database):
    desk = Desk(tmp_path, new_database())
    results = [desk.sql(code) for page in PAGES for _, code in blocks(page, "sql")]
    assert results
    assert all(rows == [] for rows in results)


def test_every_key_and_flag_is_named():
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    sections = [model.Config, *Section.__subclasses__()]
    assert {model.RiskConfig, model.NotifyConfig, model.PortfolioConfig} < set(sections)
    keys = {key for section in sections for key in section.model_fields}
    assert {key for key in keys if not re.search(rf"`\[*{key}[\].`]", manual)} == set()
    commands = typer.main.get_command(app).commands.values()
    flags = {name for command in commands for option in command.params for name in option.opts}
    assert {flag for flag in flags if flag.startswith("--") and flag not in manual} == set()


def test_every_alert_rule_has_a_section_with_an_example():
    page = (ROOT / "docs" / "alerts.md").read_text(encoding="utf-8")
    sections = dict(re.findall(r"^### `(\w+)`\n(.*?)(?=^##)", page, re.M | re.S))
    kinds = inspect.signature(tailwatch.monitor).parameters["kinds"].default
    assert {kind for kind, text in sections.items() if "**Example.**" in text} == set(kinds)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "python", "console")], ids=lambda page: page.name
)
def test_examples_run(page, tmp_path, prefect_api):
    """Run a page's examples in order, on a local price file and with no network."""
    desk = Desk(tmp_path, "sqlite:///tailwatch.db")
    desk.watch_files(prices=calm_closes(1100))
    program = ""
    for language, code in blocks(page, "toml", "python", "console"):
        if language == "toml" and "file =" in code and not re.search("symbol|url|heartbeat", code):
            desk.path.write_text(code, encoding="utf-8")
        if language == "python":
            program += code
        for line in re.findall(r"^\$ tailwatch (.*)", code, re.M):
            result = desk.command(
                *shlex.split(line, comments=True), env={"PREFECT_API_URL": prefect_api}
            )
            assert result.returncode == 0, f"{line}\n{result.stderr}"
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)

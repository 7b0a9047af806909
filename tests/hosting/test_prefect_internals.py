"""What must hold before pyproject.toml allows another minor release of Prefect."""

import ast
import re
import tomllib
from pathlib import Path

import prefect
import pytest
from prefect import flow, get_client
from prefect.states import Pending

from tailwatch.hosting.prefect_internals import ever_fires, exception_in, run_as

ROOT = Path(__file__).parents[2]
# The modules that Prefect's guides have their readers import from.
DOCUMENTED = re.compile(
    r"prefect(\.(artifacts|cache_policies|exceptions|futures|settings|states|task_runners"
    r"|client\.orchestration|client\.schemas\.\w+))?"
)


def imports_in(path):
    source = path.read_text(encoding="utf-8")
    for node in ast.walk(ast.parse(source)) if "prefect" in source else ():
        if isinstance(node, ast.ImportFrom):
            yield node.module or ""
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_one_file_goes_beyond_the_documented_interface():
    beyond = {
        path.name
        for path in (ROOT / "tailwatch").rglob("*.py")
        if re.search(r"PREFECT__|prefect\.server", path.read_text(encoding="utf-8"))
        or any(
            name.partition(".")[0] == "prefect" and not DOCUMENTED.fullmatch(name)
            for name in imports_in(path)
        )
    }
    assert beyond == {"prefect_internals.py"}


def test_no_later_minor_release_is_allowed_than_the_one_tested():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    (allowed,) = [each for each in project["dependencies"] if each.startswith("prefect")]
    major, minor = prefect.__version__.split(".")[:2]
    assert allowed.endswith(f",<{major}.{int(minor) + 1}")


@pytest.mark.parametrize(
    ("cron", "fires"), [("15 0 * * *", True), ("0 0 29 2 *", True), ("0 0 30 2 *", False)]
)
def test_a_schedule_is_known_to_fire_or_not(cron, fires):
    assert ever_fires(cron) is fires


def test_a_flow_runs_under_a_record_that_exists_and_its_exception_is_read_back(prefect_api):
    @flow
    def failing(text):
        raise KeyError(text)

    with get_client(sync_client=True) as client:
        run = client.create_flow_run(failing, parameters={"text": "stored"}, state=Pending())
        run_as(run, failing, {"text": "given"})
        assert exception_in(client.read_flow_run(run.id).state) == "KeyError: 'given'"

"""Which installer `make` chooses, given pip's settings. Nothing is installed."""

import subprocess
from types import SimpleNamespace

import pytest

from scripts import install

MIRROR = """\
:env:.index-url='https://me:pw=@mirror.example/simple'
download.no-index='true'
global.index-url='https://other.example/simple'
global.timeout='60'
install.find-links='\\n/wheels\\n/more'
"""


@pytest.fixture
def machine(monkeypatch, tmp_path):
    machine = SimpleNamespace(listing=MIRROR, failing=None, steps={})

    def run(command, env=None, **options):
        if "config" in command:
            return SimpleNamespace(returncode=0, stdout=machine.listing)
        step = "fetch uv" if command[-1] == "uv" else command[2]
        machine.steps[step] = (command, env)
        return SimpleNamespace(returncode=int(step == machine.failing))

    monkeypatch.setattr(subprocess, "run", run)
    machine.install = lambda extras="": install.install(extras, tmp_path / "log")
    return machine


def test_uv_gets_the_index_that_pip_would_use_and_no_extras(machine):
    assert machine.install()
    assert list(machine.steps) == ["fetch uv", "uv"]
    command, env = machine.steps["uv"]
    assert command[-2:] == ("--editable", ".")
    assert env["UV_DEFAULT_INDEX"] == "https://me:pw=@mirror.example/simple"
    assert env["UV_FIND_LINKS"] == "/wheels,/more"


@pytest.mark.parametrize("failing", ["fetch uv", "uv"])
def test_pip_takes_over_when_uv_cannot_be_had_or_fails(machine, failing):
    machine.failing = failing
    assert machine.install("dev")
    assert list(machine.steps)[-2:] == [failing, "pip"]
    assert machine.steps["pip"][0][-1] == ".[dev]"


def test_a_setting_that_uv_would_ignore_leaves_the_work_to_pip(machine):
    machine.listing, machine.failing = "global.no-index='true'\n", "pip"
    assert not machine.install()
    assert list(machine.steps) == ["pip"]

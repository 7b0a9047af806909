"""A rule that is added as docs/architecture.md says fires, is worded and is ranked."""

import re
import subprocess
import sys
from datetime import date, timedelta
from pathlib import Path

from tests.desk import Desk, calm_closes, crash
from tests.receivers import HttpReceiver

PAGE = Path(__file__).parents[2] / "docs" / "architecture.md"
# The rules are collected on import, so the folder with the new one joins theirs before that.
PROGRAM = """
import sys
from datetime import date

import tailwatch.alerts.rules

tailwatch.alerts.rules.__path__.append(sys.argv[1])

from tailwatch.cli.main import app
from tailwatch.config import load_config
from tailwatch.pipeline.daily import daily_run
from tailwatch.pipeline.services import Services

for day in sys.argv[2:]:
    assert not daily_run(load_config(), Services(), as_of=date.fromisoformat(day)).problems
app(["status"])
"""


def losing(closes, days):
    closes = closes.copy()
    closes.iloc[-days - 1] = closes.iloc[-days - 2] * 1.001
    closes.iloc[-days:] = [closes.iloc[-days - 1] * 0.998**n for n in range(1, days + 1)]
    return closes


def test_a_rule_added_by_the_recipe_fires_is_worded_and_is_ranked(tmp_path):
    (rules := tmp_path / "rules").mkdir()
    (recipe,) = re.findall(r"^```py\n(.*?)^```", PAGE.read_text("utf-8"), re.M | re.S)
    (rules / "losing_streak.py").write_text(recipe, encoding="utf-8")

    last = date.today() - timedelta(days=2)  # noqa: DTZ011  (finished in any time zone)
    calm = calm_closes(100, end=last)
    desk = Desk(tmp_path / "desk", "sqlite:///t.db", window=365, report="report.html")
    desk.watch_files(
        gap=calm.drop(calm.index[-2]), slide=losing(calm, 7), jump=2 * calm - crash(calm, last)
    )
    with HttpReceiver() as hook:
        kinds = ["losing_streak", "shock", "data"]
        desk.configure(alerts={"streak_days": 7, "kinds": kinds}, notify={"urls": [hook.url]})
        days = [str(last - timedelta(days=3)), str(last)]
        command = [sys.executable, "-c", PROGRAM, rules, *days]
        done = subprocess.run(command, cwd=desk.folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr

    (digest,) = hook.messages
    sentence = "The price has fallen on 7 closes in a row."
    assert f"slide: losing streak, {last}\n{sentence}" in digest.body.replace("\r", "")
    assert re.findall(r"^(\w+): ", digest.body, re.M) == ["jump", "slide", "gap"]
    assert done.stdout.startswith("slide is on a losing streak.")
    page = (desk.folder / "report.html").read_text("utf-8")
    assert sentence in page
    assert re.findall(r'<article class="asset" id="asset-(\w+)"', page) == ["slide", "jump", "gap"]

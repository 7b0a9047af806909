import io
import sys
from types import SimpleNamespace

import pytest

from tailwatch.cli.terminal import progress_bar
from tailwatch.common import time_left
from tailwatch.common.time_left import TimeLeft, progress_words


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=1000.0)
    monkeypatch.setattr(time_left, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


def test_a_steady_pace_gives_the_true_time(clock):
    left, found = TimeLeft(), []
    for second in range(101):
        clock.now += 1
        found.append(left.after(second / 2, 50))
    assert found == [None] * 3 + list(range(97, 0, -1)) + [None]


def test_the_quick_start_of_a_resumed_run_is_soon_forgotten(clock):
    left = TimeLeft()
    for done in range(400):
        clock.now += 0.01
        left.after(done, 500)
    for done in range(400, 405):
        seconds = left.after(done, 500)
        clock.now += 2
    assert seconds == pytest.approx(2 * 96)


@pytest.mark.parametrize(
    ("seconds", "words"), [(1, "5 s"), (43, "45 s"), (58, "1 min"), (5400, "1 h 30 min")]
)
def test_the_time_is_rounded(seconds, words):
    assert progress_words(1200.7, 5000, seconds) == f"1,200 of 5,000, about {words} left"


def play(clock, seconds):
    with progress_bar() as show:
        for second in range(seconds):
            show("Fetching prices", 0, None)
            show("Assets", second / 2, seconds // 2)
            clock.now += 1


def test_a_log_gets_a_line_a_minute_and_none_for_a_short_run(clock, capsys):
    play(clock, 12)
    assert capsys.readouterr() == ("", "")
    play(clock, 150)
    assert capsys.readouterr().err.splitlines() == [
        "Assets: 1 of 75, about 2 min left.",
        "Assets: 31 of 75, about 1 min left.",
        "Assets: 61 of 75, about 25 s left.",
    ]


def test_a_terminal_shows_it_beside_the_bar(clock, monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setenv("TERM", "xterm")
    play(clock, 20)
    assert "9 of 10, about 5 s left" in screen.getvalue()

import json
import queue
import sys

from tailwatch.cli import waiting
from tailwatch.cli.terminal import print_json, print_table, progress_bar, say
from tailwatch.compiling import compiled


def test_columns_line_up_under_wide_letters(capsys):
    print_table(["Asset", "α"], [["トヨタ", 1.5], [None, "\x1b"]])
    assert capsys.readouterr().out == "Asset   α\n───────────\nトヨタ  1.5\n        ?\n"


def test_a_narrow_terminal_folds_the_widest_column(capsys, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "15")
    print_table(["Asset", "Move"], [["a rather long name", "2.0%"]])
    assert capsys.readouterr().out.splitlines()[2:] == ["a rather   2.0%", "long name"]


def test_a_long_list_is_json_too(capsys):
    print_json([{"asset": "é", "move": float("nan")}] * 100)
    assert json.loads(capsys.readouterr().out) == [{"asset": "é", "move": None}] * 100


def test_a_wait_is_named_once_and_not_after_its_result(monkeypatch):
    monkeypatch.setattr(waiting, "PATIENCE", 0)
    lines = queue.Queue()
    with waiting.explaining_waits(lines.put), progress_bar() as show:
        show("Drawing", 0, None)
        assert lines.get(timeout=60) == "Drawing…"
        say("Done.")
        monkeypatch.setattr(compiled, "under_way", [None])
        assert lines.get(timeout=60) == f"{waiting.COMPILING}…"
    assert lines.empty()


def test_compiling_is_seen_while_it_lasts(monkeypatch):
    seen = []

    class Watched(list):
        def pop(self):
            seen.append(len(self))
            return super().pop()

    monkeypatch.setattr(compiled, "under_way", Watched())
    assert compiled.compiled(eval("lambda x: x + 1"))(1) == 2  # no source, so no cache
    assert (seen, compiled.under_way) == ([1], [])

import json
import sys

from tailwatch.cli.terminal import print_json, print_table


def test_columns_line_up_under_wide_letters(capsys):
    print_table(["Asset", "α"], [["トヨタ", 1.5], [None, "\x1b"]])
    assert capsys.readouterr().out == "Asset   α\n───────────\nトヨタ  1.5\n        ?\n"


def test_a_narrow_terminal_folds_the_widest_column(capsys, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "15")
    print_table(["Asset", "Fall"], [["a rather long name", "2.0%"]])
    assert capsys.readouterr().out.splitlines()[2:] == ["a rather   2.0%", "long name"]


def test_a_long_list_is_json_too(capsys):
    print_json([{"asset": "é", "fall": float("nan")}] * 100)
    assert json.loads(capsys.readouterr().out) == [{"asset": "é", "fall": None}] * 100

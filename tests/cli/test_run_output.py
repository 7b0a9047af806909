from datetime import date

import pytest

from tailwatch.cli.run_output import print_outcome, print_problems
from tailwatch.pipeline.outcome import Outcome, SubjectOutcome


@pytest.fixture
def printed(capsys):
    def lines(assets, **more):
        outcome = Outcome(date(2024, 6, 30), assets, **more)
        print_outcome(outcome)
        print_problems(outcome)
        return [[" ".join(line.split()) for line in s.splitlines()] for s in capsys.readouterr()]

    return lines


def test_a_few_assets_get_a_row_and_their_own_lines(printed):
    out, err = printed([SubjectOutcome(name, new_closes=2, notes=["Late."]) for name in "ab"])
    assert out[2:] == ["a 2 0 0 done", "b 2 0 0 done"]
    assert err == ["a: Late.", "b: Late."]


def test_thousands_fit_on_a_screen_and_the_odd_one_stands_out(printed):
    assets = [
        SubjectOutcome(f"s{n}", new_closes=2, notes=[f"Its past holds {n} alerts."])
        for n in range(5000)
    ]
    assets[4000] = SubjectOutcome("odd", new_alerts=3, notes=["Its closes were rescaled."])
    assets[4001] = SubjectOutcome("lost", problem="No such column.")
    out, err = printed(assets, other_problems=["Could not send."])
    assert out[2:] == ["lost 0 0 0 failed", "odd 0 0 3 done", "4,998 more 9996 0 0 done"]
    assert err == [
        "s0: Its past holds 0 alerts. Likewise s1, s2, s3 and 4,994 more.",
        "odd: Its closes were rescaled.",
        "Error: lost: No such column.",
        "Error: Could not send.",
    ]


def test_failures_of_many_kinds_are_counted(printed):
    out, err = printed([SubjectOutcome(f"s{n}", problem="x" * (n + 1)) for n in range(100)])
    assert (len(out), out[-1]) == (23, "80 more 0 0 0 80 failed")
    assert (len(err), err[-1]) == (21, "Error: And 80 more; `tailwatch status` shows them.")

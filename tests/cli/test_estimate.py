import math

import numpy as np
import pytest

import tailwatch
from tests.desk import calm_closes

CLOSES = calm_closes(400)
RETURNS = np.log(CLOSES).diff().dropna()


@pytest.fixture(autouse=True)
def _price_file(desk):
    desk.write_file("p", CLOSES)


def test_equals_the_python_function_on_the_chosen_days(cli):
    found = cli(
        "estimate", "p.csv", "--start", "2023-09-01", "--end", "2024-05-31", "--seed", 3, "--json"
    ).json
    fit = tailwatch.estimate(RETURNS["2023-09-01":"2024-05-31"], rng=3)
    assert (found["start"], found["end"], found["n"]) == ("2023-09-01", "2024-05-31", fit.n)
    assert (found["alpha"], found["standard_error"]) == pytest.approx(
        (fit.alpha, fit.standard_error)
    )


def test_two_periods_give_a_difference_with_its_error(cli):
    found = cli("estimate", "p.csv", "--split-at", "2024-01-01", "--json").json
    earlier, later, change = (found[key] for key in ("earlier", "later", "difference"))
    assert (earlier["end"], later["start"]) == ("2023-12-31", "2024-01-01")
    alphas = [period["estimators"]["average"]["alpha"] for period in (earlier, later)]
    assert change["alpha"] == pytest.approx(alphas[1] - alphas[0])
    assert change["standard_error"] == pytest.approx(
        math.hypot(earlier["standard_error"], later["standard_error"])
    )
    assert "later less earlier" in cli("estimate", "p.csv", "--ends", 150).out


def test_compare_and_plot(cli, desk):
    result = cli("estimate", "p.csv", "--compare", "--resamples", 10, "--plot", "p.html")
    for words in ("mle", "Pareto", "95% interval", "ten-day"):
        assert words in result.out
    assert "p.csv" in (desk.folder / "p.html").read_text(encoding="utf-8")


def test_a_file_of_returns_needs_the_flag_and_no_dates(cli, desk):
    RETURNS.to_csv("r.csv", index=False, header=["return"])
    assert cli("estimate", "r.csv").code == 2
    found = cli("estimate", "r.csv", "--returns", "--resamples", 0, "--json").json
    assert (found["n"], found["start"], found["standard_error"]) == (399, None, None)


@pytest.mark.parametrize("command", [["estimate", "--resamples", 0], ["risk"]])
def test_date_format_is_a_flag(cli, command):
    CLOSES.to_csv("odd.csv", date_format="%Y_%j")
    assert "--date-format" in cli(*command, "odd.csv").err
    assert cli(*command, "odd.csv", "--date-format", "%Y_%j").code == 0


def test_returns_left_out_are_counted(cli, desk):
    faulty = CLOSES.drop(CLOSES.index[100])
    faulty.iloc[200] = -5
    desk.write_file("p", faulty)
    result = cli("estimate", "p.csv", "--json")
    assert result.json["n"] == 395
    assert "1 return across missing days" in result.err
    assert "2 returns beside a price at or below zero" in result.err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["absent.csv"], "absent.csv"),
        (["p.csv", "--start", "2030-01-01"], "They run from"),
        (["p.csv", "--start", "2024-06-01"], "too few"),
        (["p.csv", "--ends", 300], "do not overlap"),
        (["p.csv", "--returns", "--column", "close"], "prices"),
        (["p.csv", "--calendar", "lunar"], "calendar must"),
        (["p.csv", "--plot", "p.png"], "html"),
    ],
)
def test_bad_input_exits_with_two(cli, arguments, words):
    result = cli("estimate", *arguments)
    assert (result.code, words in result.err) == (2, True), result.err


def test_a_split_is_pointed_out_and_can_be_skipped(cli, desk):
    when = CLOSES.index[200]
    desk.write_file("p", CLOSES.where(CLOSES.index < when, CLOSES / 4))
    quick = ("estimate", "p.csv", "--resamples", 0, "--json")
    assert f"--skip-returns {when:%F}" in cli(*quick).json["notes"][-1]
    found = cli(*quick, "--skip-returns", f"{when:%F}").json
    assert found["notes"][-1] == f"Left out 1 return as you asked, the first on {when:%F}."
    fit = tailwatch.estimate(RETURNS.drop(when), resamples=0, rng=0)
    assert found["alpha"] == pytest.approx(fit.alpha)


def test_independent_splits_are_those_of_the_python_function(cli):
    found = cli("estimate", "p.csv", "--resamples", 0, "--independent", "--json").json
    fit = tailwatch.estimate(RETURNS, resamples=0, paired=False, rng=0)
    assert found["alpha"] == pytest.approx(fit.alpha)

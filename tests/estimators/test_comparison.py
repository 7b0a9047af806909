import numpy as np
import pandas as pd
import pytest

import tailwatch
from tailwatch.errors import InputError
from tailwatch.estimators.comparison import classical_rows
from tailwatch.estimators.simulate import stable_sample

CLASSICAL = ["mcculloch", "koutrouvelis", "mle", "hill"]
RETURNS = 0.01 * stable_sample(1.5, 400, rng=0)


def test_compare_is_the_estimate_followed_by_the_classical_rows():
    options = {"splits": 40, "resamples": 20, "k": (7, 12), "block": 3, "rng": 4}
    table = tailwatch.compare(pd.Series(RETURNS), **options)
    own = tailwatch.estimate(RETURNS, **options).to_frame()
    assert list(table.index) == [*own.index, *CLASSICAL]
    assert list(table.columns) == [*own.columns, "status"]
    pd.testing.assert_frame_equal(table.loc[own.index, own.columns], own)
    alone = classical_rows(RETURNS, rng=4, resamples=20, block=3)
    pd.testing.assert_frame_equal(table.loc[CLASSICAL], alone)

    stable = table.drop("hill")
    assert (stable["status"] == "ok").all()
    assert ((stable["alpha"] - 1.5).abs() < 4 * stable["standard_error"]).all()
    np.testing.assert_allclose(stable["sigma"], 2 ** (1 / stable["alpha"]))
    assert np.isnan(table.loc["hill", "sigma"])
    assert "Pareto index" in table.loc["hill", "status"]


@pytest.mark.slow
def test_errors_match_the_spread_over_samples():
    samples = stable_sample(1.4, (600, 400), rng=1)
    spread = np.std([classical_rows(x, resamples=0)["alpha"] for x in samples], axis=0)
    errors = np.mean([classical_rows(x, resamples=30)["standard_error"] for x in samples[:60]], 0)
    np.testing.assert_allclose(errors, spread, rtol=0.25)


def test_units_and_sign_do_not_matter():
    plain, moved = (classical_rows(x, resamples=0) for x in (RETURNS, 0.3 - 100 * RETURNS))
    np.testing.assert_allclose(plain["alpha"], moved["alpha"], atol=1e-4)


def test_without_resamples_only_the_likelihood_has_an_error():
    table = tailwatch.compare(RETURNS, resamples=0)
    assert list(table["standard_error"].dropna().index) == ["mle"]
    assert table.loc["optimal_all", "status"] == "needs resamples"


AWKWARD = {
    "very heavy": stable_sample(0.2, 300, beta=1, rng=0),
    "bounded": np.random.default_rng(0).uniform(-1, 1, 300),
    "shortest": stable_sample(1.2, 50, rng=0),
    "a third zeros": np.where(np.arange(400) % 3, RETURNS, 0),
    "price limits": np.clip(RETURNS, -0.02, 0.02),
    "rounded": (2 * RETURNS).round(2),
    "huge outliers": np.append(RETURNS, [1e90, -1e60]),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", AWKWARD)
def test_every_missing_number_has_its_reason(name):
    rows = classical_rows(AWKWARD[name], resamples=20)
    incomplete = rows[["alpha", "standard_error"]].isna().any(axis=1)
    assert rows.loc[incomplete, "status"].str.contains("does not apply|not converge|error").all()
    assert rows["alpha"].drop("hill").dropna().between(0.05, 2).all()


@pytest.mark.parametrize(
    ("returns", "options", "message"),
    [
        (RETURNS[:10], {}, "too few"),
        (np.append(RETURNS, np.nan), {}, "NaN"),
        (RETURNS, {"resamples": 2}, "resamples"),
        (RETURNS, {"block": 0}, "block"),
        (RETURNS, {"rng": -1}, "rng"),
    ],
)
def test_bad_input_is_named(returns, options, message):
    with pytest.raises(InputError, match=message):
        classical_rows(returns, **options)


@pytest.mark.parametrize(
    ("period", "likelihood", "mcculloch"),
    [(slice(1437), 1.1502, 1.132), (slice(-1437, None), 1.4718, 1.425)],
)
def test_xrp_gives_the_papers_likelihood_and_scipys_mcculloch(
    shared, period, likelihood, mcculloch
):
    returns = np.diff(np.log(pd.read_csv(shared / "paper/xrp.csv")["close"]))
    alpha = classical_rows(returns[period], resamples=0)["alpha"]
    assert alpha["mle"] == pytest.approx(likelihood, abs=0.005)
    assert alpha["mcculloch"] == pytest.approx(mcculloch, abs=0.01)

import numpy as np
import pandas as pd
import pytest
from arch import arch_model

from benchmarks.forecasts import garch_market
from benchmarks.markets import crises, drawdowns, losses, panel, peer
from benchmarks.markets.__main__ import main
from tailwatch.alerts.episode import Episode
from tests.markets import calm, closes_of, day, screened


def test_the_peers_forecasts_are_archs_own():
    returns = garch_market(900, np.random.default_rng(1))[0]
    days = np.datetime64("2000-01-01") + np.arange(900)
    value_at_risk, shortfall = peer.peer_forecasts(days, returns, 0.975, cache=False)
    model = arch_model(100 * returns, p=1, o=1, q=1, dist="skewt", rescale=False)
    fit = model.fit(last_obs=750, disp="off")
    ahead = fit.forecast(start=749)
    chances = 0.025 * np.append(1, (np.arange(5000) + 0.5) / 5000)
    quantiles = model.distribution.ppf(chances, fit.params.to_numpy()[-2:])
    lost = -np.expm1((ahead.mean.to_numpy() + ahead.variance.to_numpy() ** 0.5 * quantiles) / 100)
    np.testing.assert_allclose(value_at_risk[750:], lost[:-1, 0], rtol=1e-3)
    np.testing.assert_allclose(shortfall[750:], lost[:-1, 1:].mean(axis=1), rtol=2e-3)


@pytest.mark.slow
def test_the_benchmark_runs_on_any_folder(tmp_path, monkeypatch, capsys):
    for module in (panel, peer):
        monkeypatch.setattr(module, "CACHE", tmp_path / "cache")
    returns = garch_market(1300, np.random.default_rng(2))[0]
    returns[900:905] = -0.08
    closes_of(returns).rename("close").rename_axis("date").to_csv(tmp_path / "stock-A.csv")
    periods = {"crisis": "Crash", "markets": "stock", "start": "2017-06-20", "end": "2017-07-10"}
    pd.DataFrame([periods]).to_csv(tmp_path / "crises.tsv", sep="\t", index=False)
    main([str(tmp_path), "--crises", str(tmp_path / "crises.tsv")])
    printed = capsys.readouterr().out
    for words in ("Left out crises.tsv", "| Detected: Crash | 1 of 1 |", "√10", "times as fast"):
        assert words in printed


@pytest.mark.slow
def test_crises_are_detected_and_breaches_are_as_many_as_expected_on_the_panel(shared):
    markets = panel.read_panel(shared / "data" / "panel", with_alpha=False)
    periods = crises.read_crises(shared / "data" / "crises.tsv")
    rows = dict(crises.stress_rows(markets, periods)) | dict(losses.breaches(markets))

    def figures(name):
        return [float(text.rstrip("%")) for text in rows[name].split("; ")]

    assert figures("Cases detected")[0] >= 90
    assert max(figures("`stress` alerts per asset-year: pooled; mean of series")) <= 0.7
    assert figures("Days on which `stress` was open")[0] <= 5
    assert figures("Next ten days' moves over usual (median)")[0] >= 1.7
    for forecast in ("1-day 97.5%", "1-day 99%", "10-day 97.5%", "10-day 99%"):
        ratios = figures(f"Breaches over expected, {forecast}: long; short")
        assert ratios == pytest.approx([1, 1], abs=0.1)


def test_a_worst_drawdown_is_detected_only_between_its_peak_and_its_trough():
    moves = np.full(250 + 4 * 366, 0.001)
    moves[[100, 500, 520, 900, 1200]] = -0.9, -0.5, -0.4, -0.3, -0.2
    history = screened(closes_of(moves))

    def detected(first, last):
        days = history.closes.days
        return list(
            crises.worst_drawdowns(history, [Episode(days[first], "", {}, None, "", days[last])])
        )

    # The first is too early, the third too near the second, and four years allow only two.
    assert detected(501, 502) == [True, False]
    assert detected(890, 902) == [False, True]
    assert detected(902, 1400) == detected(90, 110) == [False, False]


def test_the_count_of_missed_days_notices_a_rule_that_never_fires(monkeypatch):
    closes = calm(100)
    closes[day(90) :] *= 0.7
    series = [(closes, screened(closes))]
    assert drawdowns.limit_counts(series, 0.2, 20).tolist() == [11, 0, 0]
    monkeypatch.setattr(drawdowns, "find_fall_limits", lambda inputs: [])
    assert drawdowns.limit_counts(series, 0.2, 20).tolist() == [11, 11, 0]

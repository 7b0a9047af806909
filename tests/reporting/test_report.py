"""The page as written. test_report_in_browser.py tests what its scripts do."""

import base64
import json
import re
import weakref
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailwatch
from tailwatch.errors import InputError
from tailwatch.monitoring.regime import describe_regime
from tailwatch.reporting.charts import diagnostics
from tailwatch.reporting.report import write_report, write_sample_report
from tests.reporting.views import AS_OF, alert, awkward_views, closes, estimates, view


@pytest.fixture
def path(tmp_path):
    return tmp_path / "report.html"


def body(path):
    return path.read_text(encoding="utf-8").partition("<body>")[2].partition("<footer>")[0]


def words(path):
    return " ".join(re.sub(r"<script.*?</script>|<[^>]*>", " ", body(path)).split())


def chart_data(path):
    return json.loads(re.search(r'application/json">(.*?)</script>', body(path))[1])


def floats(packed):
    return np.frombuffer(base64.b64decode(packed), "<f4")


def test_the_answer_is_in_the_html_itself(path):
    shift = alert("shift", "2024-05-01", direction="heavier")
    views = [view("calm"), view("wild", regime="heavier", alpha=1.3, alerts=[shift])]
    write_report(views, path, as_of=AS_OF)
    text = words(path)
    assert "Tails have grown heavier in wild 1 asset needs attention." in text
    assert "wild heavier 1.30 1.15–1.45 1.10 0.95–1.25 Shift, heavier 2024-06-28 2 calm" in text
    assert "At α = 1.30, tails are heavier than in most years" in text
    assert "Simulated data" not in text


def test_open_alerts_come_before_a_calm_regime_sentence(path):
    write_report([view(alerts=[alert("shock", "2024-06-27")])], path, as_of=AS_OF)
    section = body(path).partition("<article")[2]
    assert section.index("The shock message.") < section.index("The regime is steady.")


def test_simulated_data_says_so(path):
    write_report([], path, as_of=AS_OF, simulated=True)
    assert "Simulated data" in words(path)


def test_a_failed_latest_window_is_not_papered_over_by_an_older_estimate(path):
    frame = estimates().astype({"status": object})
    frame.loc[[9, 19], ["alpha", "status"]] = [np.nan, "most returns are tied"]
    write_report([view(estimates=frame[::-1], regime="no estimate")], path, as_of=AS_OF)
    assert "No estimate: most returns are tied" in words(path)
    assert "At α" not in words(path)


def test_a_failed_check_marks_the_estimate_and_does_not_hide_it(path):
    frame = estimates(failed_checks="volatility_clustering")
    write_report([view(estimates=frame)], path, as_of=AS_OF)
    text = words(path)
    assert "1.60 1.45–1.75 †" in text
    assert "Volatility clustering ✕ failed" in text
    assert "Autocorrelation ✓ passed" in text


def test_missing_values_are_never_printed_as_such(path):
    write_report(awkward_views(), path, as_of=AS_OF)
    assert not re.search(r"\b(nan|None(?! is open)|NaT|inf)\b", words(path))
    assert "The last run failed. No such pair." in words(path)


def test_names_that_look_alike_get_links_of_their_own(path):
    write_report(map(view, ["BTC/USD", "btc usd", "btc-usd-2", "金", "銀"]), path, as_of=AS_OF)
    ids = re.findall(r'<article class="asset" id="(.*?)"', body(path))
    assert len(set(ids)) == 5
    assert "asset-btc-usd" in ids


def test_views_are_not_kept(path):
    seen = []

    def views():
        for number in range(5):
            assert sum(earlier() is not None for earlier in seen) <= 1
            asset = view(f"coin {number}")
            seen.append(weakref.ref(asset))
            yield asset

    write_report(views(), path, as_of=AS_OF)
    assert len(seen) == 5


def test_tied_returns_share_their_rank():
    values = np.random.default_rng(0).integers(-3, 4, 200).astype(float)
    ranks = stats.zscore(stats.rankdata(values))
    expected = np.correlate(ranks, ranks, "full")[200:210] / 200
    found = floats(diagnostics(values, 1.5)["correlogram"]["returns"])
    assert found == pytest.approx(expected, abs=1e-6)


def test_what_monitor_finds_reaches_the_page(path):
    prices = closes(300)
    prices.iloc[-2:] /= 4
    found = tailwatch.monitor(prices, window=100, step=30, splits=25, resamples=20, workers=1)
    regime = describe_regime(prices, found.estimates, found.alerts, window=100, as_of=AS_OF)
    asset = view(closes=prices, estimates=found.estimates, alerts=[], window=100)
    write_report([replace(asset, alerts=found.alerts, regime=regime)], path, as_of=AS_OF)
    last = found.estimates.query("series == 'filtered'").iloc[-1]
    assert f"Filtered α {last.alpha:.2f} {last.lower:.2f}–{last.upper:.2f}" in words(path)
    assert "Shock, down 2024-06-27" in words(path)


def test_diagnostics_match_plain_ones_on_the_window_of_the_latest_estimate(path):
    write_report([view(estimates=estimates(end="2024-06-01"), window=200)], path, as_of=AS_OF)
    window = np.log(closes()).diff()[:"2024-06-01"].to_numpy()[-200:]
    data = chart_data(path)
    levels = floats(data["quantiles"]["levels"])
    sums = [a + b for a, b in combinations(window, 2)]
    assert floats(data["quantiles"]["sums"]) == pytest.approx(np.quantile(sums, levels), abs=1e-6)
    ranks = stats.zscore(stats.rankdata(abs(window)))
    expected = np.correlate(ranks, ranks, "full")[200:210] / 200
    assert floats(data["correlogram"]["sizes"]) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("resamples", [0, 20])
def test_a_sample_needs_no_dates(path, resamples):
    returns = pd.Series(np.random.default_rng(0).standard_t(3, 300))
    fit = tailwatch.estimate(returns, splits=50, resamples=resamples, rng=0)
    write_sample_report(path, name="<b>", returns=returns, table=fit.to_frame(), fit=fit)
    assert f"&lt;b&gt; 300 returns Raw α {fit.alpha:.2f}" in words(path)
    assert ("no interval" in words(path)) == (resamples == 0)
    assert set(chart_data(path)) == {"returns", "quantiles", "correlogram"}


@pytest.mark.parametrize("name", ["plot.png", "plot.SVG", "plot.pdf"])
def test_a_picture_name_is_refused(tmp_path, name):
    with pytest.raises(InputError, match=r"is an HTML page.*plot\.html"):
        write_sample_report(tmp_path / name, name="x", returns=None, table=None, fit=None)
    assert not list(tmp_path.iterdir())

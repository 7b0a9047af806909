"""The page as written. test_report_in_browser.py tests what its scripts do."""

import base64
import json
import re
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailwatch
from tailwatch.errors import InputError
from tailwatch.portfolios.composition import Composition
from tailwatch.reporting.charts import diagnostics
from tailwatch.reporting.report import MOST_CHARTED
from tailwatch.reporting.sections import write_sample_report
from tailwatch.tails.periods import fit_period
from tests.reporting.assets import alert, asset, awkward_assets, closes, estimates, write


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
    assets = [
        asset("calm"),
        asset("wild", regime="heavier", alpha=1.3, alerts=[shift]).with_forecast(),
    ]
    write(assets, path)
    text = words(path)
    assert "Tails have grown heavier in wild No stress found 1 asset needs attention." in text
    assert "wild heavier 1.30 1.15–1.45 1.10 0.95–1.25 – – 6.0% VaR 4.0% 1.0× usual 6.0%" in text
    assert "green 5 of 250 Shift, heavier 2024-06-28 2 calm" in text
    assert "At α = 1.30, tails are heavier than in most years" in text
    assert "Simulated data" not in text


def test_open_alerts_come_before_a_calm_regime_sentence(path):
    write([asset(alerts=[alert("shock", "2024-06-27")])], path)
    section = body(path).partition("<article")[2]
    assert section.index("The shock message.") < section.index("The regime is steady.")


def test_simulated_data_says_so(path):
    write([], path, simulated=True)
    assert "Simulated data" in words(path)


def test_a_failed_latest_window_is_not_papered_over_by_an_older_estimate(path):
    frame = estimates().astype({"status": object})
    frame.loc[[9, 19], ["alpha", "status"]] = [np.nan, "most returns are tied"]
    write([asset(rolling=frame[::-1], regime="no estimate")], path)
    assert "No estimate: most returns are tied" in words(path)
    assert "At α" not in words(path)


def test_a_failed_check_marks_the_estimate_and_does_not_hide_it(path):
    frame = estimates(failed_checks="volatility_clustering")
    write([asset(rolling=frame)], path)
    text = words(path)
    assert "1.60 † 1.45–1.75" in text
    assert "Volatility clustering ✕ failed" in text
    assert "Autocorrelation ✓ passed" in text


def test_missing_values_are_never_printed_as_such(path):
    write(awkward_assets(), path)
    assert not re.search(r"\b(nan|None(?! is open)|NaT|inf)\b", words(path))
    assert "The last run failed. No such pair." in words(path)


def test_names_that_look_alike_get_links_of_their_own(path):
    write([asset(name) for name in ("BTC/USD", "btc usd", "btc-usd-2", "金", "銀")], path)
    ids = re.findall(r'<article class="asset" id="(.*?)"', body(path))
    assert len(set(ids)) == 5
    assert "asset-btc-usd" in ids


def test_a_deep_drawdown_is_shown_above_steady_tails(path):
    hit = asset("hit", drawdown=0.243, last_move=-0.059)
    write([asset("calm", drawdown=0.01, last_move=0.004), hit], path)
    text = words(path)
    assert "hit is 24.3% below its recent high No change in tails found" in text
    assert "Nothing needs attention" not in text
    assert "1 hit steady tails 1.60 1.45–1.75 1.40 1.25–1.55 −5.9% 24.3% deep" in text
    assert "2 calm steady tails 1.60 1.45–1.75 1.40 1.25–1.55 +0.4% 1.0%" in text
    sentence = "It is 24.3% below the highest of its last 20 closes, after a last move of −5.9%."
    assert text.count(sentence) == 2  # Under the headline, and in the asset's section.


def test_stress_is_shown_beside_a_steady_regime_with_its_figures(path):
    write([asset("calm"), asset("hit").in_stress()], path)
    text = words(path)
    assert "hit is in stress No change in tails found 1 asset needs attention. 1 in stress" in text
    sentence = "In stress since 2024-06-20. Its expected shortfall is 6.0%, 2.5× the usual 2.4%."
    assert text.count(sentence) == 2  # Under the headline, and in the asset's section.
    assert "1 ! hit stress steady tails 1.60" in text
    assert chart_data(path)["alerts"] == {"day": ["2024-06-20"], "end": [None], "kind": ["stress"]}


@pytest.mark.parametrize(
    ("doubt", "word"),
    [({"zone": "red", "breaches": 19}, "red"), ({"young": True}, "short history")],
)
def test_a_doubt_is_named_wherever_the_forecast_is_shown(path, doubt, word):
    def places():
        starts = ['class="verdict"', 'id="assets"', "How much can", "against the f", "for a long"]
        parts = (re.split("</section>|</figure>", body(path).partition(s)[2])[0] for s in starts)
        return [bool(re.search(rf"(?i)[> ]{word}[<,:.]", part)) for part in parts]

    sound = asset(prices=closes(900)).with_forecast()
    write([sound], path)
    assert places() == [False] * 5
    write([sound.with_forecast(**doubt)], path)
    assert places() == [True] * 5


def test_each_return_is_drawn_against_the_forecast_of_the_close_before(path):
    prices = closes().drop(pd.Timestamp("2024-05-05"))
    write([asset(prices=prices)], path)
    chart, moves = chart_data(path)["losses"], prices.pct_change()
    moves["2024-05-06"] = np.nan
    assert floats(chart["y"])[:-1] == pytest.approx(moves.to_numpy(), rel=1e-5, nan_ok=True)
    for side, edge, sign in (("long", "low", -1), ("short", "high", 1)):
        made = tailwatch.forecast(prices, side=side)["value_at_risk"]
        assert sign * floats(chart[edge])[-len(made) :] == pytest.approx(made.to_numpy(), rel=1e-5)
        breached = prices.index[sign * moves > made.reindex(prices.index).shift()]
        assert chart["breaches"][side] == list(breached.strftime("%Y-%m-%d"))
        assert len(breached) == tailwatch.backtest(prices, side=side).breaches > 0


def test_a_portfolio_lists_its_risk_contributions_the_largest_first(path):
    fund = asset(positions={"coin": (1.0, 1.25), "hedge": (-0.5, -0.25)})
    write(
        [
            fund.called("fund", composition=Composition(sizes={"coin": 1.0, "hedge": -0.5})),
            asset("coin"),
        ],
        path,
    )
    assert "Risk contribution coin 100% 125% hedge -50% -25%" in words(path)


def test_every_asset_has_a_row_and_only_the_chosen_are_loaded(path):
    calm = asset()
    assets = [calm.called(f"calm {i}") for i in range(30)]
    assets += [calm.in_stress(2 + i).called(f"hit {i}") for i in range(30)]
    assets.append(calm.called("fund", composition=Composition(sizes={"calm 0": 1.0})))
    loaded = write(assets, path, always_chart=["calm 7", "no longer watched"])
    worst = [f"hit {i}" for i in range(29, 30 - MOST_CHARTED, -1)]
    assert loaded == [*worst, "fund", "calm 7"]
    assert body(path).count('<td class="rank"') == len(assets)
    assert f"{MOST_CHARTED + 1} of 61 assets have charts" in words(path)
    assert "tailwatch report --chart NAME" in words(path)
    ids = re.findall(r' id="(asset-.*?)"', body(path))
    assert len(set(ids)) == len(ids) == len(assets)


def test_many_portfolios_leave_room_for_an_asset_in_stress(path):
    calm = asset(prices=closes(130))
    funds = [
        calm.called(f"fund {i}", composition=Composition(sizes={"hit": 1.0}))
        for i in range(MOST_CHARTED + 5)
    ]
    loaded = write([*funds, calm.in_stress().called("hit")], path)
    assert (loaded[0], len(loaded)) == ("hit", MOST_CHARTED)


def test_tied_returns_share_their_rank():
    values = np.random.default_rng(0).integers(-3, 4, 200).astype(float)
    ranks = stats.zscore(stats.rankdata(values))
    expected = np.correlate(ranks, ranks, "full")[200:210] / 200
    found = floats(diagnostics(values, 1.5)["correlogram"]["returns"])
    assert found == pytest.approx(expected, abs=1e-6)


def test_diagnostics_match_plain_ones_on_the_window_of_the_latest_estimate(path):
    write([asset(rolling=estimates(end="2024-06-01"), window=200)], path)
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
    period = fit_period(returns, classical=False, splits=50, resamples=resamples, rng=0)
    write_sample_report(path, "<b>", period)
    fit = period.fit
    assert f"&lt;b&gt; 300 returns How heavy are the tails? Raw α {fit.alpha:.2f}" in words(path)
    assert ("no interval" in words(path)) == (resamples == 0)
    assert set(chart_data(path)) == {"returns", "quantiles", "correlogram"}


@pytest.mark.parametrize("name", ["plot.png", "plot.SVG", "plot.pdf"])
def test_a_picture_name_is_refused(tmp_path, name):
    with pytest.raises(InputError, match=r"is an HTML page.*plot\.html"):
        write([], tmp_path / name)
    assert not list(tmp_path.iterdir())

"""The daily run, with the real ccxt client, on each database."""

from contextlib import nullcontext
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

import tailwatch
from tailwatch.evaluation.subjects import AssetSubject
from tailwatch.pipeline.chunks import estimate_chunk
from tailwatch.pipeline.services import Services
from tests import standins
from tests.desk import calm_closes, crash, days_ago


def test_stores_every_close_up_to_the_day_and_a_second_run_changes_nothing(desk):
    closes = calm_closes()
    with standins.Bitstamp({"XRP/USD": closes}) as server:
        desk.watch_exchange(server)
        desk.run(days_ago(10))
        first, asked = desk.rows(), len(server.candle_requests)
        again = desk.run(days_ago(10)).assets[0]
        assert len(server.candle_requests) == asked + 1
    prices = desk.table("prices")
    assert prices.date.tolist() == closes.index[:-10].tolist()
    assert prices.close.tolist() == closes.iloc[:-10].tolist()
    assert desk.rows() == first
    assert (again.new_closes, again.new_estimates) == (0, 0)
    assert desk.sql("SELECT status FROM runs") == [("done",), ("done",)]


def test_estimates_are_weekly_then_daily_and_missed_days_are_filled_in(desk):
    closes = calm_closes()
    desk.watch_files(coin=closes)
    desk.run(days_ago(20))
    desk.run()
    stored = desk.table("estimates")
    steps = stored.query("series == 'raw'").date.diff().dt.days
    assert set(steps.iloc[2:18]) == {7}
    assert set(steps.iloc[-109:]) == {1}

    options = {"window": 60, "splits": 16, "resamples": 8}
    stored = desk.table("estimates").set_index(["date", "series"])
    direct = tailwatch.monitor(tailwatch.read_prices(desk.folder / "coin.csv"), **options).estimates
    direct = direct.set_index(["date", "series"]).loc[stored.index]
    for column in ("alpha", "standard_error", "lower", "alpha_iqr", "portmanteau_p", "scale"):
        np.testing.assert_array_equal(stored[column], direct[column])


def test_changed_settings_never_mix_with_the_old_rows(desk):
    desk.watch_files(coin=calm_closes())
    desk.run()
    old = desk.table("estimates")
    desk.configure(window=80)
    desk.run()
    assert set(desk.table("estimates").n) == set(desk.table("estimates").window) == {80}
    kept = desk.table("estimates", all_settings=True).query("window == 60")
    pd.testing.assert_frame_equal(kept, old)
    desk.configure(window=60)
    assert desk.run().assets[0].new_estimates == 0


def test_a_late_candle_and_a_revised_close_end_as_if_they_had_been_right(desk, other_desk):
    closes = calm_closes()
    faulty = closes.drop(closes.index[-4])
    faulty.iloc[-2] *= 1.01
    with standins.Bitstamp({"XRP/USD": faulty}) as server:
        desk.watch_exchange(server)
        other_desk.watch_exchange(server)
        desk.run()
        server.closes["XRP/USD"] = closes
        assert "revised 1" in desk.run().assets[0].notes[0]
        other_desk.run()
    corrected, right = desk.rows(), other_desk.rows()
    assert [row[2:4] for row in corrected.pop("price_revisions")] == [
        (faulty.iloc[-2], closes.iloc[-2])
    ]
    del right["price_revisions"]
    assert corrected == right


def test_a_row_taken_out_of_a_file_takes_its_estimates_and_alert_along(desk, other_desk):
    closes = calm_closes()
    misprint = closes.copy()
    misprint.iloc[-30] *= 10
    desk.watch_files(coin=misprint)
    desk.run()
    assert desk.table("alerts").cause.tolist() == ["bad_print"]
    for each in (desk, other_desk):
        each.watch_files(coin=closes.drop(closes.index[-30]))
        each.run()
    for table in ("prices", "left_out_returns", "estimates", "counts", "forecasts"):
        assert desk.rows()[table] == other_desk.rows()[table]
    assert desk.table("alerts").cause.tolist() == ["gap", "dropped"]
    assert other_desk.table("alerts").cause.tolist() == ["gap"]


def test_a_run_for_an_earlier_day_takes_nothing_back(desk):
    desk.watch_files(coin=crash(calm_closes(), days_ago(3)))
    desk.run()
    before = desk.rows()
    desk.run(days_ago(30))
    assert desk.rows() == before
    assert {row[2] for row in before["alerts"]} == {"shock", "stress"}


def test_a_file_seeds_the_history_that_kraken_does_not_serve(desk):
    closes = calm_closes(800, end=date.fromisoformat(str(standins.today())[:10]) - timedelta(1))
    desk.write_file("old", closes.iloc[:200] * 1.001)
    with standins.Kraken({"BTC/USD": closes}) as server:
        asset = {"exchange": "kraken", "symbol": "BTC/USD"}
        mirror = {"api_url": server.api_url, "rate_limit": False}
        desk.configure(assets=[asset], exchanges={"kraken": mirror})
        assert "newest 720 days" in desk.run(None).assets[0].notes[0]
        served = len(desk.table("prices"))
        desk.configure(assets=[asset | {"history_file": "old.csv"}])
        desk.run(None)
        prices = desk.table("prices").close
        np.testing.assert_allclose(prices[:-served], closes[:-served] * 1.001)
        np.testing.assert_array_equal(prices[-served:], closes[-served:])
        desk.write_file("old", closes.iloc[:200] * 100)
        assert "another asset or currency" in desk.run(None, expect="failed").problems[0]
    assert desk.table("prices").close.equals(prices)


def test_assets_that_fail_do_not_stop_the_others(desk):
    with standins.Bitstamp({"XRP/USD": calm_closes()}) as server:
        desk.watch_exchange(server)
        desk.write_file("peg", calm_closes() * 0 + 1)
        desk.write_file("new", calm_closes(5))
        files = [{"file": f"{name}.csv"} for name in ("absent", "peg", "new")]
        desk.configure(assets=[{"symbol": "XRQ/USD"}, *files, {"symbol": "XRP/USD"}])
        outcome = desk.run(expect="partial")
    assert [bool(asset.problem) for asset in outcome.assets] == [True, True, False, False, False]
    assert "Did you mean 'XRP/USD'" in outcome.problems[0]
    estimates = desk.table("estimates")
    assert estimates.query("asset == 'XRP/USD'").alpha.notna().all()
    assert estimates.query("asset == 'peg'").status.str.contains("constant").all()
    assert desk.sql("SELECT status FROM runs") == [("partial",)]
    assert dict(desk.sql("SELECT asset, regime FROM latest_state"))["new"] == "warming up"


def test_an_asset_that_breaks_the_screening_stops_no_other(desk, monkeypatch):
    screen = AssetSubject.screen
    monkeypatch.setattr(
        AssetSubject, "screen", lambda s, *rest: 1 / 0 if s.name == "a" else screen(s, *rest)
    )
    desk.watch_files(a=calm_closes(70), b=calm_closes(70))
    assert "a: Unexpected ZeroDivisionError" in desk.run(expect="partial").problems[0]
    assert set(desk.table("estimates").asset) == {"b"}


def test_a_name_is_not_reused_for_another_pair(desk):
    with standins.Bitstamp({"XRP/USD": calm_closes(), "BTC/USD": calm_closes(seed=1)}) as server:
        desk.watch_exchange(server)
        desk.configure(assets=[{"name": "coin", "symbol": "XRP/USD"}])
        desk.run(days_ago(1))
        desk.configure(assets=[{"name": "coin", "symbol": "BTC/USD"}])
        assert "new `name`" in desk.run(expect="failed").problems[0]
    assert len(desk.table("prices")) == 299


def fail_on_filtered(chunks):
    for chunk in chunks:
        chunk.pieces = [p if p.series == "raw" else replace(p, returns=None) for p in chunk.pieces]
        yield estimate_chunk(chunk)


def test_backfill_resumes_where_it_stopped(desk):
    desk.watch_files(coin=calm_closes())
    services = Services(workers=lambda *_: nullcontext(fail_on_filtered))
    desk.backfill(start=days_ago(199), services=services, expect="failed")
    assert desk.backfill(start=days_ago(199)).assets[0].new_estimates == 200
    assert desk.table("estimates").date.min().date() == days_ago(199)
    assert len(desk.table("estimates")) == 400


@pytest.mark.slow
def test_every_real_market_runs_through(desk, shared):
    files = sorted((shared / "data" / "markets").glob("*.csv"))
    desk.configure(window=365, report="report.html", assets=[{"file": str(f)} for f in files])
    desk.run(None)
    assert desk.table("estimates").asset.nunique() == len(files)

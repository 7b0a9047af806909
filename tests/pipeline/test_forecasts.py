"""Stored forecasts, and what screening does to all that is stored."""

import numpy as np
import pandas as pd
import pytest

import tailwatch
from tests.desk import calm_closes, crash, days_ago
from tests.receivers import HttpReceiver

MEASURES = ["value_at_risk", "expected_shortfall"]
DERIVED = ("left_out_returns", "estimates", "counts", "forecasts")


def assert_stored_as_computed(desk, name, closes, **options):
    stored = desk.table("forecasts", asset=name).groupby(["level", "horizon", "side"])
    for (level, horizon, side), rows in stored:
        direct = tailwatch.forecast(closes, level=level, horizon=int(horizon), side=side, **options)
        assert rows.date.tolist() == direct.index.tolist()
        np.testing.assert_array_equal(rows[MEASURES], direct[MEASURES])
    return set(stored.groups)


def test_daily_runs_store_what_forecast_returns_and_follow_the_settings(desk):
    closes = calm_closes().round(4)
    desk.watch_files(coin=closes)
    desk.run(days_ago(15))
    desk.run()
    assert len(assert_stored_as_computed(desk, "coin", closes)) == 8

    desk.configure(risk={"levels": [0.95], "horizons": [5]})
    desk.run()
    assert assert_stored_as_computed(desk, "coin", closes) == {
        (0.95, 5, "long"),
        (0.95, 5, "short"),
    }
    tomorrow = tailwatch.forecast(closes).iloc[-1]
    assert desk.sql(f"SELECT {', '.join(MEASURES)}, stress_since FROM latest_state") == [
        (*tomorrow[MEASURES], None)
    ]


def test_a_bad_print_found_by_the_next_run_ends_as_if_it_had_been_known(desk, other_desk):
    closes = calm_closes()
    closes.iloc[-3] *= 100
    desk.watch_files(coin=closes)
    with HttpReceiver() as hook:
        desk.configure(notify={"urls": [hook.url]})
        for day in (3, 2, 0):
            desk.run(days_ago(day))
    opening, correction = (message.body for message in hook.messages)
    assert "shock" in opening
    assert "withdrawn" in correction.lower()

    other_desk.watch_files(coin=closes)
    other_desk.run(days_ago(3))
    other_desk.run()
    corrected, right = desk.rows(), other_desk.rows()
    assert [corrected[table] == right[table] for table in DERIVED] == [True] * len(DERIVED)
    assert [row[2] for row in corrected["left_out_returns"]] == ["bad_print"] * 2
    assert desk.table("prices").close.max() == pytest.approx(closes.max())


def test_skip_returns_settles_a_split_as_if_it_had_always_been_set(desk, other_desk):
    closes = crash(calm_closes(), days_ago(40)).round(4)
    settled = [{"file": "coin.csv", "skip_returns": [str(days_ago(40))]}]
    desk.watch_files(coin=closes)
    desk.run()
    assert "stress" in set(desk.table("alerts").kind)
    other_desk.write_file("coin", closes)
    for each in (desk, other_desk):
        each.configure(assets=settled)
        each.run()
    assert desk.rows() == other_desk.rows()
    assert desk.table("alerts").empty
    assert_stored_as_computed(desk, "coin", closes, skip_returns=[days_ago(40)])


def test_stress_and_a_loss_limit_are_sent_once_and_shown_in_the_latest_state(desk):
    closes = calm_closes()
    closes.iloc[-4:] *= 0.85 ** np.arange(1, 5)
    desk.watch_files(coin=closes)
    with HttpReceiver() as hook:
        desk.configure(notify={"urls": [hook.url]}, alerts={"loss_limit": 0.08})
        for day in (4, 3, 2, 1, 0):
            desk.run(days_ago(day))
    kinds = desk.table("alerts").kind.tolist()
    assert (kinds.count("stress"), kinds.count("loss_limit")) == (1, 1)
    assert desk.sql("SELECT count(*), count(sent_at) FROM outbox") == [(len(kinds),) * 2]
    ((since, shortfall, usual),) = desk.sql(
        "SELECT stress_since, expected_shortfall, usual_shortfall FROM latest_state"
    )
    assert str(since) == str(days_ago(3))
    assert shortfall > 2 * usual


def test_dropped_closes_are_notified_even_by_a_second_run_on_the_first_day(desk):
    closes = calm_closes()
    desk.watch_files(coin=closes)
    with HttpReceiver() as hook:
        desk.configure(notify={"urls": [hook.url]})
        desk.run()
        desk.write_file("coin", closes.drop(closes.index[100:110]))
        desk.run()
        desk.run()
    (message,) = hook.messages
    assert "no longer has 10 stored closes" in message.body


def test_columns_watch_each_asset_of_a_wide_file_across_batches(desk, monkeypatch):
    monkeypatch.setattr("tailwatch.pipeline.batches._BATCH", 2)
    table = pd.DataFrame({name: calm_closes(130, seed=n) for n, name in enumerate("ABCDE")})
    table.round(4).rename_axis("date").to_csv(desk.folder / "wide.csv")
    desk.configure(assets=[{"file": "wide.csv", "columns": list(table)}])
    desk.run()
    stored = desk.table("prices").pivot(index="date", columns="asset", values="close")
    np.testing.assert_array_equal(stored, table.round(4))
    assert desk.sql("SELECT count(expected_shortfall), count(regime) FROM latest_state") == [(5, 5)]


def test_dropping_a_repeated_close_is_no_data_loss_even_after_a_dividend(desk):
    closes = calm_closes(100)
    closes.iloc[50] = closes.iloc[49]
    traded = closes.drop(closes.index[50])
    for days, file in ((2, closes), (1, traded), (0, traded * 0.98)):
        desk.watch_files(stock=file)
        desk.run(days_ago(days))
    assert desk.table("alerts").cause.tolist() == ["gap"]

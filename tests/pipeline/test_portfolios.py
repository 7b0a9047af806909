"""A portfolio goes through the daily run like an asset."""

import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import tailwatch
from tailwatch.cli.main import app
from tailwatch.common.text import money
from tests.desk import calm_closes, crash, days_ago
from tests.receivers import HttpReceiver

PORTFOLIO = {"name": "portfolio", "weights": {"a": 0.7, "b": -0.3}}
CLOSES = {"a": calm_closes(200).round(4), "b": calm_closes(200, seed=1).round(4)}


def test_it_earns_the_weighted_simple_returns_and_follows_new_weights(desk, other_desk):
    desk.watch_files(**CLOSES)
    desk.configure(portfolios=[PORTFOLIO | {"weights": {"a": 0.5, "b": 0.5}}])
    desk.run()
    other_desk.watch_files(**CLOSES)
    for each in (desk, other_desk):
        each.configure(portfolios=[PORTFOLIO])
        each.run()
    assert desk.rows() == other_desk.rows()
    earned = 0.7 * CLOSES["a"].pct_change() - 0.3 * CLOSES["b"].pct_change()
    index = desk.table("prices", asset="portfolio").close
    np.testing.assert_allclose(index.pct_change()[1:], earned[1:], atol=1e-12)
    ((alpha, shortfall),) = desk.sql(
        "SELECT filtered_alpha, expected_shortfall FROM latest_state WHERE asset = 'portfolio'"
    )
    assert 1 < alpha <= 2
    assert 0.01 < shortfall < 0.1


def test_it_carries_a_position_whose_feed_failed_and_catches_up(desk):
    desk.watch_files(**CLOSES)
    desk.configure(portfolios=[PORTFOLIO])
    desk.run(days_ago(6))
    (desk.folder / "b.csv").unlink()
    outcome = desk.run(expect="partial")
    assert (
        "portfolio: 30% of it is carried at an earlier close: b (2024-06-24)."
        in outcome.asset_notes
    )
    assert [len(desk.table("prices", asset=name)) for name in ("portfolio", "b")] == [200, 194]
    assert desk.table("alerts", asset="portfolio").cause.tolist() == ["carried"]
    desk.write_file("b", CLOSES["b"])
    desk.run()
    plain = tailwatch.portfolio(CLOSES, weights=PORTFOLIO["weights"]).closes
    assert desk.table("prices", asset="portfolio").close.tolist() == plain.tolist()
    assert desk.table("alerts", asset="portfolio").resolved_on.notna().all()


def test_daily_runs_one_catch_up_run_and_python_agree(desk, other_desk):
    """The data has three calendars, two currencies, a halt, a bad print, a split and a listing."""
    stock = calm_closes(280, seed=2)
    stock = stock[stock.index.day_of_week < 5].drop(pd.bdate_range(days_ago(13), days_ago(6)))
    coin = crash(CLOSES["a"], days_ago(3))
    coin[pd.Timestamp(days_ago(9))] *= 100
    prices = {
        "coin": coin,
        "stock": stock.where(stock.index >= pd.Timestamp(days_ago(4)), 4 * stock).round(4),
        "new": CLOSES["b"][-40:],
        "rate": (calm_closes(300, seed=3) / 100).round(4)[:-2],
    }
    quoted = {"coin": "USD", "stock": "EUR", "new": "USD"}
    assets = [{"file": f"{name}.csv", "currency": code} for name, code in quoted.items()]
    assets[1]["skip_returns"] = [str(days_ago(4))]
    assets.append({"file": "rate.csv", "name": "EUR/USD"})
    keys = {"holdings": {"coin": 9, "stock": 5, "new": -1}, "cash": 100, "currency": "EUR"}
    for each, schedule in ((desk, (12, 9, 8, 5, 4, 3, 0)), (other_desk, (12, 0))):
        each.watch_files(**prices)
        each.configure(assets=assets, portfolios=[{"name": "portfolio", **keys}])
        for days in schedule:
            each.run(days_ago(days))
    rows = [each.rows() for each in (desk, other_desk)]
    for table in ("prices", "estimates", "forecasts", "left_out_returns", "assets"):
        assert rows[0][table] == rows[1][table]

    prices["EUR/USD"] = prices.pop("rate")
    portfolio = tailwatch.portfolio(
        prices, currencies=quoted, skip_returns={"stock": [days_ago(4)]}, name="portfolio", **keys
    )
    assert desk.table("prices", asset="portfolio").close.tolist() == portfolio.closes.tolist()
    stored = desk.table("forecasts", asset="portfolio").query("level == 0.99 and side == 'long'")
    for horizon, part in stored.groupby("horizon"):
        ours = tailwatch.forecast(portfolio, 0.99, horizon)
        assert part.expected_shortfall.tolist() == ours.expected_shortfall.tolist()
    found = tailwatch.monitor(portfolio, window=60, step=7, splits=16, resamples=8).alerts
    for each in (desk, other_desk):
        alerts = each.table("alerts", asset="portfolio").query("not withdrawn")
        assert alerts.message.tolist() == found.message.tolist()
    assert {"stress", "data"} <= set(found.kind)


def hold(desk, rows, **keys):
    (desk.folder / "held.csv").write_text(f"Symbol,Quantity\n{rows}")
    desk.configure(portfolios=[{"name": "portfolio", "holdings_file": "held.csv"} | keys])


def shown(desk, command):
    result = CliRunner().invoke(app, [command, "--json", "--config", str(desk.path)])
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)[-1]


def test_a_trade_sends_only_the_limit_it_breaks_and_no_figure_outlives_its_holdings(desk):
    wild = crash(100 * (CLOSES["b"] / 100) ** 6, days_ago(40)).round(4)
    desk.watch_files(a=crash(CLOSES["a"], days_ago(60)), b=wild)
    keys = {"currency": "USD", "alerts": {"loss_limit": 0.09}}
    with HttpReceiver() as hook:
        desk.configure(notify={"urls": [hook.url]})
        hold(desk, "A,10\n", **keys)
        desk.run(days_ago(1))
        hold(desk, "a,1\nb,40\nb,60\n", **keys)
        status, risk = shown(desk, "status"), shown(desk, "risk")
        assert set(risk["shares"]) == {"a", "b"}
        assert status["expected_shortfall"] == risk["expected_shortfall"] > 0.09
        assert status["alpha"] is None
        desk.run()
    (message,) = hook.messages
    status, risk = shown(desk, "status"), shown(desk, "risk")
    value = CLOSES["a"].iloc[-1] / 2 + 100 * wild.iloc[-1]
    for record in (status, risk):
        assert (record["value"], record["currency"]) == (pytest.approx(value), "USD")
        amount = record["expected_shortfall_amount"]
        assert amount == pytest.approx(record["expected_shortfall"] * value)
    assert sum(position["amount"] for position in risk["members"]) == pytest.approx(amount)
    assert risk["replays"][0]["end"] == str(days_ago(40))
    assert "expected shortfall limit" in message.title
    assert f"({money(amount, 'USD')})" in message.body
    assert not desk.table("alerts").withdrawn.any()


def test_a_row_without_an_asset_is_named_until_it_is_ignored(desk):
    desk.watch_files(**CLOSES)
    rows = "a,10\na 01/17/2025 150 C,2\nXYZ,5\n"
    hold(desk, rows)
    (problem,) = desk.run(expect="partial").problems
    assert "a 01/17/2025 150 C, XYZ" in problem
    assert desk.table("alerts", asset="portfolio").cause.tolist() == ["unvalued"]
    assert "XYZ" in shown(desk, "risk")["notes"][0]
    hold(desk, rows, ignore=["XYZ", "a*"])
    desk.run()
    assert shown(desk, "status")["value"] == 10 * CLOSES["a"].iloc[-1]
    hold(desk, "a,10\nb,--\nCash,--\n")
    assert "file: a row of b with no quantity. " in desk.run(expect="partial").problems[0]


def test_a_new_row_without_an_asset_is_notified_though_an_old_one_has_gone(desk):
    desk.watch_files(**CLOSES)
    with HttpReceiver() as hook:
        desk.configure(notify={"urls": [hook.url]})
        for days, row in ((1, "OLD"), (0, "NEW")):
            hold(desk, f"a,10\n{row},5\n")
            desk.run(days_ago(days), expect="partial")
    assert ["leave out NEW" in message.body for message in hook.messages] == [False, True]


def test_a_portfolio_that_cannot_be_valued_is_notified_once_and_shows_no_figure(desk):
    desk.watch_files(**CLOSES)
    with HttpReceiver() as hook:
        desk.configure(notify={"urls": [hook.url]}, report="report.html")
        hold(desk, "a,10\n")
        desk.run(days_ago(3))
        (desk.folder / "held.csv").unlink()
        for days in (2, 1):
            assert "held.csv" in desk.run(days_ago(days), expect="partial").problems[0]
        for command in ("status", "risk"):
            record = shown(desk, command)
            assert (record["value"], record["value_at_risk"], record["forecasts"]) == (
                None,
                None,
                [],
            )
            assert "held.csv" in record["problem"]
        latest = "SELECT value, value_at_risk FROM latest_state WHERE asset = 'portfolio'"
        assert desk.sql(latest) == [(None, None)]
        hold(desk, "a,10\n")
        desk.run()
    failed, fixed = hook.messages
    assert "cannot be valued" in failed.body
    assert "can be valued again" in fixed.body
    assert desk.sql(latest)[0][0] == 10 * CLOSES["a"].iloc[-1]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (
            {"assets": [{"file": "a.csv"}], "portfolios": [{"name": "b", "weights": {"a": 1}}]},
            "new `name`",
        ),
        (
            {
                "assets": [{"file": "a.csv"}, {"file": "absent.csv"}],
                "portfolios": [PORTFOLIO | {"weights": {"a": 0.5, "absent": 0.5}}],
            },
            "no closes for absent",
        ),
    ],
    ids=["an asset's name", "a position without closes"],
)
def test_a_mistake_in_the_configuration_costs_no_history(desk, keys, cause):
    desk.watch_files(**CLOSES)
    desk.configure(portfolios=[PORTFOLIO])
    desk.run()
    before = desk.table("prices")
    desk.configure(**keys)
    assert cause in desk.run(expect="partial").problems[-1]
    assert desk.table("prices").equals(before)

"""A portfolio goes through the night like an asset."""

from datetime import timedelta

import numpy as np
import pytest

from tests.desk import LAST_DAY, calm_closes

BOOK = {"name": "book", "weights": {"a": 0.7, "b": -0.3}}
MEMBERS = {"a": calm_closes(200).round(4), "b": calm_closes(200, seed=1).round(4)}


def test_it_earns_the_weighted_simple_returns_and_follows_new_weights(desk, other_desk):
    desk.watch_files(**MEMBERS)
    desk.configure(portfolios=[BOOK | {"weights": {"a": 0.5, "b": 0.5}}])
    desk.run()
    other_desk.watch_files(**MEMBERS)
    for each in (desk, other_desk):
        each.configure(portfolios=[BOOK])
        each.run()
    assert desk.rows() == other_desk.rows()
    earned = 0.7 * MEMBERS["a"].pct_change() - 0.3 * MEMBERS["b"].pct_change()
    index = desk.table("prices", asset="book").close
    np.testing.assert_allclose(index.pct_change()[1:], earned[1:], atol=1e-12)
    ((alpha, shortfall),) = desk.sql(
        "SELECT filtered_alpha, expected_shortfall FROM latest_state WHERE asset = 'book'"
    )
    assert 1 < alpha <= 2
    assert 0.01 < shortfall < 0.1


def test_it_waits_for_a_failed_member_and_catches_up(desk):
    desk.watch_files(**MEMBERS)
    desk.configure(portfolios=[BOOK])
    desk.run(LAST_DAY - timedelta(days=6))
    (desk.folder / "b.csv").unlink()
    outcome = desk.run(expect="partial")
    assert any("waiting for a close of b" in note for note in outcome.asset_notes)
    assert len(desk.table("prices", asset="book")) == 194
    assert desk.table("alerts", asset="book").cause.tolist() == ["stale"]
    desk.write_file("b", MEMBERS["b"])
    desk.run()
    assert len(desk.table("prices", asset="book")) == 200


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
                "portfolios": [BOOK | {"weights": {"a": 0.5, "absent": 0.5}}],
            },
            "member absent has no closes",
        ),
    ],
    ids=["an asset's name", "a member without closes"],
)
def test_a_slip_in_the_configuration_costs_no_history(desk, keys, cause):
    desk.watch_files(**MEMBERS)
    desk.configure(portfolios=[BOOK])
    desk.run()
    before = desk.table("prices")
    desk.configure(**keys)
    assert cause in desk.run(expect="partial").problems[-1]
    assert desk.table("prices").equals(before)

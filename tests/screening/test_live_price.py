import pytest
from hypothesis import given
from hypothesis import strategies as st

from tailwatch.screening.live_price import Quote


@pytest.mark.parametrize(
    ("last", "bid", "ask", "cleaned"),
    [
        (70, 69.9, 70.1, 70),  # a crash
        (130, 129.9, 130.1, 130),
        (50, 48, 60, 60),  # a crash in a thin order book counts as far as the ask
        (100, 69.9, 70.1, 70.1),  # the order book has moved, and nobody has traded yet
        (None, 69.9, 70.1, 70.1),
        (70, 99.9, 100.1, 100),  # a stray trade
        (70, 70, 100.1, 100),  # one that swept the bids
        (140, 99.9, 140, 100),
        (70, 100.1, 70, 100),  # a crossed order book
    ],
)
def test_a_move_from_100_counts_as_far_as_the_order_book_confirms_it(last, bid, ask, cleaned):
    assert Quote(last=last, bid=bid, ask=ask, age=5).cleaned_price(100) == cleaned


@pytest.mark.parametrize(
    ("fault", "doubt"),
    [
        ({"age": 7200}, "old"),
        ({"idle": True}, "traded"),
        ({"suspended": True}, "suspended"),
        ({"bid": None}, "empty"),
        ({"ask": None}, "empty"),
        ({"bid": 7}, "far apart"),
    ],
)
def test_a_doubtful_quote_gives_no_price(fault, doubt):
    quote = Quote(**{"last": 70, "bid": 69.9, "ask": 70.1} | fault)
    assert doubt in quote.doubt
    assert quote.cleaned_price(100) is None


@given(st.floats(1e-9, 1e9), st.floats(82, 100), st.floats(100, 122))
def test_no_trade_moves_the_price_while_the_order_book_still_holds_the_close(last, bid, ask):
    assert Quote(last=last, bid=bid, ask=ask).cleaned_price(100) == 100

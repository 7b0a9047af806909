"""What the alerts about moves and losses say."""

import math

from tailwatch.alerts.figures import Figures
from tailwatch.alerts.sentences.phrases import move, percent, price, split_advice
from tailwatch.common.text import counted, money
from tailwatch.risk.settings import HEADLINE_LEVEL

_EXPLANATION = (
    " Expected shortfall is the average loss of a long position on the worst 1 day in 40 (the "
    "97.5% level)."
)


def stress(figures: Figures) -> str:
    days = counted(figures["days"], "day")
    if figures.get("capital", figures["price"]) != figures["price"]:
        # Its percentages are of a tenth of its positions, but would be read as of its value.
        movement = f"has moved to {_price(figures, 'price')} in {days}"
    elif "rise" in figures:
        movement = f"has risen {percent(figures['rise'])} in {days}"
    elif figures["fall"]:
        movement = f"has fallen {_loss(figures['fall'])} in {days}"
    else:
        movement = "is swinging widely"
    return (
        f"{_subject(figures)} {movement}, and tomorrow's expected shortfall is about "
        f"{_shortfall(figures)}, against a usual "
        f"{_loss(figures['usual_shortfall'])}.{_caveats(figures)}{_EXPLANATION}"
        f"{_split_hint(figures, of_one_day=figures['days'] == 1)}"
    )


def stress_ended(figures: Figures) -> str:
    return (
        "The stress has eased: expected shortfall is now about "
        f"{_shortfall(figures)}, against {_loss(figures['worst_shortfall'])} at "
        f"the worst and a usual {_loss(figures['usual_shortfall'])} before it.{_caveats(figures)}"
    )


def shock(figures: Figures) -> str:
    when = "in a day" if figures["in_a_day"] else f"since {figures['since']}"
    hint = _split_hint(figures, of_one_day=True)
    return (
        f"{_subject(figures)} {_move(figures)} {when}, from "
        f"{_price(figures, 'price_before')} to {_price(figures, 'price')}, "
        f"{'which may be real or a split' if hint else 'far more than it usually moves'}.{hint} "
        f"As a log-return the move is {abs(figures['log_return']) / figures['scale']:,.0f} times "
        f"the current scale of {percent(figures['scale'])}."
    )


def _move(figures: Figures) -> str:
    """Word a move, in money if the portfolio's value is too small to give it as a percentage."""
    before, change = figures["price_before"], figures["price"] - figures["price_before"]
    implied = before * math.expm1(figures["log_return"])
    if "capital" not in figures or math.isclose(change, implied, rel_tol=1e-6):
        return move(figures["log_return"])
    return f"{'rose' if change > 0 else 'fell'} by {money(abs(change), figures.get('currency'))}"


def fall_limit(figures: Figures) -> str:
    if not figures["past_limit"]:
        return f"{_under_its_high(figures)}, but it broke {_your_limit(figures)} earlier."
    start = f"from {_price(figures, 'high')} " if "high" in figures else ""
    return (
        f"{_subject(figures)} has fallen {_any_loss(figures['fall'])} in "
        f"{counted(figures['days'], 'day')}, {start}to {_price(figures, 'price')}, a drawdown "
        f"that breaks {_your_limit(figures)}. It is measured from the highest of the last "
        f"{figures['fall_days']} closes, on {figures['since']}."
        f"{_split_hint(figures, of_one_day=figures['days'] == 1)}"
    )


def fall_limit_ended(figures: Figures) -> str:
    lasting = ""
    if figures.get("lasting_fall", 0) > figures["fall"]:
        lasting = (
            f" It is still {_any_loss(figures['lasting_fall'])} under its high of "
            f"{figures['lasting_since']}, which is now too old to count."
        )
    return f"{_under_its_high(figures)}, within {_your_limit(figures)}.{lasting}"


def _under_its_high(figures: Figures) -> str:
    under = f"{_any_loss(figures['fall'])} under " if figures["fall"] else ""
    return (
        f"{_subject(figures)} is now {_price(figures, 'price')}, {under}the highest of the "
        f"last {figures['fall_days']} closes"
    )


def _any_loss(fraction: float) -> str:
    """Word a loss that may be 100% or more, as it is at a price of zero or below."""
    return percent(fraction) if fraction >= 1 else _loss(fraction)


def loss_limit(figures: Figures) -> str:
    where = "which is over" if figures["past_limit"] else "but earlier it broke"
    return (
        f"Tomorrow's expected shortfall is about {_shortfall(figures)}, {where} "
        f"{_your_limit(figures)}.{_caveats(figures)}{_EXPLANATION}"
        f"{_split_hint(figures, of_one_day=True)}"
    )


def loss_limit_ended(figures: Figures) -> str:
    return (
        f"Expected shortfall is now about {_shortfall(figures)}, back under "
        f"{_your_limit(figures)}.{_caveats(figures)}"
    )


def before_the_close(text: str, figures: Figures) -> str:
    """Put a live price and its time into the first sentence, which a brief digest keeps."""
    quote = _price(figures, "price")
    if "currency" in figures and "capital" not in figures:
        quote += f" {figures['currency']}"
    day, clock = figures["time"][:10], figures["time"][11:16]
    return f"If the day closed now, at {quote} ({day} {clock} UTC): {text[0].lower()}{text[1:]}"


def _subject(figures: Figures) -> str:
    return "The portfolio" if "portfolio" in figures else "The price"


def _price(figures: Figures, name: str) -> str:
    """Word an asset's price, or a portfolio's value in money."""
    if "capital" in figures:
        return money(figures[name], figures.get("currency"))
    return price(figures[name])


def _shortfall(figures: Figures) -> str:
    fraction = figures["expected_shortfall"]
    if "capital" not in figures:
        return _loss(fraction)
    return (
        f"{_any_loss(fraction)} ({money(fraction * figures['capital'], figures.get('currency'))})"
    )


def _your_limit(figures: Figures) -> str:
    return f"your limit of {100 * figures['limit']:g}%"


def _loss(fraction: float) -> str:
    """Word a loss as a percentage that is never rounded up to 100%."""
    return percent(min(fraction, 0.999))


def _caveats(figures: Figures) -> str:
    """Give any reasons to trust a forecast less, each with a leading space."""
    text = ""
    if figures["zone"] == "red":
        text += (
            f" The forecast's backtest is in the red, so it may be too low: its value at risk was "
            f"breached on {figures['breaches']} of the last {figures['judged']} days, where about "
            f"{max((1 - HEADLINE_LEVEL) * figures['judged'], 1):.0f} would be right."
        )
    if figures["young"]:
        text += " The forecast rests on a short history."
    return text


def _split_hint(figures: Figures, *, of_one_day: bool) -> str:
    """Point out a suspected split within the move, with a leading space, if there is one."""
    if "split_on" not in figures:
        return ""
    subject = "That" if of_one_day else f"The move on {figures['split_on']}"
    return f" {split_advice(figures, subject=subject)}"

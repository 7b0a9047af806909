"""What a ``data`` alert says, by its cause."""

from datetime import datetime

from tailwatch.alerts.figures import Figures
from tailwatch.alerts.sentences.phrases import move, price, split_advice
from tailwatch.common.text import counted


def stale(figures: Figures) -> str:
    holiday = " If the market is on holiday, the holidays setting can say so."
    return (
        f"The feed is stale: no close for {counted(figures['missed_days'], 'trading day')} since "
        f"{figures['since']}. Nothing is being monitored until it resumes."
        f"{holiday * figures['may_be_holiday']}"
    )


def stale_ended(figures: Figures) -> str:
    absent = counted(figures["missed_days"], "trading day")
    return f"Closing prices are arriving again, after {absent} without one."


def gap(figures: Figures) -> str:
    return (
        f"The feed has a gap: no close between {figures['since']} and {figures['until']}. The "
        "return across it is left out."
    )


def jump(figures: Figures) -> str:
    text = (
        f"The price {move(figures['log_return'])} across a gap in the feed, from "
        f"{price(figures['price_before'])} on {figures['since']} to {price(figures['price'])}. It "
        "may be real, a reused ticker or a change of units. The move is left out of the returns."
    )
    if "split_ratio" in figures:
        text += (
            f" It is close to a factor of {figures['split_ratio']:,.12g}: if it was a split or a "
            f'change of units, skip_returns = ["{figures["until"]}"] settles it.'
        )
    return text


def frozen(figures: Figures) -> str:
    return (
        f"The price looks frozen: {figures['closes']} closes in a row at "
        f"{price(figures['price'])} since {figures['since']}."
    )


def frozen_ended(figures: Figures) -> str:
    return f"The price moved again after {figures['closes']} equal closes."


def nonpositive(figures: Figures) -> str:
    return (
        f"The close of {figures['since']} is {price(figures['price'])}, which is not above zero. "
        "Such a price has no log-return, so the moves to and from it are left out."
    )


def bad_print(figures: Figures) -> str:
    first, last = figures["since"], figures["until"]
    subject = f"close of {first} looks" if first == last else f"closes of {first} to {last} look"
    return (
        f"The {subject} like an error in the data: the price went from "
        f"{price(figures['price_before'])} to {price(figures['bad_price'])} and straight back to "
        f"{price(figures['price'])}. The moves to and from this bad print are left out of α, the "
        "forecasts and the alerts. No stored close is changed."
    )


def split(figures: Figures) -> str:
    if "split_member" in figures:
        return split_advice(figures)
    return (
        f"The price {move(figures['log_return'])} from one close to the next, which may be real "
        f"or a split. {split_advice(figures)}"
    )


def thin(figures: Figures) -> str:
    return (
        f"Trading looks thin: on {figures['idle_days']} of the last {figures['days']} days the "
        "price did not change or there was no close. Thin trading is not heavier tails, so while "
        "it lasts such days are left out of the returns."
    )


def thin_ended(_: Figures) -> str:
    return "Trading no longer looks thin: the price changes on most days again."


def dropped(figures: Figures) -> str:
    first, last = figures["since"], figures["until"]
    span = f"of {first}" if first == last else f"from {first} to {last}"
    return (
        f"The source no longer has {counted(figures['closes'], 'stored close')} {span}, so the "
        "figures now rest on less history. If that was not meant, fix the source, and put them "
        "back with `tailwatch restore ASSET --as-of DAY`, where DAY is this alert's date."
    )


def no_alpha(figures: Figures) -> str:
    return (
        "The tails can no longer be measured, so a change in them would go unseen. "
        f"The window to {figures['until']} gives no α: {figures['status'].rstrip('.')}."
    )


def no_quotes(exchange: str, since: datetime, problem: str) -> str:
    return (
        f"Live checks have had no price from {exchange} since {since:%Y-%m-%d %H:%M} UTC: "
        f"{problem} You are notified of this once; `tailwatch status` shows the latest check."
    )

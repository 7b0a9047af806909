"""What the alerts about a portfolio's positions say."""

from tailwatch.alerts.figures import Figures
from tailwatch.common.text import part
from tailwatch.portfolios.currencies import mixed


def carried(figures: Figures) -> str:
    return (
        f"{part(figures['part'])} of the portfolio is carried at an old price: there is no new one "
        f"of {figures['members']} since {figures['since']}. What that part gains or loses counts "
        "only when a price comes, so VaR and ES may be understated. Fix the feed or, if it has "
        "ended, take it out of the portfolio."
    )


def ended(figures: Figures) -> str:
    return (
        f"There is no new price of {figures['members']} since {figures['since']}, so it may have "
        f"ended. It is {part(figures['part'])} of the portfolio, and is carried at that day's "
        "price. Fix the feed, or take it out of the portfolio."
    )


def priced_again(figures: Figures) -> str:
    return f"Prices of {figures['members']} are arriving again, and the move meanwhile has counted."


def worthless(figures: Figures) -> str:
    return (
        f"The close of {figures['members']} on {figures['since']} is zero or below. It was "
        f"{part(figures['part'])} of the portfolio, which counts that as lost. If the close is "
        "wrong, fix the feed: the loss is undone when a price above zero follows."
    )


def above_zero_again(figures: Figures) -> str:
    return (
        f"The price of {figures['members']} is above zero again, so the closes at or below zero no "
        "longer count in the portfolio."
    )


def unvalued(figures: Figures) -> str:
    return (
        f"The portfolio's figures leave out {figures['members']}, which cannot be valued. Each "
        "needs a quantity and an asset with prices by that name, or a place in `ignore`."
    )


def no_value(figures: Figures) -> str:
    return f"The portfolio cannot be valued, so it is not being monitored. {figures['problem']}"


def unconverted(figures: Figures) -> str:
    """Warn of positions in mixed currencies, with a leading space, if there are any."""
    return f" {mixed(figures['unconverted'])}" if "unconverted" in figures else ""

"""The answers that lead the report and `status`: is risk unusual, and have tails changed?"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from tailwatch.reporting.attention import REGIME_ORDER, Attention, Concern
from tailwatch.reporting.falls_in_words import fall

# A crash or a breached limit leaves the regime as it was, and must not sit under a calm headline.
_TAIL_NEWS = {
    Concern.HEAVIER: ("heavier", "Tails have grown heavier in {}"),
    Concern.LEVEL: ("heavier", "Tails are heavier than your limit in {}"),
    Concern.WATCH: ("watch", "Tails may be growing heavier in {}"),
    Concern.SHOCK: ("watch", "An extreme move this week in {}"),
    Concern.LIGHTER: ("lighter", "Tails have grown lighter in {}"),
}


@dataclass(frozen=True)
class Headline:
    """All the assets in a few lines.

    Attributes
    ----------
    tone
        "stress", "fall", or the regime whose look the headline takes.
    title, subtitle
        One is on losses and the other on tails. The subtitle may be empty.
    counts
        Assets by regime.
    featured
        The asset whose forecast is quoted, if any has one.
    fallen
        The assets whose fall is deep, the deepest first.
    """

    tone: str
    title: str
    subtitle: str
    advice: str
    counts: tuple[tuple[str, int], ...] = ()
    featured: Attention | None = None
    fallen: Sequence[Attention] = ()


def choose_headline(assets: Sequence[Attention]) -> Headline:
    """Stress leads for as long as it lasts: acknowledging it does not make a position safe."""
    if not assets:
        return Headline("no estimate", "No assets yet", "", "Add one to the configuration.")
    losses, alarming = _loss_news(assets)
    tone, tails = _tail_news(assets, with_shocks=not alarming)
    urgent = [asset for asset in assets if asset.needed]
    # An old fall is no news, and its stale feed is told already.
    fallen = [asset for asset in assets if asset.has_fallen and not asset.summary.stale]
    fallen.sort(key=lambda asset: -(asset.summary.fall or 0))
    if alarming:
        tone = "stress"
    elif fallen:
        losses = _fall_news(fallen, assets)
        tone = tone if tone == "heavier" else "fall"
    elif tone != "heavier" and any(asset.concern < Concern.LIGHTER for asset in urgent):
        tone = "watch"

    losses_lead = tone in ("stress", "fall")
    advice = [] if alarming or fallen else ["Nothing needs attention."]
    if urgent:
        advice = [f"{len(urgent):,} {'assets need' if urgent[1:] else 'asset needs'} attention."]
    if handled := sum(bool(asset.concerns) and not asset.needed for asset in assets):
        advice.append(f"Acknowledged or silenced: {handled:,}.")
    regimes = Counter(asset.regime for asset in assets)
    return Headline(
        tone=tone,
        title=losses if losses_lead else tails,
        subtitle=tails if losses_lead else losses,
        advice=" ".join(advice),
        counts=tuple((label, regimes[label]) for label in REGIME_ORDER if regimes[label]),
        featured=_featured(assets),
        fallen=fallen,
    )


def _among(found: Sequence[Attention], assets: Sequence[Attention]) -> str:
    return found[0].name if len(found) == 1 else f"{len(found):,} of {len(assets):,} assets"


def _loss_news(assets: Sequence[Attention]) -> tuple[str, bool]:
    """The sentence, and whether it is bad news."""
    if found := [asset for asset in assets if asset.in_stress]:
        return f"{_among(found, assets)} {'are' if found[1:] else 'is'} in stress", True
    if found := [asset for asset in assets if Concern.FALL_LIMIT in asset.concerns]:
        return f"The fall is past your limit in {_among(found, assets)}", True
    if found := [asset for asset in assets if Concern.LOSS_LIMIT in asset.concerns]:
        return f"The forecast loss is over your limit in {_among(found, assets)}", True
    unknown = sum(asset.summary.outlook is None or asset.summary.stale for asset in assets)
    if unknown == len(assets):
        return "", False
    return "No stress found" + (f"; {unknown:,} cannot be judged" if unknown else ""), False


def _fall_news(fallen: Sequence[Attention], assets: Sequence[Attention]) -> str:
    name, depth = fallen[0].name, fall(fallen[0].summary.fall)
    if len(fallen) == 1:
        return f"{name} is {depth} under its recent high"
    return f"{_among(fallen, assets)} are far under their recent highs, {name} by {depth}"


def _tail_news(assets: Sequence[Attention], *, with_shocks: bool) -> tuple[str, str]:
    """The tone and the sentence. Under news of stress, a shock would only crowd out α."""
    # What nobody has dealt with comes first: a shift stays open for months after it is known.
    for fresh_only in (True, False):
        for concern, (tone, news) in _TAIL_NEWS.items():
            if concern == Concern.SHOCK and not with_shocks:
                continue
            found = [asset for asset in assets if concern in asset.concerns]
            if any(not fresh_only or concern in asset.unhandled for asset in found):
                return tone, news.format(_among(found, assets))
    steady = [asset for asset in assets if asset.regime == "steady"]
    if not steady:
        return "no estimate", "The data cannot say whether tails have changed"
    if len(steady) == len(assets):
        return "steady", "No change in tails found"
    rest = f"{len(assets) - len(steady):,} cannot be judged"
    return "steady", f"No change in tails found in {_among(steady, assets)}; {rest}"


def _featured(assets: Sequence[Attention]) -> Attention | None:
    """One in stress before the rest, then a portfolio, then whichever can lose the most."""
    ranked = [
        (not a.summary.stale, a.in_stress, a.is_portfolio, outlook.forecast.expected_shortfall, -i)
        for i, a in enumerate(assets)
        if (outlook := a.summary.outlook)
    ]
    return assets[-max(ranked)[-1]] if ranked else None

"""The answers that lead the report and `status`: is risk unusual, and have tails changed?"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from tailwatch.alerts.registry import rule_of
from tailwatch.reporting.attention import REGIME_ORDER, Attention, Concern
from tailwatch.reporting.drawdowns_in_words import fall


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
    fallen.sort(key=lambda asset: -(asset.summary.drawdown or 0))
    if alarming:
        tone = "stress"
    elif fallen:
        losses = _fall_news(fallen, assets)
        tone = tone if tone == "heavier" else "fall"
    elif tone != "heavier" and not all(asset.concern.is_lighter for asset in urgent):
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


def _headlines(assets: Sequence[Attention]) -> Iterator[tuple[Concern, str, str, bool]]:
    """Yield each concern by urgency, with its tone, its sentence, and whether it is handled."""
    for concern in sorted({concern for asset in assets for concern in asset.concerns}):
        if headline := rule_of(concern.kind).headline:
            found = [asset for asset in assets if concern in asset.concerns]
            direction = "lighter" if concern.is_lighter else "heavier"
            sentence = headline.sentence.format(
                names=_among(found, assets), are="are" if found[1:] else "is", direction=direction
            )
            is_handled = not any(concern in asset.unhandled for asset in found)
            yield concern, "lighter" if concern.is_lighter else headline.tone, sentence, is_handled


def _loss_news(assets: Sequence[Attention]) -> tuple[str, bool]:
    """The sentence, and whether it is bad news."""
    for _, tone, sentence, _ in _headlines(assets):
        if tone == "stress":
            return sentence, True
    unknown = sum(asset.summary.latest_forecast is None or asset.summary.stale for asset in assets)
    if unknown == len(assets):
        return "", False
    return "No stress found" + (f"; {unknown:,} cannot be judged" if unknown else ""), False


def _fall_news(fallen: Sequence[Attention], assets: Sequence[Attention]) -> str:
    name, depth = fallen[0].name, fall(fallen[0].summary.drawdown)
    if len(fallen) == 1:
        return f"{name} is {depth} under its recent high"
    return f"{_among(fallen, assets)} are far under their recent highs, {name} by {depth}"


def _tail_news(assets: Sequence[Attention], *, with_shocks: bool) -> tuple[str, str]:
    """The tone and the sentence. Under news of stress, a shock would only crowd out α."""
    found = [
        (is_handled, tone, sentence)
        for concern, tone, sentence, is_handled in _headlines(assets)
        if tone != "stress" and (with_shocks or concern.kind != "shock")
    ]
    if found:
        # What nobody has dealt with comes first: a shift stays open for months after it is known.
        return min(found, key=lambda each: each[0])[1:]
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
        (not a.summary.stale, a.in_stress, a.is_portfolio, outlook.expected_shortfall, -i)
        for i, a in enumerate(assets)
        if (outlook := a.summary.latest_forecast)
    ]
    return assets[-max(ranked)[-1]] if ranked else None

"""The answers that lead the report and `status`: is risk unusual, and have tails changed?"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from tailwatch.alerts.registry import rule_of
from tailwatch.reporting.attention import REGIME_ORDER, Attention, Concern
from tailwatch.reporting.losses_in_words import drawdown


@dataclass(frozen=True)
class Headline:
    """The state of all subjects in a few lines."""

    #: "stress", "drawdown", or the regime whose colour the headline takes.
    tone: str
    #: One of these two is about losses and the other about tails. The subtitle may be empty.
    title: str
    subtitle: str
    advice: str
    #: The number of subjects in each regime.
    counts: tuple[tuple[str, int], ...] = ()
    #: The subject whose forecast is quoted, if any has one.
    featured: Attention | None = None
    #: The subjects in a deep drawdown, the deepest first.
    deepest: Sequence[Attention] = ()


def choose_headline(subjects: Sequence[Attention]) -> Headline:
    """Sum up all subjects. Stress leads while it lasts: acknowledging it makes nothing safe."""
    if not subjects:
        return Headline("no estimate", "No assets yet", "", "Add one to the configuration.")
    losses, alarming = _loss_sentence(subjects)
    tone, tails = _tail_sentence(subjects, with_shocks=not alarming)
    urgent = [subject for subject in subjects if subject.needs_attention]
    # A stale subject's drawdown is old, and its feed is already a concern.
    deepest = [each for each in subjects if each.in_deep_drawdown and not each.state.stale]
    deepest.sort(key=lambda subject: -(subject.state.drawdown or 0))
    if alarming:
        tone = "stress"
    elif deepest:
        losses = _drawdown_sentence(deepest, subjects)
        tone = tone if tone == "heavier" else "drawdown"
    elif tone != "heavier" and not all(subject.concern.is_lighter for subject in urgent):
        tone = "watch"

    losses_lead = tone in ("stress", "drawdown")
    advice = [] if alarming or deepest else ["Nothing needs attention."]
    if urgent:
        advice = [f"{len(urgent):,} {'assets need' if urgent[1:] else 'asset needs'} attention."]
    if handled := sum(bool(each.concerns) and not each.needs_attention for each in subjects):
        advice.append(f"Acknowledged or silenced: {handled:,}.")
    regimes = Counter(subject.regime for subject in subjects)
    return Headline(
        tone=tone,
        title=losses if losses_lead else tails,
        subtitle=tails if losses_lead else losses,
        advice=" ".join(advice),
        counts=tuple((label, regimes[label]) for label in REGIME_ORDER if regimes[label]),
        featured=_featured(subjects),
        deepest=deepest,
    )


def _among(found: Sequence[Attention], subjects: Sequence[Attention]) -> str:
    return found[0].name if len(found) == 1 else f"{len(found):,} of {len(subjects):,} assets"


def _headlines(subjects: Sequence[Attention]) -> Iterator[tuple[Concern, str, str, bool]]:
    """Yield each concern by urgency, with its tone, its sentence, and whether it is handled."""
    for concern in sorted({concern for subject in subjects for concern in subject.concerns}):
        if headline := rule_of(concern.kind).headline:
            found = [subject for subject in subjects if concern in subject.concerns]
            direction = "lighter" if concern.is_lighter else "heavier"
            sentence = headline.sentence.format(
                names=_among(found, subjects), are="are" if found[1:] else "is", direction=direction
            )
            is_handled = not any(concern in subject.unhandled for subject in found)
            yield concern, "lighter" if concern.is_lighter else headline.tone, sentence, is_handled


def _loss_sentence(subjects: Sequence[Attention]) -> tuple[str, bool]:
    """Return the sentence about losses, and whether it is alarming."""
    for _, tone, sentence, _ in _headlines(subjects):
        if tone == "stress":
            return sentence, True
    unknown = sum(each.state.latest_forecast is None or each.state.stale for each in subjects)
    if unknown == len(subjects):
        return "", False
    return "No stress found" + (f"; {unknown:,} cannot be evaluated" if unknown else ""), False


def _drawdown_sentence(deepest: Sequence[Attention], subjects: Sequence[Attention]) -> str:
    name, depth = deepest[0].name, drawdown(deepest[0].state.drawdown)
    if len(deepest) == 1:
        return f"{name} is {depth} below its recent high"
    return f"{_among(deepest, subjects)} are in a deep drawdown, {name} by {depth}"


def _tail_sentence(subjects: Sequence[Attention], *, with_shocks: bool) -> tuple[str, str]:
    """Return the tone and the sentence about tails. Beside stress, a shock would crowd out α."""
    found = [
        (is_handled, tone, sentence)
        for concern, tone, sentence, is_handled in _headlines(subjects)
        if tone != "stress" and (with_shocks or concern.kind != "shock")
    ]
    if found:
        # What nobody has dealt with comes first: a shift stays open for months after it is known.
        return min(found, key=lambda each: each[0])[1:]
    steady = [subject for subject in subjects if subject.regime == "steady"]
    if not steady:
        return "no estimate", "The data cannot say whether tails have changed"
    if len(steady) == len(subjects):
        return "steady", "No change in tails found"
    rest = f"{len(subjects) - len(steady):,} cannot be evaluated"
    return "steady", f"No change in tails found in {_among(steady, subjects)}; {rest}"


def _featured(subjects: Sequence[Attention]) -> Attention | None:
    """Choose whose forecast to quote: one in stress, else a portfolio, else the riskiest."""
    ranked = [
        (not each.state.stale, each.in_stress, each.is_portfolio, forecast.expected_shortfall, -i)
        for i, each in enumerate(subjects)
        if (forecast := each.state.latest_forecast)
    ]
    return subjects[-max(ranked)[-1]] if ranked else None

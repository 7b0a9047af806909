"""The answer at the top of the page: have tails changed, and should anyone act?"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from tailwatch.reporting.attention import REGIME_ORDER, Attention, Concern

# A crash or a breached limit leaves the regime as it was, and must not sit under a calm headline.
_NEWS = {
    Concern.HEAVIER: ("heavier", "Tails have grown heavier in {}"),
    Concern.LEVEL: ("heavier", "Tails are heavier than your limit in {}"),
    Concern.WATCH: ("watch", "Tails may be growing heavier in {}"),
    Concern.SHOCK: ("watch", "An extreme move this week in {}"),
    Concern.LIGHTER: ("lighter", "Tails have grown lighter in {}"),
}


@dataclass(frozen=True)
class Headline:
    """`tone` is the regime whose look the answer takes, and `counts` are assets by regime."""

    tone: str
    headline: str
    advice: str
    counts: tuple[tuple[str, int], ...]


def choose_headline(standings: Sequence[Attention]) -> Headline:
    """Sum up all the assets."""
    regimes = Counter(standing.regime for standing in standings)
    counts = tuple((label, regimes[label]) for label in REGIME_ORDER if regimes[label])
    if not standings:
        return Headline("no estimate", "No assets yet", "Add one to the configuration.", counts)
    tone, headline = _headline(standings)
    urgent = [standing for standing in standings if standing.needs_attention]
    if tone != "heavier" and any(standing.concern < Concern.LIGHTER for standing in urgent):
        tone = "watch"
    advice = "Nothing needs attention."
    if urgent:
        advice = f"{len(urgent)} {'assets need' if urgent[1:] else 'asset needs'} attention."
    if handled := sum(s.handled and s.concern < Concern.NONE for s in standings):
        advice += f" Acknowledged or silenced: {handled}."
    return Headline(tone, headline, advice, counts)


def _headline(standings: Sequence[Attention]) -> tuple[str, str]:
    def among(found: list[Attention]) -> str:
        return found[0].name if len(found) == 1 else f"{len(found)} of {len(standings)} assets"

    # What nobody has dealt with comes first: a shift stays open for months after it is known.
    for fresh_only in (True, False):
        for concern, (tone, news) in _NEWS.items():
            found = [standing for standing in standings if concern in standing.concerns]
            if any(not fresh_only or (s.needs_attention and s.concern == concern) for s in found):
                return tone, news.format(among(found))
    steady = [standing for standing in standings if standing.regime == "steady"]
    if not steady:
        return "no estimate", "The data cannot say whether tails have changed"
    if len(steady) == len(standings):
        return "steady", "No change in tails found"
    rest = len(standings) - len(steady)
    return "steady", f"No change in tails found in {among(steady)}; {rest} cannot be judged"

"""Bad prints: closes that jump away from the price and straight back, as no market does."""

import math
from dataclasses import dataclass

import numpy as np

from tailwatch.common.arrays import Days, Floats
from tailwatch.screening.volatility import median_size

#: The most closes in one bad print, and so how far back a new close can change the returns.
LONGEST = 5
# A price that is back only after more days than this may be another asset under the same ticker.
_LONGEST_DAYS = np.timedelta64(16, "D")
# Equities fell and rebounded by 15% in October 1987, and pegs break and recover. Those are real.
_SMALLEST = math.log(1.45)
# Coins have halved and doubled again. Beyond this factor, a spike is suspect in any asset.
_GROSS = math.log(2.5)
_BACK_WITHIN = 0.2  # of the spike's height
_FEWEST_MOVES = 20


@dataclass(frozen=True)
class BadPrint:
    """Three rows of the closes: the good one before, the first bad one, and the good one after."""

    before: int
    first: int
    after: int


def find_bad_prints(days: Days, log_prices: Floats) -> list[BadPrint]:
    """Find each bad print from the closes up to the day the price is back. NaN is ignored."""
    rows = np.flatnonzero(~np.isnan(log_prices))
    logs = log_prices[rows]
    sizes = np.abs(np.diff(logs, prepend=logs[:1]))
    leaps = np.flatnonzero(sizes >= (1 - _BACK_WITHIN) * _SMALLEST).tolist()
    found: list[BadPrint] = []
    for number, back in enumerate(leaps):
        for away in leaps[max(number - LONGEST, 0) : number]:
            if (
                back - away <= LONGEST
                and sizes[away]
                and days[rows[back]] - days[rows[away - 1]] <= _LONGEST_DAYS
                and _is_spike(logs[away - 1 : back + 1], sizes[:away])
            ):
                found.append(BadPrint(*rows[[away - 1, away, back]].tolist()))
                sizes[away : back + 1] = 0  # so that it neither hides nor starts another
                break
    return found


def _is_spike(logs: Floats, earlier: Floats) -> bool:
    """Whether all but the ends of these log-prices are wrong, given the sizes of earlier moves.

    Two of three tests must agree. Their multiples flag none of the real crashes and rebounds that
    were tried, of which Mt. Gox's in February 2014 came closest.
    """
    height = np.abs(logs[1:-1] - (logs[0] + logs[-1]) / 2).min()
    net = abs(logs[-1] - logs[0])
    if height < _SMALLEST or net > _BACK_WITHIN * height:
        return False
    earlier = earlier[earlier > 0]
    if earlier.size < _FEWEST_MOVES:
        return bool(height >= _GROSS)
    typical = median_size(earlier[-30:])
    # Heavy tails and crises bring large moves in numbers, and two of those may cancel by chance.
    large_this_year, large_lately = (np.sort(earlier[-count:])[-3] for count in (250, 20))
    gross = height >= max(_GROSS, 8 * typical, 1.5 * large_this_year)
    unheard_of = height >= max(3 * large_this_year, 6 * large_lately)
    exactly_back = net <= 4 * typical * math.sqrt(logs.size - 1)
    return int(gross) + int(unheard_of) + int(exactly_back) >= 2

"""σ for every split of every window, by the faster of two kernels and on several threads."""

from functools import partial

import numpy as np

from tailwatch.estimators.kernel.counting_kernel import build_guide, counting_finder
from tailwatch.estimators.kernel.draws import Draws, Layout, draw_batches
from tailwatch.estimators.kernel.lanes import LANES, lane_rows
from tailwatch.estimators.kernel.pair_table import build_pair_table, pair_cells
from tailwatch.estimators.kernel.quantiles import baseline_finder
from tailwatch.estimators.kernel.slopes import sigma_finder
from tailwatch.estimators.kernel.table_kernel import table_finder
from tailwatch.estimators.kernel.threads import map_ranges
from tailwatch.estimators.levels import QuantileLevels

# The pair table grows as n². For one window, counting overtakes it at about the second size;
# windows that share a table repay it for longer.
LONGEST_SPAN = 2_500
_LONGEST_LONE_TABLE = 1_500
# Windows times batches in one call of a kernel. Each call costs a turn at Python's lock.
_WINDOWS_AT_ONCE = 16


def split_sigmas(
    values: np.ndarray,
    starts: np.ndarray,
    draws: Draws,
    layout: Layout,
    levels: QuantileLevels,
    workers: int | None,
) -> tuple[np.ndarray, np.ndarray]:
    """Return σ by [window, estimator, split], and by [window, estimator, split, resample].

    `values` and `draws` are in time order. `starts` ascends from zero, and the last window ends
    with `values`. Several windows may span `LONGEST_SPAN` at most. Both kernels give the same bits.
    """
    n, order = len(values), np.argsort(values)
    ordered, t = values[order], levels.t
    if len(starts) == 1 and n > _LONGEST_LONE_TABLE:
        sums_finder = partial(counting_finder, build_guide(ordered), t)
    else:
        table = build_pair_table(ordered, workers=workers)
        cells = pair_cells(table, n) if len(starts) > 1 else np.empty((0, 0), np.uint32)
        sums_finder = partial(table_finder, table, cells, order, starts, t)

    shape, batches = (len(starts), len(levels.offsets)), len(draws.columns)
    out = np.empty((*shape, batches * LANES))

    def fill(first: int, last: int) -> None:
        # Each finder keeps its own scratch space, so threads cannot share one.
        find_baseline, find_sums = baseline_finder(ordered, order, starts, t), sums_finder()
        most = min(max(_WINDOWS_AT_ONCE // len(starts), 1), last - first)
        find_sigmas = sigma_finder(levels, most * len(starts))
        in_baseline, summed = lane_rows(2 * most * n, np.int8).reshape(2, most, n, LANES)
        baseline, sums = np.empty((2, most, len(starts), len(t), LANES))
        for batch in range(first, last, most):
            some = slice(min(most, last - batch))
            draw_batches(draws, batch, order, in_baseline[some], summed[some])
            find_baseline(in_baseline[some], baseline[some])
            find_sums(summed[some], sums[some])
            find_sigmas(baseline[some], sums[some], out, batch)

    map_ranges(fill, batches, workers)
    with np.errstate(invalid="ignore", over="ignore"):
        np.copyto(out, np.nan, where=~np.isfinite(out.sum(axis=1, keepdims=True)))
    own, rest = out[:, :, : layout.sample_splits], out[:, :, layout.first_resampled :]
    resampled = rest[:, :, : layout.resample_splits * layout.resamples]
    return own, resampled.reshape(*shape, layout.resample_splits, layout.resamples)

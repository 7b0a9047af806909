"""σ for every split of every window: picks the kernel and shares it among threads."""

from collections.abc import Callable
from functools import partial

import numpy as np

from tailwatch.estimators.kernel.counting_kernel import build_guide, counting_sigmas
from tailwatch.estimators.kernel.draws import Draws, Layout
from tailwatch.estimators.kernel.lanes import LANES
from tailwatch.estimators.kernel.pair_table import build_pair_table, pair_cells
from tailwatch.estimators.kernel.table_kernel import Windows, table_sigmas
from tailwatch.estimators.kernel.threads import map_shares
from tailwatch.estimators.levels import Levels

# The pair table grows as n². For one window, counting overtakes it at about the second size;
# windows that share a table repay it for longer.
LONGEST_SPAN = 2_500
_LONGEST_LONE_TABLE = 1_500


def split_sigmas(
    values: np.ndarray,
    starts: np.ndarray,
    draws: Draws,
    layout: Layout,
    levels: Levels,
    workers: int | None,
) -> tuple[np.ndarray, np.ndarray]:
    """σ by window, estimator and split; and by window, estimator, split and resample.

    `values` and `draws` are in time order. `starts` ascends from zero, and the last window ends
    with `values`. Several windows may span `LONGEST_SPAN` at most. Both kernels give the same bits.
    """
    n, order = len(values), np.argsort(values)
    kernel: Callable[..., None]
    if len(starts) == 1 and n > _LONGEST_LONE_TABLE:
        kernel = partial(counting_sigmas, build_guide(order, values[order]))
    else:
        table = build_pair_table(values[order], workers=workers)
        cells = pair_cells(table, n) if len(starts) > 1 else np.empty((0, 0), np.uint32)
        place = np.empty_like(order)
        place[order] = np.arange(n)
        kernel = partial(table_sigmas, Windows(order, place, starts, table, cells))

    shape, batches = (len(starts), len(levels.offsets)), len(draws.columns)
    out = np.empty((*shape, batches * LANES))
    map_shares(lambda first, last: kernel(draws, levels, first, last, out), batches, workers)
    resampled = out[:, :, layout.first_resampled :][
        :, :, : layout.resample_splits * layout.resamples
    ]
    return (
        out[:, :, : layout.sample_splits],
        resampled.reshape(*shape, layout.resample_splits, layout.resamples),
    )

"""σ for every split of every window: picks the kernel and shares it among threads."""

from collections.abc import Callable
from functools import partial

import numpy as np

from tailwatch.estimators.kernel.counting_kernel import build_guide, counting_sigmas
from tailwatch.estimators.kernel.draws import Draws
from tailwatch.estimators.kernel.lanes import LANES
from tailwatch.estimators.kernel.pair_table import build_pair_table, pair_cells
from tailwatch.estimators.kernel.table_kernel import Windows, table_sigmas
from tailwatch.estimators.kernel.threads import map_threads, thread_count
from tailwatch.estimators.levels import Levels

# The pair table grows as n². For one window, counting overtakes it at about the second size;
# windows that share a table repay it for longer.
LONGEST_SPAN = 2_500
_LONGEST_LONE_TABLE = 1_500
_PAIRS_PER_CELL = 32


def split_sigmas(
    values: np.ndarray,
    draws: Draws,
    levels: Levels,
    *,
    starts: np.ndarray | None = None,
    workers: int | None = None,
) -> np.ndarray:
    """σ indexed by window, estimator and split. Both kernels give the same bits.

    `values` and `draws` are in time order. `starts` ascends from zero, and the last window ends
    with `values`; by default there is one. Several windows may span `LONGEST_SPAN` at most.
    """
    starts = np.zeros(1, np.int64) if starts is None else starts
    order = np.argsort(values)
    draws = draws._replace(
        observation_hashes=draws.observation_hashes[order], copies=draws.copies.take(order, axis=1)
    )
    kernel: Callable[..., None]
    if len(starts) == 1 and len(values) > _LONGEST_LONE_TABLE:
        kernel = partial(counting_sigmas, build_guide(values[order]))
    else:
        kernel = partial(table_sigmas, _prepare_windows(values[order], order, starts, workers))

    splits = len(draws.split_hashes)
    out = np.empty((len(starts), len(levels.offsets), splits))
    # Several shares a thread, so that one slow core does not hold up the rest.
    share = LANES * max(1, splits // (LANES * 8 * thread_count(workers)))
    map_threads(
        lambda first: kernel(draws, levels, first, min(first + share, splits), out),
        range(0, splits, share),
        workers,
    )
    return out


def _prepare_windows(
    ordered: np.ndarray, order: np.ndarray, starts: np.ndarray, workers: int | None
) -> Windows:
    n = len(ordered)
    table = build_pair_table(ordered, workers=workers)
    cell_size = _PAIRS_PER_CELL
    cells = pair_cells(table, n, cell_size) if len(starts) > 1 else np.empty((0, 0), np.uint32)
    return Windows(ordered, np.argsort(order), n - int(starts[-1]), starts, table, cell_size, cells)

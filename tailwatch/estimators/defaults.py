"""The default counts. This module imports nothing, so that `--help` can show them at once.

docs/method.md has the measurements that chose them.
"""

SPLITS = 96
RESAMPLES = 200
#: Splits of each resample: two mirror pairs, or the paper's count of independent ones.
MAX_SPLITS = 4
MAX_INDEPENDENT_SPLITS = 25

#: Under this α a mirror image cancels little, so a count left at its default is raised to these.
VERY_HEAVY = 0.75
VERY_HEAVY_SPLITS = 1_000
VERY_HEAVY_MAX_SPLITS = 32

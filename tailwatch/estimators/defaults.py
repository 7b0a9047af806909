"""The default counts. This module imports nothing, so that `--help` can show them at once.

docs/paper.md has the measurements that chose them.
"""

#: Markets would do with 32. Very heavy tails gain little from pairing, and need the paper's 250.
SPLITS = 250
RESAMPLES = 200
#: Splits of each resample: two mirror pairs, or the paper's count of independent ones.
MAX_SPLITS = 4
MAX_INDEPENDENT_SPLITS = 25

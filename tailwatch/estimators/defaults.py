"""The default counts. This module imports nothing, so that `--help` can show them at once.

docs/method.md gives the noise that they leave.
"""

SPLITS = 96
RESAMPLES = 200
#: Splits of each resample: two mirror pairs.
MAX_SPLITS = 4

#: Without pairs, or at a p where a mirror image does not swap the groups, a count left at its
#: default is raised to the paper's.
PAPER_SPLITS = 250
PAPER_MAX_SPLITS = 25

#: Under this α a mirror image cancels little noise, so the counts are raised to these.
VERY_HEAVY = 0.75
VERY_HEAVY_SPLITS = 1_000
VERY_HEAVY_MAX_SPLITS = 32

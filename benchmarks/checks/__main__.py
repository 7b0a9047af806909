"""Measure live checks.

`hourly` feeds them real hourly prices, `cost` times a check of 500 pairs and one of 5, and `soak`
runs one check after another under `serve`.
"""

import argparse
from pathlib import Path

from benchmarks.checks import cost, hourly, soak

parser = argparse.ArgumentParser(description=__doc__)
studies = parser.add_subparsers(dest="study", required=True)
real = studies.add_parser("hourly")
real.add_argument("data", type=Path, help="holds hourly/, crises.tsv and more-crises.tsv")
real.add_argument("--only", nargs="+", metavar="COIN")
real.add_argument("--every-hour", action="store_true", help="do not skip quiet days")
timing = studies.add_parser("cost")
timing.add_argument("--turns", type=int, default=5)
timing.add_argument("--database", help="a PostgreSQL URL; a schema is made and dropped there")
studies.add_parser("soak").add_argument("--checks", type=int, default=100)
options = parser.parse_args()
if options.study == "hourly":
    hourly.study(options.data, only=options.only, every_hour=options.every_hour)
elif options.study == "soak":
    soak.study(options.checks)
else:
    cost.study(5, 500, options.turns, options.database)

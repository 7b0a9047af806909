"""Measure the false alarms and delays of the alert rules, and print them as Markdown tables."""

import argparse
import time

from benchmarks.calibration import studies

STUDIES = {"steady": studies.steady, "changes": studies.changes, "warnings": studies.warnings}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.calibration", description=__doc__)
    parser.add_argument("--only", choices=STUDIES, help="run one study")
    parser.add_argument("--quick", action="store_true", help="a few short paths, to see it work")
    parser.add_argument("--seed", type=int, default=2, help="the limits were chosen on others")
    options = parser.parse_args()
    size = studies.QUICK if options.quick else studies.FULL
    for name in [options.only] if options.only else STUDIES:
        for table in STUDIES[name](size, options.seed):
            print(table, flush=True)
    print(f"{time.process_time():.0f} s of CPU time")


if __name__ == "__main__":
    main()

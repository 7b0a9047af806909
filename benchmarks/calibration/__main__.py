"""Measure the false alarms and delays of the alert rules, and print them as Markdown tables."""

import argparse
import time

from benchmarks.calibration import studies
from benchmarks.calibration.thresholds import thresholds

STUDIES = {"steady": studies.steady, "changes": studies.changes, "warnings": studies.warnings}
TUNING_SEED, REPORTED_SEED = 1, 2


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.calibration", description=__doc__)
    parser.add_argument("--only", choices=[*STUDIES, "thresholds"], help="run one study")
    parser.add_argument("--quick", action="store_true", help="a few short paths, to see it work")
    parser.add_argument("--seed", type=int, help="by default 1 for `thresholds`, and else 2")
    options = parser.parse_args()
    size = studies.QUICK if options.quick else studies.FULL
    for name in [options.only] if options.only else STUDIES:
        study, seed = (
            (thresholds, TUNING_SEED) if name == "thresholds" else (STUDIES[name], REPORTED_SEED)
        )
        for table in study(size, seed if options.seed is None else options.seed):
            print(table, flush=True)
    print(f"{time.process_time():.0f} s of CPU time")


if __name__ == "__main__":
    main()

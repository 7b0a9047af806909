"""Repeat the paper's simulations. Run: python -m benchmarks.paper [STUDY ...] [--quick]"""

import argparse
from pathlib import Path

from benchmarks.paper import accuracy, choices, errors, plots, weights

STUDIES = {
    "accuracy": accuracy.study,
    "variance": errors.variance_ratios,
    "combinations": errors.combinations,
    "splits": choices.splits,
    "share": choices.baseline_share,
    "quantiles": choices.quantile_count,
    "weights": weights.study,
}


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=", ".join(STUDIES))
    parser.add_argument("--quick", action="store_true", help="a few samples of the shortest size")
    parser.add_argument("--plots", type=Path, metavar="FOLDER", help="draw the figures there")
    options = parser.parse_args(arguments)
    if unknown := set(options.studies) - set(STUDIES):
        parser.error(f"unknown study {', '.join(unknown)}; choose from {', '.join(STUDIES)}")
    results = {name: STUDIES[name](options.quick) for name in options.studies or STUDIES}
    if options.plots:
        plots.draw(results, options.plots)


if __name__ == "__main__":
    main()

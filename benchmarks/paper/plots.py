"""The figures of docs/paper.md."""

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from benchmarks.paper.accuracy import REGRESSIONS

_MARKERS = "os^v"


def draw(results: dict[str, pd.DataFrame], folder: Path) -> None:
    """Draw each figure whose studies were run."""
    folder.mkdir(parents=True, exist_ok=True)
    if "accuracy" in results:
        _accuracy(results["accuracy"]).savefig(folder / "paper-accuracy.png", dpi=80)
    if {"splits", "share", "quantiles"} <= set(results):
        figure = _choices(results["splits"], results["share"], results["quantiles"])
        figure.savefig(folder / "paper-choices.png", dpi=80)


def _accuracy(table: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(11, 3.6), layout="constrained")
    ratios = table["ours"] / table["printed"]
    for axes, name in zip(figure.subplots(1, 3, sharey=True), REGRESSIONS, strict=True):
        axes.axhline(1, color="grey", linewidth=0.8)
        for place, (beta, cells) in enumerate(ratios[name].groupby("beta")):
            alphas = cells.index.get_level_values("alpha") + 0.03 * (place - 1)
            axes.plot(alphas, cells, _MARKERS[place], markersize=4, label=f"β = {beta:g}")
        axes.set(title=f"k = {name.removeprefix('wls')}", xlabel="α")
    figure.axes[0].set_ylabel("trimmed RMSE, ours over printed")
    figure.axes[0].legend(loc="lower right")
    return figure


def _choices(splits: pd.DataFrame, share: pd.DataFrame, quantiles: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(10, 6.4), layout="constrained")
    (by_splits, by_share), by_skew = figure.subplots(2, 2)
    for n, marker in zip(splits, _MARKERS, strict=False):
        by_splits.semilogx(splits[n], marker=marker, markersize=4, label=f"n = {n}")
    by_splits.set(title="α = 0.6, β = 0, k = 16", xlabel="splits B", ylabel="SD of σ", ylim=0)
    by_splits.legend()

    by_share.errorbar(share.columns, share.loc["mean"], share.loc["sem"], marker="o")
    by_share.set(
        title="Mean over laws, n = 500, k = 10", xlabel="p", ylabel="RMSE over that at p = 0.5"
    )

    for axes, (beta, laws) in zip(by_skew, quantiles.groupby("beta"), strict=True):
        for ((_, alpha), errors), marker in zip(laws.iterrows(), _MARKERS, strict=True):
            axes.plot(errors / errors[16], marker=marker, markersize=4, label=f"α = {alpha}")
        axes.set(title=f"β = {beta:g}, n = 500", xlabel="k", ylabel="RMSE over that at k = 16")
        axes.legend()
    return figure

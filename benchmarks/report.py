"""How long the report takes to write and to open. Run: python -m benchmarks.report [--quick]

The peer is the usual way to make such a page: one Plotly figure to an asset, with the same four
charts along time, written by Plotly's `to_html` and drawn on loading. It has no table, sentences
or diagnostics.
"""

import argparse
import os
import statistics
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

import tailwatch
from tailwatch.monitoring.regime import describe_regime
from tailwatch.monitoring.rolling import ESTIMATORS
from tailwatch.reporting.report import AssetView, write_report
from tests.reporting.browser import EXECUTABLE, chromium

AS_OF = date(2025, 12, 31)
DAYS, WINDOW, STEP = 3653, 365, 7

# In the page's own clock, from the start of navigation to the frame after the last chart.
_WHEN_DRAWN = """(selector) => new Promise((done) => {
    const look = () => document.querySelector(selector)
        ? requestAnimationFrame(() => setTimeout(() => done(performance.now() / 1000)))
        : setTimeout(look, 5);
    look();
})"""


def simulated_view() -> AssetView:
    """Ten years whose tails grow heavier, with real estimates and alerts.

    Few splits are used, as the page costs the same however exact its numbers are.
    """
    freedom = np.where(np.arange(DAYS) < DAYS - 500, 8, 2)
    returns = 0.02 * np.random.default_rng(0).standard_t(freedom)
    closes = pd.Series(100 * np.exp(returns.cumsum()), pd.date_range(end=AS_OF, periods=DAYS))
    found = tailwatch.monitor(closes, window=WINDOW, step=STEP, splits=50, resamples=20, workers=1)
    estimators = [
        (row["series"], name, row[f"alpha_{name}"], row[f"standard_error_{name}"])
        for row in found.estimates.tail(2).to_dict("records")
        for name in ESTIMATORS
    ]
    return AssetView(
        name="simulated",
        source="a simulation",
        closes=closes,
        calendar="auto",
        estimates=found.estimates,
        estimators=pd.DataFrame(
            estimators, columns=["series", "estimator", "alpha", "standard_error"]
        ),
        alerts=found.alerts,
        regime=describe_regime(closes, found.estimates, found.alerts, window=WINDOW, as_of=AS_OF),
        window=WINDOW,
    )


def copies(view: AssetView, count: int) -> Iterator[AssetView]:
    """Nothing is shared or cached between assets, so copies cost what different assets would."""
    return (replace(view, name=f"asset {number}") for number in range(count))


def write_ours(views: Iterable[AssetView], path: Path) -> None:
    write_report(views, path, as_of=AS_OF, simulated=True)


def write_peer(views: Iterable[AssetView], path: Path) -> None:
    parts = [
        _figure(view).to_html(full_html=False, include_plotlyjs=number == 0)
        for number, view in enumerate(views)
    ]
    page = f'<!doctype html><meta charset="utf-8">{"".join(parts)}<p id="end">'
    path.write_text(page, encoding="utf-8")


def _figure(view: AssetView) -> go.Figure:
    figure = make_subplots(rows=4, shared_xaxes=True)

    def add(row: int, values: pd.Series, **style: str) -> None:
        days = np.datetime_as_string(values.index.to_numpy(), "D")
        figure.add_scatter(x=days, y=values.to_numpy(), mode="lines", row=row, col=1, **style)

    curves = dict(list(view.estimates.set_index("date").groupby("series")))
    for curve in curves.values():
        add(1, curve["lower"])
        add(1, curve["upper"], fill="tonexty")
        add(1, curve["alpha"])
    add(2, view.closes)
    add(3, np.log(view.closes).diff())
    add(4, curves["raw"]["scale"])
    return figure.update_layout(title=view.name, height=780)


def cpu_seconds(work: Callable[..., None], *arguments: object) -> float:
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


def time_to_open(path: Path, drawn: str) -> tuple[float, float]:
    """Elapsed seconds and the renderer's CPU seconds, in a new browser with nothing cached."""
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        page.goto(path.as_uri(), wait_until="commit")
        elapsed = page.evaluate(_WHEN_DRAWN, drawn)
        processes = browser.new_browser_cdp_session().send("SystemInfo.getProcessInfo")
        return elapsed, max(
            p["cpuTime"] for p in processes["processInfo"] if p["type"] == "renderer"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="10 assets, opened once")
    quick = parser.parse_args().quick
    compared, larger, repeats = (10, (), 1) if quick else (100, (500,), 3)
    view = simulated_view()
    ours = '.asset.shown[aria-busy="false"]'
    cases = [("Tailwatch", count, write_ours, ours, repeats) for count in (3, compared, *larger)]
    cases.append(("Plotly to_html", compared, write_peer, "#end", 1))

    print(f"Assets of {DAYS:,} closes, estimated every {STEP} days. Opening times are medians.")
    print(f"Load average {os.getloadavg()[0]:.1f}: other work lengthens the elapsed times.")
    print("The first row includes compiling the templates, which each process does once.\n")
    print("| Page | Assets | MB | Write, CPU s | ms an asset | Open, s | Open, renderer CPU s |")
    print("|---|---|---|---|---|---|---|")
    results = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "report.html"
        for name, count, write, drawn, times in cases:
            written = cpu_seconds(write, copies(view, count), path)
            opened = [time_to_open(path, drawn) for _ in range(times if EXECUTABLE else 0)]
            elapsed, cpu = map(statistics.median, zip(*opened or [(np.nan, np.nan)], strict=True))
            results[name, count] = np.array([written, elapsed, cpu])
            print(
                f"| {name} | {count} | {path.stat().st_size / 1e6:.1f} | {written:.2f} "
                f"| {1000 * written / count:.1f} | {elapsed:.2f} | {cpu:.2f} |",
                flush=True,
            )
    ratios = results["Plotly to_html", compared] / results["Tailwatch", compared]
    print(
        "\nPeer over Tailwatch: writing {:.1f}×, opening {:.1f}× ({:.1f}× in CPU).".format(*ratios)
    )
    if EXECUTABLE is None:
        print("Opening was not timed: chromium is not on the PATH.")


if __name__ == "__main__":
    main()

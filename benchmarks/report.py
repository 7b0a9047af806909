"""How long the report takes to write and to open. Run: python -m benchmarks.report [--quick]

Every asset is in stress, which is the worst case. The peer is the usual way to make such a page:
one Plotly figure to an asset, with four charts along time, written by Plotly's `to_html` and drawn
on loading. It has no table, sentences or diagnostics. It is compared at the largest number of
assets for which Tailwatch charts them all. Reading the database is left out of both.
"""

import argparse
import os
import statistics
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

import tailwatch
from tailwatch.alerts.records import AlertRecord
from tailwatch.reporting.report import MOST_CHARTED
from tests.reporting.assets import AS_OF, Asset, asset, write
from tests.reporting.browser import EXECUTABLE, chromium

DAYS, STEP = 3653, 7

# In the page's own clock, from the start of navigation to the frame after the last chart.
_WHEN_DRAWN = """(selector) => new Promise((done) => {
    const look = () => document.querySelector(selector)
        ? requestAnimationFrame(() => setTimeout(() => done(performance.now() / 1000)))
        : setTimeout(look, 5);
    look();
})"""


def simulated_asset() -> Asset:
    """Ten years whose tails grow heavier and that end in a crash, with real estimates and alerts.

    Few splits are used, as the page costs the same however exact its numbers are.
    """
    freedom = np.where(np.arange(DAYS) < DAYS - 500, 8, 2)
    returns = 0.02 * np.random.default_rng(0).standard_t(freedom)
    returns[-5:] = -0.15
    closes = pd.Series(100 * np.exp(returns.cumsum()), pd.date_range(end=AS_OF, periods=DAYS))
    found = tailwatch.monitor(closes, step=STEP, splits=50, resamples=20, workers=1)
    days = {name: found.alerts[name].dt.date for name in ("date", "resolved_on")}
    rows = found.alerts.drop(columns="asset").assign(**days).astype(object)
    alerts = [AlertRecord(**row) for row in rows.where(rows.notna(), None).to_dict("records")]
    still_open = [alert for alert in alerts if alert.resolved_on is None]
    made = asset(prices=closes, rolling=found.estimates, regime="heavier", alerts=alerts)
    return made._replace(state=replace(made.state, alerts=still_open)).in_stress()


def copies(one: Asset, count: int) -> list[Asset]:
    """Nothing is cached between assets, so copies cost what different assets would."""
    return [one.called(f"asset {number}") for number in range(count)]


def write_peer(assets: Sequence[Asset], path: Path) -> None:
    parts = [
        _figure(one).to_html(full_html=False, include_plotlyjs=number == 0)
        for number, one in enumerate(assets)
    ]
    page = f'<!doctype html><meta charset="utf-8">{"".join(parts)}<p id="end">'
    path.write_text(page, encoding="utf-8")


def _figure(one: Asset) -> go.Figure:
    figure = make_subplots(rows=4, shared_xaxes=True)

    def add(row: int, values: pd.Series, **style: str) -> None:
        days = np.datetime_as_string(values.index.to_numpy(), "D")
        figure.add_scatter(x=days, y=values.to_numpy(), mode="lines", row=row, col=1, **style)

    history, forecasts = one.detail.history, one.detail.forecasts
    curves = dict(list(one.detail.estimates.set_index("date").groupby("series")))
    for curve in curves.values():
        add(1, curve["lower"])
        add(1, curve["upper"], fill="tonexty")
        add(1, curve["alpha"])
    add(2, history.returns.as_series())
    for values in (*forecasts.value_at_risk[0, 0], forecasts.expected_shortfall[0, 0, 0]):
        add(2, pd.Series(values, forecasts.days))
    add(3, history.closes.as_series())
    add(4, curves["raw"]["scale"])
    return figure.update_layout(title=one.state.name, height=780)


def peak_megabytes(work: Callable[..., object], *arguments: object) -> float:
    tracemalloc.start()
    work(*arguments)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def cpu_seconds(work: Callable[..., object], *arguments: object) -> float:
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
    parser.add_argument("--quick", action="store_true", help="5 and 200 assets, opened once")
    quick = parser.parse_args().quick
    compared, larger, repeats = (5, (200,), 1) if quick else (MOST_CHARTED, (500, 5000), 3)
    one = simulated_asset()
    ours = '.asset.shown[aria-busy="false"]'
    cases = [("Tailwatch", count, write, ours, repeats) for count in (compared, *larger)]
    cases.append(("Plotly to_html", compared, write_peer, "#end", 1))

    print(f"Assets of {DAYS:,} closes, estimated every {STEP} days. Opening times are medians.")
    print(f"Load average {os.getloadavg()[0]:.1f}: other work lengthens the elapsed times.\n")
    print("| Page | Assets | MB | Write, CPU s | Write, peak MB | Open, s | Open, renderer CPU s |")
    print("|---|---|---|---|---|---|---|")
    results = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "report.html"
        for name, count, writer, drawn, times in cases:
            assets = copies(one, count)
            writer(assets[:1], path)  # Each process compiles its templates once.
            memory = peak_megabytes(writer, assets, path)
            written = cpu_seconds(writer, assets, path)
            opened = [time_to_open(path, drawn) for _ in range(times if EXECUTABLE else 0)]
            elapsed, cpu = map(statistics.median, zip(*opened or [(np.nan, np.nan)], strict=True))
            results[name, count] = np.array([written, elapsed, cpu])
            print(
                f"| {name} | {count:,} | {path.stat().st_size / 1e6:.1f} | {written:.2f} "
                f"| {memory:.0f} | {elapsed:.2f} | {cpu:.2f} |",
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

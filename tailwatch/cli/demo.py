"""`demo`: a real daily run, against a local imitation exchange that serves a simulated market."""

import json
import os
from pathlib import Path
from typing import Annotated

from tailwatch.cli.jobs import check, exit_on_problems, start_flow
from tailwatch.cli.options import option
from tailwatch.cli.results import status, stored
from tailwatch.cli.terminal import paragraph, say
from tailwatch.errors import InputError

_HEADING = "# Written by `tailwatch demo`, which replaces this file and demo.db each time.\n"


def demo(
    folder: Annotated[Path, option("DIR", "Where to write its files.")] = Path("tailwatch-demo"),
) -> None:
    """Do a daily run offline, on a simulated market with a crisis."""
    # The user's own database, receivers and Prefect server must not get simulated results.
    for name in [name for name in os.environ if name.upper().startswith("TAILWATCH_")]:
        del os.environ[name]
    os.environ["PREFECT_API_URL"] = ""

    from tailwatch.common.clock import last_finished_day
    from tailwatch.demo import market
    from tailwatch.demo.standin import BitstampStandIn

    config = _clear(folder)
    day = last_finished_day()
    simulated = market.simulate_market(day)
    paragraph(
        f"All prices here are simulated. On {simulated.shift_day} the α of {market.SHIFTING} drops "
        f"from {market.ALPHA_BEFORE} to {market.ALPHA_AFTER}. On {simulated.crisis_day} a crisis "
        f"begins in {market.CRASHING}, and reaches the portfolio “{market.PORTFOLIO}”, which also "
        f"holds {market.CALM} and cash, and is valued in {market.CURRENCY}."
    )
    say()
    with BitstampStandIn(simulated.closes) as exchange:
        config.write_text(_configuration(exchange.api_url), encoding="utf-8")
        exit_on_problems(start_flow("daily_flow", config, as_of=day))
        status(config)
        _show_open_alerts(config)
        say()
        paragraph(f"Now {market.SHIFTING} falls by a quarter, and `tailwatch check` sees it live:")
        say()
        exchange.live[market.SHIFTING] = 0.75 * simulated.closes[market.SHIFTING].iloc[-1]
        check(config)
    say(f"\nOpen {folder / 'tailwatch-report.html'}, or try:\n  tailwatch risk --config {config}")


def _show_open_alerts(config: Path) -> None:
    from tailwatch.storage.exports import alerts_table

    with stored(config) as (database, _):
        found = alerts_table(database)
    still_open = found["kind"].isin(["shift", "stress"]) & found["resolved_on"].isna()
    for alert in found[still_open].itertuples():
        say()
        heading = f"{alert.asset}, {alert.kind} on {alert.date:%Y-%m-%d}"
        paragraph(f"{heading}: {alert.message}", indent="  ")


def _clear(folder: Path) -> Path:
    config = folder / "tailwatch.toml"
    is_ours = config.is_file() and config.read_bytes().startswith(_HEADING.strip().encode())
    taken = [config, folder / "demo.db", folder / "tailwatch-report.html"]
    if not is_ours and any(path.exists() for path in taken):
        raise InputError(f"{folder} holds files that are not the demo's. Choose another --folder.")
    folder.mkdir(parents=True, exist_ok=True)
    for file in folder.glob("demo.db*"):
        file.unlink()
    return config


def _configuration(api_url: str) -> str:
    from tailwatch.demo import market

    symbols = [market.SHIFTING, market.CALM, market.CRASHING, market.RATE]
    holdings = ", ".join(f'"{name}" = {units}' for name, units in market.HOLDINGS.items())
    return (
        f'{_HEADING}database = "sqlite:///demo.db"\nsimulated = true\n'
        f"\n[[assets]]\nsymbols = {json.dumps(symbols)}\n"
        f'\n[[portfolios]]\nname = "{market.PORTFOLIO}"\ncurrency = "{market.CURRENCY}"\n'
        f"holdings = {{ {holdings} }}\ncash = {market.CASH}\n"
        f'\n[exchanges.bitstamp]\napi_url = "{api_url}"\nrate_limit = false\n'
    )

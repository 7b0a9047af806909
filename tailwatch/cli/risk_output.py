"""What `risk` prints."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from tailwatch.cli.status_output import amounts, forecast_fields, valuation_fields
from tailwatch.cli.terminal import paragraph, print_table, say
from tailwatch.common.text import money, part
from tailwatch.evaluation.latest_forecast import LossForecast
from tailwatch.portfolios.breakdown import Breakdown, Position, Valuation
from tailwatch.queries.state import SubjectState
from tailwatch.reporting import losses_in_words as words

_KEY = (
    "Losses are percentages of the position. The value at risk (VaR) is exceeded only by the worst "
    "outcomes, and the expected shortfall (ES) is their average. Where one ES is quoted, it is for "
    "the next day, at 97.5%, for a long position. Backtest gives the Basel traffic light and the "
    "breaches/outcomes, and Expected the breaches that there should be. Red means far too many."
)
_BACKTESTS_KEY = (
    "These backtests cover the whole history. A small p-value is evidence against the forecast. "
    "Kupiec tests the number of breaches, Christoffersen (Chr.) also their clustering, the dynamic "
    "quantile test (DQ) whether they could be predicted, and ES their size. A lower FZ0 score is "
    "better. Beyond one day, the counts take every outcome, and the tests only those that do not "
    "overlap."
)


def risk_record(state: SubjectState) -> dict[str, Any]:
    breakdown = state.breakdown
    positions, scenarios = (breakdown.positions, breakdown.scenarios) if breakdown else ([], [])
    return {
        "asset": state.name,
        "stale": state.forecast_is_old,
        **forecast_fields(state.latest_forecast),
        "forecasts": [
            vars(forecast) | amounts(forecast, state.valuation) | {"track_record": vars(backtest)}
            for forecast, backtest in zip(state.forecasts, state.backtests, strict=True)
        ],
        "shares": {each.name: each.share for each in positions if each.share is not None},
        "problem": state.problem,
        "notes": state.valuation.notes if state.valuation else state.notes,
        **valuation_fields(state),
        "members": [vars(each) | {"amount": _contribution(state, each)} for each in positions],
        "replays": [vars(scenario) for scenario in scenarios],
    }


def _contribution(state: SubjectState, position: Position) -> float | None:
    """Convert a position's risk contribution to money."""
    if not (state.valuation and state.latest_forecast) or position.share is None:
        return None
    return state.valuation.amount(position.share * state.latest_forecast.expected_shortfall)


def print_risks(states: Sequence[SubjectState]) -> None:
    """Print each subject's forecasts. A single subject also gets its table of backtests."""
    for state in states:
        _print_forecasts(state)
        if state.breakdown:
            _print_portfolio(state, state.breakdown)
        say()
    if not any(state.forecasts for state in states):
        return
    if len(states) > 1:
        paragraph(f"{_KEY} --asset NAME adds the full backtests of one asset or portfolio.")
        return
    paragraph(_KEY)
    say()
    print_table(
        ["Level", "Days", "Side", "Breaches", "Expected", "Kupiec", "Chr.", "DQ", "ES", "FZ0"],
        map(words.backtest_cells, states[0].backtests),
    )
    say()
    paragraph(_BACKTESTS_KEY)


def _print_forecasts(state: SubjectState) -> None:
    if latest := state.latest_forecast:
        say(f"{state.name}, at the close of {latest.date}{' (stale)' * state.forecast_is_old}")
        paragraph(words.describe_value_and_forecast(state))
    else:
        paragraph(f"{state.name}: {words.describe_value_and_forecast(state)}")
    if state.problem:
        paragraph("The last run failed: " * state.subject.is_fetched + state.problem)
    if state.forecasts:
        say()
        _print_forecast_table(state.forecasts, state.valuation)


def _print_forecast_table(forecasts: Sequence[LossForecast], valuation: Valuation | None) -> None:
    unit = ""
    if valuation and valuation.capital and valuation.currency:
        # The currency goes in the heading, so that the table fits in 80 columns.
        unit, valuation = f" ({valuation.currency})", replace(valuation, currency=None)
    rows = (
        [
            *(words.confidence(forecast.level), forecast.horizon, forecast.side),
            words.loss_with_amount(forecast.value_at_risk, valuation),
            words.loss_with_amount(forecast.expected_shortfall, valuation),
            *(words.traffic_light(forecast), words.expected_breaches(forecast)),
        ]
        for forecast in forecasts
    )
    print_table(["Level", "Days", "Side", f"VaR{unit}", f"ES{unit}", "Backtest", "Expected"], rows)


def _print_portfolio(state: SubjectState, breakdown: Breakdown) -> None:
    valuation, cash = breakdown.valuation, breakdown.cash

    def in_money(amount: float | None) -> str:
        return "–" if amount is None else money(amount, valuation.currency)

    heads, rows = ["Position", "Weight", "Risk contribution"], []
    for position in breakdown.positions:
        contribution = "–" if position.share is None else part(position.share)
        rows.append([position.name, part(position.weight), contribution])
        if position.units is not None:
            rows[-1][1:1] = [f"{position.units:,.10g}", in_money(position.value)]
            rows[-1].append(in_money(_contribution(state, position)))
    if cash and valuation.capital:
        rows.append(["Cash", "", in_money(cash), part(cash / valuation.capital), "", ""])
    if valuation.capital is not None:
        heads = [heads[0], "Units", "Value", *heads[1:], "In money"]
    say()
    print_table(heads, rows)
    if scenarios := breakdown.scenarios:
        say()
        paragraph(f"Historical scenarios. {words.SCENARIOS_KEY}")
        print_table(
            ["Days", "From", "To", "Loss"],
            ([s.horizon, s.start, s.end, words.scenario_loss(s, valuation)] for s in scenarios),
        )

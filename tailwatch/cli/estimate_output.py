"""What `estimate` prints."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from tailwatch.cli.terminal import number, paragraph, print_json, print_table, say
from tailwatch.estimators.combinations import HEADLINE
from tailwatch.reporting.alpha_in_words import explain_alpha
from tailwatch.tails.periods import Period, difference


def print_periods(periods: Sequence[Period], notes: Sequence[str], *, json: bool) -> None:
    match periods:
        case [one] if json:
            print_json(_record(one) | {"notes": notes})
        case [one]:
            _print_one(one)
        case [earlier, later] if json:
            change = difference(earlier, later).to_dict("index")
            record = {"earlier": _record(earlier), "later": _record(later)}
            record["difference"] = change[HEADLINE] | {"estimators": change}
            print_json(record | {"notes": notes})
        case [earlier, later]:
            _print_two(earlier, later)


def _print_one(period: Period) -> None:
    say(f"{_headline(period)}\n")
    print_table(
        ["Estimator", "σ", "α", "Std. error", "Note"],
        (
            (row.Index, *map(number, (row.sigma, row.alpha, row.standard_error)), _note(row.status))
            for row in period.table.itertuples()
        ),
    )
    _, upper = period.fit.confidence_interval()
    meaning = explain_alpha(period.fit.alpha, upper, failed_checks=period.checks.failed_checks)
    say(f"\n{_diagnostics(period)}\n")
    paragraph(f"{meaning} `tailwatch risk FILE` forecasts the losses.")


def _print_two(earlier: Period, later: Period) -> None:
    for label, period in (("Earlier", earlier), ("Later", later)):
        say(f"{label}: {_headline(period)}\n{_diagnostics(period)}\n")
    change = difference(earlier, later)
    rows = []
    for name in change.index:
        figures = (_with_error(table.loc[name]) for table in (earlier.table, later.table, change))
        notes = dict.fromkeys(_note(period.table.status[name]) for period in (earlier, later))
        rows.append([name, *figures, "; ".join(filter(None, notes))])
    heads = ["Estimator", "Earlier α (error)", "Later α (error)", "Difference (error)", "Note"]
    print_table(heads, rows)
    row = change.loc[HEADLINE]
    test = "" if math.isnan(row.z) else f",\nz = {row.z:.1f}, two-sided p = {row.p_value:.2g}"
    say(f"\nDifference in α, later less earlier: {_with_error(row)}{test}.")
    say("The error assumes independent returns, and periods chosen before seeing the data.")


def _headline(period: Period) -> str:
    fit = period.fit
    text = f"α = {fit.alpha:.3f}" + " (clipped to 2)" * fit.clipped
    if not math.isnan(fit.standard_error):
        low, high = fit.confidence_interval()
        text += f", standard error {fit.standard_error:.3f}, 95% interval {low:.3f} to {high:.3f}"
    days = ", {} to {}".format(*period.span) if period.span else ""
    return f"{text}\n({fit.n:,} returns{days})"


def _diagnostics(period: Period) -> str:
    checks = period.checks
    failed = checks.failed_checks.replace("_", " ").replace(",", ", ")
    return (
        f"Checks {f'failed: {failed}' if failed else 'passed'}.\nLag-1 rank autocorrelation "
        f"{checks.rank_autocorrelation:+.2f} (p = {checks.rank_autocorrelation_p:.2g}),\n"
        f"of absolute returns {checks.abs_rank_autocorrelation:+.2f} "
        f"(p = {checks.abs_rank_autocorrelation_p:.2g})."
    )


def _with_error(row: Any) -> str:
    return f"{number(row.alpha)} ({number(row.standard_error)})"


def _note(status: str) -> str:
    return "" if status == "ok" else status


def _record(period: Period) -> dict[str, Any]:
    fit = period.fit
    (lower, upper), (start, end) = fit.confidence_interval(), period.span or (None, None)
    return {
        "alpha": fit.alpha,
        "standard_error": fit.standard_error,
        "lower": lower,
        "upper": upper,
        "clipped": fit.clipped,
        "n": fit.n,
        "start": start,
        "end": end,
        "estimators": period.table.to_dict("index"),
        "checks": asdict(period.checks),
    }

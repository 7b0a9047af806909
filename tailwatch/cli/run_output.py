"""What `run` and `backfill` print at the end: a screenful, however many assets there are."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from tailwatch.cli.terminal import complain, print_table, remark, say
from tailwatch.common.text import listed

if TYPE_CHECKING:
    from tailwatch.pipeline.outcome import Outcome

_MOST_ROWS = 30
_MOST_LINES = 20
_FIGURES = re.compile(r"\d(?:[\d.,:-]*\d)?")


def print_outcome(outcome: "Outcome") -> None:
    notes = [(asset.name, asset.named(note)) for asset in outcome.assets for note in asset.notes]
    for line in _condensed(notes, where="Prefect's log of the run has them"):
        remark(line)
    print_table(["Asset", "New closes", "New estimates", "New alerts", "Result"], _rows(outcome))
    for note in outcome.notes:
        say(note)


def print_problems(outcome: "Outcome") -> None:
    failed = [(asset.name, asset.named(asset.problem)) for asset in outcome.assets if asset.problem]
    for line in _condensed(failed, where="`tailwatch status` shows them") + outcome.other_problems:
        complain(line)


def _rows(outcome: "Outcome") -> list[tuple[str, int, int, int, str]]:
    """Make the rows. Of many subjects, only those with failures or alerts get their own."""
    assets, rest = outcome.assets, []
    if len(assets) > _MOST_ROWS:
        ranked = sorted(assets, key=lambda asset: (not asset.problem, -asset.new_alerts))
        assets = [asset for asset in ranked[:_MOST_LINES] if asset.problem or asset.new_alerts]
        rest = ranked[len(assets) :]
    rows = [
        (a.name, a.new_closes, a.new_estimates, a.new_alerts, "failed" if a.problem else "done")
        for a in assets
    ]
    if rest:
        failed = sum(bool(asset.problem) for asset in rest)
        rows.append(
            (
                f"{len(rest):,} {'more' if assets else 'assets'}",
                sum(asset.new_closes for asset in rest),
                sum(asset.new_estimates for asset in rest),
                sum(asset.new_alerts for asset in rest),
                f"{failed:,} failed" if failed else "done",
            )
        )
    return rows


def _condensed(lines: Sequence[tuple[str, str]], *, where: str) -> list[str]:
    """Shorten a long list of lines, by merging those that differ only in names and figures."""
    if len(lines) <= _MOST_LINES:
        return [line for _, line in lines]
    kinds: dict[str, list[tuple[str, str]]] = {}
    for name, line in lines:
        kind = re.sub(rf"(?<!\w){re.escape(name)}(?!\w)", "", line)
        kinds.setdefault(_FIGURES.sub("", kind), []).append((name, line))
    groups = list(kinds.values())
    shown = [
        f"{first} Likewise {listed(list(dict(alike)))}." if alike else first
        for (_, first), *alike in groups
    ]
    left_out = sum(map(len, groups[_MOST_LINES:]))
    return shown[:_MOST_LINES] + [f"And {left_out:,} more; {where}."] * (left_out > 0)

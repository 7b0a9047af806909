"""The HTML report: every subject in a table, and a section with charts for a bounded number."""

import os
import re
from collections.abc import Callable, Collection, Sequence
from datetime import date

from tailwatch.queries.state import SubjectDetail, SubjectState
from tailwatch.reporting.attention import Attention, weigh_attention
from tailwatch.reporting.headline import choose_headline
from tailwatch.reporting.page import check_page_path, write_page
from tailwatch.reporting.sections import subject_section
from tailwatch.reporting.sparkline import sparkline

#: The number of subjects that get charts without being asked for. Each costs hundreds of rows.
MOST_CHARTED = 25


def write_report(
    states: Sequence[SubjectState],
    load_detail: Callable[[str], SubjectDetail],
    path: str | os.PathLike[str],
    *,
    as_of: date,
    always_chart: Collection[str] = (),
    simulated: bool = False,
) -> None:
    """Write the page as of a day. Details are loaded by name, one at a time, and not kept.

    With `simulated`, the page says that its prices are not real.
    """
    check_page_path(path)
    anchors = _anchors([state.name for state in states])
    subjects = sorted((weigh_attention(s, as_of) for s in states), key=lambda a: a.priority)
    charted = _choose_charted(subjects, always_chart)
    write_page(
        "report.html",
        path,
        as_of=as_of,
        simulated=simulated,
        headline=choose_headline(subjects),
        subjects=subjects,
        anchors=anchors,
        charted=charted,
        sparkline=sparkline,
        sections=(
            subject_section(subject, load_detail(subject.name), anchors, as_of)
            for subject in subjects
            if subject.name in charted
        ),
    )


def _choose_charted(subjects: Sequence[Attention], asked: Collection[str]) -> set[str]:
    """Choose who gets charts: portfolios first, but half the places go to what needs attention."""
    portfolios = [subject for subject in subjects if subject.is_portfolio]
    urgent = [subject for subject in subjects if subject.needs_attention or subject.in_stress]
    ranked = [*portfolios[: MOST_CHARTED // 2], *urgent, *portfolios, *subjects]
    chosen = list(dict.fromkeys(subject.name for subject in ranked))[:MOST_CHARTED]
    return {*chosen, *asked} & {subject.name for subject in subjects}


def _anchors(names: Sequence[str]) -> dict[str, str]:
    """Make ids from the names, so that a link to a subject still works on tomorrow's page."""
    anchors, counts = {}, dict[str, int]()
    for name in names:
        stem = "asset-" + re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")
        counts[stem] = counts.get(stem, 0) + 1
        anchors[name] = stem if counts[stem] == 1 else f"{stem}_{counts[stem]}"
    return anchors

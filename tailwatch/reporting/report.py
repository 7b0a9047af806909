"""The HTML report: every asset in a table, and a section with charts for a bounded number."""

import os
import re
from collections.abc import Callable, Collection, Sequence
from datetime import date

from tailwatch.queries.state import SubjectDetail, SubjectState
from tailwatch.reporting.attention import Attention, weigh_attention
from tailwatch.reporting.headline import choose_headline
from tailwatch.reporting.page import check_page_path, write_page
from tailwatch.reporting.sections import asset_section, write_sample_report
from tailwatch.reporting.sparkline import sparkline

__all__ = ["MOST_CHARTED", "check_page_path", "write_report", "write_sample_report"]

#: Assets that get charts without being asked for. Each costs as much as hundreds of rows.
MOST_CHARTED = 25


def write_report(
    summaries: Sequence[SubjectState],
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
    anchors = _anchors([summary.name for summary in summaries])
    assets = sorted((weigh_attention(s, as_of) for s in summaries), key=lambda a: a.priority)
    charted = _choose_charted(assets, always_chart)
    write_page(
        "report.html",
        path,
        as_of=as_of,
        simulated=simulated,
        headline=choose_headline(assets),
        assets=assets,
        anchors=anchors,
        charted=charted,
        sparkline=sparkline,
        sections=(
            asset_section(asset, load_detail(asset.name), anchors, as_of)
            for asset in assets
            if asset.name in charted
        ),
    )


def _choose_charted(assets: Sequence[Attention], asked: Collection[str]) -> set[str]:
    """Portfolios come first, but leave half the places to whatever needs attention."""
    portfolios = [asset for asset in assets if asset.is_portfolio]
    needy = [asset for asset in assets if asset.needed or asset.in_stress]
    ranked = [*portfolios[: MOST_CHARTED // 2], *needy, *portfolios, *assets]
    chosen = list(dict.fromkeys(asset.name for asset in ranked))[:MOST_CHARTED]
    return {*chosen, *asked} & {asset.name for asset in assets}


def _anchors(names: Sequence[str]) -> dict[str, str]:
    """Ids made from the names, so that a link to an asset still works on tomorrow's page."""
    anchors, counts = {}, dict[str, int]()
    for name in names:
        stem = "asset-" + re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")
        counts[stem] = counts.get(stem, 0) + 1
        anchors[name] = stem if counts[stem] == 1 else f"{stem}_{counts[stem]}"
    return anchors

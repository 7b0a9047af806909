"""What `status` and `risk` both print of an outlook."""

import shutil
from dataclasses import asdict
from textwrap import fill
from typing import Any

from tailwatch.cli.terminal import say
from tailwatch.monitoring.outlook import Outlook

_WIDEST = 80
_ABOUT_THE_FORECAST = ("date", "young", "zone", "breaches", "judged")


def paragraph(text: str, *, indent: str = "") -> None:
    """Wrap at spaces alone, so that days, names and paths stay whole. `indent` hangs."""
    width = min(shutil.get_terminal_size().columns, _WIDEST)
    say(fill(text, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False))


def outlook_fields(outlook: Outlook | None) -> dict[str, Any]:
    """For JSON, under the names of the view `latest_state`."""
    forecast = asdict(outlook.forecast) if outlook else {}
    return {
        "stress": bool(outlook and outlook.stress_since),
        "stress_since": outlook and outlook.stress_since,
        "value_at_risk": forecast.get("value_at_risk"),
        "expected_shortfall": forecast.get("expected_shortfall"),
        "usual_shortfall": outlook and outlook.usual_shortfall,
        **{f"forecast_{name}": forecast.get(name) for name in _ABOUT_THE_FORECAST},
    }

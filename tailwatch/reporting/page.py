"""Fill the templates, and wrap them with their style and scripts in one self-contained page."""

import base64
import hashlib
import math
import os
import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from tailwatch import __version__
from tailwatch.common.text import money, part
from tailwatch.errors import InputError, TailwatchError
from tailwatch.reporting import alpha_in_words, losses_in_words
from tailwatch.reporting.attention import REGIME_ORDER, alert_title, regime_title
from tailwatch.reporting.files import write_atomically
from tailwatch.risk.settings import ZONES

_STATIC = Path(__file__).with_name("static")
_PICTURE_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def check_page_path(path: str | os.PathLike[str]) -> None:
    """Refuse a picture's file name for a page, since no viewer could then open it."""
    target = Path(path)
    if target.suffix.lower() in _PICTURE_SUFFIXES:
        raise InputError(
            f"The plot is an HTML page, not a {target.suffix} file. "
            f"Name it {target.with_suffix('.html').name} and open it in a browser."
        )


def render(template: str, **context: Any) -> Markup:
    """Render one part of a page. All text in `context` is escaped."""
    return Markup(_environment().get_template(template).render(context))


def write_page(template: str, path: str | os.PathLike[str], **context: Any) -> None:
    """Stream a whole page to `path`."""
    scripts = {
        "page": _read("page.js"),
        "plotly": _plotly(),
        "charts": _in_one_scope("unpacking.js", "charts.js", "drawing.js"),
    }
    # The page's security policy lets only these scripts run, whatever an asset is called.
    hashes = Markup(" ").join(map(_policy_hash, scripts.values()))
    context |= {"style": _read("report.css"), "scripts": scripts, "script_hashes": hashes}
    pieces = _environment().get_template(template).generate(context)
    # A file name that is not valid UTF-8 arrives with lone surrogates.
    write_atomically(path, (piece.encode(errors="replace") for piece in pieces))


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("tailwatch.reporting"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.globals.update(version=__version__, regime_order=REGIME_ORDER, zones=ZONES)
    environment.globals.update(tails=alpha_in_words, losses=losses_in_words)
    environment.filters.update(alert_title=alert_title, loss=losses_in_words.loss)
    environment.filters.update(fixed=_fixed, p_value=_p_value, day=lambda day: str(day)[:10])
    environment.filters.update(regime_title=regime_title, money=money, part=part)
    environment.tests["finite"] = _is_finite
    return environment


def _is_finite(value: float | None) -> bool:
    return value is not None and math.isfinite(value)


def _fixed(value: float | None, digits: int = 2) -> str:
    return f"{value:z.{digits}f}".replace("-", "−") if _is_finite(value) else "–"


def _p_value(value: float | None) -> str:
    text = "p < 0.001" if value is not None and value < 0.001 else f"p = {_fixed(value, 3)}"
    return text.replace(" ", "\N{NO-BREAK SPACE}")


def _read(name: str) -> Markup:
    return Markup((_STATIC / name).read_text(encoding="utf-8"))


def _in_one_scope(*scripts: str) -> Markup:
    code = Markup("\n").join(map(_read, scripts))
    return Markup('(() => {{\n"use strict";\n{}}})();').format(code)


def _plotly() -> Markup:
    """Read the plotly.js that ships with the Python package, without importing the package."""
    spec = find_spec("plotly")
    bundle = spec and spec.origin and Path(spec.origin).parent / "package_data" / "plotly.min.js"
    if not bundle or not bundle.is_file():
        raise TailwatchError("The report needs plotly.js. Run: pip install --upgrade plotly")
    # Either sequence would end the inline script early, or keep it from ending.
    return Markup(re.sub(r"<(?=/script|!--)", r"\\x3C", bundle.read_text(encoding="utf-8")))


def _policy_hash(script: str) -> Markup:
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return Markup(f"'sha256-{digest}'")

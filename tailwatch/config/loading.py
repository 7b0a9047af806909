"""Read a TOML file and the environment into a validated `Config` with absolute paths."""

import os
import re
import tomllib
from difflib import get_close_matches
from importlib.resources import files
from pathlib import Path
from typing import Any

from pydantic import BaseModel, SecretStr, ValidationError
from pydantic_core import ErrorDetails
from pydantic_settings import SettingsError

from tailwatch.config import model, watched
from tailwatch.config.model import Config
from tailwatch.errors import InputError
from tailwatch.sources.files.encoding import decode_text

_LARGEST_FILE = 20_000_000
_SECTIONS: dict[str, type[BaseModel]] = {
    "": Config,
    "assets": watched.AssetConfig,
    "portfolios": model.PortfolioConfig,
    "exchanges": model.ExchangeConfig,
    "alerts": watched.AlertsConfig,
    "risk": model.RiskConfig,
    "notify": model.NotifyConfig,
    "schedule": model.ScheduleConfig,
}


def template() -> str:
    """Return a commented configuration that changes no default."""
    return files(__package__).joinpath("template.toml").read_text(encoding="utf-8")


def load_config(path: str | os.PathLike[str] | None = None) -> Config:
    """Read `path`; by default ./tailwatch.toml if it exists, else the built-in settings."""
    file = Path("tailwatch.toml" if path is None else path).expanduser()
    keys = _read_toml(file) if path is not None or os.path.lexists(file) else {}
    # BaseSettings would take a name such as `_env_file` for an instruction.
    for key in (key for key in keys if key not in Config.model_fields):
        raise InputError(f"{file}: {_unknown_key((key,))}.")
    try:
        config = Config(**keys)
    except ValidationError as error:
        problems = dict.fromkeys(_describe(details) for details in error.errors()[:10])
        origin = f"{file} or a TAILWATCH_ variable" if _environment_has_keys() else file
        lines = (f"{origin}: {problem}." for problem in problems)
        raise InputError("\n".join(lines).replace("?.", "?")) from None
    except SettingsError as error:
        raise InputError(f"A TAILWATCH_ variable cannot be read: {error}.") from None
    return _anchored(config, file.absolute().parent)


def _environment_has_keys() -> bool:
    prefixes = tuple(f"TAILWATCH_{key.upper()}" for key in Config.model_fields)
    return any(name.upper().startswith(prefixes) for name in os.environ)


def _read_toml(file: Path) -> dict[str, Any]:
    try:
        with file.open("rb") as stream:
            data = stream.read(_LARGEST_FILE + 1)
    except FileNotFoundError:
        raise InputError(f"{file} does not exist. `tailwatch init` writes one.") from None
    except OSError as error:
        raise InputError(f"Cannot read the configuration {file}: {error.strerror}.") from None
    if len(data) > _LARGEST_FILE:
        raise InputError(f"{file} is over 20 MB, too large to be a configuration. Check the path.")
    try:
        text = re.sub(r"\r+\n?", "\n", decode_text(data)).rstrip("\x1a")
    except InputError:
        raise InputError(f"{file} is not text in a known encoding. Save it as UTF-8.") from None
    try:
        keys = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{file} is not valid TOML: {error}.{_hint(text, error)}") from None
    if not keys:
        # Most likely cut short by accident, and the defaults would watch other assets.
        raise InputError(f"{file} sets nothing. `tailwatch init --force` writes a starting point.")
    return keys


def _hint(text: str, error: Exception) -> str:
    """Guess at the cause of a TOML error. The line is not quoted, as it may hold a password."""
    found = re.search(r"line (\d+)", str(error))
    line = text.split("\n")[int(found[1]) - 1] if found else text.rpartition("\n")[2]
    if re.search("[“”‘’„]", line):
        return ' Replace the curly quotes with straight ones (").'
    if "\\" in line:
        return " Put a Windows path in single quotes, or write it with forward slashes."
    if re.search(r"[^\S \t]|[\u200b\ufeff]", line):
        return " That line has an invisible character, such as a no-break space. Retype it."
    return ' Text needs quotes, as in symbol = "BTC/USD", and a key may appear only once.'


def _describe(error: ErrorDetails) -> str:
    """Word a validation error. Values are left out, as they may be secrets."""
    if error["type"] == "extra_forbidden":
        return _unknown_key(error["loc"])
    if error["loc"] == ("assets",) and error["type"] != "value_error":
        return "assets: list at least one, each under its own [[assets]] heading"
    if error["type"] == "missing":
        return f"{_place(error['loc'][:-1])}: `{error['loc'][-1]}` is missing"
    if error["loc"][-1:] in [("weights",), ("holdings",)] and error["type"] == "dict_type":
        return f"{_place(error['loc'])}: must be a table, such as {{ gold = 0.6, oil = 0.4 }}"
    if error["type"] in ("model_type", "dict_type"):
        return f"{_place(error['loc'])}: must be a section with keys of its own"
    message = error["msg"].removeprefix("Value error, ").replace("Input should", "must")
    return f"{_place(error['loc'])}: {message}".removeprefix(": ").rstrip(".")


def _place(location: tuple[int | str, ...]) -> str:
    parts = (f" #{part + 1}" if isinstance(part, int) else f".{part}" for part in location)
    return "".join(parts).lstrip(".")


def _unknown_key(location: tuple[int | str, ...]) -> str:
    *parents, key = location
    section = next((str(part) for part in reversed(parents) if part in _SECTIONS), "")
    known = list(_SECTIONS[section].model_fields)
    problem = f"unknown key {key!r}" + (f" in {_place(tuple(parents))}" if parents else "")
    for home, keys in _SECTIONS.items():
        if key in keys.model_fields:
            where = f"under {home}" if home else "at the top, above the first [heading]"
            return f"{problem}. It belongs {where}"
    if near := get_close_matches(str(key).lower(), known, n=1):
        return f"{problem}. The nearest is {near[0]!r}"
    return f"{problem}. The keys are {', '.join(known)}"


def _anchored(config: Config, folder: Path) -> Config:
    """Make relative paths start at the file's folder, wherever the command was run."""

    def anchor(path: Path | str, start: Path = folder) -> Path:
        return start / os.path.expanduser(path)

    database = config.database_url
    if sqlite := re.fullmatch(r"(sqlite(?:\+\w+)?:///)((?!:memory:).+)", database):
        start = Path.cwd() if os.environ.get("TAILWATCH_DATABASE") else folder
        database = f"{sqlite[1]}{anchor(sqlite[2], start)}"

    def with_paths(block: BaseModel, *keys: str) -> BaseModel:
        paths = {key: anchor(path) for key in keys if (path := getattr(block, key)) is not None}
        return block.model_copy(update=paths)

    blocks = {
        "assets": [with_paths(asset, "file", "history_file") for asset in config.assets],
        "portfolios": [with_paths(each, "holdings_file") for each in config.portfolios],
    }
    report = str(anchor(config.report)) if config.report else ""
    return config.model_copy(update={"database": SecretStr(database), "report": report, **blocks})

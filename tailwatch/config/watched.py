"""The keys that say what is watched: `[[assets]]` and their alerts."""

import re
import unicodedata
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, SecretStr, create_model, model_validator

from tailwatch.alerts.settings import AlertSettings
from tailwatch.config.section import Day, Section, Whole
from tailwatch.network.outbound import is_web_address
from tailwatch.portfolios.currencies import as_pair, check_currency
from tailwatch.screening.calendars import Calendar, check_holidays
from tailwatch.sources.files import ReadOptions
from tailwatch.sources.merging.updates import MAX_DROPPED

_READ_OPTIONS = [option.name for option in fields(ReadOptions)]
_LONGEST_NAME = 200
# A URL's file name that is too short to be a token, such as AAPL.csv, 7203.csv or prices.zip.
_PLAIN_FILE_NAME = re.compile(r"/([\w.^-]{1,5}?|[a-z]{6,8})(?:\.[a-z]{2,7}){1,2}$", re.I)

Currency = Annotated[str, AfterValidator(lambda code: check_currency(code))]

_ALERT_KEYS: dict[str, Any] = {option.name: (Any, None) for option in fields(AlertSettings)}
_AlertKeys: Any = create_model("_AlertKeys", __base__=Section, **_ALERT_KEYS)


class AlertsConfig(_AlertKeys):
    """The keys of `[alerts]`, which the rules define."""

    @model_validator(mode="after")
    def _validate(self) -> Self:
        AlertSettings(**self.given())
        return self


class AssetConfig(Section):
    name: str = ""
    exchange: str | None = None
    symbol: str | None = None
    symbols: list[str] | None = Field(default=None, min_length=1)
    file: Path | None = None
    url: SecretStr | None = None
    history_file: Path | None = None
    max_dropped: Whole = Field(default=MAX_DROPPED, ge=0)
    currency: Currency | None = None
    calendar: Calendar = "auto"
    holidays: str | None = None
    skip_returns: list[Day] = Field(default_factory=list)
    alerts: AlertsConfig = AlertsConfig()
    column: str | Whole | None = None
    columns: list[str | Whole] | None = Field(default=None, min_length=1)
    date_column: str | Whole | None = None
    date_order: str | None = None
    date_format: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | Whole | None = None
    duplicates: str | None = None
    resample: bool = False

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, keys: Any) -> Any:
        if not isinstance(keys, dict):
            return keys
        if "symbols" in keys or "columns" in keys:
            keys = {"name": "{}"} | keys
        if "url" in keys:
            return {"name": _name_in(str(keys["url"]))} | keys
        if "file" in keys:
            return {"name": Path(str(keys["file"])).stem} | keys
        usual = {"exchange": "bitstamp", "calendar": "daily"}
        return usual | {"name": str(keys.get("symbol", ""))} | keys

    @model_validator(mode="after")
    def _validate(self) -> Self:
        self._check_source()
        check_name(self.name)
        if self.symbols or self.columns:
            self._check_many()
        if self.holidays is not None:
            check_holidays(self.holidays)
        if self.read_options != ReadOptions() and not (self.file or self.url or self.history_file):
            raise ValueError("options for reading a file need a `file`, `url` or `history_file`")
        return self

    def _check_source(self) -> None:
        if self.file and self.url:
            raise ValueError("give either `file` or `url`")
        of_exchange = self.exchange or self.symbol or self.symbols or self.history_file
        if (self.file or self.url) and of_exchange:
            key = "file" if self.file else "url"
            raise ValueError(
                f"give either `{key}`, or `exchange` and `symbol`. To supply the older closes of "
                f"an exchange's pair, write `history_file` in place of `{key}`"
            )
        if self.url is None and not (self.file or self.symbol or self.symbols):
            raise ValueError('an asset needs a `symbol`, such as "BTC/USD", a `url` or a `file`')
        if re.match("https?:", str(self.file), re.I):
            raise ValueError("`file` is a web address. Write `url` in its place")
        if self.url is not None and not is_web_address(self.url.get_secret_value()):
            raise ValueError(
                "`url` must be a web address such as https://example.com/prices.csv, with any "
                "special characters in a password percent-encoded"
            )
        if self.url and not self.name:
            raise ValueError("give the asset a `name`, since its `url` may hold a token")

    def _check_many(self) -> None:
        many = "columns" if self.columns else "symbols"
        if self.columns and not (self.file or self.url):
            raise ValueError("`columns` needs a `file` or a `url`")
        if getattr(self, one := many.removesuffix("s")) is not None:
            raise ValueError(f"give either `{one}` or `{many}`")
        if self.history_file or self.skip_returns:
            key = "history_file" if self.history_file else "skip_returns"
            raise ValueError(f"`{key}` is about one asset. Give that asset a block of its own")
        if "{}" not in self.name:
            raise ValueError(
                f"with `{many}`, each asset is named after its {one}. Leave `name` out, or put "
                f'{{}} where the {one} goes, as in name = "desk {{}}"'
            )

    def each(self) -> list["AssetConfig"]:
        """List the block's assets: itself, or one for each of its `symbols` or `columns`."""
        if not (many := self.symbols or self.columns):
            return [self]
        key, shared = "symbol" if self.symbols else "column", {"symbols": None, "columns": None}
        assets = [
            self.model_copy(update={**shared, key: one, "name": self.name.replace("{}", str(one))})
            for one in many
        ]
        for asset in assets:
            check_name(asset.name)
        return assets

    @property
    def read_options(self) -> ReadOptions:
        return ReadOptions(**{name: getattr(self, name) for name in _READ_OPTIONS})

    @property
    def rate(self) -> tuple[str, str] | None:
        """Its base and quote currencies, if it is a pair or is named like one."""
        pair = as_pair(self.symbol) or as_pair(self.name)
        return pair and (pair[0], self.currency or pair[1])

    @property
    def quoted_in(self) -> str | None:
        return self.rate[1] if self.rate else self.currency

    @property
    def host(self) -> str | None:
        """The host of `url`. No other part may be shown, since it may be a token."""
        return urlsplit(self.url.get_secret_value()).hostname if self.url else None

    @property
    def source(self) -> str:
        if self.url:
            return f"url {self.host}"
        return f"file {self.file.name}" if self.file else f"{self.exchange} {self.symbol}"


def _name_in(url: str) -> str:
    found = is_web_address(url) and _PLAIN_FILE_NAME.search(urlsplit(url).path)
    return found[1] if found else ""


def check_name(name: str) -> None:
    has_controls = any(unicodedata.category(letter) == "Cc" for letter in name)
    if has_controls or not name.strip() or len(name) > _LONGEST_NAME:
        raise ValueError(f"`name` must be one line of 1 to {_LONGEST_NAME} characters")

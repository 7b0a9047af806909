"""The configuration's keys. Ranges and defaults belong to the classes that use the values."""

import unicodedata
from collections import Counter
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SecretStr,
    field_validator,
    model_validator,
)
from pydantic_settings import BaseSettings, NoDecode, PydanticBaseSettingsSource, SettingsConfigDict

from tailwatch.monitoring.returns import Calendar
from tailwatch.monitoring.rules import AlertSettings
from tailwatch.monitoring.settings import RollingSettings
from tailwatch.sources.files import ReadOptions

_READ_OPTIONS = [option.name for option in fields(ReadOptions)]
_ROLLING_OPTIONS = [option.name for option in fields(RollingSettings) if option.init]
_LONGEST_NAME = 200


def _no_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    return value


Whole = Annotated[int, BeforeValidator(_no_boolean)]
Number = Annotated[float, BeforeValidator(_no_boolean)]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True)

    def given(self) -> dict[str, Any]:
        """The keys that the user wrote."""
        return self.model_dump(exclude_unset=True)


class AlertsConfig(_Section):
    sensitivity: Any = None
    level: Any = None
    series: Any = None
    stale_days: Any = None
    shock_size: Any = None
    kinds: Any = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        AlertSettings(**self.given())
        return self


class AssetConfig(_Section):
    name: str = ""
    exchange: str | None = None
    symbol: str | None = None
    file: Path | None = None
    history_file: Path | None = None
    calendar: Calendar = "auto"
    alerts: AlertsConfig = AlertsConfig()
    column: str | Whole | None = None
    date_column: str | Whole | None = None
    date_order: str | None = None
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
        if "file" in keys:
            return {"name": Path(str(keys["file"])).stem} | keys
        usual = {"exchange": "bitstamp", "calendar": "daily"}
        return usual | {"name": str(keys.get("symbol", ""))} | keys

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.file and (self.exchange or self.symbol or self.history_file):
            raise ValueError(
                "give either `file`, or `exchange` and `symbol`. To supply the older closes of an "
                "exchange's pair, write `history_file` in place of `file`"
            )
        if not self.file and not self.symbol:
            raise ValueError('an asset needs a `symbol`, such as "BTC/USD", or a `file`')
        has_controls = any(unicodedata.category(letter) == "Cc" for letter in self.name)
        if has_controls or not self.name.strip() or len(self.name) > _LONGEST_NAME:
            raise ValueError(f"`name` must be one line of 1 to {_LONGEST_NAME} characters")
        if self.read_options != ReadOptions() and not (self.file or self.history_file):
            raise ValueError("options for reading a file need a `file` or a `history_file`")
        return self

    @property
    def read_options(self) -> ReadOptions:
        return ReadOptions(**{name: getattr(self, name) for name in _READ_OPTIONS})

    @property
    def source(self) -> str:
        return f"file {self.file.name}" if self.file else f"{self.exchange} {self.symbol}"


class ExchangeConfig(_Section):
    api_url: SecretStr | None = None
    timeout: Number | None = Field(default=None, gt=0, le=3600)
    retries: Whole | None = Field(default=None, ge=0, le=20)
    backoff: Number | None = Field(default=None, ge=0, le=3600)
    rate_limit: bool | None = None

    def given(self) -> dict[str, Any]:
        address = {} if self.api_url is None else {"api_url": self.api_url.get_secret_value()}
        return super().given() | address


class NotifyConfig(_Section):
    urls: Annotated[list[SecretStr], NoDecode] = []
    heartbeat: SecretStr | None = None

    @field_validator("urls", mode="before")
    @classmethod
    def _from_words(cls, urls: Any) -> Any:
        """An environment variable holds the URLs between spaces."""
        return urls.split() if isinstance(urls, str) else urls


class ScheduleConfig(_Section):
    cron: str = "15 0 * * *"
    port: Whole = Field(default=4200, ge=1, le=65_535)


def _default_assets() -> list[AssetConfig]:
    return [AssetConfig(symbol=f"{coin}/USD") for coin in ("BTC", "ETH", "XRP")]


class Config(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="TAILWATCH_",
        env_nested_delimiter="__",
        env_ignore_empty=True,
        extra="forbid",
        frozen=True,
        hide_input_in_errors=True,
    )

    database: SecretStr = SecretStr("sqlite:///tailwatch.db")
    window: Whole = RollingSettings.window
    splits: Whole = RollingSettings.splits
    resamples: Whole = Field(default=RollingSettings.resamples, ge=5)  # alerts need errors
    max_splits: Whole = RollingSettings.max_splits
    p: Number = RollingSettings.p
    seed: Whole = RollingSettings.seed
    raw_block: Whole = RollingSettings.raw_block
    revisit_days: Whole = Field(default=7, ge=1, le=3650)
    report: str = "tailwatch-report.html"
    dask: SecretStr | None = None
    simulated: bool = False
    assets: list[AssetConfig] = Field(default_factory=_default_assets, min_length=1)
    exchanges: dict[str, ExchangeConfig] = {}
    alerts: AlertsConfig = AlertsConfig()
    notify: NotifyConfig = NotifyConfig()
    schedule: ScheduleConfig = ScheduleConfig()

    @classmethod
    def settings_customise_sources(
        cls,
        settings_cls: type[BaseSettings],
        init_settings: PydanticBaseSettingsSource,
        env_settings: PydanticBaseSettingsSource,
        dotenv_settings: PydanticBaseSettingsSource,
        file_secret_settings: PydanticBaseSettingsSource,
    ) -> tuple[PydanticBaseSettingsSource, ...]:
        return env_settings, init_settings

    @model_validator(mode="after")
    def _check(self) -> Self:
        _ = self.rolling
        name, count = Counter(asset.name for asset in self.assets).most_common(1)[0]
        if count > 1:
            raise ValueError(f"{count} assets are called {name!r}. Give each its own `name`")
        return self

    @property
    def rolling(self) -> RollingSettings:
        return RollingSettings(**{name: getattr(self, name) for name in _ROLLING_OPTIONS})

    @property
    def database_url(self) -> str:
        return self.database.get_secret_value()

    @property
    def notify_urls(self) -> list[str]:
        return list(dict.fromkeys(url.get_secret_value().strip() for url in self.notify.urls))

    @property
    def secrets(self) -> list[str]:
        """Every value that may hold a password or a token."""
        mirrors = [exchange.api_url for exchange in self.exchanges.values()]
        values = [self.database, self.dask, self.notify.heartbeat, *self.notify.urls, *mirrors]
        return [text for value in values if value and "://" in (text := value.get_secret_value())]

    def alert_settings(self, asset: AssetConfig) -> AlertSettings:
        return AlertSettings(**self.alerts.given() | asset.alerts.given())

    def exchange_options(self, exchange: str) -> dict[str, Any]:
        return self.exchanges.get(exchange, ExchangeConfig()).given()

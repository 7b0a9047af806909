"""The configuration's keys. Ranges and defaults belong to the classes that use the values."""

from dataclasses import fields
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import Field, SecretStr, field_validator, model_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from tailwatch.alerts.settings import AlertSettings
from tailwatch.common.subject_kind import SubjectKind
from tailwatch.common.text import counted, suggest
from tailwatch.config.portfolios import PortfolioConfig, check_names
from tailwatch.config.section import Number, Section, Whole
from tailwatch.config.watched import AlertsConfig, AssetConfig
from tailwatch.evaluation.subjects import AssetSubject, PortfolioSubject, Subject
from tailwatch.risk.settings import RiskSettings
from tailwatch.tails.settings import RollingSettings

_ROLLING_OPTIONS = [option.name for option in fields(RollingSettings) if option.init]


class ExchangeConfig(Section):
    api_url: SecretStr | None = None
    timeout: Number | None = Field(default=None, gt=0, le=3600)
    retries: Whole | None = Field(default=None, ge=0, le=20)
    backoff: Number | None = Field(default=None, ge=0, le=3600)
    rate_limit: bool | None = None

    def given(self) -> dict[str, Any]:
        address = {} if self.api_url is None else {"api_url": self.api_url.get_secret_value()}
        return super().given() | address


class NotifyConfig(Section):
    urls: Annotated[list[SecretStr], NoDecode] = Field(default_factory=list)
    heartbeat: SecretStr | None = None
    full_text: bool = False

    @field_validator("urls", mode="before")
    @classmethod
    def _from_words(cls, urls: Any) -> Any:
        """Split an environment variable's URLs at spaces."""
        return urls.split() if isinstance(urls, str) else urls


class RiskConfig(Section):
    levels: Any = None
    horizons: Any = None

    @model_validator(mode="after")
    def _validate(self) -> Self:
        RiskSettings(**self.given())
        return self


class ScheduleConfig(Section):
    cron: str = "15 0 * * *"
    port: Whole = Field(default=4200, ge=1, le=65_535)
    check_minutes: Number | None = Field(default=None, gt=0, le=1440)


_DEFAULT_ASSETS = [AssetConfig(symbol=f"{coin}/USD") for coin in ("BTC", "ETH", "XRP")]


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
    report_charts: list[str] = []
    dask: SecretStr | None = None
    simulated: bool = False
    assets: list[AssetConfig] = Field(default=_DEFAULT_ASSETS, min_length=1)
    portfolios: list[PortfolioConfig] = []
    exchanges: dict[str, ExchangeConfig] = {}
    alerts: AlertsConfig = AlertsConfig()
    risk: RiskConfig = RiskConfig()
    notify: NotifyConfig = NotifyConfig()
    schedule: ScheduleConfig = ScheduleConfig()

    @classmethod
    def settings_customise_sources(cls, *_: Any, **sources: Any) -> tuple[Any, ...]:
        """Let the environment override the file, and read no other source."""
        return sources["env_settings"], sources["init_settings"]

    @field_validator("assets", mode="after")
    @classmethod
    def _one_by_one(cls, blocks: list[AssetConfig]) -> list[AssetConfig]:
        return [asset for block in blocks for asset in block.each()]

    @model_validator(mode="after")
    def _validate(self) -> Self:
        _ = self.rolling
        check_names(self.assets, self.portfolios)
        names = [each.name for each in self.assets] + [each.name for each in self.portfolios]
        for name in sorted(set(self.report_charts).difference(names)):
            fix = suggest(name, names, "Take it out")
            raise ValueError(f"`report_charts` names {name!r}, which is not watched.{fix}")
        return self

    @cached_property
    def watched(self) -> list[Subject]:
        """Every subject, each after those that it is calculated from."""
        return [*self.watched_assets.values(), *self.watched_portfolios]

    @cached_property
    def watched_assets(self) -> dict[str, AssetSubject]:
        shared = self._shared_settings()
        return {
            asset.name: AssetSubject(
                name=asset.name,
                source=asset.source,
                calendar=asset.calendar,
                holidays=asset.holidays,
                skip_returns=tuple(asset.skip_returns),
                alerts=self.alert_settings(asset),
                **shared,
            )
            for asset in self.assets
        }

    @cached_property
    def watched_portfolios(self) -> list[PortfolioSubject]:
        """The portfolios. Each holdings file is read once, so a run sees one set of holdings."""
        assets, subjects = {asset.name: asset for asset in self.assets}, []
        for portfolio in self.portfolios:
            composition = portfolio.composition(assets)
            holidays = {assets[name].holidays for name in composition.held}
            subjects.append(
                PortfolioSubject(
                    name=portfolio.name,
                    source=f"{SubjectKind.PORTFOLIO} of {counted(len(composition.sizes), 'asset')}",
                    holidays=holidays.pop() if len(holidays) == 1 else None,
                    alerts=self.alert_settings(portfolio),
                    composition=composition,
                    **self._shared_settings(),
                )
            )
        return subjects

    def _shared_settings(self) -> dict[str, Any]:
        return {"rolling": self.rolling, "risk": RiskSettings(**self.risk.given())}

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
        texts = (value.get_secret_value() for value in values if value)
        return [text for text in texts if "://" in text or "@" in text]

    def alert_settings(self, block: AssetConfig | PortfolioConfig) -> AlertSettings:
        return AlertSettings(**self.alerts.given() | block.alerts.given())

    def exchange_options(self, exchange: str) -> dict[str, Any]:
        return self.exchanges.get(exchange, ExchangeConfig()).given()

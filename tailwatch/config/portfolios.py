"""`[[portfolios]]`: their keys, and what they hold once a holdings file is read."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, Self

from pydantic import Field, model_validator

from tailwatch.common.text import listed, suggest
from tailwatch.config.section import Number, Section, Whole
from tailwatch.config.watched import AlertsConfig, AssetConfig, Currency, check_name
from tailwatch.errors import InputError
from tailwatch.portfolios.composition import (
    Composition,
    check_cash,
    check_holdings,
    check_weights,
    compose,
)
from tailwatch.sources.files import ReadOptions
from tailwatch.sources.holdings.reader import read_holdings

_READ_OPTIONS = ("name_column", "units_column", "decimal", "encoding", "sheet")


class PortfolioConfig(Section):
    name: str
    weights: dict[str, Number] | None = None
    holdings: dict[str, Number] | None = None
    holdings_file: Path | None = None
    cash: Number = 0.0
    currency: Currency | None = None
    alerts: AlertsConfig = AlertsConfig()
    ignore: list[str] = Field(default_factory=list)
    name_column: str | Whole | None = None
    units_column: str | Whole | None = None
    decimal: Any = None
    encoding: str | None = None
    sheet: str | Whole | None = None

    @model_validator(mode="after")
    def _validate(self) -> Self:
        check_name(self.name)
        absent = [self.weights, self.holdings, self.holdings_file].count(None)
        if absent == 3:
            raise ValueError("`weights` is missing. Give it, or `holdings`, or `holdings_file`")
        if absent < 2:
            raise ValueError("give only one of `weights`, `holdings` and `holdings_file`")
        if self.weights is not None:
            check_weights(self.weights)
        if self.holdings is not None:
            check_holdings(self.holdings)
        check_cash(self.cash, in_units=self.weights is None)
        for key in self.model_fields_set.intersection([*_READ_OPTIONS, "ignore"]):
            if self.holdings_file is None:
                raise ValueError(f"`{key}` is about a `holdings_file`, and there is none")
        ReadOptions(decimal=self.decimal, encoding=self.encoding)
        return self

    def check_positions(self, assets: Mapping[str, AssetConfig], portfolios: Sequence[str]) -> None:
        """Require the assets named in the configuration, and the rates that convert them."""
        sizes = self.weights or self.holdings or {}
        for name in (name for name in sizes if name not in assets):
            fix = suggest(name, assets, "Add it under [[assets]]")
            if name in portfolios:
                fix = " It is a portfolio; list its positions instead"
            raise ValueError(
                f"portfolio {self.name!r} holds {name!r}, which is not the name of an asset.{fix}"
            )
        if sizes and (problem := self.composition(assets).problem):
            raise ValueError(f"portfolio {self.name!r}: {problem}")

    def composition(self, assets: Mapping[str, AssetConfig]) -> Composition:
        """Find what it holds. A fault becomes the result's `problem`, and stops nothing else."""
        try:
            if self.holdings_file is None:
                return self._compose(self.weights or self.holdings or {}, assets)
            return self._from_file(self.holdings_file, assets)
        except InputError as error:
            return Composition(in_units=self.weights is None, problem=str(error))

    def _compose(
        self, sizes: Mapping[str, float], assets: Mapping[str, AssetConfig]
    ) -> Composition:
        found = compose(
            sizes,
            in_units=self.weights is None,
            cash=self.cash,
            currency=self.currency,
            quoted_in={name: assets[name].quoted_in for name in sizes},
            rates={name: rate for name, asset in assets.items() if (rate := asset.rate)},
        )
        stale_days = {name: assets[name].alerts.stale_days for name in found.needs}
        return replace(found, stale_days={name: days for name, days in stale_days.items() if days})

    def _from_file(self, path: Path, assets: Mapping[str, AssetConfig]) -> Composition:
        options = {key: getattr(self, key) for key in _READ_OPTIONS}
        read = read_holdings(path, known=assets, **options)
        folded = _by_folded_name(assets)

        def asset_of(row: str) -> str | None:
            return row if row in assets else folded.get(row.casefold())

        def is_ignored(row: str) -> bool:
            # A pattern meant for options must not match the stock that they are written on.
            patterns = () if asset_of(row) else self.ignore
            return row in self.ignore or any(fnmatchcase(row, each) for each in patterns)

        sizes: dict[str, float] = {}
        unmatched = []
        for row, units in read.units.items():
            if units and not is_ignored(row):
                if name := asset_of(row):
                    sizes[name] = sizes.get(name, 0) + units
                else:
                    unmatched.append(row)
        if not any(sizes.values()):
            has = f"Its rows, {listed(unmatched)}, match none" if unmatched else "It lists none"
            raise InputError(
                f"{path.name} holds no watched asset. {has}. Add them under [[assets]] by those "
                "names, or set `name_column`."
            )
        notes = list(read.notes)
        blank = [row for row in read.without_units if not is_ignored(row)]
        # A row of cash never has a quantity, but an asset's row without one is a lost position.
        unmatched += [f"a row of {row} with no quantity" for row in blank if asset_of(row)]
        if blank := [row for row in blank if not asset_of(row)]:
            notes.append(
                f"{path.name} gives no quantity for {listed(blank, 10)}. Cash counts only as the "
                "portfolio's `cash`, and `ignore` sets a row aside."
            )
        found = self._compose(sizes, assets)
        return replace(found, unmatched=tuple(unmatched), notes=(*found.notes, *notes))


def check_names(assets: Sequence[AssetConfig], portfolios: Sequence[PortfolioConfig]) -> None:
    """Require that names are unique, and that portfolios hold only watched assets."""
    by_name = {asset.name: asset for asset in assets}
    portfolio_names = [portfolio.name for portfolio in portfolios]
    name, count = Counter([asset.name for asset in assets] + portfolio_names).most_common(1)[0]
    if count > 1:
        what = "assets or portfolios" if name in portfolio_names else "assets"
        raise ValueError(f"{count} {what} are called {name!r}. Give each its own `name`")
    for portfolio in portfolios:
        portfolio.check_positions(by_name, portfolio_names)


def _by_folded_name(assets: Mapping[str, AssetConfig]) -> dict[str, str | None]:
    """Map each name in lower case to the name, or to None if two differ only in their case."""
    folded: dict[str, str | None] = {}
    for name in assets:
        folded[name.casefold()] = None if name.casefold() in folded else name
    return folded

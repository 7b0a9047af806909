"""The history of each watched asset, from its stored closes, and of each book, from its members."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from tailwatch.common.dated import Dated
from tailwatch.errors import InputError
from tailwatch.evaluation.evaluate import AssetSettings
from tailwatch.portfolios.history import PortfolioHistory
from tailwatch.screening.history import History
from tailwatch.storage.database import Database
from tailwatch.storage.prices import load_closes


class Histories:
    """A book is valued with today's holdings, so nothing shown of it rests on others."""

    def __init__(
        self,
        database: Database,
        watched: Mapping[str, AssetSettings],
        ids: Mapping[str, int],
        *,
        as_of: date,
        books: Mapping[str, PortfolioHistory],
    ) -> None:
        self._database, self._watched, self._ids, self._as_of = database, watched, ids, as_of
        self._books: dict[str, History] = dict(books)
        self._members: dict[str, Any] = {}
        #: Why a book that has been asked for cannot be valued. Its history is then empty.
        self.problems: dict[str, str] = {}

    def of(self, name: str) -> History:
        settings = self._watched[name]
        if not settings.is_book:
            closes = load_closes(self._database, self._ids.get(name, 0))
            return settings.screen(closes, self._as_of)
        if name not in self._books:
            self._books[name] = self._value(settings)
        return self._books[name]

    def _value(self, settings: AssetSettings) -> History:
        with self._database.reading():
            self._members |= {n: self.of(n) for n in settings.needs if n not in self._members}
        try:
            return settings.value(self._members, self._as_of)
        except InputError as error:
            # Before the first run, there is nothing wrong with having no closes.
            if self._ids or (settings.book and settings.book.problem):
                self.problems[settings.name] = str(error)
            return settings.screen(Dated.empty(), self._as_of)

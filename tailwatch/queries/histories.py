"""Each subject's history, from the stored closes."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from tailwatch.common.dated import Dated
from tailwatch.errors import InputError
from tailwatch.evaluation.subjects import AssetSubject, Subject
from tailwatch.screening.history import AssetHistory, History
from tailwatch.storage.database import Database
from tailwatch.storage.prices import load_closes


class Histories:
    """Screens an asset's closes, and values a portfolio from them with today's holdings."""

    def __init__(
        self,
        database: Database,
        subjects: Mapping[str, Subject],
        ids: Mapping[str, int],
        *,
        as_of: date,
        calculated: Mapping[str, History],
    ) -> None:
        self._database, self._subjects, self._ids, self._as_of = database, subjects, ids, as_of
        self._calculated = dict(calculated)
        self._needed: dict[str, Any] = {}
        #: Why a subject that was asked for cannot be calculated. Its history is then empty.
        self.problems: dict[str, str] = {}

    def of(self, name: str) -> History:
        subject = self._subjects[name]
        if isinstance(subject, AssetSubject):
            return subject.screen(load_closes(self._database, self._ids.get(name, 0)), self._as_of)
        if name not in self._calculated:
            self._calculated[name] = self._calculate(subject)
        return self._calculated[name]

    def _calculate(self, subject: Subject) -> History:
        with self._database.reading():
            self._needed |= {n: self.of(n) for n in subject.needs if n not in self._needed}
        try:
            return subject.calculate(self._needed, self._as_of)
        except InputError as error:
            # Before the first run, there is nothing wrong with having no closes.
            if self._ids or subject.problem:
                self.problems[subject.name] = str(error)
            return AssetHistory.of(Dated.empty(), self._as_of, subject.calendar)

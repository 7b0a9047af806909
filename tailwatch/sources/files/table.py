"""A table of data, and what is worked out once for all the columns that are read from it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, wraps
from typing import Any, TypeVar, cast

from tailwatch.errors import InputError
from tailwatch.sources.files.grid import Grid, Rows
from tailwatch.sources.files.quoting import offer, quote, spelling
from tailwatch.sources.files.vocabulary import Role, role, words

Function = TypeVar("Function", bound=Callable[..., Any])


def memoized(function: Function) -> Function:
    """Cache a function's result, or its InputError, in the `cache` of its first argument."""

    @wraps(function)
    def recall(owner: Any, *arguments: Any) -> Any:
        key = (function, *arguments)
        if key not in owner.cache:
            try:
                owner.cache[key] = function(owner, *arguments), None
            except InputError as error:
                owner.cache[key] = None, str(error)
        result, refusal = owner.cache[key]
        if refusal:
            raise InputError(refusal)
        return result

    return cast(Function, recall)


@dataclass(frozen=True, eq=False)
class Table:
    """A grid's rows of data, with what its header says about each column.

    names: each column's name in the main header row; "" if it has none.
    labels: what the other header rows say of each column, such as its ticker.
    date_columns: best first; empty if the table has no dates.
    width: how many cells a valid row has.
    path: the part of the `column` option that chose these rows of a long table, such as "AAPL:".
    """

    grid: Grid
    rows: Rows
    names: list[str]
    labels: list[list[str]]
    date_columns: list[int]
    width: int
    notes: tuple[str, ...] = ()
    path: str = ""
    cache: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def roles(self) -> list[Role]:
        return [role(name) for name in self.names]

    @cached_property
    def undated_columns(self) -> list[int]:
        return sorted(set(range(self.width)).difference(self.date_columns))

    @cached_property
    def _samples(self) -> list[tuple[str, ...]]:
        return self.rows.sample(self.width)

    def sample(self, column: int) -> tuple[str, ...]:
        """A few dozen of a column's cells, from all over it."""
        return self._samples[column]

    def locate(self, row: int) -> str:
        return f"{self.grid.unit} {self.rows.lines[row]}"

    def show(self, row: int) -> str:
        return f"{self.locate(row)} is {quote((self.grid.separator or ', ').join(self.rows[row]))}"

    def title(self, column: int, path: str = "") -> str:
        """A column as a message names it, and as the options accept it."""
        names = (self.names[column], " ".join([self.names[column], *self.labels[column]]))
        return offer(names, column + 1, lambda text: self.matching(text) == [column], path)

    def matching(self, wanted: str | int) -> list[int]:
        """The columns that a name or position means, by the strictest comparison that finds any."""
        text, asked = str(wanted).strip(), " ".join(words(str(wanted)))
        if isinstance(wanted, str) and (found := self._index(_by_spelling).get(spelling(text))):
            return found
        if text.isdecimal() and len(text) < 100 and 1 <= int(text) <= self.width:
            return [int(text) - 1]
        for keys in (_by_name, _by_all_words, _by_label):
            if found := self._index(keys).get(asked):
                return found
        # "AAPL" for "AAPL.Close", but never "Close" for "Previous close".
        return sorted(
            column
            for whole, columns in self._index(_by_all_words).items()
            if asked
            and asked.partition(" ")[0] in whole
            and set(asked.split()) < set(whole.split())
            for column in columns
            if role(text) in (Role.UNKNOWN, self.roles[column])
        )

    @memoized
    def _index(self, keys: Callable[[str, list[str]], list[str]]) -> dict[str, list[int]]:
        index: dict[str, list[int]] = {}
        for column, (name, labels) in enumerate(zip(self.names, self.labels, strict=False)):
            for key in set(keys(name, labels)) - {""}:
                index.setdefault(key, []).append(column)
        return index


def _by_spelling(name: str, labels: list[str]) -> list[str]:
    return [spelling(name)]


def _by_name(name: str, labels: list[str]) -> list[str]:
    return [" ".join(words(name))]


def _by_all_words(name: str, labels: list[str]) -> list[str]:
    return [" ".join(words(" ".join([name, *labels])))]


def _by_label(name: str, labels: list[str]) -> list[str]:
    return [" ".join(words(label)) for label in labels]

"""The options for reading a price file."""

import codecs
from dataclasses import dataclass
from typing import Literal

from tailwatch.errors import InputError
from tailwatch.sources.files.date_spellings import ORDERS, validate_format

_CHOICES = {"date_order": ORDERS, "decimal": (".", ","), "duplicates": ("first", "last")}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Options that settle what is ambiguous in a file. Every field is optional.

    column: the values' column, by name or by position from 1; or a ticker of a long table.
    date_column: the dates' column, by name or by position from 1.
    date_order: the order of day, month and year in dates such as 01/02/03.
    date_format: how the dates are written, in the codes of `strptime`, such as "%d%m%Y".
    decimal: the decimal mark.
    encoding: the text's encoding, by any name that Python knows.
    sheet: a workbook's sheet, a file in a zip archive or a table in a JSON document.
    duplicates: which row to keep where a day has differing values.
    resample: take each UTC day's last intraday bar as its close.
    """

    column: str | int | None = None
    date_column: str | int | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    date_format: str | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    duplicates: Literal["first", "last"] | None = None
    resample: bool = False

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            value = getattr(self, name)
            if value is not None and value not in choices:
                allowed = " or ".join(repr(choice) for choice in choices)
                raise InputError(f"{name} must be {allowed}, not {value!r}.")
        if self.date_format is not None:
            validate_format(self.date_format)
        if self.encoding is not None:
            try:
                codecs.lookup(self.encoding)
                "".encode(self.encoding)  # Refuses codecs that are not for text, such as zip.
            except (LookupError, ValueError):
                raise InputError(
                    f"encoding {self.encoding!r} is unknown. Try one such as 'utf-8' or 'cp1252'."
                ) from None

"""Parsing numbers as people write them, to the same value that `float` gives their digits."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import filterfalse
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tailwatch.errors import InputError
from tailwatch.sources.files.grid import Exact, spread
from tailwatch.sources.files.quoting import option, quote
from tailwatch.sources.files.table import Table, memoized

_MISSING = frozenset(
    {
        *("", ".", "..", "...", "-", "--", "---", "–", "—", "−", "?", ":", "\\n"),
        *("na", "n/a", "n.a.", "n.a", "#n/a", "#n/a n/a", "#na", "<na>", "nan", "nat", "null"),
        *("none", "nil", "nd", "n/d", "n.d.", "#n/d", "#nv", "k.a.", "н/д", "#н/д"),
        *("missing", "no data", "holiday", "bank holiday", "closed"),
    }
)
_CODES = """usd usdt usdc eur gbp gbx jpy chf cad aud nzd cny cnh rmb hkd sgd twd inr krw idr myr
    thb php vnd pkr brl mxn ars clp cop pen rub uah try pln czk huf ron bgn sek nok dkk isk zar ngn
    egp ils aed sar btc eth"""
_CURRENCY = (
    rf"(?:[A-Z]{{0,2}}[$¢£¤¥\u20a0-\u20c0฿円元원]|(?:(?i:{'|'.join(_CODES.split())})"
    r"|TL|RM|zł|Kč|Ft|kr|lei|S?Fr|Rs|Rp|руб|р)\.?)"
)
_NUMBER = re.compile(
    rf"(?P<sign>[+-]?) *(?:(?P<before>{_CURRENCY}) *)?(?P<inner_sign>[+-]?)"
    r"(?P<digits>[0-9]+(?:[.,' ][0-9]+)*[.,]?|[.,][0-9]+)"
    r"(?:[eE](?P<exponent>[+-]?[0-9]{1,3})|(?P<multiple>[KMB])\b)?"
    rf" *(?:(?P<percent>%)|(?P<after>{_CURRENCY}|p))?(?P<final_sign>-?)"
)
_SIMPLE = re.compile(r"(?:-?[0-9]{1,30}(?:[.,][0-9]{1,30})?\n)*+")
_POWERS = {None: 0, "K": 3, "M": 6, "B": 9}
_SIGNS = str.maketrans("−–’‘٫٬", "--''.,")
# Thousands come in threes, or in the twos and a last three of Indian lakhs and crores.
_FITS = {
    mark: re.compile(
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}([{other}' ])(?:(?:[0-9]{{3}}\1)*|(?:[0-9]{{2}}\1)*)"
        rf"[0-9]{{3}})(?:[{mark}][0-9]*)?"
    )
    for mark, other in (".,", ",.")
}
_PLAIN = b"0123456789.,eE+-"
_MISSING_ARRAY = pa.array(sorted(_MISSING), pa.string())
_SURE_MARK = re.compile(r"[.,](?:[0-9]{1,2}\b|[0-9]{4}|(?<=[0-9]{4}.)|(?<=\b0.))")
_HUNDREDS = re.compile(r"(?<![0-9.,])[5-9][0-9]{2}(?![0-9.,])")
_A_THOUSAND = re.compile(r"(?<![0-9.,])1[.,][0-9]{3}")


class Written(NamedTuple):
    sign: str
    digits: str
    exponent: int
    unit: str  # "%", a currency or ""
    marks: str  # the decimal marks under which the digits make sense

    def value(self, mark: str) -> float:
        if mark not in self.marks:
            return math.nan
        digits = re.sub(rf"[^0-9{mark}]", "", self.digits).replace(mark, ".")
        # Moving the exponent, unlike dividing by 100, adds no rounding error.
        return float(f"{self.sign}{digits}e{self.exponent - 2 * (self.unit == '%')}")

    @property
    def is_ambiguous(self) -> bool:
        return len(self.marks) == 2 and ("." in self.digits or "," in self.digits)


@dataclass(frozen=True)
class Numbers:
    """A column's values (NaN where missing or unreadable), and the unit written with each.

    assumed: an ambiguous number such as 1.234, if the decimal mark was only assumed.
    """

    cells: pa.StringArray
    values: np.ndarray
    missing: np.ndarray
    units: np.ndarray
    decimal: str = "."
    assumed: str | None = None

    @property
    def percent(self) -> np.ndarray:
        return self.units == "%"


def is_missing(text: str) -> bool:
    return text.strip().lower() in _MISSING


def is_number(text: str) -> bool:
    return written_number(text) is not None


def count_numbers(cells: Sequence[str]) -> int:
    return len(cells) if _SIMPLE.fullmatch("\n".join(cells) + "\n") else sum(map(is_number, cells))


def are_near(first: str, second: str) -> bool:
    """Whether two cells are numbers of about one size, as a price and the next day's are."""
    a, b = written_number(first), written_number(second)
    if a is None or b is None:
        return False
    marks = set(a.marks) & set(b.marks)
    return any(math.isclose(a.value(mark), b.value(mark), rel_tol=0.3) for mark in marks)


def written_number(text: str) -> Written | None:
    if len(text) >= 400:
        return None
    exact = isinstance(text, Exact)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_SIGNS)
        text = "".join(sign for sign in text if unicodedata.category(sign) != "Cf")
    text = text.strip().removeprefix("=").strip("\"'")
    if "(" in text and text.endswith(")"):
        text = text[:-1].replace("(", "-", 1)
    if text.startswith("%"):
        text = text[1:] + "%"
    match = _NUMBER.fullmatch(text)
    if not match:
        return None
    sign = match["sign"] + match["inner_sign"] + match["final_sign"]
    digits = match["digits"]
    marks = "." if exact else "".join(mark for mark in ".," if _FITS[mark].fullmatch(digits))
    if len(sign) > 1 or not marks:
        return None
    exponent = int(match["exponent"] or _POWERS[match["multiple"]])
    unit = match["percent"] or match["before"] or match["after"] or ""
    return Written(sign, digits, exponent, unit.lower(), marks)


def parse_numbers(table: Table, column: int, *, decimal: str | None) -> Numbers:
    """Read a column, with one decimal mark throughout."""
    if plain := _plain_numbers(table, column, decimal):
        return plain
    cells = table.rows.column(column)
    written = [written_number(text) for text in cells]
    typed = [
        None if isinstance(text, Exact) else number
        for text, number in zip(cells, written, strict=True)
    ]
    mark = decimal or _own_mark(cells, typed, table.locate)
    assumed = None
    if mark is None:
        mark, assumed = _borrowed_mark(table, cells)
    values = np.array(
        [
            number.value("." if isinstance(text, Exact) else mark) if number else math.nan
            for text, number in zip(cells, written, strict=True)
        ]
    )
    values[np.isinf(values)] = np.nan
    if not decimal:
        _reject_false_thousands(values, typed, mark)
    units = np.array([number.unit if number else "" for number in written])
    missing = np.array([is_missing(text) for text in cells])
    return Numbers(table.rows.array(column), values, missing, units, mark, assumed)


def _plain_numbers(table: Table, column: int, decimal: str | None) -> Numbers | None:
    """Parse quickly if the cells have one decimal mark and no other symbols, or return None."""
    cells = digits = table.rows.array(column)
    sample = "\n".join(filterfalse(is_missing, table.sample(column)))
    mark = "," if "," in sample else "."
    if _joined_bytes(cells).translate(None, _PLAIN) or pc.min(pc.binary_length(cells)).as_py() < 4:
        digits = pc.if_else(pc.is_in(pc.ascii_lower(cells), _MISSING_ARRAY), None, cells)
    signs = _joined_bytes(digits.drop_null())
    if signs.translate(None, _PLAIN) or (mark == "," and b"." in signs):
        return None
    try:
        digits = pc.replace_substring(digits, ",", ".") if mark == "," else digits
        values = digits.cast(pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None
    assumed = None
    if mark.encode() in signs and not decimal and not _SURE_MARK.search(sample):
        texts = table.rows.column(column)
        if not _SURE_MARK.search("\n".join(texts)):
            decimal, assumed = _borrowed_mark(table, texts)
    if np.isinf(values).any() or decimal not in (None, mark):
        return None
    missing = np.isnan(values)
    return Numbers(cells, values, missing, np.zeros(len(cells), dtype="U1"), mark, assumed)


def _joined_bytes(cells: pa.StringArray) -> bytes:
    _, offsets, text = cells.buffers()
    return text[: np.frombuffer(offsets, np.int32)[len(cells)]].to_pybytes()


def _own_mark(
    cells: Sequence[str], numbers: Sequence[Written | None], locate: Callable[[int], str]
) -> str | None:
    """The decimal mark that the column's own cells prove. A few that differ are unreadable."""
    proofs = {
        mark: [row for row, number in enumerate(numbers) if number and number.marks == mark]
        for mark in ".,"
    }
    rare, common = sorted(proofs, key=lambda mark: len(proofs[mark]))
    if len(proofs[rare]) > len(proofs[common]) / 10:
        point, comma = proofs["."][0], proofs[","][0]
        raise InputError(
            f"The decimal mark changes: {locate(point)} has {quote(cells[point])} and "
            f"{locate(comma)} has {quote(cells[comma])}. Write the numbers one way, or set "
            f"{option('decimal')} to skip the few that differ."
        )
    return common if proofs[common] else None


@memoized
def table_mark(table: Table) -> str | None:
    """The decimal mark that a sample of all the table's cells proves, if they agree."""
    sample = spread(table.rows, min(200, 1 + 20_000 // table.width))
    numbers = (
        written_number(text) for row in sample for text in row if not isinstance(text, Exact)
    )
    proven = {number.marks for number in numbers if number and len(number.marks) == 1}
    return proven.pop() if len(proven) == 1 else None


def _borrowed_mark(table: Table, cells: Sequence[str]) -> tuple[str, str | None]:
    """Infer the mark of a column that proves none. If only assumed, also return an example."""
    ambiguous = (
        (r, n) for r, text in enumerate(cells) if (n := written_number(text)) and n.is_ambiguous
    )
    row, number = next(ambiguous, (0, None))
    if number is None:
        return ".", None
    if proven := table_mark(table):
        return proven, None
    if cells[row].strip().startswith(("$", "£", "¥", "₩")) and "," in number.digits:
        return ".", None
    # 998 beside 1.002 is a price that passes a thousand.
    joined = "\n".join(cells)
    if _HUNDREDS.search(joined) and _A_THOUSAND.search(joined):
        return "," if "." in number.digits else ".", None
    if table.grid.separator != ";" and "." in number.digits:
        return ".", cells[row]
    raise InputError(
        f"{table.locate(row).capitalize()} has {quote(cells[row])}, which could be "
        f"{number.value('.'):g} or {number.value(','):g}, and nothing else in the file shows "
        f"which. Set {option('decimal')} to '.' or ','."
    )


def _reject_false_thousands(
    values: np.ndarray, numbers: Sequence[Written | None], mark: str
) -> None:
    """Set to NaN a stray 5.058 among numbers such as 5,0585: it is a typo, not five thousand."""
    grouped = np.array([bool(n and n.is_ambiguous and mark not in n.digits) for n in numbers])
    others = np.abs(values[~grouped & ~np.isnan(values)])
    if grouped.any() and others.size and others.max() * 50 < np.abs(values[grouped]).min():
        values[grouped] = np.nan

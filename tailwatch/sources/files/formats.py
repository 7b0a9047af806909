"""Reading a file into grids. Its content decides the format, as extensions are often wrong."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

from tailwatch.errors import InputError
from tailwatch.sources.files.arrow import STARTS, read_arrow
from tailwatch.sources.files.delimited import RowTest, read_delimited, split_single_column
from tailwatch.sources.files.encoding import decode_or_guess
from tailwatch.sources.files.grid import Grid
from tailwatch.sources.files.json_tables import read_json
from tailwatch.sources.files.quoting import option, quote, spelling
from tailwatch.sources.files.read_options import ReadOptions
from tailwatch.sources.files.size_limits import MAX_BYTES, Budget, TooLargeError, enforce_limit
from tailwatch.sources.files.vocabulary import count_foreign_words
from tailwatch.sources.files.workbook import read_workbook

_COMPRESSED = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_UNSUPPORTED = {
    b"%PDF": "a PDF",
    b"7z\xbc\xaf": "a 7z archive",
    b"Rar!": "a RAR archive",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    b"SQLite format": "an SQLite database",
    b"version https://git-lfs": "a Git LFS pointer, not the data itself",
}
_SUPPORTED = "Give the table as CSV, a workbook, JSON, Parquet or Feather."
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, NotImplementedError)
_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\x00")
_JSON = re.compile(r'(?:\s|(?://|#).*)*+(?:\{\s*["}/]|\[\s*(?:[\[\]{"/0-9-]|null|NaN))')
_MARKUP = re.compile(r"\s*<(?:[!?]|html|head|body|table|div|meta)", re.IGNORECASE)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_FENCE = re.compile(r"^```\w*\s*?$", re.MULTILINE)
_MAX_DEPTH = 3
CUT_NOTE = (
    "Left out the last line, which may be cut short: it has no line break, and the server gave no "
    "length."
)


@dataclass(frozen=True, eq=False)
class Download:
    """A file that is not on disk. It `may_be_cut` if only a closed connection marked its end."""

    name: str
    data: bytes = field(repr=False)
    may_be_cut: bool = False

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class _Job:
    options: ReadOptions
    in_table: RowTest | None
    budget: Budget = field(default_factory=Budget)


def load_grids(
    file: Path | Download, options: ReadOptions, in_table: RowTest | None = None
) -> list[Grid]:
    """Read a file's tables. `in_table` recognises a correctly split row, to find the separator."""
    data, cut = (_bytes_of(file), False) if isinstance(file, Path) else (file.data, file.may_be_cut)
    enforce_limit(len(data), MAX_BYTES, "bytes")
    return _grids(data, _Job(options, in_table), depth=0, may_be_cut=cut)


def _bytes_of(path: Path) -> bytes:
    try:
        enforce_limit(path.stat().st_size, MAX_BYTES, "bytes")
        with path.open("rb") as file:
            return file.read(MAX_BYTES + 1)  # A pipe has no size to check beforehand.
    except FileNotFoundError:
        raise InputError("There is no such file.") from None
    except OSError as error:
        cause = "it is a folder" if path.is_dir() else error.strerror
        raise InputError(f"The file cannot be read: {cause}.") from None


def _grids(data: bytes, job: _Job, depth: int, may_be_cut: bool = False) -> list[Grid]:
    if depth > _MAX_DEPTH:
        raise InputError("The archives are nested too deeply. Unpack the file first.")
    for start, kind in _UNSUPPORTED.items():
        if data.startswith(start):
            raise InputError(f"This is {kind}. {_SUPPORTED}")
    if _STATA.match(data):
        raise InputError("This is a Stata file. Save it as CSV, with Stata's `export delimited`.")
    if data[257:262] == b"ustar":
        raise InputError("This is a tar archive. Unpack it first.")
    try:
        for start, module in _COMPRESSED.items():
            if data.startswith(start):
                with module.open(io.BytesIO(data)) as file:
                    inner = file.read(MAX_BYTES - job.budget.unpacked + 1)
                job.budget.spend(unpacked=len(inner))
                return _grids(inner, job, depth + 1)
        if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return _zip_grids(data, job, depth)
    except InputError:
        raise
    except (*_DAMAGE, ValueError) as error:
        raise InputError(f"The archive cannot be unpacked ({error}). Download it again.") from None
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return _sheets(data, len(data), job)
    if data.startswith(STARTS):
        return [read_arrow(data, job.budget)]
    return _text_grids(data, job, may_be_cut)


def _zip_grids(data: bytes, job: _Job, depth: int) -> list[Grid]:
    archive = zipfile.ZipFile(io.BytesIO(data))
    names = archive.namelist()
    if "[Content_Types].xml" in names or {"mimetype", "content.xml"} <= set(names):
        return _sheets(data, sum(part.file_size for part in archive.infolist()), job)
    members = [member for member in archive.infolist() if _is_content(member)]
    members = [m for m in members if is_named(m.filename, job.options.sheet)] or members
    # zipfile never gives more than a member's declared size.
    job.budget.spend(unpacked=sum(member.file_size for member in members))
    grids = []
    for member in members:
        if member.flag_bits & 1:
            raise InputError("The archive has a password. Unpack it first.")
        try:
            inner = _grids(archive.read(member), job, depth + 1)
        except InputError as error:
            # A manual or a logo may lie beside the data, but a broken table must not go unseen.
            if isinstance(error, TooLargeError) or len(members) == 1 or _is_table(member):
                raise type(error)(f"In {quote(member.filename)}: {error}") from None
        else:
            grids += [replace(g, name=f"{member.filename}/{g.name}".rstrip("/")) for g in inner]
    return grids


def _sheets(data: bytes, size: int, job: _Job) -> list[Grid]:
    job.budget.spend(unpacked=size)
    sheets = read_workbook(data, size, job.options.sheet, job.budget)
    return [split_single_column(sheet, job.budget) if sheet.rows else sheet for sheet in sheets]


def is_named(name: str, wanted: str | int | None) -> bool:
    """Whether `wanted` is a table's whole name, its last part, or that without the extension."""
    path = PurePosixPath(name)
    forms = (spelling(form).casefold() for form in (name, path.name, path.stem))
    return wanted is not None and spelling(str(wanted)).casefold() in forms


def _is_content(member: zipfile.ZipInfo) -> bool:
    parts = PurePosixPath(member.filename).parts
    return not member.is_dir() and not any(p.startswith((".", "~$", "__MACOSX")) for p in parts)


def _is_table(member: zipfile.ZipInfo) -> bool:
    return member.filename.lower().endswith(
        (".csv", ".tsv", ".json", ".xlsx", ".xlsb", ".xls", ".ods", ".parquet", ".feather")
    )


def _text_grids(data: bytes, job: _Job, may_be_cut: bool) -> list[Grid]:
    try:
        text, guessed = decode_or_guess(data, job.options.encoding, count_foreign_words)
    except InputError as error:
        hint = f" Or correct {option('encoding')}." if job.options.encoding else ""
        raise InputError(f"{error}{hint}") from None
    text = text.rstrip("\0")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "```" in text[:100]:
        text = _FENCE.sub("", text)
    if not text or text.isspace():
        raise InputError("The file is empty.")
    if len(_CONTROL.findall(text[:2000])) > len(text[:2000]) / 20:
        raise InputError(f"This is neither text nor a known format. {_SUPPORTED}")
    if _MARKUP.match(text):
        if "urn:schemas-microsoft-com:office:" in text[:5000]:
            kind = "2003 XML" if "office:spreadsheet" in text[:5000] else "web page"
            raise InputError(f"This is Excel's {kind} format. Open it, and save it as xlsx or CSV.")
        raise InputError(f"This is a web page or XML, perhaps a failed download. {_SUPPORTED}")
    notes = []
    if _JSON.match(text):
        grids = read_json(text, job.budget)
    else:
        # Other formats fail when cut short, but in plain text half a number is still a number.
        if may_be_cut and not text.endswith("\n"):
            text = text.rpartition("\n")[0]
            notes.append(CUT_NOTE)
        grid = read_delimited(text, job.budget, job.in_table)
        grids = [grid if grid.separator else split_single_column(grid, job.budget)]
    if guessed:
        fix = f"set {option('encoding')} if names look wrong"
        notes.append(f"Guessed the encoding {guessed}; {fix}.")
    return [replace(grid, notes=tuple(notes)) for grid in grids] if notes else grids

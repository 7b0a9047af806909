"""The program that `workbook.py` runs: a workbook in, and its sheets out as lines of JSON.

Each sheet is a line of [name, row numbers, count of cells], a line for each row, and an empty line.
A last line says whether days count from 1904, and whether any formula was saved without its value.
It imports nothing of Tailwatch's, so as to start in a few milliseconds.
"""

import io
import json
import re
import sys
import zipfile
from contextlib import suppress
from typing import Any

_TOO_LARGE = 3
_CPU_SECONDS = 120
# Calamine gives an error value as an empty cell, or as the 0 that OpenOffice stores with it.
# Marked as text, #DIV/0! is reported like any other unreadable cell. The binary formats, xls and
# xlsb, cannot be marked, so there it counts as an empty cell.
_ERRORS_AS_TEXT: dict[bytes, Any] = {
    rb""" t=["']e["']""": rb' t="str"',
    rb"<table:table-cell ([^<>]{0,2000})><text:p>(#[A-Z/0!?]+|Err:[0-9]+)<": lambda cell: (
        b'<table:table-cell office:value-type="string" %b><text:p>%b<'
        % (re.sub(rb'office:[a-z-]+="[^"]*"', b"", cell[1]), cell[2])
    ),
}
# Calamine applies the day zero only to cells that are formatted as dates, and does not expose it.
_DAY_ZERO = {
    "xl/workbook.xml": rb"""date1904=["'](1|true)""",
    "xl/workbook.bin": rb"(?s)\x99\x01.(?:([\x01\x21\x41\x61])|.)",
    "content.xml": rb"null-date [^>]*(1904)-",
    "xls": rb"\x22\x00\x02\x00(?:(\x01)|\x00)\x00",
}
# A formula that gave an empty text is marked t="str", and has been worked out.
_UNSAVED = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>')


def main(wanted: object, memory: int, output: int) -> None:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with suppress(ImportError, ValueError, OSError):  # Not every system has these limits.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (_CPU_SECONDS, _CPU_SECONDS))
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    try:
        file, *traits = _prepared(sys.stdin.buffer.read())
        workbook = CalamineWorkbook.from_filelike(file)
        for sheet in workbook.sheets_metadata:
            is_wanted = sheet.name.casefold() == str(wanted).casefold() and wanted is not None
            shown = is_wanted or sheet.visible == SheetVisibleEnum.Visible
            if shown and sheet.typ == SheetTypeEnum.WorkSheet:
                text = _as_text(workbook.get_sheet_by_name(sheet.name))
                output -= len(text)
                if output < 0:
                    raise MemoryError
                sys.stdout.buffer.write(text.encode())
        sys.stdout.buffer.write(json.dumps(traits).encode())
    except BaseException as error:  # A panic in Rust is no Exception.
        too_large = isinstance(error, MemoryError) or "limit exceeded" in str(error)
        sys.exit(_TOO_LARGE if too_large else " ".join(str(error).split()))


def _prepared(data: bytes) -> tuple[io.BytesIO, bool, bool]:
    """Repack a workbook with its errors as text, which also holds each part to its declared size.

    Also return whether it counts days from 1904, and whether it has formulas without values.
    """
    if not data.startswith(b"PK"):
        return io.BytesIO(data), _counts_from_1904("xls", data), False
    packed, from_1904, unsaved = io.BytesIO(), False, False
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(packed, "w") as new:
        for name in dict.fromkeys(old.namelist()):
            content = old.read(name)
            from_1904 |= _counts_from_1904(name, content)
            if re.search(r"(?i)worksheets/.*xml$|^content.xml$", name):
                unsaved |= bool(_UNSAVED.search(content))
                for error, text in _ERRORS_AS_TEXT.items():
                    content = re.sub(error, text, content)
            new.writestr(name, content)
    packed.seek(0)
    return packed, from_1904, unsaved


def _counts_from_1904(part: str, content: bytes) -> bool:
    found = re.search(_DAY_ZERO[part], content) if part in _DAY_ZERO else None
    return bool(found and found[1])


def _as_text(sheet: Any) -> str:
    rows, lines, cells = [], [], 0
    # Rows are given from the first, but columns from the first that is used.
    margin = [""] * sheet.start[1] if sheet.start else None
    for line, row in enumerate(sheet.iter_rows() if margin is not None else [], start=1):
        if row.count("") < len(row):
            while row[-1] == "":
                row.pop()
            rows.append(json.dumps([*(margin or []), *map(_plain, row)]))
            lines.append(line)
            cells += len(row)
    return "\n".join([json.dumps([sheet.name, lines, cells]), *rows]) + "\n\n"


def _plain(value: object) -> object:
    if type(value) is float:
        return int(value) if value.is_integer() and abs(value) < 1e19 else value
    return value if type(value) is int else str(value)


if __name__ == "__main__":
    main(*json.loads(sys.argv[1]))

"""Writers of small workbooks. Each takes sheets by name, as rows of texts, numbers and days.

A text that begins with # is written as an error value, and a sheet named Hidden is hidden.
"""

import io
import struct
import zipfile
from datetime import datetime
from xml.sax.saxutils import escape

import openpyxl
import xlwt

_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def edited(workbook, *replacements):
    """A zipped workbook with each (old, new) replaced in all its parts."""
    with zipfile.ZipFile(io.BytesIO(workbook)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    for old, new in replacements:
        assert any(old.encode() in part for part in parts.values()), old
        parts = {name: part.replace(old.encode(), new.encode()) for name, part in parts.items()}
    return zipped(parts)


def saved(workbook):
    buffer = io.BytesIO()
    workbook.save(buffer)
    return buffer.getvalue()


def xlsx(*, iso_dates=False, **sheets):
    workbook = openpyxl.Workbook(iso_dates=iso_dates)
    for name, table in sheets.items():
        sheet = workbook.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "Hidden" else "visible"
        for row in table:
            sheet.append(row)
    return saved(workbook)


def strict_xlsx(**sheets):
    return edited(
        xlsx(iso_dates=True, **sheets),
        (_OFFICE, "http://purl.oclc.org/ooxml/officeDocument/relationships"),
        ("schemas.openxmlformats.org/spreadsheetml/2006", "purl.oclc.org/ooxml/spreadsheetml"),
    )


def xls(**sheets):
    workbook, day = xlwt.Workbook(), xlwt.easyxf(num_format_str="dd/mm/yyyy")
    for name, table in sheets.items():
        sheet = workbook.add_sheet(name)
        sheet.visibility = int(name == "Hidden")
        for line, row in enumerate(table):
            for column, value in enumerate(row):
                if str(value).startswith("#"):
                    sheet.row(line).set_cell_error(column, value)
                else:
                    sheet.write(line, column, value, *[day] * isinstance(value, datetime))
    return saved(workbook)


def ods(**sheets):
    def cell(value):
        if value is None:
            return "<table:table-cell/>"
        if isinstance(value, datetime):
            kind = f'"date" office:date-value="{value:%Y-%m-%d}"'
        elif str(value).startswith("#"):
            kind = '"float" office:value="0"'  # As OpenOffice writes an error.
        else:
            kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        text = f"<text:p>{escape(str(value))}</text:p>"
        return f"<table:table-cell office:value-type={kind}>{text}</table:table-cell>"

    tables = "".join(
        f'<table:table table:name="{name}" table:style-name="{name}">'
        + "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in table)
        + "</table:table>"
        for name, table in sheets.items()
    )
    hidden = '<style:style style:name="Hidden"><style:table-properties table:display="false"/>'
    content = (
        f"<office:document-content><office:automatic-styles>{hidden}</style:style>"
        f"</office:automatic-styles><office:body><office:spreadsheet>{tables}"
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<a/>", "content.xml": content})


def xlsb(**sheets):
    def record(kind, body=b""):
        head = [kind] if kind < 128 else [kind & 127 | 128, kind >> 7]
        return bytes([*head, len(body)]) + body

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def cell(column, value):
        place = struct.pack("<II", column, isinstance(value, datetime))
        if isinstance(value, datetime):
            value = value.toordinal() - 693_594
        if isinstance(value, str):
            return record(3, place + b"\7") if value[0] == "#" else record(6, place + text(value))
        return b"" if value is None else record(5, place + struct.pack("<d", value))

    formats = b"".join(record(47, struct.pack("<HH12x", 0, form)) for form in (0, 14))
    parts = {"[Content_Types].xml": "<Types/>", "xl/styles.bin": record(617, b"\2\0\0\0") + formats}
    workbook, links = b"", ""
    for name, table in sheets.items():
        workbook += record(156, struct.pack("<II", name == "Hidden", 1) + text(name) * 2)
        links += f'<Relationship Id="{name}" Type="{_OFFICE}/worksheet" '
        links += f'Target="worksheets/{name}.bin"/>'
        rows = b"".join(
            record(0, struct.pack("<I13x", line)) + b"".join(map(cell, range(len(row)), row))
            for line, row in enumerate(table)
        )
        extent = record(148, struct.pack("<4I", 0, len(table), 0, 3))
        parts[f"xl/worksheets/{name}.bin"] = extent + record(145) + rows + record(146)
    parts["xl/workbook.bin"] = workbook + record(144) + record(132)
    parts["xl/_rels/workbook.bin.rels"] = f"<Relationships>{links}</Relationships>"
    main = f'<Relationship Id="a" Type="{_OFFICE}/officeDocument" Target="xl/workbook.bin"/>'
    return zipped(parts | {"_rels/.rels": f"<Relationships>{main}</Relationships>"})

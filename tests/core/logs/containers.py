"""Rows of cells as the files that hold them. `sheets` maps a sheet's name to its rows."""

import csv
import io
import zipfile
from datetime import datetime
from xml.sax.saxutils import escape, quoteattr

import openpyxl
import xlwt

_ODS = "application/vnd.oasis.opendocument.spreadsheet"
_ODF = "urn:oasis:names:tc:opendocument:xmlns"


def text(rows, delimiter=",", decimal=".", codec="utf-8"):
    def written(cell):
        return repr(cell).replace(".", decimal) if isinstance(cell, float) else cell

    file = io.StringIO()
    width = max(map(len, rows))
    padded = ([*map(written, row), *[""] * (width - len(row))] for row in rows)
    csv.writer(file, delimiter=delimiter).writerows(padded)
    return file.getvalue().encode(codec)


def xlsx(sheets):
    book, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    book.save(file)
    return file.getvalue()


def strict_xlsx(sheets):
    with zipfile.ZipFile(io.BytesIO(xlsx(sheets))) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    for old, new in (
        (b"spreadsheetml/2006/main", b"spreadsheetml/main"),
        (b"officeDocument/2006/relationships", b"officeDocument/relationships"),
    ):
        old, new = b"schemas.openxmlformats.org/" + old, b"purl.oclc.org/ooxml/" + new
        parts = {name: part.replace(old, new) for name, part in parts.items()}
    return zipped(parts)


def xls(sheets):
    book, file = xlwt.Workbook(), io.BytesIO()
    dated = xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm:ss")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                if cell != "":
                    sheet.write(i, j, cell, *[dated] * isinstance(cell, datetime))
    book.save(file)
    return file.getvalue()


def ods(sheets, more=""):
    """`more` is XML for the end of each sheet."""

    def cell(value):
        if value == "":
            return "<table:table-cell/>"
        kind, key, shown = "float", "value", value
        if isinstance(value, str):
            kind, key = "string", "string-value"
        elif isinstance(value, datetime):
            kind, key, shown = "date", "date-value", value.isoformat()
        return (
            f'<table:table-cell office:value-type="{kind}" office:{key}={quoteattr(str(shown))}>'
            f"<text:p>{escape(str(shown))}</text:p></table:table-cell>"
        )

    tables = "".join(
        f"<table:table table:name={quoteattr(name)}>"
        + "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
        + f"{more}</table:table>"
        for name, rows in sheets.items()
    )
    spaces = " ".join(f'xmlns:{name}="{_ODF}:{name}:1.0"' for name in ("office", "table", "text"))
    return zipped(
        {
            "mimetype": _ODS,
            "META-INF/manifest.xml": f'<manifest:manifest xmlns:manifest="{_ODF}:manifest:1.0"/>',
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f"{tables}</office:spreadsheet></office:body></office:document-content>",
        }
    )


def merged(kind, rows, merges):
    """One sheet. Each of `merges` is a first row and column, and a last row and column, from 0."""
    file = io.BytesIO()
    ends = {(top, left): (bottom, right) for top, left, bottom, right in merges}
    cells = [(i, j, x) for i, row in enumerate(rows) for j, x in enumerate(row) if x != ""]
    if kind == "ods":
        with zipfile.ZipFile(io.BytesIO(ods({"Log": rows}))) as archive:
            parts = {name: archive.read(name).decode() for name in archive.namelist()}
        first, *pieces = parts["content.xml"].split("<table:table-cell office:")
        for (i, j, _), piece in zip(cells, pieces, strict=True):
            bottom, right = ends.get((i, j), (i, j))
            first += (
                f'<table:table-cell table:number-rows-spanned="{bottom - i + 1}" '
                f'table:number-columns-spanned="{right - j + 1}" office:{piece}'
            )
        return zipped(parts | {"content.xml": first})
    if kind == "xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("Log")
        for i, j, cell in cells:
            bottom, right = ends.get((i, j), (i, j))
            sheet.write_merge(i, bottom, j, right, cell)
    else:
        book = openpyxl.Workbook()
        for i, j, cell in cells:
            book.active.cell(i + 1, j + 1, cell)
        for corners in merges:
            book.active.merge_cells(None, *(index + 1 for index in corners))
    book.save(file)
    return file.getvalue()


def zipped(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return file.getvalue()


WORKBOOKS = {"xlsx": xlsx, "strict": strict_xlsx, "xls": xls, "ods": ods}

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


def zipped(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return file.getvalue()


WORKBOOKS = {"xlsx": xlsx, "strict": strict_xlsx, "xls": xls, "ods": ods}

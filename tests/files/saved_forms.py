"""One clean CSV text, saved the ways that people and their programs save it."""

import bz2
import gzip
import io
import lzma
import unicodedata

import openpyxl


def _each_line(text, change):
    return "".join(change(line) + "\n" for line in text.splitlines())


def _commas(text):
    return "," * text.splitlines()[0].count(",")


def workbook(rows, *, offset=0):
    book = openpyxl.Workbook()
    for i, row in enumerate(rows, 1 + offset):
        for j, value in enumerate(row, 1 + offset):
            book.active.cell(i, j, value)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _typed_rows(text):
    def typed(cell):
        number = cell.lstrip("-").replace(".", "", 1).isdigit() and not cell.startswith("00")
        return float(cell) if number else cell or None

    return [list(map(typed, line.split(","))) for line in text.splitlines()]


FORMS = {
    "clean": lambda text: text,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.encode("utf-16"),
    "utf16-unmarked": lambda text: text.encode("utf-16-be"),
    "utf32": lambda text: text.encode("utf-32"),
    "cp1252": lambda text: text.encode("cp1252"),
    "decomposed": lambda text: unicodedata.normalize("NFD", text),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "ctrl-z": lambda text: text + "\x1a",
    "unterminated": lambda text: text.rstrip("\n"),
    "blank-lines": lambda text: "\n" + text.replace("\n", "\n \n"),
    "tabs": lambda text: text.replace(",", "\t"),
    "bars": lambda text: text.replace(",", "|"),
    "semicolons": lambda text: text.replace(",", ";"),
    "decimal-commas": lambda text: text.replace(",", ";").replace(".", ","),
    "spaced": lambda text: text.replace(",", " , "),
    "quoted": lambda text: _each_line(text, lambda line: '"' + line.replace(",", '" , "') + '"'),
    "sep-line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "title": lambda text: "Report, week 12\n\n" + text,
    "padded-title": lambda text: f"Report{_commas(text)}\n{_commas(text)}\n{text}",
    "comments": lambda text: f'# exported, "today\n% by hand\n{text}# end\n',
    "trailing-separator": lambda text: _each_line(text, lambda line: line + ","),
    "separator-rows": lambda text: f"{text}{_commas(text)}\n{_commas(text)}\n",
    "fenced": lambda text: f"```csv\n{text}```\n",
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "xlsx": lambda text: workbook(_typed_rows(text)),
    "xlsx-margin": lambda text: workbook(_typed_rows(text), offset=2),
    "xlsx-title": lambda text: workbook([["Report"], [], *_typed_rows(text)]),
}

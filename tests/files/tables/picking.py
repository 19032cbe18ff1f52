"""One column of a table, as text, numbers or dates."""

from minplus.files.tables.dates import parse_dates
from minplus.files.tables.numbers import parse_numbers


def texts(table, column):
    return table.pick(column).column(0)


def numbers(table, column, **settings):
    return parse_numbers(table.pick(column), **settings)[:, 0]


def dates(table, column, date_format=None):
    return parse_dates(table.pick(column), date_format)

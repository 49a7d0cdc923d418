"""The two-product plant as tables, whose time is 55."""

import io

import pytest
from support import TWO_PRODUCTS

import batchtime as bt

HEAD = "product,rate,demand,outlet_limit,stock_limit,outlet_total,stock_total,time_limit\n"
TOTALS = {"outlet_total": 1000, "stock_total": 3000, "time_limit": 100}
PLANT = bt.Problem(**TWO_PRODUCTS, names=["A", "B"])
SHORT = "product,rate,demand,outlet_limit,stock_limit\nA,60,1000,600,3000\nB,40,500,600,2000\n"
FULL = HEAD + "A,60,1000,600,3000,1000,3000,100\nB,40,500,600,2000,,,\n"


def rows_of(text):
    return [[int(cell) if cell.isdigit() else cell or None for cell in line.split(",")] for line in text.splitlines()]


def workbook(change=lambda book: None, **sheets):
    book = pytest.importorskip("openpyxl").Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    change(book)
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()

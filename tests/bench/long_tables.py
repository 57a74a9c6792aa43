"""Workbooks whose cost would grow with the square of their rows, if each formula read its whole range."""
import random
from collections.abc import Callable
from pathlib import Path

import openpyxl

# The sheet, row and column of the input that is changed, and of the result that is read.
RATE: tuple[str, int, int] = ("Summary", 1, 2)
RESULT: tuple[str, int, int] = ("Summary", 2, 2)

Filler = Callable[[openpyxl.Workbook, random.Random], str]


def lookups(book: openpyxl.Workbook, rng: random.Random) -> str:
    """2,000 orders, each priced by an exact VLOOKUP into a list as long."""
    rows = 2000
    prices = book.create_sheet("Prices")
    orders = book.create_sheet("Orders")
    for row in range(1, rows + 1):
        prices.append([f"Item {row}", rng.randint(100, 50_000) / 100])
        price = f"=VLOOKUP(A{row},Prices!$A$1:$B${rows},2,FALSE)"
        amount = f"=B{row}*C{row}*(1-Summary!$B$1)"
        orders.append([f"Item {rng.randint(1, rows)}", rng.randint(1, 40), price, amount])
    return f"=SUM(Orders!D1:D{rows})"


def ledger(book: openpyxl.Workbook, rng: random.Random) -> str:
    """20,000 postings, and a SUMIFS for each of twenty accounts in each month."""
    rows = 20_000
    postings = book.create_sheet("Ledger")
    for row in range(1, rows + 1):
        net = rng.randint(100, 900_000) / 100
        postings.append([rng.randint(1, 12), f"Account {rng.randint(1, 20)}", net, f"=C{row}*(1+Summary!$B$1)"])
    months, accounts, gross = (f"Ledger!${column}$1:${column}${rows}" for column in "ABD")
    totals = book.create_sheet("Totals")
    for row in range(1, 21):
        sums = [f"=SUMIFS({gross},{accounts},$A{row},{months},{month})" for month in range(1, 13)]
        totals.append([f"Account {row}", *sums])
    return "=SUM(Totals!B1:M20)"


def running_totals(book: openpyxl.Workbook, rng: random.Random) -> str:
    """6,000 days, each with a balance that is the SUM of all before it."""
    rows = 6000
    cash = book.create_sheet("Cash")
    for row in range(1, rows + 1):
        received = rng.randint(0, 100_000) / 100
        paid = rng.randint(0, 90_000) / 100
        cash.append([received, paid, f"=A{row}*(1-Summary!$B$1)-B{row}", f"=SUM(C$1:C{row})"])
    return f"=MIN(Cash!D1:D{rows})"


def write(path: Path, fill: Filler, seed: int) -> Path:
    """`fill` adds the sheets, and gives the formula of the result."""
    book = openpyxl.Workbook()
    summary = book.active
    summary.title = "Summary"
    summary.append(["Rate", 0.05])
    summary.append(["Result", fill(book, random.Random(seed))])
    book.save(path)
    return path

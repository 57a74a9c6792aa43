"""A workbook for the benchmarks: product lines by months, with a sweep of the cash and a rate of return."""
from pathlib import Path

import openpyxl
from openpyxl.utils import get_column_letter

MONTHS: int = 48
# The sheet, row and column of the input that is changed, and of the result that is read.
PRICE_RISE: tuple[str, int, int] = ("Inputs", 1, 2)
RESULT: tuple[str, int, int] = ("Summary", 5, 2)


def reference(cell: tuple[str, int, int]) -> str:
    sheet, row, column = cell
    return f"{sheet}!{get_column_letter(column)}{row}"


def write(path: Path, lines: int) -> Path:
    """Each line has three formulas a month."""
    book = openpyxl.Workbook()
    inputs = book.active
    inputs.title = "Inputs"
    for row in [("Price rise", 0.002), ("Tax", 0.25), ("Interest", 0.005), ("Investment", 9_000 * lines)]:
        inputs.append(row)
    model = book.create_sheet("Model")
    summary = book.create_sheet("Summary")
    columns = [(get_column_letter(month + 1), get_column_letter(month + 2)) for month in range(1, MONTHS + 1)]
    for line in range(lines):
        row = 3 * line + 1
        model.append([f"Units {line}", 50 + line % 40] + [f"={last}{row}*1.01" for last, _ in columns])
        model.append([f"Price {line}", 9 + line % 7] + [f"={last}{row + 1}*(1+Inputs!$B$1)" for last, _ in columns])
        model.append(["Margin", 0] + [f"=MAX(0,{own}{row}*({own}{row + 1}-6))" for _, own in columns])
    end = 3 * lines
    margins = [f'SUMIF(Model!$A$1:$A${end},"Margin",Model!{own}$1:{own}${end})' for _, own in columns]
    summary.append(["Profit", 0] + [f"=({margin}-{last}3*Inputs!$B$3)*(1-Inputs!$B$2)"
                                    for margin, (last, _) in zip(margins, columns)])
    summary.append(["Repaid", 0] + [f"=MIN({last}3,MAX(0,{own}1))" for last, own in columns])
    summary.append(["Debt", "=Inputs!B4/2"] + [f"={last}3-{own}2" for last, own in columns])
    summary.append(["To owners", "=B3-Inputs!B4"] + [f"={own}1-{own}2" for _, own in columns])
    summary.append(["Return", f"=IRR(B4:{columns[-1][1]}4,0.02)"])
    book.save(path)
    return path

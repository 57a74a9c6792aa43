//! Tables and memos as workbooks. No text can become a formula.

use rust_xlsxwriter::{
    Chart, ChartType, Format, FormatAlign, FormatBorder, Workbook, Worksheet, XlsxError,
};

use super::memo::Exhibit;
use super::sheet::Sheet;
use super::spreadsheet::{Cell, Ranges, cells};
use crate::answer::{Body, Passage, TableKind};
use crate::interval::decimal::Unit;

/// A memo's paragraphs are wrapped across this many columns, which hold about this many characters.
const PARAGRAPH_COLUMNS: u16 = 6;
const PARAGRAPH_WIDTH: usize = 105;
const LINE_POINTS: f64 = 15.0;
const CHART_ROWS: u32 = 16;

fn number_format(number: f64, unit: Unit) -> &'static str {
    match unit {
        Unit::Percent => "0.00%",
        Unit::Date => "yyyy-mm-dd",
        _ if number.abs() >= 10_000.0 => "#,##0",
        _ if number.fract() != 0.0 && number.abs() >= 1.0 => "#,##0.00",
        _ => "General",
    }
}

/// A heading such as `5%` or `1_200`, as the number that it is.
fn as_number(text: &str) -> Option<Cell> {
    let (digits, unit) = text
        .strip_suffix('%')
        .map_or((text, Unit::Plain), |digits| (digits, Unit::Percent));
    if digits.starts_with('0') && !digits.starts_with("0.") && digits != "0" {
        return None;
    }
    let number = spelled_digits(digits, if unit == Unit::Percent { -2 } else { 0 })?;
    Some(Cell::Number(number, unit))
}

fn spelled_digits(digits: &str, exponent: i32) -> Option<f64> {
    if !digits
        .bytes()
        .all(|byte| byte.is_ascii_digit() || b"-._".contains(&byte))
    {
        return None;
    }
    format!("{}e{exponent}", digits.replace('_', ""))
        .parse()
        .ok()
}

/// Writes a table from a row on, and gives its cells.
fn write_table(
    worksheet: &mut Worksheet,
    top: u32,
    sheet: &Sheet,
) -> Result<Vec<Vec<Cell>>, XlsxError> {
    let rows = cells(sheet, Ranges::WhereNeeded);
    for (row, cells) in (top..).zip(&rows) {
        for (column, cell) in cells.iter().enumerate() {
            let mut format = Format::new();
            if row == top {
                format = format.set_bold().set_border_bottom(FormatBorder::Thin);
            }
            if row == top
                && rows
                    .get(1)
                    .is_some_and(|first| matches!(first[column], Cell::Number(..)))
            {
                format = format.set_align(FormatAlign::Right);
            }
            let heading = match cell {
                Cell::Text(text) if sheet.has_axes && (row == top || column == 0) => {
                    as_number(text)
                }
                _ => None,
            };
            let column = u16::try_from(column).map_err(|_| XlsxError::RowColumnLimitError)?;
            match heading.as_ref().unwrap_or(cell) {
                Cell::Text(text) => {
                    worksheet.write_string_with_format(row, column, text, &format)?
                }
                Cell::Number(number, unit) => worksheet.write_number_with_format(
                    row,
                    column,
                    *number,
                    &format.set_num_format(number_format(*number, *unit)),
                )?,
            };
        }
    }
    Ok(rows)
}

pub fn table(sheet: &Sheet) -> Result<Vec<u8>, XlsxError> {
    let mut workbook = Workbook::new();
    let worksheet = workbook.add_worksheet();
    write_table(worksheet, 0, sheet)?;
    worksheet.set_freeze_panes(1, 1)?.autofit();
    workbook.save_to_buffer()
}

struct MemoSheet<'a> {
    worksheet: &'a mut Worksheet,
    row: u32,
}

impl MemoSheet<'_> {
    const NAME: &'static str = "Memo";

    fn paragraph(&mut self, text: &str, format: Format) -> Result<(), XlsxError> {
        let format = format.set_text_wrap().set_align(FormatAlign::Top);
        self.worksheet
            .merge_range(self.row, 0, self.row, PARAGRAPH_COLUMNS - 1, text, &format)?;
        let lines = text.chars().count().div_ceil(PARAGRAPH_WIDTH).max(1);
        self.worksheet
            .set_row_height(self.row, LINE_POINTS * (lines as f64 + 0.4))?;
        self.row += 1;
        Ok(())
    }

    fn exhibit(&mut self, exhibit: &Exhibit, body: &Body) -> Result<(), XlsxError> {
        self.paragraph(&exhibit.question, Format::new().set_italic())?;
        for sentence in &exhibit.sentences {
            self.paragraph(sentence, Format::new())?;
        }
        if let Some(sheet) = &exhibit.sheet {
            let top = self.row;
            let rows = write_table(self.worksheet, top, sheet)?;
            self.row += rows.len() as u32;
            if exhibit.picture.is_some()
                && let Some(chart) = chart_of(body, top, &rows)
            {
                self.worksheet.insert_chart(self.row + 1, 0, &chart)?;
                self.row += CHART_ROWS;
            }
        }
        for mark in &exhibit.marks {
            self.paragraph(mark, Format::new().set_italic())?;
        }
        Ok(())
    }
}

/// A chart of the spreadsheet's own for the table that starts in a row: lines along a sweep, and otherwise bars.
fn chart_of(body: &Body, top: u32, rows: &[Vec<Cell>]) -> Option<Chart> {
    let bottom = top + rows.len() as u32 - 1;
    let last = u16::try_from(rows[0].len() - 1).ok()?;
    let (kind, drawn) = match body {
        Body::Table(table)
            if matches!(
                table.shape,
                TableKind::Sweep(_) | TableKind::Grid { .. } | TableKind::Statement
            ) =>
        {
            // A line through low and high ends in turn would only zigzag.
            let has_ranges = usize::from(last) > table.columns.len();
            let mut chart = Chart::new(if has_ranges {
                ChartType::Column
            } else {
                ChartType::Line
            });
            for row in top + 1..=bottom {
                let series = chart.add_series().set_name((MemoSheet::NAME, row, 0));
                series
                    .set_categories((MemoSheet::NAME, top, 1, top, last))
                    .set_values((MemoSheet::NAME, row, 1, row, last));
            }
            return Some(chart);
        }
        Body::Bridge(_) => (ChartType::Column, 1..=1),
        Body::Breakeven(_) => (ChartType::Bar, last..=last),
        _ => (ChartType::Bar, 1..=last.min(4)),
    };
    let mut chart = Chart::new(kind);
    for column in drawn {
        let series = chart.add_series().set_name((MemoSheet::NAME, top, column));
        series
            .set_categories((MemoSheet::NAME, top + 1, 0, bottom, 0))
            .set_values((MemoSheet::NAME, top + 1, column, bottom, column));
    }
    Some(chart)
}

pub fn memo(passages: &[Passage]) -> Result<Vec<u8>, XlsxError> {
    let mut workbook = Workbook::new();
    let worksheet = workbook.add_worksheet().set_name(MemoSheet::NAME)?;
    worksheet
        .set_screen_gridlines(false)
        .set_print_fit_to_pages(1, 0);
    worksheet
        .set_column_width(0, 36)?
        .set_column_range_width(1, PARAGRAPH_COLUMNS - 1, 14)?;
    let mut sheet = MemoSheet { worksheet, row: 0 };
    for passage in passages {
        match passage {
            Passage::Heading(level, text) => sheet.paragraph(
                text,
                Format::new()
                    .set_bold()
                    .set_font_size(if *level == 1 { 15 } else { 12 }),
            )?,
            Passage::Paragraph(text) => sheet.paragraph(text, Format::new())?,
            Passage::Answer(question, answer) => {
                sheet.exhibit(&Exhibit::of(question, answer), &answer.body)?
            }
        }
        sheet.row += 1;
    }
    workbook.save_to_buffer()
}

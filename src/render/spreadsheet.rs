//! A sheet as CSV, XLSX or Markdown. In the first two a range is two numbers, and no text can become a formula.

use rust_xlsxwriter::{Format, Workbook, XlsxError};

use super::sheet::{Entry, Sheet};
use crate::interval::decimal::Unit;

enum Cell {
    Text(String),
    Number(f64, Unit),
}

/// The header and the rows, with a low and a high column for each that has numbers. An unbounded end is empty.
fn cells(sheet: &Sheet) -> Vec<Vec<Cell>> {
    let is_double: Vec<bool> = (0..sheet.header.len())
        .map(|column| sheet.is_numeric(column))
        .collect();
    let heading = |(title, &is_double): (&String, &bool)| match (is_double, &**title) {
        (false, _) => vec![Cell::Text(title.clone())],
        (true, "value") => ["low", "high"].map(|end| Cell::Text(end.to_owned())).into(),
        (true, _) => ["low", "high"]
            .map(|end| Cell::Text(format!("{title} {end}")))
            .into(),
    };
    let entry = |(entry, &is_double): (&Entry, &bool)| match (
        entry,
        if let Entry::Value(value) = entry {
            value.formatted()
        } else {
            None
        },
    ) {
        (_, Some((value, _))) if value.is_empty() => ["none", "none"]
            .map(|end| Cell::Text(end.to_owned()))
            .into(),
        (_, Some((value, format))) => [value.lo, value.hi]
            .map(|end| {
                if end.is_finite() {
                    Cell::Number(end.nearest() + 0.0, format.unit)
                } else {
                    Cell::Text(String::new())
                }
            })
            .into(),
        (Entry::Count(count), _) => vec![Cell::Number(*count as f64, Unit::Plain)],
        _ => (0..=usize::from(is_double))
            .map(|_| Cell::Text(entry.to_string()))
            .collect::<Vec<_>>(),
    };
    std::iter::once(
        sheet
            .header
            .iter()
            .zip(&is_double)
            .flat_map(heading)
            .collect(),
    )
    .chain(
        sheet
            .rows
            .iter()
            .map(|row| row.iter().zip(&is_double).flat_map(entry).collect()),
    )
    .collect()
}

pub fn csv(sheet: &Sheet) -> String {
    let field = |cell: Cell| match cell {
        Cell::Number(number, _) if number != 0.0 && !(1e-9..1e18).contains(&number.abs()) => {
            format!("{number:e}")
        }
        Cell::Number(number, _) => number.to_string(),
        // A spreadsheet takes a leading apostrophe to mean text.
        Cell::Text(text)
            if text
                .trim_start()
                .starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
                && !text.parse::<f64>().is_ok_and(f64::is_finite) =>
        {
            format!("'{text}")
        }
        Cell::Text(text) => text,
    };
    let mut writer = csv::Writer::from_writer(Vec::new());
    cells(sheet)
        .into_iter()
        .try_for_each(|row| writer.write_record(row.into_iter().map(field)))
        .ok()
        .and_then(|()| String::from_utf8(writer.into_inner().ok()?).ok())
        .expect("rows of one length can be written to memory")
}

pub fn xlsx(sheet: &Sheet) -> Result<Vec<u8>, XlsxError> {
    let mut workbook = Workbook::new();
    let bold = Format::new().set_bold();
    let percent = Format::new().set_num_format("0.00%");
    let worksheet = workbook.add_worksheet();
    for (row, cells) in (0..).zip(cells(sheet)) {
        for (column, cell) in cells.into_iter().enumerate() {
            let column = u16::try_from(column).map_err(|_| XlsxError::RowColumnLimitError)?;
            match cell {
                Cell::Text(text) if row == 0 => {
                    worksheet.write_string_with_format(row, column, text, &bold)?
                }
                Cell::Text(text) => worksheet.write_string(row, column, text)?,
                Cell::Number(number, Unit::Percent) => {
                    worksheet.write_number_with_format(row, column, number, &percent)?
                }
                Cell::Number(number, _) => worksheet.write_number(row, column, number)?,
            };
        }
    }
    worksheet.set_freeze_panes(1, 1)?.autofit();
    workbook.save_to_buffer()
}

pub fn markdown(sheet: &Sheet) -> String {
    let escaped = |text: String| {
        let plain: String = text
            .chars()
            .flat_map(|c| "\\|`*".contains(c).then_some('\\').into_iter().chain([c]))
            .collect();
        let plain = plain
            .replace('&', "&amp;")
            .replace('<', "&lt;")
            .replace('>', "&gt;")
            .replace("](", "]\\(")
            .replace("~~", "\\~\\~");
        if plain.starts_with('_') || plain.contains(" _") {
            plain.replace('_', "\\_")
        } else {
            plain
        }
    };
    let line = |cells: Vec<String>| format!("| {} |\n", cells.join(" | "));
    let rule = (0..sheet.header.len())
        .map(|column| {
            if sheet.is_numeric(column) {
                "---:"
            } else {
                "---"
            }
            .to_owned()
        })
        .collect();
    let rows = sheet
        .rows
        .iter()
        .map(|row| row.iter().map(|entry| escaped(entry.to_string())).collect());
    [sheet.header.iter().cloned().map(escaped).collect(), rule]
        .into_iter()
        .chain(rows)
        .map(line)
        .collect()
}

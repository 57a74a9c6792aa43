//! Patches the cells of one sheet.

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::markup::{Located, elements, escaped, spliced};
use crate::xlsx::address::LAST_ROW;
use crate::xlsx::{Address, Constant, ErrorName};

pub enum Edit {
    /// It takes the place of whatever the cell has.
    Constant(Constant),
    /// The cell keeps its formula, which now has this result.
    Result(Constant),
    /// The cell shared the formula of one that has lost it, and now spells it out.
    Formula(String, Constant),
}

/// By row and then by column, as a sheet has them.
type Waiting<'a> = BTreeMap<(u32, u32), &'a Edit>;

/// The rest of a cell after the attributes that it keeps.
pub fn cell_ending(prefix: &str, formula: Option<&str>, value: &Constant) -> String {
    let (kind, written) = match value {
        Constant::Blank => ("", None),
        Constant::Number(number) => (
            "",
            Some(format!("{number:?}").trim_end_matches(".0").to_owned()),
        ),
        Constant::Truth(holds) => (" t=\"b\"", Some(u8::from(*holds).to_string())),
        Constant::Error(ErrorName::Unknown) => {
            (" t=\"e\"", Some(ErrorName::Value.spelling().to_owned()))
        }
        Constant::Error(name) => (" t=\"e\"", Some(name.spelling().to_owned())),
        Constant::Text(text) if formula.is_some() => (" t=\"str\"", Some(escaped(text))),
        Constant::Text(text) => {
            let text = format!(
                "<{prefix}t xml:space=\"preserve\">{}</{prefix}t>",
                escaped(text)
            );
            return format!(" t=\"inlineStr\"><{prefix}is>{text}</{prefix}is></{prefix}c>");
        }
    };
    let value = written.map_or_else(String::new, |written| {
        format!("<{prefix}v>{written}</{prefix}v>")
    });
    format!("{kind}>{}{value}</{prefix}c>", formula.unwrap_or_default())
}

/// `formula` is the element that the cell has now.
fn ending(prefix: &str, edit: &Edit, formula: &str) -> String {
    match edit {
        Edit::Constant(value) => cell_ending(prefix, None, value),
        Edit::Result(value) => cell_ending(prefix, Some(formula), value),
        Edit::Formula(text, value) => cell_ending(
            prefix,
            Some(&format!(
                "<{prefix}f>{}</{prefix}f>",
                quick_xml::escape::escape(text)
            )),
            value,
        ),
    }
}

struct Patcher<'a> {
    xml: &'a str,
    sheet: usize,
    prefix: &'a str,
    waiting: Waiting<'a>,
    patches: Vec<(Range<usize>, String)>,
    styles: &'a mut FxHashMap<Address, String>,
}

impl Patcher<'_> {
    /// The cells that the sheet lacks, up to a place.
    fn new_cells_before(&mut self, place: (u32, u32)) -> String {
        let mut text = String::new();
        while let Some(entry) = self.waiting.first_entry()
            && *entry.key() < place
        {
            let ((row, column), edit) = entry.remove_entry();
            let address = Address {
                sheet: self.sheet,
                row,
                column,
            };
            text += &format!(
                "<{}c r=\"{address}\"{}",
                self.prefix,
                ending(self.prefix, edit, "")
            );
        }
        text
    }

    fn new_rows_before(&mut self, end: u32) -> String {
        let mut text = String::new();
        while let Some((&(row, _), _)) = self.waiting.first_key_value()
            && row < end
        {
            let cells = self.new_cells_before((row + 1, 0));
            text += &format!("<{0}row r=\"{row}\">{cells}</{0}row>", self.prefix);
        }
        text
    }

    fn insert(&mut self, at: usize, text: String) {
        if !text.is_empty() {
            self.patches.push((at..at, text));
        }
    }

    /// `inner` are the elements inside the row.
    fn row(&mut self, element: &Located, row: u32, inner: &[Located]) {
        let mut column = 0;
        for family in inner
            .chunk_by(|_, next| next.depth > element.depth + 1)
            .filter(|family| family[0].is("c"))
        {
            let cell = &family[0];
            column = cell
                .get("r")
                .and_then(|text| Address::parse(0, text))
                .map_or(column + 1, |address| address.column);
            let missing = self.new_cells_before((row, column));
            self.insert(cell.whole.start, missing);
            let Some(edit) = self.waiting.remove(&(row, column)) else {
                continue;
            };
            let formula = family
                .iter()
                .find(|child| child.is("f"))
                .map_or("", |child| &self.xml[child.whole.clone()]);
            let is_constant = matches!(edit, Edit::Constant(_));
            if is_constant && let Some(style) = cell.get("s") {
                self.styles.insert(
                    Address {
                        sheet: self.sheet,
                        row,
                        column,
                    },
                    style.to_owned(),
                );
            }
            let opening = cell.opening_without(if is_constant {
                &["t", "vm", "cm"]
            } else {
                &["t", "vm"]
            });
            self.patches.push((
                cell.whole.clone(),
                opening + &ending(self.prefix, edit, formula),
            ));
        }
        let missing = self.new_cells_before((row + 1, 0));
        if !missing.is_empty() {
            self.patches.push(element.append(&missing));
        }
    }
}

/// Notes the style of each cell that is given a constant.
pub fn patched(
    xml: &str,
    sheet: usize,
    waiting: Waiting,
    styles: &mut FxHashMap<Address, String>,
) -> Result<String, String> {
    let all = elements(xml)?;
    let start = all
        .iter()
        .position(|element| element.is("sheetData"))
        .ok_or("it has no cells")?;
    let data = &all[start];
    let count = all[start + 1..]
        .iter()
        .take_while(|element| element.depth > data.depth)
        .count();
    let mut patcher = Patcher {
        xml,
        sheet,
        prefix: data.prefix(),
        waiting,
        patches: Vec::new(),
        styles,
    };
    let mut row: u32 = 0;
    for family in all[start + 1..][..count].chunk_by(|_, next| next.depth > data.depth + 1) {
        let element = &family[0];
        let own = family
            .get(1)
            .and_then(|cell| Address::parse(0, cell.get("r")?))
            .map(|address| address.row);
        row = own
            .or(element.get("r").and_then(|text| text.parse().ok()))
            .unwrap_or(row + 1)
            .min(LAST_ROW);
        let missing = patcher.new_rows_before(row);
        patcher.insert(element.whole.start, missing);
        patcher.row(element, row, &family[1..]);
    }
    let missing = patcher.new_rows_before(u32::MAX);
    if !missing.is_empty() {
        patcher.patches.push(data.append(&missing));
    }
    Ok(spliced(xml, patcher.patches))
}

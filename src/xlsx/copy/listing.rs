//! The last sheet of a copy, which says how it differs from the original.

use rustc_hash::FxHashMap;

use super::sheet::cell_ending;
use crate::xlsx::{Address, Constant};

const WIDTHS: [u32; 4] = [26, 42, 24, 18];

/// One cell that has been given a constant.
pub struct Listed {
    pub address: Address,
    pub cell: String,
    pub name: String,
    /// A formula is given as its text.
    pub old: Constant,
    pub new: Constant,
}

pub struct Listing {
    pub title: String,
    pub changes: Vec<Listed>,
    /// What could not be carried over.
    pub remarks: Vec<String>,
}

impl Listing {
    /// A changed number has the style of its cell, so that a rate reads as a rate.
    pub(super) fn xml(&self, namespace: &str, styles: &FxHashMap<Address, String>) -> String {
        let texts = |texts: &[&str]| {
            texts
                .iter()
                .map(|&text| Constant::text(text))
                .collect::<Vec<_>>()
        };
        let mut rows = vec![
            (texts(&[&self.title]), None),
            (Vec::new(), None),
            (texts(&["Cell", "Name", "Was", "Is"]), None),
        ];
        for change in &self.changes {
            let mut cells = texts(&[&change.cell, &change.name]);
            cells.extend([change.old.clone(), change.new.clone()]);
            rows.push((cells, styles.get(&change.address)));
        }
        if !self.remarks.is_empty() {
            rows.extend([(Vec::new(), None), (texts(&["Not carried over"]), None)]);
            rows.extend(self.remarks.iter().map(|remark| (texts(&[remark]), None)));
        }
        let mut xml = format!("<worksheet xmlns=\"{namespace}\"><cols>");
        for (column, width) in (1..).zip(WIDTHS) {
            xml += &format!(
                "<col min=\"{column}\" max=\"{column}\" width=\"{width}\" customWidth=\"1\"/>"
            );
        }
        xml += "</cols><sheetData>";
        for (row, (cells, style)) in (1..).zip(rows) {
            xml += &format!("<row r=\"{row}\">");
            for (column, value) in (1..).zip(cells) {
                xml += &format!(
                    "<c r=\"{}\"",
                    Address {
                        sheet: 0,
                        row,
                        column
                    }
                );
                if let (Some(style), Constant::Number(_)) = (style, &value) {
                    xml += &format!(" s=\"{style}\"");
                }
                xml += &cell_ending("", None, &value);
            }
            xml += "</row>";
        }
        xml + "</sheetData></worksheet>"
    }
}

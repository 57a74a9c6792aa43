//! Mistakes that show in what a workbook holds. Each rule asks for evidence from the cells around, since an auditor
//! that cries wolf is not read.

use rustc_hash::FxHashSet;

use crate::model::{Model, Workbook};
use crate::xlsx::moving::copied;
use crate::xlsx::{Address, Book, Constant, Content, Formula, Spreadsheet};
mod checks;
mod inputs;
mod references;
mod rows;

pub use checks::failed_checks;

/// The kinds of finding, those likeliest to be mistakes first.
pub const KINDS: [&str; 12] = [
    "stale",
    "check",
    "scale",
    "overwritten",
    "odd",
    "short",
    "anchor",
    "text",
    "blank",
    "error",
    "unused",
    "circular",
];

/// What a cell would hold if a suspicion were right.
pub enum Mend {
    Formula(String),
    Number(f64),
}

pub struct Suspicion {
    pub kind: &'static str,
    pub address: Address,
    /// What is said after the cell's name.
    pub text: String,
    /// The first is for the cell itself.
    pub mends: Vec<(Address, Mend)>,
}

#[derive(Clone, Copy)]
struct Auditor<'a> {
    model: &'a Model,
    workbook: &'a Workbook,
    file: &'a Spreadsheet,
}

impl<'a> Auditor<'a> {
    /// The formula of the cell that is so far down and across from another.
    fn formula_near(self, address: Address, down: i64, across: i64) -> Option<&'a Formula> {
        self.file.formula_at(address.moved(down, across)?)
    }

    /// The number that is typed into a cell.
    fn typed_number(self, address: Address) -> Option<f64> {
        if self.file.sources.contains_key(&address) {
            None
        } else {
            self.file.book.saved(address).as_number()
        }
    }

    fn is_blank(self, address: Address) -> bool {
        !self.file.sources.contains_key(&address)
            && *self.file.book.saved(address) == Constant::Blank
    }

    fn text_of(self, address: Address) -> String {
        self.file.book.formula_text(address).unwrap_or_default()
    }

    /// The cells side by side that have one formula, run by run.
    fn runs(self) -> Vec<Vec<Address>> {
        let mut formulas = self.file.variables();
        formulas.retain(|&address| self.file.formula_at(address).is_some());
        let goes_on = |a: &Address, b: &Address| {
            a.moved(0, 1) == Some(*b) && self.file.formula_at(*a) == self.file.formula_at(*b)
        };
        formulas
            .chunk_by(goes_on)
            .map(<[Address]>::to_vec)
            .collect()
    }
}

/// A formula for the first cell of a run, filled along it.
fn filled(formula: &str, run: &[Address]) -> Vec<(Address, Mend)> {
    run.iter()
        .map(|&address| (address, Mend::Formula(copied(formula, run[0], address))))
        .collect()
}

pub fn suspicions(model: &Model, workbook: &Workbook) -> Vec<Suspicion> {
    let auditor = Auditor {
        model,
        workbook,
        file: &workbook.file,
    };
    let mut found = rows::breaks_in_rows(auditor);
    for run in auditor.runs() {
        found.extend(references::short_list(auditor, &run));
        found.extend(references::empty_operand(auditor, &run));
    }
    found.extend(inputs::suspect_inputs(auditor));
    // A sheet with many blanks that are read is a form with parts left empty.
    const MOST_BLANKS: usize = 4;
    let mut blanks = vec![0; auditor.file.book.sheets.len()];
    for suspicion in found.iter().filter(|suspicion| suspicion.kind == "blank") {
        blanks[suspicion.address.sheet] += 1;
    }
    found.retain(|suspicion| {
        suspicion.kind != "blank" || blanks[suspicion.address.sheet] <= MOST_BLANKS
    });
    // One cell is one mistake.
    let mut seen = FxHashSet::default();
    found.retain(|suspicion| seen.insert(suspicion.address));
    found
}

/// The book as it would be with some cells mended.
pub fn mended(book: &Book, mends: &[(Address, Mend)]) -> Book {
    let mut book = book.clone();
    for (address, formula) in
        book.followers(|master| mends.iter().any(|(address, _)| *address == master))
    {
        book.cells[&address].content = Content::Formula(formula.into());
    }
    for (address, mend) in mends {
        let cell = &mut book.cells[address];
        match mend {
            Mend::Formula(text) => cell.content = Content::Formula(text.as_str().into()),
            Mend::Number(number) => cell.saved = Constant::Number(*number),
        }
    }
    book
}

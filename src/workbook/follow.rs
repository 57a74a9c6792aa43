//! Translating single cells again, so that a formula that is laid out for its key follows a what-if.

use std::sync::Arc;

use super::book::Book;
use super::item::Kind;
use super::source::Source;
use super::translate::{Frame, Keys, Progress, Translator};
use crate::model::{Address, Map, Model, Pin, Rests, Value, VarId};

/// What is kept of a workbook that has formulas laid out for its keys.
pub struct Original {
    pub book: Book,
    pub sources: Map<Address, Source>,
    pub progress: Vec<Progress>,
}

/// Translates again the cells that some `guards` of one open workbook are for, for the keys in `values`. Says whether
/// any could be. It is for a what-if, and changes the model only in ways that a rollback takes back.
pub fn follow(model: &mut Model, workbook: usize, guards: &[usize], values: &[Value]) -> bool {
    let mut own = (*model.settings.workbooks[workbook]).clone();
    let Some(Ok(original)) = own.original.clone().map(Arc::downcast::<Original>) else {
        return false;
    };
    let keys = Keys::default();
    let mut translator = Translator::new(model, &original.book, &original.sources, "", &keys);
    own.texts = std::mem::take(&mut translator.workbook.texts);
    translator.workbook = own;
    translator.may_grow = true;
    translator.progress.clone_from(&original.progress);
    for (at, value) in values.iter().enumerate() {
        translator.progress(VarId::of(at)).value = value.number();
    }
    let mut has_followed = false;
    for &at in guards {
        let place = translator
            .compiler
            .model
            .place_of(translator.workbook.guards[at].cell);
        if let Some((_, address)) = place
            && let Some(pins) = translator.translate_again(address)
        {
            translator.workbook.guards[at].rests = Rests::On(pins);
            has_followed = true;
        }
    }
    let followed = translator.workbook;
    let workbooks = &mut model.settings_mut().workbooks;
    // The last workbook holds the texts of all.
    if let Some(last) = workbooks[workbook + 1..].last_mut() {
        Arc::make_mut(last).texts.clone_from(&followed.texts);
    }
    workbooks[workbook] = Arc::new(followed);
    has_followed
}

impl Translator<'_> {
    /// Translates one formula again, for the values as they now stand. `None` if its readers would have to be too.
    fn translate_again(&mut self, address: Address) -> Option<Vec<Pin>> {
        let var = self.workbook.cells[&address].var;
        self.frame = Frame::at(address);
        let item = self
            .formula_item(address, self.sources.get(&address)?)
            .ok()?;
        let kind = if item.kind == Kind::Blank {
            Kind::Number
        } else {
            item.kind
        };
        let expected = self.progress(var).kind?;
        let is_as_expected = item.is_error() || expected.or(kind) == expected;
        if !is_as_expected || !self.grown.is_empty() {
            return None;
        }
        self.compiler.model.forget_formulas(var);
        self.add_formula(var, item.number);
        Some(std::mem::take(&mut self.frame.pins))
    }
}

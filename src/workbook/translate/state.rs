//! Gives a cell's variables their formulas, and says how other formulas are to read it.

use std::rc::Rc;
use std::sync::Arc;

use super::translator::{Progress, Translator};
use crate::interval::Interval;
use crate::model::{
    Constraint, Errors, Given, Givens, Guard, GuardKind, Node, Number, Pin, Reading, Tag, Value,
    VarId,
};
use crate::workbook::build::{Mixed, Scalar, Standing, exactly};
use crate::xlsx::{Address, Constant, ErrorName};

impl Translator<'_> {
    /// The variable for a cell's tag, which is made if it has none yet.
    pub(super) fn tag_variable(&mut self, cell: VarId) -> VarId {
        if let Some(&tag) = self.workbook.tags.get(&cell) {
            return tag;
        }
        let tag = self.build.compiler.model.new_tag_variable(cell);
        Arc::make_mut(&mut self.workbook.tags).insert(cell, tag);
        tag
    }

    /// What puts `var := formula` in force.
    pub(super) fn formula_given(&mut self, var: VarId, formula: Number) -> Given {
        let term = self
            .build
            .compiler
            .cell_term(var, formula, Reading::Spreadsheet);
        let relation = self
            .build
            .compiler
            .model
            .network
            .meaning(term.var)
            .and_then(Constraint::relation);
        let mut standing = self
            .build
            .now
            .evaluate(&relation.expect("a cell's term has a relation").steps);
        if let Node::Operation(node) = formula.node {
            standing.formula = Some(node);
        }
        self.build.now.set(var, standing);
        term.given()
    }

    /// Makes `result` the formula of a cell, with any `more` that it needs in force. Gives the cell as it is read.
    pub(super) fn state(&mut self, address: Address, result: Scalar, more: Givens) -> Scalar {
        let cell = self.workbook.cells[&address].var;
        if let Some(results) = &mut self.pass.results {
            results.insert(address, result);
        }
        let number = self.build.bare_number(result);
        let mut givens: Givens = smallvec::smallvec![self.formula_given(cell, number)];
        let is_plain = matches!(
            result,
            Scalar::Number(_) | Scalar::Truth(_) | Scalar::Error(_)
        );
        if !is_plain || self.workbook.tags.contains_key(&cell) {
            let var = self.tag_variable(cell);
            let tag = self.build.tag(result);
            givens.push(self.formula_given(var, tag));
        }
        givens.extend(more);
        let is_in_force = self.state_premise(address, givens);
        if let Scalar::Truth(_) = result {
            self.found.truths.insert(cell);
        }
        let tags: Rc<[Tag]> = match self.retyped.get(&cell) {
            Some(&Tag::NUMBER) if matches!(result, Scalar::Truth(_)) => Rc::new([Tag::TRUTH]),
            Some(&tag) => Rc::new([tag]),
            None => self.build.tags(&result).into(),
        };
        if is_in_force {
            self.hold_to_assumption(address, result);
        } else {
            self.take_as_given(cell, &Constant::Blank);
        }
        let is_text = tags.first().is_some_and(|tag| tag.is_text());
        self.guard(
            cell,
            if is_text {
                GuardKind::Caption
            } else {
                GuardKind::LaidOut
            },
        );
        self.reading(cell, tags)
    }

    /// Says whether the premise is in force, as it is not if the user has given the cell something else.
    fn state_premise(&mut self, address: Address, givens: Givens) -> bool {
        let model = &mut *self.build.compiler.model;
        let Some(at) = self.workbook.cells[&address].premise else {
            Arc::make_mut(&mut self.workbook.cells)[&address].premise = Some(model.premises.len());
            model.premises.add(givens, None);
            return true;
        };
        if model.premises[at].givens != givens && !model.premises[at].forgotten {
            model.restate_premise(at, givens);
        }
        model.premises[at].is_in_force()
    }

    /// Guards a cell by the pins that its formula has gathered.
    pub(super) fn guard(&mut self, cell: VarId, kind: GuardKind) {
        let mut pins = std::mem::take(&mut self.build.pins.of_formula.pins);
        pins.sort_unstable();
        pins.dedup();
        if !pins.is_empty() || !matches!(kind, GuardKind::LaidOut | GuardKind::Caption) {
            self.found.guards.push(Guard { cell, kind, pins });
        }
    }

    /// A cell's variables, as a value that may have these tags.
    pub(super) fn reading(&mut self, cell: VarId, tags: Rc<[Tag]>) -> Scalar {
        let number = self.build.compiler.reference(cell);
        match *tags {
            [] | [Tag::NUMBER] => Scalar::Number(number),
            [Tag::TRUTH] => Scalar::Truth(number),
            _ => {
                let tag = self.tag_variable(cell);
                let tag = self.build.compiler.reference(tag);
                self.build.new_mixed(Mixed { tag, number, tags })
            }
        }
    }

    /// Notes what a cell is as things stand, where no formula that has been translated says so. Before there are any
    /// values, it is `saved`.
    pub(super) fn take_as_given(&mut self, cell: VarId, saved: &Constant) {
        let (number, tag) = match saved {
            Constant::Blank => (Interval::ZERO, Tag::NUMBER.interval()),
            Constant::Number(number) => (exactly(*number), Tag::NUMBER.interval()),
            Constant::Truth(holds) => (Interval::int((*holds).into()), Tag::TRUTH.interval()),
            Constant::Text(text) if self.workbook.tags.contains_key(&cell) => (
                Interval::EMPTY,
                self.build.compiler.model.texts.tag(text).interval(),
            ),
            Constant::Text(_) | Constant::Error(_) => (Interval::EMPTY, Interval::EMPTY),
        };
        self.take_variable_as_given(cell, number);
        if let Some(&var) = self.workbook.tags.get(&cell) {
            self.take_variable_as_given(var, tag);
        }
    }

    fn take_variable_as_given(&mut self, var: VarId, saved: Interval) {
        let value = self.values.get(var.at()).map_or(saved, Value::number);
        let errors = match self.values.get(var.at()) {
            _ if value.is_total() => Errors::NONE,
            Some(_) => self
                .errors_before
                .get(&var)
                .copied()
                .unwrap_or(Errors::of(ErrorName::Value)),
            None => Errors::of(ErrorName::Value),
        };
        self.build.now.set(
            var,
            Standing {
                value,
                errors,
                formula: None,
            },
        );
    }

    /// What a cell is taken for when a circle leads back to it: of the type that it has as things stand.
    pub(super) fn assume(&mut self, address: Address) -> Scalar {
        if self.pass.copying.is_some() {
            return self.assume_copy(address);
        }
        let cell = self.workbook.cells[&address].var;
        let saved = self.file.book.saved(address);
        self.take_as_given(cell, saved);
        let tag_now = self
            .workbook
            .tags
            .get(&cell)
            .and_then(|tag| self.values.get(tag.at()));
        let number = self.build.compiler.reference(cell);
        match (tag_now.and_then(|tag| Tag::of(tag.number())), saved) {
            (Some(Tag::TRUTH), _) | (None, Constant::Truth(_)) => Scalar::Truth(number),
            (Some(text), _) if text.is_text() => self.reading(cell, Rc::new([text])),
            (None, Constant::Text(text)) if self.values.is_empty() => {
                let text = self.build.compiler.model.texts.tag(text);
                let assumed = self.reading(cell, Rc::new([text]));
                self.take_as_given(cell, saved);
                assumed
            }
            _ => Scalar::Number(number),
        }
    }

    /// Pins a cell to the type that it was taken for, if it was, and if its `result` may have another.
    pub(super) fn hold_to_assumption(&mut self, address: Address, result: Scalar) {
        let Some(&Progress::UnderWay(Some(assumed))) = self.pass.progress.get(&address) else {
            return;
        };
        let assumed = self.build.tags(&assumed)[0];
        if self.build.tags(&result).iter().any(|&tag| tag != assumed) {
            let tag = self.build.tag(result);
            let steps = self.build.compiler.steps(tag).into();
            let now = self.build.standing(tag).value;
            // If it is of one other type, the next pass takes it for that.
            let seen = if now.is_point() {
                assumed.interval()
            } else {
                now
            };
            self.build.pins.add(Pin::Within {
                steps,
                allowed: assumed.interval().or_undefined(true),
                seen,
            });
        }
    }
}

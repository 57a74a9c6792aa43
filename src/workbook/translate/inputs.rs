//! The cells that are inputs: constants, and formulas of constants alone. One with a drop-down list of texts or whole
//! numbers is a choice set.

use std::rc::Rc;
use std::sync::Arc;

use super::operand::Operand;
use super::translator::{Translator, Wanted};
use crate::interval::{Interval, estimate};
use crate::model::{Cell, Key, Map, Tag, Value, VarId};
use crate::tms::Assumption;
use crate::workbook::build::{Attempt, Mixed, Obstacle, Scalar, exactly};
use crate::xlsx::{Address, Constant, ErrorName, Formula, Source};

fn typed_member(text: &str) -> Constant {
    let text = text.trim();
    text.parse()
        .map_or_else(|_| Constant::text(text), Constant::Number)
}

impl Translator<'_> {
    /// A cell as it is read, if it is an input. It is stated the first time.
    pub(super) fn input(&mut self, address: Address) -> Attempt<Option<Scalar>> {
        let cell = self.workbook.cells[&address].clone();
        if cell.premise.is_some() {
            return Ok(None);
        }
        let Some(saved) = self.saved_input(address)? else {
            return Ok(None);
        };
        if cell.saved_input.is_none() {
            let input = match self.drop_down(address, &saved)? {
                Some(selection) => selection,
                None => self.plain_input(cell.var, &saved),
            };
            let model = &mut *self.build.compiler.model;
            model.assumptions.describe(input).is_saved = true;
            model.believe(input, false);
            Arc::make_mut(&mut self.workbook.cells)[&address].saved_input = Some(input);
        }
        self.take_as_given(cell.var, &saved);
        Ok(Some(self.reading_of_input(cell.var, &saved)))
    }

    /// What an input was saved as; `None` if the cell is no input.
    fn saved_input(&mut self, address: Address) -> Attempt<Option<Constant>> {
        let file = self.file;
        let constant = match file.sources.get(&address) {
            None => file.book.saved(address).clone(),
            Some(source @ Source::Formula(formula)) if formula.is_of_constants(&file.book) => {
                match self.result(address, source) {
                    Ok(Scalar::Number(number)) if let Some(value) = number.value() => {
                        Constant::Number(estimate::of_interval(value))
                    }
                    Ok(scalar) => self.build.as_it_stands(scalar),
                    Err(_) => return Ok(None),
                }
            }
            Some(_) => return Ok(None),
        };
        Ok(match constant {
            Constant::Error(_) => None,
            Constant::Number(number) if !number.is_finite() => None,
            constant => Some(constant),
        })
    }

    fn plain_input(&mut self, cell: VarId, saved: &Constant) -> Assumption {
        let value = match saved {
            Constant::Text(text) => {
                let tag = self.tag_variable(cell);
                self.build.compiler.model.network.variables[cell.at()].is_cell = true;
                return self.build.compiler.model.text_input(cell, tag, text, false);
            }
            Constant::Blank => {
                let model = &mut *self.build.compiler.model;
                let name = format!("{}=\"\"", model.name(cell));
                let givens = smallvec::smallvec![(cell, Value::Number(Interval::ZERO))];
                return model.record(name.into(), Some(cell), givens, model.unit(cell));
            }
            Constant::Truth(holds) => Interval::int((*holds).into()),
            other => exactly(other.as_number().unwrap_or_default()),
        };
        let typed = if value.is_exact() {
            None
        } else {
            Some(value.lo.nearest().to_string().into())
        };
        let model = &mut *self.build.compiler.model;
        model.input((cell, Value::Number(value)), model.unit(cell), typed)
    }

    fn reading_of_input(&mut self, cell: VarId, saved: &Constant) -> Scalar {
        if *saved == Constant::Blank {
            self.found.relied_on.push(cell);
        }
        let tags: Rc<[Tag]> = match (saved, self.retyped.get(&cell)) {
            (Constant::Truth(_), None | Some(&Tag::NUMBER)) => {
                self.found.truths.insert(cell);
                Rc::new([Tag::TRUTH])
            }
            (_, Some(&tag)) => Rc::new([tag]),
            (Constant::Text(_), None) if let Some(listed) = self.listed_texts(cell) => {
                let tag = self.build.compiler.reference(self.workbook.tags[&cell]);
                let number = self.build.error(ErrorName::Value);
                return self.build.new_mixed(Mixed {
                    tag,
                    number,
                    tags: listed,
                });
            }
            (Constant::Text(text), None) => Rc::new([self.build.compiler.model.texts.tag(text)]),
            (Constant::Blank, None) => {
                // A search may give it a number without a new input, and then it counts as one.
                let number = self.build.compiler.reference(cell);
                let is_blank = self.build.is_zero(number);
                let tag =
                    self.build
                        .compiler
                        .select(is_blank, Tag::BLANK.number(), Tag::NUMBER.number());
                return self.build.new_mixed(Mixed {
                    tag,
                    number,
                    tags: Rc::new([Tag::NUMBER, Tag::BLANK]),
                });
            }
            _ => Rc::new([Tag::NUMBER]),
        };
        self.reading(cell, tags)
    }

    /// The alternatives of a drop-down list of texts.
    fn listed_texts(&self, cell: VarId) -> Option<Rc<[Tag]>> {
        let (_, cells) = self
            .build
            .compiler
            .model
            .attribute_of(*self.workbook.tags.get(&cell)?)?;
        let mut tags = Vec::new();
        for cell in cells {
            if let Cell::Number(tag) = cell {
                tags.extend(Tag::of(*tag));
            }
        }
        tags.sort_unstable();
        Some(tags.into())
    }

    /// The members of a cell's list, which are typed out or stand in a range.
    fn list_of(&mut self, address: Address) -> Attempt<Vec<Constant>> {
        let book = &self.file.book;
        let Some((cells, members)) = book.lists.iter().find(|(cells, _)| cells.contains(address))
        else {
            return Ok(Vec::new());
        };
        let formula = Formula::parse(members, cells.first, book);
        if let Formula::Constant(Constant::Text(list)) = &formula {
            return Ok(list.split(',').map(typed_member).collect());
        }
        match self.operand(&formula, Wanted::Reference) {
            Ok(Operand::Area(area)) => Ok(book
                .filled(area)
                .into_iter()
                .map(|member| book.saved(member).clone())
                .collect()),
            Err(deep @ Obstacle::Deep(_)) => Err(deep),
            _ => Ok(Vec::new()),
        }
    }

    /// Declares the set, if the cell has a list with its `saved` value in it, and gives that selection.
    fn drop_down(&mut self, address: Address, saved: &Constant) -> Attempt<Option<Assumption>> {
        let members = self.list_of(address)?;
        let texts = &mut self.build.compiler.model.texts;
        let mut alternatives = Map::<Key, Interval>::default();
        let mut selected = None;
        for member in members.iter().filter(|member| **member != Constant::Blank) {
            let is_saved =
                crate::workbook::build::order_of(member, saved).is_some_and(|order| order.is_eq());
            let (key, value) = match if is_saved { saved } else { member } {
                Constant::Text(text) => {
                    let spelled = member.as_text().unwrap_or(text);
                    (
                        Key::Text(spelled.replace(char::is_control, " ").into()),
                        texts.tag(text).interval(),
                    )
                }
                Constant::Truth(holds) => (
                    Key::Integer((*holds).into()),
                    Interval::int((*holds).into()),
                ),
                Constant::Number(number) if let Some(whole) = exactly(*number).integer() => {
                    (Key::Integer(whole), Interval::int(whole))
                }
                _ => return Ok(None),
            };
            // The formulas that read the cell are translated for one type of value.
            let is_alike = member.as_text().is_some() == saved.as_text().is_some();
            if is_alike && alternatives.values().all(|known| *known != value) {
                let (place, _) = alternatives.insert_full(key, value);
                selected = if is_saved { Some(place) } else { selected };
            }
        }
        let Some(selected) = selected else {
            return Ok(None);
        };
        let mut var = self.workbook.cells[&address].var;
        if saved.as_text().is_some() {
            self.build.compiler.model.network.variables[var.at()].is_cell = true;
            var = self.tag_variable(var);
            self.build.compiler.model.network.variables[var.at()].is_cell = false;
        }
        let set = self.build.compiler.choice_for(var, alternatives);
        Ok(Some(self.build.compiler.model.selection(set, selected)))
    }
}

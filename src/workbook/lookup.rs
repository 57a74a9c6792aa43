//! Lookups. One by value follows its key even over a range: in a short table it is a tree of conditions, and in a long
//! one a single step. One that builds a reference is laid out for the position that it now has, and translated again when
//! that changes.

use super::formula::Formula;
use super::item::{Array, Attempt, Item, Kind, Operand, frozen};
use super::source::Source;
use super::translate::Translator;
use crate::function::Fold;
use crate::interval::Interval;
use crate::model::lookup::{Key, Lookup};
use crate::model::{Address, Area, Number};
use crate::syntax::Comparison;

/// A tree costs more, but `range` and the solver can reason about each of its conditions.
const LONGEST_TREE: usize = 32;

impl Translator<'_> {
    /// The item at a position, from one.
    pub fn at_position(&mut self, position: Number, items: &[Item]) -> Item {
        self.picked(position, items, items.len())
    }

    /// The same, as part of a lookup along a side of so many members.
    fn picked(&mut self, position: Number, items: &[Item], longest_side: usize) -> Item {
        let position = self.repeatable(Item::number(position)).number;
        if let Some(known) = position.value() {
            let at = known
                .floor()
                .integer()
                .and_then(|at| usize::try_from(at - 1).ok());
            return at
                .and_then(|at| items.get(at))
                .copied()
                .unwrap_or(Item::ERROR);
        }
        let kind = items
            .iter()
            .filter(|item| !item.is_error())
            .map(|item| item.kind)
            .reduce(Kind::or)
            .unwrap_or(Kind::Number);
        let numbers: Vec<Number> = items.iter().map(|item| item.number).collect();
        let number = if longest_side > LONGEST_TREE {
            self.compiler.look_up(Lookup::Row, position, &numbers)
        } else {
            self.compiler.by_position(position, 1, &numbers)
        };
        Item { number, kind }
    }

    /// A wanted text, if it has `*` or `?` in it.
    fn pattern(&self, wanted: Item) -> Option<String> {
        let text = self.workbook.text_of(wanted.number.value()?)?;
        text.contains(['*', '?']).then(|| text.to_owned())
    }

    /// Equality, where a wanted text may have `*` and `?` in it.
    pub fn is_match(&mut self, item: Item, wanted: Item) -> Attempt<Number> {
        Ok(match self.pattern(wanted) {
            Some(pattern) => {
                let is_text = self.is_text(item);
                let fits = self.pin(is_text) == Interval::ONE
                    && self
                        .spelling(item)
                        .is_some_and(|text| super::text::fits(&text, &pattern));
                Number::of_truth(fits)
            }
            None => self.compare(item, Comparison::Equal, wanted),
        })
    }

    /// Whether a search need only compare numbers. Patterns, the order of texts and a blank that faces a text need more.
    fn compares_plainly(&self, key: Item, items: &[Item], order: i64) -> bool {
        let has = |kinds: &[Kind]| items.iter().any(|item| kinds.contains(&item.kind));
        let suits_the_key = match key.kind {
            Kind::Number | Kind::Truth => true,
            Kind::Blank => !has(&[Kind::Text, Kind::Either]),
            Kind::Text | Kind::Either => order == 0 && self.pattern(key).is_none(),
            Kind::Optional => false,
        };
        suits_the_key && !has(&[Kind::Optional])
    }

    /// Whether a search for a key looks at an item.
    fn is_searched(&mut self, item: Item, key: Item, order: i64) -> Number {
        match key.kind {
            _ if item.kind == Kind::Blank => self.counts(item),
            _ if order == 0 => Number::whole(1),
            Kind::Text => self.is_text(item),
            _ => self.counts(item),
        }
    }

    fn position_in_one_step(&mut self, key: Item, items: &[Item], order: i64) -> Number {
        let mut rows = Vec::new();
        for &item in items {
            let is_searched = self.is_searched(item, key, order);
            rows.push(
                self.compiler
                    .select(is_searched, item.number, Number::UNDEFINED),
            );
        }
        let picks = match order {
            0 => Key::FirstEqual,
            1.. => Key::LastAtMost,
            _ => Key::LastAtLeast,
        };
        self.compiler
            .look_up(Lookup::Position(picks), key.number, &rows)
    }

    /// The position of the first equal item or, for an `order` of 1 or -1, of the last that the key has reached.
    fn position(&mut self, key: Item, items: &[Item], order: i64) -> Attempt<Number> {
        let key = self.repeatable(key);
        if items.len() > LONGEST_TREE && self.compares_plainly(key, items, order) {
            return Ok(self.position_in_one_step(key, items, order));
        }
        let nowhere = if order == 0 {
            items.len() as i64 + 1
        } else {
            0
        };
        let mut places = vec![Number::whole(nowhere)];
        for (at, &item) in items.iter().enumerate() {
            let is_alike = self.is_searched(item, key, order);
            if is_alike.value() == Some(Interval::ZERO) {
                continue;
            }
            let holds = match order {
                0 => self.is_match(item, key)?,
                1.. => self.compare(item, Comparison::AtMost, key),
                _ => self.compare(item, Comparison::AtLeast, key),
            };
            let truth = self.compiler.join(&[is_alike, holds], true);
            let truth = self.holds_of(item, truth);
            places.push(self.compiler.select(
                truth,
                Number::whole(at as i64 + 1),
                Number::whole(nowhere),
            ));
        }
        let found = self
            .compiler
            .fold(if order == 0 { Fold::Min } else { Fold::Max }, &places);
        let found = self.repeatable(Item::number(found)).number;
        let is_missing = self
            .compiler
            .test(found, Comparison::Equal, Number::whole(nowhere));
        Ok(self.compiler.select(is_missing, Number::UNDEFINED, found))
    }

    fn whole_argument(&mut self, arguments: &[Formula], at: usize, default: i64) -> Attempt<i64> {
        let number = self.optional(arguments, at, default)?;
        self.pinned_whole(number)?
            .map_or_else(|| frozen("a position is not a number"), Ok)
    }

    /// How a lookup compares. An empty last argument is zero, and a missing one is one.
    fn order(&mut self, arguments: &[Formula], at: usize) -> Attempt<i64> {
        self.whole_argument(arguments, at, i64::from(arguments.len() <= at))
    }

    fn in_table(&mut self, table: &Array, row: Number, column: Number) -> Item {
        if table.rows() > LONGEST_TREE.max(table.columns) && column.value().is_none() {
            // The longer side is the inner one, where each member is a single step.
            return self.in_table(&table.transposed(), column, row);
        }
        let column = self.repeatable(Item::number(column)).number;
        let rows: Vec<Item> = (0..table.rows())
            .map(|at| self.at_position(column, &table.row(at)))
            .collect();
        let longest_side = if column.value().is_some() {
            table.rows()
        } else {
            table.rows().max(table.columns)
        };
        self.picked(row, &rows, longest_side)
    }

    /// The area that a formula refers to as things stand.
    pub fn reference(&mut self, formula: &Formula) -> Attempt<Option<Area>> {
        match formula {
            Formula::Call(name, arguments) if name == "INDEX" && arguments.len() > 1 => {
                let Some(area) = self.reference(&arguments[0])? else {
                    return Ok(None);
                };
                let mut place = [
                    self.whole_argument(arguments, 1, 0)?,
                    self.whole_argument(arguments, 2, 0)?,
                ];
                if area.rows() == 1 && arguments.len() == 2 {
                    place.reverse();
                }
                let [row, column] = place;
                let first = area
                    .first
                    .moved(row.max(1) - 1, column.max(1) - 1)
                    .filter(|&first| area.contains(first) && row >= 0 && column >= 0);
                Ok(first.map(|first| {
                    let row = if row == 0 { area.last.row } else { first.row };
                    let column = if column == 0 {
                        area.last.column
                    } else {
                        first.column
                    };
                    Area::of(
                        first,
                        Address {
                            row,
                            column,
                            ..first
                        },
                    )
                }))
            }
            _ => Ok(if let Operand::Area(area) = self.evaluate(formula)? {
                Some(area)
            } else {
                None
            }),
        }
    }

    fn index(&mut self, arguments: &[Formula]) -> Attempt<Operand> {
        let source = self.evaluate(&arguments[0])?;
        let table = self.array(&source)?;
        let places = self.operands(&arguments[1..])?;
        let is_zero = |operand: &Operand| matches!(operand, Operand::Item(item) if item.number.value() == Some(Interval::ZERO));
        let is_line = table.rows() == 1 || table.columns == 1;
        if places.iter().any(is_zero) || (places.len() == 1 && !is_line) {
            let area = self.reference(&Formula::Call("INDEX".to_owned(), arguments.to_vec()))?;
            return area.map_or_else(
                || frozen("it takes a whole row or column of an array"),
                |area| Ok(Operand::Area(area)),
            );
        }
        self.each(&places, |translator, places| {
            let first = translator.number(places[0]);
            let Some(&second) = places.get(1) else {
                return Ok(translator.at_position(first, &table.items));
            };
            let second = translator.number(second);
            translator.spend(table.items.len())?;
            Ok(translator.in_table(&table, first, second))
        })
    }

    fn offset(&mut self, arguments: &[Formula]) -> Attempt<Operand> {
        let Some(area) = self.reference(&arguments[0])? else {
            return frozen("its OFFSET has no cell to start from");
        };
        let mut sizes = [0, 0, area.rows() as i64, area.columns() as i64];
        for (at, size) in sizes.iter_mut().enumerate() {
            let number = self.optional(arguments, at + 1, *size)?;
            let Some(whole) = self.pinned_whole(number)? else {
                return Ok(Item::ERROR.into());
            };
            *size = whole;
        }
        let [down, across, rows, columns] = sizes;
        let first = area
            .first
            .moved(down, across)
            .filter(|_| rows != 0 && columns != 0);
        let last =
            first.and_then(|first| first.moved(rows - rows.signum(), columns - columns.signum()));
        Ok(first.zip(last).map_or(Item::ERROR.into(), |(first, last)| {
            Operand::Area(Area::of(first, last))
        }))
    }

    fn look_up(
        &mut self,
        key: &Formula,
        keys: &[Item],
        order: i64,
        mut found: impl FnMut(&mut Self, Number) -> Item,
    ) -> Attempt<Operand> {
        let key = self.evaluate(key)?;
        self.each(&[key], |translator, key| {
            translator.spend(keys.len())?;
            let position = translator.position(key[0], keys, order)?;
            Ok(found(translator, position))
        })
    }

    pub fn lookup_function(
        &mut self,
        name: &str,
        arguments: &[Formula],
    ) -> Attempt<Option<Operand>> {
        Ok(Some(match (name, arguments) {
            ("INDEX", [_, _] | [_, _, _]) => self.index(arguments)?,
            ("OFFSET", [_, _, _, ..]) => self.offset(arguments)?,
            ("INDIRECT", [text]) => {
                let text = self.item(text)?;
                match self
                    .spelling(text)
                    .map(|text| Formula::parse(&text, self.frame.here, self.book))
                {
                    Some(
                        formula @ (Formula::Reference(..) | Formula::Name(..) | Formula::Table(_)),
                    ) => self.evaluate(&formula)?,
                    Some(_) => return frozen("its INDIRECT names no cell of this workbook"),
                    None => Item::ERROR.into(),
                }
            }
            ("ROW" | "COLUMN", [] | [_]) => {
                let here = Area::of(self.frame.here, self.frame.here);
                let own = if let Some(Source::Array(area, _)) = self.sources.get(&self.frame.here) {
                    *area
                } else {
                    here
                };
                let Some(area) = arguments
                    .first()
                    .map_or(Ok(Some(own)), |area| self.reference(area))?
                else {
                    return frozen("it asks the place of a value");
                };
                let places = if name == "ROW" {
                    area.first.row..=area.last.row
                } else {
                    area.first.column..=area.last.column
                };
                if !self.frame.is_array || places.start() == places.end() {
                    return Ok(Some(Item::whole(*places.start() as usize).into()));
                }
                self.spend(places.clone().count())?;
                let items: Vec<Item> = places.map(|place| Item::whole(place as usize)).collect();
                Array {
                    columns: if name == "ROW" { 1 } else { items.len() },
                    items,
                }
                .into()
            }
            ("ROWS" | "COLUMNS", [inner]) => {
                let size = match self.evaluate(inner)? {
                    Operand::Area(area) => [area.rows(), area.columns()],
                    other => self
                        .array(&other)
                        .map(|array| [array.rows(), array.columns])?,
                };
                Item::whole(size[usize::from(name == "COLUMNS")]).into()
            }
            ("MATCH", [key, keys, ..]) | ("XMATCH", [key, keys]) => {
                let order = if name == "MATCH" {
                    self.order(arguments, 2)?
                } else {
                    0
                };
                let keys = self.as_array(keys)?;
                self.look_up(key, &keys.items, order, |_, position| {
                    Item::number(position)
                })?
            }
            ("VLOOKUP" | "HLOOKUP", [key, table, _, ..]) => {
                let order = self.order(arguments, 3)?.abs();
                let table = self.as_array(table)?;
                let table = if name == "VLOOKUP" {
                    (*table).clone()
                } else {
                    table.transposed()
                };
                let column = self.optional(arguments, 2, 0)?;
                self.look_up(key, &table.column(0), order, |translator, row| {
                    translator.in_table(&table, row, column)
                })?
            }
            ("LOOKUP", [key, keys, values @ ..]) => {
                let keys = self.as_array(keys)?;
                let table = if keys.columns > keys.rows() {
                    keys.transposed()
                } else {
                    (*keys).clone()
                };
                let values = values
                    .first()
                    .map_or(Ok(table.column(table.columns - 1)), |values| {
                        Ok(self.as_array(values)?.items.clone())
                    })?;
                self.look_up(key, &table.column(0), 1, |translator, position| {
                    translator.at_position(position, &values)
                })?
            }
            ("XLOOKUP", [key, keys, values, rest @ ..]) => {
                let keys = self.as_array(keys)?;
                let values = self.as_array(values)?;
                let mode = self.whole_argument(arguments, 4, 0)?;
                let is_rising = keys.items.windows(2).all(|pair| {
                    let rises = self.compare(pair[0], Comparison::Less, pair[1]);
                    mode == -1 && self.pin(rises) == Interval::ONE
                });
                if keys.items.len() != values.items.len()
                    || self.whole_argument(arguments, 5, 1)? != 1
                    || (mode != 0 && !(mode == -1 && is_rising))
                {
                    return frozen("this form of XLOOKUP is not translated");
                }
                let otherwise = rest
                    .first()
                    .filter(|otherwise| **otherwise != Formula::Constant(Default::default()));
                let otherwise =
                    otherwise.map_or(Ok(Item::ERROR), |otherwise| self.item(otherwise))?;
                self.look_up(key, &keys.items, -mode, |translator, position| {
                    let is_found = translator.holds_of(Item::number(position), Number::whole(1));
                    let value = translator.at_position(position, &values.items);
                    translator.select(is_found, value, otherwise)
                })?
            }
            _ => return Ok(None),
        }))
    }
}

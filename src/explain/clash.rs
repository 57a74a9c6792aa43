//! A store's clash, in a sentence.

use super::derivation::{LONGEST_WORKED, author, relation_of};
use crate::explain::clash::operation::Op;
use crate::interval::decimal::{Format, Unit};
use crate::interval::{Interval, Round, project};
use crate::model::{Literal, Model, Naming, Relation, Value, VarId, operation};
use crate::propagate::{Source, Store};

/// The words for an end of an interval, with `#` for the number: closed and open, for a low end and then a high one.
type Phrases = [&'static str; 4];
const IS: Phrases = ["at least #", "above #", "at most #", "below #"];
const NEEDS: Phrases = ["# or more", "more than #", "# or less", "less than #"];

/// An interval by its high end if it `is_below` the other, and otherwise by its low one.
fn facing(format: Format, value: Interval, is_below: bool, phrases: Phrases) -> String {
    let (end, is_open, round) = if is_below {
        (value.hi, value.hi_open, Round::Up)
    } else {
        (value.lo, value.lo_open, Round::Down)
    };
    if value.is_thin() {
        return format.brief(value.defined());
    }
    if !end.is_finite() || format.unit == Unit::Angle {
        return format.brief(value);
    }
    phrases[2 * usize::from(is_below) + usize::from(is_open)]
        .replace('#', &format.end(end, Some(round)))
}

/// `a`, by the end that faces `b`, and `b` likewise: "at most 13k" and "13.5k or more".
pub fn opposed(mut format: Format, a: Interval, b: Interval) -> (String, String) {
    const ALL_DIGITS: usize = 17;
    let is_below = a.lo <= b.lo && a.hi <= b.hi;
    let ends = if is_below { [a.hi, b.lo] } else { [a.lo, b.hi] };
    // Two numbers that clash must not look alike.
    for digits in format.digits..=ALL_DIGITS {
        let longer = Format { digits, ..format };
        if longer.end(ends[0], None) != longer.end(ends[1], None) {
            format = longer;
            break;
        }
    }
    (
        facing(format, a, is_below, IS),
        facing(format, b, !is_below, NEEDS),
    )
}

/// The last event of a store, which found a value that its variable could not have.
struct Clash<'a> {
    model: &'a Model,
    store: &'a Store,
    at: usize,
    var: VarId,
    name: String,
}

impl Clash<'_> {
    /// What an event read, with the values that it had then.
    fn facts(&self, at: usize) -> String {
        const MOST_NAMED: usize = 6;
        let mut facts = Vec::new();
        for read in self
            .store
            .reads(self.model, at)
            .into_iter()
            .take(MOST_NAMED)
        {
            facts.push(
                self.model
                    .printer()
                    .given_text(&(read, self.store.value_at(read, at).clone())),
            );
        }
        facts.join(" and ")
    }

    /// Who is behind an event, in words other than the variable's own name where it was assumed.
    fn author_of(&self, at: usize) -> String {
        let author = author(self.model, self.store, at, Naming::AsTyped);
        let is_assumed = matches!(self.store.trail[at].source, Source::Assumption(_));
        if author == self.name && is_assumed {
            "assumption".to_owned()
        } else {
            author
        }
    }

    /// Who gave the variable the value that it had. A term that is its own author was decided by evaluation.
    fn first_author(&self) -> Option<String> {
        let earlier = self.store.before(self.var, self.at)?;
        let author = self.author_of(earlier);
        Some(if author == self.name {
            self.facts(earlier)
        } else {
            author
        })
    }

    /// Where `false` itself has been derived.
    fn contradiction(&self) -> String {
        let author = self.author_of(self.at);
        match relation_of(self.model, self.store, self.at) {
            Some(relation) => self.failed_relation(relation, &author),
            None if author.starts_with("premise ") => "it is false".to_owned(),
            None if author.ends_with("-> false") => {
                format!("the rule {author} forbids what now holds")
            }
            None => format!("{author} cannot hold"),
        }
    }

    fn two_values(&self, found: &Value) -> String {
        let Clash {
            model, var, name, ..
        } = self;
        let printer = model.printer();
        let held = self.store.value_at(*var, self.at);
        let first = self.first_author().unwrap_or_default();
        let second = self.author_of(self.at);
        let as_held = printer.given_text(&(*var, held.clone()));
        match (held, found) {
            (Value::Truth(_), _)
                if second == *name
                    && let Some(relation) = relation_of(model, self.store, self.at) =>
            {
                self.failed_relation(relation, &first)
            }
            (Value::Number(a) | Value::Angle(a), Value::Number(b) | Value::Angle(b))
                if !b.is_empty() =>
            {
                let (is, needs) = opposed(model.format(model.unit(*var)), *a, *b);
                format!("{name} is {is} by {first}, but {second} needs {needs}")
            }
            (Value::Domain(_), _) if first.is_empty() || found.is_empty() => {
                format!("no alternative of {name} fits")
            }
            (Value::Domain(_), _) => {
                let is_its_own_reason = as_held.replace(' ', "") == first.replace(' ', "");
                let reason = if is_its_own_reason {
                    String::new()
                } else {
                    format!(" by {first}")
                };
                format!(
                    "{as_held}{reason}, but {second} allows only {}",
                    printer.value_text(*var, found)
                )
            }
            (Value::Truth(_), _) if found.holds().is_some() && second == *name => {
                format!("{first} needs {as_held}, but {}", self.facts(self.at))
            }
            (Value::Truth(_), _) if found.holds().is_some() => {
                format!(
                    "{name} is {} by {first}, but {} by {second}",
                    printer.value_text(*var, held),
                    printer.value_text(*var, found)
                )
            }
            _ => format!("{second} leaves {name} no value"),
        }
    }

    fn with_names(&self, relation: &Relation, root: usize) -> String {
        let printer = self.model.printer();
        printer.formula_text(&relation.steps, root, &|var| printer.variable_text(var))
    }

    fn with_numbers(&self, relation: &Relation, root: usize) -> String {
        let printer = self.model.printer();
        printer.formula_text(
            &relation.steps,
            root,
            &|var| match self.store.value_at(var, self.at) {
                value if value.is_unbound() => printer.variable_text(var),
                value => printer.value_text(var, value),
            },
        )
    }

    /// A relation that `who` has stated, and that its numbers do not meet.
    fn failed_relation(&self, relation: &Relation, who: &str) -> String {
        let model = self.model;
        let mut results = Vec::new();
        operation::evaluate(&relation.steps, &mut results, |var| {
            self.store.value_at(var, self.at).number()
        });
        let holds = self.store.value_at(self.var, self.at).holds() != Some(false);
        let stated = if self.var == Literal::TRUE.var {
            who.to_owned()
        } else {
            model.printer().given_text(&(self.var, Value::truth(holds)))
        };
        let left = relation.left as usize;
        for side in relation.right().into_iter().chain([left]) {
            if results[side].is_empty() {
                return format!(
                    "{stated} is undefined: {} has no value",
                    self.with_numbers(relation, side)
                );
            }
        }
        let gap = if holds {
            relation.gap
        } else {
            project::outside(relation.gap, Interval::ENTIRE)
        };
        let needed = relation.right().map_or(gap, |right| results[right] + gap);
        let name = self.with_names(relation, left);
        let format = model.format(model.network[self.var].unit);
        if results[left].meets(needed) && !relation.modular {
            return format!(
                "{stated} cannot hold where {name} is {}",
                format.brief(results[left])
            );
        }
        let (is, needs) = opposed(format, results[left], needed);
        let is_worth_working = |right: usize| {
            relation.steps.len() < LONGEST_WORKED
                && !matches!(relation.steps[right], Op::Constant(..) | Op::Variable(_))
        };
        match relation.right() {
            Some(right) if is_worth_working(right) && gap.is_zero() => {
                format!(
                    "{name} is {is}, but {} = {} is {needs}",
                    self.with_names(relation, right),
                    self.with_numbers(relation, right)
                )
            }
            Some(right) if is_worth_working(right) => format!(
                "{name} is {is}, but {stated} needs {needs} ({})",
                self.with_numbers(relation, right)
            ),
            None if !who.starts_with("premise ") => {
                format!("{name} is {is}, but {who} needs {needs}")
            }
            _ => format!("{name} is {is}, but {stated} needs {needs}"),
        }
    }
}

pub fn clash_text(model: &Model, store: &Store) -> String {
    let (Some(found), Some(at)) = (&store.clash, store.trail.len().checked_sub(1)) else {
        return String::new();
    };
    let var = store.trail[at].var;
    let clash = Clash {
        model,
        store,
        at,
        var,
        name: model.printer().variable_text(var),
    };
    if var == Literal::TRUE.var {
        clash.contradiction()
    } else if matches!(store.trail[at].source, Source::Cycle(_)) {
        format!("there is no solution to {}", clash.author_of(at))
    } else {
        clash.two_values(found)
    }
}

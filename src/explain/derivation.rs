//! A derivation in the user's own names and numbers.

use serde::Serialize;

use crate::interval::decimal::{Format, Unit};
use crate::interval::{Interval, Round, project};
use crate::model::operation::{self, Op};
use crate::model::{Form, Model, Naming, Relation, Sort, Value, VarId};
use crate::propagate::{Source, Store};

#[derive(Clone, Debug, Serialize)]
pub struct Step {
    pub name: String,
    /// The formula or the rule as typed; or the assumption or the premise that gave the value.
    pub by: String,
    /// The formula with its numbers put in.
    pub working: Option<String>,
    pub value: String,
    /// Stated outright, not derived.
    pub given: bool,
    /// The names of the steps that it rests on.
    #[serde(skip)]
    pub reads: Vec<String>,
}

/// Who is behind an event, in a few words.
pub fn author(model: &Model, store: &Store, at: usize, naming: Naming) -> String {
    match &store.trail[at].source {
        Source::Premise(premise) => format!("premise {}", premise + 1),
        Source::Assumption(assumption) => model.shown_name(*assumption, naming),
        Source::Question | Source::Decision(_) => "the question".to_owned(),
        Source::Constraint(id) => match model.network[*id].form {
            Form::Table(set) => format!("choice {}", model[set].name),
            _ => model.printer().statement_text(*id),
        },
        Source::Cycle(ids) => {
            let some: Vec<String> = ids
                .iter()
                .take(4)
                .map(|&id| model.printer().statement_text(id))
                .collect();
            format!(
                "{}{} together",
                some.join("; "),
                if ids.len() > 4 {
                    format!(" and {} more", ids.len() - 4)
                } else {
                    String::new()
                }
            )
        }
    }
}

fn relation_of<'a>(model: &'a Model, store: &Store, at: usize) -> Option<&'a Relation> {
    if let Source::Constraint(id) = store.trail[at].source {
        model.network[id].relation()
    } else {
        None
    }
}

fn read_names(model: &Model, store: &Store, at: usize) -> Vec<String> {
    let is_shown = |var: &VarId| !matches!(model.network[*var].sort, Sort::Rule | Sort::Bounds);
    store
        .reads(model, at)
        .into_iter()
        .filter(is_shown)
        .map(|var| model.printer().variable_text(var))
        .collect()
}

/// The steps among `events` that a reader needs: not that a formula is in force, and not the clash itself.
pub fn steps(model: &Model, store: &Store, events: &[usize], naming: Naming) -> Vec<Step> {
    let step = |&at: &usize| {
        let event = &store.trail[at];
        let value = store.value_at(store.trail[at].var, at + 1);
        let var = event.var;
        let given = matches!(
            event.source,
            Source::Premise(_) | Source::Assumption(_) | Source::Question | Source::Decision(_)
        );
        let is_routine = match model.network[var].sort {
            Sort::Bounds | Sort::Rule => true,
            Sort::Term => given && Some(&at) != events.last(),
            Sort::Proposition => {
                given
                    && Some(&at) != events.last()
                    && author(model, store, at, Naming::AsTyped) == model.name(var)
            }
            _ => false,
        };
        if is_routine || value.is_empty() {
            return None;
        }
        let number = |other: VarId| match store.value_at(other, event.seen as usize) {
            value if other == var || value.is_unbound() => model.printer().variable_text(other),
            value => model.printer().value_text(other, value),
        };
        let term = if let Source::Constraint(id) = event.source {
            model.network[id].term()
        } else {
            var
        };
        let working = relation_of(model, store, at)
            .filter(|relation| relation.steps.len() > 1 && relation.steps.len() < 400)
            .map(|relation| match relation.defines {
                Some(defined) if defined == var => {
                    model
                        .printer()
                        .formula_text(&relation.steps, relation.formula(), &number)
                }
                _ => model.printer().relation_text(
                    relation,
                    term == var || store.value_at(term, at).holds() != Some(false),
                    model.network[term].unit,
                    &number,
                ),
            });
        Some(Step {
            name: model.printer().variable_text(var),
            by: author(model, store, at, naming),
            working,
            value: model.printer().value_text(var, value),
            given,
            reads: if given {
                Vec::new()
            } else {
                read_names(model, store, at)
            },
        })
    };
    events.iter().filter_map(step).collect()
}

/// `a`, by the end that faces `b`, and `b` likewise: "at most 13k" and "13.5k or more".
pub fn opposed(format: Format, a: Interval, b: Interval) -> (String, String) {
    let text = |format: Format, value: Interval, is_below: bool, forms: [&str; 4]| {
        let (end, open, round) = if is_below {
            (value.hi, value.hi_open, Round::Up)
        } else {
            (value.lo, value.lo_open, Round::Down)
        };
        let form = forms[2 * usize::from(is_below) + usize::from(open)];
        if value.is_thin() {
            format.brief(value.defined())
        } else if !end.is_finite() || format.unit == Unit::Angle {
            format.brief(value)
        } else {
            form.replace('#', &format.end(end, Some(round)))
        }
    };
    let is_below = a.lo <= b.lo && a.hi <= b.hi;
    // Two numbers that clash must not look alike.
    let apart = |digits: &usize| {
        Format {
            digits: *digits,
            ..format
        }
        .end(if is_below { a.hi } else { a.lo }, None)
            != Format {
                digits: *digits,
                ..format
            }
            .end(if is_below { b.lo } else { b.hi }, None)
    };
    let format = Format {
        digits: (format.digits..=17).find(apart).unwrap_or(format.digits),
        ..format
    };
    (
        text(
            format,
            a,
            is_below,
            ["at least #", "above #", "at most #", "below #"],
        ),
        text(
            format,
            b,
            !is_below,
            ["# or more", "more than #", "# or less", "less than #"],
        ),
    )
}

/// The store's clash, in a sentence.
pub fn clash_text(model: &Model, store: &Store) -> String {
    let (Some(found), Some(at)) = (&store.clash, store.trail.len().checked_sub(1)) else {
        return String::new();
    };
    let var = store.trail[at].var;
    let second = author(model, store, at, Naming::AsTyped);
    let held = store.value_at(var, at);
    let name = model.printer().variable_text(var);
    let facts = |at: usize| {
        store
            .reads(model, at)
            .into_iter()
            .take(6)
            .map(|read| {
                model
                    .printer()
                    .given_text(&(read, store.value_at(read, at).clone()))
            })
            .collect::<Vec<_>>()
            .join(" and ")
    };
    // A term that is its own author was decided by evaluation.
    let first =
        store.before(var, at).map(
            |earlier| match author(model, store, earlier, Naming::AsTyped) {
                own if own != name => own,
                _ if matches!(store.trail[earlier].source, Source::Assumption(_)) => {
                    "assumption".to_owned()
                }
                _ => facts(earlier),
            },
        );
    // The same goes for the second author, unless it is the assumption of that name.
    let is_assumed = matches!(store.trail[at].source, Source::Assumption(_));
    let second = if second == name && is_assumed {
        "assumption".to_owned()
    } else {
        second
    };
    let who = first.clone().unwrap_or_default();
    match (held, found, relation_of(model, store, at)) {
        (_, _, Some(relation)) if var.at() == 0 => {
            failed_relation(model, store, relation, at, &second)
        }
        _ if var.at() == 0 && second.starts_with("premise ") => "it is false".to_owned(),
        _ if var.at() == 0 && second.ends_with("-> false") => {
            format!("the rule {second} forbids what now holds")
        }
        _ if var.at() == 0 => format!("{second} cannot hold"),
        _ if matches!(store.trail[at].source, Source::Cycle(_)) => {
            format!("there is no solution to {second}")
        }
        (Value::Truth(_), _, Some(relation)) if second == name => {
            failed_relation(model, store, relation, at, &who)
        }
        (Value::Number(a) | Value::Angle(a), Value::Number(b) | Value::Angle(b), _)
            if !b.is_empty() =>
        {
            let (is, needs) = opposed(model.format(model.unit(var)), *a, *b);
            format!("{name} is {is} by {who}, but {second} needs {needs}")
        }
        (Value::Domain(_), _, _) if first.is_none() || found.is_empty() => {
            format!("no alternative of {name} fits")
        }
        (Value::Domain(_), _, _) => {
            let own = model.printer().given_text(&(var, held.clone()));
            let is_its_own_reason = own.replace(' ', "") == who.replace(' ', "");
            let reason = if is_its_own_reason {
                String::new()
            } else {
                format!(" by {who}")
            };
            format!(
                "{own}{reason}, but {second} allows only {}",
                model.printer().value_text(var, found)
            )
        }
        (Value::Truth(_), _, _) if second == name && found.holds().is_some() => {
            format!(
                "{who} needs {}, but {}",
                model.printer().given_text(&(var, held.clone())),
                facts(at)
            )
        }
        (Value::Truth(_), _, _) if found.holds().is_some() => format!(
            "{name} is {} by {who}, but {} by {second}",
            model.printer().value_text(var, held),
            model.printer().value_text(var, found)
        ),
        _ => format!("{second} leaves {name} no value"),
    }
}

fn failed_relation(
    model: &Model,
    store: &Store,
    relation: &Relation,
    at: usize,
    who: &str,
) -> String {
    let term = store.trail[at].var;
    let mut results = Vec::new();
    let value = |var: VarId| store.value_at(var, at);
    let holds = store.value_at(term, at).holds() != Some(false);
    operation::evaluate(&relation.steps, &mut results, |var| value(var).number());
    let stated = if term.at() == 0 {
        who.to_owned()
    } else {
        model.printer().given_text(&(term, Value::truth(holds)))
    };
    let with_numbers = |root: usize| {
        model.printer().formula_text(&relation.steps, root, &|var| {
            if value(var).is_unbound() {
                model.printer().variable_text(var)
            } else {
                model.printer().value_text(var, value(var))
            }
        })
    };
    if let Some(root) = relation
        .right()
        .into_iter()
        .chain([relation.left as usize])
        .find(|&root| results[root].is_empty())
    {
        return format!("{stated} is undefined: {} has no value", with_numbers(root));
    }
    let gap = if holds {
        relation.gap
    } else {
        project::outside(relation.gap, Interval::ENTIRE)
    };
    let left = results[relation.left as usize];
    let needed = relation.right().map_or(gap, |right| results[right] + gap);
    let name = model
        .printer()
        .formula_text(&relation.steps, relation.left as usize, &|var| {
            model.printer().variable_text(var)
        });
    if left.meets(needed) && !relation.modular {
        return format!(
            "{stated} cannot hold where {name} is {}",
            model.format(model.network[term].unit).brief(left)
        );
    }
    let (is, needs) = opposed(model.format(model.network[term].unit), left, needed);
    match relation.right().filter(|&right| {
        relation.steps.len() < 400
            && !matches!(relation.steps[right], Op::Constant(..) | Op::Variable(_))
    }) {
        Some(right) if gap.is_zero() => format!(
            "{name} is {is}, but {} = {} is {needs}",
            model
                .printer()
                .formula_text(&relation.steps, right, &|var| model
                    .printer()
                    .variable_text(var)),
            with_numbers(right)
        ),
        Some(right) => format!(
            "{name} is {is}, but {stated} needs {needs} ({})",
            with_numbers(right)
        ),
        None if relation.right().is_some() || who.starts_with("premise ") => {
            format!("{name} is {is}, but {stated} needs {needs}")
        }
        None => format!("{name} is {is}, but {who} needs {needs}"),
    }
}

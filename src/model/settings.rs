//! Whatever a session names or sets that is no part of the network.

use super::{Key, Map, Model, Move, Scope, SetId};
use crate::fault::{Fault, Outcome, fail};
use crate::syntax::{Expr, Kind, Statement, Word};
use std::sync::Arc;
use std::time::Duration;

/// How hard to look for a derivation that only echoes its own conclusion (Hamscher 1991).
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Reflection {
    None,
    /// An antecedent came from the same relation.
    Simple,
    /// An antecedent came from the variable, within two steps.
    Dag2,
    /// An antecedent came from the variable, however long ago.
    Dag,
    /// The variable is in an antecedent's essential support set.
    Ess,
}

const REFLECTIONS: [(&str, Reflection); 5] = [
    ("none", Reflection::None),
    ("simple", Reflection::Simple),
    ("dag2", Reflection::Dag2),
    ("dag", Reflection::Dag),
    ("ess", Reflection::Ess),
];

#[derive(Clone, PartialEq, Debug)]
pub struct Options {
    pub reflection: Reflection,
    pub trace: bool,
    pub digits: usize,
    /// A cycle has converged when no end moves by more than this share of its size.
    pub tolerance: f64,
    pub time_limit: Duration,
    pub label_limit: usize,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            reflection: Reflection::Simple,
            trace: false,
            digits: 6,
            tolerance: 1e-12,
            time_limit: Duration::from_secs(10),
            label_limit: 100_000,
        }
    }
}

impl Options {
    /// Each name with its value, as `option` takes them.
    pub fn listed(&self) -> [(&'static str, String); 6] {
        let reflection = REFLECTIONS.iter().find(|known| known.1 == self.reflection).map_or("", |known| known.0);
        [
            ("reflection", reflection.to_owned()),
            ("trace", if self.trace { "on" } else { "off" }.to_owned()),
            ("digits", self.digits.to_string()),
            ("tolerance", format!("{:e}", self.tolerance)),
            ("time_limit", self.time_limit.as_secs_f64().to_string()),
            ("label_limit", self.label_limit.to_string()),
        ]
    }
}

#[derive(Clone, Debug)]
pub struct Module {
    pub parameters: Vec<Word>,
    pub body: Arc<[Statement]>,
    /// The text that the body's spans refer to.
    pub source: Arc<str>,
}

#[derive(Clone, Default, Debug)]
pub struct Settings {
    pub options: Options,
    pub indices: Map<Word, Arc<[Key]>>,
    pub modules: Map<Word, Arc<Module>>,
    pub scenarios: Map<Word, Arc<[Move]>>,
    pub watched: Vec<(Expr, Scope)>,
    /// The sets to try first.
    pub preferred_sets: Vec<SetId>,
    pub preferred_alternatives: Map<SetId, Arc<[usize]>>,
}

impl Model {
    pub fn set_option(&mut self, name: &str, value: &Expr, scope: &mut Scope) -> Outcome<()> {
        let mut options = self.options().clone();
        let word = value.as_word().map_or("", |word| word);
        let mut number = |range: std::ops::RangeInclusive<f64>, whole: bool| {
            let number =
                self.constant(value, scope).ok().filter(|value| value.0.is_thin()).map(|value| value.0.lo.nearest());
            let wanted = format!(
                "`{name}` is a {}number from {} to {}",
                if whole { "whole " } else { "" },
                range.start(),
                range.end()
            );
            number
                .filter(|number| range.contains(number) && (!whole || number.fract() == 0.0))
                .ok_or_else(|| Fault::new(wanted).at(value.span))
        };
        match (name, word, &value.kind) {
            ("reflection", ..) => match REFLECTIONS.iter().find(|known| known.0 == word) {
                Some(known) => options.reflection = known.1,
                None => fail!(value.span => "`reflection` is one of none, simple, dag2, dag and ess"),
            },
            ("trace", "on" | "off", _) => options.trace = word == "on",
            ("trace", _, Kind::Truth(on)) => options.trace = *on,
            ("trace", ..) => fail!(value.span => "`trace` is on or off"),
            ("digits", ..) => options.digits = number(1.0..=17.0, true)? as usize,
            ("tolerance", ..) => options.tolerance = number(0.0..=1.0, false)?,
            ("time_limit", ..) => options.time_limit = Duration::from_secs_f64(number(0.0..=1e7, false)?),
            ("label_limit", ..) => options.label_limit = number(1.0..=1e9, true)? as usize,
            _ => {
                return Err(Fault::new(format!("there is no option `{name}`"))
                    .hint("`option` lists them.")
                    .suggest(name, options.listed().map(|known| known.0)));
            }
        }
        self.settings_mut().options = options;
        Ok(())
    }

    /// The sets in the order that the solver tries them.
    pub fn set_order(&self) -> Vec<SetId> {
        preferring(&self.settings.preferred_sets, (0..self.sets.len()).map(SetId::of))
    }

    /// A set's alternatives in the order that the solver tries them.
    pub fn alternative_order(&self, set: SetId) -> Vec<usize> {
        preferring(
            self.settings.preferred_alternatives.get(&set).map_or(&[], |first| first),
            0..self[set].alternatives.len(),
        )
    }
}

fn preferring<T: Copy + Eq + std::hash::Hash>(first: &[T], all: impl Iterator<Item = T>) -> Vec<T> {
    first.iter().copied().chain(all).map(|item| (item, ())).collect::<Map<T, ()>>().into_keys().collect()
}

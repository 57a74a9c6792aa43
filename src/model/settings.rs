//! Whatever a session names or sets that is no part of the network.

use std::sync::Arc;
use std::time::Duration;

use super::{Assumption, Key, Map, Model, Move, Scope, SetId, VarId};
use crate::model::NormalDefault;
use crate::syntax::{Expr, Statement, Word};

/// A few thousand times the rounding of a double, so that a cycle stops before it only stirs noise.
const DEFAULT_TOLERANCE: f64 = 1e-12;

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

pub const REFLECTIONS: [(&str, Reflection); 5] = [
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
    pub samples: usize,
    pub seed: u64,
    /// The engine runs in Fisher's cycles, and not by its agenda.
    pub is_parallel: bool,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            reflection: Reflection::Simple,
            trace: false,
            digits: 6,
            tolerance: DEFAULT_TOLERANCE,
            time_limit: Duration::from_secs(10),
            label_limit: 100_000,
            samples: 10_000,
            seed: 1,
            is_parallel: false,
        }
    }
}

impl Options {
    /// Each name with its value, as `option` takes them.
    pub fn listed(&self) -> [(&'static str, String); 9] {
        let reflection = REFLECTIONS
            .iter()
            .find(|known| known.1 == self.reflection)
            .map_or("", |known| known.0);
        [
            ("reflection", reflection.to_owned()),
            ("trace", if self.trace { "on" } else { "off" }.to_owned()),
            ("digits", self.digits.to_string()),
            ("tolerance", format!("{:e}", self.tolerance)),
            ("time_limit", self.time_limit.as_secs_f64().to_string()),
            ("label_limit", self.label_limit.to_string()),
            ("samples", self.samples.to_string()),
            ("seed", self.seed.to_string()),
            (
                "schedule",
                if self.is_parallel {
                    "parallel"
                } else {
                    "agenda"
                }
                .to_owned(),
            ),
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

/// A function of the user's own.
#[derive(Debug)]
pub struct UserFunction {
    pub parameters: Vec<Word>,
    pub formula: Expr,
    /// The text that the formula's spans refer to.
    pub source: Arc<str>,
    /// The definition, on one line.
    pub text: String,
}

#[derive(Clone, Default, Debug)]
pub struct Settings {
    pub functions: Map<Word, Arc<UserFunction>>,
    pub workbooks: Vec<Arc<super::Workbook>>,
    /// How likely each assumption is to be wrong, where that is stated.
    pub doubts: Map<Assumption, f64>,
    pub weights: Map<SetId, Arc<[f64]>>,
    /// The rank correlation of each pair of inputs that has one.
    pub correlations: Map<[VarId; 2], f64>,
    pub defaults: Map<Arc<str>, NormalDefault>,
    pub is_explored: bool,
    pub options: Options,
    pub indices: Map<Word, Arc<[Key]>>,
    pub modules: Map<Word, Arc<Module>>,
    pub scenarios: Map<Word, Arc<[Move]>>,
    pub watched: Vec<(Expr, Scope)>,
    /// The quantities that are ours to choose, each with the input that is its range.
    pub decided: Map<VarId, Assumption>,
    /// The sets to try first.
    pub preferred_sets: Vec<SetId>,
    pub preferred_alternatives: Map<SetId, Arc<[usize]>>,
}

impl Model {
    /// The sets in the order that the solver tries them.
    pub fn set_order(&self) -> Vec<SetId> {
        preferring(
            &self.settings.preferred_sets,
            (0..self.sets.len()).map(SetId::of),
        )
    }

    /// A set's alternatives in the order that the solver tries them.
    pub fn alternative_order(&self, set: SetId) -> Vec<usize> {
        preferring(
            self.settings
                .preferred_alternatives
                .get(&set)
                .map_or(&[], |first| first),
            0..self[set].alternatives.len(),
        )
    }
}

fn preferring<T: Copy + Eq + std::hash::Hash>(first: &[T], all: impl Iterator<Item = T>) -> Vec<T> {
    first
        .iter()
        .copied()
        .chain(all)
        .map(|item| (item, ()))
        .collect::<Map<T, ()>>()
        .into_keys()
        .collect()
}

//! The pieces that answers are made of.

use serde::{Serialize, Serializer};

use super::{Members, Names, Value};
use crate::answer::InputMove;
use crate::explain::Step;
use crate::model::Map;

#[derive(Clone, Debug, Serialize)]
pub struct Named {
    pub name: String,
    pub value: Value,
}

/// Something that an answer takes for granted.
#[derive(Clone, Debug, PartialEq)]
pub struct Proviso {
    /// A formula, or a frozen cell.
    pub subject: String,
    /// What is taken for granted of it.
    pub condition: String,
    /// Where that fails, and what to do.
    pub advice: String,
}

impl Serialize for Proviso {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.subject)
    }
}

/// What a change has brought about, where somebody is there to read it.
#[derive(Clone, Debug, Default)]
pub struct Effects {
    /// A line on what was done, such as which statement was undone.
    pub done: Option<String>,
    pub changed: Vec<Named>,
    /// What some of those were before, by name.
    pub earlier: Map<String, Value>,
    /// How many more values changed.
    pub unlisted: usize,
    pub watched: Vec<Named>,
    pub explanation: Option<Explanation>,
    /// How many of its last groups the reader has been told of before.
    pub known_groups: usize,
}

/// Conflicts with their causes and the ways out.
#[derive(Clone, Debug, Default)]
pub struct Explanation {
    /// Independent of each other.
    pub parts: Vec<ConflictGroup>,
    /// Another value for one input, each of which is enough.
    pub moves: Vec<InputMove>,
    /// What `fix 1` would retract.
    pub best: Names,
    /// Every way out is listed.
    pub complete: bool,
}

#[derive(Clone, Debug)]
pub struct ConflictGroup {
    pub conflicts: Vec<Conflict>,
    pub ways: Vec<Way>,
}

#[derive(Clone, Debug)]
pub struct Conflict {
    pub members: Names,
    /// Empty for all but the first few, as are the steps.
    pub cause: String,
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug)]
pub struct Way {
    pub retract: Names,
    /// What the rest of the model would allow instead.
    pub instead: String,
    pub is_confirmed: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Listing {
    pub premises: Vec<Premise>,
    pub sets: Vec<String>,
    pub assumptions: Vec<Assumed>,
    /// Indices, modules, scenarios and the like, each as a statement.
    pub others: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Premise {
    pub number: usize,
    pub text: String,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Assumed {
    pub text: String,
    pub believed: bool,
}

#[derive(Clone, Debug, Serialize)]
pub struct Node {
    pub datum: String,
    pub value: Value,
    pub label: Vec<Members>,
    pub shadow: Vec<Members>,
    pub active: bool,
}

#[derive(Clone, Debug, Serialize)]
pub struct Term {
    pub term: String,
    pub value: &'static str,
}

#[derive(Clone, Debug, Serialize)]
pub struct Set {
    pub name: String,
    /// `user` or `solver`.
    pub selected_by: Option<&'static str>,
    pub attributes: Names,
    pub alternatives: Vec<Alternative>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Alternative {
    pub name: String,
    pub values: Vec<Option<Value>>,
    /// Propagation has not ruled it out.
    pub open: bool,
}

/// A node of a solution tree.
#[derive(Clone, Debug, Serialize)]
pub struct Branch {
    pub depth: usize,
    pub binds: String,
    pub unbound: Names,
}

#[derive(Clone, Debug, Serialize)]
pub struct Stats {
    pub variables: usize,
    pub operations: usize,
    pub nodes: usize,
    pub justifications: usize,
    pub shadow_justifications: usize,
    pub bindings: usize,
    pub max_bindings: usize,
    pub consumers_run: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cycles: Option<u64>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Lattice {
    pub assumptions: Names,
    pub node: Option<String>,
    /// By the bits of their members.
    pub environments: Vec<Place>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Place {
    pub members: Names,
    pub consistent: bool,
    pub focus: bool,
    /// The node holds here: it is true, or has bounds.
    pub holds: bool,
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct Solution {
    pub found: bool,
    pub selected: Map<String, String>,
    pub backtracks: u64,
    pub complete: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub conflict: Option<Names>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub objective: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub optimal: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub changed: Option<Names>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decided: Option<Case>,
    /// Selections that could be neither confirmed nor ruled out.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unconfirmed: Vec<Map<String, String>>,
    /// What the solver learned, if the trace is on.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub nogoods: Vec<Names>,
    #[serde(skip)]
    pub objective_name: String,
    /// The sets that the user has selected.
    #[serde(skip)]
    pub kept: Names,
}

#[derive(Clone, Debug, Serialize)]
pub struct Open {
    pub name: String,
    pub open: Names,
    pub blocked: Vec<Blocked>,
    /// Time ran out before these were settled.
    pub undecided: Names,
}

#[derive(Clone, Debug, Serialize)]
pub struct Blocked {
    pub alternative: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub by: Option<Names>,
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct Network {
    pub binary: bool,
    pub consistent: bool,
    pub row_convex: &'static str,
    pub minimal: bool,
    /// For a directional network, the sets are in the order that needs no backtracking.
    pub orders: Map<String, Names>,
    pub complete: bool,
    /// Why it is not binary.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// For each set whose alternatives had to be reordered, the order that they were declared in.
    #[serde(skip)]
    pub declared: Map<String, Names>,
    /// The search that row convexity allows.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub search: Vec<Instantiation>,
    #[serde(skip)]
    pub matrices: Vec<Matrix>,
}

/// Between two sets, by their places in `orders`.
#[derive(Clone, Debug)]
pub struct Matrix {
    pub from: usize,
    pub to: usize,
    pub rows: Vec<Vec<bool>>,
    /// A constraint ties the two sets. Otherwise path consistency has inferred the relation.
    pub is_stated: bool,
}

/// A set's turn in a search with no backtracking. It takes the first of what the earlier picks have left.
#[derive(Clone, Debug, Serialize)]
pub struct Instantiation {
    pub set: String,
    pub left: Names,
}

/// A number or an alternative for each name.
#[derive(Clone, Debug, Default)]
pub struct Case {
    /// Those that have to do with the question.
    pub bearing: Vec<Named>,
    pub others: Vec<Named>,
}

impl Serialize for Case {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(
            self.bearing
                .iter()
                .chain(&self.others)
                .map(|named| (&named.name, named.value.plain())),
        )
    }
}

#[derive(Clone, Debug)]
pub enum TableKind {
    /// The first column is now, and the others are set against it.
    Comparison,
    /// Of this variable or set.
    Sweep(String),
    /// Of one figure, with one input down and another across.
    Grid {
        figure: String,
        axes: [String; 2],
    },
    /// Families by their indices. A family may lack a member.
    Statement,
    Tornado(Swings),
}

/// What the rows of a tornado are about.
#[derive(Clone, Debug)]
pub struct Swings {
    pub figure: String,
    /// The figure with every input at its middle.
    pub centre: Option<Value>,
    /// For each row, how far its input goes.
    pub inputs: Vec<Value>,
    /// The share by which each input is moved, if they do not go by their own ranges.
    pub by: Option<String>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Table {
    pub columns: Names,
    pub consistent: Vec<bool>,
    pub rows: Vec<Row>,
    /// Why a column is inconsistent.
    pub causes: Vec<Option<String>>,
    pub tight: bool,
    pub complete: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub conflicts: Option<Vec<Names>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fixes: Option<Vec<Names>>,
    #[serde(skip)]
    pub shape: TableKind,
}

#[derive(Clone, Debug, Serialize)]
pub struct Row {
    pub name: String,
    pub values: Vec<Option<Value>>,
}

impl Table {
    /// What stands where there is no value.
    pub fn gap(&self) -> &'static str {
        if matches!(self.shape, TableKind::Statement) {
            ""
        } else {
            "conflict"
        }
    }
}

/// What `open` has brought in.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Opened {
    pub formulas: usize,
    pub inputs: usize,
    pub live: usize,
    pub frozen: Vec<Frozen>,
    pub differ: Vec<Difference>,
    #[serde(skip)]
    pub main_inputs: Vec<Named>,
    /// How many live formulas give an error.
    #[serde(skip)]
    pub errors: usize,
    #[serde(skip)]
    pub main_results: Vec<Named>,
    /// The cells of those.
    pub results: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Frozen {
    pub cell: String,
    pub why: String,
}

#[derive(Clone, Debug, Serialize)]
pub struct Difference {
    pub cell: String,
    pub saved: Value,
    pub value: Value,
}

#[derive(Clone, Debug, Serialize)]
pub struct Finding {
    pub kind: &'static str,
    pub cell: String,
    pub text: String,
    /// What the cell would hold instead.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub suggestion: Option<String>,
    /// What that would make of a main result.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub effect: Option<crate::answer::Compared>,
    #[serde(skip)]
    pub sheet: usize,
}

/// A measurement, with the entropy in bits that is expected to be left after it.
#[derive(Clone, Debug, Serialize)]
pub struct Probe {
    pub name: String,
    pub entropy: f64,
    pub outcomes: Vec<Outcome>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Outcome {
    pub value: String,
    pub probability: f64,
}

#[derive(Clone, Debug, Serialize)]
pub struct Extensions {
    /// The defaults that are applied in each.
    pub extensions: Vec<Names>,
    pub term: Option<String>,
    pub verdict: Option<&'static str>,
    /// Whether the term holds in each.
    #[serde(skip)]
    pub holds: Vec<bool>,
    pub complete: bool,
}

//! What a statement answers, as typed data. Text, JSON and every export are made from this, so they cannot disagree.

mod likelihood;
mod margins;
mod parts;
mod value;
mod versions;

use std::sync::Arc;

pub use likelihood::*;
pub use margins::*;
pub use parts::*;
use rustc_hash::FxHashSet;
use serde::Serialize;
pub use value::{CellType, Value};
pub use versions::*;

use crate::explain::{Graph, Step};
use crate::model::Map;
use crate::propagate::{Justified, Shadowing};

/// A list of assumption names.
pub type Names = Vec<String>;
/// The same with its names shared, since a label may hold millions.
pub type Members = Vec<std::sync::Arc<str>>;

/// The answer to one statement. It displays as the shell shows it, and serializes as `--json` prints it.
#[derive(Clone, Debug, Serialize)]
pub struct Answer {
    #[serde(flatten)]
    pub(crate) body: Body,
    pub(crate) line: usize,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) notes: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) trace: Vec<String>,
    /// What must be so for the answer to speak of every case.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) provided: Vec<Proviso>,
    /// From the queries inside a loop or a loaded script.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) answers: Vec<Answer>,
    /// The workbook's cell for each name in the answer that has one.
    #[serde(skip_serializing_if = "Map::is_empty")]
    pub(crate) cells: Map<String, String>,
    /// What a lesson says next.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) lesson: Option<String>,
    /// The inputs that are as a workbook has them, which text folds into one phrase.
    #[serde(skip)]
    pub(crate) saved: Arc<FxHashSet<String>>,
    /// `more` has asked for all of it.
    #[serde(skip)]
    pub(crate) is_unfolded: bool,
}

impl Answer {
    pub(crate) fn new(body: Body, line: usize) -> Answer {
        Answer {
            body,
            line,
            notes: Vec::new(),
            provided: Vec::new(),
            trace: Vec::new(),
            answers: Vec::new(),
            lesson: None,
            saved: Arc::default(),
            is_unfolded: false,
            cells: Map::default(),
        }
    }

    /// The line on which the statement starts, from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// One JSON object, on one line.
    pub fn to_json(&self) -> String {
        let json = serde_json::to_string(self).expect("every key of an answer is text");
        // JSON lets the controls above ASCII stand as they are, but a terminal obeys them.
        let may_have_one = json.bytes().any(|byte| byte == 0x7f || byte == 0xc2);
        if !may_have_one {
            return json;
        }
        let mut escaped = String::with_capacity(json.len());
        for character in json.chars() {
            if character.is_control() {
                escaped += &format!("\\u{:04x}", u32::from(character));
            } else {
                escaped.push(character);
            }
        }
        escaped
    }

    pub(crate) fn error(&self) -> Option<&Error> {
        if let Body::Error(error) = &self.body {
            Some(error)
        } else {
            None
        }
    }

    /// Whether its text may leave out what does not fit a screen.
    pub(crate) fn may_be_folded(&self) -> bool {
        match &self.body {
            Body::Ok { effects, .. } => effects.explanation.is_some(),
            Body::Error(_) | Body::Help { .. } | Body::Values { .. } | Body::Quit => false,
            _ => true,
        }
    }

    /// The names of the figures in it.
    pub(crate) fn names(&self) -> Vec<&String> {
        match &self.body {
            Body::Values { values, .. } | Body::Inputs { inputs: values } => {
                values.iter().map(|named| &named.name).collect()
            }
            Body::Ok { effects, .. } => effects
                .changed
                .iter()
                .chain(&effects.watched)
                .map(|named| &named.name)
                .collect(),
            Body::Range { name, lowest, .. } => lowest
                .bearing
                .iter()
                .chain(&lowest.others)
                .map(|named| &named.name)
                .chain([name])
                .collect(),
            Body::Table(table) => table.rows.iter().map(|row| &row.name).collect(),
            Body::Uses { names, .. } => names.iter().collect(),
            Body::Headroom(Headroom {
                case: Some(case), ..
            })
            | Body::Chance(Chance {
                case: Some(case), ..
            }) => case.bearing.iter().map(|named| &named.name).collect(),
            Body::Simulation(simulation) => simulation
                .figures
                .iter()
                .map(|figure| &figure.name)
                .collect(),
            Body::Why { name, .. } | Body::Seek { name, .. } => vec![name],
            Body::Check {
                counterexample,
                example,
                ..
            } => {
                let cases = counterexample.iter().chain(example);
                cases
                    .flat_map(|case| case.bearing.iter().chain(&case.others))
                    .map(|named| &named.name)
                    .collect()
            }
            Body::Workbook(opened) => opened
                .main_inputs
                .iter()
                .chain(&opened.main_results)
                .map(|named| &named.name)
                .collect(),
            _ => Vec::new(),
        }
    }

    /// What a reader must be told wherever the answer goes.
    pub(crate) fn marks(&self) -> Vec<String> {
        let mut marks: Vec<String> = self
            .provided
            .iter()
            .map(|proviso| format!("provided that {}", proviso.condition))
            .collect();
        let complete = match &self.body {
            Body::Label { complete, .. }
            | Body::Nogoods { complete, .. }
            | Body::Conflicts { complete, .. }
            | Body::Fixes { complete, .. }
            | Body::Interpretations { complete, .. }
            | Body::Count { complete, .. }
            | Body::Solutions { complete, .. }
            | Body::Options { complete, .. }
            | Body::Probe { complete, .. }
            | Body::Seek { complete, .. } => *complete,
            Body::Table(table) => table.complete,
            Body::Breakeven(breakeven) => breakeven.complete,
            Body::Extensions(extensions) => extensions.complete,
            Body::Simulation(Simulation { sampling, .. })
            | Body::Chance(Chance { sampling, .. }) => {
                marks.extend(sampling.marks());
                true
            }
            Body::Network(network) => network.complete,
            Body::Solution(solution) => solution.complete || solution.optimal.is_some(),
            _ => true,
        };
        let is_loose = match &self.body {
            Body::Range { tight, .. } => !tight,
            Body::Table(table) => !table.tight,
            Body::Headroom(headroom) => !headroom.tight,
            Body::Values { values, .. } => {
                values.iter().any(|named| named.value.reached().is_some())
            }
            _ => false,
        };
        let is_unproved = matches!(
            &self.body,
            Body::Solution(Solution {
                optimal: Some(false),
                ..
            })
        );
        if !complete {
            marks.push("incomplete: there may be more".to_owned());
        }
        if is_loose {
            marks.push("not tight: proved, but may be wider than the truth".to_owned());
        }
        if is_unproved {
            marks.push("not proved to be the best".to_owned());
        }
        if is_loose {
            marks.push("not tight: proved, but may be wider than the truth".to_owned());
        }
        if is_unproved {
            marks.push("not proved to be the best".to_owned());
        }
        marks
    }
}

/// Why a statement failed. The statement has changed nothing.
#[derive(Clone, Debug, Serialize)]
pub struct Error {
    pub(crate) message: String,
    pub(crate) hint: Option<String>,
    /// From 1, in characters.
    pub(crate) column: usize,
    #[serde(skip)]
    pub(crate) line: usize,
    #[serde(skip)]
    pub(crate) source: String,
    #[serde(skip)]
    pub(crate) span: std::ops::Range<usize>,
}

impl Error {
    /// The cause, in a user's words.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The line on which the statement starts, from 1.
    pub fn line(&self) -> usize {
        self.line
    }
}

impl std::fmt::Display for Error {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "line {}: {}", self.line, self.message)
    }
}

impl std::error::Error for Error {}

/// A field marked `skip` is there for text and pictures alone.
#[derive(Clone, Debug, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Body {
    Ok {
        consistent: bool,
        #[serde(skip)]
        effects: Box<Effects>,
    },
    Error(Error),
    Values {
        consistent: bool,
        values: Vec<Named>,
    },
    Focus {
        focus: Names,
        consistent: bool,
    },
    List(Listing),
    Settings {
        options: Map<&'static str, String>,
    },
    Label {
        nodes: Vec<Node>,
        complete: bool,
        explored: bool,
    },
    Why {
        name: String,
        value: Value,
        rests_on: Names,
        steps: Vec<Step>,
        graph: Graph,
        /// How many levels the text shows.
        #[serde(skip)]
        depth: usize,
    },
    Nogoods {
        nogoods: Vec<Names>,
        complete: bool,
        explored: bool,
    },
    Conflicts {
        conflicts: Vec<Names>,
        complete: bool,
        #[serde(skip)]
        explanation: Explanation,
    },
    Fixes {
        fixes: Vec<Names>,
        unconfirmed: Vec<Names>,
        moves: Vec<InputMove>,
        graph: Graph,
        #[serde(skip_serializing_if = "Option::is_none")]
        likeliest: Option<Names>,
        #[serde(skip_serializing_if = "Option::is_none")]
        probabilities: Option<Vec<f64>>,
        complete: bool,
        #[serde(skip)]
        explanation: Explanation,
    },
    Interpretations {
        interpretations: Vec<Names>,
        complete: bool,
    },
    Terms {
        terms: Vec<Term>,
    },
    Choices {
        selected: Map<String, Option<String>>,
        sets: Vec<Set>,
    },
    Tree {
        roots: Names,
        outline: Vec<Branch>,
    },
    Stats(Stats),
    Lattice(Lattice),
    Solution(Solution),
    Count {
        count: Box<serde_json::value::RawValue>,
        complete: bool,
    },
    Solutions {
        solutions: Vec<Map<String, String>>,
        unconfirmed: Vec<Map<String, String>>,
        complete: bool,
    },
    Options {
        sets: Vec<Open>,
        complete: bool,
    },
    Network(Network),
    Range {
        name: String,
        value: Value,
        attained: Value,
        tight: bool,
        lowest: Case,
        highest: Case,
        consistent: bool,
        /// The search gave up before its time was over, since it had stopped gaining.
        stalled: bool,
    },
    Check {
        term: Option<String>,
        verdict: &'static str,
        counterexample: Option<Case>,
        example: Option<Case>,
    },
    Table(Table),
    Seek {
        name: String,
        solutions: Vec<Value>,
        undecided: Vec<Value>,
        /// Where the goal is met whatever the other inputs are, if there are any that are uncertain.
        #[serde(skip_serializing_if = "Option::is_none")]
        always: Option<Vec<Value>>,
        complete: bool,
    },
    Uses {
        name: String,
        names: Names,
    },
    Inputs {
        inputs: Vec<Named>,
    },
    Workbook(Opened),
    Breakeven(Breakeven),
    Headroom(Headroom),
    Scenarios {
        scenarios: Vec<Scenario>,
    },
    Simulation(Simulation),
    Chance(Chance),
    Bridge(Bridge),
    Diff(Diff),
    Extensions(Extensions),
    Probe {
        probes: Vec<Probe>,
        complete: bool,
    },
    Graph {
        graph: Graph,
        justifications: Vec<Justified>,
        shadowing: Vec<Shadowing>,
    },
    Audit {
        findings: Vec<Finding>,
    },
    /// In Markdown.
    Help {
        text: String,
    },
    Quit,
}

/// A part of a memo.
pub enum Passage {
    Heading(usize, String),
    Paragraph(String),
    /// A query as it was typed, and its answer.
    Answer(String, Box<Answer>),
}

//! The state of a session: a network, premises, assumptions, and which of those are believed.
//!
//! Everything grows at the end or is changed through a log, so one `checkpoint` and `rollback` (Fisher's save and
//! restore) serves failed statements, `undo` and every query that asks "what if".

mod assumption;
mod cell;
mod choice;
mod focus;
pub mod lookup;
mod members;
mod name;
mod network;
mod operand;
pub mod operation;
mod relation;
mod scope;
mod settings;
mod value;
mod workbook;

use std::sync::Arc;

pub use assumption::Givens;
pub use choice::{Attribute, Cell, ChoiceSet};
pub use focus::Move;
pub use members::{Members, Place};
pub use name::{Labelling, is_member, split_member};
pub use network::{
    Constraint, ConstraintId, Form, Literal, Map, Network, Set, SetId, Sort, TermKey, VarId,
};
pub use operand::{Node, Number, Operand};
pub use relation::{Reading, Relation};
pub use scope::{Binding, Key, Scope};
pub use settings::{Module, Options, REFLECTIONS, Reflection, Settings, UserFunction};
use smallvec::SmallVec;
pub use value::{Truth, Value, set_of};
pub use workbook::{Address, Area, BookCell, Guard, Pin, Rests, Suspicion, Workbook};

use crate::interval::decimal::Unit;
use crate::tms::{Assumption, Environment};

/// A value that a premise or an assumption gives to a variable.
pub type Given = (VarId, Value);

#[derive(Clone, Debug)]
pub struct Premise {
    pub givens: SmallVec<[Given; 1]>,
    /// As typed, unless it came from a loop or a module.
    pub text: Option<Arc<str>>,
    pub forgotten: bool,
    /// It is a formula that an override has set aside.
    pub overridden: bool,
}

impl Premise {
    pub fn is_in_force(&self) -> bool {
        !self.forgotten && !self.overridden
    }
}

#[derive(Clone, Debug)]
pub struct Assumed {
    /// The variable that this is an input or a selection for. Only one of those is believed at a time.
    pub sets: Option<VarId>,
    pub givens: SmallVec<[Given; 1]>,
    pub believed: bool,
    pub by_solver: bool,
    /// It is an input that sets its variable's formula aside while it is believed.
    pub overrides: bool,
    /// It is the value that a workbook was saved with.
    pub is_saved: bool,
    /// An input's value as it was typed.
    pub typed: Option<Arc<str>>,
    pub unit: Unit,
    /// Differs whenever `givens` may.
    pub revision: u64,
}

/// What a change replaced.
#[derive(Clone)]
enum Edit {
    Belief(Assumption, bool, bool),
    Restated(Assumption, Box<Assumed>),
    Latest(VarId, Option<Assumption>),
    Forgotten(usize),
    Overridden(usize, bool),
    BecameCell(VarId),
    Unit(VarId, Unit),
    Settings(Arc<Settings>),
}

/// The sizes of the model's lists.
#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Checkpoint {
    pub network: network::Extent,
    pub premises: usize,
    pub assumptions: usize,
    names: usize,
    families: usize,
    sets: usize,
    edits: usize,
}

/// What has happened since the engine last looked.
#[derive(Clone, Default)]
pub struct Touched {
    pub assumptions: Vec<Assumption>,
    pub premises: Vec<usize>,
    /// The earliest point that the model has gone back to.
    pub low_water: Option<Checkpoint>,
    /// The first variable that has become a cell, or ceased to be one.
    pub changed_kind: Option<VarId>,
}

#[derive(Clone)]
pub struct Model {
    pub network: Network,
    pub names: Map<Arc<str>, VarId>,
    /// The names without their indices.
    pub families: Map<Arc<str>, ()>,
    pub members: Members,
    pub sets: Map<Arc<str>, ChoiceSet>,
    pub premises: Vec<Premise>,
    pub assumptions: Map<Arc<str>, Assumed>,
    /// The last input or selection of each variable.
    pub latest: rustc_hash::FxHashMap<VarId, Assumption>,
    pub settings: Arc<Settings>,
    edits: Vec<Edit>,
    revisions: u64,
    pub touched: Touched,
    /// What the running statement would like to point out.
    pub notes: Vec<String>,
    /// How many calls of the user's functions the running one has led to.
    pub calls: usize,
    /// The variables that the running query has named.
    pub mentioned: Vec<VarId>,
    /// The running statement's answer is for a person, who knows an input as it was typed.
    pub names_as_typed: bool,
}

impl Default for Model {
    fn default() -> Model {
        let mut network = Network::default();
        network.variable(Some("true".into()), Sort::Proposition);
        Model {
            network,
            names: Map::default(),
            families: Map::default(),
            members: Members::default(),
            sets: Map::default(),
            premises: Vec::new(),
            assumptions: Map::default(),
            latest: Default::default(),
            settings: Arc::default(),
            edits: Vec::new(),
            revisions: 0,
            touched: Touched::default(),
            notes: Vec::new(),
            calls: 0,
            mentioned: Vec::new(),
            names_as_typed: false,
        }
    }
}

impl std::ops::Index<Assumption> for Model {
    type Output = Assumed;

    fn index(&self, assumption: Assumption) -> &Assumed {
        &self.assumptions[assumption.at()]
    }
}

impl std::ops::Index<SetId> for Model {
    type Output = ChoiceSet;

    fn index(&self, set: SetId) -> &ChoiceSet {
        &self.sets[set.at()]
    }
}

impl Model {
    /// Makes room for at most so many more formulas, so that no list is moved while they are added.
    pub fn reserve(&mut self, formulas: usize) {
        /// The count may be far too high, and room that is never used should not add up to much.
        const MOST_RESERVED: usize = 200_000;
        let formulas = formulas.min(MOST_RESERVED);
        self.names.reserve(formulas);
        self.premises.reserve(formulas);
        self.network.reserve(formulas);
    }

    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            network: self.network.extent(),
            premises: self.premises.len(),
            assumptions: self.assumptions.len(),
            names: self.names.len(),
            families: self.families.len(),
            sets: self.sets.len(),
            edits: self.edits.len(),
        }
    }

    pub fn rollback(&mut self, to: Checkpoint) {
        for edit in self.edits.split_off(to.edits).into_iter().rev() {
            match edit {
                Edit::Belief(assumption, believed, by_solver) => {
                    let assumed = &mut self.assumptions[assumption.at()];
                    assumed.believed = believed;
                    assumed.by_solver = by_solver;
                    self.touched.assumptions.push(assumption);
                }
                Edit::Restated(assumption, assumed) => {
                    self.assumptions[assumption.at()] = *assumed;
                    self.touched.assumptions.push(assumption);
                }
                Edit::Latest(var, Some(assumption)) => {
                    self.latest.insert(var, assumption);
                }
                Edit::Latest(var, None) => {
                    self.latest.remove(&var);
                }
                Edit::Forgotten(premise) => {
                    self.premises[premise].forgotten = false;
                    self.touched.premises.push(premise);
                }
                Edit::Overridden(premise, was) => {
                    self.premises[premise].overridden = was;
                    self.touched.premises.push(premise);
                }
                Edit::BecameCell(var) => {
                    self.network.variables[var.at()].is_cell = false;
                    self.note_change_of_kind(var);
                }
                Edit::Unit(var, unit) => self.network.variables[var.at()].unit = unit,
                Edit::Settings(settings) => self.settings = settings,
            }
        }
        self.network.truncate(to.network);
        self.premises.truncate(to.premises);
        self.assumptions.truncate(to.assumptions);
        if to.names < self.names.len() {
            self.members.clear();
        }
        self.names.truncate(to.names);
        self.families.truncate(to.families);
        self.sets.truncate(to.sets);
        let height = |at: &Checkpoint| {
            at.network.variables + at.network.constraints + at.premises + at.assumptions
        };
        self.touched.low_water = self
            .touched
            .low_water
            .into_iter()
            .chain([to])
            .min_by_key(height);
    }

    /// Runs `work`, and then takes back whatever it did to the model. `host` is whatever holds the model.
    pub fn supposing<H: AsMut<Model>, T>(host: &mut H, work: impl FnOnce(&mut H) -> T) -> T {
        let checkpoint = host.as_mut().checkpoint();
        let touched = host.as_mut().touched.clone();
        let result = work(host);
        host.as_mut().rollback(checkpoint);
        host.as_mut().touched = touched;
        result
    }

    pub fn settings_mut(&mut self) -> &mut Settings {
        self.edits.push(Edit::Settings(self.settings.clone()));
        Arc::make_mut(&mut self.settings)
    }

    pub fn options(&self) -> &Options {
        &self.settings.options
    }

    /// Where a circle of cells starts a variable from.
    pub fn start_of(&self, var: VarId) -> f64 {
        self.cell_of(var).map_or(0.0, |cell| cell.start)
    }

    pub fn all_assumptions(&self) -> impl Iterator<Item = Assumption> + use<> {
        (0..self.assumptions.len()).map(Assumption::of)
    }

    pub fn focus(&self) -> Environment {
        self.all_assumptions()
            .filter(|&assumption| self[assumption].believed)
            .collect()
    }

    pub fn assumption_name(&self, assumption: Assumption) -> &str {
        self.assumptions
            .get_index(assumption.at())
            .map_or("", |entry| entry.0)
    }

    /// An assumption's name in an answer: `rent=105k` for a person, where a program gets `rent=105000`.
    pub fn shown_name(&self, assumption: Assumption) -> String {
        /// A longer value is a formula, which says less than the number does.
        const LONGEST_TYPED: usize = 40;
        let assumed = &self[assumption];
        if self.names_as_typed
            && let Some(var) = assumed.sets
            && let Some(typed) = &assumed.typed
            && typed.len() <= LONGEST_TYPED
        {
            return format!(
                "{}{}{typed}",
                self.name(var),
                if assumed.overrides { ":=" } else { "=" }
            );
        }
        self.assumption_name(assumption).to_owned()
    }

    pub fn names_of(&self, assumptions: &[Assumption]) -> Vec<String> {
        assumptions
            .iter()
            .map(|&assumption| self.shown_name(assumption))
            .collect()
    }

    /// All that the premises and the assumptions of `environment` give.
    pub fn givens<'a>(&'a self, environment: &'a [Assumption]) -> impl Iterator<Item = &'a Given> {
        let premises = self
            .premises
            .iter()
            .filter(|premise| premise.is_in_force())
            .flat_map(|premise| &premise.givens);
        premises.chain(
            environment
                .iter()
                .flat_map(|&assumption| &self[assumption].givens),
        )
    }

    pub fn note(&mut self, note: String) {
        if self.notes.len() < 50 && !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }
}

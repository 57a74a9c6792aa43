//! The state of a session: a network, premises, assumptions, and which of those are believed.
//!
//! Each part grows at its end or is changed through a log, so one `checkpoint` and `rollback`
//! (Fisher's save and restore) serves failed statements, `undo` and every query that asks "what if".

mod assumption;
mod cell;
mod choice;
mod default;
mod errors;
mod exact;
mod focus;
mod holding;
mod id;
mod input;
mod key;
mod layout;
pub mod lookup;
mod members;
mod name;
mod names;
mod network;
mod operand;
pub mod operation;
mod premise;
mod relation;
mod remarks;
mod scope;
mod settings;
mod shape;
mod shift;
mod tag;
mod value;
mod workbook;

use std::sync::Arc;

pub use assumption::Assumed;
pub use choice::{Attribute, Cell, ChoiceSet};
pub use default::NormalDefault;
pub use errors::Errors;
pub use focus::Move;
pub use id::{ConstraintId, Map, Set, SetId, VarId};
pub use input::Naming;
pub use key::Key;
pub use layout::{Guard, GuardKind, Layout, Pin, PinState, Watched};
pub use members::Place;
pub use name::{Labelling, is_member, split_member};
pub use network::{Constraint, Form, Literal, Network, Sort, TermKey};
pub use operand::{Node, Number, Operand};
pub use relation::{Reading, Relation};
pub use remarks::Remarks;
pub use scope::{Binding, Scope};
pub use settings::{Module, Options, REFLECTIONS, Reflection, Settings, UserFunction};
pub use shape::{Distribution, Family};
pub use shift::{Shift, as_typed};
pub use tag::{Tag, Texts};
pub use value::{Given, Givens, Truth, Value, set_of};
pub use workbook::{BookCell, Stale, Workbook, reference};

use self::assumption::{Assumptions, AssumptionsMark};
use self::names::{Names, NamesMark};
use self::premise::{Premises, PremisesMark};
use crate::fault::{Fault, Outcome};
use crate::interval::decimal::Unit;
use crate::tms::{Assumption, Environment};

/// What a change to a variable or to the settings replaced.
#[derive(Clone)]
enum Edit {
    BecameCell(VarId),
    Unit(VarId, Unit),
    Settings(Arc<Settings>),
}

/// How far each part of the model had got.
#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Checkpoint {
    pub network: network::Extent,
    pub premises: PremisesMark,
    pub assumptions: AssumptionsMark,
    names: NamesMark,
    sets: usize,
    texts: usize,
    edits: usize,
}

impl Checkpoint {
    fn height(&self) -> usize {
        self.network.variables
            + self.network.constraints
            + self.premises.count
            + self.assumptions.count
    }

    /// Whether the same things were stated and believed at both.
    pub fn has_beliefs_of(&self, other: &Checkpoint) -> bool {
        self.premises == other.premises && self.assumptions == other.assumptions
    }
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
    pub names: Names,
    pub sets: Map<Arc<str>, ChoiceSet>,
    pub texts: Texts,
    pub premises: Premises,
    pub assumptions: Assumptions,
    pub settings: Arc<Settings>,
    edits: Vec<Edit>,
    pub touched: Touched,
}

impl Default for Model {
    fn default() -> Model {
        let mut network = Network::default();
        network.variable(Some("true".into()), Sort::Proposition);
        Model {
            network,
            names: Names::default(),
            sets: Map::default(),
            texts: Texts::default(),
            premises: Premises::default(),
            assumptions: Assumptions::default(),
            settings: Arc::default(),
            edits: Vec::new(),
            touched: Touched::default(),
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

impl AsMut<Model> for Model {
    fn as_mut(&mut self) -> &mut Model {
        self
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
            premises: self.premises.mark(),
            assumptions: self.assumptions.mark(),
            names: self.names.mark(),
            sets: self.sets.len(),
            texts: self.texts.count(),
            edits: self.edits.len(),
        }
    }

    pub fn rollback(&mut self, to: Checkpoint) {
        for edit in self.edits.split_off(to.edits).into_iter().rev() {
            match edit {
                Edit::BecameCell(var) => {
                    self.network.variables[var.at()].is_cell = false;
                    self.note_change_of_kind(var);
                }
                Edit::Unit(var, unit) => self.network.variables[var.at()].unit = unit,
                Edit::Settings(settings) => self.settings = settings,
            }
        }
        self.network.truncate(to.network);
        self.premises
            .rollback(to.premises, &mut self.touched.premises);
        self.assumptions
            .rollback(to.assumptions, &mut self.touched.assumptions);
        self.names.rollback(to.names);
        self.sets.truncate(to.sets);
        self.texts.truncate(to.texts);
        if self
            .touched
            .low_water
            .is_none_or(|low| to.height() < low.height())
        {
            self.touched.low_water = Some(to);
        }
    }

    /// Runs `work`, and then takes back whatever it did to the model. `host` is whatever holds the
    /// model.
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

    /// Forgets a premise by the number that `list` shows.
    pub fn forget(&mut self, number: i64) -> Outcome<()> {
        let at = usize::try_from(number).unwrap_or(0).wrapping_sub(1);
        if self
            .premises
            .get(at)
            .is_none_or(|premise| premise.forgotten)
        {
            return Err(Fault::new(format!("there is no premise {number}"))
                .hint("`list` shows the premises with their numbers."));
        }
        self.forget_premise(at);
        Ok(())
    }

    pub fn forget_premise(&mut self, at: usize) {
        self.premises.edit(at).forgotten = true;
        self.touched.premises.push(at);
    }

    /// Makes a premise say something else, under the same number.
    pub fn restate_premise(&mut self, at: usize, givens: Givens) {
        self.premises.restate(at, givens);
        self.touched.premises.push(at);
    }

    pub fn all_assumptions(&self) -> impl Iterator<Item = Assumption> + use<> {
        (0..self.assumptions.len()).map(Assumption::of)
    }

    pub fn focus(&self) -> Environment {
        self.assumptions.focus()
    }

    /// All that the premises and the assumptions of `environment` give.
    pub fn givens<'a>(&'a self, environment: &'a [Assumption]) -> impl Iterator<Item = &'a Given> {
        let stated = self
            .premises
            .in_force()
            .flat_map(|(_, premise)| &premise.givens);
        let assumed = environment
            .iter()
            .flat_map(|&assumption| &self[assumption].givens);
        stated.chain(assumed)
    }
}

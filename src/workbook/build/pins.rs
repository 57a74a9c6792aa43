//! The pins that a translation has gathered.

use rustc_hash::FxHashMap;

use crate::interval::Interval;
use crate::model::{Pin, VarId};

#[derive(Default)]
pub struct Pins {
    all: Vec<Pin>,
    /// The place of the pin that keeps a node within some values.
    places: FxHashMap<(u32, Interval), usize>,
    pub of_formula: OfFormula,
    /// While it is there, variables that are pinned are gathered here, to make one pin of them all.
    pub(super) batch: Option<Vec<(VarId, Interval)>>,
}

/// What the formula that is being translated takes for granted.
#[derive(Default)]
pub struct OfFormula {
    pub pins: Vec<usize>,
    /// The cases of the forks that it is in.
    pub decisions: Vec<Decision>,
}

pub struct Decision {
    pub node: u32,
    pub value: Interval,
    /// How many cases the fork has.
    pub among: usize,
}

impl Pins {
    pub fn add(&mut self, pin: Pin) -> usize {
        self.all.push(pin);
        self.of_formula.pins.push(self.all.len() - 1);
        self.all.len() - 1
    }

    /// Takes the pin on a node for granted again, if there is one.
    pub(super) fn reuse(&mut self, node: u32, allowed: Interval) -> bool {
        let place = self.places.get(&(node, allowed));
        self.of_formula.pins.extend(place);
        place.is_some()
    }

    pub(super) fn add_for(&mut self, node: u32, allowed: Interval, pin: Pin) {
        let place = self.add(pin);
        self.places.insert((node, allowed), place);
    }

    pub(super) fn decided(&self, node: u32) -> Option<Interval> {
        let decision = self
            .of_formula
            .decisions
            .iter()
            .find(|decision| decision.node == node)?;
        Some(decision.value)
    }

    pub fn into_all(self) -> Vec<Pin> {
        self.all
    }
}

//! Adding premises and assumptions, and taking premises back.

use super::{Arc, Assumed, Assumption, Edit, Given, Model, Premise, Unit, Value, VarId};
use crate::fault::{Fault, Outcome};
use crate::interval::decimal;
use smallvec::SmallVec;

pub type Givens = SmallVec<[Given; 1]>;

impl Model {
    pub fn add_premise(&mut self, givens: Givens, text: Option<Arc<str>>) {
        self.premises.push(Premise { givens, text, forgotten: false });
    }

    pub fn forget(&mut self, number: i64) -> Outcome<()> {
        let at = usize::try_from(number).unwrap_or(0).wrapping_sub(1);
        match self.premises.get_mut(at) {
            Some(premise) if !premise.forgotten => premise.forgotten = true,
            _ => {
                return Err(Fault::new(format!("there is no premise {number}"))
                    .hint("`list` shows the premises with their numbers."));
            }
        }
        self.edits.push(Edit::Forgotten(at));
        self.touched.premises.push(at);
        Ok(())
    }

    /// Adds an assumption, or restates it.
    pub fn record(&mut self, name: Arc<str>, sets: Option<VarId>, givens: Givens, unit: Unit) -> Assumption {
        self.revisions += 1;
        let old = self.assumptions.get(&name);
        let (believed, by_solver) = old.map_or((false, false), |old| (old.believed, old.by_solver));
        let revision = old.filter(|old| old.givens == givens).map_or(self.revisions, |old| old.revision);
        let (at, old) =
            self.assumptions.insert_full(name, Assumed { sets, givens, believed, by_solver, unit, revision });
        self.edits.extend(
            old.filter(|old| old.revision != revision).map(|old| Edit::Restated(Assumption::of(at), Box::new(old))),
        );
        self.touched.assumptions.push(Assumption::of(at));
        Assumption::of(at)
    }

    /// The assumption `x=CONSTANT`. A value that was rounded is named as it was `typed`.
    pub fn input(&mut self, (var, value): (VarId, Value), unit: Unit, typed: Option<Arc<str>>) -> Assumption {
        let interval = value.number();
        let is_exact = [interval.lo, interval.hi].iter().all(|end| end.is_exact() || !end.is_finite());
        let text =
            typed.filter(|_| !is_exact).map_or_else(|| decimal::literal(interval, unit), |typed| typed.to_string());
        self.record(format!("{}={text}", self.name(var)).into(), Some(var), smallvec::smallvec![(var, value)], unit)
    }
}

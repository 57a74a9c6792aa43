//! Adding premises and assumptions, and taking premises back.

use smallvec::SmallVec;

use super::{Arc, Assumed, Assumption, Edit, Given, Model, Premise, Unit, VarId};
use crate::fault::{Fault, Outcome};
use crate::interval::decimal;

pub type Givens = SmallVec<[Given; 1]>;

impl Model {
    pub fn add_premise(&mut self, givens: Givens, text: Option<Arc<str>>) {
        self.premises.push(Premise {
            givens,
            text,
            forgotten: false,
            overridden: false,
        });
    }

    pub fn forget(&mut self, number: i64) -> Outcome<usize> {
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
        Ok(at)
    }

    pub fn forget_premise(&mut self, at: usize) {
        self.premises[at].forgotten = true;
        self.edits.push(Edit::Forgotten(at));
        self.touched.premises.push(at);
    }

    /// Adds an assumption, or restates it.
    pub fn record(
        &mut self,
        name: Arc<str>,
        sets: Option<VarId>,
        givens: Givens,
        unit: Unit,
    ) -> Assumption {
        self.revisions += 1;
        let old = self.assumptions.get(&name);
        let (believed, by_solver) = old.map_or((false, false), |old| (old.believed, old.by_solver));
        let revision = old
            .filter(|old| old.givens == givens)
            .map_or(self.revisions, |old| old.revision);
        let (at, old) = self.assumptions.insert_full(
            name,
            Assumed {
                sets,
                givens,
                believed,
                by_solver,
                unit,
                revision,
                overrides: false,
                typed: None,
                is_saved: false,
            },
        );
        self.edits.extend(
            old.filter(|old| old.revision != revision)
                .map(|old| Edit::Restated(Assumption::of(at), Box::new(old))),
        );
        self.touched.assumptions.push(Assumption::of(at));
        Assumption::of(at)
    }

    /// The assumption `x=CONSTANT`. A value that was rounded is named as it was `typed`.
    pub fn input(&mut self, given: Given, unit: Unit, typed: Option<Arc<str>>) -> Assumption {
        self.setting(given, unit, typed, false)
    }

    /// An input, or the override `x:=CONSTANT`.
    pub fn setting(
        &mut self,
        (var, value): Given,
        unit: Unit,
        typed: Option<Arc<str>>,
        overrides: bool,
    ) -> Assumption {
        let interval = value.number();
        let is_exact = [interval.lo, interval.hi]
            .iter()
            .all(|end| end.is_exact() || !end.is_finite());
        let text = match &typed {
            Some(typed) if !is_exact => typed.to_string(),
            _ if unit == Unit::Date && is_exact => {
                decimal::Format { digits: 17, unit }.outward(interval)
            }
            _ => decimal::literal(interval, unit),
        };
        let name = format!(
            "{}{}{text}",
            self.name(var),
            if overrides { ":=" } else { "=" }
        );
        let earlier = self
            .assumptions
            .get(&*name)
            .and_then(|known| known.typed.clone());
        let assumption = self.record(
            name.into(),
            Some(var),
            smallvec::smallvec![(var, value)],
            unit,
        );
        let assumed = &mut self.assumptions[assumption.at()];
        assumed.overrides = overrides;
        assumed.typed = typed.or(earlier);
        assumption
    }

    /// What `x = CONSTANT` means as a change: for a cell, an override.
    pub fn changed_input(
        &mut self,
        given: Given,
        unit: Unit,
        typed: Option<Arc<str>>,
    ) -> Assumption {
        let overrides = self.cell_reading(given.0).is_some();
        self.setting(given, unit, typed, overrides)
    }
}

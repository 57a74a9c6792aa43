//! The commonest range of all: each input pushes the figure one way throughout, so its ends lie at two opposite corners.
//! One program and one set of slopes then serve for both.

use super::best::Best;
use super::local::Local;
use super::program::Program;
use super::{Attained, Component, Extreme, inside};
use crate::interval::Interval;
use crate::model::VarId;
use crate::propagate::Store;

impl Component<'_> {
    /// The least of `var` and the least of its negative, if nothing but its formulas need be looked at.
    pub fn extremes_at_corners(self, var: VarId, store: &Store) -> Option<[Extreme; 2]> {
        if self.model.network.may_have_a_circle() || self.choices(store, &[]).is_some() {
            return None;
        }
        let program = Program::new(
            &self.minimizing(var, Interval::ONE),
            &store.values,
            &[],
            &[],
        );
        let whole = program.whole();
        let has_corners = whole.iter().all(|input| !input.lo_open && !input.hi_open);
        if !has_corners
            || !program.checks.is_empty()
            || !program.blocks.is_empty()
            || !program.circles.is_empty()
        {
            return None;
        }
        let mut results = Vec::new();
        program.evaluate(&whole, &mut results);
        if !results[program.objective].is_total() || !program.has_slopes(&results) {
            return None;
        }
        let slopes = program.slopes(&results, [(program.objective, Interval::ONE)]);
        let mut extreme = |sign: Interval| {
            let lowering = whole
                .iter()
                .zip(&slopes)
                .map(|(&input, &slope)| lowering_end(input, slope * sign));
            let corner: Vec<Interval> = lowering.collect::<Option<_>>()?;
            program.evaluate(&corner, &mut results);
            let mut best = Best::default();
            Local::new(&program, &corner, &results).offer(&mut best);
            let Attained { value, case } = best.attained?;
            let proved = (results[program.objective].hull(value) * sign).lo;
            Some(Extreme {
                proved,
                attained: Some(Attained {
                    value: value * sign,
                    case,
                }),
            })
        };
        Some([extreme(Interval::ONE)?, extreme(-Interval::ONE)?])
    }
}

/// Where in an input's range a figure with this slope is least; `None` if the slope may have either sign.
fn lowering_end(input: Interval, slope: Interval) -> Option<Interval> {
    match (slope.lo.is_negative(), slope.hi.is_positive()) {
        _ if input.is_point() => Some(input),
        (true, true) => None,
        (true, false) => Some(Interval::point(input.hi)),
        (false, true) => Some(Interval::point(input.lo)),
        (false, false) => Some(inside(input, input.middle())),
    }
}

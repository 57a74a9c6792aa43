//! Proved bounds on a probability, from the weight of the boxes in which a term is proved true or false.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::budget::Budget;
use crate::interval::Interval;
use crate::model::Model;
use crate::program::affine::Evaluation;
use crate::propagate::Store;
use crate::sample::plan::Plan;
use crate::sample::{Draw, Sampler};

const MOST_BOXES: usize = 4000;
/// The work is counted in steps of the program, not in time, so that the bounds are the same on every machine.
const MOST_STEPS: usize = 200_000;
const MOST_SELECTIONS: usize = 64;
/// No sample of a usual size could tell apart bounds that are nearer than this.
const NEAR_ENOUGH: f64 = 1e-4;

/// A box of inputs whose verdict is still open.
struct Piece {
    plan: Arc<Plan>,
    sides: Vec<Interval>,
    weight: f64,
}

#[derive(Default)]
struct Tally {
    /// The truth value that counts as holding.
    wanted: bool,
    holding: f64,
    failing: f64,
    /// By weight, which as bits keeps its order, and then by age.
    open: BTreeMap<(u64, usize), Piece>,
    open_weight: f64,
    /// The weight of boxes that cannot be cut.
    stuck: f64,
    count: usize,
    steps: usize,
    results: Vec<Interval>,
    evaluation: Evaluation,
}

fn weight_in(draw: &Draw, side: Interval) -> f64 {
    draw.quantiles.below(side.hi.nearest()) - draw.quantiles.below(side.lo.nearest())
}

impl Tally {
    fn examine(&mut self, piece: Piece) {
        self.count += 1;
        let program = &piece.plan.program;
        self.steps += program.steps.len();
        program.evaluate_with_forms(&piece.sides, &mut self.evaluation, &mut self.results);
        let mut is_all_kept = true;
        for check in &program.checks {
            match check.verdict(&self.results) {
                Some(false) => return,
                Some(true) => {}
                None => is_all_kept = false,
            }
        }
        let truth = self.results[program.outputs[0]];
        let wanted = Interval::int(i64::from(self.wanted));
        if is_all_kept && !truth.meets(wanted) {
            self.failing += piece.weight;
        } else if is_all_kept && truth.is_total() && truth.is_within(wanted) {
            self.holding += piece.weight;
        } else {
            self.open_weight += piece.weight;
            self.open
                .insert((piece.weight.to_bits(), self.count), piece);
        }
    }

    /// Cuts the side that has the most weight, at its median.
    fn cut(&mut self, piece: Piece) {
        let mut heaviest: Option<(usize, &Draw, f64)> = None;
        for (at, draw) in piece.plan.draws.iter().flatten().enumerate() {
            let weight = weight_in(draw, piece.sides[at]);
            if heaviest.is_none_or(|(_, _, most)| weight > most) {
                heaviest = Some((at, draw, weight));
            }
        }
        let Some((at, draw, weight)) = heaviest else {
            self.stuck += piece.weight;
            return;
        };
        let side = piece.sides[at];
        let median = draw
            .quantiles
            .at(draw.quantiles.below(side.lo.nearest()) + weight / 2.0);
        if !(side.lo.nearest() < median && median < side.hi.nearest()) {
            self.stuck += piece.weight;
            return;
        }
        let median = Interval::between(median, median);
        for half in [side.meet(median.or_less()), side.meet(median.or_more())] {
            let mut sides = piece.sides.clone();
            sides[at] = half;
            self.examine(Piece {
                plan: piece.plan.clone(),
                sides,
                weight: piece.weight * weight_in(draw, half) / weight,
            });
        }
    }
}

/// Each way of selecting from the open sets, with its weight, unless there are too many.
fn selections(sampler: &Sampler, model: &Model) -> Option<Vec<(Vec<usize>, f64)>> {
    let mut all = vec![(Vec::new(), 1.0)];
    for (set, draw) in &sampler.sets {
        let mut longer = Vec::new();
        for (alternatives, weight) in &all {
            for at in 0..model[*set].alternatives.len() {
                let own = draw.quantiles.below(at as f64) - draw.quantiles.below(at as f64 - 1.0);
                longer.push(([&alternatives[..], &[at]].concat(), weight * own));
            }
        }
        if longer.len() > MOST_SELECTIONS {
            return None;
        }
        all = longer;
    }
    Some(all)
}

/// The whole box of a plan, if intervals can follow its program.
fn whole(plan: Arc<Plan>, mut weight: f64) -> Option<Piece> {
    let program = &plan.program;
    if !plan.is_whole
        || program.has_doubtful_cases
        || (!program.circles.is_empty() && program.tape().is_none())
    {
        return None;
    }
    let sides = program.whole();
    for (draw, side) in plan.draws.iter().flatten().zip(&sides) {
        weight *= weight_in(draw, *side);
    }
    for gate in &plan.gates {
        if !plan
            .draws
            .iter()
            .flatten()
            .any(|draw| Arc::ptr_eq(draw, &gate.draw))
        {
            weight *= weight_in(&gate.draw, gate.open);
        }
    }
    Some(Piece {
        plan,
        sides,
        weight,
    })
}

/// Bounds on the chance of the sampler's one figure, a term, among the samples that are kept.
pub fn enclosure(
    sampler: &mut Sampler,
    model: &Model,
    store: &mut Store,
    holds: bool,
    budget: &Budget,
) -> Option<[f64; 2]> {
    let mut tally = Tally {
        wanted: holds,
        ..Tally::default()
    };
    for (alternatives, weight) in selections(sampler, model)? {
        budget.check().ok()?;
        if let Some(plan) = sampler.plan(store, &alternatives).ok()? {
            tally.examine(whole(plan, weight)?);
        }
    }
    if sampler.draws().any(Draw::is_correlated) {
        return None;
    }
    while tally.count < MOST_BOXES
        && tally.steps < MOST_STEPS
        && tally.open_weight > NEAR_ENOUGH * (tally.holding + tally.failing)
        && !budget.is_spent()
    {
        let Some((_, piece)) = tally.open.pop_last() else {
            break;
        };
        tally.open_weight -= piece.weight;
        tally.cut(piece);
    }
    let error: f64 = sampler.draws().map(|draw| draw.quantiles.error()).sum();
    let most_kept =
        tally.holding + tally.failing + tally.open_weight.max(0.0) + tally.stuck + error;
    let lo = (tally.holding - error) / most_kept;
    let hi = 1.0 - (tally.failing - error) / most_kept;
    Some([lo.max(0.0), hi.min(1.0)])
}

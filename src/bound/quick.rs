//! Hands a program to the search on affine forms, and checks what it finds in the program's own arithmetic.

use super::best::Best;
use super::check::{Check, Need};
use super::inside::inside;
use super::local::{Local, TIME_FOR_A_PROGRAM};
use super::program::Program;
use super::{Interval, Num};
use crate::affine::{Bounds, Limit, Search, Tape};
use crate::budget::Budget;
use crate::interval::Round;

/// The most checks that are each tried as the one that leaves no case.
const MOST_SUSPECTS: usize = 8;

pub fn limits(tape: &Tape, checks: &[Check]) -> Vec<Limit> {
    let limit = |check: &Check| match check.need {
        Need::Within(allowed) => Some(Limit {
            node: tape.node_of[check.step],
            allowed,
        }),
        _ => None,
    };
    checks.iter().filter_map(limit).collect()
}

fn search(
    program: &Program,
    objective: impl FnOnce(&mut Tape) -> usize,
    checks: &[Check],
) -> Option<Search> {
    let whole: Vec<Bounds> = program.whole().into_iter().map(Bounds::of).collect();
    let mut tape = whole
        .iter()
        .all(|input| input.width().is_finite())
        .then(|| program.tape())
        .flatten()?
        .clone();
    let limits = limits(&tape, checks);
    let objective = objective(&mut tape);
    Some(Search::new(tape, objective, limits, whole))
}

/// Offers the search's points, best first, until one is a case.
fn offer_points(program: &Program, search: &Search, best: &mut Best) {
    let whole = program.whole();
    let member = |(&x, &range): (&f64, &Interval)| {
        let simple = Num::simplest(x, 4.0 * f64::EPSILON * x.abs());
        inside(range, simple)
    };
    for point in search.points.iter().rev().take(4) {
        if Local::at(
            program,
            &whole,
            point.inputs.iter().zip(&whole).map(member).collect(),
        )
        .offer(best)
        {
            return;
        }
    }
}

/// A lower bound on the objective, where the `undecided` checks hold.
pub fn minimize(program: &Program, undecided: &[Check], best: &mut Best, budget: &Budget) -> Num {
    let Some(mut search) = search(program, |tape| tape.node_of[program.objective], undecided)
    else {
        return Num::NEG_INF;
    };
    let floor = search.minimize(best.value().map(|value| value.to_f64(Round::Up)), budget);
    search
        .points
        .iter()
        .for_each(|point| best.has_seen(point.value.abs()));
    offer_points(program, &search, best);
    Num::float(floor)
}

/// Whether one check alone can be shown to fail in every case. Cases that are met on the way are offered.
pub fn refutes(program: &Program, undecided: &[Check], best: &mut Best, budget: &Budget) -> bool {
    let sides = undecided.iter().flat_map(|check| match check.need {
        Need::Within(gap) => vec![(check.step, false, gap.hi), (check.step, true, -gap.lo)],
        _ => Vec::new(),
    });
    let sides: Vec<_> = sides
        .filter(|(_, _, end)| end.is_finite())
        .take(MOST_SUSPECTS)
        .collect();
    for (at, &(step, is_negated, end)) in sides.iter().enumerate() {
        let signed = |tape: &mut Tape| {
            if is_negated {
                tape.negate(tape.node_of[step])
            } else {
                tape.node_of[step]
            }
        };
        let Some(mut search) = search(program, signed, &[]) else {
            return false;
        };
        let level = end.to_f64(Round::Up);
        if search.stays_above(
            level + level.abs() * f64::EPSILON + f64::MIN_POSITIVE,
            &budget.share(sides.len() - at),
        ) {
            return true;
        }
        offer_points(program, &search, best);
        if best.attained.is_some() {
            return false;
        }
    }
    false
}

/// A lower bound on a box from its linear relaxation.
pub fn relaxed_floor(program: &Program, inputs: &[Interval], undecided: &[Check]) -> Num {
    let Some(tape) = program.run_tape(inputs.iter().copied()) else {
        return Num::NEG_INF;
    };
    let floor = program.evaluation.borrow().relaxed_floor(
        tape.node_of[program.objective],
        &limits(tape, undecided),
        TIME_FOR_A_PROGRAM,
    );
    if floor.is_nan() {
        Num::NEG_INF
    } else {
        Num::float(floor)
    }
}

//! Hands a program to the search on affine forms, and checks what it finds in the program's own
//! arithmetic.

use super::{proof, relax};
use crate::bound::best::Best;
use crate::bound::forms::Forms;
use crate::bound::limit::Limit;
use crate::bound::local::Local;
use crate::bound::tuning::MOST_SUSPECTS;
use crate::budget::Budget;
use crate::interval::{Bounds, Interval, Num, Round, inside};
use crate::program::affine::Evaluation;
use crate::program::{Check, Need, Program};

/// A point that is a case in doubles may miss being one in fractions, so a few more are tried.
const MOST_POINTS_OFFERED: usize = 4;

/// The search for the least of a step, or of its negative. `None` if an input is unbounded.
fn forms(program: &Program, step: usize, is_negated: bool, checks: &[Check]) -> Option<Forms> {
    let whole: Vec<Bounds> = program.whole().into_iter().map(Bounds::of).collect();
    if !whole.iter().all(|input| input.width().is_finite()) {
        return None;
    }
    let mut tape = program.tape()?.clone();
    let limits = Limit::all(&tape, checks);
    let node = tape.node_of[step];
    let objective = if is_negated { tape.negate(node) } else { node };
    Some(Forms::new(tape, objective, limits, whole))
}

/// Offers the search's points, best first, until one is a case.
fn offer_points(program: &Program, forms: &Forms, best: &mut Best) {
    let whole = program.whole();
    for point in forms.points.iter().rev().take(MOST_POINTS_OFFERED) {
        let mut inputs = Vec::new();
        for (&x, &range) in point.inputs.iter().zip(&whole) {
            inputs.push(inside(
                range,
                Num::simplest(x, 4.0 * f64::EPSILON * x.abs()),
            ));
        }
        if Local::at(program, &whole, inputs).offer(best) {
            return;
        }
    }
}

/// A lower bound on the objective, where the `undecided` checks hold.
pub fn minimize(program: &Program, undecided: &[Check], best: &mut Best, budget: &Budget) -> Num {
    let Some(mut forms) = forms(program, program.objective(), false, undecided) else {
        return Num::NEG_INF;
    };
    if let Some(value) = best.value() {
        forms.known_best = value.to_f64(Round::Up);
    }
    let floor = proof::minimize(&mut forms, budget);
    for point in &forms.points {
        best.has_seen(point.value.abs());
    }
    offer_points(program, &forms, best);
    Num::float(floor)
}

/// That a step, or its negative, is at most `end`.
struct Suspect {
    step: usize,
    is_negated: bool,
    end: Num,
}

/// Whether one check alone can be shown to fail in every case. Cases that are met on the way are
/// offered.
pub fn refutes(program: &Program, undecided: &[Check], best: &mut Best, budget: &Budget) -> bool {
    let mut suspects = Vec::new();
    for &Check { step, need, .. } in undecided {
        if let Need::Within(gap) = need {
            suspects.push(Suspect {
                step,
                is_negated: false,
                end: gap.hi,
            });
            suspects.push(Suspect {
                step,
                is_negated: true,
                end: -gap.lo,
            });
        }
    }
    suspects.retain(|suspect| suspect.end.is_finite());
    suspects.truncate(MOST_SUSPECTS);
    for (at, suspect) in suspects.iter().enumerate() {
        let Some(mut forms) = forms(program, suspect.step, suspect.is_negated, &[]) else {
            return false;
        };
        let end = suspect.end.to_f64(Round::Up);
        let just_past = end + end.abs() * f64::EPSILON + f64::MIN_POSITIVE;
        if proof::stays_above(&mut forms, just_past, &budget.share(suspects.len() - at)) {
            return true;
        }
        offer_points(program, &forms, best);
        if best.attained.is_some() {
            return false;
        }
    }
    false
}

/// A lower bound on a box from its linear relaxation.
pub fn relaxed_floor(
    program: &Program,
    inputs: &[Interval],
    undecided: &[Check],
    evaluation: &mut Evaluation,
) -> Num {
    let Some(tape) = program.run_tape(inputs, evaluation) else {
        return Num::NEG_INF;
    };
    let floor = relax::floor(
        evaluation,
        tape.node_of[program.objective()],
        &Limit::all(tape, undecided),
    );
    if floor.is_nan() {
        Num::NEG_INF
    } else {
        Num::float(floor)
    }
}

//! The least of an objective on affine forms. Where a plain search does not settle it, the best
//! point is taken for the least, and that is proved goal by goal.

use crate::bound::best::Precision;
use crate::bound::forms::{Aim, Forms};
use crate::bound::goal::{Known, Reach};
use crate::bound::tuning::{
    BOXES_FOR_A_PLAIN_GOAL, FIRST_LOOK_BOXES, GOAL_MARGIN, MOST_RESTARTS, SHORTFALLS,
};
use crate::budget::Budget;
use crate::interval::{Bounds, Interval, ROUNDING, TIGHT};

/// The ways to draw up goals, each with the most boxes that a goal is given. The plainer way is
/// often enough.
const ATTEMPTS: [(Reach, usize); 3] = [
    (Reach::FirstRatio, BOXES_FOR_A_PLAIN_GOAL),
    (Reach::Inside, usize::MAX),
    (Reach::FirstRatio, usize::MAX),
];

#[derive(PartialEq)]
enum Proof {
    Done,
    Failed,
    /// The best point has improved, so the goals are out of date.
    Outdated,
}

/// A lower bound on the objective wherever the limits are met. It is infinite if they never are.
pub fn minimize(forms: &mut Forms, budget: &Budget) -> f64 {
    forms.descend(&budget.attempt());
    let first = forms.search(Aim::Least, FIRST_LOOK_BOXES, budget);
    if first >= forms.below_best(ROUNDING) {
        return first;
    }
    let length = forms.tape.len();
    if let Some(floor) = prove_the_best(forms, &budget.attempt()) {
        return floor;
    }
    let mut floor = f64::NEG_INFINITY;
    let has_goals = forms.tape.len() > length;
    if has_goals {
        floor = forms.search(Aim::Least, usize::MAX, &budget.glance());
        floor = settle_for_less(forms, floor, &budget.half());
    }
    if floor >= forms.below_best(Precision::Promised.relative_gap()) {
        return floor;
    }
    floor.max(forms.search(Aim::Least, usize::MAX, budget))
}

/// Whether the objective can be shown to stay above `level`. Good points are kept on the way.
pub fn stays_above(forms: &mut Forms, level: f64, budget: &Budget) -> bool {
    forms.descend(&budget.attempt());
    let whole = bounds_on_the_whole(forms);
    let drawn_up = goals(forms, &whole, level, Reach::FirstRatio);
    let constant = forms.tape.constant(Interval::between(level, level));
    let plain = vec![forms.tape.subtract(forms.objective, constant)];
    for goals in drawn_up.into_iter().chain([plain]) {
        if goals
            .into_iter()
            .all(|goal| prove_above(forms, goal, level, budget))
        {
            return true;
        }
    }
    false
}

/// A goal that is drawn up for a fixed level stays good as the best point improves, unless that
/// falls below the level.
fn prove_above(forms: &mut Forms, goal: usize, level: f64, budget: &Budget) -> bool {
    let floor = forms.search(
        Aim::Prove {
            goal,
            to_beat: level,
        },
        usize::MAX,
        &budget.half(),
    );
    floor >= 0.0 && forms.best() >= level
}

fn bounds_on_the_whole(forms: &mut Forms) -> Vec<Bounds> {
    forms.on_box.run(&forms.tape, &forms.whole);
    forms.on_box.bounds.clone()
}

/// The goals for a level, drawn up around the point that was visited last.
fn goals(forms: &mut Forms, whole: &[Bounds], level: f64, reach: Reach) -> Option<Vec<usize>> {
    let known = Known {
        whole,
        at_best: &forms.at_point.bounds,
    };
    forms.tape.goals(forms.objective, level, reach, &known)
}

fn visit_the_best(forms: &mut Forms) -> Option<()> {
    let best = forms.points.last()?.inputs.clone();
    forms.visit(&best);
    Some(())
}

/// Tries to show that nothing is better than the best point, and gives the floor that is proved.
fn prove_the_best(forms: &mut Forms, budget: &Budget) -> Option<f64> {
    let whole = bounds_on_the_whole(forms);
    let mut attempt = 0;
    for _ in 0..MOST_RESTARTS {
        let &(reach, most_boxes) = ATTEMPTS.get(attempt)?;
        visit_the_best(forms)?;
        let level = forms.below_best(GOAL_MARGIN * TIGHT);
        let plain = goals(forms, &whole, level, Reach::FirstRatio);
        let deep = goals(forms, &whole, level, Reach::Inside);
        let has_one_way = plain == deep;
        let is_last = attempt + 1 == ATTEMPTS.len();
        let proof = match if reach == Reach::Inside { deep } else { plain } {
            Some(goals) if has_one_way || is_last => prove_all(forms, &goals, usize::MAX, budget),
            Some(goals) => prove_all(forms, &goals, most_boxes, &budget.half()),
            None => Proof::Failed,
        };
        match proof {
            Proof::Done => return Some(level),
            Proof::Failed if has_one_way => return None,
            Proof::Failed => attempt += 1,
            Proof::Outdated => {}
        }
    }
    None
}

/// Where the best point could not be shown to be the least, proves levels that come ever nearer to it.
fn settle_for_less(forms: &mut Forms, mut floor: f64, budget: &Budget) -> f64 {
    let whole = bounds_on_the_whole(forms);
    for shortfall in SHORTFALLS {
        let Some((first, best)) = forms.points.first().zip(forms.points.last()) else {
            break;
        };
        let level = forms.best() - shortfall * (first.value - best.value);
        if level <= floor {
            continue;
        }
        visit_the_best(forms);
        let Some(goals) = goals(forms, &whole, level, Reach::FirstRatio) else {
            break;
        };
        match prove_all(forms, &goals, usize::MAX, budget) {
            Proof::Done => floor = level,
            Proof::Failed => break,
            Proof::Outdated => {}
        }
    }
    floor
}

fn prove_all(forms: &mut Forms, goals: &[usize], most_boxes: usize, budget: &Budget) -> Proof {
    forms.on_box.shared = forms.tape.shared();
    let mut proof = Proof::Done;
    for &goal in goals {
        let to_beat = forms.below_best(GOAL_MARGIN * TIGHT / 2.0);
        let floor = forms.search(Aim::Prove { goal, to_beat }, most_boxes, budget);
        if forms.best() < to_beat {
            proof = Proof::Outdated;
        } else if floor < 0.0 {
            proof = Proof::Failed;
        }
        if proof != Proof::Done {
            break;
        }
    }
    forms.on_box.shared.clear();
    proof
}

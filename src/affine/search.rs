//! Branch and bound on a tape: good points first, then boxes that are pinned, trimmed by their forms and cut in two.

use super::goal::{Known, Reach};
use super::tape::Dependence;
use super::{Bounds, Evaluation, Tape};
use crate::budget::{Budget, Progress};
use crate::interval::{Interval, Num, ROUNDING, TIGHT};
use std::cmp::Reverse;
use std::collections::BTreeMap;

/// The most bounds that waiting boxes may hold.
const MOST_HELD: usize = 6_000_000;
/// The most undecided limits whose slopes are worked out for a box.
const MOST_LIMITS: usize = 16;
/// Until this many boxes the search aims at the last digits, and after that at what `TIGHT` promises.
const PATIENT_BOXES: usize = 200;

/// What is pinned in the first few boxes stays so in all the rest, so their slopes are worth more work.
const FIRST_BOXES: usize = 3;

/// How far below the best point a floor is sought, as shares of how far that is below the first.
const SHORTFALLS: [f64; 4] = [1.0, 0.2, 0.04, 0.004];
/// The ways to draw up goals, each with the most boxes that a goal is given. The plainer way is often enough.
const ATTEMPTS: [(Reach, usize); 3] = [
    (Reach::FirstRatio, 300),
    (Reach::Inside, usize::MAX),
    (Reach::FirstRatio, usize::MAX),
];
/// How often the goals are drawn up again around a better point.
const MOST_RESTARTS: usize = 30;
/// A value near zero is judged against this share of the objective's size elsewhere.
const NEAR_ZERO: f64 = 1e-4;

/// A node that must lie in an interval, for a point to be a case.
#[derive(Clone, Copy)]
pub struct Limit {
    pub node: usize,
    pub allowed: Interval,
}

#[derive(Clone)]
pub struct Point {
    pub inputs: Vec<f64>,
    /// At least the objective there.
    pub value: f64,
}

/// What a run of branch and bound is for.
#[derive(Clone, Copy)]
enum Aim {
    /// The least value of the objective.
    Least,
    /// That a node is never below zero.
    Prove(usize),
}

enum Outcome {
    Floor(f64),
    /// The best point has improved, so the goal is out of date.
    Improved,
}

type Cell = Vec<Bounds>;

pub struct Search {
    tape: Tape,
    objective: usize,
    limits: Vec<Limit>,
    whole: Cell,
    on_box: Evaluation,
    at_point: Evaluation,
    dependence: Vec<Dependence>,
    /// Each is better than the one before.
    pub points: Vec<Point>,
    /// The value of a case that was found elsewhere.
    known_best: f64,
    /// The largest size that the objective has been seen to have.
    scale: f64,
}

impl Limit {
    fn verdict(&self, bounds: &[Bounds]) -> Option<bool> {
        let value = bounds[self.node].interval();
        if value.meets(self.allowed) {
            (value.is_total() && value.is_within(self.allowed)).then_some(true)
        } else {
            Some(false)
        }
    }
}

impl Search {
    pub fn new(tape: Tape, objective: usize, limits: Vec<Limit>, whole: Vec<Bounds>) -> Search {
        let dependence = tape.dependence();
        Search {
            tape,
            objective,
            limits,
            whole,
            dependence,
            on_box: Evaluation::default(),
            at_point: Evaluation::default(),
            points: Vec::new(),
            known_best: f64::INFINITY,
            scale: 0.0,
        }
    }

    fn best(&self) -> f64 {
        self.points
            .last()
            .map_or(f64::INFINITY, |point| point.value)
            .min(self.known_best)
    }

    /// How far below the best a floor may be, and still be enough.
    fn gap(&self, share: f64) -> f64 {
        if self.best().is_infinite() {
            0.0
        } else {
            share * self.best().abs().max(NEAR_ZERO * self.scale)
        }
    }

    /// Evaluates a point, keeps it if it is the best case so far, and says whether it is a case.
    fn visit(&mut self, inputs: &[f64]) -> bool {
        self.at_point.run(
            &self.tape,
            &inputs.iter().map(|&x| Bounds::point(x)).collect::<Cell>(),
        );
        let value = self.at_point.bounds[self.objective];
        let is_case = value.is_total()
            && value.is_bounded()
            && self
                .limits
                .iter()
                .all(|limit| limit.verdict(&self.at_point.bounds) == Some(true));
        if is_case {
            self.scale = self.scale.max(value.magnitude());
            if self.points.last().is_none_or(|best| value.hi < best.value) {
                self.points.push(Point {
                    inputs: inputs.to_vec(),
                    value: value.hi,
                });
            }
        }
        is_case
    }

    /// Moves each input to its better end: all at once by their slopes, and then one at a time.
    fn descend(&mut self, budget: &Budget) {
        let mut point: Vec<f64> = self.whole.iter().map(|input| input.middle()).collect();
        self.visit(&point);
        for _ in 0..3 {
            let Some(slopes) = self.at_point.slopes(&self.tape, self.objective) else {
                break;
            };
            for (at, slope) in slopes
                .iter()
                .enumerate()
                .filter(|(_, slope)| !slope.is_zero())
            {
                point[at] = if slope.middle() > 0.0 {
                    self.whole[at].lo
                } else {
                    self.whole[at].hi
                };
            }
            self.visit(&point);
        }
        for _ in 0..3 {
            let before = self.points.len();
            for at in (0..point.len()).take_while(|_| !budget.is_spent()) {
                for end in [self.whole[at].lo, self.whole[at].hi] {
                    point = self.points.last().map_or(point, |best| best.inputs.clone());
                    if std::mem::replace(&mut point[at], end) != end {
                        self.visit(&point);
                    }
                }
            }
            if self.points.len() == before {
                return;
            }
        }
    }

    /// A lower bound on the objective wherever the limits are met. It is infinite if they never are.
    pub fn minimize(&mut self, known_best: Option<f64>, budget: &Budget) -> f64 {
        self.known_best = known_best.unwrap_or(f64::INFINITY);
        self.descend(&budget.share(4));
        let quick = self.run(Aim::Least, PATIENT_BOXES / 10, budget);
        if let Outcome::Floor(floor) = quick
            && floor >= self.best() - self.gap(ROUNDING)
        {
            return floor;
        }
        let length = self.tape.len();
        if let Some(floor) = self.prove_goals(&budget.share(3)) {
            return floor;
        }
        let has_goals = self.tape.len() > length;
        let mut floor = f64::NEG_INFINITY;
        if has_goals {
            floor = self.least(&budget.share(8));
            floor = self.settle_for_less(floor, &budget.share(2));
        }
        if floor >= self.best() - self.gap(TIGHT / 4.0) {
            floor
        } else {
            floor.max(self.least(budget))
        }
    }

    fn least(&mut self, budget: &Budget) -> f64 {
        match self.run(Aim::Least, usize::MAX, budget) {
            Outcome::Floor(floor) => floor,
            Outcome::Improved => f64::NEG_INFINITY,
        }
    }

    /// Where the best point could not be shown to be the least, proves levels that come ever nearer to it.
    fn settle_for_less(&mut self, mut floor: f64, budget: &Budget) -> f64 {
        self.on_box.run(&self.tape, &self.whole);
        let whole = self.on_box.bounds.clone();
        for shortfall in SHORTFALLS {
            let Some([first, best]) = self
                .points
                .first()
                .zip(self.points.last())
                .map(<[_; 2]>::from)
            else {
                break;
            };
            let level = self.best() - shortfall * (first.value - best.value);
            if level <= floor {
                continue;
            }
            self.visit(&best.inputs.clone());
            let known = Known {
                whole: &whole,
                at_best: &self.at_point.bounds,
            };
            let Some(goals) = self
                .tape
                .goals(self.objective, level, Reach::FirstRatio, &known)
            else {
                break;
            };
            match self.prove_all(&goals, usize::MAX, budget) {
                Outcome::Floor(proved) if proved >= 0.0 => floor = level,
                Outcome::Floor(_) => break,
                Outcome::Improved => {}
            }
        }
        floor
    }

    /// Whether `sign` times a node can be shown to stay above `level`. Good points are kept on the way.
    pub fn stays_above(&mut self, level: f64, budget: &Budget) -> bool {
        self.descend(&budget.share(4));
        self.on_box.run(&self.tape, &self.whole);
        let whole = self.on_box.bounds.clone();
        let at_best = self.at_point.bounds.clone();
        let plain = |tape: &mut Tape, objective: usize| {
            let level = tape.constant(Interval::between(level, level));
            vec![tape.subtract(objective, level)]
        };
        let goals = self.tape.goals(
            self.objective,
            level,
            Reach::FirstRatio,
            &Known {
                whole: &whole,
                at_best: &at_best,
            },
        );
        let attempts = goals
            .into_iter()
            .chain([plain(&mut self.tape, self.objective)])
            .collect::<Vec<_>>();
        self.dependence = self.tape.dependence();
        attempts.into_iter().any(|goals| {
            goals.into_iter().all(|goal| {
                loop {
                    match self.run(Aim::Prove(goal), usize::MAX, &budget.share(2)) {
                        _ if self.best() < level => break false,
                        Outcome::Floor(floor) => break floor >= 0.0,
                        Outcome::Improved => {}
                    }
                }
            })
        })
    }

    /// Tries to show, goal by goal, that nothing is better than the best point.
    fn prove_goals(&mut self, budget: &Budget) -> Option<f64> {
        self.on_box.run(&self.tape, &self.whole);
        let whole = self.on_box.bounds.clone();
        let mut attempts = ATTEMPTS.into_iter();
        let (mut reach, mut most_boxes) = attempts.next()?;
        for _ in 0..MOST_RESTARTS {
            let best = self.points.last()?.inputs.clone();
            self.visit(&best);
            let level = self.best() - self.gap(TIGHT / 100.0);
            let known = Known {
                whole: &whole,
                at_best: &self.at_point.bounds,
            };
            let [plain, deep] = [Reach::FirstRatio, Reach::Inside]
                .map(|reach| self.tape.goals(self.objective, level, reach, &known));
            let has_one_way = plain == deep;
            let outcome = match if reach == Reach::Inside { deep } else { plain } {
                Some(goals) if has_one_way => self.prove_all(&goals, usize::MAX, budget),
                Some(goals) => {
                    self.prove_all(&goals, most_boxes, &budget.share(attempts.len().min(1) + 1))
                }
                None => Outcome::Floor(f64::NEG_INFINITY),
            };
            match outcome {
                Outcome::Improved => {}
                Outcome::Floor(floor) if floor >= 0.0 => return Some(level),
                Outcome::Floor(_) if has_one_way => return None,
                Outcome::Floor(_) => (reach, most_boxes) = attempts.next()?,
            }
        }
        None
    }

    /// The outcome of the first goal that is not proved, or else a floor of zero.
    fn prove_all(&mut self, goals: &[usize], most_boxes: usize, budget: &Budget) -> Outcome {
        self.dependence = self.tape.dependence();
        self.on_box.shared = self.tape.shared();
        let mut outcomes = goals
            .iter()
            .map(|&goal| self.run(Aim::Prove(goal), most_boxes, budget));
        let unproved =
            outcomes.find(|outcome| !matches!(outcome, Outcome::Floor(floor) if *floor >= 0.0));
        self.on_box.shared.clear();
        unproved.unwrap_or(Outcome::Floor(0.0))
    }

    fn run(&mut self, aim: Aim, most_boxes: usize, budget: &Budget) -> Outcome {
        let Aim::Prove(goal) = aim else {
            return self.branch_and_bound(aim, self.objective, most_boxes, budget);
        };
        self.on_box.skipped = self
            .tape
            .unread_by(self.limits.iter().map(|limit| limit.node).chain([goal]));
        let outcome = self.branch_and_bound(aim, goal, most_boxes, budget);
        self.on_box.skipped.clear();
        outcome
    }

    fn branch_and_bound(
        &mut self,
        aim: Aim,
        node: usize,
        most_boxes: usize,
        budget: &Budget,
    ) -> Outcome {
        let to_beat = self.best() - self.gap(TIGHT / 200.0);
        let mut waiting = BTreeMap::<(Num, Reverse<usize>), [Cell; 2]>::new();
        let mut fresh = vec![self.whole.clone()];
        let mut inherited = f64::NEG_INFINITY;
        let mut proved = f64::INFINITY;
        let mut progress = Progress::new();
        let mut count = 0;
        loop {
            for mut cell in fresh.drain(..) {
                count += 1;
                let level = if matches!(aim, Aim::Least) {
                    self.best()
                } else {
                    0.0
                };
                let (floor, halves) = self.examine(&mut cell, node, level, count);
                match halves {
                    Some(halves) => drop(
                        waiting.insert((Num::float(floor.max(inherited)), Reverse(count)), halves),
                    ),
                    None => proved = proved.min(floor.max(inherited)),
                }
            }
            let lowest = waiting.pop_first();
            let floor = lowest
                .as_ref()
                .map_or(f64::INFINITY, |((floor, _), _)| floor.nearest());
            let enough = match aim {
                Aim::Prove(_) if self.best() < to_beat => return Outcome::Improved,
                Aim::Prove(_) if proved < 0.0 => return Outcome::Floor(proved),
                Aim::Prove(_) => 0.0,
                Aim::Least => {
                    proved = proved.min(self.best());
                    self.best()
                        - self.gap(if count < PATIENT_BOXES {
                            ROUNDING
                        } else {
                            TIGHT / 4.0
                        })
                }
            };
            let is_full = waiting.len() * 2 * (self.whole.len() + 4) > MOST_HELD;
            let must_stop = count >= most_boxes
                || is_full
                || budget.is_spent()
                || progress.has_stalled(enough - floor);
            match lowest {
                Some((_, halves)) if floor < enough && !must_stop => fresh.extend(halves),
                _ => return Outcome::Floor(proved.min(floor)),
            }
            inherited = floor;
            if count % 2048 < 2 {
                budget.report(format!("{count} boxes"));
            }
        }
    }

    /// A floor for the part of a box where `node` may be below `level`, and two halves of it unless they cannot help.
    fn examine(
        &mut self,
        cell: &mut Cell,
        node: usize,
        level: f64,
        count: usize,
    ) -> (f64, Option<[Cell; 2]>) {
        let mut floor = f64::NEG_INFINITY;
        loop {
            self.on_box.run(&self.tape, cell);
            self.on_box.close_circles(&self.tape, node);
            let verdicts = self
                .limits
                .iter()
                .map(|limit| (*limit, limit.verdict(&self.on_box.bounds)));
            let undecided: Vec<(Limit, Option<bool>)> = verdicts
                .filter(|(_, verdict)| *verdict != Some(true))
                .collect();
            if self.on_box.bounds[node].is_empty()
                || undecided.iter().any(|(_, verdict)| verdict.is_some())
            {
                return (f64::INFINITY, None);
            }
            floor = floor.max(self.on_box.bounds[node].lo);
            if floor >= level {
                return (floor, None);
            }
            let undecided: Vec<Limit> = undecided.into_iter().map(|(limit, _)| limit).collect();
            let slopes = if count <= FIRST_BOXES {
                self.on_box.slopes_of_each_rival(&self.tape, node)
            } else {
                self.on_box.slopes(&self.tape, node)
            };
            let has_trimmed = self.trim(cell, node, level);
            let has_pinned = slopes
                .as_ref()
                .is_some_and(|slopes| self.pin(cell, slopes, &undecided));
            if has_pinned || has_trimmed {
                continue;
            }
            let is_case = self.visit(&self.promising_point(cell, node, count));
            let is_refuted =
                node != self.objective && is_case && self.at_point.bounds[node].hi < 0.0;
            return (
                floor,
                if is_refuted {
                    None
                } else {
                    self.split(cell, node, slopes.as_deref(), &undecided, count)
                },
            );
        }
    }

    /// The corner that the form favours or, every other time, the middle.
    fn promising_point(&self, cell: &Cell, node: usize, count: usize) -> Vec<f64> {
        let choose = |(input, symbol): (&Bounds, &Option<usize>)| match symbol
            .map_or(0.0, |symbol| self.on_box.forms[node].coefficient(symbol))
        {
            slope if count % 4 >= 2 || slope == 0.0 => input.middle(),
            slope if slope > 0.0 => input.lo,
            _ => input.hi,
        };
        cell.iter()
            .zip(&self.on_box.symbol_of)
            .map(choose)
            .collect()
    }

    /// Cuts off the part of each input where the form alone is above `level`. Says whether much went.
    fn trim(&self, cell: &mut Cell, node: usize, level: f64) -> bool {
        let form = &self.on_box.forms[node];
        let room =
            (Bounds::point(level.min(f64::MAX)) - Bounds::point(form.bounds().lo.max(f64::MIN))).hi;
        let mut has_trimmed = false;
        for (input, symbol) in cell
            .iter_mut()
            .zip(&self.on_box.symbol_of)
            .filter(|_| self.on_box.has_forms)
        {
            let slope = symbol.map_or(0.0, |symbol| form.coefficient(symbol));
            let kept = room / slope.abs() * input.radius() * (1.0 + ROUNDING)
                + ROUNDING * input.magnitude();
            if kept < input.radius() {
                has_trimmed = true;
                let trimmed = if slope > 0.0 {
                    Bounds::new(input.lo, input.lo + kept)
                } else {
                    Bounds::new(input.hi - kept, input.hi)
                };
                *input = trimmed;
            }
        }
        has_trimmed
    }

    /// Pins each input that can move one way without harm to the objective or to any limit. Says whether any moved.
    fn pin(&self, cell: &mut Cell, slopes: &[Bounds], undecided: &[Limit]) -> bool {
        if undecided.len() > MOST_LIMITS {
            return false;
        }
        let limit_slopes: Vec<_> = undecided
            .iter()
            .map(|limit| self.on_box.slopes(&self.tape, limit.node))
            .collect();
        let mut has_pinned = false;
        for (at, input) in cell
            .iter_mut()
            .enumerate()
            .filter(|(_, input)| input.lo < input.hi)
        {
            let is_harmless = |direction: Bounds| {
                let keeps = |(limit, slopes): (&Limit, &Option<Vec<Bounds>>)| {
                    let Some(slopes) = slopes else {
                        return at < 64 && self.dependence[limit.node].reads >> at & 1 == 0;
                    };
                    let change = slopes[at] * direction;
                    let value = self.on_box.bounds[limit.node].interval();
                    (change.lo >= 0.0 || value.is_within(limit.allowed.or_more()))
                        && (change.hi <= 0.0 || value.is_within(limit.allowed.or_less()))
                };
                (slopes[at] * direction).hi <= 0.0 && undecided.iter().zip(&limit_slopes).all(keeps)
            };
            let end = [(-Bounds::ONE, input.lo), (Bounds::ONE, input.hi)]
                .into_iter()
                .find(|&(direction, _)| is_harmless(direction));
            if let Some((_, end)) = end {
                *input = Bounds::point(end);
                has_pinned = true;
            }
        }
        has_pinned
    }

    /// Rules for the input to cut take turns, since each alone starves some model.
    fn split(
        &self,
        cell: &Cell,
        node: usize,
        slopes: Option<&[Bounds]>,
        undecided: &[Limit],
        count: usize,
    ) -> Option<[Cell; 2]> {
        let share = |at: usize| cell[at].width() / self.whole[at].width();
        let swing = |at: usize| {
            self.on_box.symbol_of[at].map_or(0.0, |symbol| {
                self.on_box.forms[node].coefficient(symbol).abs()
            })
        };
        let is_smooth = undecided.is_empty()
            && slopes.is_some_and(|slopes| {
                (0..cell.len()).all(|at| cell[at].lo == cell[at].hi || slopes[at].is_bounded())
            });
        let score = |at: usize| match slopes {
            _ if count % 8 >= 6 => share(at),
            Some(slopes) if is_smooth => slopes[at].width() * cell[at].width(),
            _ if count % 4 < 2 && undecided.is_empty() => swing(at),
            _ => share(at),
        };
        let is_divisible = |at: &usize| {
            cell[*at].width()
                > 16.0
                    * f64::EPSILON
                    * cell[*at]
                        .magnitude()
                        .max(ROUNDING * self.whole[*at].width())
        };
        let at = (0..cell.len()).filter(is_divisible).max_by(|&a, &b| {
            score(a)
                .total_cmp(&score(b))
                .then(share(a).total_cmp(&share(b)))
        })?;
        // A line is least at one of its ends.
        let bends = undecided
            .iter()
            .fold(self.dependence[node].bends, |bends, limit| {
                bends | self.dependence[limit.node].reads
            });
        let Bounds { lo, hi, .. } = cell[at];
        let middle = cell[at].middle();
        let is_linear = at < 64 && bends >> at & 1 == 0 && self.on_box.bounds[node].is_total();
        let parts = if is_linear {
            [Bounds::point(lo), Bounds::point(hi)]
        } else {
            [Bounds::new(lo, middle), Bounds::new(middle, hi)]
        };
        Some(parts.map(|part| [&cell[..at], &[part], &cell[at + 1..]].concat()))
    }
}

//! The bounder in affine forms. It pins the inputs that act one way, trims each box by its form,
//! and keeps the best point that it meets.

use super::driver::{self, Bounder, Examined, Standing};
use crate::bound::best::Precision;
use crate::bound::limit::{Limit, stays_within};
use crate::bound::tuning::{DESCENTS, FIRST_BOXES, MOST_LIMITS, NEAR_ZERO};
use crate::budget::Budget;
use crate::interval::{Bounds, Num, ROUNDING};
use crate::program::affine::{Dependence, Evaluation, Tape};

#[derive(Clone)]
pub struct Point {
    pub inputs: Vec<f64>,
    /// At least the objective there.
    pub value: f64,
}

/// A tape with an objective, and what has been found of that so far.
pub struct Forms {
    pub tape: Tape,
    pub objective: usize,
    pub limits: Vec<Limit>,
    pub whole: Vec<Bounds>,
    pub on_box: Evaluation,
    pub at_point: Evaluation,
    /// Each is better than the one before.
    pub points: Vec<Point>,
    /// The value of a case that was found elsewhere.
    pub known_best: f64,
    /// The largest size that the objective has been seen to have.
    scale: f64,
}

/// What one run of the driver is for.
#[derive(Clone, Copy)]
pub enum Aim {
    /// The least value of the objective.
    Least,
    /// That a node is never below zero. Once a point is below `to_beat`, the goal is out of date.
    Prove { goal: usize, to_beat: f64 },
}

struct Run<'a> {
    forms: &'a mut Forms,
    aim: Aim,
    /// The node that is bounded.
    node: usize,
    dependence: Vec<Dependence>,
}

impl Forms {
    pub fn new(tape: Tape, objective: usize, limits: Vec<Limit>, whole: Vec<Bounds>) -> Forms {
        Forms {
            tape,
            objective,
            limits,
            whole,
            on_box: Evaluation::default(),
            at_point: Evaluation::default(),
            points: Vec::new(),
            known_best: f64::INFINITY,
            scale: 0.0,
        }
    }

    pub fn best(&self) -> f64 {
        self.points
            .last()
            .map_or(f64::INFINITY, |point| point.value)
            .min(self.known_best)
    }

    /// The level that is a `share` of the objective's size below the best.
    pub fn below_best(&self, share: f64) -> f64 {
        let best = self.best();
        if best.is_infinite() {
            return best;
        }
        best - share * best.abs().max(NEAR_ZERO * self.scale)
    }

    /// Evaluates a point, keeps it if it is the best case so far, and says whether it is a case.
    pub fn visit(&mut self, inputs: &[f64]) -> bool {
        let point: Vec<Bounds> = inputs.iter().map(|&x| Bounds::point(x)).collect();
        self.at_point.run(&self.tape, &point);
        let bounds = &self.at_point.bounds;
        let value = bounds[self.objective];
        let meets_limits = self
            .limits
            .iter()
            .all(|limit| limit.verdict(bounds) == Some(true));
        if !meets_limits || !value.is_total() || !value.is_bounded() {
            return false;
        }
        self.scale = self.scale.max(value.magnitude());
        if self.points.last().is_none_or(|best| value.hi < best.value) {
            self.points.push(Point {
                inputs: inputs.to_vec(),
                value: value.hi,
            });
        }
        true
    }

    /// Moves each input to its better end: all at once by their slopes, and then one at a time.
    pub fn descend(&mut self, budget: &Budget) {
        let mut point: Vec<f64> = self.whole.iter().map(|input| input.middle()).collect();
        self.visit(&point);
        for _ in 0..DESCENTS {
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
        for _ in 0..DESCENTS {
            let known = self.points.len();
            self.try_each_end(&mut point, budget);
            if self.points.len() == known {
                return;
            }
        }
    }

    fn try_each_end(&mut self, point: &mut Vec<f64>, budget: &Budget) {
        for at in 0..point.len() {
            if budget.is_spent() {
                return;
            }
            for end in [self.whole[at].lo, self.whole[at].hi] {
                if let Some(best) = self.points.last() {
                    point.clone_from(&best.inputs);
                }
                if std::mem::replace(&mut point[at], end) != end {
                    self.visit(point);
                }
            }
        }
    }

    /// A floor for what is aimed at, wherever the limits are met.
    pub fn search(&mut self, aim: Aim, most_boxes: usize, budget: &Budget) -> f64 {
        let mut node = self.objective;
        if let Aim::Prove { goal, .. } = aim {
            node = goal;
            let needed = self.limits.iter().map(|limit| limit.node).chain([goal]);
            self.on_box.skipped = self.tape.unread_by(needed);
        }
        let whole = self.whole.clone();
        let dependence = self.tape.dependence();
        let mut run = Run {
            forms: self,
            aim,
            node,
            dependence,
        };
        let floor = driver::search(&mut run, whole, Num::NEG_INF, most_boxes, budget)
            .floor()
            .nearest();
        self.on_box.skipped.clear();
        match aim {
            // What was trimmed off a box is only known to be no better than the best.
            Aim::Least => floor.min(self.best()),
            Aim::Prove { .. } => floor,
        }
    }
}

impl Bounder for Run<'_> {
    type Side = Bounds;

    fn examine(&mut self, mut inputs: Vec<Bounds>, standing: Standing) -> Examined<Bounds> {
        let level = self.level();
        let mut floor = f64::NEG_INFINITY;
        loop {
            let Some(undecided) = self.undecided(&inputs) else {
                return Examined::Empty;
            };
            floor = floor.max(self.forms.on_box.bounds[self.node].lo);
            if floor >= level {
                return Examined::Closed(Num::float(floor));
            }
            let slopes = self.slopes(standing.count);
            let has_trimmed = self.trim(&mut inputs, level);
            let has_pinned = slopes
                .as_ref()
                .is_some_and(|slopes| self.pin(&mut inputs, slopes, &undecided));
            if has_pinned || has_trimmed {
                continue;
            }
            let is_case = self
                .forms
                .visit(&self.promising_point(&inputs, standing.count));
            let is_goal = matches!(self.aim, Aim::Prove { .. });
            let is_refuted = is_goal && is_case && self.forms.at_point.bounds[self.node].hi < 0.0;
            return match self.input_to_cut(&inputs, slopes.as_deref(), &undecided, standing.count) {
                Some(at) if !is_refuted => {
                    let parts = self.parts(inputs[at], at, &undecided);
                    Examined::Open(Num::float(floor), driver::halves(inputs, at, parts))
                }
                _ => Examined::Closed(Num::float(floor)),
            };
        }
    }

    fn is_done(&self, standing: Standing) -> bool {
        match self.aim {
            Aim::Least => {
                let enough = self
                    .forms
                    .below_best(Precision::after(standing.count).relative_gap());
                standing.open.nearest() >= enough
            }
            Aim::Prove { to_beat, .. } => {
                self.forms.best() < to_beat
                    || standing.closed.is_negative()
                    || !standing.open.is_negative()
            }
        }
    }

    fn gap(&self, floor: Num) -> f64 {
        self.level() - floor.nearest()
    }
}

impl Run<'_> {
    /// Only the part of a box that may be below this matters.
    fn level(&self) -> f64 {
        match self.aim {
            Aim::Least => self.forms.best(),
            Aim::Prove { .. } => 0.0,
        }
    }

    /// Evaluates a box, and gives the limits that it leaves undecided; `None` if it holds no case.
    fn undecided(&mut self, inputs: &[Bounds]) -> Option<Vec<Limit>> {
        let Forms {
            tape,
            limits,
            on_box,
            ..
        } = self.forms;
        on_box.run(tape, inputs);
        on_box.close_circles(tape, self.node);
        if on_box.bounds[self.node].is_empty() {
            return None;
        }
        let mut undecided = Vec::new();
        for limit in limits {
            match limit.verdict(&on_box.bounds) {
                Some(true) => {}
                Some(false) => return None,
                None => undecided.push(*limit),
            }
        }
        Some(undecided)
    }

    fn slopes(&self, count: usize) -> Option<Vec<Bounds>> {
        let Forms { tape, on_box, .. } = &*self.forms;
        if count <= FIRST_BOXES {
            on_box.slopes_of_each_rival(tape, self.node)
        } else {
            on_box.slopes(tape, self.node)
        }
    }

    /// How far the node's form moves from the middle of an input to its upper end.
    fn swing(&self, at: usize) -> f64 {
        let on_box = &self.forms.on_box;
        match on_box.symbol_of[at] {
            Some(symbol) => on_box.forms[self.node].coefficient(symbol),
            None => 0.0,
        }
    }

    /// The corner that the form favours or, for every other pair of boxes, the middle.
    fn promising_point(&self, inputs: &[Bounds], count: usize) -> Vec<f64> {
        let mut point = Vec::with_capacity(inputs.len());
        for (at, input) in inputs.iter().enumerate() {
            let swing = self.swing(at);
            point.push(if is_second_pair(count) || swing == 0.0 {
                input.middle()
            } else if swing > 0.0 {
                input.lo
            } else {
                input.hi
            });
        }
        point
    }

    /// Cuts off the part of each input where the form alone is above `level`. Says whether much went.
    fn trim(&self, inputs: &mut [Bounds], level: f64) -> bool {
        if !self.forms.on_box.has_forms {
            return false;
        }
        let least = self.forms.on_box.forms[self.node].bounds().lo;
        let room = (Bounds::point(level.min(f64::MAX)) - Bounds::point(least.max(f64::MIN))).hi;
        let mut has_trimmed = false;
        for (at, input) in inputs.iter_mut().enumerate() {
            let swing = self.swing(at);
            let kept = room / swing.abs() * input.radius() * (1.0 + ROUNDING)
                + ROUNDING * input.magnitude();
            if kept < input.radius() {
                has_trimmed = true;
                *input = if swing > 0.0 {
                    Bounds::new(input.lo, input.lo + kept)
                } else {
                    Bounds::new(input.hi - kept, input.hi)
                };
            }
        }
        has_trimmed
    }

    /// Pins each input that can move one way without harm to the node or to any limit. Says whether
    /// any moved.
    fn pin(&self, inputs: &mut [Bounds], slopes: &[Bounds], undecided: &[Limit]) -> bool {
        if undecided.len() > MOST_LIMITS {
            return false;
        }
        let mut limits = Vec::new();
        for &limit in undecided {
            limits.push((
                limit,
                self.forms.on_box.slopes(&self.forms.tape, limit.node),
            ));
        }
        let mut has_pinned = false;
        for (at, input) in inputs
            .iter_mut()
            .enumerate()
            .filter(|(_, input)| input.lo < input.hi)
        {
            for (direction, end) in [(-Bounds::ONE, input.lo), (Bounds::ONE, input.hi)] {
                let keeps_limits = || {
                    limits
                        .iter()
                        .all(|(limit, slopes)| self.keeps(limit, slopes.as_deref(), at, direction))
                };
                if (slopes[at] * direction).hi <= 0.0 && keeps_limits() {
                    *input = Bounds::point(end);
                    has_pinned = true;
                    break;
                }
            }
        }
        has_pinned
    }

    /// Whether a limit that is met stays so, as one input moves in a direction.
    fn keeps(
        &self,
        limit: &Limit,
        slopes: Option<&[Bounds]>,
        at: usize,
        direction: Bounds,
    ) -> bool {
        let Some(slopes) = slopes else {
            return !self.dependence[limit.node].may_read(at);
        };
        let value = self.forms.on_box.bounds[limit.node].interval();
        stays_within(value, (slopes[at] * direction).interval(), limit.allowed)
    }

    /// Rules for the input to cut take turns, since each alone starves some model.
    fn input_to_cut(
        &self,
        inputs: &[Bounds],
        slopes: Option<&[Bounds]>,
        undecided: &[Limit],
        count: usize,
    ) -> Option<usize> {
        let whole = &self.forms.whole;
        let is_free = undecided.is_empty() && !is_fourth_pair(count);
        let smooth_slopes = slopes.filter(|slopes| is_smooth(inputs, slopes));
        let mut best: Option<(usize, (f64, f64))> = None;
        for (at, input) in inputs.iter().enumerate() {
            let finest = 16.0 * f64::EPSILON * input.magnitude().max(ROUNDING * whole[at].width());
            if input.width() <= finest {
                continue;
            }
            let share = input.width() / whole[at].width();
            let score = match smooth_slopes {
                Some(slopes) if is_free => slopes[at].width() * input.width(),
                _ if is_free && !is_second_pair(count) => self.swing(at).abs(),
                _ => share,
            };
            if best.is_none_or(|(_, highest)| (score, share) >= highest) {
                best = Some((at, (score, share)));
            }
        }
        best.map(|(at, _)| at)
    }

    /// The two halves of an input or, since a line is least at one of its ends, just those.
    fn parts(&self, input: Bounds, at: usize, undecided: &[Limit]) -> [Bounds; 2] {
        let is_limited = undecided
            .iter()
            .any(|limit| self.dependence[limit.node].may_read(at));
        let is_total = self.forms.on_box.bounds[self.node].is_total();
        if is_total && !is_limited && !self.dependence[self.node].may_bend(at) {
            return [Bounds::point(input.lo), Bounds::point(input.hi)];
        }
        let middle = input.middle();
        [Bounds::new(input.lo, middle), Bounds::new(middle, input.hi)]
    }
}

fn is_smooth(inputs: &[Bounds], slopes: &[Bounds]) -> bool {
    inputs
        .iter()
        .zip(slopes)
        .all(|(input, slope)| input.lo == input.hi || slope.is_bounded())
}

/// Boxes come in pairs of halves, so it is the pairs that take turns.
fn is_second_pair(count: usize) -> bool {
    (count / 2) % 2 == 1
}

fn is_fourth_pair(count: usize) -> bool {
    (count / 2) % 4 == 3
}

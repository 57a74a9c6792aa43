//! The bounder in exact intervals. An input that acts one way throughout a box is pinned to its
//! better end; what is left is bounded by a centred form, contracted, and bisected.

use super::contract::contract;
use super::driver::{self, Bounder, Examined, Standing};
use super::quick;
use crate::bound::best::{Best, Precision};
use crate::bound::limit::stays_within;
use crate::bound::local::Local;
use crate::bound::tuning::{
    FINEST_CUT, FINEST_WIDTH, HORIZON, MOST_CHECKS, PATIENT_BOXES, SLIVER, STEEPEST,
    THINNEST_SLIVER, TURNS_FOR_A_CASE, TURNS_FOR_THE_WIDEST, WIDEST_SHARE,
};
use crate::budget::Budget;
use crate::interval::{Interval, Num, inside};
use crate::program::affine::Evaluation;
use crate::program::{Check, Component, Need, Program};
use crate::propagate::Store;

pub struct Boxes<'a> {
    component: &'a Component<'a>,
    program: &'a Program,
    /// For contracting boxes, if the program is the store's own.
    pub store: Option<&'a mut Store>,
    pub best: &'a mut Best,
    /// On the box that was last looked at.
    pub results: Vec<Interval>,
    /// Once set, each step is tightened by its affine form.
    forms: Option<Evaluation>,
    /// A check by its place, and the wider gap that it is taken to have.
    pub relaxed: Option<(usize, Interval)>,
}

/// The slopes on a box, each with one for every input.
struct Slopes {
    objective: Vec<Interval>,
    checks: Vec<(Check, Vec<Interval>)>,
}

impl Bounder for Boxes<'_> {
    type Side = Interval;

    fn examine(&mut self, mut inputs: Vec<Interval>, standing: Standing) -> Examined<Interval> {
        let Some((floor, slopes)) = self.bound(&mut inputs, standing.count) else {
            return Examined::Empty;
        };
        if self.best.value().is_some_and(|best| floor >= best) {
            return Examined::Closed(floor);
        }
        let cut = self.input_to_cut(&inputs, slopes.as_ref(), standing.count);
        match cut.and_then(|at| Some((at, parts(inputs[at])?))) {
            Some((at, parts)) => Examined::Open(floor, driver::halves(inputs, at, parts)),
            None => Examined::Closed(floor),
        }
    }

    fn is_done(&self, standing: Standing) -> bool {
        let is_unbounded = standing.closed == Num::NEG_INF
            || (standing.open == Num::NEG_INF && standing.count > PATIENT_BOXES);
        self.best
            .prunes(standing.open, Precision::after(standing.count))
            || (is_unbounded && self.best.attained.is_some())
    }

    fn gap(&self, floor: Num) -> f64 {
        self.best.value().map_or(f64::INFINITY, Num::nearest) - floor.nearest()
    }
}

impl<'a> Boxes<'a> {
    pub fn new(
        component: &'a Component,
        program: &'a Program,
        store: Option<&'a mut Store>,
        best: &'a mut Best,
    ) -> Boxes<'a> {
        Boxes {
            component,
            program,
            store,
            best,
            results: Vec::new(),
            forms: None,
            relaxed: None,
        }
    }

    pub fn use_forms(&mut self) {
        self.forms = Some(Evaluation::default());
    }

    pub fn search(&mut self, floor: Num, most_boxes: usize, budget: &Budget) -> Standing {
        driver::search(self, self.program.whole(), floor, most_boxes, budget)
    }

    pub fn is_settled_by(&self, floor: Num) -> bool {
        floor == Num::INF || self.best.prunes(floor, Precision::Promised)
    }

    /// The checks that the box leaves undecided; `None` if it holds no case.
    pub fn undecided(&mut self, inputs: &[Interval]) -> Option<Vec<Check>> {
        match &mut self.forms {
            Some(forms) if !is_point(inputs) => {
                self.program
                    .evaluate_with_forms(inputs, forms, &mut self.results)
            }
            _ => self.program.evaluate(inputs, &mut self.results),
        }
        if self.objective().is_empty() {
            return None;
        }
        let mut undecided = Vec::new();
        for (at, mut check) in self.program.checks.iter().copied().enumerate() {
            if let Some((relaxed, gap)) = self.relaxed
                && relaxed == at
            {
                check.need = Need::Within(gap);
            }
            match check.verdict(&self.results) {
                Some(true) => {}
                Some(false) => return None,
                None => undecided.push(check),
            }
        }
        Some(undecided)
    }

    fn objective(&self) -> Interval {
        self.results[self.program.objective()]
    }

    /// Narrows a box, and gives its floor and, if it is smooth, its slopes. `None` if it holds no
    /// case that matters.
    fn bound(&mut self, inputs: &mut [Interval], count: usize) -> Option<(Num, Option<Slopes>)> {
        let mut undecided = self.undecided(inputs)?;
        if !undecided.is_empty()
            && count > 1
            && self.relaxed.is_none()
            && let Some(store) = &mut self.store
        {
            contract(self.component, self.program, store, self.best, inputs)?;
            undecided = self.undecided(inputs)?;
        }
        let mut floor = self.objective().lo;
        if self.best.value().is_some_and(|best| floor >= best) {
            return Some((floor, None));
        }
        let mut slopes = self.slopes(inputs, &undecided);
        while let Some(known) = &slopes
            && undecided.len() <= MOST_CHECKS
            && self.pin(inputs, known)
        {
            undecided = self.undecided(inputs)?;
            floor = floor.max(self.objective().lo);
            slopes = self.slopes(inputs, &undecided);
        }
        if !undecided.is_empty()
            && let Some(forms) = &mut self.forms
        {
            floor = floor.max(quick::relaxed_floor(
                self.program,
                inputs,
                &undecided,
                forms,
            ));
            if floor > self.objective().hi {
                return None;
            }
            if self.best.prunes(floor, Precision::Promised) {
                return Some((floor, None));
            }
        }
        let mut local = Local::new(self.program, inputs, &self.results);
        local.offer(self.best);
        if let Some(slopes) = &slopes {
            floor = floor.max(local.centred(&slopes.objective));
            if !slopes.checks.is_empty() && !self.best.prunes(floor, Precision::Full) {
                let checks = &undecided[..slopes.checks.len()];
                floor = floor.max(local.descend(checks, &self.results, self.best)?);
            }
        } else if !undecided.is_empty() && count.is_multiple_of(TURNS_FOR_A_CASE) {
            local.restore(self.best);
        }
        Some((floor, slopes))
    }

    fn slopes(&self, inputs: &[Interval], undecided: &[Check]) -> Option<Slopes> {
        let is_total = self.objective().is_total()
            && undecided
                .iter()
                .all(|check| self.results[check.step].is_total());
        if !is_total || is_point(inputs) || !self.program.has_slopes(&self.results) {
            return None;
        }
        let mut checks = Vec::new();
        for &check in undecided.iter().take(MOST_CHECKS) {
            checks.push((check, self.program.slopes(&self.results, check.step)));
        }
        Some(Slopes {
            objective: self.program.slopes(&self.results, self.program.objective()),
            checks,
        })
    }

    /// Pins each input that can move one way without harm. Says whether any moved.
    fn pin(&self, inputs: &mut [Interval], slopes: &Slopes) -> bool {
        let mut has_pinned = false;
        for (at, input) in inputs.iter_mut().enumerate() {
            if input.is_point() {
                continue;
            }
            let may_fall = self.is_harmless(slopes, at, -Interval::ONE);
            let may_rise = self.is_harmless(slopes, at, Interval::ONE);
            let end = match (may_fall, may_rise) {
                (true, true) => inside(*input, input.middle()),
                (true, false) => lower_end(*input),
                (false, true) => -lower_end(-*input),
                (false, false) => continue,
            };
            if !end.is_empty() && end != *input {
                *input = end;
                has_pinned = true;
            }
        }
        has_pinned
    }

    /// Whether moving an input in a direction neither raises the objective nor breaks a check.
    fn is_harmless(&self, slopes: &Slopes, at: usize, direction: Interval) -> bool {
        if (slopes.objective[at] * direction).hi.is_positive() {
            return false;
        }
        slopes.checks.iter().all(|(check, slopes)| {
            let change = slopes[at] * direction;
            match check.need {
                Need::Within(allowed) => stays_within(self.results[check.step], change, allowed),
                _ => change.is_zero(),
            }
        })
    }

    /// The input that has the largest share in the width of the objective and of the checks.
    fn input_to_cut(
        &self,
        inputs: &[Interval],
        slopes: Option<&Slopes>,
        count: usize,
    ) -> Option<usize> {
        let shares: Vec<f64> = inputs
            .iter()
            .zip(&self.program.inputs)
            .map(|(&part, whole)| share_of(part, whole.range))
            .collect();
        let mut scores = vec![0.0; inputs.len()];
        if let Some(slopes) = slopes
            && !count.is_multiple_of(TURNS_FOR_THE_WIDEST)
        {
            add_blame(&mut scores, inputs, &shares, &slopes.objective);
            for (_, slopes) in &slopes.checks {
                add_blame(&mut scores, inputs, &shares, slopes);
            }
        }
        let divisible = (0..inputs.len()).filter(|&at| is_divisible(inputs[at]));
        divisible.max_by(|&a, &b| {
            scores[a]
                .total_cmp(&scores[b])
                .then(shares[a].total_cmp(&shares[b]))
        })
    }
}

fn is_point(inputs: &[Interval]) -> bool {
    inputs.iter().all(|input| input.is_point())
}

fn is_divisible(input: Interval) -> bool {
    let finest = (FINEST_CUT * input.magnitude().min(HORIZON)).max(FINEST_WIDTH);
    input.bisect().is_some() && input.width() > finest && input.abs().lo < Num::float(HORIZON)
}

/// How much of an input's `whole` range is left. Of an unbounded one, a far part counts for little.
fn share_of(part: Interval, whole: Interval) -> f64 {
    if whole.width().is_finite() {
        return part.width() / whole.width();
    }
    let distance = part.abs().lo.nearest().max(1.0);
    (part.width() / distance).min(WIDEST_SHARE) / distance.ln().max(1.0)
}

/// Shares out one point among the inputs, by how far each moves a step that has these slopes.
fn add_blame(scores: &mut [f64], inputs: &[Interval], shares: &[f64], slopes: &[Interval]) {
    let mut spreads = vec![0.0; inputs.len()];
    for at in 0..inputs.len() {
        if !slopes[at].is_zero() && !inputs[at].is_point() {
            spreads[at] = (slopes[at].magnitude() * inputs[at].width()).min(STEEPEST * shares[at]);
        }
    }
    let total: f64 = spreads.iter().sum();
    if total > 0.0 {
        for (score, spread) in scores.iter_mut().zip(spreads) {
            *score += spread / total;
        }
    }
}

/// Cuts at a simple fraction near the middle. Turning points tend to be such, and a cut right on
/// one ends the search.
fn parts(input: Interval) -> Option<[Interval; 2]> {
    let [low, high] = input.bisect()?;
    if input.is_bounded() {
        let cut = Interval::point(Num::simplest(low.hi.nearest(), input.width() / 6.0));
        if input.lo < cut.lo && cut.lo < input.hi {
            return Some([input.meet(cut.or_less()), input.meet(cut.or_more())]);
        }
    }
    Some([low, high])
}

/// An open end is no case, and a formula may jump there. So it is a sliver just inside that stands
/// for it.
fn lower_end(input: Interval) -> Interval {
    let end = Interval::point(input.lo);
    if !input.lo_open || !input.lo.is_finite() {
        return end;
    }
    input.meet(end.inflate((SLIVER * input.lo.nearest().abs()).max(THINNEST_SLIVER)))
}

//! Spatial branch and bound, for problems whose checks bind. Each box is bounded by its linear envelope, whose lowest
//! point also says where to look for a case and which input to cut (Tawarmalani and Sahinidis 2005).

use super::best::{Best, Precision};
use super::inside::inside;
use super::local::{Local, TIME_FOR_A_PROGRAM};
use super::program::Program;
use super::{Component, Interval, Num, quick};
use crate::affine::{Bounds, Envelope, Evaluation, Limit, Tape};
use crate::budget::{Budget, Progress};
use crate::interval::Round;
use crate::propagate::Store;
use std::collections::BTreeMap;

/// The envelope of a longer tape is too large for the linear solver to bound many boxes.
const MOST_NODES: usize = 600;
/// How often tangents are added to one box's envelope: at first, when they may settle a convex problem, and later.
const FIRST_CUTS: usize = 14;
const LATER_CUTS: usize = 1;
/// A box is bounded again while narrowing leaves some input less than this share of its width, but only so often.
const WORTHWHILE: f64 = 0.7;
const MOST_ROUNDS: usize = 6;
/// An input is cut no nearer an end than this share of its width.
const LEAST_PART: f64 = 0.2;
/// An input is not cut finer than this share of its size.
const FINEST_CUT: f64 = 1e-11;

struct Spatial<'a> {
    component: &'a Component<'a>,
    /// The program in which cases are looked for.
    program: &'a Program<'a>,
    /// The same with each equation as a check, which is the one that is relaxed.
    flat: &'a Program<'a>,
    tape: &'a Tape,
    limits: Vec<Limit>,
    store: &'a mut Store,
    best: &'a mut Best,
    budget: &'a Budget,
}

/// What is known of a box that may hold a better case.
struct Relaxed {
    floor: f64,
    inputs: Vec<Interval>,
    /// The envelope's lowest point, and how wrong each input leaves it there.
    point: Vec<f64>,
    blame: Vec<f64>,
}

/// A lower bound on the program's objective. `best` is improved along the way.
pub fn minimize(
    component: &Component,
    program: &Program,
    store: &mut Store,
    best: &mut Best,
    budget: &Budget,
) -> Num {
    if program.steps.len() > MOST_NODES || !program.circles.is_empty() {
        return Num::NEG_INF;
    }
    let flattened =
        (!program.blocks.is_empty()).then(|| program.flattened(component, &store.values));
    let flat = flattened.as_ref().unwrap_or(program);
    let is_bounded = flat
        .inputs
        .iter()
        .all(|input| input.range.width().is_finite());
    let Some(tape) = flat.tape().filter(|_| is_bounded) else {
        return Num::NEG_INF;
    };
    let limits = quick::limits(tape, &flat.checks);
    Num::float(
        Spatial {
            component,
            program,
            flat,
            tape,
            limits,
            store,
            best,
            budget,
        }
        .run(),
    )
}

impl Spatial<'_> {
    fn ceiling(&self) -> f64 {
        self.best
            .value()
            .map_or(f64::INFINITY, |value| value.to_f64(Round::Up))
    }

    fn prunes(&self, floor: f64) -> bool {
        self.best.prunes(Num::float(floor), Precision::Promised)
    }

    fn run(&mut self) -> f64 {
        let mut waiting = BTreeMap::<(Num, usize), Relaxed>::new();
        let mut fresh = vec![self.flat.whole()];
        let mut floor = f64::NEG_INFINITY;
        let mut proved = f64::INFINITY;
        let mut progress = Progress::new();
        let mut count = 0;
        loop {
            for inputs in fresh.drain(..) {
                count += 1;
                if let Some(relaxed) = self.examine(inputs, floor, count) {
                    waiting.insert((Num::float(relaxed.floor), count), relaxed);
                }
            }
            let Some((_, lowest)) = waiting.pop_first() else {
                return proved.min(self.ceiling());
            };
            floor = lowest.floor;
            if self.prunes(floor)
                || self.budget.is_spent()
                || progress.has_stalled(self.ceiling() - floor)
            {
                return proved.min(floor).min(self.ceiling());
            }
            match self.halves(&lowest) {
                Some(halves) => fresh.extend(halves),
                None => proved = proved.min(floor),
            }
        }
    }

    /// Bounds and narrows a box in turn. `None` if it holds no case that beats the best.
    fn examine(&mut self, inputs: Vec<Interval>, floor: f64, count: usize) -> Option<Relaxed> {
        let mut relaxed = Relaxed {
            floor,
            inputs,
            point: Vec::new(),
            blame: Vec::new(),
        };
        for _ in 0..MOST_ROUNDS {
            self.component
                .contract(self.flat, self.store, self.best, &mut relaxed.inputs)?;
            let widths: Vec<f64> = relaxed.inputs.iter().map(|input| input.width()).collect();
            self.relax(&mut relaxed, count)?;
            let has_shrunk = relaxed
                .inputs
                .iter()
                .zip(widths)
                .any(|(input, was)| input.width() < WORTHWHILE * was);
            if !has_shrunk || self.prunes(relaxed.floor) || self.budget.is_spent() {
                break;
            }
        }
        Some(relaxed)
    }

    fn relax(&mut self, relaxed: &mut Relaxed, count: usize) -> Option<()> {
        let objective = self.tape.node_of[self.flat.objective];
        let bounds: Vec<Bounds> = relaxed.inputs.iter().copied().map(Bounds::of).collect();
        let mut evaluation = Evaluation::default();
        evaluation.run(self.tape, &bounds);
        let mut envelope = Envelope::new(self.tape, &evaluation, objective, &self.limits);

        let mut point = envelope.lowest_point(objective, TIME_FOR_A_PROGRAM);
        for _ in 0..if count == 1 { FIRST_CUTS } else { LATER_CUTS } {
            if self.budget.is_spent() || !point.as_ref().is_some_and(|point| envelope.cut_at(point))
            {
                break;
            }
            point = envelope
                .lowest_point(objective, TIME_FOR_A_PROGRAM)
                .or(point);
        }
        let floor = envelope.floor(objective, Bounds::ONE, TIME_FOR_A_PROGRAM);
        let plain = evaluation.bounds[objective];
        if floor.value > plain.hi.min(self.ceiling()) {
            return None;
        }
        relaxed.floor = relaxed.floor.max(floor.value).max(plain.lo);
        if self.prunes(relaxed.floor) {
            return Some(());
        }
        if let Some(point) = point {
            if count < 8 || count.is_multiple_of(4) {
                self.look_for_a_case(&point);
            }
            relaxed.blame = envelope.blame(&point);
            relaxed.point = point;
        }

        let ceiling = self.ceiling();
        if ceiling.is_finite() && floor.value.is_finite() {
            envelope.cap(objective, ceiling);
            for (at, input) in relaxed.inputs.iter_mut().enumerate() {
                *input = input.meet(floor.narrowed(at, bounds[at], ceiling).interval());
            }
        }
        // Two programs for each input are dear, and pay best near the root.
        if count < 8 || count.is_multiple_of(16) {
            for (at, input) in relaxed
                .inputs
                .iter_mut()
                .enumerate()
                .take_while(|_| !self.budget.is_spent())
            {
                let low = envelope.floor(at, Bounds::ONE, TIME_FOR_A_PROGRAM).value;
                let high = -envelope.floor(at, -Bounds::ONE, TIME_FOR_A_PROGRAM).value;
                *input = input.meet(Interval::between(low, high));
            }
        }
        relaxed
            .inputs
            .iter()
            .all(|input| !input.is_empty())
            .then_some(())
    }

    /// Starts Newton's method from a point of the envelope, which meets the checks only roughly.
    fn look_for_a_case(&mut self, point: &[f64]) {
        let near = |range: Interval, at: usize| inside(range, Num::float(point[at]));
        let whole = self.flat.whole();
        let start = whole
            .iter()
            .enumerate()
            .map(|(at, &range)| near(range, at))
            .collect();
        let known = self.best.value();
        Local::at(self.flat, &whole, start).restore(self.best);
        if self.best.value() != known || self.program.blocks.is_empty() {
            return;
        }
        // With its equations solved, the program may prove a case where too many inputs lie on their ends.
        let whole = self.program.whole();
        let mut start = Vec::new();
        for input in &self.program.inputs {
            let place = self
                .flat
                .inputs
                .iter()
                .position(|other| other.var.is_some() && other.var == input.var);
            start.push(
                place.map_or(inside(input.range, input.range.middle()), |at| {
                    near(input.range, at)
                }),
            );
        }
        Local::at(self.program, &whole, start).restore(self.best);
    }

    /// The box cut at the envelope's point, across the input that is most to blame and still wide.
    fn halves(&self, relaxed: &Relaxed) -> Option<[Vec<Interval>; 2]> {
        let inputs = &relaxed.inputs;
        let is_divisible =
            |at: &usize| inputs[*at].width() > FINEST_CUT * self.flat.inputs[*at].range.magnitude();
        let share = |at: usize| inputs[at].width() / self.flat.inputs[at].range.width();
        let score = |at: usize| relaxed.blame.get(at).map_or(0.0, |blame| blame * share(at));
        let by_score = |a: &usize, b: &usize| {
            score(*a)
                .total_cmp(&score(*b))
                .then(share(*a).total_cmp(&share(*b)))
        };
        let at = (0..inputs.len()).filter(is_divisible).max_by(by_score)?;

        let input = Bounds::of(inputs[at]);
        let margin = LEAST_PART * input.width();
        let wanted = relaxed.point.get(at).copied().unwrap_or(input.middle());
        let cut = Interval::point(Num::float(
            wanted.max(input.lo + margin).min(input.hi - margin),
        ));
        Some([cut.or_less(), cut.or_more()].map(|side| {
            let mut half = inputs.clone();
            half[at] = half[at].meet(side);
            half
        }))
    }
}

//! The bounder by linear envelopes, for problems whose checks bind. An envelope's lowest point also
//! says where to look for a case and which input to cut (Tawarmalani and Sahinidis 2005).

use super::contract::contract;
use super::driver::{self, Bounder, Examined, Standing};
use crate::bound::best::{Best, Precision};
use crate::bound::envelope::Envelope;
use crate::bound::limit::Limit;
use crate::bound::local::Local;
use crate::bound::tuning::{
    BOXES_NEAR_THE_ROOT, FINEST_LINEAR_CUT, FIRST_CUTS, LATER_CUTS, LEAST_PART, MOST_NODES,
    MOST_ROUNDS, TIME_FOR_A_PROGRAM, TURNS_FOR_A_CASE, TURNS_FOR_NARROWING, WORTHWHILE,
};
use crate::budget::Budget;
use crate::interval::{Bounds, Interval, Num, Round, inside};
use crate::program::affine::{Evaluation, Tape};
use crate::program::{Component, Program};
use crate::propagate::Store;

struct Spatial<'a> {
    component: &'a Component<'a>,
    /// The program in which cases are looked for.
    program: &'a Program,
    /// The same with each equation as a check, which is the one that is relaxed.
    flat: &'a Program,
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
    let flattened;
    let flat = if program.systems.is_empty() {
        program
    } else {
        flattened = program.flattened(component, &store.values);
        &flattened
    };
    if !flat
        .inputs
        .iter()
        .all(|input| input.range.width().is_finite())
    {
        return Num::NEG_INF;
    }
    let Some(tape) = flat.tape() else {
        return Num::NEG_INF;
    };
    let limits = Limit::all(tape, &flat.checks);
    let mut spatial = Spatial {
        component,
        program,
        flat,
        tape,
        limits,
        store,
        best,
        budget,
    };
    let standing = driver::search(&mut spatial, flat.whole(), Num::NEG_INF, usize::MAX, budget);
    // What was narrowed off a box is only known to be no better than the best.
    standing.floor().min(Num::float(spatial.ceiling()))
}

impl Bounder for Spatial<'_> {
    type Side = Interval;

    fn examine(&mut self, inputs: Vec<Interval>, standing: Standing) -> Examined<Interval> {
        let Some(relaxed) = self.narrow(inputs, standing.open.nearest(), standing.count) else {
            return Examined::Empty;
        };
        let floor = Num::float(relaxed.floor);
        match self.cut(&relaxed) {
            Some((at, parts)) => Examined::Open(floor, driver::halves(relaxed.inputs, at, parts)),
            None => Examined::Closed(floor),
        }
    }

    fn is_done(&self, standing: Standing) -> bool {
        self.best.prunes(standing.open, Precision::Promised)
    }

    fn gap(&self, floor: Num) -> f64 {
        self.ceiling() - floor.nearest()
    }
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

    /// Bounds and narrows a box in turn. `None` if it holds no case that beats the best.
    fn narrow(&mut self, inputs: Vec<Interval>, floor: f64, count: usize) -> Option<Relaxed> {
        let mut relaxed = Relaxed {
            floor,
            inputs,
            point: Vec::new(),
            blame: Vec::new(),
        };
        for _ in 0..MOST_ROUNDS {
            contract(
                self.component,
                self.flat,
                self.store,
                self.best,
                &mut relaxed.inputs,
            )?;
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
        let objective = self.tape.node_of[self.flat.objective()];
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
            if count < BOXES_NEAR_THE_ROOT || count.is_multiple_of(TURNS_FOR_A_CASE) {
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
        if count < BOXES_NEAR_THE_ROOT || count.is_multiple_of(TURNS_FOR_NARROWING) {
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
        if relaxed.inputs.iter().any(|input| input.is_empty()) {
            return None;
        }
        Some(())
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
        if self.best.value() != known || self.program.systems.is_empty() {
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

    /// The input that is most to blame and still wide, and its parts on either side of the
    /// envelope's point.
    fn cut(&self, relaxed: &Relaxed) -> Option<(usize, [Interval; 2])> {
        let mut worst: Option<(usize, (f64, f64))> = None;
        for (at, input) in relaxed.inputs.iter().enumerate() {
            let whole = self.flat.inputs[at].range;
            let share = input.width() / whole.width();
            let score = relaxed.blame.get(at).map_or(0.0, |blame| blame * share);
            let is_divisible = input.width() > FINEST_LINEAR_CUT * whole.magnitude();
            if is_divisible && worst.is_none_or(|(_, highest)| (score, share) >= highest) {
                worst = Some((at, (score, share)));
            }
        }
        let (at, _) = worst?;
        let input = relaxed.inputs[at];
        let ends = Bounds::of(input);
        let margin = LEAST_PART * ends.width();
        let wanted = relaxed.point.get(at).copied().unwrap_or(ends.middle());
        let cut = Interval::point(Num::float(
            wanted.max(ends.lo + margin).min(ends.hi - margin),
        ));
        Some((at, [input.meet(cut.or_less()), input.meet(cut.or_more())]))
    }
}

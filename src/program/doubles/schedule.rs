//! Turns the steps that some outputs need into instructions, and gives each a slot.

use rustc_hash::FxHashMap;

use super::instruction::{Action, Instruction, Source, Stretch, Tear};
use crate::interval::estimate;
use crate::program::operation::{Binary, Unary};
use crate::program::{Bounds, Circle, Interval, Op, Program};

pub struct Schedule<'a> {
    pub(super) program: &'a Program,
    pub(super) stretches: Vec<Stretch>,
    pub(super) outputs: Vec<Source>,
    pub(super) slots: usize,
}

struct Scheduler<'a> {
    program: &'a Program,
    /// The last step at which each is still needed; none if it never is.
    last_use: Vec<Option<usize>>,
    /// The steps whose slots are free after each.
    expiring: FxHashMap<usize, Vec<u32>>,
    sources: Vec<Source>,
    free: Vec<u32>,
    slots: u32,
}

impl<'a> Schedule<'a> {
    /// Works out the steps that are `wanted`, which become its outputs.
    pub fn new(program: &'a Program, wanted: &[usize]) -> Schedule<'a> {
        let mut scheduler = Scheduler {
            program,
            last_use: last_uses(program, wanted),
            expiring: FxHashMap::default(),
            sources: Vec::new(),
            free: Vec::new(),
            slots: 0,
        };
        let mut stretches = Vec::new();
        for circle in &program.circles {
            stretches.push(scheduler.straight(circle.span.start));
            stretches.push(scheduler.circle(circle));
        }
        stretches.push(scheduler.straight(program.steps.len()));
        let outputs = wanted.iter().map(|&step| scheduler.sources[step]).collect();
        Schedule {
            program,
            stretches,
            outputs,
            slots: scheduler.slots as usize,
        }
    }
}

/// The system that a step is an unknown of.
fn system_at(program: &Program, step: usize) -> Option<usize> {
    program
        .systems
        .iter()
        .position(|system| system.steps().contains(&step))
}

fn last_uses(program: &Program, wanted: &[usize]) -> Vec<Option<usize>> {
    let mut last_use = vec![None; program.steps.len()];
    for &step in wanted {
        last_use[step] = Some(usize::MAX);
    }
    let mut circles = program.circles.iter().rev().peekable();
    for at in (0..program.steps.len()).rev() {
        circles.next_if(|circle| circle.span.start > at);
        let circle = circles.peek().filter(|circle| circle.span.contains(&at));
        if let Some(circle) = circle
            && circle.span.end == at + 1
        {
            for step in circle.tears().chain(circle.results.iter().copied()) {
                last_use[step] = last_use[step].max(Some(at));
            }
        }
        if last_use[at].is_none() {
            continue;
        }
        let mut reads = program.steps[at].operands();
        if let Some(system) = system_at(program, at) {
            reads.extend(
                program.systems[system]
                    .parameters
                    .values()
                    .map(|&step| step as u32),
            );
        }
        for read in reads.into_iter().map(|read| read as usize) {
            // What a circle reads from outside is read again in every round.
            let until = match circle {
                Some(circle) if read < circle.span.start => circle.span.end - 1,
                _ => at,
            };
            last_use[read] = last_use[read].max(Some(until));
        }
    }
    last_use
}

impl Scheduler<'_> {
    /// Gives the next step a slot, for as long as it is needed.
    fn take_slot(&mut self, last_use: usize) -> u32 {
        let slot = self.free.pop().unwrap_or(self.slots);
        self.slots = self.slots.max(slot + 1);
        self.expiring.entry(last_use).or_default().push(slot);
        self.sources.push(Source::Slot(slot));
        slot
    }

    fn straight(&mut self, end: usize) -> Stretch {
        let mut stretch = Stretch::default();
        for at in self.sources.len()..end {
            match (self.last_use[at], &self.program.steps[at]) {
                (None, _) => self.sources.push(Source::Constant(f64::NAN)),
                (_, Op::Variable(input)) => self.sources.push(Source::Input(input.0)),
                (_, Op::Constant(value, _)) if system_at(self.program, at).is_none() => {
                    self.sources
                        .push(Source::Constant(estimate::of_interval(**value)));
                }
                (Some(last_use), _) => {
                    let action = self.action(at);
                    let slot = self.take_slot(last_use);
                    stretch.instructions.push(Instruction { action, slot });
                }
            }
            self.free
                .extend(self.expiring.remove(&at).unwrap_or_default());
        }
        stretch
    }

    fn circle(&mut self, circle: &Circle) -> Stretch {
        let mut slots = Vec::new();
        for at in circle.tears() {
            slots.push(self.take_slot(self.last_use[at].unwrap_or(usize::MAX)));
        }
        let mut stretch = self.straight(circle.span.end);
        for (place, slot) in slots.into_iter().enumerate() {
            let start = match &circle.start {
                Some(start) => start[place],
                None => circle.within[place].middle(),
            };
            stretch.tears.push(Tear {
                slot,
                start,
                result: self.sources[circle.results[place]],
            });
        }
        stretch
    }

    fn action(&self, at: usize) -> Action {
        let steps = &self.program.steps;
        if let Some(system) = system_at(self.program, at) {
            let own = &self.program.systems[system];
            let parameters = own
                .parameters
                .values()
                .map(|&step| (step, self.sources[step]))
                .collect();
            return Action::Unknown {
                system,
                place: at - own.first,
                parameters,
            };
        }
        let source = |operand: u32| self.sources[operand as usize];
        let all = |operands: &[u32]| operands.iter().map(|&operand| source(operand)).collect();
        match steps[at] {
            Op::Bounded(a, _) | Op::Unary(Unary::Protect | Unary::Turn, a) => {
                Action::Copy(source(a))
            }
            Op::Unary(Unary::Negate, a) => {
                Action::Binary(Binary::Subtract, Source::Constant(0.0), source(a))
            }
            // Outside a workbook too, sides that are equal in fractions must compare as equal.
            Op::Binary(Binary::Subtract, a, b) => Action::Cancelling {
                first: source(a),
                sign: -1.0,
                second: source(b),
            },
            Op::Binary(Binary::Add, a, b) if self.program.rounded.contains(at) => {
                Action::Cancelling {
                    first: source(a),
                    sign: 1.0,
                    second: source(b),
                }
            }
            Op::Binary(Binary::Within, a, gap) => match &steps[gap as usize] {
                Op::Constant(gap, _) => Action::Within(source(a), doubles_in(**gap)),
                _ => Action::Binary(Binary::Within, source(a), source(gap)),
            },
            Op::Binary(binary, a, b) => Action::Binary(binary, source(a), source(b)),
            Op::If { operands, .. } => Action::If(operands.map(source)),
            Op::Call(callee, ref operands) => Action::Call {
                callee,
                operands: all(operands),
            },
            Op::Lookup(lookup, ref operands) => Action::Lookup(lookup, all(operands)),
            ref other => Action::Other(other.in_order(), all(&other.operands())),
        }
    }
}

/// The doubles that stand for members of a gap.
fn doubles_in(gap: Interval) -> Bounds {
    let lo = gap.lo.nearest();
    let hi = gap.hi.nearest();
    Bounds::new(
        if gap.lo_open { lo.next_up() } else { lo },
        if gap.hi_open { hi.next_down() } else { hi },
    )
}

//! Runs a schedule on one block of points after another.

use multiversion::multiversion;

use super::instruction::{Action, Block, LANES, Source, Stretch};
use super::schedule::Schedule;
use crate::interval::{CANCELLED, estimate};
use crate::model::operation::Binary;
use crate::program::{Interval, Program};

const MOST_ROUNDS: usize = 2000;
/// A tear that moves by less than this share of the circle's largest has stopped.
const STOPPED: f64 = 1e-14;
/// Up to this size a whole power is made of products, which are quicker and as near.
const MOST_MULTIPLIED: f64 = 16.0;

/// One thread's space to run a schedule in.
pub struct Machine<'a> {
    schedule: &'a Schedule<'a>,
    /// A block for each of the program's inputs, to be filled before each run.
    pub inputs: Vec<Block>,
    slots: Vec<Block>,
    /// The points at which some circle did not settle in the last run.
    pub is_unsettled: [bool; LANES],
}

/// All the blocks but the one that is being written.
struct Operands<'a> {
    inputs: &'a [Block],
    before: &'a [Block],
    after: &'a [Block],
}

#[derive(Clone, Copy)]
enum Operand<'a> {
    Constant(f64),
    Block(&'a Block),
}

impl Operand<'_> {
    #[inline(always)]
    fn at(self, lane: usize) -> f64 {
        match self {
            Operand::Constant(value) => value,
            Operand::Block(block) => block[lane],
        }
    }

    #[inline(always)]
    fn block(self) -> Block {
        match self {
            Operand::Constant(value) => [value; LANES],
            Operand::Block(block) => *block,
        }
    }
}

impl<'a> Operands<'a> {
    #[inline(always)]
    fn get(&self, source: Source) -> Operand<'a> {
        match source {
            Source::Constant(value) => Operand::Constant(value),
            Source::Input(input) => Operand::Block(&self.inputs[input as usize]),
            Source::Slot(slot) => match (slot as usize).checked_sub(self.before.len() + 1) {
                Some(later) => Operand::Block(&self.after[later]),
                None => Operand::Block(&self.before[slot as usize]),
            },
        }
    }
}

impl<'a> Machine<'a> {
    pub fn new(schedule: &'a Schedule<'a>) -> Machine<'a> {
        Machine {
            schedule,
            inputs: vec![[0.0; LANES]; schedule.program.inputs.len()],
            slots: vec![[0.0; LANES]; schedule.slots],
            is_unsettled: [false; LANES],
        }
    }

    pub fn run(&mut self) {
        self.is_unsettled = [false; LANES];
        for stretch in &self.schedule.stretches {
            if stretch.tears.is_empty() {
                run_stretch(
                    self.schedule.program,
                    stretch,
                    &self.inputs,
                    &mut self.slots,
                );
            } else {
                self.go_round(stretch);
            }
        }
    }

    /// One of the schedule's outputs, after a run.
    pub fn output(&self, at: usize) -> Block {
        self.read(self.schedule.outputs[at])
    }

    fn read(&self, source: Source) -> Block {
        Operands {
            inputs: &self.inputs,
            before: &self.slots,
            after: &[],
        }
        .get(source)
        .block()
    }

    /// Goes round a circle until every point has settled.
    fn go_round(&mut self, circle: &Stretch) {
        for tear in &circle.tears {
            self.slots[tear.slot as usize] = [tear.start; LANES];
        }
        let mut is_moving = [true; LANES];
        for round in 0..MOST_ROUNDS {
            run_stretch(self.schedule.program, circle, &self.inputs, &mut self.slots);
            let results: Vec<Block> = circle
                .tears
                .iter()
                .map(|tear| self.read(tear.result))
                .collect();
            let mut largest = [0.0_f64; LANES];
            let mut furthest = [0.0_f64; LANES];
            for (tear, result) in circle.tears.iter().zip(results) {
                let held = &mut self.slots[tear.slot as usize];
                for lane in 0..LANES {
                    let next = next_for_tear(held[lane], result[lane], round);
                    largest[lane] = largest[lane].max(next.abs());
                    furthest[lane] = furthest[lane].max((next - held[lane]).abs());
                    held[lane] = next;
                }
            }
            // Rounding may keep the last digits swinging, so patience with them runs out.
            let slack = STOPPED * (1 + round) as f64;
            is_moving = std::array::from_fn(|lane| {
                furthest[lane] > slack * largest[lane] || largest[lane].is_infinite()
            });
            if !is_moving.contains(&true) {
                return;
            }
        }
        for (is_unsettled, is_moving) in self.is_unsettled.iter_mut().zip(is_moving) {
            *is_unsettled |= is_moving;
        }
    }
}

/// A formula that is undefined on the way keeps its last value. In the first round it is most often
/// the start at zero that has been divided by.
fn next_for_tear(held: f64, result: f64, round: usize) -> f64 {
    match result.is_nan() {
        false => result,
        true if round == 0 && held == 0.0 => 1.0,
        true => held,
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn run_stretch(program: &Program, stretch: &Stretch, inputs: &[Block], slots: &mut [Block]) {
    for instruction in &stretch.instructions {
        let (before, rest) = slots.split_at_mut(instruction.slot as usize);
        let (result, after) = rest
            .split_first_mut()
            .expect("each instruction has its slot");
        let operands = Operands {
            inputs,
            before,
            after,
        };
        match instruction.action {
            Action::Copy(a) => *result = operands.get(a).block(),
            Action::Binary(operation, a, b) => {
                binary(operation, operands.get(a), operands.get(b), result)
            }
            Action::Cancelling {
                first,
                sign,
                second,
            } => {
                each(operands.get(first), operands.get(second), result, |a, b| {
                    let sum = a + sign * b;
                    if sum.abs() <= CANCELLED * a.abs() {
                        0.0
                    } else {
                        sum
                    }
                });
            }
            Action::Within(a, gap) => {
                each(operands.get(a), Operand::Constant(0.0), result, |a, _| {
                    unless_undefined(a, f64::from((gap.lo <= a) & (a <= gap.hi)))
                })
            }
            Action::If([condition, then, otherwise]) => {
                let condition = operands.get(condition).block();
                let then = operands.get(then).block();
                let otherwise = operands.get(otherwise).block();
                for lane in 0..LANES {
                    let taken = if condition[lane] == 0.0 {
                        otherwise[lane]
                    } else {
                        then[lane]
                    };
                    result[lane] = unless_undefined(condition[lane], taken);
                }
            }
            ref other => lane_by_lane(program, other, &operands, result),
        }
    }
}

#[inline(always)]
fn unless_undefined(operand: f64, result: f64) -> f64 {
    if operand.is_nan() { operand } else { result }
}

#[inline(always)]
fn finite(x: f64) -> f64 {
    if x.abs() < f64::INFINITY { x } else { f64::NAN }
}

/// A loop of its own for each way that the operands may be held, so that none has a test inside.
#[inline(always)]
fn each(a: Operand, b: Operand, result: &mut Block, operation: impl Fn(f64, f64) -> f64) {
    match (a, b) {
        (Operand::Block(a), Operand::Block(b)) => {
            for lane in 0..LANES {
                result[lane] = operation(a[lane], b[lane]);
            }
        }
        (Operand::Block(a), Operand::Constant(b)) => {
            for lane in 0..LANES {
                result[lane] = operation(a[lane], b);
            }
        }
        (Operand::Constant(a), Operand::Block(b)) => {
            for lane in 0..LANES {
                result[lane] = operation(a, b[lane]);
            }
        }
        (Operand::Constant(a), Operand::Constant(b)) => result.fill(operation(a, b)),
    }
}

#[inline(always)]
fn binary(operation: Binary, a: Operand, b: Operand, result: &mut Block) {
    match operation {
        Binary::Add => each(a, b, result, |a, b| a + b),
        Binary::Subtract => each(a, b, result, |a, b| a - b),
        Binary::Multiply => each(a, b, result, |a, b| a * b),
        Binary::Divide => each(a, b, result, |a, b| finite(a / b)),
        Binary::Min => each(a, b, result, |a, b| {
            unless_undefined(a, if a < b { a } else { b })
        }),
        Binary::Max => each(a, b, result, |a, b| {
            unless_undefined(a, if a > b { a } else { b })
        }),
        Binary::Both => each(
            a,
            b,
            result,
            |a, b| if a == 0.0 || b == 0.0 { 0.0 } else { a * b },
        ),
        Binary::Otherwise => each(a, b, result, |a, b| if a.is_nan() { b } else { a }),
        Binary::Within => each(a, b, result, |a, b| unless_undefined(a, f64::from(a == b))),
        Binary::Power => match b {
            Operand::Constant(2.0) => each(a, b, result, |a, _| a * a),
            Operand::Constant(whole) if whole.fract() == 0.0 && whole.abs() <= MOST_MULTIPLIED => {
                each(a, b, result, |a, _| {
                    unless_undefined(a, finite(a.powi(whole as i32)))
                });
            }
            _ => each(a, b, result, |a, b| {
                unless_undefined(a + b, finite(a.powf(b)))
            }),
        },
    }
}

/// The steps that vector instructions are no help with.
fn lane_by_lane(program: &Program, action: &Action, operands: &Operands, result: &mut Block) {
    let mut arguments = Vec::new();
    for (lane, result) in result.iter_mut().enumerate() {
        let read = |source: Source| operands.get(source).at(lane);
        *result = match action {
            Action::Call { callee, operands } => {
                arguments.clear();
                arguments.extend(operands.iter().map(|&source| read(source)));
                if arguments.iter().any(|argument| argument.is_nan()) {
                    f64::NAN
                } else {
                    finite((callee.primitive().estimate)(&arguments))
                }
            }
            Action::Lookup(lookup, operands) => {
                lookup.estimate(read(operands[0]), operands.len() - 1, |row| {
                    read(operands[row + 1])
                })
            }
            Action::Other(op, operands) => {
                let points: Vec<Interval> = operands
                    .iter()
                    .map(|&source| estimate::as_interval(read(source)))
                    .collect();
                estimate::of_interval(op.apply(&points, |_| Interval::ENTIRE))
            }
            Action::Unknown {
                system,
                place,
                parameters,
            } => {
                let parameter =
                    |wanted: usize| match parameters.iter().find(|&&(step, _)| step == wanted) {
                        Some(&(_, source)) => estimate::as_interval(read(source)),
                        None => Interval::EMPTY,
                    };
                estimate::of_interval(program.systems[*system].solve(parameter)[*place])
            }
            _ => unreachable!("the other actions are run on whole blocks"),
        };
    }
}

//! Works out each node's bounds and form on a box of inputs.

use smallvec::SmallVec;

use super::form::{Form, ROUNDING};
use super::tape::Node;
use super::{Tape, rate};
use crate::function::Shape;
use crate::interval::Interval;
use crate::model::operation::{Binary, Op};
use crate::program::Bounds;

/// The most symbols that are made for kinks and jumps, and the most coefficients that all the forms may hold.
const MOST_NEW_SYMBOLS: usize = 96;
const MOST_COEFFICIENTS: usize = 20_000_000;

#[derive(Clone, Default)]
pub struct Evaluation {
    pub bounds: Vec<Bounds>,
    pub forms: Vec<Form>,
    /// For each `max`, its first operand less its second.
    pub leads: Vec<Bounds>,
    /// The symbol of each input that is not one number.
    pub symbol_of: Vec<Option<usize>>,
    pub symbols: usize,
    most_symbols: usize,
    /// Forms are worked out for every node, and not only inside circles.
    pub has_forms: bool,
    /// The nodes whose errors get symbols although they are smooth, so that those cancel where the nodes meet again.
    pub shared: Vec<bool>,
    /// The nodes that the present question does not need.
    pub skipped: Vec<bool>,
}

/// `sum(weight * operand) + offset`: a linear stand-in for a node.
pub struct Line {
    pub weights: SmallVec<[(usize, f64); 2]>,
    pub offset: Bounds,
    /// The offset is wide enough to deserve a symbol.
    is_rough: bool,
}

fn line(weights: &[(usize, f64)], offset: Bounds) -> Option<Line> {
    Some(Line {
        weights: weights.into(),
        offset,
        is_rough: false,
    })
}

fn rough(weights: &[(usize, f64)], offset: Bounds) -> Option<Line> {
    Some(Line {
        weights: weights.into(),
        offset,
        is_rough: true,
    })
}

/// The chord's slope for a power that bends one way on `base`, and what is left of the power without it.
fn chord(base: Bounds, exponent: f64) -> Option<(f64, Bounds)> {
    let bends_one_way = base.lo >= 0.0 || base.hi <= 0.0 || exponent % 2.0 == 0.0;
    if !base.is_bounded() || !bends_one_way {
        return None;
    }
    let at = |x: f64| Bounds::point(x).power(exponent);
    let slope = (at(base.hi).middle() - at(base.lo).middle()) / base.width();
    let left_at = |x: f64| at(x) - Bounds::point(slope) * Bounds::point(x);
    let side = if base.hi <= 0.0 || (base.lo < 0.0 && slope < 0.0) {
        -1.0
    } else {
        1.0
    };
    let tangent = (side * (slope / exponent).abs().powf(1.0 / (exponent - 1.0)))
        .max(base.lo)
        .min(base.hi);
    // The tangent is only near the chord's slope, and the difference is allowed for over the whole width.
    let tilt = Bounds::point(exponent).inflate(ROUNDING * exponent.abs())
        * Bounds::point(tangent).power(exponent - 1.0)
        - Bounds::point(slope);
    let beyond = left_at(tangent) + tilt * (base - Bounds::point(tangent));
    if !slope.is_finite() || !beyond.is_total() {
        return None;
    }
    Some((slope, left_at(base.lo).hull(left_at(base.hi)).hull(beyond)))
}

impl Evaluation {
    pub fn run(&mut self, tape: &Tape, inputs: &[Bounds]) {
        let mut at = self.start(tape, inputs);
        for circle in &tape.circles {
            self.run_span(tape, at..circle.span.start);
            self.run_circle(tape, circle);
            at = circle.span.end;
        }
        self.run_span(tape, at..tape.len());
    }

    /// Gives the inputs their values, and says which node is next.
    pub fn start(&mut self, tape: &Tape, inputs: &[Bounds]) -> usize {
        self.bounds.resize(tape.len(), Bounds::ENTIRE);
        self.leads.resize(tape.len(), Bounds::ENTIRE);
        self.forms.resize_with(tape.len(), Form::default);
        let open = inputs.iter().filter(|input| input.lo < input.hi).count();
        self.most_symbols = (open + MOST_NEW_SYMBOLS + self.shared.len())
            .min(MOST_COEFFICIENTS / tape.len().max(1));
        self.has_forms = open > 0 || !tape.circles.is_empty();
        self.symbols = 0;
        self.symbol_of.clear();
        for (at, &input) in inputs.iter().enumerate() {
            self.bounds[at] = input;
            self.forms[at].reset(input);
            let symbol = if input.lo < input.hi {
                self.name_error(at)
            } else {
                None
            };
            self.symbol_of.push(symbol);
        }
        inputs.len()
    }

    fn name_error(&mut self, at: usize) -> Option<usize> {
        if self.symbols >= self.most_symbols || !self.forms[at].error.is_normal() {
            return None;
        }
        self.forms[at].name_error(self.symbols);
        self.symbols += 1;
        Some(self.symbols - 1)
    }

    pub fn run_span(&mut self, tape: &Tape, span: std::ops::Range<usize>) {
        for at in span {
            if self.skipped.get(at) == Some(&true) {
                continue;
            }
            let node = tape.node(at);
            let plain = match tape.constants[at] {
                Some(constant) => constant,
                None => self.plain(at, node),
            };
            self.bounds[at] = plain;
            if self.has_forms {
                self.add_form(at, node, plain);
            }
        }
    }

    /// A circle's result less its tear is zero, so any multiple of that form may be taken from a node's. What the two
    /// have in common then goes.
    pub fn close_circles(&mut self, tape: &Tape, node: usize) {
        for circle in &tape.circles {
            for (tear, &result) in circle.span.clone().zip(&circle.results) {
                let mut zero = self.forms[result].clone();
                zero.add(-1.0, &self.forms[tear]);
                zero.finish();
                let mut closed = self.forms[node].clone();
                closed.add(-self.forms[node].dot(&zero) / zero.dot(&zero), &zero);
                closed.finish();
                if closed.bounds().width() < self.forms[node].bounds().width() {
                    self.bounds[node] = self.bounds[node].meet(closed.bounds());
                    self.forms[node] = closed;
                }
            }
        }
    }

    /// `a - b`, in which what the two share has cancelled.
    fn lead(&mut self, at: usize, a: usize, b: usize) -> Bounds {
        let plain = self.bounds[a] - self.bounds[b];
        if !self.has_forms || !plain.has_zero() {
            return plain;
        }
        self.combine(at, &[(a, 1.0), (b, -1.0)], Bounds::ZERO);
        plain.meet(self.forms[at].bounds())
    }

    fn plain(&mut self, at: usize, node: &Node) -> Bounds {
        let bounds = &self.bounds;
        match *node {
            Node::Input(_) | Node::Constant(_) | Node::Tear(_) => bounds[at],
            Node::Negate(a) => -bounds[a],
            Node::Add(a, b) => bounds[a] + bounds[b],
            Node::Subtract(a, b) => bounds[a] - bounds[b],
            Node::Multiply(a, b) => bounds[a] * bounds[b],
            Node::Power(a, exponent) => bounds[a].power(f64::from_bits(exponent)),
            Node::Max(a, b) => {
                self.leads[at] = self.lead(at, a, b);
                let larger = self.bounds[a].max(self.bounds[b]);
                larger.meet(self.bounds[b] + self.leads[at].max(Bounds::ZERO))
            }
            Node::If {
                condition,
                then,
                otherwise,
                ..
            } => {
                let is_partial = bounds[then].is_empty() || bounds[otherwise].is_empty();
                let taken = match self.branch(condition, then, otherwise) {
                    _ if bounds[condition].is_empty() => Bounds::EMPTY,
                    Some(taken) => bounds[taken],
                    None => bounds[then]
                        .hull(bounds[otherwise])
                        .or_undefined(is_partial),
                };
                taken.or_undefined(bounds[condition].undefined)
            }
            Node::Same { written, plainer } => bounds[written].meet(bounds[plainer]),
            Node::Other(ref op) => self.other(op, |operand| bounds[operand]),
        }
    }

    pub fn branch(&self, condition: usize, then: usize, otherwise: usize) -> Option<usize> {
        let condition = self.bounds[condition];
        if condition.lo != condition.hi {
            None
        } else if condition.lo == 0.0 {
            Some(otherwise)
        } else {
            Some(then)
        }
    }

    pub fn other(&self, op: &Op, value_of: impl Fn(usize) -> Bounds) -> Bounds {
        let operands: SmallVec<[Bounds; 4]> = op
            .operands()
            .iter()
            .map(|&operand| value_of(operand as usize))
            .collect();
        if let Some(rate) = rate::periodic_flows(op, &operands).and_then(rate::of_return) {
            return rate;
        }
        let intervals: SmallVec<[Interval; 4]> =
            operands.iter().map(|operand| operand.interval()).collect();
        Bounds::of(op.in_order().apply(&intervals, |_| Interval::ENTIRE))
    }

    /// The node that a lookup gives throughout the box.
    fn picked(&self, op: &Op) -> Option<usize> {
        let place = op.in_order().picked(&self.operands(op))?;
        Some(op.operands()[place as usize] as usize)
    }

    fn operands(&self, op: &Op) -> SmallVec<[Interval; 4]> {
        op.operands()
            .iter()
            .map(|&operand| self.bounds[operand as usize].interval())
            .collect()
    }

    /// The slope of one of the network's operations in each of its operands.
    pub fn other_slopes(&self, at: usize, op: &Op) -> SmallVec<[Bounds; 4]> {
        let operands = self.operands(op);
        let mut slopes: SmallVec<[Bounds; 4]> = operands.iter().map(|_| Bounds::ZERO).collect();
        op.in_order().slopes(
            &operands,
            self.bounds[at].interval(),
            Interval::ONE,
            |place, slope| slopes[place as usize] = Bounds::of(slope),
        );
        slopes
    }

    /// Makes the form at `at` a weighted sum of earlier ones.
    fn combine(&mut self, at: usize, weights: &[(usize, f64)], offset: Bounds) {
        let (earlier, rest) = self.forms.split_at_mut(at);
        let form = &mut rest[0];
        form.reset(offset);
        for &(operand, weight) in weights {
            form.add(weight, &earlier[operand]);
        }
        form.finish();
    }

    fn add_form(&mut self, at: usize, node: &Node, plain: Bounds) {
        let is_varying = plain.lo < plain.hi && !matches!(node, Node::Constant(_));
        let line = if is_varying {
            self.line(at, node)
        } else {
            None
        };
        let Some(line) = line else {
            self.forms[at].reset(plain);
            if is_varying && plain.width() > ROUNDING.sqrt() * plain.magnitude() {
                self.name_error(at);
            }
            return;
        };
        self.combine(at, &line.weights, line.offset);
        self.bounds[at] = plain.meet(self.forms[at].bounds());
        // A form whose error alone is wider than the bounds says nothing that they do not.
        if self.forms[at].error.is_nan() || self.forms[at].error > self.bounds[at].radius() {
            self.forms[at].reset(self.bounds[at]);
        }
        if line.is_rough || self.shared.get(at) == Some(&true) {
            self.name_error(at);
        }
    }

    pub fn line(&self, at: usize, node: &Node) -> Option<Line> {
        let bounds = &self.bounds;
        let point = Bounds::point;
        match *node {
            Node::Input(_) | Node::Constant(_) | Node::Tear(_) => None,
            Node::Negate(a) => line(&[(a, -1.0)], Bounds::ZERO),
            Node::Same { plainer, .. } => line(&[(plainer, 1.0)], Bounds::ZERO),
            Node::Add(a, b) => line(&[(a, 1.0), (b, 1.0)], Bounds::ZERO),
            Node::Subtract(a, b) => line(&[(a, 1.0), (b, -1.0)], Bounds::ZERO),
            Node::Multiply(a, b) => {
                let [middle_a, middle_b] = [a, b].map(|operand| bounds[operand].middle());
                let crossed = (bounds[a] - point(middle_a)) * (bounds[b] - point(middle_b));
                line(
                    &[(a, middle_b), (b, middle_a)],
                    crossed - point(middle_a) * point(middle_b),
                )
            }
            Node::Power(a, exponent) if !bounds[at].undefined => {
                let (slope, offset) = chord(bounds[a], f64::from_bits(exponent))?;
                line(&[(a, slope)], offset)
            }
            Node::Power(..) => None,
            Node::Max(a, _) if self.leads[at].lo >= 0.0 => line(&[(a, 1.0)], Bounds::ZERO),
            Node::Max(_, b) if self.leads[at].hi <= 0.0 => line(&[(b, 1.0)], Bounds::ZERO),
            Node::Max(a, b) => {
                let lead = Some(self.leads[at]).filter(|lead| lead.is_bounded())?;
                // One less a share rounds so that the two add up to exactly one.
                let of_b = 1.0 - lead.hi / lead.width();
                let of_a = 1.0 - of_b;
                let above = (point(of_b) * point(lead.hi))
                    .hi
                    .max((point(of_a) * point(-lead.lo)).hi);
                rough(&[(a, of_a), (b, of_b)], Bounds::new(0.0, above))
            }
            Node::If {
                condition,
                then,
                otherwise,
                ..
            } => match self.branch(condition, then, otherwise) {
                Some(taken) => line(&[(taken, 1.0)], Bounds::ZERO),
                None if bounds[at].undefined => None,
                None => {
                    let half_jump = point(0.5) * (bounds[then] - bounds[otherwise]);
                    rough(&[(then, 0.5), (otherwise, 0.5)], half_jump.hull(-half_jump))
                }
            },
            Node::Other(Op::Binary(Binary::Otherwise, a, _)) if bounds[a as usize].is_total() => {
                line(&[(a as usize, 1.0)], Bounds::ZERO)
            }
            Node::Other(ref op @ Op::Lookup(..)) => line(&[(self.picked(op)?, 1.0)], Bounds::ZERO),
            Node::Other(Op::Binary(Binary::Within | Binary::Otherwise, ..)) => None,
            Node::Other(Op::Call(function, ref operands)) if function.shape() == Shape::Step => {
                let has_many_steps = bounds[at].width() > 2.0;
                if !has_many_steps {
                    return None;
                }
                let argument = operands[0] as usize;
                rough(&[(argument, 1.0)], Bounds::new(-1.0, 1.0))
            }
            Node::Other(ref op) => self.mean_value_line(at, op),
        }
    }

    fn mean_value_line(&self, at: usize, op: &Op) -> Option<Line> {
        let centre_of = |operand: usize| Bounds::point(self.bounds[operand].middle());
        if !self.bounds[at].is_total() {
            return None;
        }
        let mut offset = self.other(op, centre_of);
        if !offset.is_total() {
            return None;
        }
        let mut weights = SmallVec::new();
        for (operand, slope) in op.operands().into_iter().zip(self.other_slopes(at, op)) {
            let operand = operand as usize;
            let weight = Bounds::point(slope.middle());
            offset = offset + (slope - weight) * (self.bounds[operand] - centre_of(operand))
                - weight * centre_of(operand);
            weights.push((operand, weight.lo));
        }
        if !offset.is_bounded() {
            return None;
        }
        Some(Line {
            weights,
            offset,
            is_rough: false,
        })
    }
}

//! Bounds on slopes, by carrying adjoints from each node back to its operands.

use rustc_hash::FxHashMap;

use super::form::ROUNDING;
use super::tape::{Node, Sweep};
use super::{Evaluation, Tape};
use crate::interval::Interval;
use crate::interval::linear::{self, Row};
use crate::model::operation::{Binary, Op};
use crate::program::{Bounds, Circle};

const MOST_RIVALS: usize = 128;

impl Evaluation {
    /// The slope of a node in each input, throughout the box. `None` if the node may not be defined throughout.
    pub fn slopes(&self, tape: &Tape, node: usize) -> Option<Vec<Bounds>> {
        let mut adjoints = vec![Bounds::ZERO; tape.len()];
        adjoints[node] = Bounds::ONE;
        let mut end = tape.len();
        for circle in tape.circles.iter().rev() {
            self.pass_back(tape, circle.span.end..end, &mut adjoints)?;
            self.pass_through(tape, circle, &mut adjoints)?;
            end = circle.span.start;
        }
        self.pass_back(tape, tape.inputs..end, &mut adjoints)?;
        adjoints.truncate(tape.inputs);
        Some(adjoints)
    }

    /// The nodes, each with its sign, among which a `min` or a `max` may pick.
    fn rivals(&self, tape: &Tape, node: usize) -> Vec<(usize, Bounds)> {
        let mut rivals = Vec::new();
        let mut open = vec![(node, Bounds::ONE)];
        while let Some((at, sign)) = open.pop() {
            match *tape.node(at) {
                Node::Negate(a) => open.push((a, -sign)),
                Node::Max(a, b)
                    if open.len() + rivals.len() < MOST_RIVALS && self.bounds[at].is_total() =>
                {
                    if self.leads[at].hi >= 0.0 {
                        open.push((a, sign));
                    }
                    if self.leads[at].lo <= 0.0 {
                        open.push((b, sign));
                    }
                }
                _ => rivals.push((at, sign)),
            }
        }
        rivals
    }

    /// As `slopes`, but for a least over periods it takes each period apart. That is dearer, and keeps their signs.
    pub fn slopes_of_each_rival(&self, tape: &Tape, node: usize) -> Option<Vec<Bounds>> {
        let mut hulls = vec![Bounds::EMPTY; tape.inputs];
        for (rival, sign) in self.rivals(tape, node) {
            for (hull, slope) in hulls.iter_mut().zip(self.slopes(tape, rival)?) {
                *hull = hull.hull(sign * slope);
            }
        }
        Some(hulls)
    }

    /// The sweep that a node is what is left of, unless it is known whether anything is.
    fn open_sweep(&self, tape: &Tape, at: usize) -> Option<Sweep> {
        let is_open = matches!(tape.node(at), Node::Max(..))
            && self.leads[at].lo < 0.0
            && self.leads[at].hi > 0.0;
        if is_open {
            tape.sweeps.get(&at).copied()
        } else {
            None
        }
    }

    /// Leaves the adjoints of `span` at zero.
    fn pass_back(
        &self,
        tape: &Tape,
        span: std::ops::Range<usize>,
        adjoints: &mut [Bounds],
    ) -> Option<()> {
        let bounds = &self.bounds;
        // For each sweep that has been met, by what it takes: the adjoint of what it leaves.
        let mut sweeps = FxHashMap::<usize, (Sweep, Bounds)>::default();
        for at in span.clone().rev() {
            let own = std::mem::replace(&mut adjoints[at], Bounds::ZERO);
            if !sweeps.is_empty()
                && let Some((sweep, of_left)) = sweeps.remove(&at)
            {
                pass_through_sweep(sweep, -own, of_left, adjoints);
                continue;
            }
            if own.is_zero() || tape.constants[at].is_some() {
                continue;
            }
            if !bounds[at].is_total() {
                return None;
            }
            if let Some(sweep) = self.open_sweep(tape, at)
                && span.contains(&sweep.minus_taken)
                && !sweeps.contains_key(&sweep.minus_taken)
            {
                sweeps.insert(sweep.minus_taken, (sweep, own));
                continue;
            }
            let mut pass = |operand: usize, slope: Bounds| {
                let slope = if slope.is_empty() {
                    Bounds::ENTIRE
                } else {
                    slope.defined()
                };
                adjoints[operand] = adjoints[operand] + own * slope;
            };
            match *tape.node(at) {
                Node::Input(_) | Node::Constant(_) | Node::Tear(_) => {}
                Node::Negate(a) => pass(a, -Bounds::ONE),
                Node::Same { plainer, .. } => pass(plainer, Bounds::ONE),
                Node::Add(a, b) => [a, b]
                    .into_iter()
                    .for_each(|operand| pass(operand, Bounds::ONE)),
                Node::Subtract(a, b) => {
                    pass(a, Bounds::ONE);
                    pass(b, -Bounds::ONE);
                }
                Node::Multiply(a, b) => {
                    pass(a, bounds[b]);
                    pass(b, bounds[a]);
                }
                Node::Power(a, exponent) => {
                    let exponent = f64::from_bits(exponent);
                    let factor = Bounds::point(exponent).inflate(ROUNDING * exponent.abs());
                    pass(a, factor * bounds[a].power(exponent - 1.0));
                }
                Node::Max(a, _) if self.leads[at].lo >= 0.0 => pass(a, Bounds::ONE),
                Node::Max(_, b) if self.leads[at].hi <= 0.0 => pass(b, Bounds::ONE),
                Node::Max(a, b) => [a, b]
                    .into_iter()
                    .for_each(|operand| pass(operand, Bounds::UNIT)),
                Node::If {
                    condition,
                    then,
                    otherwise,
                    seamless,
                } => match self.branch(condition, then, otherwise) {
                    Some(taken) => pass(taken, Bounds::ONE),
                    None => {
                        pass(then, Bounds::UNIT);
                        pass(otherwise, Bounds::UNIT);
                        pass(
                            condition,
                            if seamless {
                                Bounds::ZERO
                            } else {
                                bounds[then] - bounds[otherwise]
                            },
                        );
                    }
                },
                Node::Other(Op::Binary(Binary::Otherwise, a, _))
                    if bounds[a as usize].undefined =>
                {
                    return None;
                }
                Node::Other(ref op) => {
                    for (operand, slope) in op.operands().into_iter().zip(self.other_slopes(at, op))
                    {
                        pass(operand as usize, slope);
                    }
                }
            }
        }
        Some(())
    }

    /// Carries adjoints back through a circle's body, and gives those that reach its tears.
    fn pass_to_tears(
        &self,
        tape: &Tape,
        circle: &Circle,
        adjoints: &mut [Bounds],
    ) -> Option<Vec<Bounds>> {
        let body = circle.span.start + circle.results.len();
        self.pass_back(tape, body..circle.span.end, adjoints)?;
        Some(
            adjoints[circle.span.start..body]
                .iter_mut()
                .map(|adjoint| std::mem::replace(adjoint, Bounds::ZERO))
                .collect(),
        )
    }

    /// For each tear, the slopes of the tear less its result, in every tear.
    pub fn jacobian(&self, tape: &Tape, circle: &Circle) -> Option<Vec<Vec<Bounds>>> {
        let mut scratch = vec![Bounds::ZERO; circle.span.end];
        let mut rows = Vec::new();
        for (place, &result) in circle.results.iter().enumerate() {
            scratch[result] = -Bounds::ONE;
            let mut row = self.pass_to_tears(tape, circle, &mut scratch)?;
            row[place] = row[place] + Bounds::ONE;
            rows.push(row);
        }
        Some(rows)
    }

    /// By the implicit function theorem, what reaches the tears goes round again with the weights that close the circle.
    fn pass_through(&self, tape: &Tape, circle: &Circle, adjoints: &mut [Bounds]) -> Option<()> {
        let reaching = self.pass_to_tears(tape, circle, adjoints)?;
        if reaching.iter().all(|adjoint| adjoint.is_zero()) {
            return Some(());
        }
        let jacobian = self.jacobian(tape, circle)?;
        let transposed: Vec<Vec<Bounds>> = (0..jacobian.len())
            .map(|column| jacobian.iter().map(|row| row[column]).collect())
            .collect();
        for (&result, weight) in circle.results.iter().zip(solve(&transposed, &reaching)?) {
            adjoints[result] = adjoints[result] + weight;
        }
        self.pass_to_tears(tape, circle, adjoints).map(drop)
    }
}

/// One more unit of the balance is taken or else left, never both. One more of the limit moves a unit from the one to
/// the other, or does nothing. Passed back apart, the two would be added up again in every period.
fn pass_through_sweep(sweep: Sweep, of_taken: Bounds, of_left: Bounds, adjoints: &mut [Bounds]) {
    adjoints[sweep.minus_balance] = adjoints[sweep.minus_balance] - of_taken.hull(of_left);
    adjoints[sweep.minus_limit] =
        adjoints[sweep.minus_limit] - Bounds::ZERO.hull(of_taken - of_left);
}

/// Encloses the solution of a square system, if every matrix within it is regular.
pub fn solve(matrix: &[Vec<Bounds>], right: &[Bounds]) -> Option<Vec<Bounds>> {
    if let [only] = *right {
        if matrix[0][0].has_zero() {
            return None;
        }
        return Some(vec![only * matrix[0][0].power(-1.0)]);
    }
    let row = |(slopes, right): (&Vec<Bounds>, &Bounds)| {
        let terms = slopes
            .iter()
            .enumerate()
            .filter(|(_, slope)| !slope.is_zero());
        Row {
            terms: terms.map(|(at, slope)| (at, slope.interval())).collect(),
            right: right.interval(),
        }
    };
    let (solution, is_regular) = linear::solve(
        matrix.iter().zip(right).map(row).collect(),
        &vec![Interval::ENTIRE; right.len()],
    )?;
    if is_regular {
        Some(solution.into_iter().map(Bounds::of).collect())
    } else {
        None
    }
}

//! A formula's value in plain fractions. Most cells only add and multiply typed numbers, and for those the two ends and
//! the flags of an interval are half the work.

use super::operation::{Binary, Op};
use super::{Relation, Value};
use crate::interval::{Interval, Num, Round, cancels};

#[inline]
fn fraction_in(value: &Interval) -> Option<Num> {
    if value.lo.is_same_fraction(value.hi) && !value.undefined {
        Some(value.lo)
    } else {
        None
    }
}

/// `None` where the terms all but cancel, which a spreadsheet has a rule for.
#[inline]
fn sum(a: Num, b: Num) -> Option<Num> {
    let sum = a.add(b, Round::Down);
    let are_opposed = a.is_negative() != b.is_negative();
    if are_opposed && !sum.is_zero() && cancels(sum.nearest().abs(), Interval::point(a)) {
        return None;
    }
    Some(sum)
}

#[inline]
fn combined(operation: Binary, a: Num, b: Num) -> Option<Num> {
    let result = match operation {
        Binary::Add => sum(a, b)?,
        Binary::Subtract => sum(a, -b)?,
        Binary::Multiply => a.mul(b, Round::Down),
        Binary::Min => a.min(b),
        Binary::Max => a.max(b),
        _ => return None,
    };
    // What did not fit has been rounded to a double.
    result.fraction().and(Some(result))
}

impl Relation {
    /// The same as `formula_value`, unless that takes more than exact sums and products. `results` is space to work in.
    pub fn exact_value(&self, results: &mut Vec<Num>, values: &[Value]) -> Option<Interval> {
        results.clear();
        for step in &self.steps {
            results.push(match *step {
                // It is on the other side, and is not read.
                Op::Variable(var) if Some(var) == self.defines && !self.repeats => Num::ZERO,
                Op::Variable(var) => match &values[var.at()] {
                    Value::Number(value) => fraction_in(value)?,
                    _ => return None,
                },
                Op::Constant(ref value, _) => fraction_in(value)?,
                Op::Binary(operation, a, b) => {
                    combined(operation, results[a as usize], results[b as usize])?
                }
                _ => return None,
            });
        }
        Some(Interval::point(results[self.formula()]))
    }
}

#[cfg(test)]
mod tests {
    use super::{Binary, Interval, Num, Op, Relation, Value};
    use crate::model::{Reading, VarId};

    fn random_fraction(rng: &mut fastrand::Rng) -> Interval {
        let size = 10_i64.pow(rng.u32(..12));
        let near_one = size + rng.i64(-1..=1);
        let numerator = if rng.bool() {
            near_one
        } else {
            rng.i64(-size..=size)
        };
        Interval::point(Num::ratio(numerator, [1, 3, size as u64][rng.usize(..3)]))
    }

    #[test]
    fn it_agrees_with_the_intervals_wherever_it_answers() {
        const OPERATIONS: [Binary; 5] = [
            Binary::Add,
            Binary::Subtract,
            Binary::Multiply,
            Binary::Min,
            Binary::Max,
        ];
        let mut rng = fastrand::Rng::with_seed(1);
        let mut answered = 0;
        for _ in 0..20_000 {
            let values = [
                Interval::ENTIRE,
                random_fraction(&mut rng),
                random_fraction(&mut rng),
            ]
            .map(Value::Number);
            let mut steps: Vec<Op> = (0..3).map(|var| Op::Variable(VarId(var))).collect();
            steps.push(Op::constant(random_fraction(&mut rng)));
            for last in 3..rng.u32(4..8) {
                steps.push(Op::Binary(
                    OPERATIONS[rng.usize(..5)],
                    last,
                    rng.u32(1..=last),
                ));
            }
            let relation = Relation {
                defines: Some(VarId(0)),
                reading: Reading::Spreadsheet,
                ..Relation::new(steps.into(), 0, Interval::ZERO)
            };
            if let Some(exact) = relation.exact_value(&mut Vec::new(), &values) {
                assert_eq!(
                    exact,
                    relation.formula_value(&mut Vec::new(), &values),
                    "{relation:?} at {values:?}"
                );
                answered += 1;
            }
        }
        assert!(answered > 10_000, "{answered}");
    }
}

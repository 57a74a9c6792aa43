//! Formulas as sums of columns. `min`, `max`, `abs` and `if` are exact, with a column and a choice each. Anything else
//! that is not linear is a column of which only the bounds are known.

use batsat::Lit;
use dashu_ratio::RBig;

use super::simplex::{Amount, Terms};
use super::theory::Atom;
use crate::decide::clauses::Encoder;
use crate::decide::sum::Linear;
use crate::function::Shape;
use crate::interval::Interval;
use crate::model::operation::{Binary, Op, Unary};
use crate::model::{Literal, Relation, Value, VarId};
use crate::program::exact::rational;

impl Encoder<'_> {
    /// A literal for `sum <= limit`, or `<` if it is strict.
    fn at_most(&mut self, sum: &Linear, limit: RBig, is_strict: bool) -> Lit {
        let limit = limit - &sum.constant;
        let Some((&first, lead)) = sum.terms.first_key_value() else {
            return if limit > RBig::ZERO || (limit.is_zero() && !is_strict) {
                self.always
            } else {
                !self.always
            };
        };
        // Scaled to lead with one, a sum has one row however it is written.
        let column = if sum.terms.len() == 1 {
            first
        } else {
            let terms = sum.times(&(RBig::ONE / lead)).terms;
            *self
                .rows
                .entry(terms)
                .or_insert_with_key(|terms| self.simplex.add_row(terms.clone()))
        };
        let is_flipped = *lead < RBig::ZERO;
        let tiny = if is_strict == is_flipped {
            RBig::ZERO
        } else {
            RBig::NEG_ONE
        };
        let atom = Atom {
            column,
            limit: Amount {
                real: limit / lead,
                tiny,
            },
        };
        let literal = self
            .atoms
            .get(&atom)
            .copied()
            .unwrap_or_else(|| self.literal());
        self.atoms.insert(atom, literal);
        if is_flipped { !literal } else { literal }
    }

    /// The literals for a sum's being above the low end of `range`, and below its high end.
    pub(super) fn ends(&mut self, sum: &Linear, range: Interval) -> [Lit; 2] {
        if range.is_empty() {
            return [!self.always; 2];
        }
        let above =
            rational(range.lo).map_or(self.always, |low| !self.at_most(sum, low, !range.lo_open));
        let below =
            rational(range.hi).map_or(self.always, |high| self.at_most(sum, high, range.hi_open));
        [above, below]
    }

    pub(super) fn within(&mut self, sum: &Linear, range: Interval) -> Lit {
        let ends = self.ends(sum, range);
        self.all(&ends)
    }

    /// Wherever `condition` is true, a sum lies in `range`.
    pub(super) fn require(&mut self, condition: Lit, sum: &Linear, range: Interval) {
        for end in self.ends(sum, range) {
            self.clause([!condition, end]);
        }
    }

    /// A new column that lies in `range`.
    fn unknown(&mut self, range: Interval) -> usize {
        let column = self.simplex.add_column();
        if !range.is_empty() {
            self.require(self.always, &Linear::column(column), range);
        }
        column
    }

    fn constant(&mut self, value: Interval) -> Linear {
        if value.is_point()
            && let Some(constant) = rational(value.lo)
        {
            return Linear {
                terms: Terms::new(),
                constant,
            };
        }
        // A range stands for some value in it, but a rounded number for just one.
        self.is_exact &= value.is_total() && !value.is_thin();
        Linear::column(self.unknown(value))
    }

    /// `then` where the condition is true, and `otherwise` elsewhere.
    fn either(&mut self, condition: Lit, then: Linear, otherwise: Linear) -> Linear {
        if condition.var() == self.always.var() {
            return if condition == self.always {
                then
            } else {
                otherwise
            };
        }
        let result = Linear::column(self.simplex.add_column());
        self.require(condition, &result.clone().minus(&then), Interval::ZERO);
        self.require(
            !condition,
            &result.clone().minus(&otherwise),
            Interval::ZERO,
        );
        result
    }

    fn indicator(&mut self, holds: Lit) -> Linear {
        self.either(
            holds,
            Linear {
                terms: Terms::new(),
                constant: RBig::ONE,
            },
            Linear::default(),
        )
    }

    fn larger(&mut self, a: &Linear, b: &Linear) -> Linear {
        let result = Linear::column(self.simplex.add_column());
        let [over_a, over_b] =
            [a, b].map(|operand| self.ends(&result.clone().minus(operand), Interval::ZERO));
        self.clause([over_a[0]]);
        self.clause([over_b[0]]);
        self.clause([over_a[1], over_b[1]]);
        result
    }

    fn variable(&mut self, var: VarId) -> Linear {
        let value = &self.values[var.at()];
        if matches!(value, Value::Truth(_)) {
            let holds = self.truth(Literal::of(var)).holds;
            return self.indicator(holds);
        }
        if value.is_certain() {
            return self.constant(value.number());
        }
        if !self.columns.contains_key(&var) {
            self.is_exact &=
                matches!(value, Value::Number(number) if !number.is_thin() && !number.undefined);
            let column = self.unknown(if matches!(value, Value::Number(_)) {
                value.number()
            } else {
                Interval::ENTIRE
            });
            self.columns.insert(var, column);
        }
        Linear::column(self.columns[&var])
    }

    fn piecewise(
        &mut self,
        step: &Op,
        operands: &[Linear],
        results: &[Interval],
    ) -> Option<Linear> {
        let minus = &RBig::NEG_ONE;
        Some(match (step, operands) {
            (Op::Variable(var), _) => self.variable(*var),
            (Op::Bounded(..) | Op::Unary(Unary::Protect, _), [a]) => a.clone(),
            (Op::Unary(Unary::Negate, _), [a]) => a.times(minus),
            (Op::Binary(Binary::Add, ..), [a, b]) => a.clone().plus(&RBig::ONE, b),
            (Op::Binary(Binary::Subtract, ..), [a, b]) => a.clone().minus(b),
            (Op::Binary(Binary::Multiply, ..), [a, b] | [b, a]) if b.as_constant().is_some() => {
                a.times(&b.constant)
            }
            (Op::Binary(Binary::Divide, ..), [a, b]) => {
                a.times(&(RBig::ONE / b.as_constant().filter(|divisor| !divisor.is_zero())?))
            }
            (Op::Binary(Binary::Max, ..), [a, b]) => self.larger(a, b),
            (Op::Binary(Binary::Min, ..), [a, b]) => {
                self.larger(&a.times(minus), &b.times(minus)).times(minus)
            }
            (Op::Call(function, _), [a]) if function.shape() == Shape::Size => {
                self.larger(a, &a.times(minus))
            }
            (Op::Binary(Binary::Within, _, gap), [a, _]) => {
                let holds = self.within(a, results[*gap as usize]);
                self.indicator(holds)
            }
            (Op::If { .. }, [condition, then, otherwise]) => {
                let is_false = self.at_most(condition, RBig::ZERO, false);
                self.either(!is_false, then.clone(), otherwise.clone())
            }
            (Op::Lookup(_, places), _) => {
                let picked = step.picked(results)?;
                operands[places.iter().position(|&place| place == picked)?].clone()
            }
            _ => return None,
        })
    }

    /// A relation's left side less its right.
    pub(super) fn difference(&mut self, relation: &Relation) -> Linear {
        let mut results = Vec::new();
        relation.evaluate(&mut results, |var| self.values[var.at()].number());
        let mut sums: Vec<Linear> = Vec::with_capacity(results.len());
        for (step, &result) in relation.steps.iter().zip(&results) {
            // Each step is the operand of just one other, so it can be moved out.
            let operands: Vec<Linear> = step
                .operands()
                .iter()
                .map(|&operand| std::mem::take(&mut sums[operand as usize]))
                .collect();
            let is_known = matches!(step, Op::Constant(..))
                || (result.is_point()
                    && result.is_total()
                    && operands.iter().all(|sum| sum.terms.is_empty())
                    && step.variable().is_none());
            let sum = if is_known {
                Some(self.constant(result))
            } else {
                self.piecewise(step, &operands, &results)
            };
            sums.push(sum.unwrap_or_else(|| self.opaque(step, operands, result)));
        }
        let left = std::mem::take(&mut sums[relation.left as usize]);
        match relation.right() {
            Some(right) => left.minus(&sums[right]),
            None => left,
        }
    }

    fn opaque(&mut self, step: &Op, operands: Vec<Linear>, result: Interval) -> Linear {
        self.is_exact = false;
        let key = (step.in_order(), operands);
        // Flows may have several rates, and two uses need not mean the same one.
        let column = match self.opaque.get(&key) {
            Some(&known) if step.flows().is_none() => known,
            _ => self.unknown(result),
        };
        self.opaque.insert(key, column);
        Linear::column(column)
    }
}

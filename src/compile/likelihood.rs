//! Distributions, weights and correlations.

use crate::compile::Compiler;
use crate::fault::{Fault, Outcome, Span, fail};
use crate::interval::decimal::Unit;
use crate::model::{Distribution, Move, Operand, Scope, Sort, VarId};
use crate::syntax::{Change, Expr, Kind, Name};

/// Thirds that are typed as 33.33% still add up to one.
const WEIGHT_SLACK: f64 = 1e-3;

impl Compiler<'_> {
    /// The moves for `name ~ value`.
    pub(super) fn distribute(
        &mut self,
        change: &Change,
        value: &Expr,
        scope: &mut Scope,
    ) -> Outcome<Vec<Move>> {
        let name = &change.name;
        let (family, arguments) = match &value.kind {
            Kind::Weights(weights) => {
                return Ok(vec![self.weigh(name, weights, value.span, scope)?]);
            }
            Kind::Call(family, arguments) => (family, arguments),
            _ => {
                let fault = Fault::new("`~` needs a distribution").at(value.span);
                return Err(
                    fault.hint("Such as `pert(1, 2, 6)` or, for a choice set, `{a: 70%, b: 30%}`.")
                );
            }
        };
        let mut parameters = Vec::new();
        let mut unit = Unit::Plain;
        for argument in arguments {
            let (parameter, own_unit) = self.constant(argument, scope)?;
            parameters.push(parameter);
            if own_unit != Unit::Plain {
                unit = own_unit;
            }
        }
        let distribution =
            Distribution::new(family, parameters).map_err(|fault| fault.at(value.span))?;
        let members = match self.members(name, scope)? {
            Some(members) => members,
            None => vec![self.resolve(name, scope)?],
        };
        let mut moves = Vec::new();
        for member in members {
            let var = match self.named(&member, Sort::Number, name.span, scope)? {
                Operand::Number(number) => self.model.as_variable(number),
                _ => None,
            };
            let Some(var) = var else {
                let fault = Fault::new(format!("`{member}` is not a number")).at(name.span);
                return Err(fault.hint("A choice set takes weights: `X ~ {a: 70%, b: 30%}`."));
            };
            self.model
                .check_takes_a_number(var)
                .map_err(|fault| fault.at(name.span))?;
            let input = self.model.drawn_input(var, distribution.clone(), unit);
            moves.push(if change.remove {
                Move::Retract(input)
            } else {
                Move::Believe(input)
            });
        }
        Ok(moves)
    }

    fn weigh(
        &mut self,
        name: &Name,
        pairs: &[[Expr; 2]],
        span: Span,
        scope: &mut Scope,
    ) -> Outcome<Move> {
        let set = self.set(name, scope)?;
        let mut weights = vec![0.0; self.model[set].alternatives.len()];
        for [alternative, weight] in pairs {
            let key = self.key(alternative, scope)?;
            let at = self.model[set]
                .alternative(&key)
                .map_err(|fault| fault.at(alternative.span))?;
            weights[at] +=
                self.single_number(weight, 0.0, "a weight is one number from 0 to 1", scope)?;
        }
        let total: f64 = weights.iter().sum();
        if (total - 1.0).abs() > WEIGHT_SLACK {
            fail!(span => "the weights add up to {:.1}%, not to 100%", 100.0 * total);
        }
        Ok(Move::Weigh(set, weights.into()))
    }

    /// A constant from `least` to one.
    fn single_number(
        &mut self,
        expr: &Expr,
        least: f64,
        otherwise: &str,
        scope: &mut Scope,
    ) -> Outcome<f64> {
        let (value, _) = self.constant(expr, scope)?;
        if !value.is_thin() || !(least..=1.0).contains(&value.lo.nearest()) {
            fail!(expr.span => "{otherwise}");
        }
        Ok(value.lo.nearest())
    }

    pub fn correlate(&mut self, names: &[Name; 2], value: &Expr, scope: &mut Scope) -> Outcome<()> {
        let correlation = self.single_number(
            value,
            -1.0,
            "a correlation is one number from -1 to 1",
            scope,
        )?;
        let mut pair = [
            self.correlated(&names[0], scope)?,
            self.correlated(&names[1], scope)?,
        ];
        if pair[0] == pair[1] {
            fail!(names[1].span => "a correlation needs two different inputs");
        }
        pair.sort_unstable();
        self.model
            .settings_mut()
            .correlations
            .insert(pair, correlation);
        Ok(())
    }

    fn correlated(&mut self, name: &Name, scope: &mut Scope) -> Outcome<VarId> {
        let [var] = self.variables_named(name, scope)?[..] else {
            fail!(name.span => "`{}` is a family, and a correlation is of two inputs", scope.text(name.span));
        };
        if self.model.set_of(var).is_none() && self.model.assumptions.latest(var).is_none() {
            fail!(name.span => "`{}` is not an input, so it is never drawn", scope.text(name.span));
        }
        Ok(var)
    }
}

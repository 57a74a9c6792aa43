//! The distribution that an input may have over its range.

use crate::interval::{Interval, Num, decimal};
use crate::model::{Arc, Assumption, Fault, Model, Outcome, Unit, VarId};

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Family {
    Uniform,
    Triangular,
    Pert,
    Normal,
    Lognormal,
}

/// Each with its name and its parameters.
const FAMILIES: [(Family, &str, &str); 5] = [
    (Family::Uniform, "uniform", "lo, hi"),
    (Family::Triangular, "triangular", "lo, mode, hi"),
    (Family::Pert, "pert", "lo, mode, hi"),
    (Family::Normal, "normal", "mean, sd"),
    (Family::Lognormal, "lognormal", "mean, sd"),
];

#[derive(Clone, PartialEq, Debug)]
pub struct Distribution {
    pub family: Family,
    /// As they are typed. A normal or a lognormal has two more if it is truncated.
    pub parameters: Vec<Interval>,
}

impl Distribution {
    pub fn new(name: &str, parameters: Vec<Interval>) -> Outcome<Distribution> {
        let Some(&(family, _, usage)) = FAMILIES
            .iter()
            .find(|known| known.1.eq_ignore_ascii_case(name))
        else {
            let fault = Fault::new(format!("there is no distribution `{name}`"));
            let fault = fault.hint("There are uniform, triangular, pert, normal and lognormal.");
            return Err(fault.suggest(name, FAMILIES.map(|known| known.1)));
        };
        let distribution = Distribution { family, parameters };
        match distribution.flaw() {
            None => Ok(distribution),
            Some(flaw) => Err(Fault::new(format!("`{name}({usage})` {flaw}"))),
        }
    }

    fn flaw(&self) -> Option<&'static str> {
        if !self.parameters.iter().all(|parameter| parameter.is_thin()) {
            return Some("needs a single number for each parameter");
        }
        let numbers = self.numbers();
        let is_in_order = numbers.is_sorted() && numbers.first() < numbers.last();
        let is_a_bell = matches!(self.family, Family::Normal | Family::Lognormal);
        match (self.family, &numbers[..]) {
            (Family::Uniform, [_, _]) | (Family::Triangular | Family::Pert, [_, _, _])
                if is_in_order =>
            {
                None
            }
            (Family::Uniform, [_, _]) | (Family::Triangular | Family::Pert, [_, _, _]) => {
                Some("needs its parameters in rising order, with `lo` below `hi`")
            }
            _ if !is_a_bell => Some("has another number of parameters"),
            _ if numbers.len() != 2 && numbers.len() != 4 => {
                Some("takes just those, or `lo, hi` too")
            }
            (_, [_, sd, ..]) if *sd <= 0.0 => Some("needs an `sd` above zero"),
            (Family::Lognormal, [mean, ..]) if *mean <= 0.0 => Some("needs a mean above zero"),
            (_, [_, _, lo, hi]) if lo >= hi => Some("needs `lo` below `hi` to be truncated"),
            _ if self.range().is_empty() => Some("has no values below zero"),
            _ => None,
        }
    }

    pub fn numbers(&self) -> Vec<f64> {
        self.parameters
            .iter()
            .map(|parameter| parameter.middle().nearest())
            .collect()
    }

    /// What the input is to every query that proves.
    pub fn range(&self) -> Interval {
        let positive = Interval::new(Num::ZERO, true, Num::INF, true);
        match (self.family, &self.parameters[..]) {
            (Family::Normal, [_, _]) => Interval::ENTIRE,
            (Family::Lognormal, [_, _]) => positive,
            (Family::Lognormal, [.., lo, hi]) => lo.hull(*hi).meet(positive),
            (Family::Normal, [.., lo, hi]) | (_, [lo, .., hi]) => lo.hull(*hi),
            _ => Interval::EMPTY,
        }
    }

    /// The distribution of `scale * x + offset`, if that is of the same family.
    pub fn shifted(&self, scale: Interval, offset: Interval) -> Option<Distribution> {
        let flips = scale.hi.is_negative();
        if scale.has_zero() || (self.family == Family::Lognormal && (flips || !offset.is_zero())) {
            return None;
        }
        let mut parameters: Vec<Interval> = self
            .parameters
            .iter()
            .map(|&old| old * scale + offset)
            .collect();
        let mut first_end = 0;
        if matches!(self.family, Family::Normal | Family::Lognormal) {
            parameters[1] = self.parameters[1] * scale.abs();
            first_end = 2;
        }
        if flips {
            parameters[first_end..].reverse();
        }
        Some(Distribution {
            family: self.family,
            parameters,
        })
    }

    /// As it can be typed.
    pub fn text(&self, unit: Unit) -> String {
        let name = FAMILIES[self.family as usize].1;
        let parameters: Vec<String> = self
            .parameters
            .iter()
            .map(|&one| decimal::literal(one, unit))
            .collect();
        format!("{name}({})", parameters.join(", "))
    }
}

impl Model {
    /// The input `x ~ DISTRIBUTION`.
    pub fn drawn_input(
        &mut self,
        var: VarId,
        distribution: Distribution,
        unit: Unit,
    ) -> Assumption {
        let name = format!("{}~{}", self.name(var), distribution.text(unit));
        let value = self.network[var].unbound().like(distribution.range());
        let overrides = self.cell_reading(var).is_some();
        let assumption = self.record_number(name, (var, value), unit, overrides);
        self.assumptions.describe(assumption).distribution = Some(Arc::new(distribution));
        assumption
    }
}

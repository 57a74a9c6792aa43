//! `option NAME = VALUE`.

use std::time::Duration;

use super::Compiler;
use crate::fault::{Fault, Outcome, fail};
use crate::model::{REFLECTIONS, Scope};
use crate::syntax::{Expr, Kind};

impl Compiler<'_> {
    pub fn set_option(&mut self, name: &str, value: &Expr, scope: &mut Scope) -> Outcome<()> {
        let mut options = self.model.options().clone();
        let word = value.as_word().map_or("", |word| word);
        let mut number = |range: std::ops::RangeInclusive<f64>, whole: bool| {
            if let Ok((given, _)) = self.constant(value, scope)
                && let number = given.lo.nearest()
                && given.is_thin()
                && range.contains(&number)
                && (!whole || number.fract() == 0.0)
            {
                return Ok(number);
            }
            let kind = if whole { "whole number" } else { "number" };
            let (least, most) = range.into_inner();
            Err(Fault::new(format!("`{name}` is a {kind} from {least} to {most}")).at(value.span))
        };
        match (name, word, &value.kind) {
            ("reflection", ..) => match REFLECTIONS.iter().find(|(known, _)| *known == word) {
                Some(&(_, reflection)) => options.reflection = reflection,
                None => {
                    fail!(value.span => "`reflection` is one of none, simple, dag2, dag and ess")
                }
            },
            ("trace", "on" | "off", _) => options.trace = word == "on",
            ("trace", _, Kind::Truth(on)) => options.trace = *on,
            ("trace", ..) => fail!(value.span => "`trace` is on or off"),
            ("schedule", "agenda" | "parallel", _) => options.is_parallel = word == "parallel",
            ("schedule", ..) => fail!(value.span => "`schedule` is agenda or parallel"),
            ("digits", ..) => options.digits = number(1.0..=17.0, true)? as usize,
            ("tolerance", ..) => options.tolerance = number(0.0..=1.0, false)?,
            ("time_limit", ..) => {
                options.time_limit = Duration::from_secs_f64(number(0.0..=1e7, false)?)
            }
            ("samples", ..) => options.samples = number(1.0..=1e7, true)? as usize,
            ("seed", ..) => options.seed = number(0.0..=1e15, true)? as u64,
            ("label_limit", ..) => options.label_limit = number(1.0..=1e9, true)? as usize,
            _ => {
                return Err(Fault::new(format!("there is no option `{name}`"))
                    .hint("`option` lists them.")
                    .suggest(name, options.listed().map(|(known, _)| known)));
            }
        }
        self.model.settings_mut().options = options;
        Ok(())
    }
}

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
            let number = self
                .constant(value, scope)
                .ok()
                .filter(|value| value.0.is_thin())
                .map(|value| value.0.lo.nearest());
            let wanted = format!(
                "`{name}` is a {}number from {} to {}",
                if whole { "whole " } else { "" },
                range.start(),
                range.end()
            );
            number
                .filter(|number| range.contains(number) && (!whole || number.fract() == 0.0))
                .ok_or_else(|| Fault::new(wanted).at(value.span))
        };
        match (name, word, &value.kind) {
            ("reflection", ..) => match REFLECTIONS.iter().find(|known| known.0 == word) {
                Some(known) => options.reflection = known.1,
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
                    .suggest(name, options.listed().map(|known| known.0)));
            }
        }
        self.model.settings_mut().options = options;
        Ok(())
    }
}

//! Random inputs. A draw depends only on the seed, the input's name and the sample's number. So threads do not matter,
//! and two scenarios share their random numbers.

use std::sync::Arc;

use crate::fault::{Fault, Outcome};
use crate::interval::decimal::Unit;
use crate::interval::estimate::{normal_distribution, normal_inverse};
use crate::interval::{Interval, decimal};
use crate::model::{Map, Model, SetId, VarId};
use crate::sample::copula::{Mixes, mixes};
use crate::sample::quantiles::Quantiles;
use crate::tms::Assumption;

/// SplitMix64 (Steele, Lea and Flood 2014), which can start anywhere.
#[derive(Clone, Copy)]
struct Stream(u64);

impl Stream {
    const STRIDE: u64 = 0x9e37_79b9_7f4a_7c15;

    fn new(seed: u64, name: &str) -> Stream {
        let mut state = Stream::scrambled(seed);
        for byte in name.bytes() {
            state = Stream::scrambled(state.wrapping_add(Stream::STRIDE) ^ u64::from(byte));
        }
        Stream(state)
    }

    #[inline(always)]
    fn scrambled(mut bits: u64) -> u64 {
        bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        bits ^ (bits >> 31)
    }

    /// Strictly between zero and one.
    #[inline(always)]
    fn at(self, sample: u32) -> f64 {
        let bits = Stream::scrambled(
            self.0
                .wrapping_add(Stream::STRIDE.wrapping_mul(u64::from(sample))),
        );
        let from_one_to_two = f64::from_bits(1.0_f64.to_bits() | (bits >> 12));
        from_one_to_two - 1.0 + f64::EPSILON / 2.0
    }
}

/// One uncertain input.
pub struct Draw {
    pub name: String,
    /// None for a range that is written inside a formula.
    pub var: Option<VarId>,
    pub quantiles: Quantiles,
    /// It has no distribution, and so was taken as even. This is how it was stated.
    pub assumed: Option<String>,
    own: Stream,
    /// Empty unless it is correlated.
    mix: Vec<(Stream, f64)>,
}

impl Draw {
    pub fn is_correlated(&self) -> bool {
        !self.mix.is_empty()
    }

    /// The share of its weight that lies below its value in a sample.
    #[inline(always)]
    pub fn share(&self, sample: u32) -> f64 {
        if self.mix.is_empty() {
            return self.own.at(sample);
        }
        let score = self
            .mix
            .iter()
            .map(|(stream, weight)| weight * normal_inverse(stream.at(sample)))
            .sum();
        normal_distribution(score).clamp(f64::EPSILON, 1.0 - f64::EPSILON)
    }

    #[inline(always)]
    pub fn value(&self, sample: u32) -> f64 {
        self.quantiles.at(self.share(sample))
    }
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
pub fn fill(draw: &Draw, samples: &[u32], values: &mut [f64]) {
    // The usual case has a loop of its own, with no test inside.
    if let Quantiles::Uniform { lo, hi } = draw.quantiles
        && draw.mix.is_empty()
    {
        for (value, &sample) in values.iter_mut().zip(samples) {
            *value = lo + draw.own.at(sample) * (hi - lo);
        }
        return;
    }
    for (value, &sample) in values.iter_mut().zip(samples) {
        *value = draw.value(sample);
    }
}

/// The inputs that have been drawn so far.
pub struct Draws {
    pub all: Map<String, Arc<Draw>>,
    mixes: Mixes,
}

impl Draws {
    pub fn new(model: &Model) -> Outcome<Draws> {
        Ok(Draws {
            all: Map::default(),
            mixes: mixes(model)?,
        })
    }

    fn add(
        &mut self,
        model: &Model,
        key: String,
        var: Option<VarId>,
        quantiles: Quantiles,
        assumed: Option<String>,
    ) -> Arc<Draw> {
        let stream = |name: &str| Stream::new(model.options().seed, name);
        let name = var.map_or(key.clone(), |var| model.name(var).to_owned());
        let mut mix = Vec::new();
        for &(other, weight) in var
            .and_then(|var| self.mixes.get(&var))
            .into_iter()
            .flatten()
        {
            mix.push((stream(model.name(other)), weight));
        }
        let draw = Arc::new(Draw {
            own: stream(&name),
            name,
            var,
            quantiles,
            assumed,
            mix,
        });
        self.all.insert(key, draw.clone());
        draw
    }

    pub fn of_set(&mut self, model: &Model, set: SetId) -> Arc<Draw> {
        let name = model[set].name.to_string();
        let var = Some(model[set].var);
        match model.settings.weights.get(&set) {
            Some(weights) if weights.len() == model[set].alternatives.len() => {
                self.add(model, name, var, Quantiles::of_weights(weights), None)
            }
            _ => {
                let even = Quantiles::of_weights(&vec![1.0; model[set].alternatives.len()]);
                self.add(model, name.clone(), var, even, Some(name))
            }
        }
    }

    /// The draw for an input, by its distribution or its range.
    pub fn of_input(&mut self, model: &Model, var: VarId, input: Assumption) -> Outcome<Arc<Draw>> {
        let name = model.name(var);
        if let Some(known) = self.all.get(name) {
            return Ok(known.clone());
        }
        if let Some(distribution) = &model[input].distribution {
            return Ok(self.add(
                model,
                name.to_owned(),
                Some(var),
                Quantiles::of(distribution),
                None,
            ));
        }
        let Some(even) = even(model[input].value().number()) else {
            let fault = Fault::new(format!(
                "`{name}` has no bounds and no distribution, so it cannot be drawn"
            ));
            return Err(fault.hint(format!(
                "Give it two ends, or say `{name} ~ normal(MEAN, SD)`."
            )));
        };
        let stated = model.assumption_name(input).to_owned();
        Ok(self.add(model, name.to_owned(), Some(var), even, Some(stated)))
    }

    /// The draw for any other range: an attribute's, a premise's, or the one at this `place` among the formulas.
    pub fn of_range(
        &mut self,
        model: &Model,
        var: Option<VarId>,
        place: usize,
        range: Interval,
    ) -> Option<Arc<Draw>> {
        let text = decimal::literal(range, var.map_or(Unit::Plain, |var| model.unit(var)));
        let key = match var {
            Some(var) => format!("{}={text}", model.name(var)),
            None => format!("{text} (range {} in a formula)", place + 1),
        };
        match self.all.get(&key) {
            Some(known) => Some(known.clone()),
            None => Some(self.add(model, key.clone(), var, even(range)?, Some(key))),
        }
    }
}

fn even(range: Interval) -> Option<Quantiles> {
    if !range.is_bounded() {
        return None;
    }
    Some(Quantiles::Uniform {
        lo: range.lo.nearest(),
        hi: range.hi.nearest(),
    })
}

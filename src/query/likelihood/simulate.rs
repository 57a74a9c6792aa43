//! `simulate`: the spread of some figures over samples of the uncertain inputs.

use std::time::Duration;

use super::sampling::in_focus;
use crate::answer::{Driver, Histogram, Simulation, Spread};
use crate::budget::{Budget, in_parallel};
use crate::fault::Fault;
use crate::interval::TIGHT;
use crate::interval::decimal::Format;
use crate::model::operation::Op;
use crate::model::{Literal, Operand, VarId};
use crate::query::figure::{Figure, figures_or_default};
use crate::query::likelihood::sampling::{check_has_a_case, check_size, draw, note_doubts};
use crate::query::ranges::columns::column;
use crate::query::{Body, Frame, Outcome, Scope};
use crate::sample::statistics::Sorted;
use crate::sample::{Draw, Sampler, Samples};
use crate::syntax::Expr;

const MOST_DRIVERS: usize = 20;
/// This many samples rank a driver to within 0.01, and no reader needs more.
const MOST_RANKED: usize = 100_000;
const BINS: f64 = 12.0;
/// A histogram's axis leaves out this share at each end, so that a long tail does not squeeze the rest.
const TAIL: f64 = 0.002;
const TIME_FOR_BOUNDS: Duration = Duration::from_millis(1500);

fn histogram(sorted: &Sorted) -> Histogram {
    let lo = sorted.percentile(TAIL);
    let hi = sorted.percentile(1.0 - TAIL);
    if sorted.values.is_empty() || hi - lo <= TIGHT * hi.abs() {
        return Histogram::default();
    }
    let power = 10_f64.powf(((hi - lo) / BINS).log10().floor());
    let is_wide_enough = |times: &f64| times * power * 1.5 * BINS >= hi - lo;
    let step = power
        * [1.0, 2.0, 5.0]
            .into_iter()
            .find(is_wide_enough)
            .unwrap_or(10.0);
    let start = (lo / step).floor() * step;
    let bins = ((hi - start) / step).floor() as usize + 1;
    let counts = sorted.histogram(start, start + step * bins as f64, bins);
    let shares = counts
        .iter()
        .map(|&count| count as f64 / sorted.values.len() as f64)
        .collect();
    Histogram {
        start,
        step,
        shares,
    }
}

fn drivers(values: &[f64], samples: &Samples, draws: &[&Draw], budget: &Budget) -> Vec<Driver> {
    let count = values.len().min(MOST_RANKED);
    let sorted = Sorted::of(&values[..count], &samples.kept[..count]);
    let has_every_sample = samples.kept.len() == samples.drawn && sorted.values.len() == count;
    if sorted.values.first() == sorted.values.last() {
        return Vec::new();
    }
    let ranks = sorted.ranks();
    let mut drivers = Vec::new();
    for draw in draws.iter().take_while(|_| !budget.is_long_spent()) {
        drivers.push(Driver {
            name: draw.name.clone(),
            correlation: sorted.rank_correlation(&ranks, draw, has_every_sample),
        });
    }
    drivers.sort_by(|a, b| b.correlation.abs().total_cmp(&a.correlation.abs()));
    drivers.truncate(MOST_DRIVERS);
    drivers
}

fn spread(name: &str, format: Format, values: &[f64], samples: &Samples) -> Spread {
    let sorted = Sorted::of(values, &samples.kept);
    let sd = if sorted.values.is_empty() {
        f64::NAN
    } else {
        sorted.deviation()
    };
    Spread {
        name: name.to_owned(),
        mean: sorted.mean(),
        sd,
        error: sd / (sorted.values.len() as f64).sqrt(),
        p5: sorted.percentile(0.05),
        p10: sorted.percentile(0.1),
        p50: sorted.percentile(0.5),
        p90: sorted.percentile(0.9),
        p95: sorted.percentile(0.95),
        min: sorted.percentile(0.0),
        max: sorted.percentile(1.0),
        undefined: 1.0 - sorted.values.len() as f64 / values.len() as f64,
        drivers: Vec::new(),
        format,
        histogram: histogram(&sorted),
        proved: None,
    }
}

pub fn simulate(frame: &mut Frame, exprs: &[Expr], scope: &mut Scope) -> Outcome<Body> {
    let figures = figures_or_default(frame, exprs, scope)?;
    check_size(frame.model(), figures.len())?;
    let mut variables = Vec::new();
    let mut terms = Vec::new();
    for figure in &figures {
        let Some((var, term)) = total_cell(frame, figure) else {
            let fault = Fault::new(format!("`{}` is not a number", figure.name));
            return Err(fault.hint("`chance` says how likely a term is."));
        };
        variables.push(var);
        terms.push(term.given());
    }
    check_has_a_case(frame)?;
    note_doubts(frame);
    let budget = frame.budget();
    let (mut spreads, sampling, is_certain) = in_focus(frame, |model, store| {
        store.supposing(model, &terms, |store| {
            let mut sampler = Sampler::new(model, store, &variables)?;
            let (samples, sampling) = draw(&mut sampler, model, store, &budget.most())?;
            let draws: Vec<&Draw> = sampler.draws().collect();
            let formats: Vec<Format> = variables
                .iter()
                .map(|&var| model.format(model.unit(var)))
                .collect();
            let names: Vec<&str> = figures.iter().map(|figure| &*figure.name).collect();
            let places: Vec<usize> = (0..figures.len()).collect();
            let spreads = in_parallel(&places, |&at, _| Spread {
                drivers: drivers(&samples.values[at], &samples, &draws, &budget),
                ..spread(names[at], formats[at], &samples.values[at], &samples)
            });
            Ok::<_, Fault>((spreads, sampling, draws.is_empty()))
        })
    })?;
    if is_certain {
        frame.note("Nothing that this rests on is uncertain. Give an input a distribution, as in `x ~ pert(1, 2, 6)`.");
    }
    if frame.reader().is_a_person {
        let (ranges, _) = column(frame, &figures, &budget.at_most(TIME_FOR_BOUNDS));
        for (spread, range) in spreads.iter_mut().zip(ranges.into_iter().flatten()) {
            spread.proved = Some(range);
        }
    }
    Ok(Body::Simulation(Simulation {
        sampling,
        figures: spreads,
    }))
}

/// A variable for a figure, which has no value where the figure has none. That drops no sample.
fn total_cell(frame: &mut Frame, figure: &Figure) -> Option<(VarId, Literal)> {
    let Operand::Number(number) = figure.operand else {
        return None;
    };
    let is_partial = figure.steps.iter().any(Op::is_partial);
    let mut compiler = frame.model_mut().compiler();
    Some(if is_partial {
        compiler.new_cell(number, figure.name.clone())
    } else {
        compiler.cell(number, figure.name.clone())
    })
}

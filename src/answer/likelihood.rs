//! The answers about how likely something is.

use serde::Serialize;

use crate::answer::{Case, Names, Value};
use crate::interval::decimal::Format;
use crate::text_file::first_few;

/// How the samples of an answer came about.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Sampling {
    pub samples: usize,
    /// The share that broke no assumption and no premise.
    pub kept: f64,
    /// What broke the others, the most usual first.
    pub dropped_by: Names,
    /// The inputs that were taken as even, for want of a distribution.
    pub assumed: Names,
    pub complete: bool,
}

impl Sampling {
    /// What a reader must be told of them.
    pub fn marks(&self) -> Vec<String> {
        let mut marks = Vec::new();
        if !self.complete {
            marks.push(format!("time ran out after {} samples", self.samples));
        }
        if self.samples > 0 && self.kept < 1.0 {
            let cause = if self.dropped_by.is_empty() {
                "a premise".to_owned()
            } else {
                self.dropped_by.join(" or ")
            };
            marks.push(format!(
                "{} of the samples broke {cause}, and were dropped",
                percent(1.0 - self.kept)
            ));
        }
        if !self.assumed.is_empty() {
            marks.push(format!(
                "taken as even, for want of a distribution: {}",
                first_few(&self.assumed)
            ));
        }
        marks
    }
}

/// A share to three digits, which never rounds to all or to nothing.
pub fn percent(share: f64) -> String {
    let from_an_end = share.abs().min((1.0 - share).abs());
    let places = if from_an_end == 0.0 {
        0
    } else {
        (-from_an_end.log10()).floor().clamp(1.0, 8.0) as usize
    };
    let text = format!("{:.places$}", 100.0 * share);
    format!("{}%", text.strip_suffix(".0").unwrap_or(&text))
}

#[derive(Clone, Debug, Serialize)]
pub struct Simulation {
    #[serde(flatten)]
    pub sampling: Sampling,
    pub figures: Vec<Spread>,
}

/// One figure's samples. A statistic of no samples is not a number, and so null in JSON.
#[derive(Clone, Debug, Serialize)]
pub struct Spread {
    pub name: String,
    pub mean: f64,
    pub sd: f64,
    pub error: f64,
    pub p5: f64,
    pub p10: f64,
    pub p50: f64,
    pub p90: f64,
    pub p95: f64,
    pub min: f64,
    pub max: f64,
    pub undefined: f64,
    pub drivers: Vec<Driver>,
    #[serde(skip)]
    pub format: Format,
    #[serde(skip)]
    pub histogram: Histogram,
    /// The figure's true range, where somebody is there to read it.
    #[serde(skip)]
    pub proved: Option<Value>,
}

impl Spread {
    /// One of its statistics, to the digits that a sample is good for.
    pub fn shown(&self, x: f64) -> Value {
        const DIGITS: usize = 4;
        Value::estimate(
            x,
            Format {
                digits: self.format.digits.min(DIGITS),
                ..self.format
            },
        )
    }
}

/// Equal bins between round numbers. The first and the last also take the few samples beyond them.
#[derive(Clone, Debug, Default)]
pub struct Histogram {
    pub start: f64,
    pub step: f64,
    pub shares: Vec<f64>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Driver {
    pub name: String,
    pub correlation: f64,
}

#[derive(Clone, Debug, Serialize)]
pub struct Chance {
    pub term: String,
    pub p: f64,
    pub low: f64,
    pub high: f64,
    pub exact: bool,
    #[serde(flatten)]
    pub sampling: Sampling,
    pub proved: [f64; 2],
    /// A case on the side where no sample fell.
    pub case: Option<Case>,
    /// It comes from the doubts on assumptions, and from this label.
    #[serde(skip)]
    pub label: Option<Vec<Names>>,
}

impl Chance {
    /// One for which nothing was sampled.
    pub fn exactly(term: String, p: f64) -> Chance {
        let sampling = Sampling {
            kept: 1.0,
            complete: true,
            ..Sampling::default()
        };
        Chance {
            term,
            p,
            low: p,
            high: p,
            exact: true,
            sampling,
            proved: [p, p],
            case: None,
            label: None,
        }
    }
}

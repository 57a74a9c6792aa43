//! Simulations and chances, as text.

use crate::answer::{Chance, Histogram, InputMove, Sampling, Simulation, Spread, Value, percent};
use crate::interval::decimal::{Format, Unit};
use crate::interval::{Num, Round};
use crate::render::writer::{Tone, Writer, braces};
use crate::text_file::first_few;

const BAR: f64 = 40.0;
/// A weaker rank correlation explains under 1% of a spread.
const WEAKEST_DRIVER: f64 = 0.1;
const MOST_DRIVERS: usize = 6;

pub const STATISTICS: [&str; 6] = ["mean", "p5", "p10", "p50", "p90", "p95"];

pub fn statistics(spread: &Spread) -> [f64; 6] {
    [
        spread.mean,
        spread.p5,
        spread.p10,
        spread.p50,
        spread.p90,
        spread.p95,
    ]
}

/// `10,000`.
pub fn grouped(count: usize) -> String {
    match count {
        ..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

/// The start of one of a histogram's bins.
pub fn bin_start(spread: &Spread, bin: usize) -> Value {
    const DIGITS: usize = 9;
    let Histogram { start, step, .. } = spread.histogram;
    let steps = (start / step).round() + bin as f64;
    Value::estimate(
        steps * step,
        Format {
            digits: DIGITS,
            ..spread.format
        },
    )
}

fn with_capital(text: &str) -> String {
    let mut characters = text.chars();
    characters.next().map_or_else(String::new, |first| {
        first.to_uppercase().chain(characters).collect()
    })
}

impl Writer<'_> {
    pub fn simulation(&mut self, simulation: &Simulation) {
        let samples = grouped(simulation.sampling.samples);
        match &simulation.figures[..] {
            [only] => self.spread(only, &samples),
            several => self.spreads(several, &samples),
        }
        self.sampling(&simulation.sampling);
    }

    fn sampling(&mut self, sampling: &Sampling) {
        for mark in sampling.marks() {
            self.say(Tone::Plain, &format!("{}.", with_capital(&mark)));
        }
    }

    fn spread(&mut self, spread: &Spread, samples: &str) {
        let name = self.with_cell(&spread.name);
        if spread.mean.is_nan() {
            return self.say(
                Tone::Bad,
                &format!("{name} is a number in none of {samples} samples."),
            );
        }
        let [mean, p5, _, p50, _, p95] = statistics(spread).map(|x| spread.shown(x));
        self.say(
            Tone::Strong,
            &format!("{name} is from {p5} to {p95} in 90% of {samples} samples."),
        );
        let error = Value::estimate(
            spread.error,
            Format {
                digits: 1,
                ..spread.format
            },
        );
        self.say(
            Tone::Plain,
            &format!(
                "Median {p50}, mean {mean} ± {error}, standard deviation {}.",
                spread.shown(spread.sd)
            ),
        );
        self.histogram(spread);
        let seen = format!(
            "The samples reach from {} to {}.",
            spread.shown(spread.min),
            spread.shown(spread.max)
        );
        match &spread.proved {
            Some(proved) if proved.interval().is_some_and(|range| !range.is_entire()) => {
                self.say(Tone::Plain, &format!("{seen} Proved: {proved}."))
            }
            _ => self.say(Tone::Plain, &format!("{seen} No bound is proved.")),
        }
        if spread.undefined > 0.0 {
            self.say(
                Tone::Bad,
                &format!(
                    "It has no number in {} of them, and those are left out.",
                    percent(spread.undefined)
                ),
            );
        }
        let strong = spread
            .drivers
            .iter()
            .filter(|driver| driver.correlation.abs() >= WEAKEST_DRIVER)
            .take(MOST_DRIVERS);
        let drivers: Vec<String> = strong
            .map(|driver| format!("{} {:+.2}", driver.name, driver.correlation))
            .collect();
        if !drivers.is_empty() {
            self.hanging(
                Tone::Plain,
                "Drivers, by rank correlation: ",
                &drivers.join(", "),
            );
        }
        if !spread.histogram.shares.is_empty() {
            self.advise(&format!(
                "`chance {} >= {}` asks about one limit.",
                spread.name,
                bin_start(spread, spread.histogram.shares.len() / 3)
            ));
        }
    }

    fn histogram(&mut self, spread: &Spread) {
        let shares = &spread.histogram.shares;
        let tallest = shares.iter().copied().fold(0.0, f64::max);
        let starts: Vec<String> = (0..shares.len())
            .map(|bin| bin_start(spread, bin).to_string())
            .collect();
        let width = starts.iter().map(String::len).max().unwrap_or(0);
        for (start, &share) in starts.iter().zip(shares) {
            let length = (BAR * share / tallest).round() as usize;
            let bar = if length == 0 && share > 0.0 {
                "▏".to_owned()
            } else {
                "█".repeat(length)
            };
            self.line(
                Tone::Plain,
                &format!("  {start:>width$} {:>5.1}% {bar}", 100.0 * share),
            );
        }
    }

    fn spreads(&mut self, spreads: &[Spread], samples: &str) {
        self.say(Tone::Strong, &format!("From {samples} samples:"));
        let header = ["", "mean", "p5", "p50", "p95", "proved"].map(str::to_owned);
        let mut rows = Vec::new();
        for spread in spreads {
            let mut row = vec![spread.name.clone()];
            row.extend(
                [spread.mean, spread.p5, spread.p50, spread.p95]
                    .map(|x| spread.shown(x).to_string()),
            );
            row.push(
                spread
                    .proved
                    .as_ref()
                    .map(Value::to_string)
                    .unwrap_or_default(),
            );
            rows.push(row);
        }
        self.table(&header, &rows, |_| true);
        for spread in spreads.iter().filter(|spread| spread.undefined > 0.0) {
            self.say(
                Tone::Bad,
                &format!(
                    "{} has no number in {} of them.",
                    spread.name,
                    percent(spread.undefined)
                ),
            );
        }
    }

    pub fn chance(&mut self, chance: &Chance) {
        let Chance { term, sampling, .. } = chance;
        let p = percent(chance.p);
        if let Some(label) = &chance.label {
            let sets: Vec<String> = label
                .iter()
                .map(|environment| braces(environment))
                .collect();
            self.say(
                Tone::Strong,
                &format!(
                    "{p} that {term} is derived. That is exact, given the doubts and the nogoods."
                ),
            );
            if !sets.is_empty() {
                self.hanging(Tone::Plain, "Its label: ", &first_few(&sets));
            }
            return;
        }
        if chance.exact {
            let side = if chance.p == 1.0 { "holds" } else { "fails" };
            return self.say(
                Tone::Strong,
                &format!("{p}: {term} {side} in every case. That is proved."),
            );
        }
        let samples = grouped(sampling.samples);
        self.say(
            Tone::Strong,
            &format!(
                "{p} that {term}, from {samples} samples ({} to {} at 95% confidence).",
                percent(chance.low),
                percent(chance.high)
            ),
        );
        if chance.proved != [0.0, 1.0] {
            let format = Format {
                digits: 4,
                unit: Unit::Percent,
            };
            let lo = format.end(Num::float(chance.proved[0]), Some(Round::Down));
            let hi = format.end(Num::float(chance.proved[1]), Some(Round::Up));
            self.say(Tone::Plain, &format!("Proved: it is from {lo} to {hi}."));
        }
        if let Some(case) = &chance.case {
            let verb = if chance.p > 0.5 { "fails" } else { "meets it" };
            self.say(
                Tone::Bad,
                &format!("No sample of {samples} {verb}, but this case does:"),
            );
            let shown = self.room(InputMove::MOST_SHOWN).min(case.bearing.len());
            self.values("  ", &case.bearing[..shown]);
            self.count_folded(case.bearing.len() - shown, "input");
        }
        self.sampling(sampling);
    }
}

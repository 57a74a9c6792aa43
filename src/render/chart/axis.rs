//! A chart's scale.

use crate::answer::Value;
use crate::interval::decimal::{Format, Unit};
use crate::interval::{Num, ROUNDING};
use crate::render::svg::{FAINT, GRID, Svg};
use crate::render::table::extent;

/// Values nearer than this share of their size would all fall on one pixel, so the axis is widened.
const FLAT: f64 = 1e-9;
/// A value this share of a step past a tick needs no further tick.
const ON_A_TICK: f64 = 1e-6;

/// Round numbers over a range, and where a number falls between two pixels.
pub struct Axis {
    pub ticks: Vec<f64>,
    pixels: (f64, f64),
    pub unit: Unit,
}

impl Axis {
    pub fn new<'a>(values: impl Iterator<Item = &'a Value> + Clone, pixels: (f64, f64)) -> Axis {
        let (lo, hi) = extent(values.clone()).unwrap_or((0.0, 1.0));
        let margin = if hi - lo > (FLAT * hi.abs()).max(f64::MIN_POSITIVE) {
            0.0
        } else {
            (hi.abs() / 10.0).max(FLAT)
        };
        let lo = lo - margin;
        let hi = hi + margin;
        let power = 10f64.powf(((hi - lo) / 5.0).log10().floor());
        let step = [1.0, 2.0, 5.0, 10.0]
            .map(|times| times * power)
            .into_iter()
            .find(|step| (hi - lo) / step <= 6.0)
            .unwrap_or(power);
        let first = (lo / step + ON_A_TICK).floor();
        let last = (hi / step - ON_A_TICK).ceil();
        let unit = values
            .filter_map(Value::formatted)
            .map(|(_, format)| format.unit)
            .find(|&unit| unit == Unit::Percent)
            .unwrap_or_default();
        Axis {
            ticks: (0..=((last - first) as usize).clamp(1, 12))
                .map(|n| (first + n as f64) * step)
                .collect(),
            pixels,
            unit,
        }
    }

    pub fn at(&self, x: f64) -> f64 {
        let lo = self.ticks[0];
        let hi = self.ticks[self.ticks.len() - 1];
        let (start, end) = self.pixels;
        start + ((x - lo) / (hi - lo)).clamp(0.0, 1.0) * (end - start)
    }

    pub fn label(&self, tick: f64) -> String {
        /// Below this size, `2500` beside `3k` reads worse than `3000` does.
        const LEAST_SHORTENED: f64 = 1e4;
        let number = Num::simplest(tick, ROUNDING * tick.abs());
        if self.unit == Unit::Plain
            && tick.abs() < LEAST_SHORTENED
            && let Some(whole) = number.integer()
        {
            return whole.to_string();
        }
        Format {
            digits: 10,
            unit: self.unit,
        }
        .end(number, None)
    }

    /// Vertical grid lines, labelled below.
    pub fn draw_across(&self, svg: &mut Svg, top: f64, bottom: f64) {
        for &tick in &self.ticks {
            svg.line(
                &[(self.at(tick), top), (self.at(tick), bottom)],
                if tick == 0.0 { FAINT } else { GRID },
                1.0,
            );
            svg.text(
                (self.at(tick), bottom + 12.0),
                "middle",
                FAINT,
                false,
                &self.label(tick),
            );
        }
    }

    /// Horizontal grid lines, labelled on the left.
    pub fn draw_down(&self, svg: &mut Svg, left: f64, right: f64) {
        for &tick in &self.ticks {
            let y = self.at(tick);
            svg.line(
                &[(left, y), (right, y)],
                if tick == 0.0 { FAINT } else { GRID },
                1.0,
            );
            svg.text((left - 8.0, y), "end", FAINT, false, &self.label(tick));
        }
    }
}

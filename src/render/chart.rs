//! Charts, and what they share.

mod axis;
mod margins;
mod panels;
mod spread;
mod tornado;
mod waterfall;

use self::axis::Axis;
use super::svg::{Svg, polyline, text_width};
use crate::answer::{Body, TableKind};

const WIDTH: f64 = 760.0;
const ROW: f64 = 24.0;
const MOST_PANELS: usize = 12;
const MOST_BARS: usize = 40;
/// The colour of what is proved to bound a figure, but is reached by no case that was found.
const ONLY_PROVED: &str = "#cfdcea";

fn widest(texts: impl Iterator<Item = String>) -> f64 {
    texts.map(|text| text_width(&text)).fold(0.0, f64::max)
}

fn bar(svg: &mut Svg, (from, to): (f64, f64), y: f64, colour: &str, tip: &str) {
    let width = (to - from).abs().max(3.0);
    svg.rectangle(
        (from.midpoint(to) - width / 2.0, y - 8.0),
        (width, 16.0),
        &format!("fill=\"{colour}\""),
        tip,
    );
}

/// Shades what lies between a low edge and a high one.
fn fill_between(svg: &mut Svg, [lows, highs]: &[Vec<(f64, f64)>; 2], colour: &str, opacity: f64) {
    let outline: Vec<_> = lows.iter().chain(highs.iter().rev()).copied().collect();
    let fill = format!("fill=\"{colour}\" fill-opacity=\"{opacity}\"");
    svg.path(&(polyline(&outline) + "Z"), &fill);
}

pub fn of(body: &Body) -> Option<String> {
    match body {
        Body::Values { values, .. } => panels::of_values(values),
        Body::Table(table) if let TableKind::Tornado(swings) = &table.shape => {
            Some(tornado::tornado(table, swings))
        }
        Body::Table(table) => Some(panels::of_table(table)),
        Body::Breakeven(breakeven) => Some(margins::breakeven(breakeven)),
        Body::Bridge(bridge) => Some(waterfall::bridge(bridge)),
        Body::Simulation(simulation) => Some(spread::simulation(simulation)),
        _ => None,
    }
}

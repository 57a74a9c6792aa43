//! Samples as pictures: a histogram for one figure, and a fan for a family. The proved bounds are drawn in.

use super::{Axis, MOST_PANELS, ONLY_PROVED, WIDTH, fill_between};
use crate::answer::{Histogram, Simulation, Spread, Value, percent};
use crate::interval::decimal::Format;
use crate::model::{Map, split_member};
use crate::render::svg::{BLUE, FAINT, INK, ORANGE, Svg, shortened};

const PANEL: f64 = 270.0;
const LEFT: f64 = 84.0;
const RIGHT: f64 = WIDTH - 50.0;
/// Bounds that lie further than this many spans from the samples would squeeze them flat, and are only named.
const FARTHEST_BOUND: f64 = 2.0;

fn proved_ends(spread: &Spread) -> Vec<f64> {
    let Some((lo, hi)) = spread.proved.as_ref().and_then(Value::bounds) else {
        return Vec::new();
    };
    let reach = FARTHEST_BOUND * (spread.max - spread.min);
    [lo, hi]
        .into_iter()
        .filter(|end| (spread.min - reach..=spread.max + reach).contains(end))
        .collect()
}

fn axis_over(numbers: impl Iterator<Item = f64>, format: Format, pixels: (f64, f64)) -> Axis {
    let values: Vec<Value> = numbers.map(|x| Value::estimate(x, format)).collect();
    Axis::new(values.iter(), pixels)
}

fn histogram(svg: &mut Svg, top: f64, spread: &Spread) {
    let Histogram {
        start,
        step,
        shares,
    } = &spread.histogram;
    let bottom = top + PANEL - 60.0;
    let ends = proved_ends(spread);
    let mut shown = vec![spread.p5, spread.p95];
    if !shares.is_empty() {
        shown.extend([*start, start + step * shares.len() as f64]);
    }
    let axis = axis_over(
        shown.into_iter().chain(ends.clone()),
        spread.format,
        (LEFT - 34.0, RIGHT),
    );
    svg.text(
        (16.0, top + 12.0),
        "start",
        INK,
        true,
        &shortened(&spread.name, 60),
    );
    axis.draw_across(svg, top + 56.0, bottom);
    let tallest = shares.iter().copied().fold(0.0, f64::max);
    for (bin, share) in shares.iter().enumerate() {
        let from = axis.at(start + step * bin as f64);
        let to = axis.at(start + step * (bin + 1) as f64);
        let height = share / tallest * (bottom - top - 64.0);
        svg.rectangle(
            (from + 0.5, bottom - height),
            ((to - from - 1.0).max(1.0), height),
            &format!("fill=\"{BLUE}\""),
            &percent(*share),
        );
    }
    for (name, x) in [
        ("p5", spread.p5),
        ("median", spread.p50),
        ("p95", spread.p95),
    ] {
        let y = if name == "median" {
            top + 32.0
        } else {
            top + 48.0
        };
        svg.line(&[(axis.at(x), y + 9.0), (axis.at(x), bottom)], INK, 1.0);
        svg.text(
            (axis.at(x), y),
            "middle",
            INK,
            false,
            &format!("{name} {}", spread.shown(x)),
        );
    }
    for end in ends {
        svg.line(
            &[(axis.at(end), top + 56.0), (axis.at(end), bottom)],
            ORANGE,
            2.5,
        );
    }
    if let Some(proved) = &spread.proved {
        svg.text(
            (16.0, bottom + 36.0),
            "start",
            ORANGE,
            false,
            &format!("Proved: {proved}"),
        );
    }
}

fn fan(svg: &mut Svg, top: f64, family: &str, members: &[&Spread]) {
    let bottom = top + PANEL - 60.0;
    let numbers = members.iter().flat_map(|spread| {
        proved_ends(spread)
            .into_iter()
            .chain([spread.p5, spread.p95])
    });
    let axis = axis_over(numbers, members[0].format, (bottom, top + 34.0));
    svg.text(
        (16.0, top + 12.0),
        "start",
        INK,
        true,
        &shortened(family, 60),
    );
    axis.draw_down(svg, LEFT, RIGHT);
    let x = |at: usize| LEFT + (RIGHT - LEFT) * at as f64 / (members.len() - 1) as f64;
    let edge = |read: fn(&Spread) -> f64| -> Vec<(f64, f64)> {
        let points = members
            .iter()
            .enumerate()
            .filter(|(_, spread)| !read(spread).is_nan());
        points
            .map(|(at, spread)| (x(at), axis.at(read(spread))))
            .collect()
    };
    let proved = [
        edge(|spread| bounds(spread)[0]),
        edge(|spread| bounds(spread)[1]),
    ];
    let nine_tenths = [edge(|spread| spread.p5), edge(|spread| spread.p95)];
    let eight_tenths = [edge(|spread| spread.p10), edge(|spread| spread.p90)];
    fill_between(svg, &proved, ONLY_PROVED, 0.6);
    fill_between(svg, &nine_tenths, BLUE, 0.3);
    fill_between(svg, &eight_tenths, BLUE, 0.3);
    svg.line(&edge(|spread| spread.p50), INK, 2.0);
    const MOST_LABELS: usize = 10;
    for (at, spread) in members
        .iter()
        .enumerate()
        .step_by(members.len().div_ceil(MOST_LABELS))
    {
        svg.text(
            (x(at), bottom + 14.0),
            "middle",
            FAINT,
            false,
            &shortened(&split_member(&spread.name).1, 10),
        );
    }
    svg.text(
        (16.0, bottom + 36.0),
        "start",
        FAINT,
        false,
        "Black: median. Blue: 80% and 90% of the samples. Faint: proved.",
    );
}

fn bounds(spread: &Spread) -> [f64; 2] {
    match spread.proved.as_ref().and_then(Value::bounds) {
        Some((lo, hi)) => [lo, hi],
        None => [f64::NAN; 2],
    }
}

pub fn simulation(simulation: &Simulation) -> String {
    let mut families = Map::<String, Vec<&Spread>>::default();
    for spread in simulation
        .figures
        .iter()
        .filter(|spread| !spread.mean.is_nan())
    {
        families
            .entry(split_member(&spread.name).0)
            .or_default()
            .push(spread);
    }
    let mut svg = Svg::default();
    let mut top = 10.0;
    for (family, members) in families.iter().take(MOST_PANELS) {
        if members.len() > 2 {
            fan(&mut svg, top, family, members);
            top += PANEL;
            continue;
        }
        for spread in members {
            histogram(&mut svg, top, spread);
            top += PANEL;
        }
    }
    svg.finish(WIDTH, top.max(PANEL) - 10.0)
}

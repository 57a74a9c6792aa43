//! Charts: a tornado, bars that compare ranges, and bands over a sweep or over time.

use super::svg::{BLUE, FAINT, GRID, INK, ORANGE, Svg, polyline, shortened, text_width};
use super::table::{cell_text, extent};
use crate::answer::{Body, Named, Swings, Table, TableKind, Value};
use crate::interval::decimal::{Format, Unit};
use crate::interval::{Num, ROUNDING};
use crate::model::{Map, split_member};

/// Values nearer than this share of their size would all fall on one pixel, so the axis is widened.
const FLAT: f64 = 1e-9;
mod margins;
mod spread;
mod waterfall;
/// A value this share of a step past a tick needs no further tick.
const ON_A_TICK: f64 = 1e-6;

const WIDTH: f64 = 760.0;
const ROW: f64 = 24.0;
const MOST_PANELS: usize = 12;
const MOST_BARS: usize = 40;

/// A figure's name, and its value at each of some labels.
type Series<'a> = (&'a str, Points);
type Points = Vec<(String, Option<Value>)>;

/// Round numbers over a range, and where a number falls between two pixels.
struct Axis {
    ticks: Vec<f64>,
    pixels: (f64, f64),
    unit: Unit,
}

impl Axis {
    fn new<'a>(values: impl Iterator<Item = &'a Value> + Clone, pixels: (f64, f64)) -> Axis {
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
            .map(|number| number.1.unit)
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

    fn at(&self, x: f64) -> f64 {
        let lo = self.ticks[0];
        let hi = self.ticks[self.ticks.len() - 1];
        self.pixels.0 + ((x - lo) / (hi - lo)).clamp(0.0, 1.0) * (self.pixels.1 - self.pixels.0)
    }

    fn label(&self, tick: f64) -> String {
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
    fn draw_across(&self, svg: &mut Svg, top: f64, bottom: f64) {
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
    fn draw_down(&self, svg: &mut Svg, left: f64, right: f64) {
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

/// The colour of what is proved to bound a figure, but is reached by no case that was found.
const ONLY_PROVED: &str = "#cfdcea";

/// From the lowest case that was found to the highest.
fn reached(value: &Value) -> Option<(f64, f64)> {
    match value.reached() {
        Some(reached) => {
            (!reached.is_empty()).then(|| (reached.lo.nearest(), reached.hi.nearest()))
        }
        None => value.bounds(),
    }
}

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

/// A bar for each label. Gives the height used.
fn bars(
    svg: &mut Svg,
    top: f64,
    points: &[(String, Option<Value>)],
    (left, right): (f64, f64),
) -> f64 {
    let axis = Axis::new(
        points.iter().filter_map(|point| point.1.as_ref()),
        (left, WIDTH - right),
    );
    let height = ROW * points.len() as f64;
    axis.draw_across(svg, top, top + height);
    for (at, (label, value)) in points.iter().enumerate() {
        let y = top + ROW * (at as f64 + 0.5);
        svg.text((left - 12.0, y), "end", INK, false, &shortened(label, 30));
        svg.text(
            (WIDTH - right + 12.0, y),
            "start",
            INK,
            false,
            &shortened(&cell_text(value), 30),
        );
        if let Some((lo, hi)) = value.as_ref().and_then(Value::bounds) {
            let tip = format!("{label}: {}", cell_text(value));
            let reached = value.as_ref().and_then(reached);
            if reached != Some((lo, hi)) {
                bar(svg, (axis.at(lo), axis.at(hi)), y, ONLY_PROVED, &tip);
            }
            if let Some((lo, hi)) = reached {
                bar(
                    svg,
                    (axis.at(lo), axis.at(hi)),
                    y,
                    if at == 0 && label == "now" {
                        FAINT
                    } else {
                        BLUE
                    },
                    &tip,
                );
            }
            if let Some(middle) = value.as_ref().and_then(Value::middle).filter(|_| lo < hi) {
                svg.line(
                    &[(axis.at(middle), y - 10.0), (axis.at(middle), y + 10.0)],
                    INK,
                    2.0,
                );
            }
        }
    }
    height + 34.0
}

/// The range as a band along the labels, broken where there is no value. Gives the height used.
fn band(svg: &mut Svg, top: f64, points: &[(String, Option<Value>)]) -> f64 {
    let bottom = top + 210.0;
    let left = 96.0;
    let right = WIDTH - 50.0;
    let axis = Axis::new(
        points.iter().filter_map(|point| point.1.as_ref()),
        (bottom, top + 6.0),
    );
    axis.draw_down(svg, left, right);
    let x = |at: usize| left + (right - left) * at as f64 / (points.len() - 1).max(1) as f64;
    let stride = ((widest(points.iter().map(|point| shortened(&point.0, 14))) + 14.0)
        / (x(1) - x(0)))
    .ceil() as usize;
    for (at, point) in points.iter().enumerate().step_by(stride.max(1)) {
        svg.text(
            (x(at), bottom + 14.0),
            "middle",
            FAINT,
            false,
            &shortened(&point.0, 14),
        );
    }
    let along = |read: fn(&Value) -> Option<(f64, f64)>| -> Vec<(usize, Option<(f64, f64)>)> {
        points
            .iter()
            .map(|(_, value)| value.as_ref().and_then(read))
            .enumerate()
            .collect()
    };
    let ends = along(Value::bounds);
    let layers = [
        (ends.clone(), ONLY_PROVED, 0.3),
        (along(reached), BLUE, 0.3),
        (
            along(|value| value.middle().map(|middle| (middle, middle))),
            INK,
            0.0,
        ),
    ];
    for (layer, colour, opacity) in &layers[usize::from(layers[0].0 == layers[1].0)..] {
        for run in layer
            .split(|(_, ends)| ends.is_none())
            .filter(|run| !run.is_empty())
        {
            let edge = |pick: fn((f64, f64)) -> f64| {
                run.iter()
                    .filter_map(|&(at, ends)| Some((x(at), axis.at(pick(ends?)))))
                    .collect::<Vec<_>>()
            };
            let lows = edge(|(lo, _)| lo);
            let highs = edge(|(_, hi)| hi);
            let outline: Vec<_> = lows.iter().chain(highs.iter().rev()).copied().collect();
            svg.path(
                &(polyline(&outline) + "Z"),
                &format!("fill=\"{colour}\" fill-opacity=\"{opacity}\""),
            );
            for edge in if run.len() == 1 {
                vec![[lows, highs].concat()]
            } else {
                vec![lows, highs]
            } {
                svg.line(&edge, colour, 1.5);
            }
        }
    }
    for &(at, _) in ends.iter().filter(|end| end.1.is_none()) {
        svg.text((x(at), bottom - 10.0), "middle", ORANGE, true, "×");
    }
    248.0
}

fn panels(series: &[Series], along: &str, is_ordered: impl Fn(&Series) -> bool) -> String {
    let mut svg = Svg::default();
    let mut top = 10.0;
    let points = || {
        series
            .iter()
            .take(MOST_PANELS)
            .flat_map(|series| series.1.iter().take(MOST_BARS))
    };
    let margins = (
        widest(points().map(|point| shortened(&point.0, 30))).max(40.0) + 28.0,
        widest(points().map(|point| shortened(&cell_text(&point.1), 30))).max(30.0) + 24.0,
    );
    for one in series.iter().take(MOST_PANELS) {
        let more = if !is_ordered(one) && one.1.len() > MOST_BARS {
            format!(" (the first {MOST_BARS} of {})", one.1.len())
        } else {
            String::new()
        };
        svg.text(
            (16.0, top + 12.0),
            "start",
            INK,
            true,
            &format!("{}{}{more}", shortened(one.0, 44), shortened(along, 34)),
        );
        top += 30.0
            + if is_ordered(one) {
                band(&mut svg, top + 30.0, &one.1)
            } else {
                bars(
                    &mut svg,
                    top + 30.0,
                    &one.1[..one.1.len().min(MOST_BARS)],
                    margins,
                )
            };
    }
    if series.len() > MOST_PANELS {
        svg.text(
            (16.0, top + 8.0),
            "start",
            FAINT,
            false,
            &format!("and {} more figures", series.len() - MOST_PANELS),
        );
    }
    top += if series.len() > MOST_PANELS {
        26.0
    } else {
        0.0
    };
    let values = || {
        series
            .iter()
            .flat_map(|(_, points)| points)
            .filter_map(|(_, value)| value.as_ref())
    };
    let mut keys = Vec::new();
    if values().any(|value| {
        value.middle().is_some() && value.interval().is_some_and(|range| !range.is_single())
    }) {
        keys.push("Black: every input at its middle.");
    }
    if values().any(|value| value.reached().is_some()) {
        keys.push("Solid: reached. Faint: proved, but not reached.");
    }
    let key = keys.join(" ");
    if !key.is_empty() {
        svg.text((16.0, top + 4.0), "start", FAINT, false, &key);
        top += 20.0;
    }
    svg.finish(WIDTH, top)
}

fn tornado(table: &Table, swings: &Swings) -> String {
    let Swings {
        figure: name,
        centre,
        inputs,
        by,
    } = swings;
    let keys = match by {
        Some(by) => [format!("input {by} lower"), format!("input {by} higher")],
        None => ["input at its low end", "input at its high end"].map(str::to_owned),
    };
    let mut svg = Svg::default();
    let rows = &table.rows[..table.rows.len().min(MOST_BARS / 2)];
    let left = widest(rows.iter().map(|row| shortened(&row.name, 30))) + 28.0;
    let right = widest(
        inputs
            .iter()
            .take(rows.len())
            .map(|input| shortened(&input.to_string(), 30)),
    ) + 28.0;
    let axis = Axis::new(
        rows.iter()
            .flat_map(|row| row.values.iter().flatten())
            .chain(centre),
        (left, WIDTH - right),
    );
    let bottom = 62.0 + ROW * rows.len() as f64;
    let middle = |value: &Option<Value>| {
        value
            .as_ref()
            .and_then(Value::interval)
            .map(|value| axis.at(value.middle().nearest()))
    };
    let more = if rows.len() < table.rows.len() {
        format!(
            " (the widest {} of {} inputs)",
            rows.len(),
            table.rows.len()
        )
    } else {
        String::new()
    };
    svg.text(
        (16.0, 20.0),
        "start",
        INK,
        true,
        &format!("What moves {}{more}", shortened(name, 50)),
    );
    for (x, colour, text) in [(16.0, ORANGE, &keys[0]), (190.0, BLUE, &keys[1])] {
        svg.rectangle((x, 37.0), (12.0, 12.0), &format!("fill=\"{colour}\""), text);
        svg.text((x + 18.0, 43.0), "start", FAINT, false, text);
    }
    if rows
        .iter()
        .flat_map(|row| &row.values)
        .any(|value| middle(value).is_none())
    {
        svg.text(
            (364.0, 43.0),
            "start",
            FAINT,
            false,
            "× no case at that end",
        );
    }
    axis.draw_across(&mut svg, 62.0, bottom);
    for (at, (row, input)) in rows.iter().zip(inputs).enumerate() {
        let y = 62.0 + ROW * (at as f64 + 0.5);
        svg.text(
            (left - 12.0, y),
            "end",
            INK,
            false,
            &shortened(&row.name, 30),
        );
        svg.text(
            (WIDTH - right + 16.0, y),
            "start",
            FAINT,
            false,
            &shortened(&input.to_string(), 30),
        );
        for (value, (colour, x)) in row
            .values
            .iter()
            .zip([(ORANGE, left - 6.0), (BLUE, WIDTH - right + 7.0)])
        {
            let Some(end) = middle(value) else {
                svg.text((x, y), "middle", colour, true, "×");
                continue;
            };
            let tip = format!("{}: {}", row.name, cell_text(value));
            bar(
                &mut svg,
                (middle(centre).unwrap_or(end), end),
                y,
                colour,
                &tip,
            );
        }
    }
    if let Some(x) = middle(centre) {
        svg.line(&[(x, 58.0), (x, bottom)], INK, 1.0);
    }
    svg.finish(WIDTH, bottom + 30.0)
}

/// Members of a family make a series along their last index; anything else is a bar.
fn families(values: &[Named]) -> Vec<(String, Points)> {
    let mut families = Map::<String, Vec<_>>::default();
    for named in values
        .iter()
        .filter(|named| named.value.interval().is_some())
    {
        let (family, index) = split_member(&named.name);
        families
            .entry(family)
            .or_default()
            .push((index, Some(named.value.clone())));
    }
    families.into_iter().collect()
}

pub fn of(body: &Body) -> Option<String> {
    let is_counted = |series: &Series| {
        series.1.len() > 2
            && series.1.iter().all(|point| {
                point
                    .0
                    .starts_with(|c: char| c.is_ascii_digit() || "-~".contains(c))
            })
    };
    match body {
        Body::Values { values, .. } => {
            let families = families(values);
            (!families.is_empty()).then(|| {
                panels(
                    &families
                        .iter()
                        .map(|(name, points)| (&**name, points.clone()))
                        .collect::<Vec<_>>(),
                    "",
                    is_counted,
                )
            })
        }
        Body::Table(table) => {
            let numeric = table.rows.iter().filter(|row| {
                row.values
                    .iter()
                    .flatten()
                    .any(|value| value.interval().is_some())
            });
            let series: Vec<Series> = numeric
                .map(|row| {
                    (
                        &*row.name,
                        table
                            .columns
                            .iter()
                            .cloned()
                            .zip(row.values.iter().cloned())
                            .collect(),
                    )
                })
                .collect();
            match &table.shape {
                TableKind::Tornado(swings) => Some(tornado(table, swings)),
                TableKind::Sweep(name) => Some(panels(&series, &format!(" by {name}"), is_counted)),
                TableKind::Grid {
                    figure,
                    axes: [down, across],
                } => Some(panels(
                    &series,
                    &format!(" {down}: {figure} by {across}"),
                    is_counted,
                )),
                TableKind::Statement => {
                    // A member that a family lacks is no conflict, so it gets no cross.
                    let mut series = series;
                    for (_, points) in &mut series {
                        points.retain(|(_, value)| value.is_some());
                    }
                    Some(panels(&series, "", |(_, points)| points.len() > 2))
                }
                TableKind::Comparison => Some(panels(&series, "", |_| false)),
            }
        }
        Body::Breakeven(breakeven) => Some(margins::breakeven(breakeven)),
        Body::Bridge(bridge) => Some(waterfall::bridge(bridge)),
        Body::Simulation(simulation) => Some(spread::simulation(simulation)),
        _ => None,
    }
}

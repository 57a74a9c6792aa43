//! A panel for each figure: bars that compare its ranges, or a band over a sweep or over time.

use super::{Axis, MOST_BARS, MOST_PANELS, ONLY_PROVED, ROW, WIDTH, bar, fill_between, widest};
use crate::answer::{Named, Table, TableKind, Value};
use crate::model::{Map, split_member};
use crate::render::svg::{BLUE, FAINT, INK, ORANGE, Svg, shortened};
use crate::render::table::cell_text;

const LONGEST_BY_A_BAR: usize = 30;
const LONGEST_UNDER_A_BAND: usize = 14;

/// A figure's value at one label.
struct Point {
    label: String,
    value: Option<Value>,
}

struct Series {
    name: String,
    points: Vec<Point>,
    /// Its labels are along a line, so it is drawn as a band.
    is_ordered: bool,
}

/// The room on either side of the bars.
#[derive(Clone, Copy)]
struct Margins {
    left: f64,
    right: f64,
}

/// The lowest and the highest.
type Ends = (f64, f64);

fn values(points: &[Point]) -> impl Iterator<Item = &Value> + Clone {
    points.iter().filter_map(|point| point.value.as_ref())
}

fn are_counted(points: &[Point]) -> bool {
    let starts_a_number = |c: char| c.is_ascii_digit() || "-~".contains(c);
    points.len() > 2
        && points
            .iter()
            .all(|point| point.label.starts_with(starts_a_number))
}

/// From the lowest case that was found to the highest.
fn reached(value: &Value) -> Option<Ends> {
    match value.reached() {
        Some(reached) if reached.is_empty() => None,
        Some(reached) => Some((reached.lo.nearest(), reached.hi.nearest())),
        None => value.bounds(),
    }
}

fn middle(value: &Value) -> Option<Ends> {
    let middle = value.middle()?;
    Some((middle, middle))
}

fn draw_range(svg: &mut Svg, axis: &Axis, y: f64, point: &Point, colour: &str) {
    let Some(value) = &point.value else { return };
    let Some((lo, hi)) = value.bounds() else {
        return;
    };
    let tip = format!("{}: {}", point.label, cell_text(&point.value));
    if reached(value) != Some((lo, hi)) {
        bar(svg, (axis.at(lo), axis.at(hi)), y, ONLY_PROVED, &tip);
    }
    if let Some((lo, hi)) = reached(value) {
        bar(svg, (axis.at(lo), axis.at(hi)), y, colour, &tip);
    }
    if let Some(middle) = value.middle()
        && lo < hi
    {
        let x = axis.at(middle);
        svg.line(&[(x, y - 10.0), (x, y + 10.0)], INK, 2.0);
    }
}

/// A bar for each label. Gives the height used.
fn bars(svg: &mut Svg, top: f64, points: &[Point], margins: Margins) -> f64 {
    let right = WIDTH - margins.right;
    let axis = Axis::new(values(points), (margins.left, right));
    let height = ROW * points.len() as f64;
    axis.draw_across(svg, top, top + height);
    for (at, point) in points.iter().enumerate() {
        let y = top + ROW * (at as f64 + 0.5);
        let label = shortened(&point.label, LONGEST_BY_A_BAR);
        let value = shortened(&cell_text(&point.value), LONGEST_BY_A_BAR);
        svg.text((margins.left - 12.0, y), "end", INK, false, &label);
        svg.text((right + 12.0, y), "start", INK, false, &value);
        let is_the_present = at == 0 && point.label == "now";
        draw_range(
            svg,
            &axis,
            y,
            point,
            if is_the_present { FAINT } else { BLUE },
        );
    }
    height + 34.0
}

/// The range along the labels, broken where there is no value.
struct Band<'a> {
    points: &'a [Point],
    axis: Axis,
}

impl Band<'_> {
    const LEFT: f64 = 96.0;
    const RIGHT: f64 = WIDTH - 50.0;

    /// Gives the height used.
    fn draw(svg: &mut Svg, top: f64, points: &[Point]) -> f64 {
        let bottom = top + 210.0;
        let axis = Axis::new(values(points), (bottom, top + 6.0));
        axis.draw_down(svg, Band::LEFT, Band::RIGHT);
        let band = Band { points, axis };
        band.draw_labels(svg, bottom + 14.0);
        let proved = band.layer(Value::bounds);
        if proved != band.layer(reached) {
            band.draw_layer(svg, &proved, ONLY_PROVED, 0.3);
        }
        band.draw_layer(svg, &band.layer(reached), BLUE, 0.3);
        band.draw_layer(svg, &band.layer(middle), INK, 0.0);
        for (at, ends) in proved.iter().enumerate() {
            if ends.is_none() {
                svg.text((band.x(at), bottom - 10.0), "middle", ORANGE, true, "×");
            }
        }
        248.0
    }

    fn x(&self, at: usize) -> f64 {
        let steps = (self.points.len() - 1).max(1);
        Band::LEFT + (Band::RIGHT - Band::LEFT) * at as f64 / steps as f64
    }

    /// As many as fit.
    fn draw_labels(&self, svg: &mut Svg, y: f64) {
        let label = |point: &Point| shortened(&point.label, LONGEST_UNDER_A_BAND);
        let room = widest(self.points.iter().map(label)) + 14.0;
        let stride = (room / (self.x(1) - self.x(0))).ceil() as usize;
        for (at, point) in self.points.iter().enumerate().step_by(stride.max(1)) {
            svg.text((self.x(at), y), "middle", FAINT, false, &label(point));
        }
    }

    fn layer(&self, ends_of: fn(&Value) -> Option<Ends>) -> Vec<Option<Ends>> {
        self.points
            .iter()
            .map(|point| ends_of(point.value.as_ref()?))
            .collect()
    }

    fn draw_layer(&self, svg: &mut Svg, layer: &[Option<Ends>], colour: &str, opacity: f64) {
        let mut start = 0;
        for run in layer.split(Option::is_none) {
            let mut lows = Vec::new();
            let mut highs = Vec::new();
            for (at, &(lo, hi)) in (start..).zip(run.iter().flatten()) {
                lows.push((self.x(at), self.axis.at(lo)));
                highs.push((self.x(at), self.axis.at(hi)));
            }
            start += run.len() + 1;
            if run.is_empty() {
                continue;
            }
            let edges = [lows, highs];
            fill_between(svg, &edges, colour, opacity);
            if run.len() == 1 {
                svg.line(&edges.concat(), colour, 1.5);
            } else {
                for edge in &edges {
                    svg.line(edge, colour, 1.5);
                }
            }
        }
    }
}

fn margins_for(series: &[Series]) -> Margins {
    let mut labels = Vec::new();
    let mut values = Vec::new();
    for point in series
        .iter()
        .flat_map(|one| one.points.iter().take(MOST_BARS))
    {
        labels.push(shortened(&point.label, LONGEST_BY_A_BAR));
        values.push(shortened(&cell_text(&point.value), LONGEST_BY_A_BAR));
    }
    Margins {
        left: widest(labels.into_iter()).max(40.0) + 28.0,
        right: widest(values.into_iter()).max(30.0) + 24.0,
    }
}

/// What the colours mean, as far as they are used.
fn key(series: &[Series]) -> String {
    let mut has_middles = false;
    let mut has_gaps = false;
    for value in series.iter().flat_map(|one| values(&one.points)) {
        has_middles |=
            value.middle().is_some() && value.interval().is_some_and(|range| !range.is_single());
        has_gaps |= value.reached().is_some();
    }
    let mut sentences = Vec::new();
    if has_middles {
        sentences.push("Black: every input at its middle.");
    }
    if has_gaps {
        sentences.push("Solid: reached. Faint: proved, but not reached.");
    }
    sentences.join(" ")
}

/// `along` follows each figure's name in its title.
fn panels(series: &[Series], along: &str) -> String {
    let mut svg = Svg::default();
    let mut top = 10.0;
    let (shown, others) = series.split_at(series.len().min(MOST_PANELS));
    let margins = margins_for(shown);
    for one in shown {
        let mut title = shortened(&one.name, 44) + &shortened(along, 34);
        let mut points = &one.points[..];
        if !one.is_ordered && points.len() > MOST_BARS {
            title += &format!(" (the first {MOST_BARS} of {})", points.len());
            points = &points[..MOST_BARS];
        }
        svg.text((16.0, top + 12.0), "start", INK, true, &title);
        top += 30.0;
        top += if one.is_ordered {
            Band::draw(&mut svg, top, points)
        } else {
            bars(&mut svg, top, points, margins)
        };
    }
    if !others.is_empty() {
        let text = format!("and {} more figures", others.len());
        svg.text((16.0, top + 8.0), "start", FAINT, false, &text);
        top += 26.0;
    }
    let key = key(series);
    if !key.is_empty() {
        svg.text((16.0, top + 4.0), "start", FAINT, false, &key);
        top += 20.0;
    }
    svg.finish(WIDTH, top)
}

/// Members of a family make a series along their last index; anything else is a bar.
pub fn of_values(values: &[Named]) -> Option<String> {
    let mut families = Map::<String, Vec<Point>>::default();
    for named in values {
        if named.value.interval().is_some() {
            let (family, label) = split_member(&named.name);
            let value = Some(named.value.clone());
            families
                .entry(family)
                .or_default()
                .push(Point { label, value });
        }
    }
    if families.is_empty() {
        return None;
    }
    let mut series = Vec::new();
    for (name, points) in families {
        series.push(Series {
            name,
            is_ordered: are_counted(&points),
            points,
        });
    }
    Some(panels(&series, ""))
}

pub fn of_table(table: &Table) -> String {
    let mut series = Vec::new();
    for row in &table.rows {
        let mut points = Vec::new();
        for (label, value) in table.columns.iter().zip(&row.values) {
            // A member that a family lacks is no conflict, so it gets no cross.
            if value.is_some() || !matches!(table.shape, TableKind::Statement) {
                points.push(Point {
                    label: label.clone(),
                    value: value.clone(),
                });
            }
        }
        let is_ordered = match table.shape {
            TableKind::Statement => points.len() > 2,
            TableKind::Comparison => false,
            _ => are_counted(&points),
        };
        if values(&points).any(|value| value.interval().is_some()) {
            series.push(Series {
                name: row.name.clone(),
                points,
                is_ordered,
            });
        }
    }
    let along = match &table.shape {
        TableKind::Sweep(name) => format!(" by {name}"),
        TableKind::Grid {
            figure,
            axes: [down, across],
        } => format!(" {down}: {figure} by {across}"),
        _ => String::new(),
    };
    panels(&series, &along)
}

//! How far each input swings a figure, the widest first.

use super::{Axis, ROW, WIDTH, bar, widest};
use crate::answer::{Row, Swings, Table, Value};
use crate::render::svg::{BLUE, FAINT, INK, ORANGE, Svg, shortened};
use crate::render::table::cell_text;

const MOST_INPUTS: usize = 20;
const LONGEST_LABEL: usize = 30;
/// Where the bars start, under the title and the key.
const TOP: f64 = 62.0;

fn place_of(value: Option<&Value>, axis: &Axis) -> Option<f64> {
    Some(axis.at(value?.interval()?.middle().nearest()))
}

fn draw_key(svg: &mut Svg, swings: &Swings, rows: &[Row]) {
    let [lower, higher] = match &swings.by {
        Some(by) => [format!("input {by} lower"), format!("input {by} higher")],
        None => ["input at its low end", "input at its high end"].map(str::to_owned),
    };
    for (x, colour, text) in [(16.0, ORANGE, &lower), (190.0, BLUE, &higher)] {
        svg.rectangle((x, 37.0), (12.0, 12.0), &format!("fill=\"{colour}\""), text);
        svg.text((x + 18.0, 43.0), "start", FAINT, false, text);
    }
    let mut ends = rows.iter().flat_map(|row| &row.values);
    if ends.any(|end| end.as_ref().and_then(Value::interval).is_none()) {
        svg.text(
            (364.0, 43.0),
            "start",
            FAINT,
            false,
            "× no case at that end",
        );
    }
}

pub fn tornado(table: &Table, swings: &Swings) -> String {
    let rows = &table.rows[..table.rows.len().min(MOST_INPUTS)];
    let mut names = Vec::new();
    let mut inputs = Vec::new();
    for (row, input) in rows.iter().zip(&swings.inputs) {
        names.push(shortened(&row.name, LONGEST_LABEL));
        inputs.push(shortened(&input.to_string(), LONGEST_LABEL));
    }
    let left = widest(names.iter().cloned()) + 28.0;
    let right = WIDTH - (widest(inputs.iter().cloned()) + 28.0);
    let bottom = TOP + ROW * rows.len() as f64;
    let ends = rows.iter().flat_map(|row| row.values.iter().flatten());
    let axis = Axis::new(ends.chain(&swings.centre), (left, right));
    let centre = place_of(swings.centre.as_ref(), &axis);

    let mut svg = Svg::default();
    let mut title = format!("What moves {}", shortened(&swings.figure, 50));
    if rows.len() < table.rows.len() {
        title += &format!(
            " (the widest {} of {} inputs)",
            rows.len(),
            table.rows.len()
        );
    }
    svg.text((16.0, 20.0), "start", INK, true, &title);
    draw_key(&mut svg, swings, rows);
    axis.draw_across(&mut svg, TOP, bottom);
    for (at, row) in rows.iter().enumerate().take(names.len()) {
        let y = TOP + ROW * (at as f64 + 0.5);
        svg.text((left - 12.0, y), "end", INK, false, &names[at]);
        svg.text((right + 16.0, y), "start", FAINT, false, &inputs[at]);
        let sides = [(ORANGE, left - 6.0), (BLUE, right + 7.0)];
        for (value, (colour, edge)) in row.values.iter().zip(sides) {
            let Some(end) = place_of(value.as_ref(), &axis) else {
                svg.text((edge, y), "middle", colour, true, "×");
                continue;
            };
            let tip = format!("{}: {}", row.name, cell_text(value));
            bar(&mut svg, (centre.unwrap_or(end), end), y, colour, &tip);
        }
    }
    if let Some(x) = centre {
        svg.line(&[(x, TOP - 4.0), (x, bottom)], INK, 1.0);
    }
    svg.finish(WIDTH, bottom + 30.0)
}

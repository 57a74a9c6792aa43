//! A bridge as a waterfall.

use super::{Axis, MOST_BARS, ROW, WIDTH, bar, widest};
use crate::answer::{Bridge, Value};
use crate::render::svg::{BLUE, FAINT, INK, ORANGE, Svg, shortened};
use crate::render::versions::waterfall;

pub fn bridge(bridge: &Bridge) -> String {
    let falls = waterfall(bridge, MOST_BARS / 2);
    let mut svg = Svg::default();
    svg.text(
        (16.0, 20.0),
        "start",
        INK,
        true,
        &format!("What changes {}", shortened(&bridge.name, 60)),
    );
    let left = widest(falls.iter().map(|fall| shortened(&fall.name, 32))) + 34.0;
    let right = WIDTH - widest(falls.iter().map(|fall| fall.text.clone())) - 44.0;
    let levels: Vec<Value> = falls.iter().map(|fall| bridge.shown(fall.to)).collect();
    let axis = Axis::new(levels.iter(), (left, right));
    let top = 40.0;
    let bottom = top + ROW * falls.len() as f64;
    axis.draw_across(&mut svg, top, bottom);
    for (at, fall) in falls.iter().enumerate() {
        let y = top + ROW * (at as f64 + 0.5);
        svg.text(
            (left - 16.0, y),
            "end",
            INK,
            fall.is_an_end,
            &shortened(&fall.name, 32),
        );
        svg.text((WIDTH - 16.0, y), "end", INK, fall.is_an_end, &fall.text);
        if at + 1 < falls.len() {
            svg.line(
                &[(axis.at(fall.to), y), (axis.at(fall.to), y + ROW)],
                FAINT,
                1.0,
            );
        }
        let colour = match fall.is_an_end {
            true => INK,
            false if fall.to < fall.from => ORANGE,
            false => BLUE,
        };
        bar(
            &mut svg,
            (axis.at(fall.from), axis.at(fall.to)),
            y,
            colour,
            &fall.text,
        );
    }
    svg.finish(WIDTH, bottom + 30.0)
}

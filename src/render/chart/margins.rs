//! How far each input must move, as bars from where it is now.

use super::{Axis, MOST_BARS, ROW, WIDTH, bar, widest};
use crate::answer::{Breakeven, InputMove, Value};
use crate::interval::decimal::{Format, Unit};
use crate::render::margins::signed_share;
use crate::render::svg::{BLUE, FAINT, INK, ORANGE, Svg, shortened};

pub fn breakeven(answer: &Breakeven) -> String {
    let moves = &answer.moves[..answer.moves.len().min(MOST_BARS / 2)];
    let mut svg = Svg::default();
    let aim = if answer.verdict == "always" {
        "to break"
    } else {
        "to settle"
    };
    svg.text(
        (16.0, 20.0),
        "start",
        INK,
        true,
        &format!(
            "How far one input must move {aim} {}",
            shortened(&answer.term, 44)
        ),
    );
    let labels: Vec<String> = moves
        .iter()
        .map(|one| shortened(&format!("{} to {}", one.now, one.typed()), 30))
        .collect();
    let left = widest(moves.iter().map(|one| shortened(&one.name, 30))) + 28.0;
    let right = WIDTH - widest(labels.iter().cloned()) - 34.0;
    let format = Format {
        digits: 4,
        unit: Unit::Percent,
    };
    let shares: Vec<Value> = moves
        .iter()
        .map(InputMove::share)
        .chain([0.0])
        .map(|share| Value::estimate(share, format))
        .collect();
    let axis = Axis::new(shares.iter(), (left, right));
    let top = 40.0;
    let bottom = top + ROW * moves.len() as f64;
    axis.draw_across(&mut svg, top, bottom);
    for (at, (one, label)) in moves.iter().zip(&labels).enumerate() {
        let y = top + ROW * (at as f64 + 0.5);
        svg.text(
            (left - 12.0, y),
            "end",
            INK,
            false,
            &shortened(&one.name, 30),
        );
        svg.text((right + 22.0, y), "start", FAINT, false, label);
        let colour = if one.share() < 0.0 { ORANGE } else { BLUE };
        bar(
            &mut svg,
            (axis.at(0.0), axis.at(one.share())),
            y,
            colour,
            &signed_share(one.share()),
        );
    }
    svg.finish(WIDTH, bottom + 30.0)
}

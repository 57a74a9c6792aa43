//! A binary network's matrices as pictures. In a row convex one, the filled squares of each row touch.

use super::svg::{BLUE, FAINT, GRID, INK, LINE_HEIGHT, Svg, shortened, text_width};
use crate::answer::{Matrix, Network};

const MOST_DRAWN: usize = 15;
/// A longer side has small squares with no names.
const MOST_NAMED: usize = 12;
const LONGEST_SIDE: usize = 60;
const LONGEST_NAME: usize = 14;
const SQUARE: f64 = 18.0;
const GAP: f64 = 26.0;

pub struct Picture {
    title: String,
    row_names: Vec<String>,
    column_names: Vec<String>,
    rows: Vec<Vec<bool>>,
}

fn widest(names: &[String]) -> f64 {
    names
        .iter()
        .map(|name| text_width(name))
        .fold(0.0, f64::max)
}

impl Picture {
    /// The first few that are small enough to draw.
    pub fn all(network: &Network) -> Vec<Picture> {
        network
            .matrices
            .iter()
            .filter_map(|matrix| Picture::of(network, matrix))
            .take(MOST_DRAWN)
            .collect()
    }

    fn of(network: &Network, matrix: &Matrix) -> Option<Picture> {
        let (from, rows) = network.orders.get_index(matrix.from)?;
        let (to, columns) = network.orders.get_index(matrix.to)?;
        let side = rows.len().max(columns.len());
        let names = |all: &[String]| {
            if side > MOST_NAMED {
                return Vec::new();
            }
            all.iter()
                .map(|name| shortened(name, LONGEST_NAME))
                .collect()
        };
        let origin = if matrix.is_stated { "" } else { " (inferred)" };
        if side > LONGEST_SIDE {
            return None;
        }
        Some(Picture {
            title: format!(
                "{} \\ {}{origin}",
                shortened(from, LONGEST_NAME),
                shortened(to, LONGEST_NAME)
            ),
            row_names: names(rows),
            column_names: names(columns),
            rows: matrix.rows.clone(),
        })
    }

    fn square(&self) -> f64 {
        if self.row_names.is_empty() {
            SQUARE / 4.0
        } else {
            SQUARE
        }
    }

    fn has_upright_names(&self) -> bool {
        widest(&self.column_names) <= SQUARE + 2.0
    }

    /// How far the squares are from the left, and from the top.
    fn inset(&self) -> (f64, f64) {
        let names = if self.has_upright_names() {
            LINE_HEIGHT
        } else {
            widest(&self.column_names)
        };
        (widest(&self.row_names) + 6.0, LINE_HEIGHT + names + 8.0)
    }

    fn size(&self) -> (f64, f64) {
        let (left, top) = self.inset();
        let width = left + self.square() * self.rows[0].len() as f64;
        (
            width.max(text_width(&self.title)),
            top + self.square() * self.rows.len() as f64,
        )
    }

    fn draw(&self, svg: &mut Svg, x: f64, y: f64) {
        svg.text((x, y + LINE_HEIGHT / 2.0), "start", INK, true, &self.title);
        let (left, top) = self.inset();
        let across = |column: f64| x + left + self.square() * column;
        let down = |row: f64| y + top + self.square() * row;
        for (at, name) in self.column_names.iter().enumerate() {
            if self.has_upright_names() {
                svg.text(
                    (across(at as f64 + 0.5), down(-0.5)),
                    "middle",
                    FAINT,
                    false,
                    name,
                );
            } else {
                svg.upward_text((across(at as f64 + 0.5), down(-0.2)), FAINT, name);
            }
        }
        for (at, name) in self.row_names.iter().enumerate() {
            svg.text(
                (across(-0.3), down(at as f64 + 0.5)),
                "end",
                FAINT,
                false,
                name,
            );
        }
        for (row, pairs) in self.rows.iter().enumerate() {
            for (column, &is_allowed) in pairs.iter().enumerate() {
                let appearance = format!(
                    r#"fill="{}" stroke="white""#,
                    if is_allowed { BLUE } else { GRID }
                );
                let tip = if is_allowed { "allowed" } else { "ruled out" };
                svg.rectangle(
                    (across(column as f64), down(row as f64)),
                    (self.square(), self.square()),
                    &appearance,
                    tip,
                );
            }
        }
    }
}

/// Draws pictures in rows, from a corner and within a width. Gives the bottom of the last row.
pub fn draw_all(svg: &mut Svg, pictures: &[Picture], (left, top): (f64, f64), width: f64) -> f64 {
    let mut x = left;
    let mut y = top + GAP;
    let mut bottom = top;
    for picture in pictures {
        let (wide, tall) = picture.size();
        if x > left && x + wide > left + width {
            x = left;
            y = bottom + GAP;
        }
        picture.draw(svg, x, y);
        x += wide + GAP;
        bottom = bottom.max(y + tall);
    }
    bottom
}

//! The what-if tables as text, with their bars.

use unicode_width::UnicodeWidthStr;

use super::writer::{Tone, Writer, braces, counted};
use crate::answer::{Row, Swings, Table, TableKind, Value};
use crate::interval::decimal::{Format, USUAL_DIGITS};
use crate::interval::{Interval, Num, TIGHT};

/// Beyond this, the arithmetic of a scale would overflow.
const LARGEST_DRAWN: f64 = 1e300;

const BAR: usize = 20;

pub fn cell_text(value: &Option<Value>) -> String {
    let Some(value) = value else {
        return "conflict".to_owned();
    };
    let text = value.to_string();
    let is_a_number = value.interval().is_some();
    // Among other numbers, `3k` beside `3600` reads worse than `3000` does.
    match text.strip_suffix('k') {
        Some(thousands) if is_a_number && thousands.trim_start_matches('-').len() == 1 => {
            format!("{thousands}000")
        }
        _ => text,
    }
}

/// The same to the few digits that a comparison by eye needs.
fn short_text(value: &Option<Value>) -> String {
    const DIGITS: usize = 4;
    match value.as_ref().and_then(Value::formatted) {
        Some((number, format))
            if number.is_single() && number.is_total() && format.digits == USUAL_DIGITS =>
        {
            Format {
                digits: DIGITS,
                ..format
            }
            .brief(Interval::point(number.middle()))
        }
        _ => cell_text(value),
    }
}

/// The least and the greatest finite end of some values.
pub fn extent<'a>(values: impl Iterator<Item = &'a Value>) -> Option<(f64, f64)> {
    let ends = values
        .filter_map(Value::bounds)
        .flat_map(|(lo, hi)| [lo, hi])
        .filter(|end| end.abs() < LARGEST_DRAWN);
    ends.fold(None, |extent, end| {
        Some(extent.map_or((end, end), |(lo, hi): (f64, f64)| {
            (lo.min(end), hi.max(end))
        }))
    })
}

/// The place of `x` on a bar.
fn place(x: f64, (lo, hi): (f64, f64), cells: usize) -> usize {
    if hi > lo {
        (((x - lo) / (hi - lo)).clamp(0.0, 1.0) * (cells - 1) as f64).round() as usize
    } else {
        cells / 2
    }
}

/// A tornado's bar: light toward the figure at the input's low end, and solid toward that at its high end.
fn swing(row: &Row, swings: &Swings, extent: Option<(f64, f64)>) -> Option<String> {
    let middle = |value: &Option<Value>| Some(value.as_ref()?.interval()?.middle().nearest());
    let extent = extent?;
    let low = middle(&row.values[0])?;
    let high = middle(&row.values[1])?;
    let centre = middle(&swings.centre).unwrap_or(low.midpoint(high));
    let [low, centre, high] = [low, centre, high].map(|x| place(x, extent, BAR + 1));
    let mut bar = [' '; BAR + 1];
    for (end, shade) in [(low, '░'), (high, '█')] {
        bar[end.min(centre)..=end.max(centre)].fill(shade);
    }
    bar[centre] = '│';
    Some(bar.iter().collect())
}

fn bar(value: &Option<Value>, extent: Option<(f64, f64)>) -> String {
    let Some(((lo, hi), extent)) = value.as_ref().and_then(Value::bounds).zip(extent) else {
        return String::new();
    };
    (0..BAR)
        .map(|at| {
            if (place(lo, extent, BAR)..=place(hi, extent, BAR)).contains(&at) {
                '█'
            } else {
                '·'
            }
        })
        .collect()
}

/// How far each end has moved.
pub fn change(now: &Option<Value>, then: &Option<Value>) -> String {
    let Some(((now, format), (then, _))) = now
        .as_ref()
        .and_then(Value::formatted)
        .zip(then.as_ref().and_then(Value::formatted))
    else {
        return String::new();
    };
    if !now.is_bounded() || !then.is_bounded() {
        return String::new();
    }
    let moved = |from: Num, to: Num| {
        let by = (Interval::point(to) - Interval::point(from)).middle();
        let by = if by.is_exact() || by.nearest().abs() > TIGHT * from.nearest().abs() {
            by
        } else {
            Num::ZERO
        };
        format!(
            "{}{}",
            if by.is_positive() { "+" } else { "" },
            Format {
                digits: format.digits.min(4),
                ..format
            }
            .end(by, None)
        )
    };
    let lo = moved(now.lo, then.lo);
    let hi = moved(now.hi, then.hi);
    if lo == hi { lo } else { format!("{lo}, {hi}") }
}

impl Writer<'_> {
    pub fn what_if(&mut self, table: &Table) {
        match &table.shape {
            TableKind::Tornado(Swings {
                figure, by: None, ..
            }) if table.rows.is_empty() => {
                self.say(Tone::Plain, &format!("No input has a range with two ends. `tornado {figure} by 10%` moves each by a share."));
            }
            TableKind::Tornado(_) if table.rows.is_empty() => {
                self.say(Tone::Plain, "It rests on no movable input.")
            }
            _ if table.rows.is_empty() => self.say(Tone::Plain, "There are no figures to show."),
            TableKind::Comparison => self.comparison(table),
            TableKind::Statement => self.grid(table, ""),
            TableKind::Grid {
                figure,
                axes: [down, across],
            } => {
                self.say(Tone::Strong, figure);
                self.grid(table, &format!("{down} \\ {across}"));
            }
            TableKind::Sweep(name) => self.sweep(table, name),
            TableKind::Tornado(swings) => self.tornado(table, swings),
        }
        for (column, cause) in table
            .columns
            .iter()
            .zip(&table.causes)
            .filter_map(|(column, cause)| Some((column, cause.as_ref()?)))
        {
            self.hanging(Tone::Bad, &format!("{column}: "), &format!("{cause}."));
        }
        if let Some(fixes) = table.fixes.as_ref().filter(|fixes| !fixes.is_empty()) {
            let ways: Vec<String> = fixes.iter().take(8).map(|fix| braces(fix)).collect();
            self.hanging(
                Tone::Plain,
                "Ways out: ",
                &format!(
                    "{}{}",
                    ways.join(" "),
                    if fixes.len() > 8 { " ..." } else { "" }
                ),
            );
        }
        if !table.tight {
            self.say(
                Tone::Faint,
                "Every range is proved, but some may be wider than the truth. `range` looks at one more closely.",
            );
        }
    }

    /// The rows as they are, in as many blocks of columns as the width calls for.
    fn grid(&mut self, table: &Table, corner: &str) {
        let header = [&[corner.to_owned()], &table.columns[..]].concat();
        let mut rows = Vec::new();
        for row in &table.rows {
            let mut cells = vec![row.name.clone()];
            for value in &row.values {
                cells.push(match value {
                    Some(_) => cell_text(value),
                    None => table.gap().to_owned(),
                });
            }
            rows.push(cells);
        }
        self.table(&header, &rows, |_| true);
    }

    /// A block of lines for each figure, so that its bars share a scale.
    fn comparison(&mut self, table: &Table) {
        let mut lines = Vec::new();
        for row in &table.rows {
            let extent = extent(row.values.iter().flatten());
            for (at, value) in row.values.iter().enumerate() {
                let (name, change) = match at {
                    0 => (row.name.clone(), String::new()),
                    _ => (String::new(), change(&row.values[0], value)),
                };
                let column = table.columns[at].clone();
                lines.push(vec![
                    name,
                    column,
                    cell_text(value),
                    change,
                    bar(value, extent),
                ]);
            }
        }
        let header = ["", "", "value", "change", ""].map(str::to_owned);
        self.with_bars(header.into(), lines, |column| column > 1);
    }

    /// The last column is bars, which are left out if they would not fit.
    fn with_bars(
        &mut self,
        mut header: Vec<String>,
        mut rows: Vec<Vec<String>>,
        numeric: impl Fn(usize) -> bool,
    ) {
        let mut width = 0;
        for (column, title) in header.iter().enumerate() {
            let cells = rows.iter().map(|row| row[column].width());
            width += cells.fold(title.width(), usize::max) + 2;
        }
        if width > self.style.width + 2 {
            header.pop();
            for row in &mut rows {
                row.pop();
            }
        }
        self.table(&header, &rows, numeric);
    }

    /// A line for each value swept, with bars for the last figure.
    fn sweep(&mut self, table: &Table, name: &str) {
        let last = &table.rows[table.rows.len() - 1];
        let extent = extent(last.values.iter().flatten());
        let mut header = vec![name.to_owned()];
        header.extend(table.rows.iter().map(|row| row.name.clone()));
        header.push(String::new());
        let mut lines = Vec::new();
        for (at, column) in table.columns.iter().enumerate() {
            let mut line = vec![column.clone()];
            line.extend(table.rows.iter().map(|row| cell_text(&row.values[at])));
            line.push(bar(&last.values[at], extent));
            lines.push(line);
        }
        self.with_bars(header, lines, |_| true);
    }

    /// Says what the tornado is centred on, and gives its header.
    fn introduce_tornado(&mut self, swings: &Swings) -> Vec<String> {
        let figure = &swings.figure;
        let now = swings
            .centre
            .as_ref()
            .map_or("in conflict".to_owned(), Value::to_string);
        let Some(by) = &swings.by else {
            self.say(
                Tone::Strong,
                &format!("{figure} is {now} with every input at its middle."),
            );
            return ["input", "range", "at low", "at high", "░ low  █ high"]
                .map(str::to_owned)
                .into();
        };
        self.say(
            Tone::Strong,
            &format!("{figure} is {now}. With one input at a time {by} lower or higher:"),
        );
        vec![
            "input".to_owned(),
            "now".to_owned(),
            format!("at -{by}"),
            format!("at +{by}"),
            format!("░ -{by}  █ +{by}"),
        ]
    }

    fn tornado(&mut self, table: &Table, swings: &Swings) {
        const MOST_BARS: usize = 12;
        const ROOM_FOR_THE_REST: usize = BAR + 34;
        let header = self.introduce_tornado(swings);
        let is_by_a_share = swings.by.is_some();
        let ends = table
            .rows
            .iter()
            .flat_map(|row| row.values.iter().flatten());
        let extent = extent(ends.chain(&swings.centre));
        // A cell's address gives way to the bars.
        let mut first_rows = table.rows.iter().take(MOST_BARS);
        let has_room = first_rows
            .all(|row| self.with_cell(&row.name).len() + ROOM_FOR_THE_REST <= self.style.width);
        let end_text = if is_by_a_share { short_text } else { cell_text };
        let mut rows = Vec::new();
        let mut idle = 0;
        for (row, input) in table.rows.iter().zip(&swings.inputs) {
            let shows_the_centre =
                |end: &Option<Value>| end.is_some() && cell_text(end) == cell_text(&swings.centre);
            if row.values.iter().all(shows_the_centre) {
                idle += 1;
                continue;
            }
            rows.push(vec![
                if has_room {
                    self.with_cell(&row.name)
                } else {
                    row.name.clone()
                },
                input.to_string(),
                end_text(&row.values[0]),
                end_text(&row.values[1]),
                swing(row, swings, extent).unwrap_or_default(),
            ]);
        }
        let count = rows.len();
        if is_by_a_share {
            rows.truncate(self.room(MOST_BARS));
        }
        let folded = count - rows.len();
        self.with_bars(header, rows, |column| column < 4);
        self.count_folded(folded, "input");
        if is_by_a_share {
            self.advise(&format!(
                "`breakeven {} >= GOAL` says how far each may go.",
                swings.figure
            ));
        }
        if idle > 0 {
            self.say(
                Tone::Faint,
                &format!("Left out, as moving nothing: {}.", counted(idle, "input")),
            );
        }
    }
}

//! Lines of text for a terminal or a pipe: wrapped, aligned and perhaps coloured.

use std::sync::Arc;

use comfy_table::{CellAlignment, ContentArrangement, Table, presets};
use nu_ansi_term::Color;
use rustc_hash::FxHashSet;
use unicode_width::UnicodeWidthStr;

use crate::model::Map;
use crate::text_file::harmless;

/// The spaces between a table's columns.
const GAP: u16 = 2;

#[derive(Clone, Copy, Debug)]
pub struct Style {
    pub colour: bool,
    pub width: usize,
    /// Says what a change did, and what to type next.
    pub chatty: bool,
}

impl Style {
    pub const PLAIN: Style = Style {
        colour: false,
        width: 100,
        chatty: true,
    };
}

#[derive(Clone, Copy, PartialEq)]
pub enum Tone {
    Plain,
    Strong,
    Faint,
    Good,
    Bad,
    Code,
}

pub struct Writer<'a> {
    pub style: &'a Style,
    pub out: String,
    /// The workbook's cell for some names.
    pub cells: Map<String, String>,
    /// The inputs that are as a workbook has them.
    pub saved: Arc<FxHashSet<String>>,
    pub is_unfolded: bool,
}

/// `{A, B}`.
pub fn braces(names: &[impl std::borrow::Borrow<str>]) -> String {
    format!("{{{}}}", names.join(", "))
}

/// `1 conflict`, `2 conflicts`.
pub fn counted(count: usize, noun: &str) -> String {
    format!(
        "{count} {noun}{}",
        if count == 1 {
            ""
        } else if noun.ends_with('x') {
            "es"
        } else {
            "s"
        }
    )
}

/// With no-break spaces after the comma of each interval and in each short statement to type, so that wrapping keeps
/// those whole.
pub fn unbroken(text: &str) -> String {
    const LONGEST_INTERVAL: usize = 40;
    const LONGEST_STATEMENT: usize = 60;
    let mut room: usize = 0;
    let mut kept = String::new();
    for (at, piece) in text.split_inclusive('`').enumerate() {
        let is_a_statement =
            at % 2 == 1 && piece.ends_with('`') && piece.len() <= LONGEST_STATEMENT;
        for character in piece.chars() {
            room = match character {
                '[' | '(' => LONGEST_INTERVAL,
                ']' | ')' => 0,
                _ => room.saturating_sub(1),
            };
            let binds = is_a_statement || (room > 0 && kept.ends_with(','));
            kept.push(if character == ' ' && binds {
                '\u{a0}'
            } else {
                character
            });
        }
    }
    kept
}

pub fn padded(text: &str, width: usize) -> String {
    format!("{text}{}", " ".repeat(width.saturating_sub(text.width())))
}

impl Writer<'_> {
    pub fn with_cell(&self, name: &str) -> String {
        self.cells
            .get(name)
            .map_or_else(|| name.to_owned(), |cell| format!("{name} ({cell})"))
    }
    pub fn paint(&self, tone: Tone, text: &str) -> String {
        let style = match tone {
            Tone::Strong => nu_ansi_term::Style::new().bold(),
            Tone::Faint => nu_ansi_term::Style::new().dimmed(),
            Tone::Good => Color::Green.normal(),
            Tone::Bad => Color::Red.bold(),
            Tone::Code => Color::Cyan.normal(),
            Tone::Plain => nu_ansi_term::Style::new(),
        };
        let text = harmless(text);
        if self.style.colour {
            style.paint(text).to_string()
        } else {
            text.into_owned()
        }
    }

    /// As it is, however long.
    pub fn line(&mut self, tone: Tone, text: &str) {
        self.out += &self.paint(tone, text.trim_end());
        self.out.push('\n');
    }

    /// Wrapped, with `lead` before the first line and as much space before the others.
    pub fn hanging(&mut self, tone: Tone, lead: &str, text: &str) {
        let indent = " ".repeat(lead.width().min(self.style.width / 2));
        self.wrapped(tone, [lead, &indent], text);
    }

    /// Wrapped, with one text before the first line and another before the rest.
    pub fn wrapped(&mut self, tone: Tone, [lead, indent]: [&str; 2], text: &str) {
        if lead.width() + text.len() <= self.style.width {
            return self.line(tone, &format!("{lead}{text}"));
        }
        let options = textwrap::Options::new(self.style.width)
            .initial_indent(lead)
            .subsequent_indent(indent)
            .break_words(false)
            .word_splitter(textwrap::WordSplitter::NoHyphenation);
        let kept = unbroken(text);
        for line in &textwrap::wrap(&kept, options) {
            self.line(tone, &line.replace('\u{a0}', " "));
        }
    }

    pub fn say(&mut self, tone: Tone, text: &str) {
        self.hanging(tone, "", text);
    }

    /// Two columns, of which the second wraps.
    pub fn pairs(&mut self, indent: &str, between: &str, pairs: &[(String, String)]) {
        let widest_right = pairs.iter().map(|(_, right)| right.width()).max();
        let besides = indent.len() + between.len() + widest_right.unwrap_or(0);
        // The left column takes what the right leaves, and may always have two fifths.
        let room = usize::max(
            self.style.width.saturating_sub(besides),
            self.style.width * 2 / 5,
        );
        let mut width = 0;
        for (left, _) in pairs {
            if left.width() <= room {
                width = width.max(left.width());
            }
        }
        for (left, right) in pairs {
            if left.width() <= width {
                self.hanging(
                    Tone::Plain,
                    &format!("{indent}{}{between}", padded(left, width)),
                    right,
                );
            } else if right.is_empty()
                || indent.len() + left.width() + between.len() + right.width() <= self.style.width
            {
                self.hanging(
                    Tone::Plain,
                    indent,
                    &format!(
                        "{left}{}{right}",
                        if right.is_empty() { "" } else { between }
                    ),
                );
            } else {
                self.hanging(Tone::Plain, indent, left);
                self.hanging(Tone::Plain, &format!("{indent}    {between}"), right);
            }
        }
    }

    /// Short texts in columns, each as wide as its widest.
    pub fn columns(&mut self, indent: &str, rows: &[Vec<String>]) {
        let width_of = |column: usize| {
            rows.iter()
                .map(|row| row[column].width())
                .max()
                .unwrap_or(0)
                .min(self.style.width / 2)
        };
        let widths: Vec<usize> = (0..rows.first().map_or(0, Vec::len))
            .map(width_of)
            .collect();
        for row in rows {
            let cells: Vec<String> = row
                .iter()
                .zip(&widths)
                .map(|(text, &width)| padded(text, width))
                .collect();
            // The last column is an aside, which gives way where there is no room for it.
            let shown = if indent.len() + widths.iter().sum::<usize>() + 3 * (widths.len() - 1)
                > self.style.width
            {
                cells.len() - 1
            } else {
                cells.len()
            };
            self.hanging(Tone::Plain, indent, cells[..shown].join("   ").trim_end());
        }
    }

    /// The columns of each part of a table that is cut to fit. Every part has the first.
    fn parts_that_fit(&self, header: &[String], rows: &[Vec<String>]) -> Vec<Vec<usize>> {
        let width_of = |column: usize| {
            let cells = rows.iter().map(|row| row[column].width());
            cells
                .fold(header[column].width(), usize::max)
                .min(self.style.width / 2)
        };
        let mut parts = Vec::new();
        let mut columns = vec![0];
        let mut width = width_of(0);
        for column in 1..header.len() {
            let more = usize::from(GAP) + width_of(column);
            if columns.len() > 1 && width + more > self.style.width {
                parts.push(std::mem::replace(&mut columns, vec![0]));
                width = width_of(0);
            }
            columns.push(column);
            width += more;
        }
        parts.push(columns);
        parts
    }

    /// A table whose columns after the first are `numeric` or not. One that is too wide is cut into several.
    pub fn table(
        &mut self,
        header: &[String],
        rows: &[Vec<String>],
        numeric: impl Fn(usize) -> bool,
    ) {
        /// The layout adds widths in sixteen bits.
        const WIDEST: usize = 60_000;
        for (at, columns) in self.parts_that_fit(header, rows).into_iter().enumerate() {
            let mut table = Table::new();
            table
                .load_style(presets::NOTHING)
                .set_content_arrangement(ContentArrangement::Dynamic)
                .set_width(self.style.width.min(WIDEST) as u16);
            table.set_header(columns.iter().map(|&column| &header[column]));
            for row in rows {
                table.add_row(columns.iter().map(|&column| &row[column]));
            }
            for (&number, column) in columns.iter().zip(table.column_iter_mut()) {
                let is_first = number == 0;
                column.set_padding((if is_first { 0 } else { GAP }, 0));
                column.set_cell_alignment(if !is_first && numeric(number) {
                    CellAlignment::Right
                } else {
                    CellAlignment::Left
                });
            }
            if at > 0 {
                self.out.push('\n');
            }
            for (number, line) in table.lines().enumerate() {
                self.line(
                    if number == 0 {
                        Tone::Strong
                    } else {
                        Tone::Plain
                    },
                    &line,
                );
            }
        }
    }

    pub fn advise(&mut self, text: &str) {
        if self.style.chatty {
            self.say(Tone::Faint, text);
        }
    }

    pub fn cut_short(&mut self, complete: bool, remedy: &str) {
        if !complete {
            self.say(
                Tone::Bad,
                &format!("Incomplete: a limit or Ctrl-C cut this short. {remedy}"),
            );
        }
    }
}

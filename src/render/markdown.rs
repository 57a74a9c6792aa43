//! The manual's Markdown, laid out for a terminal.

use super::writer::{Tone, Writer};

/// `[text](link)` as its text alone.
fn without_links(text: &str) -> String {
    let mut plain = String::new();
    let mut rest = text;
    while let Some((before, after)) = rest.split_once("](") {
        let start = before.rfind('[');
        let end = after
            .find(')')
            .filter(|&end| after[..end].contains(".md") || after[..end].contains('/'));
        match start.zip(end) {
            Some((start, end)) => {
                (plain, rest) = (
                    plain + &before[..start] + &before[start + 1..],
                    &after[end + 1..],
                )
            }
            None => (plain, rest) = (plain + before + "](", after),
        }
    }
    plain + rest
}

const FENCE: &str = "```";

/// The `- ` or the `12. ` that an item of a list starts with.
fn lead_of(line: &str) -> Option<&str> {
    if line.starts_with("- ") {
        return Some("- ");
    }
    let (number, _) = line.split_once(". ")?;
    if number.len() <= 2 && number.parse::<u8>().is_ok() {
        Some(&line[..number.len() + 2])
    } else {
        None
    }
}

/// Whether a line is more of the paragraph before it.
fn goes_on(line: &str) -> bool {
    let starts_a_block =
        line.starts_with(['|', '#']) || line.starts_with(FENCE) || lead_of(line).is_some();
    !line.trim().is_empty() && !starts_a_block
}

impl Writer<'_> {
    /// Wrapped text in which code is coloured, or else keeps its backticks.
    fn prose(&mut self, lead: &str, text: &str) {
        let start = self.out.len();
        self.hanging(Tone::Plain, lead, &without_links(text).replace("**", ""));
        if self.style.colour {
            let written = self.out.split_off(start);
            for (at, piece) in written.split('`').enumerate() {
                self.out += &self.paint(if at % 2 == 1 { Tone::Code } else { Tone::Plain }, piece);
            }
        }
    }

    fn markdown_table(&mut self, lines: &[&str]) {
        let cells = |line: &str| {
            without_links(line)
                .replace("\\|", "\u{0}")
                .replace('`', "")
                .trim()
                .trim_matches('|')
                .split('|')
                .map(|cell| cell.trim().replace('\u{0}', "|"))
                .collect::<Vec<String>>()
        };
        let row = |line: &&str| {
            cells(line).split_first().map(|(first, rest)| {
                (
                    first.clone(),
                    rest.iter()
                        .filter(|cell| !cell.is_empty())
                        .cloned()
                        .collect::<Vec<_>>()
                        .join(" · "),
                )
            })
        };
        self.pairs(
            "  ",
            "  ",
            &lines.iter().skip(2).filter_map(row).collect::<Vec<_>>(),
        );
    }

    pub fn markdown(&mut self, text: &str) {
        let lines: Vec<&str> = text.lines().collect();
        let mut rest = &lines[..];
        while let Some(&line) = rest.first() {
            let taken = if line.starts_with(FENCE) {
                self.code(&rest[1..]) + 2
            } else if line.starts_with('|') {
                let rows = rest.iter().take_while(|row| row.starts_with('|')).count();
                self.markdown_table(&rest[..rows]);
                rows
            } else if line.starts_with('#') {
                let title = line.trim_start_matches(['#', ' ']).replace('`', "");
                self.line(Tone::Strong, &title);
                1
            } else if line.trim().is_empty() || line.starts_with("![") {
                if !self.out.is_empty() && !self.out.ends_with("\n\n") {
                    self.out.push('\n');
                }
                1
            } else {
                self.paragraph(rest)
            };
            rest = rest.get(taken..).unwrap_or_default();
        }
    }

    /// Writes the lines before a fence, and gives their number.
    fn code(&mut self, lines: &[&str]) -> usize {
        let length = lines
            .iter()
            .take_while(|line| !line.starts_with(FENCE))
            .count();
        for line in &lines[..length] {
            let is_typed = line.starts_with("atms>") || line.starts_with("  ...");
            let tone = if is_typed { Tone::Code } else { Tone::Plain };
            self.line(tone, &format!("  {line}"));
        }
        length
    }

    /// Writes the paragraph or the item that some lines start with, and gives the number of its lines.
    fn paragraph(&mut self, lines: &[&str]) -> usize {
        let length = 1 + lines[1..].iter().take_while(|line| goes_on(line)).count();
        let trimmed: Vec<&str> = lines[..length].iter().map(|line| line.trim()).collect();
        let text = trimmed.join(" ");
        let lead = lead_of(lines[0]).unwrap_or_default();
        self.prose(lead, text.get(lead.len()..).unwrap_or_default());
        length
    }
}

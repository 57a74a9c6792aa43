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
        let lines = text.lines().collect::<Vec<&str>>();
        let mut at = 0;
        let lead_of = |line: &str| {
            line.strip_prefix("- ").map(|_| 2).or(line
                .split_once(". ")
                .filter(|parts| parts.0.len() <= 2 && parts.0.parse::<u8>().is_ok())
                .map(|parts| parts.0.len() + 2))
        };
        while let Some(&line) = lines.get(at) {
            let run = |from: usize, goes_on: &dyn Fn(&str) -> bool| {
                from + lines[from..]
                    .iter()
                    .take_while(|line| goes_on(line))
                    .count()
            };
            at = if line.starts_with("```") {
                let end = run(at + 1, &|line| !line.starts_with("```"));
                lines[at + 1..end].iter().for_each(|code| {
                    self.line(
                        if code.starts_with("atms>") || code.starts_with("  ...") {
                            Tone::Code
                        } else {
                            Tone::Plain
                        },
                        &format!("  {code}"),
                    )
                });
                end + 1
            } else if line.starts_with('|') {
                let end = run(at, &|line| line.starts_with('|'));
                self.markdown_table(&lines[at..end]);
                end
            } else if line.starts_with('#') {
                self.line(
                    Tone::Strong,
                    &line.trim_start_matches(['#', ' ']).replace('`', ""),
                );
                at + 1
            } else if line.trim().is_empty() || line.starts_with("![") {
                self.out += if self.out.is_empty() || self.out.ends_with("\n\n") {
                    ""
                } else {
                    "\n"
                };
                at + 1
            } else {
                let end = run(at + 1, &|line| {
                    !line.trim().is_empty()
                        && !line.starts_with(['|', '#'])
                        && !line.starts_with("```")
                        && lead_of(line).is_none()
                });
                let lead = lead_of(line).unwrap_or(0);
                self.prose(
                    &line[..lead],
                    lines[at..end]
                        .iter()
                        .map(|line| line.trim())
                        .collect::<Vec<_>>()
                        .join(" ")
                        .get(lead..)
                        .unwrap_or_default(),
                );
                end
            };
        }
    }
}

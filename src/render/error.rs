//! An error, pointing at its place.

use ariadne::{Color, Config, IndexType, Label, Report, ReportKind, Source};

use super::Style;
use crate::answer::Error;
use crate::text_file::harmless;

/// The most characters that are shown either side of the place.
const CONTEXT: usize = 60;

/// `origin` names the script that the statement is in.
pub fn error(error: &Error, origin: &str, style: &Style) -> String {
    let (before, rest) = error.source.split_at(error.span.start);
    let line = error.line + before.matches('\n').count();
    let lead = before.rsplit('\n').next().unwrap_or_default();
    let rest = rest.split('\n').next().unwrap_or_default();
    let shown = |text: &str, skip: usize, take: usize| {
        text.chars()
            .skip(skip)
            .take(take)
            .map(|c| if c.is_control() { ' ' } else { c })
            .collect::<String>()
    };
    let (marked, after) = rest.split_at(error.span.len().min(rest.len()));
    let is_cut = lead.chars().count() > CONTEXT;
    let lead = shown(lead, lead.chars().count().saturating_sub(CONTEXT), CONTEXT);
    let marked = shown(marked, 0, 2 * CONTEXT);
    // Empty lines before it give the line its number.
    let lead = "\n".repeat(line.saturating_sub(1)) + &lead;
    let text = format!("{lead}{marked}{} ", shown(after, 0, CONTEXT));
    let place = (
        origin,
        lead.len()
            ..lead.len()
                + marked
                    .len()
                    .max(text[lead.len()..].chars().next().map_or(0, char::len_utf8)),
    );
    let config = Config::new()
        .with_color(style.colour)
        .with_index_type(IndexType::Byte);
    let report = Report::build(ReportKind::Error, place.clone())
        .with_config(config)
        .with_message(harmless(&error.message))
        .with_label(
            Label::new(place)
                .with_message("here")
                .with_color(Color::Red),
        );
    let mut bytes = Vec::new();
    report
        .finish()
        .write((origin, Source::from(text)), &mut bytes)
        .ok();
    let drawn = String::from_utf8_lossy(&bytes)
        .lines()
        .map(|line| line.trim_end().to_owned() + "\n")
        .collect::<String>();
    let drawn = if is_cut {
        drawn.replacen(
            &format!(":{line}:{}", CONTEXT + 1),
            &format!(":{line}:{}", error.column),
            1,
        )
    } else {
        drawn
    };
    drawn
        + &error.hint.as_ref().map_or_else(String::new, |hint| {
            textwrap::fill(&harmless(hint), style.width) + "\n"
        })
}

//! The report: one page that needs no network and runs no script.

use super::chart;
use super::conflict::step_parts;
use super::diagram::diagram;
use super::sheet::{Entry, Sheet};
use super::svg::escape;
use super::writer::braces;
use crate::Answer;
use crate::answer::{Body, Explanation, Table, TableKind};
use crate::model::{Map, split_member};

const MOST_ROWS: usize = 2000;
/// A longer table starts folded.
const UNFOLDED_ROWS: usize = 30;
const STYLE: &str = include_str!("page.css");

/// A table with all its rows, each entry as `spell` has it.
pub fn whole_table(sheet: &Sheet, spell: fn(&Entry) -> String) -> String {
    let row = |tag: &str, cells: Vec<String>| {
        let mut html = String::new();
        for (column, cell) in cells.iter().enumerate() {
            let class = if sheet.is_numeric(column) {
                " class=\"n\""
            } else {
                ""
            };
            html += &format!("<{tag}{class}>{}</{tag}>", escape(cell));
        }
        format!("<tr>{html}</tr>\n")
    };
    let mut rows = row("th", sheet.header.clone());
    for cells in sheet.rows.iter().take(MOST_ROWS) {
        rows += &row("td", cells.iter().map(spell).collect());
    }
    let mut html = format!("<div class=\"wide\"><table>\n{rows}</table></div>\n");
    if sheet.rows.len() > MOST_ROWS {
        html += &format!(
            "<p class=\"faint\">The first {MOST_ROWS} of {} rows.</p>\n",
            sheet.rows.len()
        );
    }
    html
}

fn table(sheet: &Sheet) -> String {
    let table = whole_table(sheet, Entry::to_string);
    match sheet.rows.len() {
        ..=UNFOLDED_ROWS => table,
        count => format!("<details><summary>{count} rows</summary>{table}</details>\n"),
    }
}

pub fn picture(svg: Option<String>) -> String {
    let Some(svg) = svg else { return String::new() };
    format!(
        "<div class=\"wide\">{}</div>\n",
        svg.replacen(" xmlns=\"http://www.w3.org/2000/svg\"", "", 1)
    )
}

fn conflicts(explanation: &Explanation) -> String {
    let mut html = String::new();
    for part in &explanation.parts {
        for conflict in part.conflicts.iter().take(10) {
            html += &format!(
                "<p class=\"conflict\">{}<br><span class=\"faint\">{}</span></p>\n",
                escape(&conflict.cause),
                escape(&braces(&conflict.members))
            );
        }
        let steps = part.conflicts[0]
            .steps
            .iter()
            .filter(|step| !step.given)
            .rev()
            .take(8)
            .collect::<Vec<_>>();
        html.extend(steps.into_iter().rev().map(|step| {
            format!(
                "<div class=\"faint\">{}</div>\n",
                escape(&step_parts(step).join(" "))
            )
        }));
        let ways = part.ways.iter().take(UNFOLDED_ROWS).map(|way| {
            format!(
                "<li>{} <span class=\"faint\">{}</span></li>\n",
                escape(&way.retract.join(" and ")),
                escape(&way.instead)
            )
        });
        html += &format!(
            "<p>Retract one of:</p>\n<ol>\n{}</ol>\n",
            ways.collect::<String>()
        );
    }
    html
}

/// The table with one row for each family, whose last member stands for it.
fn by_families(table: &Table) -> Table {
    let last_members: Map<String, _> = table
        .rows
        .iter()
        .map(|row| (split_member(&row.name).0, row))
        .collect();
    Table {
        rows: last_members.into_values().cloned().collect(),
        ..table.clone()
    }
}

fn section(title: &str, answer: &Answer) -> Option<String> {
    let body = &answer.body;
    let marks: String = answer
        .marks()
        .iter()
        .map(|mark| format!("<p class=\"conflict\">Note: {}.</p>\n", escape(mark)))
        .collect();
    let sheet = Sheet::of(body)
        .filter(|sheet| !sheet.rows.is_empty() || matches!(body, Body::Fixes { .. }))?;
    let content = match body {
        Body::Fixes { explanation, .. } => format!(
            "{}<div class=\"graph\">{}</div>\n",
            conflicts(explanation),
            picture(diagram(body).map(|diagram| diagram.svg()))
        ),
        Body::Table(what_if) if matches!(what_if.shape, TableKind::Tornado(..)) => {
            picture(chart::of(body))
        }
        Body::Table(what_if) => {
            let causes =
                what_if
                    .columns
                    .iter()
                    .zip(&what_if.causes)
                    .filter_map(|(column, cause)| {
                        Some(format!(
                            "<p class=\"conflict\">{}: {}</p>\n",
                            escape(column),
                            escape(cause.as_ref()?)
                        ))
                    });
            table(&sheet)
                + &causes.collect::<String>()
                + &picture(chart::of(&Body::Table(by_families(what_if))))
        }
        Body::Values { values, consistent } if title != "Inputs" => {
            let members = values
                .iter()
                .filter(|named| named.name.ends_with(']') && values.len() > 2)
                .cloned()
                .collect();
            picture(chart::of(&Body::Values {
                values: members,
                consistent: *consistent,
            })) + &table(&sheet)
        }
        _ => table(&sheet),
    };
    Some(format!("<h2>{}</h2>\n{marks}{content}", escape(title)))
}

pub fn document(title: &str, content: &str) -> String {
    let viewport = "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">";
    let head = format!(
        "<meta charset=\"utf-8\">\n{viewport}\n<title>{}</title>\n<style>{STYLE}</style>",
        escape(title)
    );
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<head>\n{head}\n</head>\n<body>\n{content}</body>\n</html>\n"
    )
}

pub fn page(title: &str, sections: &[(String, Answer)]) -> String {
    const PREFACE: &str = "A figure such as [900, 1100] is a range. It is proved to hold every case that the inputs \
        allow, and says nothing of how likely any case is.";
    let mut content = format!(
        "<h1>{}</h1>\n<p class=\"faint\">{PREFACE}</p>\n",
        escape(title)
    );
    content.extend(
        sections
            .iter()
            .filter_map(|(title, answer)| section(title, answer)),
    );
    document(title, &content)
}

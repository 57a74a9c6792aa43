//! The report: one page that needs no network and runs no script.

use super::chart;
use super::conflict::step_parts;
use super::diagram::diagram;
use super::sheet::Sheet;
use super::svg::escape;
use super::writer::braces;
use crate::Answer;
use crate::answer::{Body, Explanation, Table, TableKind};
use crate::model::{Map, split_member};

const MOST_ROWS: usize = 2000;
/// A longer table starts folded.
const UNFOLDED_ROWS: usize = 30;
const STYLE: &str = "body{font:15px/1.5 system-ui,Helvetica,Arial,sans-serif;color:#1f2933;max-width:960px;margin:2rem auto;padding:0 1rem}\
h1{margin-bottom:0;overflow-wrap:anywhere}h2{margin-top:2rem;border-bottom:1px solid #e4e7eb;overflow-wrap:anywhere}\
table{border-collapse:collapse;margin:.5rem 0}th,td{padding:.2rem .9rem .2rem 0;text-align:left;border-bottom:1px solid #eef1f4;vertical-align:top}\
.n{text-align:right;white-space:nowrap;font-variant-numeric:tabular-nums}.wide{overflow-x:auto}.graph svg{zoom:.8}.faint{color:#616e7c}\
.conflict{background:#fbe0dd;padding:.5rem .8rem;border-radius:6px;overflow-wrap:anywhere}summary{cursor:pointer}";

fn table(sheet: &Sheet) -> String {
    let classes: Vec<&str> = (0..sheet.header.len())
        .map(|column| {
            if sheet.is_numeric(column) {
                " class=\"n\""
            } else {
                ""
            }
        })
        .collect();
    let row = |tag: &str, cells: Vec<String>| {
        format!(
            "<tr>{}</tr>\n",
            cells
                .iter()
                .zip(&classes)
                .map(|(cell, class)| format!("<{tag}{class}>{}</{tag}>", escape(cell)))
                .collect::<String>()
        )
    };
    let rows: String = sheet
        .rows
        .iter()
        .take(MOST_ROWS)
        .map(|cells| row("td", cells.iter().map(ToString::to_string).collect()))
        .collect();
    let table = format!(
        "<div class=\"wide\"><table>\n{}{rows}</table></div>\n",
        row("th", sheet.header.clone())
    );
    match sheet.rows.len() {
        count if count > MOST_ROWS => {
            format!(
                "<details><summary>The first {MOST_ROWS} of {count} rows</summary>{table}</details>\n"
            )
        }
        count if count > UNFOLDED_ROWS => {
            format!("<details><summary>{count} rows</summary>{table}</details>\n")
        }
        _ => table,
    }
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
    let picture = |svg: Option<String>| {
        svg.map_or_else(String::new, |svg| {
            format!(
                "<div class=\"wide\">{}</div>\n",
                svg.replacen(" xmlns=\"http://www.w3.org/2000/svg\"", "", 1)
            )
        })
    };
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

pub fn page(title: &str, sections: &[(String, Answer)]) -> String {
    let title = escape(title);
    let content: String = sections
        .iter()
        .filter_map(|(title, answer)| section(title, answer))
        .collect();
    let head = format!(
        "<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<title>{title}</title>\n<style>{STYLE}</style>"
    );
    let preface = "A figure such as [900, 1100] is a range. It is proved to hold every case that the inputs allow, and says nothing of how likely any case is.";
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<head>\n{head}\n</head>\n<body>\n<h1>{title}</h1>\n<p class=\"faint\">{preface}</p>\n{content}</body>\n</html>\n"
    )
}

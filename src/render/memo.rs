//! A memo as a page, as Markdown or as a workbook.

use super::sheet::{Entry, Sheet};
use super::svg::escape;
use super::{chart, html, spreadsheet};
use crate::Answer;
use crate::answer::{Body, Passage, Table, TableKind};
use crate::fault::Outcome;
use crate::render::{Fault, Style, diagram, harmless};

pub struct Memo {
    pub bytes: Vec<u8>,
    /// The files that Markdown links to, by their names.
    pub pictures: Vec<(String, String)>,
}

/// An answer as a reader of a memo meets it.
pub struct Exhibit {
    pub question: String,
    /// What it says in words, where a table would not say all.
    pub sentences: Vec<String>,
    pub sheet: Option<Sheet>,
    pub picture: Option<String>,
    pub marks: Vec<String>,
}

impl Exhibit {
    pub fn of(question: &str, answer: &Answer) -> Exhibit {
        let body = &answer.body;
        let mut marks: Vec<String> = answer
            .marks()
            .iter()
            .map(|mark| format!("Note: {mark}."))
            .collect();
        marks.extend(answer.notes.iter().cloned());
        if let Body::Table(table) = body {
            for (column, cause) in table.columns.iter().zip(&table.causes) {
                marks.extend(cause.as_ref().map(|cause| format!("{column}: {cause}.")));
            }
        }
        let sheet = Sheet::of(body)
            .filter(|sheet| !sheet.rows.is_empty())
            .map(|sheet| sheet.with_axes(body));
        let picture = match body {
            Body::Values { values, .. }
                if !values.iter().any(|named| named.name.ends_with(']')) =>
            {
                None
            }
            _ => chart::of(body).or_else(|| diagram(body).map(|diagram| diagram.svg())),
        };
        let bare = Answer {
            saved: answer.saved.clone(),
            ..Answer::new(body.clone(), 0)
        };
        let text = super::text(
            &bare,
            &Style {
                colour: false,
                width: usize::MAX / 4,
                chatty: false,
            },
        );
        let lines = match body {
            Body::Fixes { .. }
            | Body::Conflicts { .. }
            | Body::Why { .. }
            | Body::Check { .. }
            | Body::Chance(_) => usize::MAX,
            _ if sheet.is_none() => usize::MAX,
            Body::Breakeven(_) | Body::Headroom(_) | Body::Simulation(_) => 1,
            Body::Table(Table {
                shape: TableKind::Tornado(_),
                ..
            }) => 1,
            _ => 0,
        };
        let sentences = text.lines().take(lines).map(str::to_owned).collect();
        let sheet = if lines == usize::MAX { None } else { sheet };
        Exhibit {
            question: question.to_owned(),
            sentences,
            sheet,
            picture,
            marks,
        }
    }
}

fn page(title: &str, passages: &[Passage]) -> String {
    let mut content = String::new();
    let mut title = title;
    for passage in passages.iter().rev() {
        if let Passage::Heading(_, text) = passage {
            title = text;
        }
    }
    for passage in passages {
        content += &match passage {
            Passage::Heading(level, text) => {
                format!("<h{0}>{1}</h{0}>\n", level.min(&6), escape(text))
            }
            Passage::Paragraph(text) => format!("<p>{}</p>\n", escape(text)),
            Passage::Answer(question, answer) => figure(&Exhibit::of(question, answer)),
        };
    }
    html::document(title, &content)
}

fn figure(exhibit: &Exhibit) -> String {
    let mut content = String::new();
    for sentence in &exhibit.sentences {
        content += &format!("<div class=\"said\">{}</div>\n", escape(sentence));
    }
    content += &html::picture(exhibit.picture.clone());
    if let Some(sheet) = &exhibit.sheet {
        content += &html::whole_table(sheet, Entry::for_a_reader);
    }
    for mark in &exhibit.marks {
        content += &format!("<p class=\"mark\">{}</p>\n", escape(mark));
    }
    format!(
        "<figure>\n{content}<figcaption>{}</figcaption>\n</figure>\n",
        escape(&exhibit.question)
    )
}

fn markdown(stem: &str, passages: &[Passage]) -> Memo {
    let mut blocks = Vec::new();
    let mut pictures = Vec::new();
    let stem = stem.replace(|c: char| !c.is_alphanumeric(), "-");
    for passage in passages {
        let exhibit = match passage {
            Passage::Heading(level, text) => {
                blocks.push(format!(
                    "{} {}",
                    "#".repeat(*level),
                    spreadsheet::markdown_text(text)
                ));
                continue;
            }
            Passage::Paragraph(text) => {
                blocks.push(markdown_paragraph(text));
                continue;
            }
            Passage::Answer(question, answer) => Exhibit::of(question, answer),
        };
        blocks.extend(
            exhibit
                .sentences
                .iter()
                .map(|sentence| markdown_paragraph(sentence)),
        );
        if let Some(picture) = exhibit.picture {
            let name = format!("{stem}-{}.svg", pictures.len() + 1);
            blocks.push(format!("![Chart {}]({name})", pictures.len() + 1));
            pictures.push((name, picture));
        }
        blocks.extend(exhibit.sheet.map(|sheet| {
            spreadsheet::markdown(&sheet, Entry::for_a_reader)
                .trim_end()
                .to_owned()
        }));
        blocks.extend(exhibit.marks.iter().map(|mark| markdown_paragraph(mark)));
    }
    Memo {
        bytes: harmless(&(blocks.join("\n\n") + "\n"))
            .into_owned()
            .into_bytes(),
        pictures,
    }
}

/// Plain text, even if it starts as a list or a heading would.
fn markdown_paragraph(text: &str) -> String {
    let text = spreadsheet::markdown_text(text.trim());
    let digits = text.bytes().take_while(u8::is_ascii_digit).count();
    let starts_a_list = text[digits..].starts_with(". ") || text[digits..].starts_with(") ");
    if text.starts_with(['#', '-', '+', '=']) || (digits > 0 && starts_a_list) {
        return format!("{}\\{}", &text[..digits], &text[digits..]);
    }
    text
}

pub fn memo(stem: &str, passages: &[Passage], extension: &str) -> Outcome<Memo> {
    let bytes = match extension {
        "md" => return Ok(markdown(stem, passages)),
        "xlsx" => super::xlsx::memo(passages)
            .map_err(|error| Fault::new(format!("the workbook cannot be made: {error}")))?,
        _ => page(stem, passages).into_bytes(),
    };
    Ok(Memo {
        bytes,
        pictures: Vec::new(),
    })
}

//! CSV and its kin, with the delimiter found from the text.

use super::grid::{Cell, Grid, MOST_CELLS, Row, too_many_cells};
use crate::fault::{Fault, Outcome, fail};

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes())
}

/// How many of the first rows split into the most common number of fields, if that is more than one.
fn regularity(text: &str, delimiter: u8) -> usize {
    let sample = &text[..(0..=text.len().min(1 << 18))
        .rev()
        .find(|&end| text.is_char_boundary(end))
        .unwrap_or(0)];
    let widths: Vec<usize> = reader(sample, delimiter)
        .records()
        .take(200)
        .flatten()
        .map(|record| record.len())
        .filter(|&width| width > 1)
        .collect();
    widths
        .iter()
        .map(|width| widths.iter().filter(|other| *other == width).count())
        .max()
        .unwrap_or(0)
        + widths.len()
}

/// Refuses a quote that is never closed, which would swallow the rest of the file, and drops spaces before a quote.
fn tidy_quotes(text: &str, delimiter: char) -> Outcome<String> {
    let mut tidy = String::with_capacity(text.len());
    let mut opened = None;
    let mut line = 1;
    let mut at_start = true;
    let mut characters = text.chars().peekable();
    while let Some(character) = characters.next() {
        match (character, opened) {
            ('"', None) if at_start => {
                tidy.truncate(tidy.trim_end_matches(' ').len());
                opened = Some(line);
            }
            ('"', Some(_)) if characters.next_if_eq(&'"').is_some() => tidy.push('"'),
            ('"', Some(from))
                if from < line
                    && characters
                        .peek()
                        .is_some_and(|&next| next != delimiter && next != '\n') =>
            {
                break;
            }
            ('"', Some(_)) => opened = None,
            _ => {}
        }
        line += usize::from(character == '\n');
        at_start = opened.is_none()
            && (character == delimiter || character == '\n' || (at_start && character == ' '));
        tidy.push(character);
    }
    match opened {
        Some(line) => fail!("the quote opened on line {line} is never closed"),
        None => Ok(tidy),
    }
}

/// The delimiter that a first line such as `sep=;` gives.
fn declared_delimiter(text: &str) -> Option<u8> {
    let line = text.split('\n').next()?;
    match line.trim_matches('"').strip_prefix("sep=")?.as_bytes() {
        [delimiter] => Some(*delimiter),
        _ => None,
    }
}

fn likeliest_delimiter(text: &str) -> u8 {
    let mut likeliest = b',';
    let mut best = 0;
    // Where they tie, the comma is the one most likely to be part of a figure or a label.
    for delimiter in *b",|;\t" {
        let score = regularity(text, delimiter);
        if score > 0 && score >= best {
            likeliest = delimiter;
            best = score;
        }
    }
    likeliest
}

pub fn read(text: &str) -> Outcome<Grid> {
    let declared = declared_delimiter(text);
    let delimiter = declared.unwrap_or_else(|| likeliest_delimiter(text));
    if text
        .bytes()
        .filter(|&byte| byte == delimiter || byte == b'\n')
        .count()
        > MOST_CELLS
    {
        return Err(too_many_cells());
    }
    let text = tidy_quotes(text, char::from(delimiter))?;
    let mut rows = Vec::new();
    for record in reader(&text, delimiter)
        .records()
        .skip(usize::from(declared.is_some()))
    {
        let record = record.map_err(|error| Fault::new(error.to_string()))?;
        let (line, byte) = record.position().map_or((0, 0), |position| {
            (position.line() as usize, position.byte() as usize)
        });
        let blank_lines = text.as_bytes()[byte..]
            .iter()
            .take_while(|&&byte| byte == b'\n')
            .count();
        rows.push(Row {
            number: line + blank_lines,
            cells: record.iter().map(|field| Cell::new(field, false)).collect(),
        });
    }
    Ok(Grid {
        rows,
        delimiter: Some(delimiter),
        ..Grid::default()
    })
}

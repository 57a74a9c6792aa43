//! What is built into the binary: the manual, the libraries of modules and the lessons.

use crate::fault::{Fault, Outcome};

macro_rules! files {
    ($folder:literal, $extension:literal: $($name:literal),*) => { [$(($name, include_str!(concat!("../../", $folder, "/", $name, $extension)))),*] };
}

const MANUAL: [(&str, &str); 13] = files!("docs", ".md": "commands", "language", "what-if", "margins", "likelihood", "choosing", "workbooks", "spreadsheets", "handing-on", "files", "journal", "concepts", "guide");
pub const LIBRARIES: [(&str, &str); 2] = files!("scripts/lib", ".atms": "finance", "geometry");
pub const LESSONS: [(&str, &str); 14] = files!("scripts/lessons", ".atms": "1-labels", "2-nogoods", "3-intervals", "4-shadowing", "5-reflection", "6-retraction", "7-diagnosis", "8-row-convexity", "9-true-ranges", "10-probing", "11-wrong-figure", "12-defaults", "13-chances", "14-workbook");
/// The workbook that a lesson may open, by its name.
pub const WORKBOOK: (&str, &[u8]) = ("brewery.xlsx", include_bytes!("../../scripts/brewery.xlsx"));

pub fn library(name: &str) -> Outcome<&'static str> {
    let unknown = || {
        Fault::new(format!("there is no library `{name}`"))
            .hint("The libraries are finance and geometry. A file's name goes in double quotes.")
    };
    LIBRARIES
        .iter()
        .find(|library| library.0 == name)
        .map(|library| library.1)
        .ok_or_else(unknown)
}

/// Each section of the manual, with the words that find it: those in its `<!-- help: ... -->` line, and its heading.
fn sections() -> impl Iterator<Item = (Vec<String>, String)> {
    MANUAL
        .iter()
        .flat_map(|(_, page)| page.split("\n## ").skip(1))
        .map(|section| {
            let listed = section
                .lines()
                .filter_map(|line| line.strip_prefix("<!-- help: ")?.strip_suffix(" -->"))
                .flat_map(|topics| topics.split(", "));
            (
                listed
                    .map(str::to_owned)
                    .chain(
                        section
                            .lines()
                            .next()
                            .map(|heading| heading.replace('`', "").to_lowercase()),
                    )
                    .collect(),
                format!("## {}", section.trim_end()),
            )
        })
}

pub fn help_topics() -> Vec<String> {
    sections()
        .flat_map(|section| section.0)
        .chain(MANUAL.map(|page| page.0.to_owned()))
        .collect()
}

/// The manual's own text on a topic or, with none, where to start.
pub fn help(topic: &str) -> Outcome<String> {
    let mut wanted = topic
        .trim_end_matches("()")
        .trim_matches(['"', '`'])
        .to_lowercase();
    if wanted.is_empty() {
        "where to start".clone_into(&mut wanted);
    }
    let spellings = [
        &wanted,
        &format!("{wanted}s"),
        wanted.trim_end_matches('s'),
        &wanted.replace(['_', '-'], " "),
    ];
    let Some(text) = spellings.into_iter().find_map(text_on) else {
        let fault = Fault::new(format!("there is no help on `{topic}`"))
            .hint("`help commands` lists the commands.");
        return Err(fault.suggest(&wanted, help_topics().iter().map(String::as_str)));
    };
    Ok(text
        .lines()
        .filter(|line| !line.starts_with("<!--"))
        .collect::<Vec<_>>()
        .join("\n"))
}

/// The section that has a topic, or else the page of that name.
fn text_on(topic: &str) -> Option<String> {
    match sections().find(|(topics, _)| topics.iter().any(|own| own == topic)) {
        Some((_, text)) => Some(text),
        None => MANUAL
            .iter()
            .find(|(name, _)| *name == topic)
            .map(|(_, page)| (*page).to_owned()),
    }
}

//! A lesson's script, whose comments direct it.
//!
//! `#>` lines are said. `#?` lines set a task, and `#!` lines are its hint. The statements after a task, up to a blank
//! line, are its model answer and the `expect`s that check it. Any other statement is shown and run.

use std::collections::VecDeque;

use crate::session::Splitter;
use crate::syntax::Source;
#[derive(Default)]
pub struct Paragraph {
    pub prose: String,
    pub task: String,
    pub hint: String,
    pub statements: Vec<Source>,
    pub checks: Vec<Source>,
}

pub fn paragraphs(script: &str) -> VecDeque<Paragraph> {
    let mut all = VecDeque::new();
    let mut open = Paragraph::default();
    let mut splitter = Splitter::default();
    for line in script.lines().chain([""]) {
        match line.split_at_checked(2) {
            Some(("#>", text)) => open.prose += &format!("{}\n", text.trim()),
            Some(("#?", text)) => open.task += &format!("{} ", text.trim()),
            Some(("#!", text)) => open.hint += &format!("{} ", text.trim()),
            _ if line.trim().is_empty() && !splitter.is_in_brackets() => {
                all.push_back(std::mem::take(&mut open))
            }
            _ => {}
        }
        match splitter.push(line) {
            Some(source) if source.text.starts_with("expect ") => open.checks.push(source),
            Some(source) => open.statements.push(source),
            None => {}
        }
    }
    all
}

pub fn title(script: &str) -> &str {
    script
        .lines()
        .next()
        .unwrap_or_default()
        .trim_start_matches(['#', '>', ' '])
}

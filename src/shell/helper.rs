//! What the line editor knows of the language: completion, highlighting, and when a statement is unfinished.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::Arc;

use logos::Logos;
use nu_ansi_term::{Color, Style};
use rustyline::Context;
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::Hinter;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};

use crate::function::{Callee, FUNCTIONS};
use crate::model::{Key, Map, Model, Options};
use crate::session::{LIBRARIES, help_topics};
use crate::syntax::token::{RESERVED, Token};
use crate::syntax::{COMMANDS, Splitter};

/// Beyond this many members, only the names of their families are offered.
const MOST_NAMES: usize = 20_000;

pub struct Helper {
    colour: bool,
    names: BTreeSet<String>,
    alternatives: Map<String, Vec<String>>,
    /// The session's count of changes when the names were taken.
    learnt_at: Option<(bool, u64)>,
}

fn owned(words: &[&str]) -> Vec<String> {
    words.iter().map(|&word| word.to_owned()).collect()
}

/// What may follow some words, where that is no name of the model's.
fn only_words_after(words: &[&str]) -> Option<Vec<String>> {
    Some(match words {
        ["help"] => help_topics(),
        ["load"] => owned(&LIBRARIES.map(|(name, _)| name)),
        ["option"] => owned(&Options::default().listed().map(|(name, _)| name)),
        ["option", "reflection", "="] => owned(&["none", "simple", "dag2", "dag", "ess"]),
        ["option", "trace", "="] => owned(&["on", "off"]),
        ["option", "schedule", "="] => owned(&["agenda", "parallel"]),
        [.., "~"] => owned(&["uniform(", "triangular(", "pert(", "normal(", "lognormal("]),
        _ => return None,
    })
}

fn names_in(model: &Model) -> BTreeSet<String> {
    let settings = &model.settings;
    // The kinds that have few names come first, so that the limit falls on the members of families.
    let mut declared: Vec<&Arc<str>> = model.sets.keys().collect();
    declared.extend(settings.scenarios.keys());
    declared.extend(settings.modules.keys());
    declared.extend(settings.indices.keys());
    declared.extend(settings.functions.keys());
    declared.extend(model.names.families().iter());
    for (name, assumed) in model.assumptions.iter() {
        if assumed.sets.is_none() {
            declared.push(name);
        }
    }
    for workbook in &settings.workbooks {
        declared.extend(workbook.aliases.keys());
    }
    declared.extend(model.names.keys());
    declared.truncate(MOST_NAMES);

    let mut names: BTreeSet<String> = declared.iter().map(|name| name.to_string()).collect();
    for set in model.sets.values() {
        for attribute in set
            .attributes
            .iter()
            .filter(|attribute| attribute.var.is_none())
        {
            names.insert(format!("{}.{}", set.name, attribute.name));
        }
    }
    for workbook in &settings.workbooks {
        for &address in workbook.cells.keys().take(MOST_NAMES) {
            names.insert(workbook.reference(address));
        }
    }
    names
}

impl Helper {
    pub fn new(colour: bool) -> Helper {
        Helper {
            colour,
            names: BTreeSet::new(),
            alternatives: Map::default(),
            learnt_at: None,
        }
    }

    pub fn learn(&mut self, model: &Model, changes: (bool, u64)) {
        const MOST_SETS: usize = 1000;
        const MOST_ALTERNATIVES: usize = 5000;
        if self.learnt_at.replace(changes) == Some(changes) {
            return;
        }
        self.names = names_in(model);
        self.alternatives.clear();
        for set in model.sets.values().take(MOST_SETS) {
            let keys = set.alternatives.keys().take(MOST_ALTERNATIVES);
            self.alternatives
                .insert(set.name.to_string(), keys.map(Key::typed).collect());
        }
    }

    /// The alternatives of the set that is being compared or assigned, if one is.
    fn alternatives_after(&self, before: &str) -> Option<&[String]> {
        let left = before.trim_end().strip_suffix('=')?;
        let left = left.trim_end_matches(['!', ' ']);
        let sets = self.alternatives.keys().filter(|set| left.ends_with(*set));
        let longest = sets.max_by_key(|set| set.len())?;
        Some(&self.alternatives[longest])
    }

    fn candidates(&self, before: &str, word: &str) -> Vec<String> {
        if let Some(alternatives) = self.alternatives_after(before) {
            return alternatives.to_vec();
        }
        let words: Vec<&str> = before.split_whitespace().collect();
        if let Some(only) = only_words_after(&words) {
            return only;
        }
        let mut candidates: Vec<String> = self.names.iter().cloned().collect();
        if !word.contains('[') {
            candidates.retain(|name| !name.contains('['));
        }
        match words[..] {
            [] => candidates.extend(owned(COMMANDS)),
            ["export", .., last] if last.ends_with(':') => candidates.extend(owned(COMMANDS)),
            _ if word.is_empty() => {}
            _ => {
                for function in FUNCTIONS.iter().filter(|function| !function.is_hidden()) {
                    candidates.push(format!("{}(", function.name));
                }
                candidates.extend(owned(&[
                    "under", "among", "by", "middle", "lowest(", "highest(",
                ]));
            }
        }
        candidates
    }
}

impl Completer for Helper {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        end: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let typed = &line[..end];
        let line_start = line[..end].rfind('\n').map_or(0, |at| at + 1);
        let is_in_quotes = typed[line_start..].matches('"').count() % 2 == 1;
        let quote = if is_in_quotes { typed.rfind('"') } else { None };
        if quote.is_some_and(|quote| !typed[..quote].trim_end().ends_with(['=', '[', ','])) {
            return FilenameCompleter::new().complete_path(line, end);
        }
        let word = typed.trim_end_matches(|c: char| c.is_alphanumeric() || "_.[]!".contains(c));
        let sheet = match word.strip_suffix('\'') {
            Some(sheet) if typed[word.len()..].starts_with('!') => sheet,
            _ => typed,
        };
        let is_in_a_sheets_name = sheet.matches('\'').count() % 2 == 1;
        let apostrophe = if is_in_a_sheets_name {
            sheet.rfind('\'')
        } else {
            None
        };
        let start = quote.or(apostrophe).unwrap_or(word.len());
        let matching: BTreeSet<String> = self
            .candidates(&typed[line_start.min(start)..start], &typed[start..])
            .into_iter()
            .filter(|candidate| candidate.starts_with(&typed[start..]))
            .collect();
        Ok((
            start,
            matching
                .into_iter()
                .map(|candidate| Pair {
                    display: candidate.clone(),
                    replacement: candidate,
                })
                .collect(),
        ))
    }
}

impl Highlighter for Helper {
    fn highlight<'l>(&self, line: &'l str, _: usize) -> Cow<'l, str> {
        if !self.colour || line.len() > 20_000 {
            return Cow::Borrowed(line);
        }
        let mut painted = String::new();
        let mut end = 0;
        let mut is_first = true;
        for (token, span) in Token::lexer(line).spanned() {
            let is_assigned = line[span.end..].trim_start().starts_with('=');
            let style = match &token {
                Ok(Token::Number(_)) => Color::Cyan.normal(),
                Ok(Token::Text(_)) => Color::Green.normal(),
                Ok(Token::Comment) => Style::new().dimmed(),
                Ok(Token::Word(word))
                    if RESERVED.contains(&&**word)
                        || (is_first && !is_assigned && COMMANDS.contains(&&**word)) =>
                {
                    Color::Purple.bold()
                }
                Ok(Token::Word(word)) if self.names.contains(&**word) => Color::Yellow.normal(),
                Ok(Token::Word(word)) if Callee::named(word).is_some() => Color::Blue.normal(),
                Ok(_) => Style::new(),
                Err(()) if line[span.start..].starts_with('"') => Color::Green.normal(),
                Err(()) => Color::Red.normal(),
            };
            painted += &format!(
                "{}{}",
                &line[end..span.start],
                style.paint(&line[span.clone()])
            );
            end = span.end;
            is_first = matches!(token, Ok(Token::Newline | Token::Symbol(":")));
        }
        Cow::Owned(painted + &line[end..])
    }

    fn highlight_char(&self, _: &str, _: usize, kind: CmdKind) -> bool {
        self.colour && kind != CmdKind::MoveCursor
    }
}

impl Validator for Helper {
    /// An empty line after an unfinished statement hands it in, so that a forgotten bracket is an error and no trap.
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        let input = context.input();
        let mut splitter = Splitter::default();
        for line in input.lines() {
            splitter.push(line);
        }
        let patience = if splitter.is_in_brackets() && input.contains('{') {
            "\n\n"
        } else {
            "\n"
        };
        Ok(
            if splitter.finish().is_some() && !input.ends_with(patience) {
                ValidationResult::Incomplete
            } else {
                ValidationResult::Valid(None)
            },
        )
    }
}

impl Hinter for Helper {
    type Hint = String;
}

impl rustyline::Helper for Helper {}

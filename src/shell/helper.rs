//! What the line editor knows of the language: completion, highlighting, and when a statement is unfinished.

use std::borrow::Cow;
use std::collections::BTreeSet;

use logos::Logos;
use nu_ansi_term::{Color, Style};
use rustyline::Context;
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::Hinter;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};

use crate::function::{Callee, FUNCTIONS};
use crate::model::{Map, Model, Options};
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
        if self.learnt_at.replace(changes) == Some(changes) {
            return;
        }
        let settings = &model.settings;
        let named = model
            .assumptions
            .iter()
            .filter(|entry| entry.1.sets.is_none())
            .map(|entry| entry.0);
        let others = model
            .sets
            .keys()
            .chain(settings.scenarios.keys())
            .chain(settings.modules.keys())
            .chain(settings.indices.keys())
            .chain(settings.functions.keys());
        let cells = settings.workbooks.iter().flat_map(|workbook| {
            workbook
                .cells
                .keys()
                .map(|&address| workbook.reference(address))
        });
        let attributes = model.sets.values().flat_map(|set| {
            set.attributes
                .iter()
                .filter(|attribute| attribute.var.is_none())
                .map(|attribute| format!("{}.{}", set.name, attribute.name))
        });
        self.names = others
            .chain(model.names.families().iter())
            .chain(named)
            .chain(
                settings
                    .workbooks
                    .iter()
                    .flat_map(|workbook| workbook.aliases.keys()),
            )
            .chain(model.names.keys())
            .map(|name| name.to_string())
            .take(MOST_NAMES)
            .chain(attributes)
            .chain(cells.take(MOST_NAMES))
            .collect();
        self.alternatives = model
            .sets
            .values()
            .take(1000)
            .map(|set| {
                (
                    set.name.to_string(),
                    set.alternatives
                        .keys()
                        .take(5000)
                        .map(|key| key.typed())
                        .collect(),
                )
            })
            .collect();
    }

    fn candidates(&self, before: &str, word: &str) -> Vec<String> {
        let owned = |words: &[&str]| {
            words
                .iter()
                .map(|word| (*word).to_owned())
                .collect::<Vec<_>>()
        };
        let assigned = before
            .trim_end()
            .strip_suffix('=')
            .map(|left| left.trim_end_matches(['!', ' ']))
            .and_then(|left| {
                self.alternatives
                    .iter()
                    .filter(|set| left.ends_with(&**set.0))
                    .max_by_key(|set| set.0.len())
            });
        let names = self
            .names
            .iter()
            .filter(|name| word.contains('[') || !name.contains('['))
            .cloned();
        match (
            before.split_whitespace().collect::<Vec<_>>().as_slice(),
            assigned,
        ) {
            (_, Some((_, alternatives))) => alternatives.clone(),
            (["help"], _) => help_topics(),
            (["load"], _) => owned(&LIBRARIES.map(|library| library.0)),
            (["option"], _) => owned(&Options::default().listed().map(|option| option.0)),
            (["option", "reflection", "="], _) => owned(&["none", "simple", "dag2", "dag", "ess"]),
            (["option", "trace", "="], _) => owned(&["on", "off"]),
            (["option", "schedule", "="], _) => owned(&["agenda", "parallel"]),
            ([.., "~"], _) => owned(&["uniform(", "triangular(", "pert(", "normal(", "lognormal("]),
            (["export", .., last], _) if last.ends_with(':') => {
                names.chain(owned(COMMANDS)).collect()
            }
            ([], _) => names.chain(owned(COMMANDS)).collect(),
            _ if word.is_empty() => names.collect(),
            _ => names
                .chain(
                    FUNCTIONS
                        .iter()
                        .filter(|function| !function.is_hidden())
                        .map(|function| format!("{}(", function.name)),
                )
                .chain(owned(&[
                    "under", "among", "by", "middle", "lowest(", "highest(",
                ]))
                .collect(),
        }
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
        let quote = typed
            .rfind('"')
            .filter(|_| typed[line_start..].matches('"').count() % 2 == 1);
        if quote.is_some_and(|quote| !typed[..quote].trim_end().ends_with(['=', '[', ','])) {
            return FilenameCompleter::new().complete_path(line, end);
        }
        let word = typed.trim_end_matches(|c: char| c.is_alphanumeric() || "_.[]!".contains(c));
        let sheet = word
            .strip_suffix('\'')
            .filter(|_| typed[word.len()..].starts_with('!'))
            .unwrap_or(typed);
        let apostrophe = sheet
            .rfind('\'')
            .filter(|_| sheet.matches('\'').count() % 2 == 1);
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

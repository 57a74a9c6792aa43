//! `rename`: the script is edited word by word and run again. The result is kept only if it has just the names expected.

use std::collections::BTreeSet;

use logos::Logos;

use super::Session;
use super::history::{Line, Role};
use crate::fault::{Outcome, fail};
use crate::model::Model;
use crate::syntax::token::{self, Token};
use crate::syntax::{COMMANDS, Command};

#[derive(Clone, Copy)]
struct Renaming<'a> {
    old: &'a str,
    new: &'a str,
    /// Indices, attributes and a module's own names that are spelled so are renamed too.
    everywhere: bool,
}

impl Renaming<'_> {
    fn of_line(self, line: &Line) -> String {
        match line.command() {
            Some(Command::Workbook { .. }) => format!(
                "{}  \"rename | {} | {}\"\n}}",
                line.text.trim_end().trim_end_matches('}'),
                self.old,
                self.new
            ),
            Some(Command::Module(..)) if !self.everywhere => line.text.clone(),
            // It quotes the premises that it forgets.
            Some(Command::Forget(_)) => line
                .text
                .split('"')
                .map(|piece| self.of_text(piece, false))
                .collect::<Vec<_>>()
                .join("\""),
            command => self.of_text(&line.text, matches!(command, Some(Command::Choice(..)))),
        }
    }

    fn of_text(self, text: &str, has_attributes: bool) -> String {
        let tokens: Vec<_> = Token::lexer(text).spanned().collect();
        let spelling = |at: usize| {
            tokens
                .get(at)
                .and_then(|(token, _)| token.as_ref().ok()?.spelling())
        };
        let mut result = String::new();
        let mut copied = 0;
        for (at, (token, span)) in tokens.iter().enumerate() {
            if !matches!(token, Ok(Token::Word(word)) if belongs_to(word, self.old)) {
                continue;
            }
            let before = at.checked_sub(1).and_then(spelling);
            let after = spelling(at + 1);
            let is_command = at == 0
                && COMMANDS.contains(&self.old)
                && !matches!(after, Some("=" | ":=" | "in" | "["));
            let is_call = at > 0 && text[span.end..].starts_with('(');
            let is_index = matches!(before, Some("[" | ",")) && after == Some("]");
            let is_attribute = has_attributes && at > 1 && matches!(after, Some("=" | ":"));
            let is_kept = is_command || is_call || (!self.everywhere && (is_index || is_attribute));
            if !is_kept {
                result.extend([&text[copied..span.start], self.new]);
                copied = span.start + self.old.len();
            }
        }
        result + &text[copied..]
    }
}

/// All that a model has a name for.
fn names(model: &Model) -> BTreeSet<String> {
    let assumptions = model
        .assumptions
        .iter()
        .filter(|(_, assumed)| assumed.sets.is_none())
        .map(|(name, _)| name);
    let all = model
        .names
        .keys()
        .chain(model.sets.keys())
        .chain(model.settings.scenarios.keys())
        .chain(assumptions);
    let mut names: BTreeSet<String> = all.map(ToString::to_string).collect();
    for set in model.sets.values() {
        names.extend(
            set.alternatives
                .keys()
                .map(|key| format!("{}[={key}", set.name)),
        );
    }
    names
}

fn belongs_to(name: &str, word: &str) -> bool {
    name.strip_prefix(word)
        .is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
}

impl Session {
    pub(super) fn rename(&mut self, old: &str, new: &str) -> Outcome<()> {
        let before = names(&self.context.world.model);
        if !before.iter().any(|name| belongs_to(name, old)) {
            return Err(self.context.world.model.unknown(old));
        }
        if before.iter().any(|name| belongs_to(name, new)) || !token::is_word(new) {
            fail!("`{new}` is already in use, or is no name");
        }
        let renamed = |name: String| {
            if belongs_to(&name, old) {
                format!("{new}{}", &name[old.len()..])
            } else {
                name
            }
        };
        let expected: BTreeSet<String> = before.into_iter().map(renamed).collect();
        for everywhere in [true, false] {
            if self.try_renaming(
                Renaming {
                    old,
                    new,
                    everywhere,
                },
                &expected,
            ) {
                self.add_to_script(Line {
                    text: String::new(),
                    role: Role::Renamed {
                        old: old.to_owned(),
                        new: new.to_owned(),
                    },
                });
                return Ok(());
            }
        }
        fail!(
            "`{old}` is also a loop's variable, an index or a module's own name, so it cannot be renamed safely"
        )
    }

    fn try_renaming(&mut self, renaming: Renaming, expected: &BTreeSet<String>) -> bool {
        let mark = self.mark();

        let mut script = self.retire();
        for stated in &mut script {
            stated.line.text = renaming.of_line(&stated.line);
        }
        let (outcome, notes) = self.context.remarks.clone().apart(|| self.replay(&script));
        let has_run = outcome.is_ok() && notes.is_empty();
        if has_run && names(&self.context.world.model) == *expected {
            return true;
        }
        self.go_back(mark);

        false
    }
}

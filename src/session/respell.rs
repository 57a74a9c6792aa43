//! Editing the names in a statement's text, for `rename` and for figures that have moved.

use std::collections::BTreeMap;
use std::ops::Range;

use logos::Logos;

use crate::syntax::token::Token;
use crate::syntax::{COMMANDS, Moved, block, quoted};

/// Stands for the indices of a name where they are not one word, number or text.
pub const ANY_INDEX: &str = "[]";

/// A word of a statement that may be a name.
pub struct Mention {
    pub word: String,
    /// With its brackets.
    pub index: Option<String>,
    /// It may instead be an index or an attribute.
    pub may_be_a_key: bool,
    /// Where the word is, and where its index ends.
    pub span: Range<usize>,
    pub end: usize,
}

/// For each spelling that no longer means the same figure, the one that does. With none, the figure is lost.
#[derive(Clone, Default)]
pub struct Respellings(pub BTreeMap<String, Option<String>>);

impl Mention {
    /// The word with its index, which is what `Respellings` go by.
    pub fn spelling(&self) -> String {
        format!("{}{}", self.word, self.index.as_deref().unwrap_or_default())
    }
}

/// The words of a statement, but for its command and the functions that it calls.
pub fn mentions(text: &str) -> Vec<Mention> {
    let tokens: Vec<_> = Token::lexer(text).spanned().collect();
    let spelling = |at: usize| tokens.get(at)?.0.as_ref().ok()?.spelling();
    let has_attributes = spelling(0) == Some("choice");
    let mut mentions = Vec::new();
    for (at, (token, span)) in tokens.iter().enumerate() {
        let Ok(Token::Word(word)) = token else {
            continue;
        };
        let before = at.checked_sub(1).and_then(spelling);
        let after = spelling(at + 1);
        let is_command = at == 0
            && COMMANDS.contains(&&**word)
            && !matches!(after, Some("=" | ":=" | "in" | "["));
        let is_call = at > 0 && text[span.end..].starts_with('(');
        if is_command || is_call {
            continue;
        }
        let mut mention = Mention {
            word: word.to_string(),
            index: None,
            may_be_a_key: (matches!(before, Some("[" | ",")) && after == Some("]"))
                || (has_attributes && at > 1 && matches!(after, Some("=" | ":"))),
            span: span.clone(),
            end: span.end,
        };
        if text[span.end..].starts_with('[') {
            mention.index = Some(ANY_INDEX.to_owned());
            if spelling(at + 3) == Some("]") {
                mention.index = Some(format!("[{}]", &text[tokens[at + 2].1.clone()]));
                mention.end = tokens[at + 3].1.end;
            }
        }
        mentions.push(mention);
    }
    mentions
}

/// Whether a statement has names inside its quotes.
fn quotes_names(text: &str) -> bool {
    text.starts_with("forget ")
}

/// The same, with those that it quotes.
pub fn all_mentions(text: &str) -> Vec<Mention> {
    if quotes_names(text) {
        mentions(&text.replace('"', " "))
    } else {
        mentions(text)
    }
}

/// Puts other text in the place of some mentions. `edit` gives that, and where what it replaces ends.
pub fn respell(text: &str, edit: impl Fn(&Mention) -> Option<(String, usize)>) -> String {
    let mut result = String::new();
    let mut copied = 0;
    for mention in all_mentions(text) {
        if mention.span.start >= copied
            && let Some((new, end)) = edit(&mention)
        {
            result.extend([&text[copied..mention.span.start], &new]);
            copied = end;
        }
    }
    result + &text[copied..]
}

impl Respellings {
    pub fn of(moved: &[Moved]) -> Respellings {
        let pair =
            |Moved { old, new }: &Moved| (old.to_string(), new.as_deref().map(str::to_owned));
        Respellings(moved.iter().map(pair).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// A statement as it is now spelled, or else the spelling in it whose figure is lost.
    pub fn apply(&self, text: &str) -> Result<String, String> {
        let fate = |mention: &Mention| {
            if mention.may_be_a_key {
                None
            } else {
                self.0.get(&mention.spelling())
            }
        };
        if let Some(lost) = all_mentions(text)
            .iter()
            .find(|mention| fate(mention) == Some(&None))
        {
            return Err(lost.spelling());
        }
        Ok(respell(text, |mention| {
            let new = fate(mention)?.as_ref()?;
            Some((new.trim_end_matches(ANY_INDEX).to_owned(), mention.end))
        }))
    }

    /// As it follows a block in a journal.
    pub fn written_out(&self) -> String {
        let entries = self.0.iter().map(|(old, new)| match new {
            Some(new) => format!("{} to {}", quoted(old), quoted(new)),
            None => quoted(old),
        });
        block(" moved", entries)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_member_a_family_and_a_lost_figure_are_told_apart() {
        let pairs = [
            ("rent[2025]", Some("lease[2026]")),
            ("rent[]", Some("lease[]")),
            ("fee", None),
        ];
        let moved = Respellings(
            pairs
                .map(|(old, new)| (old.to_owned(), new.map(str::to_owned)))
                .into(),
        );
        let text = "x := rent[2025] + sum(rent[1..3]) + cost[fee]";
        assert_eq!(
            moved.apply(text).unwrap(),
            "x := lease[2026] + sum(lease[1..3]) + cost[fee]"
        );
        assert_eq!(moved.apply("fee = 3").unwrap_err(), "fee");
    }
}

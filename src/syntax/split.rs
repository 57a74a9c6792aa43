//! Lines to statements. A statement goes on while a bracket is open, or after a trailing operator or comma.

use logos::Logos;

use super::token::Token;

/// The text of one statement, and the line that it starts on.
#[derive(Clone, Debug)]
pub struct Source {
    pub text: String,
    pub line: usize,
}

#[derive(Default)]
pub struct Splitter {
    open: Option<Source>,
    lines: usize,
    depth: i32,
    needs_more: bool,
}

impl Splitter {
    /// All the statements of a script.
    pub fn all(script: &str) -> Vec<Source> {
        let mut splitter = Splitter::default();
        let mut sources: Vec<Source> = script
            .lines()
            .filter_map(|line| splitter.push(line))
            .collect();
        sources.extend(splitter.finish());
        sources
    }

    /// Takes a line, and gives the statement that it ends.
    pub fn push(&mut self, line: &str) -> Option<Source> {
        self.lines += 1;
        let is_blank = !self.read(line);
        match &mut self.open {
            None if is_blank => return None,
            None if help_topic(line).is_some() => return self.whole(line),
            None => {
                self.open = Some(Source {
                    text: line.to_owned(),
                    line: self.lines,
                })
            }
            Some(source) => source.text.extend(["\n", line]),
        }
        if self.depth > 0 || self.needs_more {
            None
        } else {
            self.finish()
        }
    }

    /// Follows a line's brackets and its last token. Says whether it has any token.
    fn read(&mut self, line: &str) -> bool {
        // With no text or comment to hide a bracket, and a plain end, the lexer is not needed.
        let has_plain_end =
            line.ends_with([']', ')', '0', '1', '2', '3', '4', '5', '6', '7', '8', '9']);
        if has_plain_end && !line.bytes().any(|byte| matches!(byte, b'"' | b'\'' | b'#')) {
            for byte in line.bytes() {
                self.depth += i32::from(matches!(byte, b'(' | b'[' | b'{'))
                    - i32::from(matches!(byte, b')' | b']' | b'}'));
            }
            self.needs_more = false;
            return true;
        }
        let mut has_token = false;
        for token in Token::lexer(line).filter(|token| *token != Ok(Token::Comment)) {
            has_token = true;
            self.depth += token.as_ref().map_or(0, Token::nesting);
            self.needs_more = token.is_ok_and(|token| token.needs_more());
        }
        has_token
    }

    fn whole(&mut self, line: &str) -> Option<Source> {
        self.finish();
        Some(Source {
            text: line.to_owned(),
            line: self.lines,
        })
    }

    /// The statement so far, finished or not.
    pub fn finish(&mut self) -> Option<Source> {
        self.depth = 0;
        self.needs_more = false;
        self.open.take()
    }

    pub fn is_in_brackets(&self) -> bool {
        self.depth > 0
    }
}

/// What `help` asks about. It may be anything, such as `if` or `->`, so the grammar does not read it.
pub(super) fn help_topic(text: &str) -> Option<&str> {
    let rest = text.trim_start().strip_prefix("help")?;
    let topic = rest.split('#').next().unwrap_or_default().trim();
    let words = || topic.split_whitespace();
    let is_topic = (words().count() <= 1 && !topic.contains('='))
        || words().all(|word| word.chars().all(char::is_alphabetic));
    if is_topic && rest.chars().next().is_none_or(char::is_whitespace) {
        Some(topic)
    } else {
        None
    }
}

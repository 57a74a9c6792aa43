//! Why a statement failed: the cause, the place, and what might help.

use crate::budget::Spent;

const LIMIT: &str = "over the limit";

/// A range of bytes in a statement's text.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Default)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

#[derive(Clone, Debug)]
pub struct Fault(pub Box<Details>);

#[derive(Clone, Debug, Default)]
pub struct Details {
    pub message: String,
    pub hint: Option<String>,
    pub span: Option<Span>,
}

pub type Outcome<T> = Result<T, Fault>;

impl Fault {
    pub fn new(message: impl Into<String>) -> Fault {
        Fault(Box::new(Details { message: message.into(), ..Details::default() }))
    }

    pub fn hint(mut self, hint: impl Into<String>) -> Fault {
        self.0.hint = Some(hint.into());
        self
    }

    /// Sets the place, unless a closer one is known.
    pub fn at(mut self, span: Span) -> Fault {
        self.0.span.get_or_insert(span);
        self
    }

    /// Says where else this happened, such as in a module or a loaded script, whose places mean nothing here.
    pub fn within(mut self, context: &str) -> Fault {
        if self.0.message.len() < 400 {
            self.0.message = format!("{} ({context})", self.0.message);
        }
        self.0.span = None;
        self
    }

    /// Says on which turn of the innermost loop this happened.
    pub fn during(mut self, turn: &str) -> Fault {
        if !self.0.message.contains(" (at ") && !self.is_limit() {
            self.0.message = format!("{} (at {turn})", self.0.message);
        }
        self
    }

    pub fn is_limit(&self) -> bool {
        self.0.message.starts_with(LIMIT)
    }

    /// Offers the nearest of `known` to a word that was not found.
    pub fn suggest<'a>(self, word: &str, known: impl IntoIterator<Item = &'a str>) -> Fault {
        match nearest(word, known, (word.chars().count() + 2) / 4 + usize::from(word.len() > 3)) {
            Some(near) => self.hint(format!("Did you mean `{near}`?")),
            None => self,
        }
    }

    pub fn limit(what: &str) -> Fault {
        Fault::new(format!("{LIMIT}: {what}"))
    }
}

impl From<Spent> for Fault {
    fn from(_: Spent) -> Fault {
        Fault::new("interrupted; nothing has changed")
    }
}

/// The closest of `known` that is at most `slips` typing mistakes away.
pub fn nearest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>, slips: usize) -> Option<&'a str> {
    let word = word.to_lowercase();
    let close = known.into_iter().filter(|other| other.len().abs_diff(word.len()) <= 2 * slips && other.len() < 200);
    let scored = close.map(|other| (strsim::osa_distance(&word, &other.to_lowercase()), other));
    scored.filter(|score| score.0 <= slips).min_by_key(|score| score.0).map(|score| score.1)
}

/// `return Err(Fault::new(format!(...)))`, at a place if one is given before `=>`.
macro_rules! fail {
    ($span:expr => $($text:tt)*) => { return Err($crate::fault::Fault::new(format!($($text)*)).at($span)) };
    ($($text:tt)*) => { return Err($crate::fault::Fault::new(format!($($text)*))) };
}
pub(crate) use fail;

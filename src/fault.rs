//! Why a statement failed: the cause, the place, and what might help.

use crate::budget::Spent;

/// A range of bytes in a statement's text.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Default)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

/// What kind of failure this is, for code that must tell them apart.
#[derive(Clone, Debug, Default)]
pub enum Cause {
    /// The statement, or a file that it reads, is wrong.
    #[default]
    Mistake,
    /// The statement asks for more than one of the stated limits allows.
    Limit,
    /// The user pressed Ctrl-C.
    Interrupted,
    /// The statement declares again what the model has been built on, so the model must be built again.
    Redeclared(Declared),
}

/// A declaration, by its place among those of its kind.
#[derive(Clone, Copy, Debug)]
pub enum Declared {
    Set(usize),
    Function(usize),
}

#[derive(Clone, Debug)]
pub struct Fault(pub Box<Details>);

#[derive(Clone, Debug, Default)]
pub struct Details {
    pub cause: Cause,
    /// Whether the message already says on which turn of a loop this happened.
    has_turn: bool,
    pub message: String,
    pub hint: Option<String>,
    pub span: Option<Span>,
}

pub type Outcome<T> = Result<T, Fault>;

impl Fault {
    pub fn new(message: impl Into<String>) -> Fault {
        Fault(Box::new(Details {
            message: message.into(),
            ..Details::default()
        }))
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

    /// For a fault whose own place is in another text.
    pub fn instead_at(mut self, span: Span) -> Fault {
        self.0.span = Some(span);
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
        if !self.0.has_turn && !self.is_limit() {
            self.0.has_turn = true;
            self.0.message = format!("{} (at {turn})", self.0.message);
        }
        self
    }

    pub fn is_limit(&self) -> bool {
        matches!(self.0.cause, Cause::Limit)
    }

    /// Offers the nearest of `known` to a word that was not found.
    pub fn suggest<'a>(self, word: &str, known: impl IntoIterator<Item = &'a str>) -> Fault {
        match nearest(
            word,
            known,
            (word.chars().count() + 2) / 4 + usize::from(word.len() > 3),
        ) {
            Some(near) => self.hint(format!("Did you mean `{near}`?")),
            None => self,
        }
    }

    pub fn limit(what: &str) -> Fault {
        Fault::new(format!("over the limit: {what}")).caused_by(Cause::Limit)
    }

    pub fn caused_by(mut self, cause: Cause) -> Fault {
        self.0.cause = cause;
        self
    }
}

impl From<Spent> for Fault {
    fn from(_: Spent) -> Fault {
        Fault::new("interrupted; nothing has changed").caused_by(Cause::Interrupted)
    }
}

/// The most statements, terms or alternatives that one statement may expand to.
pub const MOST_EXPANDED: usize = 2_000_000;

pub fn too_large() -> Fault {
    Fault::limit("one statement may expand to 2,000,000 statements, terms or alternatives")
}

/// Adds `more` to a count of what a statement expands to.
pub fn spend(total: &mut usize, more: usize) -> Outcome<()> {
    *total = total.saturating_add(more);
    if *total >= MOST_EXPANDED {
        Err(too_large())
    } else {
        Ok(())
    }
}

/// The closest of `known` that is at most `slips` typing mistakes away.
pub fn nearest<'a>(
    word: &str,
    known: impl IntoIterator<Item = &'a str>,
    slips: usize,
) -> Option<&'a str> {
    let word = word.to_lowercase();
    let close = known
        .into_iter()
        .filter(|other| other.len().abs_diff(word.len()) <= 2 * slips && other.len() < 200);
    let scored = close.map(|other| (strsim::osa_distance(&word, &other.to_lowercase()), other));
    scored
        .filter(|score| score.0 <= slips)
        .min_by_key(|score| score.0)
        .map(|score| score.1)
}

/// `return Err(Fault::new(format!(...)))`, at a place if one is given before `=>`.
macro_rules! fail {
    ($span:expr => $($text:tt)*) => { return Err($crate::fault::Fault::new(format!($($text)*)).at($span)) };
    ($($text:tt)*) => { return Err($crate::fault::Fault::new(format!($($text)*))) };
}
pub(crate) use fail;

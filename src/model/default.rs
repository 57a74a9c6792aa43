//! A normal default (Reiter 1980): where its prerequisites hold and its conclusion is consistent, conclude it.

use crate::model::{Assumption, Literal};

#[derive(Clone, Debug)]
pub struct NormalDefault {
    pub prerequisites: Vec<Literal>,
    pub conclusion: Literal,
    /// To believe this is to apply it: it states the rule from the prerequisites to the conclusion.
    pub assumption: Assumption,
    /// As it was stated.
    pub text: String,
}

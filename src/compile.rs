//! Syntax to model: expressions become nodes of the network, and statements become premises and assumptions.

mod arithmetic;
mod call;
mod cell;
mod change;
mod choice;
mod condition;
mod declare;
mod expression;
mod likelihood;
mod loops;
mod name;
mod option;
mod period;
mod relation;
mod term;
#[cfg(test)]
mod tests;

pub use loops::repeat;

use crate::model::Model;

/// Adds to a model what some syntax says.
pub struct Compiler<'a> {
    pub model: &'a mut Model,
    /// How many calls of the user's functions the outermost one has led to.
    calls: usize,
    /// Constants are then worked out as a spreadsheet would.
    pub is_for_a_workbook: bool,
}

impl Model {
    pub fn compiler(&mut self) -> Compiler<'_> {
        Compiler {
            model: self,
            calls: 0,
            is_for_a_workbook: false,
        }
    }
}

impl AsMut<Model> for Compiler<'_> {
    fn as_mut(&mut self) -> &mut Model {
        self.model
    }
}

//! A spreadsheet's values as nodes of the network.

mod arithmetic;
mod compare;
mod known;
mod mixed;
mod pins;
mod scalar;
mod standing;

use std::sync::Arc;

pub use arithmetic::exactly;
pub use compare::{order_across_types, order_of};
pub use pins::Pins;
pub use scalar::{Attempt, Mixed, Obstacle, Scalar, error, frozen};
pub use standing::{Standing, Standings};

use crate::compile::Compiler;
use crate::model::Model;

/// Builds the nodes for a formula. It knows nothing of cells or of where they are.
pub struct Builder<'a> {
    pub compiler: Compiler<'a>,
    pub now: Standings,
    pub pins: Pins,
    mixed: Vec<Mixed>,
    /// The name of the cell whose formula is being built.
    pub owner: Arc<str>,
    /// The day that the workbook's dates count from, as the language counts it.
    pub day_zero: i64,
}

impl<'a> Builder<'a> {
    pub fn new(model: &'a mut Model, day_zero: i64) -> Builder<'a> {
        let mut compiler = model.compiler();
        compiler.is_for_a_workbook = true;
        Builder {
            compiler,
            now: Standings::default(),
            pins: Pins::default(),
            mixed: Vec::new(),
            owner: "".into(),
            day_zero,
        }
    }
}

//! x
use crate::model::{Model, Value, VarId, Workbook};
pub struct MainFigures {
    pub inputs: Vec<VarId>,
    pub results: Vec<VarId>,
}
pub fn main_figures(_model: &Model, _values: &[Value], _workbook: &Workbook) -> MainFigures {
    MainFigures {
        inputs: Vec::new(),
        results: Vec::new(),
    }
}

//! Questions about all the cases of a focus: true ranges, goal seeking, decisions, and the cases that are left out.

mod decision;
mod provided;
mod range;
mod seek;

pub use decision::{Requirement, appraise};
pub use provided::{may_leave_out_cases, proviso};
pub use range::{completed, range, range_alone};
pub use seek::{Sought, seek};

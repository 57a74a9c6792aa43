//! A model in plain doubles, at many points at once. Nothing here is a proof but `enclosure`.
//!
//! A `Calculator` moves some inputs and tells a search where to look. A `Sampler` draws every uncertain input.

mod calculator;
mod copula;
mod draw;
mod enclosure;
mod plan;
mod quantiles;
mod sampler;
pub mod statistics;

pub use calculator::{Calculator, Departure};
pub use copula::check_correlations;
pub use draw::Draw;
pub use enclosure::enclosure;
pub use sampler::{Sampler, Samples};

//! The queries that look inside the TMS: labels, derivations, conflicts and their ways out.

pub mod conflicts;
pub mod explanation;
pub mod explore;
pub mod extensions;
pub mod graph;
pub mod label;
pub mod lattice;
pub mod probe;
pub mod stats;
pub mod terms;
pub mod tree;
pub mod why;

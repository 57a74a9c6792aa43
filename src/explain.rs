//! Explanations: why a value holds, which assumptions conflict, and what to retract.
//!
//! All of them come from fresh runs of a store on top of the premises, and none from the recorded labels, so they do
//! not depend on the foci that went before.

mod clash;
mod conflict;
mod derivation;
mod hitting;
mod overrides;
mod retraction;
mod terms;

pub use clash::{clash_text, opposed};
pub use conflict::{Diagnosis, MOST_CANDIDATES, MOST_FIXES, Shrinker, diagnose};
pub use derivation::{Step, steps};
pub use overrides::try_without_overrides;
pub use retraction::{
    Graph, GraphNode, derivation_graph, inputs_and_goals, justification_graph, retraction_graph,
};
pub use terms::terms;

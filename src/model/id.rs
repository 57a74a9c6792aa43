//! The numbers by which the parts of a model refer to each other.

use crate::graph::id;

id!(VarId);
id!(ConstraintId);
id!(SetId);

pub type Map<K, V> = indexmap::IndexMap<K, V, rustc_hash::FxBuildHasher>;
pub type Set<K> = indexmap::IndexSet<K, rustc_hash::FxBuildHasher>;

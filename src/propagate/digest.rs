//! A short stand-in for a list of nodes, to remember what a consumer has run on.

use crate::tms::NodeId;

/// Two different lists agree once in 2^64 or so, which would cost a derivation and never add a wrong one.
pub(super) fn digest(serial: u64, nodes: impl Iterator<Item = Option<NodeId>>) -> u64 {
    let mix = |x: u64| {
        let x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        x ^ (x >> 31)
    };
    // Each node is mixed with its place on its own, so that a long list is no chain of multiplications.
    mix(nodes
        .zip(1..)
        .fold(mix(serial), |sum, (node, place): (_, u64)| {
            sum.wrapping_add(mix(place << 32 | u64::from(node.map_or(0, |node| node.0))))
        }))
}

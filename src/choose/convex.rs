//! Row convexity (van Beek 1992). A path-consistent network whose rows all have their ones together is minimal, and
//! can be solved without backtracking.

use fixedbitset::FixedBitSet;

use super::binary::{Binary, ones};
use crate::budget::{Budget, Spent};
use crate::model::{Map, set_of};

#[derive(Clone, Debug, PartialEq)]
pub enum Convexity {
    AsDeclared,
    /// With each set's alternatives in this order.
    Reordered(Vec<Vec<usize>>),
    /// Toward the later sets only, with the sets in this order and their alternatives in those.
    Directional(Vec<usize>, Vec<Vec<usize>>),
    No,
}

impl Convexity {
    pub fn is_minimal(&self) -> bool {
        matches!(self, Convexity::AsDeclared | Convexity::Reordered(_))
    }
}

fn are_consecutive(rows: &[FixedBitSet], order: &[usize]) -> bool {
    rows.iter().all(|row| {
        order
            .iter()
            .skip_while(|&&column| !row[column])
            .skip_while(|&&column| row[column])
            .all(|&column| !row[column])
    })
}

/// Splits an ordered partition so that `row`, which overlaps a row already in it, is a run of whole blocks.
fn refine(blocks: &mut Vec<FixedBitSet>, placed: &FixedBitSet, row: &FixedBitSet) {
    let (Some(first), Some(last)) = (
        blocks.iter().position(|block| !block.is_disjoint(row)),
        blocks.iter().rposition(|block| !block.is_disjoint(row)),
    ) else {
        return;
    };
    let minus = |a: &FixedBitSet, b: &FixedBitSet| set_of(a.len(), a.difference(b));
    let fresh = minus(row, placed);
    let grows_right = !fresh.is_clear()
        && last + 1 == blocks.len()
        && (first == last || blocks[last].is_subset(row));
    let mut refined = Vec::new();
    for (at, block) in blocks.iter().enumerate() {
        let inside = block & row;
        let outside = minus(block, row);
        refined.extend(if at == first && (grows_right || fresh.is_clear()) {
            [outside, inside]
        } else {
            [inside, outside]
        });
    }
    refined.insert(if grows_right { refined.len() } else { 0 }, fresh);
    refined.retain(|block| !block.is_clear());
    *blocks = refined;
}

/// An order of `columns` in which every row has its ones together (Fulkerson and Gross 1965). Rows that overlap fix
/// each other's order up to reversal, and such families only nest or stand apart.
pub fn consecutive_ones(
    mut rows: Vec<FixedBitSet>,
    columns: &[usize],
    budget: &Budget,
) -> Result<Option<Vec<usize>>, Spent> {
    if are_consecutive(&rows, columns) {
        return Ok(Some(columns.to_vec()));
    }
    let all = rows.clone();
    let mut families = Vec::new();
    while let Some(seed) = rows.pop() {
        let mut blocks = vec![seed.clone()];
        let mut placed = seed.clone();
        let mut open = vec![seed];
        while let Some(row) = open.pop() {
            budget.check()?;
            for other in rows.extract_if(.., |other| {
                !other.is_disjoint(&row) && !other.is_subset(&row) && !row.is_subset(other)
            }) {
                refine(&mut blocks, &placed, &other);
                placed.union_with(&other);
                open.push(other);
            }
        }
        families.push((placed, blocks));
    }
    families
        .sort_by_key(|(placed, blocks)| (std::cmp::Reverse(placed.count_ones(..)), blocks.len()));
    let mut order = columns.to_vec();
    for (placed, blocks) in families {
        let at = order.iter().position(|&column| placed[column]).unwrap_or(0);
        order.retain(|&column| !placed[column]);
        order.splice(at..at, blocks.iter().flat_map(FixedBitSet::ones));
    }
    Ok(if are_consecutive(&all, &order) {
        Some(order)
    } else {
        None
    })
}

impl Binary {
    /// An order of `j`'s alternatives that makes `R_ij` row convex for every `i` in `others`.
    fn convex_order(
        &self,
        j: usize,
        others: &[usize],
        budget: &Budget,
    ) -> Result<Option<Vec<usize>>, Spent> {
        let relations = others
            .iter()
            .filter_map(|&i| Some((i, self.relation(i, j)?)));
        let rows: Map<&[u64], ()> = relations
            .flat_map(|(i, relation)| ones(&self.domains[i]).map(|a| (relation.row(a), ())))
            .collect();
        consecutive_ones(
            rows.into_keys()
                .map(|row| set_of(self.sizes[j], ones(row)))
                .collect(),
            &self.open(j),
            budget,
        )
    }

    /// For a path-consistent network.
    pub fn convexity(&self, budget: &Budget) -> Result<Convexity, Spent> {
        if !self.is_consistent() {
            return Ok(Convexity::No);
        }
        // A set that is convex toward all that are left can come last. Taking it away only helps the others.
        let mut left: Vec<usize> = (0..self.sets.len()).collect();
        let mut sequence = Vec::new();
        let mut orders = vec![Vec::new(); self.sets.len()];
        let mut rounds = 0;
        while !left.is_empty() {
            let before = sequence.len();
            for &j in left.iter().rev() {
                if let Some(order) = self.convex_order(j, &left, budget)? {
                    orders[j] = order;
                    sequence.push(j);
                }
            }
            if sequence.len() == before {
                return Ok(Convexity::No);
            }
            left.retain(|j| !sequence[before..].contains(j));
            rounds += 1;
        }
        sequence.reverse();
        Ok(match rounds {
            2.. => Convexity::Directional(sequence, orders),
            _ if orders.iter().all(|order| order.is_sorted()) => Convexity::AsDeclared,
            _ => Convexity::Reordered(orders),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::Interrupt;

    fn orders(size: usize) -> Vec<Vec<usize>> {
        let grown = |order: Vec<usize>| {
            (0..size).map(move |at| [&order[..at], &[size - 1], &order[at..]].concat())
        };
        if size == 0 {
            vec![Vec::new()]
        } else {
            orders(size - 1).into_iter().flat_map(grown).collect()
        }
    }

    #[test]
    fn an_order_is_found_whenever_some_permutation_is_one() {
        let mut rng = fastrand::Rng::with_seed(6);
        let all = orders(6);
        let mut found = 0;
        let budget = Budget::new(std::time::Duration::from_secs(600), &Interrupt::default());
        for _ in 0..3000 {
            let hidden = &all[rng.usize(..all.len())];
            let mut row = |is_run: bool| {
                let from = rng.usize(..6);
                let length = rng.usize(1..5);
                if is_run {
                    set_of(6, hidden.iter().copied().skip(from).take(length))
                } else {
                    set_of(6, (0..6).filter(|_| rng.bool()))
                }
            };
            let rows: Vec<FixedBitSet> = [true, true, true, true, true, false].map(&mut row).into();
            let order = consecutive_ones(rows.clone(), &[0, 1, 2, 3, 4, 5], &budget).unwrap();
            assert_eq!(
                order.is_some(),
                all.iter().any(|order| are_consecutive(&rows, order)),
                "{rows:?}"
            );
            found += usize::from(order.is_some());
        }
        assert!((300..2700).contains(&found));
    }
}

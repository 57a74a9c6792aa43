//! Branch and bound. The box with the lowest floor is cut in two, and each half is given a floor of
//! its own, until the lowest is good enough. How a box is bounded and cut is up to a `Bounder`.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::tuning::{BOXES_BETWEEN_REPORTS, MOST_BYTES_HELD, TURNS_FOR_THE_OLDEST};
use crate::budget::{Budget, Progress};
use crate::interval::Num;

/// What a bounder has found of one box.
pub enum Examined<Side> {
    /// It holds no case that matters.
    Empty,
    /// It has this floor, and cutting it would not raise that.
    Closed(Num),
    /// It has this floor, and these halves.
    Open(Num, [Vec<Side>; 2]),
}

/// Where a search stands.
#[derive(Clone, Copy)]
pub struct Standing {
    /// The lowest floor of the boxes that are still to be cut. It is infinite if there are none.
    pub open: Num,
    /// The lowest floor of those that cannot be.
    pub closed: Num,
    /// How many boxes have been examined.
    pub count: usize,
}

impl Standing {
    /// No case is below this.
    pub fn floor(self) -> Num {
        self.open.min(self.closed)
    }
}

pub trait Bounder {
    /// What a box has for each input.
    type Side: Clone;

    /// Bounds a box, which is part of the one whose floor is `standing.open`.
    fn examine(&mut self, sides: Vec<Self::Side>, standing: Standing) -> Examined<Self::Side>;

    /// Whether the search has shown what it was for, or can no longer do so.
    fn is_done(&self, standing: Standing) -> bool;

    /// How far a floor is below what the search is after.
    fn gap(&self, floor: Num) -> f64;
}

/// The halves that wait, lowest floor first and then newest first.
struct Waiting<Side> {
    halves: BTreeMap<(Num, Reverse<usize>), [Vec<Side>; 2]>,
    turns: usize,
}

impl<Side> Waiting<Side> {
    fn lowest_floor(&self) -> Num {
        self.halves
            .keys()
            .next()
            .map_or(Num::INF, |&(floor, _)| floor)
    }

    fn take(&mut self) -> Option<[Vec<Side>; 2]> {
        self.turns += 1;
        let mut ties = self.halves.range(..=(self.lowest_floor(), Reverse(0)));
        let next = if self.turns.is_multiple_of(TURNS_FOR_THE_OLDEST) {
            ties.next_back()
        } else {
            ties.next()
        };
        let key = *next?.0;
        self.halves.remove(&key)
    }
}

/// Searches the `whole` box, of which `floor` is known already.
pub fn search<B: Bounder>(
    bounder: &mut B,
    whole: Vec<B::Side>,
    floor: Num,
    most_boxes: usize,
    budget: &Budget,
) -> Standing {
    let most_waiting = MOST_BYTES_HELD / (2 * (whole.len() + 2) * size_of::<B::Side>());
    let mut waiting = Waiting {
        halves: BTreeMap::new(),
        turns: 0,
    };
    let mut standing = Standing {
        open: floor,
        closed: Num::INF,
        count: 0,
    };
    let mut progress = Progress::new();
    let mut fresh = vec![whole];
    loop {
        for sides in fresh {
            standing.count += 1;
            match bounder.examine(sides, standing) {
                Examined::Empty => {}
                Examined::Closed(floor) => {
                    standing.closed = standing.closed.min(floor.max(standing.open))
                }
                Examined::Open(floor, halves) => {
                    let key = (floor.max(standing.open), Reverse(standing.count));
                    waiting.halves.insert(key, halves);
                }
            }
            if standing.count.is_multiple_of(BOXES_BETWEEN_REPORTS) {
                budget.report(format!("{} boxes", standing.count));
            }
        }
        standing.open = waiting.lowest_floor();
        let must_stop = standing.count >= most_boxes
            || waiting.halves.len() > most_waiting
            || budget.is_spent();
        if must_stop
            || bounder.is_done(standing)
            || progress.has_stalled(bounder.gap(standing.open))
        {
            return standing;
        }
        let Some(halves) = waiting.take() else {
            return standing;
        };
        fresh = halves.into();
    }
}

/// Two copies of a box, each with one of `parts` for the side that is cut.
pub fn halves<Side: Clone>(sides: Vec<Side>, cut: usize, parts: [Side; 2]) -> [Vec<Side>; 2] {
    let mut halves = [sides.clone(), sides];
    for (half, part) in halves.iter_mut().zip(parts) {
        half[cut] = part;
    }
    halves
}

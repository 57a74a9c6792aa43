//! Branch and bound on boxes of inputs. An input that acts one way throughout a box is pinned to its better end; what
//! is left is bounded by a centred form, contracted, and bisected.

use super::best::{Best, Precision};
use super::check::{Check, Need};
use super::inside::inside;
use super::local::Local;
use super::program::Program;
use super::{Component, quick, spatial};
use crate::budget::{Budget, Progress};
use crate::interval::{Interval, Num};
use crate::propagate::Store;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::time::Duration;

/// The most checks whose slopes are worked out for a box, and the most intervals held in waiting boxes.
const MOST_CHECKS: usize = 200;
const MOST_HELD: usize = 4_000_000;
/// After this many boxes the search settles for the promised precision, and gives up on a bound that is still infinite.
const PATIENT_BOXES: usize = 300;
/// The most steps, over all boxes, that are evaluated in exact fractions before affine forms have their turn.
const MOST_EXACT_STEPS: usize = 12_000;
const TIME_FOR_EACH_INEQUALITY: Duration = Duration::from_millis(700);
/// An open end is stood for by a sliver this wide, for its size; and by no less than the other.
const SLIVER: f64 = 1e-12;
const THINNEST_SLIVER: f64 = 1e-15;
/// An input is not cut finer than this share of its size, nor finer than the other.
const FINEST_CUT: f64 = 1e-14;
const FINEST_WIDTH: f64 = 1e-23;
/// Nothing beyond this is cut, since formulas overflow there.
pub const HORIZON: f64 = 1e30;
/// An unbounded input counts as this many times as wide as any bounded one, at most.
const WIDEST_SHARE: f64 = 1e3;
/// Stands for an unbounded slope, so that inputs with one can still be told apart by their widths.
const STEEPEST: f64 = 1e100;

/// What is known of a box.
struct Examined {
    floor: Num,
    /// The input to bisect; none if bisection cannot help.
    split: Option<usize>,
}

struct Search<'a> {
    component: &'a Component<'a>,
    program: &'a Program<'a>,
    /// For contracting boxes, if the program is the store's own.
    store: Option<&'a mut Store>,
    best: &'a mut Best,
    results: Vec<Interval>,
    /// A check's step, and the wider gap that it is taken to have.
    relaxed: Option<(usize, Interval)>,
}

/// What a run of branch and bound has shown.
struct Proved {
    floor: Num,
    /// No box is left that could be cut.
    is_finished: bool,
}

/// A lower bound on the program's objective. `best` is improved along the way.
///
/// Exact fractions go first, since they settle most small models to the last digit. Affine forms in doubles then take
/// on the large ones. What is left has checks in the way, and needs both, with linear programs.
pub fn minimize(
    component: &Component,
    program: &Program,
    store: Option<&mut Store>,
    best: &mut Best,
    budget: &Budget,
) -> Num {
    let mut search = Search {
        component,
        program,
        store,
        best,
        results: Vec::new(),
        relaxed: None,
    };
    let most_boxes = if program.circles.is_empty() {
        (MOST_EXACT_STEPS / program.steps.len()).min(PATIENT_BOXES)
    } else {
        0
    };
    let first = search.run(Num::NEG_INF, most_boxes, &budget.share(4));
    let mut floor = first.floor;
    if search.is_done(floor) || (first.is_finished && program.inputs.is_empty()) {
        return floor;
    }
    program.uses_forms.set(true);
    let Some(undecided) = search.undecided(&program.whole()) else {
        return Num::INF;
    };
    let is_binding = |check: &Check| !matches!(check.need, Need::Within(gap) if gap.is_entire());
    let has_limits = undecided.iter().any(is_binding);
    let has_equations = undecided
        .iter()
        .any(|check| check.target(&search.results).is_some());
    if let Some(branches) = has_limits
        .then(|| program.split_on_a_condition(&search.results))
        .flatten()
    {
        let mut least = Num::INF;
        for (branch, parts) in branches.iter().zip([2, 1]) {
            least = least.min(minimize(
                component,
                branch,
                search.store.as_deref_mut(),
                search.best,
                &budget.share(parts),
            ));
        }
        return floor.max(least);
    }
    let is_refuted = |best: &mut Best| {
        quick::refutes(
            program,
            &undecided,
            best,
            &budget.share(if has_equations { 8 } else { 2 }),
        )
    };
    if search.best.attained.is_none() && component.objective.is_none() && is_refuted(search.best) {
        return Num::INF;
    }
    if !has_equations && !search.is_done(floor) {
        let share = if has_limits {
            budget.share(10)
        } else {
            budget.clone()
        };
        let found = quick::minimize(program, &undecided, search.best, &share);
        floor = floor.max(found);
        if !has_limits && found > Num::NEG_INF && search.best.attained.is_some() {
            return floor;
        }
    }
    if has_limits
        && component.objective.is_some()
        && !search.is_done(floor)
        && let Some(store) = &mut search.store
    {
        floor = floor.max(spatial::minimize(
            component,
            program,
            store,
            search.best,
            &budget.share(2),
        ));
    }
    if !search.is_done(floor) {
        floor = search.halves_of_an_equation(floor, budget);
    }
    if search.is_done(floor) {
        floor
    } else {
        search.run(floor, usize::MAX, budget).floor
    }
}

/// Cuts at a simple fraction near the middle. Turning points tend to be such, and a cut right on one ends the search.
fn halves(input: Interval) -> Option<[Interval; 2]> {
    let [low, high] = input.bisect()?;
    let cut = Interval::point(if input.is_bounded() {
        Num::simplest(low.hi.nearest(), input.width() / 6.0)
    } else {
        low.hi
    });
    Some(if input.lo < cut.lo && cut.lo < input.hi {
        [input.meet(cut.or_less()), input.meet(cut.or_more())]
    } else {
        [low, high]
    })
}

/// An open end is no case, and a formula may jump there. So it is a sliver just inside that stands for it.
fn lower_end(input: Interval) -> Interval {
    if !input.lo_open || !input.lo.is_finite() {
        return Interval::point(input.lo);
    }
    input.meet(
        Interval::point(input.lo).inflate((SLIVER * input.lo.nearest().abs()).max(THINNEST_SLIVER)),
    )
}

impl Search<'_> {
    fn is_done(&self, floor: Num) -> bool {
        floor == Num::INF || self.best.prunes(floor, Precision::Promised)
    }

    /// Nothing can be pinned against an equation, but much can against either half of it, and one half usually binds.
    fn halves_of_an_equation(&mut self, mut floor: Num, budget: &Budget) -> Num {
        let equation = |check: &Check| match check.need {
            Need::Within(gap) if gap.is_thin() && self.program.inputs.len() > 3 => {
                Some((check.step, gap))
            }
            _ => None,
        };
        let equations: Vec<(usize, Interval)> =
            self.program.checks.iter().filter_map(equation).collect();
        if let [(step, gap)] = equations[..] {
            for half in [gap.or_less(), gap.or_more()] {
                self.relaxed = Some((step, half));
                floor = floor.max(
                    self.run(
                        floor,
                        usize::MAX,
                        &budget.share(6).at_most(TIME_FOR_EACH_INEQUALITY),
                    )
                    .floor,
                );
            }
            self.relaxed = None;
        }
        floor
    }

    fn run(&mut self, known_floor: Num, most_boxes: usize, budget: &Budget) -> Proved {
        // Lowest floor first. Among ties the newest and the oldest take turns, so the search goes both deep and wide.
        let mut waiting = BTreeMap::<(Num, Reverse<usize>), (Vec<Interval>, usize)>::new();
        let mut fresh = vec![self.program.whole()];
        let mut inherited = known_floor;
        let mut proved = Num::INF;
        let mut progress = Progress::new();
        let mut count = 0;
        loop {
            for mut inputs in fresh.drain(..) {
                count += 1;
                let Some(Examined { floor, split }) = self.examine(&mut inputs, count) else {
                    continue;
                };
                match split {
                    Some(at) => {
                        drop(waiting.insert((floor.max(inherited), Reverse(count)), (inputs, at)))
                    }
                    None => proved = proved.min(floor.max(inherited)),
                }
            }
            let Some(&(floor, newest)) = waiting.keys().next() else {
                return Proved {
                    floor: proved,
                    is_finished: true,
                };
            };
            let oldest = waiting
                .range(..=(floor, Reverse(0)))
                .next_back()
                .map_or(newest, |((_, order), _)| *order);
            let (inputs, at) = waiting
                .remove(&(floor, if count % 4 == 3 { oldest } else { newest }))
                .expect("both are waiting");

            let precision = if count < PATIENT_BOXES {
                Precision::Full
            } else {
                Precision::Promised
            };
            let is_unbounded =
                proved == Num::NEG_INF || (floor == Num::NEG_INF && count > PATIENT_BOXES);
            let gap = self.best.value().map_or(f64::INFINITY, Num::nearest) - floor.nearest();
            let must_stop = count >= most_boxes
                || waiting.len() * (inputs.len() + 2) > MOST_HELD
                || budget.is_spent()
                || progress.has_stalled(gap);
            if self.best.prunes(floor, precision)
                || (is_unbounded && self.best.attained.is_some())
                || must_stop
            {
                return Proved {
                    floor: proved.min(floor),
                    is_finished: false,
                };
            }
            if count % 512 < 2 {
                budget.report(format!("{count} boxes"));
            }
            inherited = floor;
            for half in halves(inputs[at]).into_iter().flatten() {
                fresh.push([&inputs[..at], &[half], &inputs[at + 1..]].concat());
            }
        }
    }
    /// The checks that the box leaves undecided; `None` if it holds no case.
    fn undecided(&mut self, inputs: &[Interval]) -> Option<Vec<Check>> {
        self.program.evaluate(inputs, &mut self.results);
        let mut undecided = Vec::new();
        for check in &self.program.checks {
            let relaxed = self.relaxed.filter(|relaxed| {
                relaxed.0 == check.step && matches!(check.need, Need::Within(gap) if gap.is_thin())
            });
            let check = relaxed.map_or(*check, |(_, gap)| Check {
                need: Need::Within(gap),
                ..*check
            });
            match check.verdict(&self.results) {
                Some(true) => {}
                Some(false) => return None,
                None => undecided.push(check),
            }
        }
        (!self.results[self.program.objective].is_empty()).then_some(undecided)
    }

    fn contract(&mut self, inputs: &mut [Interval]) -> Option<()> {
        match &mut self.store {
            Some(store) => self
                .component
                .contract(self.program, store, self.best, inputs),
            None => Some(()),
        }
    }

    /// Pins each input that can move one way without harm to the objective or to any check. Says whether any moved.
    fn pin(
        &self,
        inputs: &mut [Interval],
        slopes: &[Interval],
        checks: &[(Check, Vec<Interval>)],
    ) -> bool {
        let mut pinned = false;
        for (at, input) in inputs
            .iter_mut()
            .enumerate()
            .filter(|input| !input.1.is_point())
        {
            let is_harmless = |direction: Interval| {
                let keeps = |(check, slopes): &(Check, Vec<Interval>)| match (
                    check.need,
                    slopes[at] * direction,
                    self.results[check.step],
                ) {
                    (Need::Within(gap), change, value) => {
                        (!change.lo.is_negative() || value.is_within(gap.or_more()))
                            && (!change.hi.is_positive() || value.is_within(gap.or_less()))
                    }
                    (_, change, _) => change.is_zero(),
                };
                !(slopes[at] * direction).hi.is_positive() && checks.iter().all(keeps)
            };
            let end = match [-Interval::ONE, Interval::ONE].map(is_harmless) {
                [true, true] => inside(*input, input.middle()),
                [true, false] => lower_end(*input),
                [false, true] => -lower_end(-*input),
                [false, false] => continue,
            };
            if !end.is_empty() && end != *input {
                *input = end;
                pinned = true;
            }
        }
        pinned
    }

    fn examine(&mut self, inputs: &mut [Interval], count: usize) -> Option<Examined> {
        let program = self.program;
        let mut undecided = self.undecided(inputs)?;
        if !undecided.is_empty() && count > 1 && self.relaxed.is_none() {
            self.contract(inputs)?;
            undecided = self.undecided(inputs)?;
        }
        let mut floor = self.results[program.objective].lo;
        if self.best.value().is_some_and(|best| floor >= best) {
            return Some(Examined { floor, split: None });
        }
        let mut slopes = None;
        let mut checks = Vec::new();
        while self.is_smooth(&undecided) && inputs.iter().any(|input| !input.is_point()) {
            let slopes_of = |step: usize| program.slopes(&self.results, [(step, Interval::ONE)]);
            let own = slopes.insert(slopes_of(program.objective));
            checks = undecided
                .iter()
                .take(MOST_CHECKS)
                .map(|check| (*check, slopes_of(check.step)))
                .collect();
            if undecided.len() > MOST_CHECKS || !self.pin(inputs, own, &checks) {
                break;
            }
            undecided = self.undecided(inputs)?;
            slopes = None;
            floor = floor.max(self.results[program.objective].lo);
        }
        if program.uses_forms.get() && !undecided.is_empty() {
            floor = floor.max(quick::relaxed_floor(program, inputs, &undecided));
            if floor > self.results[program.objective].hi {
                return None;
            }
            if self.best.prunes(floor, Precision::Promised) {
                return Some(Examined { floor, split: None });
            }
        }
        let mut local = Local::new(program, inputs, &self.results);
        local.offer(self.best);
        if let Some(slopes) = &slopes {
            floor = floor.max(local.centred(slopes));
            if !checks.is_empty() && !self.best.prunes(floor, Precision::Full) {
                floor = floor.max(local.descend(
                    &undecided[..checks.len()],
                    &self.results,
                    self.best,
                )?);
            }
        } else if !undecided.is_empty() && count.is_multiple_of(4) {
            local.restore(self.best);
        }
        let rows = slopes.iter().chain(checks.iter().map(|(_, slopes)| slopes));
        Some(Examined {
            floor,
            split: self.widest(inputs, rows, count),
        })
    }

    fn is_smooth(&self, undecided: &[Check]) -> bool {
        let mut steps = undecided
            .iter()
            .map(|check| check.step)
            .chain([self.program.objective]);
        steps.all(|step| self.results[step].is_total()) && self.program.has_slopes(&self.results)
    }

    /// The input that has the largest share in the width of the objective and of the checks.
    fn widest<'s>(
        &self,
        inputs: &[Interval],
        rows: impl Iterator<Item = &'s Vec<Interval>>,
        count: usize,
    ) -> Option<usize> {
        let is_divisible = |at: &usize| {
            inputs[*at].bisect().is_some()
                && inputs[*at].width()
                    > (FINEST_CUT * inputs[*at].magnitude().min(HORIZON)).max(FINEST_WIDTH)
                && inputs[*at].abs().lo < Num::float(HORIZON)
        };
        let share = |at: usize| match self.program.inputs[at].range.width() {
            whole if whole.is_finite() => inputs[at].width() / whole,
            _ => {
                (inputs[at].width() / inputs[at].abs().lo.nearest().max(1.0)).min(WIDEST_SHARE)
                    / inputs[at].abs().lo.nearest().max(1.0).ln().max(1.0)
            }
        };
        let mut scores = vec![0.0; inputs.len()];
        // Now and then the plainly widest goes first, so that a steep slope cannot starve the rest.
        for slopes in rows.filter(|_| !count.is_multiple_of(7)) {
            let spreads: Vec<f64> = (0..inputs.len())
                .map(|at| {
                    if slopes[at].is_zero() || inputs[at].is_point() {
                        0.0
                    } else {
                        (slopes[at].magnitude() * inputs[at].width()).min(STEEPEST * share(at))
                    }
                })
                .collect();
            let total: f64 = spreads.iter().sum();
            scores
                .iter_mut()
                .zip(spreads)
                .filter(|_| total > 0.0)
                .for_each(|(score, spread)| *score += spread / total);
        }
        (0..inputs.len()).filter(is_divisible).max_by(|&a, &b| {
            scores[a]
                .total_cmp(&scores[b])
                .then(share(a).total_cmp(&share(b)))
        })
    }
}

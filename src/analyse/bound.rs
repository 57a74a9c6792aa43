//! Branch and bound on boxes of inputs. An input that acts one way throughout a box is pinned to its better end; what
//! is left is bounded by a centred form, contracted, and bisected.

use super::Component;
use super::best::Best;
use super::local::{self, Local};
use super::program::{Check, Need, Program};
use crate::budget::Budget;
use crate::interval::{Interval, Num};
use crate::model::{Sort, Value};
use crate::propagate::{Source, Store};
use std::cmp::Reverse;
use std::collections::BTreeMap;

/// The most checks whose slopes are worked out for a box, and the most intervals held in waiting boxes.
const MOST_CHECKS: usize = 200;
const MOST_HELD: usize = 4_000_000;
/// After this many boxes the search settles for the promised 1e-6, and gives up on a bound that is still infinite.
const KEEN_BOXES: usize = 300;
const TIME_FOR_EACH_INEQUALITY: std::time::Duration = std::time::Duration::from_millis(700);

/// What is known of a box.
struct Examined {
    floor: Num,
    /// The input to bisect; none if bisection cannot help.
    split: Option<usize>,
}

struct Search<'a> {
    component: &'a Component<'a>,
    program: &'a Program<'a>,
    best: &'a mut Best,
    results: Vec<Interval>,
    /// A check's step, and the wider gap that it is taken to have.
    relaxed: Option<(usize, Interval)>,
}

/// A lower bound on the program's objective. `best` is improved along the way.
pub fn minimize(component: &Component, program: &Program, store: &mut Store, best: &mut Best, budget: &Budget) -> Num {
    let mut search = Search { component, program, best, results: Vec::new(), relaxed: None };
    let mut floor = Num::NEG_INF;
    // Nothing can be pinned against an equation, but much can against either half of it, and one half usually binds.
    let equations: Vec<(usize, Interval)> = program
        .checks
        .iter()
        .filter_map(|check| match check.need {
            Need::Within(gap) if gap.is_thin() && program.inputs.len() > 3 => Some((check.step, gap)),
            _ => None,
        })
        .collect();
    if let [(step, gap)] = equations[..] {
        for half in [gap.or_less(), gap.or_more()] {
            search.relaxed = Some((step, half));
            floor = floor.max(branch_and_bound(
                &mut search,
                store,
                floor,
                &budget.share(6).at_most(TIME_FOR_EACH_INEQUALITY),
            ));
        }
        search.relaxed = None;
    }
    if floor == Num::INF || search.best.closes(floor, false) {
        floor
    } else {
        branch_and_bound(&mut search, store, floor, budget)
    }
}

fn branch_and_bound(search: &mut Search, store: &mut Store, known_floor: Num, budget: &Budget) -> Num {
    let program = search.program;
    // Lowest floor first. Among ties the newest and the oldest take turns, so the search goes both deep and wide.
    let mut open = BTreeMap::<(Num, Reverse<usize>), (Vec<Interval>, usize)>::new();
    let (mut fresh, mut inherited) =
        (vec![program.inputs.iter().map(|input| input.range).collect::<Vec<_>>()], known_floor);
    let (mut proved, mut count) = (Num::INF, 0);
    loop {
        for mut inputs in fresh.drain(..) {
            count += 1;
            match search.examine(&mut inputs, store, count) {
                Some(Examined { floor, split: Some(at) }) => {
                    open.insert((floor.max(inherited), Reverse(count)), (inputs, at));
                }
                Some(Examined { floor, split: None }) => proved = proved.min(floor.max(inherited)),
                None => {}
            }
        }
        let Some(&(floor, newest)) = open.keys().next() else { return proved };
        let oldest = open.range(..=(floor, Reverse(0))).next_back().map_or(newest, |entry| entry.0.1);
        let Some((inputs, at)) = open.remove(&(floor, if count % 4 == 3 { oldest } else { newest })) else {
            return proved;
        };
        let is_hopeless =
            search.best.case.is_some() && (proved == Num::NEG_INF || (floor == Num::NEG_INF && count > KEEN_BOXES));
        if search.best.closes(floor, count < KEEN_BOXES)
            || is_hopeless
            || budget.is_spent()
            || open.len() * (inputs.len() + 2) > MOST_HELD
        {
            return proved.min(floor);
        }
        if count % 512 < 2 {
            budget.report(format!("{count} boxes"));
        }
        inherited = floor;
        fresh.extend(
            halves(inputs[at]).into_iter().flatten().map(|half| [&inputs[..at], &[half], &inputs[at + 1..]].concat()),
        );
    }
}

/// Cuts at a simple fraction near the middle. Turning points tend to be such, and a cut right on one ends the search.
fn halves(input: Interval) -> Option<[Interval; 2]> {
    let [low, high] = input.bisect()?;
    let cut =
        Interval::point(if input.is_bounded() { Num::simplest(low.hi.nearest(), input.width() / 6.0) } else { low.hi });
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
    input.meet(Interval::point(input.lo).inflate(1e-12 * input.lo.nearest().abs().max(1e-3)))
}

impl Search<'_> {
    /// The checks that the box leaves undecided; `None` if it holds no case.
    fn undecided(&mut self, inputs: &[Interval]) -> Option<Vec<Check>> {
        self.program.evaluate(inputs, &mut self.results);
        let mut undecided = Vec::new();
        for check in &self.program.checks {
            let relaxed = self
                .relaxed
                .filter(|relaxed| relaxed.0 == check.step && matches!(check.need, Need::Within(gap) if gap.is_thin()));
            let check = relaxed.map_or(*check, |(_, gap)| Check { need: Need::Within(gap), ..*check });
            match check.verdict(&self.results) {
                Some(true) => {}
                Some(false) => return None,
                None => undecided.push(check),
            }
        }
        (!self.results[self.program.objective].is_empty()).then_some(undecided)
    }

    /// Narrows a box by propagation, to the part that may beat the best so far.
    fn contract(&self, inputs: &mut [Interval], store: &mut Store) -> Option<()> {
        let model = self.component.model;
        let variables = || {
            self.program
                .inputs
                .iter()
                .enumerate()
                .filter_map(|(at, input)| Some((at, input.var?)))
                .filter(|input| model.network[input.1].sort == Sort::Number)
        };
        store.trying(|store| {
            let cut = self.best.value().and_then(|limit| self.component.at_most(limit));
            variables()
                .map(|(at, var)| (var, Value::Number(inputs[at])))
                .chain(cut)
                .for_each(|given| store.give(model, &given, Source::Question));
            store.settle(model).then(|| {
                variables()
                    .for_each(|(at, var)| inputs[at] = store.values[var.at()].number().closure().meet(inputs[at]))
            })
        })
    }

    /// Pins each input that can move one way without harm to the objective or to any check. Says whether any moved.
    fn pin(&self, inputs: &mut [Interval], slopes: &[Interval], checks: &[(Check, Vec<Interval>)]) -> bool {
        let mut pinned = false;
        for (at, input) in inputs.iter_mut().enumerate().filter(|input| !input.1.is_point()) {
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
                [true, true] => local::inside(*input, input.middle()),
                [true, false] => lower_end(*input),
                [false, true] => -lower_end(-*input),
                [false, false] => continue,
            };
            if !end.is_empty() && end != *input {
                (*input, pinned) = (end, true);
            }
        }
        pinned
    }

    fn examine(&mut self, inputs: &mut [Interval], store: &mut Store, count: usize) -> Option<Examined> {
        let (program, whole) = (self.program, |step: usize| [(step, Interval::ONE)]);
        let mut undecided = self.undecided(inputs)?;
        if !undecided.is_empty() && count > 1 && self.relaxed.is_none() {
            self.contract(inputs, store)?;
            undecided = self.undecided(inputs)?;
        }
        let mut floor = self.results[program.objective].lo;
        if self.best.value().is_some_and(|best| floor >= best) {
            return Some(Examined { floor, split: None });
        }
        let (mut slopes, mut checks) = (None, Vec::new());
        while undecided
            .iter()
            .map(|check| check.step)
            .chain([program.objective])
            .all(|step| self.results[step].is_total())
            && inputs.iter().any(|input| !input.is_point())
        {
            let own = slopes.insert(program.slopes(&self.results, whole(program.objective)));
            checks = undecided
                .iter()
                .take(MOST_CHECKS)
                .map(|check| (*check, program.slopes(&self.results, whole(check.step))))
                .collect();

            if undecided.len() > MOST_CHECKS || !self.pin(inputs, own, &checks) {
                break;
            }
            undecided = self.undecided(inputs)?;
            (slopes, floor) = (None, floor.max(self.results[program.objective].lo));
        }
        let mut local = Local::new(program, inputs, &self.results);
        local.offer(self.best);
        if let Some(slopes) = &slopes {
            floor = floor.max(local.centred(slopes));
            if !checks.is_empty() && !self.best.closes(floor, true) {
                floor = floor.max(local.descend(&checks, &self.results, self.best)?);
            }
        } else if !undecided.is_empty() && count.is_multiple_of(4) {
            local.restore(self.best);
        }
        Some(Examined {
            floor,
            split: self.widest(inputs, slopes.iter().chain(checks.iter().map(|check| &check.1)), count),
        })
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
                && inputs[*at].width() > 1e-14 * inputs[*at].magnitude().clamp(1e-9, 1e300)
                && inputs[*at].abs().lo < Num::float(1e30)
        };
        let share = |at: usize| match self.program.inputs[at].range.width() {
            whole if whole.is_finite() => inputs[at].width() / whole,
            _ => {
                (inputs[at].width() / inputs[at].abs().lo.nearest().max(1.0)).min(1e3)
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
                        (slopes[at].magnitude() * inputs[at].width()).min(1e100 * share(at))
                    }
                })
                .collect();
            let total: f64 = spreads.iter().sum();
            scores.iter_mut().zip(spreads).filter(|_| total > 0.0).for_each(|(score, spread)| *score += spread / total);
        }
        (0..inputs.len())
            .filter(is_divisible)
            .max_by(|&a, &b| scores[a].total_cmp(&scores[b]).then(share(a).total_cmp(&share(b))))
    }
}

//! Croker and Dhar's problem solver: select in order of preference, propagate, and on a conflict learn a nogood and
//! jump back to the latest selection in it.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::Binary;
use crate::budget::{Budget, Spent};
use crate::model::{Form, Given, Literal, Model, SetId};
use crate::propagate::{Mark, Source, Store};

/// Longer nogoods seldom recur, and cost more to check than they save.
const LONGEST_NOGOOD: usize = 6;
const MOST_NOGOODS_EACH: usize = 200;

/// What to do after a solution.
pub enum Next {
    Stop,
    Continue,
    /// Go on, among the solutions that meet this bound.
    Tighten(Given),
}

/// A set that is being selected.
struct Frame {
    tried: usize,
    mark: Mark,
    /// The depths of the selections that its failures rest on; `None` if it may be any.
    culprits: Option<BTreeSet<usize>>,
}

impl Frame {
    fn blame(&mut self, depths: impl IntoIterator<Item = usize>) {
        if let Some(culprits) = &mut self.culprits {
            culprits.extend(depths);
        }
    }
}

/// What a search did on its way.
#[derive(Default)]
pub struct Journey {
    pub backtracks: u64,
    /// An alternative that is preferred was passed over without a proof that it fails.
    pub has_skipped: bool,
    /// The first nogoods that it learned, less what was believed throughout.
    pub learned: Vec<Vec<(SetId, usize)>>,
    /// These two are kept only while the trace is on.
    pub trace: Vec<String>,
    pub nogoods: Vec<Vec<String>>,
}

impl Journey {
    const MOST_LINES: usize = 500;
    const MOST_LEARNED: usize = 200;

    pub fn add(&mut self, more: Journey) {
        self.backtracks += more.backtracks;
        self.learned.extend(more.learned);
        self.trace.extend(more.trace);
        self.nogoods.extend(more.nogoods);
    }

    fn is_told(&self, model: &Model) -> bool {
        model.options().trace && self.trace.len() < Journey::MOST_LINES
    }

    fn tell(&mut self, model: &Model, line: impl FnOnce() -> String) {
        if self.is_told(model) {
            self.trace.push(line());
        }
    }
}

fn selection_name(model: &Model, (set, at): (SetId, usize)) -> String {
    format!("{}={}", model[set].name, model[set].key(at))
}

type Visitor<'a> = &'a mut dyn FnMut(&mut Store, &[(SetId, usize)]) -> Next;
/// Depths, each with its alternative.
type Nogood = Vec<(usize, usize)>;
pub type Test<'a> = Box<dyn Fn(&Store) -> bool + 'a>;

pub struct Solver<'a> {
    model: &'a Model,
    budget: &'a Budget,
    sets: Vec<(SetId, Vec<usize>)>,
    /// By a nogood's deepest selection, its others.
    nogoods: FxHashMap<(usize, usize), Vec<Nogood>>,
    /// A path-consistent network on the same sets. Where it is minimal, what it allows never has to be taken back.
    pub network: Option<Binary>,
    /// A further test on each partial solution.
    pub admits: Option<Test<'a>>,
    pub bound: Option<Given>,
    /// Gives up after this many selections.
    pub patience: u64,
    pub journey: Journey,
}

impl<'a> Solver<'a> {
    pub fn new(model: &'a Model, sets: &[SetId], budget: &'a Budget) -> Solver<'a> {
        let sets = sets
            .iter()
            .map(|&set| (set, model.alternative_order(set)))
            .collect();
        Solver {
            model,
            budget,
            sets,
            nogoods: FxHashMap::default(),
            network: None,
            admits: None,
            bound: None,
            patience: u64::MAX,
            journey: Journey::default(),
        }
    }

    /// Tries alternatives in order of `key`, and then of preference.
    pub fn reorder<K: Ord>(&mut self, key: impl Fn(SetId, usize) -> K) {
        for (set, order) in &mut self.sets {
            order.sort_by_key(|&at| key(*set, at));
        }
    }

    /// Calls `found` on each solution, in order.
    pub fn run(&mut self, store: &mut Store, found: Visitor) -> Result<(), Spent> {
        store.trying(|store| self.search(store, found))
    }

    fn search(&mut self, store: &mut Store, found: Visitor) -> Result<(), Spent> {
        let floor = store.mark().events;
        let mut frames = Vec::<Frame>::new();
        let mut picks = Vec::new();
        loop {
            if picks.len() < self.sets.len() {
                frames.push(Frame {
                    tried: 0,
                    mark: store.mark(),
                    culprits: Some(BTreeSet::new()),
                });
            } else {
                match found(store, &picks) {
                    Next::Stop => return Ok(()),
                    Next::Continue => {}
                    Next::Tighten(bound) => self.bound = Some(bound),
                }
                if let Some(frame) = frames.last_mut() {
                    frame.culprits = None;
                }
            }
            loop {
                let Some(depth) = frames.len().checked_sub(1) else {
                    return Ok(());
                };
                picks.truncate(depth);
                if self.select(store, &mut frames[depth], &mut picks, floor)? {
                    break;
                }
                self.journey.backtracks += u64::from(depth > 0);
                self.jump_back(store, &mut frames, &picks, floor);
            }
        }
    }

    /// Whether an alternative is known to fail without being tried. The frame then has the reason.
    fn skips(
        &mut self,
        store: &Store,
        frame: &mut Frame,
        picks: &[(SetId, usize)],
        pick: (SetId, usize),
    ) -> bool {
        let model = self.model;
        let (set, alternative) = pick;
        let skipping = |reason: &str| format!("skip {}: {reason}", selection_name(model, pick));
        if !store.values[model[set].var.at()].allows(alternative) {
            self.journey
                .tell(model, || skipping("propagation has ruled it out"));
            return true;
        }
        if let Some(network) = &self.network
            && let Some(culprit) = network.objection(picks, alternative)
        {
            frame.blame(culprit);
            return true;
        }
        for others in self
            .nogoods
            .get(&(picks.len(), alternative))
            .into_iter()
            .flatten()
        {
            let is_picked =
                |&(depth, other): &(usize, usize)| matches!(picks[depth], (_, own) if own == other);
            if others.iter().all(is_picked) {
                self.journey
                    .tell(model, || skipping("a learned nogood has it"));
                frame.blame(others.iter().map(|&(depth, _)| depth));
                return true;
            }
        }
        false
    }

    fn spend_a_step(&mut self) -> Result<(), Spent> {
        const STEPS_BETWEEN_REPORTS: u64 = 4096;
        self.patience = self.patience.checked_sub(1).ok_or(Spent)?;
        if self.patience.is_multiple_of(STEPS_BETWEEN_REPORTS) {
            self.budget
                .report(format!("{} backtracks", self.journey.backtracks));
        }
        self.budget.check()
    }

    /// The depths of the selections that the store's conflict with `pick` rests on.
    fn culprits(
        &mut self,
        store: &Store,
        picks: &[(SetId, usize)],
        pick: (SetId, usize),
        floor: usize,
    ) -> BTreeSet<usize> {
        let model = self.model;
        let culprits: BTreeSet<usize> =
            decisions(store, &store.refutation(model, floor), picks.len()).collect();
        if self.journey.is_told(model) {
            let mut line = format!("select {}: fails", selection_name(model, pick));
            let others: Vec<String> = culprits
                .iter()
                .map(|&at| selection_name(model, picks[at]))
                .collect();
            if !others.is_empty() {
                line += &format!(" with {}", others.join(", "));
            }
            self.journey.tell(model, || line);
            self.journey.tell(model, || {
                format!("  conflict: {}", refuting_statements(model, store, floor))
            });
        }
        culprits
    }

    /// Selects the frame's next alternative that does not conflict.
    fn select(
        &mut self,
        store: &mut Store,
        frame: &mut Frame,
        picks: &mut Vec<(SetId, usize)>,
        floor: usize,
    ) -> Result<bool, Spent> {
        let model = self.model;
        let depth = picks.len();
        store.rollback(frame.mark);
        while let (set, order) = &self.sets[depth]
            && let Some(&alternative) = order.get(frame.tried)
        {
            frame.tried += 1;
            let pick = (*set, alternative);
            let set = &model[*set];
            if self.skips(store, frame, picks, pick) {
                continue;
            }
            self.spend_a_step()?;
            if let Some(bound) = &self.bound {
                store.give(model, bound, Source::Question);
            }
            if !store.decide(model, &(set.var, set.only(alternative)), depth) {
                frame.blame(self.culprits(store, picks, pick, floor));
            } else if self.admits.as_ref().is_none_or(|admits| admits(store)) {
                self.journey
                    .tell(model, || format!("select {}", selection_name(model, pick)));
                picks.push(pick);
                return Ok(true);
            } else {
                frame.culprits = None;
            }
            store.rollback(frame.mark);
        }
        Ok(false)
    }

    /// The last frame has no alternative left.
    fn jump_back(
        &mut self,
        store: &Store,
        frames: &mut Vec<Frame>,
        picks: &[(SetId, usize)],
        floor: usize,
    ) {
        let Some(mut culprits) = frames.pop().and_then(|frame| frame.culprits) else {
            if let Some(frame) = frames.last_mut() {
                frame.culprits = None;
            }
            return;
        };
        let depth = frames.len();
        let set = &self.model[self.sets[frames.len()].0];
        culprits.extend(decisions(
            store,
            &store.derivation(self.model, store.latest(set.var), floor),
            depth,
        ));
        if self.journey.is_told(self.model) {
            let nogood: Vec<String> = culprits
                .iter()
                .map(|&at| selection_name(self.model, picks[at]))
                .collect();
            self.journey.trace.push(format!(
                "no alternative of {} is left: learn nogood {{{}}}",
                set.name,
                nogood.join(", ")
            ));
            self.journey.trace.extend(
                culprits
                    .last()
                    .map(|&at| format!("jump back to {}", self.model[picks[at].0].name)),
            );
            self.journey.nogoods.push(nogood);
        }
        if self.journey.learned.len() < Journey::MOST_LEARNED
            && (1..=LONGEST_NOGOOD).contains(&culprits.len())
        {
            self.journey
                .learned
                .push(culprits.iter().map(|&at| picks[at]).collect());
        }
        let Some(latest) = culprits.pop_last() else {
            return frames.clear();
        };
        let known = self.nogoods.entry((latest, picks[latest].1)).or_default();
        if culprits.len() < LONGEST_NOGOOD && known.len() < MOST_NOGOODS_EACH {
            known.push(culprits.iter().map(|&at| (at, picks[at].1)).collect());
        }
        frames.truncate(latest + 1);
        if let Some(known) = &mut frames[latest].culprits {
            known.append(&mut culprits);
        }
    }
}

/// The selections among `events` that were made above `depth`.
fn decisions<'a>(
    store: &'a Store,
    events: &[usize],
    depth: usize,
) -> impl Iterator<Item = usize> + use<'a> {
    let made: Vec<usize> = events
        .iter()
        .filter_map(|&at| {
            if let Source::Decision(made) = store.trail[at].source {
                Some(made)
            } else {
                None
            }
        })
        .collect();
    made.into_iter().filter(move |&made| made < depth)
}

/// The last rules and relations that a store's conflict came by.
fn refuting_statements(model: &Model, store: &Store, floor: usize) -> String {
    const MOST_NAMED: usize = 3;
    let mut statements = Vec::new();
    for at in store.refutation(model, floor).into_iter().rev() {
        for &id in store.trail[at].source.constraints() {
            let term = Literal::of(model.network[id].term());
            let text = match store.value_at(term.var, at).holds() {
                Some(false) => model.printer().literal_text(term.is(false)),
                _ => model.printer().statement_text(id),
            };
            if !matches!(model.network[id].form, Form::Table(_)) && !statements.contains(&text) {
                statements.push(text);
            }
        }
    }
    statements.truncate(MOST_NAMED);
    statements.join("; ")
}

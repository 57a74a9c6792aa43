//! From the model to a binary network: constraints that share an unknown form one *knot*, and a knot that depends on
//! at most two sets is a matrix.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::binary::{Binary, bits_of, ones};
use super::{Group, Problem};
use crate::decide;
use crate::graph::Partition;
use crate::interval::Interval;
use crate::model::{Cell, ConstraintId, Form, Map, Relation, Sort, VarId, operation};
use crate::propagate::{Store, structure};

/// The most pairs to test by arithmetic alone, unless the user asks for the network.
const MOST_PAIRS: usize = 8_000_000;
/// What it costs to propagate one constraint for a pair, counted in tests by arithmetic.
const PROPAGATION_COST: usize = 30;
const MOST_SETS: usize = 1500;
/// The network has a bit for each pair of alternatives.
const MOST_BITS: usize = 2_000_000_000;
const MOST_SETS_NAMED: usize = 5;
const TOO_LARGE: &str = "the network is too large to write out";

/// The variables that a selection fixes outright: the set's place in its group and, for an attribute, its cells.
type Owners<'a> = FxHashMap<VarId, (usize, &'a [Cell])>;

#[derive(Default)]
struct Knot {
    constraints: Vec<ConstraintId>,
    sets: Vec<usize>,
}

impl<'a> Problem<'a> {
    fn knots(&self, group: &Group, owners: &Owners) -> Vec<Knot> {
        let model = self.model;
        let is_fixed = |var: VarId| self.store.values[var.at()].is_certain();
        let separates = |var: VarId| is_fixed(var) || owners.contains_key(&var);
        let mut partition = Partition::new(group.constraints.len());
        let mut knots = Map::<usize, Knot>::default();
        let mut first_user = FxHashMap::default();
        for (at, &id) in group.constraints.iter().enumerate() {
            structure::links(model, id, &separates)
                .for_each(|var| partition.join([*first_user.entry(var).or_insert(at), at]));
        }
        for (at, &id) in group.constraints.iter().enumerate() {
            if model.network[model.network[id].term()].sort == Sort::Term
                && owners.contains_key(&model.network[id].term())
            {
                continue;
            }
            let knot = knots.entry(partition.find(at)).or_default();
            knot.constraints.push(id);
            knot.sets.extend(
                model.network[id]
                    .scope
                    .iter()
                    .filter(|&&var| !is_fixed(var))
                    .filter_map(|var| Some(owners.get(var)?.0)),
            );
        }
        let mut binding = Vec::new();
        for mut knot in knots.into_values() {
            knot.sets.sort_unstable();
            knot.sets.dedup();
            if !knot.sets.is_empty() && !self.is_plain_table(&knot) {
                binding.push(knot);
            }
        }
        binding
    }

    /// A set's own table of attributes, which rules nothing out.
    fn is_plain_table(&self, knot: &Knot) -> bool {
        let [id] = knot.constraints[..] else {
            return false;
        };
        knot.sets.len() == 1 && matches!(self.model.network[id].form, Form::Table(_))
    }

    /// A term that one selection always decides belongs to that set, and does not tie together the rules that share it.
    fn add_decided_terms(&self, group: &Group, owners: &mut Owners<'a>) {
        let values = &self.store.values;
        let mut results = Vec::new();
        for constraint in group
            .constraints
            .iter()
            .map(|&id| &self.model.network[id])
            .filter(|constraint| !values[constraint.term().at()].is_certain())
        {
            let mut read = constraint.scope[1..]
                .iter()
                .filter(|var| {
                    !values[var.at()].is_certain() && self.model.network[**var].sort != Sort::Bounds
                })
                .map(|var| owners.get(var).map(|owner| owner.0));
            let Some(set) = read
                .next()
                .flatten()
                .filter(|&first| read.all(|other| other == Some(first)))
            else {
                continue;
            };
            let mut decides = |at: usize| match &constraint.form {
                Form::Member { allowing, .. } => allowing[0][at] != allowing[1][at],
                Form::All(_) => true,
                Form::Relation(relation) if !relation.modular => {
                    let difference = self.difference(relation, owners, &mut results, |_| at);
                    difference.is_total()
                        && (difference.is_within(relation.gap) || !difference.meets(relation.gap))
                }
                _ => false,
            };
            if values[self.model[group.sets[set]].var.at()]
                .open()
                .all(&mut decides)
            {
                owners.insert(constraint.term(), (set, &[]));
            }
        }
    }

    /// A relation's difference where each set has the alternative that `pick` gives for it.
    fn difference(
        &self,
        relation: &Relation,
        owners: &Owners,
        results: &mut Vec<Interval>,
        pick: impl Fn(usize) -> usize,
    ) -> Interval {
        operation::evaluate(&relation.steps, results, |var| {
            match &self.store.values[var.at()] {
                value if value.is_certain() => value.number(),
                _ => match owners
                    .get(&var)
                    .and_then(|&(set, cells)| cells.get(pick(set)))
                {
                    Some(Cell::Number(value)) => *value,
                    _ => Interval::ENTIRE,
                },
            }
        });
        relation.difference(results)
    }

    /// The group's binary network, or why there is none. Unless `insist`ed on, one that is costly to build is none.
    pub fn binary(&mut self, group: &Group, insist: bool) -> Result<Binary, String> {
        let owners = self.owners(group);
        let knots = self.knots(group, &owners);
        if let Some(knot) = knots.iter().find(|knot| knot.sets.len() > 2) {
            return Err(self.why_not_binary(knot, group));
        }
        let mut sizes = Vec::new();
        let mut open = Vec::new();
        for &set in &group.sets {
            let set = &self.model[set];
            let size = set.alternatives.len();
            sizes.push(size);
            open.push(bits_of(size, self.store.values[set.var.at()].open()));
        }
        let values: usize = sizes.iter().sum();
        if group.sets.len() > MOST_SETS || values.saturating_mul(values) > MOST_BITS {
            return Err(TOO_LARGE.to_owned());
        }
        if !insist && self.cost(&knots, &owners, &open) > MOST_PAIRS {
            return Err(TOO_LARGE.to_owned());
        }
        let mut binary = Binary::new(group.sets.clone(), sizes, open);
        for knot in &knots {
            if self.direct(knot, &owners).is_none() {
                self.store.mask = Some(self.mask(knot, group));
            }
            let outcome = self.write_matrix(knot, group, &owners, &mut binary);
            self.store.mask = None;
            outcome?;
        }
        match self.budget.check() {
            Ok(()) => Ok(binary),
            Err(_) => Err(TOO_LARGE.to_owned()),
        }
    }

    fn owners(&self, group: &Group) -> Owners<'a> {
        let model = self.model;
        let mut owners = Owners::default();
        for (at, &set) in group.sets.iter().enumerate() {
            let set = &model[set];
            for (var, cells) in set.numeric() {
                let mut open = self.store.values[set.var.at()].open();
                if open.all(|open| matches!(cells[open], Cell::Number(value) if value.is_point())) {
                    owners.insert(var, (at, cells));
                }
            }
            owners.insert(set.var, (at, &[]));
        }
        self.add_decided_terms(group, &mut owners);
        owners
    }

    fn why_not_binary(&self, knot: &Knot, group: &Group) -> String {
        let model = self.model;
        let widest = knot
            .constraints
            .iter()
            .filter(|&&id| !matches!(model.network[id].form, Form::Table(_)))
            .max_by_key(|&&id| model.network[id].scope.len());
        let cause = match widest {
            Some(&id) => format!("`{}`", model.printer().statement_text(id)),
            None => "a formula".to_owned(),
        };
        let mut names = Vec::new();
        for &at in knot.sets.iter().take(MOST_SETS_NAMED) {
            names.push(&*model[group.sets[at]].name);
        }
        if knot.sets.len() > MOST_SETS_NAMED {
            names.push("...");
        }
        format!(
            "{cause} ties {} sets together: {}",
            knot.sets.len(),
            names.join(", ")
        )
    }

    fn cost(&self, knots: &[Knot], owners: &Owners, open: &[Vec<u64>]) -> usize {
        let mut cost = 0;
        for knot in knots {
            let pairs: usize = knot
                .sets
                .iter()
                .map(|&at| ones(&open[at]).count())
                .product();
            cost += match self.direct(knot, owners) {
                Some(_) => pairs,
                None => pairs * PROPAGATION_COST * knot.constraints.len(),
            };
        }
        cost
    }

    /// Forbids the pairs that a knot rules out or, if it has one set, removes the alternatives.
    fn write_matrix(
        &mut self,
        knot: &Knot,
        group: &Group,
        owners: &Owners,
        binary: &mut Binary,
    ) -> Result<(), String> {
        let i = knot.sets[0];
        let j = knot.sets.get(1).copied();
        for a in binary.open(i) {
            if self.budget.is_spent() {
                break;
            }
            let partners = j.map_or(vec![0], |j| binary.open(j));
            let Some(misfits) = self.misfits(knot, group, owners, a, partners) else {
                return Err(
                    "some pairs of alternatives could be neither confirmed nor ruled out"
                        .to_owned(),
                );
            };
            for b in misfits {
                match j {
                    Some(j) => binary.forbid((i, a), (j, b)),
                    None => binary.remove(i, a),
                }
            }
        }
        Ok(())
    }

    /// The constraints that a test of one knot has to run.
    fn mask(&self, knot: &Knot, group: &Group) -> FixedBitSet {
        let network = &self.model.network;
        let mut mask = FixedBitSet::with_capacity(network.constraints.len());
        for &id in &knot.constraints {
            mask.insert(id.at());
            if network[id].is_unconditional() {
                continue;
            }
            for &other in &network[network[id].term()].constraints {
                let is_a_merged_bound = network[other]
                    .relation()
                    .is_some_and(|relation| relation.auxiliary);
                if is_a_merged_bound {
                    mask.insert(other.at());
                }
            }
        }
        for &at in &knot.sets {
            let table = network[self.model[group.sets[at]].var].constraints[0];
            mask.insert(table.at());
        }
        let mut unread = knot.constraints.clone();
        while let Some(id) = unread.pop() {
            for &var in &network[id].scope[1..] {
                if network[var].sort != Sort::Term {
                    continue;
                }
                let meaning = network[var].constraints[0];
                if !mask.put(meaning.at()) {
                    unread.push(meaning);
                }
            }
        }
        mask
    }

    /// The knot's one relation and its truth, if plain arithmetic on the selections decides it.
    fn direct(&self, knot: &Knot, owners: &Owners) -> Option<(&'a Relation, bool)> {
        let [id] = knot.constraints[..] else {
            return None;
        };
        let constraint = &self.model.network[id];
        let values = &self.store.values;
        let is_known = |var: VarId| {
            owners.get(&var).is_some_and(|owner| !owner.1.is_empty())
                || values[var.at()].is_certain()
        };
        constraint
            .relation()
            .filter(|relation| !relation.modular && relation.variables().all(is_known))
            .zip(values[constraint.term().at()].holds())
    }

    /// The `partners` in the knot's second set that do not go with `a` in its first.
    fn misfits(
        &mut self,
        knot: &Knot,
        group: &Group,
        owners: &Owners,
        a: usize,
        mut partners: Vec<usize>,
    ) -> Option<Vec<usize>> {
        let model = self.model;
        let budget = self.budget.glance();
        let mut is_decided = true;
        let Some((relation, holds)) = self.direct(knot, owners) else {
            let select = |store: &mut Store, place: usize, at: usize| {
                knot.sets
                    .get(place)
                    .map(|&set| &model[group.sets[set]])
                    .is_none_or(|set| store.suppose(model, &(set.var, set.only(at))))
            };
            self.store.trying(|store| {
                if select(store, 0, a) {
                    partners.retain(|&b| {
                        let fits = store.trying(|store| {
                            if select(store, 1, b) {
                                decide::is_possible(model, store, &knot.constraints, &budget)
                            } else {
                                Some(false)
                            }
                        });
                        is_decided &= fits.is_some();
                        fits == Some(false)
                    });
                }
            });
            return is_decided.then_some(partners);
        };
        let mut results = Vec::new();
        partners.retain(|&b| {
            let difference = self.difference(relation, owners, &mut results, |set| {
                if set == knot.sets[0] { a } else { b }
            });
            let never = if holds {
                !difference.meets(relation.gap)
            } else {
                difference.is_within(relation.gap)
            };
            is_decided &= never
                || (difference.is_point() && !difference.undefined)
                || is_certain(difference, relation.gap);
            never
        });
        is_decided.then_some(partners)
    }
}

/// Whether a rounded difference is clear of the ends of its gap.
fn is_certain(difference: Interval, gap: Interval) -> bool {
    difference.is_total() && (difference.is_within(gap) || !difference.meets(gap))
}

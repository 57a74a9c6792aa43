//! From the model to a binary network: constraints that share an unknown form one *knot*, and a knot that depends on
//! at most two sets is a matrix.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::binary::{Binary, bits_of, ones};
use super::{Group, Problem};
use crate::decide;
use crate::graph::Partition;
use crate::interval::Interval;
use crate::model::{Cell, Constraint, ConstraintId, Form, Map, Relation, Sort, VarId, operation};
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

/// The set whose selection fixes a variable outright.
#[derive(Clone, Copy)]
struct Owner<'a> {
    /// Its place in its group.
    set: usize,
    /// For an attribute, what each alternative gives.
    cells: &'a [Cell],
}

type Owners<'a> = FxHashMap<VarId, Owner<'a>>;

/// One alternative of a knot's first set, and those of its second to be tried with it.
struct Pairs {
    first: usize,
    partners: Vec<usize>,
}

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
            for var in structure::links(model, id, &separates) {
                let first = *first_user.entry(var).or_insert(at);
                partition.join([first, at]);
            }
        }
        for (at, &id) in group.constraints.iter().enumerate() {
            if model.network[model.network[id].term()].sort == Sort::Term
                && owners.contains_key(&model.network[id].term())
            {
                continue;
            }
            let knot = knots.entry(partition.find(at)).or_default();
            knot.constraints.push(id);
            for &var in &model.network[id].scope {
                if let Some(owner) = owners.get(&var)
                    && !is_fixed(var)
                {
                    knot.sets.push(owner.set);
                }
            }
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
        for &id in &group.constraints {
            let constraint = &self.model.network[id];
            if values[constraint.term().at()].is_certain() {
                continue;
            }
            let Some(set) = self.only_set_read(constraint, owners) else {
                continue;
            };
            let mut open = values[self.model[group.sets[set]].var.at()].open();
            if open.all(|alternative| self.decides(alternative, constraint, owners)) {
                owners.insert(constraint.term(), Owner { set, cells: &[] });
            }
        }
    }

    /// The set that owns all that is open in what a constraint reads, if there is one.
    fn only_set_read(&self, constraint: &Constraint, owners: &Owners) -> Option<usize> {
        let mut only = None;
        for &var in &constraint.scope[1..] {
            if self.store.values[var.at()].is_certain()
                || self.model.network[var].sort == Sort::Bounds
            {
                continue;
            }
            let set = owners.get(&var)?.set;
            if *only.get_or_insert(set) != set {
                return None;
            }
        }
        only
    }

    /// Whether an alternative of that set makes the constraint's term true, or false.
    fn decides(&self, alternative: usize, constraint: &Constraint, owners: &Owners) -> bool {
        match &constraint.form {
            Form::Member { allowing, .. } => allowing[0][alternative] != allowing[1][alternative],
            Form::All(_) => true,
            Form::Relation(relation) if !relation.modular => {
                let difference =
                    self.difference(relation, owners, &mut Vec::new(), |_| alternative);
                is_certain(difference, relation.gap)
            }
            _ => false,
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
            let value = &self.store.values[var.at()];
            if value.is_certain() {
                return value.number();
            }
            let cell = owners
                .get(&var)
                .and_then(|owner| owner.cells.get(pick(owner.set)));
            match cell {
                Some(Cell::Number(value)) => *value,
                _ => Interval::ENTIRE,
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
                    owners.insert(var, Owner { set: at, cells });
                }
            }
            owners.insert(
                set.var,
                Owner {
                    set: at,
                    cells: &[],
                },
            );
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
            let pairs = Pairs { first: a, partners };
            let misfits = match self.direct(knot, owners) {
                Some((relation, holds)) => {
                    self.misfits_by_arithmetic(knot, owners, relation, holds, pairs)
                }
                None => self.misfits_by_propagation(knot, group, pairs),
            };
            let Some(misfits) = misfits else {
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
            owners
                .get(&var)
                .is_some_and(|owner| !owner.cells.is_empty())
                || values[var.at()].is_certain()
        };
        constraint
            .relation()
            .filter(|relation| !relation.modular && relation.variables().all(is_known))
            .zip(values[constraint.term().at()].holds())
    }

    /// The partners that do not go with the first alternative; `None` if rounding leaves one of them in doubt.
    fn misfits_by_arithmetic(
        &self,
        knot: &Knot,
        owners: &Owners,
        relation: &Relation,
        holds: bool,
        pairs: Pairs,
    ) -> Option<Vec<usize>> {
        let mut misfits = Vec::new();
        let mut results = Vec::new();
        for partner in pairs.partners {
            let pick = |set: usize| {
                if set == knot.sets[0] {
                    pairs.first
                } else {
                    partner
                }
            };
            let difference = self.difference(relation, owners, &mut results, pick);
            let never = if holds {
                !difference.meets(relation.gap)
            } else {
                difference.is_within(relation.gap)
            };
            if never {
                misfits.push(partner);
            } else if !is_certain(difference, relation.gap) {
                return None;
            }
        }
        Some(misfits)
    }

    /// The same for any knot; `None` if the test of a pair is not settled.
    fn misfits_by_propagation(
        &mut self,
        knot: &Knot,
        group: &Group,
        pairs: Pairs,
    ) -> Option<Vec<usize>> {
        let model = self.model;
        let budget = self.budget.glance();
        // A knot of one set has nothing to select in its second place.
        let select = |store: &mut Store, place: usize, alternative: usize| {
            let Some(&set) = knot.sets.get(place) else {
                return true;
            };
            let set = &model[group.sets[set]];
            store.suppose(model, &(set.var, set.only(alternative)))
        };
        self.store.trying(|store| {
            if !select(store, 0, pairs.first) {
                return Some(pairs.partners);
            }
            let mut misfits = Vec::new();
            for partner in pairs.partners {
                let fits = store.trying(|store| {
                    if !select(store, 1, partner) {
                        return Some(false);
                    }
                    decide::is_possible(model, store, &knot.constraints, &budget)
                })?;
                if !fits {
                    misfits.push(partner);
                }
            }
            Some(misfits)
        })
    }
}

/// Whether a rounded difference is clear of the ends of its gap.
fn is_certain(difference: Interval, gap: Interval) -> bool {
    difference.is_total() && (difference.is_within(gap) || !difference.meets(gap))
}

//! From the model to a binary network: constraints that share an unknown form one *knot*, and a knot that depends on
//! at most two sets is a matrix.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::binary::{Binary, bits_of};
use super::{Group, Problem};
use crate::decide;
use crate::graph::Partition;
use crate::interval::Interval;
use crate::model::{Cell, ConstraintId, Form, Map, Relation, Sort, VarId, operation};
use crate::propagate::{Store, structure};

/// The most pairs to test by arithmetic alone, unless the user asks for the network. Propagation costs some thirty.
const MOST_PAIRS: usize = 8_000_000;
const MOST_SETS: usize = 1500;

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
        let is_plain_table = |knot: &Knot| matches!(knot.constraints[..], [id] if matches!(model.network[id].form, Form::Table(_)) && knot.sets.iter().all(|&set| set == knot.sets[0]));
        let tidy = |mut knot: Knot| {
            knot.sets.sort_unstable();
            knot.sets.dedup();
            knot
        };
        knots
            .into_values()
            .filter(|knot| !knot.sets.is_empty() && !is_plain_table(knot))
            .map(tidy)
            .collect()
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
        let model = self.model;
        let mut owners = Owners::default();
        for (at, &set) in group.sets.iter().enumerate() {
            let is_exact = |cells: &[Cell]| {
                self.store.values[model[set].var.at()]
                    .open()
                    .all(|open| matches!(cells[open], Cell::Number(value) if value.is_point()))
            };
            owners.extend(
                model[set]
                    .numeric()
                    .filter(|attribute| is_exact(attribute.1))
                    .chain([(model[set].var, &[][..])])
                    .map(|(var, cells)| (var, (at, cells))),
            );
        }
        self.add_decided_terms(group, &mut owners);
        let knots = self.knots(group, &owners);
        if let Some(knot) = knots.iter().find(|knot| knot.sets.len() > 2) {
            let widest = knot
                .constraints
                .iter()
                .filter(|&&id| !matches!(model.network[id].form, Form::Table(_)))
                .max_by_key(|&&id| model.network[id].scope.len());
            let names: Vec<&str> = knot
                .sets
                .iter()
                .take(5)
                .map(|&at| &*model[group.sets[at]].name)
                .collect();
            let cause = widest.map_or("a formula".to_owned(), |&id| {
                format!("`{}`", model.printer().statement_text(id))
            });
            return Err(format!(
                "{cause} ties {} sets together: {}{}",
                knot.sets.len(),
                names.join(", "),
                if knot.sets.len() > 5 { ", ..." } else { "" }
            ));
        }
        let open: Vec<Vec<usize>> = group
            .sets
            .iter()
            .map(|&set| self.store.values[model[set].var.at()].open().collect())
            .collect();
        let sizes: Vec<usize> = group
            .sets
            .iter()
            .map(|&set| model[set].alternatives.len())
            .collect();
        let cost = |knot: &Knot| {
            knot.sets
                .iter()
                .map(|&at| open[at].len())
                .product::<usize>()
                * if self.direct(knot, &owners).is_some() {
                    1
                } else {
                    30 * knot.constraints.len()
                }
        };
        let values = sizes.iter().sum::<usize>();
        let too_large = || "the network is too large to write out".to_owned();
        if group.sets.len() > MOST_SETS
            || values.saturating_mul(values) > 2_000_000_000
            || (!insist && knots.iter().map(cost).sum::<usize>() > MOST_PAIRS)
        {
            return Err(too_large());
        }
        let mut binary = Binary::new(
            group.sets.clone(),
            sizes.clone(),
            open.iter()
                .zip(&sizes)
                .map(|(open, &size)| bits_of(size, open.iter().copied()))
                .collect(),
        );
        for knot in &knots {
            let i = knot.sets[0];
            let j = knot.sets.get(1).copied();
            self.store.mask = self
                .direct(knot, &owners)
                .is_none()
                .then(|| self.mask(knot, group));
            for a in binary.open(i) {
                if self.budget.is_spent() {
                    break;
                }
                let partners = j.map_or(vec![0], |j| binary.open(j));
                let Some(misfits) = self.misfits(knot, group, &owners, a, partners) else {
                    self.store.mask = None;
                    return Err(
                        "some pairs of alternatives could be neither confirmed nor ruled out"
                            .to_owned(),
                    );
                };
                for b in misfits {
                    if let Some(j) = j {
                        binary.forbid((i, a), (j, b))
                    } else {
                        binary.remove(i, a)
                    }
                }
            }
            self.store.mask = None;
        }
        self.budget
            .check()
            .map(|()| binary)
            .map_err(|_| too_large())
    }

    fn mask(&self, knot: &Knot, group: &Group) -> FixedBitSet {
        let network = &self.model.network;
        let mut mask = FixedBitSet::with_capacity(network.constraints.len());
        let merged_bounds = knot
            .constraints
            .iter()
            .filter(|&&id| !network[id].is_unconditional())
            .flat_map(|&id| &network[network[id].term()].constraints)
            .filter(|&&id| {
                network[id]
                    .relation()
                    .is_some_and(|relation| relation.auxiliary)
            });
        mask.extend(
            knot.constraints
                .iter()
                .chain(merged_bounds)
                .chain(
                    knot.sets
                        .iter()
                        .map(|&at| &network[self.model[group.sets[at]].var].constraints[0]),
                )
                .map(|id| id.at()),
        );
        let mut open: Vec<ConstraintId> = knot.constraints.clone();
        while let Some(id) = open.pop() {
            let terms = network[id].scope[1..]
                .iter()
                .filter(|&&var| network[var].sort == Sort::Term);
            open.extend(
                terms
                    .map(|&term| network[term].constraints[0])
                    .filter(|meaning| !mask.put(meaning.at())),
            );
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

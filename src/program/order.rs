//! Which equation of a component is solved for which variable, and in what order.

use smallvec::{SmallVec, smallvec};

use super::{Component, Interval};
use crate::model::{
    Constraint, ConstraintId, Form, Map, Network, Relation, Sort, Value, VarId, operation,
};
use crate::propagate::structure::Matching;

/// Equations that are solved together, each with its variable.
pub type Pairs = SmallVec<[(ConstraintId, VarId); 1]>;

/// Whether an equation holds whatever its open variables are, as `0 = 0 * x` does.
fn is_entailed(relation: &Relation, values: &[Value]) -> bool {
    if relation
        .defines
        .is_some_and(|var| !values[var.at()].is_certain())
    {
        return false;
    }
    let mut results = Vec::new();
    operation::evaluate(&relation.steps, &mut results, |var| {
        values[var.at()].number()
    });
    results[relation.left as usize].is_point()
        && relation
            .right()
            .is_none_or(|right| results[right].is_point())
}

/// The order in which variables are solved for. What is left over is an input, and one with bounds makes the best.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Turn {
    Computed,
    Free,
    ComputedAndGiven,
    Bounded,
}

/// A component, with what is known of its variables.
struct Equations<'a> {
    component: &'a Component<'a>,
    network: &'a Network,
    values: &'a [Value],
}

impl Equations<'_> {
    fn is_open(&self, var: VarId) -> bool {
        !self.values[var.at()].is_certain()
    }

    fn is_row(&self, constraint: &Constraint) -> bool {
        match (
            &constraint.form,
            self.values[constraint.term().at()].holds(),
        ) {
            (Form::Relation(relation), Some(true)) if relation.is_cell() => {
                relation.defines.is_some_and(|var| self.is_open(var))
            }
            (Form::Relation(relation), Some(true)) => {
                relation.gap.is_point()
                    && (!relation.modular || relation.defines.is_some())
                    && !is_entailed(relation, self.values)
            }
            (Form::Relation(_) | Form::All(_), None) => true,
            _ => false,
        }
    }

    /// Most models are typed as a spreadsheet is computed: each formula for a new variable, from earlier ones.
    fn as_typed(&self, rows: &[ConstraintId]) -> Option<Vec<Pairs>> {
        let mut is_used = vec![false; self.values.len()];
        let mut blocks = Vec::with_capacity(rows.len());
        for &id in rows {
            let formula = self.network[id].enforced(self.values)?;
            let var = formula.defines?;
            let needs_solving = if formula.is_cell() {
                formula.reads().any(|read| read == var)
            } else {
                self.component.stated.is_given(var)
            };
            if needs_solving || is_used[var.at()] || !self.is_open(var) {
                return None;
            }
            for used in &self.network[id].scope {
                is_used[used.at()] = true;
            }
            blocks.push(smallvec![(id, var)]);
        }
        Some(blocks)
    }

    fn open_in(&self, id: ConstraintId) -> Vec<usize> {
        let mut open = Vec::new();
        for &var in &self.network[id].scope {
            if self.is_open(var) && self.network[var].sort != Sort::Bounds {
                open.push(var.at());
            }
        }
        open
    }

    /// The variable that a row is written for.
    fn target(&self, id: ConstraintId) -> Option<usize> {
        let term = self.network[id].term();
        let var = if self.is_open(term) {
            term
        } else {
            self.network.defined_by(id)?
        };
        if self.is_open(var) {
            Some(var.at())
        } else {
            None
        }
    }

    /// A cell has its own formula, and a number that was given is not to be solved for, however it was rounded.
    fn may_be_solved_for(&self, var: VarId) -> bool {
        let has_its_formula = self.network[var].is_cell
            && self
                .network
                .formula_for(var, self.values)
                .is_some_and(|(_, formula)| formula.is_cell());
        let is_given = self
            .component
            .stated
            .bounds(var)
            .is_some_and(Interval::is_thin);
        matches!(self.values[var.at()], Value::Number(_)) && !has_its_formula && !is_given
    }

    /// The variables that a row may be solved for.
    fn candidates(&self, id: ConstraintId) -> Vec<usize> {
        let constraint = &self.network[id];
        let runs_one_way = constraint
            .relation()
            .is_some_and(|relation| relation.modular || relation.is_cell());
        if runs_one_way || self.is_open(constraint.term()) {
            return self.target(id).into_iter().collect();
        }
        let mut candidates = self.open_in(id);
        candidates.retain(|&var| self.may_be_solved_for(VarId::of(var)));
        candidates
    }

    fn is_a_bound(&self, id: ConstraintId) -> bool {
        let constraint = &self.network[id];
        let has_one_step = constraint
            .relation()
            .is_some_and(|relation| relation.steps.len() == 1);
        has_one_step && !self.is_open(constraint.term())
    }

    fn turn_of(&self, var: VarId, has_a_row: bool) -> Turn {
        match (has_a_row, self.component.stated.is_given(var)) {
            (true, false) => Turn::Computed,
            (true, true) => Turn::ComputedAndGiven,
            (false, true) => Turn::Bounded,
            _ if self.network[var]
                .constraints
                .iter()
                .any(|&id| self.is_a_bound(id)) =>
            {
                Turn::Bounded
            }
            _ => Turn::Free,
        }
    }

    fn matching(&self, rows: &[ConstraintId]) -> Matching {
        let candidates: Vec<Vec<usize>> = rows.iter().map(|&id| self.candidates(id)).collect();
        // For each variable, the first row that is written for it.
        let mut favourites = Map::<usize, Option<usize>>::default();
        for (row, &id) in rows.iter().enumerate() {
            for &var in &candidates[row] {
                let favourite = favourites.entry(var).or_default();
                if favourite.is_none() && self.target(id) == Some(var) {
                    *favourite = Some(row);
                }
            }
        }
        favourites.sort_by_cached_key(|&var, row| self.turn_of(VarId::of(var), row.is_some()));
        Matching::new(&candidates, self.values.len(), favourites.into_iter())
    }
}

/// A row is an equation, or the meaning of an undecided term, which may be the condition of an `if`. The equations
/// that are `torn` are left out.
pub fn blocks(component: &Component, values: &[Value], torn: &[ConstraintId]) -> Vec<Pairs> {
    let network = &component.model.network;
    let equations = Equations {
        component,
        network,
        values,
    };
    let mut rows = component.constraints.to_vec();
    rows.retain(|&id| equations.is_row(&network[id]) && !torn.contains(&id));
    if let Some(blocks) = equations.as_typed(&rows) {
        return blocks;
    }
    let matching = equations.matching(&rows);
    let reads: Vec<Vec<usize>> = rows.iter().map(|&id| equations.open_in(id)).collect();
    let mut blocks = Vec::new();
    for block in matching.blocks(&reads) {
        let mut pairs = Pairs::new();
        for row in block {
            if let Some(var) = matching.unknown_of[row] {
                pairs.push((rows[row], VarId::of(var)));
            }
        }
        blocks.push(pairs);
    }
    blocks
}

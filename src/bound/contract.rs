//! Propagation as a way to narrow a box of inputs.

use crate::bound::best::Best;
use crate::interval::Interval;
use crate::model::{Given, Sort, Value};
use crate::program::{Component, Program};
use crate::propagate::Store;

/// That the objective, times its sign, is at most the best so far.
pub fn to_beat(component: &Component, best: &Best) -> Option<Given> {
    let var = component.objective?;
    if component.model.network[var].sort != Sort::Number {
        return None;
    }
    let allowed = Interval::point(best.value()?).or_less() * component.sign;
    Some((var, Value::Number(allowed)))
}

/// Narrows a box to the part that may beat the best so far. `None` if no part does.
pub fn contract(
    component: &Component,
    program: &Program,
    store: &mut Store,
    best: &Best,
    inputs: &mut [Interval],
) -> Option<()> {
    let model = component.model;
    let mut variables = Vec::new();
    for (at, input) in program.inputs.iter().enumerate() {
        if let Some(var) = input.var
            && model.network[var].sort == Sort::Number
        {
            variables.push((at, var));
        }
    }
    let mut givens: Vec<Given> = variables
        .iter()
        .map(|&(at, var)| (var, Value::Number(inputs[at])))
        .collect();
    givens.extend(to_beat(component, best));
    store.supposing(model, &givens, |store| {
        if !store.is_consistent() {
            return None;
        }
        for (at, var) in variables {
            inputs[at] = inputs[at].meet(store.values[var.at()].number().closure());
        }
        Some(())
    })
}

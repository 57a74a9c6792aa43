//! `options`: the alternatives that are part of some solution.

use crate::answer::{Blocked, Body, Open};
use crate::fault::Outcome;
use crate::model::{Map, Model, Scope, SetId};
use crate::query::Frame;
use crate::query::choosing::searching::{cause, held, searching};
use crate::syntax::Name;

/// For each alternative of each set, whether it is part of some solution, if that is known.
type Verdicts = Map<SetId, Vec<Option<bool>>>;

fn sets_named(model: &mut Model, name: Option<&Name>, scope: &mut Scope) -> Outcome<Vec<SetId>> {
    let Some(name) = name else {
        return Ok((0..model.sets.len()).map(SetId::of).collect());
    };
    let Some(members) = model.compiler().members(name, scope)? else {
        return Ok(vec![model.compiler().set(name, scope)?]);
    };
    let places = members
        .iter()
        .filter_map(|member| model.sets.get_index_of(&**member));
    Ok(places.map(SetId::of).collect())
}

fn add_verdicts(frame: &mut Frame, sets: &[SetId], verdicts: &mut Verdicts) {
    let budget = frame.budget();
    let environment = held(frame, |set| sets == [set]);
    let found = searching(
        frame,
        &environment,
        &[],
        &[],
        &budget,
        |problem, has_a_basis| {
            let mut open = problem.open(sets);
            for verdict in open.values_mut().flatten() {
                if *verdict == Some(true) && !has_a_basis {
                    *verdict = None;
                }
            }
            open
        },
    );
    let mut found = found.unwrap_or_default();
    for &set in sets {
        let all_blocked = vec![Some(false); frame.model()[set].alternatives.len()];
        verdicts.insert(set, found.swap_remove(&set).unwrap_or(all_blocked));
    }
}

fn described(frame: &mut Frame, set: SetId, verdicts: &[Option<bool>], with_causes: bool) -> Open {
    let budget = frame.budget();
    let choice = frame.model()[set].clone();
    let environment = held(frame, |other| other == set);
    let mut described = Open {
        name: choice.name.to_string(),
        open: Vec::new(),
        blocked: Vec::new(),
        undecided: Vec::new(),
    };
    for (at, verdict) in verdicts.iter().enumerate() {
        let alternative = choice.key(at).to_string();
        match verdict {
            Some(true) => described.open.push(alternative),
            None => described.undecided.push(alternative),
            Some(false) => {
                let mut by = None;
                if with_causes && !budget.is_spent() {
                    by = Some(cause(
                        frame,
                        &environment,
                        &(choice.var, choice.only(at)),
                        &budget,
                    ));
                }
                described.blocked.push(Blocked { alternative, by });
            }
        }
    }
    described
}

pub fn open(frame: &mut Frame, name: Option<&Name>, scope: &mut Scope) -> Outcome<Body> {
    let wanted = sets_named(frame.model_mut(), name, scope)?;
    let mut verdicts = Verdicts::default();
    let mut free = Vec::new();
    for &set in &wanted {
        let model = frame.model();
        // The user's own selection is lifted for its set alone.
        match model.current(model[set].var) {
            Some(selection) if !model[selection].by_solver => {
                add_verdicts(frame, &[set], &mut verdicts)
            }
            _ => free.push(set),
        }
    }
    if !free.is_empty() {
        add_verdicts(frame, &free, &mut verdicts);
    }
    let with_causes = name.is_some();
    let mut sets = Vec::new();
    for set in wanted {
        sets.push(described(frame, set, &verdicts[&set], with_causes));
    }
    let lacks_causes = with_causes && frame.budget().is_spent();
    Ok(Body::Options {
        complete: !lacks_causes && sets.iter().all(|set| set.undecided.is_empty()),
        sets,
    })
}

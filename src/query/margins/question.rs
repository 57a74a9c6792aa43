//! What `breakeven` and `headroom` start from: the inputs that may move, and what their moving is to bring about.

use std::sync::Arc;

use crate::budget::Budget;
use crate::decide;
use crate::decide::Verdict;
use crate::fault::Fault;
use crate::interval::decimal::{Decimal, Unit};
use crate::interval::{Interval, Num, Round};
use crate::model::{Given, Literal, Map, Model, Move, Shift, VarId};
use crate::program::doubles::LANES;
use crate::propagate::Store;
use crate::query::check::BothWays;
use crate::query::figure::term;
use crate::query::marks::reach::{constrained, only_defines, reached_from};
use crate::query::movable::is_movable;
use crate::query::{Frame, Outcome, Scope, changes};
use crate::sample::{Calculator, Departure};
use crate::syntax::{Margin, Name, Shifting};
use crate::text_file::first_few;

/// An input with one value.
#[derive(Clone, Copy)]
pub struct Lever {
    pub var: VarId,
    pub value: Interval,
}

impl Lever {
    pub fn now(self) -> f64 {
        self.value.middle().nearest()
    }
}

pub struct Question {
    pub term: Literal,
    pub verdict: &'static str,
    pub levers: Vec<Lever>,
}

impl Question {
    pub fn new(frame: &mut Frame, margin: &Margin, scope: &mut Scope) -> Outcome<Question> {
        let term = term(frame, &margin.term, scope)?;
        set_goals_aside(frame, &[term.var], Some(term))?;
        let verdict = BothWays::of(frame, term, &frame.budget().attempt()).verdict();
        let levers = if margin.among.is_empty() {
            let levers = movable_levers(frame, &[term.var]);
            note_ranges(frame, term);
            levers
        } else {
            named_levers(frame, &margin.among, scope)?
        };
        Ok(Question {
            term,
            verdict,
            levers,
        })
    }

    /// What a case must have for the verdict to be another, if one case is enough for that.
    pub fn sought(&self) -> Option<Literal> {
        match self.verdict {
            "always" => Some(self.term.is(false)),
            "never" => Some(self.term),
            _ => None,
        }
    }
}

/// A goal would only stop an input on its way to the edge, or hide that edge if it is the term itself. So where the
/// inputs decide the term, every goal is set aside; elsewhere, those in conflict are.
pub fn set_goals_aside(frame: &mut Frame, roots: &[VarId], term: Option<Literal>) -> Outcome<()> {
    let is_determined = frame.on_inputs_alone(|model, values| {
        let is_settled = |var: &VarId| {
            values[var.at()].is_fixed()
                || !values[var.at()].is_a_number() && model.set_of(*var).is_none()
        };
        reached_from(model, values, roots.to_vec())
            .iter()
            .all(is_settled)
    });
    let undisputed = frame.undisputed();
    let model = frame.model();
    let mut goals = model.named_assumptions().to_vec();
    goals.retain(|&goal| {
        let givens = &model[goal].givens;
        let is_disputed = undisputed
            .as_ref()
            .is_some_and(|undisputed| !undisputed.has(goal));
        let defines = givens.iter().any(|given| only_defines(model, given));
        let is_in_the_way =
            is_determined || is_disputed || term.is_some_and(|term| givens.contains(&term.given()));
        model[goal].believed && !defines && is_in_the_way
    });
    if !goals.is_empty() {
        frame.note(format!(
            "This leaves {} aside.",
            first_few(&frame.names_of(&goals))
        ));
        frame
            .model_mut()
            .apply(&goals.into_iter().map(Move::Retract).collect::<Vec<_>>())?;
    }
    Ok(())
}

/// The inputs that bear on some variables: by formulas, or through any other relation.
pub fn bearing_inputs(frame: &mut Frame, roots: &[VarId]) -> Vec<VarId> {
    frame.on_inputs_alone(|model, values| {
        let mut reached = reached_from(model, values, roots.to_vec());
        let is_loose = |var: &VarId| {
            let has_a_source =
                model.current(*var).is_some() || model.network.formula_for(*var, values).is_some();
            values[var.at()].is_a_number() && !has_a_source && model.place_of(*var).is_none()
        };
        if reached.iter().any(is_loose) {
            reached.extend(reached_from(model, values, constrained(model)));
        }
        let mut inputs: Vec<VarId> = reached
            .into_iter()
            .filter(|&var| model.current(var).is_some())
            .collect();
        inputs.sort_unstable();
        inputs
    })
}

pub fn movable_levers(frame: &mut Frame, roots: &[VarId]) -> Vec<Lever> {
    let inputs = bearing_inputs(frame, roots);
    frame.on_inputs_alone(|model, values| {
        let mut levers = Vec::new();
        for &var in &inputs {
            if let Some(value) = model.input_value(var)
                && value.is_thin()
                && is_movable(model, values, var)
            {
                levers.push(Lever { var, value });
            }
        }
        levers
    })
}

fn note_ranges(frame: &mut Frame, term: Literal) {
    let mut ranges = Vec::new();
    for var in bearing_inputs(frame, &[term.var]) {
        if frame
            .model()
            .current(var)
            .is_some_and(|input| !frame.model()[input].value().is_fixed())
        {
            ranges.push(frame.model().name(var).to_owned());
        }
    }
    if !ranges.is_empty() {
        frame.note(format!(
            "These keep their ranges, and do not move: {}.",
            first_few(&ranges)
        ));
    }
}

fn named_levers(frame: &mut Frame, names: &[Name], scope: &mut Scope) -> Outcome<Vec<Lever>> {
    let mut levers = Map::<VarId, Lever>::default();
    for name in names {
        let members = frame.model_mut().compiler().variables_named(name, scope)?;
        if members
            .iter()
            .any(|&var| frame.model().current(var).is_none() && frame.model().set_of(var).is_none())
        {
            hold_computed(frame, &members, scope.text(name.span))
                .map_err(|fault| fault.at(name.span))?;
        }
        let model = frame.model();
        let mut found = Vec::new();
        for &var in &members {
            if let Some(input) = model.current(var)
                && model[input].value().is_a_number()
                && model[input].value().is_fixed()
            {
                found.push((
                    var,
                    Lever {
                        var,
                        value: model[input].value().number(),
                    },
                ));
            }
        }
        let text = scope.text(name.span);
        if found.is_empty() {
            let fault =
                Fault::new(format!("`{text}` is not a number with one value")).at(name.span);
            return Err(fault.hint("`under middle` puts each range at its middle."));
        }
        if found.len() < members.len() {
            frame.note(format!(
                "Only {} of the {} members of {text} are numbers with one value.",
                found.len(),
                members.len()
            ));
        }
        levers.extend(found);
    }
    // No share of zero is anything else.
    if levers.values().any(|lever| lever.value.is_zero()) {
        frame.note("An input of zero does not move, since moves are in proportion.");
        levers.retain(|_, lever| !lever.value.is_zero());
    }
    Ok(levers.into_values().collect())
}

/// Overrides computed figures at their present values, so that they can be moved as inputs are.
fn hold_computed(frame: &mut Frame, members: &[VarId], name: String) -> Outcome<()> {
    frame.note(format!(
        "Where {name} is computed, it is held at its present value and moved from there."
    ));
    let members = members
        .iter()
        .copied()
        .filter(|&var| frame.model().network[var].unbound().is_a_number())
        .collect();
    let shift = Shift {
        members,
        name,
        shifting: Shifting::Plus,
        by: Interval::ZERO,
        unit: Unit::Plain,
        computed: Vec::new(),
    };
    changes::apply(frame, &[Move::Shift(Arc::new(shift))]).map(drop)
}

/// Runs `work` on the focus in which some inputs have other values or ranges, and `sought` holds.
pub fn with_inputs<T>(
    frame: &mut Frame,
    inputs: &[(VarId, Interval)],
    sought: Literal,
    work: impl FnOnce(&Model, &mut Store) -> T,
) -> T {
    frame.supposing(|frame| {
        for &(var, value) in inputs {
            frame.model_mut().replace_input(var, value);
        }
        frame.in_focus(|model, store| {
            store.supposing(model, &[sought.given()], |store| work(model, store))
        })
    })
}

/// Whether that focus has a case.
pub fn test_with(
    frame: &mut Frame,
    inputs: &[(VarId, Interval)],
    sought: Literal,
    budget: &Budget,
) -> Verdict {
    with_inputs(frame, inputs, sought, |model, store| {
        decide::test(model, store, budget)
    })
}

/// Guesses in doubles whether some givens hold.
pub struct Guesser {
    pub calculator: Calculator,
    wanted: Vec<Interval>,
}

impl Guesser {
    pub fn new(frame: &mut Frame, levers: &[Lever], wanted: &[Given]) -> Guesser {
        let moving: Vec<VarId> = levers.iter().map(|lever| lever.var).collect();
        let outputs: Vec<VarId> = wanted.iter().map(|(var, _)| *var).collect();
        Guesser {
            calculator: frame
                .on_inputs_alone(|model, values| Calculator::new(model, values, &moving, &outputs)),
            wanted: wanted.iter().map(|(_, value)| value.number()).collect(),
        }
    }

    fn first_that_holds(&self, points: &[Departure]) -> Option<usize> {
        let is_met = |(found, wanted): (&f64, &Interval)| {
            found.is_finite() && wanted.contains(Num::float(*found))
        };
        self.calculator
            .at(points)
            .iter()
            .position(|found| found.iter().zip(&self.wanted).all(is_met))
    }

    /// The least distance along a `path`, up to `limit`, at which they seem to hold.
    pub fn first_along(&self, path: impl Fn(f64) -> Departure, limit: f64) -> Option<f64> {
        /// Each round cuts what is left into a block of points. This many reach the last digits.
        const ROUNDS: usize = 6;
        let mut near = 0.0;
        let mut far = None;
        for round in 0..ROUNDS {
            let end = far.unwrap_or(limit);
            // Small moves matter most, so the first points are closest near the start.
            let share =
                |step: usize| (step as f64 / LANES as f64).powi(if round == 0 { 2 } else { 1 });
            let distances: Vec<f64> = (1..=LANES)
                .map(|step| near + share(step) * (end - near))
                .collect();
            let points: Vec<Departure> = distances.iter().map(|&distance| path(distance)).collect();
            let Some(first) = self.first_that_holds(&points) else {
                break;
            };
            far = Some(distances[first]);
            if first > 0 {
                near = distances[first - 1];
            }
        }
        far
    }
}

/// A number to so many digits, rounded `up` or down.
pub fn shortened(x: f64, digits: usize, up: bool) -> Interval {
    Decimal::of(Num::float(x))
        .rounded(digits, Some(if up { Round::Up } else { Round::Down }))
        .value()
}

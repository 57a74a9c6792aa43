//! The exact chance of a datum from its label and the nogoods, when each assumption is wrong with its doubt.

use rustc_hash::FxHashMap;

use crate::answer::{Chance, percent};
use crate::budget::{Budget, Spent};
use crate::fault::{Fault, fail};
use crate::model::{Literal, Model, Sort};
use crate::query::figure::term;
use crate::query::label::whole_label;
use crate::query::margins::question::bearing_inputs;
use crate::query::probe::{USUAL_DOUBT, doubt_of};
use crate::query::{Frame, Outcome, Scope};
use crate::syntax::Expr;
use crate::tms::{Assumption, Environment, Label};

/// Environments, of which any one is enough.
type Formula = Vec<Environment>;

/// Weighs the ways that the assumptions may be, by Shannon's expansion on one after another.
struct Weigher<'a> {
    model: &'a Model,
    /// For some nogoods, the weight of the environments that hold none of them.
    known: FxHashMap<Formula, f64>,
    budget: Budget,
}

impl Weigher<'_> {
    fn avoiding(&mut self, nogoods: Formula) -> Result<f64, Spent> {
        let mut nogoods = Label::minimal(nogoods).environments().to_vec();
        nogoods.sort_by(|a, b| a[..].cmp(&b[..]));
        let Some(first) = nogoods.first() else {
            return Ok(1.0);
        };
        let Some(&member) = first.first() else {
            return Ok(0.0);
        };
        if let Some(&known) = self.known.get(&nogoods) {
            return Ok(known);
        }
        self.budget.check()?;
        let alone = Environment::from_iter([member]);
        let if_right = nogoods
            .iter()
            .map(|nogood| nogood.without(&alone))
            .collect();
        let if_wrong = nogoods
            .iter()
            .filter(|nogood| !nogood.has(member))
            .cloned()
            .collect();
        let doubt = doubt_of(self.model, member);
        let weight = (1.0 - doubt) * self.avoiding(if_right)? + doubt * self.avoiding(if_wrong)?;
        self.known.insert(nogoods, weight);
        Ok(weight)
    }
}

/// Some environments by their named assumptions alone. Those that need an input or a selection that is not believed
/// are left out.
fn in_doubt(model: &Model, environments: &[Environment]) -> Formula {
    let mut formula = Formula::new();
    for environment in environments {
        if environment
            .iter()
            .all(|&member| model[member].believed || model[member].sets.is_none())
        {
            formula.push(
                environment
                    .iter()
                    .copied()
                    .filter(|&member| model[member].sets.is_none())
                    .collect(),
            );
        }
    }
    formula
}

/// None unless a doubt is stated and the term rests on nothing that is drawn.
pub fn chance(frame: &mut Frame, expr: &Expr, scope: &mut Scope) -> Outcome<Option<Chance>> {
    if frame.model().settings.doubts.is_empty() {
        return Ok(None);
    }
    let mut assumption = None;
    if let Some(name) = expr.as_name() {
        let name = frame.model_mut().compiler().resolve(name, scope)?;
        assumption = frame
            .model()
            .assumptions
            .get_index_of(&*name)
            .map(Assumption::of);
    }
    let term = match assumption {
        Some(_) => Literal::TRUE,
        None => term(frame, expr, scope)?,
    };
    if frame.model().network[term.var].sort != Sort::Proposition {
        let inputs = bearing_inputs(frame, &[term.var]);
        let model = frame.model();
        if inputs
            .iter()
            .filter_map(|&var| model.current(var))
            .any(|input| !model[input].value().is_fixed())
        {
            return Ok(None);
        }
    }
    let recorded = whole_label(frame, term)?;
    let model = frame.model();
    let nogoods = in_doubt(model, &recorded.nogoods);
    let label = match assumption {
        Some(assumption) => vec![Environment::from_iter([assumption])],
        None => in_doubt(model, &recorded.label),
    };
    let mut weigher = Weigher {
        model,
        known: FxHashMap::default(),
        budget: frame.budget(),
    };
    let too_many = |_| Fault::limit("there are too many environments to weigh in the time allowed");
    let consistent = weigher.avoiding(nogoods.clone()).map_err(too_many)?;
    let underived = weigher
        .avoiding([nogoods, label.clone()].concat())
        .map_err(too_many)?;
    if consistent == 0.0 {
        fail!("no environment is consistent, whichever assumptions are wrong");
    }
    let undoubted = model.named_assumptions().len() - model.settings.doubts.len();
    if undoubted > 0 {
        frame.note(format!(
            "{undoubted} of the assumptions have no stated doubt, and are taken to have {}.",
            percent(USUAL_DOUBT)
        ));
    }
    let p = 1.0 - underived / consistent;
    Ok(Some(Chance {
        label: Some(frame.named(&label)),
        ..Chance::exactly(scope.text(expr.span), p)
    }))
}

//! `headroom`: the least share by which some inputs must all be free to move for a verdict to change.

use rustc_hash::FxHashMap;

use crate::answer::{Case, Headroom, Named, Value};
use crate::budget::{Budget, Spent};
use crate::decide::Verdict;
use crate::interval::decimal::Unit;
use crate::interval::{Interval, ROUNDING, TIGHT, inside};
use crate::model::{Given, Literal, VarId};
use crate::query::margins::question::{
    Guesser, Lever, Question, shortened, test_with, with_inputs,
};
use crate::query::{Body, Frame, Outcome, Scope};
use crate::sample::Departure;
use crate::syntax::Margin;
use crate::{decide, model};

/// The two ends of an answer that is tight agree to this share.
const AGREEMENT: f64 = 1e-3;
/// The search aims nearer, so that rounding for the reader leaves it tight.
const AIM: f64 = AGREEMENT / 2.0;
/// The share by which an input is moved to see which way it pulls.
const NUDGE: f64 = 1e-3;
const DIGITS: usize = 10;

/// A verified case, as a value for each lever.
struct Breach {
    values: Vec<Interval>,
    share: f64,
}

struct Stress<'a> {
    levers: &'a [Lever],
    sought: Literal,
    /// Up to this share there is no case of what is sought.
    safe: f64,
    breach: Option<Breach>,
}

impl Stress<'_> {
    fn offer(&mut self, values: Vec<Interval>) {
        let moved = |(lever, value): (&Lever, &Interval)| {
            (*value / lever.value - Interval::ONE).magnitude()
        };
        let share = self
            .levers
            .iter()
            .zip(&values)
            .map(moved)
            .fold(0.0, f64::max);
        if self.breach.as_ref().is_none_or(|known| share < known.share) {
            self.breach = Some(Breach { values, share });
        }
    }

    /// Tries the corners toward which the term's comparisons move, and those opposite.
    fn try_corners(&mut self, frame: &mut Frame, budget: &Budget) {
        const MOST_COMPARISONS: usize = 16;
        let guesser = Guesser::new(frame, self.levers, &[self.sought.given()]);
        let now = guesser.calculator.present();
        let mut points: Vec<Departure> = (0..now.len())
            .map(|at| vec![(at, now[at] * (1.0 + NUDGE))])
            .collect();
        points.push(Vec::new());
        let margins = guesser.calculator.margins_at(&points);
        let centre = &margins[now.len()];
        let mut guesses = Vec::new();
        for comparison in 0..centre.len().min(MOST_COMPARISONS) {
            for way in [1.0, -1.0] {
                let pull = |at: usize| sign(margins[at][comparison] - centre[comparison]);
                let corner = |share: f64| {
                    (0..now.len())
                        .map(|at| (at, now[at] * (1.0 + way * pull(at) * share)))
                        .collect::<Departure>()
                };
                if !budget.is_spent()
                    && let Some(share) = guesser.first_along(corner, 1.0)
                {
                    guesses.push((
                        share,
                        corner((share * (1.0 + TIGHT) + ROUNDING.sqrt() * TIGHT).min(1.0)),
                    ));
                }
            }
        }
        guesses.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (_, corner) in guesses {
            let values: Vec<Interval> = corner.iter().map(|&(at, x)| self.typed(at, x)).collect();
            let inputs: Vec<(VarId, Interval)> = self
                .levers
                .iter()
                .map(|lever| lever.var)
                .zip(values.iter().copied())
                .collect();
            if test_with(frame, &inputs, self.sought, &budget.attempt()).is_possible() == Some(true)
            {
                return self.offer(values);
            }
        }
    }

    /// A value for a lever, rounded away from where it is now.
    fn typed(&self, at: usize, x: f64) -> Interval {
        let lever = self.levers[at];
        if x == lever.now() {
            lever.value
        } else {
            shortened(x, DIGITS, x > lever.now())
        }
    }

    /// Tests the whole box of a share. Says whether that was settled.
    fn try_box(&mut self, frame: &mut Frame, share: f64, budget: &Budget) -> bool {
        let width = shortened(share, 6, true);
        let factor = Interval::ONE + width.hull(-width);
        let inputs: Vec<(VarId, Interval)> = self
            .levers
            .iter()
            .map(|lever| (lever.var, lever.value * factor))
            .collect();
        let found = with_inputs(
            frame,
            &inputs,
            self.sought,
            |model, store| match decide::test(model, store, budget) {
                Verdict::Possible(case) => Ok(Some(self.values_in(&case, &store.values))),
                Verdict::Impossible => Ok(None),
                Verdict::Unknown => Err(Spent),
            },
        );
        match found {
            Ok(Some(values)) => self.offer(values),
            Ok(None) => self.safe = share,
            Err(Spent) => return false,
        }
        true
    }

    /// A lever that a case says nothing of may be anything that is left of it.
    fn values_in(&self, case: &[Given], open: &[model::Value]) -> Vec<Interval> {
        let case: FxHashMap<VarId, Interval> = case
            .iter()
            .map(|(var, value)| (*var, value.number()))
            .collect();
        let value_of = |lever: &Lever| match case.get(&lever.var) {
            Some(value) => *value,
            None => inside(open[lever.var.at()].number(), lever.value.middle()),
        };
        self.levers.iter().map(value_of).collect()
    }

    fn most(&self) -> f64 {
        self.breach.as_ref().map_or(1.0, |breach| breach.share)
    }

    fn agrees_to(&self, agreement: f64) -> bool {
        self.safe >= 1.0
            || (self.breach.is_some()
                && self.most() - self.safe <= (agreement * self.most()).max(ROUNDING.sqrt()))
    }

    /// Halves the stretch between what is safe and what is not.
    fn narrow(&mut self, frame: &mut Frame, budget: &Budget) {
        // The first guess is most often the answer, so the first try is just short of it.
        let mut next = if self.breach.is_some() {
            self.most() * (1.0 - AIM / 2.0)
        } else {
            1.0
        };
        let mut too_hard = f64::INFINITY;
        while !self.agrees_to(AIM) && !budget.is_spent() {
            budget.report(format!("safe up to {:.2}%", 100.0 * self.safe));
            if !self.try_box(frame, next, &budget.half()) {
                too_hard = next;
            }
            let top = self.most().min(too_hard);
            if top - self.safe <= AIM / 2.0 * top {
                return;
            }
            next = self.safe.midpoint(top);
        }
    }
}

fn sign(x: f64) -> f64 {
    if x == 0.0 || x.is_nan() {
        0.0
    } else {
        x.signum()
    }
}

pub fn headroom(frame: &mut Frame, margin: &Margin, scope: &mut Scope) -> Outcome<Body> {
    let question = Question::new(frame, margin, scope)?;
    let mut answer = Headroom {
        term: scope.text(margin.term.span),
        verdict: question.verdict,
        inputs: question.levers.len(),
        share: None,
        case: None,
        present: Vec::new(),
        tight: question.verdict == "sometimes",
    };
    // More freedom only adds cases, so a term that is met both ways stays so.
    let Some(sought) = question.sought() else {
        if question.verdict == "unknown" {
            answer.share = Some(Value::number(
                Interval::UNIT,
                frame.model().format(Unit::Percent),
            ));
        }
        return Ok(Body::Headroom(answer));
    };
    let mut stress = Stress {
        levers: &question.levers,
        sought,
        safe: 0.0,
        breach: None,
    };
    stress.try_corners(frame, &frame.budget().half());
    stress.narrow(frame, &frame.budget());
    answer.tight = stress.agrees_to(AGREEMENT);
    let model = frame.model();
    if stress.safe < 1.0 {
        let most = if stress.breach.is_some() {
            stress.most()
        } else {
            f64::INFINITY
        };
        answer.share = Some(Value::number(
            Interval::between(stress.safe.min(most), most),
            model.format(Unit::Percent),
        ));
    }
    if let Some(breach) = stress.breach {
        let mut case = Case::default();
        for (lever, value) in question.levers.iter().zip(breach.values) {
            let named = |value| Named {
                name: model.name(lever.var).to_owned(),
                value: Value::number(value, model.format(model.unit(lever.var))),
            };
            if value == lever.value {
                case.others.push(named(value));
            } else {
                case.bearing.push(named(value));
                answer.present.push(named(lever.value).value);
            }
        }
        answer.case = Some(case);
    }
    Ok(Body::Headroom(answer))
}

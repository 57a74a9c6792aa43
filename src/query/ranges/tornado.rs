//! `tornado`: how far each input alone moves a figure.

use super::columns::why_inconsistent;
use super::true_range;
use crate::answer::{Row, Table, TableKind, Value};
use crate::budget::Budget;
use crate::interval::{Interval, Num, inside};
use crate::model::{Given, Literal, Map, Model, VarId};
use crate::propagate::Store;
use crate::query::figure::numeric_figure;
use crate::query::{Body, Frame, Outcome, Scope};
use crate::syntax::Expr;

/// A figure at one input's two ends, where there is a case.
struct Bar {
    input: VarId,
    at_low: Option<Value>,
    at_high: Option<Value>,
}

impl Bar {
    /// How far the figure moves between the input's two ends, if it has a value at both.
    fn swing(&self) -> Option<f64> {
        let low = self.at_low.as_ref()?.interval()?.middle();
        let high = self.at_high.as_ref()?.interval()?.middle();
        Some((high.nearest() - low.nearest()).abs())
    }
}

struct Tornado<'a> {
    model: &'a Model,
    figure: VarId,
    /// Ties the figure to its formula.
    term: Literal,
    ranges: Map<VarId, Interval>,
    budget: &'a Budget,
    bars: Vec<Bar>,
    tight: bool,
}

impl Tornado<'_> {
    fn point(&self, input: VarId, x: Num) -> Given {
        let value = inside(self.ranges[&input], x);
        (input, self.model.network[input].unbound().like(value))
    }

    /// The figure's true range, with some more values given.
    fn value_with(&mut self, store: &mut Store, givens: &[Given]) -> Option<Value> {
        let model = self.model;
        let givens = [givens, &[self.term.given()]].concat();
        let range = store.supposing(model, &givens, |store| {
            true_range::range_alone(model, store, self.figure, &self.budget.glance())
        });
        self.tight &= range.tight;
        if range.value.is_empty() {
            return None;
        }
        Some(Value::number(
            range.value,
            model.format(model.unit(self.figure)),
        ))
    }

    /// Adds a bar for each input, with the others at their `middles`. Halving the list shares most
    /// of the propagation among the bars.
    fn add_bars(&mut self, store: &mut Store, middles: &[Given]) {
        if self.budget.is_spent() || middles.is_empty() {
            return;
        }
        if let &[(input, _)] = middles {
            let range = self.ranges[&input];
            let at_low = self.value_with(store, &[self.point(input, range.lo)]);
            let at_high = self.value_with(store, &[self.point(input, range.hi)]);
            self.bars.push(Bar {
                input,
                at_low,
                at_high,
            });
            return;
        }
        let (front, back) = middles.split_at(middles.len() / 2);
        store.supposing(self.model, back, |store| self.add_bars(store, front));
        store.supposing(self.model, front, |store| self.add_bars(store, back));
    }
}

/// The variables that are stated to lie between two ends.
fn uncertain_inputs(model: &Model) -> Map<VarId, Interval> {
    let mut ranges = Map::<VarId, Interval>::default();
    for (input, value) in model.givens(&model.ranked_assumptions(&model.focus())) {
        if value.is_a_number() {
            let range = ranges.entry(*input).or_insert(Interval::ENTIRE);
            *range = range.meet(value.number());
        }
    }
    ranges.retain(|_, range| range.is_bounded() && !range.is_thin());
    ranges
}

pub fn tornado(frame: &mut Frame, expr: &Expr, scope: &mut Scope) -> Outcome<Body> {
    let (name, var, term) = numeric_figure(frame, expr, scope)?;
    Ok(tornado_of(frame, name, var, term))
}

pub fn tornado_of(frame: &mut Frame, name: String, figure: VarId, term: Literal) -> Body {
    let budget = &frame.budget();
    let cause = if frame.is_consistent() {
        None
    } else {
        Some(why_inconsistent(frame))
    };
    frame.in_focus(|model, store| {
        let mut ranges = uncertain_inputs(model);
        ranges.shift_remove(&figure);
        let mut tornado = Tornado {
            model,
            figure,
            term,
            ranges,
            budget,
            bars: Vec::new(),
            tight: true,
        };
        let middles: Vec<Given> = tornado
            .ranges
            .iter()
            .map(|(&input, range)| tornado.point(input, range.middle()))
            .collect();
        let centre = tornado.value_with(store, &middles);
        tornado.add_bars(store, &middles);
        // A bar that lacks an end comes last.
        tornado.bars.sort_by(|a, b| {
            b.swing()
                .partial_cmp(&a.swing())
                .unwrap_or(std::cmp::Ordering::Equal)
        });
        let mut rows = Vec::new();
        let mut inputs = Vec::new();
        for Bar {
            input,
            at_low,
            at_high,
        } in tornado.bars
        {
            inputs.push(Value::number(
                tornado.ranges[&input],
                model.format(model.unit(input)),
            ));
            rows.push(Row {
                name: model.name(input).to_owned(),
                values: vec![at_low, at_high],
            });
        }
        Body::Table(Table {
            columns: vec!["low".to_owned(), "high".to_owned()],
            consistent: vec![cause.is_none(); 2],
            causes: vec![cause; 2],
            tight: tornado.tight,
            complete: rows.len() == tornado.ranges.len(),
            conflicts: None,
            fixes: None,
            shape: TableKind::Tornado(name, centre, inputs),
            rows,
        })
    })
}

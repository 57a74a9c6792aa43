//! `tornado`: how far each input alone moves a figure.

use super::columns::why_inconsistent;
use super::true_range;
use crate::answer::{Row, Swings, Table, TableKind, Value};
use crate::budget::Budget;
use crate::fault::fail;
use crate::interval::decimal::Unit;
use crate::interval::{Interval, Num, decimal, inside};
use crate::model::operation::variables_in;
use crate::model::{Given, Literal, Map, Model, Move, VarId, as_typed, split_member};
use crate::propagate::Store;
use crate::query::changes::one_share;
use crate::query::figure::{Figure, numeric_figure, one_figure};
use crate::query::margins::question::{Lever, movable_levers, set_goals_aside};
use crate::query::ranges::columns::column;
use crate::query::{Body, Frame, Outcome, Scope};
use crate::sample::{Calculator, Departure};
use crate::syntax::Expr;

/// A figure at one input's two ends, where there is a case.
struct Bar {
    name: String,
    /// How far the input goes.
    input: Value,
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
                name: self.model.name(input).to_owned(),
                input: Value::number(range, self.model.format(self.model.unit(input))),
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
        let complete = tornado.bars.len() == tornado.ranges.len();
        let swings = Swings {
            figure: name,
            centre,
            inputs: Vec::new(),
            by: None,
        };
        let table = widest_first(tornado.bars, swings, cause);
        Body::Table(Table {
            tight: tornado.tight,
            complete,
            ..table
        })
    })
}

fn widest_first(mut bars: Vec<Bar>, mut swings: Swings, cause: Option<String>) -> Table {
    // A bar that lacks an end comes last.
    bars.sort_by(|a, b| {
        b.swing()
            .partial_cmp(&a.swing())
            .unwrap_or(std::cmp::Ordering::Equal)
    });
    let mut rows = Vec::new();
    for bar in bars {
        swings.inputs.push(bar.input);
        rows.push(Row {
            name: bar.name,
            values: vec![bar.at_low, bar.at_high],
        });
    }
    Table {
        columns: vec!["low".to_owned(), "high".to_owned()],
        consistent: vec![cause.is_none(); 2],
        causes: vec![cause; 2],
        tight: true,
        complete: true,
        conflicts: None,
        fixes: None,
        shape: TableKind::Tornado(swings),
        rows,
    }
}

/// The movable inputs that a figure rests on, with a row of them as one.
fn rows_of_inputs(frame: &mut Frame, figure: &Figure) -> Map<String, Vec<Lever>> {
    let roots: Vec<VarId> = variables_in(&figure.steps).collect();
    let mut rows = Map::<String, Vec<Lever>>::default();
    for lever in movable_levers(frame, &roots) {
        rows.entry(split_member(frame.model().name(lever.var)).0)
            .or_default()
            .push(lever);
    }
    rows
}

/// The rows by how far doubles say that they move the figure, so that time runs out on those that matter least.
fn likeliest_first(
    frame: &mut Frame,
    figure: &Figure,
    rows: Map<String, Vec<Lever>>,
    share: f64,
) -> Vec<(String, Vec<Lever>)> {
    let Some(output) = figure.variable() else {
        return rows.into_iter().collect();
    };
    let mut moving = Vec::new();
    let mut points: Vec<Departure> = Vec::new();
    for levers in rows.values() {
        for factor in [1.0 - share, 1.0 + share] {
            points.push(
                (moving.len()..)
                    .zip(levers.iter().map(|lever| factor * lever.now()))
                    .collect(),
            );
        }
        moving.extend(levers.iter().map(|lever| lever.var));
    }
    let ends = frame
        .on_inputs_alone(|model, values| Calculator::new(model, values, &moving, &[output]))
        .at(&points);
    let swings = ends.chunks(2).map(|pair| (pair[1][0] - pair[0][0]).abs());
    let mut ranked: Vec<(f64, (String, Vec<Lever>))> = swings.zip(rows).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    ranked.into_iter().map(|(_, row)| row).collect()
}

/// `tornado E by 10%`. It shows what moves the figure, so no goal is let stop that.
pub fn tornado_by(frame: &mut Frame, expr: &Expr, by: &Expr, scope: &mut Scope) -> Outcome<Body> {
    let share = one_share(frame, by, scope)?;
    let figure = one_figure(frame, expr, scope)?;
    if figure.steps.is_empty() {
        fail!(expr.span => "`{}` is not a number", figure.name);
    }
    if !frame.model().middles().is_empty() {
        frame.note("Each uncertain input is taken at its middle.");
        frame.model_mut().apply(&[Move::Middle])?;
    }
    set_goals_aside(
        frame,
        &variables_in(&figure.steps).collect::<Vec<_>>(),
        None,
    )?;
    let budget = frame.budget();
    let mut tight = true;
    let mut value_with = |frame: &mut Frame, levers: &[Lever], factor: Interval| {
        frame.supposing(|frame| {
            for lever in levers {
                frame
                    .model_mut()
                    .replace_input(lever.var, as_typed(lever.value * factor));
            }
            let (values, is_tight) = column(frame, std::slice::from_ref(&figure), &budget.glance());
            tight &= is_tight;
            values?.pop()
        })
    };
    let centre = value_with(frame, &[], Interval::ONE);
    let rows = rows_of_inputs(frame, &figure);
    let count = rows.len();
    let mut bars = Vec::new();
    for (family, levers) in likeliest_first(frame, &figure, rows, share.lo.nearest()) {
        if budget.is_spent() {
            break;
        }
        let at_low = value_with(frame, &levers, Interval::ONE - share);
        let at_high = value_with(frame, &levers, Interval::ONE + share);
        let model = frame.model();
        let (name, input) = match levers[..] {
            [only] => (
                model.name(only.var).to_owned(),
                Value::number(only.value, model.format(model.unit(only.var))),
            ),
            _ => (family, Value::text(format!("{} cells", levers.len()))),
        };
        bars.push(Bar {
            name,
            input,
            at_low,
            at_high,
        });
    }
    let complete = bars.len() == count;
    let cause = if centre.is_none() {
        Some(why_inconsistent(frame))
    } else {
        None
    };
    let by = Some(decimal::literal(share, Unit::Percent));
    let table = widest_first(
        bars,
        Swings {
            figure: figure.name.clone(),
            centre,
            inputs: Vec::new(),
            by,
        },
        cause,
    );
    Ok(Body::Table(Table {
        tight,
        complete,
        ..table
    }))
}

//! The what-if tables: `whatif`, `compare`, `sweep` and `tornado`. Every figure in them is a true range.

use super::Session;
use super::look::named;
use super::ranges::with_cases;
use super::show::Figure;
use crate::analyse;
use crate::analyse::Cases;
use crate::answer::{Body, Named, Row, Table, TableKind, Value};
use crate::budget::Budget;
use crate::explain::{self, MOST_FIXES};
use crate::fault::{Fault, Outcome, fail};
use crate::interval::decimal::{self, Unit};
use crate::interval::{Interval, Num};
use crate::model::{self, Given, Map, Model, Move, Operand, Scope, Sort, VarId};
use crate::propagate::{Source, Store, structure};
use crate::syntax::{Change, Expr, Focus, Kind, Name};
use std::time::Duration;

const MOST_COLUMNS: usize = 10_000;
const MOST_OUTPUTS: usize = 200;

/// Gives each input its middle, except for one at a time, which `visit` is called with. Halving the list shares most
/// of the propagation between the calls.
fn each_alone(
    model: &Model,
    store: &mut Store,
    middles: &[Given],
    budget: &Budget,
    visit: &mut dyn FnMut(&mut Store, VarId),
) {
    match middles {
        _ if budget.is_spent() => {}
        [] => {}
        [only] => visit(store, only.0),
        _ => {
            let (front, back) = middles.split_at(middles.len() / 2);
            for (held, free) in [(back, front), (front, back)] {
                store.trying(|store| {
                    held.iter().for_each(|given| store.give(model, given, Source::Decision(0)));
                    store.settle(model);
                    each_alone(model, store, free, budget, visit);
                });
            }
        }
    }
}

impl Session {
    pub(super) fn watched(&mut self) -> Outcome<Vec<Figure>> {
        let watched = self.world.model.settings.watched.clone();
        Ok(watched
            .into_iter()
            .map(|(figure, mut scope)| self.figures(&[figure], &mut scope))
            .collect::<Outcome<Vec<_>>>()?
            .into_iter()
            .flatten()
            .collect())
    }

    /// The variables that a formula defines and no other formula reads.
    fn outputs(&self) -> Vec<VarId> {
        let (model, network) = (&self.world.model, &self.world.model.network);
        let stated = structure::marked(model, model.givens(&model.focus()));
        let defined_by = |id: &model::ConstraintId| {
            network.defined_by(*id).filter(|_| stated[network[*id].term().at()] || network[*id].is_unconditional())
        };
        let numbers =
            || model.names.values().copied().filter(|&var| matches!(network[var].sort, Sort::Number | Sort::Angle));
        let is_output = |&var: &VarId| {
            let mut defined = network[var].constraints.iter().filter_map(defined_by).peekable();
            defined.peek().is_some() && defined.all(|other| other == var)
        };
        Some(numbers().filter(is_output).collect::<Vec<_>>())
            .filter(|outputs| !outputs.is_empty())
            .unwrap_or_else(|| numbers().collect())
    }

    /// The figures that were asked for, or else those that are watched, or else the model's outputs.
    pub(super) fn figures_or_default(&mut self, exprs: &[Expr], scope: &mut Scope) -> Outcome<Vec<Figure>> {
        if !exprs.is_empty() {
            return self.figures(exprs, scope);
        }
        if !self.world.model.settings.watched.is_empty() {
            return self.watched();
        }
        let outputs = self.outputs();
        if outputs.len() > MOST_OUTPUTS {
            self.world.model.note(format!(
                "These are the last {MOST_OUTPUTS} of {} outputs. Name others after a colon, or `watch` them.",
                outputs.len()
            ));
        }
        Ok(outputs[outputs.len().saturating_sub(MOST_OUTPUTS)..].iter().map(|&var| self.figure_of(var)).collect())
    }

    /// The figures in the model's focus, or `None` if no case satisfies it; and whether all are tight.
    pub(super) fn column(&mut self, figures: &[Figure], budget: &Budget) -> (Option<Vec<Value>>, bool) {
        let cells: Vec<_> = figures.iter().map(|figure| self.cell(figure)).collect();
        let (focus, mut tight) = (self.world.model.focus(), true);
        let values = self.world.in_focus(|model, store| {
            store.is_consistent().then_some(())?;
            let value = |(at, figure): (usize, &Figure)| {
                let rough = figure.value(model, &store.values);
                let Some(((var, term), (known, format))) =
                    cells[at].zip(rough.formatted()).filter(|cell| !cell.1.0.is_thin() && cell.1.1.unit != Unit::Angle)
                else {
                    return Some(rough);
                };
                if budget.is_spent() {
                    tight = false;
                    return Some(rough);
                }
                let range = with_cases(model, store, &focus, &[term.given()], |cases| {
                    cases.range(var, false, &budget.share((figures.len() - at).min(4)))
                });
                tight &= range.tight || !range.value.is_bounded();
                (!range.value.is_empty() || term.var.at() > 0)
                    .then(|| Value::number(range.value.or_undefined(known.undefined), format))
            };
            figures.iter().enumerate().map(value).collect()
        });
        (values, tight)
    }

    /// As `show`, but with true ranges.
    pub(super) fn true_values(&mut self, exprs: &[Expr], scope: &mut Scope) -> Outcome<Body> {
        let figures = self.figures_or_default(exprs, scope)?;
        let Some(values) = self.column(&figures, &self.budget()).0 else { return Ok(self.shown(&figures, false)) };
        Ok(Body::Values {
            consistent: true,
            values: figures.into_iter().zip(values).map(|(figure, value)| Named { name: figure.name, value }).collect(),
        })
    }

    fn why_inconsistent(&mut self) -> String {
        self.world.traced(&self.world.model.ranked_assumptions(&self.world.model.focus()), |model, store| {
            match store.is_consistent() {
                true => "no case satisfies the whole model".to_owned(),
                false => explain::clash_text(model, store),
            }
        })
    }

    /// A column for each list of moves from the present focus.
    fn table(&mut self, figures: Vec<Figure>, columns: Vec<(String, Vec<Move>)>, shape: TableKind) -> Outcome<Table> {
        let rows = figures.iter().map(|figure| Row { name: figure.name.clone(), values: Vec::new() }).collect();
        let mut table = Table {
            columns: Vec::new(),
            consistent: Vec::new(),
            rows,
            causes: Vec::new(),
            tight: true,
            complete: true,
            conflicts: None,
            fixes: None,
            shape,
        };
        let (budget, count) = (self.budget(), columns.len());
        // Past the time limit a column is by propagation alone, and a little later the table ends.
        let last_call = Budget::new(budget.left() + Duration::from_secs(1), &self.interrupt);
        for (at, (heading, moves)) in columns.into_iter().enumerate() {
            if at > 1 && last_call.is_spent() {
                table.complete = false;
                break;
            }
            budget.report(format!("column {} of {count}", at + 1));
            let (values, tight, cause) = Model::supposing(self, |session| {
                session.world.model.apply(&moves)?;
                let (values, tight) = session.column(&figures, &budget.share((count - at).min(8)));
                let cause = values.is_none().then(|| session.why_inconsistent());
                Ok::<_, Fault>((values, tight, cause))
            })?;
            table.columns.push(heading);
            table.consistent.push(values.is_some());
            table.causes.push(cause);
            table.tight &= tight;
            let mut values = values.into_iter().flatten();
            table.rows.iter_mut().for_each(|row| row.values.push(values.next()));
        }
        Ok(table)
    }

    pub(super) fn whatif(&mut self, changes: &Focus, exprs: &[Expr], scope: &mut Scope) -> Outcome<Body> {
        let (figures, mut moves) =
            (self.figures_or_default(exprs, scope)?, self.world.model.moves(&changes.changes, scope)?);
        moves.splice(..0, changes.exact.then_some(Move::Clear(VarId(u32::MAX))));
        let mut table = self.table(
            figures,
            vec![("now".to_owned(), Vec::new()), ("then".to_owned(), moves)],
            TableKind::Comparison,
        )?;
        (table.conflicts, table.fixes) = self.under(Some(changes), scope, |session, _| {
            let (diagnosis, model) = (session.diagnose(Duration::from_secs(3)), &session.world.model);
            let fixes: Vec<_> =
                diagnosis.fixes(model, MOST_FIXES).0.into_iter().filter(|fix| !fix.is_empty()).collect();
            Ok((Some(named(model, &diagnosis.conflicts().cloned().collect::<Vec<_>>())), Some(named(model, &fixes))))
        })?;
        Ok(Body::Table(table))
    }

    pub(super) fn compare(&mut self, scenarios: &[Name], exprs: &[Expr], scope: &mut Scope) -> Outcome<Body> {
        let mut columns = Vec::new();
        for name in scenarios {
            let model = &mut self.world.model;
            columns.push((
                model.resolve(name, scope)?,
                model.moves(&[Change { remove: false, name: name.clone(), value: None }], scope)?,
            ));
        }
        self.figures_or_default(exprs, scope).and_then(|figures| self.comparison(figures, columns))
    }

    pub(super) fn comparison(&mut self, figures: Vec<Figure>, mut columns: Vec<(String, Vec<Move>)>) -> Outcome<Body> {
        columns.insert(0, ("now".to_owned(), Vec::new()));
        self.table(figures, columns, TableKind::Comparison).map(Body::Table)
    }

    /// The values that a sweep gives a variable, and their unit.
    fn sweep_points(
        &mut self,
        var: VarId,
        over: Option<&Expr>,
        step: Option<&Expr>,
        scope: &mut Scope,
    ) -> Outcome<Vec<(Interval, Unit)>> {
        let model = &mut self.world.model;
        let (range, unit, usual) = match over.map(|over| (&over.kind, over)) {
            Some((Kind::Set(members), _)) => {
                return members.iter().map(|member| model.constant(member, scope)).collect();
            }
            Some((Kind::Range(ends), _)) => (
                Interval::closed(Num::int(model.integer(&ends[0], scope)?), Num::int(model.integer(&ends[1], scope)?)),
                Unit::Plain,
                Some(Interval::ONE),
            ),
            Some((_, over)) => model.constant(over, scope).map(|(range, unit)| (range, unit, None))?,
            None => (
                model.current(var).map_or(Interval::ENTIRE, |input| model[input].givens[0].1.number()),
                model.unit(var),
                None,
            ),
        };
        if !range.is_bounded() || (over.is_none() && range.is_thin()) {
            return Err(Fault::new("a sweep needs a range with two ends")
                .hint(format!("Write `sweep {} in LOW to HIGH step S`.", model.name(var))));
        }
        let (from, width) = (Interval::point(range.lo), Interval::point(range.hi) - Interval::point(range.lo));
        let stride = step
            .map(|step| model.constant(step, scope))
            .transpose()?
            .map(|step| step.0)
            .or(usual)
            .unwrap_or(if range.is_point() { Interval::ONE } else { width / Interval::int(4) });
        if !stride.is_thin() || !stride.lo.is_positive() {
            fail!("the step must be one number above zero");
        }
        let count = ((width / stride).hi.nearest() + 1e-9).floor();
        if count >= MOST_COLUMNS as f64 {
            return Err(Fault::limit("a sweep may have 10,000 columns"));
        }
        Ok((0..=count as i64)
            .map(|n| (from + stride * Interval::int(n), unit))
            .filter(|point| point.0.inflate(if point.0.is_point() { 0.0 } else { 1e-12 }).meets(range))
            .collect())
    }

    pub(super) fn sweep(
        &mut self,
        name: &Name,
        over: Option<&Expr>,
        step: Option<&Expr>,
        exprs: &[Expr],
        scope: &mut Scope,
    ) -> Outcome<Body> {
        let (figures, model) = (self.figures_or_default(exprs, scope)?, &mut self.world.model);
        let (full, mut columns) = (model.resolve(name, scope)?, Vec::new());
        match model.named(&full, Sort::Number, name.span, scope)? {
            Operand::Set(set) => {
                let keys = match over {
                    Some(over) if model.is_collection(over, scope) && step.is_none() => model.keys(over, scope)?,
                    Some(_) => {
                        let points = self.sweep_points(self.world.model[set].var, over, step, scope)?;
                        points.into_iter().filter_map(|point| point.0.integer()).map(model::Key::Integer).collect()
                    }
                    None => model[set].alternatives.keys().cloned().collect(),
                };
                let model = &mut self.world.model;
                for key in keys {
                    columns.push((
                        key.to_string(),
                        vec![Move::Believe(model[set].alternative(&key).map(|at| model.selection(set, at))?)],
                    ));
                }
            }
            operand => {
                let var = if let Operand::Number(number) = operand { model.as_variable(number) } else { None };
                let Some(var) = var else { fail!(name.span => "`{full}` is neither a number nor a choice set") };
                for (point, unit) in self.sweep_points(var, over, step, scope)? {
                    let model = &mut self.world.model;
                    let input = model.input((var, model.network[var].unbound().like(point)), unit, None);
                    let heading =
                        if point.is_exact() { decimal::literal(point, unit) } else { model.format(unit).brief(point) };
                    columns.push((heading, vec![Move::Believe(input)]));
                }
            }
        }
        self.table(figures, columns, TableKind::Sweep(full)).map(Body::Table)
    }

    pub(super) fn tornado(&mut self, expr: &Expr, scope: &mut Scope) -> Outcome<Body> {
        let (name, var, term) = self.numeric_figure(expr, scope)?;
        Ok(self.tornado_of(name, var, term))
    }

    pub(super) fn tornado_of(&mut self, name: String, var: VarId, term: model::Literal) -> Body {
        let (budget, focus) = (self.budget(), self.world.model.focus());
        let cause = (!self.world.is_consistent()).then(|| self.why_inconsistent());
        self.world.in_focus(|model, store| {
            let mut inputs = Map::<VarId, Interval>::default();
            for (input, value) in model
                .givens(&model.ranked_assumptions(&focus))
                .filter(|given| matches!(given.1, model::Value::Number(_) | model::Value::Angle(_)))
            {
                inputs.entry(*input).and_modify(|range| *range = range.meet(value.number())).or_insert(value.number());
            }
            inputs.retain(|&input, range| range.is_bounded() && !range.is_thin() && input != var);
            let (given, format, mut tight) = (
                structure::marked(model, model.givens(&focus).chain([&term.given()])),
                model.format(model.unit(var)),
                true,
            );
            let point =
                |input: VarId, x: Num| (input, model.network[input].unbound().like(analyse::inside(inputs[&input], x)));
            let mut value_with = |store: &mut Store, givens: &[Given]| {
                store.trying(|store| {
                    givens
                        .iter()
                        .chain([&term.given()])
                        .for_each(|given| store.give(model, given, Source::Decision(0)));
                    let range = store
                        .settle(model)
                        .then(|| Cases::new(model, store, &given).range(var, false, &budget.share(10)))?;
                    tight &= range.tight;
                    Some(Value::number(range.value, format)).filter(|_| !range.value.is_empty())
                })
            };
            let (middles, mut rows): (Vec<Given>, _) =
                (inputs.iter().map(|(&input, range)| point(input, range.middle())).collect(), Vec::new());
            let centre = value_with(store, &middles);
            each_alone(model, store, &middles, &budget, &mut |store, input| {
                rows.push((
                    input,
                    [inputs[&input].lo, inputs[&input].hi].map(|end| value_with(store, &[point(input, end)])),
                ))
            });
            let swing = |ends: &[Option<Value>; 2]| {
                ends.iter()
                    .flatten()
                    .filter_map(Value::interval)
                    .map(|end| end.middle().nearest())
                    .reduce(|a, b| (a - b).abs())
                    .filter(|_| ends.iter().all(Option::is_some))
                    .unwrap_or(-1.0)
            };
            rows.sort_by(|a, b| swing(&b.1).total_cmp(&swing(&a.1)));
            Body::Table(Table {
                columns: vec!["low".to_owned(), "high".to_owned()],
                consistent: vec![cause.is_none(); 2],
                causes: vec![cause; 2],
                tight,
                complete: rows.len() == inputs.len(),
                conflicts: None,
                fixes: None,
                shape: TableKind::Tornado(
                    name,
                    centre,
                    rows.iter().map(|row| Value::number(inputs[&row.0], model.format(model.unit(row.0)))).collect(),
                ),
                rows: rows
                    .into_iter()
                    .map(|(input, ends)| Row { name: model.name(input).to_owned(), values: ends.into() })
                    .collect(),
            })
        })
    }
}

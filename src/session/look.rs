//! Looking inside: labels, nogoods, derivations, terms, solution trees and the environment lattice.

use super::Session;
use super::show::Figure;
use crate::answer::{self, Body, Branch, Lattice, Names, Node, Place, Stats, Term};
use crate::explain;
use crate::fault::{Fault, Outcome, fail};
use crate::model::{Literal, Model, Operand, Scope, Sort, Truth, Value, VarId, truth_text};
use crate::propagate::{Source, tree};
use crate::syntax::Expr;
use crate::tms::{Assumption, Environment, Label};
use std::time::Duration;

/// The most assumptions in a lattice, which has two to that power environments.
const MOST_IN_LATTICE: usize = 6;

pub fn named(model: &Model, environments: &[Environment]) -> Vec<Names> {
    environments.iter().map(|environment| model.names_of(environment)).collect()
}

impl Session {
    pub(super) fn one_figure(&mut self, expr: &Expr, scope: &mut Scope) -> Outcome<Figure> {
        let mut figures = self.figures(std::slice::from_ref(expr), scope)?;
        match figures.pop() {
            Some(last) if figures.is_empty() => Ok(last),
            last => {
                let fault = Fault::new(format!("`{}` is not one figure", scope.text(expr.span))).at(expr.span);
                Err(last
                    .into_iter()
                    .fold(fault, |fault, last| fault.hint(format!("Name one member, such as `{}`.", last.name))))
            }
        }
    }

    /// The variable behind a figure, with the value that is meant if it is a term.
    fn datum(&mut self, expr: &Expr, scope: &mut Scope) -> Outcome<(VarId, Option<Value>)> {
        let (figure, model) = (self.one_figure(expr, scope)?, &self.world.model);
        let datum = match figure.operand {
            Operand::Term(literal) => Some((literal.var, Some(literal.given().1))),
            Operand::Set(set) | Operand::Attribute(set, _) => Some((model[set].var, None)),
            Operand::Number(number) => model.as_variable(number).map(|var| (var, None)),
            Operand::Text(_) => None,
        };
        datum.ok_or_else(|| {
            Fault::new(format!("`{}` has no node of its own", figure.name))
                .hint("Give it a name with a formula first.")
                .at(expr.span)
        })
    }

    /// The conflicts in the focus, which the engine may have recorded larger than they are.
    fn known_nogoods(&mut self) -> Vec<Environment> {
        if self.world.is_consistent() {
            Vec::new()
        } else {
            self.diagnose(Duration::from_secs(1)).conflicts().cloned().collect()
        }
    }

    pub(super) fn label(&mut self, expr: &Expr, scope: &mut Scope) -> Outcome<Body> {
        let (datum, known) = (self.datum(expr, scope)?, self.known_nogoods());
        let (var, model) = (datum.0, &self.world.model);
        let (bindings, complete) = self.world.engine_here().labels(model, datum, known, &self.budget());
        let members = |environment: Environment| {
            environment.iter().filter_map(|member| Some(model.assumptions.get_index(member.at())?.0.clone())).collect()
        };
        let shared = |environments: Vec<Environment>| environments.into_iter().map(members).collect();
        let nodes = bindings.into_iter().map(|binding| {
            let value = match &binding.value {
                Value::Number(value) | Value::Angle(value) => {
                    answer::Value::number(*value, model.format(model.unit(var)))
                }
                other => answer::Value::text(model.value_text(var, other)),
            };
            Node {
                datum: model.given_text(&(var, binding.value)),
                value,
                label: shared(binding.label),
                shadow: shared(binding.shadow),
                active: binding.active,
            }
        });
        Ok(Body::Label { nodes: nodes.collect(), complete })
    }

    pub(super) fn nogoods(&mut self) -> Body {
        let (known, budget) = (self.known_nogoods(), self.budget());
        let (recorded, mut complete) = self.world.engine_here().nogoods(&self.world.model, known, &budget.share(2));
        let nogoods = self.world.traced(&[], |model, store| {
            // A shadowed binding makes a nogood larger than it need be, so each is verified and shrunk.
            let shrunk = |nogood: Environment| {
                complete &= !budget.is_spent();
                let clashes = !budget.is_spent() && store.trying(|store| !store.assume(model, &nogood));
                if clashes {
                    explain::Shrinker { model, budget: &budget, fails: &|_| false }
                        .shrink(store, &nogood)
                        .into_iter()
                        .collect()
                } else {
                    nogood
                }
            };
            named(model, Label::minimal(recorded.into_iter().map(shrunk).collect()).environments())
        });
        Body::Nogoods { nogoods, complete }
    }

    pub(super) fn why(&mut self, expr: &Expr, scope: &mut Scope) -> Outcome<Body> {
        let figure = self.one_figure(expr, scope)?;
        let model = &mut self.world.model;
        let (var, term) = match figure.operand {
            Operand::Number(number) => model.cell(number, figure.name.clone()),
            Operand::Term(literal) => (literal.var, Literal::TRUE),
            Operand::Set(set) | Operand::Attribute(set, _) => (model[set].var, Literal::TRUE),
            Operand::Text(_) => fail!(expr.span => "text needs no reason"),
        };
        let environment = self.calm().unwrap_or_else(|| self.world.model.focus());
        let advice = self.calmly(|model, store, _| super::show::missing_inputs(model, &store.values, &figure));
        self.world.model.notes.extend(advice);
        Ok(self.world.traced(&self.world.model.ranked_assumptions(&environment), |model, store| {
            let value = figure.value(model, &store.values);
            store.give(model, &term.given(), Source::Premise(model.premises.len()));
            store.settle(model);
            let events = store.derivation(model, store.latest(var), 0);
            let (steps, graph) =
                (explain::steps(model, store, &events), explain::derivation_graph(model, store, &events));
            Body::Why {
                name: figure.name,
                value,
                rests_on: model.names_of(&store.assumptions_in(&events)),
                steps,
                graph,
            }
        }))
    }

    pub(super) fn terms(&self) -> Body {
        let model = &self.world.model;
        let term = |(var, truth): (VarId, Truth)| Term { term: model.variable_text(var), value: truth_text(truth) };
        Body::Terms { terms: explain::terms(model, &model.focus()).into_iter().map(term).collect() }
    }

    pub(super) fn tree(&mut self, expr: &Expr, scope: &mut Scope) -> Outcome<Body> {
        let model = &mut self.world.model;
        let literal = model.term(expr, &mut Scope { is_query: false, ..scope.clone() })?;
        model.notes.clear();
        let Some(relation) = model.network.meaning(literal.var).and_then(|meaning| meaning.relation()) else {
            fail!(expr.span => "`tree` takes one relation between numbers, such as `a = b + c`");
        };
        let branch = |(depth, var, unbound): (usize, VarId, Vec<VarId>)| Branch {
            depth,
            binds: model.variable_text(var),
            unbound: unbound.into_iter().map(|var| model.variable_text(var)).collect(),
        };
        let outline: Vec<Branch> = tree::outline(model, relation, 200).into_iter().map(branch).collect();
        Ok(Body::Tree {
            roots: outline.iter().filter(|branch| branch.depth == 0).map(|branch| branch.binds.clone()).collect(),
            outline,
        })
    }

    pub(super) fn stats(&self) -> Body {
        let (model, engine) = (&self.world.model, self.world.engine_here());
        let counts = engine.counts(model, &self.budget());
        Body::Stats(Stats {
            variables: model.names.values().filter(|&&var| model.network[var].sort != Sort::Proposition).count(),
            operations: model.network.operation_count(),
            nodes: counts.nodes,
            justifications: counts.justifications,
            shadow_justifications: counts.shadow_justifications,
            bindings: counts.bindings,
            max_bindings: counts.max_bindings,
            consumers_run: engine.consumers_run,
        })
    }

    /// The assumptions to draw: all that matter if they are few, and otherwise the named ones or those in conflict.
    fn lattice_members(&mut self) -> Outcome<Environment> {
        let suspects: Environment = self.known_nogoods().iter().flat_map(|nogood| nogood.iter().copied()).collect();
        let model = &self.world.model;
        let named: Environment =
            model.all_assumptions().filter(|&assumption| model[assumption].sets.is_none()).collect();
        let all = named.union(&model.focus());
        let few =
            [all.clone(), named, suspects].into_iter().find(|members| (1..=MOST_IN_LATTICE).contains(&members.len()));
        few.ok_or_else(|| {
            Fault::new(format!(
                "a lattice is drawn for 1 to {MOST_IN_LATTICE} assumptions, and there are {}",
                all.len()
            ))
        })
    }

    pub(super) fn lattice(&mut self, node: Option<&Expr>, scope: &mut Scope) -> Outcome<Body> {
        let (datum, members) = (node.map(|node| self.datum(node, scope)).transpose()?, self.lattice_members()?);
        let (focus, name) = (self.world.model.focus(), node.map(|node| scope.text(node.span)));
        let background = focus.without(&members);
        if !background.is_empty() {
            self.world
                .model
                .note(format!("The other {} assumptions of the focus are held throughout.", background.len()));
        }
        Ok(self.world.traced(&background, |model, store| {
            let place = |bits: usize| {
                let environment: Vec<Assumption> =
                    (0..members.len()).filter(|at| bits >> at & 1 == 1).map(|at| members[at]).collect();
                store.trying(|store| {
                    let consistent = store.assume(model, &environment);
                    let holds = datum.as_ref().is_some_and(|(var, value)| {
                        value
                            .as_ref()
                            .map_or(!store.values[var.at()].is_unbound(), |value| store.values[var.at()] == *value)
                    });
                    Place {
                        members: model.names_of(&environment),
                        consistent,
                        focus: *focus.without(&background) == environment,
                        holds: holds && consistent,
                    }
                })
            };
            Body::Lattice(Lattice {
                assumptions: model.names_of(&members),
                node: name,
                environments: (0..1 << members.len()).map(place).collect(),
            })
        }))
    }
}

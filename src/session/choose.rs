//! Choosing: `solve`, `minimize`, `maximize`, `repair`, `count`, `solutions`, `options` and `network`.

use super::Session;
use super::history::{Record, Role};
use crate::analyse::Cases;
use crate::answer::{Blocked, Body, Matrix, Network, Open, Solution, Value};
use crate::budget::{Budget, Spent};
use crate::fault::{Fault, Outcome, fail};
use crate::interval::Interval;
use crate::model::{Cell, ConstraintId, Form, Given, Literal, Map, Model, Scope, SetId, VarId};
use crate::propagate::{Store, structure};
use crate::search::{Convexity, Objective, Picks, Problem};
use crate::syntax::{Expr, Goal, Name};
use crate::tms::Environment;
use crate::{explain, render};

fn selected(model: &Model, picks: &Picks) -> Map<String, String> {
    let mut picks = picks.clone();
    picks.sort_unstable();
    picks.into_iter().map(|(set, at)| (model[set].name.to_string(), model[set].key(at).to_string())).collect()
}

/// The blank attributes of a solution that some constraint reads.
fn blanks(model: &Model, picks: &Picks) -> Vec<String> {
    let mut blanks = Vec::new();
    for &(id, at) in picks {
        let set = &model[id];
        let reads_text = |constraint: &ConstraintId| match &model.network[*constraint].form {
            Form::Member { allowing, .. } => allowing[0][at] && allowing[1][at],
            Form::Same { sets, keys } => keys[usize::from(sets[1] == id)][at].is_none(),
            _ => false,
        };
        let is_read = |var: Option<VarId>| {
            var.map_or_else(
                || model.network[set.var].constraints.iter().any(reads_text),
                |var| model.network[var].constraints.len() > 1,
            )
        };
        blanks.extend(
            set.attributes
                .iter()
                .filter(|attribute| attribute.cells[at] == Cell::Blank && is_read(attribute.var))
                .map(|attribute| format!("{}.{}", set.name, attribute.name)),
        );
    }
    blanks
}

impl Session {
    /// The focus without the solver's selections and those that are `released`.
    fn held(&self, released: impl Fn(SetId) -> bool) -> Environment {
        let model = &self.world.model;
        model
            .focus()
            .iter()
            .copied()
            .filter(|&assumption| {
                !model[assumption].by_solver
                    && !model[assumption].sets.and_then(|var| model.set_of(var)).is_some_and(&released)
            })
            .collect()
    }

    /// Runs `work` on what is left to choose in an environment; `None` if that is inconsistent already.
    fn searching<T>(
        &mut self,
        environment: &Environment,
        (asked, term): (VarId, Literal),
        budget: &Budget,
        work: impl FnOnce(&mut Problem, &[bool]) -> T,
    ) -> Option<T> {
        self.world.traced(environment, |model, store| {
            let given = structure::marked(model, model.givens(environment).chain([&term.given()]));
            let mut kept = given.clone();
            kept[asked.at()] = true;
            store
                .decide(model, &term.given(), usize::MAX)
                .then(|| work(&mut Problem::new(model, store, &kept, budget), &given))
        })
    }

    fn plainly_searching<T>(
        &mut self,
        environment: &Environment,
        budget: &Budget,
        work: impl FnOnce(&mut Problem) -> T,
    ) -> Option<T> {
        self.searching(environment, (Literal::TRUE.var, Literal::TRUE), budget, |problem, _| work(problem))
    }

    /// A minimal part of `environment` that leaves no solution with `extra` given.
    fn cause(&mut self, environment: &Environment, extra: &Given, budget: &Budget) -> Vec<String> {
        self.world.traced(&[], |model, store| {
            let kept = structure::marked(model, model.givens(environment).chain([extra]));
            store.decide(model, extra, usize::MAX);
            let fails = |store: &mut Store| Problem::new(model, store, &kept, budget).is_solvable() == Ok(false);
            let cause = explain::Shrinker { model, budget, fails: &fails }.shrink(store, environment);
            model.names_of(&cause.into_iter().collect::<Environment>())
        })
    }

    fn objective(&mut self, expr: &Expr, scope: &mut Scope) -> Outcome<(VarId, Literal)> {
        let model = &mut self.world.model;
        model.measure(expr, scope, &mut 0)?;
        model.number(expr, scope).map(|number| model.cell(number, scope.text(expr.span)))
    }

    pub(super) fn choose(&mut self, goal: &Goal, scope: &mut Scope) -> Outcome<(Solution, Picks)> {
        let (environment, budget) = (self.held(|_| matches!(goal, Goal::Repair)), self.budget());
        let asked = if let Goal::Optimize { objective, .. } = goal {
            self.objective(objective, scope)?
        } else {
            (Literal::TRUE.var, Literal::TRUE)
        };
        let model = &self.world.model;
        let mut present: Picks =
            model.set_order().into_iter().filter_map(|set| Some((set, model.selected(set)?))).collect();
        let is_solvers = |set: SetId| model.current(model[set].var).is_some_and(|selection| model[selection].by_solver);
        present.sort_by_key(|pick| is_solvers(pick.0));
        let (mut solution, users): (Solution, Picks) = (
            Solution { complete: true, ..Solution::default() },
            present.iter().copied().filter(|pick| !is_solvers(pick.0)).collect(),
        );
        let outcome = self.searching(&environment, asked, &budget, |problem, given| {
            let model = problem.model;
            let outcome = match goal {
                Goal::Solve => problem.solve(),
                Goal::Repair => problem.repair(&present).map(|found| {
                    let (picks, proved) = found?;
                    solution.complete = proved;
                    Some(picks)
                }),
                Goal::Optimize { maximize, .. } => {
                    let range = |store: &mut Store| {
                        Cases::new(model, store, given).range(asked.0, false, &budget.share(10)).value
                    };
                    problem.optimize(&Objective { var: asked.0, maximize: *maximize, range: &range }).map(|best| {
                        let best = best?;
                        (solution.objective, solution.optimal, solution.complete) = (
                            Some(Value::number(best.value, model.format(model.unit(asked.0)))),
                            Some(best.optimal),
                            best.optimal,
                        );
                        Some(best.picks)
                    })
                }
            };
            solution.backtracks = problem.backtracks;
            outcome
        });
        solution.objective_name = self.world.model.name(asked.0).to_owned();
        let picks = match outcome.unwrap_or(Ok(None)) {
            Ok(Some(picks)) => picks,
            Ok(None) => {
                solution.conflict = Some(self.cause(&environment, &asked.1.given(), &budget));
                return Ok((Solution { complete: !budget.is_spent(), ..solution }, Picks::new()));
            }
            Err(Spent) => {
                return Ok((
                    Solution {
                        complete: false,
                        optimal: matches!(goal, Goal::Optimize { .. }).then_some(false),
                        ..solution
                    },
                    Picks::new(),
                ));
            }
        };
        let model = &mut self.world.model;
        let names = |picks: Picks| selected(model, &picks).into_keys().collect();
        solution.changed = matches!(goal, Goal::Repair)
            .then(|| names(present.iter().copied().filter(|pick| !picks.contains(pick)).collect()));
        (solution.found, solution.selected, solution.kept) =
            (true, selected(model, &picks), names(users.into_iter().filter(|pick| picks.contains(pick)).collect()));
        let blanks = blanks(model, &picks);
        if !blanks.is_empty() {
            model.note(format!("This solution rests on what is blank, and so unknown: {}.", blanks.join(", ")));
        }
        Ok((solution, picks))
    }

    /// Selects a solution, as the solver's.
    pub(super) fn adopt(&mut self, picks: &Picks) -> Record {
        let (model, mut texts) = (&mut self.world.model, Vec::new());
        for &(set, at) in picks {
            if model.selected(set) != Some(at) {
                let selection = model.selection(set, at);
                model.believe(selection, true);
                texts.push(model.assumption_typed(selection));
            }
        }
        if texts.is_empty() {
            Record::Nothing
        } else {
            Record::outcome(format!("select {} by solver", texts.join(", ")), Role::Focus)
        }
    }

    pub(super) fn linear_program(&mut self, objective: &Expr, maximize: bool, scope: &mut Scope) -> Outcome<String> {
        let (asked, sign) = (self.objective(objective, scope)?, if maximize { -Interval::ONE } else { Interval::ONE });
        let written = self.searching(&self.held(|_| false), asked, &self.budget(), |problem, _| {
            match problem.program(&problem.whole(), asked.0, sign) {
                Some(program) => program.omitted.as_ref().map_or_else(
                    || Ok(render::lp(problem.model, &program, maximize)),
                    |omitted| Err(format!("`{omitted}`")),
                ),
                None => Err("the objective".to_owned()),
            }
        });
        match written {
            Some(written) => written.map_err(|what| {
                Fault::new(format!(
                    "{what} is uncertain, or not linear in the selections, so there is no 0-1 program to write"
                ))
            }),
            None => {
                Err(Fault::new("the focus is inconsistent, so there is no 0-1 program to write")
                    .hint("See `conflicts`."))
            }
        }
    }

    pub(super) fn count(&mut self) -> Body {
        let (count, complete) = self
            .plainly_searching(&self.held(|_| false), &self.budget(), |problem| problem.count())
            .unwrap_or((0u8.into(), true));
        Body::Count {
            count: serde_json::value::RawValue::from_string(count.to_string()).expect("digits are JSON"),
            complete,
        }
    }

    pub(super) fn solutions(&mut self, most: Option<&Expr>, scope: &mut Scope) -> Outcome<Body> {
        let wanted = most.map_or(Ok(10), |most| self.world.model.integer(most, scope))?;
        let Ok(wanted) = usize::try_from(wanted) else { fail!("the number of solutions cannot be negative") };
        let most = wanted.min(2_000_000 / self.world.model.sets.len().max(1));
        let (found, complete) = self
            .plainly_searching(&self.held(|_| false), &self.budget(), |problem| problem.solutions(most))
            .unwrap_or((Vec::new(), true));
        Ok(Body::Solutions {
            solutions: found.iter().map(|picks| selected(&self.world.model, picks)).collect(),
            complete: complete && (most == wanted || found.len() < most),
        })
    }

    pub(super) fn open(&mut self, name: Option<&Name>, scope: &mut Scope) -> Outcome<Body> {
        let (budget, model) = (self.budget(), &mut self.world.model);
        let wanted: Vec<SetId> = match name {
            Some(name) => match model.members(name, scope)? {
                Some(members) => {
                    members.iter().filter_map(|member| model.sets.get_index_of(&**member)).map(SetId::of).collect()
                }
                None => vec![model.set(name, scope)?],
            },
            None => (0..model.sets.len()).map(SetId::of).collect(),
        };
        let (users, free): (Vec<SetId>, Vec<SetId>) = wanted
            .iter()
            .partition(|&&set| model.current(model[set].var).is_some_and(|selection| !model[selection].by_solver));
        let mut verdicts = Map::default();
        for sets in users.chunks(1).chain([&free[..]]).filter(|sets| !sets.is_empty()) {
            let mut found = self
                .plainly_searching(&self.held(|set| sets == [set]), &budget, |problem| problem.open(sets))
                .unwrap_or_default();
            verdicts.extend(sets.iter().map(|&set| {
                (
                    set,
                    found
                        .swap_remove(&set)
                        .unwrap_or_else(|| vec![Some(false); self.world.model[set].alternatives.len()]),
                )
            }));
        }
        let mut sets = Vec::new();
        for set in wanted {
            let (choice, environment) = (self.world.model[set].clone(), self.held(|other| other == set));
            let having = |verdict: Option<bool>| {
                verdicts[&set].iter().enumerate().filter(move |entry| *entry.1 == verdict).map(|entry| entry.0)
            };
            let names = |verdict: Option<bool>| having(verdict).map(|at| choice.key(at).to_string()).collect();
            let blocked = |at: usize| Blocked {
                alternative: choice.key(at).to_string(),
                by: (name.is_some() && !budget.is_spent())
                    .then(|| self.cause(&environment, &(choice.var, choice.only(at)), &budget)),
            };
            sets.push(Open {
                name: choice.name.to_string(),
                open: names(Some(true)),
                blocked: having(Some(false)).map(blocked).collect(),
                undecided: names(None),
            });
        }
        Ok(Body::Options {
            complete: sets.iter().all(|set| set.undecided.is_empty()) && (name.is_none() || !budget.is_spent()),
            sets,
        })
    }

    pub(super) fn network(&mut self) -> Body {
        let (budget, nothing) = (self.budget(), Network { row_convex: "no", complete: true, ..Network::default() });
        let network = self.plainly_searching(&self.held(|_| false), &budget, |problem| {
            let (model, mut whole) = (problem.model, problem.whole());
            whole.sets.sort_unstable();
            let mut binary = match problem.binary(&whole, true) {
                Ok(binary) => binary,
                Err(reason) => {
                    return Network {
                        consistent: true,
                        reason: Some(reason),
                        complete: !budget.is_spent(),
                        ..nothing.clone()
                    };
                }
            };
            let outcome = binary.make_path_consistent(&budget).and_then(|()| binary.convexity(&budget));
            let (declared, all) = (
                (0..binary.sets.len())
                    .map(|at| if binary.is_consistent() { binary.open(at) } else { Vec::new() })
                    .collect(),
                (0..binary.sets.len()).collect::<Vec<usize>>(),
            );
            let (row_convex, sequence, orders) = match outcome.clone() {
                Ok(Convexity::AsDeclared) => ("as declared", all, declared),
                Ok(Convexity::Reordered(orders)) => ("reordered", all, orders),
                Ok(Convexity::Directional(sequence, orders)) => ("directional", sequence, orders),
                Ok(Convexity::No) | Err(Spent) => ("no", all, declared),
            };
            let pairs = (0..sequence.len())
                .flat_map(|from| (from + 1..sequence.len()).map(move |to| (from, to)))
                .filter(|&(from, to)| binary.relation(sequence[from], sequence[to]).is_some());
            let matrix = |(from, to): (usize, usize)| {
                let (i, j) = (sequence[from], sequence[to]);
                Matrix {
                    from,
                    to,
                    rows: orders[i]
                        .iter()
                        .map(|&a| orders[j].iter().map(|&b| binary.allows_pair((i, a), (j, b))).collect())
                        .collect(),
                }
            };
            let order = |&at: &usize| {
                (
                    model[binary.sets[at]].name.to_string(),
                    orders[at].iter().map(|&alternative| model[binary.sets[at]].key(alternative).to_string()).collect(),
                )
            };
            Network {
                binary: true,
                consistent: binary.is_consistent(),
                row_convex,
                minimal: outcome.as_ref().is_ok_and(Convexity::is_minimal),
                orders: sequence.iter().map(order).collect(),
                complete: outcome.is_ok(),
                reason: None,
                matrices: pairs
                    .map(matrix)
                    .filter(|matrix| matrix.rows.iter().flatten().any(|allowed| !allowed))
                    .take(2000)
                    .collect(),
            }
        });
        Body::Network(network.unwrap_or(Network { binary: true, ..nothing }))
    }
}

//! `breakeven`, and the moves that end a conflict.

use rustc_hash::FxHashSet;

use crate::answer::{Breakeven, InputMove, Value};
use crate::budget::{Budget, in_parallel};
use crate::explain::Diagnosis;
use crate::interval::{Interval, TIGHT};
use crate::model::{Given, Literal, VarId};
use crate::query::check::BothWays;
use crate::query::margins::edge::{Search, Side};
use crate::query::margins::question::{Guesser, Lever, Question, movable_levers};
use crate::query::marks::reach::goal_givens;
use crate::query::{Body, Frame, Outcome, Scope};
use crate::syntax::Margin;
use crate::tms::Environment;

/// Where nothing can be proved, each side is tried at this many points.
const SCANNED: usize = 16;

/// The nearest edge that has been found for an input.
#[derive(Clone, Copy)]
struct Edge {
    side: Side,
    value: Interval,
}

impl Edge {
    fn distance(self) -> f64 {
        self.side.distance_to(self.value)
    }

    fn share(self) -> f64 {
        self.distance() / self.side.lever.now().abs()
    }
}

/// How hard to look.
#[derive(Clone, Copy, PartialEq)]
pub enum Effort {
    /// Only where doubles point.
    Guesses,
    Proofs,
}

/// The verified edges that doubles point to, the least moves first, for as long as there is time.
fn guessed_edges(
    frame: &mut Frame,
    levers: &[Lever],
    wanted: &[Given],
    search: &Search,
) -> Vec<Option<Edge>> {
    let guesser = Guesser::new(frame, levers, wanted);
    let model = frame.model();
    let sides: Vec<(usize, Side)> = levers
        .iter()
        .enumerate()
        .flat_map(|(at, &lever)| Side::both(model, lever).map(|side| (at, side)))
        .collect();
    let time = search.budget.half();
    let distances = in_parallel(&sides, |&(at, side), _| {
        time.check().ok()?;
        guesser.first_along(|distance| vec![(at, side.at(distance))], side.length())
    });
    let mut guesses = Vec::new();
    for ((at, side), distance) in sides.into_iter().zip(distances) {
        guesses.extend(
            distance.map(|distance| (distance / side.lever.now().abs(), at, side, distance)),
        );
    }
    guesses.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut edges = vec![None; levers.len()];
    for (_, at, side, distance) in guesses {
        if edges[at].is_none() && !search.budget.is_spent() {
            edges[at] = search
                .verified(frame, side, distance)
                .map(|value| Edge { side, value });
        }
    }
    edges
}

/// Adds to `left` those of some `levers` that are not shown to be idle. Most inputs of a large model, such as the rows
/// that a lookup passes over, change nothing. So they are tried together, and a group that fails is halved.
fn sift(frame: &mut Frame, levers: &[Lever], search: &Search, left: &mut FxHashSet<VarId>) {
    /// Fewer than this are as quickly tried one by one.
    const LEAST_GROUP: usize = 4;
    if levers.len() < LEAST_GROUP || search.budget.is_spent() {
        left.extend(levers.iter().map(|lever| lever.var));
    } else if !search.are_idle(frame, levers) {
        let (first, second) = levers.split_at(levers.len() / 2);
        sift(frame, first, search, left);
        sift(frame, second, search, left);
    }
}

/// Looks at all that lies short of each edge. Says whether nothing can have been missed.
fn prove(frame: &mut Frame, levers: &[Lever], edges: &mut [Option<Edge>], search: &Search) -> bool {
    /// Most sides are settled at once. The others share what is left, in a second round.
    const ROUNDS: usize = 2;
    let mut without_edge = Vec::new();
    for (&lever, edge) in levers.iter().zip(edges.iter()) {
        if edge.is_none() {
            without_edge.push(lever);
        }
    }
    let mut in_doubt = FxHashSet::default();
    sift(frame, &without_edge, search, &mut in_doubt);
    let mut open: Vec<(usize, Side)> = Vec::new();
    for (at, &lever) in levers.iter().enumerate() {
        if edges[at].is_some() || in_doubt.contains(&lever.var) {
            open.extend(Side::both(frame.model(), lever).map(|side| (at, side)));
        }
    }
    for round in 0..ROUNDS {
        let sides = std::mem::take(&mut open);
        for (done, &(at, side)) in sides.iter().enumerate() {
            if search.budget.is_spent() {
                return false;
            }
            search
                .budget
                .report(format!("input {} of {}", at + 1, levers.len()));
            let reach = edges[at].map_or(f64::INFINITY, Edge::distance);
            let budget = search.budget.share(sides.len() - done);
            let (nearer, is_proved) = if round > 0 && side.end == 0.0 && reach > side.length() {
                search.toward_zero(frame, side, &budget)
            } else {
                search.nearer_than(frame, side, reach, &budget)
            };
            if let Some(value) = nearer {
                edges[at] = Some(Edge { side, value });
            }
            if !is_proved {
                open.push((at, side));
            }
        }
    }
    open.is_empty()
}

fn described(frame: &mut Frame, mut edges: Vec<Edge>, search: Option<&Search>) -> Vec<InputMove> {
    edges.sort_by(|a, b| a.share().total_cmp(&b.share()));
    let mut moves = Vec::new();
    for edge in edges {
        let lever = edge.side.lever;
        let short = match search {
            Some(search) if frame.reader().is_a_person && moves.len() < InputMove::MOST_SHOWN => {
                search.short_form(frame, edge.side, edge.value)
            }
            _ => edge.value,
        };
        let model = frame.model();
        let unit = model.unit(lever.var);
        moves.push(InputMove {
            name: model.name(lever.var).to_owned(),
            cell: model.reference_of(lever.var),
            from: lever.now(),
            to: edge.value.middle().nearest(),
            short,
            now: Value::number(lever.value, model.format(unit)),
        });
    }
    moves
}

/// The moves of one input at a time that bring about `wanted`, and whether they are all.
fn moves_to(
    frame: &mut Frame,
    levers: &[Lever],
    wanted: &[Given],
    search: &Search,
    effort: Effort,
) -> (Vec<InputMove>, bool) {
    let mut edges = guessed_edges(frame, levers, wanted, search);
    // Some time is kept for shortening the numbers.
    let proving = Search {
        sought: search.sought,
        budget: search.budget.most(),
    };
    let complete = effort == Effort::Proofs && prove(frame, levers, &mut edges, &proving);
    (
        described(frame, edges.into_iter().flatten().collect(), Some(search)),
        complete,
    )
}

/// For each input that is one number, the nearest value at which the whole focus has a case.
pub fn ways_out(
    frame: &mut Frame,
    diagnosis: &Diagnosis,
    allowed: Option<&Environment>,
    effort: Effort,
    budget: &Budget,
) -> Vec<InputMove> {
    let [part] = &diagnosis.parts[..] else {
        return Vec::new();
    };
    let model = frame.model();
    let goals = goal_givens(model);
    let mut roots: Vec<VarId> = goals.iter().map(|(var, _)| *var).collect();
    roots.extend(
        part.suspects()
            .iter()
            .filter_map(|&suspect| model[suspect].sets),
    );
    let mut levers = movable_levers(frame, &roots);
    let model = frame.model();
    levers.retain(|lever| {
        let input = model.current(lever.var);
        let is_in_each = |input| part.conflicts.iter().all(|conflict| conflict.has(input));
        input.is_some_and(|input| {
            allowed.is_none_or(|allowed| allowed.has(input)) && is_in_each(input)
        })
    });
    if levers.is_empty() {
        return Vec::new();
    }
    // A move is only offered, so the cases that it would leave out are no part of this answer.
    let search = Search {
        sought: Literal::TRUE,
        budget: budget.clone(),
    };
    moves_to(frame, &levers, &goals, &search, effort).0
}

/// Where a term holds in some cases, no one case changes the verdict. So the sides are scanned, and then halved.
fn scanned_edge(
    frame: &mut Frame,
    question: &Question,
    side: Side,
    budget: &Budget,
) -> Option<Edge> {
    let mut differs = |value: Interval| {
        frame.supposing(|frame| {
            frame.model_mut().replace_input(side.lever.var, value);
            let verdict = BothWays::of(frame, question.term, &budget.attempt()).verdict();
            frame.is_consistent() && verdict != question.verdict && verdict != "unknown"
        })
    };
    let value_at = |distance: f64| side.candidates(distance)[1];
    let mut near = 0.0;
    let mut found = None;
    for step in 1..=SCANNED {
        budget.check().ok()?;
        let distance = side.length() * (step as f64 / SCANNED as f64).powi(2);
        if differs(value_at(distance)) {
            found = Some(distance);
            break;
        }
        near = distance;
    }
    let mut far = found?;
    while far - near > TIGHT / 4.0 * side.at(far).abs().max(TIGHT) && !budget.is_spent() {
        let middle = near.midpoint(far);
        if differs(value_at(middle)) {
            far = middle
        } else {
            near = middle
        }
    }
    Some(Edge {
        side,
        value: value_at(far),
    })
}

fn scanned_moves(frame: &mut Frame, question: &Question) -> Vec<InputMove> {
    let mut edges = Vec::new();
    for (done, &lever) in question.levers.iter().enumerate() {
        let budget = frame.budget().share((question.levers.len() - done).min(4));
        let found = Side::both(frame.model(), lever)
            .map(|side| scanned_edge(frame, question, side, &budget));
        edges.extend(
            found
                .into_iter()
                .flatten()
                .min_by(|a, b| a.distance().total_cmp(&b.distance())),
        );
    }
    described(frame, edges, None)
}

pub fn breakeven(frame: &mut Frame, margin: &Margin, scope: &mut Scope) -> Outcome<Body> {
    let question = Question::new(frame, margin, scope)?;
    let (moves, complete) = match question.sought() {
        Some(sought) => {
            let search = Search {
                sought,
                budget: frame.budget(),
            };
            moves_to(
                frame,
                &question.levers,
                &[sought.given()],
                &search,
                Effort::Proofs,
            )
        }
        None => (scanned_moves(frame, &question), question.levers.is_empty()),
    };
    Ok(Body::Breakeven(Breakeven {
        term: scope.text(margin.term.span),
        verdict: question.verdict,
        without_edge: question.levers.len() - moves.len(),
        moves,
        complete,
    }))
}

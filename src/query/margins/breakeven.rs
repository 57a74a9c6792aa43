//! `breakeven`, and the moves that end a conflict.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use crate::answer::{Breakeven, InputMove, Value};
use crate::budget::{Budget, in_parallel};
use crate::explain::Diagnosis;
use crate::interval::{Interval, TIGHT};
use crate::model::{Given, Literal, Model, VarId};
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

/// Where doubles put the edge on one side.
#[derive(Clone, Copy)]
struct Guess {
    side: Side,
    distance: f64,
}

/// What is known of one input.
#[derive(Clone)]
struct Inquiry {
    lever: Lever,
    edge: Option<Edge>,
    /// The sides on which a nearer edge is not ruled out.
    open: Vec<Side>,
}

/// An input's guesses, the nearer first.
fn guesses_for(model: &Model, guesser: &Guesser, at: usize, lever: Lever) -> Vec<Guess> {
    let mut guesses = Vec::new();
    for side in Side::both(model, lever) {
        let path = |distance| vec![(at, side.at(distance))];
        if let Some(distance) = guesser.first_along(path, side.length()) {
            guesses.push(Guess { side, distance });
        }
    }
    guesses.sort_by(|a, b| a.distance.total_cmp(&b.distance));
    guesses
}

fn first_verified(frame: &mut Frame, guesses: &[Guess], search: &Search) -> Option<Edge> {
    for &Guess { side, distance } in guesses {
        search.budget.check().ok()?;
        if let Some(value) = search.verified(frame, side, distance) {
            return Some(Edge { side, value });
        }
    }
    None
}

/// Verifies the edges that doubles point to, the least moves first, for as long as there is time.
fn guessed(frame: &mut Frame, levers: &[Lever], wanted: &[Given], search: &Search) -> Vec<Inquiry> {
    let guesser = Guesser::new(frame, levers, wanted);
    let model = frame.model();
    let time = search.budget.half();
    let mut places: Vec<usize> = (0..levers.len()).collect();
    let guesses = in_parallel(&places, |&at, _| {
        if time.is_spent() {
            return Vec::new();
        }
        guesses_for(model, &guesser, at, levers[at])
    });
    let mut inquiries = Vec::new();
    for &lever in levers {
        let open = Side::both(model, lever).to_vec();
        inquiries.push(Inquiry {
            lever,
            edge: None,
            open,
        });
    }
    let share = |at: usize| guesses[at][0].distance / levers[at].now().abs();
    places.retain(|&at| !guesses[at].is_empty());
    places.sort_by(|&a, &b| share(a).total_cmp(&share(b)));
    let edges = frame.in_parallel(&places, |frame, &at, _| {
        first_verified(frame, &guesses[at], search)
    });
    for (at, edge) in places.into_iter().zip(edges) {
        inquiries[at].edge = edge;
    }
    inquiries
}

/// Closes the inquiries that can be closed together. Most inputs of a large model, such as the rows that a lookup passes
/// over, change nothing. So they are tried all at once, and a group that fails is halved.
fn close_idle(frame: &mut Frame, inquiries: &mut [&mut Inquiry], search: &Search) {
    /// Fewer than this are as quickly tried one by one.
    const LEAST_GROUP: usize = 4;
    if inquiries.len() < LEAST_GROUP || search.budget.is_spent() {
        return;
    }
    let levers: Vec<Lever> = inquiries.iter().map(|inquiry| inquiry.lever).collect();
    if search.are_idle(frame, &levers) {
        for inquiry in inquiries {
            inquiry.open.clear();
        }
    } else {
        let (first, second) = inquiries.split_at_mut(levers.len() / 2);
        close_idle(frame, first, search);
        close_idle(frame, second, search);
    }
}

/// Most sides are settled at once. The others share what is left, in a second round.
#[derive(Clone, Copy, PartialEq)]
enum Round {
    First,
    Second,
}

impl Inquiry {
    /// Looks at all that lies short of the edge, on each open side.
    fn pursued(&self, frame: &mut Frame, search: &Search, round: Round, time: &Budget) -> Inquiry {
        let mut edge = self.edge;
        let mut open = Vec::new();
        for (done, &side) in self.open.iter().enumerate() {
            let reach = edge.map_or(f64::INFINITY, Edge::distance);
            let budget = time.share(self.open.len() - done);
            let (nearer, is_proved) = if search.budget.is_spent() {
                (None, false)
            } else if round == Round::Second && side.end == 0.0 && reach > side.length() {
                search.toward_zero(frame, side, &budget)
            } else {
                search.nearer_than(frame, side, reach, &budget)
            };
            if let Some(value) = nearer {
                edge = Some(Edge { side, value });
            }
            if !is_proved {
                open.push(side);
            }
        }
        Inquiry {
            lever: self.lever,
            edge,
            open,
        }
    }
}

/// Closes each side on which nothing can have been missed.
fn prove(frame: &mut Frame, inquiries: &mut [Inquiry], search: &Search) {
    let mut without_edge: Vec<&mut Inquiry> = inquiries
        .iter_mut()
        .filter(|inquiry| inquiry.edge.is_none())
        .collect();
    close_idle(frame, &mut without_edge, search);
    // Propagation round a circle cannot be stopped part way, so no input is begun that might overrun the deadline.
    let longest_overrun = AtomicU64::new(0);
    for round in [Round::First, Round::Second] {
        let mut places: Vec<usize> = (0..inquiries.len()).collect();
        places.retain(|&at| !inquiries[at].open.is_empty());
        let pursued = frame.in_parallel(&places, |frame, &at, left| {
            search
                .budget
                .report(format!("input {} of {}", at + 1, inquiries.len()));
            let reserve = Duration::from_millis(longest_overrun.load(Ordering::Relaxed));
            if search.budget.left() <= reserve {
                return inquiries[at].clone();
            }
            let time = search.budget.share(left);
            let due = Instant::now() + time.left();
            let pursued = inquiries[at].pursued(frame, search, round, &time);
            longest_overrun.fetch_max(due.elapsed().as_millis() as u64, Ordering::Relaxed);
            pursued
        });
        for (at, inquiry) in places.into_iter().zip(pursued) {
            inquiries[at] = inquiry;
        }
    }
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

struct Found {
    moves: Vec<InputMove>,
    /// The inputs for which a move, or a nearer one, is not ruled out.
    unproved: Vec<Lever>,
}

/// The moves of one input at a time that bring about `wanted`.
fn moves_to(
    frame: &mut Frame,
    levers: &[Lever],
    wanted: &[Given],
    search: &Search,
    effort: Effort,
) -> Found {
    let mut inquiries = guessed(frame, levers, wanted, search);
    // Some time is kept for shortening the numbers.
    let proving = Search {
        sought: search.sought,
        budget: search.budget.most(),
    };
    if effort == Effort::Proofs {
        prove(frame, &mut inquiries, &proving);
    }
    let edges = inquiries.iter().filter_map(|inquiry| inquiry.edge);
    let open = inquiries.iter().filter(|inquiry| !inquiry.open.is_empty());
    Found {
        moves: described(frame, edges.collect(), Some(search)),
        unproved: open.map(|inquiry| inquiry.lever).collect(),
    }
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
    moves_to(frame, &levers, &goals, &search, effort).moves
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
    let Found { moves, unproved } = match question.sought() {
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
        None => Found {
            moves: scanned_moves(frame, &question),
            unproved: question.levers.clone(),
        },
    };
    Ok(Body::Breakeven(Breakeven {
        term: scope.text(margin.term.span),
        verdict: question.verdict,
        without_edge: question.levers.len() - moves.len(),
        moves,
        complete: unproved.is_empty(),
        unproved: unproved
            .iter()
            .map(|lever| frame.model().name(lever.var).to_owned())
            .collect(),
    }))
}

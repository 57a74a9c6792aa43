//! Encloses the solution of a circle. A solution equals its own image, so each time round keeps it and sheds some error.

use super::form::{Form, ROUNDING};
use super::{Evaluation, Tape, slopes};
use crate::program::{Bounds, Circle};

const MOST_ROUNDS: usize = 40;
/// A round that leaves more than this share of the error is the last.
const LITTLE_GAIN: f64 = 0.8;
/// A circle whose own slope is nearer one than this is gone round plainly, without Newton's correction.
const NEARLY_SINGULAR: f64 = 1e-4;
/// By how much of their widths the known bounds are widened, in turn, for room to prove a solution in.
const ROOMS: [f64; 4] = [f64::INFINITY, 0.01, 0.3, 2.0];
/// The least room, for the size of the value.
const LEAST_ROOM: f64 = 1e-9;

fn widened(bounds: Bounds, share: f64) -> Bounds {
    let room = share * bounds.width() + LEAST_ROOM * (bounds.magnitude() + LEAST_ROOM);
    if room.is_finite() {
        bounds.defined().inflate(room)
    } else {
        Bounds::ENTIRE
    }
}

impl Evaluation {
    /// Goes round once from bounds alone, and gives the results.
    fn image(&mut self, tape: &Tape, circle: &Circle, tears: &[Bounds]) -> Vec<Bounds> {
        let symbols = self.symbols;
        for (at, &tear) in circle.span.clone().zip(tears) {
            self.bounds[at] = tear;
            self.forms[at].reset(tear);
        }
        self.run_span(tape, circle.span.start + tears.len()..circle.span.end);
        self.symbols = symbols;
        circle
            .results
            .iter()
            .map(|&result| self.bounds[result])
            .collect()
    }

    /// The interval Newton image of `within`, if it shows that there is exactly one solution there.
    fn newton(&mut self, tape: &Tape, circle: &Circle, within: &[Bounds]) -> Option<Vec<Bounds>> {
        let centres: Vec<Bounds> = within
            .iter()
            .map(|tear| Bounds::point(tear.middle()))
            .collect();
        let misses: Vec<Bounds> = self
            .image(tape, circle, &centres)
            .into_iter()
            .zip(&centres)
            .map(|(image, &centre)| image - centre)
            .collect();
        let is_defined = self
            .image(tape, circle, within)
            .iter()
            .all(|result| result.is_total());
        if !is_defined {
            return None;
        }
        let jacobian = self.jacobian(tape, circle)?;
        // An unbounded slope may be a jump, which can leap over the only solution.
        let is_continuous = jacobian.iter().flatten().all(|slope| slope.is_bounded());
        if !is_continuous {
            return None;
        }
        let offsets = slopes::solve(&jacobian, &misses)?;
        let image: Vec<Bounds> = offsets
            .into_iter()
            .zip(centres)
            .map(|(offset, centre)| offset + centre)
            .collect();
        for (image, &within) in image.iter().zip(within) {
            if !image.is_bounded() || !image.is_within(within) {
                return None;
            }
        }
        Some(image)
    }

    /// Shows that each circle of equations has one solution for all `inputs`, and records where.
    pub fn prove_circles(&mut self, tape: &mut Tape, inputs: &[Bounds]) -> bool {
        let mut at = self.start(tape, inputs);
        for place in 0..tape.circles.len() {
            let circle = &tape.circles[place];
            self.run_span(tape, at..circle.span.start);
            at = circle.span.end;
            if circle.start.is_none() {
                let roomy = |share: f64| {
                    circle
                        .within
                        .iter()
                        .map(|&known| widened(known, share))
                        .collect::<Vec<_>>()
                };
                let Some(within) = ROOMS
                    .into_iter()
                    .find_map(|share| self.newton(tape, circle, &roomy(share)))
                else {
                    return false;
                };
                tape.circles[place].within = within;
            }
            self.run_circle(tape, &tape.circles[place]);
        }
        true
    }

    /// Bounds that hold every round from some round on, for a circle of cells.
    fn trap(&mut self, tape: &Tape, circle: &Circle, start: &[f64]) -> Option<Vec<Bounds>> {
        let mut tears: Vec<Bounds> = start.iter().map(|&start| Bounds::point(start)).collect();
        for round in 0..MOST_ROUNDS {
            let roomy: Vec<Bounds> = tears
                .iter()
                .map(|&tear| widened(tear, ROOMS[1 + usize::from(round > 3)]))
                .collect();
            tears = self.image(tape, circle, &roomy);
            if !tears.iter().all(|tear| tear.is_total()) {
                if round > 0 {
                    return None;
                }
                // Most often it is the start at zero that has been divided by.
                tears.fill(Bounds::ONE);
            } else if tears
                .iter()
                .zip(&roomy)
                .all(|(tear, roomy)| tear.is_within(*roomy))
            {
                return Some(tears);
            }
        }
        None
    }

    pub fn run_circle(&mut self, tape: &Tape, circle: &Circle) {
        let is_known = circle
            .within
            .iter()
            .all(|within| within.is_total() && within.is_bounded());
        let within = match &circle.start {
            Some(start) if !is_known => self.trap(tape, circle, start),
            _ => Some(circle.within.clone()),
        };
        let Some(mut within) = within else {
            self.image(
                tape,
                circle,
                &vec![Bounds::ENTIRE.or_undefined(true); circle.results.len()],
            );
            return;
        };
        let first_symbol = self.symbols;
        let mut tears = vec![Form::default(); within.len()];
        for (tear, &within) in tears.iter_mut().zip(&within) {
            tear.reset(within);
        }
        for _ in 0..MOST_ROUNDS {
            self.symbols = first_symbol;
            for (at, (tear, &within)) in circle.span.clone().zip(tears.iter().zip(&within)) {
                self.bounds[at] = within;
                self.forms[at].clone_from(tear);
                self.forms[at].name_error(self.symbols);
                self.symbols += 1;
            }
            self.run_span(tape, circle.span.start + tears.len()..circle.span.end);
            let mut has_gained = false;
            for (place, &result) in circle.results.iter().enumerate() {
                let next = corrected(&tears[place], &self.forms[result], first_symbol, place);
                let narrowed = within[place].meet(self.bounds[result]).meet(next.bounds());
                has_gained |= next.error < LITTLE_GAIN * tears[place].error
                    || narrowed.width() < LITTLE_GAIN * within[place].width();
                within[place] = narrowed;
                if next.error <= narrowed.radius() {
                    tears[place] = next;
                } else if narrowed.radius() < tears[place].error {
                    tears[place].reset(narrowed);
                }
            }
            if !has_gained || within.iter().any(|within| within.is_empty()) {
                return;
            }
        }
    }
}

/// Newton's step on forms. The tear was `old` plus its own error, of which `image` has a known multiple; since the two
/// are equal, that error can be solved for.
fn corrected(old: &Form, image: &Form, first_symbol: usize, place: usize) -> Form {
    let mut image = image.clone();
    let slope = image.coefficient(first_symbol + place) / old.error;
    let is_solvable = (1.0 - slope).abs() > NEARLY_SINGULAR && slope.is_finite();
    if is_solvable && let Some(own) = image.coefficients.get_mut(first_symbol + place) {
        *own = 0.0;
    }
    image.forget_from(first_symbol);
    if !is_solvable {
        return image;
    }
    let weight = 1.0 / (1.0 - slope);
    let mut next = Form::default();
    next.add(
        1.0 - weight,
        &Form {
            error: 0.0,
            ..old.clone()
        },
    );
    next.add(weight, &image);
    next.error += ROUNDING * (1.0 + weight.abs()).powi(2) * (old.magnitude() + image.magnitude());
    next.finish();
    next
}

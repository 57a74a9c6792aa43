//! The values that the searches are tuned by. None bears on whether a bound is true, only on how
//! tight it is in the time allowed.

use std::time::Duration;

// When a bound is near enough.

/// Until this many boxes a search aims at the last digits, and after that at what `TIGHT` promises.
pub const PATIENT_BOXES: usize = 250;
/// A search stops within this share of `TIGHT`, since rounding a case takes some of the rest.
pub const SHARE_OF_TIGHT: f64 = 0.25;
/// A value near zero is judged against this share of the objective's size elsewhere.
pub const NEAR_ZERO: f64 = 1e-4;
/// An objective that is zero wherever it was tried is judged against this.
pub const LEAST_SCALE: f64 = 1e-9;
/// An objective that is huge somewhere must not make a bound near zero count as close.
pub const LARGEST_SCALE: f64 = 1e6;

// The driver.

/// The most bytes that waiting boxes may hold.
pub const MOST_BYTES_HELD: usize = 160 << 20;
/// Among boxes with one floor the newest goes first, which finds cases. Once in so many turns the
/// oldest does, so that the search goes wide too.
pub const TURNS_FOR_THE_OLDEST: usize = 4;
pub const BOXES_BETWEEN_REPORTS: usize = 1024;

// Exact intervals.

/// The most steps, over all boxes, that are evaluated in exact fractions before affine forms have
/// their turn.
pub const MOST_EXACT_STEPS: usize = 12_000;
/// The most checks whose slopes are worked out for a box.
pub const MOST_CHECKS: usize = 200;
/// For each half of an equation, which either binds soon or not at all.
pub const TIME_FOR_EACH_INEQUALITY: Duration = Duration::from_millis(700);
/// With so few inputs, cutting boxes settles an equation sooner than its halves do.
pub const FEW_INPUTS: usize = 3;
/// Each open condition doubles the number of programs.
pub const MOST_CONDITIONS: usize = 5;
/// An open end is stood for by a sliver this wide, for its size; and by no less than the other.
pub const SLIVER: f64 = 1e-12;
pub const THINNEST_SLIVER: f64 = 1e-15;
/// An input is not cut finer than this share of its size, nor finer than the other.
pub const FINEST_CUT: f64 = 1e-14;
pub const FINEST_WIDTH: f64 = 1e-23;
/// Nothing beyond this is cut, since formulas overflow there.
pub const HORIZON: f64 = 1e30;
/// An unbounded input counts as this many times as wide as any bounded one, at most.
pub const WIDEST_SHARE: f64 = 1e3;
/// Stands for an unbounded slope, so that inputs with one can still be told apart by their widths.
pub const STEEPEST: f64 = 1e100;
/// Once in so many boxes the plainly widest input is cut, so that a steep one cannot starve the rest.
pub const TURNS_FOR_THE_WIDEST: usize = 7;
/// Newton's method is dear, so it looks for a case only once in so many boxes.
pub const TURNS_FOR_A_CASE: usize = 4;

// Affine forms.

/// The most undecided limits whose slopes are worked out for a box.
pub const MOST_LIMITS: usize = 16;
/// What is pinned in the first few boxes stays so in all the rest, so their slopes are worth more work.
pub const FIRST_BOXES: usize = 3;
/// Most objectives are settled within this many boxes, before any goal need be drawn up.
pub const FIRST_LOOK_BOXES: usize = 20;
/// How often each way of moving the inputs to their ends is repeated, in search of a good point.
pub const DESCENTS: usize = 3;
/// How far below the best point a floor is sought, as shares of how far that is below the first.
pub const SHORTFALLS: [f64; 4] = [1.0, 0.2, 0.04, 0.004];
/// The most boxes that a plain goal is given, before a deeper one is tried.
pub const BOXES_FOR_A_PLAIN_GOAL: usize = 300;
/// How often the goals are drawn up again around a better point.
pub const MOST_RESTARTS: usize = 30;
/// A goal asks for a level this share of `TIGHT` below the best point.
pub const GOAL_MARGIN: f64 = 0.01;
/// The most checks that are each tried as the one that leaves no case.
pub const MOST_SUSPECTS: usize = 8;

// Linear programs.

/// One linear program should never take this long, and must not outlast the query.
pub const TIME_FOR_A_PROGRAM: Duration = Duration::from_millis(250);
/// The envelope of a longer tape is too large for the linear solver to bound many boxes.
pub const MOST_NODES: usize = 600;
/// How often tangents are added to one box's envelope: at first, when they may settle a convex
/// problem, and later.
pub const FIRST_CUTS: usize = 14;
pub const LATER_CUTS: usize = 1;
/// A box is bounded again while narrowing leaves some input less than this share of its width, but
/// only so often.
pub const WORTHWHILE: f64 = 0.7;
pub const MOST_ROUNDS: usize = 6;
/// Two programs for each input are dear. They pay in the boxes near the root, and now and then later.
pub const BOXES_NEAR_THE_ROOT: usize = 8;
pub const TURNS_FOR_NARROWING: usize = 16;
/// An input is cut no nearer an end than this share of its width.
pub const LEAST_PART: f64 = 0.2;
/// The linear solver cannot tell apart cuts that are finer than this share of an input's size.
pub const FINEST_LINEAR_CUT: f64 = 1e-11;

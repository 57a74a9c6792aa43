//! What `simulate` and `chance` share: drawing the samples, and saying how they came about.

use crate::answer::{Names, Sampling};
use crate::budget::Budget;
use crate::fault::Fault;
use crate::model::{Map, Model, Naming};
use crate::propagate::Store;
use crate::query::columns::why_inconsistent;
use crate::query::{Frame, Outcome};
use crate::sample::{Sampler, Samples};
use crate::tms::Assumption;

/// Eight bytes each, so this keeps the samples within a gigabyte.
const MOST_NUMBERS: usize = 100_000_000;
/// This many dropped samples are replayed, to see what they break.
const MOST_REPLAYED: usize = 12;

pub fn check_size(model: &Model, figures: usize) -> Outcome<()> {
    if model.options().samples.saturating_mul(figures) > MOST_NUMBERS {
        let fault = Fault::limit("the samples times the figures may come to 100,000,000");
        return Err(fault.hint("Name fewer figures, or lower `option samples`."));
    }
    Ok(())
}

pub fn check_has_a_case(frame: &mut Frame) -> Outcome<()> {
    if frame.is_consistent() {
        return Ok(());
    }
    let cause = why_inconsistent(frame);
    Err(Fault::new(format!(
        "no sample can survive, since the focus has a conflict: {cause}"
    ))
    .hint("See `fixes`."))
}

pub fn note_doubts(frame: &Frame) {
    if !frame.model().settings.doubts.is_empty() {
        frame.note("A sample takes each believed assumption as right, whatever its doubt.");
    }
}

/// Runs `work` on the focus. If an assumption may drop samples, the store has the derivations that say which.
pub fn in_focus<T>(frame: &mut Frame, work: impl FnOnce(&Model, &mut Store) -> T) -> T {
    let model = frame.model();
    let focus = model.ranked_assumptions(&model.focus());
    if focus
        .iter()
        .all(|&assumption| model[assumption].sets.is_some())
    {
        frame.in_focus(work)
    } else {
        frame.within(&focus, work)
    }
}

pub fn draw(
    sampler: &mut Sampler,
    model: &Model,
    store: &mut Store,
    budget: &Budget,
) -> Outcome<(Samples, Sampling)> {
    let wanted = model.options().samples;
    let samples = sampler.run(store, wanted, budget)?;
    let dropped_by = dropped_by(sampler, model, store, &samples, budget);
    if samples.kept.is_empty() && samples.drawn > 0 {
        let cause = if dropped_by.is_empty() {
            "a premise".to_owned()
        } else {
            dropped_by.join(" or ")
        };
        let fault = Fault::new(format!(
            "none of {} samples survives: each breaks {cause}",
            samples.drawn
        ));
        return Err(fault.hint(
            "A draw all but never meets an equation or a narrow band. Retract it, or widen it.",
        ));
    }
    if samples.drawn == 0 {
        return Err(Fault::new("time ran out before the first samples were in")
            .hint("`option time_limit = 60` allows more."));
    }
    let sampling = Sampling {
        samples: samples.drawn,
        kept: samples.kept.len() as f64 / samples.drawn as f64,
        dropped_by,
        assumed: sampler
            .draws()
            .filter_map(|draw| draw.assumed.clone())
            .collect(),
        complete: samples.drawn == wanted,
    };
    Ok((samples, sampling))
}

fn dropped_by(
    sampler: &mut Sampler,
    model: &Model,
    store: &mut Store,
    samples: &Samples,
    budget: &Budget,
) -> Names {
    let mut counts = Map::<Assumption, usize>::default();
    if samples.kept.len() < samples.drawn {
        let dropped =
            (0..samples.drawn as u32).filter(|sample| samples.kept.binary_search(sample).is_err());
        for sample in dropped
            .take(MOST_REPLAYED)
            .take_while(|_| !budget.is_long_spent())
        {
            for broken in sampler.broken_by(store, sample) {
                *counts.entry(broken).or_default() += 1;
            }
        }
    }
    counts.sort_by(|_, a, _, b| b.cmp(a));
    counts
        .keys()
        .map(|&broken| model.shown_name(broken, Naming::AsTyped))
        .collect()
}

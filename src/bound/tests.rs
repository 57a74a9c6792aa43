//! The linear envelopes, on random formulas.

use std::time::Duration;

use fastrand::Rng;

use crate::bound::envelope::Envelope;
use crate::bound::limit::Limit;
use crate::interval::{Bounds, Interval};
use crate::model::VarId;
use crate::model::operation::Op;
use crate::program::affine::{Evaluation, Tape};
use crate::program::tests::{INPUTS, add_random_step, truth};

#[test]
fn no_point_that_meets_a_limit_is_below_an_envelope_or_outside_its_narrowed_box() {
    let mut rng = Rng::with_seed(1976);
    let time = Duration::from_secs(60);
    let mut gains = 0;
    for round in 0..1500 {
        let mut steps: Vec<Op> = (0..INPUTS).map(|at| Op::Variable(VarId::of(at))).collect();
        for _ in 0..8 {
            add_random_step(&mut steps, &mut rng);
        }
        let lows = [(); INPUTS].map(|()| 6.0 * rng.f64() - 2.0);
        let inputs = lows.map(|low| Bounds::new(low, low + 3.0 * rng.f64()));
        let tape = Tape::new(&steps, &vec![Interval::ENTIRE; steps.len()], &[], &inputs).unwrap();
        let mut evaluation = Evaluation::default();
        evaluation.run(&tape, &inputs);

        let last = steps.len() - 1;
        let limited = rng.usize(INPUTS..last);
        let objective = tape.node_of[last];
        let allowed = Interval::between(
            evaluation.bounds[tape.node_of[limited]].middle(),
            f64::INFINITY,
        );
        let limit = Limit {
            node: tape.node_of[limited],
            allowed,
        };
        let mut envelope = Envelope::new(&tape, &evaluation, objective, &[limit]);
        if let Some(point) = envelope.lowest_point(objective, time) {
            envelope.cut_at(&point);
        }
        let floor = envelope.floor(objective, Bounds::ONE, time);
        gains += usize::from(floor.value > evaluation.bounds[objective].lo);

        for _ in 0..20 {
            let point =
                inputs.map(|input| (input.lo + 1.2 * rng.f64() * input.width()).min(input.hi));
            let values = truth(&steps, None, &point);
            if !values[last].is_total()
                || !values[limited].is_total()
                || !values[limited].is_within(allowed)
            {
                continue;
            }
            let value = Bounds::of(values[last]).hi;
            assert!(floor.value <= value, "round {round}: {steps:?}");
            for at in (0..INPUTS).filter(|_| floor.value.is_finite() && value.is_finite()) {
                let narrowed = floor.narrowed(at, inputs[at], value);
                assert!(
                    Bounds::point(point[at]).is_within(narrowed),
                    "round {round}: {steps:?}"
                );
            }
        }
    }
    assert!(gains > 100, "{gains}");
}

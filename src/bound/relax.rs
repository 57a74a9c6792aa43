//! A linear relaxation: the forms of an objective and of its limits, as a linear program.

use crate::bound::limit::Limit;
use crate::bound::tuning::TIME_FOR_A_PROGRAM;
use crate::interval::Bounds;
use crate::linear_solver::LinearProgram;
use crate::program::affine::Evaluation;
use crate::program::affine::form::Form;

/// A lower bound on a node wherever the `limits` are met. The multipliers only advise: any at all
/// give a true bound.
pub fn floor(evaluation: &Evaluation, objective: usize, limits: &[Limit]) -> f64 {
    let forms = &evaluation.forms;
    let plain = evaluation.bounds[objective].lo;
    let mut limits = limits.to_vec();
    limits.retain(|limit| {
        forms[limit.node].magnitude().is_finite() && forms[limit.node].radius > 0.0
    });
    if !evaluation.has_forms || limits.is_empty() || !forms[objective].magnitude().is_finite() {
        return plain;
    }
    let mut program = LinearProgram::default();
    for symbol in 0..evaluation.symbols {
        program.add_column(
            forms[objective].coefficient(symbol),
            0.0,
            Bounds::new(-1.0, 1.0),
        );
    }
    for limit in &limits {
        let form = &forms[limit.node];
        let terms = form.coefficients.iter().copied().enumerate();
        program.add_row(
            terms,
            form.centre,
            Bounds::of(limit.allowed).inflate(form.error),
        );
    }
    let mut lagrangian = Form::default();
    let mut paid = Bounds::ZERO;
    lagrangian.add(1.0, &forms[objective]);
    let multipliers = program.multipliers(TIME_FOR_A_PROGRAM).unwrap_or_default();
    for (limit, multiplier) in limits.iter().zip(multipliers) {
        lagrangian.add(multiplier, &forms[limit.node]);
        paid = paid + Bounds::point(multiplier) * Bounds::of(limit.allowed);
    }
    lagrangian.finish();
    (lagrangian.bounds() - paid).lo.max(plain)
}

//! Random formulas, each with its own evaluation in plain floating point.

use fastrand::Rng;

pub type Function = Box<dyn Fn(&[f64]) -> f64>;

/// The text of a formula in `x0`, `x1` and `x2`, and its value, which is NaN where it is undefined.
pub fn formula(rng: &mut Rng, depth: usize) -> (String, Function) {
    if depth == 0 {
        let var = rng.usize(..3);
        let constant = f64::from(rng.i8(1..6));
        return if rng.u8(..4) == 0 {
            (constant.to_string(), Box::new(move |_| constant))
        } else {
            (format!("x{var}"), Box::new(move |x| x[var]))
        };
    }
    let second_depth = rng.usize(..depth);
    let (a, f) = formula(rng, depth - 1);
    let (b, g) = formula(rng, second_depth);
    let (form, apply): (&str, fn(f64, f64) -> f64) = match rng.u8(..15) {
        0 | 1 => ("(# + @)", |a, b| a + b),
        2 | 3 => ("(# - @)", |a, b| a - b),
        4 | 5 => ("(# * @)", |a, b| a * b),
        6 => ("(# / (1 + @^2))", |a, b| a / (1.0 + b * b)),
        7 => ("min(#, @)", |a, b| {
            if a.is_nan() || b.is_nan() {
                f64::NAN
            } else {
                a.min(b)
            }
        }),
        8 => ("(abs(#) - @)", |a, b| a.abs() - b),
        9 => ("(sin(#) * @)", |a, b| a.sin() * b),
        10 => ("(sqrt(#) + @)", |a, b| a.sqrt() + b),
        11 => ("(ln(1 + #^2) - exp(cos(@)))", |a, b| {
            (1.0 + a * a).ln() - b.cos().exp()
        }),
        12 => ("(#^3 + @)", |a, b| a.powi(3) + b),
        13 => ("npv(10%, #, @)", |a, b| a / 1.1 + b / 1.21),
        _ => {
            let var = rng.usize(..3);
            return (
                format!("(if x{var} > 0.5 then {a} else {b})"),
                Box::new(move |x| if x[var] > 0.5 { f(x) } else { g(x) }),
            );
        }
    };
    (
        form.replace('#', &a).replace('@', &b),
        Box::new(move |x| apply(f(x), g(x))),
    )
}

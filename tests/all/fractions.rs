//! Random piecewise formulas, with their own evaluation in exact fractions.

use dashu_ratio::RBig;
use fastrand::Rng;

pub const INPUTS: usize = 3;

pub enum Formula {
    Input(usize),
    Tenths(i64),
    Binary(&'static str, Box<[Formula; 2]>),
    If(Box<Claim>, Box<[Formula; 2]>),
}

pub struct Claim {
    pub left: Formula,
    pub sign: &'static str,
    pub right: Formula,
}

pub fn tenths(n: i64) -> RBig {
    RBig::from(n) / RBig::from(10)
}

/// The fractions that a printed double may stand for: itself, and the simplest that rounds to it.
pub fn readings(number: f64) -> Vec<RBig> {
    let mut readings = vec![
        RBig::simplest_from_f64(number).unwrap(),
        RBig::try_from(number).unwrap(),
    ];
    readings.dedup();
    readings
}

impl Formula {
    pub fn random(rng: &mut Rng, depth: usize) -> Formula {
        if depth == 0 {
            return if rng.u8(..3) == 0 {
                Formula::Tenths(rng.i64(0..40))
            } else {
                Formula::Input(rng.usize(..INPUTS))
            };
        }
        let other_depth = rng.usize(..depth);
        let parts = Box::new([
            Formula::random(rng, depth - 1),
            Formula::random(rng, other_depth),
        ]);
        match rng
            .choice(["+", "+", "-", "-", "*", "/", "min", "max", "if"])
            .unwrap()
        {
            "if" => Formula::If(Box::new(Claim::random(rng, 0)), parts),
            operator => Formula::Binary(operator, parts),
        }
    }

    pub fn text(&self) -> String {
        match self {
            Formula::Input(at) => format!("x{at}"),
            Formula::Tenths(n) => format!("{}.{}", n / 10, n % 10),
            Formula::Binary(name @ ("min" | "max"), parts) => {
                format!("{name}({}, {})", parts[0].text(), parts[1].text())
            }
            Formula::Binary("/", parts) => {
                format!("({} / (1 + abs({})))", parts[0].text(), parts[1].text())
            }
            Formula::Binary(operator, parts) => {
                format!("({} {operator} {})", parts[0].text(), parts[1].text())
            }
            Formula::If(claim, parts) => {
                format!(
                    "(if {} then {} else {})",
                    claim.text(),
                    parts[0].text(),
                    parts[1].text()
                )
            }
        }
    }

    pub fn value(&self, inputs: &[RBig]) -> RBig {
        match self {
            Formula::Input(at) => inputs[*at].clone(),
            Formula::Tenths(n) => tenths(*n),
            Formula::If(claim, parts) => parts[usize::from(!claim.holds(inputs))].value(inputs),
            Formula::Binary(operator, parts) => {
                let a = parts[0].value(inputs);
                let b = parts[1].value(inputs);
                match *operator {
                    "+" => a + b,
                    "-" => a - b,
                    "*" => a * b,
                    "/" => a / (RBig::ONE + b.clone().max(-b)),
                    "min" => a.min(b),
                    _ => a.max(b),
                }
            }
        }
    }
}

impl Claim {
    pub fn random(rng: &mut Rng, depth: usize) -> Claim {
        let sign = rng.choice(["<", "<=", ">", ">="]).unwrap();
        Claim {
            left: Formula::random(rng, depth),
            sign,
            right: Formula::random(rng, 0),
        }
    }

    pub fn text(&self) -> String {
        format!("{} {} {}", self.left.text(), self.sign, self.right.text())
    }

    pub fn holds(&self, inputs: &[RBig]) -> bool {
        let order = self.left.value(inputs).cmp(&self.right.value(inputs));
        match self.sign {
            "<" => order.is_lt(),
            "<=" => order.is_le(),
            ">" => order.is_gt(),
            _ => order.is_ge(),
        }
    }
}

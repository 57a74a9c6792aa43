//! True ranges against sampling, and their witnesses against an evaluation of their own.

use dashu_ratio::RBig;
use fastrand::Rng;
use serde_json::Value;

use crate::common::{ask, attempt, ends, is_near, list, session};
use crate::formulas::formula;
use crate::fuzz::rounds;

struct Inputs(Vec<(f64, f64)>);

impl Inputs {
    fn new(rng: &mut Rng) -> Inputs {
        Inputs(
            (0..3)
                .map(|_| (f64::from(rng.i8(-3..3)), f64::from(rng.i8(1..4))))
                .map(|(lo, width)| (lo, lo + width))
                .collect(),
        )
    }

    fn script(&self) -> String {
        self.0.iter().enumerate().fold(
            "option time_limit = 0.2\n".to_owned(),
            |script, (at, (lo, hi))| script + &format!("x{at} = [{lo}, {hi}]\n"),
        )
    }

    fn sample(&self, rng: &mut Rng) -> Vec<f64> {
        self.0
            .iter()
            .map(|&(lo, hi)| [lo, hi, lo + rng.f64() * (hi - lo)][rng.usize(..5).min(2)])
            .collect()
    }

    fn case(&self, case: &Value) -> Vec<f64> {
        let x: Vec<f64> = (0..3)
            .map(|at| case[format!("x{at}")].as_f64().unwrap())
            .collect();
        assert!(
            x.iter()
                .zip(&self.0)
                .all(|(x, range)| (range.0..=range.1).contains(x)),
            "{case}"
        );
        x
    }
}

fn holds(value: &Value, x: f64) -> bool {
    let (lo, hi) = ends(value);
    let slack = 1e-9 * x.abs().max(1.0);
    value["empty"] == false && lo - slack <= x && x <= hi + slack
}

#[test]
fn no_sample_is_outside_a_range_and_each_witness_reaches_its_end() {
    let mut tight = 0;
    for round in rounds(300) {
        let mut rng = Rng::with_seed(round);
        let inputs = Inputs::new(&mut rng);
        let (text, value) = formula(&mut rng, 3);
        let (side, side_value) = formula(&mut rng, 2);
        let limit = Some((side_value(&inputs.sample(&mut rng)) * 4.0).ceil() / 4.0)
            .filter(|limit| round % 2 == 1 && limit.is_finite());
        let script = format!(
            "{}assume F: y = {text}\n{}",
            inputs.script(),
            limit.map_or_else(String::new, |limit| format!(
                "assume L: {side} <= {limit}\n"
            ))
        );
        let mut session = session(&script);
        let shown = ask(&mut session, "show y");
        let range = ask(&mut session, "range y");
        for x in (0..300).map(|_| inputs.sample(&mut rng)).filter(|x| {
            value(x).is_finite() && limit.is_none_or(|limit| side_value(x) <= limit - 1e-9)
        }) {
            assert!(
                shown["consistent"] == true
                    && holds(&shown["values"][0]["value"], value(&x))
                    && holds(&range["value"], value(&x)),
                "{x:?} gives {}\n{script}{shown}\n{range}",
                value(&x)
            );
        }
        if range["attained"]["empty"] == false && range["consistent"] == true {
            for (case, end) in [
                ("lowest", ends(&range["attained"]).0),
                ("highest", ends(&range["attained"]).1),
            ] {
                let x = inputs.case(&range[case]);
                // At the very edge of a square root's domain, the double nearest a case may be just outside.
                assert!(
                    is_near(value(&x), end, 1e-6) || (value(&x).is_nan() && text.contains("sqrt")),
                    "{case} gives {}\n{script}{range}",
                    value(&x)
                );
                assert!(
                    limit.is_none_or(
                        |limit| side_value(&x) <= limit + 1e-7 || side_value(&x).is_nan()
                    ),
                    "{script}{range}"
                );
            }
        }
        tight += usize::from(range["tight"] == true);
    }
    assert!(tight > 200, "{tight}");
}

#[test]
fn a_verdict_is_never_contradicted_by_a_sample() {
    let mut rng = Rng::with_seed(31);
    for _ in 0..150 {
        let inputs = Inputs::new(&mut rng);
        let (text, value) = formula(&mut rng, 2);
        let limit = f64::from(rng.i8(-4..6)) + 0.125;
        let script = format!("{}check {text} > {limit}", inputs.script());
        let answer = ask(&mut session(""), &script);
        for y in (0..200)
            .map(|_| value(&inputs.sample(&mut rng)))
            .filter(|y| (y - limit).abs() > 1e-9)
        {
            assert_ne!(
                answer["verdict"],
                if y > limit { "never" } else { "always" },
                "{script}"
            );
        }
        if answer["verdict"] == "sometimes" {
            let y = value(&inputs.case(&answer["counterexample"]));
            assert!(y <= limit + 1e-7 || y.is_nan(), "{script}\n{answer}");
        }
    }
}

#[test]
fn a_cycle_with_an_unselected_set_has_the_range_of_its_closed_form() {
    let mut rng = Rng::with_seed(32);
    for _ in 0..20 {
        let rates = [rng.u8(1..8), rng.u8(8..20)].map(f64::from);
        let paid = [rng.u8(50..100), rng.u8(100..200)].map(f64::from);
        let script = format!(
            "rate = {}% to {}%\nchoice plan {{ a: paid = {}, b: paid = {} }}\ndebt[0] = 1000\n\
             for t in 1..5 {{ interest[t] = rate * (debt[t-1] + debt[t]) / 2; debt[t] = debt[t-1] + interest[t] - plan.paid }}\nrange debt[5]",
            rates[0], rates[1], paid[0], paid[1]
        );
        let closed = |rate: f64, paid: f64| {
            (0..5).fold(1000.0, |debt, _| {
                (debt * (1.0 + rate / 200.0) - paid) / (1.0 - rate / 200.0)
            })
        };
        let range = ask(&mut session(""), &script);
        assert!(
            is_near(ends(&range["value"]).0, closed(rates[0], paid[1]), 1e-6)
                && is_near(ends(&range["value"]).1, closed(rates[1], paid[0]), 1e-6),
            "{script}\n{range}"
        );
        assert!(
            range["tight"] == true
                && range["lowest"]["plan"] == "b"
                && range["highest"]["plan"] == "a"
        );
    }
}

#[test]
fn seek_finds_every_planted_root() {
    let mut rng = Rng::with_seed(33);
    for _ in 0..30 {
        let roots: std::collections::BTreeSet<i32> =
            (0..rng.usize(1..5)).map(|_| rng.i32(-20..20)).collect();
        let product = roots
            .iter()
            .map(|root| format!("(x - {root} / 4)"))
            .collect::<Vec<_>>()
            .join(" * ");
        let answer = ask(
            &mut session(""),
            &format!("x = 100\ny = {product}\nseek x for y = 0"),
        );
        assert!(
            answer["complete"] == true && list(&answer["solutions"]).len() == roots.len(),
            "{product}\n{answer}"
        );
        assert!(
            list(&answer["solutions"])
                .iter()
                .zip(&roots)
                .all(|(solution, &root)| holds(solution, f64::from(root) / 4.0))
        );
    }
}

#[test]
fn the_loan_functions_are_tight_and_run_backward() {
    let mut rng = Rng::with_seed(34);
    for _ in 0..60 {
        let rate = f64::from(rng.u8(0..20));
        let periods = f64::from(rng.u8(2..100));
        let principal = f64::from(rng.u16(100..));
        let due = f64::from(rng.u8(..2));
        let payment = |percent: f64| match percent / 100.0 {
            0.0 => -principal / periods,
            rate => -principal * rate / (1.0 - (1.0 + rate).powf(-periods)) / (1.0 + rate * due),
        };
        let mut session = session("");
        let (lo, hi) = session
            .value(&format!(
                "pmt([{rate}%, {}%], {periods}, {principal}, 0, {due})",
                rate + 2.0
            ))
            .unwrap()
            .bounds()
            .unwrap();
        assert!(is_near(lo, payment(rate + 2.0), 1e-9) && is_near(hi, payment(rate), 1e-9));
        let found = attempt(
            &mut session,
            &format!(
                "r = [0, 1]\npv(r, {periods}, {}, 0, {due}) = {principal}\nr",
                payment(rate + 1.0)
            ),
        )
        .unwrap();
        let (lo, hi) = ends(&found["values"][0]["value"]);
        assert!(
            is_near(lo, (rate + 1.0) / 100.0, 1e-7) && is_near(hi, lo, 1e-7),
            "{found}"
        );
    }
}

/// Two crudes share a tank, whose sulphur is their weighted mean. With the tank at `s`, a barrel from it costs
/// `21 - 5 s` and the blend takes `0.5 / (2 - s)` of it, so the margin on 200 barrels is best at `s = 1`.
#[test]
fn a_blend_through_a_shared_tank_has_its_true_best_margin() {
    let script = "sour in [0, 300]\nsweet in [0, 300]\nbought in [0, 300]\ntank in [0, 300]\nsulphur in [1, 3]\n\
        premise sour + sweet - tank = 0\npremise sulphur * tank - 3 * sour - sweet = 0\n\
        premise tank + bought <= 200\npremise sulphur * tank + 2 * bought <= 1.5 * (tank + bought)";
    let range = ask(
        &mut session(script),
        "range 15 * (tank + bought) - 6 * sour - 16 * sweet - 10 * bought",
    );
    assert!(is_near(ends(&range["value"]).1, 400.0, 1e-5), "{range}");
    assert!(is_near(ends(&range["attained"]).1, 400.0, 1e-5), "{range}");
}

#[test]
fn a_long_plan_has_the_range_of_its_closed_form() {
    let script = "growth = 0.1% to 0.3%\nprice = 7 to 9\nfor p in 1..40: units[p, 0] = p\n\
        for t in 1..60, p in 1..40 {\n  units[p, t] = units[p, t-1] * (1 + growth)\n  sales[p, t] = units[p, t] * price - units[p, t]\n}\n\
        total = sum(sales[p, t] for p in 1..40, t in 1..60)";
    let total = |growth: f64, price: f64| {
        820.0 * (price - 1.0) * (1..=60).map(|t| (1.0 + growth).powi(t)).sum::<f64>()
    };
    let range = ask(&mut session(script), "range total");
    let (lo, hi) = ends(&range["value"]);
    assert!(
        range["tight"] == true
            && is_near(lo, total(0.001, 7.0), 1e-9)
            && is_near(hi, total(0.003, 9.0), 1e-9),
        "{range}"
    );
}

/// The plan is long enough to be worked in doubles, which must still round outward.
#[test]
fn the_range_of_a_long_plan_holds_its_exact_corners() {
    const MONTHS: i64 = 1500;
    let script = format!(
        "growth = 1.0001 to 1.0003\ncost = 0.3 to 0.7\ncash[0] = 10\n\
         for t in 1..{MONTHS}: cash[t] = cash[t-1] * growth + t / 10 - cost * (t + 0.5)\nrange cash[{MONTHS}]"
    );
    let range = ask(&mut session(""), &script);
    let ratio = |top: i64, bottom: i64| RBig::from(top) / RBig::from(bottom);
    let last_cash = |growth: RBig, cost: RBig| {
        (1..=MONTHS).fold(ratio(10, 1), |cash, t| {
            cash * &growth + ratio(t, 10) - &cost * ratio(2 * t + 1, 2)
        })
    };
    // The cash is soon overdrawn, so more growth means a larger debt.
    let least = last_cash(ratio(10_003, 10_000), ratio(7, 10));
    let greatest = last_cash(ratio(10_001, 10_000), ratio(3, 10));
    let (lo, hi) = ends(&range["value"]);
    assert!(
        RBig::try_from(lo).unwrap() <= least && greatest <= RBig::try_from(hi).unwrap(),
        "{range}"
    );
    assert!(
        is_near(lo, least.to_f64().value(), 1e-9) && is_near(hi, greatest.to_f64().value(), 1e-9),
        "{range}"
    );
    assert!(
        range["tight"] == true
            && range["lowest"]["cost"] == 0.7
            && range["highest"]["growth"] == 1.0001
    );
}

//! Circular and piecewise financial models, against plain iteration in doubles.

use fastrand::Rng;

use crate::common::{ask, ends, is_near, session};

/// A loan that spare cash pays down, with interest on the average balance and tax losses carried forward.
struct Sweep {
    years: usize,
    debt: f64,
    growth: f64,
}

const INPUTS: [(&str, f64, f64); 3] = [
    ("earnings", 5.0, 30.0),
    ("rate", 0.04, 0.12),
    ("tax", 0.2, 0.3),
];

impl Sweep {
    fn script(&self, is: &str) -> String {
        let Sweep {
            years,
            debt,
            growth,
        } = self;
        let inputs: String = INPUTS
            .iter()
            .map(|(name, lo, hi)| format!("{name} = {lo} to {hi}\n"))
            .collect();
        format!(
            "option time_limit = 1\n{inputs}debt[0] = {debt}\nlosses[0] = 0\ncash[0] = 0
for t in 1..{years} {{
  interest[t] {is} rate * (debt[t-1] + debt[t]) / 2
  profit[t] {is} earnings * {growth}^t - interest[t]
  used[t] {is} min(losses[t-1], max(0, profit[t]))
  losses[t] {is} losses[t-1] - used[t] + max(0, -profit[t])
  spare[t] {is} cash[t-1] + profit[t] - tax * (max(0, profit[t]) - used[t])
  paid[t] {is} min(max(spare[t], 0), debt[t-1])
  debt[t] {is} debt[t-1] - paid[t]
  cash[t] {is} spare[t] - paid[t]
}}
net {is} cash[{years}] - debt[{years}]
trough {is} min(cash[1..{years}])"
        )
    }

    /// The net cash at the end, and the least cash on the way.
    fn figures(&self, [earnings, rate, tax]: [f64; 3]) -> [f64; 2] {
        let [mut debt, mut losses, mut cash, mut trough] = [self.debt, 0.0, 0.0, f64::INFINITY];
        for year in 1..=self.years {
            let mut next = [debt, losses, cash];
            for _ in 0..60 {
                let profit =
                    earnings * self.growth.powi(year as i32) - rate * (debt + next[0]) / 2.0;
                let used = losses.min(profit.max(0.0));
                let spare = cash + profit - tax * (profit.max(0.0) - used);
                let paid = spare.max(0.0).min(debt);
                next = [
                    debt - paid,
                    losses - used + (-profit).max(0.0),
                    spare - paid,
                ];
            }
            [debt, losses, cash] = next;
            trough = trough.min(cash);
        }
        [cash - debt, trough]
    }
}

#[test]
fn no_sampled_case_of_a_cash_sweep_is_outside_its_range() {
    let mut rng = Rng::with_seed(13);
    for round in 0..8 {
        let model = Sweep {
            years: rng.usize(2..6),
            debt: f64::from(rng.u8(20..120)),
            growth: f64::from(rng.u8(9..15)) / 10.0,
        };
        let script = model.script(["=", ":="][round % 2]);
        let mut session = session(&script);
        for (at, figure) in ["net", "trough"].into_iter().enumerate() {
            let answer = ask(&mut session, &format!("range {figure}"));
            let (lo, hi) = ends(&answer["value"]);
            for _ in 0..300 {
                let point = INPUTS
                    .map(|(_, lo, hi)| lo + (hi - lo) * (rng.f64() * 1.6 - 0.3).clamp(0.0, 1.0));
                let value = model.figures(point)[at];
                assert!(
                    lo - 1e-9 <= value && value <= hi + 1e-9,
                    "{figure} is {value} at {point:?}, outside {answer} in:\n{script}"
                );
            }
            let lowest = INPUTS.map(|(name, lo, _)| answer["lowest"][name].as_f64().unwrap_or(lo));
            assert!(
                is_near(model.figures(lowest)[at], ends(&answer["attained"]).0, 1e-7),
                "{answer} in:\n{script}"
            );
        }
    }
}

/// The investor's stake is `cash / (before + cash)`, whatever the pool and the founders' shares are.
#[test]
fn a_figure_that_most_inputs_cancel_out_of_is_tight() {
    let script = "founders = 6 to 9\nshare = 8% to 15%\ncash = 4 to 6\nbefore = 20 to 30
price = before / (founders + pool)
new = cash / price
pool = share * (founders + pool + new)
range new / (founders + pool + new)";
    let answer = ask(&mut atms::Session::new(), script);
    let (lo, hi) = ends(&answer["value"]);
    assert!(
        answer["tight"] == true && is_near(lo, 4.0 / 34.0, 1e-6) && is_near(hi, 6.0 / 26.0, 1e-6),
        "{answer}"
    );
}

#[test]
fn a_dated_rate_of_return_is_tight() {
    let script = "cost = 90 to 110\nincome = 30 to 40
range xirr(-cost, income, income, income + cost / 2, 2023-01-01, 2024-01-01, 2024-12-31, 2025-12-31)";
    let answer = ask(&mut atms::Session::new(), script);
    let worth = |rate: f64, cost: f64, income: f64| {
        (1..=3)
            .map(|year| income / (1.0 + rate).powi(year))
            .sum::<f64>()
            + cost / 2.0 / (1.0 + rate).powi(3)
            - cost
    };
    let (lo, hi) = ends(&answer["value"]);
    assert!(
        answer["tight"] == true
            && worth(lo, 110.0, 30.0).abs() < 1e-4
            && worth(hi, 90.0, 40.0).abs() < 1e-4,
        "{answer}"
    );
}

#[test]
fn a_circle_that_has_several_solutions_or_none_is_said_to() {
    let notes = |script: &str| ask(&mut atms::Session::new(), script)["notes"].to_string();
    assert!(notes("r = 1 to 2\ny = r + 1 / y\nrange y").contains("-0.5 or 2"));
    assert!(notes("a = b^2 - 6\nb = a + 0\nshow a").contains("several solutions"));
    assert!(notes("w := w + 1\nwhy w").contains("does not settle"));
    assert_eq!(notes("r = 1 to 2\ny = r + y / 2\nrange y"), "null");
}

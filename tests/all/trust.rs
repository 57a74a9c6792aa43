//! Whatever is said to exist is worked out again here in exact fractions, with no tolerance.

use atms::Session;
use dashu_ratio::RBig;
use fastrand::Rng;
use serde_json::Value;

use crate::common::{ask, ends, environments, is_near, list, session};
use crate::fractions::{Claim, Formula, INPUTS, readings, tenths};

/// Inputs from 0.3 to 2.7, and perhaps something assumed of them.
struct Model {
    session: Session,
    assumed: Vec<Claim>,
    script: String,
}

impl Model {
    fn random(rng: &mut Rng, assumptions: usize) -> Model {
        let assumed: Vec<Claim> = (0..assumptions).map(|_| Claim::random(rng, 1)).collect();
        let mut script = "option time_limit = 0.5\n".to_owned();
        (0..INPUTS).for_each(|at| script += &format!("premise x{at} = 0.3 to 2.7\n"));
        for (at, claim) in assumed.iter().enumerate() {
            script += &format!("assume A{at}: {}\n", claim.text());
        }
        Model {
            session: session(&script),
            assumed,
            script,
        }
    }

    /// The points in the inputs' ranges that a printed case may mean. An input that it leaves out does not matter.
    fn points(case: &Value) -> Vec<Vec<RBig>> {
        let mut points = vec![Vec::new()];
        for at in 0..INPUTS {
            let mut values = readings(case[format!("x{at}")].as_f64().unwrap_or(1.0));
            values.retain(|value| (tenths(3)..=tenths(27)).contains(value));
            points = points
                .iter()
                .flat_map(|start| {
                    values
                        .iter()
                        .map(move |value| [&start[..], std::slice::from_ref(value)].concat())
                })
                .collect();
        }
        points
    }

    fn is_case(&self, point: &[RBig]) -> bool {
        self.assumed.iter().all(|claim| claim.holds(point))
    }

    #[track_caller]
    fn assert_is_case(&self, case: &Value, what: &str, holds: impl Fn(&[RBig]) -> bool) {
        let is_one = Model::points(case)
            .iter()
            .any(|point| self.is_case(point) && holds(point));
        assert!(is_one, "{case} is no case for {what} in:\n{}", self.script);
    }
}

fn grid() -> Vec<Vec<RBig>> {
    let steps = [3, 7, 10, 15, 20, 27];
    (0..steps.len().pow(3))
        .map(|n| {
            [n % 6, n / 6 % 6, n / 36]
                .map(|at| tenths(steps[at]))
                .into()
        })
        .collect()
}

#[test]
fn every_example_and_counterexample_is_one() {
    let mut rng = Rng::with_seed(12);
    let mut examples = 0;
    for round in 0..150 {
        let mut model = Model::random(&mut rng, round % 3);
        let alone = ask(&mut model.session, "check");
        if alone["verdict"] != "possible" {
            assert!(
                alone["verdict"] == "unknown" || !grid().iter().any(|point| model.is_case(point)),
                "{}",
                model.script
            );
            continue;
        }
        model.assert_is_case(&alone["example"], "check", |_| true);
        let claim = Claim::random(&mut rng, 2);
        let answer = ask(&mut model.session, &format!("check {}", claim.text()));
        for (field, holds, denial) in [
            ("example", true, "never"),
            ("counterexample", false, "always"),
        ] {
            if answer[field].is_object() {
                examples += 1;
                model.assert_is_case(&answer[field], &claim.text(), |point| {
                    claim.holds(point) == holds
                });
            } else if answer["verdict"] == denial {
                assert!(
                    !grid()
                        .iter()
                        .any(|point| model.is_case(point) && claim.holds(point) == holds),
                    "{}",
                    claim.text()
                );
            }
        }
    }
    assert!(examples > 100, "only {examples} cases were found");
}

#[test]
fn the_lowest_and_the_highest_case_have_the_values_that_are_claimed() {
    let mut rng = Rng::with_seed(13);
    let mut reached = 0;
    for round in 0..80 {
        let mut model = Model::random(&mut rng, round % 2);
        let figure = Formula::random(&mut rng, 2);
        let answer = ask(&mut model.session, &format!("range {}", figure.text()));
        if answer["attained"]["empty"] == true || answer["consistent"] == false {
            continue;
        }
        reached += 1;
        let (lo, hi) = ends(&answer["attained"]);
        for (field, end) in [("lowest", lo), ("highest", hi)] {
            model.assert_is_case(&answer[field], &figure.text(), |point| {
                is_near(figure.value(point).to_f64().value(), end, 1e-9)
            });
        }
    }
    assert!(reached > 50, "only {reached} ranges were reached");
}

#[test]
fn every_fix_leaves_a_case_and_no_conflict_has_one() {
    let mut rng = Rng::with_seed(14);
    let mut fixes = 0;
    for _ in 0..40 {
        let mut model = Model::random(&mut rng, 5);
        let claim_of = |name: &String| &model.assumed[name[1..].parse::<usize>().unwrap()];
        for conflict in environments(&ask(&mut model.session, "conflicts")["conflicts"]) {
            assert!(
                !grid()
                    .iter()
                    .any(|point| conflict.iter().all(|name| claim_of(name).holds(point))),
                "{}",
                model.script
            );
        }
        for fix in environments(&ask(&mut model.session, "fixes")["fixes"]) {
            fixes += 1;
            let changes: Vec<String> = fix.iter().map(|name| format!("-{name}")).collect();
            let answer = ask(
                &mut model.session,
                &format!("check under {}", changes.join(", ")),
            );
            let kept: Vec<String> = (0..5)
                .map(|at| format!("A{at}"))
                .filter(|name| !fix.contains(name))
                .collect();
            let is_left = |point: &Vec<RBig>| kept.iter().all(|name| claim_of(name).holds(point));
            assert!(
                Model::points(&answer["example"]).iter().any(is_left),
                "{fix:?} {answer} in:\n{}",
                model.script
            );
        }
    }
    assert!(fixes > 30, "only {fixes} fixes were found");
}

#[test]
fn every_root_that_seek_lists_is_one() {
    let mut rng = Rng::with_seed(15);
    let mut roots = 0;
    for _ in 0..80 {
        let figure = Formula::random(&mut rng, 2);
        let goal = rng.i64(0..30);
        let script = format!(
            "option time_limit = 0.5\nx0 = 1\nx1 = 0.7\nx2 = 2.1\nseek x0 in 0 to 3 for {} = {goal} / 10",
            figure.text()
        );
        let miss = |x: &RBig| figure.value(&[x.clone(), tenths(7), tenths(21)]) - tenths(goal);
        for solution in list(&ask(&mut Session::new(), &script)["solutions"]) {
            roots += 1;
            let (lo, hi) = ends(solution);
            let misses: Vec<RBig> = [lo, hi, lo.midpoint(hi)]
                .into_iter()
                .flat_map(readings)
                .map(|x| miss(&x))
                .collect();
            // A jump across the goal also changes the sign, but not by so little.
            let is_small = misses.iter().all(|miss| miss.to_f64().value().abs() < 1e-6);
            let turns = misses.iter().any(|miss| *miss < RBig::ZERO)
                && misses.iter().any(|miss| *miss > RBig::ZERO);
            assert!(
                misses.contains(&RBig::ZERO) || (turns && is_small),
                "{solution} in:\n{script}"
            );
        }
    }
    assert!(roots > 15, "only {roots} roots were found");
}

#[test]
fn a_decision_meets_its_condition_at_every_point_of_a_grid() {
    let mut rng = Rng::with_seed(16);
    let mut decisions = 0;
    for _ in 0..40 {
        let claim = Claim::random(&mut rng, 2);
        let script = format!(
            "option time_limit = 0.5\ndecide x0 in 0.3 to 2.7\nx1 = 0.3 to 2.7\nx2 = 0.3 to 2.7\nmaximize x0 where {}",
            claim.text()
        );
        let Some(decided) = ask(&mut Session::new(), &script)["decided"]["x0"].as_f64() else {
            continue;
        };
        decisions += 1;
        let always_holds = |x: &RBig| {
            grid()
                .iter()
                .all(|point| claim.holds(&[x.clone(), point[1].clone(), point[2].clone()]))
        };
        assert!(
            readings(decided).iter().any(always_holds),
            "{decided} in:\n{script}"
        );
    }
    assert!(decisions > 10, "only {decisions} decisions were found");
}

#[test]
fn a_term_that_is_never_defined_has_no_counterexample() {
    let answer = ask(&mut session("x = 1 to 3"), "check 0/0 <= x");
    assert!(
        answer["verdict"] == "unknown" && answer["counterexample"].is_null(),
        "{answer}"
    );
}

#[test]
fn retracting_an_override_is_a_fix_only_if_its_formula_fits() {
    for (limit, expected) in [(5, 2), (1, 1)] {
        let script =
            format!("premise a = 2\nb := 2 * a\nfocus b := 9\nassume low: b < {limit}\nfixes");
        let answer = ask(&mut Session::new(), &script);
        assert_eq!(list(&answer["fixes"]).len(), expected, "{answer}");
        assert!(
            answer["unconfirmed"].as_array().is_none_or(Vec::is_empty),
            "{answer}"
        );
    }
}

#[test]
fn a_conflict_leads_with_the_ratio_that_was_bounded() {
    let script = "sales = 900 to 1000\nprofit := sales / 5\ndebt := 800 - profit\nassume covenant: debt / profit <= 2";
    let text = crate::common::Folder::new().run(&["-e", script]).out;
    assert!(
        text.starts_with("Conflict: debt / profit is at least 3, but covenant needs 2 or less."),
        "{text}"
    );
}

#[test]
fn an_example_gives_an_attribute_the_value_of_the_alternative_that_it_selects() {
    let script = "choice van {\n  small: weight = 2, cost = 3\n  large: weight = 8, cost = 9\n}\nvan.weight = 0 to 20";
    let mut session = session(script);
    let sometimes = ask(&mut session, "check van.cost < 5");
    assert_eq!(sometimes["example"]["van"], "small", "{sometimes}");
    assert_eq!(sometimes["counterexample"]["van"], "large", "{sometimes}");
    let example = &ask(&mut session, "check")["example"];
    let weight = if example["van"] == "small" { 2.0 } else { 8.0 };
    assert_eq!(example["van.weight"].as_f64(), Some(weight), "{example}");
}

#[test]
fn seek_does_not_rule_out_a_root_beside_a_pole() {
    let answer = ask(
        &mut Session::new(),
        "seek x in [-20, 20] for x^(-1) = -3e25",
    );
    assert!(
        answer["complete"] == false || list(&answer["solutions"]).len() == 1,
        "{answer}"
    );
}

#[test]
fn seek_does_not_take_many_far_roots_for_a_stretch() {
    let answer = ask(
        &mut session("option time_limit = 1"),
        "seek y in [2e12, inf) for tan(y) = 1",
    );
    assert!(
        list(&answer["solutions"])
            .iter()
            .all(|solution| ends(solution).1.is_finite()),
        "{answer}"
    );
}

#[test]
fn a_curve_that_only_nears_its_target_has_no_case() {
    for goal in [
        "x^4 - 4 * x^2 + 4 = -1e-18",
        "sin(x) * (1 - 1e-18) = 1",
        "cos(x) > 1",
    ] {
        let answer = ask(
            &mut session("option time_limit = 1"),
            &format!("seek x in [-2, 2] for {goal}"),
        );
        assert!(list(&answer["solutions"]).is_empty(), "{goal}: {answer}");
    }
}

#[test]
fn an_open_end_that_is_rounded_is_still_left_out() {
    let mut session = session("x = 1.5e35\ny = 1 to pi\nz in [0, pi)");
    for term in ["x in [-1, 1.5e35)", "x in (1.5e35, inf)", "y in [0, pi)"] {
        assert_ne!(
            ask(&mut session, &format!("check {term}"))["verdict"],
            "always",
            "{term}"
        );
    }
    assert_eq!(ask(&mut session, "check z in [0, pi)")["verdict"], "always");
    assert!(ask(&mut session, "check z < pi")["counterexample"].is_null());
}

//! Samples against closed forms, and exact chances and extensions against brute force.

use std::collections::BTreeSet;

use fastrand::Rng;

use crate::common::{ask, attempt, environments, is_near, session};
use crate::fuzz::rounds;

fn statistic(script: &str, figure: &str, name: &str) -> f64 {
    let mut session = session(&format!("option samples = 40000\n{script}"));
    ask(&mut session, &format!("simulate {figure}"))["figures"][0][name]
        .as_f64()
        .unwrap()
}

#[test]
fn statistics_are_near_their_closed_forms() {
    let cases = [
        ("x ~ pert(1, 2, 6)", "x", "mean", 2.5),
        ("x ~ triangular(0, 1, 4)", "x", "p90", 4.0 - 1.2_f64.sqrt()),
        ("x ~ lognormal(2, 1)", "x", "p50", 2.0 / 1.25_f64.sqrt()),
        ("x ~ normal(1, 2)\nx *= -2", "x", "sd", 4.0),
        (
            "x ~ triangular(0, 0, 2)\nassume low: x <= 1",
            "x",
            "mean",
            4.0 / 9.0,
        ),
        ("x ~ uniform(-1, 3)", "sqrt(x)", "undefined", 0.25),
        ("x ~ uniform(0, 4)\nx + y = 10", "y", "mean", 8.0),
        (
            "x = 0 to 1\ny = 0 to 1\nassume either: x > 0.5 or y > 0.5",
            "x",
            "mean",
            7.0 / 12.0,
        ),
        (
            "choice c { a: cost = 6, b: cost = 8 to 10 }\nc ~ {a: 75%, b: 25%}",
            "c.cost",
            "mean",
            6.75,
        ),
        (
            "x ~ normal(0, 1)\ny ~ normal(0, 1)\ncorrelate x, y = 1",
            "x + y",
            "sd",
            2.0,
        ),
    ];
    for (script, figure, name, wanted) in cases {
        let found = statistic(script, figure, name);
        assert!(
            is_near(found, wanted, 0.02),
            "{name} is {found} in {script}"
        );
    }
}

#[test]
fn what_is_proved_holds_the_true_chance() {
    for seed in rounds(12) {
        let limit = f64::from(Rng::with_seed(seed).u8(1..10)) / 10.0;
        let mut session = session("x = 0 to 1\ny = 0 to 1\nassume upper: y >= x");
        let answer = ask(&mut session, &format!("chance x <= {limit}"));
        let truth = 1.0 - (1.0 - limit).powi(2);
        let [lo, hi] = [0, 1].map(|end| answer["proved"][end].as_f64().unwrap());
        assert!(
            lo <= truth && truth <= hi && hi - lo < 0.03 && answer["dropped_by"][0] == "upper",
            "{truth} in {answer}"
        );
    }
}

#[test]
fn a_case_is_found_where_no_sample_fell() {
    let answer = ask(
        &mut session("for i in 1..8: x[i] = 0 to 1"),
        "chance sum(x[1..8]) < 7.9",
    );
    let total: f64 = answer["case"]
        .as_object()
        .unwrap()
        .values()
        .map(|x| x.as_f64().unwrap())
        .sum();
    assert!(answer["exact"] == false && total >= 7.9 - 1e-9, "{answer}");
}

#[test]
fn what_cannot_be_sampled_is_named() {
    for (script, words) in [
        ("x ~ pert(5, 1, 3)", "rising order"),
        ("x ~ gauss(0, 1)", "gauss"),
        ("x = (0, inf)\nsimulate x", "`x` has no bounds"),
        ("x = 0 to 1\ny >= x\nsimulate y", "determine `y`"),
        (
            "x = 0 to 1\ny = 0 to 1\nassume same: x = y\nsimulate x",
            "same",
        ),
        (
            "for i in 1..3: x[i] = 0 to 1\nfor i in 1..3, j in i+1..3: correlate x[i], x[j] = -0.9",
            "x[1], x[3]",
        ),
        ("choice c { a, b }\nc ~ {a: 50%, b: 40%}", "90"),
    ] {
        let message = attempt(&mut session(""), script).unwrap_err();
        assert!(message.contains(words), "{script}: {message}");
    }
}

/// Closes a set of atoms, as bits, under rules from a set of atoms to one.
fn closure(mut atoms: u32, rules: &[(u32, u32)]) -> u32 {
    for _ in rules {
        for &(antecedents, consequent) in rules {
            if atoms & antecedents == antecedents {
                atoms |= 1 << consequent;
            }
        }
    }
    atoms
}

#[test]
fn a_chance_from_labels_is_the_sum_over_all_environments() {
    const FALSE: u32 = 7;
    for seed in rounds(40) {
        let mut rng = Rng::with_seed(seed);
        let doubts: Vec<f64> = (0..4).map(|_| f64::from(rng.u8(1..10)) / 10.0).collect();
        let mut script = "assume p0, p1, p2, p3\np6 -> p6\n".to_owned();
        let mut rules = Vec::new();
        for _ in 0..6 {
            let [a, b, consequent] = [rng.u32(..6), rng.u32(..6), rng.u32(4..8)];
            rules.push((1 << a | 1 << b, consequent));
            script += &format!("p{a}, p{b} -> p{consequent}\n").replace("p7", "false");
        }
        let mut consistent = 0.0;
        let mut derived = 0.0;
        for environment in (0..16).filter(|&environment| closure(environment, &rules) >> FALSE == 0)
        {
            let weight: f64 = (0..4)
                .map(|at| {
                    if environment >> at & 1 == 1 {
                        1.0 - doubts[at]
                    } else {
                        doubts[at]
                    }
                })
                .product();
            consistent += weight;
            derived += weight * f64::from(closure(environment, &rules) >> 6 & 1);
        }
        script.extend((0..4).map(|at| format!("doubt p{at} = {}\n", doubts[at])));
        let found = ask(&mut session(&script), "chance p6")["p"]
            .as_f64()
            .unwrap();
        assert!(
            is_near(found, derived / consistent, 1e-9),
            "{found} in {script}"
        );
    }
}

/// The worlds over four atoms in which a literal holds, as bits.
fn literal(rng: &mut Rng) -> (String, u16) {
    let atom = rng.u8(..4);
    let worlds = (0..16)
        .filter(|world| world >> atom & 1 == 1)
        .fold(0, |all, world| all | 1 << world);
    if rng.bool() {
        (format!("p{atom}"), worlds)
    } else {
        (format!("not p{atom}"), !worlds)
    }
}

/// Reiter's fixed point: the defaults that apply, one after another, when `guess` says what is consistent.
fn applied(facts: u16, defaults: &[[u16; 2]], guess: u16) -> (u16, BTreeSet<String>) {
    let mut worlds = facts;
    let mut names = BTreeSet::new();
    for _ in defaults {
        for (at, [prerequisite, conclusion]) in defaults.iter().enumerate() {
            if worlds & !prerequisite == 0 && guess & conclusion != 0 {
                worlds &= conclusion;
                names.insert(format!("D{at}"));
            }
        }
    }
    (worlds, names)
}

#[test]
fn extensions_are_reiters_fixed_points() {
    for seed in rounds(60) {
        let mut rng = Rng::with_seed(seed);
        let [fact, one, other] = [(); 3].map(|()| literal(&mut rng));
        let facts = fact.1 & (one.1 | other.1);
        if facts == 0 {
            continue;
        }
        let mut script = format!("premise {}\npremise {} or {}\n", fact.0, one.0, other.0);
        let mut defaults = Vec::new();
        for at in 0..5 {
            let prerequisite = if rng.bool() {
                ("true".to_owned(), u16::MAX)
            } else {
                literal(&mut rng)
            };
            let conclusion = literal(&mut rng);
            script += &format!("default D{at}: {} -> {}\n", prerequisite.0, conclusion.0);
            defaults.push([prerequisite.1, conclusion.1]);
        }
        let mut wanted = BTreeSet::new();
        for subset in 0..32 {
            let guess = (0..5)
                .filter(|at| subset >> at & 1 == 1)
                .fold(facts, |worlds, at| worlds & defaults[at][1]);
            let (worlds, names) = applied(facts, &defaults, guess);
            if worlds == guess {
                wanted.insert(names);
            }
        }
        assert_eq!(
            environments(&ask(&mut session(&script), "extensions")["extensions"]),
            wanted,
            "{script}"
        );
    }
}

#[test]
fn cycles_end_with_the_bounds_that_the_agenda_gives() {
    for seed in rounds(30) {
        let mut rng = Rng::with_seed(seed);
        let mut script = "v0 = 1 to 4\nv1 = -2 to 3\n".to_owned();
        for at in 2..8 {
            script += &format!(
                "v{at} = v{} {} v{}\n",
                rng.usize(..at),
                ["+", "-", "*"][rng.usize(..3)],
                rng.usize(..at)
            );
        }
        script += &format!("assume cap: v7 <= {}\nv0 = 2 to 3", rng.i8(0..20));
        let by_agenda = crate::common::state(&mut session(&script));
        let mut parallel = session(&format!("option schedule = parallel\n{script}"));
        crate::common::assert_same_state(&by_agenda, &crate::common::state(&mut parallel), &script);
        assert!(ask(&mut parallel, "stats")["cycles"].as_u64() > Some(0));
    }
}

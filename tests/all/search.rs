//! Choosing, against trying every combination of small random problems.

use fastrand::Rng;
use serde_json::{Value, json};

use crate::common::{ask, list, names, session};
use crate::fuzz::rounds;

type Objective<'a> = &'a dyn Fn(&[usize]) -> i64;
type Test = Box<dyn Fn(&[usize]) -> bool>;

struct Problem {
    script: String,
    sizes: Vec<usize>,
    costs: Vec<Vec<i64>>,
    /// Each is the assumption `C0`, `C1` and so on.
    constraints: Vec<Test>,
}

fn combinations(sizes: &[usize]) -> Vec<Vec<usize>> {
    sizes.iter().fold(vec![Vec::new()], |all, &size| {
        all.iter()
            .flat_map(|picks| (0..size).map(move |at| [&picks[..], &[at]].concat()))
            .collect()
    })
}

fn problem(rng: &mut Rng) -> Problem {
    let sizes: Vec<usize> = (0..rng.usize(3..6)).map(|_| rng.usize(2..5)).collect();
    let costs: Vec<Vec<i64>> = sizes
        .iter()
        .map(|&size| (0..size).map(|_| rng.i64(-2..9)).collect())
        .collect();
    let mut script = String::new();
    let mut constraints = Vec::<Test>::new();
    for (set, costs) in costs.iter().enumerate() {
        let rows: Vec<String> = costs
            .iter()
            .enumerate()
            .map(|(at, cost)| format!("a{at}: cost = {cost}, kind = \"k{}\"", cost.rem_euclid(3)))
            .collect();
        script += &format!("choice s{set} {{ {} }}\n", rows.join(", "));
    }
    for number in 0..rng.usize(1..6) {
        let mut order: Vec<usize> = (0..sizes.len()).collect();
        rng.shuffle(&mut order);
        let i = order[0];
        let j = order[1];
        let k = order[2];
        let n = rng.i64(0..12);
        let c = costs.clone();
        let cost = move |picks: &[usize], set: usize| c[set][picks[set]];
        let (text, test): (String, Test) = match rng.u8(..9) {
            0 => (
                format!("s{i}.cost + s{j}.cost + s{k}.cost <= {n} + 4"),
                Box::new(move |p| cost(p, i) + cost(p, j) + cost(p, k) <= n + 4),
            ),
            1 => (
                format!("s{i}.cost * s{j}.cost >= {n}"),
                Box::new(move |p| cost(p, i) * cost(p, j) >= n),
            ),
            2 => (
                format!("s{i}.kind = s{j}.kind"),
                Box::new(move |p| cost(p, i).rem_euclid(3) == cost(p, j).rem_euclid(3)),
            ),
            3 => (format!("s{i} != s{j}"), Box::new(move |p| p[i] != p[j])),
            4 => (
                format!("s{i}.cost > 3 -> s{j} in {{a0, a1}}"),
                Box::new(move |p| cost(p, i) <= 3 || p[j] < 2),
            ),
            5 => (
                format!("s{i} = a0, s{j} != a1 -> s{k}.cost < {n}"),
                Box::new(move |p| p[i] != 0 || p[j] == 1 || cost(p, k) < n),
            ),
            6 => (
                format!("s{i}.cost - s{j}.cost != 1 or s{k} = a1"),
                Box::new(move |p| cost(p, i) - cost(p, j) != 1 || p[k] == 1),
            ),
            7 => (
                format!("s{i}.cost + s{j}.cost > {n} -> s{k}.kind != \"k0\""),
                Box::new(move |p| cost(p, i) + cost(p, j) <= n || cost(p, k).rem_euclid(3) != 0),
            ),
            _ => (
                format!("s{i}.cost < s{j}.cost + 2"),
                Box::new(move |p| cost(p, i) < cost(p, j) + 2),
            ),
        };
        script += &format!("assume C{number}: {text}\n");
        constraints.push(test);
    }
    Problem {
        script,
        sizes,
        costs,
        constraints,
    }
}

impl Problem {
    fn solutions(&self, is_held: impl Fn(usize) -> bool) -> Vec<Vec<usize>> {
        combinations(&self.sizes)
            .into_iter()
            .filter(|picks| {
                self.constraints
                    .iter()
                    .enumerate()
                    .all(|(at, test)| !is_held(at) || test(picks))
            })
            .collect()
    }

    /// Whether `cause` rules out all that is `wanted`, and no part of it does.
    fn is_minimal_cause(&self, cause: &Value, wanted: impl Fn(&[usize]) -> bool) -> bool {
        let blocks = |without: &str| {
            !self
                .solutions(|at| {
                    names(cause)
                        .iter()
                        .any(|name| *name == format!("C{at}") && name != without)
                })
                .iter()
                .any(|picks| wanted(picks))
        };
        blocks("") && names(cause).iter().all(|member| !blocks(member))
    }
}

fn picks(selected: &Value) -> Vec<usize> {
    selected
        .as_object()
        .unwrap()
        .values()
        .map(|name| name.as_str().unwrap()[1..].parse().unwrap())
        .collect()
}

#[test]
fn counts_solutions_and_options_agree_with_brute_force() {
    let mut rng = Rng::with_seed(20);
    for _ in 0..300 {
        let problem = problem(&mut rng);
        let mut session = session(&problem.script);
        let all = problem.solutions(|_| true);
        let script = &problem.script;
        assert_eq!(ask(&mut session, "count")["count"], all.len(), "{script}");
        assert_eq!(
            list(&ask(&mut session, "solutions 2000")["solutions"])
                .iter()
                .map(picks)
                .collect::<Vec<_>>(),
            all,
            "{script}"
        );
        for (set, found) in list(&ask(&mut session, "options")["sets"])
            .iter()
            .enumerate()
        {
            assert_eq!(
                names(&found["open"]),
                all.iter().map(|picks| format!("a{}", picks[set])).collect(),
                "{script}"
            );
        }
        for blocked in list(&ask(&mut session, "options s0")["sets"][0]["blocked"]) {
            assert!(
                problem.is_minimal_cause(&blocked["by"], |picks| blocked["alternative"]
                    == format!("a{}", picks[0])),
                "{blocked}\n{script}"
            );
        }
        let solved = ask(&mut session, "solve");
        match all.first() {
            Some(first) => assert_eq!(picks(&solved["selected"]), *first, "{script}"),
            None => assert!(
                problem.is_minimal_cause(&solved["conflict"], |_| true),
                "{solved}\n{script}"
            ),
        }
        let preferred = all.iter().min_by_key(|picks| (picks[2] != 1, picks[2]));
        assert_eq!(
            Some(picks(
                &ask(&mut session, "prefer s2\nprefer s2 = a1\nsolve")["selected"]
            ))
            .filter(|picks| !picks.is_empty())
            .as_ref(),
            preferred,
            "{script}"
        );
    }
}

#[test]
fn optima_and_repairs_agree_with_brute_force() {
    for round in rounds(300) {
        let mut rng = Rng::with_seed(round);
        let problem = problem(&mut rng);
        let mut session = session(&problem.script);
        let all = problem.solutions(|_| true);
        let script = &problem.script;
        let cost = |picks: &[usize], set: usize| problem.costs[set][picks[set]];
        let (objective, value): (&str, Objective) = match round % 3 {
            0 => ("minimize s0.cost + 2 * s1.cost - s2.cost", &|p| {
                cost(p, 0) + 2 * cost(p, 1) - cost(p, 2)
            }),
            1 => ("minimize s0.cost * s1.cost + abs(s2.cost - 3)", &|p| {
                cost(p, 0) * cost(p, 1) + (cost(p, 2) - 3).abs()
            }),
            _ => ("maximize s0.cost^2 + s1.cost * [1, 2] + s2.cost", &|p| {
                -(cost(p, 0).pow(2) + cost(p, 1).min(2 * cost(p, 1)) + cost(p, 2))
            }),
        };
        let best = ask(&mut session, objective);
        let wanted = all.iter().min_by_key(|picks| value(picks));
        assert_eq!(best["found"], wanted.is_some(), "{script}{objective}");
        let Some(wanted) = wanted else { continue };
        assert_eq!(
            (&picks(&best["selected"]), &best["optimal"]),
            (wanted, &json!(true)),
            "{script}{objective}"
        );
        let present: Vec<usize> = problem
            .sizes
            .iter()
            .map(|&size| rng.usize(..size))
            .collect();
        let selections: String = present
            .iter()
            .enumerate()
            .map(|(set, at)| format!("select s{set} = a{at}\n"))
            .collect();
        let repaired = ask(&mut session, &(selections + "repair"));
        let distance =
            |picks: &Vec<usize>| picks.iter().zip(&present).filter(|(a, b)| a != b).count();
        let found = picks(&repaired["selected"]);
        assert!(
            all.contains(&found)
                && Some(distance(&found)) == all.iter().map(distance).min()
                && list(&repaired["changed"]).len() == distance(&found),
            "{script}{present:?}"
        );
        assert_eq!(ask(&mut session, "focus")["consistent"], true);
    }
}

/// The matrices after path consistency, by the definition.
fn path_consistent(mut allowed: Vec<Vec<[[bool; 3]; 3]>>) -> Vec<Vec<[[bool; 3]; 3]>> {
    let n = allowed.len();
    loop {
        let before = allowed.clone();
        for index in combinations(&[n, n, n, 3, 3]) {
            let [i, j, k, a, b] = index[..] else {
                unreachable!()
            };
            allowed[i][j][a][b] &= (0..3).any(|c| allowed[i][k][a][c] && allowed[k][j][c][b]);
        }
        if allowed == before {
            return allowed;
        }
    }
}

#[test]
fn the_kind_of_row_convexity_agrees_with_trying_every_order() {
    let mut rng = Rng::with_seed(22);
    let mut kinds = std::collections::BTreeSet::new();
    let permutations = |size: usize| {
        combinations(&vec![size; size])
            .into_iter()
            .filter(|order| (0..size).all(|at| order.contains(&at)))
            .collect::<Vec<_>>()
    };
    for _ in 0..250 {
        let identity = |i: usize, j: usize| [0, 1, 2].map(|a| [0, 1, 2].map(|b| i != j || a == b));
        let mut allowed: Vec<Vec<_>> = (0..4)
            .map(|i| (0..4).map(|j| identity(i, j)).collect())
            .collect();
        let mut script = "for i in 0..3: choice x[i] { a0, a1, a2 }\n".to_owned();
        let density = rng.u8(3..12);
        for index in combinations(&[4, 4, 3, 3])
            .into_iter()
            .filter(|index| index[0] < index[1] && rng.u8(..density) == 0)
        {
            let [i, j, a, b] = index[..] else {
                unreachable!()
            };
            (allowed[i][j][a][b], allowed[j][i][b][a]) = (false, false);
            script += &format!("x[{i}] = a{a} -> x[{j}] != a{b}\n");
        }
        let (allowed, Ok(network)) = (
            path_consistent(allowed),
            crate::common::attempt(&mut atms::Session::new(), &format!("{script}network")),
        ) else {
            continue;
        };
        let is_convex = |j: usize, others: &[usize], order: &[usize]| {
            let row = |i: usize, a: usize| {
                order
                    .iter()
                    .filter(|&&b| allowed[j][j][b][b])
                    .map(|&b| if allowed[i][j][a][b] { '1' } else { '0' })
                    .collect::<String>()
            };
            others
                .iter()
                .all(|&i| (0..3).all(|a| !row(i, a).trim_matches('0').contains('0')))
        };
        let can_be_convex = |j: usize, others: &[usize]| {
            permutations(3)
                .iter()
                .any(|order| is_convex(j, others, order))
        };
        let is_consistent = (0..3).any(|a| allowed[0][0][a][a]);
        let kind = match () {
            () if !is_consistent => "no",
            () if (0..4).all(|j| is_convex(j, &[0, 1, 2, 3], &[0, 1, 2])) => "as declared",
            () if (0..4).all(|j| can_be_convex(j, &[0, 1, 2, 3])) => "reordered",
            () if permutations(4)
                .iter()
                .any(|sets| (0..4).all(|at| can_be_convex(sets[at], &sets[..at]))) =>
            {
                "directional"
            }
            () => "no",
        };
        assert_eq!(
            (
                &network["binary"],
                &network["consistent"],
                &network["row_convex"]
            ),
            (&json!(true), &json!(is_consistent), &json!(kind)),
            "{script}"
        );
        if network["minimal"] == true {
            assert_eq!(
                ask(&mut session(&script), "solve")["backtracks"],
                0,
                "{script}"
            );
        }
        kinds.insert(kind);
    }
    assert_eq!(kinds.len(), 4);
}

#[test]
fn a_large_linear_optimum_agrees_with_dynamic_programming() {
    let mut rng = Rng::with_seed(23);
    for _ in 0..5 {
        let sets: Vec<Vec<(usize, i64)>> = (0..14)
            .map(|_| {
                (0..8)
                    .map(|_| rng.usize(1..40))
                    .collect::<Vec<_>>()
                    .into_iter()
                    .map(|cost| (cost, cost as i64 + rng.i64(0..25)))
                    .collect()
            })
            .collect();
        let declare = |(set, rows): (usize, &Vec<(usize, i64)>)| {
            format!(
                "choice s[{set}] {{ {} }}\n",
                rows.iter()
                    .enumerate()
                    .map(|(at, (cost, worth))| format!("a{at}: cost = {cost}, worth = {worth}"))
                    .collect::<Vec<_>>()
                    .join(", ")
            )
        };
        let script = sets.iter().enumerate().map(declare).collect::<String>()
            + "sum(s[0..13].cost) <= 250\nmaximize sum(s[0..13].worth)";
        let best = sets.iter().fold(vec![0; 251], |best, rows| {
            (0..=250)
                .map(|room| {
                    rows.iter()
                        .filter(|row| row.0 <= room)
                        .map(|row| best[room - row.0] + row.1)
                        .max()
                        .unwrap_or(-9999)
                })
                .collect()
        });
        let answer = ask(&mut session(""), &script);
        assert_eq!(
            (&answer["objective"]["lo"], &answer["optimal"]),
            (&json!(best[250] as f64), &json!(true))
        );
    }
}

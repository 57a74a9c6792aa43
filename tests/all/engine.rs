//! The engine against brute force. Bounds on differences make a good oracle: shortest paths decide them exactly.

use std::collections::BTreeSet;

use fastrand::Rng;
use serde_json::Value;

use crate::common::{ask, assert_same_state, attempt, environments, list, names, session, state};
use crate::fuzz::rounds;

const ASSUMPTIONS: usize = 7;

fn named(bits: usize) -> BTreeSet<String> {
    (0..ASSUMPTIONS)
        .filter(|at| bits >> at & 1 == 1)
        .map(|at| format!("A{at}"))
        .collect()
}

fn minimal(test: impl Fn(usize) -> bool) -> BTreeSet<BTreeSet<String>> {
    (0..1 << ASSUMPTIONS)
        .filter(|&bits| test(bits) && (0..bits).all(|other| other & bits != other || !test(other)))
        .map(named)
        .collect()
}

fn is_met(graph: &Value, node: &Value, retracted: &BTreeSet<String>) -> bool {
    let node = &graph["nodes"][node.as_u64().unwrap() as usize];
    match node["op"].as_str().unwrap() {
        "and" => list(&node["of"])
            .iter()
            .all(|part| is_met(graph, part, retracted)),
        "or" => list(&node["of"])
            .iter()
            .any(|part| is_met(graph, part, retracted)),
        _ => retracted.contains(node["name"].as_str().unwrap()),
    }
}

fn check_diagnosis(script: &str, is_consistent: impl Fn(usize) -> bool) {
    let mut session = session(script);
    let all = (1 << ASSUMPTIONS) - 1;
    let conflicts = ask(&mut session, "conflicts");
    let fixes = ask(&mut session, "fixes");
    assert_eq!(
        environments(&conflicts["conflicts"]),
        minimal(|bits| !is_consistent(bits)),
        "{script}"
    );
    let wanted = minimal(|bits| is_consistent(all ^ bits));
    assert_eq!(
        environments(&fixes["fixes"]),
        wanted
            .iter()
            .filter(|fix| !fix.is_empty())
            .cloned()
            .collect(),
        "{script}"
    );
    assert!(
        list(&fixes["fixes"]).is_sorted_by_key(|fix| list(fix).len())
            && conflicts["complete"] == true
            && fixes["complete"] == true
    );
    assert!(
        (0..=all).all(
            |bits| is_met(&fixes["graph"], &fixes["graph"]["root"], &named(bits))
                == is_consistent(all ^ bits)
        ),
        "{script}"
    );
    let complements = wanted.iter().map(|fix| &named(all) - fix).collect();
    assert_eq!(
        environments(&ask(&mut session, "interpretations")["interpretations"]),
        complements,
        "{script}"
    );
    assert_eq!(
        environments(&ask(&mut session, "nogoods")["nogoods"]),
        minimal(|bits| !is_consistent(bits)),
        "{script}"
    );
}

#[test]
fn conflicts_and_fixes_among_bounds_agree_with_shortest_paths() {
    let mut rng = Rng::with_seed(10);
    for _ in 0..150 {
        // x[i] - x[j] is in [lo, hi], where x[0] is zero.
        let bound = |_| {
            (
                rng.usize(1..5),
                rng.usize(0..4),
                rng.i32(-6..6),
                rng.i32(0..5),
            )
        };
        let bounds: Vec<(usize, usize, i32, i32)> = (0..ASSUMPTIONS)
            .map(bound)
            .map(|(i, j, lo, width)| (i, if j == i { 0 } else { j }, lo, lo + width))
            .collect();
        let line = |(at, (i, j, lo, hi)): (usize, &(usize, usize, i32, i32))| {
            format!(
                "assume A{at}: x[{i}]{} in [{lo}, {hi}]\n",
                if *j == 0 {
                    String::new()
                } else {
                    format!(" - x[{j}]")
                }
            )
        };
        let script: String = bounds.iter().enumerate().map(line).collect();
        check_diagnosis(&script, |bits| {
            let mut most = [[1000; 5]; 5];
            for &(i, j, lo, hi) in bounds
                .iter()
                .enumerate()
                .filter(|(at, _)| bits >> at & 1 == 1)
                .map(|(_, bound)| bound)
            {
                (most[i][j], most[j][i]) = (most[i][j].min(hi), most[j][i].min(-lo));
            }
            for (k, i, j) in (0..125).map(|n| (n / 25, n / 5 % 5, n % 5)) {
                most[i][j] = most[i][j].min(most[i][k] + most[k][j]);
            }
            (0..5).all(|i| most[i][i] >= 0)
        });
    }
}

#[test]
fn labels_and_conflicts_of_rules_agree_with_forward_chaining() {
    let mut rng = Rng::with_seed(11);
    // After the assumptions come p0 to p3, and then their negations.
    let text = |literal: usize| match literal.checked_sub(ASSUMPTIONS) {
        None => format!("A{literal}"),
        Some(at) => format!("{}p{}", if at < 4 { "" } else { "not " }, at % 4),
    };
    for _ in 0..100 {
        let rules: Vec<(Vec<usize>, usize)> = (0..rng.usize(5..12))
            .map(|_| {
                (
                    (0..rng.usize(1..3))
                        .map(|_| rng.usize(..ASSUMPTIONS + 6))
                        .collect(),
                    ASSUMPTIONS + rng.usize(..8),
                )
            })
            .collect();
        let closure = |bits: usize| {
            (0..8).fold(bits, |bits, _| {
                rules.iter().fold(bits, |bits, (from, to)| {
                    bits | usize::from(from.iter().all(|at| bits >> at & 1 == 1)) << to
                })
            })
        };

        let lines: String = rules
            .iter()
            .map(|(from, to)| {
                from.iter()
                    .map(|&at| text(at))
                    .collect::<Vec<_>>()
                    .join(", ")
                    + " -> "
                    + &text(*to)
                    + "\n"
            })
            .collect();
        let assume = "assume A0, A1, A2, A3, A4, A5, A6\n";
        // A label is by forward chaining. A nogood is any set that no assignment satisfies.
        let has_a_case = |bits: usize| {
            (0..1_usize << (ASSUMPTIONS + 4))
                .filter(|case| case & bits == bits)
                .any(|case| {
                    let truths = case | (!case >> ASSUMPTIONS & 15) << (ASSUMPTIONS + 4);
                    rules.iter().all(|(from, to)| {
                        truths >> to & 1 == 1 || from.iter().any(|at| truths >> at & 1 == 0)
                    })
                })
        };
        check_diagnosis(&format!("{assume}{lines}"), has_a_case);
        let mut session = session(&format!("{assume}focus {{}}\n{lines}"));
        for &(_, literal) in &rules {
            let label = environments(
                &ask(&mut session, &format!("label {}", text(literal)))["nodes"][0]["label"],
            );
            assert_eq!(
                label,
                minimal(|bits| closure(bits) >> literal & 1 == 1 && has_a_case(bits)),
                "{}\n{lines}",
                text(literal)
            );
        }
    }
}

fn random_model(rng: &mut Rng) -> String {
    let formula = |at: usize| {
        let a = rng.usize(..at);
        let b = rng.usize(..at);
        let form = [
            "v[#] + v[@]",
            "v[#] - v[@]",
            "v[#] * v[@]",
            "max(v[#], v[@])",
            "v[#] / (1 + abs(v[@]))",
            "if v[#] > 2 then v[@] else 1",
            "v[#] + plant.cost",
            "v[#] + v[7] / 4",
        ][rng.usize(..8)];
        format!(
            "{}v[{at}] = {}\n",
            if at == 5 { "assume F: " } else { "" },
            form.replace('#', &a.to_string())
                .replace('@', &b.to_string())
        )
    };
    let formulas: String = (3..8).map(formula).collect();
    format!(
        "choice plant {{ a: cost = 1, b: cost = 2 to 4 }}\nfor i in 0..2: v[i] = [-9, 9]\n{formulas}assume G: v[6] <= {}\nassume H: v[3] > 0 -> v[4] >= 1\n",
        rng.i32(0..9)
    )
}

fn random_switch(rng: &mut Rng) -> String {
    let var = rng.usize(..5);
    let lo = rng.i32(-3..5);
    match rng.u8(..7) {
        0 => format!(
            "focus {}{}",
            ["", "-"][rng.usize(..2)],
            ["F", "G", "H"][rng.usize(..3)]
        ),
        1 => ["select plant = a", "select plant = b", "retract plant"][rng.usize(..3)].to_owned(),
        2 => format!("retract v[{}]", var % 3),
        _ => format!("v[{var}] = [{lo}, {}]", lo + rng.i32(0..4)),
    }
}

fn has_had_to_search(session: &mut atms::Session) -> bool {
    ask(session, "show")
        .to_string()
        .contains("no case satisfies it")
}

#[test]
fn neither_history_nor_reflection_changes_a_value() {
    let mut compared = 0;
    for round in rounds(120) {
        let mut rng = Rng::with_seed(round);
        let model = format!("option time_limit = 0.2\n{}", random_model(&mut rng));
        let mut log = model.clone();
        let strategy = ["none", "simple", "dag2", "dag", "ess"][round as usize % 5];
        let mut travelled = session(&format!("option reflection = {strategy}\n{model}"));
        for step in 0..10 {
            let detour = if rng.u8(..4) == 0 {
                format!(
                    "\nv[{}] + extra{step} = v[{}] * 2\nundo",
                    rng.usize(..8),
                    rng.usize(..8)
                )
            } else {
                String::new()
            };
            let switch = random_switch(&mut rng) + &detour;
            log += &format!("{switch}\n");
            ask(&mut travelled, &switch);
            let focus = names(&ask(&mut travelled, "focus")["focus"])
                .into_iter()
                .collect::<Vec<_>>()
                .join(", ");
            let mut fresh = session(&format!("do {{\n{model}focus {{{focus}}}\n}}"));
            // A few of these foci can be neither shown to have a case nor refuted.
            if [&mut travelled, &mut fresh]
                .into_iter()
                .all(|session| ask(session, "conflicts")["complete"] == true)
            {
                let mut states = [state(&mut travelled), state(&mut fresh)];
                // Old bindings may show a conflict at once that otherwise takes a search. Only the search leaves the
                // focus its values, so then just the conflicts are the same.
                if has_had_to_search(&mut travelled) != has_had_to_search(&mut fresh) {
                    for state in &mut states {
                        state["values"] = serde_json::json!([]);
                    }
                }
                assert_same_state(&states[0], &states[1], &format!("{strategy}\n{log}"));
                compared += 1;
            }
        }
    }
    assert!(compared > 600, "{compared}");
}

#[test]
fn formulas_give_the_same_one_by_one_as_in_a_block() {
    let model = "x = -9 to 9\nnothing = x - x\na = x + b / 4\nb = a + 1";
    let mut one_by_one = session(model);
    let mut in_a_block = session(&format!("do {{\n{model}\n}}"));
    assert_same_state(&state(&mut one_by_one), &state(&mut in_a_block), model);
}

#[test]
fn every_recorded_label_is_true_of_its_environment() {
    let mut rng = Rng::with_seed(13);
    for _ in 0..40 {
        let script = (0..6).fold(random_model(&mut rng), |script, _| {
            script + &random_switch(&mut rng) + "\n"
        });
        let mut session = session(&script);
        let var = format!("v[{}]", rng.usize(..8));
        for node in list(&ask(&mut session, &format!("label {var}"))["nodes"]) {
            for environment in environments(&node["label"]) {
                let shown = ask(
                    &mut session,
                    &format!(
                        "show {var} under {{{}}}",
                        Vec::from_iter(environment.clone()).join(", ")
                    ),
                );
                let (lo, hi) = crate::common::ends(&node["value"]);
                let (least, most) = crate::common::ends(&shown["values"][0]["value"]);
                assert!(
                    shown["consistent"] == false || (lo - 1e-6 <= least && most <= hi + 1e-6),
                    "{node} in {environment:?}\n{script}"
                );
            }
        }
    }
}

#[test]
fn a_query_or_a_failure_leaves_nothing_behind() {
    let mut session = session(
        "price = 10 to 40\nchoice plant { a: cost = 1k, b: cost = 2k }\nprofit = (price - 8) * (1000 - 20 * price) - plant.cost\nscenario dear: price = 30",
    );
    let record = |session: &mut atms::Session| {
        ["stats", "label profit", "list", "terms", "nogoods"].map(|query| ask(session, query))
    };
    let before = record(&mut session);
    let queries = "range profit|check profit > 0|whatif price = 3|compare dear|sweep price|sweep plant|tornado profit|seek price for profit = 0|count|options plant|network|show price^2 under dear|label profit under dear|why profit + 1|solve under dear|fixes under price = 9|tree p = q * r|lattice";
    for query in queries.split('|') {
        ask(&mut session, query);
    }
    for mistake in [
        "for i in 1..3 { new[i] = price + i; select plant = c }",
        "do { premise w = 1; premise w = 2 }",
        "whatif nothing = 1",
    ] {
        assert!(attempt(&mut session, mistake).is_err());
    }
    assert_eq!(record(&mut session), before);
}

#[test]
fn going_back_to_a_focus_runs_no_consumer() {
    let mut rng = Rng::with_seed(14);
    for _ in 0..60 {
        let model = random_model(&mut rng);
        let mut session = session(&model);
        let there = "v[0] = 2\nv[1] = [1, 3]\n";
        let back = "v[1] = [-9, 9]\nv[0] = [-9, 9]\n";
        let before = ask(&mut session, &format!("{there}stats"))["consumers_run"].clone();
        assert_eq!(
            ask(&mut session, &format!("{back}{there}stats"))["consumers_run"],
            before,
            "{model}"
        );
    }
}

#[test]
fn a_stronger_reflection_check_records_no_more_bindings() {
    let script =
        std::fs::read_to_string(crate::common::project("scripts/papers/acp-experiment.atms"))
            .unwrap();
    let [none, simple, dag] = ["none", "simple", "dag"].map(|strategy| {
        ask(
            &mut session(&format!("option reflection = {strategy}")),
            &script,
        )["bindings"]
            .as_u64()
            .unwrap()
    });
    assert!(none > simple && simple > dag, "{none} {simple} {dag}");
}

#[test]
fn the_trace_tells_each_kind_of_event() {
    let mut session = session("a = b + c\noption trace = on");
    let events: String = [
        "assume B: b = [1, 2]",
        "assume C: c = [3, 9]",
        "assume A: a = [5, 20]",
        "assume D: a = 0",
    ]
    .map(|line| ask(&mut session, line)["trace"].to_string())
    .concat();
    for event in [
        "new node",
        "justify",
        "label L(",
        "shadows",
        "overlap of",
        "nogood {",
        "run consumer",
        "inhibit consumer",
    ] {
        assert!(events.contains(event), "{event} in {events}");
    }
    assert!(
        ask(&mut session, "option trace = off\nretract D")
            .get("trace")
            .is_none()
    );
}

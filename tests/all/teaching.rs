//! `explore` against brute force, `probe` against entropies worked out here, and what the pictures and labels show.

use std::collections::BTreeSet;

use fastrand::Rng;

use crate::common::{Folder, ask, environments, is_near, list, session};

const ASSUMPTIONS: usize = 5;

/// The least of the environments, as sets of bits, of which something is true.
fn least(is_so: impl Fn(usize) -> bool) -> BTreeSet<BTreeSet<String>> {
    let all: Vec<usize> = (0..1 << ASSUMPTIONS).filter(|&bits| is_so(bits)).collect();
    let minimal = all.iter().filter(|&&bits| {
        !all.iter()
            .any(|&other| other != bits && other & bits == other)
    });
    minimal
        .map(|bits| {
            (0..ASSUMPTIONS)
                .filter(|at| bits >> at & 1 == 1)
                .map(|at| format!("A{at}"))
                .collect()
        })
        .collect()
}

/// One way that things may be: which assumptions it allows, and whether `goal` holds in it.
struct World {
    allows: usize,
    goal: bool,
}

fn assert_agrees(script: &str, worlds: &[World]) {
    let mut session = session(&format!("{script}\nfocus {{}}\nexplore"));
    let within = |bits: usize| {
        worlds
            .iter()
            .filter(move |world| world.allows & bits == bits)
    };
    let nogoods = ask(&mut session, "nogoods");
    assert_eq!(
        environments(&nogoods["nogoods"]),
        least(|bits| within(bits).next().is_none()),
        "in:\n{script}"
    );
    let label = ask(&mut session, "label goal");
    let expected =
        least(|bits| within(bits).next().is_some() && within(bits).all(|world| world.goal));
    assert_eq!(
        environments(&label["nodes"][0]["label"]),
        expected,
        "in:\n{script}"
    );
    assert!(nogoods["complete"] == true && label["complete"] == true && label["explored"] == true);
}

fn bits(truths: impl Iterator<Item = bool>) -> usize {
    truths
        .enumerate()
        .map(|(at, holds)| usize::from(holds) << at)
        .sum()
}

#[test]
fn exploring_disjunctions_agrees_with_truth_tables() {
    const NAMES: [&str; 4] = ["goal", "p", "q", "r"];
    let mut rng = Rng::with_seed(17);
    for _ in 0..40 {
        let mut clause = || {
            (0..rng.usize(1..3))
                .map(|_| (rng.usize(..4), rng.bool()))
                .collect::<Vec<_>>()
        };
        let clauses: Vec<Vec<(usize, bool)>> = (0..ASSUMPTIONS).map(|_| clause()).collect();
        let mut script = "p and q -> goal\n".to_owned();
        for (at, clause) in clauses.iter().enumerate() {
            let literals: Vec<String> = clause
                .iter()
                .map(|&(name, holds)| format!("{}{}", if holds { "" } else { "not " }, NAMES[name]))
                .collect();
            script += &format!("assume A{at}: {}\n", literals.join(" or "));
        }
        let world = |truths: usize| World {
            allows: bits(clauses.iter().map(|clause| {
                clause
                    .iter()
                    .any(|&(name, holds)| (truths >> name & 1 == 1) == holds)
            })),
            goal: truths & 1 == 1,
        };
        let worlds: Vec<World> = (0..16)
            .filter(|truths| truths & 0b111 != 0b110)
            .map(world)
            .collect();
        assert_agrees(&script, &worlds);
    }
}

/// Bounds on differences of whole size have a solution, strict or not, only if they have one in quarters.
#[test]
fn exploring_numbers_agrees_with_a_grid() {
    let mut rng = Rng::with_seed(18);
    for _ in 0..25 {
        let mut difference = || {
            let from = rng.usize(..3);
            (from, (from + rng.usize(1..3)) % 3, rng.i32(-2..3))
        };
        let claims: Vec<(usize, usize, i32)> = (0..=ASSUMPTIONS).map(|_| difference()).collect();
        let text = |&(a, b, least): &(usize, usize, i32)| format!("x[{a}] - x[{b}] >= {least}");
        let mut script = format!(
            "for i in 0..2: premise x[i] = 0 to 4\n{} -> goal\n",
            text(&claims[ASSUMPTIONS])
        );
        (0..ASSUMPTIONS).for_each(|at| script += &format!("assume A{at}: {}\n", text(&claims[at])));
        let world = |n: i32| {
            let quarters = [n % 17, n / 17 % 17, n / 289];
            let holds =
                |&(a, b, least): &(usize, usize, i32)| quarters[a] - quarters[b] >= 4 * least;
            World {
                allows: bits(claims[..ASSUMPTIONS].iter().map(holds)),
                goal: holds(&claims[ASSUMPTIONS]),
            }
        };
        assert_agrees(&script, &(0..17_i32.pow(3)).map(world).collect::<Vec<_>>());
    }
}

fn entropy(weights: &[f64]) -> f64 {
    let total: f64 = weights.iter().sum();
    weights
        .iter()
        .map(|weight| -weight / total * (weight / total).log2())
        .sum()
}

/// In a chain of parts that each add one, a probe tells whether the broken part is before it or after it.
#[test]
fn a_probe_in_a_chain_leaves_the_entropy_of_one_side() {
    let mut rng = Rng::with_seed(19);
    for _ in 0..20 {
        let doubts: Vec<f64> = (0..rng.usize(3..8))
            .map(|_| f64::from(rng.u8(1..40)) / 100.0)
            .collect();
        let mut script = format!("premise v[0] = 0\npremise v[{}] = 99\n", doubts.len());
        for (at, doubt) in doubts.iter().enumerate() {
            script += &format!(
                "assume P{at}: v[{}] = v[{at}] + 1\ndoubt P{at} = {doubt}\n",
                at + 1
            );
        }
        let odds: Vec<f64> = doubts.iter().map(|doubt| doubt / (1.0 - doubt)).collect();
        let answer = ask(&mut session(&script), "probe");
        let probes = list(&answer["probes"]);
        assert_eq!(probes.len(), doubts.len() - 1);
        for probe in probes {
            let (before, after) =
                odds.split_at(probe["name"].as_str().unwrap()[2..3].parse().unwrap());
            let chance = before.iter().sum::<f64>() / odds.iter().sum::<f64>();
            let expected = chance * entropy(before) + (1.0 - chance) * entropy(after);
            assert!(
                is_near(probe["entropy"].as_f64().unwrap(), expected, 1e-9),
                "{probe} in:\n{script}"
            );
        }
        assert!(probes.is_sorted_by(
            |a, b| a["entropy"].as_f64().unwrap() <= b["entropy"].as_f64().unwrap() + 1e-9
        ));
    }
}

fn text_of(script: &str) -> String {
    Folder::new().run(&["-e", script]).out
}

#[test]
fn a_solution_tree_gives_no_protected_variable() {
    for relation in ["a = !(b + c)", "a = !(b * c)"] {
        let text = text_of(&format!("tree {relation}"));
        assert!(
            text.contains("gives a") && !text.contains("gives b") && !text.contains("gives c"),
            "{text}"
        );
    }
}

#[test]
fn what_environments_share_is_shown_once_and_as_it_was_typed() {
    let text =
        text_of("a = 105k\nb = 1 to 2\nc = 3\nd = 4\ntotal = a + b + c + d\nd = 5\nlabel total");
    assert_eq!(text.matches("a=105k, b=1 to 2").count(), 1, "{text}");
    assert!(
        text.contains("{..., d=4}") && text.contains("{..., d=5}"),
        "{text}"
    );
    let json = Folder::new()
        .run(&["--json", "-e", "a = 105k", "-e", "focus"])
        .last();
    assert_eq!(json["focus"][0], "a=105000");
}

#[test]
fn pictures_mark_what_colour_alone_would_not() {
    let folder = Folder::new();
    let script =
        "assume one, two, three, four, five, six\none, two -> false\nthree, four -> p\nexport \"l.svg\": lattice p
reset\nfor i in 1..3: choice d[i] in 1..4\nd[1] < d[2]\nd[2] < d[3]\nexport \"n.svg\": network";
    assert_eq!(folder.run(&["-e", script]).status, Some(0));
    let lattice = folder.read("l.svg");
    let width: f64 = lattice.split('"').nth(3).unwrap().parse().unwrap();
    assert!(width < 1400.0, "it is {width} wide");
    assert_eq!(
        [">nogood<", ">label<", "dasharray"].map(|mark| lattice.matches(mark).count()),
        [1, 1, 16]
    );
    assert!(folder.read("n.svg").contains("ruled out"));
}

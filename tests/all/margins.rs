//! Break-evens and headroom against closed forms, and the views of a conflict on a workbook.

use fastrand::Rng;

use crate::common::{Folder, ask, attempt, ends, is_near, list, project, session};
use crate::workbook_format::one_sheet;

/// `total` is a sum of inputs, each times a weight, so each edge is known exactly.
fn linear_model(rng: &mut Rng) -> (String, Vec<(f64, f64)>) {
    let terms: Vec<(f64, f64)> = (0..rng.usize(2..6))
        .map(|_| {
            (
                f64::from(rng.i32(-9..9)) + 0.5,
                f64::from(rng.u8(2..40)) + 0.25,
            )
        })
        .collect();
    let mut script = String::new();
    let mut sum = Vec::new();
    for (at, (weight, value)) in terms.iter().enumerate() {
        script += &format!("x{at} = {value}\n");
        sum.push(format!("{weight} * x{at}"));
    }
    (format!("{script}total := {}", sum.join(" + ")), terms)
}

#[test]
fn break_evens_and_headroom_of_a_sum_are_the_closed_forms() {
    for seed in crate::fuzz::rounds(25) {
        let mut rng = Rng::with_seed(seed);
        let (script, terms) = linear_model(&mut rng);
        let gap = f64::from(rng.u8(5..90)) + 0.1;
        let goal = terms
            .iter()
            .map(|(weight, value)| weight * value)
            .sum::<f64>()
            + gap;
        let mut session = session(&script);
        let answer = ask(&mut session, &format!("breakeven total >= {goal}"));
        assert_eq!(answer["complete"], true, "{script}");
        for (at, (weight, value)) in terms.iter().enumerate() {
            let edge = value + gap / weight;
            let found = list(&answer["moves"])
                .iter()
                .find(|one| one["name"] == format!("x{at}"));
            assert_eq!(
                found.is_some(),
                (0.0..=10.0 * value).contains(&edge),
                "x{at} in {script}"
            );
            assert!(
                found.is_none_or(|one| is_near(one["to"].as_f64().unwrap(), edge, 1e-6)),
                "{answer}"
            );
        }
        let share = gap
            / terms
                .iter()
                .map(|(weight, value)| (weight * value).abs())
                .sum::<f64>();
        let answer = ask(&mut session, &format!("headroom total >= {goal}"));
        assert_eq!(
            (&answer["tight"], answer["share"].is_null()),
            (&true.into(), share > 1.0),
            "{answer}"
        );
        let (lo, hi) = ends(&answer["share"]);
        assert!(
            lo <= share + 1e-12 && share <= hi + 1e-12,
            "{share} in {answer}"
        );
    }
}

#[test]
fn each_move_that_a_conflict_offers_ends_it_as_typed() {
    let folder = Folder::new();
    let book = project("scripts/brewery.xlsx").to_str().unwrap().to_owned();
    let goal = "assume covenant: lowest_cover >= 1.2";
    let text = folder.run(&[&book, "-e", goal, "-e", "fixes"]).out;
    let moves: Vec<&str> = text
        .lines()
        .filter_map(|line| Some(line.split_once("(now ")?.0.trim()))
        .collect();
    assert!(moves.len() >= 12, "{text}");
    let mut session = session(&format!("open {book:?}\n{goal}"));
    for statement in moves {
        assert_eq!(
            ask(&mut session, statement)["consistent"],
            true,
            "{statement}"
        );
        ask(&mut session, "undo");
    }
}

#[test]
fn the_views_of_a_workbook_fit_a_screen_and_more_has_the_rest() {
    let folder = Folder::new();
    let book = project("scripts/brewery.xlsx").to_str().unwrap().to_owned();
    let printed = |queries: &str| {
        folder
            .run(&[&book, "-e", "assume hurdle: irr >= 40%", "-e", queries])
            .out
    };
    let head = printed("do { }").len();
    for query in [
        "fixes",
        "conflicts",
        "nogoods",
        "focus",
        "label irr",
        "why irr",
    ] {
        let text = printed(query);
        assert!(text[head..].lines().count() <= 50, "{text}");
    }
    assert!(printed("focus")[head..].contains("inputs as saved"));
    assert!(printed("focus\nmore")[head..].contains("tax_rate="));
    assert!(printed("irr")[head..].contains("Add `under -hurdle`"));
    assert!(!printed("why irr under -hurdle")[head..].contains("tax_rate = "));
    assert!(printed("why irr under -hurdle\nmore")[head..].contains("tax_rate = "));
    assert!(printed("fixes")[head..].contains("to undo exit_proceeds"));
}

#[test]
fn a_shift_that_fails_changes_nothing() {
    let mut session = session("a = 1\nb = 1 to 2\nc := a + b");
    assert!(
        attempt(&mut session, "a += 1, c *= 2")
            .unwrap_err()
            .contains("`c`")
    );
    assert_eq!(session.value("a").unwrap().bounds(), Some((1.0, 1.0)));
}

#[test]
fn the_new_words_are_still_names() {
    let mut session = session(
        "chance = 3\ndefault = 1%\nmore = 2\nworkbook = 4\nbreakeven(x) := 2 * x\nheadroom - 1 >= chance",
    );
    for (line, lo) in [
        ("chance", 3.0),
        ("more", 2.0),
        ("breakeven(20)", 40.0),
        ("headroom", 4.0),
        ("default * 100", 1.0),
    ] {
        assert_eq!(
            ends(&ask(&mut session, line)["values"][0]["value"]).0,
            lo,
            "{line}"
        );
    }
}

/// Doubles pass over so narrow a window, so only the proof can find the one input that has it.
#[test]
fn among_many_idle_inputs_a_narrow_edge_is_found() {
    for hidden in [1, 17, 40] {
        let mut session = session(&format!(
            "for i in 1..40: x[i] = 2.5
             rest := sum(x[i] for i in 1..40) / 1M
             gap := abs(x[{hidden}] - 7.123) + rest"
        ));
        let answer = ask(&mut session, "breakeven gap <= 0.002");
        let [only] = list(&answer["moves"]) else {
            panic!("{answer}");
        };
        // There `7.123 - x + (97.5 + x) / 1M = 0.002`.
        let edge = (7.123 - 0.002 + 97.5e-6) / (1.0 - 1e-6);
        assert_eq!(only["name"], format!("x[{hidden}]"));
        assert!(
            is_near(only["to"].as_f64().unwrap(), edge, 1e-6),
            "{answer}"
        );
        assert_eq!(answer["complete"], true);
    }
}

#[test]
fn the_codes_of_a_lookup_table_do_not_move() {
    let mut session = one_sheet(&[
        "A1=4000",
        "A2=4100.5",
        "B1=2.5",
        "B2=7.5",
        "C1=10.5",
        "D1:C1*VLOOKUP(4100.5,A1:B2,2,FALSE)",
    ]);
    let answer = ask(&mut session, "headroom S!D1 >= 63");
    // Both factors fall by the same share, until their product has lost a fifth.
    let (_, share) = ends(&answer["share"]);
    assert!(is_near(share, 1.0 - 0.8_f64.sqrt(), 1e-3), "{answer}");
    assert_eq!(answer["tight"], true);
    assert!(answer["case"].get("S!A2").is_none(), "{answer}");
}

#[test]
fn a_deep_graph_is_drawn_within_a_page() {
    let folder = Folder::new();
    let book = project("scripts/brewery.xlsx").to_str().unwrap().to_owned();
    let script = "option time_limit = 2\nassume hurdle: irr >= 30%\nexport \"why.svg\": why irr\nexport \"fixes.svg\": fixes";
    folder.run(&[&book, "-e", script]);
    for name in ["why.svg", "fixes.svg"] {
        let picture = folder.read(name);
        let (_, after) = picture.split_once(" width=\"").unwrap();
        let width: f64 = after.split('"').next().unwrap().parse().unwrap();
        assert!(width <= 1250.0, "{name} is {width} wide");
        assert!(picture.contains("exit_proceeds"), "{name}");
    }
}

#[test]
fn why_leaves_aside_the_goal_that_a_figure_misses() {
    let book = project("scripts/brewery.xlsx").to_str().unwrap().to_owned();
    let ran = Folder::new().run(&[&book, "-e", "assume hurdle: irr >= 40%\nwhy irr"]);
    assert!(
        ran.out.contains("irr (Model!B20) is ~24.3657%, resting on"),
        "{ran:?}"
    );
    assert!(ran.out.contains("This leaves hurdle aside"), "{ran:?}");
}

#[test]
fn likely_slips_with_a_workbook_are_pointed_out() {
    let mut session = session(&format!("open {:?}", project("scripts/brewery.xlsx")));
    for (line, advice) in [
        ("growth = 7", "Did you mean `7%`?"),
        ("check irr >= 20", "Did you mean `20%`?"),
        ("purchase_price -= 10%", "`purchase_price *= 0.9`"),
    ] {
        let notes = ask(&mut session, line)["notes"].to_string();
        assert!(notes.contains(advice), "{line}: {notes}");
    }
    for line in ["growth = 0.07", "growth = 300%", "gross_margin -= 1%"] {
        assert!(ask(&mut session, line)["notes"].is_null(), "{line}");
    }
    for (line, hint) in [
        ("multiple", "`exit_multiple`"),
        ("purchase_price = 3,300,000", "`3300000`"),
    ] {
        let error = session.run(line).unwrap_err();
        assert!(format!("{error:?}").contains(hint), "{line}: {error:?}");
    }
}

//! Workbooks that the tests write themselves. `ATMS_BLESS=1 cargo test workbooks` writes the one in `scripts`.

use atms::Session;
use rust_xlsxwriter::{DataValidation, Format, Formula, Workbook};

use crate::common::{Folder, ask, attempt, ends, is_near, list, project, session};

fn unsaved(text: &str) -> Formula {
    Formula::new(text).set_result("")
}

pub fn number(session: &mut Session, figure: &str) -> f64 {
    let answer = ask(session, &format!("show {figure}"));
    assert!(answer["provided"].is_null(), "{answer}");
    let (lo, hi) = ends(&answer["values"][0]["value"]);
    assert!(is_near(lo, hi, 1e-9), "{answer}");
    lo
}

/// A five-year valuation, saved with the values that are worked out here. Its exit multiple is read by nothing.
fn valuation() -> (Workbook, f64) {
    let mut book = Workbook::new();
    let percent = Format::new().set_num_format("0.0%");
    let sheet = book.add_worksheet().set_name("Model").unwrap();
    let inputs = [
        ("Sales now", 1200.0),
        ("Growth", 0.05),
        ("Margin", 0.18),
        ("Discount rate", 0.09),
        ("Terminal growth", 0.02),
        ("Exit multiple", 8.5),
        ("Net debt", 400.0),
        ("Shares", 120.0),
    ];
    for (row, (label, value)) in (1..).zip(inputs) {
        sheet.write(row, 0, label).unwrap();
        sheet
            .write_with_format(
                row,
                1,
                value,
                &if value < 1.0 {
                    percent.clone()
                } else {
                    Format::new()
                },
            )
            .unwrap();
    }
    let mut put = |row, column, text: &str, value: f64| {
        sheet
            .write(
                row,
                column,
                Formula::new(text).set_result(value.to_string()),
            )
            .unwrap();
    };
    let mut sales = 1200.0;
    let mut worth = 0.0;
    for (column, [before, own]) in (1..).zip([
        ["$B$2", "B"],
        ["B12", "C"],
        ["C12", "D"],
        ["D12", "E"],
        ["E12", "F"],
    ]) {
        sales *= 1.05;
        worth += sales * 0.18 * 0.75 / 1.09_f64.powi(column.into());
        put(11, column, &format!("={before}*(1+$B$3)"), sales);
        put(
            12,
            column,
            &format!("=MAX(0,{own}12*$B$4)*(1-25%)"),
            sales * 0.18 * 0.75,
        );
    }
    worth += sales * 0.18 * 0.75 * 1.02 / 0.07 / 1.09_f64.powi(5);
    put(14, 1, "=NPV(B5,B13:F13)+F13*(1+B6)/(B5-B6)/(1+B5)^5", worth);
    put(15, 1, "=(B15-B8)/B9", (worth - 400.0) / 120.0);
    sheet.write_row(10, 1, 2026..=2030).unwrap();
    for (row, label) in [
        (10, "Year"),
        (11, "Sales"),
        (12, "Free cash flow"),
        (14, "Enterprise value"),
        (15, "Share price"),
    ] {
        sheet.write(row, 0, label).unwrap();
    }
    (book, (worth - 400.0) / 120.0)
}

#[test]
fn the_sample_has_its_saved_values_and_its_journal_needs_no_file() {
    let (mut book, price) = valuation();
    if std::env::var_os("ATMS_BLESS").is_some() {
        book.save(project("scripts/valuation.xlsx")).unwrap();
    }
    let folder = Folder::new();
    folder.write(
        "m.xlsx",
        std::fs::read(project("scripts/valuation.xlsx")).unwrap(),
    );
    let opened = folder
        .run(&[
            "--json",
            "--session",
            "j.atms",
            "m.xlsx",
            "-e",
            "growth = 0%",
            "-e",
            "audit",
        ])
        .answers();
    assert_eq!(
        (opened[0]["live"].as_u64(), list(&opened[0]["differ"]).len()),
        (Some(12), 0)
    );
    assert_eq!(opened[2]["findings"][0]["cell"], "Model!B7");

    std::fs::remove_file(folder.path("m.xlsx")).unwrap();
    let resumed = folder
        .run(&[
            "--json",
            "--session",
            "j.atms",
            "-e",
            "Model!F12",
            "-e",
            "share_price under saved",
        ])
        .answers();
    assert_eq!(resumed[0]["values"][0]["value"]["lo"], 1200.0);
    assert!(is_near(
        ends(&resumed[1]["values"][0]["value"]).0,
        price,
        1e-12
    ));
}

/// Keys in column A, numbers in B, a position in D1, a drop-down in D2, and the formulas down column F.
fn opened_with(formulas: &[&str]) -> Session {
    let mut book = Workbook::new();
    book.define_name("Amounts", "=S!$B$1:$B$3").unwrap();
    let sheet = book.add_worksheet().set_name("S").unwrap();
    sheet
        .write_column(0, 0, ["north", "south", "west"])
        .unwrap();
    sheet.write_column(0, 1, [10, 20, 40]).unwrap();
    sheet.write(0, 3, 2).unwrap().write(1, 3, "south").unwrap();
    let regions = DataValidation::new()
        .allow_list_strings(&["north", "south", "west"])
        .unwrap();
    sheet.add_data_validation(1, 3, 1, 3, &regions).unwrap();
    for (row, formula) in (0..).zip(formulas) {
        sheet.write(row, 5, unsaved(formula)).unwrap();
    }
    let folder = Folder::new();
    book.save(folder.path("m.xlsx")).unwrap();
    session(&format!("open {}", folder.quoted("m.xlsx")))
}

#[test]
fn lookups_and_lists_follow_their_keys() {
    let cases = [
        ("=VLOOKUP(D2,A1:B3,2,FALSE)", 20.0, 40.0),
        ("=INDEX(B1:B3,D1)+MATCH(D2,A1:A3,0)", 22.0, 43.0),
        ("=SUM(OFFSET(B1,0,0,D1,1))", 30.0, 70.0),
        ("=INDIRECT(\"B\"&D1)", 20.0, 40.0),
        ("=SUMIF(A:A,D2,B:B)+COUNTIF(Amounts,\">15\")", 22.0, 42.0),
        ("=SUMPRODUCT((B1:B3>10*D1)*B1:B3)+Z99", 40.0, 40.0),
        ("=IFERROR(1/(D1-2),-1)", -1.0, 1.0),
        ("=AVERAGE(A1:B3)*3+IF(0.1+0.2=0.3,D1,0)", 72.0, 73.0),
        ("=0.5*F9+D1", 4.0, 6.0),
    ];
    let mut session = opened_with(&cases.map(|(formula, ..)| formula));
    for (row, (formula, before, _)) in (1..).zip(cases) {
        assert!(
            is_near(number(&mut session, &format!("S!F{row}")), before, 1e-9),
            "{formula}"
        );
    }
    ask(&mut session, "S!D1 = 3\nS!D2 = \"west\"");
    for (row, (formula, _, after)) in (1..).zip(cases) {
        assert!(
            is_near(number(&mut session, &format!("S!F{row}")), after, 1e-9),
            "{formula}"
        );
    }
}

/// A change that reaches no pin skips the guards. That must hold whatever changes came before.
#[test]
fn a_layout_follows_any_run_of_changes() {
    for seed in crate::fuzz::rounds(10) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut session = opened_with(&["=D1-1", "=SUM(OFFSET(B1,0,0,F1+1,1))"]);
        let mut history = vec![(2, [10, 20, 40])];
        for _ in 0..20 {
            let (mut height, mut amounts) = history[history.len() - 1];
            if history.len() > 1 && rng.u8(..5) == 0 {
                ask(&mut session, "undo");
                history.pop();
            } else {
                let change = if rng.u8(..3) == 0 {
                    height = height % 3 + 1;
                    format!("S!D1 = {height}")
                } else {
                    let row = rng.usize(..3);
                    amounts[row] += rng.i32(1..9);
                    format!("S!B{} = {}", row + 1, amounts[row])
                };
                ask(&mut session, &change);
                history.push((height, amounts));
            }
            let (height, amounts) = history[history.len() - 1];
            let expected: i32 = amounts[..height].iter().sum();
            assert_eq!(
                number(&mut session, "S!F2"),
                f64::from(expected),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn what_does_not_follow_is_said() {
    let mut session = opened_with(&["=MYMACRO(B1)", "=F1+1", "=OFFSET(B1,D1,0)", "=B2"]);
    assert_eq!(
        ask(&mut session, "S!F3 under S!D1 = 1 to 5000")["provided"][0],
        "S!F3"
    );
    ask(&mut session, "S!B1 = 11");
    assert_eq!(ask(&mut session, "S!F2")["provided"][0], "S!F1");
    assert!(ask(&mut session, "S!F4")["provided"].is_null());
}

/// A position on the very end of an open gap once took the wrong branch, and the range lost cases.
#[test]
fn a_range_through_a_choice_by_position_holds_every_corner() {
    let mut session = opened_with(&[
        "=CHOOSE(D1-1,B1,0)*B2-B3*B3/4",
        "=F1+IF(F1>0,-0.2*F1,0)-B1*B3",
    ]);
    let answer = ask(
        &mut session,
        "S!B1 = 5 to 15\nS!B2 = 15 to 25\nS!B3 = 30 to 50\nrange S!F2",
    );
    let (lo, hi) = ends(&answer["value"]);
    assert!(
        is_near(lo, -1150.0, 1e-5) && is_near(hi, -250.0, 1e-5),
        "{answer}"
    );
}

#[test]
fn random_formulas_agree_with_doubles() {
    fn grow(rng: &mut fastrand::Rng, depth: u32) -> (String, f64) {
        if depth == 0 {
            let (text, value) = [
                ("B1", 10.0),
                ("B2", 20.0),
                ("D1", 2.0),
                ("C9", 0.0),
                ("0.25", 0.25),
            ][rng.usize(..5)];
            return (text.to_owned(), value);
        }
        let (a, x) = grow(rng, depth - 1);
        let (b, y) = grow(rng, depth - 1);
        match rng.u8(..6) {
            0 => (format!("({a}+{b})"), x + y),
            1 => (format!("({a}-{b})"), x - y),
            2 => (format!("({a}*{b})"), x * y),
            3 => (format!("MAX({a}+0,{b}+0)"), x.max(y)),
            4 => (format!("INT({a})"), x.floor()),
            _ => (format!("IF({a}>{b},{a},-{b})"), if x > y { x } else { -y }),
        }
    }
    let mut rng = fastrand::Rng::with_seed(15);
    let cases: Vec<(String, f64)> = (0..200).map(|_| grow(&mut rng, 3)).collect();
    let mut session = opened_with(&cases.iter().map(|(text, _)| &**text).collect::<Vec<_>>());
    for (row, (text, value)) in (1..).zip(cases) {
        assert!(
            is_near(number(&mut session, &format!("S!F{row}")), value, 1e-9),
            "{text}"
        );
    }
}

#[test]
fn a_damaged_workbook_is_refused() {
    let folder = Folder::new();
    let bytes = valuation().0.save_to_buffer().unwrap();
    for damaged in [&bytes[..bytes.len() / 2], b"", b"\xd0\xcf\x11\xe0 locked"] {
        folder.write("m.xlsx", damaged);
        let message = attempt(
            &mut Session::new(),
            &format!("open {}", folder.quoted("m.xlsx")),
        )
        .unwrap_err();
        assert!(message.contains("workbook"), "{message}");
    }
}

#[test]
fn the_ways_out_of_a_conflict_start_with_what_was_typed() {
    let path = crate::common::project("scripts/valuation.xlsx");
    let script =
        format!("open {path:?}\nmargin = 15% to 20%\nassume target: share_price >= 30\nfixes");
    let answer = ask(&mut atms::Session::new(), &script);
    let fixes: Vec<&str> = list(&answer["fixes"])
        .iter()
        .map(|fix| fix[0].as_str().unwrap())
        .collect();
    assert!(
        fixes[0] == "target" && fixes[1].starts_with("margin=") && fixes.len() > 5,
        "{answer}"
    );
}

#[test]
fn a_search_over_a_key_follows_the_layout_or_says_that_it_did_not() {
    let mut session = opened_with(&[
        "=OFFSET(A1,D1-1,1)",
        "=SUM(B1:B3)",
        "=INDEX(B1:B3,LEN(D2)-3)",
    ]);
    let sought = ask(&mut session, "seek S!D1 in 1 to 3.5 for S!F1 = 40");
    assert!(
        is_near(ends(&sought["solutions"][0]).0, 3.0, 1e-9) && sought["provided"].is_null(),
        "{sought}"
    );
    let anywhere = ask(&mut session, "seek S!D1 for S!F1 = 40");
    assert_eq!(anywhere["provided"][0], "S!F1");
    assert!(ask(&mut session, "seek S!B2 for S!F2 = 40")["provided"].is_null());
    ask(&mut session, "S!D1 = 1 to 3");
    assert_eq!(number(&mut session, "S!F1 under highest(S!F1)"), 40.0);
}

#[test]
fn a_layout_follows_its_key_out_of_a_conflict() {
    for goal in ["assume goal: S!F1 >= 40", "S!F1 >= 40"] {
        let mut session = opened_with(&["=OFFSET(A1,D1-1,1)"]);
        assert_eq!(ask(&mut session, goal)["consistent"], false);
        let swept = ask(&mut session, "sweep S!D1 in 1..3: S!F1");
        assert!(
            swept["consistent"] == serde_json::json!([false, false, true])
                && swept["provided"].is_null(),
            "{swept}"
        );
        assert_eq!(number(&mut session, "S!F1 under S!D1 = 3"), 40.0);
        assert_eq!(ask(&mut session, "S!D1 = 3")["consistent"], true);
        assert_eq!(ask(&mut session, "S!D1 = 1")["consistent"], false);
        assert_eq!(ask(&mut session, "undo")["consistent"], true);
    }
}

//! No file is lost, no mark is dropped, and no figure is misfiled.

use atms::Session;
use fastrand::Rng;
use rust_xlsxwriter::{Format, Formula, Workbook};

use crate::common::{Folder, ask, attempt, ends, list, session};

fn imported(folder: &Folder, csv: &str) -> (Session, String) {
    let mut session = Session::new();
    let answer = ask(
        &mut session,
        &format!("import {}", folder.write("t.csv", csv)),
    );
    (session, answer["notes"].to_string())
}

#[test]
fn a_journal_is_never_written_over_even_with_a_byte_order_mark() {
    let folder = Folder::new();
    folder.run(&["--session", "j.atms", "-e", "x = 1"]);
    let journal = format!("\u{feff}{}", folder.read("j.atms"));
    folder.write("j.atms", &journal);
    assert_eq!(
        folder.run(&["-e", "y = 2", "-e", "save \"j.atms\""]).status,
        Some(1)
    );
    assert_eq!(folder.read("j.atms"), journal);
}

#[cfg(unix)]
#[test]
fn only_its_owner_can_read_a_journal() {
    use std::os::unix::fs::PermissionsExt;
    let folder = Folder::new();
    folder.run(&["--session", "j.atms", "-e", "x = 1"]);
    assert_eq!(
        folder
            .path("j.atms")
            .metadata()
            .unwrap()
            .permissions()
            .mode()
            & 0o077,
        0
    );
}

#[test]
fn a_script_runs_to_its_end_after_its_reader_has_gone() {
    let folder = Folder::new();
    let script =
        "for i in 1..20000: x[i] = i\nshow\nshow\nexport \"last.csv\": show x[1]\nexpect x[1] is 2";
    let mut child = folder
        .command(&["-e", script])
        .stdout(std::process::Stdio::piped())
        .stderr(std::process::Stdio::null())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    assert_eq!(child.wait().unwrap().code(), Some(1));
    assert!(folder.path("last.csv").exists());
}

#[test]
fn an_imported_workbook_is_kept_when_an_export_takes_its_name() {
    let folder = Folder::new();
    let bytes = crate::import::workbook(&[&["rent", "5"]]);
    folder.write("b.xlsx", &bytes);
    assert_eq!(
        folder
            .run(&["-e", "import \"b.xlsx\"\nexport \"b.xlsx\": show"])
            .status,
        Some(0)
    );
    assert_eq!(std::fs::read(folder.path("b.xlsx.bak")).unwrap(), bytes);
}

#[test]
fn figures_that_another_file_replaces_are_named() {
    let folder = Folder::new();
    let (mut session, _) = imported(&folder, "Item,2024\nInventories,70\n");
    let notes = ask(
        &mut session,
        &format!(
            "import {}",
            folder.write("flow.csv", "Item,2024\nInventories,-5\n")
        ),
    )["notes"]
        .to_string();
    assert!(
        notes.contains("inventories[2024]") && notes.contains("as NAME"),
        "{notes}"
    );
}

#[test]
fn an_error_in_the_first_row_of_a_corrected_file_retracts_its_figure() {
    let folder = Folder::new();
    let (mut session, _) = imported(&folder, "name,value\nmargin,5\nsales,9\n");
    ask(
        &mut session,
        &format!(
            "import {}",
            folder.write("t.csv", "name,value\nmargin,#DIV/0!\nsales,9\n")
        ),
    );
    assert_eq!(
        ask(&mut session, "focus")["focus"],
        serde_json::json!(["sales=9"])
    );
}

#[test]
fn marks_follow_an_answer_into_every_export() {
    let folder = Folder::new();
    let model =
        "x = -1 to 4\ny = sqrt(x)\nk = 1\noption label_limit = 1\nassume A, B\nA -> p\nB -> p";
    for extension in ["csv", "md", "json", "svg"] {
        assert_eq!(
            folder
                .run(&[
                    "-e",
                    model,
                    "-e",
                    &format!("export \"t.{extension}\": sweep k in 1 to 2 step 1: y")
                ])
                .status,
            Some(0)
        );
        assert!(
            folder
                .read(&format!("t.{extension}"))
                .to_lowercase()
                .contains("provided"),
            "{extension}"
        );
    }
    folder.run(&[
        "-e",
        model,
        "-e",
        "export \"l.csv\": label p",
        "-e",
        "report \"r.html\"",
    ]);
    assert!(folder.read("l.csv").contains("incomplete"));
    assert!(folder.read("r.html").to_lowercase().contains("provided"));
}

#[test]
fn an_empty_value_is_not_exported_as_an_unbounded_one() {
    let folder = Folder::new();
    folder.run(&[
        "-e",
        "zero = 0\nnone := 1 / zero\nany = (-inf, inf)\nexport \"v.csv\": show none, any",
    ]);
    let csv = folder.read("v.csv");
    let cells = |name: &str| {
        csv.lines()
            .find_map(|line| line.strip_prefix(name))
            .unwrap()
            .to_owned()
    };
    assert_ne!(cells("none"), cells("any"));
}

#[test]
fn exported_values_come_back_the_same() {
    let mut rng = Rng::with_seed(16);
    let mut script = "v0 = [5, inf)\nv1 = (-inf, -2.5]\nv2 = 1e-9 to 3e12\n".to_owned();
    for at in 3..40 {
        let low = rng.i32(-90_000..90_000);
        script += &format!(
            "v{at} = {low} / 1000 to {} / 1000\n",
            low + rng.i32(0..2) * rng.i32(1..5000)
        );
    }
    let folder = Folder::new();
    let mut original = session(&script);
    let shown = |session: &mut Session| {
        list(&ask(session, "show")["values"])
            .iter()
            .map(|named| ends(&named["value"]))
            .collect::<Vec<_>>()
    };
    for file in ["v.csv", "v.xlsx"].map(|name| folder.quoted(name)) {
        ask(&mut original, &format!("export {file}: show"));
        assert_eq!(
            shown(&mut session(&format!("import {file}"))),
            shown(&mut original),
            "{file}"
        );
    }
}

#[test]
fn an_exported_statement_comes_back_the_same() {
    let folder = Folder::new();
    let mut original =
        session("for y in 2024..2026 { sales[y] = y / 8 to 900; cost[east, y] = -y }");
    for (name, query) in [("t.csv", "table"), ("t.xlsx", "table"), ("s.csv", "show")] {
        let file = folder.quoted(name);
        ask(
            &mut original,
            &format!("export {file}: {query} sales, cost"),
        );
        let mut copy = session(&format!("import {file}"));
        assert_eq!(
            ask(&mut copy, "show sales, cost")["values"],
            ask(&mut original, "show sales, cost")["values"],
            "{file}"
        );
    }
}

#[test]
fn ordinary_oddities_are_read_or_named() {
    let cases = [
        (
            "name,value\nrent,3.000 €\nfee,1.250 €\n",
            "expect rent is 3000",
            "thousands",
        ),
        (
            "Item,\"Jan. 1, 2022\",\"Dec. 26, 2020\"\nSales,5,4\n",
            "expect sales[2022] is 5",
            "52-week",
        ),
        (
            "name,low,high\nrent,NaN,9\n",
            "expect rent is (-inf, 9]",
            "NaN",
        ),
        (
            "Item,ttm,2024,2023\nSales,3,2,1\n",
            "expect sales[ttm] is 3",
            "sales",
        ),
        (
            "name,value\nstart,2024-01-31\nterm,5 years\nloan,850K\n",
            "expect start is 45322\nexpect loan is 850k",
            "5 years",
        ),
        (
            "Item,2023,2024\nBalance at Dec. 31 2022,1,2\nTax number,94-1234567,7\n",
            "expect tax_number[2024] is 7",
            "94-1234567",
        ),
        (
            "Item,2024,,Item,2023\nSales,1,,Cash,3\nCost,2,,Debt,4\n",
            "expect cash[2023] is 3\nexpect cost[2024] is 2",
            "debt",
        ),
        (
            "Version,3\nItem,2023,2024\nSales,1,2\n",
            "expect sales[2024] is 2",
            "Version",
        ),
    ];
    for (csv, expectation, said) in cases {
        let (mut session, notes) = imported(&Folder::new(), csv);
        ask(&mut session, expectation);
        assert!(notes.contains(said), "{notes}");
    }
}

#[test]
fn a_workbook_keeps_its_percentages_and_its_merged_headings_end() {
    let mut book = Workbook::new();
    let sheet = book.add_worksheet();
    sheet
        .merge_range(0, 1, 0, 2, "Budget", &Format::new())
        .unwrap();
    sheet.write_row(1, 0, ["Item", "Q1", "Q2", "Q1"]).unwrap();
    sheet.write(2, 0, "Margin").unwrap();
    for (column, margin) in (1..).zip([0.125, 0.15, 0.2]) {
        sheet
            .write_with_format(2, column, margin, &Format::new().set_num_format("0.0%"))
            .unwrap();
    }
    let file = Folder::new();
    let mut session = session(&format!(
        "import {}",
        file.write("b.xlsx", book.save_to_buffer().unwrap())
    ));
    let shown = ask(&mut session, "show margin[\"Budget Q1\"], margin[Q1]");
    assert_eq!(
        [0, 1].map(|at| shown["values"][at]["value"]["text"].clone()),
        ["12.5%", "20%"]
    );
}

#[test]
fn formulas_with_no_saved_value_and_other_sheets_are_named() {
    let folder = Folder::new();
    let mut book = Workbook::new();
    book.add_worksheet()
        .set_name("Cover")
        .unwrap()
        .write(0, 0, "Annual plan")
        .unwrap();
    let sheet = book.add_worksheet().set_name("Plan").unwrap();
    sheet
        .write_column(0, 0, ["Sales", "Cost"])
        .unwrap()
        .write(0, 1, 10)
        .unwrap();
    sheet
        .set_formula_result_default("")
        .write(1, 1, Formula::new("=B1/2"))
        .unwrap();
    let file = folder.write("b.xlsx", book.save_to_buffer().unwrap());
    let notes = ask(&mut Session::new(), &format!("import {file}"))["notes"].to_string();
    assert!(
        ["saved with no value: B2", "Cover", "`open "]
            .iter()
            .all(|said| notes.contains(said)),
        "{notes}"
    );
    assert!(
        attempt(
            &mut Session::new(),
            &format!("import {file} sheet \"Cover\"")
        )
        .is_err()
    );
}

//! The names that cells get from their labels. Scripts use them, so they may not change.

use atms::Session;
use rust_xlsxwriter::{Formula, Workbook};

use crate::common::{Folder, ask, list};
use crate::workbook_format::{Package, one_sheet};
use crate::workbooks::number;

/// Three blocks side by side, and under them a loan's schedule with its totals above it.
pub fn loan() -> Vec<u8> {
    let unsaved = |text: String| Formula::new(text).set_result("");
    let mut book = Workbook::new();
    let sheet = book.add_worksheet().set_name("S").unwrap();
    sheet
        .write_row(0, 0, ["Terms", "", "", "Market", "", "", "Outcome"])
        .unwrap();
    sheet
        .write(1, 0, "Loan")
        .unwrap()
        .write(1, 1, 1200)
        .unwrap();
    sheet
        .write(1, 3, "Rate")
        .unwrap()
        .write(1, 4, 0.01)
        .unwrap();
    sheet
        .write(1, 6, "Cost")
        .unwrap()
        .write(1, 7, unsaved("=B4/B2".into()))
        .unwrap();
    sheet.write(3, 0, "Total").unwrap();
    sheet
        .write_row(
            3,
            1,
            ["B", "C"].map(|column| unsaved(format!("=SUM({column}7:{column}18)"))),
        )
        .unwrap();
    sheet
        .write_row(5, 0, ["Month", "Interest", "Repaid", "Loan"])
        .unwrap();
    for row in 7..=18 {
        let opening = if row == 7 {
            "B2".to_owned()
        } else {
            format!("D{}", row - 1)
        };
        let formulas = [
            format!("={opening}*E2"),
            "=B2/12".to_owned(),
            format!("={opening}-C{row}"),
        ];
        sheet
            .write(row - 1, 0, row - 6)
            .unwrap()
            .write_row(row - 1, 1, formulas.map(unsaved))
            .unwrap();
    }
    book.save_to_buffer().unwrap()
}

#[test]
fn a_schedule_that_runs_down_is_named_by_its_columns() {
    let folder = Folder::new();
    let mut session = Session::new();
    let opened = ask(
        &mut session,
        &format!("open {}", folder.write("m.xlsx", loan())),
    );
    assert_eq!(list(&opened["frozen"]).len(), 0);
    let figures = [
        "loan",
        "interest[2]",
        "s.loan[3]",
        "sum(repaid[1..12])",
        "total[interest]",
        "total[repaid]",
    ];
    assert_eq!(
        figures.map(|figure| number(&mut session, figure)),
        [1200.0, 11.0, 900.0, 1200.0, 78.0, 1200.0]
    );
}

#[test]
fn the_titles_of_blocks_head_no_columns_and_a_column_that_does_not_count_gives_no_periods() {
    let cells = [
        "A1'Terms",
        "D1'Market",
        "G1'Outcome",
        "C3'Fees",
        "D3=4",
        "E3=5",
        "A5'Size",
        "B5'Price",
        "A6=1",
        "B6=10",
        "A7=2",
        "B7=20",
        "A8=5",
        "B8=30",
        "A9=6",
        "B9=40",
    ];
    let mut session = Package {
        sheets: &[("S", &cells)],
        ..Package::default()
    }
    .open();
    let shown = ask(&mut session, "show S!D3, S!B7");
    assert_eq!(
        [0, 1].map(|at| &shown["values"][at]["name"]),
        ["fees[D]", "price[2]"]
    );
}

#[test]
fn a_schedule_is_not_named_for_the_inputs_beside_it() {
    let mut cells: Vec<String> = [
        "A2'Loan",
        "B2=1200",
        "A3'Rate",
        "B3=0.5",
        "D1'Month",
        "E1'Interest",
    ]
    .map(str::to_owned)
    .into();
    for row in 2..=6 {
        cells.push(format!("D{row}={}", row - 1));
        cells.push(format!("E{row}:B2*B3*D{row}"));
    }
    let mut session = one_sheet(&cells.iter().map(String::as_str).collect::<Vec<_>>());
    assert_eq!(number(&mut session, "sum(interest[1..5])"), 9000.0);
    assert_eq!(
        ask(&mut session, "S!E2")["values"][0]["name"],
        "interest[1]"
    );
    // Its released name.
    assert_eq!(number(&mut session, "loan[E]"), 600.0);
}

#[test]
fn years_index_a_row_though_one_of_them_stands_twice() {
    let mut session = one_sheet(&[
        "B1=2024",
        "C1=2024",
        "D1=2025",
        "E1=2026",
        "A2'Debt",
        "B2=0",
        "C2=500",
        "D2:C2-100",
        "E2:D2-100",
    ]);
    assert_eq!(number(&mut session, "debt[2026]"), 300.0);
    assert_eq!(number(&mut session, "debt[E]"), 300.0);
    assert_eq!(number(&mut session, "sum(debt)"), 1200.0);
    ask(&mut session, "rename debt as loan");
    assert_eq!(number(&mut session, "loan[E] + loan[2025]"), 700.0);
}

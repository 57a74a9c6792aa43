//! Functions that only a workbook has. The expected values are worked out from their definitions.

use crate::common::{ask, ends, is_near, list};
use crate::workbook_format::{Package, one_sheet};
use crate::workbooks::number;

/// Column A has a mean of 4 and squared deviations of 38, B has 4 and 10, and their products add up to 18.
/// C1 is Wednesday 31 January 2024, and C2 is Monday 31 March 2025.
const DATA: [&str; 12] = [
    "A1=1", "A2=2", "A3=4", "A4=9", "A5'n/a", "B1=2", "B2=3", "B3=5", "B4=6", "B5=7", "C1=45322",
    "C2=45747",
];

fn assert_values(cases: &[(&str, f64)]) {
    let formulas: Vec<String> = cases
        .iter()
        .zip(1..)
        .map(|((formula, _), row)| format!("F{row}:{formula}"))
        .collect();
    let cells: Vec<&str> = DATA
        .into_iter()
        .chain(formulas.iter().map(String::as_str))
        .collect();
    let mut session = one_sheet(&cells);
    for ((formula, expected), row) in cases.iter().zip(1..) {
        let value = number(&mut session, &format!("S!F{row}"));
        assert!(is_near(value, *expected, 1e-12), "{formula} is {value}");
    }
}

#[test]
fn statistics_pass_over_texts_and_their_partners() {
    assert_values(&[
        ("VAR(A1:A5)", 38.0 / 3.0),
        ("_xlfn.STDEV.P(A1:A5)", 9.5_f64.sqrt()),
        ("SUMSQ(A1:A5)", 102.0),
        ("SLOPE(A1:A5,B1:B5)", 1.8),
        ("INTERCEPT(A1:A5,B1:B5)", -3.2),
        ("FORECAST(10,A1:A5,B1:B5)", 14.8),
        ("CORREL(A1:A5,B1:B5)", 18.0 / 380_f64.sqrt()),
        ("COVAR(A1:A5,B1:B5)", 4.5),
        (
            "RANK(A3,A1:A5)*10+RANK(A3,A1:A5,1)+ISERROR(RANK(3,A1:A5))*100",
            123.0,
        ),
        ("QUARTILE(A1:A5,3)", 5.25),
        ("COUNTBLANK(A1:C5)", 3.0),
    ]);
}

#[test]
fn days_and_depreciation_are_a_spreadsheets() {
    assert_values(&[
        ("DATEDIF(C1,C2,\"m\")*10+DATEDIF(C1,C2-1,\"ym\")", 141.0),
        ("DAYS360(C1,C2)", 420.0),
        ("DAYS360(C1-16,C2)-DAYS360(C1-16,C2,TRUE)", 1.0),
        ("NETWORKDAYS(C1,C1+6)*10+NETWORKDAYS(C1+4,C1)", 47.0),
        ("WEEKDAY(C1,2)*10+WEEKDAY(C2,3)", 30.0),
        ("EVEN(-2.5)*10+ODD(A2)+ISODD(A4)", -36.0),
        (
            "DB(1000,250,2,1,6)+DB(1000,250,2,2,6)+DB(1000,250,2,3,6)",
            250.0 + 375.0 + 93.75,
        ),
    ]);
}

#[test]
fn arrays_are_filtered_trimmed_stacked_and_mapped() {
    assert_values(&[
        ("SUM(_xlfn._xlws.FILTER(A1:B4,B1:B4>2))", 29.0),
        (
            "SUM(_xlfn.TAKE(A1:B4,-2,1))*100+SUM(_xlfn.DROP(A1:B4,1,-1))",
            1315.0,
        ),
        (
            "INDEX(_xlfn.VSTACK(A1:A2,B1:B2),4,1)*10+INDEX(_xlfn.HSTACK(A1:A2,B3:B4),1,2)",
            35.0,
        ),
        ("SUM(MMULT(A1:B2,A3:A4))", 57.0),
        (
            "MAX(_xlfn.BYROW(A1:B4,_xlfn.LAMBDA(_xlpm.r,PRODUCT(_xlpm.r))))",
            54.0,
        ),
        ("MIN(_xlfn.BYCOL(A1:B4,_xleta.MAX))", 6.0),
        (
            "SUM(_xlfn.MAP(A1:A4,B1:B4,_xlfn.LAMBDA(_xlpm.a,_xlpm.b,MAX(_xlpm.a,_xlpm.b))))",
            19.0,
        ),
        (
            "SUM(_xlfn.SCAN(0,A1:A4,_xlfn.LAMBDA(_xlpm.s,_xlpm.x,_xlpm.s+_xlpm.x)))",
            27.0,
        ),
        (
            "_xlfn.REDUCE(1,A1:A4,_xlfn.LAMBDA(_xlpm.s,_xlpm.x,2*_xlpm.s-_xlpm.x))",
            -17.0,
        ),
    ]);
}

#[test]
fn a_named_lambda_follows_what_it_reads_and_so_does_a_recursive_one() {
    let names = "<definedName name=\"Taxed\">_xlfn.LAMBDA(_xlpm.x,_xlpm.x*(1-S!$A$1))</definedName>\
        <definedName name=\"Grown\">_xlfn.LAMBDA(_xlpm.n,IF(_xlpm.n=0,1,(1+S!$A$1)*Grown(_xlpm.n-1)))</definedName>";
    let cells = [
        "A1=0.25",
        "B1:Taxed(100)",
        r#"<c r="B2"><f>Grown(1)</f><v>1.25</v></c>"#,
    ];
    let mut session = Package {
        sheets: &[("S", &cells)],
        names,
        ..Package::default()
    }
    .open();
    assert_eq!(number(&mut session, "S!B1"), 75.0);
    ask(&mut session, "S!A1 = 0.25 to 0.5");
    assert_eq!(
        ends(&ask(&mut session, "range S!B1")["value"]),
        (50.0, 75.0)
    );
    assert_eq!(ends(&ask(&mut session, "range S!B2")["value"]), (1.25, 1.5));
}

#[test]
fn a_subtotal_leaves_out_other_subtotals_and_knows_of_hidden_rows() {
    let mut session = one_sheet(&[
        "A1=1",
        "A2=2",
        "A3:SUBTOTAL(9,A1:A2)",
        "B1:SUBTOTAL(9,A1:A3)",
        "B2:SUBTOTAL(109,A1:A4)",
        r#"<c r="B3"><f>SUBTOTAL(9,A1:A4)</f><v>43</v></c></row><row r="4" hidden="1">"#,
        "A4=40",
    ]);
    assert_eq!(
        ["S!B1", "S!B2", "S!B2 under S!A1 = 5"].map(|cell| number(&mut session, cell)),
        [3.0, 3.0, 7.0]
    );
    assert_eq!(number(&mut session, "S!B3 under S!A1 = 5"), 47.0);
}

#[test]
fn a_formula_that_names_no_cell_may_still_read_one() {
    let mut session = one_sheet(&["A1=2", "B1:INDIRECT(\"A1\")*3", "C1:5*4"]);
    assert_eq!(number(&mut session, "S!B1 under S!A1 = 5"), 15.0);
    assert_eq!(
        ask(&mut session, "S!C1")["values"][0]["value"]["type"],
        "number"
    );
}

#[test]
fn audit_does_not_blame_a_cell_that_is_frozen_with_no_value() {
    let mut session = one_sheet(&["A1:TODAY()", "A2:A1+1"]);
    assert!(list(&ask(&mut session, "audit")["findings"]).is_empty());
}

//! Workbooks that are huge, deep or nonsense are opened, and what cannot be translated is frozen.

use atms::Session;
use fastrand::Rng;

use crate::common::{Folder, ask, attempt};
use crate::workbook_format::{Package, one_sheet};
use crate::workbooks::number;

#[test]
fn a_range_of_a_billion_cells_costs_what_its_filled_ones_do() {
    let inputs = ["A1=1", "ALL1000000=2"];
    let formulas = [
        "A1:SUM(D!A1:ALL1000000)",
        "A2:COUNTIF(D!A1:ALL1000000,2)",
        "A3:SUMPRODUCT(D!A1:ALL1000000*2)",
        "A4:INDEX(D!A:ALL,1,1)",
    ];
    let file = Folder::new();
    let bytes = Package {
        sheets: &[("S", &formulas), ("D", &inputs)],
        ..Package::default()
    }
    .bytes();
    let mut session = Session::new();
    let opened = ask(
        &mut session,
        &format!("open {}", file.write("m.xlsx", bytes)),
    );
    let values = ["S!A1", "S!A2", "S!A4"].map(|cell| number(&mut session, cell));
    assert_eq!(values, [3.0, 1.0, 1.0]);
    assert_eq!(
        opened["frozen"],
        serde_json::json!([{"cell": "S!A3", "why": "it is too large"}])
    );
}

#[test]
fn formulas_may_nest_as_deep_as_a_spreadsheet_allows_and_chains_be_long() {
    let nested = (0..64).fold("A1".to_owned(), |inner, level| {
        format!("IF(A1>{level},{inner}+1,0)")
    });
    let long = vec!["A1"; 2700].join("+");
    let mut cells = vec![
        "A1=100".to_owned(),
        format!("B1:{nested}"),
        format!("B2:{long}"),
        format!("B3:{}A1{}", "(".repeat(4000), ")".repeat(4000)),
    ];
    // Each reads the one below it, which is translated later.
    cells.extend((1..20_000).map(|row| format!("C{row}:C{}+1", row + 1)));
    let mut session = one_sheet(&cells.iter().map(String::as_str).collect::<Vec<_>>());
    assert_eq!(
        ["S!B1", "S!B2", "S!C1"].map(|cell| number(&mut session, cell)),
        [164.0, 270_000.0, 19_999.0]
    );
}

const FUNCTIONS: &str = "LAMBDA BYROW BYCOL MAP SCAN REDUCE FILTER TAKE DROP VSTACK HSTACK MMULT MINVERSE SUBTOTAL RANK SLOPE FORECAST VAR \
    QUARTILE COUNTBLANK DATEDIF DAYS360 NETWORKDAYS DB REPT SUM MIN AVERAGE IF IFERROR IFS INDEX MATCH VLOOKUP XLOOKUP LOOKUP OFFSET INDIRECT SUMIF SUMIFS COUNTIF \
AVERAGEIF SEQUENCE TRANSPOSE LET TEXT LEFT MID CONCATENATE ADDRESS ROW COLUMNS CHOOSE SWITCH SUMPRODUCT NPV IRR XIRR PMT RATE \
ROUND MOD DATE EDATE YEARFRAC SMALL PERCENTILE STDEV AND NOT ISBLANK ANCHORARRAY SUBSTITUTE REPLACE NOSUCH";
const ATOMS: &str = "A1 A2 A3 B1 B2 C1 C2 C3 A1:A3 A1:C3 A1:B40 A:A 2:2 0 1 2 -1 0.5 1E+99 1E-300 2147483648 \"\" \"é*\" \">1\" \"A1\" TRUE #REF! \
{1,2;3,4} x Name [1]S!A1 T[x] XFD1048576";

fn nonsense(rng: &mut Rng, depth: u32) -> String {
    let pick = |rng: &mut Rng, words: &str| {
        rng.choice(words.split_whitespace().collect::<Vec<_>>())
            .unwrap()
            .to_owned()
    };
    match rng.u8(..6) {
        _ if depth == 0 => pick(rng, ATOMS),
        0 => pick(rng, ATOMS),
        1 => format!(
            "{}{}{}",
            nonsense(rng, depth - 1),
            pick(rng, "+ - * / ^ & = < >= : ,"),
            nonsense(rng, depth - 1)
        ),
        _ => {
            let arguments: Vec<String> = (0..rng.usize(..5))
                .map(|_| nonsense(rng, depth - 1))
                .collect();
            format!("{}({})", pick(rng, FUNCTIONS), arguments.join(","))
        }
    }
}

#[test]
fn any_formula_is_translated_or_frozen() {
    let rounds: u64 = std::env::var("ATMS_FUZZ").map_or(1, |times| times.parse().unwrap());
    for seed in 0..150 * rounds {
        let mut rng = Rng::with_seed(seed);
        let mut cells = vec!["A1=2".to_owned(), "A2'x".to_owned(), "B1=-0.5".to_owned()];
        cells.extend(
            ["A3", "B2", "C1", "C2"].map(|place| format!("{place}:{}", nonsense(&mut rng, 2))),
        );
        cells.push(format!(
            "<c r=\"C3\"><f t=\"array\" ref=\"C3:D4\">{}</f></c>",
            nonsense(&mut rng, 2)
                .replace('&', "&amp;")
                .replace('<', "&lt;")
        ));
        let cells: Vec<&str> = cells.iter().map(String::as_str).collect();
        let bytes = Package {
            sheets: &[("S", &cells)],
            names: "<definedName name=\"Name\">S!A1:B2</definedName>",
            ..Package::default()
        }
        .bytes();
        let folder = Folder::new();
        let script = format!(
            "option time_limit = 0.1\nopen {}\nshow\naudit\nS!A1 = 3\nS!C1 under S!A1 = 1\nS!B1 = 0 to 1\nrange S!C2\nundo",
            folder.write("m.xlsx", bytes)
        );
        let outcome = std::panic::catch_unwind(|| attempt(&mut Session::new(), &script));
        assert!(matches!(outcome, Ok(Ok(_))), "{outcome:?} on {cells:?}");
    }
}

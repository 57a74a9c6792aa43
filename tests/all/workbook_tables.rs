//! Lookups in long tables, and products of matrices, against the same worked out row by row.

use atms::Session;
use fastrand::Rng;

use crate::common::{ask, ends, is_near, list, names};
use crate::fuzz::rounds;
use crate::workbook_format::one_sheet;
use crate::workbooks::number;

fn open(cells: &[String]) -> Session {
    one_sheet(&cells.iter().map(String::as_str).collect::<Vec<_>>())
}

struct Row {
    /// `None` for a text, a blank or an error, which a search passes over.
    key: Option<f64>,
    rates: [f64; 2],
}

/// Rising keys in A and rates in B and C. E1 is sought, and E2 is the column.
fn random_table(rng: &mut Rng) -> (Vec<Row>, Session) {
    let mut cells = ["E1=5", "E2=2"].map(str::to_owned).to_vec();
    let mut rows = Vec::new();
    let mut key = 0.0;
    for at in 1..=50 {
        key += f64::from(rng.u8(..3));
        let rates = [(); 2].map(|()| f64::from(rng.i8(-9..10)));
        let oddity = rng.u8(..20);
        match oddity {
            0 => cells.push(format!("A{at}'none")),
            1 => cells.push(format!("A{at}:1/(E2-E2)")),
            2 => {}
            _ => cells.push(format!("A{at}={key}")),
        }
        cells.extend([format!("B{at}={}", rates[0]), format!("C{at}={}", rates[1])]);
        rows.push(Row {
            key: (oddity > 2).then_some(key),
            rates,
        });
    }
    cells.extend(
        FORMULAS
            .iter()
            .zip(1..)
            .map(|(formula, at)| format!("G{at}:IFERROR({formula},-99)")),
    );
    (rows, open(&cells))
}

const FORMULAS: [&str; 4] = [
    "E1*VLOOKUP(E1,A1:C50,E2)",
    "VLOOKUP(INT(E1),A1:C50,E2,FALSE)",
    "MATCH(E1,A:A)",
    "INDEX(B1:C50,E1,E2-1)-E1",
];

fn by_hand(rows: &[Row], sought: f64, column: usize) -> [f64; 4] {
    let rate = |row: usize| rows[row].rates[column - 2];
    let reached = rows
        .iter()
        .rposition(|row| row.key.is_some_and(|key| key <= sought));
    let equal = rows.iter().position(|row| row.key == Some(sought.floor()));
    let indexed = (1.0..51.0)
        .contains(&sought)
        .then(|| rate(sought as usize - 1) - sought);
    [
        reached.map(|row| sought * rate(row)),
        equal.map(rate),
        reached.map(|row| row as f64 + 1.0),
        indexed,
    ]
    .map(|value| value.unwrap_or(-99.0))
}

#[test]
fn a_long_table_follows_its_key_to_any_value_and_over_a_range() {
    let mut tight = 0;
    for seed in rounds(12) {
        let mut rng = Rng::with_seed(seed);
        let (rows, mut session) = random_table(&mut rng);
        for _ in 0..10 {
            let (sought, column) = (f64::from(rng.i8(2..120)) / 2.0, rng.usize(2..4));
            ask(&mut session, &format!("S!E1 = {sought}\nS!E2 = {column}"));
            let found = [1, 2, 3, 4].map(|at| number(&mut session, &format!("S!G{at}")));
            assert_eq!(
                found,
                by_hand(&rows, sought, column),
                "seed {seed}, {sought} in column {column}"
            );
        }
        let low = rng.i32(1..45);
        let high = low + rng.i32(1..12);
        ask(
            &mut session,
            &format!("option time_limit = 0.5\nS!E1 = {low} to {high}\nS!E2 = 3"),
        );
        for formula in 0..FORMULAS.len() {
            let range = ask(&mut session, &format!("range S!G{}", formula + 1));
            let (least, greatest) = ends(&range["value"]);
            for quarter in 4 * low..=4 * high {
                let value = by_hand(&rows, f64::from(quarter) / 4.0, 3)[formula];
                assert!(
                    least <= value && value <= greatest,
                    "seed {seed}: {value} is outside {range}"
                );
            }
            assert!(range["provided"].is_null(), "{range}");
            tight += usize::from(range["tight"] == true);
        }
    }
    assert!(tight >= 36, "{tight}");
}

/// Row n has the key 10n, the code `cN` and the rate n squared.
fn squares(formulas: &[&str]) -> Session {
    let row = |n: u32| {
        [
            format!("A{n}={}", 10 * n),
            format!("B{n}'c{n}"),
            format!("C{n}={}", n * n),
        ]
    };
    let mut cells: Vec<String> = (1..=60).flat_map(row).collect();
    cells.extend(formulas.iter().map(|&formula| formula.to_owned()));
    open(&cells)
}

#[test]
fn a_long_table_runs_backward_and_blames_only_the_rows_that_it_read() {
    let mut session = squares(&[
        "E1=30",
        "G1:VLOOKUP(E1,A1:C60,3,FALSE)",
        "E2=55",
        "G2:VLOOKUP(E2,A1:C60,3)",
    ]);
    let reasons = names(&ask(&mut session, "why S!G1")["rests_on"]);
    assert_eq!(
        Vec::from_iter(reasons),
        ["S!A1=10", "S!A2=20", "S!A3=30", "S!C3=9", "S!E1=30"]
    );
    assert_eq!(number(&mut session, "S!G1 under S!A2 = 30"), 4.0);
    let solutions =
        ask(&mut session, "seek S!E2 in 0 to 1000 for S!G2 = 1600")["solutions"].clone();
    assert_eq!(
        list(&solutions).iter().map(ends).collect::<Vec<_>>(),
        [(400.0, 410.0)]
    );
    let narrowed = ask(
        &mut session,
        "S!E2 = 0 to 1000\nassume goal: 90 <= S!G2 <= 150\nshow S!E2",
    );
    assert_eq!(narrowed["values"][0]["value"]["text"], "[100, 130)");
}

#[test]
fn a_long_table_finds_texts_patterns_and_numbers_that_miss_by_rounding() {
    let falling: Vec<String> = (1..=40).rev().map(|n| n.to_string()).collect();
    let in_falling = format!("G4:MATCH(E2*255,{{{}}},-1)", falling.join(";"));
    let mut session = squares(&[
        "E1'C7",
        "E2=0.1",
        "G1:VLOOKUP(E1,B1:C60,2,FALSE)",
        "G2:VLOOKUP(\"c5?\",B1:C60,2,FALSE)",
        "G3:VLOOKUP(SQRT(E2)^2*3000,A1:C60,3,FALSE)",
        &in_falling,
    ]);
    assert_eq!(
        [1, 2, 3, 4].map(|at| number(&mut session, &format!("S!G{at}"))),
        [49.0, 2500.0, 900.0, 15.0]
    );
}

#[test]
fn thousands_of_formulas_may_read_one_long_table() {
    let mut cells = vec!["H1=3".to_owned()];
    for n in 1..=300 {
        cells.push(format!("A{n}={n}"));
        cells.extend(
            ["B", "C", "D", "E"]
                .iter()
                .zip(1..)
                .map(|(column, times)| format!("{column}{n}={}", n * times)),
        );
    }
    cells.extend((1..=2000).map(|n| format!("G{n}:VLOOKUP(MOD(H1*{n},300)+1,A1:E300,H1,FALSE)")));
    let mut session = open(&cells);
    assert_eq!(
        number(&mut session, "S!G1999"),
        f64::from(2 * (3 * 1999 % 300 + 1))
    );
    assert_eq!(
        number(&mut session, "S!G1999 under S!H1 = 5"),
        f64::from(4 * (5 * 1999 % 300 + 1))
    );
}

#[test]
fn matrix_products_may_be_nested() {
    let columns = ('A'..='Y').map(String::from);
    let mut cells: Vec<String> = columns
        .flat_map(|column| (1..=25).map(move |row| format!("{column}{row}={row}")))
        .collect();
    let power = "MMULT(MMULT(MMULT(A1:Y25,A1:Y25),A1:Y25),A1:Y25)";
    cells.push(format!(
        r#"<c r="A30"><f t="array" ref="A30:Y54">{power}</f></c>"#
    ));
    // Each product multiplies a row by the sum of 1 to 25.
    assert!(is_near(
        number(&mut open(&cells), "S!C36"),
        7.0 * 325f64.powi(3),
        1e-12
    ));
}

#[test]
fn an_inverse_undoes_its_matrix_whichever_pivots_a_change_calls_for() {
    let place = |row: usize, column: usize| format!("{}{}", ["A", "B", "C"][column], row + 1);
    let mut rng = Rng::with_seed(7);
    let mut matrix = [[2, 0, 0], [0, 3, 0], [0, 0, 1]];
    let mut cells: Vec<String> = (0..9)
        .map(|at| format!("{}={}", place(at / 3, at % 3), matrix[at / 3][at % 3]))
        .collect();
    cells.push(r#"<c r="A5"><f t="array" ref="A5:C7">MINVERSE(A1:C3)</f></c>"#.to_owned());
    let mut session = open(&cells);
    let mut singular = 0;
    for _ in 0..150 {
        let (row, column) = (rng.usize(..3), rng.usize(..3));
        matrix[row][column] = rng.choice([0, 0, 0, 1, -1, 3, 700]).unwrap();
        let change = format!("S!{} = {}", place(row, column), matrix[row][column]);
        let member = |row: usize, column: usize| matrix[row % 3][column % 3];
        let cofactor = |r: usize, c: usize| {
            member(r + 1, c + 1) * member(r + 2, c + 2)
                - member(r + 1, c + 2) * member(r + 2, c + 1)
        };
        let determinant: i32 = (0..3)
            .map(|column| member(0, column) * cofactor(0, column))
            .sum();
        singular += usize::from(determinant == 0);
        for question in [
            format!("show S!A5:C7 under {change}"),
            format!("{change}\nshow S!A5:C7"),
        ] {
            let shown = ask(&mut session, &question);
            assert!(shown["provided"].is_null(), "{matrix:?} {shown}");
            for (at, found) in list(&shown["values"]).iter().enumerate() {
                let expected = f64::from(cofactor(at % 3, at / 3)) / f64::from(determinant);
                let is_right = match determinant {
                    0 => found["value"]["empty"] == true,
                    _ => is_near(ends(&found["value"]).0, expected, 1e-9),
                };
                assert!(is_right, "{matrix:?} {found}");
            }
        }
    }
    assert!((10..140).contains(&singular), "{singular}");
}

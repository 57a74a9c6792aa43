//! What was typed follows its figures when a workbook is edited and read again.

use atms::Session;
use fastrand::Rng;
use serde_json::Value;

use crate::common::{Folder, ask, ends, list, project, session};
use crate::workbook_format::Package;

const LABELS: [&str; 12] = [
    "Price", "Units", "Rent", "Wages", "Freight", "Tax", "Margin", "Stock", "Debt", "Fees",
    "Power", "Rebate",
];

/// A row keeps its key through every edit, and a formula speaks of other rows by theirs.
#[derive(Clone, Debug)]
enum Entry {
    Numbers(Vec<u32>),
    Formula(usize, char, usize),
}

#[derive(Clone, Debug)]
struct Row {
    key: usize,
    label: String,
    entry: Entry,
}

#[derive(Clone, Debug)]
struct Plan {
    sheet: String,
    /// Blank columns before the labels.
    margin: u8,
    years: Vec<usize>,
    rows: Vec<Row>,
    has_a_copy: bool,
}

/// A statement, with the key and the year of the figure that it is about.
struct Typed {
    form: String,
    key: usize,
    year: usize,
}

fn numbers(rng: &mut Rng) -> Entry {
    Entry::Numbers((0..9).map(|_| rng.u32(2..900)).collect())
}

impl Plan {
    fn random(rng: &mut Rng) -> Plan {
        let mut rows = Vec::new();
        for (key, label) in LABELS.iter().enumerate().take(rng.usize(6..10)) {
            let entry = match key {
                ..4 => numbers(rng),
                _ => Entry::Formula(
                    rng.usize(..key),
                    rng.choice(['+', '-', '*']).unwrap(),
                    rng.usize(..4),
                ),
            };
            rows.push(Row {
                key,
                label: label.to_string(),
                entry,
            });
        }
        let years = [&[1][..], &[1, 3, 5, 7]][rng.usize(..2)].to_vec();
        Plan {
            sheet: "Model".to_owned(),
            margin: 0,
            years,
            rows,
            has_a_copy: false,
        }
    }

    fn place(&self, key: usize, year: usize) -> Option<String> {
        let column = b'B' + self.margin + self.years.iter().position(|&own| own == year)? as u8;
        Some(format!(
            "{}{}",
            char::from(column),
            self.rows.iter().position(|row| row.key == key)? + 2
        ))
    }

    fn cell(&self, key: usize, year: usize) -> Option<String> {
        Some(format!("{}!{}", self.sheet, self.place(key, year)?))
    }

    fn bytes(&self) -> Vec<u8> {
        let mut cells = Vec::new();
        for (column, year) in (b'B' + self.margin..).zip(&self.years) {
            cells.push(format!("{}1'FY{}", char::from(column), 2030 + year));
        }
        for (number, row) in (2..).zip(&self.rows) {
            cells.push(format!(
                "{}{number}'{}",
                char::from(b'A' + self.margin),
                row.label
            ));
            for &year in &self.years {
                let operand = |key: usize| self.place(key, year).unwrap_or("1".to_owned());
                let content = match row.entry {
                    Entry::Numbers(ref numbers) => format!("={}", numbers[year]),
                    Entry::Formula(a, operator, b) => {
                        format!(":{}{operator}{}", operand(a), operand(b))
                    }
                };
                cells.push(self.place(row.key, year).unwrap() + &content);
            }
        }
        let cells: Vec<&str> = cells.iter().map(String::as_str).collect();
        let sheets = [("Copy", &cells[..]), (&*self.sheet, &cells[..])];
        Package {
            sheets: &sheets[usize::from(!self.has_a_copy)..],
            ..Package::default()
        }
        .bytes()
    }

    fn edit(&mut self, rng: &mut Rng, new_key: usize) {
        let at = rng.usize(..self.rows.len());
        match rng.u8(..10) {
            0 => self.rows.insert(
                at,
                Row {
                    key: new_key,
                    label: format!("Extra {new_key}"),
                    entry: numbers(rng),
                },
            ),
            // A row that is deleted and one that takes its label cannot be told from a row that is retyped.
            1 if new_key < 110 => {
                let label = rng.choice(&self.rows).unwrap().label.clone();
                self.rows.insert(
                    at,
                    Row {
                        key: new_key,
                        label,
                        entry: numbers(rng),
                    },
                );
            }
            2 if new_key >= 110 && self.rows.len() > 4 => drop(self.rows.remove(at)),
            3 => rng.shuffle(&mut self.rows),
            4 => self.rows[at].label = format!("Net {}", self.rows[at].label),
            5 => self.sheet = format!("Budget{new_key}"),
            6 => self.margin = (self.margin + 1) % 3,
            7 => {
                let year = 2 * rng.usize(..5);
                if let Err(place) = self.years.binary_search(&year) {
                    self.years.insert(place, year);
                }
            }
            8 => self.has_a_copy = true,
            _ => {
                if let Entry::Numbers(numbers) = &mut self.rows[at].entry {
                    numbers[1] += 1000;
                }
            }
        }
    }
}

fn values(session: &mut Session, plan: &Plan) -> Vec<(f64, f64)> {
    let cells = plan.rows.iter().flat_map(|row| {
        plan.years
            .iter()
            .filter_map(|&year| plan.cell(row.key, year))
    });
    let shown = cells.collect::<Vec<_>>().join(", ");
    let mut all = Vec::new();
    for focus in ["", " under other"] {
        let answer = ask(session, &format!("show {shown}{focus}"));
        all.extend(
            list(&answer["values"])
                .iter()
                .map(|named| ends(&named["value"])),
        );
    }
    all
}

fn type_something(rng: &mut Rng, plan: &Plan, kept: &mut Session, mark: usize) -> Typed {
    let key = rng.choice(&plan.rows).unwrap().key;
    let year = *rng.choice(&plan.years).unwrap();
    let form = match rng.u8(..3) {
        0 => format!("@ = {mark}"),
        1 => format!("focus @ = 1 to {mark}"),
        _ => format!("scenario other: @ = {mark}"),
    };
    let mut spelling = plan.cell(key, year).unwrap();
    if rng.bool() {
        spelling = ask(kept, &spelling)["values"][0]["name"]
            .as_str()
            .unwrap()
            .to_owned();
    }
    ask(kept, &form.replace('@', &spelling));
    Typed { form, key, year }
}

#[test]
fn random_edits_and_reloads_end_where_a_fresh_start_does() {
    let rounds: u64 = std::env::var("ATMS_FUZZ").map_or(1, |times| times.parse().unwrap());
    let mut placed = 0;
    let mut doubted = 0;
    for seed in 0..60 * rounds {
        let mut rng = Rng::with_seed(seed);
        let folder = Folder::new();
        let mut plan = Plan::random(&mut rng);
        let start = format!(
            "open {}\nscenario other: {{}}",
            folder.write("m.xlsx", plan.bytes())
        );
        let mut kept = session(&start);
        let mut typed = Vec::new();
        for round in 0..3 {
            for count in 0..2 {
                typed.push(type_something(
                    &mut rng,
                    &plan,
                    &mut kept,
                    7001 + 2 * round + count,
                ));
            }
            let before = plan.clone();
            for count in 0..rng.usize(1..4) {
                plan.edit(&mut rng, 100 + 10 * round + count);
            }
            folder.write("m.xlsx", plan.bytes());
            let notes = ask(&mut kept, "reload")["notes"].to_string();
            let context = format!("seed {seed}: {notes}\n{before:?}\n{plan:?}");
            typed.retain(|statement: &Typed| {
                let is_set_aside =
                    notes.contains(&format!("{}`", &statement.form[statement.form.len() - 4..]));
                let is_there = plan.cell(statement.key, statement.year).is_some();
                assert!(is_there || is_set_aside, "{context}");
                placed += usize::from(!is_set_aside);
                doubted += usize::from(is_there && is_set_aside);
                !is_set_aside
            });
            let mut fresh = session(&start);
            for Typed { form, key, year } in &typed {
                ask(
                    &mut fresh,
                    &form.replace('@', &plan.cell(*key, *year).unwrap()),
                );
            }
            assert_eq!(
                values(&mut kept, &plan),
                values(&mut fresh, &plan),
                "{context}"
            );
        }
    }
    assert!(
        doubted * 20 < placed,
        "{doubted} were set aside, and {placed} placed"
    );
}

fn plan(rows: &[&str]) -> Vec<u8> {
    Package {
        sheets: &[("Model", rows)],
        ..Package::default()
    }
    .bytes()
}

const FIRST: [&str; 6] = [
    "A1'Price",
    "B1=20",
    "A2'Units",
    "B2=1000",
    "A3'Revenue",
    "B3:B1*B2",
];
const SECOND: [&str; 8] = [
    "A1'Staff",
    "B1=7",
    "A2'List price",
    "B2=20",
    "A3'Units",
    "B3=500",
    "A4'Revenue",
    "B4:B2*B3",
];

fn number(answer: &Value) -> f64 {
    ends(&answer["values"][0]["value"]).0
}

#[test]
fn an_edit_between_two_sittings_is_followed_and_the_journal_records_where_to() {
    let folder = Folder::new();
    let sitting = |statement: &str| {
        folder
            .run(&["--json", "--session", "j.atms", "-e", statement])
            .last()
    };
    folder.write("m.xlsx", plan(&FIRST));
    sitting("open \"m.xlsx\"\nrename Model!B3 as sales\nprice = 25");
    folder.write("m.xlsx", plan(&SECOND));
    sitting("reload");
    std::fs::remove_file(folder.path("m.xlsx")).unwrap();
    assert!(
        folder
            .read("j.atms")
            .contains("\"price\" to \"list_price\"")
    );
    assert_eq!(number(&sitting("sales")), 12_500.0);
    assert_eq!(number(&sitting("undo\nsales")), 25_000.0);
    assert_eq!(number(&sitting("undo\nsales")), 20_000.0);
    assert_eq!(number(&sitting("redo\nredo\nsales")), 12_500.0);
}

#[test]
fn a_block_that_moves_beside_another_keeps_its_statements() {
    let folder = Folder::new();
    let beside = |rent: u32, tax: u32| {
        let cells = [
            format!("D{rent}'Rent"),
            format!("E{rent}=5"),
            format!("D{tax}'Tax"),
            format!("E{tax}=5"),
        ];
        plan(&[&FIRST[..], &cells.each_ref().map(String::as_str)].concat())
    };
    let mut session = session(&format!(
        "open {}\nModel!E1 = 9",
        folder.write("m.xlsx", beside(1, 2))
    ));
    folder.write("m.xlsx", beside(2, 3));
    assert_eq!(number(&ask(&mut session, "reload\nrent")), 9.0);
    assert_eq!(number(&ask(&mut session, "tax")), 5.0);
}

#[test]
fn a_statement_is_set_aside_when_its_label_passes_to_a_new_figure() {
    let folder = Folder::new();
    let mut session = session(&format!(
        "open {}\nrevenue = 9",
        folder.write("m.xlsx", plan(&FIRST))
    ));
    let edited = ["A3'Revenue", "B3=77", "A4'Net revenue", "B4:B1*B2"];
    folder.write("m.xlsx", plan(&[&FIRST[..4], &edited].concat()));
    let answer = ask(&mut session, "reload");
    assert!(
        answer["notes"].to_string().contains("revenue = 9"),
        "{answer}"
    );
    assert_eq!(number(&ask(&mut session, "Model!B3")), 77.0);
}

#[test]
fn a_successor_takes_the_place_of_a_workbook_and_a_script_is_told_of_what_moved() {
    let folder = Folder::new();
    let script = folder.write("case.atms", "Model!B2 = 10");
    let mut session = session(&format!(
        "open {}\nprice = 25\nload {script}",
        folder.write("v1.xlsx", plan(&FIRST))
    ));
    let answer = ask(
        &mut session,
        &format!("reload {}", folder.write("v2.xlsx", plan(&SECOND))),
    );
    assert!(
        answer["notes"]
            .to_string()
            .contains("its `Model!B2` is now `Model!B3`"),
        "{answer}"
    );
    assert_eq!(number(&ask(&mut session, "revenue")), 250.0);
}

#[test]
fn a_focus_comes_back_after_a_constant_for_a_formula_and_a_formula_for_an_input() {
    let folder = Folder::new();
    let mut session = session(&format!(
        "open {}\nprice = 30\nscenario dear",
        folder.write("m.xlsx", plan(&FIRST))
    ));
    for edit in ["revenue := 5", "price := units / 100"] {
        assert_eq!(
            number(&ask(&mut session, &format!("{edit}\nfocus saved\nrevenue"))),
            20_000.0
        );
        assert_eq!(
            number(&ask(&mut session, &format!("{edit}\nfocus dear\nrevenue"))),
            30_000.0
        );
    }
}

#[test]
fn a_changed_table_is_taken_in_under_its_new_names_and_what_was_typed_stays() {
    let folder = Folder::new();
    let table = folder.write("pay.csv", "name,value\nwage,10\nhours,30\n");
    let vans = folder.write("vans.csv", "name,cost\nsmall,1\nlarge,2\n");
    let mut session = session(&format!(
        "import {table}\nchoice van from {vans}\nselect van = large\nhours = 40\nrename wage as pay"
    ));
    for wage in [12.5, 13.0] {
        folder.write("pay.csv", format!("name,value\nwage,{wage}\nhours,35\n"));
        folder.write("vans.csv", format!("name,cost\nsmall,1\nlarge,{wage}\n"));
        assert_eq!(
            number(&ask(&mut session, "reload\npay * hours + van.cost")),
            wage * 41.0
        );
    }
}

#[test]
fn exporting_twice_makes_no_copy_but_a_workbook_of_the_users_is_kept() {
    let folder = Folder::new();
    folder.write("mine.xlsx", plan(&FIRST));
    for price in [1, 2, 3] {
        folder.run(&[
            "-e",
            &format!("price = {price}\nexport \"mine.xlsx\": show price"),
        ]);
    }
    assert_eq!(
        std::fs::read(folder.path("mine.xlsx.bak")).unwrap(),
        plan(&FIRST)
    );
    assert!(!folder.path("mine.xlsx.bak2").exists());
}

/// Each was written by the release that brought in its format, and has a workbook that was edited and read again.
#[test]
fn a_journal_of_each_format_opens_with_its_workbook_and_goes_on() {
    for format in [1, 2] {
        let folder = Folder::new();
        let journal = project(&format!("tests/journals/format-{format}-workbook.atms"));
        folder.write("j.atms", std::fs::read(journal).unwrap());
        let sitting = |statement: &str| {
            folder
                .run(&["--json", "--session", "j.atms", "-e", statement])
                .last()
        };
        assert_eq!(number(&sitting("sales")), 12_500.0);
        assert!(
            folder
                .read("j.atms")
                .starts_with(&format!("# atms journal, format {format}\n"))
        );
        sitting("units = 100");
        assert!(
            folder
                .read("j.atms")
                .starts_with("# atms journal, format 2\n")
        );
        assert_eq!(number(&sitting("sales")), 2500.0);
    }
}

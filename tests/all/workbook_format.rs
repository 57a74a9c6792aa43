//! The parts of the file format that spreadsheet programs write, and libraries mostly do not.

use std::io::Write;

use atms::Session;

use crate::common::{Folder, ask, list, session};
use crate::workbooks::number;

/// A workbook as its XML. A cell is `B2=5`, `B2'text`, `B2:formula`, or an element.
#[derive(Default)]
pub struct Package<'a> {
    pub sheets: &'a [(&'a str, &'a [&'a str])],
    /// Elements of the workbook itself.
    pub settings: &'a str,
    pub names: &'a str,
    /// A table of the first sheet.
    pub table: &'a str,
}

fn cell(text: &str) -> String {
    let Some(at) = text
        .find(['=', '\'', ':'])
        .filter(|_| !text.starts_with('<'))
    else {
        return text.to_owned();
    };
    let place = &text[..at];
    let content = text[at + 1..].replace('&', "&amp;").replace('<', "&lt;");
    match &text[at..=at] {
        "=" => format!("<c r=\"{place}\"><v>{content}</v></c>"),
        "'" => format!("<c r=\"{place}\" t=\"inlineStr\"><is><t>{content}</t></is></c>"),
        _ => format!("<c r=\"{place}\"><f>{content}</f></c>"),
    }
}

fn relationships(targets: &[(&str, String)]) -> String {
    let each = targets.iter().enumerate().map(|(at, (kind, target))| {
        format!("<Relationship Id=\"r{at}\" Type=\"x/{kind}\" Target=\"{target}\"/>")
    });
    format!(
        "<Relationships>{}</Relationships>",
        each.collect::<String>()
    )
}

impl Package<'_> {
    pub fn bytes(&self) -> Vec<u8> {
        let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
        let mut add = |name: &str, xml: &str| {
            archive
                .start_file(
                    name,
                    zip::write::SimpleFileOptions::default()
                        .compression_method(zip::CompressionMethod::Stored),
                )
                .unwrap();
            archive.write_all(xml.as_bytes()).unwrap();
        };
        let mut listed = String::new();
        let mut parts = Vec::new();
        for (at, (name, cells)) in self.sheets.iter().enumerate() {
            listed += &format!("<sheet name=\"{name}\" r:id=\"r{at}\"/>");
            parts.push(("worksheet", format!("{at}.xml")));
            let cells: String = cells.iter().map(|text| cell(text)).collect();
            add(
                &format!("xl/{at}.xml"),
                &format!("<worksheet><sheetData><row>{cells}</row></sheetData></worksheet>"),
            );
        }
        add(
            "_rels/.rels",
            &relationships(&[("officeDocument", "xl/book.xml".to_owned())]),
        );
        add(
            "xl/book.xml",
            &format!(
                "<workbook>{}<sheets>{listed}</sheets><definedNames>{}</definedNames></workbook>",
                self.settings, self.names
            ),
        );
        add("xl/_rels/book.xml.rels", &relationships(&parts));
        if !self.table.is_empty() {
            add(
                "xl/_rels/0.xml.rels",
                &relationships(&[("table", "table.xml".to_owned())]),
            );
            add("xl/table.xml", self.table);
        }
        archive.finish().unwrap().into_inner()
    }

    pub fn open(&self) -> Session {
        let folder = Folder::new();
        session(&format!("open {}", folder.write("m.xlsx", self.bytes())))
    }
}

pub fn one_sheet(cells: &[&str]) -> Session {
    Package {
        sheets: &[("S", cells)],
        ..Package::default()
    }
    .open()
}

#[test]
fn a_shared_formula_moves_from_its_own_cell_and_not_from_the_corner_of_its_range() {
    let mut session = one_sheet(&[
        "A1=1",
        "B1=10",
        "A2=2",
        "B2=20",
        r#"<c r="D1"><f t="shared" ref="C1:D2" si="0">B1+$A$1</f></c>"#,
        r#"<c r="C2"><f t="shared" si="0"/></c><c r="D2"><f t="shared" si="0"/></c>"#,
    ]);
    assert_eq!(
        ["S!D1", "S!C2", "S!D2"].map(|cell| number(&mut session, cell)),
        [11.0, 3.0, 21.0]
    );
}

#[test]
fn an_array_fills_its_area_and_a_spill_follows_its_size() {
    let mut session = one_sheet(&[
        "A1=3",
        "A2=5",
        r#"<c r="B1" cm="1"><f t="array" ref="B1:B3">_xlfn.SEQUENCE(A1,1,10,A2)</f></c>"#,
        r#"<c r="D1"><f t="array" ref="D1:E1">TRANSPOSE(A1:A2)*2</f></c>"#,
        "C1:SUM(_xlfn.ANCHORARRAY(B1))",
    ]);
    assert_eq!(
        ["S!B3", "S!E1", "S!C1", "S!C1 under S!A1 = 2"].map(|cell| number(&mut session, cell)),
        [20.0, 10.0, 45.0, 25.0]
    );
    assert_eq!(number(&mut session, "S!C1 under S!A1 = 5"), 100.0);
    ask(&mut session, "S!A1 = 5");
    assert_eq!(
        ["S!B5", "S!C1"].map(|cell| number(&mut session, cell)),
        [30.0, 100.0]
    );
    ask(&mut session, "undo");
    assert_eq!(number(&mut session, "S!C1"), 45.0);
}

#[test]
fn a_sheets_own_name_hides_the_workbooks() {
    let mut session = Package {
sheets: &[("One", &["A1=1", "B1:Tax*10", "C1:SUM(One:Two!A1)"]), ("Two", &["A1=2", "B1:Tax*10", "C1:'One'!B1+1"])],
names: r#"<definedName name="Tax">One!$A$1</definedName><definedName name="Tax" localSheetId="1">Two!$A$1</definedName>"#,
..Package::default()
}
.open();
    assert_eq!(
        ["One!B1", "Two!B1", "One!C1", "Two!C1", "Tax"].map(|cell| number(&mut session, cell)),
        [10.0, 20.0, 3.0, 11.0, 1.0]
    );
}

#[test]
fn a_table_is_read_by_its_columns() {
    let cells = [
        "A1'Units",
        "B1'Sales",
        "A2=3",
        "A3=4",
        "B2:Orders[[#This Row],[Units]]*5",
        "B3:Orders[[#This Row],[Units]]*5",
        "B4:SUM(Orders[Sales])",
    ];
    let table = r#"<table displayName="Orders" ref="A1:B4" totalsRowCount="1"><tableColumn name="Units"/><tableColumn name="Sales"/></table>"#;
    let mut session = Package {
        sheets: &[("S", &cells)],
        table,
        ..Package::default()
    }
    .open();
    assert_eq!(
        ["S!B4", "S!B4 under S!A2 = 1"].map(|cell| number(&mut session, cell)),
        [35.0, 25.0]
    );
}

#[test]
fn dates_may_count_from_1904() {
    let sheets = [(
        "S",
        &[
            "A1=366",
            "B1:YEAR(A1)",
            "C1:DATE(1905,1,2)",
            "D1:EOMONTH(A1,0)",
        ][..],
    )];
    let mut session = Package {
        sheets: &sheets,
        settings: r#"<workbookPr date1904="1"/>"#,
        ..Package::default()
    }
    .open();
    assert_eq!(
        ["S!B1", "S!C1", "S!D1"].map(|cell| number(&mut session, cell)),
        [1905.0, 367.0, 396.0]
    );
}

#[test]
fn a_data_table_is_live_and_is_no_input() {
    let mut session = one_sheet(&[
        "A1=2",
        "B1:A1*3",
        "A2=5",
        "A3=6",
        r#"<c r="B2"><f t="dataTable" ref="B2:B3" r1="A1"/><v>15</v></c>"#,
        "B3=18",
    ]);
    assert_eq!(list(&ask(&mut session, "focus")["focus"]).len(), 3);
    assert_eq!(number(&mut session, "S!B3"), 18.0);
    assert_eq!(number(&mut session, "S!B3 under S!A3 = 7"), 21.0);
}

#[test]
fn texts_truths_errors_and_blanks_are_a_spreadsheets() {
    let cases = [
        ("IF(A1,1,2)+ISNUMBER(A2)+ISBLANK(A9)+ISERROR(A3)", 3.0),
        ("COUNT(A:A)*10+COUNTA(A:A)", 14.0),
        ("IFERROR(A2+1,-1)+IFERROR(SUM(A2:A4),-10)", -11.0),
        (
            "LEN(CONCATENATE(A2,\" \",TEXT(A4,\"0.0%\")))+(\"3\"+1)",
            15.0,
        ),
        (
            "_xlfn.LET(_xlpm.x,A4*8,_xlfn.IFS(_xlpm.x>5,0,TRUE,_xlpm.x^2))",
            4.0,
        ),
        (
            "_xlfn.XLOOKUP(\"NORTH\",A1:A2,C1:C2)+HLOOKUP(7,C1:D2,2)+LOOKUP(8.5,C1:C2)",
            24.0,
        ),
        (
            "SUMIFS(C1:C2,C1:C2,\">7\")+AVERAGEIF(C1:C2,\"<9\")+ROW()+COLUMN(C1)",
            25.5,
        ),
        ("-2^2+A4%", 4.0025),
    ];
    let formulas: Vec<String> = cases
        .iter()
        .zip(1..)
        .map(|((formula, _), row)| format!("F{row}:{formula}"))
        .collect();
    let mut cells = vec![
        r#"<c r="A1" t="b"><v>1</v></c><c r="A3" t="e"><v>#N/A</v></c>"#,
        "A2'North",
        "A4=0.25",
        "C1=7",
        "C2=8",
    ];
    cells.extend(formulas.iter().map(String::as_str));
    let mut session = one_sheet(&cells);
    for ((formula, expected), row) in cases.into_iter().zip(1..) {
        assert!(
            (number(&mut session, &format!("S!F{row}")) - expected).abs() < 1e-12,
            "{formula}"
        );
    }
}

#[test]
fn a_circle_behind_a_switch_is_iterated() {
    let mut session = one_sheet(&["A1=1", "A2=100", "A3:A2+A4", "A4:IF(A1=1,(A2+A3)/2,A2)*0.1"]);
    assert!((number(&mut session, "S!A4") - 10.0 / 0.95).abs() < 1e-9);
    assert_eq!(number(&mut session, "S!A4 under S!A1 = 0"), 10.0);
}

#[test]
fn a_case_that_offset_picks_follows_a_sweep() {
    let mut session = one_sheet(&[
        "A1=1",
        "B1=10",
        "C1=20",
        "D1=40",
        "A2:OFFSET(A1,0,A1)",
        "A3:A2+INDIRECT(\"D\"&A2/A2)",
    ]);
    let table = ask(&mut session, "sweep S!A1 in 1 to 3 step 1: S!A3");
    let values: Vec<f64> = list(&table["rows"][0]["values"])
        .iter()
        .map(|value| value["lo"].as_f64().unwrap())
        .collect();
    assert_eq!(values, [50.0, 60.0, 80.0]);
    assert!(table["provided"].is_null());
    assert_eq!(number(&mut session, "S!A3"), 50.0);
}

#[test]
fn audit_finds_each_kind_of_mistake() {
    let mut session = one_sheet(&[
        "A1'Price",
        "B1=2",
        "A2'Exit multiple",
        "B2=8",
        "B4:$B$1*2",
        "C4:B4*$B$1",
        "D4:C4*$B$1",
        "E4=99",
        "F4:E4*$B$1",
        "B6:B4+1",
        "C6:C4+1",
        "D6:D4+1",
        "E6:E4+7",
        "F6:F4+1",
        r#"<c r="B8"><f>B1*5</f><v>11</v></c>"#,
        "B9:1/(B1-2)",
        "B11:B12/2+1",
        "B12:B11/2",
    ]);
    let answer = ask(&mut session, "audit");
    let mut found: Vec<String> = list(&answer["findings"])
        .iter()
        .map(|finding| format!("{} {}", finding["kind"], finding["cell"]).replace('"', ""))
        .collect();
    found.sort();
    assert!(found.remove(0).starts_with("circular S!B1"));
    assert_eq!(
        found,
        [
            "error S!B9",
            "odd S!E6",
            "overwritten S!E4",
            "stale S!B8",
            "unused S!B2"
        ]
    );
}

#[test]
fn reload_takes_the_new_file_and_keeps_what_was_typed() {
    let folder = Folder::new();
    let version = |formula| {
        Package {
            sheets: &[("S", &["A1=2", "A2=3", formula])],
            ..Package::default()
        }
        .bytes()
    };
    let mut session = session(&format!(
        "open {}\nS!A1 = 10",
        folder.write("m.xlsx", version("A3:A1+A2"))
    ));
    folder.write("m.xlsx", version("A3:A1*A2"));
    ask(
        &mut session,
        &format!("reload\nsave {}", folder.quoted("m.atms")),
    );
    assert_eq!(number(&mut session, "S!A3"), 30.0);
    assert_eq!(
        folder.run(&["m.atms", "-e", "expect S!A3 is 30"]).status,
        Some(0)
    );
    ask(&mut session, "undo");
    assert_eq!(number(&mut session, "S!A3"), 13.0);
}

#[test]
fn a_column_of_a_table_may_have_a_comma_in_its_name() {
    let mut session = Package {
        sheets: &[("S", &["A1'Sales, net", "A2=5", "A3=7", "C1:SUM(Orders[Sales, net])"])],
        table: r#"<table displayName="Orders" ref="A1:A3"><tableColumn name="Sales, net"/></table>"#,
        ..Package::default()
    }
    .open();
    assert_eq!(number(&mut session, "S!C1 under S!A2 = 6"), 13.0);
}

#[test]
fn a_rate_of_growth_over_an_odd_number_of_years_may_start_from_a_loss() {
    let mut session = one_sheet(&["A1=2", "A2=16", "A3=3", "B1:(A2/A1)^(1/A3)-1"]);
    assert!((number(&mut session, "S!B1 under S!A1 = -2") + 3.0).abs() < 1e-12);
    let even = ask(&mut session, "S!B1 under S!A1 = -2, S!A3 = 4");
    assert_eq!(even["values"][0]["value"]["text"], "#NUM!");
    let steps = ask(&mut session, "why S!B1")["steps"].to_string();
    assert!(steps.contains("(S!A2 / S!A1)^(1 / S!A3) - 1"), "{steps}");
}

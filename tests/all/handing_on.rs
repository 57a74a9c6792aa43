//! The copy of a workbook, bridges, versions, memos and the audit.

use std::io::{Cursor, Read, Write};

use fastrand::Rng;
use rust_xlsxwriter::{Format, Formula, Workbook};

use crate::common::{Folder, ask, attempt, is_near, list, project, session};

/// One sheet, `S`, from rows whose cells are parted by `|`.
fn written(folder: &Folder, name: &str, rows: &[&str]) -> String {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet().set_name("S").unwrap();
    for (row, cells) in (0..).zip(rows) {
        for (column, cell) in (0..)
            .zip(cells.split('|'))
            .filter(|(_, cell)| !cell.is_empty())
        {
            match (cell.parse::<f64>(), cell.strip_suffix('%')) {
                (Ok(number), _) => sheet.write(row, column, number),
                (_, Some(rate)) => sheet.write_with_format(
                    row,
                    column,
                    rate.parse::<f64>().unwrap() / 100.0,
                    &Format::new().set_num_format("0%"),
                ),
                _ if cell.starts_with('=') => sheet.write(row, column, Formula::new(cell)),
                _ => sheet.write(row, column, cell.trim_start_matches('\'')),
            }
            .unwrap();
        }
    }
    folder.write(name, workbook.save_to_buffer().unwrap())
}

fn parts(bytes: &[u8]) -> Vec<(String, String)> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).unwrap();
    let mut all = Vec::new();
    for at in 0..archive.len() {
        let mut file = archive.by_index(at).unwrap();
        let mut text = String::new();
        file.read_to_string(&mut text).unwrap();
        all.push((file.name().unwrap().into_owned(), text));
    }
    all
}

fn packed(parts: &[(String, String)]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in parts {
        writer
            .start_file(name, zip::write::SimpleFileOptions::default())
            .unwrap();
        writer.write_all(text.as_bytes()).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

#[test]
fn a_copy_has_the_case_and_every_other_part_as_it_was() {
    let folder = Folder::new();
    let book = project("scripts/brewery.xlsx");
    let mut session = session(&format!(
        "open {book:?}\ngrowth = 2% to 6%\ncapex[2028] := 900"
    ));
    let copy = folder.quoted("low.xlsx");
    assert!(
        attempt(&mut session, &format!("export {copy}: workbook"))
            .unwrap_err()
            .contains("growth")
    );
    ask(
        &mut session,
        &format!("export {copy}: workbook under lowest(irr)"),
    );
    let new = parts(&std::fs::read(folder.path("low.xlsx")).unwrap());
    let mut changed: Vec<String> = parts(&std::fs::read(&book).unwrap())
        .into_iter()
        .filter(|part| !new.contains(part))
        .map(|(name, _)| name)
        .collect();
    changed
        .retain(|name| !name.contains("workbook.xml") && !name.starts_with("xl/worksheets/sheet"));
    assert_eq!(changed, ["[Content_Types].xml"]);

    let mut again = crate::common::session("");
    assert_eq!(
        ask(&mut again, &format!("open {copy}"))["differ"],
        serde_json::json!([])
    );
    let lowest = session.value("irr").unwrap().bounds().unwrap().0;
    let irr = again.value("Model!B20").unwrap().bounds().unwrap().0;
    assert!(
        irr >= lowest
            && is_near(
                irr,
                ask(&mut session, "range irr")["value"]["lo"]
                    .as_f64()
                    .unwrap(),
                1e-6
            )
    );
}

#[test]
fn followers_keep_their_formula_and_a_blank_gets_a_cell() {
    let folder = Folder::new();
    written(
        &folder,
        "plain.xlsx",
        &["1|2|3", "=A1*2+$E$5|=B1*2+$E$5|=C1*2+$E$5"],
    );
    let mut all = parts(&std::fs::read(folder.path("plain.xlsx")).unwrap());
    for (_, text) in &mut all {
        *text = text.replace("<f>A1*2", "<f t=\"shared\" ref=\"A2:C2\" si=\"0\">A1*2");
        for follower in ["<f>B1*2+$E$5</f>", "<f>C1*2+$E$5</f>"] {
            *text = text.replace(follower, "<f t=\"shared\" si=\"0\"/>");
        }
    }
    let copy = folder.quoted("copy.xlsx");
    session(&format!(
        "open {}\nS!A2 = 7\nS!E5 = 10\nexport {copy}: workbook",
        folder.write("shared.xlsx", packed(&all))
    ));
    session(&format!(
        "open {copy}\nexpect S!A2 is 7\nexpect S!C2 is 16\nexpect S!C2 is 18 under S!C1 = 4"
    ));
}

#[test]
fn a_damaged_file_is_copied_or_refused() {
    let folder = Folder::new();
    let whole = parts(&std::fs::read(project("scripts/brewery.xlsx")).unwrap());
    let pieces = [
        "",
        "<",
        "/>",
        "<row>",
        "</c>",
        "<c/>",
        " r=\"A1\"",
        " r=\"9\"",
        "<row r=\"2\"/>",
        "<f/>",
        "\"",
    ];
    let mut copied = 0;
    for seed in crate::fuzz::rounds(60) {
        let mut rng = Rng::with_seed(seed);
        let mut all = whole.clone();
        let (_, text) = rng
            .choice(
                all.iter_mut()
                    .filter(|(name, _)| name.contains("work") || name.contains("Types"))
                    .collect::<Vec<_>>(),
            )
            .unwrap();
        let places: Vec<usize> = text.match_indices(['<', ' ']).map(|(at, _)| at).collect();
        text.insert_str(
            places[rng.usize(..places.len())],
            pieces[rng.usize(..pieces.len())],
        );
        let copy = folder.quoted("copy.xlsx");
        let script = format!(
            "open {}\nInputs!B4 = 3%\nexport {copy}: workbook",
            folder.write("damaged.xlsx", packed(&all))
        );
        if attempt(&mut session(""), &script).is_ok() {
            session(&format!("open {copy}\nexpect Inputs!B4 is 3%"));
            copied += 1;
        }
    }
    assert!(copied > 5);
}

#[test]
fn the_steps_of_a_bridge_are_the_mean_over_every_order() {
    // Each factor of a product that doubles takes an equal share, in the store and in doubles alike.
    for count in [3, 7] {
        let mut session = session(&format!(
            "for i in 1..{count}: x[i] = 1.5\nall := product(x[1..{count}])"
        ));
        let changes: Vec<String> = (1..=count).map(|at| format!("x[{at}] = 3")).collect();
        let answer = ask(&mut session, &format!("bridge {}: all", changes.join(", ")));
        let share = (3_f64.powi(count) - 1.5_f64.powi(count)) / f64::from(count);
        assert_eq!(
            (answer["method"].as_str(), list(&answer["steps"]).len()),
            (Some("shapley"), count as usize)
        );
        assert!(
            list(&answer["steps"]).iter().all(|step| is_near(
                step["effect"].as_f64().unwrap(),
                share,
                1e-9
            )),
            "{answer}"
        );
    }
}

#[test]
fn an_inserted_row_is_one_change() {
    let folder = Folder::new();
    let old = written(
        &folder,
        "v1.xlsx",
        &[
            "Price|20",
            "Rent|5",
            "Wages|7",
            "Costs|=SUM(B2:B3)",
            "Profit|=B1-B4",
        ],
    );
    let new = written(
        &folder,
        "v2.xlsx",
        &[
            "Price|22",
            "Rent|5",
            "Power|3",
            "Wages|7",
            "Costs|=SUM(B2:B4)",
            "Profit|=B1-B5",
        ],
    );
    let mut session = session(&format!("open {old}"));
    let answer = ask(&mut session, &format!("diff {new}: profit"));
    let changes: Vec<String> = list(&answer["changes"])
        .iter()
        .map(|change| format!("{} {}", change["kind"], change["cell"]).replace('"', ""))
        .collect();
    assert_eq!(changes, ["input S!B1", "added S!B3"]);
    assert_eq!(answer["figures"][0]["new"], 7.0);
    let steps = ask(&mut session, &format!("bridge {new}: profit"))["steps"].clone();
    assert_eq!(
        (steps[0]["effect"].as_f64(), steps[1]["effect"].as_f64()),
        (Some(2.0), Some(-3.0))
    );
}

#[test]
fn a_memo_keeps_text_as_text_and_is_written_whole_or_not_at_all() {
    let folder = Folder::new();
    let mut session = session("price = 20\nprofit := 37 * price");
    for name in ["memo.html", "memo.md"] {
        ask(
            &mut session,
            &format!(
                "report {} {{ \"# <b>Plan</b>\"; \"{{{{It}}}} is {{profit}}.\"; tornado profit by 10% }}",
                folder.quoted(name)
            ),
        );
        let page = folder.read(name);
        assert!(
            page.contains("&lt;b&gt;Plan")
                && page.contains("{It} is 740.")
                && page.contains("svg")
                && page.contains("814"),
            "{page}"
        );
    }
    assert!(
        attempt(
            &mut session,
            &format!("report {} {{ \"{{loss}}\" }}", folder.quoted("no.html"))
        )
        .unwrap_err()
        .contains("loss")
    );
    assert!(!folder.path("no.html").exists());
}

#[test]
fn the_audit_finds_each_planted_mistake_once_and_nothing_else() {
    let clean = [
        "Rate|20%",
        "Sales|100|110|120|130",
        "Other|10|11|12|13",
        "Fees|5|5|6|6",
        "Total|=SUM(B2:B4)|=SUM(C2:C4)|=SUM(D2:D4)|=SUM(E2:E4)",
        "Tax|=B5*$B$1|=C5*$B$1|=D5*$B$1|=E5*$B$1",
        "Net|=B5-B6|=C5-C6|=D5-D6|=E5-E6",
        "NPV|=SUM(B7:E7)",
        "Check|=IF(B8>-1000000,\"OK\",\"FAIL\")",
    ];
    let folder = Folder::new();
    let findings = |rows: &[&str]| {
        ask(
            &mut session(&format!("open {}", written(&folder, "a.xlsx", rows))),
            "audit",
        )["findings"]
            .clone()
    };
    assert_eq!(findings(&clean), serde_json::json!([]));
    for (row, planted, kind, cell) in [
        (0, "Rate|2000%", "scale", "S!B1"),
        (2, "Other|10|'11|12|13", "text", "S!C3"),
        (
            4,
            "Total|=SUM(B2:B3)|=SUM(C2:C3)|=SUM(D2:D3)|=SUM(E2:E3)",
            "short",
            "S!B5",
        ),
        (5, "Tax|=B5*B1|=C5*C1|=D5*D1|=E5*E1", "anchor", "S!C6"),
        (
            5,
            "Tax|=B5*$C$1|=C5*$C$1|=D5*$C$1|=E5*$C$1",
            "blank",
            "S!B6",
        ),
        (6, "Net|=B5-B6|=C5-C6|=D5-D6|99", "overwritten", "S!E7"),
        (6, "Net|=B5-B6|=C5-C6|=D5-D6|=E5-E6+9", "odd", "S!E7"),
        (6, "Net|=B5-B6|=C5-C6|=D5+D6|=E5-E6", "odd", "S!D7"),
        (8, "Check|=IF(B8<0,\"OK\",\"FAIL\")", "check", "S!B9"),
    ] {
        let mut rows = clean;
        rows[row] = planted;
        let mut found = list(&findings(&rows)).to_vec();
        found.retain(|finding| finding["kind"] != "unused");
        assert!(
            found.len() == 1 && found[0]["kind"] == kind && found[0]["cell"] == cell,
            "{planted}: {found:?}"
        );
        assert!(
            matches!(kind, "blank" | "check")
                || is_near(found[0]["effect"]["new"].as_f64().unwrap(), 422.4, 1e-9),
            "{found:?}"
        );
    }
}

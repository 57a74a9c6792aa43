//! Files out. A user's text stays text in each.

use calamine::{Data, Reader};

use crate::common::{Folder, ask, attempt, session};

const NASTY: &str = r#""<script>&\"x'</svg>""#;

fn model() -> atms::Session {
    session(&format!(
        "choice c {{ {NASTY}: cost = 9, \"=1+1\": cost = 2 }}\nchoice d {{ {NASTY}, b }}\nc = d\nprice[{NASTY}] = 1 to 2\ntotal = c.cost + price[{NASTY}]\n\
         assume low[{NASTY}]: total <= 10.5\nscenario s[{NASTY}]: c = {NASTY}\nwatch total, c"
    ))
}

/// Whether every tag is one that the program writes, and each one that is opened is closed.
fn is_well_formed(markup: &str) -> bool {
    let mut open = Vec::new();
    for tag in markup
        .split('<')
        .skip(1)
        .map(|rest| rest.split('>').next().unwrap())
    {
        let name = tag.trim_start_matches('/').split(' ').next().unwrap();
        match tag {
            _ if name == "script" || tag.matches('"').count() % 2 == 1 => return false,
            _ if tag.ends_with('/') || ["!doctype", "meta", "br"].contains(&name) => {}
            _ if !tag.starts_with('/') => open.push(name),
            _ if open.pop() != Some(name) => return false,
            _ => {}
        }
    }
    open.is_empty()
        && markup.split('&').skip(1).all(|rest| {
            ["amp;", "lt;", "gt;", "quot;", "#39;"]
                .iter()
                .any(|entity| rest.starts_with(entity))
        })
}

#[test]
fn names_stay_text_in_pictures_and_pages() {
    let folder = Folder::new();
    let mut session = model();
    let conflict = format!("fixes under c = {NASTY}, price[{NASTY}] = 2");
    let graphs = [&*conflict, "why total", "lattice total", "network"];
    for query in graphs.into_iter().chain([
        "tornado total",
        "sweep d",
        &format!("compare s[{NASTY}]"),
        "show price",
    ]) {
        ask(
            &mut session,
            &format!("export {}: {query}", folder.quoted("p.svg")),
        );
        assert!(
            is_well_formed(&folder.read("p.svg"))
                && folder.read("p.svg").contains("&lt;script&gt;"),
            "{query}\n{}",
            folder.read("p.svg")
        );
    }
    for query in graphs {
        ask(
            &mut session,
            &format!("export {}: {query}", folder.quoted("p.dot")),
        );
        let unescaped = folder.read("p.dot").replace("\\\\", "").replace("\\\"", "");
        assert!(
            unescaped
                .lines()
                .all(|line| line.matches('"').count() % 2 == 0)
                && unescaped.contains("<script>&amp;"),
            "{unescaped}"
        );
    }
    for change in ["", &format!("focus c = {NASTY}, price[{NASTY}] = 2")] {
        ask(
            &mut session,
            &format!("{change}\nreport {}", folder.quoted("r.html")),
        );
        let page = folder.read("r.html");
        assert!(
            is_well_formed(&page)
                && !page.contains("http")
                && ["<svg", "Inputs", "Selections", "Scenarios"]
                    .iter()
                    .all(|part| page.contains(part)),
            "{page}"
        );
    }
}

#[test]
fn a_range_is_two_numbers_and_text_is_no_formula() {
    let folder = Folder::new();
    let mut session =
        session("choice c { \"=1+1\": cost = 2, \"a|b\": cost = 3 }\nprice = -1 to 2\nfree > 0");
    for file in ["t.csv", "t.xlsx", "t.md", "t.json"] {
        ask(
            &mut session,
            &format!(
                "export {}: sweep c: price * c.cost, free",
                folder.quoted(file)
            ),
        );
    }
    assert_eq!(
        folder.read("t.csv"),
        "name,'=1+1 low,'=1+1 high,a|b low,a|b high\nprice * c.cost,-2,4,-3,6\nfree,0,,0,\n"
    );
    assert_eq!(
        folder.read("t.md").lines().next(),
        Some("| c | =1+1 | a\\|b |")
    );
    assert_eq!(
        serde_json::from_str::<serde_json::Value>(&folder.read("t.json")).unwrap()["rows"][0]["values"]
            [1]["hi"],
        6.0
    );
    let mut book: calamine::Xlsx<_> = calamine::open_workbook(folder.path("t.xlsx")).unwrap();
    let cells = book.worksheet_range("Sheet1").unwrap();
    assert_eq!(
        [&cells[(0, 1)], &cells[(1, 1)], &cells[(1, 2)]],
        [
            &Data::String("=1+1 low".into()),
            &Data::Float(-2.0),
            &Data::Float(4.0)
        ]
    );
    assert!(book.worksheet_formula("Sheet1").unwrap().is_empty());
}

#[test]
fn the_lp_file_has_the_program_and_nothing_is_solved() {
    let folder = Folder::new();
    let mut session =
        session("choice a { x: v = 1, y: v = 3 }\nchoice b { x: v = 1, y: v = 2 }\na.v + b.v <= 4");
    ask(
        &mut session,
        &format!(
            "export {}: maximize a.v + 2 * b.v + 5\nexpect a is UNKNOWN",
            folder.quoted("m.lp")
        ),
    );
    assert!(
        [
            "Maximize",
            "+ 3 x0_1_a_y",
            "+ 4 x1_1_b_y",
            "+ 5 one",
            "row0: + 2 x0_1_a_y + 1 x1_1_b_y <= 2",
            "Binary"
        ]
        .iter()
        .all(|part| folder.read("m.lp").contains(part)),
        "{}",
        folder.read("m.lp")
    );
    assert!(
        attempt(
            &mut session,
            &format!("export {}: maximize sqrt(a.v + b.v)", folder.quoted("m.lp"))
        )
        .unwrap_err()
        .contains("not linear")
    );
}

#[test]
fn a_failed_export_leaves_the_old_file() {
    let folder = Folder::new();
    let file = folder.write("old.svg", "old");
    assert!(
        attempt(&mut session("x = 1"), &format!("export {file}: stats"))
            .unwrap_err()
            .contains("not a picture")
    );
    assert_eq!(folder.read("old.svg"), "old");
}

#[test]
fn a_report_draws_a_family_once_in_each_section_and_marks_an_end_with_no_case() {
    let folder = Folder::new();
    let script = "g = 1 to 3\nfor t in 1..5: x[t] := g * t\nscenario slow: g = 1\nassume floor: g >= 1.5\nwatch x";
    crate::common::session(&format!("{script}\nreport {}", folder.quoted("r.html")));
    let page = folder.read("r.html");
    assert!(
        page.contains(">x[5]</text>") && !page.contains(">x[4]</text>"),
        "{page}"
    );
    assert!(page.contains("no case at that end"), "{page}");
}

//! Large and hostile input, under a cap of 2 GB. How long each takes is for `tests/bench` to say.

use std::io::Write;

use serde_json::Value;

use crate::common::{BINARY, Folder, Ran, ask, ends, list, session};

fn capped(folder: &Folder, script: &str) -> Ran {
    folder.write("s.atms", script);
    let mut command = if cfg!(target_os = "linux") {
        folder.program(
            "sh",
            &["-c", "ulimit -v 2000000; exec \"$0\" --json s.atms", BINARY],
        )
    } else {
        folder.command(&["--json", "s.atms"])
    };
    command.output().unwrap().into()
}

#[track_caller]
fn works(script: &str) -> Value {
    let ran = capped(&Folder::new(), script);
    assert_eq!(
        ran.status,
        Some(0),
        "{} {}",
        ran.err,
        ran.out
            .lines()
            .last()
            .unwrap_or_default()
            .chars()
            .take(500)
            .collect::<String>()
    );
    ran.last()
}

#[track_caller]
fn is_refused(folder: &Folder, script: &str, limit: &str) {
    let message = capped(folder, script).last()["message"].to_string();
    assert!(
        message.contains("limit") && message.contains(limit),
        "{message}"
    );
}

#[test]
fn a_chain_of_200_000_formulas_says_why() {
    let why = works("x[0] = 1\nfor i in 1..200000: x[i] = x[i-1] + 1\nwhy x[200000]");
    assert!(
        why["value"]["lo"] == 200_001.0
            && why["rests_on"][0] == "x[0]=1"
            && list(&why["steps"]).len() == 200_001
    );
}

#[test]
fn a_sum_of_50_000_terms_runs_both_ways() {
    let terms: Vec<String> = (1..=50_000).map(|at| format!("x[{at}]")).collect();
    let shown = works(&format!(
        "total = {}\nfor i in 1..50000: x[i] = [0, 1]\ntotal >= 49999.5\nshow x[7]",
        terms.join(" + ")
    ));
    assert_eq!(ends(&shown["values"][0]["value"]), (0.5, 1.0));
}

#[test]
fn a_label_or_a_list_of_fixes_stops_at_its_limit() {
    let ladder = "premise r[0]\nfor i in 1..300 { assume a[i], b[i]; r[i-1], a[i] -> r[i]; r[i-1], b[i] -> r[i] }\nexpect r[300]\n";
    let label = works(&format!("{ladder}label r[300]"));
    assert!(
        label["complete"] == false
            && list(&label["nodes"][0]["label"])
                .iter()
                .all(|environment| list(environment).len() == 300)
    );
    let clashes = "for i in 1..60 { assume a[i]: x[i] > 1; assume b[i]: x[i] < 0 }\n";
    let fixes = works(&format!("{clashes}fixes"));
    let conflicts = works(&format!("{clashes}conflicts"));
    assert!(
        fixes["complete"] == false
            && list(&fixes["fixes"]).len() == 100
            && conflicts["complete"] == true
            && list(&conflicts["conflicts"]).len() == 60
    );
    assert_eq!(
        works(&format!(
            "option time_limit = 1\n{ladder}r[300] -> false\nfixes"
        ))["complete"],
        false
    );
}

#[test]
fn slow_cycles_end_with_sound_bounds() {
    let shown = works(
        "x = [0, 1e9]\ny = 0.9999999 * x + 1\nx = y\nu = [0, 1]\nu = sin(u)\nv = [1, 1e15]\nw >= v + 1 / v\nshow x, u",
    );
    assert_eq!(ends(&shown["values"][0]["value"]), (1e7, 1e7));
    assert!(
        ends(&shown["values"][1]["value"]).0 == 0.0 && ends(&shown["values"][1]["value"]).1 < 0.1
    );
}

#[test]
fn overflow_and_underflow_round_outward() {
    let shown = works(
        "show 1e308 * 10, 1e-320 / 1e10, 2^100000 - 2^100000, exp(-1e9), 10^10^10, 1e999999999999, -9223372036854775807 - 9",
    );
    let all: Vec<(f64, f64)> = list(&shown["values"])
        .iter()
        .map(|named| ends(&named["value"]))
        .collect();
    assert!(
        [0, 4, 5]
            .iter()
            .all(|&at| all[at].0 > 1e308 && all[at].1.is_infinite())
            && [1, 3].iter().all(|&at| all[at].0 == 0.0 && all[at].1 > 0.0)
    );
    assert!(all[2].0 < 0.0 && all[2].1 > 0.0 && all[6].0 < -9.223_372_036_854_775e18);
}

#[test]
fn an_empty_file_and_the_deepest_nesting_work() {
    assert_eq!(capped(&Folder::new(), "").status, Some(0));
    assert_eq!(
        works(&format!(
            "x = 1\n{}x{}",
            "abs(1 + ".repeat(256),
            ")".repeat(256)
        ))["values"][0]["value"]["lo"],
        257.0
    );
    assert_eq!(
        works(&format!(
            "{}x = 2{}\nx",
            "for i in 1..1 { ".repeat(256),
            " }".repeat(256)
        ))["values"][0]["value"]["lo"],
        2.0
    );
}

#[test]
fn what_is_past_a_limit_is_refused_by_name() {
    let folder = Folder::new();
    for deep in [
        format!("{}1{}", "(".repeat(257), ")".repeat(257)),
        "do { ".repeat(100_000),
        "-".repeat(100_000) + "1",
        "2^".repeat(100_000) + "2",
        "not ".repeat(100_000) + "p",
        "if p then 1 else ".repeat(100_000) + "0",
    ] {
        is_refused(&folder, &deep, "256");
    }
    let doubling: String = (1..40)
        .map(|at| {
            format!(
                "module m{at}(x) {{ use m{}(x) as a; use m{}(x) as b }}\n",
                at - 1,
                at - 1
            )
        })
        .collect();
    let large = [
        "for i in 1..2000000: x[i] = i",
        "for i in 1..2000, j in 1..2000: x[i, j] = i",
        "choice c in 1..1e15",
        "y = sum(x[1..2000, 1..2000])",
        "y = sum(sum(i * j for j in 1..2000) for i in 1..2000)",
    ];
    for script in large
        .into_iter()
        .chain([&*format!("module m0(x) {{ y = x }}\n{doubling}use m39(z)")])
    {
        is_refused(&folder, script, "2,000,000");
    }
    is_refused(&folder, "load \"s.atms\"", "loads itself");
    is_refused(&folder, "module m(x) { use m(x) }\nuse m(1)", "uses itself");
    for at in 0..300 {
        folder.write(&format!("l{at}.atms"), format!("load \"l{}.atms\"", at + 1));
    }
    is_refused(&folder, "load \"l0.atms\"", "256");
    is_refused(
        &folder,
        &((0..300)
            .map(|at| format!("module m{at}() {{ use m{}() }}\n", at + 1))
            .collect::<String>()
            + "use m0()"),
        "256",
    );
    std::fs::File::create(folder.path("huge.csv"))
        .unwrap()
        .set_len(300_000_000)
        .unwrap();
    is_refused(&folder, "import \"huge.csv\"", "256 MB");
}

#[test]
fn a_small_workbook_that_unpacks_without_end_is_refused() {
    let folder = Folder::new();
    let mut archive = zip::ZipWriter::new(std::fs::File::create(folder.path("bomb.xlsx")).unwrap());
    archive
        .start_file(
            "xl/worksheets/sheet1.xml",
            zip::write::SimpleFileOptions::default().compression_level(Some(1)),
        )
        .unwrap();
    (0..260).for_each(|_| archive.write_all(&vec![b' '; 1_000_000]).unwrap());
    archive.finish().unwrap();
    is_refused(&folder, "import \"bomb.xlsx\"", "256 MB");
    let mut book = rust_xlsxwriter::Workbook::new();
    book.add_worksheet()
        .write(0, 0, "a")
        .unwrap()
        .write(0, 1, 1)
        .unwrap()
        .write(1_000_000, 16_000, "far")
        .unwrap();
    folder.write("sparse.xlsx", book.save_to_buffer().unwrap());
    assert_eq!(
        capped(&folder, "import \"sparse.xlsx\"\nexpect a is 1").status,
        Some(0)
    );
}

/// Each round gains almost nothing and searches for the rate anew, so the rounds must be few.
#[test]
fn two_loans_that_nearly_agree_are_not_chased_round_their_cycle() {
    let mut session = session("r = 4% to 6%\npay = pmt(r, 30, pi - 100M)\npay = pmt(r, 30, -100M)");
    let (lo, hi) = ends(&ask(&mut session, "pay")["values"][0]["value"]);
    assert!(5_783_000.0 < lo && hi < 7_265_000.0, "{lo} to {hi}");
}

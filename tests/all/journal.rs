//! The journal and `save`: killed, cut, damaged, shared and replayed.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use fastrand::Rng;
use serde_json::Value;

use crate::common::{Folder, project};

const SCRIPT: &str = "größe = 20\nfor t in 1..2 {\n  y[t] = t * größe # a comment\n}\nchoice c { a, b }\nsolve\nundo\nredo\n";

fn reopened(folder: &Folder, name: &str, query: &str) -> crate::common::Ran {
    folder.run(&["--json", "--session", name, "-e", query])
}

#[test]
fn a_killed_process_keeps_every_answered_change_and_no_half() {
    let mut rng = Rng::with_seed(50);
    for _ in 0..12 {
        let folder = Folder::new();
        let mut child = folder
            .command(&["--json", "--session", "j.atms"])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let script: String = (1..200)
            .map(|n| format!("for i in 1..3: x[i] = {n}\n"))
            .collect();
        child
            .stdin
            .as_mut()
            .unwrap()
            .write_all(script.as_bytes())
            .unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        let read = lines.by_ref().take(rng.usize(1..40)).count();
        std::thread::sleep(std::time::Duration::from_micros(rng.u64(0..2000)));
        child.kill().unwrap();
        child.wait().unwrap();
        let answered = (read + lines.count()) as f64;
        let values = reopened(&folder, "j.atms", "x").last();
        let kept = [0, 1, 2].map(|at| values["values"][at]["value"]["lo"].as_f64().unwrap());
        assert!(
            kept == [answered; 3] || kept == [answered + 1.0; 3],
            "{answered} were answered, and {kept:?} kept"
        );
    }
}

#[test]
fn a_journal_cut_at_any_byte_opens_at_its_last_whole_entry() {
    let folder = Folder::new();
    folder.write("s.atms", SCRIPT);
    folder.run(&["--session", "whole.atms", "s.atms"]);
    let whole = folder.read("whole.atms").into_bytes();
    let mut last_whole = (0, Value::Null);
    for cut in 0..=whole.len() {
        folder.write("cut.atms", &whole[..cut]);
        let ran = reopened(&folder, "cut.atms", "list");
        let last_line = whole[..cut]
            .split_inclusive(|&byte| byte == b'\n')
            .next_back()
            .unwrap_or(b"#\n");
        if last_line.starts_with(b"#") && last_line.ends_with(b"\n") {
            last_whole = (cut, ran.last());
        }
        assert_eq!(
            (ran.status, ran.last(), ran.err.contains("cut short")),
            (Some(0), last_whole.1.clone(), cut != last_whole.0),
            "cut at {cut}"
        );
        assert_eq!(folder.read("cut.atms").len(), last_whole.0);
    }
}

#[test]
fn damage_to_any_byte_is_refused_with_its_place_and_left_alone() {
    let folder = Folder::new();
    folder.write("s.atms", SCRIPT);
    folder.run(&["--session", "whole.atms", "s.atms"]);
    let whole = folder.read("whole.atms").into_bytes();
    let mut rng = Rng::with_seed(51);
    for at in 0..whole.len() {
        let mut damaged = whole.clone();
        damaged[at] ^= [0x41, 0x42, 0x80, 0x55][rng.usize(..4)];
        folder.write("bad.atms", &damaged);
        let ran = reopened(&folder, "bad.atms", "z = 1");
        assert!(
            ran.status == Some(2) && ran.err.contains("line "),
            "byte {at}: {ran:?}"
        );
        assert_eq!(std::fs::read(folder.path("bad.atms")).unwrap(), damaged);
    }
}

#[test]
fn a_script_a_newer_format_and_a_journal_in_use_are_refused() {
    let folder = Folder::new();
    for (text, cause) in [
        ("x = 1\n", "not a journal"),
        ("x = 1", "not a journal"),
        ("# atms journal, format 3\n", "format 3"),
    ] {
        folder.write("other.atms", text);
        let ran = reopened(&folder, "other.atms", "y = 2");
        assert!(
            ran.status == Some(2) && ran.err.contains(cause) && folder.read("other.atms") == text,
            "{ran:?}"
        );
    }
    let mut first = folder
        .command(&["--json", "--session", "j.atms", "-e", "x = 1", "-i"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    BufReader::new(first.stdout.as_mut().unwrap())
        .read_line(&mut String::new())
        .unwrap();
    assert!(reopened(&folder, "j.atms", "y = 2").err.contains("in use"));
    drop(first.stdin.take());
    first.wait().unwrap();
    assert!(
        reopened(&folder, "j.atms", "save \"j.atms\"").last()["message"]
            .as_str()
            .unwrap()
            .contains("is a journal")
    );
}

#[cfg(unix)]
#[test]
fn a_full_disk_fails_the_statement_and_loses_nothing() {
    let folder = Folder::new();
    folder.write(
        "s.atms",
        format!(
            "x = 1\nx = 2 # {}\nexpect x is 1\ny = 3\n",
            "long ".repeat(1000)
        ),
    );
    let limited = "ulimit -f 2; exec \"$0\" --json --keep-going --session j.atms s.atms";
    let ran = crate::common::Ran::from(
        folder
            .program("sh", &["-c", limited, crate::common::BINARY])
            .output()
            .unwrap(),
    );
    assert_eq!(
        ran.answers()
            .iter()
            .map(|answer| answer["kind"].as_str().unwrap())
            .collect::<Vec<_>>(),
        ["ok", "error", "ok", "ok"]
    );
    assert_eq!(
        reopened(&folder, "j.atms", "expect x + y is 4").status,
        Some(0)
    );
}

#[test]
fn a_journal_needs_no_other_file_and_is_itself_a_script() {
    let folder = Folder::new();
    folder.write("in/figures.csv", "name,value\nRent,5\nWages,7\n");
    folder.write("in/parts.csv", "name,cost\nBig one,9\nSmall one,2\n");
    folder.write(
        "in/inner.atms",
        "import \"figures.csv\"\nchoice part from \"parts.csv\"\nshow rent\n",
    );
    folder.run(&[
        "--session",
        "j.atms",
        "-e",
        "load \"in/inner.atms\"",
        "-e",
        "minimize part.cost",
    ]);
    std::fs::remove_dir_all(folder.path("in")).unwrap();
    assert!(
        !["  import ", "load", "minimize", "show"]
            .iter()
            .any(|word| folder.read("j.atms").contains(word))
    );
    assert_eq!(
        folder
            .run(&["j.atms", "-e", "expect rent + wages + part.cost is 14"])
            .status,
        Some(0)
    );
    assert_eq!(
        reopened(&folder, "j.atms", "choices").last()["sets"][0]["selected_by"],
        "solver"
    );
    assert_eq!(
        reopened(&folder, "j.atms", "undo\nundo\nshow").last()["values"],
        serde_json::json!([])
    );
}

#[test]
fn the_journal_of_format_1_opens_whole() {
    let folder = Folder::new();
    folder.write(
        "j.atms",
        std::fs::read(project("tests/journals/format-1.atms")).unwrap(),
    );
    let ran = folder.run(&[
        "--session",
        "j.atms",
        project("tests/journals/format-1-checks.atms")
            .to_str()
            .unwrap(),
    ]);
    assert_eq!((ran.status, &*ran.err), (Some(0), ""));
}

/// It was written by the first release, in which none of its names was a command or a function.
#[test]
fn a_journal_of_format_1_may_have_later_words_as_names() {
    let folder = Folder::new();
    folder.write(
        "j.atms",
        std::fs::read(project("tests/journals/format-1-words.atms")).unwrap(),
    );
    let checks = "expect total is 25\nexpect middle is 7\nexpect xor is 5\nexpect reset is 1\nexpect explore\ntable\nexpect rate[open] is 9";
    let ran = folder.run(&["--json", "--session", "j.atms", "-e", checks]);
    assert_eq!((ran.status, &*ran.err), (Some(0), ""), "{}", ran.out);
    assert_eq!(ran.answers()[5]["values"][0]["value"]["lo"], 3.0);
}

#[test]
fn a_saved_script_is_tidy() {
    let folder = Folder::new();
    let typed = "price = 20\nfor t in 1..2 {\n  y[t] = t * price\n  show y[t]\n}\nz = 3 * * 4\nwrong = price\nforget 3\nprice\nassume A\nscenario base\nprice = 25\nretract A\nq = 1\nundo\nsave \"out.atms\"\n";
    folder.write("s.atms", typed);
    folder.run(&["--keep-going", "s.atms"]);
    assert_eq!(
        folder
            .read("out.atms")
            .split("# Saved by atms")
            .next()
            .unwrap(),
        "price = 25\n\nfor t in 1..2 {\n  y[t] = t * price\n}\n\nassume A\nprice = 20\nscenario base\nretract A\nprice = 25\n"
    );
}

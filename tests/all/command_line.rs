//! Flags, exit statuses and streams.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::Stdio;

use crate::common::Folder;

#[test]
fn the_exit_status_tells_a_failure_from_a_wrong_call_and_a_conflict_is_neither() {
    let folder = Folder::new();
    let status = |arguments: &[&str]| folder.run(arguments).status.unwrap();
    assert_eq!(status(&["-e", "assume A: x < 0", "-e", "x = 1"]), 0);
    assert_eq!(status(&["-e", "show nothing"]), 1);
    assert_eq!(
        status(&[
            "--keep-going",
            "-e",
            "show nothing",
            "-e",
            "1",
            "-e",
            "quit"
        ]),
        1
    );
    assert_eq!(
        [
            status(&["missing.atms"]),
            status(&["--no-such-flag"]),
            status(&["--resume"])
        ],
        [2; 3]
    );
    assert!(!folder.path("home").exists());
}

#[test]
fn a_script_prints_queries_and_new_conflicts_only() {
    let folder = Folder::new();
    folder.write(
        "s.atms",
        "x = 1\ny = 2 * x\ny\nassume A: y > 5\nz = 3\nundo\nsave \"t.atms\"\n",
    );
    let ran = folder.run(&["s.atms"]);
    assert!(
        ran.out
            .starts_with("y = 2\nConflict: y is 2, but A needs more than 5.")
            && ran.out.ends_with("draws the graph.\n"),
        "{}",
        ran.out
    );
    assert!(ran.out.matches("Conflict").count() == 1 && !ran.out.contains('\u{1b}'));
}

#[test]
fn an_error_names_its_file_line_and_column() {
    let folder = Folder::new();
    folder.write("s.atms", "größe = 1\n\ny = größe * * 2\nx\n");
    let ran = folder.run(&["s.atms"]);
    assert!(
        ran.err.contains("expected a value, not `*`")
            && ran.err.contains("s.atms:3:13")
            && ran.out.is_empty(),
        "{ran:?}"
    );
    assert_eq!(folder.run(&["--json", "s.atms"]).last()["column"], 13);
}

#[test]
fn a_program_gets_each_answer_before_it_sends_the_next_statement() {
    let mut child = Folder::new()
        .command(&["--json"])
        .current_dir(".")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut input = child.stdin.take().unwrap();
    let mut output = BufReader::new(child.stdout.take().unwrap()).lines();
    for (statement, wanted) in [
        ("x = 2\n", "\"line\":1"),
        ("# a comment\nx +\n 1\n", "\"lo\":3.0"),
    ] {
        input.write_all(statement.as_bytes()).unwrap();
        assert!(output.next().unwrap().unwrap().contains(wanted));
    }
    drop(input);
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_closed_pipe_is_no_panic() {
    let folder = Folder::new();
    let mut child = folder
        .command(&[
            "-e",
            "for i in 1..20000: x[i] = i",
            "-e",
            "show",
            "-e",
            "show",
        ])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdout
        .take()
        .unwrap()
        .read_exact(&mut [0; 10])
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
fn a_bare_file_name_is_shown_with_its_quotes() {
    let ran = Folder::new().run(&["-e", "open plans/v2.xlsx as new"]);
    assert!(
        ran.err.contains("Write `open \"plans/v2.xlsx\" as new`."),
        "{}",
        ran.err
    );
}

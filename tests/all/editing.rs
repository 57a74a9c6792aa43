//! Edits agree with the journal, with `save` and with `undo`, and lose no file.

use atms::Session;

use crate::common::{Folder, ask, assert_same_state, attempt, session, state};

const EDITS: [&str; 18] = [
    "a = 1 to 3",
    "a := 7",
    "b := 2 * a + f(c)",
    "b := a - site.rent",
    "b = 4",
    "c := a / 2",
    "c = 5",
    "f(x) := x + 1",
    "f(x) := 3 * x",
    "choice site { leeds: rent = 3, hull: rent = 2 }",
    "choice site { hull: rent = 4, york: rent = 9 }",
    "select site = hull",
    "focus b := 1",
    "retract b",
    "forget b",
    "focus middle",
    "undo",
    "redo",
];

#[test]
fn random_edits_agree_with_the_journal_and_with_save() {
    let mut rng = fastrand::Rng::with_seed(14);
    for _ in 0..25 {
        let folder = Folder::new();
        let mut live = Session::new();
        let edits = (0..14).map(|_| EDITS[rng.usize(..EDITS.len())]);
        let accepted: Vec<&str> = ["f(x) := x", "a = 2"]
            .into_iter()
            .chain(edits)
            .filter(|edit| attempt(&mut live, edit).is_ok())
            .collect();
        let script = accepted.join("\n");
        folder.write("typed.atms", &script);
        assert_eq!(
            folder.run(&["--session", "j.atms", "typed.atms"]).status,
            Some(0),
            "{script}"
        );
        ask(&mut live, &format!("save {}", folder.quoted("saved.atms")));
        for file in ["j.atms", "saved.atms"] {
            assert_same_state(
                &state(&mut live),
                &state(&mut session(&folder.read(file))),
                &script,
            );
        }
    }
}

#[test]
fn reload_keeps_what_was_typed_and_undo_takes_it_back() {
    let folder = Folder::new();
    folder.write("m.atms", "x = 1\ny = 2 * x\n");
    let mut session = session(&format!(
        "load {}\nx = 5\nrename y as z",
        folder.quoted("m.atms")
    ));
    folder.write("m.atms", "x = 1\ny = 3 * x\n");
    assert_eq!(
        ask(&mut session, "reload\nz")["values"][0]["value"]["text"],
        "15"
    );
    assert_eq!(
        ask(&mut session, "undo\nz")["values"][0]["value"]["text"],
        "10"
    );
    assert_eq!(
        ask(&mut session, "reset\nundo\nz")["values"][0]["value"]["text"],
        "10"
    );
}

#[test]
fn a_file_that_was_read_or_written_by_hand_is_kept() {
    let folder = Folder::new();
    folder.write("m.atms", "# mine\nx = 1\n");
    folder.write("t.csv", "y,2\n");
    let typed = [
        "x = 2",
        "import \"t.csv\"",
        "save \"m.atms\"",
        "x = 3",
        "save \"m.atms\"",
        "export \"t.csv\": show x",
    ];
    assert_eq!(folder.run(&["-e", &typed.join("\n")]).status, Some(0));
    assert_eq!(
        [folder.read("m.atms.bak"), folder.read("t.csv.bak")],
        ["# mine\nx = 1\n", "y,2\n"]
    );
    assert!(!folder.path("m.atms.bak2").exists());
    assert_eq!(folder.run(&["-e", "report \"m.atms\""]).status, Some(1));
}

#[test]
fn watching_runs_a_script_afresh_when_a_file_that_it_reads_is_saved() {
    use std::io::BufRead;
    let folder = Folder::new();
    folder.write("t.csv", "price,2\n");
    folder.write("m.atms", "import \"t.csv\"\nprice * 10");
    let mut child = folder
        .command(&["--watch", "m.atms"])
        .stdout(std::process::Stdio::piped())
        .stderr(std::process::Stdio::null())
        .spawn()
        .unwrap();
    let mut lines = std::io::BufReader::new(child.stdout.take().unwrap())
        .lines()
        .map(Result::unwrap);
    assert!(lines.any(|line| line.ends_with("20")));
    folder.write("t.csv", "price,35\n");
    assert!(lines.any(|line| line.ends_with("350")));
    child.kill().unwrap();
    child.wait().unwrap();
}

//! Runs every example in the README, the manual and `scripts`. `ATMS_BLESS=1 cargo test docs` rewrites the transcripts.

use std::fmt::Write;
use std::path::Path;

use crate::common::{Folder, Ran, ask, files, project, session};

/// Separates the blocks of one session in its output.
const BREAK: &str = "atms> 987654321\n987_654_321\n";

fn with_data() -> Folder {
    let folder = Folder::new();
    for file in files(&project("scripts/data"), "csv") {
        folder.write(
            &format!("scripts/data/{}", file.file_name().unwrap().display()),
            std::fs::read(&file).unwrap(),
        );
    }
    for book in files(&project("scripts"), "xlsx") {
        folder.write(
            &format!("scripts/{}", book.file_name().unwrap().display()),
            std::fs::read(&book).unwrap(),
        );
    }
    folder
}

/// The statements of a transcript.
fn typed(block: &str) -> String {
    let mut script = String::new();
    for line in block.lines() {
        let is_output = |rest: &&str| {
            rest.starts_with(|c: char| c.is_ascii_digit()) || rest.starts_with("and ")
        };
        let goes_on = line.strip_prefix("  ... ").filter(|rest| !is_output(rest));
        if let Some(statement) = line.strip_prefix("atms> ").or(goes_on) {
            script += &format!("{statement}\n");
        }
    }
    script
}

/// A section with its `atms` blocks as the program prints them. The blocks of one section are one session, which goes
/// on from the `earlier` blocks if the section says so.
fn replayed(section: &str, earlier: &mut Vec<String>) -> String {
    let mut pieces = section.split("```atms\n");
    let mut text = pieces.next().unwrap().to_owned();
    let pieces: Vec<(&str, &str)> = pieces
        .map(|piece| piece.split_once("```").unwrap())
        .collect();
    if !section.contains("<!-- goes on -->") {
        earlier.clear();
    }
    let known = earlier.len();
    earlier.extend(pieces.iter().map(|(block, _)| typed(block)));
    let folder = with_data();
    folder.write("example.atms", earlier.join("987654321\n"));
    let ran = folder.run(&["--echo", "example.atms"]);
    assert_eq!(ran.status, Some(0), "{section}\n{}", ran.err);
    for ((_, prose), transcript) in pieces.iter().zip(ran.out.split(BREAK).skip(known)) {
        write!(text, "```atms\n{transcript}```{prose}").unwrap();
    }
    text
}

#[test]
fn every_transcript_is_what_the_program_prints() {
    for page in files(&project("docs"), "md")
        .into_iter()
        .chain([project("README.md")])
    {
        let written = std::fs::read_to_string(&page).unwrap();
        let mut earlier = Vec::new();
        let real = written
            .split("\n## ")
            .map(|section| replayed(section, &mut earlier))
            .collect::<Vec<_>>()
            .join("\n## ");
        if std::env::var_os("ATMS_BLESS").is_some() {
            std::fs::write(&page, real).unwrap();
        } else if let Some((written, real)) = written
            .lines()
            .zip(real.lines())
            .find(|(written, real)| written != real)
        {
            panic!(
                "{} has\n{written}\nwhere the program prints\n{real}",
                page.display()
            );
        }
    }
}

#[test]
fn the_journal_in_the_manual_opens() {
    let manual = std::fs::read_to_string(project("docs/journal.md")).unwrap();
    let folder = Folder::new();
    folder.write(
        "j.atms",
        manual
            .split("```journal\n")
            .nth(1)
            .unwrap()
            .split("```")
            .next()
            .unwrap(),
    );
    let ran = folder.run(&[
        "--session",
        "j.atms",
        "-e",
        "redo",
        "-e",
        "expect price is 20",
    ]);
    assert_eq!((ran.status, &*ran.err), (Some(0), ""));
}

#[test]
fn the_readme_picture_is_what_the_program_draws() {
    let folder = Folder::new();
    let statement = "export \"irr.svg\": tornado irr by 10%";
    folder.run(&[
        project("scripts/brewery.xlsx").to_str().unwrap(),
        "-e",
        statement,
    ]);
    if std::env::var_os("ATMS_BLESS").is_some() {
        std::fs::write(project("docs/tornado.svg"), folder.read("irr.svg")).unwrap();
    }
    assert_eq!(
        folder.read("irr.svg"),
        std::fs::read_to_string(project("docs/tornado.svg")).unwrap()
    );
}

#[test]
fn links_and_source_paths_lead_somewhere() {
    for page in files(&project("docs"), "md")
        .into_iter()
        .chain([project("README.md")])
    {
        let text = std::fs::read_to_string(&page).unwrap();
        for link in text
            .split("](")
            .skip(1)
            .map(|rest| rest.split([')', '#']).next().unwrap())
            .filter(|link| link.contains('.') && !link.contains([' ', ':']))
        {
            assert!(
                page.parent().unwrap().join(link).exists(),
                "{}: {link}",
                page.display()
            );
        }
        for path in text.split('`').filter(|code| {
            Path::new(code)
                .extension()
                .is_some_and(|extension| extension == "rs")
                || (code.starts_with("scripts/") && !code.contains(' '))
        }) {
            assert!(
                project(path).exists() || project("src").join(path).exists(),
                "{}: {path}",
                page.display()
            );
        }
    }
}

#[test]
fn every_script_runs_and_meets_its_expectations() {
    // A script writes beside itself, so it runs in a copy.
    let folder = with_data();
    for script in files(&project("scripts"), "atms") {
        let place = if script.starts_with(project("scripts/lessons")) {
            script.file_name().unwrap().as_ref()
        } else {
            script.strip_prefix(project("scripts")).unwrap()
        };
        let copy = format!("scripts/{}", Path::display(place));
        folder.write(&copy, std::fs::read(&script).unwrap());
        let ran = folder.run(&["--json", &copy]);
        assert_eq!(ran.status, Some(0), "{}: {}", script.display(), ran.last());
        assert!(
            ran.answers()
                .iter()
                .all(|answer| answer["complete"] != false),
            "{}",
            script.display()
        );
    }
}

#[test]
fn the_worked_examples_have_the_papers_counts() {
    let count = |script: &str| {
        Folder::new()
            .run(&["--json", project(script).to_str().unwrap()])
            .answers()
            .into_iter()
            .find(|answer| answer["kind"] == "count")
            .unwrap()["count"]
            .clone()
    };
    assert_eq!(
        [
            count("scripts/cube.atms"),
            count("scripts/parses.atms"),
            count("scripts/papers/van-beek.atms")
        ],
        [4, 14, 0]
    );
}

#[test]
fn help_explains_every_command_function_and_concept_with_an_example() {
    let mut session = session("");
    let index = ask(&mut session, "help commands")["text"]
        .as_str()
        .unwrap()
        .to_owned();
    let commands = index
        .lines()
        .filter(|line| line.starts_with('|'))
        .flat_map(|line| line.split('`').skip(1).step_by(2))
        .filter(|code| !code.contains(' ') && *code != "help");
    let others = "min max sum abs sqrt exp ln sin cos pi npv irr pmt pv fv nper if -> ! nogood shadowing reflection overlap interval geometry";
    for topic in commands.chain(others.split(' ')).chain(["row convexity"]) {
        assert!(
            ask(&mut session, &format!("help {topic}"))["text"]
                .as_str()
                .unwrap()
                .contains("atms> "),
            "{topic}"
        );
    }
}

fn play(number: usize, typed: &str) -> Ran {
    let folder = Folder::new();
    folder.write(
        "play.atms",
        format!("mine = 7\ntutorial {number}\n{typed}list\n"),
    );
    folder.run(&["--json", "play.atms"])
}

fn number_of(lesson: &std::path::Path) -> usize {
    let name = lesson.file_name().unwrap().to_str().unwrap();
    name.split_once('-').unwrap().0.parse().unwrap()
}

#[test]
fn each_lesson_is_played_to_its_end_with_wrong_answers_on_the_way() {
    for lesson in files(&project("scripts/lessons"), "atms") {
        let number = number_of(&lesson);
        let script = std::fs::read_to_string(lesson).unwrap();
        let tasks: Vec<&str> = script
            .split("\n\n")
            .filter(|paragraph| paragraph.contains("#?"))
            .collect();
        let model_answer = |task: &&str| {
            task.lines()
                .filter(|line| !line.starts_with('#') && !line.starts_with("expect"))
                .fold("1 + 1\nnonsense here\nhint\n".to_owned(), |typed, line| {
                    typed + line + "\n"
                })
        };
        let ran = play(number, &tasks.iter().map(model_answer).collect::<String>());
        let said: Vec<String> = ran
            .answers()
            .iter()
            .filter_map(|answer| Some(answer["lesson"].as_str()?.to_owned()))
            .collect();
        assert_eq!(
            said.iter()
                .filter(|text| text.starts_with("Right."))
                .count(),
            tasks.len(),
            "{said:#?}"
        );
        assert!(
            said.iter()
                .filter(|text| text.starts_with("That did not run"))
                .count()
                >= tasks.len()
        );
        assert!(
            said[said.len() - 1].contains("end of the lesson") && !said.concat().contains("Error"),
            "{said:#?}"
        );
        assert_eq!(
            ran.last()["assumptions"],
            serde_json::json!([{ "text": "mine = 7", "believed": true }])
        );
        assert!(
            play(number, &"skip\n".repeat(tasks.len()))
                .out
                .contains("end of the lesson")
        );
    }
}

#[test]
fn a_lesson_does_not_accept_the_trap_that_it_warns_of() {
    let ran = play(9, "range profit\nprofit >= 2000\ncheck profit >= 2000\n");
    assert_eq!(ran.out.matches("Right.").count(), 1, "{}", ran.out);
}

#[test]
fn no_task_accepts_a_wrong_answer_or_a_stray_query() {
    let wrong = [
        "zz = 1",
        "assume unrelated",
        "zz -> yy",
        "focus {}",
        "stats",
        "terms",
        "option digits = 5",
        "choices",
    ];
    for lesson in files(&project("scripts/lessons"), "atms") {
        let number = number_of(&lesson);
        let tasks = std::fs::read_to_string(lesson)
            .unwrap()
            .matches("#?")
            .count();
        for task in 0..tasks {
            let attempts: String = wrong
                .iter()
                .map(|answer| {
                    format!(
                        "{answer}\n{}",
                        if answer.contains(' ') { "undo\n" } else { "" }
                    )
                })
                .collect();
            let before = play(number, &"skip\n".repeat(task))
                .out
                .matches("Right.")
                .count();
            let after = play(number, &("skip\n".repeat(task) + &attempts)).out;
            assert_eq!(
                after.matches("Right.").count(),
                before,
                "lesson {number}, task {task}:\n{after}"
            );
        }
    }
}

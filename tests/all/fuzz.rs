//! Seeded fuzzing. Whatever comes in, there is never a panic, and what fails changes nothing.

use fastrand::Rng;

use crate::common::{Folder, ask, assert_same_state, attempt, files, project, session, state};

const WORDS: &str = "x y z c d a b p q[1] q c.cost ( ) [ ] { } , , : ; = = < >= != + - * / ^ ± .. -> ! 0 1 2 -1 0.5 1e308 1e-320 9223372036854775807 5% 90deg ~1.5 inf pi \"a\" \
    and or not in to if then else for under true false min sum sqrt ln sin irr pmt npv assume premise choice select focus retract show range check why label fixes fix \
    seek sweep tornado whatif compare scenario watch solve minimize count options prefer index module use angle forget undo redo expect tree lattice step is do # é \n \
breakeven headroom among by += -= *= ~ pert normal uniform correlate simulate chance bridge default extensions more scenarios";

/// `ATMS_FUZZ=N` runs N times as long, on other seeds.
pub fn rounds(usual: u64) -> std::ops::Range<u64> {
    std::env::var("ATMS_FUZZ")
        .ok()
        .and_then(|times| times.parse::<u64>().ok())
        .map_or(0..usual, |times| usual..usual * (times + 1))
}

fn mutated(rng: &mut Rng, bytes: &[u8], pieces: &[&[u8]]) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    for _ in 0..rng.usize(1..4) {
        let at = rng.usize(..=bytes.len());
        let end = (at + rng.usize(..4)).min(bytes.len());
        bytes.splice(
            at..end,
            if rng.u8(..5) == 0 {
                vec![rng.u8(..)]
            } else {
                pieces[rng.usize(..pieces.len())].to_vec()
            },
        );
    }
    bytes
}

#[test]
fn any_text_gets_an_answer_or_an_error() {
    let words: Vec<&str> = WORDS.split(' ').filter(|word| !word.is_empty()).collect();
    let scripts: Vec<String> = files(&project("tests/cases"), "atms")
        .iter()
        .map(|case| std::fs::read_to_string(case).unwrap())
        .collect();
    for seed in rounds(150) {
        let mut rng = Rng::with_seed(seed);
        let mut answered = 0;
        let mut session = session(
            "option time_limit = 0.02\nx = 1 to 2\nchoice c { a: cost = 1, b: cost = x }\ny = x * z\nassume p\nq[1] = 3",
        );
        let lines = scripts[rng.usize(..scripts.len())]
            .lines()
            .map(|line| line.split('#').next().unwrap())
            .filter(|line| !line.contains("time_limit") && !line.contains("000"));
        for line in lines.chain(["x"]).take(60) {
            let soup: Vec<&str> = (0..rng.usize(1..7))
                .map(|_| words[rng.usize(..words.len())])
                .collect();
            let slip = mutated(
                &mut rng,
                line.as_bytes(),
                &soup.iter().map(|word| word.as_bytes()).collect::<Vec<_>>(),
            );
            for text in [&soup.join(" "), &*String::from_utf8_lossy(&slip), line] {
                let before = ask(&mut session, "do { list }");
                match std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| session.run(text))) {
                    Ok(Ok(answers)) => answered += answers.iter().map(ToString::to_string).count(),
                    Ok(Err(error)) if !text.contains('\n') => {
                        assert!(!error.message().is_empty(), "seed {seed}: {text}");
                        assert_eq!(
                            ask(&mut session, "do { list }"),
                            before,
                            "seed {seed}: {text}"
                        );
                    }
                    Ok(Err(_)) => {}
                    Err(_) => panic!("seed {seed} panics on: {text}"),
                }
            }
        }
        assert!(answered > 0);
    }
}

#[test]
fn any_table_is_read_or_refused() {
    let pieces: Vec<&[u8]> = [
        ",", ";", "\t", "\n", "\"", "2024", "1,234", "(5)", "-", "", "low", "year", "Q1", ".",
        "\n\n", "1e999", "é",
    ]
    .map(str::as_bytes)
    .into();
    let mut samples: Vec<Vec<u8>> = files(&project("scripts/data"), "csv")
        .iter()
        .map(|file| std::fs::read(file).unwrap())
        .collect();
    samples.extend([
        b"a,1\nb,2,3\n".to_vec(),
        b"region;year;sales\neast;2023;1,5\n;2024;2,5\n".to_vec(),
        crate::import::workbook(&[&["name", "value"], &["a", "1"]]),
    ]);
    let folder = Folder::new();
    let mut read = 0;
    for seed in rounds(1500) {
        let mut rng = Rng::with_seed(seed);
        let bytes = mutated(&mut rng, &samples[seed as usize % samples.len()], &pieces);
        let file = folder.write("table", &bytes);
        for statement in [
            format!("import {file} rounded"),
            format!("choice c from {file}"),
        ] {
            let outcome = std::panic::catch_unwind(|| {
                let mut session = session("");
                let is_read = attempt(&mut session, &statement).is_ok();
                let is_empty = ask(&mut session, "show")["values"] == serde_json::json!([]);
                (is_read, is_empty)
            });
            let text = String::from_utf8_lossy(&bytes);
            let Ok((is_read, is_empty)) = outcome else {
                panic!("{statement} panics on:\n{text}")
            };
            assert!(
                is_read || is_empty,
                "{statement} fails and leaves something, on:\n{text}"
            );
            read += usize::from(!is_empty);
        }
    }
    assert!(read > 500);
}

#[test]
fn any_journal_opens_or_is_left_alone() {
    let folder = Folder::new();
    let whole = std::fs::read(project("tests/journals/format-1.atms")).unwrap();
    for seed in rounds(100) {
        let bytes = mutated(
            &mut Rng::with_seed(seed),
            &whole,
            &[b"\n", b"#= ", b"\r\n", b"", b"{", b"\0", b"#= 00000000\n"],
        );
        folder.write("j.atms", &bytes);
        let ran = folder.run(&["--session", "j.atms", "-e", "1"]);
        let left = std::fs::read(folder.path("j.atms")).unwrap();
        if ran.status == Some(0) {
            // Only a last entry that was cut short may be dropped, and that is said.
            assert!(bytes.starts_with(&left), "seed {seed}");
            assert_eq!(left == bytes, ran.err.is_empty(), "seed {seed}: {ran:?}");
        } else {
            assert!(
                ran.status == Some(2) && ran.err.contains("line "),
                "seed {seed}: {ran:?}"
            );
            assert_eq!(left, bytes, "seed {seed}");
        }
    }
}

fn statement(rng: &mut Rng) -> String {
    const FORMS: &str = "v# = %|v# = % to 9|v# = 1 / 3|w# = v# + v@|w# = v# * c.cost|assume A#: w@ <= %|assume A#|assume v# > %|A#, v@ > 2 -> p|p -> c != b|premise v# >= 0|\
        select c = a|c = b|d = #|d + c.cost <= 5|retract v#|retract A#, c|focus {A#, v@ = %}|focus v#|scenario s#: v@ = %, -c|scenario s#|focus s#|undo|undo|redo|forget #|\
        for i in 1..#: f[i] = v@ * i|for i in {a, b} { g[i] = %; show g[i]; solve }|do { v# = %; v@ = 2 }|use twice(v#, w@)|use twice(1 to 2, w#) as t@|angle h#|h# = 10deg|\
        solve|repair|minimize c.cost + d|maximize d|fix 1|prefer d|prefer c = b|watch v#|option digits = 5|option reflection = dag|index k = 1..#|import \"in.csv\"|\
        load \"inner.atms\"|choice e from \"in.csv\"|range w#|check v# > 1|whatif v# = %|sweep c|tornado w#|label v#|why w#|nogoods|terms|count|options c|network|fixes|v# = = 1|\
v# += %|v# *= 2|scenario s#: v@ -= 1|v# ~ pert(%, 9, 12)|c ~ {a: 25%, b: 75%}|correlate v#, v@ = 0.5|default D#: p -> q@|chance v# > 2|breakeven w# > %";
    let forms: Vec<&str> = FORMS.split('|').collect();
    forms[rng.usize(..forms.len())]
        .replace('#', &rng.u8(1..4).to_string())
        .replace('@', &rng.u8(1..4).to_string())
        .replace('%', &rng.i8(-2..9).to_string())
}

#[test]
fn a_random_session_replays_the_same_from_its_journal_and_its_saved_script() {
    for seed in rounds(25) {
        let mut rng = Rng::with_seed(seed);
        let folder = Folder::new();
        folder.write("in.csv", "name,value\nv1,4\nv2,5\n");
        folder.write("inner.atms", "v3 = 1\nv3 = 2\nundo\nw1 >= 0\n");
        let start = "option time_limit = 0.5\nchoice c { a: cost = 1, b: cost = 3 }\nchoice d in 1..3\nmodule twice(x, y) { half = y / 2; x = half }\n";
        let mut live = session(start);
        let mut typed = start.to_owned();
        for _ in 0..25 {
            let next = statement(&mut rng)
                .replace("\"in.csv\"", &folder.quoted("in.csv"))
                .replace("\"inner.atms\"", &folder.quoted("inner.atms"));
            typed += &format!("{next}\n");
            attempt(&mut live, &next).ok();
            ask(&mut live, &format!("save {}", folder.quoted("saved.atms")));
            assert_same_state(
                &state(&mut live),
                &state(&mut session(&folder.read("saved.atms"))),
                &format!("{typed}\nsaved as:\n{}", folder.read("saved.atms")),
            );
        }
        folder.write("typed.atms", &typed);
        assert!(
            matches!(
                folder
                    .run(&["--keep-going", "--session", "j.atms", "typed.atms"])
                    .status,
                Some(0 | 1)
            ),
            "{typed}"
        );
        assert_same_state(
            &state(&mut live),
            &state(&mut session(&folder.read("j.atms"))),
            &typed,
        );
        for query in ["choices", "undo\nlist"] {
            let resumed = folder
                .run(&["--json", "--session", "j.atms", "-e", query])
                .last();
            assert_eq!(ask(&mut live, query), resumed, "{query} after:\n{typed}");
        }
    }
}

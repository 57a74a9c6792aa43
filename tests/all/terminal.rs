//! The shell through a real pseudo-terminal.

use rexpect::session::PtySession;

use crate::common::Folder;

struct Terminal(PtySession);

impl Terminal {
    fn open(folder: &Folder, arguments: &[&str]) -> Terminal {
        let mut command = std::process::Command::new(crate::common::BINARY);
        command
            .args(arguments)
            .current_dir(folder.path(""))
            .env("ATMS_HOME", folder.path("home"))
            .env("TERM", "xterm")
            .env("NO_COLOR", "1");
        let mut terminal =
            Terminal(rexpect::session::spawn_command(command, Some(60_000)).unwrap());
        terminal.sees("atms> ");
        terminal
    }

    #[track_caller]
    fn sees(&mut self, text: &str) -> &mut Terminal {
        self.0.exp_string(text).unwrap();
        self
    }

    fn types(&mut self, keys: &str) -> &mut Terminal {
        self.0.send(keys).unwrap();
        self.0.flush().unwrap();
        self
    }

    /// Types keys that end a statement, and waits for the answer and then the next prompt.
    #[track_caller]
    fn asks(&mut self, keys: &str, answer: &str) -> &mut Terminal {
        self.types(keys)
            .sees("\u{1b}[?2004l")
            .sees(answer)
            .sees("\u{1b}[?2004h")
            .sees("> ")
    }

    fn leaves(&mut self) {
        self.types("\u{4}").0.exp_eof().unwrap();
    }
}

#[test]
fn completion_history_blocks_and_conflicts() {
    let folder = Folder::new();
    folder.write("figures.csv", "rent,5\n");
    let mut terminal = Terminal::open(&folder, &[]);
    terminal
        .asks("quantity = 21\r", "")
        .asks("quan\t * 2\r", "42")
        .asks("\u{1b}[A\r", "42");
    terminal
        .asks(
            "choice plant {\r  lease: cost = 6\r  build: cost = 9\r}\r",
            "[6, 9]",
        )
        .asks("sele\t pla\t = bu\t\r", "plant.cost = 9");
    terminal
        .asks("import \"fig\t\"\r", "Read 1 figure")
        .asks("\u{12}* 2\r", "42");
    terminal.asks("\u{1b}[200~a = 1\nb = a + 6\n\u{1b}[201~\r", "b = 7");
    terminal
        .types("assume low: plant.cost < 7\r")
        .sees("plant = lease goes through")
        .sees("atms (1 conflict)> ");
    terminal
        .asks("fix 1\r", "Retracted plant=build")
        .asks("for i in 1..500: x[i] = i * rent\r", "x[500] = 2500");
    terminal
        .asks("x\r", "more lines")
        .asks("more all\r", "x[500] = 2500")
        .leaves();
    Terminal::open(&folder, &["--resume"])
        .asks("\u{12}quantity *\r", "42")
        .leaves();
}

#[test]
fn ctrl_c_abandons_the_line_or_the_statement_and_keeps_the_session() {
    let folder = Folder::new();
    let mut terminal = Terminal::open(&folder, &[]);
    terminal
        .asks("kept = 7\r", "")
        .asks("kept = 8\u{3}", "")
        .asks("option time_limit = 600\r", "");
    terminal
        .asks("for i in 1..24: choice q[i] in 1..24\r", "")
        .asks(
            "for i in 1..24, j in i+1..24: q[i] != q[j] and abs(q[i] - q[j]) != j - i\r",
            "",
        );
    terminal
        .types("count\r")
        .sees("Ctrl-C stops")
        .types("\u{3}")
        .sees("Incomplete")
        .sees("atms> ");
    terminal.asks("kept\r", "kept = 7").leaves();
}

#[test]
fn two_shells_have_a_journal_each_and_one_without_changes_has_none() {
    let folder = Folder::new();
    Terminal::open(&folder, &[]).asks("1 + 1\r", "2").leaves();
    assert!(!folder.path("home/sessions").exists());
    let mut shells = [0; 2].map(|_| Terminal::open(&folder, &[]));
    for shell in &mut shells {
        shell.asks("x = 1\r", "");
    }
    shells.iter_mut().for_each(Terminal::leaves);
    assert_eq!(
        std::fs::read_dir(folder.path("home/sessions"))
            .unwrap()
            .count(),
        2
    );
}

#[test]
fn the_readme_command_opens_the_workbook_and_leaves_a_shell() {
    let folder = Folder::new();
    Terminal::open(
        &folder,
        &[
            crate::common::project("scripts/valuation.xlsx")
                .to_str()
                .unwrap(),
            "-i",
        ],
    )
    .asks("share_price\r", "19.0263")
    .leaves();
}

#[test]
fn a_script_is_replayed_before_the_shell_opens() {
    let folder = Folder::new();
    Terminal::open(
        &folder,
        &[
            crate::common::project("scripts/annual-report.atms")
                .to_str()
                .unwrap(),
            "-i",
        ],
    )
    .asks("refinancing\r", "roll_over")
    .leaves();
}

#[test]
fn a_change_to_a_workbook_reports_its_main_result_wherever_that_is() {
    let folder = Folder::new();
    folder.write("m.xlsx", crate::workbook_names::loan());
    let mut terminal = Terminal::open(&folder, &["m.xlsx", "-i"]);
    terminal.asks("rate = 2%\r", "cost (S!H2)").leaves();
}

#[test]
fn a_change_says_if_the_values_that_it_lists_rest_on_a_frozen_cell() {
    let cells = [
        "A1=2",
        r#"<c r="A2"><f>NOSUCH(A1)</f><v>5</v></c>"#,
        "A3:A1+A2",
    ];
    let folder = Folder::new();
    folder.write(
        "m.xlsx",
        crate::workbook_format::Package {
            sheets: &[("S", &cells)],
            ..Default::default()
        }
        .bytes(),
    );
    let mut terminal = Terminal::open(&folder, &["m.xlsx", "-i"]);
    terminal
        .asks("S!A1 = 3\r", "Provided that S!A2 keeps its saved value")
        .leaves();
}

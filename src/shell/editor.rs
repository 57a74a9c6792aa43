//! The interactive shell.

use std::collections::VecDeque;

use nu_ansi_term::Color;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor};

use super::helper::Helper;
use super::output::{print, warn};
use super::{Shell, Stop, storage};
use crate::answer::Body;
use crate::query::Audience;
use crate::render;
use crate::syntax::{Source, Splitter};

/// The rest of an answer that was too long for the screen.
#[derive(Default)]
struct Pager {
    lines: VecDeque<String>,
    /// The answer itself has left something out.
    has_folded: bool,
}

impl Pager {
    fn page(&mut self, height: usize) -> String {
        let room = height.saturating_sub(3).max(20);
        let shown = if self.lines.len() <= room.saturating_add(2) {
            self.lines.len()
        } else {
            room
        };
        let text: String = self.lines.drain(..shown).map(|line| line + "\n").collect();
        if self.lines.is_empty() {
            text
        } else {
            format!(
                "{text}... {} more lines. `more` shows the next, and `more all` the rest.\n",
                self.lines.len()
            )
        }
    }
}

impl Shell {
    fn prompt(&self) -> (String, String) {
        let name = if self.session.is_in_lesson() {
            "lesson"
        } else {
            "atms"
        };
        let (plain, colour) = match self.session.conflict_count() {
            0 => (format!("{name}> "), Color::Green),
            count => (
                format!(
                    "{name} ({count} conflict{})> ",
                    if count == 1 { "" } else { "s" }
                ),
                Color::Red,
            ),
        };
        let styled = if self.output.style.colour {
            colour.bold().paint(&plain).to_string()
        } else {
            plain.clone()
        };
        (plain, styled)
    }

    fn reply(&mut self, source: &Source, pager: &mut Pager) -> Result<(), Stop> {
        let height = self.output.measure();
        let asks_for_more = matches!(source.text.trim(), "more" | "more all")
            && !self.session.model().names.contains_key("more");
        let height = if asks_for_more && source.text.contains("all") {
            usize::MAX
        } else {
            height
        };
        if asks_for_more && !pager.lines.is_empty() {
            return print(&pager.page(height));
        }
        if asks_for_more && !pager.has_folded {
            return print("There is no more.\n");
        }
        let more = Source {
            text: "more".to_owned(),
            line: source.line,
        };
        let answer = self.execute(if asks_for_more { &more } else { source });
        let text = if self.output.json {
            answer.to_json()
        } else {
            render::text(&answer, &self.output.style)
        };
        pager.lines = text.lines().map(str::to_owned).collect();
        pager.has_folded = text.contains(render::UNFOLD);
        print(&pager.page(if answer.lesson.is_some() {
            usize::MAX
        } else {
            height
        }))?;
        if matches!(answer.body, Body::Quit) {
            Err(Stop::Quit)
        } else {
            Ok(())
        }
    }

    fn greet(&mut self) {
        let version = env!("CARGO_PKG_VERSION");
        warn(&format!(
            "atms {version}. `help` says where to start, `tutorial` teaches, and Ctrl-D leaves."
        ));
        match &self.session.journal {
            Some(journal) => warn(&format!("Changes are kept in {}", journal.path.display())),
            None => warn("There is no data folder, so nothing is kept unless you `save` it."),
        }
        if self.is_resumed {
            for line in self.session.recap() {
                warn(&line);
            }
        }
    }

    fn take_leave(&self, is_named: bool) {
        let Some(journal) = self
            .session
            .journal
            .as_ref()
            .filter(|journal| journal.is_written())
        else {
            return;
        };
        let flags = if is_named {
            format!(
                "--session {}",
                as_an_argument(&journal.path.display().to_string())
            )
        } else {
            "--resume".to_owned()
        };
        warn(&format!("To come back to this session: atms {flags}"));
    }

    /// Reads and answers until the input ends. A shell without its history is still a shell, so that never fails it.
    fn take_turns(&mut self, editor: &mut Editor<Helper, FileHistory>) -> Result<(), Stop> {
        let history = storage::folder().map(|folder| folder.join("history"));
        if let Some(path) = &history {
            editor.load_history(path).ok();
        }
        let mut pager = Pager::default();
        loop {
            if let Some(helper) = editor.helper_mut() {
                helper.learn(self.session.model(), self.session.change_count());
            }
            let input = match editor.readline(&self.prompt()) {
                Ok(input) => input,
                Err(ReadlineError::Interrupted) => continue,
                Err(ReadlineError::Io(error))
                    if error.kind() == std::io::ErrorKind::InvalidData =>
                {
                    warn("That was not UTF-8 text.");
                    continue;
                }
                Err(ReadlineError::Eof) => return Ok(()),
                Err(error) => return Err(no_terminal(error)),
            };
            let is_new = editor.add_history_entry(input.trim_end()).unwrap_or(false);
            if is_new && let Some(path) = &history {
                path.parent().map(std::fs::create_dir_all);
                editor.append_history(path).ok();
            }
            self.session.context.interrupt.clear();
            for source in Splitter::all(&input) {
                // Ctrl-C abandons the rest of a pasted script too.
                if self.session.context.interrupt.is_raised() {
                    break;
                }
                self.reply(&source, &mut pager)?;
            }
        }
    }

    /// Runs the shell until the user leaves. `is_named` says that the user chose the journal.
    pub(super) fn converse(&mut self, is_named: bool) -> Result<(), Stop> {
        const LINES_OF_HISTORY: usize = 5000;
        let config = Config::builder()
            .completion_type(CompletionType::List)
            .max_history_size(LINES_OF_HISTORY)
            .map_err(no_terminal)?;
        let mut editor = Editor::with_config(config.build()).map_err(no_terminal)?;
        editor.set_helper(Some(Helper::new(self.output.style.colour)));
        self.session.context.audience = if self.output.json {
            Audience::Program
        } else {
            Audience::Shell
        };
        self.output.style.chatty = true;
        self.session.catch_up();
        self.greet();
        let outcome = self.take_turns(&mut editor);
        self.take_leave(is_named);
        outcome
    }
}

/// A path as it is typed in a command shell.
fn as_an_argument(path: &str) -> String {
    let is_plain = |character: char| character.is_alphanumeric() || "_-./:+@,".contains(character);
    let path = if path.starts_with('-') {
        format!("./{path}")
    } else {
        path.to_owned()
    };
    if path.chars().all(is_plain) {
        path
    } else if cfg!(windows) {
        format!("\"{path}\"")
    } else {
        format!("'{}'", path.replace('\'', r"'\''"))
    }
}

fn no_terminal(error: ReadlineError) -> Stop {
    Stop::Refused(format!("cannot use the terminal: {error}"))
}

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

    /// Runs the shell until the user leaves. `is_named` says that the user chose the journal.
    pub(super) fn converse(&mut self, is_named: bool) -> Result<(), Stop> {
        let refused =
            |error: ReadlineError| Stop::Refused(format!("cannot use the terminal: {error}"));
        let config = Config::builder()
            .completion_type(CompletionType::List)
            .max_history_size(5000)
            .map_err(refused)?
            .build();
        let mut editor = Editor::<Helper, FileHistory>::with_config(config).map_err(refused)?;
        let history = storage::folder().map(|folder| folder.join("history"));
        editor.set_helper(Some(Helper::new(self.output.style.colour)));
        // A shell without its history is still a shell.
        if let Some(path) = &history {
            editor.load_history(path).ok();
        }
        self.session.context.audience = if self.output.json {
            Audience::Program
        } else {
            Audience::Shell
        };
        self.output.style.chatty = true;
        self.session.catch_up();
        let path = self
            .session
            .journal
            .as_ref()
            .map(|journal| journal.path.display().to_string());
        warn(&format!(
            "atms {}. `help` says where to start, `tutorial` teaches, and Ctrl-D leaves.",
            env!("CARGO_PKG_VERSION")
        ));
        warn(&path.as_ref().map_or_else(
            || "There is no data folder, so nothing is kept unless you `save` it.".to_owned(),
            |path| format!("Changes are kept in {path}"),
        ));
        if self.is_resumed {
            self.session.recap().iter().for_each(|line| warn(line));
        }
        let mut pager = Pager::default();
        let outcome = loop {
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
                Err(ReadlineError::Eof) => break Ok(()),
                Err(error) => break Err(refused(error)),
            };
            let is_new = editor.add_history_entry(input.trim_end()).unwrap_or(false);
            if let Some(path) = history.as_ref().filter(|_| is_new) {
                path.parent().map(std::fs::create_dir_all);
                editor.append_history(path).ok();
            }
            self.session.context.interrupt.clear();
            // Ctrl-C abandons the rest of a pasted script too.
            let reply = |source: &Source| {
                if self.session.context.interrupt.is_raised() {
                    Ok(())
                } else {
                    self.reply(source, &mut pager)
                }
            };
            if let Err(stop) = Splitter::all(&input).iter().try_for_each(reply) {
                break Err(stop);
            }
        };
        if let Some(path) = path.filter(|_| {
            self.session
                .journal
                .as_ref()
                .is_some_and(|journal| journal.is_written())
        }) {
            warn(&format!(
                "To come back to this session: {}",
                if is_named {
                    format!("atms --session {}", as_an_argument(&path))
                } else {
                    "atms --resume".to_owned()
                }
            ));
        }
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

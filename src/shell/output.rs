//! Standard output and standard error. If the reader goes away the script still runs to its end, since it may have
//! files to write or checks to fail.

use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use super::Stop;
use crate::answer::{Answer, Body};
use crate::render::{self, Style};
use crate::syntax::Source;
use crate::text_file::harmless;

pub struct Output {
    pub json: bool,
    pub echo: bool,
    pub style: Style,
}

pub fn warn(text: &str) {
    write_error(&harmless(text));
}

fn write_error(text: &str) {
    writeln!(std::io::stderr(), "{}", text.trim_end()).ok();
}

static IS_CLOSED: AtomicBool = AtomicBool::new(false);

pub fn print(text: &str) -> Result<(), Stop> {
    let mut out = std::io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Ok(()) => {}
        Err(error) if error.kind() == std::io::ErrorKind::BrokenPipe => {
            IS_CLOSED.store(true, Ordering::Relaxed)
        }
        Err(error) => return Err(Stop::Refused(format!("cannot write the answer: {error}"))),
    }
    Ok(())
}

fn has_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

/// The notes of changes, which are no answers to anything.
fn side_notes(answer: &Answer) -> Vec<&String> {
    let mut notes: Vec<&String> = answer.answers.iter().flat_map(side_notes).collect();
    if matches!(answer.body, Body::Ok { .. }) {
        notes.extend(&answer.notes);
    }
    notes
}

impl Output {
    pub fn new(json: bool, echo: bool) -> Output {
        let mut output = Output {
            json,
            echo,
            style: Style {
                colour: has_colour(&std::io::stdout()),
                chatty: echo,
                ..Style::PLAIN
            },
        };
        output.measure();
        output
    }

    pub fn is_closed(&self) -> bool {
        IS_CLOSED.load(Ordering::Relaxed)
    }

    /// Follows the terminal's width, and gives its height.
    pub fn measure(&mut self) -> usize {
        let size = terminal_size::terminal_size_of(std::io::stdout())
            .map(|(width, height)| (usize::from(width.0), usize::from(height.0)));
        self.style.width = size.map_or(Style::PLAIN.width, |size| size.0.max(20));
        size.map_or(24, |size| size.1)
    }

    /// A script's statement and its answer.
    pub fn answer(&self, source: &Source, answer: &Answer, origin: &str) -> Result<(), Stop> {
        if self.json {
            return print(&(answer.to_json() + "\n"));
        }
        let echoed = if self.echo {
            render::echo(&source.text)
        } else {
            String::new()
        };
        if let Some(error) = answer.error()
            && answer.lesson.is_none()
        {
            print(&echoed)?;
            write_error(&render::error(
                error,
                origin,
                &Style {
                    colour: has_colour(&std::io::stderr()),
                    ..self.style
                },
            ));
            return Ok(());
        }
        if !self.style.chatty {
            for note in side_notes(answer) {
                warn(&format!("{origin}:{}: {note}", source.line));
            }
        }
        print(&(echoed + &render::text(answer, &self.style)))
    }
}

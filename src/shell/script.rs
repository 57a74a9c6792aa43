//! Scripts: from files, from `-e`, and from standard input, which is answered line by line as it comes.

use std::io::{BufRead, Read};
use std::path::{Path, PathBuf};

use super::{Shell, Stop};
use crate::answer::{Answer, Body};
use crate::syntax::{Source, Splitter, quoted};
use crate::text_file::{MOST_BYTES, decode, read_text};
use crate::xlsx::is_workbook;

pub struct Script {
    name: String,
    folder: PathBuf,
    /// None for standard input.
    text: Option<String>,
}

impl Script {
    pub fn typed(statement: &str) -> Script {
        Script {
            name: "-e".to_owned(),
            folder: PathBuf::new(),
            text: Some(statement.to_owned()),
        }
    }
}

/// Reads every file before any is run, so that a missing one is found before anything has changed.
pub fn read_all(paths: &[PathBuf]) -> Result<Vec<Script>, Stop> {
    let read = |path: &PathBuf| {
        if is_workbook(path) && path.is_file() {
            let text = format!("open {}", quoted(&path.to_string_lossy()));
            return Ok(Script {
                name: path.display().to_string(),
                folder: PathBuf::new(),
                text: Some(text),
            });
        }
        let mut text = None;
        if path != Path::new("-") {
            text = Some(read_text(path).map_err(|fault| Stop::Refused(fault.0.message))?);
        }
        Ok(Script {
            name: path.display().to_string(),
            folder: path.parent().map(Path::to_owned).unwrap_or_default(),
            text,
        })
    };
    paths.iter().map(read).collect()
}

impl Shell {
    pub(super) fn execute(&mut self, source: &Source) -> Answer {
        self.progress.during(|| self.session.execute(source))
    }

    /// Runs the files, and then the statements of `-e`.
    pub(super) fn run_all(
        &mut self,
        scripts: Vec<Script>,
        arguments: &super::Arguments,
        is_interactive: bool,
    ) -> Result<(), Stop> {
        for (script, path) in scripts.into_iter().zip(&arguments.files) {
            self.session.disk.note_read(path);
            // A script that is followed by the shell is loaded, so that `reload` can read it again.
            let is_plain = |text: &String| {
                Splitter::all(text).iter().all(|source| {
                    !["save", "quit", "exit", "tutorial"]
                        .iter()
                        .any(|word| source.text.trim_start().starts_with(word))
                })
            };
            if is_interactive
                && !self.output.echo
                && !is_workbook(path)
                && script.text.as_ref().is_some_and(is_plain)
            {
                let source = Source {
                    text: format!("load {}", quoted(&path.to_string_lossy())),
                    line: 1,
                };
                let answer = self.execute(&source);
                if answer.error().is_none() {
                    self.output.answer(&source, &answer, &script.name)?;
                    continue;
                }
            }
            self.run_script(script)?;
        }
        arguments
            .statements
            .iter()
            .try_for_each(|statement| self.run_script(Script::typed(statement)))
    }

    fn run_source(&mut self, source: &Source, origin: &str) -> Result<(), Stop> {
        let answer = self.execute(source);
        self.output.answer(source, &answer, origin)?;
        let has_failed = answer.error().is_some() && answer.lesson.is_none();
        self.has_failed |= has_failed;
        match answer.body {
            Body::Quit => Err(Stop::Quit),
            _ if (has_failed && !self.keep_going)
                || (self.session.context.interrupt.is_raised() && origin != "stdin") =>
            {
                Err(Stop::Failed)
            }
            _ => Ok(()),
        }
    }

    fn run_script(&mut self, script: Script) -> Result<(), Stop> {
        let Some(text) = &script.text else {
            return self.run_input();
        };
        self.session.disk.folder = script.folder;
        let mut splitter = Splitter::default();
        let outcome = text.lines().try_for_each(|line| {
            splitter
                .push(line)
                .map_or(Ok(()), |source| self.run_source(&source, &script.name))
        });
        let outcome = outcome.and_then(|()| {
            splitter
                .finish()
                .map_or(Ok(()), |source| self.run_source(&source, &script.name))
        });
        self.session.disk.folder = PathBuf::new();
        outcome
    }

    pub(super) fn run_input(&mut self) -> Result<(), Stop> {
        let mut input = std::io::stdin().lock();
        let mut splitter = Splitter::default();
        let mut line = Vec::new();
        let mut held = 0;
        let refused = |cause: String| Stop::Refused(format!("cannot read standard input: {cause}"));
        // In UTF-16 a line does not end at a byte, so it is read whole.
        let is_wide = input.fill_buf().is_ok_and(|start| {
            start.starts_with(&[0xff, 0xfe]) || start.starts_with(&[0xfe, 0xff])
        });
        loop {
            let mut rest = input.by_ref().take(MOST_BYTES - held);
            line.clear();
            held += if is_wide {
                rest.read_to_end(&mut line)
            } else {
                rest.read_until(b'\n', &mut line)
            }
            .map_err(|error| refused(error.to_string()))? as u64;
            if held >= MOST_BYTES {
                return Err(refused(
                    "over the limit: a statement may have 256 MB".to_owned(),
                ));
            }
            if line.is_empty() {
                return splitter
                    .finish()
                    .map_or(Ok(()), |source| self.run_source(&source, "stdin"));
            }
            // A line that is no text is for the lexer to refuse, at its place, like any other mistake.
            let text =
                decode(&line).unwrap_or_else(|_| String::from_utf8_lossy(&line).into_owned());
            for source in text.lines().filter_map(|line| splitter.push(line)) {
                held = 0;
                self.run_source(&source, "stdin")?;
            }
        }
    }
}

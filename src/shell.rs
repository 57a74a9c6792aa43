//! The command line: scripts, a pipe, or the line editor.

mod editor;
mod helper;
mod output;
mod progress;
mod script;
mod storage;
mod watch;

use std::io::IsTerminal;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use output::Output;

use crate::budget;
use crate::fault::Fault;
use crate::query::Audience;
use crate::session::{Journal, Session};

/// A shell and what-if workbench for reasoning under assumptions.
#[derive(Parser)]
#[command(
    name = "atms",
    version,
    after_help = "With no file, `atms` opens the shell. There, `help` lists the commands and `tutorial` teaches them."
)]
struct Arguments {
    /// Scripts to run or workbooks to open, in order; `-` is standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Run this statement after the files
    #[arg(short = 'e', value_name = "STATEMENT", allow_hyphen_values = true)]
    statements: Vec<String>,
    /// Then open the shell
    #[arg(short = 'i')]
    interactive: bool,
    /// Replay this journal, making it if it is missing, and append each change to it
    #[arg(long, value_name = "FILE")]
    session: Option<PathBuf>,
    /// The same, on the shell's most recent journal
    #[arg(long, conflicts_with = "session")]
    resume: bool,
    /// Print one JSON object for each answer
    #[arg(long)]
    json: bool,
    /// Go on after a statement fails
    #[arg(long)]
    keep_going: bool,
    /// Run the files afresh whenever one of them, or a file that they read, is saved
    #[arg(long, requires = "files", conflicts_with_all = ["interactive", "session", "resume"])]
    watch: bool,
    /// Print each statement before its answer
    #[arg(long)]
    echo: bool,
}

/// Why the program stops early.
enum Stop {
    Quit,
    Failed,
    /// A wrong call, or a file that cannot be opened.
    Refused(String),
}

struct Shell {
    session: Session,
    output: Output,
    progress: progress::Progress,
    keep_going: bool,
    has_failed: bool,
    /// The session goes on from a journal.
    is_resumed: bool,
}

/// Runs the `atms` command on this process's arguments.
pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    // A file that reaches its size limit should fail one statement, as a full disk does, and not end the process.
    #[cfg(unix)]
    nix::sys::signal::SigSet::from(nix::sys::signal::SIGXFSZ)
        .thread_block()
        .ok();
    let outcome = std::thread::scope(|scope| {
        budget::roomy_thread()
            .spawn_scoped(scope, || {
                if arguments.watch {
                    watch::watch(&arguments)
                } else {
                    run(&arguments)
                }
            })
            .map(budget::join)
    });
    match outcome
        .unwrap_or_else(|error| Err(Stop::Refused(format!("cannot start a thread: {error}"))))
    {
        Ok(()) | Err(Stop::Quit) => ExitCode::SUCCESS,
        Err(Stop::Failed) => ExitCode::FAILURE,
        Err(Stop::Refused(message)) => {
            output::warn(&format!("atms: {message}"));
            ExitCode::from(2)
        }
    }
}

fn run(arguments: &Arguments) -> Result<(), Stop> {
    let has_work = !arguments.files.is_empty() || !arguments.statements.is_empty();
    let wants_shell = arguments.interactive || !has_work;
    let is_interactive = wants_shell && std::io::stdin().is_terminal();
    let scripts = script::read_all(&arguments.files)?;
    let mut session = Session::new();
    session.context.audience = if arguments.json {
        Audience::Program
    } else {
        Audience::Script
    };
    let journal = if arguments.resume {
        Some(
            storage::latest_journal()
                .ok_or_else(|| Stop::Refused("there is no earlier session to resume".to_owned()))?,
        )
    } else {
        arguments.session.clone()
    };
    match &journal {
        Some(path) => {
            let refused = |fault: Fault| {
                Stop::Refused(format!(
                    "{}: {}{}",
                    path.display(),
                    fault.0.message,
                    fault
                        .0
                        .hint
                        .map_or_else(String::new, |hint| format!("\n{hint}"))
                ))
            };
            if let Some(note) = &session.open_journal(path).map_err(refused)? {
                output::warn(note);
            }
        }
        None if is_interactive => session.journal = storage::new_journal().map(Journal::pending),
        None => {}
    }
    let progress = progress::Progress::start(&session.context.interrupt, is_interactive);
    let mut shell = Shell {
        is_resumed: session.journal.as_ref().is_some_and(Journal::is_written),
        session,
        output: Output::new(arguments.json, arguments.echo),
        progress,
        keep_going: arguments.keep_going,
        has_failed: false,
    };
    let mut outcome = shell.run_all(scripts, arguments, is_interactive);
    // A script that fails still leaves its user in the shell that they asked for.
    if is_interactive && !matches!(outcome, Err(Stop::Quit | Stop::Refused(_))) {
        outcome = shell.converse(arguments.session.is_some());
    } else if wants_shell && !is_interactive {
        outcome = outcome.and_then(|()| shell.run_input());
    }
    let has_failed = shell.has_failed;
    // Nothing is left to write, and freeing a large model piece by piece takes longer than the user should wait.
    std::mem::forget(shell);
    match outcome {
        Ok(()) | Err(Stop::Quit) if has_failed => Err(Stop::Failed),
        other => other,
    }
}

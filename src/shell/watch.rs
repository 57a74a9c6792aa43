//! `--watch`: the scripts are run afresh whenever a file that they read is saved.

use std::path::PathBuf;
use std::time::Duration;

use super::output::{Output, warn};
use super::progress::Progress;
use super::{Arguments, Shell, Stop, script};
use crate::query::Audience;
use crate::session::{Session, Stamp};

/// Looking at a few files this often costs nothing, and follows editors that save by renaming.
const BETWEEN_LOOKS: Duration = Duration::from_millis(150);

fn stamps(files: &[PathBuf]) -> Vec<Option<Stamp>> {
    files.iter().map(|file| Stamp::of(file)).collect()
}

pub fn watch(arguments: &Arguments) -> Result<(), Stop> {
    let mut scripts = Ok(script::read_all(&arguments.files)?);
    let session = Session::new();
    let interrupt = session.context.interrupt.clone();
    let progress = Progress::start(&interrupt, false);
    let output = Output::new(arguments.json, arguments.echo);
    let mut shell = Shell {
        session,
        output,
        progress,
        keep_going: arguments.keep_going,
        has_failed: false,
        is_resumed: false,
    };

    loop {
        shell.session = Session::new();
        shell.session.context.interrupt = interrupt.clone();
        shell.session.context.audience = if arguments.json {
            Audience::Program
        } else {
            Audience::Script
        };
        let as_run = stamps(&arguments.files);
        if let Err(Stop::Refused(message)) =
            scripts.and_then(|scripts| shell.run_all(scripts, arguments, false))
        {
            warn(&format!("atms: {message}"));
        }
        warn("Waiting for a file to be saved. Ctrl-C stops.");
        while stamps(&arguments.files) == as_run && !shell.session.disk.is_out_of_date() {
            if interrupt.is_raised() || shell.output.is_closed() {
                return Ok(());
            }
            std::thread::sleep(BETWEEN_LOOKS);
        }
        // An editor may still be writing.
        std::thread::sleep(BETWEEN_LOOKS);
        scripts = script::read_all(&arguments.files);
    }
}

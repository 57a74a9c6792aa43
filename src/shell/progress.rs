//! Ctrl-C, and a spinner for work that takes over a second.

use std::io::IsTerminal;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::budget::Interrupt;

#[derive(Default)]
struct Work {
    started: Option<Instant>,
    spinner: Option<ProgressBar>,
}

#[derive(Clone, Default)]
pub struct Progress(Arc<Mutex<Work>>);

impl Progress {
    /// Outside the shell, Ctrl-C between statements ends the program as usual.
    pub fn start(interrupt: &Interrupt, is_interactive: bool) -> Progress {
        let progress = Progress::default();
        let watched = progress.clone();
        let raised = interrupt.clone();
        let on_ctrl_c = move || {
            if is_interactive || (watched.work().started.is_some() && !raised.is_raised()) {
                raised.raise()
            } else {
                std::process::exit(130)
            }
        };
        ctrlc::set_handler(on_ctrl_c).ok();
        if std::io::stderr().is_terminal() {
            let watched = progress.clone();
            let interrupt = interrupt.clone();
            std::thread::spawn(move || {
                loop {
                    std::thread::sleep(Duration::from_millis(120));
                    watched.tick(&interrupt);
                }
            });
        }
        progress
    }

    fn work(&self) -> MutexGuard<'_, Work> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn tick(&self, interrupt: &Interrupt) {
        let mut work = self.work();
        if let Some(elapsed) = work
            .started
            .map(|started| started.elapsed())
            .filter(|elapsed| elapsed.as_secs() >= 1)
        {
            let spinner = work.spinner.get_or_insert_with(|| {
                ProgressBar::new_spinner().with_style(ProgressStyle::default_spinner())
            });
            spinner.set_message(format!(
                "{} s  {}  (Ctrl-C stops)",
                elapsed.as_secs(),
                interrupt.progress()
            ));
            spinner.tick();
        }
    }

    pub fn during<T>(&self, run: impl FnOnce() -> T) -> T {
        self.work().started = Some(Instant::now());
        let result = run();
        std::mem::take(&mut *self.work())
            .spinner
            .iter()
            .for_each(ProgressBar::finish_and_clear);
        result
    }
}

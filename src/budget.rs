//! How long a piece of work may go on: until its time is up or the user presses Ctrl-C.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex};
use std::time::{Duration, Instant};

/// A handle on a session that another thread can use to interrupt it, or to read its progress.
#[derive(Clone, Default, Debug)]
pub struct Interrupt {
    is_raised: Arc<AtomicBool>,
    /// When the running statement first saw it raised.
    noticed: Arc<Mutex<Option<Instant>>>,
    progress: Arc<Mutex<String>>,
}

impl Interrupt {
    /// Stops the running statement. A search answers with its best so far; anything else fails and changes nothing.
    pub fn raise(&self) {
        self.is_raised.store(true, Ordering::Relaxed);
    }

    pub(crate) fn is_raised(&self) -> bool {
        self.is_raised.load(Ordering::Relaxed)
    }

    pub(crate) fn check(&self) -> Result<(), Spent> {
        if self.is_raised() { Err(Spent) } else { Ok(()) }
    }

    fn raised_at(&self) -> Option<Instant> {
        if !self.is_raised() {
            return None;
        }
        let mut noticed = self.noticed.lock().ok()?;
        Some(*noticed.get_or_insert_with(Instant::now))
    }

    pub(crate) fn clear(&self) {
        self.is_raised.store(false, Ordering::Relaxed);
        if let Ok(mut noticed) = self.noticed.lock() {
            *noticed = None;
        }
        self.report(String::new());
    }

    pub(crate) fn progress(&self) -> String {
        self.progress
            .lock()
            .map(|text| text.clone())
            .unwrap_or_default()
    }

    fn report(&self, progress: String) {
        if let Ok(mut text) = self.progress.lock() {
            *text = progress;
        }
    }
}

/// The work ran out of time, or was interrupted.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Spent;

#[derive(Clone, Debug)]
pub struct Budget {
    deadline: Instant,
    interrupt: Interrupt,
}

impl Budget {
    pub fn new(limit: Duration, interrupt: &Interrupt) -> Budget {
        Budget {
            deadline: Instant::now() + limit,
            interrupt: interrupt.clone(),
        }
    }

    pub fn until(deadline: Instant, interrupt: &Interrupt) -> Budget {
        Budget {
            deadline,
            interrupt: interrupt.clone(),
        }
    }

    /// For work that must be done whole, and that only Ctrl-C stops.
    pub fn unlimited(interrupt: &Interrupt) -> Budget {
        const A_YEAR: Duration = Duration::from_secs(365 * 24 * 3600);
        Budget::new(A_YEAR, interrupt)
    }

    pub fn is_spent(&self) -> bool {
        self.interrupt.is_raised() || Instant::now() >= self.deadline
    }

    pub fn interrupt(&self) -> &Interrupt {
        &self.interrupt
    }

    /// Whether even work that is usually let finish has had long enough.
    pub fn is_long_spent(&self) -> bool {
        const GRACE: Duration = Duration::from_millis(400);
        let interrupted = self.interrupt.raised_at();
        let end = interrupted.map_or(self.deadline, |at| at.min(self.deadline));
        Instant::now() >= end + GRACE
    }

    pub fn check(&self) -> Result<(), Spent> {
        if self.is_spent() { Err(Spent) } else { Ok(()) }
    }

    pub fn left(&self) -> Duration {
        if self.interrupt.is_raised() {
            Duration::ZERO
        } else {
            self.deadline.saturating_duration_since(Instant::now())
        }
    }

    /// One of `parts` equal shares of the time that is left. It never ends later than the whole.
    pub fn share(&self, parts: usize) -> Budget {
        self.at_most(self.left().div_f64(parts.max(1) as f64))
    }

    /// For the main piece of work, where more follows that must not go without.
    pub fn half(&self) -> Budget {
        self.share(2)
    }

    /// For nearly all the work, where a little must follow.
    pub fn most(&self) -> Budget {
        self.at_most(self.left().mul_f64(0.9))
    }

    /// For one of several ways to the same end, any of which may be the one that works.
    pub fn attempt(&self) -> Budget {
        self.share(4)
    }

    /// For what succeeds soon or not at all, and for what is only a remark beside an answer.
    pub fn glance(&self) -> Budget {
        self.share(10)
    }

    pub fn at_most(&self, limit: Duration) -> Budget {
        let deadline = Instant::now() + self.left().min(limit);
        Budget::until(deadline.min(self.deadline), &self.interrupt)
    }

    pub fn at_least(&self, least: Duration) -> Budget {
        Budget::new(self.left().max(least), &self.interrupt)
    }

    /// Says how the work is going, for whoever shows progress.
    pub fn report(&self, progress: String) {
        self.interrupt.report(progress);
    }
}

/// Tells when a search has stopped gaining: it has had as long again as all before, and its gap has hardly closed.
pub struct Progress {
    started: Instant,
    next_look: Duration,
    last_gap: f64,
}

impl Progress {
    const FIRST_LOOK: Duration = Duration::from_millis(400);
    /// A gap that keeps more than this share of itself has hardly closed.
    const HARDLY: f64 = 0.97;

    pub fn new() -> Progress {
        Progress {
            started: Instant::now(),
            next_look: Progress::FIRST_LOOK,
            last_gap: f64::NAN,
        }
    }

    /// A gap that is still infinite is given longer, since no gain can show in it.
    pub fn has_stalled(&mut self, gap: f64) -> bool {
        if self.started.elapsed() < self.next_look {
            return false;
        }
        self.next_look *= 2;
        let last_gap = std::mem::replace(&mut self.last_gap, gap);
        gap >= Progress::HARDLY * last_gap
            && (gap.is_finite() || self.next_look > 8 * Progress::FIRST_LOOK)
    }
}

/// Maps `work` over `items` on all cores, keeping their order. `work` is told how many items its core has left.
pub fn in_parallel<T: Sync, R: Send>(items: &[T], work: impl Fn(&T, usize) -> R + Sync) -> Vec<R> {
    let cores = items.len().clamp(1, cores());
    let share = |core: usize| {
        let mine = items.iter().enumerate().skip(core).step_by(cores);
        mine.map(|(at, item)| (at, work(item, (items.len() - at).div_ceil(cores))))
            .collect::<Vec<_>>()
    };
    let mut results = std::thread::scope(|scope| {
        let share = &share;
        let helpers: Vec<_> = (1..cores)
            .map(|core| {
                (
                    core,
                    roomy_thread().spawn_scoped(scope, move || share(core)),
                )
            })
            .collect();
        let mut results = share(0);
        for (core, helper) in helpers {
            results.extend(helper.map_or_else(|_| share(core), join));
        }
        results
    });
    results.sort_by_key(|result| result.0);
    results.into_iter().map(|result| result.1).collect()
}

/// A thread with stack enough for the deepest nesting that the language allows.
pub fn roomy_thread() -> std::thread::Builder {
    std::thread::Builder::new().stack_size(128 << 20)
}

pub fn join<T>(thread: std::thread::ScopedJoinHandle<T>) -> T {
    thread
        .join()
        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

/// Runs two jobs, at once if a thread can be had.
pub fn side_by_side<A: Send, B>(
    mut first: impl FnMut() -> A + Send,
    second: impl FnOnce() -> B,
) -> (A, B) {
    let (of_first, of_second) = std::thread::scope(|scope| {
        let helper = roomy_thread().spawn_scoped(scope, &mut first);
        let of_second = second();
        (helper.ok().map(join), of_second)
    });
    (of_first.unwrap_or_else(first), of_second)
}

pub fn cores() -> usize {
    static CORES: LazyLock<usize> =
        LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));
    *CORES
}

//! Where the shell keeps its journals and its history: in the user's data folder, or in `ATMS_HOME`.

use std::path::PathBuf;
use std::time::SystemTime;

pub fn folder() -> Option<PathBuf> {
    let chosen = std::env::var_os("ATMS_HOME")
        .filter(|path| !path.is_empty())
        .map(PathBuf::from);
    chosen.or_else(|| {
        directories::ProjectDirs::from("", "", "atms").map(|folders| folders.data_dir().to_owned())
    })
}

/// The time and the process make a name that no other shell has.
pub fn new_journal() -> Option<PathBuf> {
    let seconds = SystemTime::UNIX_EPOCH
        .elapsed()
        .map_or(0, |elapsed| elapsed.as_secs());
    Some(
        folder()?
            .join("sessions")
            .join(format!("{seconds}-{}.atms", std::process::id())),
    )
}

pub fn latest_journal() -> Option<PathBuf> {
    let journals = std::fs::read_dir(folder()?.join("sessions"))
        .ok()?
        .flatten()
        .filter(|entry| {
            entry
                .path()
                .extension()
                .is_some_and(|extension| extension == "atms")
        });
    journals
        .filter_map(|entry| Some((entry.metadata().ok()?.modified().ok()?, entry.path())))
        .max()
        .map(|latest| latest.1)
}

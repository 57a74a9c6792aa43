use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use atms::Session;
use serde_json::Value;

pub const BINARY: &str = env!("CARGO_BIN_EXE_atms");

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Every file under a folder with the given extension.
pub fn files(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let mut found: Vec<PathBuf> = paths
        .flat_map(|path| {
            if path.is_dir() {
                files(&path, extension)
            } else {
                vec![path]
            }
        })
        .collect();
    found.retain(|path| path.extension().is_some_and(|own| own == extension));
    found.sort();
    found
}

/// The answer to the last statement of a script, or its error.
pub fn attempt(session: &mut Session, script: &str) -> Result<Value, String> {
    let answers = session
        .run(script)
        .map_err(|error| error.message().to_owned())?;
    Ok(answers.last().map_or(Value::Null, |answer| {
        serde_json::from_str(&answer.to_json()).unwrap()
    }))
}

#[track_caller]
pub fn ask(session: &mut Session, script: &str) -> Value {
    match attempt(session, script) {
        Ok(answer) => answer,
        Err(message) => panic!("{message}\nin:\n{script}"),
    }
}

#[track_caller]
pub fn session(script: &str) -> Session {
    let mut session = Session::new();
    ask(&mut session, script);
    session
}

pub fn list(value: &Value) -> &[Value] {
    value
        .as_array()
        .unwrap_or_else(|| panic!("{value} is no list"))
}

pub fn names(value: &Value) -> BTreeSet<String> {
    list(value)
        .iter()
        .map(|name| name.as_str().unwrap().to_owned())
        .collect()
}

pub fn environments(value: &Value) -> BTreeSet<BTreeSet<String>> {
    list(value).iter().map(names).collect()
}

pub fn ends(value: &Value) -> (f64, f64) {
    (
        value["lo"].as_f64().unwrap_or(f64::NEG_INFINITY),
        value["hi"].as_f64().unwrap_or(f64::INFINITY),
    )
}

pub fn is_near(a: f64, b: f64, tolerance: f64) -> bool {
    a == b || (a - b).abs() <= tolerance * a.abs().min(b.abs()).max(1.0)
}

/// What a fresh session for the same model and focus must also say.
pub fn state(session: &mut Session) -> Value {
    let focus = ask(session, "focus");
    let conflicts = ask(session, "conflicts");
    let mut values: Vec<Value> = list(&ask(session, "show")["values"]).to_vec();
    values.retain(|named| {
        !["(-inf, inf)", "UNKNOWN"].contains(&named["value"]["text"].as_str().unwrap())
    });
    values.sort_by_key(|named| named["name"].to_string());
    serde_json::json!({ "focus": names(&focus["focus"]), "consistent": focus["consistent"], "conflicts": environments(&conflicts["conflicts"]), "values": values })
}

#[track_caller]
pub fn assert_same_state(a: &Value, b: &Value, context: &str) {
    for key in ["focus", "consistent", "conflicts"] {
        assert_eq!(a[key], b[key], "{key} differs after:\n{context}");
    }
    let is_same = |a: &Value, b: &Value| match a["value"].get("lo") {
        Some(_) => {
            is_near(ends(&a["value"]).0, ends(&b["value"]).0, 1e-6)
                && is_near(ends(&a["value"]).1, ends(&b["value"]).1, 1e-6)
        }
        None => a == b,
    };
    let mine = list(&a["values"]);
    let theirs = list(&b["values"]);
    assert!(
        mine.len() == theirs.len() && mine.iter().zip(theirs).all(|(a, b)| is_same(a, b)),
        "{}\n{}\nafter:\n{context}",
        a["values"],
        b["values"]
    );
}

/// A folder of its own, in which the binary runs and keeps its data.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// As it is typed in a script.
    pub fn quoted(&self, name: &str) -> String {
        format!(
            "\"{}\"",
            self.path(name).display().to_string().replace('\\', "\\\\")
        )
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> String {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
        self.quoted(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn program(&self, program: &str, arguments: &[&str]) -> Command {
        let mut command = Command::new(program);
        command
            .args(arguments)
            .current_dir(self.0.path())
            .env("ATMS_HOME", self.path("home"))
            .stdin(Stdio::null());
        command
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        self.program(BINARY, arguments)
    }

    pub fn run(&self, arguments: &[&str]) -> Ran {
        self.command(arguments).output().unwrap().into()
    }
}

#[derive(Debug)]
pub struct Ran {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Ran {
        Ran {
            status: output.status.code(),
            out: String::from_utf8(output.stdout).unwrap(),
            err: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Ran {
    pub fn answers(&self) -> Vec<Value> {
        self.out
            .lines()
            .map(|line| serde_json::from_str(line).unwrap())
            .collect()
    }

    #[track_caller]
    pub fn last(&self) -> Value {
        serde_json::from_str(
            self.out
                .lines()
                .last()
                .unwrap_or_else(|| panic!("{self:?}")),
        )
        .unwrap()
    }
}

//! `save`: history, tidied. The tidy script is replayed before it is trusted, and if it rebuilds anything else than
//! this session has, the whole history is saved instead.

use super::Session;
use super::files::check_extension;
use super::history::{Line, Role};
use crate::answer::Body;
use crate::fault::{Outcome, fail};
use crate::model::{Map, Model, Move};
use crate::query::list::listing;
use crate::query::{Audience, Context};
use crate::syntax::{self, Splitter};

/// The focus as `focus` and `select` take it, with whether the solver chose each.
fn beliefs(model: &Model) -> Map<String, (bool, Option<String>)> {
    let belief = |&assumption| {
        (
            model.printer().assumption_typed(assumption),
            (
                model[assumption].by_solver,
                model[assumption].sets.map(|var| model.name(var).to_owned()),
            ),
        )
    };
    model
        .ranked_assumptions(&model.focus())
        .iter()
        .map(belief)
        .collect()
}

/// The statements that take the focus of `from` to that of `to`.
pub fn switches(from: &Model, to: &Model) -> Vec<String> {
    let old = beliefs(from);
    let new = beliefs(to);
    let is_replaced =
        |owner: &Option<String>| owner.is_some() && new.values().any(|belief| belief.1 == *owner);
    let dropped: Vec<&str> = old
        .iter()
        .filter(|(text, belief)| !new.contains_key(*text) && !is_replaced(&belief.1))
        .map(|(text, belief)| belief.1.as_deref().unwrap_or(text))
        .collect();
    let added = new
        .iter()
        .filter(|(text, belief)| old.get(*text) != Some(belief))
        .map(|(text, belief)| match belief {
            (true, _) => format!("select {text} by solver"),
            (_, Some(owner)) if to.sets.contains_key(&**owner) => format!("select {text}"),
            (_, Some(_)) if !text.contains(" := ") => text.clone(),
            _ => format!("focus {text}"),
        });
    (!dropped.is_empty())
        .then(|| format!("retract {}", dropped.join(", ")))
        .into_iter()
        .chain(added)
        .collect()
}

/// A saved script's last line, which shows whether anyone has edited it since.
fn seal(script: &[u8]) -> String {
    format!("# Saved by atms ({:08x}).\n", crc32fast::hash(script))
}

pub fn is_as_saved(file: &[u8]) -> bool {
    let (script, last) = file.split_at(file.len().saturating_sub(seal(b"").len()));
    last == seal(script).as_bytes()
}

impl Session {
    /// History without switches of focus and forgotten premises, and with each input once, at its last value.
    fn tidy_lines<'a>(&self, lines: &[&'a Line]) -> Vec<&'a Line> {
        let premises = &self.context.world.model.premises;
        let is_forgotten =
            |line: &Line| matches!(line.role, Role::Premise(at) if premises[at].forgotten);
        let can_drop = lines.iter().filter(|line| is_forgotten(line)).count()
            == premises.iter().filter(|premise| premise.forgotten).count();
        let mut latest: Map<&str, &Line> = lines
            .iter()
            .filter_map(|line| {
                if let Role::Sets(key) = &line.role {
                    Some((&**key, *line))
                } else {
                    None
                }
            })
            .collect();
        let watch = latest.swap_remove("watch");
        let kept = lines.iter().filter_map(|&line| match &line.role {
            Role::Sets(key) => latest.swap_remove(&**key),
            Role::Focus => None,
            _ if can_drop && (is_forgotten(line) || line.role == Role::Forget) => None,
            _ => Some(line),
        });
        kept.chain(watch).collect()
    }

    fn tidy_script(&self, lines: &[&Line]) -> Option<Vec<String>> {
        let mut copy = Session {
            context: Context::new(Audience::Program, &self.context.interrupt),
            ..Session::default()
        };
        let mut script = Vec::new();
        let model = &self.context.world.model;
        let mut add = |copy: &mut Session, text: String| {
            let runs = Splitter::all(&text)
                .iter()
                .all(|source| copy.step(source).is_ok());
            script.push(text);
            runs.then_some(())
        };
        for line in self.tidy_lines(lines) {
            // A scenario without changes names the focus that it was made in, so that focus must be brought back.
            let snapshot = line.text.strip_prefix("scenario ").and_then(|name| {
                model
                    .settings
                    .scenarios
                    .get(syntax::one_line(name).as_str())
            });
            if let Some(moves) = snapshot {
                let mut then = model.clone();
                then.apply(&[&[Move::Clear(None)], &moves[..]].concat())
                    .ok()?;
                switches(&copy.context.world.model, &then)
                    .into_iter()
                    .try_for_each(|text| add(&mut copy, text))?;
            }
            add(&mut copy, line.text.clone())?;
        }
        switches(&copy.context.world.model, model)
            .into_iter()
            .try_for_each(|text| add(&mut copy, text))?;
        let essence = |model: &Model| {
            let mut listing = listing(model);
            listing
                .premises
                .iter_mut()
                .for_each(|premise| premise.number = 0);
            listing.assumptions.sort_by(|a, b| a.text.cmp(&b.text));
            (listing, beliefs(model))
        };
        (essence(&copy.context.world.model) == essence(model)).then_some(script)
    }

    pub(super) fn save(&mut self, path: &str) -> Outcome<Body> {
        check_extension(path, &["atms"])?;
        if !self.loading.is_empty() {
            fail!(
                "`save` cannot be inside a loaded script, since that is not yet part of the session"
            );
        }
        let lines: Vec<&Line> = self
            .script
            .iter()
            .map(|stated| &stated.line)
            .filter(|line| !line.text.is_empty())
            .collect();
        let script = self
            .tidy_script(&lines)
            .unwrap_or_else(|| lines.iter().map(|line| line.text.clone()).collect());
        let mut text = String::new();
        for statement in script {
            let gap = if statement.contains('\n') { "\n" } else { "" };
            text += &format!(
                "{}{statement}\n{gap}",
                if text.is_empty() || text.ends_with("\n\n") {
                    ""
                } else {
                    gap
                }
            );
        }
        let text = text.trim_end().to_owned() + "\n";
        self.write_file(path, (text.clone() + &seal(text.as_bytes())).as_bytes())
    }
}

//! `save`: line, tidied. The tidy script is replayed before it is trusted, and if it rebuilds anything else than
//! this session has, the whole history is saved instead.

use super::Session;
use super::disk::check_extension;
use super::line::{Line, Role};
use crate::answer::{Body, Listing};
use crate::fault::{Outcome, fail};
use crate::model::{Map, Model, Move};
use crate::query::list::listing;
use crate::query::{Audience, Context};
use crate::session::disk::sealed_script;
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
    let mut texts = Vec::new();
    if !dropped.is_empty() {
        texts.push(format!("retract {}", dropped.join(", ")));
    }
    texts.extend(added);
    texts
}

/// What `list` shows, less the numbers and the order that a tidier script may change.
pub fn unordered_listing(model: &Model) -> Listing {
    let mut listing = listing(model);
    for premise in &mut listing.premises {
        premise.number = 0;
    }
    listing.assumptions.sort_by(|a, b| a.text.cmp(&b.text));
    listing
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

    /// The statements that bring back the focus in which a scenario with no changes was named.
    fn switches_for_snapshot(&self, line: &Line, copy: &Session) -> Option<Vec<String>> {
        let model = &self.context.world.model;
        let name = line.plain().and_then(|text| text.strip_prefix("scenario "));
        let Some(moves) = name.and_then(|name| {
            model
                .settings
                .scenarios
                .get(syntax::one_line(name).as_str())
        }) else {
            return Some(Vec::new());
        };
        let mut then = model.clone();
        then.apply(&[&[Move::Clear(None)], &moves[..]].concat())
            .ok()?;
        Some(switches(&copy.context.world.model, &then))
    }

    /// Runs statements, and adds them to a script. `None` if one fails.
    fn rehearse(&mut self, texts: Vec<String>, script: &mut Vec<String>) -> Option<()> {
        for text in texts {
            for source in Splitter::all(&text) {
                self.step(&source).ok()?;
            }
            script.push(text);
        }
        Some(())
    }

    fn tidy_script(&self, lines: &[&Line]) -> Option<Vec<String>> {
        let mut copy = Session {
            context: Context::new(Audience::Program, &self.context.interrupt),
            ..Session::default()
        };
        let mut script = Vec::new();
        for line in self.tidy_lines(lines) {
            let mut texts = self.switches_for_snapshot(line, &copy)?;
            texts.push(line.written_out().into_owned());
            copy.rehearse(texts, &mut script)?;
        }
        let model = &self.context.world.model;
        copy.rehearse(switches(&copy.context.world.model, model), &mut script)?;
        let rebuilt = &copy.context.world.model;
        let is_the_same = unordered_listing(rebuilt) == unordered_listing(model)
            && beliefs(rebuilt) == beliefs(model);
        if is_the_same { Some(script) } else { None }
    }

    pub(super) fn save(&mut self, path: &str) -> Outcome<Body> {
        check_extension(path, &["atms"])?;
        if self.script.is_in_a_file() {
            fail!(
                "`save` cannot be inside a loaded script, since that is not yet part of the session"
            );
        }
        let mut lines: Vec<&Line> = self
            .script
            .lines
            .iter()
            .map(|stated| &stated.line)
            .collect();
        lines.retain(|line| !matches!(line.role, Role::Renamed(_) | Role::Imported));
        let as_they_are = || {
            lines
                .iter()
                .map(|line| line.written_out().into_owned())
                .collect()
        };
        let mut text = String::new();
        for statement in self.tidy_script(&lines).unwrap_or_else(as_they_are) {
            // A block stands apart.
            let gap = if statement.contains('\n') { "\n" } else { "" };
            if !text.is_empty() && !text.ends_with("\n\n") {
                text += gap;
            }
            text.extend([&statement, "\n", gap]);
        }
        self.write_file(path, &sealed_script(&format!("{}\n", text.trim_end())))
    }
}

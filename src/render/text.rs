//! An answer as text. It leads with the result, in the user's own names and numbers, and ends with what to type next.

use std::sync::Arc;

use unicode_width::UnicodeWidthStr;

use super::sheet::Sheet;
use super::writer::{Style, Tone, Writer, counted, padded};
use crate::answer::{Answer, Body, Case, Effects, Listing, Named, Names, Value};
use crate::interval::Interval;
use crate::model::Map;

pub const MORE_TIME: &str = "`option time_limit = 60` allows more time.";

pub fn text(answer: &Answer, style: &Style) -> String {
    let mut writer = Writer {
        style,
        out: String::new(),
        cells: Map::default(),
        saved: Arc::default(),
        is_unfolded: false,
    };
    writer.answer(answer);
    writer.out
}

fn case_text(case: &Case) -> String {
    case.bearing
        .iter()
        .map(|named| format!("{}\u{a0}=\u{a0}{}", named.name, named.value))
        .collect::<Vec<_>>()
        .join(", ")
}

impl Writer<'_> {
    fn answer(&mut self, answer: &Answer) {
        for nested in &answer.answers {
            self.answer(nested);
        }
        self.cells.clone_from(&answer.cells);
        self.saved = answer.saved.clone();
        self.is_unfolded = answer.is_unfolded;
        for event in &answer.trace {
            self.hanging(Tone::Faint, "| ", event);
        }
        self.provisos(answer);
        self.body(&answer.body);
        if self.style.chatty || !matches!(answer.body, Body::Ok { .. }) {
            for note in &answer.notes {
                self.hanging(Tone::Faint, "Note: ", note);
            }
        }
        if let Some(lesson) = &answer.lesson {
            self.out += if self.out.is_empty() { "" } else { "\n" };
            self.markdown(lesson);
        }
    }

    /// What an answer takes for granted comes before it.
    fn provisos(&mut self, answer: &Answer) {
        const MOST_SHOWN: usize = 3;
        let lead = match &answer.body {
            Body::Check {
                verdict: "always", ..
            } => "Always, provided",
            Body::Check {
                verdict: "never", ..
            } => "Never, provided",
            _ => "Provided",
        };
        for proviso in answer.provided.iter().take(MOST_SHOWN) {
            self.say(
                Tone::Bad,
                &format!("{lead} that {}. {}", proviso.condition, proviso.advice),
            );
        }
        if answer.provided.len() > MOST_SHOWN {
            self.say(
                Tone::Bad,
                &format!(
                    "There are {} more such conditions; `--json` lists them.",
                    answer.provided.len() - MOST_SHOWN
                ),
            );
        }
    }

    fn body(&mut self, body: &Body) {
        match body {
            Body::Ok { effects, .. } => self.effects(effects),
            Body::Error(error) => self.out += &super::error(error, "input", self.style),
            Body::Values { values, .. } => self.shown(values),
            Body::Focus { focus, consistent } => self.focus(focus, *consistent),
            Body::Breakeven(answer) => self.breakeven(answer),
            Body::Headroom(answer) => self.headroom(answer),
            Body::Scenarios { scenarios } => self.scenarios(scenarios),
            Body::Simulation(simulation) => self.simulation(simulation),
            Body::Chance(chance) => self.chance(chance),
            Body::Bridge(bridge) => self.bridge(bridge),
            Body::Diff(diff) => self.diff(diff),
            Body::Extensions(extensions) => self.extensions(extensions),
            Body::List(listing) => self.listing(listing),
            Body::Settings { options } => self.pairs_of(" = ", options),
            Body::Probe { probes, complete } => {
                self.probes(probes);
                self.cut_short(*complete, "Only the likeliest fixes were weighed.");
            }
            Body::Graph {
                justifications,
                shadowing,
                ..
            } => self.justifications(justifications, shadowing),
            Body::Label {
                nodes, complete, ..
            } => self.label(nodes, *complete),
            Body::Why {
                name,
                value,
                rests_on,
                steps,
                depth,
                ..
            } => self.why(name, value, rests_on, steps, *depth),
            Body::Uses { name, names } => self.uses(name, names),
            Body::Inputs { inputs } if inputs.is_empty() => {
                self.say(Tone::Plain, "It rests on no input.")
            }
            Body::Inputs { inputs } => self.values("", inputs),
            Body::Workbook(opened) => self.opened(opened),
            Body::Audit { findings } => self.audit(findings),
            Body::Nogoods {
                nogoods, complete, ..
            } => self.environments(nogoods, *complete, "No nogood is recorded."),
            Body::Interpretations {
                interpretations,
                complete,
            } => self.environments(
                interpretations,
                *complete,
                "There is none: the inputs and selections conflict on their own.",
            ),
            Body::Conflicts {
                explanation,
                complete,
                ..
            } => {
                self.on_one_screen(|writer| writer.conflicts(explanation));
                self.cut_short(*complete, "There may be other conflicts.");
            }
            Body::Fixes {
                fixes,
                probabilities: Some(chances),
                complete,
                ..
            } if !fixes.is_empty() => {
                self.on_one_screen(|writer| writer.likeliest(fixes, chances));
                self.advise("Each share is among these minimal fixes alone. `chance NAME` says how likely one assumption is to be right.");
                self.cut_short(*complete, "There may be other fixes.");
            }
            Body::Fixes {
                explanation,
                graph,
                complete,
                unconfirmed,
                ..
            } => {
                self.fixes(explanation, graph);
                self.doubt_of_fixes(unconfirmed.len(), *complete);
            }
            Body::Terms { terms } if terms.is_empty() => {
                self.say(Tone::Plain, "There are no terms.")
            }
            Body::Terms { terms } => {
                self.pairs_of("  ", terms.iter().map(|term| (term.value, &term.term)))
            }
            Body::Choices { sets, .. } if sets.is_empty() => {
                self.say(Tone::Plain, "There are no choice sets.")
            }
            Body::Choices { selected, sets } => {
                for set in sets {
                    self.set(set, selected[&set.name].as_deref());
                }
            }
            Body::Tree { outline, .. } => self.solution_tree(outline),
            Body::Stats(_) => {
                let rows = Sheet::of(body).map(|sheet| sheet.rows).unwrap_or_default();
                self.pairs_of("  ", rows.iter().map(|row| (&row[0], &row[1])));
            }
            Body::Lattice(lattice) => self.lattice(lattice),
            Body::Solution(solution) => self.solution(solution),
            Body::Count { count, complete } => {
                self.count(count.get(), *complete);
                self.cut_short(*complete, MORE_TIME);
            }
            Body::Solutions {
                solutions,
                unconfirmed,
                complete,
            } => {
                self.unconfirmed(unconfirmed);
                self.solutions(solutions);
                self.cut_short(*complete, MORE_TIME);
            }
            Body::Options { sets, complete } => {
                self.options(sets);
                self.cut_short(*complete, MORE_TIME);
            }
            Body::Network(network) => {
                self.network(network);
                self.cut_short(network.complete, MORE_TIME);
            }
            Body::Range {
                name,
                value,
                attained,
                tight,
                lowest,
                highest,
                stalled,
                ..
            } => {
                self.range(name, [value, attained], *tight, [lowest, highest]);
                if !tight {
                    self.why_loose(*stalled);
                }
            }
            Body::Check {
                term,
                verdict,
                counterexample,
                example,
            } => {
                let case = if term.is_some() {
                    counterexample
                } else {
                    example
                };
                self.check(term.as_deref(), verdict, case.as_ref());
            }
            Body::Table(table) => {
                self.what_if(table);
                self.cut_short(table.complete, MORE_TIME);
            }
            Body::Seek {
                name,
                solutions,
                undecided,
                complete,
                always,
            } => {
                self.roots(name, solutions, always.as_deref(), *complete);
                self.undecided(name, undecided);
            }
            Body::Help { text } => self.markdown(text),
            Body::Quit => {}
        }
    }

    fn pairs_of(
        &mut self,
        between: &str,
        pairs: impl IntoIterator<Item = (impl ToString, impl ToString)>,
    ) {
        let mut texts = Vec::new();
        for (left, right) in pairs {
            texts.push((left.to_string(), right.to_string()));
        }
        self.pairs("", between, &texts);
    }

    fn shown(&mut self, values: &[Named]) {
        match values {
            [] => self.say(
                Tone::Plain,
                "There is nothing to show yet. Try `price = 20`, or `tutorial`.",
            ),
            [only] if only.name.starts_with(|c: char| !c.is_alphabetic()) => {
                self.say(Tone::Plain, &only.value.to_string())
            }
            _ => self.values("", values),
        }
    }

    fn focus(&mut self, focus: &[String], is_consistent: bool) {
        let mut text = self.environment(focus);
        if !is_consistent {
            text += " is inconsistent; see `conflicts`.";
        }
        self.on_one_screen(|writer| writer.say(Tone::Plain, &text));
    }

    fn uses(&mut self, name: &str, readers: &[String]) {
        if readers.is_empty() {
            self.say(Tone::Plain, &format!("No formula reads {name}."));
        }
        for reader in readers {
            self.say(Tone::Plain, &self.with_cell(reader));
        }
    }

    fn why_loose(&mut self, has_stalled: bool) {
        let reason = if has_stalled {
            "The search stopped early, since it had stopped gaining."
        } else {
            MORE_TIME
        };
        self.say(Tone::Faint, reason);
    }

    fn roots(&mut self, name: &str, solutions: &[Value], always: Option<&[Value]>, complete: bool) {
        for stretch in always.unwrap_or_default() {
            self.say(Tone::Good, &format!("In every case: {name} = {stretch}"));
        }
        let lead = if always.is_some() {
            "In some case: "
        } else {
            ""
        };
        for solution in solutions {
            self.say(Tone::Plain, &format!("{lead}{name} = {solution}"));
        }
        if solutions.is_empty() && complete {
            self.say(Tone::Plain, &format!("No value of {name} meets that."));
        }
    }

    pub(super) fn values(&mut self, indent: &str, values: &[Named]) {
        let mut pairs = Vec::new();
        for Named { name, value } in values {
            let text = value.to_string();
            pairs.push((
                self.with_cell(name),
                if text.is_empty() {
                    value.quoted()
                } else {
                    text
                },
            ));
        }
        self.pairs(indent, " = ", &pairs);
    }

    fn effects(&mut self, effects: &Effects) {
        if let Some(done) = &effects.done {
            self.advise(done);
        }
        if effects.unlisted > 0 {
            self.line(
                Tone::Faint,
                &format!(
                    "  ... {} changed too; `show` lists all",
                    counted(effects.unlisted, "other value")
                ),
            );
        }
        self.news_of_values("  ", &effects.changed, effects);
        self.news_of_values("* ", &effects.watched, effects);
        if let Some(explanation) = &effects.explanation {
            self.news(explanation, effects.known_groups);
        }
    }

    /// A change has little time, so its bounds may be loose. Those say so.
    fn news_of_values(&mut self, indent: &str, values: &[Named], effects: &Effects) {
        let widths = values.iter().map(|named| named.value.to_string().width());
        let width = widths.max().unwrap_or(0);
        let mut pairs = Vec::new();
        for Named { name, value } in values {
            let is_bounded = value.interval().is_some_and(|range| !range.is_entire());
            let text = if value.reached().is_some() && is_bounded {
                format!("{value} at most; `range` is tighter")
            } else if let Some(earlier) = effects.earlier.get(name) {
                format!("{}   (was {earlier})", padded(&value.to_string(), width))
            } else {
                value.to_string()
            };
            pairs.push((self.with_cell(name), text));
        }
        self.pairs(indent, " = ", &pairs);
    }

    fn listing(&mut self, listing: &Listing) {
        let width = listing
            .premises
            .last()
            .map_or(1, |last| last.number.to_string().len());
        for premise in &listing.premises {
            self.hanging(
                Tone::Plain,
                &format!("{:>width$}  ", premise.number),
                &premise.text,
            );
        }
        let assumptions = listing.assumptions.iter().map(|assumed| {
            format!(
                "{}{}",
                assumed.text,
                if assumed.believed {
                    ""
                } else {
                    "  (retracted)"
                }
            )
        });
        for line in listing
            .sets
            .iter()
            .cloned()
            .chain(assumptions)
            .chain(listing.others.iter().cloned())
        {
            self.hanging(Tone::Plain, &" ".repeat(width + 2), &line);
        }
        if *listing == Listing::default() {
            self.say(Tone::Plain, "The model is empty.");
        }
    }

    fn environments(&mut self, environments: &[Names], complete: bool, if_none: &str) {
        self.on_one_screen(|writer| {
            for environment in environments {
                writer.say(Tone::Plain, &writer.environment(environment));
            }
        });
        if environments.is_empty() {
            self.say(Tone::Plain, if_none);
        }
        self.cut_short(complete, "There may be more.");
    }

    fn range(
        &mut self,
        name: &str,
        [value, attained]: [&Value; 2],
        tight: bool,
        [lowest, highest]: [&Case; 2],
    ) {
        if value.bounds().is_none() && !value.is_a_text_or_an_error() {
            return self.say(
                Tone::Bad,
                &format!("{name} has no value: no case satisfies the whole model."),
            );
        }
        self.say(Tone::Strong, &format!("{} = {value}", self.with_cell(name)));
        match (tight, attained.bounds()) {
            (true, _) => {}
            _ if value.bounds().is_none() => {}
            (_, Some(_)) => self.say(
                Tone::Plain,
                &format!("That is proved, but the cases found reach only {attained}."),
            ),
            (_, None) => self.say(Tone::Plain, "That is proved, but no case was found."),
        }
        let rows: Vec<Vec<String>> = lowest
            .bearing
            .iter()
            .map(|low| {
                [
                    self.with_cell(&low.name),
                    low.value.to_string(),
                    highest
                        .bearing
                        .iter()
                        .find(|high| high.name == low.name)
                        .map_or_else(String::new, |high| high.value.to_string()),
                ]
                .into()
            })
            .collect();
        if !rows.is_empty() {
            self.table(
                &["", "lowest", "highest"].map(str::to_owned),
                &rows
                    .into_iter()
                    .map(|row| [&[format!("  {}", row[0])], &row[1..]].concat())
                    .collect::<Vec<_>>(),
                |_| true,
            );
        }
    }

    fn undecided(&mut self, name: &str, stretches: &[Value]) {
        let place = match stretches {
            [] => return,
            [only] => only.to_string(),
            [first, second] => format!("{first} and {second}"),
            [first, .., last] => format!("{} stretches, from {first} to {last}", stretches.len()),
        };
        self.say(
            Tone::Bad,
            &format!("Undecided: there may be solutions in {place}."),
        );
        if stretches
            .iter()
            .filter_map(Value::interval)
            .all(Interval::is_single)
        {
            self.advise(
                "A rounded or stepped figure may jump over the goal there. Seek with `>=` or `<=` to get past it.",
            );
        } else {
            self.advise(&format!(
                "`seek {name} in LOW to HIGH for ...` narrows the search."
            ));
        }
    }

    fn check(&mut self, term: Option<&str>, verdict: &str, case: Option<&Case>) {
        let term = term.unwrap_or_default();
        match verdict {
            "always" => self.say(Tone::Good, &format!("Always: {term} holds in every case.")),
            "never" => self.say(Tone::Bad, &format!("Never: {term} fails in every case.")),
            "sometimes" => self.say(
                Tone::Strong,
                &format!("Sometimes: {term} holds in some cases and fails in others."),
            ),
            "possible" => self.say(Tone::Good, "Possible: a case satisfies the whole focus."),
            "impossible" => self.say(Tone::Bad, "Impossible: no case satisfies the whole focus."),
            _ => self.say(
                Tone::Plain,
                &format!("Unknown: this could not be settled. {MORE_TIME}"),
            ),
        }
        if let Some(case) = case.filter(|case| !case.bearing.is_empty() && verdict != "never") {
            self.hanging(
                Tone::Plain,
                if verdict == "possible" {
                    "For example: "
                } else {
                    "It fails at: "
                },
                &case_text(case),
            );
            self.out = self.out.replace('\u{a0}', " ");
        }
    }
}

//! Any answer that is a table, as a header and rows.

use super::conflict::step_parts;
use super::writer::braces;
use crate::answer::{Body, Members, Names, Row, Swings, TableKind, Value};
use crate::interval::Interval;
use crate::interval::decimal::{Format, Unit};
use crate::render::likelihood::{STATISTICS, statistics};

#[derive(Clone)]
pub enum Entry {
    Text(String),
    Value(Value),
    /// A count, which is one cell and never a range.
    Count(u64),
}

impl std::fmt::Display for Entry {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Entry::Text(text) => text.fmt(out),
            Entry::Value(value) => value.fmt(out),
            Entry::Count(count) => count.fmt(out),
        }
    }
}

impl Entry {
    pub fn for_a_reader(&self) -> String {
        match self {
            Entry::Value(value) => value.for_a_reader(),
            other => other.to_string(),
        }
    }
}

#[derive(Default)]
pub struct Sheet {
    pub header: Vec<String>,
    pub rows: Vec<Vec<Entry>>,
    /// Its numbers are estimates or plain numbers, and never ranges.
    pub has_single_numbers: bool,
    /// Its header and its first column may be values of inputs.
    pub has_axes: bool,
}

fn text(text: impl ToString) -> Entry {
    Entry::Text(text.to_string())
}

fn value(value: &Value) -> Entry {
    Entry::Value(value.clone())
}

fn sheet<'a>(
    header: impl IntoIterator<Item = &'a str>,
    rows: impl Iterator<Item = Vec<Entry>>,
) -> Option<Sheet> {
    Some(Sheet {
        header: header.into_iter().map(str::to_owned).collect(),
        rows: rows.collect(),
        ..Sheet::default()
    })
}

fn environments(title: &str, environments: &[Names]) -> Option<Sheet> {
    sheet(
        [title, "assumptions"],
        environments
            .iter()
            .zip(1..)
            .map(|(environment, number)| vec![Entry::Count(number), text(environment.join("; "))]),
    )
}

/// The answers whose numbers are single ones.
fn of_numbers(body: &Body) -> Option<Sheet> {
    /// A table keeps every digit, and shows the usual ones.
    const ALL: usize = 15;
    let number = |x: f64, format: Format| {
        Entry::Value(
            Value::estimate(
                x,
                Format {
                    digits: ALL,
                    ..format
                },
            )
            .in_format(format),
        )
    };
    let share = |x: f64| {
        number(
            x,
            Format {
                digits: 3,
                unit: Unit::Percent,
            },
        )
    };
    let optional = |found: &Option<Value>| found.as_ref().map_or(text(""), value);
    let cell = |cell: &Option<String>| text(cell.as_deref().unwrap_or_default());
    let mut rows = Vec::new();
    let header = match body {
        Body::Breakeven(answer) => {
            for one in &answer.moves {
                let (_, format) = one.now.formatted()?;
                rows.push(vec![
                    text(&one.name),
                    cell(&one.cell),
                    value(&one.now),
                    Entry::Value(Value::number(
                        one.short,
                        Format {
                            digits: ALL,
                            ..format
                        },
                    )),
                    share(one.share()),
                ]);
            }
            vec!["input", "cell", "now", "break-even", "change"]
        }
        Body::Headroom(answer) => {
            for (named, now) in answer
                .case
                .iter()
                .flat_map(|case| &case.bearing)
                .zip(&answer.present)
            {
                rows.push(vec![text(&named.name), value(now), value(&named.value)]);
            }
            vec!["input", "now", "just beyond"]
        }
        Body::Bridge(bridge) => {
            rows.push(vec![text("from"), number(bridge.from, bridge.format)]);
            rows.extend(
                bridge
                    .steps
                    .iter()
                    .map(|step| vec![text(&step.name), number(step.effect, bridge.format)]),
            );
            rows.push(vec![text("to"), number(bridge.to, bridge.format)]);
            vec!["step", &bridge.name]
        }
        Body::Simulation(simulation) => {
            for spread in &simulation.figures {
                let numbers = statistics(spread)
                    .into_iter()
                    .chain([spread.sd])
                    .map(|x| number(x, spread.format));
                rows.push(
                    [text(&spread.name)]
                        .into_iter()
                        .chain(numbers)
                        .chain([share(spread.undefined)])
                        .collect(),
                );
            }
            ["name"]
                .into_iter()
                .chain(STATISTICS)
                .chain(["sd", "undefined"])
                .collect()
        }
        Body::Chance(chance) => {
            let shares = [
                chance.p,
                chance.low,
                chance.high,
                chance.proved[0],
                chance.proved[1],
            ]
            .map(share);
            rows.push([text(&chance.term)].into_iter().chain(shares).collect());
            vec!["term", "p", "low", "high", "proved low", "proved high"]
        }
        Body::Diff(diff) => {
            for figure in &diff.figures {
                rows.push(vec![
                    text("figure"),
                    text(&figure.name),
                    text(""),
                    text(""),
                    optional(&figure.old),
                    optional(&figure.new),
                ]);
            }
            for change in &diff.changes {
                rows.push(vec![
                    text(change.kind),
                    text(&change.name),
                    cell(&change.cell),
                    cell(&change.was_at),
                    optional(&change.old),
                    optional(&change.new),
                ]);
            }
            vec!["kind", "name", "cell", "was at", "old", "new"]
        }
        _ => return None,
    };
    sheet(header, rows.into_iter())
}

impl Sheet {
    pub fn of(body: &Body) -> Option<Sheet> {
        let all = |environments: &[Members]| {
            text(
                environments
                    .iter()
                    .map(|environment| braces(environment))
                    .collect::<Vec<_>>()
                    .join(" "),
            )
        };
        match body {
            Body::Uses { names, .. } => sheet(["name"], names.iter().map(|name| vec![text(name)])),
            Body::Audit { findings } => sheet(
                ["kind", "cell", "text"],
                findings.iter().map(|finding| {
                    vec![text(finding.kind), text(&finding.cell), text(&finding.text)]
                }),
            ),
            Body::Values { values, .. } | Body::Inputs { inputs: values } => sheet(
                ["name", "value"],
                values
                    .iter()
                    .map(|named| vec![text(&named.name), value(&named.value)]),
            ),
            Body::Table(table) => {
                let row = |row: &Row| {
                    std::iter::once(text(&row.name))
                        .chain(
                            row.values
                                .iter()
                                .map(|cell| cell.as_ref().map_or_else(|| text(table.gap()), value)),
                        )
                        .collect()
                };
                sheet(
                    std::iter::once("name").chain(table.columns.iter().map(String::as_str)),
                    table.rows.iter().map(row),
                )
            }
            Body::Range {
                name, value: range, ..
            } => sheet(
                ["name", "value"],
                std::iter::once(vec![text(name), value(range)]),
            ),
            Body::Seek {
                name, solutions, ..
            } => sheet(
                ["name", "value"],
                solutions
                    .iter()
                    .map(|solution| vec![text(name), value(solution)]),
            ),
            Body::Solution(solution) => sheet(
                ["set", "alternative"],
                solution
                    .selected
                    .iter()
                    .map(|(set, alternative)| vec![text(set), text(alternative)]),
            ),
            Body::Solutions { solutions, .. } => sheet(
                solutions
                    .first()
                    .into_iter()
                    .flat_map(|first| first.keys().map(String::as_str)),
                solutions
                    .iter()
                    .map(|solution| solution.values().map(text).collect()),
            ),
            Body::Options { sets, .. } => {
                let rows = sets.iter().flat_map(|set| {
                    let blocked = set.blocked.iter().map(|blocked| {
                        (
                            &blocked.alternative,
                            "blocked",
                            blocked.by.as_deref().unwrap_or_default().join("; "),
                        )
                    });
                    let others = [(&set.open, "open"), (&set.undecided, "undecided")]
                        .into_iter()
                        .flat_map(|(names, state)| {
                            names.iter().map(move |name| (name, state, String::new()))
                        });
                    others.chain(blocked).map(|(name, state, by)| {
                        vec![text(&set.name), text(name), text(state), text(by)]
                    })
                });
                sheet(["set", "alternative", "state", "by"], rows)
            }
            Body::Choices { selected, sets } => sheet(
                ["set", "selected", "by"],
                sets.iter().map(|set| {
                    vec![
                        text(&set.name),
                        text(selected[&set.name].as_deref().unwrap_or("")),
                        text(set.selected_by.unwrap_or("")),
                    ]
                }),
            ),
            Body::Label { nodes, .. } => sheet(
                ["node", "label", "shadow", "active"],
                nodes.iter().map(|node| {
                    vec![
                        text(&node.datum),
                        all(&node.label),
                        all(&node.shadow),
                        text(node.active),
                    ]
                }),
            ),
            Body::Why { steps, .. } => sheet(
                ["step", "working", "result"],
                steps.iter().map(|step| step_parts(step).map(text).into()),
            ),
            Body::Terms { terms } => sheet(
                ["term", "value"],
                terms
                    .iter()
                    .map(|term| vec![text(&term.term), text(term.value)]),
            ),
            Body::List(listing) => {
                let assumptions = listing.assumptions.iter().map(|assumed| {
                    format!(
                        "{}{}",
                        assumed.text,
                        if assumed.believed { "" } else { " (retracted)" }
                    )
                });
                let others = listing
                    .sets
                    .iter()
                    .cloned()
                    .chain(assumptions)
                    .chain(listing.others.iter().cloned())
                    .map(|line| vec![text(""), text(line)]);
                sheet(
                    ["premise", "statement"],
                    listing
                        .premises
                        .iter()
                        .map(|premise| {
                            vec![Entry::Count(premise.number as u64), text(&premise.text)]
                        })
                        .chain(others),
                )
            }
            Body::Stats(stats) => {
                let fields = serde_json::to_value(stats).ok()?.as_object()?.clone();
                sheet(
                    ["name", "count"],
                    fields.into_iter().map(|(name, count)| {
                        vec![text(name), Entry::Count(count.as_u64().unwrap_or(0))]
                    }),
                )
            }
            Body::Focus { focus, .. } => {
                sheet(["assumption"], focus.iter().map(|name| vec![text(name)]))
            }
            Body::Nogoods { nogoods, .. } => environments("nogood", nogoods),
            Body::Conflicts { conflicts, .. } => environments("conflict", conflicts),
            Body::Fixes { fixes, .. } => environments("fix", fixes),
            Body::Interpretations {
                interpretations, ..
            } => environments("interpretation", interpretations),
            Body::Extensions(found) => environments("extension", &found.extensions),
            Body::Scenarios { scenarios } => sheet(
                ["name", "changes"],
                scenarios
                    .iter()
                    .map(|one| vec![text(&one.name), text(one.changes.join(", "))]),
            ),
            other => Some(Sheet {
                has_single_numbers: true,
                ..of_numbers(other)?
            }),
        }
    }

    /// Names a table's axes in its corner. CSV keeps its plain heading.
    pub fn with_axes(mut self, body: &Body) -> Sheet {
        let Body::Table(table) = body else {
            return self;
        };
        match &table.shape {
            TableKind::Grid {
                figure,
                axes: [down, across],
            } => self.header[0] = format!("{figure}: {down} \\ {across}"),
            TableKind::Sweep(name) => name.clone_into(&mut self.header[0]),
            TableKind::Tornado(Swings {
                figure,
                by: Some(by),
                ..
            }) => {
                self.header = vec![
                    "input".to_owned(),
                    format!("{figure} at -{by}"),
                    format!("{figure} at +{by}"),
                ];
            }
            _ => {}
        }
        Sheet {
            has_axes: true,
            ..self
        }
    }

    pub fn has_a_range(&self, column: usize) -> bool {
        let is_a_range = |value: Interval| !value.is_empty() && !value.is_single();
        self.rows.iter().any(|row| matches!(&row[column], Entry::Value(value) if value.interval().is_some_and(is_a_range)))
    }

    /// Adds a column that says on each row what a reader must be told of the answer.
    pub fn marked(mut self, marks: &[String]) -> Sheet {
        if !marks.is_empty() {
            if self.rows.is_empty() {
                self.rows.push(vec![text(""); self.header.len()]);
            }
            self.header.push("note".to_owned());
            self.rows
                .iter_mut()
                .for_each(|row| row.push(text(marks.join("; "))));
        }
        self
    }

    pub fn is_numeric(&self, column: usize) -> bool {
        self.rows
            .iter()
            .any(|row| matches!(&row[column], Entry::Value(value) if value.interval().is_some()))
    }
}

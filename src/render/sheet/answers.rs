//! The header and the rows of each kind of answer.

use super::{Entry, Sheet, text};
use crate::answer::{
    Body, Breakeven, Bridge, Chance, Diff, Headroom, Listing, Members, Names, Open, Simulation,
    Table, Value,
};
use crate::interval::decimal::{Format, Unit};
use crate::render::conflict::step_parts;
use crate::render::likelihood::{STATISTICS, statistics};
use crate::render::writer::braces;

/// A table keeps every digit, and shows the usual ones.
const ALL_DIGITS: usize = 15;

fn value(value: &Value) -> Entry {
    Entry::Value(value.clone())
}

fn value_or_blank(found: Option<&Value>) -> Entry {
    found.map_or(text(""), value)
}

fn text_or_blank(found: Option<&str>) -> Entry {
    text(found.unwrap_or_default())
}

fn in_full(format: Format) -> Format {
    Format {
        digits: ALL_DIGITS,
        ..format
    }
}

fn number(x: f64, format: Format) -> Entry {
    Entry::Value(Value::estimate(x, in_full(format)).in_format(format))
}

fn share(x: f64) -> Entry {
    number(
        x,
        Format {
            digits: 3,
            unit: Unit::Percent,
        },
    )
}

fn label(environments: &[Members]) -> Entry {
    let texts: Vec<String> = environments
        .iter()
        .map(|environment| braces(environment))
        .collect();
    text(texts.join(" "))
}

impl Sheet {
    fn headed(header: &[&str]) -> Sheet {
        Sheet {
            header: header.iter().map(|&title| title.to_owned()).collect(),
            ..Sheet::default()
        }
    }

    fn of_single_numbers(header: &[&str]) -> Sheet {
        Sheet {
            has_single_numbers: true,
            ..Sheet::headed(header)
        }
    }

    /// A row for each item.
    fn listing<T, const N: usize>(
        header: [&str; N],
        items: impl IntoIterator<Item = T>,
        row: impl Fn(T) -> [Entry; N],
    ) -> Sheet {
        let mut sheet = Sheet::headed(&header);
        for item in items {
            sheet.rows.push(row(item).into());
        }
        sheet
    }

    pub fn of(body: &Body) -> Option<Sheet> {
        Some(match body {
            Body::Uses { names, .. } => Sheet::listing(["name"], names, |name| [text(name)]),
            Body::Audit { findings } => {
                Sheet::listing(["kind", "cell", "text"], findings, |finding| {
                    [text(finding.kind), text(&finding.cell), text(&finding.text)]
                })
            }
            Body::Values { values, .. } | Body::Inputs { inputs: values } => {
                Sheet::listing(["name", "value"], values, |named| {
                    [text(&named.name), value(&named.value)]
                })
            }
            Body::Table(table) => of_table(table),
            Body::Range {
                name, value: range, ..
            } => of_values(name, std::slice::from_ref(range)),
            Body::Seek {
                name, solutions, ..
            } => of_values(name, solutions),
            Body::Solution(solution) => Sheet::listing(
                ["set", "alternative"],
                &solution.selected,
                |(set, alternative)| [text(set), text(alternative)],
            ),
            Body::Solutions { solutions, .. } => {
                let mut sheet = Sheet::default();
                if let Some(first) = solutions.first() {
                    sheet.header.extend(first.keys().cloned());
                }
                for solution in solutions {
                    sheet.rows.push(solution.values().map(text).collect());
                }
                sheet
            }
            Body::Options { sets, .. } => of_options(sets),
            Body::Choices { selected, sets } => {
                Sheet::listing(["set", "selected", "by"], sets, |set| {
                    let alternative = text_or_blank(selected[&set.name].as_deref());
                    [text(&set.name), alternative, text_or_blank(set.selected_by)]
                })
            }
            Body::Label { nodes, .. } => {
                Sheet::listing(["node", "label", "shadow", "active"], nodes, |node| {
                    [
                        text(&node.datum),
                        label(&node.label),
                        label(&node.shadow),
                        text(node.active),
                    ]
                })
            }
            Body::Why { steps, .. } => {
                Sheet::listing(["step", "working", "result"], steps, |step| {
                    step_parts(step).map(text)
                })
            }
            Body::Terms { terms } => Sheet::listing(["term", "value"], terms, |term| {
                [text(&term.term), text(term.value)]
            }),
            Body::List(listing) => of_listing(listing),
            Body::Stats(stats) => {
                let fields = serde_json::to_value(stats).ok()?;
                Sheet::listing(["name", "count"], fields.as_object()?, |(name, count)| {
                    [text(name), Entry::Count(count.as_u64().unwrap_or(0))]
                })
            }
            Body::Focus { focus, .. } => Sheet::listing(["assumption"], focus, |name| [text(name)]),
            Body::Nogoods { nogoods, .. } => of_environments("nogood", nogoods),
            Body::Conflicts { conflicts, .. } => of_environments("conflict", conflicts),
            Body::Fixes { fixes, .. } => of_environments("fix", fixes),
            Body::Interpretations {
                interpretations, ..
            } => of_environments("interpretation", interpretations),
            Body::Extensions(found) => of_environments("extension", &found.extensions),
            Body::Scenarios { scenarios } => {
                Sheet::listing(["name", "changes"], scenarios, |one| {
                    [text(&one.name), text(one.changes.join(", "))]
                })
            }
            Body::Breakeven(breakeven) => of_breakeven(breakeven)?,
            Body::Headroom(headroom) => of_headroom(headroom),
            Body::Bridge(bridge) => of_bridge(bridge),
            Body::Simulation(simulation) => of_simulation(simulation),
            Body::Chance(chance) => of_chance(chance),
            Body::Diff(diff) => of_diff(diff),
            _ => return None,
        })
    }
}

fn of_values(name: &str, values: &[Value]) -> Sheet {
    Sheet::listing(["name", "value"], values, |one| [text(name), value(one)])
}

fn of_environments(title: &str, environments: &[Names]) -> Sheet {
    let mut sheet = Sheet::headed(&[title, "assumptions"]);
    for (environment, number) in environments.iter().zip(1..) {
        sheet
            .rows
            .push(vec![Entry::Count(number), text(environment.join("; "))]);
    }
    sheet
}

fn of_table(table: &Table) -> Sheet {
    let mut sheet = Sheet::headed(&["name"]);
    sheet.header.extend_from_slice(&table.columns);
    for row in &table.rows {
        let mut entries = vec![text(&row.name)];
        for cell in &row.values {
            entries.push(cell.as_ref().map_or(text(table.gap()), value));
        }
        sheet.rows.push(entries);
    }
    sheet
}

fn of_options(sets: &[Open]) -> Sheet {
    let mut sheet = Sheet::headed(&["set", "alternative", "state", "by"]);
    for set in sets {
        let mut add = |alternative: &str, state: &str, by: &str| {
            sheet
                .rows
                .push([&set.name, alternative, state, by].map(text).into());
        };
        for alternative in &set.open {
            add(alternative, "open", "");
        }
        for alternative in &set.undecided {
            add(alternative, "undecided", "");
        }
        for blocked in &set.blocked {
            let by = blocked.by.as_deref().unwrap_or_default();
            add(&blocked.alternative, "blocked", &by.join("; "));
        }
    }
    sheet
}

fn of_listing(listing: &Listing) -> Sheet {
    let mut sheet = Sheet::listing(["premise", "statement"], &listing.premises, |premise| {
        [Entry::Count(premise.number as u64), text(&premise.text)]
    });
    let mut others = listing.sets.clone();
    for assumed in &listing.assumptions {
        let state = if assumed.believed { "" } else { " (retracted)" };
        others.push(format!("{}{state}", assumed.text));
    }
    others.extend_from_slice(&listing.others);
    for line in others {
        sheet.rows.push(vec![text(""), text(line)]);
    }
    sheet
}

fn of_breakeven(breakeven: &Breakeven) -> Option<Sheet> {
    let mut sheet = Sheet::of_single_numbers(&["input", "cell", "now", "break-even", "change"]);
    for one in &breakeven.moves {
        let (_, format) = one.now.formatted()?;
        sheet.rows.push(vec![
            text(&one.name),
            text_or_blank(one.cell.as_deref()),
            value(&one.now),
            Entry::Value(Value::number(one.short, in_full(format))),
            share(one.share()),
        ]);
    }
    Some(sheet)
}

fn of_headroom(headroom: &Headroom) -> Sheet {
    let mut sheet = Sheet::of_single_numbers(&["input", "now", "just beyond"]);
    if let Some(case) = &headroom.case {
        for (named, now) in case.bearing.iter().zip(&headroom.present) {
            sheet
                .rows
                .push(vec![text(&named.name), value(now), value(&named.value)]);
        }
    }
    sheet
}

fn of_bridge(bridge: &Bridge) -> Sheet {
    let mut sheet = Sheet::of_single_numbers(&["step", &bridge.name]);
    let mut add = |name: &str, x: f64| sheet.rows.push(vec![text(name), number(x, bridge.format)]);
    add("from", bridge.from);
    for step in &bridge.steps {
        add(&step.name, step.effect);
    }
    add("to", bridge.to);
    sheet
}

fn of_simulation(simulation: &Simulation) -> Sheet {
    let header = [&["name"][..], &STATISTICS, &["sd", "undefined"]].concat();
    let mut sheet = Sheet::of_single_numbers(&header);
    for spread in &simulation.figures {
        let mut row = vec![text(&spread.name)];
        for x in statistics(spread) {
            row.push(number(x, spread.format));
        }
        row.push(number(spread.sd, spread.format));
        row.push(share(spread.undefined));
        sheet.rows.push(row);
    }
    sheet
}

fn of_chance(chance: &Chance) -> Sheet {
    let mut sheet =
        Sheet::of_single_numbers(&["term", "p", "low", "high", "proved low", "proved high"]);
    let mut row = vec![text(&chance.term)];
    row.extend([chance.p, chance.low, chance.high].map(share));
    row.extend(chance.proved.map(share));
    sheet.rows.push(row);
    sheet
}

fn of_diff(diff: &Diff) -> Sheet {
    let mut sheet = Sheet::of_single_numbers(&["kind", "name", "cell", "was at", "old", "new"]);
    for figure in &diff.figures {
        sheet.rows.push(vec![
            text("figure"),
            text(&figure.name),
            text(""),
            text(""),
            value_or_blank(figure.old.as_ref()),
            value_or_blank(figure.new.as_ref()),
        ]);
    }
    for change in &diff.changes {
        sheet.rows.push(vec![
            text(change.kind),
            text(&change.name),
            text_or_blank(change.cell.as_deref()),
            text_or_blank(change.was_at.as_deref()),
            value_or_blank(change.old.as_ref()),
            value_or_blank(change.new.as_ref()),
        ]);
    }
    sheet
}

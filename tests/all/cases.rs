//! Runs `tests/cases`. A `#=>` comment says what the statement before it answers: its values (`~` allows 1e-6), some
//! JSON fields, or `error: some words`. Most lists are compared as sets, and a last item "..." allows more.

use serde_json::{Value, json};

use crate::common::{Folder, ends, files, is_near, project};

const ORDERED: [&str; 5] = ["values", "rows", "columns", "consistent", "solutions"];

fn is_number(wanted: &str, found: &Value) -> bool {
    let is_rough = wanted.starts_with('~');
    let text = wanted.trim_start_matches('~');
    if text == "(,)" || found["empty"] == true {
        return text == "(,)" && found["empty"] == true;
    }
    let inner = text.trim_matches(['[', ']', '(', ')']);
    let (lo, hi) = inner.split_once([',', ';']).unwrap_or((inner, inner));
    let is_end = |wanted: &str, end: f64, open: bool, key: &str| {
        wanted
            .trim()
            .parse()
            .is_ok_and(|wanted| is_near(wanted, end, if is_rough { 2e-6 } else { 1e-9 }))
            && (is_rough || found[key] == open)
    };
    found["undefined"] == text.contains(';')
        && is_end(lo, ends(found).0, text.starts_with('('), "lo_open")
        && is_end(hi, ends(found).1, text.ends_with(')'), "hi_open")
}

fn is_subset(wanted: &[Value], found: &[Value]) -> bool {
    let Some((first, rest)) = wanted.split_first() else {
        return true;
    };
    (0..found.len()).any(|at| {
        matches(first, &found[at], "")
            && is_subset(rest, &[&found[..at], &found[at + 1..]].concat())
    })
}

fn matches(wanted: &Value, found: &Value, key: &str) -> bool {
    match (wanted, found) {
        (Value::Object(fields), _) => fields.iter().all(|(key, field)| {
            found
                .get(key)
                .is_some_and(|found| matches(field, found, key))
        }),
        (Value::Array(items), Value::Array(found)) => {
            let some = items.strip_suffix(&[json!("...")]);
            let (items, fits) = some.map_or((&items[..], items.len() == found.len()), |some| {
                (some, some.len() <= found.len())
            });
            fits && if ORDERED.contains(&key) {
                items
                    .iter()
                    .zip(found)
                    .all(|(item, found)| matches(item, found, ""))
            } else {
                is_subset(items, found)
            }
        }
        (Value::String(text), Value::Object(value)) if value.contains_key("lo") => {
            is_number(text, found)
        }
        (Value::String(text), Value::Object(value)) => value["text"] == *text,
        (Value::String(text), Value::String(found)) => {
            text == found
                || (text.starts_with('*') && fits(text, found))
                || (key.is_empty() && found.starts_with(&format!("{text}=")))
        }
        (Value::Number(a), Value::Number(b)) => {
            is_near(a.as_f64().unwrap(), b.as_f64().unwrap(), 1e-5)
        }
        _ => wanted == found,
    }
}

/// Whether a text is a pattern's pieces between `*`, in order.
fn fits(pattern: &str, text: &str) -> bool {
    pattern
        .split('*')
        .try_fold(text, |rest, piece| Some(rest.split_once(piece)?.1))
        .is_some()
}

fn meets(expectation: &str, answer: &Value) -> bool {
    if let Some((first, other)) = expectation.split_once(" || ") {
        return meets(first, answer) || meets(other, answer);
    }
    if let Some(words) = expectation.strip_prefix("note:") {
        return answer["notes"].to_string().contains(words.trim());
    }
    if let Some(words) = expectation.strip_prefix("error:") {
        return answer["kind"] == "error"
            && format!("{} {}", answer["message"], answer["hint"]).contains(words.trim());
    }
    if expectation.starts_with('{') {
        return answer["kind"] != "error"
            && matches(&serde_json::from_str(expectation).unwrap(), answer, "");
    }
    let shown: Vec<&Value> = answer["values"]
        .as_array()
        .map_or(vec![&answer["value"]], |values| {
            values.iter().map(|named| &named["value"]).collect()
        });
    matches(
        &json!(expectation.split(" | ").collect::<Vec<_>>()),
        &json!(shown),
        "values",
    )
}

#[test]
fn every_case_gives_its_answers() {
    let mut failures = Vec::new();
    for case in files(&project("tests/cases"), "atms") {
        let ran = Folder::new().run(&["--json", "--keep-going", case.to_str().unwrap()]);
        let answers = ran.answers();
        let mut expected = Vec::new();
        let mut statement = 0;
        assert!(
            matches!(ran.status, Some(0 | 1)),
            "{}: {}",
            case.display(),
            ran.err
        );
        for (line, number) in std::fs::read_to_string(&case).unwrap().lines().zip(1..) {
            if !line.is_empty() && !line.starts_with([' ', '#', '}']) {
                statement = number;
            }
            if let Some((_, expectation)) = line.split_once("#=>") {
                let answer = answers
                    .iter()
                    .find(|answer| answer["line"] == statement)
                    .unwrap_or(&Value::Null);
                expected.push(json!(statement));
                failures.extend(
                    (!meets(expectation.trim(), answer))
                        .then(|| format!("{}:{number}: {line}\n  got {answer}", case.display())),
                );
            }
        }
        let unexpected = answers
            .iter()
            .filter(|answer| answer["kind"] == "error" && !expected.contains(&answer["line"]));
        failures.extend(unexpected.map(|answer| format!("{}: {answer}", case.display())));
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

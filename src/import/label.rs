//! Labels to names, and periods to indices.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::interval::calendar::MONTHS;
use crate::syntax::{key_text, token};

/// A number outside these is taken for a figure, and not for a year.
pub const YEARS: std::ops::RangeInclusive<i64> = 1900..=2200;

/// The month, from one, that a word in lower case names in full or by its first letters.
fn month_named(word: &str) -> Option<i64> {
    let at = MONTHS
        .iter()
        .position(|month| word.len() >= 3 && month.to_lowercase().starts_with(word))?;
    Some(at as i64 + 1)
}

/// `Net income (loss)` is `net_income_loss`. Empty if the label has no letter or digit.
pub fn name(label: &str) -> String {
    let lower = label.to_lowercase();
    let is_letter =
        |c: char| c.is_ascii_alphanumeric() || (!c.is_ascii() && token::is_word(&format!("a{c}")));
    let mut name = String::with_capacity(lower.len());
    for run in lower
        .split(|c: char| !is_letter(c))
        .filter(|run| !run.is_empty())
    {
        if !name.is_empty() {
            name.push('_');
        }
        name += run;
    }
    match &*name {
        "" => name,
        _ if token::RESERVED.contains(&&*name) || name == "pi" || name == "π" => name + "_",
        _ if !token::is_word(&name) => format!("_{name}"),
        _ => name,
    }
}

/// A label that is written as a name already, such as `loan.balance[east, 3]`, as its family and its indices.
pub fn as_written(label: &str) -> Option<(&str, Vec<String>)> {
    let Some((family, indices)) = label
        .strip_suffix(']')
        .and_then(|label| label.split_once('['))
    else {
        if !label.contains('.') || !token::is_word(label) {
            return None;
        }
        return Some((label, Vec::new()));
    };
    let mut keys: Vec<String> = Vec::new();
    for piece in indices.split(", ") {
        match keys.last_mut() {
            // The comma was inside quotes.
            Some(last) if last.matches('"').count() % 2 == 1 => *last += &format!(", {piece}"),
            _ => keys.push(piece.to_owned()),
        }
    }
    let are_keys = keys
        .iter()
        .all(|key| *key == key_text(key.trim_matches('"')));
    if are_keys && token::is_word(family) {
        Some((family, keys))
    } else {
        None
    }
}

/// Hands out names, each once.
#[derive(Default)]
pub struct Unique {
    taken: FxHashSet<String>,
    next: FxHashMap<String, usize>,
}

impl Unique {
    /// `wanted` or, if that is taken, the first free `numbered(2)`, `numbered(3)` and so on.
    pub fn take(&mut self, wanted: String, numbered: impl Fn(usize) -> String) -> String {
        let mut name = wanted.clone();
        while !self.taken.insert(name.clone()) {
            name = numbered(
                *self
                    .next
                    .entry(wanted.clone())
                    .and_modify(|next| *next += 1)
                    .or_insert(2),
            );
        }
        name
    }
}

/// The runs of letters and of digits.
fn runs(text: &str) -> Vec<String> {
    let mut runs = Vec::<String>::new();
    let mut last = None;
    for character in text.to_lowercase().chars() {
        let class = if character.is_alphanumeric() {
            Some(character.is_ascii_digit())
        } else {
            None
        };
        match runs.last_mut() {
            Some(run) if class.is_some() && class == last => run.push(character),
            _ => runs.extend(class.map(|_| character.to_string())),
        }
        last = class;
    }
    runs
}

/// The year that a period falls in, if it names just one.
pub fn year(text: &str) -> Option<i64> {
    /// A year of two digits is in the last century from this one on.
    const FIRST_OF_LAST_CENTURY: i64 = 70;
    if !text.contains(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let runs = runs(text);
    let years: Vec<i64> = runs.iter().filter_map(|run| full_year(run)).collect();
    let numbers = runs.iter().filter(|run| is_a_number(run)).count();
    match (&years[..], &runs[..]) {
        (&[year], [.., last]) => {
            // As in 2023/24, where 24 can be no month.
            let next = (year + 1) % 100;
            let spans_two = numbers == 2 && next > 12 && *last == next.to_string();
            if spans_two { None } else { Some(year) }
        }
        ([], [prefix, short, ..])
            if numbers == 1 && short.len() == 2 && matches!(&**prefix, "fy" | "cy") =>
        {
            let short: i64 = short.parse().ok()?;
            Some(
                short
                    + if short < FIRST_OF_LAST_CENTURY {
                        2000
                    } else {
                        1900
                    },
            )
        }
        _ => None,
    }
}

fn is_a_number(run: &str) -> bool {
    run.starts_with(|c: char| c.is_ascii_digit())
}

/// The year that a run of four digits is.
fn full_year(run: &str) -> Option<i64> {
    let year = run.parse().ok()?;
    if run.len() == 4 && YEARS.contains(&year) {
        Some(year)
    } else {
        None
    }
}

/// Whether text is a year, a quarter, a month or a date. A plain number is one only if it is a year.
pub fn is_period(text: &str) -> bool {
    const WORDS: [&str; 30] = [
        "fy", "cy", "q", "h", "m", "y", "p", "w", "t", "year", "yr", "quarter", "qtr", "month",
        "week", "period", "ended", "ending", "fiscal", "a", "e", "f", "actual", "budget",
        "forecast", "plan", "as", "of", "at", "end",
    ];
    let (numbers, mut words): (Vec<String>, Vec<String>) =
        runs(text).into_iter().partition(|run| is_a_number(run));
    if !words.is_empty() {
        words.retain(|word| month_named(word).is_none());
        let are_known = words.iter().all(|word| WORDS.contains(&word.as_str()));
        return words.is_empty() || (are_known && !numbers.is_empty());
    }
    let has_year = numbers.iter().any(|run| full_year(run).is_some());
    match numbers.len() {
        0 => false,
        1 => has_year && text.len() == 4,
        2 => has_year && text.contains(['-', '/']),
        _ => {
            let are_short = numbers.iter().all(|run| run.len() <= 2);
            text.matches(['-', '/', '.']).count() == 2 && (has_year || are_short)
        }
    }
}

/// Whether a heading is for the last or the next twelve months, or the year so far.
pub fn is_trailing(text: &str) -> bool {
    ["ttm", "ltm", "ytd", "ntm"]
        .iter()
        .any(|word| text.eq_ignore_ascii_case(word))
}

/// The index for each of some texts: its year if that tells them apart, and otherwise itself.
pub fn indices(texts: &[&str]) -> Vec<String> {
    let distinct: FxHashSet<&str> = texts
        .iter()
        .copied()
        .filter(|text| !is_trailing(text))
        .collect();
    let years: Option<FxHashSet<i64>> = distinct.iter().map(|text| year(text)).collect();
    let by_year = years.is_some_and(|years| years.len() == distinct.len());
    texts
        .iter()
        .map(|text| match year(text) {
            Some(year) if by_year => year.to_string(),
            _ => key_text(text),
        })
        .collect()
}

/// A period's year, month and day, as far as it says them. A quarter counts as its last month.
fn moment(text: &str) -> Option<[i64; 3]> {
    let runs = runs(text);
    let small: Vec<i64> = runs
        .iter()
        .filter(|run| run.len() <= 2)
        .filter_map(|run| run.parse().ok())
        .collect();
    let marked = |letter: &str| {
        runs.windows(2)
            .find(|pair| pair[0] == letter)
            .and_then(|pair| pair[1].parse::<i64>().ok())
    };
    let (month, day) = match (runs.iter().find_map(|run| month_named(run)), &small[..]) {
        (Some(month), _) => (month, small.last().copied().unwrap_or(0)),
        _ if let Some(quarter) = marked("q") => (3 * quarter, 0),
        (None, &[day, month]) if day > 12 || text.contains('.') => (month, day),
        (None, &[month, day]) => (month, day),
        (None, &[number]) => (number, 0),
        _ => return None,
    };
    Some([year(text).unwrap_or(0), month, day])
}

pub fn is_early_january(text: &str) -> bool {
    moment(text).is_some_and(|[_, month, day]| month == 1 && (1..=6).contains(&day))
}

/// The periods among some indices, each once, the earliest first. Those with no year keep the order of the file.
pub fn in_time(indices: &[String]) -> Option<Vec<String>> {
    let mut seen = FxHashSet::default();
    let is_own = |index: &&String| {
        is_period(index.trim_matches('"'))
            && index.parse::<i64>().is_err()
            && seen.insert((*index).clone())
    };
    let mut periods: Vec<String> = indices.iter().filter(is_own).cloned().collect();
    let moments: Vec<[i64; 3]> = periods
        .iter()
        .map(|period| moment(period))
        .collect::<Option<_>>()?;
    if moments.iter().all(|[year, ..]| *year > 0) {
        periods.sort_by_key(|period| moment(period));
    } else if moments.windows(2).all(|pair| pair[0] > pair[1]) {
        periods.reverse();
    }
    if periods.len() > 1 {
        Some(periods)
    } else {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn periods_are_put_in_the_order_of_time() {
        let order = |indices: &[&str]| {
            in_time(
                &indices
                    .iter()
                    .map(|&index| index.to_owned())
                    .collect::<Vec<_>>(),
            )
            .unwrap()
        };
        assert_eq!(
            order(&["\"Q1 2025\"", "ttm", "\"Q4 2024\""]),
            ["\"Q4 2024\"", "\"Q1 2025\""]
        );
        assert_eq!(order(&["Nov", "Dec", "Jan"]), ["Nov", "Dec", "Jan"]);
    }
}

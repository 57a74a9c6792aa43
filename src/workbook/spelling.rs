//! Texts as numbers and numbers as texts, as a spreadsheet set up for the United States has them.

use std::cmp::Ordering;

use crate::interval::calendar::{Date, MONTHS};
use crate::interval::decimal::Decimal;
use crate::xlsx::Constant;

/// The days from the start of 1900 to that of 1904.
pub const DAYS_TO_1904: i64 = 1462;
/// A year of two digits is in the last century from this one on.
const FIRST_OF_LAST_CENTURY: i64 = 30;
/// A number that would be longer is written with an exponent.
const LONGEST_PLAIN: usize = 20;
const SECONDS_IN_A_DAY: f64 = 86_400.0;

/// The number, date or time that a text spells. Days are counted from `day_zero`.
pub fn spelled_number(text: &str, day_zero: i64) -> Option<f64> {
    if !text.contains(|c: char| c.is_ascii_digit()) {
        return None;
    }
    match amount(text.trim_matches(' ')) {
        None if !text.starts_with(' ') => moment(text, day_zero),
        amount => amount,
    }
}

/// `-$1,200.5`, `(250)`, `3%` or `1e3`.
pub fn amount(text: &str) -> Option<f64> {
    const CURRENCIES: [char; 2] = ['$', '€'];
    if let Some(inner) = text
        .strip_prefix('(')
        .and_then(|text| text.strip_suffix(')'))
    {
        return amount(inner.trim())
            .filter(|number| *number >= 0.0)
            .map(|number| -number);
    }
    let (text, places) = match text.strip_suffix('%') {
        Some(hundredths) => (hundredths.trim_end(), -2),
        None => (text, 0),
    };
    let text = text.strip_prefix(CURRENCIES).unwrap_or(text).trim_start();
    let is_negative = text.starts_with('-');
    let text = text.strip_prefix(['-', '+']).unwrap_or(text).trim_start();
    let text = text
        .strip_prefix(CURRENCIES)
        .or(text.strip_suffix('€'))
        .unwrap_or(text)
        .trim();
    let (whole, rest) = text.split_at(text.find(['.', 'e', 'E']).unwrap_or(text.len()));
    let has_whole_thousands = whole.split(',').skip(1).all(|group| group.len() >= 3);
    if !has_whole_thousands || !text.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
        return None;
    }
    let size: f64 = (whole.replace(',', "") + rest)
        .parse()
        .ok()
        .filter(|size: &f64| size.is_finite())?;
    let size = Decimal::parse(&size.to_string())?
        .shifted(places)
        .value()
        .middle()
        .nearest();
    Some(if is_negative { -size } else { size })
}

/// A date, a time, or a date and then a time.
pub fn moment(text: &str, day_zero: i64) -> Option<f64> {
    let Some(colon) = text.find(':') else {
        return Some((date(text)?.number() - day_zero) as f64);
    };
    let (day, clock) = text.split_at(text[..colon].rfind(' ').unwrap_or(0));
    let day = if day.is_empty() {
        0
    } else {
        date(day)?.number() - day_zero
    };
    Some(day as f64 + time(clock.trim())?)
}

fn date(text: &str) -> Option<Date> {
    let parts: Vec<&str> = text
        .split(['/', '-', ' ', ','])
        .filter(|part| !part.is_empty())
        .collect();
    let whole = |part: &str| part.parse::<u16>().ok().map(i64::from);
    let (year, month, day) = match parts[..] {
        [year, month, day] if year.len() == 4 && whole(year).is_some() => {
            (year, whole(month)?, whole(day)?)
        }
        [day, month, year] if let Some(month) = month_named(month) => (year, month, whole(day)?),
        [month, day, year] => (year, month_named(month).or(whole(month))?, whole(day)?),
        [month, year] if year.len() == 4 => (year, month_named(month).or(whole(month))?, 1),
        _ => return None,
    };
    let year = match whole(year)? {
        short if short < FIRST_OF_LAST_CENTURY => 2000 + short,
        short if short < 100 => 1900 + short,
        year => year,
    };
    Date::parse(&format!("{year:04}-{month:02}-{day:02}"))
}

fn month_named(word: &str) -> Option<i64> {
    let word = word.to_lowercase();
    let at = MONTHS
        .iter()
        .position(|month| word.len() >= 3 && month.to_lowercase().starts_with(&word))?;
    Some(at as i64 + 1)
}

/// As a share of a day.
fn time(text: &str) -> Option<f64> {
    let text = text.to_lowercase();
    let clock = text.trim_end_matches(['a', 'p', 'm', ' ']);
    let mut parts = clock.split(':');
    let hours = f64::from(parts.next()?.parse::<u16>().ok()?);
    let minutes = f64::from(parts.next()?.parse::<u16>().ok()?);
    let seconds = parts.next().map_or(Some(0.0), amount)?;
    let hours = match text[clock.len()..].trim() {
        _ if parts.next().is_some() => return None,
        "" => hours,
        "am" | "a" if hours <= 12.0 => hours % 12.0,
        "pm" | "p" if hours <= 12.0 => hours % 12.0 + 12.0,
        _ => return None,
    };
    Some((3600.0 * hours + 60.0 * minutes + seconds) / SECONDS_IN_A_DAY)
}

/// A number to the fifteen digits that a spreadsheet keeps.
pub fn general(number: f64) -> String {
    let scientific = format!("{number:.14e}");
    let plain = (scientific.parse().unwrap_or(number) + 0.0).to_string();
    if plain.trim_start_matches('-').len() <= LONGEST_PLAIN {
        return plain;
    }
    let (digits, exponent) = scientific.split_once('e').unwrap_or_default();
    let exponent: i32 = exponent.parse().unwrap_or(0);
    format!(
        "{}E{exponent:+03}",
        digits.trim_end_matches('0').trim_end_matches('.')
    )
}

/// What `&` makes of a constant.
pub fn spelling(constant: &Constant) -> String {
    match constant {
        Constant::Blank => String::new(),
        Constant::Number(number) => general(*number),
        Constant::Text(text) => text.to_string(),
        Constant::Truth(true) => "TRUE".to_owned(),
        Constant::Truth(false) => "FALSE".to_owned(),
        Constant::Error(name) => name.spelling().to_owned(),
    }
}

/// The order of a dictionary: case does not count, and signs come before digits and digits before letters.
pub fn text_order(a: &str, b: &str) -> Ordering {
    fn keys(text: &str) -> impl Iterator<Item = (bool, bool, char)> {
        text.chars()
            .flat_map(char::to_lowercase)
            .map(|c| (c.is_alphabetic(), c.is_numeric(), c))
    }
    keys(a).cmp(keys(b))
}

/// A text in which `*` stands for any run of characters and `?` for any one, unless `~` comes before it.
pub struct Pattern(Vec<Piece>);

#[derive(PartialEq)]
enum Piece {
    Run,
    Any,
    Just(char),
}

impl Pattern {
    pub fn is_one(text: &str) -> bool {
        text.contains(['*', '?', '~'])
    }

    pub fn of(text: &str) -> Pattern {
        let mut pieces = Vec::new();
        let mut characters = text.chars().map(lower);
        while let Some(character) = characters.next() {
            pieces.push(match character {
                '*' => Piece::Run,
                '?' => Piece::Any,
                '~' => match characters.next() {
                    Some(next) => Piece::Just(next),
                    None => break,
                },
                _ => Piece::Just(character),
            });
        }
        Pattern(pieces)
    }

    /// The same, with anything after it.
    pub fn open_ended(mut self) -> Pattern {
        self.0.push(Piece::Run);
        self
    }

    pub fn fits(&self, text: impl Iterator<Item = char>) -> bool {
        // Whether the text so far fits the first so many pieces.
        let mut reached = vec![false; self.0.len() + 1];
        reached[0] = true;
        self.pass_runs(&mut reached);
        for character in text.map(lower) {
            for (at, piece) in self.0.iter().enumerate().rev() {
                reached[at + 1] = match piece {
                    Piece::Run => reached[at + 1],
                    Piece::Any => reached[at],
                    Piece::Just(wanted) => reached[at] && *wanted == character,
                };
            }
            reached[0] = false;
            self.pass_runs(&mut reached);
            if !reached.contains(&true) {
                return false;
            }
        }
        reached[self.0.len()]
    }

    fn pass_runs(&self, reached: &mut [bool]) {
        for (at, piece) in self.0.iter().enumerate() {
            reached[at + 1] |= reached[at] && *piece == Piece::Run;
        }
    }
}

fn lower(character: char) -> char {
    character.to_lowercase().next().unwrap_or(character)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn texts_spell_numbers_dates_and_times() {
        for (text, number) in [
            (" 12 ", Some(12.0)),
            ("-3%", Some(-0.03)),
            ("(250)", Some(-250.0)),
            ("-$1,200.50", Some(-1200.5)),
            ("1e3", Some(1000.0)),
            ("15-Jan-21", Some(44_211.0)),
            ("January 15, 2021", Some(44_211.0)),
            ("1/15/2021 6:00 PM", Some(44_211.75)),
            ("2021-01-15", Some(44_211.0)),
            ("1,2", None),
            ("15/1/2021", None),
            ("Year 1", None),
            ("", None),
        ] {
            assert_eq!(spelled_number(text, 0), number, "{text}");
        }
    }

    #[test]
    fn numbers_keep_fifteen_digits() {
        assert_eq!(general(0.1 + 0.2), "0.3");
        assert_eq!(general(-1234.5), "-1234.5");
        assert_eq!(general(1.5e25), "1.5E+25");
    }

    #[test]
    fn patterns_have_wildcards_and_escapes() {
        let fits = |text: &str, pattern| Pattern::of(pattern).fits(text.chars());
        assert!(
            fits("Rent north", "rent*") && fits("abc", "a?c") && fits("", "*") && fits("a*", "a~*")
        );
        assert!(!fits("ab", "a~*") && !fits("abc", "b*") && !fits("abcd", "*c"));
    }
}

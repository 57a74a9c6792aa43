//! Functions of text. Each is worked out for the values that its arguments now have.

use super::book::Saved;
use super::item::{Attempt, Item, Kind, frozen};
use super::translate::Translator;
use crate::interval::Interval;
use crate::interval::calendar::{self, Date, MONTHS};
use crate::interval::decimal::Decimal;
use crate::interval::step::Whole;
use crate::model::Address;
use crate::syntax::Comparison;

pub const FUNCTIONS: [&str; 15] = [
    "REPT",
    "CONCATENATE",
    "CONCAT",
    "TEXT",
    "LEFT",
    "RIGHT",
    "MID",
    "LEN",
    "UPPER",
    "LOWER",
    "TRIM",
    "SUBSTITUTE",
    "REPLACE",
    "SEARCH",
    "ADDRESS",
];
const LONGEST_TEXT: usize = 32_767;

pub fn spelled_number(text: &str) -> Option<Interval> {
    let text = text.trim().replace([',', '$'], "");
    let date = Date::parse(&text).map(|date| Interval::int(date.number()));
    let number = || {
        Some(
            Decimal::parse(text.trim_end_matches('%'))?
                .shifted(if text.ends_with('%') { -2 } else { 0 })
                .value(),
        )
    };
    date.or_else(|| number().filter(|_| !text.contains('_')))
}

/// Whether a text fits a pattern with `*` and `?`, in any case.
pub fn fits(text: &str, pattern: &str) -> bool {
    let text: Vec<char> = text.to_lowercase().chars().collect();
    let mut reached: Vec<bool> = (0..=text.len()).map(|at| at == 0).collect();
    for wanted in pattern.to_lowercase().chars() {
        let first = reached.iter().position(|&is_reached| is_reached);
        let step = |at: usize| match wanted {
            '*' => first.is_some_and(|first| at >= first),
            _ => at > 0 && reached[at - 1] && (wanted == '?' || wanted == text[at - 1]),
        };
        reached = (0..=text.len()).map(step).collect();
    }
    reached[text.len()]
}

fn date_text(number: i64, format: &str) -> Option<String> {
    let date = Date::of(Some(number).filter(|number| (1..=calendar::LAST_DAY).contains(number))?);
    let month = MONTHS[date.month as usize - 1];
    let letters: Vec<char> = format.to_lowercase().chars().collect();
    let piece = |run: &[char]| {
        Some(match (run[0], run.len()) {
            ('y', 1 | 2) => format!("{:02}", date.year % 100),
            ('y', _) => date.year.to_string(),
            ('m', width @ (1 | 2)) => format!("{:0width$}", date.month),
            ('m', 3) => month[..3].to_owned(),
            ('m', 4) => month.to_owned(),
            ('d', width @ (1 | 2)) => format!("{:0width$}", date.day),
            (' ' | '-' | '/' | ',' | '.', _) => run.iter().collect(),
            _ => return None,
        })
    };
    letters.chunk_by(|a, b| a == b).map(piece).collect()
}

/// A number in a format such as `$#,##0.0x` or `0%`.
fn number_text(value: Interval, format: &str) -> Option<String> {
    let first = format
        .find(['0', '#'])
        .filter(|_| !format.contains([';', '[', '_', '*', '?', 'E', '/']))?;
    let last = format.rfind(['0', '#'])?;
    let pattern = &format[first..=last];
    let places = pattern
        .split_once('.')
        .map_or(0, |(_, decimals)| decimals.len());
    let is_plain = pattern.chars().all(|c| "0#,.".contains(c))
        && !pattern.ends_with('#')
        && !pattern.starts_with("00")
        && !format[last..].contains(',');
    let scale = Interval::int(10).powi(places as i64 + if format.contains('%') { 2 } else { 0 });
    let scaled = Whole::Nearest
        .of(Decimal::of(value.lo).rounded(15, None).value() * scale)
        .integer()
        .filter(|_| is_plain)?;
    let mut digits = format!("{:0width$}", scaled.unsigned_abs(), width = places + 1);
    let point = digits.len() - places;
    digits.insert_str(point, if places > 0 { "." } else { "" });
    for at in (1..point)
        .rev()
        .skip(2)
        .step_by(3)
        .filter(|_| pattern.contains(','))
    {
        digits.insert(at, ',');
    }
    Some(
        format!(
            "{}{}{digits}{}",
            if scaled < 0 { "-" } else { "" },
            &format[..first],
            &format[last + 1..]
        )
        .replace(['"', '\\'], ""),
    )
}

impl Translator<'_> {
    /// The text that something now is; none for an error.
    pub fn spelling(&mut self, item: Item) -> Option<String> {
        let value = Some(self.pin(item.number)).filter(|value| !value.is_empty())?;
        Some(match item.kind {
            _ if let Some(text) = self.workbook.text_of(value) => text.to_owned(),
            Kind::Blank if value.is_zero() => String::new(),
            Kind::Truth => if value.is_zero() { "FALSE" } else { "TRUE" }.to_owned(),
            _ => Decimal::of(value.middle()).rounded(15, None).plain(),
        })
    }

    /// A criterion's comparison, and what it compares with.
    pub fn criterion(&mut self, criterion: Item) -> Attempt<(Comparison, Item)> {
        const SIGNS: [(&str, Comparison); 6] = [
            ("<=", Comparison::AtMost),
            (">=", Comparison::AtLeast),
            ("<>", Comparison::Unequal),
            ("<", Comparison::Less),
            (">", Comparison::Greater),
            ("=", Comparison::Equal),
        ];
        let is_text = self.is_text(criterion);
        if self.pin(is_text) != Interval::ONE {
            return Ok((
                Comparison::Equal,
                if criterion.kind == Kind::Truth {
                    criterion
                } else {
                    Item::number(criterion.number)
                },
            ));
        }
        let text = self.spelling(criterion).unwrap_or_default();
        let signed = SIGNS
            .iter()
            .find_map(|&(sign, comparison)| Some((comparison, text.strip_prefix(sign)?)));
        let (comparison, rest) = signed.unwrap_or((Comparison::Equal, &text));
        if rest.contains('~')
            || (rest.contains('/') && rest.starts_with(|c: char| c.is_ascii_digit()))
        {
            return frozen("its criterion is not translated");
        }
        let number = spelled_number(rest).map(|value| Saved::Number(value.middle().nearest()));
        Ok((
            comparison,
            self.constant(&number.unwrap_or_else(|| Saved::Text(rest.to_owned()))),
        ))
    }

    pub fn text_function(&mut self, name: &str, items: &[Item]) -> Attempt<Item> {
        let Some(texts) = items
            .iter()
            .map(|&item| self.spelling(item))
            .collect::<Option<Vec<String>>>()
        else {
            return Ok(Item::ERROR);
        };
        let count = |at: usize| {
            texts.get(at).map_or(Some(1), |text| {
                usize::try_from(spelled_number(text)?.floor().integer()?).ok()
            })
        };
        let part = |text: &str, from: usize, length: usize| {
            text.chars().skip(from).take(length).collect::<String>()
        };
        let result = match (name, &texts[..]) {
            ("CONCATENATE" | "CONCAT", _) => Some(texts.concat()),
            ("UPPER", [text]) => Some(text.to_uppercase()),
            ("LOWER", [text]) => Some(text.to_lowercase()),
            ("TRIM", [text]) => Some(text.split_whitespace().collect::<Vec<_>>().join(" ")),
            ("REPT", [text, _]) => count(1)
                .filter(|&times| text.len().saturating_mul(times) <= LONGEST_TEXT)
                .map(|times| text.repeat(times)),
            ("LEN", [text]) => return Ok(Item::whole(text.chars().count())),
            ("LEFT", [text, ..]) => count(1).map(|length| part(text, 0, length)),
            ("RIGHT", [text, ..]) => count(1)
                .map(|length| part(text, text.chars().count().saturating_sub(length), length)),
            ("MID", [text, _, _]) => count(1)
                .zip(count(2))
                .and_then(|(from, length)| Some(part(text, from.checked_sub(1)?, length))),
            ("SUBSTITUTE", [text, old, new]) => Some(if old.is_empty() {
                text.clone()
            } else {
                text.replace(old, new)
            }),
            ("REPLACE", [text, _, _, new]) => count(1).zip(count(2)).and_then(|(from, length)| {
                Some(
                    part(text, 0, from.checked_sub(1)?)
                        + new
                        + &part(text, (from - 1).saturating_add(length), usize::MAX),
                )
            }),
            ("SEARCH", [wanted, text]) if !wanted.contains(['*', '?']) => {
                let text = text.to_lowercase();
                return Ok(text.find(&wanted.to_lowercase()).map_or(Item::ERROR, |at| {
                    Item::whole(text[..at].chars().count() + 1)
                }));
            }
            ("ADDRESS", [_, _, rest @ ..])
                if rest
                    .get(1)
                    .is_none_or(|style| !matches!(&**style, "0" | "FALSE")) =>
            {
                let style = count(2).unwrap_or(1);
                let sign = |is_fixed: bool| if is_fixed { "$" } else { "" };
                let sheet = rest
                    .get(2)
                    .map_or_else(String::new, |sheet| format!("'{sheet}'!"));
                let address = count(0)
                    .zip(count(1))
                    .and_then(|(row, column)| Address::at(0, row as i64, column as i64));
                address.map(|address| {
                    format!(
                        "{sheet}{}{}{}{}",
                        sign(style % 2 == 1),
                        address.letters(),
                        sign(style < 3),
                        address.row
                    )
                })
            }
            ("TEXT", [text, format]) => {
                let Some(value) =
                    spelled_number(text).or(text.is_empty().then_some(Interval::ZERO))
                else {
                    return Ok(items[0]);
                };
                let date = || {
                    date_text(
                        value
                            .floor()
                            .integer()
                            .filter(|_| !self.book.counts_from_1904)?,
                        format,
                    )
                };
                let Some(text) = number_text(value, format).or_else(date) else {
                    return frozen(format!("the format {format} is not translated"));
                };
                Some(text)
            }
            _ => return frozen(format!("this form of {name} is not translated")),
        };
        Ok(result
            .filter(|text| text.len() <= LONGEST_TEXT)
            .map_or(Item::ERROR, |text| self.text(&text)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formats_and_patterns_are_a_spreadsheets() {
        let number = |text| spelled_number(text).unwrap();
        assert_eq!(
            number_text(number("-1234.56"), "$#,##0.0").unwrap(),
            "-$1,234.6"
        );
        assert_eq!(number_text(number("0.125"), "0%").unwrap(), "13%");
        assert_eq!(date_text(45_322, "mmm d, yyyy").unwrap(), "Jan 31, 2024");
        assert!(fits("North East", "n*e?st") && !fits("North", "n*e"));
    }
}

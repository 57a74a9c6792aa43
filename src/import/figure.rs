//! One cell as a number: `1,234`, `(1,234)`, `$1.2M`, `12,5 %`, `-`.

use super::grid::Cell;
use crate::interval::Interval;
use crate::interval::decimal::{self, Decimal, Unit};
use crate::syntax::token::rounding;

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Mark {
    Point,
    Comma,
}

#[derive(Clone, PartialEq, Debug)]
pub struct Figure {
    /// With a decimal point and no separators, and as many places as were written.
    digits: String,
    shift: i32,
    unit: Unit,
}

#[derive(Clone, PartialEq, Debug)]
pub enum Reading {
    Blank,
    Figure(Figure),
    Text,
}

const BLANKS: [&str; 20] = [
    "", "-", "--", "---", "–", "—", "−", ".", "..", "...", "n/a", "na", "n.a.", "n.a", "n/m", "nm",
    "#n/a", "null", "nan", "tbd",
];
const CURRENCIES: &[&str] = &[
    "US$", "R$", "A$", "C$", "HK$", "S$", "NZ$", "MX$", "$", "€", "£", "¥", "₹", "₦", "₩", "₽",
    "₺", "₪", "₫", "₱", "₴", "฿", "₵", "USD", "EUR", "GBP", "CHF", "JPY", "CNY", "RMB", "INR",
    "CAD", "AUD", "NZD", "SEK", "NOK", "DKK", "PLN", "CZK", "HUF", "BRL", "MXN", "ZAR", "NGN",
    "KES", "SGD", "HKD", "KRW", "TRY", "AED", "SAR", "ILS", "IDR", "THB", "PHP", "kr", "zł", "Kč",
    "Rs.", "Rs", "Rp", "Ft",
];

impl Figure {
    fn decimal(&self) -> Option<Decimal> {
        Some(Decimal::parse(&self.digits)?.shifted(self.shift))
    }

    pub fn value(&self) -> Interval {
        self.decimal()
            .map_or(Interval::EMPTY, |decimal| decimal.value())
    }

    /// As it is typed in a script.
    pub fn literal(&self) -> String {
        let is_percent = self.unit == Unit::Percent;
        self.decimal().map_or_else(String::new, |decimal| {
            if is_percent {
                decimal.shifted(2).plain() + "%"
            } else {
                decimal.plain()
            }
        })
    }

    /// From `low` to `high`, either of which may be missing. If `rounded`, half a unit of the last digit further.
    pub fn span(low: Option<&Figure>, high: Option<&Figure>, rounded: bool) -> String {
        let value = |figure: &Figure| match rounding(&figure.digits, figure.shift) {
            Some(slack) if rounded => figure.value() + slack,
            _ => figure.value(),
        };
        let span = low
            .map_or(Interval::ENTIRE, |low| value(low).or_more())
            .meet(high.map_or(Interval::ENTIRE, |high| value(high).or_less()));
        match low {
            Some(only) if low == high && !rounded => only.literal(),
            _ => decimal::literal(span, low.or(high).map_or(Unit::Plain, |figure| figure.unit)),
        }
    }
}

/// Digits in groups of three, or in the Indian way, without their separators.
fn ungrouped(whole: &str, separator: char) -> Option<String> {
    let groups: Vec<&str> = whole.split([separator, ' ', '\'', '’', '_']).collect();
    let fits = |size: usize| {
        groups[1..groups.len() - 1]
            .iter()
            .all(|group| group.len() == size)
            && (1..=size).contains(&groups[0].len())
    };
    let is_grouped = groups.len() == 1
        || (groups[groups.len() - 1].len() == 3
            && !groups[0].starts_with('0')
            && (fits(3) || fits(2)));
    Some(groups.concat())
        .filter(|digits| is_grouped && digits.bytes().all(|byte| byte.is_ascii_digit()))
}

/// East Asian keyboards have wide forms of the digits and signs.
fn narrow(c: char) -> char {
    const WIDE_FORMS_FROM_ASCII: u32 = 0xfee0;
    if ('！'..='～').contains(&c) {
        char::from((u32::from(c) - WIDE_FORMS_FROM_ASCII) as u8)
    } else {
        c
    }
}

fn has_a_digit(text: &str) -> bool {
    text.contains(|c: char| c.is_ascii_digit())
}

fn without_minus(text: &str) -> Option<&str> {
    let unbracketed = text
        .strip_prefix('(')
        .and_then(|rest| rest.strip_suffix(')'));
    let rest = unbracketed
        .or(text.strip_prefix(['-', '−', '–']))
        .or(text.strip_suffix(['-', '−']))?;
    if has_a_digit(rest) { Some(rest) } else { None }
}

fn without_currency_or_plus(text: &str) -> Option<&str> {
    for sign in CURRENCIES {
        if let Some(rest) = text.strip_prefix(sign).or(text.strip_suffix(sign)) {
            return Some(rest);
        }
    }
    text.strip_prefix('+')
}

/// The rest, and the power of ten that its suffix stands for. Only money makes `m` millions, and not metres.
fn without_scale(text: &str, is_money: bool) -> Option<(&str, i32)> {
    const SUFFIXES: [(&str, i32); 11] = [
        ("%", -2),
        ("k", 3),
        ("K", 3),
        ("MM", 6),
        ("M", 6),
        ("m", 6),
        ("mn", 6),
        ("B", 9),
        ("bn", 9),
        ("T", 12),
        ("x", 0),
    ];
    for (suffix, power) in SUFFIXES {
        if let Some(rest) = text.strip_suffix(suffix)
            && (is_money || suffix != "m")
        {
            return if has_a_digit(rest) {
                Some((rest, power))
            } else {
                None
            };
        }
    }
    None
}

/// A text without what stood round its digits.
struct Peeled<'a> {
    text: &'a str,
    negatives: usize,
    scale: Option<i32>,
}

/// Signs, brackets, currencies and suffixes come in any order, so they are peeled off until none is left.
fn peeled(whole: &str) -> Peeled<'_> {
    const MOST_LAYERS: usize = 6;
    let is_money = CURRENCIES.iter().any(|sign| whole.contains(sign));
    let mut text = whole.trim_start_matches('\'');
    let mut negatives = 0;
    let mut scale = None;
    for _ in 0..MOST_LAYERS {
        if let Some(rest) = without_minus(text) {
            negatives += 1;
            text = rest;
        } else if let Some(rest) = without_currency_or_plus(text) {
            text = rest;
        } else if scale.is_none()
            && let Some((rest, power)) = without_scale(text, is_money)
        {
            scale = Some(power);
            text = rest;
        } else {
            break;
        }
        text = text.trim();
    }
    Peeled {
        text,
        negatives,
        scale,
    }
}

pub fn read(cell: &Cell, mark: Mark) -> Reading {
    if cell.text.chars().any(|c| narrow(c) != c) {
        return read(
            &Cell {
                text: cell.text.chars().map(narrow).collect(),
                ..*cell
            },
            mark,
        );
    }
    let Peeled {
        text,
        negatives,
        scale,
    } = peeled(&cell.text);
    if text.len() <= 4 && BLANKS.contains(&&*text.to_lowercase()) {
        return if text.is_empty() && !cell.text.is_empty() && !CURRENCIES.contains(&&*cell.text) {
            Reading::Text
        } else {
            Reading::Blank
        };
    }
    let (point, separator) = if mark == Mark::Point || cell.is_typed {
        ('.', ',')
    } else {
        (',', '.')
    };
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, part) = mantissa.split_once(point).unwrap_or((mantissa, ""));
    match (ungrouped(whole, separator), exponent.parse::<i16>()) {
        (Some(whole), Ok(exponent))
            if negatives <= 1
                && whole.len() + part.len() > 0
                && part.bytes().all(|byte| byte.is_ascii_digit()) =>
        {
            let digits = format!("{}{whole}.{part}", if negatives == 1 { "-" } else { "" });
            Reading::Figure(Figure {
                digits,
                shift: i32::from(exponent) + scale.unwrap_or(0),
                unit: if scale == Some(-2) {
                    Unit::Percent
                } else {
                    Unit::Plain
                },
            })
        }
        _ => Reading::Text,
    }
}

/// What a cell is under either decimal mark.
pub fn sniff(cell: Option<&Cell>) -> Reading {
    cell.map_or(Reading::Blank, |cell| {
        Some(read(cell, Mark::Point))
            .filter(|reading| *reading != Reading::Text)
            .unwrap_or_else(|| read(cell, Mark::Comma))
    })
}

/// Whether text that is no figure was meant as one, as `1,2O0` was. A code, a time or a date was not.
pub fn is_mistyped(text: &str) -> bool {
    let unsigned = text
        .trim_start_matches(['(', '-', '−', '+', '$', '€', '£', ' '])
        .trim_end_matches(['-', '−']);
    let looks_like_a_digit = |c: char| "OolI".contains(c);
    let is_foreign = |c: char| (c.is_alphabetic() && !looks_like_a_digit(c)) || "-/:".contains(c);
    unsigned.starts_with(|c: char| c.is_ascii_digit()) && !unsigned.contains(is_foreign)
}

/// Whether a cell holds a spreadsheet's error in the place of a figure.
pub fn is_error(text: &str) -> bool {
    [
        "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!",
    ]
    .contains(&text)
}

/// Whether a figure has a currency that is written after it, where a point usually parts thousands.
pub fn ends_in_currency(text: &str) -> bool {
    CURRENCIES.iter().any(|sign| text.ends_with(sign))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn suffixes_and_currencies_are_read() {
        for (text, literal) in [
            ("850K", "850000"),
            ("2.1T", "2100000000000"),
            ("£1.5m", "1500000"),
            ("(₦1,500.00)", "-1500"),
        ] {
            let Reading::Figure(figure) = read(&Cell::new(text, false), Mark::Point) else {
                panic!("{text}")
            };
            assert_eq!(figure.literal(), literal);
        }
        assert_eq!(read(&Cell::new("5m", false), Mark::Point), Reading::Text);
    }
}

//! What a number format says of a cell's value.

use crate::interval::decimal::Unit;

#[derive(Clone, Copy, PartialEq, Debug, Default)]
pub struct Style {
    pub unit: Unit,
    /// To how many places the number is shown, if the format fixes that.
    pub places: Option<i8>,
}

impl Style {
    /// One of the formats that a file need not spell out.
    pub fn built_in(id: u32) -> Style {
        Style::of(match id {
            1 | 3 | 5 | 6 | 37 | 38 | 41 | 42 => "0",
            2 | 4 | 7 | 8 | 39 | 40 | 43 | 44 => "0.00",
            9 => "0%",
            10 => "0.00%",
            14..=17 | 22 => "yyyy-mm-dd",
            _ => "",
        })
    }

    pub fn of(format: &str) -> Style {
        let code = without_literals(format);
        let unit = if code.contains('%') {
            Unit::Percent
        } else if code.contains(['y', 'd']) || code.contains("mmm") {
            Unit::Date
        } else {
            Unit::Plain
        };
        let for_positives = code.split(';').next().unwrap_or_default();
        Style {
            unit,
            places: places(for_positives),
        }
    }
}

fn without_literals(format: &str) -> String {
    let mut code = String::new();
    let mut characters = format.chars();
    while let Some(character) = characters.next() {
        match character {
            '"' => drop(characters.find(|&end| end == '"')),
            '[' => drop(characters.find(|&end| end == ']')),
            '\\' | '_' | '*' => drop(characters.next()),
            _ => code.push(character.to_ascii_lowercase()),
        }
    }
    code
}

fn places(code: &str) -> Option<i8> {
    const DIGITS: [char; 3] = ['0', '#', '?'];
    if code.contains(['e', '/', 'h', 's']) {
        return None;
    }
    let (digits, rest) = code.split_at(code.rfind(DIGITS)? + 1);
    let decimals = digits
        .split_once('.')
        .map_or(0, |(_, after)| after.matches(DIGITS).count());
    // Each comma after the digits shows the number in thousands.
    let thousands = rest
        .chars()
        .take_while(|&character| character == ',')
        .count();
    let hundredths = code.matches('%').count();
    i8::try_from(decimals as i64 + 2 * hundredths as i64 - 3 * thousands as i64).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_format_says_how_many_places_are_shown() {
        for (format, expected) in [
            ("#,##0.00;(#,##0.00)", Some(2)),
            ("0.0%", Some(3)),
            ("#,##0,\" k\"", Some(-3)),
            ("0.0\"x.00\"", Some(1)),
            ("0.00E+00", None),
            ("General", None),
        ] {
            assert_eq!(Style::of(format).places, expected, "{format}");
        }
    }
}

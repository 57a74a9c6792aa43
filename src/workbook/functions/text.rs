//! Functions of text. Each is laid out for the values that its arguments now have.

use ssfmt::ast::FormatPart;
use ssfmt::{DateSystem, FormatOptions, NumberFormat};

use super::entry::{Call, Constants, Function, MANY, of_constants, of_formulas, of_scalars};
use super::tally::flattened;
use crate::interval::calendar::LAST_DAY;
use crate::interval::decimal::Unit;
use crate::workbook::build::{Attempt, Builder, Scalar, error, frozen};
use crate::workbook::spelling::{Pattern, spelled_number, spelling};
use crate::workbook::translate::{Array, Operand, Translator};
use crate::xlsx::{Constant, ErrorName, Formula, Style};

pub const FUNCTIONS: &[Function] = &[
    of_constants("CONCATENATE", 1..=MANY, |arguments| {
        text(
            (0..arguments.all.len())
                .map(|at| arguments.text(at))
                .collect(),
        )
    }),
    of_formulas("CONCAT", 1..=MANY, |translator, call| {
        let texts = all_texts(translator, call.arguments, true)?;
        Ok(translator.build.scalar(&text(texts.concat())?).into())
    }),
    of_formulas("TEXTJOIN", 3..=MANY, join),
    of_constants("LEN", 1..=1, |arguments| {
        Ok(Constant::Number(
            arguments.text(0).encode_utf16().count() as f64
        ))
    }),
    of_constants("UPPER", 1..=1, |arguments| {
        text(arguments.text(0).to_uppercase())
    }),
    of_constants("LOWER", 1..=1, |arguments| {
        text(arguments.text(0).to_lowercase())
    }),
    of_constants("PROPER", 1..=1, proper),
    of_constants("TRIM", 1..=1, |arguments| {
        text(
            arguments
                .text(0)
                .split(' ')
                .filter(|word| !word.is_empty())
                .collect::<Vec<_>>()
                .join(" "),
        )
    }),
    of_constants("CLEAN", 1..=1, |arguments| {
        text(arguments.text(0).replace(|c: char| c < ' ', ""))
    }),
    of_constants("LEFT", 1..=2, |arguments| {
        text(part(&arguments.text(0), 0, arguments.count_or(1, 1)?))
    }),
    of_constants("RIGHT", 1..=2, |arguments| {
        let whole = arguments.text(0);
        text(part(
            &whole,
            whole
                .chars()
                .count()
                .saturating_sub(arguments.count_or(1, 1)?),
            usize::MAX,
        ))
    }),
    of_constants("MID", 3..=3, |arguments| {
        text(part(
            &arguments.text(0),
            start_of(arguments, 1)?,
            arguments.count_or(2, 0)?,
        ))
    }),
    of_constants("REPLACE", 4..=4, replace),
    of_constants("SUBSTITUTE", 3..=4, substitute),
    of_constants("REPT", 2..=2, |arguments| {
        let times = arguments.count_or(1, 0)?;
        text(
            arguments
                .text(0)
                .repeat(times.min(LONGEST_TEXT / arguments.text(0).len().max(1) + 1)),
        )
    }),
    of_constants("EXACT", 2..=2, |arguments| {
        Ok(Constant::Truth(arguments.text(0) == arguments.text(1)))
    }),
    of_constants("FIND", 2..=3, find),
    of_constants("SEARCH", 2..=3, search),
    of_constants("TEXTBEFORE", 2..=3, |arguments| {
        around(arguments).and_then(|[before, _]| text(before))
    }),
    of_constants("TEXTAFTER", 2..=3, |arguments| {
        around(arguments).and_then(|[_, after]| text(after))
    }),
    of_formulas("TEXTSPLIT", 2..=2, split),
    of_constants("CHAR", 1..=1, |arguments| {
        u8::try_from(arguments.count_or(0, 0)?).or(Err(ErrorName::Value))?;
        character(arguments)
    }),
    of_constants("UNICHAR", 1..=1, character),
    of_constants("CODE UNICODE", 1..=1, |arguments| {
        Ok(Constant::Number(
            u32::from(arguments.text(0).chars().next().ok_or(ErrorName::Value)?).into(),
        ))
    }),
    of_scalars("VALUE", 1..=1, |build, arguments| {
        let value = build.without_truth(arguments[0]);
        Ok(Scalar::Number(build.number(value)))
    }),
    of_constants("NUMBERVALUE", 1..=3, number_value),
    of_constants("VALUETOTEXT", 1..=1, |arguments| text(arguments.text(0))),
    of_scalars("TEXT", 2..=2, formatted),
    of_constants("FIXED", 1..=3, |arguments| {
        fixed(
            arguments,
            if arguments.number(2)? == 0.0 {
                "#,##0"
            } else {
                "0"
            },
        )
    }),
    of_constants("DOLLAR", 1..=2, |arguments| fixed(arguments, "$#,##0")),
];

const LONGEST_TEXT: usize = 32_767;
/// No format that a spreadsheet takes is longer.
const LONGEST_FORMAT: usize = 255;

fn text(text: String) -> Result<Constant, ErrorName> {
    if text.len() > LONGEST_TEXT {
        Err(ErrorName::Value)
    } else {
        Ok(Constant::text(text))
    }
}

fn part(text: &str, from: usize, length: usize) -> String {
    text.chars().skip(from).take(length).collect()
}

/// A position that counts from one, as one that counts from zero.
fn start_of(arguments: &Constants, at: usize) -> Result<usize, ErrorName> {
    arguments
        .count_or(at, 1)?
        .checked_sub(1)
        .ok_or(ErrorName::Value)
}

fn all_texts(
    translator: &mut Translator,
    arguments: &[Formula],
    skips_empty: bool,
) -> Attempt<Vec<String>> {
    let mut texts = Vec::new();
    for operand in flattened(translator, arguments)? {
        for &member in &translator.array_of(&operand)?.members {
            texts.push(translator.build.known_text(member)?.to_string());
        }
    }
    texts.retain(|text| !(skips_empty && text.is_empty()));
    Ok(texts)
}

fn join(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let between = all_texts(translator, &call.arguments[..1], false)?;
    let skips_empty = call.given(1).is_none() || call.truth_or(translator, 1, true)?;
    let mut joined = String::new();
    for (at, piece) in all_texts(translator, &call.arguments[2..], skips_empty)?
        .iter()
        .enumerate()
    {
        if at > 0 {
            joined += &between[(at - 1) % between.len()];
        }
        joined += piece;
        if joined.len() > LONGEST_TEXT {
            return error(ErrorName::Value);
        }
    }
    Ok(translator.build.text(&joined).into())
}

fn proper(arguments: &Constants) -> Result<Constant, ErrorName> {
    let mut result = String::new();
    let mut follows_a_letter = false;
    for character in arguments.text(0).chars() {
        if follows_a_letter {
            result.extend(character.to_lowercase());
        } else {
            result.extend(character.to_uppercase());
        }
        follows_a_letter = character.is_alphabetic();
    }
    text(result)
}

fn replace(arguments: &Constants) -> Result<Constant, ErrorName> {
    let whole = arguments.text(0);
    let from = start_of(arguments, 1)?;
    let end = from.saturating_add(arguments.count_or(2, 0)?);
    text(part(&whole, 0, from) + &arguments.text(3) + &part(&whole, end, usize::MAX))
}

fn substitute(arguments: &Constants) -> Result<Constant, ErrorName> {
    let [mut whole, old, new] = [0, 1, 2].map(|at| arguments.text(at));
    let which = start_of(arguments, 3)?;
    if old.is_empty() {
        return text(whole);
    }
    if arguments.all.len() < 4 {
        let is_too_long = whole.matches(&old).count() * new.len() > LONGEST_TEXT;
        return if is_too_long {
            Err(ErrorName::Value)
        } else {
            text(whole.replace(&old, &new))
        };
    }
    if let Some((at, _)) = whole.match_indices(&old).nth(which) {
        whole.replace_range(at..at + old.len(), &new);
    }
    text(whole)
}

/// The position of the first place, from a start, at which the rest of a text passes a test.
fn first_place(
    arguments: &Constants,
    is_here: impl Fn(&str) -> bool,
) -> Result<Constant, ErrorName> {
    let whole = arguments.text(1);
    let starts = whole.char_indices().map(|(at, _)| at).chain([whole.len()]);
    let (place, _) = starts
        .enumerate()
        .skip(start_of(arguments, 2)?)
        .find(|&(_, at)| is_here(&whole[at..]))
        .ok_or(ErrorName::Value)?;
    Ok(Constant::Number(place as f64 + 1.0))
}

fn find(arguments: &Constants) -> Result<Constant, ErrorName> {
    let sought = arguments.text(0);
    first_place(arguments, |rest| rest.starts_with(&sought))
}

fn search(arguments: &Constants) -> Result<Constant, ErrorName> {
    let sought = arguments.text(0);
    if sought.len() > LONGEST_FORMAT {
        return Err(ErrorName::Value);
    }
    let pattern = Pattern::of(&sought).open_ended();
    first_place(arguments, |rest| pattern.fits(rest.chars()))
}

/// What comes before and after one of the places where a mark is, counted from the end if negative.
fn around(arguments: &Constants) -> Result<[String; 2], ErrorName> {
    let [whole, mark] = [0, 1].map(|at| arguments.text(at));
    let found = match arguments.number_or(2, 1.0)? as i64 {
        0 => return Err(ErrorName::Value),
        which if which > 0 => whole.match_indices(&mark).nth(which as usize - 1),
        which => whole
            .rmatch_indices(&mark)
            .nth(which.unsigned_abs() as usize - 1),
    };
    let (at, _) = found.ok_or(ErrorName::NotAvailable)?;
    Ok([whole[..at].to_owned(), whole[at + mark.len()..].to_owned()])
}

fn split(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let [whole, mark] = &all_texts(translator, call.arguments, false)?[..] else {
        return call.untranslated();
    };
    if mark.is_empty() || whole.is_empty() {
        return error(ErrorName::Value);
    }
    let members: Vec<Scalar> = whole
        .split(mark.as_str())
        .map(|piece| translator.build.text(piece))
        .collect();
    Ok(Array {
        columns: members.len(),
        members,
    }
    .into())
}

fn character(arguments: &Constants) -> Result<Constant, ErrorName> {
    match arguments.count_or(0, 0)? {
        0 => Err(ErrorName::Value),
        code @ 128..160 => text(
            encoding_rs::WINDOWS_1252
                .decode(&[code as u8])
                .0
                .into_owned(),
        ),
        code => text(
            u32::try_from(code)
                .ok()
                .and_then(char::from_u32)
                .ok_or(ErrorName::Value)?
                .to_string(),
        ),
    }
}

fn number_value(arguments: &Constants) -> Result<Constant, ErrorName> {
    let point = arguments.text(1).chars().next().unwrap_or('.');
    let group = arguments
        .text(2)
        .chars()
        .next()
        .unwrap_or(if point == ',' { '.' } else { ',' });
    let plain = arguments
        .text(0)
        .replace([group, ' '], "")
        .replace(point, ".");
    if plain.is_empty() {
        return Ok(Constant::Number(0.0));
    }
    spelled_number(&plain, arguments.day_zero)
        .map(Constant::Number)
        .ok_or(ErrorName::Value)
}

/// A number rounded as a format shows it, which the library does not always do. `None` if it would lose its digits.
fn as_shown(number: f64, format: &str) -> Option<f64> {
    const LARGEST: f64 = 1e15;
    const LEAST_IN_GENERAL: f64 = 1e-9;
    let section = format
        .split(';')
        .nth(usize::from(number < 0.0))
        .unwrap_or(format);
    let style = Style::of(section);
    match style.places {
        Some(_) if number.abs() >= LARGEST => None,
        Some(places @ ..0) if style.unit != Unit::Date => {
            let step = 10_f64.powi(-i32::from(places));
            Some((number / step).round() * step)
        }
        None if number != 0.0
            && number.abs() < LEAST_IN_GENERAL
            && format.eq_ignore_ascii_case("general") =>
        {
            None
        }
        _ => Some(number),
    }
}

/// `None` if the format cannot be read.
fn in_format(value: &Constant, format: &str, day_zero: i64) -> Option<Constant> {
    let options = FormatOptions {
        date_system: if day_zero == 0 {
            DateSystem::Date1900
        } else {
            DateSystem::Date1904
        },
        ..FormatOptions::default()
    };
    let value = &match value {
        Constant::Number(number) => Constant::Number(as_shown(*number, format)?),
        other => other.clone(),
    };
    // The library drops a point that has no places after it.
    let format = match format.strip_suffix('.') {
        Some(digits) if digits.ends_with(['0', '#']) => {
            NumberFormat::parse(&format!("{digits}\".\"")).ok()?
        }
        _ => NumberFormat::parse(format).ok()?,
    };
    let has_digits = format.sections().iter().any(|section| {
        section.has_date_parts()
            && section
                .parts
                .iter()
                .any(|part| matches!(part, FormatPart::Digit(_)))
    });
    let is_a_day = value
        .as_number()
        .is_none_or(|day| (0.0..(LAST_DAY + 1) as f64).contains(&day));
    if format.is_date_format() && (has_digits || !is_a_day) {
        return Some(Constant::Error(ErrorName::Value));
    }
    // The library indexes without checking in places, and an odd format must not end the session.
    let formatted = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| match value {
        Constant::Text(text) => Some(format.format_text(text, &options)),
        other => format
            .try_format(other.as_number().unwrap_or_default(), &options)
            .ok(),
    }));
    let text = formatted.ok()??;
    // What rounds to nothing has no sign.
    let is_nothing = value.as_text().is_none()
        && format.sections().len() == 1
        && !text.contains(|c| ('1'..='9').contains(&c));
    Some(Constant::text(
        if is_nothing && value.as_number().is_some_and(|number| number < 0.0) {
            text.replacen('-', "", 1)
        } else {
            text
        },
    ))
}

fn formatted(build: &mut Builder, arguments: &[Scalar]) -> Attempt<Scalar> {
    let value = match build.known_constant(arguments[0])? {
        Constant::Text(text) if let Some(number) = spelled_number(&text, build.day_zero) => {
            Constant::Number(number)
        }
        truth @ Constant::Truth(_) => Constant::text(spelling(&truth)),
        other => other,
    };
    let format = build.known_text(arguments[1])?;
    if format.len() > LONGEST_FORMAT {
        return error(ErrorName::Value);
    }
    match in_format(&value, &format, build.day_zero) {
        _ if format.is_empty() && value.as_text().is_none() => Ok(build.text("")),
        Some(text) => Ok(build.scalar(&text)),
        None => frozen(format!("the format {format} is not translated")),
    }
}

/// `FIXED` and `DOLLAR`, with this format before the point.
fn fixed(arguments: &Constants, whole: &str) -> Result<Constant, ErrorName> {
    const MOST_PLACES: f64 = 127.0;
    let places = arguments.number_or(1, 2.0)?.trunc();
    if places.abs() > MOST_PLACES {
        return Err(ErrorName::Value);
    }
    let step = 10_f64.powf(-places);
    let number = if places < 0.0 {
        (arguments.number(0)? / step).round() * step
    } else {
        arguments.number(0)?
    };
    let format = if places > 0.0 {
        format!("{whole}.{}", "0".repeat(places as usize))
    } else {
        whole.to_owned()
    };
    let format = if whole.starts_with('$') {
        format!("{format};({format})")
    } else {
        format
    };
    in_format(&Constant::Number(number), &format, 0).ok_or(ErrorName::Value)
}

#[cfg(test)]
mod tests {
    use crate::workbook::functions::testing::agree;

    #[test]
    fn texts_are_made_as_in_a_spreadsheet() {
        agree(&[
            ("B1&A1/4&(A1=1)", "north0.25TRUE"),
            ("TEXT(-1200*A1,\"#,##0;(#,##0)\")", "(1,200)"),
            ("TEXT(44210+A1,\"mmm yy\")", "Jan 21"),
            ("TEXT(A1/8,\"0.0%\")", "12.5%"),
            ("TEXTJOIN(\"-\",TRUE,C1:C3)", "10-30"),
            ("SEARCH(\"U?H\",B2)", "3"),
            ("FIND(\"U\",B2)", "#VALUE!"),
            ("SUBSTITUTE(\"a-b-c\",\"-\",\"+\",A2)", "a-b+c"),
            ("RIGHT(\"FY\"&2024+A1,4)+1", "2026"),
        ]);
    }
}

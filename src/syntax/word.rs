//! Where a word or a workbook's cell ends. These are read by hand, since patterns for all of Unicode's letters make
//! the lexer larger than the rest of the grammar, and slow to compile.

use unicode_properties::{GeneralCategoryGroup, UnicodeGeneralCategory};

fn is_letter(c: char) -> bool {
    if c.is_ascii() {
        c.is_ascii_alphabetic() || c == '_'
    } else {
        c.general_category_group() == GeneralCategoryGroup::Letter
    }
}

fn is_letter_or_digit(c: char) -> bool {
    is_letter(c) || c.is_numeric()
}

/// An accent may follow its letter as a character of its own.
fn is_in_word(c: char) -> bool {
    is_letter_or_digit(c)
        || (!c.is_ascii() && c.general_category_group() == GeneralCategoryGroup::Mark)
}

/// What follows any number of parts such as `.cost`, each of which `starts` so.
fn after_parts(mut text: &str, starts: fn(char) -> bool) -> &str {
    while let Some(part) = text.strip_prefix('.')
        && part.starts_with(starts)
    {
        text = part.trim_start_matches(is_in_word);
    }
    text
}

/// What follows `plant.cost`.
fn after_name(text: &str) -> Option<&str> {
    if !text.starts_with(is_letter) {
        return None;
    }
    Some(after_parts(
        text.trim_start_matches(is_in_word),
        is_letter_or_digit,
    ))
}

/// What follows `$B$7`.
fn after_address(text: &str) -> Option<&str> {
    let column = text.strip_prefix('$').unwrap_or(text);
    let rest = column.trim_start_matches(|c: char| c.is_ascii_alphabetic());
    let row = rest.strip_prefix('$').unwrap_or(rest);
    let end = row.trim_start_matches(|c: char| c.is_ascii_digit());
    let letters = column.len() - rest.len();
    if (1..=3).contains(&letters) && end.len() < row.len() {
        Some(end)
    } else {
        None
    }
}

/// What follows `'Input sheet'`, in which a quote is written twice.
fn after_quoted(text: &str) -> Option<&str> {
    let mut rest = text;
    while let Some(inside) = rest.strip_prefix('\'') {
        rest = inside
            .trim_start_matches(|c: char| c != '\'' && !c.is_control())
            .strip_prefix('\'')?;
    }
    if text.len() - rest.len() > "''".len() {
        Some(rest)
    } else {
        None
    }
}

/// What follows `v2.Model!B7:F7`.
fn after_reference(text: &str) -> Option<&str> {
    let mut rest = text.trim_start_matches(|c: char| is_letter_or_digit(c) || c == '.');
    let plain = &text[..text.len() - rest.len()];
    if rest.starts_with('\'') && (plain.is_empty() || plain.ends_with('.')) {
        rest = after_quoted(rest)?;
    }
    let rest = after_address(rest.strip_prefix('!')?)?;
    Some(
        rest.strip_prefix(':')
            .and_then(after_address)
            .unwrap_or(rest),
    )
}

/// The length of the name or the reference that a text starts with.
pub fn word_length(text: &str) -> Option<usize> {
    let rest = if text.starts_with('\'') {
        after_reference(text)?
    } else {
        let rest = after_name(text)?;
        if rest.starts_with(['!', '.']) {
            after_reference(text).unwrap_or(rest)
        } else {
            rest
        }
    };
    Some(text.len() - rest.len())
}

/// Whether all of a text is a name such as `plant.cost`.
pub fn is_name(text: &str) -> bool {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_';
    if text.bytes().all(is_plain) {
        return text.starts_with(is_letter);
    }
    after_name(text) == Some("")
}

/// The length of the `.cost` in `q[2].cost`.
pub fn suffix_length(text: &str) -> Option<usize> {
    Some(text.len() - after_parts(text, is_letter).len()).filter(|&length| length > 0)
}

#[cfg(test)]
mod tests {
    use super::word_length;

    #[test]
    fn a_word_ends_where_a_reader_would_end_it() {
        for (text, word) in [
            ("größe.2024+1", "größe.2024"),
            ("a..b", "a"),
            ("x!=y1", "x"),
            ("v2.Model!$B$7:F7)", "v2.Model!$B$7:F7"),
            ("v2.'Bob''s plan'!B2: x", "v2.'Bob''s plan'!B2"),
        ] {
            assert_eq!(&text[..word_length(text).unwrap()], word);
        }
        assert_eq!(word_length("'no cell'"), None);
        assert_eq!(word_length("→"), None);
    }
}

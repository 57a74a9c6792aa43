//! XML as a stream of elements, with no prefixes, no entities of its own and nothing fetched.

use std::borrow::Cow;

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use crate::budget::Interrupt;

pub struct Element<'a>(BytesStart<'a>);

pub enum Step<'a, 'e> {
    Open(&'e str, &'e Element<'a>),
    /// With the text since the last element opened.
    Close(&'e str, &'e str),
}

impl Element<'_> {
    pub fn get(&self, name: &str) -> Option<String> {
        let mut attributes = self.0.attributes();
        let found = attributes
            .with_checks(false)
            .flatten()
            .find(|attribute| attribute.key.local_name().as_ref() == name)?;
        Some(unescape(&found.value).ok()?.into_owned())
    }

    /// Calls `visit` with each attribute's name, and its value as it is written.
    pub fn each_attribute(&self, mut visit: impl FnMut(&str, &str)) {
        for attribute in self.0.attributes().with_checks(false).flatten() {
            visit(attribute.key.local_name().as_ref(), &attribute.value);
        }
    }

    pub fn is_set(&self, name: &str) -> bool {
        matches!(self.get(name).as_deref(), Some("1" | "true"))
    }

    pub fn number<T: std::str::FromStr>(&self, name: &str) -> Option<T> {
        self.get(name)?.parse().ok()
    }
}

/// A text with each `_x000A_`, which is how a workbook writes what XML cannot hold, as its character.
pub fn unescaped(text: &str) -> Cow<'_, str> {
    const LENGTH: usize = "_x000A_".len();
    fn escaped_at(rest: &str) -> Option<char> {
        let digits = rest.get(2..LENGTH)?.strip_suffix('_')?;
        char::from_u32(u32::from_str_radix(digits, 16).ok()?)
    }
    if !text.contains("_x") {
        return Cow::Borrowed(text);
    }
    let mut plain = String::new();
    let mut rest = text;
    while let Some(at) = rest.find("_x") {
        plain += &rest[..at];
        rest = &rest[at..];
        let character = escaped_at(rest);
        plain.push(character.unwrap_or('_'));
        rest = &rest[if character.is_some() { LENGTH } else { 1 }..];
    }
    Cow::Owned(plain + rest)
}

/// Stops early, with no error, once it is interrupted.
pub fn walk(xml: &str, interrupt: &Interrupt, mut visit: impl FnMut(Step)) -> Result<(), String> {
    let mut reader = Reader::from_str(xml);
    reader.config_mut().expand_empty_elements = true;
    let mut text = String::new();
    let mut depth = 0_usize;
    while !interrupt.is_raised() {
        match reader.read_event().map_err(|error| error.to_string())? {
            Event::Start(start) => {
                depth += 1;
                text.clear();
                let element = Element(start);
                visit(Step::Open(element.0.local_name().as_ref(), &element));
            }
            Event::End(end) => {
                depth = depth.saturating_sub(1);
                visit(Step::Close(end.local_name().as_ref(), &text));
            }
            Event::Text(piece) => text += &piece.xml10_content(),
            Event::CData(piece) => text += &piece.xml10_content(),
            Event::GeneralRef(name) => {
                text += &unescape(&format!("&{};", name.xml10_content()))
                    .map_err(|error| error.to_string())?
            }
            Event::Eof if depth > 0 => return Err("it is cut short".to_owned()),
            Event::Eof => break,
            _ => {}
        }
    }
    Ok(())
}

//! Where each element of an XML text stands, so that the text can be patched in place.

use std::ops::Range;

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

pub struct Located {
    /// With its prefix, if it has one.
    pub name: String,
    /// As they are written.
    pub attributes: Vec<(String, String)>,
    pub whole: Range<usize>,
    /// Between its two tags. One that closes itself has none.
    pub inside: Option<Range<usize>>,
    pub depth: usize,
}

fn local(name: &str) -> &str {
    name.rsplit(':').next().unwrap_or(name)
}

impl Located {
    fn new(start: &BytesStart, whole: Range<usize>, depth: usize) -> Located {
        let mut attributes = Vec::new();
        for attribute in start.attributes().with_checks(false).flatten() {
            attributes.push((
                attribute.key.as_ref().to_owned(),
                attribute.value.replace('"', "&quot;"),
            ));
        }
        Located {
            name: start.name().as_ref().to_owned(),
            attributes,
            whole,
            inside: None,
            depth,
        }
    }

    pub fn is(&self, name: &str) -> bool {
        local(&self.name) == name
    }

    /// What another element's name starts with, to be in the same namespace.
    pub fn prefix(&self) -> &str {
        &self.name[..self.name.len() - local(&self.name).len()]
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.attributes
            .iter()
            .find(|(key, _)| local(key) == name)
            .map(|(_, value)| &**value)
    }

    /// Its opening tag up to the closing bracket, less some attributes.
    pub fn opening_without(&self, dropped: &[&str]) -> String {
        let mut text = format!("<{}", self.name);
        for (key, value) in self
            .attributes
            .iter()
            .filter(|(key, _)| !dropped.contains(&&**key))
        {
            text += &format!(" {key}=\"{value}\"");
        }
        text
    }

    /// The patch that adds some text as its last content.
    pub fn append(&self, text: &str) -> (Range<usize>, String) {
        match &self.inside {
            Some(inside) => (inside.end..inside.end, text.to_owned()),
            None => (
                self.whole.clone(),
                format!("{}>{text}</{}>", self.opening_without(&[]), self.name),
            ),
        }
    }
}

/// Every element, in the order in which they open.
pub fn elements(xml: &str) -> Result<Vec<Located>, String> {
    let mut reader = Reader::from_str(xml);
    let mut all: Vec<Located> = Vec::new();
    let mut open = Vec::new();
    loop {
        let start = reader.buffer_position() as usize;
        let event = reader.read_event().map_err(|error| error.to_string())?;
        let end = reader.buffer_position() as usize;
        match event {
            Event::Empty(tag) => all.push(Located::new(&tag, start..end, open.len())),
            Event::Start(tag) => {
                all.push(Located::new(&tag, start..end, open.len()));
                open.push(all.len() - 1);
            }
            Event::End(_) if let Some(at) = open.pop() => {
                all[at].inside = Some(all[at].whole.end..start);
                all[at].whole.end = end;
            }
            Event::Eof => return Ok(all),
            _ => {}
        }
    }
}

/// A text with some stretches replaced, none of which overlap. Of two at one place, the earlier comes first.
pub fn spliced(xml: &str, mut patches: Vec<(Range<usize>, String)>) -> String {
    patches.sort_by_key(|(stretch, _)| (stretch.start, stretch.end));
    let mut text = String::with_capacity(xml.len());
    let mut done = 0;
    for (stretch, new) in patches {
        text += &xml[done..stretch.start];
        text += &new;
        done = stretch.end;
    }
    text + &xml[done..]
}

/// A text as XML holds it, with what XML cannot hold as a workbook writes that.
pub fn escaped(text: &str) -> String {
    let mut written = String::new();
    for character in quick_xml::escape::escape(text.replace("_x", "_x005F_x")).chars() {
        if (character.is_control() && character != '\n')
            || matches!(character, '\u{fffe}' | '\u{ffff}')
        {
            written += &format!("_x{:04X}_", u32::from(character));
        } else {
            written.push(character);
        }
    }
    written
}

/// A part may have been read from another encoding.
pub fn declared_as_utf8(xml: &str) -> String {
    let body = xml
        .strip_prefix("<?xml")
        .and_then(|rest| rest.split_once("?>"))
        .map_or(xml, |(_, body)| body);
    format!("<?xml version=\"1.0\" encoding=\"UTF-8\" standalone=\"yes\"?>{body}")
}

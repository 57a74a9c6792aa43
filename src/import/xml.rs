//! XML as a stream of elements, with no prefixes, no entities of its own and nothing fetched.

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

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

    pub fn number<T: std::str::FromStr>(&self, name: &str) -> Option<T> {
        self.get(name)?.parse().ok()
    }
}

pub fn walk(xml: &str, mut visit: impl FnMut(Step)) -> Result<(), String> {
    let mut reader = Reader::from_str(xml);
    reader.config_mut().expand_empty_elements = true;
    let mut text = String::new();
    let mut depth = 0_usize;
    loop {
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
            Event::Eof => return Ok(()),
            _ => {}
        }
    }
}

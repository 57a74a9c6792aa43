//! Makes room for one more sheet in the lists that a workbook keeps of its parts.

use std::ops::Range;

use super::Patches;
use super::markup::{Located, elements, spliced};
use crate::fault::Outcome;
use crate::xlsx::package::{Contents, Package, Relationship, damaged};

const TYPES: &str = "[Content_Types].xml";
const SHEET_TYPE: &str =
    "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml";
/// The calculation's settings come after these, and before all else.
const BEFORE_SETTINGS: [&str; 4] = [
    "sheets",
    "functionGroups",
    "externalReferences",
    "definedNames",
];

/// The first of `stem`, `stem2` and so on that is not taken.
fn free_name(stem: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let mut name = stem.to_owned();
    for number in 2.. {
        if !is_taken(&name) {
            break;
        }
        name = format!("{stem}{number}");
    }
    name
}

fn first<'a>(all: &'a [Located], name: &str) -> Outcome<&'a Located> {
    all.iter()
        .find(|element| element.is(name))
        .ok_or_else(|| damaged(format!("it has no `{name}`")))
}

/// The part for a new sheet, and the one that goes.
struct Addition<'a> {
    /// The main part's, with its slash.
    folder: &'a str,
    id: String,
    /// The chain of calculations goes, as it may name a formula that has.
    chain: Option<&'a Relationship>,
}

impl Addition<'_> {
    /// From the folder.
    fn target(&self) -> String {
        format!("worksheets/{}.xml", self.id)
    }

    /// The main part's list of relationships, as it is to be.
    fn relationships(&self, text: &str) -> Outcome<String> {
        let all = elements(text).map_err(damaged)?;
        let root = first(&all, "Relationships")?;
        let mut kinds = all.iter().filter_map(|element| element.get("Type"));
        let kind = kinds
            .find(|kind| kind.ends_with("/worksheet"))
            .unwrap_or_default();
        let mut changes = vec![root.append(&format!(
            "<{}Relationship Id=\"{}\" Type=\"{kind}\" Target=\"{}\"/>",
            root.prefix(),
            self.id,
            self.target()
        ))];
        if let Some(chain) = self.chain {
            changes.extend(removals(&all, "Id", &chain.id));
        }
        Ok(spliced(text, changes))
    }

    /// The package's list of types, as it is to be. A copy of a template is an ordinary workbook.
    fn types(&self, text: &str) -> Outcome<String> {
        let text = text
            .replace("template.main", "sheet.main")
            .replace("template.macroEnabled.main", "sheet.macroEnabled.main");
        let all = elements(&text).map_err(damaged)?;
        let root = first(&all, "Types")?;
        let mut changes = vec![root.append(&format!(
            "<{}Override PartName=\"/{}{}\" ContentType=\"{SHEET_TYPE}\"/>",
            root.prefix(),
            self.folder,
            self.target()
        ))];
        if let Some(chain) = self.chain {
            changes.extend(removals(&all, "PartName", &format!("/{}", chain.part)));
        }
        Ok(spliced(&text, changes))
    }
}

/// Takes out each element whose attribute has a value.
fn removals(all: &[Located], attribute: &str, value: &str) -> Vec<(Range<usize>, String)> {
    let found = all
        .iter()
        .filter(|element| element.get(attribute) == Some(value));
    found
        .map(|element| (element.whole.clone(), String::new()))
        .collect()
}

/// The namespace of an element's own name.
fn namespace_of(element: &Located) -> &str {
    let declaration = match element.prefix().trim_end_matches(':') {
        "" => "xmlns".to_owned(),
        prefix => format!("xmlns:{prefix}"),
    };
    let found = element
        .attributes
        .iter()
        .find(|(key, _)| *key == declaration);
    found.map_or("", |(_, value)| value)
}

/// Adds the sheet that `write` makes for a namespace, and asks for a full calculation, since frozen cells keep their
/// old values. Says whether there are macros.
pub fn add_sheet(
    package: &mut Package,
    contents: &Contents,
    write: impl FnOnce(&str) -> String,
    patches: &mut Patches,
) -> Outcome<bool> {
    let (folder, file) = contents
        .main
        .split_at(contents.main.rfind('/').map_or(0, |slash| slash + 1));
    let related = package.relationships(&contents.main)?;
    let is_taken = |id: &str| {
        related
            .iter()
            .any(|known| known.id == id || known.part.ends_with(&format!("/{id}.xml")))
    };
    let addition = Addition {
        folder,
        id: free_name("changes", is_taken),
        chain: related.iter().find(|known| known.kind == "calcChain"),
    };

    let main = package.text(&contents.main)?;
    let all = elements(&main).map_err(damaged)?;
    let sheet = write(namespace_of(first(&all, "workbook")?));
    patches.insert(format!("{folder}{}", addition.target()), Some(sheet));
    let entry = first(&all, "sheets")?.append(&sheet_element(&all, contents, &addition.id)?);
    let main = spliced(&main, vec![entry, full_calculation(&all)]);
    patches.insert(contents.main.clone(), Some(main));

    let list = format!("{folder}_rels/{file}.rels");
    let relationships = addition.relationships(&package.text(&list)?)?;
    patches.insert(list, Some(relationships));
    if let Some(chain) = addition.chain {
        patches.insert(chain.part.clone(), None);
    }
    let types = addition.types(&package.text(TYPES)?)?;
    let has_macros = types.contains("macroEnabled.main");
    patches.insert(TYPES.to_owned(), Some(types));
    Ok(has_macros)
}

/// It is made like the first, which shows how this file spells a relationship.
fn sheet_element(all: &[Located], contents: &Contents, id: &str) -> Outcome<String> {
    let model = first(all, "sheet")?;
    let link = model
        .attributes
        .iter()
        .find(|(key, _)| key.ends_with(":id"))
        .map_or("r:id", |(key, _)| key);
    let name = free_name("Changes", |name| {
        contents
            .sheets
            .iter()
            .any(|sheet| sheet.name.eq_ignore_ascii_case(name))
    });
    let numbers = all
        .iter()
        .filter_map(|element| element.get("sheetId")?.parse::<u32>().ok());
    let number = u64::from(numbers.max().unwrap_or(0)) + 1;
    let opening = model.opening_without(&["name", "sheetId", "state", link]);
    Ok(format!(
        "{opening} name=\"{name}\" sheetId=\"{number}\" {link}=\"{id}\"/>"
    ))
}

fn full_calculation(all: &[Located]) -> (std::ops::Range<usize>, String) {
    if let Ok(settings) = first(all, "calcPr") {
        return (
            settings.whole.clone(),
            settings.opening_without(&["fullCalcOnLoad"]) + " fullCalcOnLoad=\"1\"/>",
        );
    }
    let earlier = all.iter().filter(|element| {
        element.depth == 1 && BEFORE_SETTINGS.iter().any(|name| element.is(name))
    });
    let place = earlier.map(|element| element.whole.end).max().unwrap_or(0);
    (
        place..place,
        format!("<{}calcPr fullCalcOnLoad=\"1\"/>", all[0].prefix()),
    )
}

//! Makes room for one more sheet in the lists that a workbook keeps of its parts.

use super::Patches;
use super::markup::{Located, elements, spliced};
use crate::fault::Outcome;
use crate::xlsx::package::{Contents, Package, damaged};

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

/// Adds the sheet that `write` makes for a namespace, and asks for a full calculation, since frozen cells keep their
/// old values. The chain of calculations goes, as it may name a formula that has. Says whether there are macros.
pub fn add_sheet(
    package: &mut Package,
    contents: &Contents,
    write: impl FnOnce(&str) -> String,
    patches: &mut Patches,
) -> Outcome<bool> {
    let (folder, file) = contents
        .main
        .rsplit_once('/')
        .map_or((String::new(), &*contents.main), |(folder, file)| {
            (format!("{folder}/"), file)
        });
    let related = package.relationships(&contents.main)?;
    let id = free_name("changes", |id| {
        related
            .iter()
            .any(|known| known.id == id || known.part.ends_with(&format!("/{id}.xml")))
    });
    let target = format!("worksheets/{id}.xml");
    let chain = related.iter().find(|known| known.kind == "calcChain");

    let main = package.text(&contents.main)?;
    let all = elements(&main).map_err(damaged)?;
    let root = first(&all, "workbook")?;
    let declaration = if root.prefix().is_empty() {
        "xmlns".to_owned()
    } else {
        format!("xmlns:{}", root.prefix().trim_end_matches(':'))
    };
    let namespace = root
        .attributes
        .iter()
        .find(|(key, _)| *key == declaration)
        .map_or("", |(_, value)| value);
    patches.insert(format!("{folder}{target}"), Some(write(namespace)));
    let new_sheet = first(&all, "sheets")?.append(&sheet_element(&all, contents, &id)?);
    patches.insert(
        contents.main.clone(),
        Some(spliced(&main, vec![new_sheet, full_calculation(&all)])),
    );

    let list = format!("{folder}_rels/{file}.rels");
    let text = package.text(&list)?;
    let all = elements(&text).map_err(damaged)?;
    let root = first(&all, "Relationships")?;
    let kind = all
        .iter()
        .filter_map(|element| element.get("Type"))
        .find(|kind| kind.ends_with("/worksheet"))
        .unwrap_or_default();
    let mut changes = vec![root.append(&format!(
        "<{}Relationship Id=\"{id}\" Type=\"{kind}\" Target=\"{target}\"/>",
        root.prefix()
    ))];
    let of_chain = all
        .iter()
        .filter(|element| chain.is_some_and(|chain| element.get("Id") == Some(&chain.id)));
    changes.extend(of_chain.map(|element| (element.whole.clone(), String::new())));
    patches.insert(list, Some(spliced(&text, changes)));

    // A copy of a template is an ordinary workbook.
    let text = package
        .text(TYPES)?
        .replace("template.main", "sheet.main")
        .replace("template.macroEnabled.main", "sheet.macroEnabled.main");
    let all = elements(&text).map_err(damaged)?;
    let root = first(&all, "Types")?;
    let mut changes = vec![root.append(&format!(
        "<{}Override PartName=\"/{folder}{target}\" ContentType=\"{SHEET_TYPE}\"/>",
        root.prefix()
    ))];
    if let Some(chain) = chain {
        let of_chain = all
            .iter()
            .filter(|element| element.get("PartName") == Some(&format!("/{}", chain.part)));
        changes.extend(of_chain.map(|element| (element.whole.clone(), String::new())));
        patches.insert(chain.part.clone(), None);
    }
    patches.insert(TYPES.to_owned(), Some(spliced(&text, changes)));
    Ok(text.contains("macroEnabled.main"))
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

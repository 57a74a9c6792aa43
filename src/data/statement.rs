//! `import`: a sheet of figures as inputs.

use super::figure::{self, Figure, Mark, Reading};
use super::grid::{Grid, Row, letters, listing};
use super::label::{self, Unique};
use super::layout::{LABELS, Layout};
use crate::fault::{Fault, Outcome, fail, spend};
use crate::interval::calendar::Date;
use crate::model::Map;
use crate::syntax::key_text;
use rustc_hash::FxHashSet;

const LOWS: [&str; 7] = ["low", "lo", "min", "minimum", "lower", "from", "lower_bound"];
const HIGHS: [&str; 7] = ["high", "hi", "max", "maximum", "upper", "to_", "upper_bound"];
const VALUES: [&str; 6] = ["", "value", "values", "amount", "figure", "base"];

#[derive(Default, Debug)]
pub struct Import {
    /// Each name with its value, as they are typed.
    pub inputs: Vec<(String, String)>,
    /// The names whose cells are blank.
    pub blanks: Vec<String>,
    pub notes: Vec<String>,
    /// The indices of its periods, in the order of time, unless they are whole numbers.
    pub orders: Vec<Vec<String>>,
}

/// How the columns of figures are read.
enum Shape {
    /// One input a row, from a value or from a low and a high.
    Inputs { value: Option<usize>, ends: Option<[usize; 2]> },
    /// The row gives the name, and the column an index.
    Across,
    /// The column gives the name, and the row the indices.
    Down,
}

struct Reader<'a> {
    layout: &'a Layout<'a>,
    mark: Mark,
    /// A workbook's row ends at its last figure, so there a short row says nothing.
    is_delimited: bool,
    unread: Vec<String>,
}

fn shape(layout: &Layout, grid: &Grid) -> Outcome<Shape> {
    let headed =
        |words: &[&str]| layout.figures.iter().copied().find(|&column| words.contains(&&*layout.heading(column)));
    let (has_header, first_key) =
        (layout.figures.iter().any(|&column| !layout.headings[column].is_empty()), layout.keys[0][0]);
    let has_periods = layout.keys.iter().any(|key| layout.holds_periods(key[0]));
    // A label that repeats is a line of a statement, and no index.
    let labels: FxHashSet<&str> = layout.rows.iter().map(|row| row.text(first_key)).collect();
    Ok(match (&layout.figures[..], headed(&LOWS).zip(headed(&HIGHS))) {
        _ if layout.is_across() => Shape::Across,
        (_, Some(ends)) => Shape::Inputs { value: headed(&VALUES[1..]), ends: Some(ends.into()) },
        (&[only], _)
            if !has_header
                || (!layout.holds_periods(first_key) && (layout.keys.len() == 1 || headed(&VALUES).is_some())) =>
        {
            Shape::Inputs { value: Some(only), ends: None }
        }
        (&[low, high], _) if !has_header => {
            let is_split = |row: &&&Row| {
                row.text(high).len() == 3
                    && row.text(low).len() <= 3
                    && layout.rows.iter().any(|other| other.cells.len() < row.cells.len())
            };
            if let Some(row) = layout
                .rows
                .iter()
                .find(is_split)
                .filter(|row| grid.delimiter == Some(b',') && row.text(high).starts_with('0'))
            {
                grid.check_width(row, high)?;
            }
            Shape::Inputs { value: None, ends: Some([low, high]) }
        }
        _ if !has_header => fail!(
            "row {} has {} figures, but no header says what they are",
            layout.rows[0].number,
            layout.figures.len()
        ),
        _ if !has_periods && layout.keys.len() == 1 && LABELS.contains(&&*layout.heading(first_key)) => Shape::Across,
        _ if !has_periods && layout.keys.len() == 1 && labels.len() < layout.rows.len() => Shape::Across,
        _ => Shape::Down,
    })
}

impl Reader<'_> {
    fn figure(&mut self, row: &Row, column: usize) -> Outcome<Option<Figure>> {
        let text = row.text(column);
        match row.cells.get(column).map_or(Reading::Blank, |cell| figure::read(cell, self.mark)) {
            Reading::Figure(figure) => return Ok(Some(figure)),
            Reading::Text
                if figure::is_garbled(text)
                    && !text.contains(|c: char| c.is_alphabetic() && !"OolI".contains(c))
                    && Date::parse(text).is_none() =>
            {
                fail!("`{text}` in cell {} is not a number", row.place(column))
            }
            Reading::Blank if text.eq_ignore_ascii_case("nan") => {
                self.unread.push(format!("{} `{text}`", row.place(column)))
            }
            Reading::Text => self.unread.push(format!("{} `{text}`", row.place(column))),
            Reading::Blank => {}
        }
        Ok(None)
    }

    fn range(&mut self, row: &Row, [low, high]: [usize; 2], rounded: bool) -> Outcome<Option<String>> {
        let (from, to) = (self.figure(row, low)?, self.figure(row, high)?);
        // A row with one figure is `name, value`.
        let to = to.or_else(|| {
            from.clone()
                .filter(|_| self.layout.headings[high].is_empty() || (row.cells.len() <= high && self.is_delimited))
        });
        if from.as_ref().zip(to.as_ref()).is_some_and(|(from, to)| from.value().lo > to.value().hi) {
            fail!("the low `{}` in cell {} is above the high `{}`", row.text(low), row.place(low), row.text(high));
        }
        Ok((from.is_some() || to.is_some()).then(|| Figure::span(from.as_ref(), to.as_ref(), rounded)))
    }

    fn value(&mut self, row: &Row, column: usize, rounded: bool) -> Outcome<Option<String>> {
        if Date::parse(row.text(column)).is_some_and(|date| date.year < 2200) {
            return Ok(Some(row.text(column).to_owned()));
        }
        Ok(self.figure(row, column)?.map(|figure| Figure::span(Some(&figure), Some(&figure), rounded)))
    }
}

/// Each row's text for a key. An outer key that is written once stands for the rows below it too.
fn key_texts<'a>(layout: &'a Layout, key: usize) -> Vec<&'a str> {
    let own = layout
        .rows
        .iter()
        .map(|row| layout.keys[key].iter().map(|&column| row.text(column)).find(|text| !text.is_empty()).unwrap_or(""));
    own.scan("", |above, text| {
        Some(if text.is_empty() && key + 1 < layout.keys.len() { *above } else { text }).inspect(|text| *above = text)
    })
    .collect()
}

fn full_name(prefix: &str, name: &str, indices: &[&str]) -> String {
    if indices.is_empty() { format!("{prefix}{name}") } else { format!("{prefix}{name}[{}]", indices.join(", ")) }
}

impl Import {
    /// `prefix` is empty, or ends with a dot.
    pub fn of(grid: &Grid, prefix: &str, rounded: bool) -> Outcome<Import> {
        let Some(tables) = grid.tables() else { return Import::of_table(grid, prefix, rounded) };
        let mut all = Import { notes: grid.notes.clone(), ..Import::default() };
        let mut first_fault = None;
        for table in tables {
            match Import::of_table(&table, prefix, rounded) {
                Ok(import) => all.append(import),
                Err(fault) => {
                    let row = table.rows.first().map_or(0, |row| row.number);
                    all.notes.push(format!("Skipped the table from row {row}: {}.", fault.0.message));
                    first_fault.get_or_insert(fault);
                }
            }
        }
        first_fault.filter(|_| all.inputs.is_empty()).map_or(Ok(all), Err)
    }

    /// Adds another table of the same sheet. A line whose figures would replace others gets a number.
    fn append(&mut self, mut other: Import) {
        let taken: FxHashSet<&String> = self.inputs.iter().map(|(name, _)| name).collect();
        let family = |name: &str| name.split('[').next().unwrap_or_default().to_owned();
        let mut families: FxHashSet<String> =
            self.inputs.iter().chain(&other.inputs).map(|(name, _)| family(name)).collect();
        let mut renamed = Map::<String, String>::default();
        for (name, _) in other.inputs.iter().filter(|(name, _)| taken.contains(name)) {
            let free = || {
                (2..)
                    .map(|n| format!("{}_{n}", family(name)))
                    .find(|new| families.insert(new.clone()))
                    .unwrap_or_default()
            };
            renamed.entry(family(name)).or_insert_with(free);
        }
        for (name, _) in &mut other.inputs {
            if let Some((old, new)) = renamed.get_key_value(&family(name)) {
                name.replace_range(..old.len(), new);
            }
        }
        other.blanks.retain(|name| !taken.contains(name));
        let renamings: Vec<String> = renamed.iter().map(|(old, new)| format!("{old} as {new}")).collect();
        self.inputs.append(&mut other.inputs);
        self.blanks.append(&mut other.blanks);
        self.notes.append(&mut other.notes);
        self.notes.extend(listing("Renamed, as an earlier table has the label", &renamings));
        for order in other.orders {
            let joined = self.orders.last().and_then(|last| label::in_time(&[&last[..], &order].concat()));
            self.orders.pop_if(|_| joined.is_some());
            self.orders.push(joined.unwrap_or(order));
        }
    }

    fn of_table(grid: &Grid, prefix: &str, rounded: bool) -> Outcome<Import> {
        let mut layout = Layout::of(grid)?;
        if layout.figures.is_empty() || layout.keys.is_empty() {
            return Err(Fault::new("there is no column of labels with a column of figures beside it")
                .hint("`help import` shows the layouts."));
        }
        let (shape, mut import) = (shape(&layout, grid)?, Import { notes: grid.notes.clone(), ..Import::default() });
        if matches!(shape, Shape::Down) && layout.holds_periods(layout.keys[0][0]) {
            let column = layout.keys[0][0];
            let totals: Vec<&Row> =
                layout.rows.extract_if(.., |row| label::name(row.text(column)).starts_with("total")).collect();
            layout.skipped_rows.extend(totals);
        }
        spend(&mut 0, layout.rows.len() * layout.figures.len())?;
        let mut reader = Reader {
            layout: &layout,
            mark: grid.decimal_mark(&layout.rows, &layout.figures, &mut import.notes)?,
            is_delimited: grid.delimiter.is_some(),
            unread: Vec::new(),
        };
        let mut keys: Vec<Vec<&str>> = (0..layout.keys.len()).map(|key| key_texts(&layout, key)).collect();
        let titled = |key: &usize| LABELS[1..].contains(&&*layout.heading(layout.keys[*key][0]));
        let label_key = (0..keys.len())
            .rev()
            .find(titled)
            .or((0..keys.len()).find(|&key| !layout.holds_periods(layout.keys[key][0])))
            .unwrap_or(0);
        let labels = (!matches!(shape, Shape::Down)).then(|| keys.remove(label_key));
        let row_indices: Vec<Vec<String>> = keys.iter().map(|texts| label::indices(texts)).collect();
        let (mut unique, mut renamed, mut skipped_rows) = (Unique::default(), Vec::new(), layout.skipped_rows.clone());
        let columns = import_columns(&layout, &shape, &mut renamed)?;
        let mut seen = Map::<Vec<&str>, usize>::default();
        let across: Vec<String> =
            columns.iter().filter(|_| matches!(shape, Shape::Across)).map(|(_, index)| index.clone()).collect();
        import.orders = row_indices.iter().chain([&across]).filter_map(|indices| label::in_time(indices)).collect();
        let early = layout
            .figures
            .iter()
            .map(|&column| &layout.headings[column])
            .zip(&across)
            .find(|(heading, index)| index.parse::<i64>().is_ok() && label::is_early_january(heading));
        import.notes.extend(early.map(|(heading, index)| {
            format!("`{heading}` is read as {index}, though a 52-week year that ends then is mostly the year before.")
        }));
        for (at, &row) in layout.rows.iter().enumerate() {
            let (indices, wanted): (Vec<&str>, _) = (
                row_indices.iter().map(|indices| &*indices[at]).collect(),
                labels.as_ref().map(|labels| label::name(labels[at])),
            );
            if wanted.as_ref().is_some_and(String::is_empty) || keys.iter().any(|texts| texts[at].is_empty()) {
                skipped_rows.push(row);
                continue;
            }
            let Some(wanted) = wanted else {
                if let Some(earlier) = seen.insert(indices.clone(), row.number) {
                    fail!(
                        "rows {earlier} and {} are both for {}, so cell {} is ambiguous",
                        row.number,
                        indices.join(", "),
                        row.place(layout.keys[0][0])
                    );
                }
                for (column, name) in &columns {
                    import.add(full_name(prefix, name, &indices), reader.value(row, *column, rounded)?);
                }
                continue;
            };
            let mut values: Vec<(Option<&str>, Option<String>)> = Vec::new();
            if let Shape::Inputs { value, ends } = shape {
                let range = ends.map(|ends| reader.range(row, ends, rounded)).transpose()?.flatten();
                values.push((
                    None,
                    if let Some(column) = value.filter(|_| range.is_none()) {
                        reader.value(row, column, rounded)?
                    } else {
                        range
                    },
                ));
            }
            for (column, index) in &columns {
                values.push((Some(index), reader.value(row, *column, rounded)?));
            }
            // A heading with a remark beside it must not take its name from the line that has the figures.
            if layout.figures.iter().all(|&column| row.text(column).is_empty())
                && !matches!(shape, Shape::Inputs { .. })
            {
                skipped_rows.push(row);
                continue;
            }
            let taken =
                unique.take(full_name("", &wanted, &indices), |n| full_name("", &format!("{wanted}_{n}"), &indices));
            let name = taken.split('[').next().unwrap_or_default();
            renamed.extend((name != wanted).then(|| format!("row {} as {name}", row.number)));
            for (index, value) in values {
                import.add(full_name(prefix, name, &[&indices[..], index.as_slice()].concat()), value);
            }
        }
        if matches!(shape, Shape::Inputs { .. }) {
            let labels = layout.skipped_rows.iter().filter(|row| {
                row.filled().eq(layout.keys[0].iter().copied().take(1)) && row.number > layout.header_end
            });
            let names = labels.map(|row| format!("{prefix}{}", label::name(row.text(layout.keys[0][0]))));
            import.blanks.extend(names.filter(|name| import.inputs.iter().all(|input| input.0 != *name)).take(1000));
        }
        import.describe(
            &layout,
            &shape,
            skipped_rows,
            &[("Renamed, as the label repeats", renamed), ("Skipped cells that hold no number", reader.unread)],
        );
        Ok(import)
    }

    fn add(&mut self, name: String, value: Option<String>) {
        match value {
            Some(value) => self.inputs.push((name, value)),
            None => self.blanks.push(name),
        }
    }

    fn describe(
        &mut self,
        layout: &Layout,
        shape: &Shape,
        mut skipped_rows: Vec<&Row>,
        others: &[(&str, Vec<String>)],
    ) {
        let mut families = Map::<&str, (usize, &str, &str)>::default();
        for (name, _) in &self.inputs {
            let (family, index) = name.split_at(name.find('[').unwrap_or(name.len()));
            families
                .entry(family)
                .and_modify(|known| *known = (known.0 + 1, known.1, index))
                .or_insert((1, index, index));
        }
        let names: Vec<String> = families
            .iter()
            .take(60)
            .map(
                |(family, (count, first, last))| {
                    if *count > 1 { format!("{family}{first} to {last}") } else { format!("{family}{first}") }
                },
            )
            .collect();
        let more = if families.len() > 60 { format!(" and {} more", families.len() - 60) } else { String::new() };
        self.notes.insert(
            0,
            format!(
                "Read {} figure{}: {}{more}.",
                self.inputs.len(),
                if self.inputs.len() == 1 { "" } else { "s" },
                names.join(", ")
            ),
        );
        let is_unused = |column: &usize| matches!(shape, Shape::Inputs { value, ends } if *value != Some(*column) && ends.is_none_or(|ends| !ends.contains(column)));
        let columns = layout.skipped_columns.iter().chain(layout.figures.iter().filter(|column| is_unused(column)));
        let columns: Vec<String> = columns
            .map(|&column| format!("{} {}", letters(column), layout.headings[column]).trim().to_owned())
            .collect();
        skipped_rows.sort_by_key(|row| row.number);
        let rows: Vec<String> = skipped_rows
            .iter()
            .map(|row| format!("{} `{}`", row.number, row.filled().next().map_or("", |column| row.text(column))))
            .collect();
        let lists = [("Skipped columns", &columns), ("Skipped rows", &rows), ("Left blank", &self.blanks)]
            .into_iter()
            .chain(others.iter().map(|other| (other.0, &other.1)));
        self.notes.extend(lists.filter_map(|(what, items)| listing(what, items)).collect::<Vec<_>>());
    }
}

/// Each column of figures with its index or its name.
fn import_columns(layout: &Layout, shape: &Shape, renamed: &mut Vec<String>) -> Outcome<Vec<(usize, String)>> {
    let (mut unique, mut columns) = (Unique::default(), Vec::new());
    let indices = label::indices(&layout.figures.iter().map(|&column| &*layout.headings[column]).collect::<Vec<_>>());
    for (&column, index) in layout.figures.iter().zip(indices).filter(|_| !matches!(shape, Shape::Inputs { .. })) {
        let wanted = if matches!(shape, Shape::Down) { layout.heading(column) } else { index };
        let numbered = |n: usize| {
            if matches!(shape, Shape::Across) {
                key_text(&format!("{}_{n}", wanted.trim_matches('"')))
            } else {
                format!("{wanted}_{n}")
            }
        };
        let taken = unique.take(wanted.clone(), numbered);
        match shape {
            _ if layout.heading(column).is_empty() => fail!("column {} has figures but no heading", letters(column)),
            _ => renamed.extend((taken != wanted).then(|| format!("column {} as {taken}", letters(column)))),
        }
        columns.push((column, taken));
    }
    Ok(columns)
}

//! `import`: a sheet of figures as inputs, table by table.

use rustc_hash::FxHashSet;

use super::grid::{Grid, listing};
use super::statement::Import;
use super::{label, statement};
use crate::fault::Outcome;
use crate::model::Map;

fn family_of(name: &str) -> &str {
    name.split('[').next().unwrap_or(name)
}

impl Import {
    /// `prefix` is empty, or ends with a dot. If `rounded`, each figure stands for all that round to it.
    pub fn of(grid: &Grid, prefix: &str, rounded: bool) -> Outcome<Import> {
        let Some(tables) = grid.tables() else {
            return statement::read(grid, prefix, rounded);
        };
        let mut all = Import {
            notes: grid.notes.clone(),
            ..Import::default()
        };
        let mut first_fault = None;
        for table in tables {
            match statement::read(&table, prefix, rounded) {
                Ok(import) => all.append(import),
                Err(fault) => {
                    let row = table.rows.first().map_or(0, |row| row.number);
                    all.notes.push(format!(
                        "Skipped the table from row {row}: {}.",
                        fault.0.message
                    ));
                    first_fault.get_or_insert(fault);
                }
            }
        }
        match first_fault {
            Some(fault) if all.inputs.is_empty() => Err(fault),
            _ => Ok(all),
        }
    }

    /// Adds another table of the same sheet.
    fn append(&mut self, mut other: Import) {
        let taken: FxHashSet<&str> = self.inputs.iter().map(|input| &*input.name).collect();
        let renamed = self.free_families(&other, &taken);
        for input in &mut other.inputs {
            if let Some((old, new)) = renamed.get_key_value(family_of(&input.name)) {
                input.name.replace_range(..old.len(), new);
            }
        }
        other.blanks.retain(|name| !taken.contains(&**name));

        self.inputs.append(&mut other.inputs);
        self.blanks.append(&mut other.blanks);
        self.notes.append(&mut other.notes);
        let renamings: Vec<String> = renamed
            .iter()
            .map(|(old, new)| format!("{old} as {new}"))
            .collect();
        self.notes.extend(listing(
            "Renamed, as an earlier table has the label",
            &renamings,
        ));
        for order in other.orders {
            self.add_order(order);
        }
    }

    /// A numbered name for each line of `other` whose figures would replace those that are `taken`.
    fn free_families(&self, other: &Import, taken: &FxHashSet<&str>) -> Map<String, String> {
        let all = self.inputs.iter().chain(&other.inputs);
        let mut families: FxHashSet<String> =
            all.map(|input| family_of(&input.name).to_owned()).collect();
        let mut renamed = Map::default();
        for input in &other.inputs {
            let family = family_of(&input.name);
            if !taken.contains(&*input.name) || renamed.contains_key(family) {
                continue;
            }
            let mut number = 2;
            while !families.insert(format!("{family}_{number}")) {
                number += 1;
            }
            renamed.insert(family.to_owned(), format!("{family}_{number}"));
        }
        renamed
    }

    /// Periods that carry on from those of the last table share its order.
    fn add_order(&mut self, order: Vec<String>) {
        if let Some(last) = self.orders.last_mut()
            && let Some(joined) = label::in_time(&[&last[..], &order].concat())
        {
            *last = joined;
        } else {
            self.orders.push(order);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn inputs(csv: &str) -> Vec<String> {
        let grid = Grid::from_bytes(csv.as_bytes(), None).unwrap();
        let import = Import::of(&grid, "", false).unwrap();
        import.inputs.iter().map(ToString::to_string).collect()
    }

    #[test]
    fn a_second_table_has_its_own_header() {
        let sheet = "Item,2023,2024\nCash,1,2\n\nItem,2024,2023\nCash,30,40\nDebt,5,6\n";
        assert_eq!(
            inputs(sheet),
            [
                "cash[2023] = 1",
                "cash[2024] = 2",
                "cash_2[2024] = 30",
                "cash_2[2023] = 40",
                "debt[2024] = 5",
                "debt[2023] = 6"
            ]
        );
    }

    #[test]
    fn a_code_among_the_figures_is_skipped() {
        assert_eq!(
            inputs("name,value\nTax number,12-3456789\nOpens,9:30\nShares,100\n"),
            ["shares = 100"]
        );
    }

    #[test]
    fn periods_may_run_down_the_rows() {
        assert_eq!(
            inputs("Year,Sales\n2023,7\n2024,8\nTotal,15\n"),
            ["sales[2023] = 7", "sales[2024] = 8"]
        );
    }
}

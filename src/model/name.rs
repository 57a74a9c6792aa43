//! What the model knows of a name: its family, its unit, and what it may be a slip for.

use super::{Edit, Model, Set, Sort, VarId};
use crate::fault::Fault;
use crate::interval::Interval;
use crate::interval::decimal::{Format, Unit, literal};
use crate::syntax::{COMMANDS, instead_of};

impl Model {
    /// The members of the family `name`, unless that is itself a variable or a set.
    pub fn family(&self, name: &str) -> Option<Vec<String>> {
        if self.names.contains_key(name) || self.sets.contains_key(name) || name.ends_with(']') {
            return None;
        }
        if self.has_alias_in(name) {
            let members = self.cells_of_family(name).into_iter();
            return Some(members.map(|(_, var)| self.name(var).to_owned()).collect());
        }
        if !self.names.families().contains(name) {
            return None;
        }
        let sets = self
            .sets
            .keys()
            .filter(|set| !self.names.contains_key(*set));
        let mut members = Vec::new();
        for member in self.names.keys().chain(sets) {
            if is_member(member, name) {
                members.push(member.to_string());
            }
        }
        if members.is_empty() {
            return None;
        }
        if members.iter().any(|member| member.ends_with(']')) {
            members.retain(|member| member.ends_with(']'));
        }
        // Members with one whole index read best in its order, whatever the order they were first used in.
        let period = |member: &String| {
            member[name.len()..]
                .trim_matches(['[', ']'])
                .parse::<i64>()
                .ok()
        };
        if members.iter().all(|member| period(member).is_some()) {
            members.sort_by_key(period);
        }
        Some(members)
    }

    pub fn unknown(&self, name: &str) -> Fault {
        let known = self
            .names
            .keys()
            .chain(self.sets.keys())
            .chain(self.names.families().iter())
            .chain(self.assumptions.keys())
            .chain(self.settings.scenarios.keys());
        let fault = Fault::new(format!("nothing is named `{name}`")).suggest(
            name,
            known.map(|known| &**known).filter(|known| *known != name),
        );
        if let Some(advice) = instead_of(name) {
            return fault.hint(advice);
        }
        match fault.0.hint {
            _ if COMMANDS.contains(&name) => {
                Fault::new(format!("`{name}` needs something after it"))
                    .hint(format!("`help {name}` shows how to write it."))
            }
            _ if let Some(longer) = self.cells_with_word(name) => {
                fault.hint(format!("Did you mean {longer}?"))
            }
            Some(_) => fault,
            None => fault.suggest(name, COMMANDS.iter().copied()),
        }
    }

    /// Advice, if a number that is typed for a workbook's percentage seems to be without its sign.
    pub fn missing_percent_sign(&self, var: VarId, typed: Interval, unit: Unit) -> Option<String> {
        /// A hundred per cent and more is a likely thing to mean, up to this.
        const MOST_LIKELY: f64 = 2.0;
        if unit != Unit::Plain || !typed.is_point() || typed.magnitude() <= MOST_LIKELY {
            return None;
        }
        let (workbook, address) = self.place_of(var)?;
        let cell = &workbook.file.book.cells[&address];
        if cell.unit != Unit::Percent || cell.saved.as_number()?.abs() > MOST_LIKELY {
            return None;
        }
        let number = literal(typed, Unit::Plain);
        Some(format!(
            "`{}` is a percentage, so {number} is {}. Did you mean `{number}%`?",
            self.name(var),
            literal(typed, Unit::Percent)
        ))
    }

    /// A few of a workbook's names that have a word, or several, in them. Its main results come first.
    fn cells_with_word(&self, word: &str) -> Option<String> {
        const MOST_OFFERED: usize = 3;
        let framed = |name: &str| format!("_{}_", name.to_lowercase().replace('.', "_"));
        let sought = framed(word);
        let mut found = Set::default();
        for workbook in self.workbooks() {
            let cells = workbook.cells.values().map(|cell| &cell.var);
            for &var in workbook.results.iter().chain(cells) {
                let family = self.name(var).split('[').next().unwrap_or_default();
                if found.len() < MOST_OFFERED && family != word && framed(family).contains(&sought)
                {
                    found.insert(format!("`{family}`"));
                }
            }
        }
        if found.is_empty() {
            return None;
        }
        Some(Vec::from_iter(found).join(" or "))
    }

    /// Whether a word names anything that could be shown.
    pub fn has_name(&self, word: &str) -> bool {
        self.names.families().contains(word)
            || self.names.keys().any(|name| {
                name.strip_prefix(word)
                    .is_some_and(|rest| rest.starts_with('.'))
            })
    }

    pub fn name(&self, var: VarId) -> &str {
        self.network[var].name.as_deref().unwrap_or("")
    }

    pub fn set_unit(&mut self, var: VarId, unit: Unit) {
        let old = std::mem::replace(&mut self.network.variables[var.at()].unit, unit);
        if old != unit {
            self.edits.push(Edit::Unit(var, old));
        }
    }

    pub fn unit(&self, var: VarId) -> Unit {
        match self.network[var].sort {
            Sort::Angle => Unit::Angle,
            _ => self
                .assumptions
                .latest(var)
                .map_or(self.network[var].unit, |input| self[input].unit),
        }
    }

    pub fn format(&self, unit: Unit) -> Format {
        Format {
            digits: self.options().digits,
            unit,
        }
    }
}

/// Whether `name` is `family[...]`, with or without more after it.
pub fn is_member(name: &str, family: &str) -> bool {
    name.strip_prefix(family)
        .is_some_and(|rest| rest.starts_with('['))
}

/// A member's family and its last index: `sales[east]` and `3` for `sales[east, 3]`. Any other name has no index.
pub fn split_member(name: &str) -> (String, String) {
    let Some((head, indices)) = name
        .strip_suffix(']')
        .and_then(|name| name.rsplit_once('['))
    else {
        return (name.to_owned(), String::new());
    };
    let last_starts = match indices.strip_suffix('"') {
        Some(open) => open.rfind(", \""),
        None => indices.rfind(", "),
    };
    match last_starts {
        Some(at) => (
            format!("{head}[{}]", &indices[..at]),
            indices[at + 2..].trim_matches('"').to_owned(),
        ),
        None => (head.to_owned(), indices.trim_matches('"').to_owned()),
    }
}

/// How a workbook's cell is named. A reader cares most for the first kind.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Labelling {
    Single,
    Member,
    Unlabelled,
}

impl Labelling {
    pub fn of(name: &str) -> Labelling {
        match name {
            _ if name.contains('!') => Labelling::Unlabelled,
            _ if name.contains('[') => Labelling::Member,
            _ => Labelling::Single,
        }
    }
}

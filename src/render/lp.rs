//! A 0-1 program in LP format, which other solvers read.

use crate::choose::ZeroOne;
use crate::model::Model;

/// A column that is always one, since the format has no constants in an objective.
const ONE: &str = "one";

/// What the format can spell of a name.
fn plain(text: &str) -> String {
    const LONGEST: usize = 40;
    let spelled = text
        .chars()
        .map(|c| if c.is_ascii_alphanumeric() { c } else { '_' });
    spelled.take(LONGEST).collect()
}

/// The name of each place of each set. The numbers keep apart names that differ only in what cannot be spelled.
fn columns(model: &Model, program: &ZeroOne) -> Vec<Vec<String>> {
    let mut columns = Vec::new();
    for (number, set) in program.sets.iter().enumerate() {
        let mut names = Vec::new();
        for (place, &alternative) in set.open.iter().enumerate() {
            names.push(match set.id {
                Some(id) => {
                    let name = plain(&model[id].name);
                    let key = plain(&model[id].key(alternative).to_string());
                    format!("x{number}_{alternative}_{name}_{key}")
                }
                None if set.open.len() == 2 => format!("term{number}_{}", place == 1),
                None => format!("pair{number}_{place}"),
            });
        }
        columns.push(names);
    }
    columns
}

fn sum<'a>(terms: impl IntoIterator<Item = (&'a str, f64)>) -> String {
    const TERMS_ON_A_LINE: usize = 4;
    let mut texts = Vec::new();
    for (name, factor) in terms {
        let sign = if factor < 0.0 { '-' } else { '+' };
        texts.push(format!("{sign} {} {name}", factor.abs()));
    }
    if texts.is_empty() {
        return format!("0 {ONE}");
    }
    let lines: Vec<String> = texts
        .chunks(TERMS_ON_A_LINE)
        .map(|line| line.join(" "))
        .collect();
    lines.join("\n    ")
}

pub fn lp(model: &Model, program: &ZeroOne, maximize: bool) -> String {
    let columns = columns(model, program);
    let (sense, sign) = if maximize {
        ("Maximize", -1.0)
    } else {
        ("Minimize", 1.0)
    };
    let mut costs = Vec::new();
    for (&set, part) in &program.objective.parts {
        for (name, cost) in columns[set].iter().zip(part) {
            costs.push((&**name, sign * cost.hi.nearest()));
        }
    }
    costs.push((ONE, sign * program.objective.constant.hi.nearest()));

    let mut text =
        "\\ x<set>_<alternative>_<their names> is 1 where that alternative is selected.\n"
            .to_owned();
    text += &format!("{sense}\n  objective: {}\n", sum(costs));
    text += &format!("Subject To\n  constant: {ONE} = 1\n");
    for (set, names) in columns.iter().enumerate() {
        let selected = sum(names.iter().map(|name| (&**name, 1.0)));
        text += &format!("  choose{set}: {selected} = 1\n");
    }
    for (number, row) in program.rows.iter().enumerate() {
        let terms = row
            .terms
            .iter()
            .map(|term| (&*columns[term.set][term.place], term.factor));
        // Adding zero drops the sign of a negative zero.
        text += &format!("  row{number}: {} <= {}\n", sum(terms), row.limit + 0.0);
    }
    text += "Binary\n";
    for name in columns.iter().flatten() {
        text += &format!("  {name}\n");
    }
    text + "End\n"
}

//! A 0-1 program in LP format, which other solvers read.

use crate::choose::ZeroOne;
use crate::model::Model;

pub fn lp(model: &Model, program: &ZeroOne, maximize: bool) -> String {
    let plain = |text: &str| {
        text.chars()
            .map(|c| if c.is_ascii_alphanumeric() { c } else { '_' })
            .take(40)
            .collect::<String>()
    };
    // The numbers keep apart names that differ only in what LP format cannot spell.
    let name = |set: usize, place: usize| {
        let open = &program.sets[set].open;
        match program.sets[set].id {
            Some(id) => format!(
                "x{set}_{}_{}_{}",
                open[place],
                plain(&model[id].name),
                plain(&model[id].key(open[place]).to_string())
            ),
            None if open.len() == 2 => format!("term{set}_{}", place == 1),
            None => format!("pair{set}_{place}"),
        }
    };
    let sum = |terms: &mut dyn Iterator<Item = (String, f64)>| {
        let terms: Vec<String> = terms
            .map(|(name, factor)| {
                format!(
                    "{} {} {name}",
                    if factor < 0.0 { '-' } else { '+' },
                    factor.abs()
                )
            })
            .collect();
        if terms.is_empty() {
            "0 one".to_owned()
        } else {
            terms
                .chunks(4)
                .map(|line| line.join(" "))
                .collect::<Vec<_>>()
                .join("\n    ")
        }
    };
    let sign = if maximize { -1.0 } else { 1.0 };
    let objective = &program.objective;
    let costs = objective
        .parts
        .iter()
        .flat_map(|(&set, part)| {
            part.iter()
                .enumerate()
                .map(move |(place, cost)| (set, place, cost.hi))
        })
        .map(|(set, place, cost)| (name(set, place), cost));
    let costs = sum(&mut costs
        .chain([("one".to_owned(), objective.constant.hi)])
        .map(|(name, cost)| (name, sign * cost.nearest())));
    let mut text = format!(
        "\\ x<set>_<alternative>_<their names> is 1 where that alternative is selected.\n{}\n  objective: {costs}\nSubject To\n  constant: one = 1\n",
        if maximize { "Maximize" } else { "Minimize" }
    );
    let columns: Vec<Vec<String>> = program
        .sets
        .iter()
        .enumerate()
        .map(|(set, open)| (0..open.open.len()).map(|place| name(set, place)).collect())
        .collect();
    for (set, names) in columns.iter().enumerate() {
        text += &format!(
            "  choose{set}: {} = 1\n",
            sum(&mut names.iter().map(|name| (name.clone(), 1.0)))
        );
    }
    for (number, row) in program.rows.iter().enumerate() {
        text += &format!(
            "  row{number}: {} <= {}\n",
            sum(&mut row
                .terms
                .iter()
                .map(|term| (columns[term.set][term.place].clone(), term.factor))),
            row.limit + 0.0
        );
    }
    text + "Binary\n"
        + &columns
            .iter()
            .flatten()
            .map(|name| format!("  {name}\n"))
            .collect::<String>()
        + "End\n"
}

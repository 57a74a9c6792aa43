//! The one table of a spreadsheet's functions, with a file for each family.

mod arrays;
mod bills;
mod bonds;
mod choices;
mod coupons;
mod criteria;
mod dates;
mod depreciation;
mod distributions;
mod entry;
mod finance;
mod information;
mod lambda;
mod lists;
mod lookup;
mod maths;
mod matrix;
mod ranks;
mod references;
mod regression;
mod search;
mod statistics;
mod tally;
#[cfg(test)]
mod testing;
mod text;
mod workdays;

use std::sync::LazyLock;

use entry::{Call, Function};
use rustc_hash::FxHashMap;

use super::build::Attempt;
use super::translate::{Operand, Translator, Wanted};
use crate::xlsx::Formula;

pub static FAMILIES: [&[Function]; 22] = [
    arrays::FUNCTIONS,
    bills::FUNCTIONS,
    bonds::FUNCTIONS,
    choices::FUNCTIONS,
    coupons::FUNCTIONS,
    criteria::FUNCTIONS,
    dates::FUNCTIONS,
    depreciation::FUNCTIONS,
    distributions::FUNCTIONS,
    finance::FUNCTIONS,
    information::FUNCTIONS,
    lambda::FUNCTIONS,
    lists::FUNCTIONS,
    lookup::FUNCTIONS,
    maths::FUNCTIONS,
    matrix::FUNCTIONS,
    ranks::FUNCTIONS,
    references::FUNCTIONS,
    regression::FUNCTIONS,
    statistics::FUNCTIONS,
    text::FUNCTIONS,
    workdays::FUNCTIONS,
];

static BY_NAME: LazyLock<FxHashMap<&str, &Function>> = LazyLock::new(|| {
    let mut table = FxHashMap::default();
    for function in FAMILIES.into_iter().flatten() {
        table.extend(function.names.split(' ').map(|name| (name, function)));
    }
    table
});

/// `None` if there is no such function.
pub fn call(
    translator: &mut Translator,
    name: &str,
    arguments: &[Formula],
    wanted: Wanted,
) -> Option<Attempt<Operand>> {
    let function = BY_NAME.get(name)?;
    Some(function.call(
        translator,
        &Call {
            name,
            arguments,
            wanted,
        },
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Dates are among them, so that the bonds get past their first checks.
    const AWKWARD: &str = "0 1 2 4 -1 0.5 A1 A2 A3 B1 C2 A1:A3 A1:C3 45000 45100*A1 45400 46500 2958465 \
        1E+99 -1E+99 1E-300 \"\" \"1111110\" TRUE #N/A {1,2;3,4}";

    #[test]
    fn every_function_takes_any_arguments() {
        const MOST_ARGUMENTS: usize = 9;
        let times: u64 = std::env::var("ATMS_FUZZ").map_or(1, |times| times.parse().unwrap());
        let awkward: Vec<&str> = AWKWARD.split_whitespace().collect();
        let mut rng = fastrand::Rng::with_seed(times);
        for function in FAMILIES.into_iter().flatten() {
            let least = *function.arguments.start();
            let most = *function.arguments.end().min(&MOST_ARGUMENTS);
            for name in function.names.split(' ') {
                for _ in 0..3 * times {
                    let mut arguments = Vec::new();
                    for _ in 0..rng.usize(least..=most) {
                        arguments.push(awkward[rng.usize(..awkward.len())]);
                    }
                    let formula = format!("{name}({})", arguments.join(","));
                    let outcome = std::panic::catch_unwind(|| testing::result_of(&formula));
                    assert!(outcome.is_ok(), "{formula}");
                }
            }
        }
    }

    #[test]
    fn the_manual_lists_each_function_once() {
        let manual = include_str!("../../docs/spreadsheets.md");
        let listed: Vec<&str> = manual.split(['`', ' ', '\n']).collect();
        let mut names: Vec<&str> = FAMILIES
            .into_iter()
            .flatten()
            .flat_map(|function| function.names.split(' '))
            .collect();
        assert_eq!(names.len(), BY_NAME.len());
        names.retain(|name| !listed.contains(name));
        assert_eq!(names, [""; 0]);
    }
}

//! Where the members of a list stand among each other. Which members count is taken as it now stands.

use indexmap::IndexMap;

use super::entry::{Call, Function, MANY, Named, of_formulas};
use super::tally::numbers;
use crate::function::Fold;
use crate::model::Number;
use crate::syntax::Comparison;
use crate::workbook::build::{Attempt, Builder, Scalar, error};
use crate::workbook::translate::{Array, Key, Operand, Translator, Wanted};
use crate::xlsx::{Constant, ErrorName, Formula};

pub const FUNCTIONS: &[Function] = &[
    of_formulas("MEDIAN", 1..=MANY, |translator, call| {
        let members = some_numbers(translator, call.arguments)?;
        Ok(translator.build.apply("median", members)?.into())
    }),
    of_formulas(
        "SMALL LARGE PERCENTILE PERCENTILE.INC QUARTILE QUARTILE.INC PERCENTILE.EXC QUARTILE.EXC",
        2..=2,
        by_rank,
    ),
    of_formulas("RANK RANK.EQ RANK.AVG", 2..=3, rank),
    of_formulas(
        "PERCENTRANK PERCENTRANK.INC PERCENTRANK.EXC",
        2..=3,
        percent_rank,
    ),
    of_formulas("TRIMMEAN", 2..=2, trimmed_mean),
    of_formulas("MODE MODE.SNGL MODE.MULT", 1..=MANY, modes),
    of_formulas("FREQUENCY", 2..=2, frequencies),
];

fn some_numbers(translator: &mut Translator, arguments: &[Formula]) -> Attempt<Vec<Number>> {
    let members = numbers(translator, arguments)?;
    if members.is_empty() {
        error(ErrorName::Number)
    } else {
        Ok(members)
    }
}

/// The numbers of a call's first argument, which is worked out as an array.
fn list_of(translator: &mut Translator, call: &Call) -> Attempt<Vec<Number>> {
    translator.as_an_array(|translator| some_numbers(translator, &call.arguments[..1]))
}

fn by_rank(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let members = list_of(translator, call)?;
    let (function, argument) = match call.name {
        "SMALL" => ("small", "k"),
        "LARGE" => ("large", "roundup(k)"),
        "QUARTILE" | "QUARTILE.INC" => ("percentile", "int(k) / 4"),
        "PERCENTILE.EXC" => ("percentile", "(k * (n + 1) - 1) / (n - 1)"),
        "QUARTILE.EXC" => ("percentile", "(int(k) / 4 * (n + 1) - 1) / (n - 1)"),
        _ => ("percentile", "k"),
    };
    let ranks = translator.operand(&call.arguments[1], Wanted::Value)?;
    translator.each(&[ranks], |translator, rank| {
        translator.spend(members.len())?;
        let build = &mut translator.build;
        let rank = build.number(rank[0]);
        let last = build.written(
            argument,
            &[("k", rank), ("n", Number::whole(members.len() as i64))],
        )?;
        build
            .apply(function, [&members[..], &[last]].concat())
            .map(Scalar::Number)
    })
}

fn count_of(
    build: &mut Builder,
    members: &[Number],
    comparison: Comparison,
    value: Number,
) -> Number {
    let mut truths = Vec::new();
    for &member in members {
        truths.push(build.compiler.test(member, comparison, value));
    }
    build.sum(&truths)
}

/// A value `x`, and how many members are `below`, `equal` and `above`.
fn standing_among(build: &mut Builder, members: &[Number], value: Scalar) -> Named {
    let value = build.number(value);
    let value = build.repeatable(value);
    vec![
        ("x", value),
        ("below", count_of(build, members, Comparison::Less, value)),
        ("equal", count_of(build, members, Comparison::Equal, value)),
        (
            "above",
            count_of(build, members, Comparison::Greater, value),
        ),
    ]
}

/// One more than the members that go before a value. It is `#N/A` unless the value is a member.
fn rank(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let values = translator.operand(&call.arguments[0], Wanted::Value)?;
    let members = numbers(translator, &call.arguments[1..2])?;
    let rises = call.number_or(translator, 2, 0)?;
    let shares_ties = Number::of_truth(call.name == "RANK.AVG");
    translator.each(&[values], |translator, value| {
        translator.spend(members.len())?;
        let build = &mut translator.build;
        let mut named = standing_among(build, &members, value[0]);
        named.extend([("rises", rises), ("shares_ties", shares_ties)]);
        let rank = "if equal = 0 then _error(7) \
             else 1 + (if rises = 0 then above else below) + (if shares_ties = 0 then 0 else (equal - 1) / 2)";
        build.written(rank, &named).map(Scalar::Number)
    })
}

fn kth_smallest(build: &mut Builder, members: &[Number], k: Number) -> Attempt<Number> {
    build.apply("small", [members, &[k]].concat())
}

/// A value that is no member has its place on the straight line between its neighbours. The share is cut, not rounded.
fn percent_rank(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let members = list_of(translator, call)?;
    let values = translator.operand(&call.arguments[1], Wanted::Value)?;
    let digits = call.number_or(translator, 2, 3)?;
    let share = match call.name {
        "PERCENTRANK.EXC" => "(place + 1) / (n + 1)",
        _ => "if n = 1 then 1 + place else place / (n - 1)",
    };
    translator.each(&[values], |translator, value| {
        translator.spend(members.len())?;
        let build = &mut translator.build;
        let mut named = standing_among(build, &members, value[0]);
        named.extend([
            ("n", Number::whole(members.len() as i64)),
            ("digits", digits),
        ]);
        for (name, rank) in [("lower", "below"), ("higher", "below + 1")] {
            let rank = build.written(rank, &named)?;
            named.push((name, kth_smallest(build, &members, rank)?));
        }
        let place = "if equal > 0 then below else if below = 0 or above = 0 then _error(7) \
             else below - 1 + (x - lower) / (higher - lower)";
        named.push(("place", build.written(place, &named)?));
        named.push(("share", build.written(share, &named)?));
        let cut = "if digits < 1 then (,) else rounddown(share, digits)";
        build.written(cut, &named).map(Scalar::Number)
    })
}

/// The mean without as many of the least members as of the greatest.
fn trimmed_mean(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let members = list_of(translator, call)?;
    let count = members.len() as i64;
    let named = [
        ("share", translator.number(&call.arguments[1])?),
        ("n", Number::whole(count)),
    ];
    let at_each_end = "if share < 0 or share >= 1 then (,) else share * n / 2";
    let at_each_end = translator.build.written(at_each_end, &named)?;
    let at_each_end = translator.build.known_whole(at_each_end)?;
    translator.spend(members.len() * (1 + 2 * at_each_end as usize))?;
    let build = &mut translator.build;
    let mut left_out = Vec::new();
    for k in 1..=at_each_end {
        left_out.push(kth_smallest(build, &members, Number::whole(k))?);
        left_out.push(kth_smallest(build, &members, Number::whole(count + 1 - k))?);
    }
    let named = [
        ("total", build.sum(&members)),
        ("left_out", build.sum(&left_out)),
        ("kept", Number::whole(count - 2 * at_each_end)),
    ];
    Ok(build.written("(total - left_out) / kept", &named)?.into())
}

/// The commonest members, in the order in which they first come. It is laid out for the values that they now have.
fn modes(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let members = translator.as_an_array(|translator| numbers(translator, call.arguments))?;
    let mut alike = IndexMap::<Key, Vec<Number>>::new();
    for member in members {
        let value = translator.build.as_it_stands(Scalar::Number(member));
        if let Constant::Error(name) = value {
            return error(name);
        }
        alike.entry(Key::of(&value)).or_default().push(member);
    }
    let most = alike.values().map(Vec::len).max().unwrap_or(0);
    if most < 2 {
        return error(ErrorName::NotAvailable);
    }
    alike.retain(|_, members| members.len() == most);
    if call.name != "MODE.MULT" {
        alike.truncate(1);
    }
    let modes = alike.values().map(|members| Scalar::Number(members[0]));
    Ok(Array::column_of(modes.collect()).into())
}

/// For each limit, the members up to it that no lower or earlier limit has taken. The last count is of those left over.
fn frequencies(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let members = translator.as_an_array(|translator| numbers(translator, &call.arguments[..1]))?;
    let limits = translator.as_an_array(|translator| numbers(translator, &call.arguments[1..]))?;
    if limits.is_empty() {
        return call.untranslated();
    }
    translator.spend(limits.len() * (members.len() + limits.len()))?;
    let build = &mut translator.build;
    let mut up_to = Vec::new();
    for &limit in &limits {
        let count = count_of(build, &members, Comparison::AtMost, limit);
        up_to.push(build.repeatable(count));
    }
    let mut counts = Vec::new();
    for (own, &limit) in limits.iter().enumerate() {
        let mut taken = vec![Number::whole(0)];
        for other in (0..limits.len()).filter(|&other| other != own) {
            let goes_before = if other < own {
                Comparison::AtMost
            } else {
                Comparison::Less
            };
            let goes_before = build.compiler.test(limits[other], goes_before, limit);
            taken.push(build.multiply(goes_before, up_to[other]));
        }
        let taken = build.compiler.fold(Fold::Max, &taken);
        counts.push(Scalar::Number(build.subtract(up_to[own], taken)));
    }
    let taken = build.compiler.fold(Fold::Max, &up_to);
    let left_over = build.subtract(Number::whole(members.len() as i64), taken);
    counts.push(Scalar::Number(left_over));
    Ok(Array::column_of(counts).into())
}

#[cfg(test)]
mod tests {
    use crate::workbook::functions::testing::agree;

    #[test]
    fn ranks_are_among_the_numbers_alone() {
        agree(&[
            ("MEDIAN(C1:C3)", "20"),
            ("LARGE(A1:C3,2)", "10"),
            ("QUARTILE(A1:A3,1)", "1.5"),
            ("RANK(A3,A1:A3,1)", "3"),
            ("RANK(7,A1:A3)", "#N/A"),
            ("PERCENTRANK(A1:C3,20)", "0.875"),
            ("PERCENTRANK.EXC(A1:C3,A1)", "0.166"),
            ("PERCENTRANK(A1:C3,31)", "#N/A"),
            ("TRIMMEAN(A1:C3,0.5)", "5"),
            ("MODE(A1:C3,3,2)", "2"),
            ("MODE(A1:C3)", "#N/A"),
            ("TEXTJOIN(\" \",,FREQUENCY(A1:C3,{10,2,10}))", "2 2 0 1"),
        ]);
    }
}

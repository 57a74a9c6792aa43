//! Functions that choose among their arguments, and those of logic.

use formualizer_parse::parser::BinaryOperator;

use super::entry::{Call, Function, MANY, of_formulas, of_scalars};
use super::information::is_only_not_available;
use super::tally::each_member;
use crate::function::Fold;
use crate::interval::Interval;
use crate::model::{Number, Tag};
use crate::syntax::Comparison;
use crate::workbook::build::{Attempt, Builder, Obstacle, Scalar, error};
use crate::workbook::translate::{Operand, Translator, Wanted};
use crate::xlsx::{Constant, ErrorName, Formula};

pub const FUNCTIONS: &[Function] = &[
    of_formulas("IF", 2..=3, branch),
    of_formulas("CHOOSE", 2..=MANY, choose),
    of_formulas("IFS", 2..=MANY, first_that_holds),
    of_formulas("SWITCH", 3..=MANY, switch),
    of_scalars("IFERROR", 2..=2, |build, arguments| {
        Ok(if_error(build, arguments[0], arguments[1]))
    }),
    of_scalars("IFNA", 2..=2, if_not_available),
    of_formulas("AND OR XOR", 1..=MANY, combine),
    of_scalars("NOT", 1..=1, |build, arguments| {
        let truth = build.condition(arguments[0]);
        Ok(Scalar::Truth(build.compiler.negation(truth)))
    }),
    of_scalars("TRUE", 0..=0, |_, _| Ok(Scalar::truth(true))),
    of_scalars("FALSE", 0..=0, |_, _| Ok(Scalar::truth(false))),
];

/// One of the arguments that may be the result. One that is left empty is zero.
fn arm(translator: &mut Translator, formula: &Formula, wanted: Wanted) -> Attempt<Operand> {
    match formula {
        Formula::Constant(Constant::Blank) => Ok(Scalar::whole(0).into()),
        _ => translator.operand(formula, wanted),
    }
}

/// All the arms, if one value can stand for whichever is taken. Otherwise the choice has to be known.
fn joinable_arms(
    translator: &mut Translator,
    formulas: &[&Formula],
    wanted: Wanted,
) -> Attempt<Option<Vec<Operand>>> {
    if wanted == Wanted::Reference {
        return Ok(None);
    }
    let mut arms = Vec::new();
    for formula in formulas {
        match arm(translator, formula, wanted) {
            Ok(arm) => arms.push(arm),
            // It need not freeze the cell while another is taken.
            Err(Obstacle::Untranslatable(_)) => return Ok(None),
            Err(obstacle) => return Err(obstacle),
        }
    }
    let is_one = |arm: &Operand| match arm {
        Operand::Union(_) | Operand::Lambda(_) => false,
        _ => arm.size() == 1 || (wanted == Wanted::Value && !translator.is_several(arm)),
    };
    // A list counts a truth value or a text that is written in it, and passes over one that is in a cell.
    let is_written_in = |arm: &Operand| matches!(arm, Operand::Value(scalar) if translator.build.tags(scalar).iter().any(|&tag| tag != Tag::NUMBER));
    let has_both_ways =
        arms.iter().any(is_written_in) && arms.iter().any(|arm| !matches!(arm, Operand::Value(_)));
    if !arms.iter().all(is_one) || (wanted == Wanted::Members && has_both_ways) {
        return Ok(None);
    }
    Ok(Some(arms))
}

/// The one value of some arms, which came by way of a reference if any of them does.
fn joined(
    translator: &mut Translator,
    arms: &[Operand],
    join: impl FnOnce(&mut Builder, &[Scalar]) -> Scalar,
) -> Attempt<Operand> {
    let scalars: Vec<Scalar> = arms
        .iter()
        .map(|arm| translator.one_value(arm))
        .collect::<Attempt<_>>()?;
    let scalar = join(&mut translator.build, &scalars);
    let is_written_in = arms.iter().all(|arm| matches!(arm, Operand::Value(_)));
    Ok(if is_written_in {
        scalar.into()
    } else {
        Operand::referenced(scalar)
    })
}

/// Chooses member by member, where what decides is an array.
fn each_of(
    translator: &mut Translator,
    decider: Operand,
    formulas: &[&Formula],
    choose: impl Fn(&mut Builder, Scalar, &[Scalar]) -> Scalar,
) -> Attempt<Operand> {
    translator.as_an_array(|translator| {
        let mut operands = vec![decider];
        for formula in formulas {
            operands.push(arm(translator, formula, Wanted::Value)?);
        }
        translator.each(&operands, |translator, scalars| {
            Ok(choose(&mut translator.build, scalars[0], &scalars[1..]))
        })
    })
}

fn branch(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let otherwise = call
        .arguments
        .get(2)
        .unwrap_or(&Formula::Constant(Constant::Truth(false)));
    let formulas = [&call.arguments[1], otherwise];
    let condition = translator.operand(&call.arguments[0], Wanted::Value)?;
    if translator.is_several(&condition) {
        return each_of(
            translator,
            condition,
            &formulas,
            |build, condition, arms| {
                let truth = build.condition(condition);
                build.select(truth, arms[0], arms[1])
            },
        );
    }
    let condition = translator.one_value(&condition)?;
    let truth = translator.build.condition(condition);
    if truth.value().is_none()
        && let Some(arms) = joinable_arms(translator, &formulas, call.wanted)?
    {
        return joined(translator, &arms, |build, arms| {
            build.select(truth, arms[0], arms[1])
        });
    }
    let taken = if translator.build.known_truth(truth)? {
        formulas[0]
    } else {
        formulas[1]
    };
    arm(translator, taken, call.wanted)
}

fn choose(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    const BEYOND: Scalar = Scalar::Error(ErrorName::Value);
    let formulas: Vec<&Formula> = call.arguments[1..].iter().collect();
    let position = translator.operand(&call.arguments[0], Wanted::Value)?;
    if translator.is_several(&position) {
        return each_of(translator, position, &formulas, |build, position, arms| {
            let position = build.number(position);
            build.at_position(position, 1, arms, BEYOND)
        });
    }
    let position = translator.one_value(&position)?;
    let position = translator.build.number(position);
    if position.value().is_none()
        && let Some(arms) = joinable_arms(translator, &formulas, call.wanted)?
    {
        return joined(translator, &arms, |build, arms| {
            build.at_position(position, 1, arms, BEYOND)
        });
    }
    let place = usize::try_from(translator.build.known_whole(position)?.saturating_sub(1));
    match place.ok().and_then(|at| formulas.get(at)) {
        Some(taken) => arm(translator, taken, call.wanted),
        None => error(ErrorName::Value),
    }
}

/// `IF` after `IF`, for pairs of a condition and a result.
fn nested(pairs: impl DoubleEndedIterator<Item = [Formula; 2]>, last: Option<&Formula>) -> Formula {
    let mut formula = last
        .cloned()
        .unwrap_or(Formula::Constant(Constant::Error(ErrorName::NotAvailable)));
    for [condition, result] in pairs.rev() {
        formula = Formula::Call("IF".to_owned(), vec![condition, result, formula]);
    }
    formula
}

fn first_that_holds(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let pairs = call
        .arguments
        .chunks_exact(2)
        .map(|pair| [pair[0].clone(), pair[1].clone()]);
    translator.operand(&nested(pairs, None), call.wanted)
}

fn switch(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let key = &call.arguments[0];
    let cases = call.arguments[1..].chunks_exact(2);
    let last = cases.remainder().first();
    let is_the_case = |case: &Formula| {
        Formula::Binary(BinaryOperator::Equal, Box::new([key.clone(), case.clone()]))
    };
    let pairs = cases.map(|pair| [is_the_case(&pair[0]), pair[1].clone()]);
    translator.operand(&nested(pairs, last), call.wanted)
}

fn if_error(build: &mut Builder, first: Scalar, second: Scalar) -> Scalar {
    let first = build.as_result(first);
    let second = build.as_result(second);
    build.unless_error(first, second)
}

/// The network does not tell errors apart, so this is laid out for the kind that its argument may now be.
fn if_not_available(build: &mut Builder, arguments: &[Scalar]) -> Attempt<Scalar> {
    if is_only_not_available(build, arguments[0]) {
        Ok(if_error(build, arguments[0], arguments[1]))
    } else {
        Ok(build.as_result(arguments[0]))
    }
}

/// `AND`, `OR` and `XOR`. They pass over blanks and texts, and one error spoils the whole.
fn combine(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let neutral = Number::of_truth(call.name == "AND");
    let mut truths = Vec::new();
    let mut counted = Vec::new();
    each_member(
        translator,
        call.arguments,
        |build, member, is_written_in| {
            let reading = |build: &mut Builder, plain: Scalar| match plain {
                Scalar::Number(_) | Scalar::Truth(_) => Some(build.condition(plain)),
                Scalar::Blank if is_written_in => Some(Number::whole(0)),
                Scalar::Text(_) if is_written_in => {
                    Some(build.condition(plain)).filter(|truth| truth.value().is_some())
                }
                _ => None,
            };
            truths.push(build.by_tag(member, |build, plain| {
                reading(build, plain).unwrap_or(neutral)
            }));
            counted.push(build.by_tag(member, |build, plain| {
                Number::of_truth(reading(build, plain).is_some())
            }));
            Ok(())
        },
    )?;
    let build = &mut translator.build;
    truths.retain(|truth| truth.value() != neutral.value());
    let result = match call.name {
        _ if truths.is_empty() => neutral,
        "AND" => build.compiler.fold(Fold::Min, &truths),
        "OR" => build.compiler.fold(Fold::Max, &truths),
        _ => {
            let total = build.sum(&truths);
            build.apply("mod", vec![total, Number::whole(2)])?
        }
    };
    if counted
        .iter()
        .any(|counts| counts.value() == Some(Interval::ONE))
    {
        return Ok(Scalar::Truth(result).into());
    }
    let count = build.sum(&counted);
    let has_any = build
        .compiler
        .test(count, Comparison::Greater, Number::whole(0));
    Ok(build
        .select(
            has_any,
            Scalar::Truth(result),
            Scalar::Error(ErrorName::Value),
        )
        .into())
}

#[cfg(test)]
mod tests {
    use crate::workbook::functions::testing::agree;

    #[test]
    fn a_choice_may_be_of_ranges_and_keeps_its_type() {
        agree(&[
            ("SUM(CHOOSE(A2,A1:A2,A2:A3))", "5"),
            ("SUM(A1:IF(A1=1,A3,A2))", "6"),
            ("AVERAGE(IF(A1=2,A1,C9),A3)", "3"),
            ("IF(A1>0,B1,0)", "north"),
            ("IF(A1=1,2,RAND())", "2"),
            ("IFS(A1=2,1,A1=3,2)", "#N/A"),
            ("SWITCH(B2,\"north\",1,\"SOUTH\",2,3)", "2"),
            ("IFNA(1/(A1-1),0)", "#DIV/0!"),
            ("IFNA(MATCH(7,A1:A3,0),0)", "0"),
            ("AND(B1:B2)", "#VALUE!"),
            ("XOR(A1:A3)", "TRUE"),
            ("(A1=1)=1", "FALSE"),
        ]);
    }
}

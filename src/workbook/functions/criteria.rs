//! `SUMIFS` and its like, which pick the members of a list by criteria such as `">5"`.

use std::rc::Rc;

use formualizer_parse::parser::BinaryOperator;

use super::entry::{Call, Function, MANY, of_formulas};
use super::tally::{combined, member_of};
use crate::interval::Interval;
use crate::model::Number;
use crate::syntax::Comparison;
use crate::workbook::build::{Attempt, Builder, Obstacle, Scalar, error, order_of};
use crate::workbook::spelling::{Pattern, spelled_number, spelling};
use crate::workbook::translate::{
    KnownLine, LONGEST_SHORT, Line, Member, Operand, Tally, Translator, Wanted,
};
use crate::xlsx::{Area, Constant, ErrorName, Formula};

pub const FUNCTIONS: &[Function] = &[
    of_formulas("COUNTIF COUNTIFS", 2..=MANY, |translator, call| {
        conditional(translator, Outcome::Count, None, call.arguments)
    }),
    of_formulas("SUMIF", 2..=3, |translator, call| {
        of_one_criterion(translator, Outcome::Tally(Tally::Sum), call)
    }),
    of_formulas("AVERAGEIF", 2..=3, |translator, call| {
        of_one_criterion(translator, Outcome::Average, call)
    }),
    of_formulas("SUMIFS", 3..=MANY, |translator, call| {
        of_criteria(translator, Outcome::Tally(Tally::Sum), call)
    }),
    of_formulas("MINIFS", 3..=MANY, |translator, call| {
        of_criteria(translator, Outcome::Tally(Tally::Min), call)
    }),
    of_formulas("MAXIFS", 3..=MANY, |translator, call| {
        of_criteria(translator, Outcome::Tally(Tally::Max), call)
    }),
    of_formulas("AVERAGEIFS", 3..=MANY, |translator, call| {
        of_criteria(translator, Outcome::Average, call)
    }),
];

/// About how many steps it takes to test one member in the network.
const STEPS_FOR_A_TEST: usize = 6;
/// A range with more members is a table of data, whose keys are seldom what the user varies.
const LONGEST_MODEL_ROW: usize = 1000;

const SIGNS: [(&str, Comparison); 6] = [
    ("<=", Comparison::AtMost),
    (">=", Comparison::AtLeast),
    ("<>", Comparison::Unequal),
    ("<", Comparison::Less),
    (">", Comparison::Greater),
    ("=", Comparison::Equal),
];

#[derive(Clone, Copy)]
enum Outcome {
    Count,
    Average,
    Tally(Tally),
}

/// A criterion that is known.
struct Rule {
    comparison: Comparison,
    /// A blank for `"="` and `"<>"` alone.
    sought: Constant,
    pattern: Option<Pattern>,
    day_zero: i64,
}

enum Criterion {
    Known(Rule),
    /// With a number that the inputs decide.
    Live(Comparison, Number),
}

impl Rule {
    fn new(comparison: Comparison, sought: Constant, day_zero: i64) -> Rule {
        let is_of_equality = matches!(comparison, Comparison::Equal | Comparison::Unequal);
        let pattern = sought
            .as_text()
            .filter(|text| is_of_equality && Pattern::is_one(text))
            .map(Pattern::of);
        Rule {
            comparison,
            sought,
            pattern,
            day_zero,
        }
    }

    fn of(criterion: Constant, day_zero: i64) -> Rule {
        let text = match &criterion {
            Constant::Text(text) if !text.is_empty() => text,
            Constant::Blank => {
                return Rule::new(Comparison::Equal, Constant::Number(0.0), day_zero);
            }
            _ => return Rule::new(Comparison::Equal, criterion, day_zero),
        };
        let signed = SIGNS
            .iter()
            .find_map(|&(sign, comparison)| Some((comparison, text.strip_prefix(sign)?)));
        let (comparison, rest) = signed.unwrap_or((Comparison::Equal, text));
        let sought = match &*rest.to_uppercase() {
            "" => Constant::Blank,
            "TRUE" => Constant::Truth(true),
            "FALSE" => Constant::Truth(false),
            _ if let Some(name) = ErrorName::parse(rest) => Constant::Error(name),
            _ => spelled_number(rest, day_zero)
                .map_or_else(|| Constant::text(rest), Constant::Number),
        };
        Rule::new(comparison, sought, day_zero)
    }

    fn is_met_by(&self, member: &Constant) -> bool {
        match self.comparison {
            // A number is also found where it is stored as text.
            Comparison::Equal
                if let Some(number) = member
                    .as_text()
                    .and_then(|text| spelled_number(text, self.day_zero)) =>
            {
                self.equals(member) || self.equals(&Constant::Number(number))
            }
            Comparison::Equal => self.equals(member),
            Comparison::Unequal => !self.equals(member),
            comparison => {
                order_of(member, &self.sought).is_some_and(|order| comparison.holds(order))
            }
        }
    }

    fn equals(&self, member: &Constant) -> bool {
        match (&self.pattern, member) {
            (Some(pattern), _) => member
                .as_text()
                .is_some_and(|text| pattern.fits(text.chars())),
            (None, Constant::Blank) => {
                matches!(self.sought.as_text(), Some("")) || self.sought == Constant::Blank
            }
            (None, Constant::Error(_)) => *member == self.sought,
            (None, _) => order_of(member, &self.sought).is_some_and(|order| order.is_eq()),
        }
    }

    /// Whether a value that the inputs decide meets it.
    fn test(&self, build: &mut Builder, member: Scalar) -> Number {
        if let Some(number) = self.sought.as_number() {
            let number = build.constant_number(number);
            return test_against(build, member, self.comparison, number);
        }
        let truth = build.by_tag(member, |build, plain| match plain {
            Scalar::Truth(holds) => {
                let [if_false, if_true] = [false, true]
                    .map(|holds| Number::of_truth(self.is_met_by(&Constant::Truth(holds))));
                build.compiler.select(holds, if_true, if_false)
            }
            Scalar::Number(_) => build.unless_it_fails(
                plain,
                Number::of_truth(self.comparison == Comparison::Unequal),
            ),
            _ => Number::of_truth(self.is_met_by(&build.as_it_stands(plain))),
        });
        let name = if let Constant::Error(_) = self.sought {
            build.error_name(member)
        } else {
            ErrorName::Value
        };
        build.otherwise(
            truth,
            Number::of_truth(self.is_met_by(&Constant::Error(name))),
        )
    }
}

fn test_against(
    build: &mut Builder,
    member: Scalar,
    comparison: Comparison,
    sought: Number,
) -> Number {
    let for_others = Number::of_truth(comparison == Comparison::Unequal);
    let truth = build.by_tag(member, |build, plain| match plain {
        Scalar::Number(number) => build.compiler.test(number, comparison, sought),
        Scalar::Text(text)
            if comparison == Comparison::Equal
                && let Some(number) = spelled_number(&build.text_of(text), build.day_zero) =>
        {
            build
                .compiler
                .test(build.constant_number(number), comparison, sought)
        }
        _ => for_others,
    });
    build.otherwise(truth, for_others)
}

/// A criterion as it is written: `">"&A1` keeps its sign apart, so that the number can stay live.
struct Written {
    sign: Option<Comparison>,
    operand: Operand,
}

impl Written {
    fn of(translator: &mut Translator, formula: &Formula) -> Attempt<Written> {
        if let Formula::Binary(BinaryOperator::Concat, sides) = formula
            && let Formula::Constant(Constant::Text(sign)) = &sides[0]
            && let Some(&(_, comparison)) = SIGNS.iter().find(|(known, _)| **known == **sign)
        {
            return Ok(Written {
                sign: Some(comparison),
                operand: translator.operand(&sides[1], Wanted::Value)?,
            });
        }
        Ok(Written {
            sign: None,
            operand: translator.operand(formula, Wanted::Value)?,
        })
    }

    fn criterion(&self, build: &mut Builder, scalar: Scalar) -> Attempt<Criterion> {
        let plain = match build.of_known_type(scalar) {
            Err(Obstacle::Error(error)) => error,
            plain => plain?,
        };
        if let Scalar::Number(number) = plain
            && !build.standing(number).value.is_empty()
        {
            return Ok(Criterion::Live(
                self.sign.unwrap_or(Comparison::Equal),
                build.repeatable(number),
            ));
        }
        let constant = match (build.known_constant(plain), self.sign) {
            (Err(Obstacle::Error(error)), _) => Constant::Error(build.error_name(error)),
            (constant, None) => constant?,
            (constant, Some(comparison)) => {
                let sign = SIGNS
                    .iter()
                    .find(|(_, known)| *known == comparison)
                    .map_or("", |(sign, _)| sign);
                Constant::text(sign.to_owned() + &spelling(&constant?))
            }
        };
        Ok(Criterion::Known(Rule::of(constant, build.day_zero)))
    }
}

/// The places in the ranges that are still in the running, each with the truths that it needs.
struct Picks {
    places: Vec<usize>,
    truths: Vec<Vec<Number>>,
    /// How many places are empty in every range, and meet every criterion so.
    empty_places: usize,
}

fn member_at(line: &Line, place: usize) -> Scalar {
    line.binary_search_by_key(&place, |&(place, _)| place)
        .map_or(Scalar::Blank, |at| line[at].1)
}

/// A criterion and its range, if both can be taken as they stand and that is the better way.
fn as_known(
    translator: &mut Translator,
    range: &Operand,
    criterion: &Criterion,
) -> Attempt<Option<(Rc<KnownLine>, Option<Rule>)>> {
    let line = translator.line(range)?;
    if line.len() <= LONGEST_SHORT {
        return Ok(None);
    }
    let is_of_labels = matches!(criterion, Criterion::Known(_))
        && matches!(line[line.len() / 2].1, Scalar::Text(_));
    if !is_of_labels
        && line.len() <= LONGEST_MODEL_ROW
        && translator.ranges.can_afford(line.len(), STEPS_FOR_A_TEST)
    {
        return Ok(None);
    }
    let mut rule = None;
    if let Criterion::Live(comparison, number) = *criterion {
        if !translator.build.is_single(Scalar::Number(number)) {
            return Ok(None);
        }
        let sought = translator.build.as_it_stands(Scalar::Number(number));
        rule = Some(Rule::new(comparison, sought, translator.build.day_zero));
    }
    Ok(translator.known_line(range)?.map(|line| (line, rule)))
}

fn picks(
    translator: &mut Translator,
    ranges: &[Operand],
    criteria: Vec<Criterion>,
    values: Option<&Operand>,
) -> Attempt<Picks> {
    let mut known = Vec::new();
    let mut live = Vec::new();
    for (range, criterion) in ranges.iter().zip(criteria) {
        match (as_known(translator, range, &criterion)?, criterion) {
            (Some((line, Some(rule))), _) | (Some((line, None)), Criterion::Known(rule)) => {
                known.push((line, rule))
            }
            (_, criterion) => live.push((translator.line(range)?, criterion)),
        }
    }
    let mut places = match known
        .iter()
        .filter_map(|(line, rule)| indexed(line, rule))
        .min_by_key(|places| places.len())
    {
        Some(places) => places.to_vec(),
        None => filled_places(translator, values.map_or(ranges, std::slice::from_ref))?,
    };
    let mut empty_places = ranges[0].size() - places.len();
    for (line, rule) in &known {
        places.retain(|&place| rule.is_met_by(line.at(place)));
        if !rule.is_met_by(&Constant::Blank) {
            empty_places = 0;
        }
    }
    translator.spend(places.len() * (1 + live.len()))?;
    let mut truths = vec![Vec::new(); places.len()];
    for (line, criterion) in &live {
        for (&place, truths) in places.iter().zip(&mut truths) {
            truths.push(criterion.test(&mut translator.build, member_at(line, place)));
        }
        if criterion.test(&mut translator.build, Scalar::Blank).value() != Some(Interval::ONE) {
            empty_places = 0;
        }
    }
    Ok(Picks {
        places,
        truths,
        empty_places,
    })
}

impl Criterion {
    fn test(&self, build: &mut Builder, member: Scalar) -> Number {
        match self {
            Criterion::Known(rule) => rule.test(build, member),
            Criterion::Live(comparison, sought) => {
                test_against(build, member, *comparison, *sought)
            }
        }
    }
}

/// The only places that can meet a rule, if the index knows them.
fn indexed<'a>(line: &'a KnownLine, rule: &Rule) -> Option<&'a [usize]> {
    let is_plain = rule.comparison == Comparison::Equal
        && rule.pattern.is_none()
        && !rule.is_met_by(&Constant::Blank);
    if is_plain {
        Some(line.places_of(&rule.sought))
    } else {
        None
    }
}

fn filled_places(translator: &mut Translator, ranges: &[Operand]) -> Attempt<Vec<usize>> {
    let mut places = Vec::new();
    for range in ranges {
        places.extend(translator.line(range)?.iter().map(|&(place, _)| place));
    }
    places.sort();
    places.dedup();
    Ok(places)
}

fn result_of(
    translator: &mut Translator,
    outcome: Outcome,
    picks: &Picks,
    values: Option<&Operand>,
) -> Attempt<Number> {
    let tally = if let Outcome::Tally(tally) = outcome {
        tally
    } else {
        Tally::Min
    };
    let mut members = Vec::new();
    for (&place, truths) in picks.places.iter().zip(&picks.truths) {
        let is_picked = translator.build.compiler.join(truths, true);
        if is_picked.value() == Some(Interval::ZERO) {
            continue;
        }
        let value = match values {
            Some(values) => translator.one_value(
                &values
                    .row(place / values.columns())
                    .column(place % values.columns()),
            )?,
            None => Scalar::whole(1),
        };
        let build = &mut translator.build;
        if let Some(member) = member_of(build, tally, value) {
            let [counts, value] = [member.counts, member.value]
                .map(|number| build.compiler.select(is_picked, number, Number::whole(0)));
            members.push(Member {
                counts: if member.counts.value() == Some(Interval::ONE) {
                    is_picked
                } else {
                    counts
                },
                value,
            });
        }
    }
    let build = &mut translator.build;
    let mut counts: Vec<Number> = members.iter().map(|member| member.counts).collect();
    Ok(match outcome {
        Outcome::Count => {
            counts.extend(
                Some(picks.empty_places)
                    .filter(|&count| count > 0)
                    .map(|count| Number::whole(count as i64)),
            );
            build.sum(&counts)
        }
        Outcome::Average => {
            let total = build.sum(
                &members
                    .iter()
                    .map(|member| member.value)
                    .collect::<Vec<_>>(),
            );
            let count = build.sum(&counts);
            build.divide(total, count)
        }
        Outcome::Tally(tally) => {
            combined(build, tally, &members).map_or(Number::whole(0), |whole| whole.value)
        }
    })
}

/// `pairs` are each a range and its criterion.
fn conditional(
    translator: &mut Translator,
    outcome: Outcome,
    values: Option<Operand>,
    pairs: &[Formula],
) -> Attempt<Operand> {
    let mut ranges = Vec::new();
    let mut written = Vec::new();
    for pair in pairs.chunks(2) {
        let [range, criterion] = pair else {
            return error(ErrorName::Value);
        };
        ranges.push(range_of(translator, range)?);
        written.push(Written::of(translator, criterion)?);
    }
    if !ranges
        .iter()
        .chain(&values)
        .all(|range| range.has_shape_of(&ranges[0]))
    {
        return error(ErrorName::Value);
    }
    let operands: Vec<Operand> = written
        .iter()
        .map(|written| written.operand.clone())
        .collect();
    translator.each(&operands, |translator, scalars| {
        let mut criteria = Vec::new();
        for (written, &scalar) in written.iter().zip(scalars) {
            criteria.push(written.criterion(&mut translator.build, scalar)?);
        }
        let picks = picks(translator, &ranges, criteria, values.as_ref())?;
        result_of(translator, outcome, &picks, values.as_ref()).map(Scalar::Number)
    })
}

fn range_of(translator: &mut Translator, formula: &Formula) -> Attempt<Operand> {
    match translator.operand(formula, Wanted::Reference)? {
        Operand::Value(scalar) => translator
            .build
            .known_constant(scalar)
            .and(error(ErrorName::Value)),
        Operand::Union(_) => error(ErrorName::Value),
        range => Ok(range),
    }
}

fn of_criteria(translator: &mut Translator, outcome: Outcome, call: &Call) -> Attempt<Operand> {
    let values = range_of(translator, &call.arguments[0])?;
    conditional(translator, outcome, Some(values), &call.arguments[1..])
}

fn of_one_criterion(
    translator: &mut Translator,
    outcome: Outcome,
    call: &Call,
) -> Attempt<Operand> {
    let range = range_of(translator, &call.arguments[0])?;
    let values = match call
        .given(2)
        .map(|values| range_of(translator, values))
        .transpose()?
    {
        // The values take the shape of the range, whatever was written.
        Some(Operand::Area(area)) => match Area::sized(area.first, range.rows(), range.columns()) {
            Some(area) => Operand::Area(area),
            None => return call.untranslated(),
        },
        values => values.unwrap_or(range),
    };
    conditional(translator, outcome, Some(values), &call.arguments[..2])
}

#[cfg(test)]
mod tests {
    use crate::workbook::functions::testing::agree;

    #[test]
    fn criteria_pick_as_in_a_spreadsheet() {
        agree(&[
            ("SUMIF(A1:A3,\">\"&A1,C1:C3)", "30"),
            ("SUMIF(B1:B3,\"*TH\",A1:A3)", "3"),
            ("SUMIF(B1:B3,4000,A1:A3)", "3"),
            ("COUNTIF(C1:C5,\"<>10\")", "4"),
            ("COUNTIF(C1:C5,\"\")", "3"),
            ("COUNTIF(A1:B3,\">\"&C9)", "0"),
            ("MAXIFS(C1:C3,A1:A3,\"<3\")", "10"),
            ("AVERAGEIF(A1:A3,\">5\")", "#DIV/0!"),
            ("SUM(SUMIF(B1:B3,{\"north\",\"south\"},A1:A3))", "3"),
        ]);
    }
}

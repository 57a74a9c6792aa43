//! Functions of two lists, and the least-squares line through them. Which pairs count is taken as it now stands.

use super::entry::{Call, Function, Named, of_formulas};
use super::statistics::Spread;
use super::tally::member_of;
use crate::model::Number;
use crate::workbook::build::{Attempt, Builder, Scalar, error};
use crate::workbook::translate::{Array, Operand, Tally, Translator, Wanted};
use crate::xlsx::{ErrorName, Formula};

pub const FUNCTIONS: &[Function] = &[
    of_formulas("COVAR COVARIANCE.P", 2..=2, |translator, call| {
        of_sums(translator, call, "xy / n")
    }),
    of_formulas("COVARIANCE.S", 2..=2, |translator, call| {
        of_sums(translator, call, "xy / (n - 1)")
    }),
    of_formulas("CORREL PEARSON", 2..=2, |translator, call| {
        of_sums(translator, call, "xy / sqrt(xx * yy)")
    }),
    of_formulas("RSQ", 2..=2, |translator, call| {
        of_sums(translator, call, "xy^2 / (xx * yy)")
    }),
    of_formulas("SLOPE", 2..=2, |translator, call| {
        of_sums(translator, call, "xy / xx")
    }),
    of_formulas("INTERCEPT", 2..=2, |translator, call| {
        of_sums(translator, call, "y - xy / xx * x")
    }),
    of_formulas("STEYX", 2..=2, |translator, call| {
        of_sums(translator, call, "sqrt((yy - xy^2 / xx) / (n - 2))")
    }),
    of_formulas("SUMXMY2", 2..=2, |translator, call| {
        total_of_pairs(translator, call, "(first - second)^2")
    }),
    of_formulas("SUMX2MY2", 2..=2, |translator, call| {
        total_of_pairs(translator, call, "first^2 - second^2")
    }),
    of_formulas("SUMX2PY2", 2..=2, |translator, call| {
        total_of_pairs(translator, call, "first^2 + second^2")
    }),
    of_formulas("FORECAST FORECAST.LINEAR", 3..=3, forecast),
    of_formulas("TREND GROWTH", 1..=4, trend),
    of_formulas("LINEST LOGEST", 1..=4, estimates),
];

/// What `LINEST` gives under the slope and the intercept, row by row: their standard errors, the fit and the standard
/// error of an estimate, F and its degrees of freedom, and the sums of squares.
const STATISTICS: [&str; 8] = [
    "sqrt(unexplained / freedom / xx)",
    "if has_intercept = 0 then _error(7) else sqrt(unexplained / freedom * (1 / n + x^2 / xx))",
    "slope * xy / yy",
    "sqrt(unexplained / freedom)",
    "if unexplained = 0 then (,) else slope * xy * freedom / unexplained",
    "freedom",
    "slope * xy",
    "unexplained",
];

/// Two lists, without the places at which either has no number.
struct Pairs {
    ys: Vec<Number>,
    xs: Vec<Number>,
}

/// What the deviations of a list are measured from. A line with no intercept goes through zero.
#[derive(Clone, Copy, PartialEq)]
enum Centre {
    Mean,
    Zero,
}

impl Centre {
    /// From the argument that says whether a line has an intercept.
    fn at(translator: &mut Translator, call: &Call, at: usize) -> Attempt<Centre> {
        if call.given(at).is_none() || call.truth_or(translator, at, true)? {
            Ok(Centre::Mean)
        } else {
            Ok(Centre::Zero)
        }
    }

    fn spread(self, build: &mut Builder, members: &[Number]) -> Attempt<Spread> {
        match self {
            Centre::Mean => Spread::of(build, members),
            Centre::Zero => Ok(Spread {
                mean: Number::whole(0),
                deviations: members.to_vec(),
            }),
        }
    }
}

impl Pairs {
    fn of(build: &mut Builder, ys: &Array, xs: &Array) -> Attempt<Pairs> {
        if ys.members.len() != xs.members.len() {
            return error(ErrorName::NotAvailable);
        }
        let mut pairs = Pairs {
            ys: Vec::new(),
            xs: Vec::new(),
        };
        for (&y, &x) in ys.members.iter().zip(&xs.members) {
            if let Some(y) = member_of(build, Tally::Min, y)
                && let Some(x) = member_of(build, Tally::Min, x)
                && build.known_truth(y.counts)?
                && build.known_truth(x.counts)?
            {
                pairs.ys.push(y.value);
                pairs.xs.push(x.value);
            }
        }
        Ok(pairs)
    }

    fn read(translator: &mut Translator, arguments: &[Formula]) -> Attempt<Pairs> {
        let ys = translator.array(&arguments[0])?;
        let xs = translator.array(&arguments[1])?;
        Pairs::of(&mut translator.build, &ys, &xs)
    }

    /// The centres `x` and `y`, the sums of products of deviations, and the count `n`.
    fn sums(&self, build: &mut Builder, centre: Centre) -> Attempt<Named> {
        let y = centre.spread(build, &self.ys)?;
        let x = centre.spread(build, &self.xs)?;
        let mut products = Vec::new();
        for (&x, &y) in x.deviations.iter().zip(&y.deviations) {
            products.push(build.multiply(x, y));
        }
        Ok(vec![
            ("n", x.count()),
            ("x", x.mean),
            ("y", y.mean),
            ("xx", x.sum_of_powers(build, 2)),
            ("yy", y.sum_of_powers(build, 2)),
            ("xy", build.sum(&products)),
        ])
    }
}

/// A formula of those of some names that it has. The others would each be given a variable for nothing.
fn written(build: &mut Builder, formula: &'static str, named: &Named) -> Attempt<Number> {
    let mut used = named.clone();
    used.retain(|(name, _)| formula.contains(name));
    build.written(formula, &used)
}

fn of_sums(translator: &mut Translator, call: &Call, formula: &'static str) -> Attempt<Operand> {
    let pairs = Pairs::read(translator, call.arguments)?;
    let sums = pairs.sums(&mut translator.build, Centre::Mean)?;
    Ok(written(&mut translator.build, formula, &sums)?.into())
}

/// The total of a term of the `first` and the `second` of each pair.
fn total_of_pairs(
    translator: &mut Translator,
    call: &Call,
    term: &'static str,
) -> Attempt<Operand> {
    let pairs = Pairs::read(translator, call.arguments)?;
    if pairs.xs.is_empty() {
        return error(ErrorName::DivisionByZero);
    }
    let build = &mut translator.build;
    let mut terms = Vec::new();
    for (&first, &second) in pairs.ys.iter().zip(&pairs.xs) {
        terms.push(build.written(term, &[("first", first), ("second", second)])?);
    }
    Ok(build.sum(&terms).into())
}

/// A least-squares line.
struct Line {
    /// The sums of its pairs, and its `slope`.
    named: Named,
    /// It is through the logarithms of what is known.
    is_of_growth: bool,
}

impl Line {
    fn through(build: &mut Builder, pairs: &Pairs, centre: Centre) -> Attempt<Line> {
        let mut named = pairs.sums(build, centre)?;
        let slope = written(build, "xy / xx", &named)?;
        named.push(("slope", build.repeatable(slope)));
        Ok(Line {
            named,
            is_of_growth: false,
        })
    }

    /// Through the first two arguments of `TREND` and its like, with the places of what is known. Only a line in one
    /// variable is translated.
    fn fitted(translator: &mut Translator, call: &Call, centre: Centre) -> Attempt<(Line, Array)> {
        let ys = translator.array(&call.arguments[0])?;
        let count = ys.members.len();
        let xs = match call.given(1) {
            Some(xs) => Array::clone(&*translator.array(xs)?),
            None => Array {
                columns: ys.columns,
                members: (1..=count).map(Scalar::whole).collect(),
            },
        };
        if !xs.members.len().is_multiple_of(count) {
            return error(ErrorName::Reference);
        }
        if xs.members.len() > count {
            return call.untranslated();
        }
        let build = &mut translator.build;
        let mut pairs = Pairs::of(build, &ys, &xs)?;
        if pairs.ys.len() < count {
            return error(ErrorName::Value);
        }
        let is_of_growth = matches!(call.name, "GROWTH" | "LOGEST");
        if is_of_growth {
            for y in &mut pairs.ys {
                *y = build.apply("ln", vec![*y])?;
            }
        }
        let line = Line {
            is_of_growth,
            ..Line::through(build, &pairs, centre)?
        };
        Ok((line, xs))
    }

    /// A formula of the line, in the units of what is known.
    fn figure(&self, build: &mut Builder, formula: &'static str, place: Number) -> Attempt<Scalar> {
        let named = [&self.named[..], &[("place", place)]].concat();
        let mut figure = written(build, formula, &named)?;
        if self.is_of_growth {
            figure = build.apply("exp", vec![figure])?;
        }
        Ok(Scalar::Number(figure))
    }

    fn at_each(&self, translator: &mut Translator, places: Operand) -> Attempt<Operand> {
        translator.each(&[places], |translator, place| {
            let place = translator.build.number(place[0]);
            self.figure(&mut translator.build, "y + slope * (place - x)", place)
        })
    }
}

fn forecast(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let places = translator.operand(&call.arguments[0], Wanted::Value)?;
    let pairs = Pairs::read(translator, &call.arguments[1..])?;
    let line = Line::through(&mut translator.build, &pairs, Centre::Mean)?;
    line.at_each(translator, places)
}

fn trend(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let centre = Centre::at(translator, call, 3)?;
    let (line, known_places) = Line::fitted(translator, call, centre)?;
    let places = match call.given(2) {
        Some(places) => Operand::Array(translator.array(places)?),
        None => known_places.into(),
    };
    line.at_each(translator, places)
}

/// `LINEST` and `LOGEST`: the slope and the intercept, and if asked their statistics.
fn estimates(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let centre = Centre::at(translator, call, 2)?;
    let has_statistics = call.truth_or(translator, 3, false)?;
    let (line, _) = Line::fitted(translator, call, centre)?;
    let build = &mut translator.build;
    let mut members = Vec::new();
    for coefficient in ["slope", "y - slope * x"] {
        members.push(line.figure(build, coefficient, Number::whole(0))?);
    }
    if has_statistics {
        let mut named = line.named;
        named.push(("has_intercept", Number::of_truth(centre == Centre::Mean)));
        named.push(("freedom", written(build, "n - 1 - has_intercept", &named)?));
        named.push((
            "unexplained",
            written(build, "max(0, yy - slope * xy)", &named)?,
        ));
        for statistic in STATISTICS {
            members.push(Scalar::Number(written(build, statistic, &named)?));
        }
    }
    Ok(Array {
        columns: 2,
        members,
    }
    .into())
}

#[cfg(test)]
mod tests {
    use crate::workbook::functions::testing::agree;

    #[test]
    fn lines_are_fitted_to_the_pairs_of_numbers() {
        agree(&[
            ("SLOPE(C1:C3,A1:A3)", "10"),
            ("FORECAST(5,C1:C3,A1:A3)", "50"),
            ("SUMXMY2(C1:C3,A1:A3)", "810"),
            ("TEXTJOIN(\" \",,LINEST({3;5;7},A1:A3))", "2 1"),
            ("INDEX(LINEST({1;3;2},A1:A3,,TRUE),3,1)", "0.25"),
            ("TREND({2;2;12},A1:A3,10,FALSE)", "30"),
            ("ROUND(GROWTH({2;4;8},A1:A3,5),9)", "32"),
            ("LINEST({1;2},A1:A3)", "#REF!"),
        ]);
    }
}

//! What a workbook is for: the results that its reader would ask for first, and the inputs that they would change.
//!
//! It is a guess, from the labels, the shape of the formulas and what moves what. Nothing but what is suggested depends on it.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::labels::words;
use super::names::family_of;
use crate::import::YEARS;
use crate::interval::decimal::Unit;
use crate::model::{Labelling, Map, Model, Value, VarId, Workbook};
use crate::propagate::structure::upstream;
use crate::xlsx::{Address, Formula};

const MOST_NAMED: usize = 5;

/// How strongly some words of a label suggest a headline. The best that a label has counts.
const RESULTS: &[(&str, i32)] = &[
    ("irr, xirr, internal rate", 100),
    (
        "implied share price, implied price, value per share, intrinsic value, target price",
        97,
    ),
    ("npv, xnpv, net present", 95),
    (
        "enterprise value, equity value, price per share, share price, stock price, fair value, accretion",
        90,
    ),
    ("valuation, firm value", 85),
    ("moic, mom, moc, equity multiple, money multiple, tvpi", 85),
    (
        "monthly payment, scheduled payment, emi, instalment, installment",
        80,
    ),
    ("dscr, cash on cash, lcoe, roi, total interest", 70),
    (
        "payback period, discounted payback, runway, breakeven, break even, projected balance, net worth",
        65,
    ),
    (
        "net income, net profit, profit after tax, pat, net earnings",
        60,
    ),
    (
        "closing cash, ending cash, cash balance, cash at end, end cash",
        58,
    ),
    (
        "profit, ebitda, eps, surplus, savings, payment, net cash",
        45,
    ),
    ("arr, mrr, revenue, revenues, balance, return, yield", 35),
    ("total, net", 10),
];
const CALLS: [(&str, i32); 5] = [
    ("IRR", 100),
    ("XIRR", 100),
    ("PMT", 70),
    ("NPV", 60),
    ("XNPV", 60),
];
/// A percentage with none of these words in its label is some amount's share or change, and not the amount.
const RATES: [&str; 8] = [
    "accretion",
    "cash",
    "irr",
    "rate",
    "return",
    "roi",
    "wacc",
    "yield",
];
const SHARE_OF_AN_AMOUNT: i32 = -30;
/// Words that make a result more or less of a headline. Each line that a label has counts.
const QUALIFIERS: &[(&str, i32)] = &[
    ("equity irr, levered, leveraged, sponsor, investor", 6),
    (
        "check, error, test, flag, sensitivity, difference, variance, diff",
        -70,
    ),
    (
        "hurdle, required, factor, terminal, tier, beginning, opening, prior, entry, exit, current, cac, starting",
        -40,
    ),
    ("margin, growth, change, cumulative, of revenue", -25),
];
/// The same, for the name of its sheet.
const SHEETS: &[(&str, i32)] = &[
    (
        "summary, dashboard, cover, returns, output, outputs, results, overview, kpi",
        12,
    ),
    (
        "sensitivity, sensitivities, comps, comparables, check, checks, chart, charts, data",
        -30,
    ),
];
const DRIVERS: &[(&str, i32)] = &[
    ("multiple", 65),
    (
        "growth, price, tariff, rent, wacc, discount rate, cap rate, churn",
        40,
    ),
    (
        "margin, interest, rate, volume, units, occupancy, vacancy, capex, amount, leverage",
        25,
    ),
    ("cost, costs, revenue, sales, ebitda, income", 15),
];
/// For a figure with a label to itself, and against one with none.
const ALONE: i32 = 20;
/// For the longest chain of formulas, and in proportion for a shorter one.
const DEEPEST: i32 = 25;
const HIDDEN: i32 = -80;
/// Against a small whole number or a year, which most often counts rows or periods.
const COUNTER: i32 = -60;
/// For an input that the headline rests on, and again for the one that moves it most.
const UNDER_THE_HEADLINE: i32 = 60;
const MOST_INFLUENTIAL: f64 = 90.0;
/// Numbers that turn one unit into another. They move everything, and nobody changes them.
const CONVERSIONS: [i64; 7] = [12, 100, 360, 365, 1000, 8760, 1_000_000];
/// So many inputs are tried for their influence.
const MOST_TRIED: usize = 200;

struct Scored {
    var: VarId,
    score: i32,
}

/// A table, arranged for looking up many labels.
struct Lexicon {
    table: &'static [(&'static str, i32)],
    by_first_word: FxHashMap<&'static str, Vec<Phrase>>,
}

struct Phrase {
    words: Vec<&'static str>,
    line: usize,
}

impl Lexicon {
    fn of(table: &'static [(&'static str, i32)]) -> Lexicon {
        let mut by_first_word = FxHashMap::<&str, Vec<Phrase>>::default();
        for (line, (phrases, _)) in table.iter().enumerate() {
            for phrase in phrases.split(',') {
                let words: Vec<&str> = phrase.split_ascii_whitespace().collect();
                by_first_word
                    .entry(words[0])
                    .or_default()
                    .push(Phrase { words, line });
            }
        }
        Lexicon {
            table,
            by_first_word,
        }
    }

    /// The scores of the lines that have a phrase of a text.
    fn scores(&self, text: &str) -> impl Iterator<Item = i32> {
        let words = words(text);
        let mut lines = BTreeSet::new();
        for (at, word) in words.iter().enumerate() {
            for phrase in self.by_first_word.get(&**word).into_iter().flatten() {
                if words[at..]
                    .iter()
                    .take(phrase.words.len())
                    .eq(&phrase.words)
                {
                    lines.insert(phrase.line);
                }
            }
        }
        lines.into_iter().map(|line| self.table[line].1)
    }

    fn best_score(&self, text: &str) -> i32 {
        self.scores(text).max().unwrap_or(0)
    }
}

/// What a label says of its being a result. A whole row has one label, so this is worked out once.
#[derive(Clone, Copy)]
struct LabelScore {
    meaning: i32,
    qualified: i32,
    is_of_a_rate: bool,
}

/// A name's own part, without its sheet and its index.
fn label_of(name: &str) -> &str {
    match Labelling::of(name) {
        Labelling::Unlabelled => "",
        _ => family_of(name).rsplit('.').next().unwrap_or(name),
    }
}

/// How strongly the functions in a formula suggest a headline, whatever its label.
fn score_of_calls(formula: &Formula) -> i32 {
    let mut best = 0;
    formula.each_part(&mut |part| {
        if let Formula::Call(name, _) = part
            && let Some(&(_, score)) = CALLS.iter().find(|(call, _)| call == name)
        {
            best = best.max(score);
        }
    });
    best
}

pub struct Ranking<'a> {
    model: &'a Model,
    values: &'a [Value],
    workbook: &'a Workbook,
    /// For each variable, the longest chain of formulas that it rests on, and the longest that rests on it.
    depth: Vec<u32>,
    reach: Vec<u32>,
    longest: u32,
    by_label: RefCell<FxHashMap<&'a str, LabelScore>>,
    by_sheet: Vec<i32>,
    results: Lexicon,
    qualifiers: Lexicon,
}

impl<'a> Ranking<'a> {
    pub fn new(model: &'a Model, values: &'a [Value], workbook: &'a Workbook) -> Ranking<'a> {
        let order = upstream(model, values, workbook.cells.values().map(|cell| cell.var));
        let reads = |var: VarId| {
            let formula = model.network.formula_for(var, values);
            formula.into_iter().flat_map(|(_, formula)| formula.reads())
        };
        let mut depth = vec![0; values.len()];
        for &var in &order {
            // A cell that only shows another is no deeper than that.
            let formula = model.network.formula_for(var, values);
            let is_a_copy = formula
                .is_some_and(|(_, formula)| formula.steps[formula.formula()].variable().is_some());
            for read in reads(var) {
                depth[var.at()] = depth[var.at()].max(depth[read.at()] + u32::from(!is_a_copy));
            }
        }
        let mut reach = vec![0; values.len()];
        for &var in order.iter().rev() {
            for read in reads(var) {
                reach[read.at()] = reach[read.at()].max(reach[var.at()] + 1);
            }
        }
        let longest = depth.iter().copied().max().unwrap_or(0).max(1);
        let sheets = workbook.file.book.sheets.iter();
        let lexicon = Lexicon::of(SHEETS);
        let by_sheet = sheets.map(|name| lexicon.scores(name).sum());
        Ranking {
            results: Lexicon::of(RESULTS),
            qualifiers: Lexicon::of(QUALIFIERS),
            by_label: RefCell::default(),
            by_sheet: by_sheet.collect(),
            model,
            values,
            workbook,
            depth,
            reach,
            longest,
        }
    }

    fn standing(&self, address: Address, var: VarId, chain: u32) -> i32 {
        let mut score = DEEPEST * chain as i32 / self.longest as i32;
        score += match Labelling::of(self.model.name(var)) {
            Labelling::Single => ALONE,
            Labelling::Member => 0,
            Labelling::Unlabelled => -ALONE,
        };
        if self
            .workbook
            .file
            .book
            .hidden_sheets
            .contains(&address.sheet)
        {
            score += HIDDEN;
        }
        score
    }

    fn result_score(&self, address: Address, var: VarId) -> i32 {
        let file = &self.workbook.file;
        let label = label_of(self.model.name(var));
        let LabelScore {
            mut meaning,
            qualified,
            is_of_a_rate,
        } = *self
            .by_label
            .borrow_mut()
            .entry(label)
            .or_insert_with(|| LabelScore {
                meaning: self.results.best_score(label),
                qualified: self.qualifiers.scores(label).sum(),
                is_of_a_rate: words(label).iter().any(|word| RATES.contains(&&**word)),
            });
        meaning = meaning.max(file.formula_at(address).map_or(0, score_of_calls));
        if self.model.unit(var) == Unit::Percent && meaning < CALLS[0].1 && !is_of_a_rate {
            meaning += SHARE_OF_AN_AMOUNT;
        }
        let whole = self.values[var.at()].number().integer();
        if whole.is_some_and(|whole| whole.abs() < 100 || YEARS.contains(&whole)) {
            meaning += COUNTER;
        }
        meaning
            + qualified
            + self.by_sheet[address.sheet]
            + self.standing(address, var, self.depth[var.at()])
    }

    fn is_a_result(&self, address: Address, var: VarId) -> bool {
        let value = self.values[var.at()].number();
        let is_a_number = value.is_total() && value.is_bounded() && !value.is_zero();
        is_a_number
            && self.depth[var.at()] > 0
            && self.model.unit(var) != Unit::Date
            && !self.workbook.layout.truths.contains(&var)
            && !matches!(
                self.workbook.file.formula_at(address),
                Some(Formula::WhatIf(_))
            )
    }

    /// Of each family, the cell that rests on the longest chain: in a row of periods, the last.
    fn candidates(&self) -> Vec<(Address, VarId)> {
        let mut by_family: Map<&str, (Address, VarId)> = Map::default();
        for (&address, cell) in self.workbook.cells.iter() {
            if !self.is_a_result(address, cell.var) {
                continue;
            }
            let name = self.model.name(cell.var);
            // The cells with no label count as one family, or a long table of them would cost more than all else.
            let family = if Labelling::of(name) == Labelling::Unlabelled {
                ""
            } else {
                family_of(name)
            };
            let held = by_family.entry(family).or_insert((address, cell.var));
            if self.depth[cell.var.at()] >= self.depth[held.1.at()] {
                *held = (address, cell.var);
            }
        }
        by_family.into_values().collect()
    }

    pub fn results(&self) -> Vec<VarId> {
        let mut candidates = self.candidates();
        candidates.sort_by_cached_key(|&(address, var)| Reverse(self.result_score(address, var)));
        // A summary repeats what other sheets work out.
        let mut seen = FxHashSet::default();
        let results = candidates.into_iter().map(|(_, var)| var);
        results
            .filter(|var| seen.insert(self.values[var.at()].number()))
            .take(MOST_NAMED)
            .collect()
    }

    /// The first input of each family that anything reads, the likeliest by its label first.
    fn inputs_by_label(&self, headline: Option<VarId>) -> Vec<Scored> {
        let under_the_headline: FxHashSet<VarId> =
            upstream(self.model, self.values, headline.into_iter())
                .into_iter()
                .collect();
        let drivers = Lexicon::of(DRIVERS);
        let mut families = FxHashSet::default();
        let mut scored = Vec::new();
        for (&address, cell) in self.workbook.cells.iter() {
            let name = self.model.name(cell.var);
            let reach = self.reach[cell.var.at()];
            if cell.saved_input.is_none() || reach == 0 || !families.insert(family_of(name)) {
                continue;
            }
            let mut score = self.standing(address, cell.var, reach);
            if Labelling::of(name) == Labelling::Single {
                score += drivers.best_score(label_of(name));
            }
            if under_the_headline.contains(&cell.var) {
                score += UNDER_THE_HEADLINE;
            }
            scored.push(Scored {
                score,
                var: cell.var,
            });
        }
        scored.sort_by_key(|input| Reverse(input.score));
        scored
    }

    /// `influences` says of some inputs how far each moves the headline.
    pub fn inputs(
        &self,
        headline: Option<VarId>,
        is_movable: impl Fn(VarId) -> bool,
        influences: impl FnOnce(&[VarId]) -> Vec<f64>,
    ) -> Vec<VarId> {
        let by_label = self.inputs_by_label(headline).into_iter();
        let movable = by_label.filter(|input| is_movable(input.var));
        let mut tried: Vec<Scored> = movable.take(MOST_TRIED).collect();
        let vars: Vec<VarId> = tried.iter().map(|input| input.var).collect();
        let influences = influences(&vars);
        let greatest = influences.iter().copied().fold(0.0, f64::max);
        for (input, influence) in tried.iter_mut().zip(influences) {
            let whole = self.values[input.var.at()].number().integer();
            if influence == 0.0 || whole.is_some_and(|whole| CONVERSIONS.contains(&whole)) {
                continue;
            }
            // The root keeps one large influence from flattening all the others.
            let mut share = (influence / greatest).sqrt();
            // The first of a row is most often a past year's figure.
            if Labelling::of(self.model.name(input.var)) != Labelling::Single {
                share /= 2.0;
            }
            input.score += (MOST_INFLUENTIAL * share) as i32;
        }
        tried.sort_by_key(|input| Reverse(input.score));
        tried.truncate(MOST_NAMED);
        tried.into_iter().map(|input| input.var).collect()
    }
}

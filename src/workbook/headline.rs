//! What a workbook is for: the results that its reader would ask for first, and the inputs that they would change.
//!
//! It is a guess, from the labels and from the shape of the formulas. Nothing but what is suggested depends on it.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::labels::words;
use super::names::family_of;
use crate::interval::decimal::Unit;
use crate::model::{Labelling, Map, Model, Value, VarId, Workbook};
use crate::propagate::structure::upstream;
use crate::xlsx::{Address, Formula};

const MOST_NAMED: usize = 5;

/// How strongly some words of a label suggest a headline. The best that a label has counts.
const RESULTS: &[(&str, i32)] = &[
    ("irr, xirr, internal rate", 100),
    ("npv, xnpv, net present", 95),
    (
        "enterprise value, equity value, implied share price, implied price, value per share, price per share, fair value",
        90,
    ),
    ("intrinsic value, target price, valuation, firm value", 85),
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
/// For an input that the headline rests on.
const UNDER_THE_HEADLINE: i32 = 60;

pub struct MainFigures {
    pub inputs: Vec<VarId>,
    pub results: Vec<VarId>,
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
}

/// A name's own part, without its sheet and its index.
fn label_of(name: &str) -> &str {
    match Labelling::of(name) {
        Labelling::Unlabelled => "",
        _ => family_of(name).rsplit('.').next().unwrap_or(name),
    }
}

fn calls_a_rate_of_return(formula: &Formula) -> bool {
    let is_the_call =
        matches!(formula, Formula::Call(name, _) if matches!(&**name, "IRR" | "XIRR"));
    is_the_call || formula.parts().iter().any(calls_a_rate_of_return)
}

struct Ranking<'a> {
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
    fn new(model: &'a Model, values: &'a [Value], workbook: &'a Workbook) -> Ranking<'a> {
        let order = upstream(model, values, workbook.cells.values().map(|cell| cell.var));
        let reads = |var: VarId| {
            let formula = model.network.formula_for(var, values);
            formula.into_iter().flat_map(|(_, formula)| formula.reads())
        };
        let mut depth = vec![0; values.len()];
        for &var in &order {
            depth[var.at()] = reads(var)
                .map(|read| depth[read.at()] + 1)
                .max()
                .unwrap_or(0);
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
        } = *self
            .by_label
            .borrow_mut()
            .entry(label)
            .or_insert_with(|| LabelScore {
                meaning: self.results.best_score(label),
                qualified: self.qualifiers.scores(label).sum(),
            });
        if file.formula_at(address).is_some_and(calls_a_rate_of_return) {
            meaning = RESULTS[0].1;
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

    fn results(&self) -> Vec<VarId> {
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

    fn inputs(&self, results: &[VarId], is_movable: impl Fn(VarId) -> bool) -> Vec<VarId> {
        let headline = results.iter().copied().take(1);
        let under_the_headline: FxHashSet<VarId> = upstream(self.model, self.values, headline)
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
            scored.push((Reverse(score), cell.var));
        }
        scored.sort_unstable();
        let inputs = scored.into_iter().map(|(_, var)| var);
        inputs
            .filter(|&var| is_movable(var))
            .take(MOST_NAMED)
            .collect()
    }
}

pub fn main_figures(
    model: &Model,
    values: &[Value],
    workbook: &Workbook,
    is_movable: impl Fn(VarId) -> bool,
) -> MainFigures {
    let ranking = Ranking::new(model, values, workbook);
    let results = ranking.results();
    MainFigures {
        inputs: ranking.inputs(&results, is_movable),
        results,
    }
}

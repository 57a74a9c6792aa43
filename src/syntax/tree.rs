//! The syntax tree.

use std::sync::Arc;

use crate::fault::Span;
use crate::interval::Interval;
use crate::interval::decimal::Unit;

pub type Word = Arc<str>;

/// `q[2].cost`: a word, then indices and suffixes.
#[derive(Clone, Debug)]
pub struct Name {
    pub head: Word,
    pub parts: Vec<Part>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Part {
    Indices(Vec<Expr>),
    /// With its leading dot.
    Suffix(Word),
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Comparison {
    /// Whether it holds of two things that are in this order.
    pub fn holds(self, order: std::cmp::Ordering) -> bool {
        match self {
            Comparison::Equal => order.is_eq(),
            Comparison::Unequal => order.is_ne(),
            Comparison::Less => order.is_lt(),
            Comparison::AtMost => order.is_le(),
            Comparison::Greater => order.is_gt(),
            Comparison::AtLeast => order.is_ge(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: Kind,
    pub span: Span,
}

/// Chains are flat, so that a long sum is no deeper than a short one.
#[derive(Clone, Debug)]
pub enum Kind {
    Number(Interval, Unit),
    Infinity,
    Text(Word),
    Truth(bool),
    Name(Name),
    /// `[a, b)`: the ends, and whether each is open. `a to b` is closed.
    Between(Box<[Expr; 2]>, [bool; 2]),
    PlusMinus(Box<[Expr; 2]>),
    /// `1..12`.
    Range(Box<[Expr; 2]>),
    /// `{a, b}`.
    Set(Vec<Expr>),
    /// `{a: 70%, b: 30%}`, after `~`.
    Weights(Vec<[Expr; 2]>),
    Negative(Box<Expr>),
    Protected(Box<Expr>),
    /// Each term, and whether it is subtracted.
    Sum(Vec<(bool, Expr)>),
    /// Each factor, and whether it divides.
    Product(Vec<(bool, Expr)>),
    Power(Box<[Expr; 2]>),
    Call(Word, Vec<Expr>),
    /// `x[t] for t in 1..12`.
    Each(Box<Expr>, Vec<Loop>),
    If(Box<[Expr; 3]>),
    Compare(Box<Expr>, Vec<(Comparison, Expr)>),
    In(Box<[Expr; 2]>),
    Not(Box<Expr>),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    /// `a <-> b`.
    Agree(Box<[Expr; 2]>),
}

impl Expr {
    /// Whether it states something, as opposed to naming a value.
    pub fn is_claim(&self) -> bool {
        matches!(
            self.kind,
            Kind::Compare(..)
                | Kind::In(_)
                | Kind::Not(_)
                | Kind::And(_)
                | Kind::Or(_)
                | Kind::Agree(_)
        )
    }

    /// The expressions directly inside it, apart from indices.
    pub fn parts(&self) -> Vec<&Expr> {
        match &self.kind {
            Kind::Negative(inner)
            | Kind::Protected(inner)
            | Kind::Not(inner)
            | Kind::Each(inner, _) => vec![inner],
            Kind::Between(two, _)
            | Kind::PlusMinus(two)
            | Kind::Range(two)
            | Kind::Power(two)
            | Kind::In(two)
            | Kind::Agree(two) => two.iter().collect(),
            Kind::Set(all) | Kind::Call(_, all) | Kind::And(all) | Kind::Or(all) => {
                all.iter().collect()
            }
            Kind::Sum(parts) | Kind::Product(parts) => parts.iter().map(|(_, part)| part).collect(),
            Kind::If(parts) => parts.iter().collect(),
            Kind::Weights(pairs) => pairs.iter().flatten().collect(),
            Kind::Compare(first, rest) => std::iter::once(&**first)
                .chain(rest.iter().map(|(_, side)| side))
                .collect(),
            Kind::Number(..) | Kind::Infinity | Kind::Text(_) | Kind::Truth(_) | Kind::Name(_) => {
                Vec::new()
            }
        }
    }

    /// `name = value` or `name in value`.
    pub fn as_setting(&self) -> Option<(&Name, &Expr)> {
        let (left, right) = match &self.kind {
            Kind::Compare(left, rest) if matches!(rest[..], [(Comparison::Equal, _)]) => {
                (&**left, &rest[0].1)
            }
            Kind::In(sides) => (&sides[0], &sides[1]),
            _ => return None,
        };
        Some((left.as_name()?, right))
    }

    pub fn as_name(&self) -> Option<&Name> {
        if let Kind::Name(name) = &self.kind {
            Some(name)
        } else {
            None
        }
    }

    /// The word, if this is a name without indices.
    pub fn as_word(&self) -> Option<&Word> {
        self.as_name()
            .filter(|name| name.parts.is_empty())
            .map(|name| &name.head)
    }
}

/// `t in 1..12`.
#[derive(Clone, Debug)]
pub struct Loop {
    pub variable: Word,
    pub over: Expr,
}

/// A term, or a rule if it has antecedents.
#[derive(Clone, Debug)]
pub struct Clause {
    pub antecedents: Vec<Expr>,
    pub consequent: Expr,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Change {
    pub remove: bool,
    pub name: Name,
    pub value: Option<Expr>,
    /// What stands before the value.
    pub operator: Operator,
    /// What is meant instead of the name, which is then the word that says so.
    pub search: Option<Search>,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Operator {
    /// `=` or `in`.
    Is,
    /// `:=`.
    Overrides,
    Shifts(Shifting),
    /// `~`.
    IsDrawn,
}

/// `+=`, `-=` or `*=`.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Shifting {
    Plus,
    Minus,
    Times,
}

impl Change {
    pub fn of(name: Name) -> Change {
        Change {
            remove: false,
            name,
            value: None,
            operator: Operator::Is,
            search: None,
        }
    }
}

/// A change that depends on what the model computes.
#[derive(Clone, Debug)]
pub enum Search {
    Lowest(Expr),
    Highest(Expr),
    Vary { figures: Vec<Expr>, by: Expr },
}

/// What a sweep runs over.
#[derive(Clone, Debug)]
pub struct Axis {
    pub name: Name,
    pub over: Option<Expr>,
    pub step: Option<Expr>,
}

#[derive(Clone, Debug)]
pub struct Focus {
    /// An environment in braces, not changes to the present one.
    pub exact: bool,
    pub changes: Vec<Change>,
}

#[derive(Clone, Debug)]
pub enum Alternatives {
    Listed(Vec<(Expr, Vec<(Word, Expr)>)>),
    Over(Expr),
    File {
        path: Word,
        sheet: Option<Word>,
        filter: Option<Expr>,
    },
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub command: Command,
    pub span: Span,
}

/// A file that is to take the place of an open workbook.
#[derive(Clone, Debug)]
pub struct Successor {
    pub path: Word,
    pub name: Option<Word>,
}

#[derive(Clone, Debug)]
pub struct ImportRequest {
    pub path: Word,
    pub sheet: Option<Word>,
    pub prefix: Option<Word>,
    pub rounded: bool,
}

/// How a figure is spelled after its workbook was read again, if it is still there.
#[derive(Clone, Debug)]
pub struct Moved {
    pub old: Word,
    pub new: Option<Word>,
}

#[derive(Clone, Debug)]
pub enum Command {
    Clause(Clause),
    Premise(Clause),
    /// `target := formula`, where the target is a name or the head of a function.
    Define {
        target: Expr,
        formula: Expr,
    },
    Rename {
        old: Word,
        new: Word,
    },
    Reload(Option<Successor>),
    Reset,
    /// What a file stated, as a journal keeps it.
    File {
        path: Word,
        body: Vec<Statement>,
        moved: Vec<Moved>,
    },
    /// What a table of figures gave, as a journal keeps it.
    Imported(Word, Vec<Word>),
    Open {
        path: Word,
        prefix: Option<Word>,
    },
    /// What a workbook holds, as a journal keeps it.
    Workbook {
        path: Word,
        prefix: Option<Word>,
        lines: Vec<Word>,
        moved: Vec<Moved>,
    },
    Explore,
    /// `x ~ pert(1, 2, 6)`.
    Distribute(Change),
    Correlate(Box<[Name; 2]>, Expr),
    Default(Name, Clause),
    /// The last answer again, with nothing folded.
    More,
    /// `export "f.xlsx": workbook`.
    ExportWorkbook {
        path: Word,
        name: Option<Word>,
        under: Option<Focus>,
    },
    /// `report "f.html" { ... }`.
    Memo(Word, Vec<Statement>),
    Doubt(Vec<(Name, Expr)>),
    Assume(Vec<Name>),
    AssumeThat(Option<Name>, Vec<Clause>),
    Choice(Name, Alternatives),
    Select {
        picks: Vec<(Name, Expr)>,
        by_solver: bool,
    },
    For(Vec<Loop>, Vec<Statement>),
    Do(Vec<Statement>),
    Index(Word, Expr),
    Module(Word, Vec<Word>, Arc<[Statement]>),
    Use(Word, Vec<Expr>, Option<Name>),
    Angle(Vec<Name>),
    Decide(Name, Expr),
    Load {
        name: Word,
        is_library: bool,
    },
    Forget(Vec<Expr>),
    Undo,
    Redo,
    Focus(Focus),
    Scenario(Name, Option<Vec<Change>>),
    Watch(Vec<Expr>),
    PreferSets(Vec<Name>),
    PreferAlternatives(Name, Vec<Expr>),
    Option(Word, Expr),
    Import(ImportRequest),
    Fix(Expr),
    Ask(Question),
    Export(Word, Question),
    Save(Word),
    Report(Word),
    Help(String),
    Tutorial(Option<Expr>),
    Quit,
}

/// A query, and where to ask it.
#[derive(Clone, Debug)]
pub struct Question {
    pub query: Query,
    pub under: Option<Focus>,
}

#[derive(Clone, Debug)]
pub enum Goal {
    Solve,
    Repair,
    Optimize {
        objective: Expr,
        maximize: bool,
        required: Vec<Expr>,
    },
}

/// A term, and the inputs that may move to change its verdict.
#[derive(Clone, Debug)]
pub struct Margin {
    pub term: Expr,
    pub among: Vec<Name>,
}

#[derive(Clone, Debug)]
pub enum Expectation {
    Term(Expr),
    Value(Expr, Expr),
    Label(Name, Vec<Vec<Change>>),
    Consistent(bool),
    /// A query that lists environments, and those that it should list.
    Sets(Box<Query>, Vec<Vec<Change>>),
}

#[derive(Clone, Debug)]
pub enum Query {
    Show(Vec<Expr>),
    Focus,
    List(Option<Name>),
    Options,
    Label(Option<Expr>),
    Why {
        figure: Expr,
        depth: Option<Expr>,
    },
    Table(Vec<Expr>),
    Uses(Expr),
    Audit,
    Inputs(Option<Expr>),
    Probe(Vec<Expr>),
    Graph,
    Nogoods,
    Conflicts,
    Fixes(Vec<Name>),
    Interpretations,
    Terms,
    Choices,
    Tree(Expr),
    Stats,
    Lattice(Option<Expr>),
    Choose(Goal),
    Count,
    Solutions(Option<Expr>),
    Open(Option<Name>),
    Network,
    Range(Expr),
    Check(Option<Expr>),
    Whatif(Focus, Vec<Expr>),
    Compare(Vec<Name>, Vec<Expr>),
    Sweep {
        first: Axis,
        second: Option<Box<Axis>>,
        figures: Vec<Expr>,
    },
    Tornado {
        figure: Expr,
        by: Option<Expr>,
    },
    Breakeven(Margin),
    Headroom(Margin),
    Scenarios,
    Simulate(Vec<Expr>),
    Chance(Expr),
    Bridge(Focus, Expr),
    BridgeTo(Word, Expr),
    Diff(Word, Vec<Expr>),
    Extensions(Option<Expr>),
    Seek {
        name: Name,
        within: Option<Expr>,
        relation: Expr,
    },
    Expect(Expectation),
}

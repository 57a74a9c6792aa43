//! The grammar of statements. Command words are not reserved, so a line is read as a command if it can be, and
//! otherwise as a clause:
//!
//! ```text
//! statement = command | query (under focus)? | clause
//! clause    = (expr, ... ->)? expr
//! focus     = {change, ...} | change, ...
//! change    = (+ | -)? name ((= | in) expr)?
//! ```

use chumsky::prelude::*;

use super::expected::{
    Extra, Rule, Tokens, braced, key, list, mark, newline, quiet, span, text, word,
};
use super::expression::{expression, loops, name};
use super::token::Token;
use super::{
    Alternatives, Axis, Change, Clause, Command, Expectation, Expr, Focus, Goal, Kind, Name, Query,
    Question, Search, Statement,
};
use crate::syntax::{COMMANDS, ImportRequest, Margin, Moved, Operator, Shifting, Successor};

/// The rules that several commands share.
struct Parts {
    expr: Rule<Expr>,
    name: Rule<Name>,
    clause: Rule<Clause>,
    change: Rule<Change>,
    focus: Rule<Focus>,
}

/// A command word and what follows it.
fn after<T: 'static, U: 'static>(
    keyword: &'static str,
    rest: impl Parser<'static, Tokens, T, Extra> + 'static,
    make: impl Fn(T) -> U + 'static,
) -> Rule<U> {
    quiet(keyword).ignore_then(rest).map(make).boxed()
}

fn alone<T: Clone + 'static>(keyword: &'static str, command: T) -> Rule<T> {
    quiet(keyword).to(command).boxed()
}

/// `+= 2%` or `~ uniform(0, 1)`.
fn shift_or_draw(expr: &Rule<Expr>) -> Rule<(Operator, Expr)> {
    let shifting = choice((
        quiet("+=").to(Shifting::Plus),
        quiet("-=").to(Shifting::Minus),
        quiet("*=").to(Shifting::Times),
    ));
    let weight = expr
        .clone()
        .then_ignore(key(":"))
        .then(expr.clone())
        .map(|(alternative, weight)| [alternative, weight]);
    let weights = braced(weight.boxed(), ",").map_with(|pairs, at| Expr {
        kind: Kind::Weights(pairs),
        span: span(at),
    });
    let draw = quiet("~")
        .to(Operator::IsDrawn)
        .then(weights.or(expr.clone()));
    shifting
        .map(Operator::Shifts)
        .then(expr.clone())
        .or(draw)
        .boxed()
}

fn parts() -> Parts {
    let expr = expression();
    let name = name(expr.clone());
    let rule = quiet(",")
        .ignore_then(expr.clone())
        .repeated()
        .collect::<Vec<_>>()
        .then_ignore(quiet("->"))
        .then(expr.clone());
    let clause = expr
        .clone()
        .then(rule.or_not())
        .map_with(|(first, rule), at| match rule {
            Some((others, consequent)) => Clause {
                antecedents: std::iter::once(first).chain(others).collect(),
                consequent,
                span: span(at),
            },
            None => Clause {
                antecedents: Vec::new(),
                consequent: first,
                span: span(at),
            },
        });
    let clause = clause.boxed();
    let sign = quiet("-").to(true).or(quiet("+").or_not().to(false));
    let setting = quiet("=")
        .or(quiet("in"))
        .to(Operator::Is)
        .or(quiet(":=").to(Operator::Overrides));
    let value = setting.then(expr.clone()).or(shift_or_draw(&expr)).or_not();
    let plain = group((sign, name.clone(), value)).map(|(remove, name, value)| {
        let (operator, value) = value.unzip();
        Change {
            remove,
            value,
            operator: operator.unwrap_or(Operator::Is),
            ..Change::of(name)
        }
    });
    let bracketed = || expr.clone().delimited_by(quiet("("), key(")"));
    let search = choice((
        after("lowest", bracketed(), Search::Lowest),
        after("highest", bracketed(), Search::Highest),
        after(
            "vary",
            list(expr.clone()).then_ignore(key("by")).then(expr.clone()),
            |(figures, by)| Search::Vary { figures, by },
        ),
    ));
    let searched = search.map_with(|search, at| {
        let name = Name {
            head: "".into(),
            parts: Vec::new(),
            span: span(at),
        };
        Change {
            search: Some(search),
            ..Change::of(name)
        }
    });
    let change = searched.or(plain).boxed();
    let exact = braced(change.clone(), ",").map(|changes| Focus {
        exact: true,
        changes,
    });
    let focus = exact
        .or(list(change.clone()).map(|changes| Focus {
            exact: false,
            changes,
        }))
        .boxed();
    Parts {
        expr,
        name,
        clause,
        change,
        focus,
    }
}

fn query(
    Parts {
        expr,
        name,
        change,
        focus,
        ..
    }: &Parts,
) -> Rule<Query> {
    let expr = || expr.clone();
    let name = || name.clone();
    let exprs = || list(expr()).or_not().map(Option::unwrap_or_default);
    let figures = || {
        key(":")
            .ignore_then(list(expr()))
            .or_not()
            .map(Option::unwrap_or_default)
    };
    let introduced = |keyword| key(keyword).ignore_then(expr()).or_not();
    let axis = || {
        group((name(), introduced("in"), introduced("step"))).map(|(name, over, step)| Axis {
            name,
            over,
            step,
        })
    };
    let environments = braced(change.clone(), ",")
        .then_ignore(quiet(",").or_not())
        .repeated()
        .collect()
        .boxed();
    let listing = choice((
        alone("nogoods", Query::Nogoods),
        alone("conflicts", Query::Conflicts),
        alone("fixes", Query::Fixes(Vec::new())),
        alone("interpretations", Query::Interpretations),
        alone("extensions", Query::Extensions(None)),
    ));
    let margin = || {
        let among = key("among").ignore_then(list(name())).or_not();
        expr().then(among).map(|(term, among)| Margin {
            term,
            among: among.unwrap_or_default(),
        })
    };
    let ends = || {
        end()
            .or(quiet("under"))
            .or(newline())
            .or(quiet("}"))
            .rewind()
    };
    let expectation = choice((
        after(
            "label",
            name().then_ignore(key("is")).then(environments.clone()),
            |(name, label)| Expectation::Label(name, label),
        ),
        listing
            .then_ignore(quiet("is"))
            .then(environments)
            .then_ignore(ends())
            .map(|(query, sets)| Expectation::Sets(Box::new(query), sets)),
        after("conflict", ends(), |()| Expectation::Consistent(false)),
        after("consistent", ends(), |()| Expectation::Consistent(true)),
        expr()
            .then(introduced("is"))
            .map(|(what, value)| match value {
                Some(value) => Expectation::Value(what, value),
                None => Expectation::Term(what),
            }),
    ));
    let optimize = |keyword, maximize| {
        let required = key("where")
            .ignore_then(list(expr()))
            .or_not()
            .map(Option::unwrap_or_default);
        after(
            keyword,
            expr().then(required),
            move |(objective, required)| {
                Query::Choose(Goal::Optimize {
                    objective,
                    maximize,
                    required,
                })
            },
        )
    };
    choice(vec![
        after("show", exprs(), Query::Show),
        after("label", expr().or_not(), Query::Label),
        after(
            "why",
            expr().then(introduced("depth")),
            |(figure, depth)| Query::Why { figure, depth },
        ),
        after("table", exprs(), Query::Table),
        after("uses", expr(), Query::Uses),
        after("inputs", expr().or_not(), Query::Inputs),
        after("list", name().or_not(), Query::List),
        after(
            "probe",
            key("among").ignore_then(list(expr())).or_not(),
            |among| Query::Probe(among.unwrap_or_default()),
        ),
        alone("audit", Query::Audit),
        alone("graph", Query::Graph),
        after(
            "fixes",
            key("among").ignore_then(list(name())).or_not(),
            |among| Query::Fixes(among.unwrap_or_default()),
        ),
        after("tree", expr(), Query::Tree),
        after("lattice", expr().or_not(), Query::Lattice),
        after("solutions", expr().or_not(), Query::Solutions),
        after("options", name().or_not(), Query::Open),
        after("range", expr(), Query::Range),
        after("check", expr().or_not(), Query::Check),
        after(
            "whatif",
            focus.clone().then(figures()),
            |(focus, figures)| Query::Whatif(focus, figures),
        ),
        after(
            "compare",
            list(name()).then(figures()),
            |(scenarios, figures)| Query::Compare(scenarios, figures),
        ),
        after(
            "sweep",
            group((axis(), quiet(",").ignore_then(axis()).or_not(), figures())),
            |(first, second, figures)| Query::Sweep {
                first,
                second: second.map(Box::new),
                figures,
            },
        ),
        after("tornado", expr().then(introduced("by")), |(figure, by)| {
            Query::Tornado { figure, by }
        }),
        after("breakeven", margin(), Query::Breakeven),
        after("headroom", margin(), Query::Headroom),
        alone("scenarios", Query::Scenarios),
        after("simulate", exprs(), Query::Simulate),
        after("chance", expr(), Query::Chance),
        after(
            "bridge",
            text().then_ignore(key(":")).then(expr()),
            |(path, figure)| Query::BridgeTo(path, figure),
        ),
        after(
            "bridge",
            focus.clone().then_ignore(key(":")).then(expr()),
            |(focus, figure)| Query::Bridge(focus, figure),
        ),
        after("diff", text().then(figures()), |(path, figures)| {
            Query::Diff(path, figures)
        }),
        after(
            "extensions",
            key(":").ignore_then(expr()).or_not(),
            Query::Extensions,
        ),
        after(
            "seek",
            group((name(), introduced("in"), key("for").ignore_then(expr()))),
            |(name, within, relation)| Query::Seek {
                name,
                within,
                relation,
            },
        ),
        after("expect", expectation, Query::Expect),
        optimize("minimize", false),
        optimize("maximize", true),
        alone("solve", Query::Choose(Goal::Solve)),
        alone("repair", Query::Choose(Goal::Repair)),
        alone("focus", Query::Focus),
        alone("option", Query::Options),
        alone("nogoods", Query::Nogoods),
        alone("conflicts", Query::Conflicts),
        alone("interpretations", Query::Interpretations),
        alone("terms", Query::Terms),
        alone("choices", Query::Choices),
        alone("stats", Query::Stats),
        alone("count", Query::Count),
        alone("network", Query::Network),
    ])
    .boxed()
}

fn alternatives(Parts { expr, .. }: &Parts) -> Rule<Alternatives> {
    let attributes = key(":")
        .ignore_then(list(word().then_ignore(key("=")).then(expr.clone())))
        .or_not();
    let option = |keyword| key(keyword).ignore_then(text()).or_not();
    let file = group((
        key("from").ignore_then(text()),
        option("sheet"),
        key("where").ignore_then(expr.clone()).or_not(),
    ));
    choice((
        braced(
            expr.clone()
                .then(attributes.map(Option::unwrap_or_default))
                .boxed(),
            ",",
        )
        .map(Alternatives::Listed),
        key("in").ignore_then(expr.clone()).map(Alternatives::Over),
        file.map(|(path, sheet, filter)| Alternatives::File {
            path,
            sheet,
            filter,
        }),
    ))
    .boxed()
}

/// What may follow a file's block in a journal.
fn moved() -> Rule<Vec<Moved>> {
    let entry = text()
        .then(quiet("to").ignore_then(text()).or_not())
        .map(|(old, new)| Moved { old, new });
    quiet("moved")
        .ignore_then(braced(entry.boxed(), ";"))
        .or_not()
        .map(Option::unwrap_or_default)
        .boxed()
}

fn commands(
    parts: &Parts,
    question: Rule<Question>,
    statement: Rule<Statement>,
) -> Vec<Rule<Command>> {
    let Parts {
        expr,
        name,
        clause,
        change,
        focus,
    } = parts;
    let expr = || expr.clone();
    let name = || name.clone();
    let block = || braced(statement.clone(), ";");
    let one = |statement| vec![statement];
    let body = key(":")
        .ignore_then(block().or(statement.clone().map(one)))
        .or(block());
    let clauses = braced(clause.clone(), ";");
    let asserted = key(":")
        .ignore_then(
            clauses
                .clone()
                .or(clause.clone().map(|clause| vec![clause])),
        )
        .or(clauses.clone());
    let picks = list(name().then_ignore(key("=")).then(expr()))
        .then(quiet("by").then(key("solver")).or_not());
    let parameters = word()
        .separated_by(key(","))
        .collect()
        .delimited_by(key("("), key(")"));
    let arguments = expr()
        .separated_by(key(","))
        .collect()
        .delimited_by(key("("), key(")"));
    let import = group((
        text(),
        key("sheet").ignore_then(text()).or_not(),
        key("as").ignore_then(word()).or_not(),
        key("rounded").or_not(),
    ));
    let alias = || key("as").ignore_then(word()).or_not();
    let copy = group((
        text().then_ignore(key(":")).then_ignore(quiet("workbook")),
        word().or_not(),
        quiet("under").ignore_then(focus.clone()).or_not(),
    ));
    let texts = || braced(text().boxed(), ";");
    let removal = |change: Change| Change {
        remove: true,
        ..change
    };
    vec![
        after(
            "assume",
            name().then(asserted.clone()),
            |(name, clauses)| Command::AssumeThat(Some(name), clauses),
        ),
        after("assume", list(name()), Command::Assume),
        after(
            "assume",
            asserted.or(clause.clone().map(|clause| vec![clause])),
            |clauses| Command::AssumeThat(None, clauses),
        ),
        after("for", loops(expr()).then(body), |(loops, body)| {
            Command::For(loops, body)
        }),
        after("premise", clause.clone(), Command::Premise),
        after(
            "choice",
            name().then(alternatives(parts)),
            |(name, alternatives)| Command::Choice(name, alternatives),
        ),
        after("select", picks, |(picks, by)| Command::Select {
            picks,
            by_solver: by.is_some(),
        }),
        after("do", block(), Command::Do),
        after(
            "index",
            word().then_ignore(key("=")).then(expr()),
            |(name, members)| Command::Index(name, members),
        ),
        after(
            "module",
            group((word(), parameters, block())),
            |(name, parameters, body)| Command::Module(name, parameters, body.into()),
        ),
        after(
            "use",
            group((word(), arguments, key("as").ignore_then(name()).or_not())),
            |(module, arguments, name)| Command::Use(module, arguments, name),
        ),
        after(
            "decide",
            name().then_ignore(key("in")).then(expr()),
            |(name, range)| Command::Decide(name, range),
        ),
        after("angle", list(name()), Command::Angle),
        after(
            "load",
            text()
                .map(|name| (name, false))
                .or(word().map(|name| (name, true))),
            |(name, is_library)| Command::Load { name, is_library },
        ),
        after("forget", list(expr()), Command::Forget),
        after("focus", focus.clone(), Command::Focus),
        after("retract", list(change.clone().map(removal)), |changes| {
            Command::Focus(Focus {
                exact: false,
                changes,
            })
        }),
        after(
            "scenario",
            name().then(
                key(":")
                    .ignore_then(list(change.clone()).or(braced(change.clone(), ",")))
                    .or_not(),
            ),
            |(name, changes)| Command::Scenario(name, changes),
        ),
        after("watch", list(expr()).or_not(), |figures| {
            Command::Watch(figures.unwrap_or_default())
        }),
        after(
            "prefer",
            name().then_ignore(key("=")).then(list(expr())),
            |(set, order)| Command::PreferAlternatives(set, order),
        ),
        after("prefer", list(name()), Command::PreferSets),
        after(
            "option",
            word()
                .then_ignore(key("="))
                .then(expr())
                .then_ignore(quiet("s").or_not()),
            |(name, value)| Command::Option(name, value),
        ),
        after("import", import, |(path, sheet, prefix, rounded)| {
            Command::Import(ImportRequest {
                path,
                sheet,
                prefix,
                rounded: rounded.is_some(),
            })
        }),
        after("fix", expr(), Command::Fix),
        after(
            "rename",
            word().then_ignore(key("as")).then(word()),
            |(old, new)| Command::Rename { old, new },
        ),
        after(
            "file",
            group((text(), block(), moved())),
            |(path, body, moved)| Command::File { path, body, moved },
        ),
        after("imported", text().then(texts()), |(path, texts)| {
            Command::Imported(path, texts)
        }),
        after("open", text().then(alias()), |(path, prefix)| {
            Command::Open { path, prefix }
        }),
        after(
            "workbook",
            group((text(), alias(), texts(), moved())),
            |(path, prefix, lines, moved)| Command::Workbook {
                moved,
                path,
                prefix,
                lines,
            },
        ),
        after(
            "doubt",
            list(name().then_ignore(key("=")).then(expr())),
            Command::Doubt,
        ),
        after("reload", text().then(alias()).or_not(), |successor| {
            Command::Reload(successor.map(|(path, name)| Successor { path, name }))
        }),
        alone("reset", Command::Reset),
        alone("explore", Command::Explore),
        alone("more", Command::More),
        after(
            "correlate",
            group((
                name().then_ignore(key(",")),
                name().then_ignore(key("=")),
                expr(),
            )),
            |(first, second, value)| Command::Correlate(Box::new([first, second]), value),
        ),
        after(
            "default",
            name().then_ignore(key(":")).then(clause.clone()),
            |(name, clause)| Command::Default(name, clause),
        ),
        after("export", copy, |(path, name, under)| {
            Command::ExportWorkbook { path, name, under }
        }),
        after("report", text().then(block()), |(path, lines)| {
            Command::Memo(path, lines)
        }),
        after(
            "export",
            text().then_ignore(key(":")).then(question),
            |(path, question)| Command::Export(path, question),
        ),
        after("save", text(), Command::Save),
        after("report", text(), Command::Report),
        after("tutorial", expr().or_not(), Command::Tutorial),
        alone("undo", Command::Undo),
        alone("redo", Command::Redo),
        alone("quit", Command::Quit),
        alone("exit", Command::Quit),
    ]
}

/// What may follow the expressions that a line starts with.
enum Rest {
    Consequent(Expr),
    Formula(Expr),
    Under(Option<Focus>),
}

/// A shift or a distribution as a statement of its own.
fn standing_alone(parts: &Parts) -> Rule<Command> {
    let is_operator = |token: &Token| matches!(token, Token::Symbol("+=" | "-=" | "*=" | "~"));
    let opening = parts.name.clone().then(mark(is_operator)).rewind();
    let command = |mut changes: Vec<Change>| match &changes[..] {
        [only] if only.operator == Operator::IsDrawn => Command::Distribute(changes.remove(0)),
        _ => Command::Focus(Focus {
            exact: false,
            changes,
        }),
    };
    opening
        .ignore_then(list(parts.change.clone()))
        .map(command)
        .boxed()
}

pub fn statement() -> Rule<Statement> {
    let parts = parts();
    let ends = mark(|token| matches!(token, Token::Newline | Token::Symbol("}" | ";")))
        .or(end())
        .rewind();
    let under = quiet("under").ignore_then(parts.focus.clone()).or_not();
    let asked = query(&parts)
        .then(under.clone())
        .map(|(query, under)| Question { query, under })
        .then_ignore(ends);
    let shown = list(parts.expr.clone())
        .then(under.clone())
        .map(|(shown, under)| Question {
            query: Query::Show(shown),
            under,
        });
    // Read once, since most lines of a large model are these.
    let rest = choice((
        after("->", parts.expr.clone(), Rest::Consequent),
        after(":=", parts.expr.clone(), Rest::Formula),
        under.map(Rest::Under).boxed(),
    ));
    let plain = list(parts.expr.clone())
        .then(rest)
        .map_with(|(mut terms, rest), at| match rest {
            Rest::Consequent(consequent) => Command::Clause(Clause {
                antecedents: terms,
                consequent,
                span: span(at),
            }),
            Rest::Formula(formula) if terms.len() == 1 => Command::Define {
                target: terms.remove(0),
                formula,
            },
            Rest::Formula(formula) => Command::Define {
                target: Expr {
                    kind: Kind::Set(terms),
                    span: span(at),
                },
                formula,
            },
            Rest::Under(None) if terms.len() == 1 && terms[0].is_claim() => {
                Command::Clause(Clause {
                    consequent: terms.remove(0),
                    antecedents: terms,
                    span: span(at),
                })
            }
            Rest::Under(under) => Command::Ask(Question {
                query: Query::Show(terms),
                under,
            }),
        });
    let plain = standing_alone(&parts).or(plain);
    recursive(|statement| {
        let question = asked.clone().or(shown).boxed();
        let ended = commands(&parts, question, statement.boxed())
            .into_iter()
            .map(|command| command.then_ignore(ends));
        let command = choice(ended.collect::<Vec<_>>()).or(asked.map(Command::Ask));
        let starts_command = mark(
            |token| matches!(token, Token::Word(word) if COMMANDS.binary_search(&&**word).is_ok()),
        );
        starts_command
            .rewind()
            .ignore_then(command)
            .or(plain)
            .map_with(|command, at| Statement {
                command,
                span: span(at),
            })
    })
    .boxed()
}

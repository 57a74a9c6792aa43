//! The grammar of statements. Command words are not reserved, so a line is read as a command if it can be, and
//! otherwise as a clause:
//!
//! ```text
//! statement = command | query (under focus)? | clause
//! clause    = (expr, ... ->)? expr
//! focus     = {change, ...} | change, ...
//! change    = (+ | -)? name ((= | in | := | += | -= | *= | ~) expr)?
//! ```

use chumsky::prelude::*;

use super::expected::{Rule, braced, key, list, mark, quiet, span, text, word};
use super::expression::loops;
use super::parts::{Parts, after, alone, parts};
use super::queries::query;
use super::token::Token;
use super::{Alternatives, Change, Clause, Command, Expr, Focus, Kind, Query, Question, Statement};
use crate::syntax::{COMMANDS, ImportRequest, Moved, Operator, Successor};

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

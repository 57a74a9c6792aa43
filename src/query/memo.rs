//! `report "f.html" { ... }`: a user's own paragraphs and queries.

use crate::answer::Passage;
use crate::budget::Budget;
use crate::fault::{Fault, fail};
use crate::query::{Body, Frame, Outcome, Query, Reader, Scope, ask, changes};
use crate::syntax::{Command, Expr, Kind, Statement};
use crate::{Answer, syntax};

/// A paragraph with a value in place of each `{E}`. Two braces stand for one.
fn filled_in(frame: &mut Frame, text: &str, outer: &Scope) -> Outcome<String> {
    let mut filled = String::new();
    let mut rest = text;
    while let Some((before, after)) = rest.split_once('{') {
        filled += &before.replace("}}", "}");
        if let Some(after) = after.strip_prefix('{') {
            filled.push('{');
            rest = after;
            continue;
        }
        let Some((figure, after)) = after.split_once('}') else {
            return Err(Fault::new("a `{` in this paragraph is never closed")
                .hint("`{{` stands for a brace."));
        };
        let value = value_of(frame, figure, outer);
        filled += &value.map_err(|fault| fault.within(&format!("{{{figure}}}")))?;
        rest = after;
    }
    Ok(filled + &rest.replace("}}", "}"))
}

fn value_of(frame: &mut Frame, figure: &str, outer: &Scope) -> Outcome<String> {
    let source = format!("show {figure}");
    let Command::Ask(question) = syntax::parse(&source)?.command else {
        fail!("this is not a figure")
    };
    let mut scope = outer.beside(source.into());
    scope.bindings.clone_from(&outer.bindings);
    match frame.supposing(|frame| ask(frame, &question, &mut scope))? {
        Body::Values {
            consistent: false, ..
        } => fail!("the focus has a conflict, so it has no value"),
        Body::Values { values, .. } if values.len() == 1 => Ok(values[0].value.for_a_reader()),
        _ => fail!("this is not one figure"),
    }
}

fn paragraph(frame: &mut Frame, text: &str, budget: Budget, scope: &Scope) -> Outcome<Passage> {
    let marked = frame.part(Reader::PICTURE, budget, |frame| {
        filled_in(frame, text, scope)
    })?;
    let mut text = marked.found;
    for proviso in marked.provided {
        text += &format!(" (Provided that {}.)", proviso.condition);
    }
    let level = text.bytes().take_while(|&byte| byte == b'#').count();
    Ok(match text[level..].strip_prefix(' ') {
        Some(heading) if level > 0 => Passage::Heading(level, heading.to_owned()),
        _ => Passage::Paragraph(text),
    })
}

pub fn passages(
    frame: &mut Frame,
    lines: &[Statement],
    scope: &mut Scope,
) -> Outcome<Vec<Passage>> {
    let mut passages = Vec::new();
    for (at, line) in lines.iter().enumerate() {
        let Command::Ask(question) = &line.command else {
            let fault =
                Fault::new("a memo holds only paragraphs in quotes, and queries").at(line.span);
            return Err(fault.hint("Make changes before it, or end a query with `under`."));
        };
        // Most lines need little of their share, so the others may count on some of that.
        let budget = frame.budget().share((lines.len() - at).min(3));
        if let Query::Show(shown) = &question.query
            && let [
                Expr {
                    kind: Kind::Text(text),
                    ..
                },
            ] = &shown[..]
        {
            let passage = frame.supposing(|frame| {
                changes::under(frame, question.under.as_ref(), scope, |frame, scope| {
                    paragraph(frame, text, budget, scope)
                })
            });
            passages.push(passage.map_err(|fault| fault.instead_at(line.span))?);
            continue;
        }
        let (marked, notes) = frame
            .remarks()
            .apart(|| frame.part(Reader::PICTURE, budget, |frame| ask(frame, question, scope)));
        let answer = Answer {
            notes,
            ..marked
                .map_err(|fault| fault.at(line.span))?
                .answer(scope.line)
        };
        passages.push(Passage::Answer(scope.text(line.span), Box::new(answer)));
    }
    Ok(passages)
}

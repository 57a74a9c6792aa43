//! The queries. Each is a plain function of its `Frame`, in a file named for its command. None can
//! reach the journal or the history.

pub mod case;
pub mod cells;
pub mod changes;
pub mod choosing;
mod context;
pub mod expect;
pub mod figure;
mod frame;
pub mod likelihood;
pub mod list;
pub mod margins;
pub mod marks;
pub mod memo;
pub mod movable;
pub mod ranges;
pub mod report;
pub mod show;
#[cfg(test)]
mod tests;
pub mod tms;
pub mod workbook;

pub use context::{Audience, Context};
pub use frame::{Frame, Marked, Reader, asking, framed};

use self::choosing::{count, network, options, solve};
use self::ranges::{check, columns, range, seek, statement, sweep, tornado, whatif};
use self::tms::{conflicts, graph, label, lattice, probe, stats, terms, tree, why};
use self::workbook::{audit, uses};
use crate::answer::Body;
use crate::fault::Outcome;
use crate::model::Scope;
use crate::syntax::{Query, Question};

/// Answers a question, in the focus that it is asked under.
pub fn ask(frame: &mut Frame, question: &Question, scope: &mut Scope) -> Outcome<Body> {
    changes::under(frame, question.under.as_ref(), scope, |frame, scope| {
        answer(frame, &question.query, scope)
    })
}

pub fn answer(frame: &mut Frame, query: &Query, scope: &mut Scope) -> Outcome<Body> {
    match query {
        Query::Show(figures) if frame.reader().draws => columns::true_values(frame, figures, scope),
        Query::Show(figures) => show::show(frame, figures, scope),
        Query::Focus => Ok(list::focus(frame)),
        Query::List(None) => Ok(Body::List(list::listing(frame.model()))),
        Query::List(Some(name)) => list::formulas_for(frame, name, scope),
        Query::Options => Ok(Body::Settings {
            options: frame.model().options().listed().into_iter().collect(),
        }),
        Query::Choices => Ok(list::choices(frame)),
        Query::Expect(expectation) => expect::expect(frame, expectation, scope),

        Query::Label(what) => label::label(frame, what.as_ref(), scope),
        Query::Nogoods => label::nogoods(frame),
        Query::Why { figure, depth } => why::why(frame, figure, depth.as_ref(), scope),
        Query::Conflicts => Ok(conflicts::conflicts(frame)),
        Query::Fixes(among) => conflicts::fixes(frame, among, scope),
        Query::Interpretations => Ok(conflicts::interpretations(frame)),
        Query::Probe(among) => probe::probe(frame, among, scope),
        Query::Graph => Ok(graph::graph(frame)),
        Query::Terms => Ok(terms::terms(frame)),
        Query::Tree(relation) => tree::tree(frame, relation, scope),
        Query::Stats => Ok(stats::stats(frame)),
        Query::Lattice(node) => lattice::lattice(frame, node.as_ref(), scope),

        Query::Choose(goal) => Ok(Body::Solution(solve::choose(frame, goal, scope)?.solution)),
        Query::Count => Ok(count::count(frame)),
        Query::Solutions(most) => count::solutions(frame, most.as_ref(), scope),
        Query::Open(set) => options::open(frame, set.as_ref(), scope),
        Query::Network => Ok(network::network(frame)),

        Query::Range(figure) => range::range(frame, figure, scope),
        Query::Check(term) => check::check(frame, term.as_ref(), scope),
        Query::Whatif(changes, figures) => whatif::whatif(frame, changes, figures, scope),
        Query::Compare(scenarios, figures) => whatif::compare(frame, scenarios, figures, scope),
        Query::Sweep {
            first,
            second: None,
            figures,
        } => sweep::sweep(frame, first, figures, scope),
        Query::Sweep {
            first,
            second: Some(second),
            figures,
        } => sweep::grid(frame, first, second, figures, scope),
        Query::Table(families) => statement::statement(frame, families, scope),
        Query::Tornado { figure, by: None } => tornado::tornado(frame, figure, scope),
        Query::Tornado {
            figure,
            by: Some(by),
        } => tornado::tornado_by(frame, figure, by, scope),
        Query::Breakeven(margin) => margins::breakeven::breakeven(frame, margin, scope),
        Query::Headroom(margin) => margins::headroom::headroom(frame, margin, scope),
        Query::Scenarios => Ok(Body::Scenarios {
            scenarios: list::scenarios(frame.model()),
        }),
        Query::Simulate(figures) => likelihood::simulate::simulate(frame, figures, scope),
        Query::Chance(term) => likelihood::chance::chance(frame, term, scope),
        Query::Extensions(term) => tms::extensions::extensions(frame, term.as_ref(), scope),
        Query::Bridge(changes, figure) => ranges::bridge::bridge(frame, changes, figure, scope),
        Query::BridgeTo(path, figure) => workbook::diff::bridge_to(frame, path, figure, scope),
        Query::Diff(path, figures) => workbook::diff::diff(frame, path, figures, scope),
        Query::Seek {
            name,
            within,
            relation,
        } => seek::seek(frame, name, within.as_ref(), relation, scope),

        Query::Uses(figure) => uses::uses(frame, figure, scope),
        Query::Inputs(figure) => uses::inputs(frame, figure.as_ref(), scope),
        Query::Audit => audit::audit(frame),
    }
}

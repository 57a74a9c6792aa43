//! The queries. Each is a plain function of what it reads, in a file named for its command, and none can reach the
//! journal or the history.

pub mod audit;
pub mod case;
pub mod changes;
pub mod check;
pub mod circle;
pub mod columns;
pub mod conflicts;
pub mod context;
pub mod count;
pub mod expect;
pub mod explanation;
pub mod explore;
pub mod figure;
pub mod graph;
pub mod guards;
pub mod label;
pub mod lattice;
pub mod list;
pub mod network;
pub mod opened;
pub mod options;
pub mod probe;
pub mod provided;
pub mod range;
pub mod report;
pub mod searching;
pub mod seek;
pub mod show;
pub mod solve;
pub mod statement;
pub mod stats;
pub mod sweep;
pub mod terms;
pub mod tornado;
pub mod tree;
pub mod uses;
pub mod whatif;
pub mod why;
pub mod workbook;

pub use context::{Audience, Context};

use crate::answer::Body;
use crate::fault::Outcome;
use crate::model::Scope;
use crate::query::check::check;
use crate::query::conflicts::{conflicts, fixes, interpretations};
use crate::query::count::{count, solutions};
use crate::query::expect::expect;
use crate::query::label::{label, nogoods};
use crate::query::lattice::lattice;
use crate::query::list::{choices, listing};
use crate::query::network::network;
use crate::query::options::open;
use crate::query::range::range;
use crate::query::seek::seek;
use crate::query::show::show;
use crate::query::solve::choose;
use crate::query::stats::stats;
use crate::query::sweep::sweep;
use crate::query::terms::terms;
use crate::query::tornado::tornado;
use crate::query::tree::tree;
use crate::query::whatif::{compare, whatif};
use crate::query::why::why;
use crate::syntax::Query;

pub fn query(context: &mut Context, query: &Query, scope: &mut Scope) -> Outcome<Body> {
    let body = answer(context, query, scope)?;
    if matches!(
        query,
        Query::Show(_)
            | Query::Why { .. }
            | Query::Seek { .. }
            | Query::Choose(_)
            | Query::Inputs(_)
    ) {
        guards::add_frozen(context);
    }
    Ok(body)
}

fn answer(context: &mut Context, query: &Query, scope: &mut Scope) -> Outcome<Body> {
    let model = &context.world.model;
    match query {
        Query::Show(figures) => show(context, figures, scope),
        Query::Focus => {
            let focus = model.names_of(&model.focus());
            Ok(Body::Focus {
                focus,
                consistent: context.is_consistent(),
            })
        }
        Query::List(None) => Ok(Body::List(listing(model))),
        Query::List(Some(name)) => list::formulas_for(context, name, scope),
        Query::Table(families) => statement::statement(context, families, scope),
        Query::Uses(figure) => uses::uses(context, figure, scope),
        Query::Inputs(figure) => uses::inputs(context, figure.as_ref(), scope),
        Query::Audit => audit::audit(context),
        Query::Probe(among) => probe::probe(context, among, scope),
        Query::Graph => Ok(graph::graph(context)),
        Query::Options => Ok(Body::Settings {
            options: model.options().listed().into_iter().collect(),
        }),
        Query::Label(what) => label(context, what.as_ref(), scope),
        Query::Why { figure, depth } => why(context, figure, depth.as_ref(), scope),
        Query::Nogoods => nogoods(context),
        Query::Conflicts => Ok(conflicts(context)),
        Query::Fixes(among) => fixes(context, among, scope),
        Query::Interpretations => Ok(interpretations(context)),
        Query::Terms => Ok(terms(context)),
        Query::Choices => Ok(choices(context)),
        Query::Tree(relation) => tree(context, relation, scope),
        Query::Stats => Ok(stats(context)),
        Query::Lattice(node) => lattice(context, node.as_ref(), scope),
        Query::Choose(goal) => {
            choose(context, goal, scope).map(|chosen| Body::Solution(chosen.solution))
        }
        Query::Count => Ok(count(context)),
        Query::Solutions(most) => solutions(context, most.as_ref(), scope),
        Query::Open(set) => open(context, set.as_ref(), scope),
        Query::Network => Ok(network(context)),
        Query::Range(figure) => range(context, figure, scope),
        Query::Check(term) => check(context, term.as_ref(), scope),
        Query::Whatif(changes, figures) => whatif(context, changes, figures, scope),
        Query::Compare(scenarios, figures) => compare(context, scenarios, figures, scope),
        Query::Sweep {
            first,
            second: None,
            figures,
        } => sweep(context, first, figures, scope),
        Query::Sweep {
            first,
            second: Some(second),
            figures,
        } => sweep::grid(context, first, second, figures, scope),
        Query::Tornado(figure) => tornado(context, figure, scope),
        Query::Seek {
            name,
            within,
            relation,
        } => seek(context, name, within.as_ref(), relation, scope),
        Query::Expect(expectation) => expect(context, expectation, scope).map(|()| Body::Ok {
            consistent: context.is_consistent(),
            effects: Box::default(),
        }),
    }
}

use crate::fault::Outcome;
use crate::interval::Interval;
use crate::interval::decimal::Unit;
use crate::model::{Literal, Model, Node, Number, Scope};
use crate::syntax;

fn number(model: &mut Model, text: &str) -> Outcome<Number> {
    model
        .compiler()
        .number(&syntax::expression(text)?, &mut Scope::new(text.into()))
}

fn term(model: &mut Model, text: &str) -> Literal {
    model
        .compiler()
        .term(
            &syntax::expression(text).unwrap(),
            &mut Scope::new(text.into()),
        )
        .unwrap()
}

fn node(model: &mut Model, text: &str) -> u32 {
    let Node::Operation(node) = number(model, text).unwrap().node else {
        panic!("{text} is a constant")
    };
    node
}

#[test]
fn constants_are_folded_exactly() {
    let sum = number(
        &mut Model::default(),
        "10 * (0.1 + 0.2) + sum(k for k in 1..4)",
    )
    .unwrap();
    assert_eq!(sum.value(), Some(Interval::int(13)));
}

#[test]
fn equal_expressions_are_one_node_but_ranges_are_not() {
    let model = &mut Model::default();
    assert_eq!(node(model, "a * b + 1"), node(model, "1 + b * a"));
    assert_ne!(node(model, "a - b"), node(model, "b - a"));
    assert_ne!(node(model, "a + [0, 1]"), node(model, "a + [0, 1]"));
}

#[test]
fn all_ways_to_write_a_comparison_share_a_term() {
    let model = &mut Model::default();
    let less = term(model, "x < y");
    assert_eq!(term(model, "y > x"), less);
    assert_eq!(term(model, "x >= y"), less.is(false));
    assert_ne!(term(model, "x <= y").var, less.var);
    assert_eq!(term(model, "p and not p"), Literal::TRUE.is(false));
}

#[test]
fn units_follow_the_arithmetic() {
    for (text, unit) in [
        ("5% * (1 - 20%)", Unit::Percent),
        ("2024-01-31 + 30", Unit::Date),
        ("200 * 5%", Unit::Plain),
    ] {
        assert_eq!(
            number(&mut Model::default(), text).unwrap().unit,
            unit,
            "{text}"
        );
    }
}

#[test]
fn a_fault_points_at_its_place() {
    let text = "1 + nosuch(2)";
    let span = number(&mut Model::default(), text)
        .unwrap_err()
        .0
        .span
        .unwrap();
    assert_eq!(&text[span.start..span.end], "nosuch(2)");
}

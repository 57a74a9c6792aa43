//! What the graphs show: retraction graphs, derivations, the lattice and the binary network. `drawing` lays them out.

use super::drawing::{Arrangement, Diagram, Edge, Shape};
use super::matrix::Picture;
use super::outline::rows_of;
use super::svg::shortened;
use super::writer::braces;
use crate::answer::{Body, Lattice, Network, Place};
use crate::explain::{Graph, GraphNode};
use crate::model::Set;
use crate::propagate::Shadowing;
use crate::render::folded_graph::{folded_graph, with_moves};

const RED: &str = "#fbe0dd";
const GREEN: &str = "#dff3e3";
const BLUE: &str = "#e0ecfa";
const YELLOW: &str = "#fdf3d7";
const GREY: &str = "#f5f7fa";
/// From this many assumptions on, a level of the lattice fits a slide only with a letter for each.
const LETTERED_FROM: usize = 5;
/// A picture of a derivation has room for this many edges.
const ON_A_PAGE: usize = 30;
/// The characters in a row of an outline.
const OUTLINE_COLUMNS: usize = 100;

pub fn diagram(body: &Body) -> Option<Diagram> {
    match body {
        Body::Fixes { graph, moves, .. } => {
            let caption = "To be rid of a box, do ALL or ANY of those that branch from it.";
            Some(on_a_page(
                &with_moves(graph, moves),
                retraction_shape,
                caption,
            ))
        }
        Body::Why { graph, .. } => {
            let caption =
                "An arrow leads to a value from those that it rests on. Assumptions are yellow.";
            Some(Diagram {
                has_arrows: true,
                ..on_a_page(graph, derivation_shape, caption)
            })
        }
        Body::Graph {
            graph, shadowing, ..
        } => Some(justifications(graph, shadowing)),
        Body::Lattice(places) => Some(lattice(places)),
        Body::Network(relations) => Some(network(relations)),
        _ => None,
    }
}

fn retraction_shape(node: &GraphNode) -> Shape {
    match node {
        GraphNode::And { of, .. } if of.is_empty() => Shape::new("", "no conflict", GREEN),
        GraphNode::And { text, .. } => Shape::new("ALL of", &format!("to undo {text}"), YELLOW),
        GraphNode::Or { text, .. } => Shape::new("ANY of", &format!("to undo {text}"), BLUE),
        GraphNode::Retract { name } => Shape::new("retract", name, RED),
    }
}

fn derivation_shape(node: &GraphNode) -> Shape {
    match node {
        GraphNode::Retract { name } => Shape::new("", name, YELLOW),
        GraphNode::And { text, .. } | GraphNode::Or { text, .. } => Shape::new("", text, BLUE),
    }
}

/// As much of a graph as fits a page, with the rest folded. One that is too deep to go across it goes down it.
fn on_a_page(graph: &Graph, shape: fn(&GraphNode) -> Shape, caption: &str) -> Diagram {
    let graph = folded_graph(graph, ON_A_PAGE);
    let shape_of = |node: usize| {
        let mut shape = shape(&graph.nodes[node]);
        if let Some(reason) = graph.reasons.get(&node) {
            shape.text += &format!("\n{}", reason_for(&shape.text, reason));
        }
        shape
    };
    let across = from_root(&graph, shape_of, caption);
    if across.fits_a_page() {
        across
    } else {
        as_an_outline(&graph, shape_of, caption)
    }
}

fn as_an_outline(graph: &Graph, shape_of: impl Fn(usize) -> Shape, caption: &str) -> Diagram {
    let mut shapes = Vec::new();
    let mut edges = Vec::new();
    let mut levels = Vec::new();
    for (place, row) in rows_of(graph).into_iter().enumerate() {
        let Shape {
            title, text, fill, ..
        } = shape_of(row.node);
        // "ANY of" and "ALL of" are clauses of their own, and so is a reason.
        let comma = if title.ends_with(" of") { "," } else { "" };
        let mut text = format!("{title}{comma} {text}").trim().replace('\n', ", ");
        if row.is_repeat {
            text += " (as above)";
        }
        shapes.push(Shape {
            columns: OUTLINE_COLUMNS,
            is_dashed: row.is_repeat,
            ..Shape::new("", &text, fill)
        });
        edges.extend(row.parent.map(|parent| Edge::solid(parent, place)));
        levels.push(row.level);
    }
    Diagram::new(shapes, edges, Arrangement::Outline(levels), caption)
}

/// A formula for the figure itself need not name it again.
fn reason_for(text: &str, reason: &str) -> String {
    match reason.split_once(" := ") {
        Some((name, formula)) if text.starts_with(&format!("{name} ")) => format!("from {formula}"),
        _ => format!("by {reason}"),
    }
}

/// With its nodes in order of their distance from the root, so that a picture that is cut short keeps the nearest.
fn from_root(graph: &Graph, shape_of: impl Fn(usize) -> Shape, caption: &str) -> Diagram {
    let mut order = Set::default();
    if !graph.nodes.is_empty() {
        order.insert(graph.root);
    }
    let mut edges = Vec::new();
    let mut next = 0;
    while let Some(&node) = order.get_index(next) {
        for &part in graph.nodes[node].parts() {
            let (place, _) = order.insert_full(part);
            edges.push(Edge::solid(next, place));
        }
        next += 1;
    }
    let shapes = order.into_iter().map(shape_of).collect();
    Diagram::new(shapes, edges, Arrangement::Layers, caption)
}

fn justifications(graph: &Graph, shadowing: &[Shadowing]) -> Diagram {
    let mut shapes = Vec::new();
    let mut edges = Vec::new();
    for (at, node) in graph.nodes.iter().enumerate() {
        shapes.push(match node {
            GraphNode::Or { text, .. } => {
                Shape::new("", text, if text == "false" { RED } else { BLUE })
            }
            GraphNode::And { text, .. } => Shape::new("", text, GREY),
            GraphNode::Retract { name } => Shape::new("assume", name, YELLOW),
        });
        edges.extend(node.parts().iter().map(|&part| Edge::solid(at, part)));
    }
    let place = |datum: &str| {
        graph
            .nodes
            .iter()
            .position(|node| matches!(node, GraphNode::Or { text, .. } if text == datum))
    };
    for one in shadowing {
        if let Some((from, to)) = place(&one.looser).zip(place(&one.tighter)) {
            edges.push(Edge {
                from,
                to,
                is_dashed: true,
            });
        }
    }
    let caption = if shadowing.is_empty() {
        "An arrow leads from a justification to what it supports."
    } else {
        "An arrow leads from a justification to what it supports. A dashed one shadows."
    };
    Diagram {
        has_arrows: true,
        ..Diagram::new(shapes, edges, Arrangement::Layers, caption)
    }
}

/// The environments with one member fewer. Each is known by the bits of its members.
fn just_below(bits: usize) -> impl Iterator<Item = usize> {
    (0..usize::BITS)
        .map(|at| 1 << at)
        .filter(move |bit| bits & bit != 0)
        .map(move |bit| bits ^ bit)
}

/// A letter for each assumption: its own initial if those differ, and otherwise `A`, `B`, `C`.
fn letters(names: &[String]) -> Vec<char> {
    let initials: Set<char> = names
        .iter()
        .filter_map(|name| name.chars().next())
        .collect();
    if initials.len() == names.len() {
        initials.into_iter().collect()
    } else {
        ('A'..).take(names.len()).collect()
    }
}

fn place_shape(lattice: &Lattice, bits: usize, letters: &[char]) -> Shape {
    let places = &lattice.environments;
    let place = &places[bits];
    let is_least = |is_so: fn(&Place) -> bool| {
        is_so(place) && just_below(bits).all(|smaller| !is_so(&places[smaller]))
    };
    let title = if is_least(|place| !place.consistent) {
        "nogood"
    } else if is_least(|place| place.holds) {
        "label"
    } else {
        ""
    };
    let text = if letters.is_empty() || bits == 0 {
        braces(&place.members)
    } else {
        (0..letters.len())
            .filter(|at| bits >> at & 1 == 1)
            .map(|at| letters[at])
            .collect()
    };
    let fill = match place {
        Place {
            consistent: false, ..
        } => RED,
        Place { holds: true, .. } => GREEN,
        _ => GREY,
    };
    Shape {
        is_heavy: place.focus,
        is_dashed: !place.consistent,
        ..Shape::new(title, &text, fill)
    }
}

fn lattice(lattice: &Lattice) -> Diagram {
    let names = &lattice.assumptions;
    let letters = if names.len() >= LETTERED_FROM {
        letters(names)
    } else {
        Vec::new()
    };
    let all = 0..lattice.environments.len();
    let shapes = all
        .clone()
        .map(|bits| place_shape(lattice, bits, &letters))
        .collect();
    let edges = all
        .clone()
        .flat_map(|bits| just_below(bits).map(move |smaller| Edge::solid(bits, smaller)))
        .collect();
    let levels = all
        .map(|bits| names.len() - bits.count_ones() as usize)
        .collect();

    let mut caption =
        "Red and dashed is inconsistent, and the focus has a heavy border.".to_owned();
    if let Some(node) = &lattice.node {
        caption += &format!(" Green is where {} holds.", shortened(node, 40));
    }
    let mut diagram = Diagram::new(shapes, edges, Arrangement::Levels(levels), &caption);
    let abbreviated = letters
        .iter()
        .zip(names)
        .filter(|(letter, name)| letter.to_string() != **name);
    let key: Vec<String> = abbreviated
        .map(|(letter, name)| format!("{letter} is {}", shortened(name, 22)))
        .collect();
    if !key.is_empty() {
        diagram.caption.push(key.join(", ") + ".");
    }
    diagram
}

fn network(network: &Network) -> Diagram {
    let caption = match &network.reason {
        Some(reason) => format!("Not binary: {}.", shortened(reason, 120)),
        None => format!(
            "A solid line is a stated constraint, and a dashed one is inferred. Row convex: {}.",
            network.row_convex
        ),
    };
    let shapes = network
        .orders
        .iter()
        .map(|(set, order)| Shape::new(set, &shortened(&order.join(", "), 54), BLUE))
        .collect();
    let edges = network
        .matrices
        .iter()
        .map(|matrix| Edge {
            from: matrix.from,
            to: matrix.to,
            is_dashed: !matrix.is_stated,
        })
        .collect();
    let mut diagram = Diagram {
        matrices: Picture::all(network),
        ..Diagram::new(shapes, edges, Arrangement::Ring, &caption)
    };
    if !diagram.matrices.is_empty() {
        let shown = format!(
            "{} of {} matrices",
            diagram.matrices.len(),
            network.matrices.len()
        );
        diagram.caption.push(format!(
            "A filled square is a pair that is allowed ({shown})."
        ));
    }
    diagram
}

//! Graphs, as DOT and as SVG: retraction graphs, derivations, the lattice and the binary network.

use super::svg::{FAINT, INK, LINE_HEIGHT, Svg, shortened, text_width};
use super::writer::{braces, unbroken};
use crate::answer::{Body, Lattice, Network};
use crate::explain::{Graph, GraphNode};
use crate::model::Map;
use layout::core::base::Orientation;
use layout::core::format::{ClipHandle, RenderBackend};
use layout::core::geometry::Point;
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;

/// A picture of more than this is no help, and slow to lay out. DOT has no such limit.
const MOST_BOXES: usize = 80;
const MOST_EDGES: usize = 200;
const MARGIN: f64 = 16.0;
const RED: &str = "#fbe0dd";
const GREEN: &str = "#dff3e3";
const BLUE: &str = "#e0ecfa";
const YELLOW: &str = "#fdf3d7";
const GREY: &str = "#f5f7fa";

#[derive(Clone)]
struct Shape {
    title: String,
    text: String,
    fill: &'static str,
    marked: bool,
}

enum Arrangement {
    /// Edges lead from a whole to its parts.
    Layers,
    /// Each shape's level, from the top.
    Levels(Vec<usize>),
    Ring,
}

pub struct Diagram {
    shapes: Vec<Shape>,
    edges: Vec<(usize, usize)>,
    arrangement: Arrangement,
    caption: String,
    has_arrows: bool,
}

type Place = (f64, f64);

impl Shape {
    fn lines(&self) -> Vec<String> {
        let words: Vec<String> =
            unbroken(&shortened(&self.text, 130)).split(' ').map(|word| shortened(word, 44)).collect();
        let text = words.join(" ");
        let options =
            textwrap::Options::new(30).break_words(false).word_splitter(textwrap::WordSplitter::NoHyphenation);
        let text = textwrap::wrap(&text, options)
            .into_iter()
            .map(|line| line.replace('\u{a0}', " "))
            .filter(|line| !line.is_empty());
        Some(shortened(&self.title, 30)).filter(|title| !title.is_empty()).into_iter().chain(text).collect()
    }

    fn size(&self) -> Place {
        (
            self.lines().iter().map(|line| text_width(line)).fold(20.0, f64::max) + 20.0,
            LINE_HEIGHT * self.lines().len() as f64 + 14.0,
        )
    }
}

/// Takes the curves that layout-rs routes, and leaves the drawing to us.
#[derive(Default)]
struct Curves(Vec<Vec<(Point, Point)>>);

impl RenderBackend for Curves {
    fn draw_rect(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>, _: Option<ClipHandle>) {}
    fn draw_line(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}
    fn draw_circle(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}
    fn draw_text(&mut self, _: Point, _: &str, _: &StyleAttr) {}
    fn draw_arrow(
        &mut self,
        path: &[(Point, Point)],
        _: bool,
        _: (bool, bool),
        _: &StyleAttr,
        _: Option<String>,
        _: &str,
    ) {
        self.0.push(path.to_vec());
    }
    fn create_clip(&mut self, _: Point, _: Point, _: usize) -> ClipHandle {
        0
    }
}

fn shape(title: &str, text: &str, fill: &'static str) -> Shape {
    Shape { title: title.to_owned(), text: text.to_owned(), fill, marked: false }
}

impl Diagram {
    pub fn of(body: &Body) -> Option<Diagram> {
        match body {
            Body::Fixes { graph, .. } => Some(Diagram::graph(
                graph,
                "To be rid of a box, do ALL or ANY of those to its right.",
                |node| match node {
                    GraphNode::And { of, .. } if of.is_empty() => shape("", "no conflict", GREEN),
                    GraphNode::And { text, .. } => shape("ALL of", &format!("to undo {text}"), YELLOW),
                    GraphNode::Or { text, .. } => shape("ANY of", &format!("to undo {text}"), BLUE),
                    GraphNode::Retract { name } => shape("retract", name, RED),
                },
            )),
            Body::Why { graph, .. } => Some(Diagram::graph(
                graph,
                "An arrow leads to a value from those that it rests on. Assumptions are yellow.",
                |node| shape("", node.text(), if matches!(node, GraphNode::Retract { .. }) { YELLOW } else { BLUE }),
            ))
            .map(|diagram| Diagram { has_arrows: true, ..diagram }),
            Body::Graph { graph, .. } => Some(Diagram {
                shapes: graph
                    .nodes
                    .iter()
                    .map(|node| match node {
                        GraphNode::Or { text, .. } => shape("", text, if text == "false" { RED } else { BLUE }),
                        GraphNode::And { text, .. } => shape("", text, GREY),
                        GraphNode::Retract { name } => shape("assume", name, YELLOW),
                    })
                    .collect(),
                edges: graph
                    .nodes
                    .iter()
                    .enumerate()
                    .flat_map(|(at, node)| node.parts().iter().map(move |&part| (at, part)))
                    .collect(),
                arrangement: Arrangement::Layers,
                caption: "An arrow leads from a justification to what it supports.".to_owned(),
                has_arrows: true,
            }),
            Body::Lattice(lattice) => Some(Diagram::lattice(lattice)),
            Body::Network(network) => Some(Diagram::network(network)),
            _ => None,
        }
    }

    /// With its nodes in order of their distance from the root.
    fn graph(graph: &Graph, caption: &str, shape: impl Fn(&GraphNode) -> Shape) -> Diagram {
        let mut order: Map<usize, ()> = (graph.root..graph.nodes.len()).take(1).map(|root| (root, ())).collect();
        let mut edges = Vec::new();
        let mut next = 0;
        while let Some((&node, _)) = order.get_index(next) {
            edges.extend(graph.nodes[node].parts().iter().map(|&part| (next, order.insert_full(part, ()).0)));
            next += 1;
        }
        Diagram {
            shapes: order.keys().map(|&node| shape(&graph.nodes[node])).collect(),
            edges,
            arrangement: Arrangement::Layers,
            caption: caption.to_owned(),
            has_arrows: false,
        }
    }

    fn lattice(lattice: &Lattice) -> Diagram {
        let places = &lattice.environments;
        let size = lattice.assumptions.len();
        let is_least = |bits: usize, is_so: fn(&crate::answer::Place) -> bool| {
            is_so(&places[bits]) && (0..size).all(|at| bits >> at & 1 == 0 || !is_so(&places[bits ^ 1 << at]))
        };
        let title = |bits: usize| match () {
            () if is_least(bits, |place| !place.consistent) => "nogood",
            () if is_least(bits, |place| place.holds) => "label",
            () => "",
        };
        let shapes = places.iter().enumerate().map(|(bits, place)| Shape {
            marked: place.focus,
            ..shape(
                title(bits),
                &braces(&place.members),
                if !place.consistent {
                    RED
                } else if place.holds {
                    GREEN
                } else {
                    GREY
                },
            )
        });
        let edges = (0..places.len())
            .flat_map(|bits| (0..size).filter(move |at| bits >> at & 1 == 1).map(move |at| (bits, bits ^ 1 << at)))
            .collect();
        let caption = format!(
            "Red is a nogood, and the focus has a heavy border.{}",
            lattice
                .node
                .as_ref()
                .map_or_else(String::new, |node| format!(" Green is where {} holds.", shortened(node, 40)))
        );
        Diagram {
            shapes: shapes.collect(),
            edges,
            arrangement: Arrangement::Levels(places.iter().map(|place| size - place.members.len()).collect()),
            caption,
            has_arrows: false,
        }
    }

    fn network(network: &Network) -> Diagram {
        let caption = network.reason.as_ref().map_or_else(
            || {
                format!(
                    "Each set with its open alternatives. A line is a constraint. Row convex: {}.",
                    network.row_convex
                )
            },
            |reason| format!("Not binary: {}.", shortened(reason, 120)),
        );
        let shapes =
            network.orders.iter().map(|(set, order)| shape(set, &shortened(&order.join(", "), 54), BLUE)).collect();
        Diagram {
            shapes,
            edges: network.matrices.iter().map(|matrix| (matrix.from, matrix.to)).collect(),
            arrangement: Arrangement::Ring,
            caption,
            has_arrows: false,
        }
    }

    pub fn dot(&self) -> String {
        let quoted = |text: &str| text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
        let direction = if matches!(self.arrangement, Arrangement::Layers) { "rankdir=LR" } else { "edge [dir=none]" };
        let mut text = format!(
            "digraph {{\n  {direction};\n  label=\"{}\";\n  node [shape=box, style=\"rounded,filled\", fontname=Helvetica];\n",
            quoted(&self.caption)
        );
        for (at, shape) in self.shapes.iter().enumerate() {
            let label = [&shape.title, &shape.text]
                .into_iter()
                .filter(|line| !line.is_empty())
                .map(|line| quoted(line))
                .collect::<Vec<_>>()
                .join("\\n");
            text += &format!(
                "  n{at} [label=\"{label}\", fillcolor=\"{}\"{}];\n",
                shape.fill,
                if shape.marked { ", penwidth=3" } else { "" }
            );
        }
        text + &self.edges.iter().map(|(from, to)| format!("  n{from} -> n{to};\n")).collect::<String>() + "}\n"
    }

    /// The centre of each shape, and the control points of each edge.
    fn arrange(&self, sizes: &[Place], edges: &[(usize, usize)]) -> (Vec<Place>, Vec<Vec<Place>>) {
        let (widest, tallest) =
            sizes.iter().fold((0.0, 0.0), |most: Place, size| (most.0.max(size.0), most.1.max(size.1)));
        let centres: Vec<Place> = match &self.arrangement {
            Arrangement::Layers if !sizes.is_empty() => return layered(sizes, edges),
            Arrangement::Levels(levels) => {
                let place = |at: usize| {
                    let row: Vec<usize> = (0..sizes.len()).filter(|&other| levels[other] == levels[at]).collect();
                    let width = row.iter().map(|&other| sizes[other].0).fold(0.0, f64::max) + 14.0;
                    (
                        width * (row.iter().filter(|&&other| other < at).count() as f64 - (row.len() - 1) as f64 / 2.0),
                        (tallest + 44.0) * levels[at] as f64,
                    )
                };
                (0..sizes.len()).map(place).collect()
            }
            _ => {
                let half_step = (std::f64::consts::PI / sizes.len().max(2) as f64).sin();
                let angle = |at: usize| std::f64::consts::TAU * at as f64 / sizes.len() as f64;
                (0..sizes.len())
                    .map(|at| {
                        (
                            0.72 * (widest + 30.0) / half_step * angle(at).sin(),
                            -0.72 * (tallest + 40.0) / half_step * angle(at).cos(),
                        )
                    })
                    .collect()
            }
        };
        let straight =
            edges.iter().map(|&(from, to)| vec![centres[from], centres[from], centres[to], centres[to]]).collect();
        (centres, straight)
    }

    pub fn svg(&self) -> String {
        let shapes = &self.shapes[..self.shapes.len().min(if matches!(self.arrangement, Arrangement::Ring) {
            MOST_BOXES / 3
        } else {
            MOST_BOXES
        })];
        let edges: Vec<(usize, usize)> = self
            .edges
            .iter()
            .copied()
            .filter(|edge| edge.0.max(edge.1) < shapes.len())
            .take(if matches!(self.arrangement, Arrangement::Layers) { MOST_EDGES } else { usize::MAX })
            .collect();
        let sizes: Vec<Place> = shapes.iter().map(Shape::size).collect();
        let (centres, curves) = self.arrange(&sizes, &edges);
        let corners = || {
            centres
                .iter()
                .zip(&sizes)
                .flat_map(|(centre, size)| [-0.5, 0.5].map(|side| (centre.0 + side * size.0, centre.1 + side * size.1)))
                .chain(curves.iter().flatten().copied())
        };
        let least = corners().reduce(|a, b| (a.0.min(b.0), a.1.min(b.1))).unwrap_or_default();
        let most = corners().reduce(|a, b| (a.0.max(b.0), a.1.max(b.1))).unwrap_or_default();
        let mut svg = Svg::default();
        let moved = |place: Place| (place.0 - least.0 + MARGIN, place.1 - least.1 + MARGIN);
        for curve in &curves {
            let command = |at: usize| {
                ["M", "C", " ", " "].get(at).copied().unwrap_or(if at.is_multiple_of(2) { "S" } else { " " })
            };
            svg.path(
                &curve
                    .iter()
                    .map(|&point| moved(point))
                    .enumerate()
                    .map(|(at, (x, y))| format!("{}{x:.1} {y:.1}", command(at)))
                    .collect::<String>(),
                r##"fill="none" stroke="#9aa5b1" stroke-width="1.2""##,
            );
        }
        for &(whole, _) in edges.iter().filter(|_| self.has_arrows) {
            let (x, y) = moved((centres[whole].0 + sizes[whole].0 / 2.0, centres[whole].1));
            svg.path(&format!("M{x:.1} {y:.1}l9 -4.5v9Z"), r##"fill="#7b8794""##);
        }
        for ((shape, size), (x, y)) in shapes.iter().zip(&sizes).zip(centres.iter().copied().map(moved)) {
            let appearance = format!(
                r#"rx="6" fill="{}" stroke="{}" stroke-width="{}""#,
                shape.fill,
                if shape.marked { INK } else { FAINT },
                if shape.marked { 3 } else { 1 }
            );
            svg.rectangle(
                (x - size.0 / 2.0, y - size.1 / 2.0),
                *size,
                &appearance,
                format!("{} {}", shape.title, shape.text).trim(),
            );
            for (at, line) in shape.lines().iter().enumerate() {
                svg.text(
                    (x, y - size.1 / 2.0 + 15.0 + LINE_HEIGHT * at as f64),
                    "middle",
                    INK,
                    at == 0 && !shape.title.is_empty(),
                    line,
                );
            }
        }
        let more = if edges.len() < self.edges.len() || shapes.len() < self.shapes.len() {
            format!(" Showing {} of {} boxes; a .dot file has all.", shapes.len(), self.shapes.len())
        } else {
            String::new()
        };
        let caption = format!("{}{more}", self.caption);
        let bottom = moved(most).1;
        svg.text((MARGIN, bottom + 22.0), "start", FAINT, false, &caption);
        svg.finish((moved(most).0 + MARGIN).max(0.92 * text_width(&caption) + 2.0 * MARGIN), bottom + 42.0)
    }
}

fn layered(sizes: &[Place], edges: &[(usize, usize)]) -> (Vec<Place>, Vec<Vec<Place>>) {
    let mut graph = VisualGraph::new(Orientation::LeftToRight);
    let mut curves = Curves::default();
    let element = |size: &Place| {
        let mut element = Element::create(
            ShapeKind::new_box(""),
            StyleAttr::simple(),
            Orientation::LeftToRight,
            Point::new(size.0, size.1),
        );
        element.pos = layout::core::geometry::Position::new(
            Point::zero(),
            Point::new(size.0, size.1),
            Point::zero(),
            Point::new(56.0, 14.0),
        );
        element
    };
    let handles: Vec<_> = sizes.iter().map(|size| graph.add_node(element(size))).collect();
    edges.iter().for_each(|&(from, to)| graph.add_edge(Arrow::simple(""), handles[from], handles[to]));
    graph.do_it(false, false, false, &mut curves);
    let place = |point: Point| (point.x, point.y);
    (
        handles.into_iter().map(|handle| place(graph.pos(handle).center())).collect(),
        curves.0.into_iter().map(|curve| curve.into_iter().flat_map(|(a, b)| [place(a), place(b)]).collect()).collect(),
    )
}

/// A graph in Graphviz's language, with what a reader must be told under it.
pub fn captioned(mut dot: String, marks: &[String]) -> String {
    if let Some(end) = dot.rfind('}').filter(|_| !marks.is_empty()) {
        dot.insert_str(end, &format!("  label={};\n", crate::syntax::quoted(&marks.join("; "))));
    }
    dot
}

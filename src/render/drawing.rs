//! Boxes and lines, as DOT and as SVG.

use layout::core::base::Orientation;
use layout::core::format::{ClipHandle, RenderBackend};
use layout::core::geometry::{Point, Position};
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;

use super::matrix::{self, Picture};
use super::svg::{FAINT, INK, LINE_HEIGHT, Svg, shortened, text_width};
use super::writer::unbroken;
use crate::syntax;

/// A picture of more than this is no help, and slow to lay out. DOT has no such limit.
const MOST_BOXES: usize = 80;
const MOST_BOXES_IN_A_RING: usize = 26;
const MOST_EDGES: usize = 200;
const MARGIN: f64 = 16.0;
/// A wider picture is too small to read once it is fitted to a page.
const PAGE_WIDTH: f64 = 1200.0;
const DASHES: &str = r#" stroke-dasharray="5 3""#;
/// The least width of a picture that has matrices, so that several stand in a row.
const ROOM_FOR_MATRICES: f64 = 720.0;

pub struct Shape {
    pub title: String,
    pub text: String,
    pub fill: &'static str,
    pub is_heavy: bool,
    pub is_dashed: bool,
    /// The characters in a line of its text.
    pub columns: usize,
}

#[derive(Clone, Copy)]
pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub is_dashed: bool,
}

pub enum Arrangement {
    /// Edges lead from a whole to its parts.
    Layers,
    /// Each shape's level, from the top.
    Levels(Vec<usize>),
    /// The same, for a tree that is written down the page with a shape to a row.
    Outline(Vec<usize>),
    Ring,
}

pub struct Diagram {
    pub shapes: Vec<Shape>,
    pub edges: Vec<Edge>,
    pub arrangement: Arrangement,
    /// Line by line.
    pub caption: Vec<String>,
    /// An arrow points at the whole, from its parts.
    pub has_arrows: bool,
    pub matrices: Vec<Picture>,
}

/// Where things go.
struct Plan {
    centres: Vec<Point>,
    /// The control points of each edge.
    curves: Vec<Vec<Point>>,
    /// Opposite the top left one.
    corner: Point,
}

impl Edge {
    pub fn solid(from: usize, to: usize) -> Edge {
        Edge {
            from,
            to,
            is_dashed: false,
        }
    }
}

impl Shape {
    pub fn new(title: &str, text: &str, fill: &'static str) -> Shape {
        Shape {
            title: title.to_owned(),
            text: text.to_owned(),
            fill,
            is_heavy: false,
            is_dashed: false,
            columns: 30,
        }
    }

    fn lines(&self) -> Vec<String> {
        let words: Vec<String> = unbroken(&shortened(&self.text, 130))
            .split(' ')
            .map(|word| shortened(word, 44))
            .collect();
        let options = textwrap::Options::new(self.columns)
            .break_words(false)
            .word_splitter(textwrap::WordSplitter::NoHyphenation);
        let mut lines = vec![shortened(&self.title, 30)];
        lines.extend(
            textwrap::wrap(&words.join(" "), options)
                .iter()
                .map(|line| line.replace('\u{a0}', " ")),
        );
        lines.retain(|line| !line.is_empty());
        lines
    }

    fn size(&self) -> Point {
        let lines = self.lines();
        let widest = lines
            .iter()
            .map(|line| text_width(line))
            .fold(20.0, f64::max);
        Point::new(widest + 20.0, LINE_HEIGHT * lines.len() as f64 + 14.0)
    }

    fn draw(&self, svg: &mut Svg, centre: Point) {
        let size = self.size();
        let top = centre.y - size.y / 2.0;
        let border = if self.is_heavy {
            format!(r#"stroke="{INK}" stroke-width="3""#)
        } else {
            format!(r#"stroke="{FAINT}" stroke-width="1""#)
        };
        let appearance = format!(
            r#"rx="6" fill="{}" {border}{}"#,
            self.fill,
            if self.is_dashed { DASHES } else { "" }
        );
        svg.rectangle(
            (centre.x - size.x / 2.0, top),
            (size.x, size.y),
            &appearance,
            format!("{} {}", self.title, self.text).trim(),
        );
        for (at, line) in self.lines().iter().enumerate() {
            let is_title = at == 0 && !self.title.is_empty();
            svg.text(
                (centre.x, top + 15.0 + LINE_HEIGHT * at as f64),
                "middle",
                INK,
                is_title,
                line,
            );
        }
    }
}

fn dot_label(lines: &[&String]) -> String {
    let escaped = |line: &&String| {
        line.replace('\\', "\\\\")
            .replace('"', "\\\"")
            .replace('&', "&amp;")
            .replace('\n', "\\n")
    };
    lines
        .iter()
        .filter(|line| !line.is_empty())
        .map(escaped)
        .collect::<Vec<_>>()
        .join("\\n")
}

/// A cubic Bézier curve, and then any number that carry it on smoothly.
fn curve_path(points: &[Point]) -> String {
    let mut path = String::new();
    for (at, point) in points.iter().enumerate() {
        let command = match at {
            0 => 'M',
            1 => 'C',
            4.. if at % 2 == 0 => 'S',
            _ => ' ',
        };
        path += &format!("{command}{:.1} {:.1}", point.x, point.y);
    }
    path
}

impl Diagram {
    pub fn new(
        shapes: Vec<Shape>,
        edges: Vec<Edge>,
        arrangement: Arrangement,
        caption: &str,
    ) -> Diagram {
        Diagram {
            shapes,
            edges,
            arrangement,
            caption: vec![caption.to_owned()],
            has_arrows: false,
            matrices: Vec::new(),
        }
    }

    pub fn dot(&self) -> String {
        let direction = match self.arrangement {
            Arrangement::Levels(_) | Arrangement::Ring => "edge [dir=none]",
            _ if self.has_arrows => "rankdir=LR; edge [dir=back]",
            _ => "rankdir=LR",
        };
        let caption = dot_label(&self.caption.iter().collect::<Vec<_>>());
        let mut text = format!("digraph {{\n  {direction};\n  label=\"{caption}\";\n");
        text += "  node [shape=box, style=\"rounded,filled\", fontname=Helvetica];\n";
        for (at, shape) in self.shapes.iter().enumerate() {
            let label = dot_label(&[&shape.title, &shape.text]);
            let weight = if shape.is_heavy { ", penwidth=3" } else { "" };
            let style = if shape.is_dashed {
                ", style=\"rounded,filled,dashed\""
            } else {
                ""
            };
            text += &format!(
                "  n{at} [label=\"{label}\", fillcolor=\"{}\"{weight}{style}];\n",
                shape.fill
            );
        }
        for edge in &self.edges {
            text += &format!(
                "  n{} -> n{}{};\n",
                edge.from,
                edge.to,
                if edge.is_dashed {
                    " [style=dashed]"
                } else {
                    ""
                }
            );
        }
        text + "}\n"
    }

    /// The shapes and the edges that a picture has room for.
    fn shown(&self) -> (&[Shape], Vec<Edge>) {
        let (most_boxes, most_edges) = match self.arrangement {
            Arrangement::Layers | Arrangement::Outline(_) => (MOST_BOXES, MOST_EDGES),
            Arrangement::Levels(_) => (MOST_BOXES, usize::MAX),
            Arrangement::Ring => (MOST_BOXES_IN_A_RING, usize::MAX),
        };
        let shapes = &self.shapes[..self.shapes.len().min(most_boxes)];
        let edges: Vec<Edge> = self
            .edges
            .iter()
            .copied()
            .filter(|edge| edge.from.max(edge.to) < shapes.len())
            .take(most_edges)
            .collect();
        (shapes, edges)
    }

    fn plan(&self) -> Plan {
        let (shapes, edges) = self.shown();
        let sizes: Vec<Point> = shapes.iter().map(Shape::size).collect();
        match &self.arrangement {
            Arrangement::Layers if !sizes.is_empty() => Plan::layered(&sizes, &edges),
            Arrangement::Outline(levels) => Plan::outline(&sizes, levels, &edges),
            Arrangement::Levels(levels) => {
                Plan::straight(in_levels(&sizes, levels), &sizes, &edges)
            }
            _ => Plan::straight(in_a_ring(&sizes), &sizes, &edges),
        }
    }

    pub fn fits_a_page(&self) -> bool {
        self.plan().corner.x <= PAGE_WIDTH
    }

    pub fn svg(&self) -> String {
        let (shapes, edges) = self.shown();
        let plan = self.plan();
        let corner = plan.corner;

        let mut svg = Svg::default();
        for (at, curve) in plan.curves.iter().enumerate() {
            let dashes = if edges.get(at).is_some_and(|edge| edge.is_dashed) {
                DASHES
            } else {
                ""
            };
            svg.path(
                &curve_path(curve),
                &format!(r##"fill="none" stroke="#9aa5b1" stroke-width="1.2"{dashes}"##),
            );
            if self.has_arrows {
                draw_arrowhead(&mut svg, curve);
            }
        }
        for (shape, &centre) in shapes.iter().zip(&plan.centres) {
            shape.draw(&mut svg, centre);
        }

        let mut width = if self.matrices.is_empty() {
            corner.x
        } else {
            corner.x.max(ROOM_FOR_MATRICES)
        };
        let mut bottom =
            matrix::draw_all(&mut svg, &self.matrices, (MARGIN, corner.y), width - MARGIN);
        let mut caption = self.caption.clone();
        if edges.len() < self.edges.len() || shapes.len() < self.shapes.len() {
            caption.push(format!(
                "Showing {} of {} boxes; a .dot file has all.",
                shapes.len(),
                self.shapes.len()
            ));
        }
        for line in &caption {
            bottom += 22.0;
            svg.text((MARGIN, bottom), "start", FAINT, false, line);
            width = width.max(0.92 * text_width(line) + MARGIN);
        }
        svg.finish(width + MARGIN, bottom + 20.0)
    }
}

/// At the start of a curve, pointing back along it.
fn draw_arrowhead(svg: &mut Svg, curve: &[Point]) {
    let [tip, next, ..] = *curve else { return };
    let degrees = (next.y - tip.y).atan2(next.x - tip.x).to_degrees();
    svg.path(
        "M0 0l9 -4v8Z",
        &format!(
            r#"fill="{FAINT}" transform="translate({:.1} {:.1}) rotate({degrees:.0})""#,
            tip.x, tip.y
        ),
    );
}

fn largest(sizes: &[Point]) -> Point {
    sizes.iter().fold(Point::zero(), |most, size| {
        Point::new(most.x.max(size.x), most.y.max(size.y))
    })
}

/// Each level is a row, centred under the one above.
fn in_levels(sizes: &[Point], levels: &[usize]) -> Vec<Point> {
    const GAP: Point = Point { x: 8.0, y: 44.0 };
    let rise = largest(sizes).y + GAP.y;
    let mut widths = vec![0.0; sizes.len()];
    let mut centres = Vec::new();
    for (size, &level) in sizes.iter().zip(levels) {
        centres.push(Point::new(
            widths[level] + (size.x + GAP.x) / 2.0,
            rise * level as f64,
        ));
        widths[level] += size.x + GAP.x;
    }
    for (centre, &level) in centres.iter_mut().zip(levels) {
        centre.x -= widths[level] / 2.0;
    }
    centres
}

fn in_a_ring(sizes: &[Point]) -> Vec<Point> {
    let step = std::f64::consts::TAU / sizes.len().max(2) as f64;
    // Far enough out that neighbours do not touch.
    let radius = largest(sizes)
        .add(Point::new(30.0, 40.0))
        .scale(0.72 / (step / 2.0).sin());
    let angles = (0..sizes.len()).map(|at| step * at as f64);
    angles
        .map(|angle| Point::new(radius.x * angle.sin(), -radius.y * angle.cos()))
        .collect()
}

impl Plan {
    fn straight(centres: Vec<Point>, sizes: &[Point], edges: &[Edge]) -> Plan {
        let mut curves = Vec::new();
        for edge in edges {
            let [from, to] = [centres[edge.from], centres[edge.to]];
            curves.push(vec![from, from, to, to]);
        }
        Plan::at_the_margin(centres, curves, sizes)
    }

    /// A row for each shape, set in by its level, with a line down the left from each whole to its parts.
    fn outline(sizes: &[Point], levels: &[usize], edges: &[Edge]) -> Plan {
        const INDENT: f64 = 30.0;
        const GAP: f64 = 7.0;
        let left_of = |at: usize| INDENT * levels[at] as f64;
        let mut centres = Vec::new();
        let mut top = 0.0;
        for (at, size) in sizes.iter().enumerate() {
            centres.push(Point::new(left_of(at) + size.x / 2.0, top + size.y / 2.0));
            top += size.y + GAP;
        }
        let mut curves = Vec::new();
        for &Edge { from, to, .. } in edges {
            let stem = left_of(from) + INDENT / 2.0;
            let start = Point::new(stem, centres[from].y + sizes[from].y / 2.0);
            let elbow = Point::new(stem, centres[to].y);
            let end = Point::new(left_of(to), centres[to].y);
            // Two straight strokes, each as a curve.
            curves.push(vec![start, elbow, elbow, elbow, end, end]);
        }
        Plan::at_the_margin(centres, curves, sizes)
    }

    fn layered(sizes: &[Point], edges: &[Edge]) -> Plan {
        const HALO: Point = Point { x: 56.0, y: 14.0 };
        let mut graph = VisualGraph::new(Orientation::LeftToRight);
        let mut handles = Vec::new();
        for &size in sizes {
            let mut element = Element::create(
                ShapeKind::new_box(""),
                StyleAttr::simple(),
                Orientation::LeftToRight,
                size,
            );
            element.pos = Position::new(Point::zero(), size, Point::zero(), HALO);
            handles.push(graph.add_node(element));
        }
        for edge in edges {
            graph.add_edge(Arrow::simple(""), handles[edge.from], handles[edge.to]);
        }
        let mut router = Router::default();
        graph.do_it(false, false, false, &mut router);
        let centres = handles.into_iter().map(|handle| graph.pos(handle).center());
        Plan::at_the_margin(centres.collect(), router.curves, sizes)
    }

    /// With everything moved up to the top and left margins.
    fn at_the_margin(
        mut centres: Vec<Point>,
        mut curves: Vec<Vec<Point>>,
        sizes: &[Point],
    ) -> Plan {
        let mut points: Vec<Point> = curves.concat();
        for (centre, size) in centres.iter().zip(sizes) {
            points.extend([centre.sub(size.scale(0.5)), centre.add(size.scale(0.5))]);
        }
        let mut least = points.first().copied().unwrap_or(Point::zero());
        for point in &points {
            least = Point::new(least.x.min(point.x), least.y.min(point.y));
        }
        let shift = Point::splat(MARGIN).sub(least);
        let on_curves = curves.iter_mut().flatten();
        for point in centres.iter_mut().chain(on_curves).chain(&mut points) {
            *point = point.add(shift);
        }
        Plan {
            centres,
            curves,
            corner: largest(&points),
        }
    }
}

/// Takes the curves that layout-rs routes, each from a whole to its part, and leaves the drawing to us.
#[derive(Default)]
struct Router {
    curves: Vec<Vec<Point>>,
}

impl RenderBackend for Router {
    fn draw_rect(
        &mut self,
        _: Point,
        _: Point,
        _: &StyleAttr,
        _: Option<String>,
        _: Option<ClipHandle>,
    ) {
    }
    fn draw_line(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}
    fn draw_circle(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}
    fn draw_text(&mut self, _: Point, _: &str, _: &StyleAttr) {}
    fn create_clip(&mut self, _: Point, _: Point, _: usize) -> ClipHandle {
        0
    }

    fn draw_arrow(
        &mut self,
        path: &[(Point, Point)],
        _: bool,
        (is_reversed, _): (bool, bool),
        _: &StyleAttr,
        _: Option<String>,
        _: &str,
    ) {
        let curve: Vec<Point> = path.iter().flat_map(|&(a, b)| [a, b]).collect();
        // An edge that closes a cycle is routed backward. Its ends are all that a reader needs of it.
        self.curves.push(match curve[..] {
            [first, second, .., last_but_one, last] if is_reversed => {
                vec![last, last_but_one, second, first]
            }
            _ => curve,
        });
    }
}

/// A graph in Graphviz's language, with what a reader must be told under it.
pub fn captioned(mut dot: String, marks: &[String]) -> String {
    if !marks.is_empty()
        && let Some(end) = dot.rfind('}')
    {
        dot.insert_str(
            end,
            &format!("  label={};\n", syntax::quoted(&marks.join("; "))),
        );
    }
    dot
}

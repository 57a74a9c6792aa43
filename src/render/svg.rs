//! The few shapes that pictures are made of.

use unicode_width::UnicodeWidthStr;

pub const INK: &str = "#1f2933";
pub const FAINT: &str = "#7b8794";
pub const GRID: &str = "#e4e7eb";
pub const BLUE: &str = "#2f6fb3";
pub const ORANGE: &str = "#e08a3c";
pub const LINE_HEIGHT: f64 = 16.0;

/// For SVG and HTML, in text and in attributes.
pub fn escape(text: &str) -> String {
    let allowed: String = text
        .chars()
        .filter(|&c| !c.is_control() && !matches!(c, '\u{fffe}' | '\u{ffff}'))
        .collect();
    allowed
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

/// Enough for the text in any common sans-serif face.
pub fn text_width(text: &str) -> f64 {
    7.2 * text.width() as f64
        + 2.6
            * text
                .chars()
                .filter(|c| c.is_uppercase() || "mw%=<>+&".contains(*c))
                .count() as f64
}

/// At most `most` characters, keeping the end, where an index would be.
pub fn shortened(text: &str, most: usize) -> String {
    let count = text.chars().count();
    if count <= most {
        text.to_owned()
    } else {
        text.chars()
            .take(most - 9)
            .chain(['…'])
            .chain(text.chars().skip(count - 8))
            .collect()
    }
}

#[derive(Default)]
pub struct Svg(String);

impl Svg {
    /// `anchor` is `start`, `middle` or `end`; `y` is the middle of the line.
    pub fn text(&mut self, (x, y): (f64, f64), anchor: &str, colour: &str, bold: bool, text: &str) {
        self.0 += &format!(
            r#"<text x="{x:.1}" y="{:.1}" text-anchor="{anchor}" fill="{colour}"{}>{}</text>"#,
            y + 4.5,
            if bold { r#" font-weight="600""# } else { "" },
            escape(text)
        );
        self.0.push('\n');
    }

    /// Text that reads from the bottom up.
    pub fn upward_text(&mut self, (x, y): (f64, f64), colour: &str, text: &str) {
        self.0 += &format!("<g transform=\"translate({x:.1} {y:.1}) rotate(-90)\">");
        self.text((0.0, 0.0), "start", colour, false, text);
        self.0 += "</g>\n";
    }

    /// `tip` shows on hovering.
    pub fn rectangle(
        &mut self,
        (x, y): (f64, f64),
        (width, height): (f64, f64),
        appearance: &str,
        tip: &str,
    ) {
        self.0 += &format!(
            "<rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" {appearance}><title>{}</title></rect>\n",
            escape(tip)
        );
    }

    pub fn path(&mut self, path: &str, appearance: &str) {
        self.0 += &format!("<path d=\"{path}\" {appearance}/>\n");
    }

    pub fn line(&mut self, points: &[(f64, f64)], colour: &str, width: f64) {
        self.path(
            &polyline(points),
            &format!(
                r#"fill="none" stroke="{colour}" stroke-width="{width}" stroke-linecap="round""#
            ),
        );
    }

    pub fn finish(self, width: f64, height: f64) -> String {
        let size = format!(r#"width="{width:.0}" height="{height:.0}""#);
        let font = r#"font-family="system-ui, Helvetica, Arial, sans-serif" font-size="13""#;
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" {size} viewBox=\"0 0 {width:.0} {height:.0}\" {font}>\n<rect {size} fill=\"white\"/>\n{}</svg>\n",
            self.0
        )
    }
}

pub fn polyline(points: &[(f64, f64)]) -> String {
    points
        .iter()
        .enumerate()
        .map(|(at, (x, y))| format!("{}{x:.1} {y:.1}", if at == 0 { 'M' } else { 'L' }))
        .collect()
}

/// A picture with a line under it for each thing that a reader must be told.
pub fn captioned(picture: &str, marks: &[String]) -> String {
    let size = |attribute: &str| {
        picture
            .split_once(attribute)?
            .1
            .split('"')
            .next()?
            .parse::<f64>()
            .ok()
    };
    if marks.is_empty() {
        return picture.to_owned();
    }
    let Some((width, height)) = size(" width=\"").zip(size(" height=\"")) else {
        return picture.to_owned();
    };
    let mut svg = Svg(picture.to_owned());
    for (at, mark) in marks.iter().enumerate() {
        svg.text(
            (16.0, height + LINE_HEIGHT * (at as f64 + 0.5)),
            "start",
            ORANGE,
            true,
            mark,
        );
    }
    let widest = marks
        .iter()
        .map(|mark| text_width(mark) + 32.0)
        .fold(width, f64::max);
    svg.finish(widest, height + LINE_HEIGHT * (marks.len() as f64 + 0.5))
}

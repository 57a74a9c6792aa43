//! Decimal text to and from numbers. Whatever is shortened is shortened outward.

use super::angle::SEAM;
use super::{Interval, Num, Round, gcd};

/// Far beyond any double, and still clear of overflow.
const LARGEST_EXPONENT: f64 = 1e9;
/// A rounded interval this narrow for its size is shown as one number, with `~`.
const SHOWN_AS_ONE: f64 = 1e-8;

/// What rounding leaves of a check line, such as assets less liabilities. More digits show it as it is.
const SHOWN_AS_ZERO: f64 = 1e-9;
pub const USUAL_DIGITS: usize = 6;
/// What passing through pi twice may add to a number of degrees.
const DEGREE_NOISE: f64 = 1e-10;

/// The days of the years 1900 to 2199, which can be typed as dates.
const TYPED_DATES: std::ops::RangeInclusive<i64> = 1..=109_574;

/// `0.digits * 10^point`, without leading or trailing zeros; no digits is zero.
#[derive(Clone, PartialEq, Debug)]
pub struct Decimal {
    negative: bool,
    digits: Vec<u8>,
    point: i32,
}

impl Decimal {
    fn new(negative: bool, mut digits: Vec<u8>, point: i32) -> Decimal {
        let leading = digits.iter().take_while(|&&digit| digit == 0).count();
        digits.drain(..leading);
        while digits.last() == Some(&0) {
            digits.pop();
        }
        let point = if digits.is_empty() {
            0
        } else {
            point.saturating_sub(leading as i32)
        };
        Decimal {
            negative: negative && !digits.is_empty(),
            digits,
            point,
        }
    }

    /// Reads `-12.5e3`. Underscores are ignored.
    pub fn parse(text: &str) -> Option<Decimal> {
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let unsigned = mantissa.strip_prefix('-').unwrap_or(mantissa);
        let (whole, part) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let digits = |text: &str| {
            text.chars()
                .filter(|&c| c != '_')
                .map(|c| Some(c.to_digit(10)? as u8))
                .collect::<Option<Vec<u8>>>()
        };
        let mut all = digits(whole)?;
        let part = digits(part)?;
        let exponent = exponent
            .parse::<f64>()
            .ok()
            .filter(|e| e.fract() == 0.0)?
            .clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT) as i32;
        let point = all.len() as i32 + exponent;
        all.extend(part);
        if all.is_empty() {
            return None;
        }
        Some(Decimal::new(mantissa.starts_with('-'), all, point))
    }

    /// All the digits of a finite number, or enough of a fraction's for any rounding to come out right.
    pub fn of(x: Num) -> Decimal {
        let Some((n, d)) = x.fraction() else {
            // A double is a whole number of 53 bits, halved some times. Each halving adds one decimal place.
            let (_, exponent) = libm::frexp(x.nearest());
            let places = (f64::MANTISSA_DIGITS as i32 - exponent).max(0) as usize;
            return Decimal::parse(&format!("{:.places$}", x.nearest())).unwrap_or(Decimal::new(
                false,
                Vec::new(),
                0,
            ));
        };
        let mut digits: Vec<u8> = (n.unsigned_abs() / d)
            .to_string()
            .bytes()
            .map(|digit| digit - b'0')
            .collect();
        let point = digits.len() as i32;
        let d = u128::from(d);
        let mut rest = u128::from(n.unsigned_abs()) % d;
        while rest != 0 && digits.len() < 90 {
            digits.push((rest * 10 / d) as u8);
            rest = rest * 10 % d;
        }
        if rest != 0 {
            digits.push(1);
        }
        Decimal::new(n < 0, digits, point)
    }

    /// Times a power of ten.
    pub fn shifted(self, places: i32) -> Decimal {
        Decimal::new(
            self.negative,
            self.digits,
            self.point.saturating_add(places),
        )
    }

    /// The number itself if it is a fraction that fits, and otherwise the doubles either side.
    pub fn value(&self) -> Interval {
        let size = self
            .fraction()
            .map_or_else(|| self.doubles(), Interval::point);
        if self.negative { -size } else { size }
    }

    fn fraction(&self) -> Option<Num> {
        let mut n = self.digits.iter().try_fold(0u128, |n, &digit| {
            n.checked_mul(10)?.checked_add(digit.into())
        })?;
        let places = self.digits.len() as i64 - i64::from(self.point);
        let mut d = 1u64;
        if places < 0 {
            n = n.checked_mul(10u128.checked_pow(u32::try_from(-places).ok()?)?)?;
        }
        for _ in 0..places {
            let common = gcd((n % 10) as u64, 10);
            n /= u128::from(common);
            d = d.checked_mul(10 / common)?;
        }
        Some(Num::ratio(i64::try_from(n).ok()?, d))
    }

    fn doubles(&self) -> Interval {
        let near: f64 = format!("0.{}e{}", self.digit_text(), self.point)
            .parse()
            .unwrap_or(0.0);
        if near == 0.0 || near.is_infinite() {
            let (lo, hi) = if near == 0.0 {
                (near, near.next_up())
            } else {
                (f64::MAX, near)
            };
            return Interval::new(Num::float(lo), true, Num::float(hi), false);
        }
        let exact = Decimal::of(Num::float(near));
        match (self.point, &self.digits).cmp(&(exact.point, &exact.digits)) {
            std::cmp::Ordering::Less => Interval::between(near.next_down(), near),
            std::cmp::Ordering::Equal => Interval::between(near, near),
            std::cmp::Ordering::Greater => Interval::between(near, near.next_up()),
        }
    }

    /// To `count` significant digits, in the given direction or else to the nearest.
    pub fn rounded(mut self, count: usize, round: Option<Round>) -> Decimal {
        let Some(&next) = self.digits.get(count) else {
            return self;
        };
        self.digits.truncate(count);
        if round.map_or(next >= 5, |round| (round == Round::Up) != self.negative) {
            while self.digits.last() == Some(&9) {
                self.digits.pop();
            }
            match self.digits.last_mut() {
                Some(last) => *last += 1,
                None => (self.digits, self.point) = (vec![1], self.point + 1),
            }
        }
        Decimal::new(self.negative, self.digits, self.point)
    }

    fn digit_text(&self) -> String {
        self.digits
            .iter()
            .map(|&digit| char::from(b'0' + digit))
            .collect()
    }

    /// Digits and a point, or an exponent where that would need many zeros.
    pub fn plain(&self) -> String {
        let digits = self.digit_text();
        let count = self.digits.len() as i32;
        let unsigned = match self.point {
            _ if count == 0 => "0".to_owned(),
            point if !(-7..=19).contains(&point) => {
                format!(
                    "{}{}{}e{}",
                    &digits[..1],
                    if count > 1 { "." } else { "" },
                    &digits[1..],
                    point - 1
                )
            }
            point if point <= 0 => format!("0.{}{digits}", "0".repeat(-point as usize)),
            point if point >= count => digits + &"0".repeat((point - count) as usize),
            point => format!(
                "{}.{}",
                &digits[..point as usize],
                &digits[point as usize..]
            ),
        };
        if self.negative {
            format!("-{unsigned}")
        } else {
            unsigned
        }
    }

    /// As a reader likes it: `13.5k`, `2500`, `4_480_038`.
    pub fn readable(&self) -> String {
        let count = self.digits.len();
        if (5..=12).contains(&self.point) && count <= 3 || (self.point == 4 && count == 1) {
            let thousands = (self.point - 1) / 3;
            return self.clone().shifted(-3 * thousands).plain()
                + ["k", "M", "B"][thousands as usize - 1];
        }
        let mut text = self.plain();
        if (5..=19).contains(&self.point) {
            for at in (1..self.point as usize).rev().skip(2).step_by(3) {
                text.insert(at + usize::from(self.negative), '_');
            }
        }
        text
    }
}

/// The unit that a number was given in, and is shown in.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug, Default)]
pub enum Unit {
    #[default]
    Plain,
    Percent,
    Angle,
    /// An alternative of a set of integers, such as a year, which is written out in full.
    Whole,
    /// A spreadsheet's day number.
    Date,
    /// No quantity, but the code for a type or a text.
    Tag,
}

/// A day number as a date, if it is one.
fn date_text(x: Num, unit: Unit) -> Option<String> {
    let number = x
        .integer()
        .filter(|number| unit == Unit::Date && TYPED_DATES.contains(number))?;
    Some(super::calendar::Date::of(number).to_string())
}

/// How to write a value so that it can be read at a glance and typed back in.
#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Format {
    pub digits: usize,
    pub unit: Unit,
}

impl Format {
    /// One end, rounded in the given direction or else to the nearest.
    pub fn end(self, x: Num, round: Option<Round>) -> String {
        if !x.is_finite() {
            return if x.is_negative() { "-inf" } else { "inf" }.to_owned();
        }
        if let Some(date) = date_text(x, self.unit) {
            return date;
        }
        let percent = self.unit == Unit::Percent;
        let decimal = Decimal::of(x).shifted(if percent { 2 } else { 0 });
        let whole = if decimal.point <= 15 || x.is_exact() {
            decimal.point.max(0) as usize
        } else {
            0
        };
        let is_short = x.is_exact() && decimal.digits.len() <= self.digits.max(whole + 2);
        let decimal = if is_short {
            decimal
        } else {
            decimal.rounded(self.digits.max(whole), round)
        };
        match self.unit {
            Unit::Percent => decimal.plain() + "%",
            Unit::Whole | Unit::Date => decimal.plain(),
            Unit::Tag | Unit::Plain | Unit::Angle => decimal.readable(),
        }
    }

    /// The interval, shortened outward.
    pub fn outward(self, value: Interval) -> String {
        bracketed(
            value,
            self.end(value.lo, Some(Round::Down)),
            self.end(value.hi, Some(Round::Up)),
        )
    }

    /// The same, but one number that had to be shortened is `~0.333333`, and an arc is in degrees.
    pub fn brief(self, value: Interval) -> String {
        if self.unit == Unit::Angle && value.is_bounded() && value.width() < std::f64::consts::TAU {
            return self.degrees(value);
        }
        let is_rounded_zero = value.lo.is_negative()
            && value.hi.is_positive()
            && !value.is_exact()
            && value.magnitude() < SHOWN_AS_ZERO;
        if is_rounded_zero && !value.undefined && self.digits <= USUAL_DIGITS {
            return "~0".to_owned();
        }
        let outward = self.outward(value);
        let near = self.end(value.lo, None);
        let is_one_number = value.is_point()
            || (!value.is_exact()
                && value.is_bounded()
                && value.width() <= SHOWN_AS_ONE * value.magnitude());
        if !is_one_number || value.undefined || outward == near || near != self.end(value.hi, None)
        {
            return outward;
        }
        format!("~{near}")
    }

    fn degrees(self, arc: Interval) -> String {
        // Degrees pass through pi twice, so the last few bits are noise rather than width.
        let end = |end: Num, round| {
            let degrees = end.nearest().to_degrees();
            let degrees = if degrees > 360.0 + SEAM {
                degrees - 360.0
            } else {
                degrees
            };
            self.end(Num::simplest(degrees, DEGREE_NOISE), Some(round)) + "deg"
        };
        let from = end(arc.lo, Round::Down);
        let to = end(arc.hi, Round::Up);
        if from == to {
            from
        } else {
            format!("{from} to {to}")
        }
    }
}

fn bracketed(value: Interval, lo: String, hi: String) -> String {
    if value.is_empty() {
        return "(,)".to_owned();
    }
    if lo == hi && !value.undefined {
        return lo;
    }
    let open = if value.lo_open { '(' } else { '[' };
    let close = if value.hi_open { ')' } else { ']' };
    format!(
        "{open}{lo}{} {hi}{close}",
        if value.undefined { ';' } else { ',' }
    )
}

/// Text that reads back as this very interval if its ends are exact, and as a shade more if not.
pub fn literal(value: Interval, unit: Unit) -> String {
    let lo = literal_end(value.lo, unit, Round::Down);
    if value.is_point() && value.is_exact() && !value.undefined {
        return lo;
    }
    bracketed(value.defined(), lo, literal_end(value.hi, unit, Round::Up))
}

fn literal_end(x: Num, unit: Unit, round: Round) -> String {
    /// A fraction that takes more digits is written as a fraction.
    const MOST_DIGITS: usize = 30;
    const DIGITS_OF_A_DOUBLE: usize = 17;
    if !x.is_finite() {
        return Format { digits: 1, unit }.end(x, None);
    }
    let mut decimal = Decimal::of(x);
    match x.fraction() {
        Some((n, d)) if decimal.digits.len() > MOST_DIGITS => return format!("{n}/{d}"),
        Some(_) => {}
        None => decimal = decimal.rounded(DIGITS_OF_A_DOUBLE, Some(round)),
    }
    if unit == Unit::Percent {
        decimal.shifted(2).plain() + "%"
    } else {
        decimal.plain()
    }
}

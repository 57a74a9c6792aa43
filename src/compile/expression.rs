//! Expressions to operands: numbers, terms, choice sets and text.

use super::Compiler;
use crate::fault::{Fault, Outcome, Span, fail};
use crate::interval::calendar::Date;
use crate::interval::decimal::Unit;
use crate::interval::{Interval, Num, angle};
use crate::model::operation::{Binary, Unary};
use crate::model::{Binding, Key, Literal, Node, Number, Operand, Scope, SetId, Sort, VarId};
use crate::syntax::{Expr, Kind, Name, Part, token};

impl Compiler<'_> {
    /// The value of an expression that has no variables.
    pub fn constant(&mut self, expr: &Expr, scope: &mut Scope) -> Outcome<(Interval, Unit)> {
        let number = self.number(expr, scope)?;
        let fault =
            || Fault::new(format!("`{}` is not a constant", scope.text(expr.span))).at(expr.span);
        let hint = "An index or the end of a range cannot depend on a variable. For bounds that do, write `low <= x <= high`.";
        number
            .value()
            .map(|value| (value, number.unit))
            .ok_or_else(|| fault().hint(hint))
    }

    pub fn number(&mut self, expr: &Expr, scope: &mut Scope) -> Outcome<Number> {
        let operand = match &expr.kind {
            Kind::Name(name) => self.name_operand(name, Sort::Number, scope)?,
            _ => self.operand(expr, scope)?,
        };
        match operand {
            Operand::Number(number) => Ok(number),
            other => self.as_number(other, expr.span, scope),
        }
    }

    pub(super) fn as_number(
        &mut self,
        operand: Operand,
        span: Span,
        scope: &Scope,
    ) -> Outcome<Number> {
        match operand {
            Operand::Number(number) => Ok(number),
            Operand::Set(set) => match self.model[set].number() {
                Some(var) => Ok(self.reference(var)),
                None => Err(Fault::new(format!(
                    "`{}` is a choice set, not a number",
                    self.model[set].name
                ))
                .hint("Use one of its attributes; `choices` shows them.")
                .at(span)),
            },
            Operand::Term(_) => Err(Fault::new(format!(
                "`{}` is true or false, not a number",
                scope.text(span)
            ))
            .hint("Write `if ... then 1 else 0`.")
            .at(span)),
            Operand::Text(key) if let Some(date) = Date::parse(&key.to_string()) => {
                Ok(Number::constant(Interval::int(date.number()), Unit::Date))
            }
            Operand::Text(_) | Operand::Attribute(..) => Err(Fault::new(format!(
                "`{}` is text, not a number",
                scope.text(span)
            ))
            .hint("Only a choice set's attributes can hold text.")
            .at(span)),
        }
    }

    #[inline]
    pub fn reference(&mut self, var: VarId) -> Number {
        Number {
            node: Node::Operation(self.model.network.node_of(var)),
            unit: self.model.unit(var),
            modular: self.model.network[var].sort == Sort::Angle,
        }
    }

    /// What a full name stands for. A new one becomes a variable of the given sort.
    pub fn named(&mut self, name: &str, sort: Sort, span: Span, scope: &Scope) -> Outcome<Operand> {
        if scope.is_query {
            let set = self.model.sets.get(name).map(|set| set.var);
            for var in self.model.names.get(name).copied().into_iter().chain(set) {
                scope.remarks.add_read(var);
            }
        }
        if let Some(set) = self.model.sets.get_index_of(name) {
            return Ok(Operand::Set(SetId::of(set)));
        }
        let known = self.model.names.get(name).copied();
        if known.is_none() {
            if let Some(attribute) = self.text_attribute(name) {
                return Ok(attribute);
            }
            if !name.ends_with(']') && name.contains('!') {
                return self
                    .model
                    .unused_cell(name, scope.is_query)
                    .map_err(|fault| fault.at(span));
            }
            if name
                .strip_prefix(&*scope.prefix)
                .is_some_and(|local| local == "pi" || local == "π")
            {
                return Ok(Operand::Number(Number::constant(
                    Interval::pi(),
                    Unit::Plain,
                )));
            }
        }
        let var = known.map_or_else(|| self.new_variable(name, sort, span, scope), Ok)?;
        Ok(if self.model.network[var].sort == Sort::Proposition {
            Operand::Term(Literal::of(var))
        } else {
            Operand::Number(self.reference(var))
        })
    }

    #[inline]
    pub(super) fn name_operand(
        &mut self,
        name: &Name,
        sort: Sort,
        scope: &mut Scope,
    ) -> Outcome<Operand> {
        let Some(place) = scope.place_of(name) else {
            return self.spelt_out(name, sort, scope);
        };
        if let Some(var) = self.model.names.members.get(&name.head, place) {
            return Ok(Operand::Number(self.reference(var)));
        }
        let operand = self.spelt_out(name, sort, scope)?;
        // What comes before a dot may be a loop's variable next time.
        if let Operand::Number(number) = operand
            && let Some(var) = self.model.as_variable(number)
            && !name.head.bytes().any(|byte| byte == b'.' || byte == b'!')
        {
            self.model.names.members.insert(&name.head, place, var);
        }
        Ok(operand)
    }

    /// What a name stands for, going by the scope and by its full text.
    fn spelt_out(&mut self, name: &Name, sort: Sort, scope: &mut Scope) -> Outcome<Operand> {
        match (scope.binding(&name.head), &name.parts[..]) {
            (Some(Binding::List(list)), [Part::Indices(indices)]) => {
                let list = list.clone();
                let position = self.number(&indices[0], scope)?;
                let known = position
                    .value()
                    .and_then(|value| list.get(usize::try_from(value.integer()? - 1).ok()?));
                Ok(Operand::Number(
                    known
                        .copied()
                        .unwrap_or_else(|| self.by_position(position, 1, &list)),
                ))
            }
            (Some(Binding::Constant(number)), []) => Ok(Operand::Number(*number)),
            (Some(Binding::Key(Key::Integer(n))), []) => Ok(Operand::Number(Number::whole(*n))),
            (Some(Binding::List(_)), []) => {
                fail!(name.span => "`{}` is a list here, not one value", name.head)
            }
            (Some(Binding::Key(Key::Text(text))), []) if !token::is_word(text) => {
                Ok(Operand::Text(Key::Text(text.clone())))
            }
            _ => {
                let full = self.resolve(name, scope)?;
                let is_free = |index: &Expr| {
                    index
                        .as_word()
                        .is_some_and(|word| !matches!(scope.binding(word), Some(Binding::Key(_))))
                };
                let may_vary = name.parts.iter().any(
                    |part| matches!(part, Part::Indices(indices) if indices.iter().any(is_free)),
                );
                if may_vary
                    && !self.model.names.contains_key(&*full)
                    && let Some(picked) = self.by_variable_index(name, &full, scope)?
                {
                    return Ok(Operand::Number(picked));
                }
                let operand = self.named(&full, sort, name.span, scope);
                scope.spare = full;
                operand
            }
        }
    }

    pub fn operand(&mut self, expr: &Expr, scope: &mut Scope) -> Outcome<Operand> {
        Ok(Operand::Number(match &expr.kind {
            Kind::Weights(_) => fail!(expr.span => "weights are only for a choice set"),
            Kind::Name(name) => return self.name_operand(name, Sort::Number, scope),
            Kind::Text(text) => return Ok(Operand::Text(Key::of(text))),
            Kind::Truth(_)
            | Kind::Compare(..)
            | Kind::In(_)
            | Kind::Not(_)
            | Kind::And(_)
            | Kind::Or(_)
            | Kind::Agree(_) => {
                return self.term(expr, scope).map(Operand::Term);
            }
            Kind::Number(value, unit) => Number::constant(*value, *unit),
            Kind::Between(ends, open) => self
                .between(ends, *open, scope)
                .map_err(|fault| fault.at(expr.span))?,
            Kind::PlusMinus(parts) => self.plus_minus(parts, scope)?,
            Kind::Negative(inner) => self
                .number(inner, scope)
                .map(|inner| self.unary(Unary::Negate, inner))?,
            Kind::Protected(inner) => self
                .number(inner, scope)
                .map(|inner| self.unary(Unary::Protect, inner))?,
            Kind::Sum(parts) | Kind::Product(parts) => {
                let mut numbers = smallvec::SmallVec::<[_; 3]>::with_capacity(parts.len());
                for (inverse, part) in parts {
                    numbers.push((*inverse, self.number(part, scope)?));
                }
                self.chain(
                    if matches!(expr.kind, Kind::Sum(_)) {
                        [Binary::Add, Binary::Subtract]
                    } else {
                        [Binary::Multiply, Binary::Divide]
                    },
                    &numbers,
                )
            }
            Kind::Power(parts) => {
                let base = self.number(&parts[0], scope)?;
                let exponent = self.number(&parts[1], scope)?;
                self.binary(Binary::Power, base, exponent)
            }
            Kind::Call(function, arguments) => self
                .call(function, arguments, scope)
                .map_err(|fault| fault.at(expr.span))?,
            Kind::If(parts) => self.conditional(parts, scope)?,
            Kind::Infinity => {
                fail!(expr.span => "`inf` can only be an end of an interval, as in `(0, inf)`")
            }
            Kind::Range(_) => {
                return Err(Fault::new(
                    "`..` counts whole numbers, in a loop, a slice or a choice set",
                )
                .hint("A range of values is `1 to 5`.")
                .at(expr.span));
            }
            Kind::Set(_) | Kind::Each(..) => {
                fail!(expr.span => "expected one value here, not a list")
            }
        }))
    }

    fn end(&mut self, expr: &Expr, scope: &mut Scope) -> Outcome<(Num, Num, Unit)> {
        match &expr.kind {
            Kind::Infinity => Ok((Num::INF, Num::INF, Unit::Plain)),
            Kind::Negative(inner) if matches!(inner.kind, Kind::Infinity) => {
                Ok((Num::NEG_INF, Num::NEG_INF, Unit::Plain))
            }
            _ => match self.constant(expr, scope)? {
                (value, _) if value.is_empty() => {
                    fail!(expr.span => "`{}` has no value", scope.text(expr.span))
                }
                (value, unit) => Ok((value.lo, value.hi, unit)),
            },
        }
    }

    fn between(&mut self, ends: &[Expr; 2], open: [bool; 2], scope: &mut Scope) -> Outcome<Number> {
        let (lo, lo_top, lo_unit) = self.end(&ends[0], scope)?;
        let (hi_bottom, mut hi, hi_unit) = self.end(&ends[1], scope)?;
        let unit = if hi_unit == Unit::Plain {
            lo_unit
        } else {
            hi_unit
        };
        if lo > hi && unit == Unit::Angle && lo.is_finite() && hi.is_finite() {
            let turns = ((lo.nearest() - hi.nearest()) / std::f64::consts::TAU).ceil() as i64;
            hi = (Interval::point(hi) + angle::turn() * Interval::int(turns)).hi;
        }
        if lo > hi {
            let first = scope.text(ends[0].span);
            let second = scope.text(ends[1].span);
            return Err(Fault::new(format!(
                "the ends are in the wrong order: {first} is above {second}"
            ))
            .hint("The lower end comes first."));
        }
        if lo == Num::INF || hi == Num::NEG_INF {
            fail!("infinity is no number, so this interval holds nothing");
        }
        // An open end that was rounded outward stays open, so that the same rounded number is never inside. An arc's is
        // rounded again at each turn, and so is closed.
        let stays_open = |is_exact: bool| is_exact || unit != Unit::Angle;
        let lo_open = open[0] && stays_open(lo == lo_top);
        let hi_open = open[1] && stays_open(hi == hi_bottom);
        Ok(Number::range(Interval::new(lo, lo_open, hi, hi_open), unit))
    }

    fn plus_minus(&mut self, [centre, margin]: &[Expr; 2], scope: &mut Scope) -> Outcome<Number> {
        let centre = self.number(centre, scope)?;
        let (size, unit) = self.constant(margin, scope)?;
        if size.lo.is_negative() {
            fail!(margin.span => "the margin after `±` cannot be negative");
        }
        let either_way = size.hull(-size);
        Ok(if unit == Unit::Percent && centre.unit != Unit::Percent {
            Number {
                unit: centre.unit,
                ..self.binary(
                    Binary::Multiply,
                    centre,
                    Number::range(Interval::ONE + either_way, Unit::Plain),
                )
            }
        } else {
            self.binary(Binary::Add, centre, Number::range(either_way, centre.unit))
        })
    }
}

//! Term nodes (Croker and Dhar 1988): propositions, relations and their Boolean combinations.

use smallvec::{SmallVec, smallvec};

use super::Compiler;
use crate::fault::{Fault, Outcome, Span, fail};
use crate::interval::calendar::Date;
use crate::interval::decimal::Unit;
use crate::model::{
    Binding, Form, Key, Literal, Map, Model, Number, Operand, Scope, SetId, Sort, TermKey, VarId,
    set_of,
};
use crate::syntax::{self, Comparison, Expr, Kind};

impl Compiler<'_> {
    pub fn term(&mut self, expr: &Expr, scope: &mut Scope) -> Outcome<Literal> {
        let known = self.model.network.variables.len();
        let literal = match &expr.kind {
            Kind::Truth(holds) => Literal::TRUE.is(*holds),
            Kind::Not(inner) => self.term(inner, scope)?.is(false),
            Kind::And(parts) | Kind::Or(parts) => {
                let is_and = matches!(expr.kind, Kind::And(_));
                let literals = parts
                    .iter()
                    .map(|part| Ok(self.term(part, scope)?.is(is_and)))
                    .collect::<Outcome<_>>()?;
                self.all(literals).is(is_and)
            }
            Kind::Agree(sides) => {
                let first = self.term(&sides[0], scope)?;
                let second = self.term(&sides[1], scope)?;
                self.agreement(first, second)
            }
            Kind::Compare(..) => self
                .conjuncts(expr, scope)
                .map(|links| self.all(links.into_vec()))?,
            Kind::In(sides) if self.is_collection(&sides[1], scope) => self.among(sides, scope)?,
            Kind::In(sides) => self.comparison(&sides[0], Comparison::Equal, &sides[1], scope)?,
            Kind::Name(name) => match self.name_operand(name, Sort::Proposition, scope)? {
                Operand::Term(literal) => literal,
                _ => return Err(not_a_term(expr.span, scope)),
            },
            _ => return Err(not_a_term(expr.span, scope)),
        };
        self.label_term(literal, known, expr.span, scope);
        Ok(literal)
    }

    /// A new term is shown as it was first written.
    fn label_term(&mut self, literal: Literal, known: usize, span: Span, scope: &Scope) {
        let variable = &mut self.model.network.variables[literal.var.at()];
        if literal.var.at() >= known && literal.positive && variable.name.is_none() {
            variable.name = scope.typed(span);
        }
    }

    /// The terms that together say what `expr` does: the parts of an `and`, or the links of `1 <= x <= 4`.
    pub(super) fn conjuncts(
        &mut self,
        expr: &Expr,
        scope: &mut Scope,
    ) -> Outcome<SmallVec<[Literal; 2]>> {
        let Kind::Compare(first, rest) = &expr.kind else {
            return Ok(smallvec![self.term(expr, scope)?]);
        };
        let lefts = std::iter::once(&**first).chain(rest.iter().map(|link| &link.1));
        let mut links = SmallVec::new();
        for (left, (comparison, right)) in lefts.zip(rest) {
            let known = self.model.network.variables.len();
            let span = Span {
                start: left.span.start,
                end: right.span.end,
            };
            let literal = self
                .comparison(left, *comparison, right, scope)
                .map_err(|fault| fault.at(span))?;
            self.label_term(literal, known, span, scope);
            links.push(literal);
        }
        Ok(links)
    }

    fn all(&mut self, mut literals: Vec<Literal>) -> Literal {
        literals.retain(|&literal| literal != Literal::TRUE);
        let mut sorted = literals.clone();
        sorted.sort_unstable();
        sorted.dedup();
        match sorted[..] {
            [] => Literal::TRUE,
            [only] => only,
            [first, ..]
                if first.var == Literal::TRUE.var
                    || sorted.windows(2).any(|pair| pair[0].var == pair[1].var) =>
            {
                Literal::TRUE.is(false)
            }
            _ => {
                let literals: Box<[Literal]> = literals
                    .into_iter()
                    .map(|literal| (literal, ()))
                    .collect::<Map<_, _>>()
                    .into_keys()
                    .collect();
                self.shared_term(
                    TermKey::All(sorted.into()),
                    true,
                    literals.iter().map(|literal| literal.var).collect(),
                    Form::All(literals),
                )
            }
        }
    }

    /// The node for `key`, made from `form` if there is none. `agrees` says whether the two have the same sense.
    fn shared_term(
        &mut self,
        key: TermKey,
        agrees: bool,
        scope: Vec<VarId>,
        form: Form,
    ) -> Literal {
        if let Some(literal) = self.model.network.term(&key) {
            return literal.is(agrees);
        }
        let term = self.model.network.new_term(key, agrees);
        self.model
            .network
            .constrain(std::iter::once(term).chain(scope), form);
        Literal::of(term)
    }

    /// A term on one set, given what each alternative makes of it.
    fn member(&mut self, set: SetId, verdicts: Vec<Option<bool>>) -> Literal {
        let allowing = [false, true].map(|holds| {
            set_of(
                verdicts.len(),
                (0..verdicts.len()).filter(|&at| verdicts[at] != Some(!holds)),
            )
        });
        let agrees = allowing[0] <= allowing[1];
        let key = Box::new([
            allowing[usize::from(!agrees)].clone(),
            allowing[usize::from(agrees)].clone(),
        ]);
        self.shared_term(
            TermKey::Member(set, key),
            agrees,
            vec![self.model[set].var],
            Form::Member {
                set,
                allowing: Box::new(allowing),
            },
        )
    }

    /// The key that `expr` spells, if it is text, or a word that names nothing in the model.
    fn bare_key(&mut self, expr: &Expr, scope: &mut Scope) -> Option<Key> {
        let is_key = match (&expr.kind, expr.as_word()) {
            (Kind::Text(_) | Kind::Truth(_), _) => true,
            (_, Some(word)) => match scope.binding(word) {
                Some(binding) => matches!(binding, Binding::Key(Key::Text(_))),
                None => !self.model.sets.contains_key(word) && !word.contains('.'),
            },
            _ => false,
        };
        is_key.then(|| self.key(expr, scope).ok()).flatten()
    }

    /// `side` is one of `keys`. An alternative that does not exist is an error; a text that none has, a note.
    pub(super) fn one_of(
        &mut self,
        side: &Operand,
        keys: &[Key],
        span: Span,
        scope: &Scope,
    ) -> Outcome<Option<Literal>> {
        let Some((set, texts)) = self.model.texts(side) else {
            return Ok(None);
        };
        let wanted: rustc_hash::FxHashSet<&Key> = keys.iter().collect();
        for key in keys.iter().filter(|key| matches!(key, Key::Text(_))) {
            if matches!(side, Operand::Set(_)) {
                self.model[set]
                    .alternative(key)
                    .map_err(|fault| fault.at(span))?;
            } else if !texts.iter().flatten().any(|text| text == key) {
                scope.remarks.note(format!(
                    "No alternative of `{}` has the text {}.",
                    self.model[set].name,
                    syntax::quoted(&key.to_string())
                ));
            }
        }
        Ok(Some(
            self.member(
                set,
                texts
                    .iter()
                    .map(|text| text.as_ref().map(|text| wanted.contains(text)))
                    .collect(),
            ),
        ))
    }

    fn among(&mut self, [item, collection]: &[Expr; 2], scope: &mut Scope) -> Outcome<Literal> {
        if let Some(Binding::Key(key)) =
            item.as_word().and_then(|word| scope.binding(word)).cloned()
        {
            return Ok(Literal::TRUE.is(self.keys(collection, scope)?.contains(&key)));
        }
        let side = self.operand(item, scope)?;
        if let (Operand::Number(_), Kind::Set(members)) = (&side, &collection.kind) {
            let unequal = members
                .iter()
                .map(|member| {
                    Ok(self
                        .comparison(item, Comparison::Equal, member, scope)?
                        .is(false))
                })
                .collect::<Outcome<_>>()?;
            return Ok(self.all(unequal).is(false));
        }
        let keys = self.keys(collection, scope)?;
        match (&side, self.one_of(&side, &keys, collection.span, scope)?) {
            (_, Some(literal)) => Ok(literal),
            (Operand::Text(key), _) => Ok(Literal::TRUE.is(keys.contains(key))),
            _ => Err(Fault::new("only a choice set takes whole values")
                .hint("Write `choice n in 1..5` for one, or `x in [1, 5]` for a range.")
                .at(collection.span)),
        }
    }

    fn comparison(
        &mut self,
        left: &Expr,
        comparison: Comparison,
        right: &Expr,
        scope: &mut Scope,
    ) -> Outcome<Literal> {
        if !matches!(comparison, Comparison::Equal | Comparison::Unequal) {
            let a = self.number(left, scope)?;
            let b = self.number(right, scope)?;
            return Ok(self.compare_in(a, comparison, b, scope));
        }
        let is_equal = comparison == Comparison::Equal;
        let is_loop_word = |expr: &Expr, scope: &Scope| {
            matches!(
                expr.as_word().and_then(|word| scope.binding(word)),
                Some(Binding::Key(Key::Text(_)))
            )
        };
        if let Some((a, b)) = self.bare_key(left, scope).zip(self.bare_key(right, scope))
            && (is_loop_word(left, scope) || is_loop_word(right, scope))
            && ([left, right].iter().any(|side| side.as_word().is_none())
                || [&a, &b]
                    .iter()
                    .all(|key| !self.model.names.contains_key(&*key.to_string())))
        {
            return Ok(Literal::TRUE.is((a == b) == is_equal));
        }
        let is_set = |model: &Model, expr: &Expr| {
            expr.as_word().is_some_and(|word| {
                model
                    .sets
                    .get(word)
                    .is_some_and(|set| set.number().is_none())
            })
        };
        let (left, right) = if matches!(left.kind, Kind::Text(_))
            || (is_set(self.model, right) && !is_set(self.model, left))
        {
            (right, left)
        } else {
            (left, right)
        };
        let a = match (
            left.as_name(),
            right.is_claim() || matches!(right.kind, Kind::Truth(_)),
        ) {
            (Some(name), true) => self.name_operand(name, Sort::Proposition, scope)?,
            _ => self.operand(left, scope)?,
        };
        let is_textual = matches!(a, Operand::Attribute(..))
            || matches!(a, Operand::Set(set) if self.model[set].number().is_none());
        let b = match self.bare_key(right, scope).filter(|_| is_textual) {
            Some(key) => Operand::Text(key),
            None => self.operand(right, scope)?,
        };
        let whole = if let Operand::Number(number) = b {
            number.value().and_then(|value| value.integer())
        } else {
            None
        };
        let key = if let Operand::Text(key) = &b {
            Some(key.clone())
        } else {
            whole.map(Key::Integer)
        };
        if let Some(literal) = key
            .map(|key| self.one_of(&a, &[key], right.span, scope))
            .transpose()?
            .flatten()
        {
            return Ok(literal.is(is_equal));
        }
        Ok(
            match (self.model.texts(&a).zip(self.model.texts(&b)), a, b) {
                (Some((mine, theirs)), ..) => self.same(mine, theirs).is(is_equal),
                (_, Operand::Text(a), Operand::Text(b)) => Literal::TRUE.is((a == b) == is_equal),
                (_, Operand::Term(a), Operand::Term(b)) => self.agreement(a, b).is(is_equal),
                (_, Operand::Number(a), Operand::Text(key))
                    if let Some(holds) = self.holds_text(a, &key.to_string()) =>
                {
                    holds.is(is_equal)
                }
                (_, Operand::Number(a), Operand::Term(truth))
                    if self
                        .model
                        .as_variable(a)
                        .is_some_and(|var| self.model.cell_of(var).is_some()) =>
                {
                    let holds = self.compare(a, Comparison::Unequal, Number::whole(0));
                    self.agreement(holds, truth).is(is_equal)
                }
                (_, Operand::Term(_), _) => {
                    fail!(left.span => "`{}` is true or false, so it cannot equal a number", scope.text(left.span))
                }
                (_, a, b) => {
                    let a = self.as_number(a, left.span, scope)?;
                    let b = self.as_number(b, right.span, scope)?;
                    self.inherit_unit(a, b);
                    self.compare_in(a, comparison, b, scope)
                }
            },
        )
    }

    fn agreement(&mut self, a: Literal, b: Literal) -> Literal {
        let differences = vec![
            self.all(vec![a, b.is(false)]).is(false),
            self.all(vec![a.is(false), b]).is(false),
        ];
        self.all(differences)
    }

    /// Whether a workbook's cell holds a text, in whatever case. `None` for what can only be a number.
    fn holds_text(&mut self, number: Number, text: &str) -> Option<Literal> {
        let cell = self.model.as_variable(number)?;
        if self.model.unit(cell) == Unit::Date && Date::parse(text).is_some() {
            return None;
        }
        let tag = self.model.tag_variable(cell)?;
        let tag = self.reference(tag);
        let wanted = self.model.texts.tag(text);
        let mut differences = Vec::new();
        for spelling in self.model.texts.spellings_of(wanted) {
            differences.push(self.compare(tag, Comparison::Unequal, spelling.number()));
        }
        Some(self.all(differences).is(false))
    }

    fn same(
        &mut self,
        mine: (SetId, Vec<Option<Key>>),
        theirs: (SetId, Vec<Option<Key>>),
    ) -> Literal {
        let (first, second) = if mine.0 <= theirs.0 {
            (mine, theirs)
        } else {
            (theirs, mine)
        };
        if first.0 == second.0 {
            return self.member(
                first.0,
                first
                    .1
                    .iter()
                    .zip(&second.1)
                    .map(|(a, b)| Some(a.as_ref()? == b.as_ref()?))
                    .collect(),
            );
        }
        let mut numbers = Map::<Key, ()>::default();
        let sets = [first.0, second.0];
        let keys = Box::new([first.1, second.1].map(|texts| {
            texts
                .into_iter()
                .map(|text| Some(numbers.insert_full(text?, ()).0 as u32))
                .collect::<Vec<_>>()
        }));
        self.shared_term(
            TermKey::Same(sets, keys.clone()),
            true,
            sets.map(|set| self.model[set].var).to_vec(),
            Form::Same { sets, keys },
        )
    }
}

fn not_a_term(span: Span, scope: &Scope) -> Fault {
    let text = scope.text(span);
    Fault::new(format!("`{text}` is not something that is true or false"))
        .hint(format!("Compare it with something, as in `{text} > 0`."))
        .at(span)
}

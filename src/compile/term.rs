//! Term nodes (Croker and Dhar 1988): propositions, relations and their Boolean combinations.

use smallvec::{SmallVec, smallvec};

use super::Compiler;
use crate::fault::{Fault, Outcome, Span, fail};
use crate::interval::Interval;
use crate::interval::calendar::Date;
use crate::interval::decimal::Unit;
use crate::model::{
    Binding, Form, Key, Literal, Map, Number, Operand, Scope, SetId, Sort, TermKey, VarId, set_of,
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
        if is_key {
            self.key(expr, scope).ok()
        } else {
            None
        }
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

    /// Whether two keys are equal, where one is a loop's word and neither is meant as a variable.
    fn equality_of_keys(&mut self, left: &Expr, right: &Expr, scope: &mut Scope) -> Option<bool> {
        let a = self.bare_key(left, scope)?;
        let b = self.bare_key(right, scope)?;
        let is_loop_word = |expr: &Expr| {
            let binding = expr.as_word().and_then(|word| scope.binding(word));
            matches!(binding, Some(Binding::Key(Key::Text(_))))
        };
        let is_a_variable = |key: &Key| self.model.names.contains_key(&*key.to_string());
        let are_words = left.as_word().is_some() && right.as_word().is_some();
        let names_a_variable = are_words && (is_a_variable(&a) || is_a_variable(&b));
        if (is_loop_word(left) || is_loop_word(right)) && !names_a_variable {
            Some(a == b)
        } else {
            None
        }
    }

    fn is_a_set_of_texts(&self, expr: &Expr) -> bool {
        let set = expr.as_word().and_then(|word| self.model.sets.get(word));
        set.is_some_and(|set| set.number().is_none())
    }

    /// The two sides of `=` or `!=`. What one is decides how a bare word in the other is read.
    fn sides(
        &mut self,
        left: &Expr,
        right: &Expr,
        scope: &mut Scope,
    ) -> Outcome<(Operand, Operand)> {
        let is_a_truth = right.is_claim() || matches!(right.kind, Kind::Truth(_));
        let a = match left.as_name() {
            Some(name) if is_a_truth => self.name_operand(name, Sort::Proposition, scope)?,
            _ => self.operand(left, scope)?,
        };
        let is_textual = match a {
            Operand::Attribute(..) => true,
            Operand::Set(set) => self.model[set].number().is_none(),
            _ => false,
        };
        let b = match self.bare_key(right, scope) {
            Some(key) if is_textual => Operand::Text(key),
            _ => self.operand(right, scope)?,
        };
        Ok((a, b))
    }

    /// That two operands are equal, unless they are to be compared as numbers.
    fn likeness(&mut self, a: &Operand, b: &Operand) -> Option<Literal> {
        if let Some((mine, theirs)) = self.model.texts(a).zip(self.model.texts(b)) {
            return Some(self.same(mine, theirs));
        }
        match (a, b) {
            (Operand::Text(a), Operand::Text(b)) => Some(Literal::TRUE.is(a == b)),
            (&Operand::Term(a), &Operand::Term(b)) => Some(self.agreement(a, b)),
            (&Operand::Number(a), Operand::Text(key)) => self.holds_text(a, &key.to_string()),
            (&Operand::Number(a), &Operand::Term(truth)) => {
                // Only a workbook's cell may be a number and a truth value.
                self.model.cell_of(self.model.as_variable(a)?)?;
                let holds = self.compare(a, Comparison::Unequal, Number::whole(0));
                Some(self.agreement(holds, truth))
            }
            _ => None,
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
        if let Some(holds) = self.equality_of_keys(left, right, scope) {
            return Ok(Literal::TRUE.is(holds == is_equal));
        }
        // A set goes on the left, and a text on the right.
        let is_turned_round = matches!(left.kind, Kind::Text(_))
            || (self.is_a_set_of_texts(right) && !self.is_a_set_of_texts(left));
        let (left, right) = if is_turned_round {
            (right, left)
        } else {
            (left, right)
        };
        let (a, b) = self.sides(left, right, scope)?;
        let key = match &b {
            Operand::Text(key) => Some(key.clone()),
            Operand::Number(number) => number.value().and_then(Interval::integer).map(Key::Integer),
            _ => None,
        };
        if let Some(key) = key
            && let Some(literal) = self.one_of(&a, &[key], right.span, scope)?
        {
            return Ok(literal.is(is_equal));
        }
        if let Some(literal) = self.likeness(&a, &b) {
            return Ok(literal.is(is_equal));
        }
        if matches!(a, Operand::Term(_)) {
            fail!(left.span => "`{}` is true or false, so it cannot equal a number", scope.text(left.span));
        }
        let a = self.as_number(a, left.span, scope)?;
        let b = self.as_number(b, right.span, scope)?;
        self.inherit_unit(a, b);
        Ok(self.compare_in(a, comparison, b, scope))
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

    /// That two sets have the same text, given each one's text for each alternative.
    fn same(
        &mut self,
        mine: (SetId, Vec<Option<Key>>),
        theirs: (SetId, Vec<Option<Key>>),
    ) -> Literal {
        let mut sides = [mine, theirs];
        sides.sort_by_key(|(set, _)| *set);
        let [(first, first_texts), (second, second_texts)] = sides;
        if first == second {
            let pairs = first_texts.iter().zip(&second_texts);
            let agreeing = pairs.map(|(a, b)| Some(a.as_ref()? == b.as_ref()?));
            return self.member(first, agreeing.collect());
        }
        let mut numbers = Map::<Key, ()>::default();
        let mut number_of = |text: Option<Key>| {
            let (number, _) = numbers.insert_full(text?, ());
            Some(number as u32)
        };
        let first_keys = first_texts.into_iter().map(&mut number_of).collect();
        let second_keys = second_texts.into_iter().map(&mut number_of).collect();
        let sets = [first, second];
        let keys = Box::new([first_keys, second_keys]);
        let variables = vec![self.model[first].var, self.model[second].var];
        self.shared_term(
            TermKey::Same(sets, keys.clone()),
            true,
            variables,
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

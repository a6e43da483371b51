//! Lowers terms to patterns, in the normal form that graphs have.

use super::Lowerer;
use super::variables::Binding;
use crate::graph::{Binary, Head, Tree, Unary};
use crate::query::core::{Kind, Name, Pattern, Words};
use crate::query::mistake::{NESTING_LIMIT, Result, Span};
use crate::query::syntax::{self, Shape, Term, Variable};

impl Lowerer<'_, '_> {
    pub(super) fn arguments(&mut self, terms: &[Term]) -> Result<Vec<Pattern>> {
        terms.iter().map(|term| self.pattern(term)).collect()
    }

    pub(super) fn pattern(&mut self, term: &Term) -> Result<Pattern> {
        self.pattern_with_holes(term, 0)
    }

    fn pattern_with_holes(&mut self, term: &Term, wanted: usize) -> Result<Pattern> {
        let pattern = self.subpattern(term)?;
        let (mut holes, mut parts) = (0, 0);
        pattern.walk(&mut |part| {
            holes += usize::from(*part == Pattern::Hole);
            parts += 1;
        });
        self.spend(parts)?;
        if height(&pattern) > 2 * NESTING_LIMIT {
            return term.span.too_deep();
        }
        let help = "`@` is the hole of a context, once in each item of `$c in ({f(..., @, ...)}*)`";
        match holes {
            _ if holes == wanted => Ok(pattern),
            _ if wanted == 0 => term.span.fail("`@` cannot stand here", help),
            _ => term.span.fail("this needs exactly one `@`", help),
        }
    }

    fn subpattern(&mut self, term: &Term) -> Result<Pattern> {
        Ok(match &term.shape {
            Shape::Wildcard => Pattern::Any,
            Shape::Hole => Pattern::Hole,
            Shape::Group(inner) => self.subpattern(inner)?,
            Shape::Variable(variable) => self.occurrence(*variable, false)?,
            Shape::Derived(variable) => self.occurrence(*variable, true)?,
            Shape::Run(run) => {
                Pattern::Run(run.map(|run| self.variable(run, Kind::Run)).transpose()?)
            }
            Shape::Node(head, children) => {
                if children.len() > NESTING_LIMIT && *head != Head::Call {
                    return term.span.too_deep();
                }
                let children = children.iter().map(|child| self.subpattern(child));
                let children = children.collect::<Result<_>>()?;
                normal(*head, children, self.is_c())
            }
            Shape::AnyMember { base, arrow, name } => {
                let base = self.subpattern(base)?;
                let name = name.map_or(Ok(Name::Any), |name| self.name(name))?;
                member(base, *arrow, name)
            }
            Shape::As(inner, variable) => {
                let inner = Box::new(self.subpattern(inner)?);
                let var = self.binding(*variable)?.var();
                let kind = if self.is_value(var) {
                    Kind::Value
                } else {
                    Kind::Term
                };
                Pattern::As(inner, self.variable(*variable, kind)?)
            }
            Shape::Context(context, inner) => {
                let context = context.map(|context| self.variable(context, Kind::Context));
                Pattern::Context(context.transpose()?, Box::new(self.subpattern(inner)?))
            }
            Shape::Braced(_) => {
                let help = "braces hold a term in a condition, as in `$t is {T}`: remove them here";
                return term.span.fail("a term has no braces", help);
            }
        })
    }

    pub(super) fn occurrence(&mut self, variable: Variable, derived: bool) -> Result<Pattern> {
        let binding = self.binding(variable)?;
        let is_value = self.is_value(binding.var());
        match binding {
            Binding::Var(var) if is_value => Ok(Pattern::Value { var, derived }),
            Binding::Derived(var) => Ok(Pattern::Value { var, derived: true }),
            _ if derived && !is_value => variable.span.fail(
                "only a value can be followed by `+ ...`",
                format!(
                    "write `#{} + ...`, or `{variable} + _` for a sum",
                    variable.name
                ),
            ),
            Binding::Var(var) => Ok(Pattern::Var(self.give_kind(
                var,
                Kind::Term,
                variable.span,
            )?)),
            Binding::Pattern(pattern, _) if pattern.is_constant() && !is_value => Ok(pattern),
            Binding::Pattern(pattern, var) => {
                let mut parts = 0;
                pattern.walk(&mut |_| parts += 1);
                self.spend(parts)?;
                Ok(Pattern::As(Box::new(pattern), var))
            }
        }
    }

    /// The name of a label or a member.
    pub(super) fn name(&mut self, variable: Variable) -> Result<Name> {
        match self.binding(variable)?.constant() {
            Some(Pattern::Node(Head::Name(name), _)) => Ok(Name::Is(*name)),
            _ => Ok(Name::Var(self.variable(variable, Kind::Term)?)),
        }
    }

    /// The comparison that an `assume` edge has for `condition`. A bare `$c` is any comparison.
    pub(super) fn assumed(&self, condition: Pattern) -> Pattern {
        match condition {
            Pattern::Any | Pattern::Var(_) | Pattern::Context(..) | Pattern::Run(_) => condition,
            Pattern::As(inner, var) if !self.is_value(var) => {
                Pattern::As(Box::new(self.assumed(*inner)), var)
            }
            _ => comparison(condition, true),
        }
    }

    /// A term with no wildcard, which can be built or evaluated.
    pub(super) fn definite(&mut self, term: &Term, help: &str) -> Result<Pattern> {
        let pattern = self.pattern(term)?;
        self.make_definite(pattern, term.span, help)
    }

    fn make_definite(&mut self, pattern: Pattern, span: Span, help: &str) -> Result<Pattern> {
        let mut definite = |inner: Pattern| self.make_definite(inner, span, help);
        Ok(match pattern {
            Pattern::Node(head, children) => Pattern::Node(
                head,
                children.into_iter().map(definite).collect::<Result<_>>()?,
            ),
            Pattern::Member {
                base,
                arrow,
                name: name @ Name::Var(_),
            } => Pattern::Member {
                base: Box::new(definite(*base)?),
                arrow,
                name,
            },
            Pattern::Context(context @ Some(_), inner) => {
                Pattern::Context(context, Box::new(definite(*inner)?))
            }
            Pattern::As(_, var) | Pattern::Value { var, .. } if self.is_value(var) => {
                Pattern::Value {
                    var,
                    derived: false,
                }
            }
            Pattern::As(_, var) | Pattern::Var(var) => Pattern::Var(self.read(var)),
            Pattern::Run(Some(_)) => pattern,
            _ => {
                return span.fail(
                    "this must be one definite term, and it has a wildcard",
                    help,
                );
            }
        })
    }

    /// The regular expression for a run, or for a context, whose items have a hole.
    pub(super) fn words(&mut self, words: &syntax::Words, holes: usize) -> Result<Words> {
        let mut all = |parts: &[syntax::Words]| {
            parts
                .iter()
                .map(|part| self.words(part, holes))
                .collect::<Result<Vec<_>>>()
        };
        Ok(match words {
            syntax::Words::Sequence(parts) | syntax::Words::Choice(parts) if parts.len() == 1 => {
                self.words(&parts[0], holes)?
            }
            syntax::Words::Sequence(parts) => Words::Sequence(all(parts)?),
            syntax::Words::Choice(parts) => Words::Choice(all(parts)?),
            syntax::Words::Item(term) => Words::Item(self.pattern_with_holes(term, holes)?),
            syntax::Words::Star(body) => Words::Star(Box::new(self.words(body, holes)?)),
            syntax::Words::Plus(body) => {
                self.spend(1)?;
                let (first, rest) = (self.words(body, holes)?, self.words(body, holes)?);
                Words::Sequence(vec![first, Words::Star(Box::new(rest))])
            }
        })
    }
}

fn height(pattern: &Pattern) -> usize {
    1 + match pattern {
        Pattern::Node(_, children) => children.iter().map(height).max().unwrap_or(0),
        Pattern::Member { base: inner, .. }
        | Pattern::As(inner, _)
        | Pattern::Context(_, inner) => height(inner),
        _ => 0,
    }
}

fn int(number: i64) -> Pattern {
    Pattern::Node(Head::Int(number), Vec::new())
}

fn as_int(pattern: &Pattern) -> Option<i64> {
    match pattern {
        Pattern::Node(Head::Int(number), _) => Some(*number),
        Pattern::As(inner, _) => as_int(inner),
        _ => None,
    }
}

fn member(base: Pattern, arrow: bool, name: Name) -> Pattern {
    let cancelled = Head::Unary(if arrow { Unary::Address } else { Unary::Deref });
    match (base, name) {
        (Pattern::Node(head, mut inner), _) if head == cancelled => {
            member(inner.remove(0), !arrow, name)
        }
        (base, Name::Is(name)) if arrow => Pattern::Node(Head::Arrow(name), vec![base]),
        (base, Name::Is(name)) => Pattern::Node(Head::Dot(name), vec![base]),
        (base, _) => Pattern::Member {
            base: Box::new(base),
            arrow,
            name,
        },
    }
}

/// What [`Terms::make`](crate::graph::Terms::make) does to terms. On C, `NULL` is also `0`.
fn normal(head: Head, mut children: Vec<Pattern>, is_c: bool) -> Pattern {
    match (head, children.as_mut_slice()) {
        (Head::Name(name), _) if is_c && name.text() == "NULL" => int(0),
        (Head::Unary(Unary::Deref), [Pattern::Node(Head::Unary(Unary::Address), place)]) => {
            place.remove(0)
        }
        (Head::Unary(Unary::Negate), [Pattern::Node(Head::Int(number), _)]) => {
            int(number.wrapping_neg())
        }
        (Head::Arrow(name), _) => member(children.remove(0), true, Name::Is(name)),
        (Head::Dot(name), _) => member(children.remove(0), false, Name::Is(name)),
        (Head::Binary(operator), [left, right])
            if operator.is_comparison() && as_int(left).is_some() && as_int(right).is_none() =>
        {
            children.reverse();
            Pattern::Node(Head::Binary(operator.mirrored()), children)
        }
        (Head::Binary(_), [_, _, _, ..]) => {
            let first = children.remove(0);
            children
                .into_iter()
                .fold(first, |left, right| Pattern::Node(head, vec![left, right]))
        }
        _ => Pattern::Node(head, children),
    }
}

/// The comparison that says that `pattern` is true or, if not `holds`, false.
fn comparison(pattern: Pattern, holds: bool) -> Pattern {
    let is_hint = pattern
        .callee()
        .is_some_and(|name| matches!(name.text(), "likely" | "unlikely"));
    match pattern {
        Pattern::Node(Head::Unary(Unary::Not), mut inner) => comparison(inner.remove(0), !holds),
        Pattern::Node(Head::Call, mut call)
            if is_hint && matches!(call[..], [_, ref only] if !matches!(only, Pattern::Run(_))) =>
        {
            comparison(call.remove(1), holds)
        }
        Pattern::Node(Head::Binary(operator), sides) if operator.is_comparison() => {
            let operator = operator.negated().filter(|_| !holds).unwrap_or(operator);
            Pattern::Node(Head::Binary(operator), sides)
        }
        _ => {
            let operator = if holds {
                Binary::NotEqual
            } else {
                Binary::Equal
            };
            Pattern::Node(Head::Binary(operator), vec![pattern, int(0)])
        }
    }
}

/// An argument of a stated row.
pub fn constant_tree(term: &Term, is_c: bool) -> Result<Tree> {
    fn pattern(term: &Term, is_c: bool) -> Result<Pattern> {
        match &term.ungrouped().shape {
            Shape::Node(head, children) if children.len() <= NESTING_LIMIT => {
                let children = children.iter().map(|child| pattern(child, is_c));
                Ok(normal(*head, children.collect::<Result<_>>()?, is_c))
            }
            Shape::Node(..) => term.span.too_deep(),
            _ => term.span.fail(
                "a row has no variables or wildcards",
                "write a name or a number here, or give the fact a body after `=`",
            ),
        }
    }
    let tree = pattern(term, is_c)?.to_tree();
    tree.ok_or_else(|| {
        term.span
            .mistake("this is no constant", "write a name or a number")
    })
}

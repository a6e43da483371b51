//! Constructors that put terms and conditions in normal form.

use super::{Binary, Head, TermId, Terms, Unary};

impl Terms {
    /// The normal term for this shape: `*&x` is `x`, `(&s)->f` is `s.f`, `(*p).f` is `p->f`,
    /// `-1` is a constant, and a comparison has its constant on the right.
    pub fn make(&mut self, head: Head, children: &[TermId]) -> TermId {
        let inner = children
            .first()
            .filter(|_| matches!(head, Head::Unary(_) | Head::Arrow(_) | Head::Dot(_)))
            .map(|&child| (self.head(child), self.children(child)));
        match (head, inner) {
            (Head::Unary(Unary::Deref), Some((Head::Unary(Unary::Address), &[place]))) => place,
            (Head::Arrow(name), Some((Head::Unary(Unary::Address), &[place]))) => {
                self.make(Head::Dot(name), &[place])
            }
            (Head::Dot(name), Some((Head::Unary(Unary::Deref), &[pointer]))) => {
                self.make(Head::Arrow(name), &[pointer])
            }
            (Head::Unary(Unary::Negate), Some((Head::Int(number), _))) => {
                self.int(number.wrapping_neg())
            }
            (Head::Binary(operator), _) if operator.is_comparison() => match *children {
                [left, right] if self.as_int(left).is_some() && self.as_int(right).is_none() => {
                    self.intern(Head::Binary(operator.mirrored()), &[right, left])
                }
                _ => self.intern(head, children),
            },
            _ => self.intern(head, children),
        }
    }

    pub fn int(&mut self, number: i64) -> TermId {
        self.intern(Head::Int(number), &[])
    }

    /// The integer that `term` is, under any casts and spellings.
    pub fn as_int(&self, term: TermId) -> Option<i64> {
        match self.head(self.plain(term)) {
            Head::Int(number) => Some(number),
            _ => None,
        }
    }

    /// The comparison that says that `term` is true (or, if not `holds`, false).
    pub fn condition(&mut self, mut term: TermId, mut holds: bool) -> TermId {
        loop {
            let peeled = self.peeled(term);
            match (self.head(peeled), self.children(peeled)) {
                (Head::Unary(Unary::Not), &[operand]) => (term, holds) = (operand, !holds),
                (Head::Binary(operator), &[left, right]) if operator.is_comparison() => {
                    let operator = operator.negated().filter(|_| !holds).unwrap_or(operator);
                    return self.make(Head::Binary(operator), &[left, right]);
                }
                _ => break,
            }
        }
        let operator = if holds {
            Binary::NotEqual
        } else {
            Binary::Equal
        };
        let zero = self.int(0);
        self.make(Head::Binary(operator), &[term, zero])
    }
}

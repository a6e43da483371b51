//! Ways of writing C that mean more than their operators say.
//!
//! ```c
//! return -errno;                  // is negative
//! *node->previous = node->next;   // takes `node` out of a list
//! ```
//!
//! Invariant: these only recognise a form. What is concluded from one is a named assumption.

use crate::flow::value::range::Range;
use crate::graph::{Class, Head, Symbol, TermId, Terms, Unary};

const ERRNO: Symbol = Symbol::constant("errno");

/// Code makes an error code of `errno` only after a failure, which has made it positive.
pub fn sign_of_error(terms: &Terms, term: TermId, is_returned: bool) -> Option<Range> {
    let is_errno = |term| match terms.head(term) {
        Head::Name(name) => name == ERRNO,
        Head::Variable(id) => terms.variable(id).name == ERRNO,
        _ => false,
    };
    let term = terms.plain(term);
    match (terms.head(term), terms.children(term)) {
        (Head::Unary(Unary::Negate), &[inner]) => is_errno(inner).then_some(Range::NEGATIVE),
        _ => (is_returned && is_errno(term)).then_some(Range::POSITIVE),
    }
}

/// For the place `*node->previous`, the term `node`.
pub fn node_of_link(terms: &Terms, place: TermId) -> Option<TermId> {
    let place = terms.plain(place);
    let (Head::Unary(Unary::Deref), &[link]) = (terms.head(place), terms.children(place)) else {
        return None;
    };
    let whole = |&part: &TermId| terms.children(part).first().copied();
    let member = std::iter::successors(Some(link), whole)
        .find(|&part| !matches!(terms.head(part), Head::Dot(_)))?;
    whole(&member).filter(|_| matches!(terms.head(member), Head::Arrow(_)))
}

/// Whether `place` is reached through a cast.
pub fn has_cast(terms: &Terms, place: TermId) -> bool {
    let inner = |&term: &TermId| match terms.head(term) {
        Head::Spelled => terms.children(term).last().copied(),
        _ => terms.children(term).first().copied(),
    };
    std::iter::successors(Some(place), inner).any(|term| matches!(terms.head(term), Head::Cast(_)))
}

/// Whether `term` casts a pointer to another element type, after which offsets do not compare.
pub fn reinterprets(terms: &Terms, term: TermId) -> bool {
    let inner = terms.peeled(term);
    let (to, from) = (terms.type_of(term), terms.type_of(inner));
    terms.plain(term) != term
        && matches!(
            terms.head(inner),
            Head::Variable(_) | Head::Unary(_) | Head::Dot(_)
        )
        && to.class == Class::Pointer
        && !to.has_same_pointee(&from)
        && to.pointee != Class::Void
        && from.pointee != Class::Void
}

//! The text that tree-sitter-c is given: the source, with what it would misread written otherwise.
//!
//! Each mask is as long as what it hides, so the tree's offsets are the source's. Comments and
//! directives are blank, so the branches of an `#if` follow each other.
//!
//! | Source | Would be read as | Mask |
//! |---|---|---|
//! | `(T)-x`, `(T)(x)` | a difference, a call | `~  -x`: a prefix operator groups as a cast does |
//! | `(a)-x` | a cast | `(0)-x` |
//! | `sizeof(int) - 1` | the size of a cast | `sizeof(___) - 1` |
//! | `!i--` | `(!i)--` | `!i._` |
//! | `va_arg(list, char *)` | an error | `va_arg(list, ______)` |
//! | `"a" TEXT(b)` | an error | `"a" "_____"` |
//! | `each(n, list) f(n);` | a declaration | `if  (n, list) f(n);` |

use std::ops::Range;

use super::tokens::Tokens;
use crate::c::{Kind, Word};
use crate::graph::{Binary, Span};

/// Whether the name at a span is a type, if that is known.
pub type TypeTest<'a> = &'a dyn Fn(Span) -> Option<bool>;

const STAR: Kind = Kind::Operator(Binary::Multiply);

pub struct Mask {
    pub bytes: Vec<u8>,
    /// The `)` of each cast, in order.
    pub casts: Vec<usize>,
    /// The `)` of each `(name)` that was read as a value, but may be a cast.
    pub doubts: Vec<usize>,
}

struct Masker<'a> {
    tokens: &'a Tokens,
    is_type: TypeTest<'a>,
    mask: Mask,
}

impl Mask {
    pub fn new(tokens: &Tokens, is_type: TypeTest) -> Self {
        let whole = tokens.whole();
        let mask = Self {
            bytes: vec![b' '; (whole.end - whole.start) as usize],
            casts: Vec::new(),
            doubts: Vec::new(),
        };
        let mut masker = Masker {
            tokens,
            is_type,
            mask,
        };
        let mut at = 0;
        while at < tokens.len() {
            at = masker.step(at);
        }
        masker.mask
    }
}

impl Masker<'_> {
    /// Writes the token `at`, or a mask that starts there. Gives the next token to write.
    fn step(&mut self, at: usize) -> usize {
        let tokens = self.tokens;
        let (kind, before) = (tokens.kind(at), tokens.kind_before(at));
        if let Some(end) = self.type_argument(at) {
            return self.write(at..end, "", b'_');
        }
        let after_use = match tokens.kind(at + 1) {
            Kind::LeftParen => tokens.after_group(at + 1),
            _ => at + 1,
        };
        let is_name = tokens.is_identifier(at) && tokens.spelling(at).len() > 1;
        match kind {
            Kind::Text => return self.string(at..at + 1),
            _ if is_name && (before == Kind::Text || tokens.kind(after_use) == Kind::Text) => {
                return self.string(at..after_use);
            }
            _ if is_name && after_use > at + 1 && self.is_loop_head(at, after_use) => {
                // With no arguments, `if ()` would lack its condition.
                let is_bare = after_use == at + 3 && tokens.spelling(at).len() > 2;
                return match is_bare {
                    true => self.write(at..after_use, "if(_)", b' '),
                    false => self.write(at..at + 1, "if", b' '),
                };
            }
            Kind::Increment | Kind::Decrement if self.is_postfix(at) => {
                return self.write(at..at + 1, ".", b'_');
            }
            Kind::LeftParen => {
                if let Some(next) = self.parentheses(at) {
                    return next;
                }
            }
            _ => {}
        }
        self.write(at..at + 1, tokens.spelling(at), b' ')
    }

    fn write(&mut self, range: Range<usize>, start: &str, fill: u8) -> usize {
        let bytes = self.bytes(&range);
        bytes.fill(fill);
        bytes[..start.len()].copy_from_slice(start.as_bytes());
        range.end
    }

    fn bytes(&mut self, range: &Range<usize>) -> &mut [u8] {
        let base = self.tokens.whole().start;
        let start = self.tokens.span(range.start).start - base;
        let end = self.tokens.span(range.end - 1).end - base;
        &mut self.mask.bytes[start as usize..end as usize]
    }

    fn string(&mut self, range: Range<usize>) -> usize {
        if let [first, inside @ .., last] = self.bytes(&range) {
            (*first, *last) = (b'"', b'"');
            inside.fill(b'_');
        }
        range.end
    }

    /// Whether the tokens can only be a type.
    fn spell_type(&self, range: Range<usize>) -> bool {
        let tokens = self.tokens;
        let is_specifier = |it: Word| it.is_specifier() && it != Word::Attribute;
        !range.is_empty()
            && (tokens.keyword(range.start).is_some_and(is_specifier)
                || tokens.is_identifier(range.start)
                    && (tokens.kind_before(range.end) == STAR
                        || tokens.keyword(range.end - 1).is_some_and(is_specifier)))
    }

    /// The end of the argument that starts at `at`, if it is a type or a declaration.
    fn type_argument(&self, at: usize) -> Option<usize> {
        let tokens = self.tokens;
        if !matches!(tokens.kind_before(at), Kind::LeftParen | Kind::Comma) {
            return None;
        }
        let open = tokens.opener(at)?;
        let is_operand = tokens.keyword(open.wrapping_sub(1)) == Some(Word::Sizeof);
        let is_call = tokens.callee(open).is_some_and(|name| {
            !["offsetof", "alignof"].contains(&name) // The grammar wants types in these.
        });
        if !is_call && !is_operand {
            return None;
        }
        let mut end = at;
        while !matches!(tokens.kind(end), Kind::Comma | Kind::RightParen | Kind::End) {
            end = tokens.after_group(end);
        }
        let declares = tokens.is_identifier(at)
            && tokens.is_identifier(at + 1)
            && tokens.kind(at + 2) == Kind::Assign;
        (declares || self.spell_type(at..end)).then_some(end)
    }

    fn is_loop_head(&self, at: usize, after: usize) -> bool {
        let tokens = self.tokens;
        let starts_statement = matches!(
            tokens.kind_before(at),
            Kind::Semicolon
                | Kind::LeftBrace
                | Kind::RightBrace
                | Kind::RightParen
                | Kind::Colon
                | Kind::End
        ) || matches!(
            tokens.keyword(at.wrapping_sub(1)),
            Some(Word::Else | Word::Do)
        );
        starts_statement && matches!(tokens.kind(after), Kind::Name | Kind::LeftBrace)
    }

    fn is_postfix(&self, at: usize) -> bool {
        let tokens = self.tokens;
        match tokens.kind_before(at) {
            Kind::RightParen => !matches!(tokens.kind(at + 1), Kind::Name | Kind::LeftParen | STAR),
            Kind::RightBracket => true,
            _ => tokens.is_identifier(at.wrapping_sub(1)),
        }
    }

    /// Masks the parentheses at `open` if they are a cast, or could be taken for one.
    fn parentheses(&mut self, open: usize) -> Option<usize> {
        let tokens = self.tokens;
        let (close, before) = (tokens.partner(open)?, open.wrapping_sub(1));
        let is_measured = tokens.keyword(before) == Some(Word::Sizeof);
        let is_prefix = matches!(
            tokens.keyword(before),
            Some(Word::Return | Word::Else | Word::Do | Word::Case)
        );
        let next = tokens.kind(close + 1);
        let is_operator = matches!(
            next,
            Kind::Operator(Binary::Add | Binary::Subtract | Binary::Multiply | Binary::BitAnd)
        );
        let is_ambiguous =
            is_operator || matches!(next, Kind::LeftParen | Kind::Increment | Kind::Decrement);
        let has_operand = matches!(
            next,
            Kind::Name | Kind::Number | Kind::Character | Kind::Text | Kind::Not | Kind::Tilde
        );
        let is_name = close == open + 2 && tokens.is_identifier(open + 1);
        let is_cast = match tokens.kind(before) {
            Kind::Name if is_measured && is_name && is_ambiguous => false,
            Kind::Name if !is_prefix => return None,
            _ if !is_ambiguous && !has_operand => return None,
            _ if self.spell_type(open + 1..close) => true,
            _ if !is_name => return None,
            _ if has_operand => true,
            _ => (self.is_type)(tokens.span(open + 1)).unwrap_or_else(|| {
                // Each doubt is settled in the way that adds parentheses.
                self.mask.doubts.extend(is_operator.then_some(close));
                next == Kind::LeftParen
            }),
        };
        if is_cast {
            self.mask.casts.push(close);
            return Some(self.write(open..close + 1, "~", b' '));
        }
        self.write(open..open + 1, "(", b' ');
        Some(self.write(open + 1..close, "", b'0'))
    }
}

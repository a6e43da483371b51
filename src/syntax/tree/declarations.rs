//! Declarations and types, from their tokens.
//!
//! No name is looked up. Of the names before a declarator one is the type, and the others are macros
//! for attributes, which a pattern need not spell:
//!
//! ```c
//! API result_t CALL open_file(const char FAR *name, int mode UNUSED);
//! ```

use std::ops::Range;

use super::{Builder, NodeId, Role, Shape};
use crate::c::{Kind, Word, is_attribute_shaped, is_type_name};
use crate::graph::{Binary, Span, Symbol};
use crate::syntax::tokens::Tokens;

const STAR: Kind = Kind::Operator(Binary::Multiply);

/// What the declarators of a declaration share.
#[derive(Clone, Copy)]
struct Specifiers {
    storage: NodeId,
    base: NodeId,
    is_typedef: bool,
    /// The first token after them.
    end: usize,
}

struct Declarator {
    /// With the `*`s that stand before the name.
    of: NodeId,
    name: Option<NodeId>,
    suffixes: Vec<NodeId>,
    initializer: Option<NodeId>,
}

/// Whether the tokens are one declaration, definition or type, and cannot be anything else.
pub fn looks_like_declaration(tokens: &Tokens) -> bool {
    let is_specifier = |at| tokens.keyword(at).is_some_and(Word::is_specifier);
    let after_stars = (1..).find(|&at| tokens.kind(at) != STAR).unwrap_or(1);
    let is_closed = matches!(
        tokens.kind_before(tokens.len()),
        Kind::Semicolon | Kind::RightBrace | STAR
    );
    let starts_so = is_specifier(0)
        || tokens.is_identifier(0)
            && match tokens.kind(after_stars) {
                Kind::Name if after_stars == 1 || is_specifier(after_stars) => true,
                Kind::Name => {
                    is_closed
                        || is_type_name(tokens.spelling(0))
                        || tokens.kind(after_stars + 1) == Kind::Assign
                }
                Kind::End => after_stars > 1,
                _ => false,
            };
    starts_so && item_end(tokens, 0..tokens.len()).0 == tokens.len()
}

fn is_tag(word: Option<Word>) -> bool {
    matches!(word, Some(Word::Struct | Word::Union | Word::Enum))
}

/// The end of the first declaration in `range`, and the `{` of its body if it defines a function.
fn item_end(tokens: &Tokens, range: Range<usize>) -> (usize, Option<usize>) {
    let (mut tag, mut has_initializer, mut may_be_old_style) = (None, false, false);
    for at in tokens.outermost(range.clone()) {
        match tokens.kind(at) {
            Kind::Semicolon => {
                let mut rest = tokens.outermost(at..range.end);
                let brace = may_be_old_style
                    .then(|| rest.find(|&it| tokens.kind(it) == Kind::LeftBrace))
                    .flatten();
                return match brace.filter(|&it| tokens.kind_before(it) == Kind::Semicolon) {
                    Some(brace) => (tokens.after_group(brace), Some(brace)),
                    None => (at + 1, None),
                };
            }
            Kind::LeftBrace if tag.take().is_none() && !has_initializer => {
                let end = tokens.partner(at).map_or(range.end, |it| it + 1);
                return (end, Some(at));
            }
            Kind::Assign => has_initializer = true,
            Kind::LeftParen if tokens.keyword(at.wrapping_sub(1)).is_none() => {
                may_be_old_style |= tokens.kind(tokens.after_group(at)) == Kind::Name;
                tag = tag.filter(|&it| it + 2 == at && tokens.kind(at + 1) != STAR);
            }
            _ if is_tag(tokens.keyword(at)) => tag = Some(at),
            _ => {}
        }
    }
    (range.end, None)
}

impl Builder<'_> {
    /// The items of a file or of a struct.
    pub(super) fn declarations(&mut self, mut range: Range<usize>, role: Role) -> Vec<NodeId> {
        let mut items = Vec::new();
        while !range.is_empty() {
            let (end, body) = item_end(self.tokens, range.clone());
            let own = std::mem::replace(&mut range.start, end)..end;
            let id = self.nested(self.tokens.span_of(&own), |this| match body {
                Some(brace) => this.function(own, brace),
                None => this.terminated(own, role),
            });
            items.push(self.place(id, role));
        }
        items
    }

    /// A declaration or the use of a macro, with its `;` if it has one.
    pub(super) fn terminated(&mut self, range: Range<usize>, role: Role) -> NodeId {
        let tokens = self.tokens;
        let end = range.end - usize::from(tokens.kind_before(range.end) == Kind::Semicolon);
        let is_use =
            tokens.callee(range.start + 1).is_some() && tokens.after_group(range.start + 1) == end;
        let id = match tokens.keyword(range.start) {
            Some(Word::Asm) => self.leaves(Shape::Other, range.start..end),
            Some(Word::StaticAssert) => self.expression_in(range.start..end),
            _ if is_use || end <= range.start + 1 => self.expression_in(range.start..end),
            _ => self.declaration(range.start..end, role),
        };
        self.entry(id).outer = tokens.span_of(&range);
        id
    }

    pub(super) fn declaration(&mut self, range: Range<usize>, role: Role) -> NodeId {
        let (tokens, specifiers) = (self.tokens, self.specifiers(range.clone(), role));
        let span = tokens.span_of(&range);
        let id = match &tokens.split(specifiers.end..range.end, Kind::Comma)[..] {
            [only] => self.declared(specifiers, only.clone(), span, role),
            several => {
                let each = several.iter().map(|it| {
                    let id = self.declared(specifiers, it.clone(), tokens.span_of(it), role);
                    self.place(id, Role::Declarator)
                });
                let each: Vec<NodeId> = each.collect();
                self.add(Shape::Declarations, span, &each)
            }
        };
        self.place(id, role)
    }

    fn declared(&mut self, from: Specifiers, own: Range<usize>, span: Span, role: Role) -> NodeId {
        let declarator = self.declarator(from.base, own.clone(), role);
        let mut parts = vec![from.storage, declarator.of];
        if declarator.name.is_some() || !declarator.suffixes.is_empty() {
            parts.extend(self.name_and_suffixes(&declarator, own.start));
        }
        parts.extend(declarator.initializer);
        let id = self.add(Shape::Declaration, span, &parts);
        if from.is_typedef {
            self.entry(id).word = Symbol::new("typedef");
        }
        id
    }

    fn name_and_suffixes(&mut self, declarator: &Declarator, at: usize) -> [NodeId; 2] {
        let name = declarator.name.unwrap_or_else(|| self.empty(at));
        let mut spans = declarator.suffixes.iter();
        let end = self.entries[name as usize].span.end;
        let last = spans
            .next_back()
            .map(|&it| self.entries[it as usize].span.end);
        let span = Span {
            start: end,
            end: last.unwrap_or(end).max(end),
        };
        [
            name,
            self.add_part(Shape::Suffixes, span, &declarator.suffixes),
        ]
    }

    fn function(&mut self, range: Range<usize>, brace: usize) -> NodeId {
        let (tokens, mut head) = (self.tokens, range.start..brace);
        // An old-style head declares its parameters after the parentheses.
        if tokens.kind_before(brace) == Kind::Semicolon {
            let mut all = tokens.outermost(head.clone());
            let open = all.find(|&at| tokens.kind(at) == Kind::LeftParen);
            head.end = open.map_or(brace, |it| tokens.after_group(it));
            self.extras.push(tokens.span_of(&(head.end..brace)));
        }
        let specifiers = self.specifiers(head.clone(), Role::TopLevel);
        let declarator = self.declarator(specifiers.base, specifiers.end..head.end, Role::TopLevel);
        let [name, suffixes] = self.name_and_suffixes(&declarator, specifiers.end);
        let statements = self.statements_in(brace..range.end);
        let body = match statements[..] {
            [only] if self.entry(only).shape == Shape::Block => only,
            _ => self.add(
                Shape::Block,
                tokens.span_of(&(brace..range.end)),
                &statements,
            ),
        };
        let body = self.place(body, Role::Body);
        let parts = [specifiers.storage, declarator.of, name, suffixes, body];
        self.add(Shape::Function, tokens.span_of(&range), &parts)
    }

    pub(super) fn parameters(&mut self, range: Range<usize>) -> Vec<NodeId> {
        let all = self.tokens.split(range.clone(), Kind::Comma).into_iter();
        let read = |own: Range<usize>| {
            let span = self.tokens.span_of(&own);
            let id = self.nested(span, |this| match this.tokens.kind(own.start) {
                Kind::Name if own.len() > 1 => this.declaration(own, Role::Parameter),
                _ => this.expression_in(own),
            });
            self.place(id, Role::Parameter)
        };
        all.filter(|_| !range.is_empty()).map(read).collect()
    }

    /// A type as a cast spells it.
    pub(super) fn type_in(&mut self, range: Range<usize>) -> NodeId {
        let specifiers = self.specifiers(range.clone(), Role::Type);
        let rest = self.declarator(specifiers.base, specifiers.end..range.end, Role::Type);
        let more = rest
            .name
            .into_iter()
            .chain(rest.suffixes)
            .chain(rest.initializer);
        let parts: Vec<NodeId> = [rest.of].into_iter().chain(more).collect();
        match parts[..] {
            [only] => only,
            _ => {
                let id = self.add(Shape::Words, self.tokens.span_of(&range), &parts);
                self.place(id, Role::Type)
            }
        }
    }

    /// The token after the word at `at`, and after its parentheses if it has some.
    fn after_use(&self, at: usize) -> usize {
        match self.tokens.kind(at + 1) {
            Kind::LeftParen => self.tokens.after_group(at + 1),
            _ => at + 1,
        }
    }

    fn is_attribute_shaped(&self, at: usize) -> bool {
        is_attribute_shaped(self.tokens.spelling(at).as_bytes())
    }

    /// Notes that `range` need not be spelled, and gives its end.
    fn extra(&mut self, range: Range<usize>) -> usize {
        self.extras.push(self.tokens.span_of(&range));
        range.end
    }

    fn specifiers(&mut self, range: Range<usize>, role: Role) -> Specifiers {
        let tokens = self.tokens;
        let (mut storage, mut qualifiers, mut words) = (Vec::new(), Vec::new(), Vec::new());
        let (mut names, mut is_typedef, mut at) = (Vec::<Range<usize>>::new(), false, range.start);
        // The names from this one on come after all keywords.
        let mut trailing = 0;
        while at < range.end {
            let after = self.after_use(at).min(range.end);
            let next = match tokens.keyword(at) {
                word if is_tag(word) => {
                    let (tag, end) = self.tag(at..range.end);
                    words.push(tag);
                    end
                }
                Some(Word::Attribute | Word::Declspec) => {
                    at = self.extra(at..after);
                    continue;
                }
                Some(Word::Typeof | Word::TypeofUnqualified | Word::BitInt | Word::Atomic)
                    if after > at + 1 =>
                {
                    words.push(self.leaves(Shape::Words, at..after));
                    after
                }
                Some(Word::Const | Word::Volatile | Word::Atomic) => {
                    qualifiers.push(at);
                    at + 1
                }
                Some(Word::Typedef) => {
                    is_typedef = true;
                    at + 1
                }
                Some(word) if word.is_type() => {
                    words.push(self.leaf(at, Role::Word));
                    at + 1
                }
                Some(word) if word.is_specifier() || word == Word::Extension => {
                    storage.push(self.leaf(at, Role::Word));
                    self.extra(at..at + 1)
                }
                None if tokens.kind(at) == Kind::Name => {
                    // `LIST_OF(item) *first`, but not `count(void) PURE`.
                    let is_macro = after < range.end
                        && matches!(tokens.kind(after), Kind::Name | STAR)
                        && (self.is_attribute_shaped(at) || names.len() + words.len() == 0);
                    names.push(at..if is_macro { after } else { at + 1 });
                    at = names[names.len() - 1].end;
                    continue;
                }
                _ => break,
            };
            (at, trailing) = (next, names.len());
        }
        let is_call = at < range.end && tokens.kind(at) == Kind::LeftParen;
        let is_pointer =
            at < range.end && (tokens.kind(at) == STAR || is_call && self.is_nested_declarator(at));
        let spare = (names.len() - usize::from(words.is_empty() && !names.is_empty()))
            .max(usize::from(is_call && role != Role::Parameter))
            .min(names.len() - trailing);
        if role != Role::Type && !is_pointer && spare > 0 {
            let candidates = names.len() - spare..names.len();
            let plain = candidates
                .rev()
                .find(|&it| !self.is_attribute_shaped(names[it].start));
            // In `API size_t LIMIT`, the plain name is the type.
            let has_type = |&it: &usize| {
                let is_plain = |name: &Range<usize>| !self.is_attribute_shaped(name.start);
                !words.is_empty() || names[..it].iter().any(is_plain)
            };
            let name = plain.filter(has_type).filter(|_| !is_call);
            let name = name.unwrap_or(names.len() - 1);
            at = names[name].start;
            names.truncate(name);
        }
        if words.is_empty() && !names.is_empty() {
            let plain = names
                .iter()
                .rposition(|it| !self.is_attribute_shaped(it.start));
            let name = names.remove(plain.unwrap_or(names.len() - 1));
            words.push(match name.len() {
                1 => self.leaf(name.start, Role::Word),
                _ => self.leaves(Shape::Words, name),
            });
        }
        names.into_iter().for_each(|it| _ = self.extra(it));
        let base = match words[..] {
            [] => self.empty(at),
            [only] => only,
            [first, .., last] => {
                let span = joined(self.entry(first).span, self.entry(last).span);
                self.add(Shape::Words, span, &words)
            }
        };
        let base = self.place(base, Role::Type);
        let start = tokens.span_of(&(range.start..range.start));
        Specifiers {
            storage: self.add_part(Shape::Storage, start, &storage),
            base: (qualifiers.into_iter().rev()).fold(base, |of, at| self.derived(of, at)),
            is_typedef,
            end: at,
        }
    }

    /// The type `of`, with the `*` or the qualifier at `at`.
    fn derived(&mut self, of: NodeId, at: usize) -> NodeId {
        let span = joined(self.entry(of).span, self.tokens.span(at));
        let id = match self.tokens.kind(at) {
            STAR => self.add(Shape::Pointer, span, &[of]),
            _ => self.add_worded(Shape::Qualified, at, span, &[of]),
        };
        self.place(id, Role::Type)
    }

    /// `struct name { … }`, and the token after it.
    fn tag(&mut self, range: Range<usize>) -> (NodeId, usize) {
        let (tokens, keyword) = (self.tokens, range.start);
        let mut at = keyword + 1;
        let is_attribute = |this: &Self, at: usize| {
            let after = this.after_use(at);
            matches!(tokens.keyword(at), Some(Word::Attribute | Word::Declspec))
                || this.is_attribute_shaped(at)
                    && tokens.is_identifier(after)
                    && tokens.kind(after + 1) == Kind::LeftBrace
        };
        while at < range.end && is_attribute(self, at) {
            at = self.extra(at..self.after_use(at));
        }
        let has_name = at < range.end && tokens.is_identifier(at);
        let mut parts = vec![match has_name {
            true => self.leaf(at, Role::Word),
            false => self.empty(at),
        }];
        at += usize::from(has_name);
        let is_enum = tokens.keyword(keyword) == Some(Word::Enum);
        let brace =
            (tokens.outermost(at..range.end)).find(|&it| tokens.kind(it) == Kind::LeftBrace);
        if let Some(brace) = brace.filter(|_| is_enum && tokens.kind(at) == Kind::Colon) {
            at = self.extra(at..brace);
        }
        if brace == Some(at) {
            let (shape, items) = match is_enum {
                true => (Shape::Enumerators, self.enumerators(tokens.inside(at))),
                false => (
                    Shape::Members,
                    self.declarations(tokens.inside(at), Role::Member),
                ),
            };
            let own = at..tokens.after_group(at);
            parts.push(self.add_part(shape, tokens.span_of(&own), &items));
            at = own.end;
        }
        let (span, at) = (tokens.span_of(&(keyword..at)), at.min(range.end));
        (self.add_worded(Shape::Tag, keyword, span, &parts), at)
    }

    fn enumerators(&mut self, range: Range<usize>) -> Vec<NodeId> {
        let tokens = self.tokens;
        let all = tokens.split(range, Kind::Comma).into_iter();
        let read = |own: Range<usize>| {
            let id = match tokens.kind(own.start + 1) {
                _ if own.len() == 1 => self.leaf(own.start, Role::Declared),
                Kind::Assign => {
                    let name = self.leaf(own.start, Role::Declared);
                    let sides = [name, self.expression_in(own.start + 2..own.end)];
                    let span = tokens.span_of(&own);
                    self.add_worded(Shape::Assignment, own.start + 1, span, &sides)
                }
                _ => self.leaves(Shape::Other, own),
            };
            self.place(id, Role::Enumerator)
        };
        all.filter(|it| !it.is_empty()).map(read).collect()
    }

    /// Whether the parentheses at `open` are those of `(*handler)(int)`, and hold no parameters.
    fn is_nested_declarator(&self, open: usize) -> bool {
        let (tokens, inside) = (self.tokens, self.tokens.inside(open));
        tokens.kind(inside.start) == STAR
            || matches!(
                tokens.kind(inside.end + 1),
                Kind::LeftParen | Kind::LeftBracket
            )
    }

    fn declarator(&mut self, base: NodeId, range: Range<usize>, role: Role) -> Declarator {
        let tokens = self.tokens;
        let (mut of, mut at) = (base, range.start);
        while at < range.end {
            let after = self.after_use(at).min(range.end);
            let is_followed = at + 1 < range.end
                && (tokens.kind(at + 1) == STAR
                    || tokens.kind(at + 1) == Kind::Name && !self.is_attribute_shaped(at + 1));
            at = match tokens.keyword(at) {
                Some(Word::Attribute | Word::Declspec) => self.extra(at..after),
                Some(Word::Ignored) => self.extra(at..at + 1),
                None if is_followed && self.is_attribute_shaped(at) => self.extra(at..at + 1),
                None if tokens.kind(at) != STAR => break,
                None | Some(Word::Const | Word::Volatile | Word::Atomic) => {
                    of = self.derived(of, at);
                    at + 1
                }
                _ => break,
            };
        }
        let (mut name, mut suffixes, mut initializer) = (None, Vec::new(), None);
        if at < range.end && tokens.is_identifier(at) {
            let is_member = role == Role::Member;
            name = Some(self.leaf(
                at,
                if is_member {
                    Role::Word
                } else {
                    Role::Declared
                },
            ));
            at += 1;
        } else if at < range.end
            && tokens.kind(at) == Kind::LeftParen
            && self.is_nested_declarator(at)
        {
            let (hole, span) = (self.empty(at + 1), tokens.span(at));
            suffixes.push(self.nested(span, |this| {
                let inner = this.declarator(hole, tokens.inside(at), role);
                name = inner.name;
                let parts = [&[inner.of][..], &inner.suffixes].concat();
                this.add_part(Shape::Suffixes, span, &parts)
            }));
            at = tokens.after_group(at);
        }
        while at < range.end {
            let (mut end, inside) = (tokens.after_group(at), tokens.inside(at));
            let (shape, parts) = match tokens.kind(at) {
                Kind::LeftParen => (Shape::Parameters, self.parameters(inside)),
                Kind::LeftBracket if inside.is_empty() => (Shape::Array, Vec::new()),
                Kind::LeftBracket if tokens.keyword(at + 1).is_some_and(Word::is_specifier) => {
                    (Shape::Array, vec![self.leaves(Shape::Other, inside)])
                }
                Kind::LeftBracket => (Shape::Array, vec![self.expression_in(inside)]),
                Kind::Colon => {
                    end = range.end;
                    (Shape::Bits, vec![self.expression_in(at + 1..end)])
                }
                Kind::Assign if at + 1 < range.end => {
                    initializer = Some(self.expression_in(at + 1..range.end));
                    break;
                }
                Kind::Name => {
                    at = self.extra(at..self.after_use(at).min(range.end));
                    continue;
                }
                _ => {
                    self.unread.push(tokens.span(at));
                    suffixes.push(self.leaves(Shape::Other, at..range.end));
                    break;
                }
            };
            suffixes.push(self.add_part(shape, tokens.span_of(&(at..end)), &parts));
            at = end;
        }
        Declarator {
            of,
            name,
            suffixes,
            initializer,
        }
    }
}

fn joined(one: Span, other: Span) -> Span {
    Span {
        start: one.start.min(other.start),
        end: one.end.max(other.end),
    }
}

//! C's ambiguities where a name is not declared, settled by the tokens around it.
//!
//! `Thing *x;` is a declaration, as a product would have no effect. `(Thing)&x` is a cast, and
//! `(MASK) & x` is not. In `int EXPORT f(void)`, `EXPORT` is a macro and `f` the declared name.

use super::Parser;
use super::scope::Entity;
use crate::c::conventions::{is_attribute_shaped, is_capitals, is_loop_name, is_type_name};
use crate::c::token::{Kind, STAR, Token, Word};
use crate::graph::Binary;

impl Parser<'_, '_> {
    pub(super) fn is_specifier_at(&self, at: usize) -> bool {
        matches!(self.kind_at(at), Kind::Word(word) if word.is_specifier())
    }

    pub(super) fn is_attribute_name_at(&self, at: usize) -> bool {
        self.kind_at(at) == Kind::Name && is_attribute_shaped(self.text_at(at).as_bytes())
    }

    pub(super) fn is_macro_name_at(&self, at: usize) -> bool {
        self.kind_at(at) == Kind::Name && is_capitals(self.text_at(at).as_bytes())
    }

    pub(super) fn starts_line(&self, at: usize) -> bool {
        self.input
            .tokens
            .get(at)
            .is_some_and(|token| token.has(Token::STARTS_LINE))
    }

    /// Whether a name, a `*` or a keyword of a type comes at `at`, as after a type.
    pub(super) fn continues_type(&self, at: usize) -> bool {
        matches!(self.kind_at(at), Kind::Name | STAR)
            || self.is_specifier_at(at) && !self.is_attribute_at(at)
    }

    /// Whether the parentheses at `open` are those of `(*name)(...)` or `(*name)[...]`.
    pub(super) fn is_pointer_declarator_at(&self, open: usize) -> bool {
        let star = || open + 1 + usize::from(self.is_attribute_name_at(open + 1));
        self.kind_at(open) == Kind::LeftParen
            && self.kind_at(star()) == STAR
            && matches!(
                self.kind_at(self.after_group(open)),
                Kind::LeftParen | Kind::LeftBracket
            )
    }

    /// Whether the statement that starts here is a declaration.
    pub(super) fn starts_declaration(&mut self) -> bool {
        if self.kind() != Kind::Name {
            return self.is_specifier_at(self.at) || self.is_attribute_at(self.at);
        }
        let after = match (self.entity_at(self.at), self.ahead(1)) {
            (Some(Entity::Type(_)), next) => {
                return !matches!(next, Kind::Assign | Kind::Arrow | Kind::Dot);
            }
            // What was taken for a function or a variable in a header that is not understood.
            (Some(Entity::Function { .. } | Entity::Global { .. }), Kind::Name) => {
                return matches!(
                    self.ahead(2),
                    Kind::Semicolon | Kind::Assign | Kind::Comma | Kind::LeftBracket
                ) && !self.starts_line(self.at + 1);
            }
            (Some(_), _) => return false,
            (None, Kind::LeftParen) if self.is_pointer_declarator_at(self.at + 1) => return true,
            (None, Kind::LeftParen) if is_loop_name(self.text_at(self.at)) => return false,
            (None, _) => self.after_name(self.at),
        };
        let has_arguments = after > self.at + 1;
        if self.starts_line(after) && (has_arguments || self.is_attribute_name_at(self.at)) {
            return false;
        }
        let name = (after..)
            .find(|&at| self.kind_at(at) != STAR)
            .unwrap_or(after);
        match (self.kind_at(name), self.kind_at(name + 1)) {
            (Kind::Word(word), _) => word.is_specifier(),
            (
                Kind::Name,
                Kind::Semicolon
                | Kind::Comma
                | Kind::Assign
                | Kind::LeftBracket
                | Kind::Name
                | STAR,
            ) => !has_arguments || name > after || self.entity_at(name).is_none(),
            (Kind::Name, Kind::LeftParen) => {
                !has_arguments && (name > after || self.entity_at(name).is_none())
            }
            (Kind::Name, Kind::Word(word)) => word.is_specifier() || word == Word::Asm,
            (Kind::LeftParen, _) => name > after && self.is_pointer_declarator_at(name),
            _ => false,
        }
    }

    /// Whether the tokens from `at` can only be a type name.
    pub(super) fn is_type_at(&mut self, at: usize) -> bool {
        if self.kind_at(at) != Kind::Name {
            return self.is_specifier_at(at) || self.is_at_sign(at) && self.is_specifier_at(at + 2);
        }
        if let Some(entity) = self.entity_at(at) {
            return matches!(entity, Entity::Type(_));
        }
        if self.is_pointer_declarator_at(at + 1)
            && self.kind_at(self.after_group(at + 1) - 2) == STAR
        {
            return true;
        }
        let after = self.after_name(at);
        let end = (after..)
            .find(|&at| self.kind_at(at) != STAR)
            .unwrap_or(after);
        match self.kind_at(end) {
            Kind::RightParen | Kind::Comma | Kind::Colon => {
                end > after || after == at + 1 && self.looks_like_type(at)
            }
            Kind::Word(word) => word.is_specifier(),
            Kind::Name => end == after,
            Kind::LeftParen => {
                end > after
                    && self.kind_at(end + 1) == STAR
                    && self.kind_at(end + 2) == Kind::RightParen
            }
            Kind::LeftBracket => self.kind_at(end + 1) == Kind::RightBracket,
            _ => false,
        }
    }

    fn looks_like_type(&self, at: usize) -> bool {
        is_type_name(self.text_at(at))
            || self
                .scopes
                .guessed_types
                .contains(&self.input.tokens[at].symbol)
    }

    /// Whether the parenthesis here starts a cast or a compound literal.
    pub(super) fn starts_cast(&mut self) -> bool {
        let name = self.at + 1;
        if self.is_type_at(name) {
            return true;
        }
        if self.ahead(1) != Kind::Name
            || self.ahead(2) != Kind::RightParen
            || self.entity_at(name).is_some()
        {
            return false;
        }
        // Parentheses that a macro puts around its argument say nothing.
        let in_one_text = self.token().origin == self.input.tokens[name].origin;
        match self.ahead(3) {
            Kind::Name
            | Kind::Number
            | Kind::Character
            | Kind::Text
            | Kind::LeftBrace
            | Kind::Tilde
            | Kind::Not => true,
            Kind::Word(word) => word >= Word::Sizeof || word == Word::Extension,
            Kind::Increment | Kind::Decrement => self.ahead(4) == Kind::Name,
            Kind::LeftParen => {
                let is_call = self.ahead(4) == Kind::RightParen || self.has_comma(self.at + 3);
                !is_call
                    && (in_one_text
                        || self
                            .text_at(name)
                            .starts_with(|first: char| first.is_ascii_uppercase()))
            }
            // A cast hugs its operand, and a binary operator has a space on both sides or none.
            Kind::Operator(Binary::BitAnd | Binary::Multiply | Binary::Subtract) => {
                let operand = self.input.tokens[self.at + 4];
                in_one_text
                    && !operand.has(Token::SPACED)
                    && (self.ahead(3) != STAR || operand.kind != Kind::Number)
            }
            _ => false,
        }
    }

    /// Whether a comma stands directly within the parentheses at `open`.
    fn has_comma(&mut self, open: usize) -> bool {
        let back = std::mem::replace(&mut self.at, open + 1);
        self.skip_to_separator();
        let found = self.kind() == Kind::Comma;
        self.at = back;
        found
    }

    /// Whether the name here, which comes after a type, is a macro before the declared name.
    pub(super) fn is_noise_before_declarator(&self) -> bool {
        const MAX_MACROS: usize = 16;
        let is_shaped = || self.is_attribute_name_at(self.at);
        match self.ahead(1) {
            Kind::Name if is_shaped() && !self.is_prototype_macro_at(self.at + 1) => return true,
            Kind::LeftParen if !is_shaped() => return false,
            Kind::Name | Kind::LeftParen | Kind::Word(Word::Attribute | Word::Declspec) => {}
            _ => return self.continues_type(self.at + 1),
        }
        // It is, if a plain name or more of a type follows it and any further attributes.
        let mut next = self.after_name(self.at);
        for _ in 0..MAX_MACROS {
            if !self.is_attribute_name_at(next)
                && !matches!(
                    self.kind_at(next),
                    Kind::Word(Word::Attribute | Word::Declspec)
                )
            {
                break;
            }
            next = self.after_name(next);
        }
        let is_function =
            self.kind_at(next) == Kind::Name && self.kind_at(next + 1) == Kind::LeftParen;
        let is_old_style = self.ahead(1) == Kind::LeftParen
            && self.is_old_style_list_at(self.at + 1)
            && self.starts_line(next);
        is_function || self.continues_type(next) && !is_old_style
    }

    /// Whether `OF((int a))`, the way to write prototypes for old compilers too, comes at `at`.
    pub(super) fn is_prototype_macro_at(&self, at: usize) -> bool {
        self.is_attribute_name_at(at)
            && self.kind_at(at + 1) == Kind::LeftParen
            && self.kind_at(at + 2) == Kind::LeftParen
    }
}

//! The syntax of embedded compilers that no unknown macro could stand for.
//!
//! ```c
//! int boot(void) @ "FLASH" { … }             // IAR, XC8
//! @far @interrupt void tick(void) { … }      // Cosmic
//! void tick(void) interrupt 5 using 1 { … }  // Keil, SDCC
//! interrupt [TIM0_OVF] void tick(void) { … } // CodeVision; with a number, CodeWarrior
//! ```
//!
//! Plain words such as `xdata` or `__irq` are passed over as unknown macros are.

use super::Parser;
use super::attributes::Marks;
use crate::c::conventions::is_placing_name;
use crate::c::token::{Kind, STAR};
use crate::graph::Symbol;

/// The most tokens between a function's parameters and its body.
const MAX_TRAILING_TOKENS: usize = 32;

impl Parser<'_, '_> {
    pub(super) fn is_at_sign(&self, at: usize) -> bool {
        self.kind_at(at) == Kind::Stray
            && self.input.tokens[at].symbol == const { Symbol::constant("@") }
    }

    /// Passes the `@` here, and the modifier or the address after it.
    pub(super) fn at_sign(&mut self, marks: &mut Marks) {
        self.at += 1;
        let is_modifier = self.kind() == Kind::Name
            && matches!(
                self.ahead(1),
                Kind::Name | Kind::Word(_) | STAR | Kind::Stray
            );
        if is_modifier || self.is_specifier_at(self.at) {
            marks.is_placed |= is_placing_name(self.advance().text());
            return;
        }
        marks.is_placed = true;
        self.at = self.after_vendor_words(self.at);
    }

    /// The first token from `at` that is not a name, a literal, an operator or in parentheses.
    fn after_vendor_words(&self, mut at: usize) -> usize {
        for _ in 0..MAX_TRAILING_TOKENS {
            at = match self.kind_at(at) {
                Kind::Name | Kind::Number | Kind::Text | Kind::Colon | Kind::Operator(_) => at + 1,
                Kind::LeftParen => self.after_group(at),
                _ => break,
            };
        }
        at
    }

    /// Passes what stands between a function's parameters and its body.
    pub(super) fn pass_words_before_body(&mut self) {
        let end = self.after_vendor_words(self.at);
        // `NAME(…) {` on a line of its own is rather the head of another function.
        let is_head = |at| self.starts_line(at) && self.kind_at(at + 1) == Kind::LeftParen;
        if self.kind_at(end) == Kind::LeftBrace && !(self.at..end).any(is_head) {
            self.at = end;
        }
    }

    /// Passes `interrupt 7`, `interrupt [7]` or `__at 0x80` among the specifiers, and `interrupt(7)`
    /// before the type. Tells whether there was such.
    pub(super) fn pass_word_with_operand(&mut self, has_type: bool, marks: &mut Marks) -> bool {
        let end = match self.ahead(1) {
            Kind::Number => self.at + 2,
            Kind::LeftBracket | Kind::LeftParen if !has_type => self.after_group(self.at + 1),
            _ => return false,
        };
        let word = self.text_at(self.at).trim_matches('_');
        let is_it = matches!(word, "interrupt" | "using" | "at") && self.continues_type(end);
        if is_it {
            marks.is_placed |= word == "at";
            self.at = end;
        }
        is_it
    }
}

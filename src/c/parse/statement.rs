//! Statements.

use super::{Parsed, Parser, Stop};
use crate::assumption::Assumption;
use crate::c::Reason;
use crate::c::ast::{At, Block, ExprId, ExprKind, Stmt, StmtKind, Test};
use crate::c::conventions::is_loop_name;
use crate::c::token::{Kind, STAR, Word};
use crate::graph::Head;

impl Parser<'_, '_> {
    /// The braces here, and what they hold.
    pub(super) fn block(&mut self) -> Parsed<Block> {
        self.expect(Kind::LeftBrace)?;
        let statements = self.scoped(|parser| {
            let (mut statements, mut open) = (Vec::new(), Vec::new());
            while !matches!(parser.kind(), Kind::RightBrace | Kind::End) {
                parser.item(&mut open, &mut statements)?;
            }
            Ok(statements)
        })?;
        if !self.eat(Kind::RightBrace) {
            self.complain(Reason::UnmatchedBrace);
        }
        Ok(Block {
            statements,
            close: self.last_place(),
        })
    }

    pub(super) fn last_place(&self) -> At {
        self.place(self.at - 1, self.at - 1)
    }

    /// One label, declaration or statement. `open` holds the macro uses that started with an
    /// earlier one and have not ended.
    fn item(&mut self, open: &mut Vec<usize>, out: &mut Vec<Stmt>) -> Parsed<()> {
        let (start, count) = (self.at, out.len());
        if self.kind() != Kind::Word(Word::StaticAssert) {
            open.extend(self.extents_at(start));
        }
        // One that expands to nothing, and has no `;` of its own, ends before the statement.
        if self.kind() != Kind::Semicolon {
            self.close_statement_macros(open, out)?;
        }
        match self.nested(|parser| parser.statement(out)) {
            Err(Stop::Mistake) => {
                let declared = out
                    .drain(count..)
                    .filter(|it| matches!(it.kind, StmtKind::Declare(..)))
                    .collect::<Vec<_>>();
                out.extend(declared);
                self.recover_statement(start, out)?;
            }
            other => other?,
        }
        self.close_statement_macros(open, out)
    }

    /// The statement that an `if` or a loop governs, with any labels before it.
    fn substatement(&mut self) -> Parsed<Block> {
        if self.kind() == Kind::LeftBrace && self.extents_at(self.at).is_empty() {
            return self.block();
        }
        let (mut statements, mut open) = (Vec::new(), Vec::new());
        while !matches!(self.kind(), Kind::RightBrace | Kind::End) {
            let is_label = matches!(
                (self.kind(), self.ahead(1)),
                (Kind::Word(Word::Case), _) | (_, Kind::Colon)
            );
            self.item(&mut open, &mut statements)?;
            if !is_label {
                break;
            }
        }
        Ok(Block {
            statements,
            close: self.last_place(),
        })
    }

    fn statement(&mut self, out: &mut Vec<Stmt>) -> Parsed<()> {
        let start = self.at;
        let kind = match self.kind() {
            Kind::Semicolon => {
                self.at += 1;
                return Ok(());
            }
            Kind::LeftBrace => StmtKind::Block(self.block()?),
            Kind::Name if self.ahead(1) == Kind::Colon => {
                let name = self.advance().symbol;
                self.at += 1;
                self.body.entries += 1;
                StmtKind::Label(self.label(name))
            }
            Kind::Word(Word::Extension) if self.is_specifier_at(start + 1) => {
                return self.declaration(out);
            }
            Kind::Word(Word::StaticAssert) => {
                self.skip_static_assertion();
                return Ok(());
            }
            Kind::Word(Word::LocalLabel) => return self.local_labels(),
            Kind::Word(Word::Asm) => self.asm()?,
            Kind::Word(word) if word.is_statement() => {
                self.at += 1;
                self.keyword_statement(word, start)?
            }
            _ if self.is_attribute_at(start) => return self.attributed(out),
            _ if self.starts_declaration() => return self.declaration(out),
            _ => self.expression_statement()?,
        };
        out.push(Stmt {
            kind,
            at: self.place(start, start),
        });
        Ok(())
    }

    /// Attributes that belong to a declaration, or else to a label or a statement.
    fn attributed(&mut self, out: &mut Vec<Stmt>) -> Parsed<()> {
        let start = self.at;
        self.skip_attributes();
        if self.starts_declaration() {
            self.at = start;
            return self.declaration(out);
        }
        if let Some(assumption) = self.assume_attribute(start)? {
            out.push(Stmt {
                kind: StmtKind::Expression(assumption),
                at: self.ast[assumption].at,
            });
        }
        if self.is_at_sign(start) {
            self.at = start;
            Err(Stop::Mistake)
        } else if self.kind() == Kind::RightBrace {
            Ok(())
        } else {
            self.statement(out)
        }
    }

    fn local_labels(&mut self) -> Parsed<()> {
        loop {
            self.at += 1;
            let name = self.expect(Kind::Name)?.symbol;
            self.declare_local_label(name);
            if self.kind() != Kind::Comma {
                return self.end_of_statement();
            }
        }
    }

    pub(super) fn end_of_statement(&mut self) -> Parsed<()> {
        // Another definition of the macro that has just ended may bring the `;`.
        let follows_macro =
            self.input.tokens[self.at.saturating_sub(1)].origin != 0 && self.token().origin == 0;
        if self.kind() == Kind::Name
            && follows_macro
            && self.starts_line(self.at)
            && !self.at_file_scope()
        {
            return Ok(());
        }
        self.expect(Kind::Semicolon).map(drop)
    }

    fn expression_statement(&mut self) -> Parsed<StmtKind> {
        let start = self.at;
        if self.kind() == Kind::Name && self.entity_at(start).is_none() {
            let after = self.after_name(start);
            let is_operator = matches!(
                self.kind_at(after),
                Kind::Operator(_) | Kind::Increment | Kind::Decrement | Kind::LeftParen
            );
            let ends_here = matches!(
                self.kind_at(after),
                Kind::Name | Kind::Word(_) | Kind::LeftBrace | Kind::RightBrace
            ) || is_operator
                && self.starts_line(after)
                && (self.is_macro_name_at(start) || is_loop_name(self.text_at(start)));
            if ends_here {
                return self.unknown_macro_statement(after);
            }
        }
        let expression = self.expression()?;
        self.end_of_statement()?;
        Ok(StmtKind::Expression(expression))
    }

    /// The operand here, read as if the code ended at the token `end`.
    fn operand_before(&mut self, end: usize) -> Parsed<ExprId> {
        let kind = std::mem::replace(&mut self.input.tokens[end].kind, Kind::End);
        let operand = self.unary();
        self.input.tokens[end].kind = kind;
        operand
    }

    /// An unknown macro with no `;`, which ends before the token `after`.
    fn unknown_macro_statement(&mut self, after: usize) -> Parsed<StmtKind> {
        let start = self.at;
        let repeats = is_loop_name(self.text_at(start)) && self.assume(Assumption::LoopByName);
        let (next, head) = (self.kind_at(after), self.operand_before(after)?);
        let governs = next == Kind::LeftBrace || repeats && next != Kind::RightBrace;
        let node = &mut self.ast.exprs[head.0 as usize];
        match node.kind {
            ExprKind::Call(callee, arguments) => {
                node.kind = ExprKind::UnknownMacro(callee, arguments)
            }
            ExprKind::Variable(_) => {
                node.kind = ExprKind::Leaf(Head::Name(self.input.tokens[start].symbol))
            }
            _ => {}
        }
        Ok(if governs {
            StmtKind::IteratorMacro {
                head,
                body: self.substatement()?,
                repeats,
            }
        } else {
            StmtKind::Expression(head)
        })
    }

    fn keyword_statement(&mut self, word: Word, start: usize) -> Parsed<StmtKind> {
        let kind = match word {
            Word::If => return self.if_chain(start),
            Word::While => {
                let (test, body) = (Some(self.test(start)?), self.substatement()?);
                self.note_loop_heads(start);
                return Ok(StmtKind::Loop {
                    test,
                    step: None,
                    body,
                    tests_first: true,
                });
            }
            Word::For => return self.scoped(|parser| parser.for_loop(start)),
            Word::Switch => return self.switch(start),
            Word::Case | Word::Default => return self.case(word),
            Word::Try => return self.try_statement(),
            Word::Do => {
                let body = self.substatement()?;
                self.expect(Kind::Word(Word::While))?;
                StmtKind::Loop {
                    test: Some(self.test(self.at - 1)?),
                    step: None,
                    body,
                    tests_first: false,
                }
            }
            Word::Break => StmtKind::Break,
            Word::Continue => StmtKind::Continue,
            Word::Leave => StmtKind::Leave,
            Word::Return if self.kind() == Kind::Semicolon => StmtKind::Return(None),
            Word::Return => StmtKind::Return(Some(self.expression()?)),
            Word::Goto if self.eat(STAR) => StmtKind::ComputedGoto(self.expression()?),
            Word::Goto => {
                let name = self.expect(Kind::Name)?.symbol;
                StmtKind::Goto(self.label(name))
            }
            _ => return Err(Stop::Mistake),
        };
        self.end_of_statement()?;
        Ok(kind)
    }

    /// The condition in parentheses after the keyword at `keyword`.
    fn test(&mut self, keyword: usize) -> Parsed<Test> {
        let (open, origin) = (self.at, self.input.tokens[keyword].origin);
        if self.kind() == Kind::Name {
            // An unknown macro brings the parentheses.
            let condition = self.operand_before(self.after_name(open))?;
            return Ok(Test { condition, origin });
        }
        self.expect(Kind::LeftParen)?;
        let condition = match self.expression() {
            Ok(condition) if self.eat(Kind::RightParen) => self.spelled(open, condition)?,
            Err(Stop::TooDeep) => return Err(Stop::TooDeep),
            _ => {
                self.complain(Reason::Syntax);
                self.at = self.after_group(open);
                self.opaque_since(open)?
            }
        };
        Ok(Test { condition, origin })
    }

    fn if_chain(&mut self, mut keyword: usize) -> Parsed<StmtKind> {
        let mut arms = Vec::new();
        loop {
            let test = self.test(keyword)?;
            let body = self
                .live_substatement(test.origin == 0 || self.ast[test.condition].value != Some(0))?;
            arms.push((test, body));
            if !self.eat_word(Word::Else) {
                return Ok(StmtKind::If(arms, Block::default()));
            }
            keyword = self.at;
            // A macro that is an `if` statement keeps a node of its own, until the chain is long.
            let is_macro = !self.extents_at(keyword).is_empty() && self.depth < 100;
            if is_macro || !self.eat_word(Word::If) {
                let is_live = test.origin == 0
                    || self.ast[test.condition]
                        .value
                        .is_none_or(|value| value == 0);
                return Ok(StmtKind::If(arms, self.live_substatement(is_live)?));
            }
        }
    }

    /// A branch of a macro's `if` is left empty if neither its condition nor a jump can lead into it.
    /// One that the source spells is kept, so that a rename finds its calls.
    fn live_substatement(&mut self, is_live: bool) -> Parsed<Block> {
        let entries = self.body.entries;
        let body = self.substatement()?;
        Ok(if is_live || self.body.entries > entries {
            body
        } else {
            Block::default()
        })
    }

    fn optional_expression(&mut self, closer: Kind) -> Parsed<Option<ExprId>> {
        let expression = if self.kind() == closer {
            None
        } else {
            Some(self.expression()?)
        };
        self.expect(closer)?;
        Ok(expression)
    }

    fn for_loop(&mut self, start: usize) -> Parsed<StmtKind> {
        self.expect(Kind::LeftParen)?;
        let mut statements = Vec::new();
        if self.starts_declaration() {
            self.declaration(&mut statements)?;
        } else if let Some(first) = self.optional_expression(Kind::Semicolon)? {
            statements.push(Stmt {
                kind: StmtKind::Expression(first),
                at: self.ast[first].at,
            });
        }
        let origin = self.input.tokens[start].origin;
        let test = self
            .optional_expression(Kind::Semicolon)?
            .map(|condition| Test { condition, origin });
        let step = self.optional_expression(Kind::RightParen)?;
        let body = self.substatement()?;
        self.note_loop_heads(start);
        statements.push(Stmt {
            kind: StmtKind::Loop {
                test,
                step,
                body,
                tests_first: true,
            },
            at: self.place(start, start),
        });
        Ok(StmtKind::Block(Block {
            statements,
            close: self.last_place(),
        }))
    }

    fn switch(&mut self, start: usize) -> Parsed<StmtKind> {
        let value = self.test(start)?.condition;
        let outer = std::mem::take(&mut self.body.cases);
        let body = self.substatement();
        let mut cases = std::mem::replace(&mut self.body.cases, outer);
        let exhaustive = self.covers_enumeration(self.ast[value].ty, &mut cases);
        Ok(StmtKind::Switch {
            value,
            body: body?,
            exhaustive,
        })
    }

    fn case(&mut self, word: Word) -> Parsed<StmtKind> {
        self.body.entries += 1;
        let mut kind = StmtKind::Default;
        if word == Word::Case {
            let low = self.conditional()?;
            let high = if self.eat(Kind::Ellipsis) {
                Some(self.conditional()?)
            } else {
                None
            };
            self.body
                .cases
                .extend(self.ast[low].value.zip(self.ast[high.unwrap_or(low)].value));
            kind = StmtKind::Case(low, high);
        }
        self.expect(Kind::Colon)?;
        Ok(kind)
    }

    fn try_statement(&mut self) -> Parsed<StmtKind> {
        let body = self.block()?;
        let always = self.eat_word(Word::Finally);
        if !always {
            self.expect(Kind::Word(Word::Except))?;
            self.skip_group();
        }
        Ok(StmtKind::Try {
            body,
            handler: self.block()?,
            always,
        })
    }
}

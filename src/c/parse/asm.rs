//! `asm` statements, in the GNU and Microsoft forms.

use super::{Parsed, Parser, Stop};
use crate::c::ast::StmtKind;
use crate::c::token::{Kind, Word};

impl Parser<'_, '_> {
    pub(super) fn asm(&mut self) -> Parsed<StmtKind> {
        let start = self.at;
        self.at += 1;
        let is_qualifier = |parser: &Self| match parser.kind() {
            Kind::Name => parser.ahead(1) == Kind::LeftParen,
            kind => matches!(
                kind,
                Kind::Word(Word::Volatile | Word::Ignored | Word::Goto | Word::Const)
            ),
        };
        while is_qualifier(self) {
            self.at += 1;
        }
        if self.kind() == Kind::LeftParen {
            return self.asm_operands();
        }
        // Microsoft's forms: a block, or the rest of the line.
        if self.kind() == Kind::LeftBrace {
            self.skip_group();
        } else {
            while !self.starts_line(self.at) && !matches!(self.kind(), Kind::RightBrace | Kind::End)
            {
                self.at += 1;
            }
        }
        Ok(StmtKind::Asm {
            inputs: Default::default(),
            outputs: self.named_since(start)?,
            labels: Vec::new(),
        })
    }

    fn asm_operands(&mut self) -> Parsed<StmtKind> {
        let end = self.after_group(self.at);
        let (mut operands, mut labels, mut section) = ([Vec::new(), Vec::new()], Vec::new(), 0);
        self.at += 1;
        while self.at + 1 < end {
            let open = self.at;
            match (self.kind(), section) {
                (Kind::LeftParen, 1 | 2) => {
                    self.at += 1;
                    match self.expression() {
                        Ok(operand) => operands[section - 1].push(operand),
                        Err(Stop::TooDeep) => return Err(Stop::TooDeep),
                        Err(Stop::Mistake) => {}
                    }
                    self.at = self.after_group(open);
                }
                (Kind::LeftParen | Kind::LeftBracket, _) => self.skip_group(),
                (Kind::Name, 4) => {
                    let name = self.advance().symbol;
                    labels.push(self.label(name));
                }
                (kind, _) => {
                    (self.at, section) = (open + 1, section + usize::from(kind == Kind::Colon))
                }
            }
        }
        self.at = end;
        self.eat(Kind::Semicolon);
        Ok(StmtKind::Asm {
            outputs: self.ast.list(&operands[0]),
            inputs: self.ast.list(&operands[1]),
            labels,
        })
    }
}

//! `asm` statements, in the GNU and Microsoft forms.

use super::scope::Entity;
use super::{Parsed, Parser, Stop};
use crate::c::ast::{Block, ExprKind, Stmt, StmtKind, VarId};
use crate::c::index::NameKey;
use crate::c::lex::names_in;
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
        // Microsoft's forms are a block, or the rest of the line. Small compilers close with a word.
        if self.kind() == Kind::LeftBrace {
            self.skip_group();
        } else if let Some(end) = self.end_of_assembly() {
            self.at = end + 1;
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

    fn end_of_assembly(&self) -> Option<usize> {
        let stops = |at: &usize| {
            matches!(
                self.kind_at(*at),
                Kind::Word(Word::Asm) | Kind::RightBrace | Kind::End
            )
        };
        let mut within = (self.at..).take_while(|at| !stops(at));
        within.find(|&at| {
            self.kind_at(at) == Kind::Name && self.text_at(at).trim_matches('_') == "endasm"
        })
    }

    /// The braces here of a function that is all assembly, and so may do anything with its `parameters`.
    pub(super) fn assembly_body(&mut self, parameters: &[VarId]) -> Parsed<Block> {
        let open = self.at;
        self.skip_group();
        let at = self.place(open, open);
        let mut outputs = Vec::new();
        for &parameter in parameters {
            outputs.push(self.add(
                ExprKind::Variable(parameter),
                self.ast[parameter].ty,
                None,
                at,
            )?);
        }
        let kind = StmtKind::Asm {
            inputs: Default::default(),
            outputs: self.ast.list(&outputs),
            labels: Vec::new(),
        };
        Ok(Block {
            statements: vec![Stmt { kind, at }],
            close: self.last_place(),
        })
    }

    /// The instructions that follow the parenthesis here may write each global that they name.
    pub(super) fn note_names_in_assembly(&mut self) {
        let texts = self.input.tokens[self.at + 1..]
            .iter()
            .take_while(|it| it.kind == Kind::Text);
        let texts: Vec<String> = texts
            .map(|it| it.text().replace("\\n", " ").replace("\\t", " "))
            .collect();
        for name in texts.iter().flat_map(|it| names_in(it.trim_matches('"'))) {
            let key = match self.lookup(NameKey::ordinary(name)) {
                Some(Entity::Global { key, .. }) => key,
                _ => name,
            };
            self.ast.named_in_assembly.push(key);
        }
    }

    fn asm_operands(&mut self) -> Parsed<StmtKind> {
        self.note_names_in_assembly();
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

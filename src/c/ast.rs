//! The syntax tree, with names resolved, types worked out and constants folded.

use std::ops::{Index, Range};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::token::Origin;
use super::types::TypeId;
use super::{Definition, Problem};
use crate::graph::{Attributes, Binary, Head, Span, Storage, Symbol, Unary};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ExprId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct VarId(pub u32);

pub type LabelId = u32;

/// A run in `Ast::lists`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct List {
    start: u32,
    end: u32,
}

/// Where something is, and which macro spells its operator or keyword.
#[derive(Clone, Copy, Debug, Default)]
pub struct At {
    pub span: Span,
    pub origin: Origin,
}

#[derive(Clone, Copy, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub ty: TypeId,
    /// Its value, if it is an integer constant with no side effect.
    pub value: Option<i64>,
    pub at: At,
    /// How deep a walk recurses, if it loops over left operands.
    pub height: u16,
    /// It holds a call or an assignment.
    pub has_effects: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum ExprKind {
    /// A literal, an enumerator, or a name that is no variable.
    Leaf(Head),
    Variable(VarId),
    Function(Symbol, Attributes),
    /// `sizeof` and the like: the keyword, its operand, and a name for the value if it is unknown.
    SizeOf(Symbol, ExprId, Option<Symbol>),
    Unary(Unary, ExprId),
    /// `x++` or `x--`
    Postfix(Binary, ExprId),
    Binary(Binary, ExprId, ExprId),
    /// Also `++x`, as `x += 1`.
    Assign(Option<Binary>, ExprId, ExprId),
    Comma(ExprId, ExprId),
    /// GNU C may leave the middle out.
    Conditional(ExprId, Option<ExprId>, ExprId),
    Call(ExprId, List),
    /// A call of what looks like a macro that is not defined.
    UnknownMacro(ExprId, List),
    Member {
        base: ExprId,
        name: Symbol,
        arrow: bool,
        in_union: bool,
    },
    Index(ExprId, ExprId),
    Cast(ExprId),
    /// A compound literal's values.
    Compound(List),
    /// A statement expression, by its number in `Ast::blocks`.
    Block(u32),
    /// A whole expression that one macro use gave: the use, its arguments, and what it means.
    Macro(Origin, Option<List>, ExprId),
    /// The path goes on only if this holds.
    Assume(ExprId),
    /// An argument of an unknown macro that is no expression, with the variables that it names.
    Words(Symbol, List),
    /// What could not be parsed, with the variables that it names.
    Opaque(List),
}

pub struct Var {
    pub name: Symbol,
    pub ty: TypeId,
    pub storage: Storage,
    pub at: At,
    /// What runs when its scope ends.
    pub cleanup: Option<ExprId>,
}

/// One step from an aggregate to a part of it.
#[derive(Clone, Copy, Debug)]
pub enum Step {
    Member {
        name: Symbol,
        ty: TypeId,
        in_union: bool,
    },
    Element {
        index: u32,
        ty: TypeId,
    },
}

pub struct Item {
    /// `None` if the layout is not known.
    pub path: Option<SmallVec<[Step; 1]>>,
    pub value: ExprId,
}

pub enum Initializer {
    Single(ExprId),
    Braced(Vec<Item>),
}

pub struct Stmt {
    pub kind: StmtKind,
    pub at: At,
}

/// Statements with a scope of their own.
#[derive(Default)]
pub struct Block {
    pub statements: Vec<Stmt>,
    /// Its last token.
    pub close: At,
}

/// A condition, and the macro that spells the keyword which tests it.
#[derive(Clone, Copy)]
pub struct Test {
    pub condition: ExprId,
    pub origin: Origin,
}

pub enum StmtKind {
    Expression(ExprId),
    /// An array's length, which is evaluated and kept.
    Length(ExprId),
    Declare(VarId, Option<Initializer>),
    Block(Block),
    /// A whole `else if` chain.
    If(Vec<(Test, Block)>, Block),
    Loop {
        test: Option<Test>,
        step: Option<ExprId>,
        body: Block,
        tests_first: bool,
    },
    /// An unknown macro that governs a statement.
    IteratorMacro {
        head: ExprId,
        body: Block,
        repeats: bool,
    },
    /// If `exhaustive`, the cases name every value of an enumeration.
    Switch {
        value: ExprId,
        body: Block,
        exhaustive: bool,
    },
    Case(ExprId, Option<ExprId>),
    Default,
    Label(LabelId),
    Goto(LabelId),
    ComputedGoto(ExprId),
    Break,
    Continue,
    Return(Option<ExprId>),
    Asm {
        inputs: List,
        outputs: List,
        labels: Vec<LabelId>,
    },
    /// Code that is not understood and starts with a jump, so that nothing follows it.
    DeadEnd,
    /// The statements of this macro use, with these arguments, end here.
    Expanded(Origin, List),
    Try {
        body: Block,
        handler: Block,
        always: bool,
    },
    Leave,
    /// The definition of a function within a function, with the variables around it that it names.
    Function {
        parameters: Vec<VarId>,
        body: Block,
        captured: List,
    },
}

pub struct FunctionAst {
    pub definition: Definition,
    pub ty: TypeId,
    pub attributes: Attributes,
    pub parameters: Vec<VarId>,
    pub body: Block,
    /// Its part of `Ast::exprs`, and of `Ast::statics`.
    pub exprs: Range<usize>,
    pub statics: Range<usize>,
    pub labels: u32,
    /// The labels whose address is taken.
    pub addressed: Vec<LabelId>,
    pub problem: Option<Problem>,
    pub layouts: Vec<(ExprId, crate::graph::Layout)>,
}

/// A variable of static storage, where it is defined.
pub struct Static {
    pub variable: VarId,
    pub initializer: Option<Initializer>,
    /// It starts with what its initializer says, or with zero. A weak or a placed one need not.
    pub is_known: bool,
}

#[derive(Default)]
pub struct Ast {
    pub exprs: Vec<Expr>,
    lists: Vec<ExprId>,
    pub variables: Vec<Var>,
    /// Each statement expression, and the last expression that gives its value.
    pub blocks: Vec<(Block, Option<ExprId>)>,
    /// Where the values of each compound literal go.
    pub literals: FxHashMap<ExprId, Vec<Item>>,
    pub functions: Vec<FunctionAst>,
    pub statics: Vec<Static>,
    /// The macro uses that are heads of loops.
    pub loop_heads: Vec<Origin>,
    /// Trouble outside functions.
    pub problems: Vec<Problem>,
    /// The words of `asm` strings; for one that is a global's name, its key.
    pub named_in_assembly: Vec<Symbol>,
}

impl Index<ExprId> for Ast {
    type Output = Expr;

    #[inline]
    fn index(&self, id: ExprId) -> &Expr {
        &self.exprs[id.0 as usize]
    }
}

impl Index<VarId> for Ast {
    type Output = Var;

    fn index(&self, id: VarId) -> &Var {
        &self.variables[id.0 as usize]
    }
}

impl Index<List> for Ast {
    type Output = [ExprId];

    fn index(&self, list: List) -> &[ExprId] {
        &self.lists[list.start as usize..list.end as usize]
    }
}

impl Ast {
    pub fn clear(&mut self) {
        self.exprs.clear();
        self.lists.clear();
        self.variables.clear();
        self.blocks.clear();
        self.functions.clear();
        self.statics.clear();
        self.loop_heads.clear();
        self.problems.clear();
        self.named_in_assembly.clear();
    }

    pub fn list(&mut self, items: &[ExprId]) -> List {
        let start = self.lists.len() as u32;
        self.lists.extend_from_slice(items);
        List {
            start,
            end: self.lists.len() as u32,
        }
    }

    /// Visits the operands of an expression.
    #[inline(always)]
    pub fn each_operand(&self, kind: ExprKind, mut visit: impl FnMut(ExprId)) {
        use ExprKind::*;
        match kind {
            Leaf(_) | Variable(_) | Function(..) | Block(_) => {}
            SizeOf(_, only, _)
            | Unary(_, only)
            | Postfix(_, only)
            | Member { base: only, .. }
            | Cast(only)
            | Macro(_, _, only)
            | Assume(only) => visit(only),
            Binary(_, left, right)
            | Assign(_, left, right)
            | Comma(left, right)
            | Index(left, right) => {
                [left, right].into_iter().for_each(visit);
            }
            Conditional(test, then, otherwise) => [Some(test), then, Some(otherwise)]
                .into_iter()
                .flatten()
                .for_each(visit),
            Call(callee, list) | UnknownMacro(callee, list) => {
                visit(callee);
                self[list].iter().copied().for_each(visit);
            }
            Compound(list) | Words(_, list) | Opaque(list) => {
                self[list].iter().copied().for_each(visit)
            }
        }
    }

    /// The expression without the macros around it.
    pub fn unwrapped(&self, mut id: ExprId) -> ExprId {
        while let ExprKind::Macro(_, _, inner) = self[id].kind {
            id = inner;
        }
        id
    }

    /// The expression without the macros and casts around it.
    pub fn peeled(&self, mut id: ExprId) -> ExprId {
        while let ExprKind::Macro(_, _, inner) | ExprKind::Cast(inner) = self[id].kind {
            id = inner;
        }
        id
    }
}

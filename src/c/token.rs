//! Tokens and keywords.

use super::ast::At;
use crate::graph::{Binary, Span, Symbol};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Name,
    Number,
    Character,
    Text,
    LeftParen,
    RightParen,
    LeftBracket,
    RightBracket,
    LeftBrace,
    RightBrace,
    Semicolon,
    Comma,
    Colon,
    Question,
    Dot,
    Arrow,
    Ellipsis,
    Increment,
    Decrement,
    Not,
    Tilde,
    Operator(Binary),
    Assign,
    /// `+=` and the like.
    Update(Binary),
    Hash,
    Paste,
    /// A character that C has no use for, or an unclosed quote.
    Stray,
    End,
    /// Only after preprocessing; until then a keyword is a name.
    Word(Word),
    /// In a macro's body; `Token::origin` is its number.
    Parameter,
    /// The expansion of the macro use numbered `Token::origin` starts here.
    Open,
    /// It ends here.
    Close,
    /// It ends here, and its macro may be expanded again.
    Release,
}

pub const STAR: Kind = Kind::Operator(Binary::Multiply);

#[derive(Clone, Copy, Debug)]
pub struct Token {
    /// The spelling of a name or literal.
    pub symbol: Symbol,
    /// In the file being read. A token of a macro's body has the span of the macro's use.
    pub span: Span,
    pub origin: Origin,
    pub kind: Kind,
    pub flags: u8,
}

/// The number of the macro use whose body spells a token, from 1; 0 for the source itself.
pub type Origin = u32;

impl Token {
    /// White space comes before it.
    pub const SPACED: u8 = 1;
    pub const STARTS_LINE: u8 = 2;
    /// It named a macro that was being expanded, so it is never expanded.
    pub const PAINTED: u8 = 4;
    /// A macro's expansion starts with it.
    pub const OPENS: u8 = 8;
    /// It is a name that has been found to be no macro.
    pub const PLAIN: u8 = 16;

    pub const fn new(kind: Kind, span: Span) -> Self {
        const NONE: Symbol = Symbol::constant("");
        Self {
            symbol: NONE,
            span,
            origin: 0,
            kind,
            flags: 0,
        }
    }

    pub fn has(&self, flag: u8) -> bool {
        self.flags & flag != 0
    }

    /// The text of a name or literal.
    #[inline]
    pub fn text(&self) -> &'static str {
        self.symbol.text()
    }

    pub fn at(&self) -> At {
        At {
            span: self.span,
            origin: self.origin,
        }
    }

    #[inline]
    pub fn is_marker(&self) -> bool {
        matches!(self.kind, Kind::Open | Kind::Close | Kind::Release)
    }

    /// Whether it is `static`, `extern`, `inline` or the like.
    pub fn is_linkage(&self) -> bool {
        matches!(
            self.kind,
            Kind::Word(Word::Static | Word::Extern | Word::Ignored)
        )
    }

    pub fn is_name(&self, name: Symbol) -> bool {
        self.kind == Kind::Name && self.symbol == name
    }

    pub fn spell(&self, into: &mut String) {
        into.push_str(match self.kind {
            Kind::LeftParen => "(",
            Kind::RightParen => ")",
            Kind::LeftBracket => "[",
            Kind::RightBracket => "]",
            Kind::LeftBrace => "{",
            Kind::RightBrace => "}",
            Kind::Semicolon => ";",
            Kind::Comma => ",",
            Kind::Colon => ":",
            Kind::Question => "?",
            Kind::Dot => ".",
            Kind::Arrow => "->",
            Kind::Ellipsis => "...",
            Kind::Increment => "++",
            Kind::Decrement => "--",
            Kind::Not => "!",
            Kind::Tilde => "~",
            Kind::Operator(operator) | Kind::Update(operator) => operator.text(),
            Kind::Assign => "=",
            Kind::Hash => "#",
            Kind::Paste => "##",
            Kind::End | Kind::Open | Kind::Close | Kind::Release => "",
            _ => self.text(),
        });
        if matches!(self.kind, Kind::Update(_)) {
            into.push('=');
        }
    }
}

/// The tokens as text, with one space where the source had any.
pub fn spelling(tokens: &[Token]) -> String {
    let mut text = String::new();
    for token in tokens.iter().filter(|token| !token.is_marker()) {
        if token.has(Token::SPACED) && !text.is_empty() {
            text.push(' ');
        }
        token.spell(&mut text);
    }
    text
}

/// The smallest span that holds both.
pub fn join(first: Span, second: Span) -> Span {
    Span {
        start: first.start.min(second.start),
        end: first.end.max(second.end),
    }
}

macro_rules! words {
    ($($(#[$doc:meta])* $word:ident: $($text:literal)+;)*) => {
        /// A keyword, or a built-in with a syntax of its own. Specifiers come first.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Word { $($(#[$doc])* $word),* }

        const WORDS: &[(Symbol, Word)] = &[$($((Symbol::constant($text), Word::$word)),+),*];
    };
}

words! {
    Void: "void";
    Bool: "_Bool";
    Char: "char" "__int8";
    Short: "short" "__int16";
    Int: "int" "__int32";
    Long: "long";
    Int64: "__int64";
    Int128: "__int128";
    Float: "float" "_Float16" "_Float32" "__fp16" "_Decimal32";
    Double: "double" "_Float64" "_Float128" "__float128" "_Decimal64" "_Decimal128";
    Signed: "signed" "__signed" "__signed__";
    Unsigned: "unsigned";
    BitInt: "_BitInt";
    Struct: "struct";
    Union: "union";
    Enum: "enum";
    Typeof: "typeof" "__typeof" "__typeof__";
    TypeofUnqualified: "typeof_unqual" "__typeof_unqual" "__typeof_unqual__";
    Auto: "auto" "__auto_type";
    Const: "const" "__const" "__const__";
    Volatile: "volatile" "__volatile" "__volatile__";
    Atomic: "_Atomic";
    /// A specifier or qualifier that changes nothing in a graph.
    Ignored: "inline" "__inline" "__inline__" "__forceinline" "register" "restrict" "__restrict"
        "__restrict__" "_Complex" "__complex__" "_Imaginary" "_Thread_local" "__thread" "_Nonnull"
        "_Nullable" "_Null_unspecified" "__cdecl" "__stdcall" "__fastcall" "__vectorcall"
        "__ptr32" "__ptr64" "__unaligned" "__w64" "__seg_fs" "__seg_gs";
    Typedef: "typedef";
    Extern: "extern";
    Static: "static";
    Noreturn: "_Noreturn";
    Attribute: "__attribute__" "__attribute";
    Declspec: "__declspec" "_Alignas";
    Extension: "__extension__";
    Asm: "asm" "__asm" "__asm__" "_asm" "__ASM";
    StaticAssert: "_Static_assert";
    LocalLabel: "__label__";
    If: "if";
    Else: "else";
    While: "while";
    Do: "do";
    For: "for";
    Switch: "switch";
    Case: "case";
    Default: "default";
    Break: "break";
    Continue: "continue";
    Return: "return";
    Goto: "goto";
    Try: "__try";
    Except: "__except";
    Finally: "__finally";
    Leave: "__leave";
    Sizeof: "sizeof";
    Alignof: "_Alignof" "__alignof" "__alignof__";
    Generic: "_Generic";
    Part: "__real__" "__imag__";
    VaArg: "__builtin_va_arg";
    Offsetof: "__builtin_offsetof";
    TypesCompatible: "__builtin_types_compatible_p";
    Choose: "__builtin_choose_expr";
    IsConstant: "__builtin_constant_p";
    Expect: "__builtin_expect" "__builtin_expect_with_probability" "__builtin_unpredictable";
    Assume: "__builtin_assume" "__assume";
}

const WORD_SLOTS: usize = 1 << 12;

/// An open hash table of positions in `WORDS`, so sparse that most names meet an empty slot.
static WORD_TABLE: [u8; WORD_SLOTS] = {
    assert!(WORDS.len() < u8::MAX as usize);
    let mut table = [u8::MAX; WORD_SLOTS];
    let mut number = 0;
    while number < WORDS.len() {
        let mut slot = WORDS[number].0.bits() as usize % WORD_SLOTS;
        while table[slot] != u8::MAX {
            slot = (slot + 1) % WORD_SLOTS;
        }
        table[slot] = number as u8;
        number += 1;
    }
    table
};

impl Word {
    #[inline]
    pub fn of(name: Symbol) -> Option<Self> {
        let mut slot = name.bits() as usize % WORD_SLOTS;
        loop {
            let &(symbol, word) = WORDS.get(usize::from(WORD_TABLE[slot]))?;
            if symbol == name {
                return Some(word);
            }
            slot = (slot + 1) % WORD_SLOTS;
        }
    }

    pub fn is_type(self) -> bool {
        self <= Self::Auto
    }

    pub fn is_specifier(self) -> bool {
        self <= Self::Declspec
    }

    pub fn is_statement(self) -> bool {
        (Self::If..=Self::Leave).contains(&self)
    }
}

//! A file as a flat list of statements, each with the conditions that guard it.
//!
//! The head of an `if` or a loop is a statement of its own, and braces are none. Tokens are enough
//! for this, so it works on any text, also on a file that is no part of the program.
//!
//! Invariant: layout, comments and needless braces change no hash.

use std::ops::Range;

use rustc_hash::FxHashSet;
use xxhash_rust::xxh3::xxh3_64;

use crate::c::{Kind, Lexer};
use crate::graph::Binary;

pub const STAR: Kind = Kind::Operator(Binary::Multiply);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// Punctuation, and the keywords that have no role of their own.
    Fixed,
    /// A keyword that starts a declaration.
    Specifier,
    /// `if`, `for`, `while` or `switch`.
    Control,
    Else,
    Do,
    Case,
    Return,
    /// Any other name, also that of a type or a label.
    Variable,
    Member,
    /// A literal, or a name in capitals.
    Constant,
    /// A name before `(`. One that the program defines is its own, and may be renamed.
    Callee {
        is_own: bool,
    },
    /// A whole line of the preprocessor.
    Directive(Directive),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Directive {
    If,
    Else,
    Endif,
    Other,
}

#[derive(Clone, Copy)]
pub struct Token {
    pub kind: Kind,
    pub role: Role,
    pub hash: u32,
    pub start: u32,
}

/// Some code, hashed as it is written and as it is under any renaming.
#[derive(Clone, Copy, Default)]
pub struct Hashes {
    pub text: u32,
    pub form: u32,
}

pub struct Statement {
    tokens: Range<usize>,
    pub hashes: Hashes,
    /// The conditions and `case` labels around it.
    pub guards: Hashes,
    block: usize,
}

#[derive(Default)]
pub struct Statements {
    tokens: Vec<Token>,
    pub all: Vec<Statement>,
    /// The statements within each pair of braces. The first block is the file.
    blocks: Vec<Range<usize>>,
    /// The statements of each top-level block, starting with its head.
    pub functions: Vec<Range<usize>>,
}

pub fn hash_name(name: &[u8]) -> u32 {
    xxh3_64(name) as u32
}

pub fn combine(parts: impl IntoIterator<Item = u32>) -> u32 {
    let step = |hash: u64, part| {
        let product = (hash ^ u64::from(part)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        product ^ (product >> 29)
    };
    (parts.into_iter().fold(1, step) >> 32) as u32
}

impl Token {
    /// Its hash, unless a renaming could change that.
    pub fn form(&self) -> u32 {
        match self.role {
            Role::Variable | Role::Callee { is_own: true } => 0,
            _ => self.hash,
        }
    }

    /// The same, and blind to the values of constants.
    pub fn skeleton(&self) -> u32 {
        match self.role {
            Role::Constant => 1,
            _ => self.form(),
        }
    }

    pub fn is_callee(&self) -> bool {
        matches!(self.role, Role::Callee { .. })
    }
}

impl Hashes {
    fn of(tokens: &[Token]) -> Self {
        Self {
            text: combine(tokens.iter().map(|it| it.hash)),
            form: combine(tokens.iter().map(Token::form)),
        }
    }

    fn then(self, next: Self) -> Self {
        Self {
            text: combine([self.text, next.text]),
            form: combine([self.form, next.form]),
        }
    }
}

/// `own_functions` has the hashes of the names that the program defines.
pub fn tokenize(text: &str, own_functions: &FxHashSet<u32>) -> Vec<Token> {
    let (mut lexer, mut tokens) = (Lexer::whole(text), Vec::<Token>::new());
    loop {
        let lexeme = lexer.next();
        let spelling = lexer.bytes(lexeme);
        let (kind, mut hash) = (lexeme.kind, hash_name(&spelling));
        let role = match (kind, tokens.last_mut()) {
            (Kind::End, _) => return tokens,
            (Kind::Hash, _) => {
                let line: Vec<_> = std::iter::from_fn(|| lexer.next_in_line()).collect();
                hash = combine(line.iter().map(|&it| hash_name(&lexer.bytes(it))));
                Role::Directive(match line.first().map(|&it| lexer.bytes(it)).as_deref() {
                    Some([b'i', b'f', ..]) => Directive::If,
                    Some([b'e', b'l', ..]) => Directive::Else,
                    Some(b"endif") => Directive::Endif,
                    _ => Directive::Other,
                })
            }
            (Kind::Name, Some(last)) if matches!(last.kind, Kind::Dot | Kind::Arrow) => {
                Role::Member
            }
            (Kind::Name, Some(last)) if last.role == Role::Case => Role::Constant,
            (Kind::Name, _) => role_of_name(&spelling),
            (Kind::Number | Kind::Character | Kind::Text, _) => Role::Constant,
            (Kind::LeftParen, Some(last))
                if matches!(last.role, Role::Variable | Role::Constant) =>
            {
                let is_own = own_functions.contains(&last.hash);
                last.role = Role::Callee { is_own };
                Role::Fixed
            }
            _ => Role::Fixed,
        };
        let start = lexeme.span.start;
        tokens.push(Token {
            kind,
            role,
            hash,
            start,
        });
    }
}

fn role_of_name(name: &[u8]) -> Role {
    match name {
        b"if" | b"for" | b"while" | b"switch" => Role::Control,
        b"else" => Role::Else,
        b"do" => Role::Do,
        b"case" | b"default" => Role::Case,
        b"return" => Role::Return,
        b"break" | b"continue" | b"goto" | b"sizeof" => Role::Fixed,
        b"char" | b"const" | b"double" | b"enum" | b"float" | b"int" | b"long" | b"register"
        | b"short" | b"signed" | b"static" | b"struct" | b"union" | b"unsigned" | b"void"
        | b"volatile" => Role::Specifier,
        [_, _, ..] if !name.iter().any(u8::is_ascii_lowercase) => Role::Constant,
        _ => Role::Variable,
    }
}

/// Whether a brace after these tokens holds the members of a type.
fn is_record(head: &[Token]) -> bool {
    head.iter().any(|it| it.role == Role::Specifier)
        && head.last().is_some_and(|it| it.kind == Kind::Name)
        && !head.iter().any(Token::is_callee)
}

/// A pair of braces that is open.
#[derive(Clone, Copy, Default)]
struct Frame {
    block: usize,
    guards: Hashes,
    /// The `case` label in force, and the last head, which an `else` belongs to.
    case: Option<Hashes>,
    last_head: Hashes,
}

/// How far the splitting has come. Each branch of an `#if` starts from the same state.
#[derive(Clone, Default)]
struct Nesting {
    frames: Vec<Frame>,
    /// The guards of the next statement, if it follows a head.
    after_head: Option<Hashes>,
    /// The brackets that are open within the current statement.
    depth: u32,
}

impl Nesting {
    fn guards(&self) -> Hashes {
        let frame = self.frames.last().copied().unwrap_or_default();
        let in_block = || frame.case.map_or(frame.guards, |it| frame.guards.then(it));
        self.after_head.unwrap_or_else(in_block)
    }
}

impl Statements {
    pub fn new(text: &str, own_functions: &FxHashSet<u32>) -> Self {
        let mut this = Self {
            tokens: tokenize(text, own_functions),
            blocks: Vec::from([const { 0..usize::MAX }]),
            ..Self::default()
        };
        let (mut nesting, mut at_ifs) = (Nesting::default(), Vec::new());
        // Where the current statement starts, and whether a brace in it is part of an expression.
        let (mut start, mut has_value) = (0, false);
        for at in 0..this.tokens.len() {
            let (token, first) = (this.tokens[at], this.tokens[start]);
            let next = this.tokens.get(at + 1).copied().unwrap_or(token);
            match token.role {
                Role::Directive(Directive::If) => at_ifs.push(nesting.clone()),
                Role::Directive(Directive::Else) => {
                    nesting = at_ifs.last().cloned().unwrap_or(nesting);
                }
                Role::Directive(Directive::Endif) => drop(at_ifs.pop()),
                _ => {}
            }
            let is_outermost = nesting.depth == 0;
            has_value |= is_outermost && (token.kind == Kind::Assign || token.role == Role::Return);
            match (token.kind, token.role) {
                (_, Role::Directive(_)) if at == start => _ = this.add(at..at + 1, &nesting),
                (_, Role::Do) if at == start => {}
                (_, Role::Else) if at == start => {
                    let head = nesting.frames.last().map(|it| it.last_head);
                    let head = head.unwrap_or_default().then(Hashes::of(&[token]));
                    if next.role != Role::Control {
                        nesting.after_head = Some(nesting.guards().then(head));
                    }
                }
                (Kind::LeftBrace, _)
                    if is_outermost && !has_value && !is_record(&this.tokens[start..at]) =>
                {
                    this.add_head(start..at, &mut nesting);
                    this.open(&mut nesting);
                }
                (Kind::RightBrace | Kind::Semicolon, _) if is_outermost => {
                    this.add(start..at, &nesting);
                    nesting.after_head = None;
                    if token.kind == Kind::RightBrace {
                        this.close(&mut nesting);
                    }
                }
                (Kind::Colon, _)
                    if is_outermost && (first.role == Role::Case || at == start + 1) =>
                {
                    let label = this.add(start..at, &nesting);
                    if let (Role::Case, Some(frame)) = (first.role, nesting.frames.last_mut()) {
                        frame.case = label;
                    }
                }
                (Kind::LeftParen | Kind::LeftBracket | Kind::LeftBrace, _) => {
                    nesting.depth += 1;
                    continue;
                }
                (Kind::RightParen | Kind::RightBracket | Kind::RightBrace, _) => {
                    nesting.depth = nesting.depth.saturating_sub(1);
                    // As in `list_for_each(item, list) use(item);`.
                    let is_loop_macro = first.is_callee() && next.kind == Kind::Name && !has_value;
                    if nesting.depth > 0 || !(first.role == Role::Control || is_loop_macro) {
                        continue;
                    }
                    this.add_head(start..at + 1, &mut nesting);
                }
                _ => continue,
            }
            (start, has_value) = (at + 1, false);
        }
        this.add(start..this.tokens.len(), &nesting);
        while !nesting.frames.is_empty() {
            this.close(&mut nesting);
        }
        this
    }

    fn add(&mut self, tokens: Range<usize>, nesting: &Nesting) -> Option<Hashes> {
        let hashes = (!tokens.is_empty()).then(|| Hashes::of(&self.tokens[tokens.clone()]))?;
        self.all.push(Statement {
            tokens,
            hashes,
            guards: nesting.guards(),
            block: nesting.frames.last().map_or(0, |it| it.block),
        });
        Some(hashes)
    }

    /// The head of a function guards nothing.
    fn add_head(&mut self, tokens: Range<usize>, nesting: &mut Nesting) {
        let (head, guards) = (self.add(tokens, nesting), nesting.guards());
        if let (Some(head), Some(frame)) = (head, nesting.frames.last_mut()) {
            frame.last_head = head;
            nesting.after_head = Some(guards.then(head));
        }
    }

    fn open(&mut self, nesting: &mut Nesting) {
        let next = self.all.len();
        if nesting.frames.is_empty() {
            let last_token = self.all.last().map(|it| self.tokens[it.tokens.end - 1]);
            // As in `extern "C" {`.
            if last_token.is_some_and(|it| it.kind == Kind::Text) {
                return;
            }
            // An old-style definition declares its parameters between its head and its body.
            let mut earlier = self.functions.last().map_or(0, |it| it.end)..next;
            let head = earlier.rfind(|&it| self.tokens(it).iter().any(Token::is_callee));
            self.functions.push(head.unwrap_or(next)..next);
        }
        nesting.frames.push(Frame {
            block: self.blocks.len(),
            guards: nesting.guards(),
            ..Frame::default()
        });
        nesting.after_head = None;
        self.blocks.push(next..usize::MAX);
    }

    fn close(&mut self, nesting: &mut Nesting) {
        let Some(frame) = nesting.frames.pop() else {
            return;
        };
        self.blocks[frame.block].end = self.all.len();
        if let Some(function) = self.functions.last_mut() {
            function.end = self.all.len();
        }
    }

    pub fn tokens(&self, statement: usize) -> &[Token] {
        &self.tokens[self.all[statement].tokens.clone()]
    }

    /// The statement at or before this byte.
    pub fn at(&self, offset: usize) -> Option<usize> {
        let starts_by = |it: &Statement| self.tokens[it.tokens.start].start as usize <= offset;
        self.all.partition_point(starts_by).checked_sub(1)
    }

    /// The statements of the function around this one. A macro can make one of a single statement.
    pub fn function_of(&self, statement: usize) -> Range<usize> {
        let at = self.functions.partition_point(|it| it.end <= statement);
        let around = self.functions.get(at).filter(|it| it.contains(&statement));
        around.cloned().unwrap_or(statement..statement + 1)
    }

    /// The statements within the braces around this one.
    pub fn block_of(&self, statement: usize) -> &Range<usize> {
        &self.blocks[self.all[statement].block]
    }

    /// Whether it looks like a declaration, and has this name outside its initializers.
    pub fn declares(&self, statement: usize, name: u32) -> bool {
        let tokens = self.tokens(statement);
        let is_declaration = match tokens {
            [first, ..] if first.role == Role::Specifier => true,
            [first, second, ..] if matches!(first.role, Role::Variable | Role::Constant) => {
                second.kind == Kind::Name || second.kind == STAR
            }
            _ => false,
        };
        let mut declarator = tokens.iter().take_while(|it| it.kind != Kind::Assign);
        is_declaration && declarator.any(|it| it.hash == name)
    }
}

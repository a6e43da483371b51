//! What is remembered of a finding: short hashes of its code, each spoilt by one kind of edit.
//!
//! ```c
//! if (kind == 2) {              // guards
//!     char *name = malloc(8);   // what it does (`malloc`), and to which variable (`name`)
//!     fill(name);               // how that variable is used
//! }
//! ```
//!
//! Baselines of version 2 hold these, so how they are made and packed must never change.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::statements::{Hashes, Role, STAR, Statements, Token, combine};
use crate::c::Kind;

/// How many statements away from a finding the uses of its variable are looked for.
const MAX_REACH: usize = 100;
const MAX_USES: usize = 6;
const MAX_RETURNS: usize = 12;
const MAX_BODY_SAMPLES: usize = 12;
/// Two functions can be one if they share this many tenths of their statements.
pub const SAME_BODY: usize = 6;
/// The look-alikes of a statement are counted in this many ways: see [`look_alike_keys`].
pub const LIKENESSES: usize = 4;

pub type Short = [u8; 2];

fn short(hash: u32) -> Short {
    (hash as u16).to_le_bytes()
}

/// A variable with its members, such as `s->name`, as the hashes of its tokens.
pub type AccessPath = Vec<u32>;

/// One statement. A form is a hash that no renaming changes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Sketch {
    pub form: Short,
    guard_form: Short,
    pub text: Short,
    pub guard_text: Short,
    /// The functions that it calls, or else its form without constants and members.
    action: Short,
    /// The name of the first of them.
    callee: [u8; 4],
    pub variable: Short,
    /// The forms of the statements next to it.
    before: Short,
    after: Short,
    /// A sample of the other statements that name the variable.
    uses: Vec<u8>,
    /// How many statements of the function are like it, itself included.
    pub look_alikes: [u32; LIKENESSES],
}

/// One finding.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Signature {
    /// A sample of its function's statements.
    pub body: Vec<u8>,
    /// The text of its function's head, for when a macro makes the name.
    pub head: Short,
    pub place: Sketch,
    /// The statement that makes the place go wrong, such as the `free` before a use.
    pub cause: Option<Sketch>,
    /// The next uses of the variable. The same cause spoils them, but only the first is reported.
    pub later_uses: Vec<u8>,
    pub exits: Option<Exits>,
}

/// For a finding whose path goes on after its place, as a leak's does: the ways that it could end.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Exits {
    returns: Vec<u8>,
    /// How many statements name the variable. One more may release it.
    use_count: u32,
}

impl Exits {
    pub fn new(code: &Statements, at: usize, variable: &[u32]) -> Self {
        let later = at + 1..scope(code, at, variable).end;
        let uses = later.clone().filter_map(|it| use_of(code, it, variable));
        let returns = later.filter_map(|it| exit_hash(code, it));
        Self {
            returns: returns.take(MAX_RETURNS).collect(),
            use_count: uses.count() as u32,
        }
    }

    /// Whether `exit` is a `return` that `new` has added, while it may have mended the old path.
    pub fn is_superseded_by(&self, new: &Self, exit: u8) -> bool {
        new.returns.len() > self.returns.len()
            && new.use_count > self.use_count
            && !self.returns.contains(&exit)
    }
}

/// `None` unless the statement is a `return`.
pub fn exit_hash(code: &Statements, at: usize) -> Option<u8> {
    let statement = &code.all[at];
    let hash = combine([statement.hashes.form, statement.guards.form]);
    (code.tokens(at)[0].role == Role::Return).then_some(hash as u8)
}

impl Sketch {
    /// With no look-alikes counted yet.
    pub fn new(code: &Statements, at: usize, variable: &[u32]) -> Self {
        let (statement, function) = (&code.all[at], code.function_of(at));
        let form_at = |at: usize| match function.contains(&at) {
            true => short(code.all[at].hashes.form),
            false => short(0),
        };
        let others = scope(code, at, variable).filter(|&it| it != at);
        Self {
            form: short(statement.hashes.form),
            guard_form: short(statement.guards.form),
            text: short(statement.hashes.text),
            guard_text: short(statement.guards.text),
            action: short(action(code.tokens(at))),
            callee: callee(code.tokens(at)).to_le_bytes(),
            variable: variable_hash(variable),
            before: form_at(at.wrapping_sub(1)),
            after: form_at(at + 1),
            uses: sample(others.filter_map(|it| use_of(code, it, variable)), MAX_USES),
            look_alikes: [0; LIKENESSES],
        }
    }

    pub fn with_callee_of(&self, other: &Self) -> Self {
        Self {
            callee: other.callee,
            ..self.clone()
        }
    }

    pub fn callee(&self) -> u32 {
        u32::from_le_bytes(self.callee)
    }

    /// As [`look_alike_keys`] gives them for its statement.
    pub fn look_alike_keys(&self) -> [Key; LIKENESSES] {
        keys(
            [self.text, self.guard_text, self.action, self.guard_form],
            self.callee(),
        )
    }

    /// How much of `self` lives on in `new`. It only ranks candidates.
    pub fn score(&self, new: &Self) -> usize {
        let aspects = [
            (4, self.variable == new.variable),
            (8, self.guard_form == new.guard_form),
            (2, self.guard_text == new.guard_text),
            (2, self.text == new.text),
            (2, self.form == new.form),
            (2, self.action == new.action),
            (1, self.callee == new.callee),
            (1, self.before == new.before),
            (1, self.after == new.after),
        ];
        let kept: usize = aspects.iter().filter(|it| it.1).map(|it| it.0).sum();
        4 * kept + 16 * shared(&self.uses, &new.uses) / self.uses.len().max(1)
    }

    /// Whether `new` can be this statement after small edits. Of what it does, to which variable,
    /// where, and how that variable is used, only one may have changed.
    ///
    /// A call is still the same if its callee `is_renamed`.
    pub fn is_like(&self, new: &Self, is_renamed: bool) -> bool {
        let (before, after) = (self.before == new.before, self.after == new.after);
        let what = self.has_same_action(new) && (self.callee == new.callee || is_renamed);
        let which = self.variable == new.variable;
        let wherein = self.has_same_guards(new) || (before && after);
        let how = self.has_same_uses(new) || (self.form == new.form && (before || after));
        self.text == new.text
            || [what, which, wherein, how]
                .iter()
                .filter(|it| !**it)
                .count()
                <= 1
    }

    /// Whether `new` is this very statement, and its variable is used as it was.
    pub fn is_verbatim(&self, new: &Self) -> bool {
        self.text == new.text && self.has_same_uses(new)
    }

    /// Whether a verbatim statement has brought three more along: neighbours, and up to two uses.
    pub fn has_same_surroundings(&self, new: &Self) -> bool {
        let neighbours =
            usize::from(self.before == new.before) + usize::from(self.after == new.after);
        neighbours + self.uses.len().min(2) > 2
    }

    /// Nothing else gives one text two forms.
    pub fn differs_in_own_callees(&self, statement: Hashes) -> bool {
        self.text == short(statement.text) && self.form != short(statement.form)
    }

    /// Whether a callee or a macro makes this text go wrong for something else. The function does
    /// not name that, so it is no variable of its own that was renamed.
    pub fn has_other_subject(&self, new: &Self) -> bool {
        self.text == new.text && self.variable != new.variable && new.uses.is_empty()
    }

    pub fn has_same_action(&self, new: &Self) -> bool {
        self.action == new.action
    }

    pub fn has_same_guards(&self, new: &Self) -> bool {
        self.guard_text == new.guard_text || self.guard_form == new.guard_form
    }

    fn has_same_uses(&self, new: &Self) -> bool {
        match self.uses.len() {
            0 => new.uses.is_empty(),
            count => 3 * shared(&self.uses, &new.uses) >= 2 * count,
        }
    }
}

impl Signature {
    /// The share of their statements that the two functions have in common, in tenths.
    pub fn body_overlap(&self, other: &Self) -> usize {
        let longer = self.body.len().max(other.body.len());
        (10 * shared(&self.body, &other.body))
            .checked_div(longer)
            .unwrap_or(10)
    }

    /// Whether `new` says nothing more about the finding's own code than this does.
    pub fn is_up_to_date(&self, new: &Self) -> bool {
        self.own_code() == new.own_code() && self.body_overlap(new) >= SAME_BODY
    }

    pub fn own_code(&self) -> [Short; 3] {
        [self.place.text, self.place.guard_text, self.place.variable]
    }

    pub fn to_hex(&self) -> String {
        let bytes = postcard::to_stdvec(self).expect("plain data can be packed");
        bytes.iter().map(|byte| format!("{byte:02x}")).collect()
    }

    pub fn from_hex(text: &str) -> Option<Self> {
        let byte = |at| u8::from_str_radix(text.get(at..at + 2)?, 16).ok();
        let bytes: Vec<u8> = (0..text.len())
            .step_by(2)
            .map(byte)
            .collect::<Option<_>>()?;
        let (signature, rest) = postcard::take_from_bytes(&bytes).ok()?;
        rest.is_empty().then_some(signature)
    }
}

pub type Key = (usize, u32);

/// Statements are alike in their text or in their action, each with or without their guards.
pub fn look_alike_keys(code: &Statements, at: usize) -> [Key; LIKENESSES] {
    let (statement, tokens) = (&code.all[at], code.tokens(at));
    let (text, guards) = (statement.hashes.text, statement.guards);
    keys(
        [text, guards.text, action(tokens), guards.form].map(short),
        callee(tokens),
    )
}

fn keys(hashes: [Short; 4], callee: u32) -> [Key; LIKENESSES] {
    let [text, guard_text, action, guard_form] = hashes.map(|it| u16::from_le_bytes(it).into());
    [
        (0, combine([text, guard_text])),
        (1, text),
        (2, combine([action, callee, guard_form])),
        (3, combine([action, callee])),
    ]
}

fn action(tokens: &[Token]) -> u32 {
    let callees = || tokens.iter().filter(|it| it.is_callee());
    match callees().next() {
        Some(_) => combine(callees().map(Token::form)),
        None => combine(
            tokens
                .iter()
                .filter(|it| it.role != Role::Member)
                .map(Token::skeleton),
        ),
    }
}

fn callee(tokens: &[Token]) -> u32 {
    tokens
        .iter()
        .find(|it| it.is_callee())
        .map_or(0, |it| it.hash)
}

pub fn head_hash(code: &Statements, function: &Range<usize>) -> Short {
    short(code.all.get(function.start).map_or(0, |it| it.hashes.text))
}

pub fn body_sample(code: &Statements, function: Range<usize>) -> Vec<u8> {
    let skeleton = |at| combine(code.tokens(at).iter().map(Token::skeleton));
    sample(function.skip(1).map(skeleton), MAX_BODY_SAMPLES)
}

/// A bottom-k sketch: the smallest hashes, which two similar sets mostly share.
fn sample(hashes: impl Iterator<Item = u32>, size: usize) -> Vec<u8> {
    let mut hashes: Vec<u32> = hashes.collect();
    hashes.sort_unstable();
    hashes.dedup();
    hashes.iter().take(size).map(|&it| it as u8).collect()
}

fn shared(one: &[u8], other: &[u8]) -> usize {
    one.iter().filter(|it| other.contains(it)).count()
}

pub fn variable_hash(variable: &[u32]) -> Short {
    short(combine(variable.iter().copied()))
}

/// The longest access path that `tokens` start with.
fn path_at(tokens: &[Token]) -> AccessPath {
    let Some((root, rest)) = tokens
        .split_first()
        .filter(|it| it.0.role == Role::Variable)
    else {
        return AccessPath::new();
    };
    let members = rest
        .chunks_exact(2)
        .take_while(|it| it[1].role == Role::Member);
    [root]
        .into_iter()
        .chain(members.flatten())
        .map(|it| it.hash)
        .collect()
}

/// Each access path in a statement, and each start of one.
pub fn paths_in(tokens: &[Token]) -> impl Iterator<Item = AccessPath> {
    (0..tokens.len()).flat_map(|at| {
        let path = path_at(&tokens[at..]);
        (1..=path.len())
            .step_by(2)
            .map(move |length| path[..length].to_vec())
    })
}

/// The variable that a finding at `offset` is about: its subject if that is one, or else the one
/// that is assigned, or else the first that is named.
pub fn variable_of(subject: &[Token], statement: &[Token], offset: usize) -> AccessPath {
    let start = subject.iter().position(|it| it.kind == Kind::Name);
    let named = start.map(|at| path_at(&subject[at..]));
    let (before, rest) =
        statement.split_at(statement.partition_point(|it| (it.start as usize) < offset));
    let assigned = || {
        let left = &before[..before.iter().rposition(|it| it.kind == Kind::Assign)?];
        let mut in_brackets = 0;
        left.iter().rposition(|it| {
            in_brackets += i32::from(it.kind == Kind::RightBracket);
            in_brackets -= i32::from(it.kind == Kind::LeftBracket);
            in_brackets == 0 && it.role == Role::Variable
        })
    };
    let first = || Some(before.len() + rest.iter().position(|it| it.role == Role::Variable)?);
    let in_statement = || Some(path_at(&statement[assigned().or_else(first)?..]));
    let named = named.filter(|it| !it.is_empty());
    named.or_else(in_statement).unwrap_or_default()
}

/// The statements near `at` that see the same variable by this name.
fn scope(code: &Statements, at: usize, variable: &[u32]) -> Range<usize> {
    let Some(&root) = variable.first() else {
        return 0..0;
    };
    let function = code.function_of(at);
    let start = (function.start + 1).max(at.saturating_sub(MAX_REACH));
    let end = function.end.min(at + MAX_REACH);
    let is_declaration = |&it: &usize| code.block_of(it).contains(&at) && code.declares(it, root);
    match (start..=at).rfind(is_declaration) {
        // Declarations are often regrouped, so this one is left out.
        Some(declaration) => declaration + 1..end.min(code.block_of(declaration).end),
        None => start..end,
    }
}

fn mentions<'a>(tokens: &'a [Token], variable: &'a [u32]) -> impl Iterator<Item = usize> + 'a {
    let spells = move |run: &[Token]| {
        run[0].role == Role::Variable && run.iter().map(|it| &it.hash).eq(variable)
    };
    let runs = tokens.windows(variable.len().max(1)).enumerate();
    runs.filter(move |(_, run)| spells(run)).map(|(at, _)| at)
}

/// A hash of what a statement does with the variable, if it names it.
pub fn use_of(code: &Statements, at: usize, variable: &[u32]) -> Option<u32> {
    let tokens = code.tokens(at);
    let first = mentions(tokens, variable).next()?;
    let mut parts: Vec<Option<u32>> = tokens.iter().map(|it| Some(it.skeleton())).collect();
    for start in mentions(tokens, variable) {
        parts[start + 1..start + variable.len()].fill(None);
    }
    Some(combine(parts.into_iter().flatten().chain([first as u32])))
}

/// Whether a statement assigns the variable or tests it, after which it may be sound.
fn settles(code: &Statements, at: usize, variable: &[u32]) -> bool {
    let tokens = code.tokens(at);
    mentions(tokens, variable).any(|start| {
        let next = tokens.get(start + variable.len()).map(|it| it.kind);
        let is_followed = matches!(next, Some(Kind::Arrow | Kind::Dot | Kind::LeftBracket))
            || tokens[..start].last().is_some_and(|it| it.kind == STAR);
        !is_followed && (next == Some(Kind::Assign) || tokens[0].role == Role::Control)
    })
}

/// The statements after `at` that name the variable, up to the first that settles it, each with its use.
pub fn later_uses(
    code: &Statements,
    at: usize,
    variable: &[u32],
) -> impl Iterator<Item = (usize, u32)> {
    let later = at + 1..scope(code, at, variable).end;
    let end = later
        .clone()
        .find(|&it| settles(code, it, variable))
        .map_or(later.end, |it| it + 1);
    (later.start..end).filter_map(|it| Some((it, use_of(code, it, variable)?)))
}

pub fn later_sample(code: &Statements, at: usize, variable: &[u32]) -> Vec<u8> {
    later_uses(code, at, variable)
        .take(MAX_USES)
        .map(|it| it.1 as u8)
        .collect()
}

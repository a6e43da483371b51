//! Reads a label: a name, with C expressions as its arguments.

use rustc_hash::FxHashMap;

use super::Fault;
use crate::graph::{Binary, Head, Symbol, TermId, TermList, Terms, Unary, literal};

const MAX_DEPTH: usize = 1000;

pub(super) fn parse(text: &str, terms: &mut Terms) -> Result<(Symbol, TermList), Fault> {
    let name_end = text
        .find(|c: char| c == '(' || c.is_ascii_whitespace())
        .unwrap_or(text.len());
    if name_end == 0 {
        return Err((0, "a label starts with its name, as in `use(a)`".to_owned()));
    }
    let mut parser = Parser {
        text,
        at: name_end,
        depth: 0,
        heights: FxHashMap::default(),
        terms,
    };
    let mut arguments = Vec::new();
    if parser.eat("(") {
        parser.list(")", &mut arguments)?;
    }
    if !parser.rest().is_empty() {
        let message = "an edge has one label, `name` or `name(terms)`, and a vertex is one word";
        return Err((parser.at, message.to_owned()));
    }
    Ok((Symbol::new(&text[..name_end]), terms.store_list(&arguments)))
}

pub(super) fn is_word_character(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '$')
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    depth: usize,
    /// Of the terms that have children.
    heights: FxHashMap<TermId, usize>,
    terms: &'a mut Terms,
}

impl<'a> Parser<'a> {
    fn rest(&mut self) -> &'a str {
        let rest = self.text[self.at..].trim_ascii_start();
        self.at = self.text.len() - rest.len();
        rest
    }

    fn eat(&mut self, token: &str) -> bool {
        let found = self.rest().starts_with(token);
        self.at += if found { token.len() } else { 0 };
        found
    }

    fn operator<T>(&mut self, length: usize, named: fn(&str) -> Option<T>) -> Option<T> {
        let operator = named(self.rest().get(..length)?)?;
        self.at += length;
        Some(operator)
    }

    fn expect(&mut self, token: &str) -> Result<(), Fault> {
        if self.eat(token) {
            return Ok(());
        }
        Err(self.expected(&format!("`{token}`")))
    }

    fn expected(&mut self, what: &str) -> Fault {
        let message = match self.rest().chars().next() {
            Some(found) => format!("expected {what}, but found `{}`", found.escape_debug()),
            None => format!("expected {what}, but the label ends"),
        };
        (self.at, message)
    }

    fn too_deep(&self) -> Fault {
        (self.at, format!("terms nest more than {MAX_DEPTH} deep"))
    }

    /// A chain of operators nests with no bracket, so the parser's own depth does not bound it.
    fn make(&mut self, head: Head, children: &[TermId]) -> Result<TermId, Fault> {
        let height = |child| self.heights.get(child).map_or(1, |height| height + 1);
        let height = children.iter().map(height).max().unwrap_or(0);
        if height > MAX_DEPTH {
            return Err(self.too_deep());
        }
        let term = self.terms.make(head, children);
        if height > 0 {
            self.heights.entry(term).or_insert(height);
        }
        Ok(term)
    }

    fn take(&mut self, length: usize) -> &'a str {
        self.at += length;
        &self.text[self.at - length..self.at]
    }

    fn list(&mut self, close: &str, items: &mut Vec<TermId>) -> Result<(), Fault> {
        if self.eat(close) {
            return Ok(());
        }
        loop {
            items.push(self.expression()?);
            if self.eat(close) {
                return Ok(());
            }
            if !self.eat(",") {
                return Err(self.expected(&format!("`,` or `{close}`")));
            }
        }
    }

    fn expression(&mut self) -> Result<TermId, Fault> {
        if self.depth > MAX_DEPTH {
            return Err(self.too_deep());
        }
        self.depth += 1;
        let mut term = self.operators()?;
        if self.eat("?") {
            let then = self.expression()?;
            self.expect(":")?;
            let otherwise = self.expression()?;
            term = self.make(Head::Conditional, &[term, then, otherwise])?;
        }
        self.depth -= 1;
        Ok(term)
    }

    /// A chain of binary operators.
    fn operators(&mut self) -> Result<TermId, Fault> {
        let mut waiting: Vec<(TermId, Binary)> = Vec::new();
        loop {
            let mut right = self.operand()?;
            let next = self.operator(2, Binary::from_text);
            let next = next.or_else(|| self.operator(1, Binary::from_text));
            let tightness = next.map_or(0, Binary::precedence);
            while let Some((left, operator)) =
                waiting.pop_if(|(_, operator)| operator.precedence() >= tightness)
            {
                right = self.make(Head::Binary(operator), &[left, right])?;
            }
            match next {
                Some(operator) => waiting.push((right, operator)),
                None => return Ok(right),
            }
        }
    }

    fn operand(&mut self) -> Result<TermId, Fault> {
        let mut prefixes = Vec::new();
        while let Some(head) = self.prefix() {
            prefixes.push(head);
        }
        let mut term = self.primary()?;
        while let Some(longer) = self.postfix(term)? {
            term = longer;
        }
        let apply = |term, head| self.make(head, &[term]);
        prefixes.into_iter().rev().try_fold(term, apply)
    }

    fn prefix(&mut self) -> Option<Head> {
        let operator = self.operator(1, Unary::prefix);
        operator.map(Head::Unary).or_else(|| self.cast())
    }

    /// With no declarations to go by, a type is words and stars that are no expression, or that
    /// stand straight before a word.
    fn cast(&mut self) -> Option<Head> {
        let inside = self.rest().strip_prefix('(')?;
        let length = inside.find(|c| !is_word_character(c) && c != ' ' && c != '*')?;
        let (name, after) = (inside[..length].trim(), inside[length..].strip_prefix(')')?);
        let is_type = name.ends_with('*')
            || (name.contains(' ') && !name.contains('*'))
            || after.trim_start().starts_with(is_word_character);
        (is_type && name.starts_with(is_word_character)).then(|| {
            self.at += length + "()".len();
            Head::Cast(Symbol::new(name))
        })
    }

    fn postfix(&mut self, base: TermId) -> Result<Option<TermId>, Fault> {
        let mut children = vec![base];
        let head = if self.eat("(") {
            self.list(")", &mut children)?;
            Head::Call
        } else if self.eat("[") {
            children.push(self.expression()?);
            self.expect("]")?;
            Head::Index
        } else if self.eat("->") {
            Head::Arrow(self.word("a member's name")?)
        } else if self.eat(".") {
            Head::Dot(self.word("a member's name")?)
        } else if self.eat("++") {
            Head::Unary(Unary::PostIncrement)
        } else if self.eat("--") {
            Head::Unary(Unary::PostDecrement)
        } else {
            return Ok(None);
        };
        self.make(head, &children).map(Some)
    }

    fn primary(&mut self) -> Result<TermId, Fault> {
        let mut children = Vec::new();
        let head = if self.eat("(") {
            let inner = self.expression()?;
            return self.expect(")").map(|()| inner);
        } else if self.eat("{") {
            self.list("}", &mut children)?;
            Head::List
        } else {
            self.atom()?
        };
        self.make(head, &children)
    }

    fn atom(&mut self) -> Result<Head, Fault> {
        let rest = self.rest();
        let unprefixed = ["u8", "u", "U", "L"]
            .iter()
            .find_map(|prefix| rest.strip_prefix(prefix))
            .unwrap_or(rest);
        Ok(match rest.as_bytes() {
            _ if unprefixed.starts_with('"') => {
                Head::Text(Symbol::new(self.quoted(rest.len() - unprefixed.len())?))
            }
            [b'`', ..] => {
                let quoted = self.quoted(0)?;
                Head::Name(Symbol::new(&quoted[1..quoted.len() - 1]))
            }
            [b'\'', ..] => {
                let quoted = self.quoted(0)?;
                let code = literal::single_character(quoted);
                code.map_or_else(|| Head::Text(Symbol::new(quoted)), Head::Int)
            }
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => self.number(),
            _ => Head::Name(self.word("a term")?),
        })
    }

    fn word(&mut self, what: &str) -> Result<Symbol, Fault> {
        let rest = self.rest();
        match rest.find(|c| !is_word_character(c)).unwrap_or(rest.len()) {
            0 => Err(self.expected(what)),
            length => Ok(Symbol::new(self.take(length))),
        }
    }

    /// The text from here to the mate of the quote that stands `prefix` bytes on.
    fn quoted(&mut self, prefix: usize) -> Result<&'a str, Fault> {
        let bytes = self.rest().as_bytes();
        let quote = bytes[prefix];
        let mut at = prefix + 1;
        while let Some(&byte) = bytes.get(at) {
            if byte == quote {
                return Ok(self.take(at + 1));
            }
            at += if byte == b'\\' { 2 } else { 1 };
        }
        Err((self.at, format!("this {} is never closed", quote as char)))
    }

    fn number(&mut self) -> Head {
        let bytes = self.rest().as_bytes();
        let exponent: &[u8] = if bytes.starts_with(b"0x") {
            b"pP"
        } else {
            b"eE"
        };
        let goes_on = |&at: &usize| match bytes[at] {
            b'+' | b'-' => exponent.contains(&bytes[at - 1]),
            byte => byte.is_ascii_alphanumeric() || matches!(byte, b'.' | b'_'),
        };
        let text = self.take(1 + (1..bytes.len()).take_while(goes_on).count());
        literal::standard_integer(text).map_or_else(|| Head::Float(Symbol::new(text)), Head::Int)
    }
}

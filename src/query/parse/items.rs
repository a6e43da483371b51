//! Imports, definitions and rules.

use super::lexer::Kind;
use super::{Parser, Within};
use crate::graph::Symbol;
use crate::query::mistake::{Result, Span, nearest, suggest};
use crate::query::syntax::{Definition, File, Remark, Rule, SideCondition, Sort, Variable, Word};
use crate::query::{Action, Severity};

const ITEMS: [&str; 8] = [
    "rule", "label", "path", "fact", "count", "import", "pub", "extend",
];
const CLAUSES: [&str; 9] = [
    "match",
    "report",
    "note",
    "fix",
    "severity",
    "cwe",
    "tags",
    "prune",
    "supersedes",
];

/// These start a clause only before a string, which no path has. Elsewhere they are names.
const SIDE_CLAUSES: [&str; 2] = ["low", "group"];

fn sort_of(word: &str) -> Option<Sort> {
    let sorts = [Sort::Label, Sort::Path, Sort::Fact, Sort::Count];
    sorts.into_iter().find(|sort| sort.text() == word)
}

impl Parser<'_> {
    pub(super) fn file(&mut self) -> Result<File> {
        let mut file = File::default();
        while self.peek().kind != Kind::End {
            if self.eat("import") {
                let path = self.quoted("write `import \"models.pq\"`")?;
                file.imports.push(path);
            } else if self.sees("rule") {
                file.rules.push(self.rule()?);
            } else {
                file.definitions.push(self.definition()?);
            }
        }
        Ok(file)
    }

    /// Whether the token at `at` starts the next item, or the next clause of a rule.
    pub(super) fn starts_item(&self, at: usize) -> bool {
        let (token, next) = (self.token(at), self.token(at + 1));
        if token.kind != Kind::Word || (next.text == "(" && next.is_attached) {
            return false;
        }
        match (self.within, token.text) {
            (Within::Search, _) => false,
            (Within::Rule, word) if SIDE_CLAUSES.contains(&word) => next.kind == Kind::String,
            (Within::Rule, word) => CLAUSES.contains(&word) || self.is_misspelt_clause(at),
            (Within::File, "import") => next.kind == Kind::String,
            (Within::File, "pub" | "extend") => {
                sort_of(next.text).is_some() || self.starts_line(at)
            }
            (Within::File, "rule") => {
                next.kind == Kind::Word && matches!(self.token(at + 2).text, "{" | "-" | "/")
            }
            (Within::File, word) if sort_of(word).is_some() && next.kind == Kind::Word => {
                let parameters = self.token(at + 2);
                let after = if parameters.text == "(" {
                    parameters.last + 1
                } else {
                    at + 2
                };
                if word == "count" {
                    return matches!(self.token(after).text, "of" | "=");
                }
                self.token(after).text == "="
                    || self.starts_line(at)
                    || (word == "fact" && parameters.text == "(")
            }
            (Within::File, _) => false,
        }
    }

    /// A word that is nearly a clause's, before something that no path goes on with.
    fn is_misspelt_clause(&self, at: usize) -> bool {
        let next = self.token(at + 1);
        let ends_path = next.kind == Kind::Number
            || self.token(at + 2).kind == Kind::String
            || matches!(next.text, "error" | "warning" | "off");
        ends_path && self.starts_line(at) && nearest(self.token(at).text, CLAUSES).is_some()
    }

    /// The space and comments before the token at `at`.
    fn gap_before(&self, at: usize) -> &str {
        let start = at.checked_sub(1).map_or(0, |at| self.token(at).span.end);
        &self.text[start as usize..self.token(at).span.start as usize]
    }

    fn starts_line(&self, at: usize) -> bool {
        at == 0 || self.gap_before(at).contains(['\n', '\r'])
    }

    fn doc_comment(&self) -> String {
        let gap = self.gap_before(self.at).replace("\r\n", "\n");
        let lines: Vec<&str> = gap
            .split(['\n', '\r'])
            .filter_map(|line| {
                line.trim_start_matches([' ', '\t', '\u{feff}'])
                    .strip_prefix("///")
            })
            .map(|line| line.strip_prefix(' ').unwrap_or(line).trim_end())
            .collect();
        lines.join("\n")
    }

    fn definition(&mut self) -> Result<Definition> {
        let is_public = self.eat("pub");
        let extends = !is_public && self.eat("extend");
        let Some(sort) = sort_of(self.peek().text) else {
            return self.no_item(is_public || extends);
        };
        self.advance();
        let name = self.word("a name", "write `label frees(#p) = call(free(#p))`")?;
        if self.sees_attached("-") {
            let help = "only a rule's name has hyphens: write `_`";
            return self
                .peek()
                .span
                .fail("a definition's name cannot have a `-`", help);
        }
        let parameters = if self.sees("(") {
            self.arguments()?
        } else {
            Vec::new()
        };
        let counted = (sort == Sort::Count).then(|| self.counted()).transpose()?;
        let body = if self.eat("=") {
            Some(self.expression()?)
        } else if sort == Sort::Fact || self.peek().kind == Kind::End || self.starts_item(self.at) {
            None
        } else {
            return self.expected("`=`", "a definition is `label NAME(PARAMETERS) = BODY`");
        };
        Ok(Definition {
            sort,
            is_public,
            extends,
            name,
            parameters,
            counted,
            body,
        })
    }

    fn counted(&mut self) -> Result<Variable> {
        let help =
            "name the place that is counted: `count calls($f) of $call = call($f(...)) as $call`";
        self.expect("of", help)?;
        let place = self.variable(help)?;
        match self.sees("=") {
            _ if place.is_value => place.span.fail("a value is no place in the source", help),
            true => Ok(place),
            false => self.expected("`=`", help),
        }
    }

    fn no_item<T>(&self, after_modifier: bool) -> Result<T> {
        let token = self.peek();
        if after_modifier {
            let help = "write, for example, `extend fact allocator(xmalloc)`";
            return self.expected("`label`, `path` or `fact`", help);
        }
        if token.kind == Kind::Punctuation && !self.starts_line(self.at) {
            return self.stray();
        }
        let otherwise =
            "a file holds `rule NAME { match … report … }`, `label`, `path`, `fact` and `import`";
        self.expected(
            "a rule or a definition",
            &suggest(token.text, ITEMS, otherwise),
        )
    }

    /// A name with hyphens, such as `use-after-free`, and maybe a namespace, as in `acme/banned`.
    fn hyphenated(&mut self, help: &str) -> Result<Word> {
        let start = self.word("a name", help)?.span;
        while self.peek().is_attached
            && (matches!(self.peek().kind, Kind::Word | Kind::Number)
                || self.sees("-")
                || self.sees("/"))
        {
            self.advance();
        }
        let span = self.since(start);
        let text = Symbol::new(&self.text[span.range()]);
        if text.text().split('/').any(str::is_empty) {
            return span.fail("a name must follow the `/`", "write `acme/banned`");
        }
        Ok(Word { text, span })
    }

    fn rule(&mut self) -> Result<Rule> {
        let help = self.doc_comment();
        let span = self.advance().span;
        let form = "a rule is `rule my-rule { match … report $place \"message\" }`";
        let mut rule = Rule {
            span,
            name: self.hyphenated(form)?,
            help,
            severity: Severity::Warning,
            cwes: Vec::new(),
            tags: Vec::new(),
            prunes: true,
            prunes_guesses: false,
            supersedes: Vec::new(),
            body: None,
            report: None,
            notes: Vec::new(),
            fixes: Vec::new(),
            doubts: Vec::new(),
            causes: Vec::new(),
        };
        self.expect("{", form)?;
        self.within = Within::Rule;
        while !self.eat("}") {
            self.clause(&mut rule)?;
        }
        self.within = Within::File;
        rule.span = self.since(span);
        Ok(rule)
    }

    fn clause(&mut self, rule: &mut Rule) -> Result<()> {
        let keyword = self.peek();
        if keyword.kind == Kind::Punctuation && rule.body.is_some() {
            return self.stray();
        }
        let clauses = [&CLAUSES[..], &SIDE_CLAUSES].concat();
        if !clauses.contains(&keyword.text) {
            let all = format!("a rule has the clauses `{}`", clauses.join("`, `"));
            return self.expected("a clause", &suggest(keyword.text, clauses, all));
        }
        self.advance();
        match keyword.text {
            "match" => {
                let help = "join the two with `and` or `or`";
                once(&mut rule.body, self.expression()?, keyword.span, help)?;
            }
            "report" => {
                let help = "name further places with `note`";
                once(&mut rule.report, self.remark("report")?, keyword.span, help)?;
            }
            "note" => rule.notes.push(self.remark("note")?),
            "fix" => rule.fixes.push(self.remark("fix")?),
            "low" => rule.doubts.push(self.side_condition("low")?),
            "group" => rule.causes.push(self.side_condition("group")?),
            "severity" => rule.severity = self.severity()?,
            "cwe" => {
                let cwe = |parser: &mut Self| parser.count("write the number alone: `cwe 416`");
                rule.cwes.extend(self.separated(",", cwe)?);
            }
            "tags" => self.tags(&mut rule.tags)?,
            "prune" if self.eat("guesses") => rule.prunes_guesses = true,
            "prune" => {
                self.expect("off", "write `prune off` or `prune guesses`")?;
                rule.prunes = false;
            }
            _ => {
                let name = |parser: &mut Self| parser.hyphenated("write `supersedes other-rule`");
                rule.supersedes.extend(self.separated(",", name)?);
            }
        }
        Ok(())
    }

    fn side_condition(&mut self, keyword: &str) -> Result<SideCondition> {
        let text = self.quoted(&format!("write `{keyword} \"why\" if CONDITION`"))?;
        let has_least = keyword == "group" && self.eat("from");
        let least_findings = if has_least { self.group_size()? } else { 2 };
        let condition = self.eat("if").then(|| self.expression()).transpose()?;
        Ok(SideCondition {
            text,
            least_findings,
            condition,
        })
    }

    fn group_size(&mut self) -> Result<u32> {
        let Ok(size @ 2..) = self.peek().text.parse() else {
            return self.expected(
                "a number of findings, at least 2",
                "write `group \"why\" from 6 if CONDITION`",
            );
        };
        self.advance();
        Ok(size)
    }

    fn severity(&mut self) -> Result<Severity> {
        let severity = match self.peek().text {
            "error" => Severity::Error,
            "warning" => Severity::Warning,
            "note" => Severity::Note,
            _ => return self.expected("a severity", "write `error`, `warning` or `note`"),
        };
        self.advance();
        Ok(severity)
    }

    fn tags(&mut self, tags: &mut Vec<String>) -> Result<()> {
        let help = "write `tags security, memory`";
        loop {
            tags.push(match self.peek().kind {
                Kind::String => self.quoted(help)?.text(),
                _ => self.hyphenated(help)?.text.to_string(),
            });
            let is_tag = matches!(self.peek().kind, Kind::Word | Kind::String)
                && !self.starts_line(self.at)
                && !self.starts_item(self.at);
            if !is_tag && !self.eat(",") {
                return Ok(());
            }
        }
    }

    fn remark(&mut self, keyword: &str) -> Result<Remark> {
        let help =
            format!("name a place in the path with `as $here`, and write `{keyword} $here \"…\"`");
        let action = match keyword {
            "fix" if self.eat("before") => Action::Before,
            "fix" if self.eat("after") => Action::After,
            _ => Action::Replace,
        };
        let place = self.variable(&help)?;
        let about = (keyword != "fix" && self.eat("about"))
            .then(|| self.variable("write a variable of the match: `about #p`"));
        let (about, text) = (about.transpose()?, self.quoted(&help)?);
        let mut fallbacks = Vec::new();
        while keyword != "fix" && self.eat("or") {
            fallbacks.push(self.quoted("write another message: `\"…\" or \"…\"`")?);
        }
        Ok(Remark {
            action,
            place,
            about,
            text,
            fallbacks,
        })
    }
}

fn once<T>(slot: &mut Option<T>, value: T, keyword: Span, help: &str) -> Result<()> {
    match slot.replace(value) {
        Some(_) => keyword.fail("a rule has only one such clause", help),
        None => Ok(()),
    }
}

//! Takes files through every step, and gathers the program or its mistakes.

mod ineffective;
mod model_files;
mod side_conditions;

use rustc_hash::FxHashSet;

use super::core::{FactId, Var};
use super::lower::{Context, Lowerer};
use super::mistake::{MAX_MISTAKES, Mistake, Result, Span, suggest};
use super::names::{EntryId, Files, Names, within_size};
use super::syntax;
use super::tables::Tables;
use super::{
    Diagnostic, Diagnostics, Fact, Input, Loader, Program, Remark, Rule, Schedule, Search, Source,
    check, facts, parse, schedule, template,
};

/// Room for the deepest nesting, whatever the caller's stack.
const STACK_BYTES: usize = 256 << 20;

pub fn compile(input: &Input, loader: &mut Loader) -> std::result::Result<Program, Diagnostics> {
    let roomy = std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
        let running = thread
            .spawn_scoped(scope, || compile_here(input, loader))
            .ok()?;
        Some(
            running
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        )
    });
    roomy.unwrap_or_else(|| compile_here(input, loader))
}

fn compile_here(input: &Input, loader: &mut Loader) -> std::result::Result<Program, Diagnostics> {
    let mut mistakes = Vec::new();
    let mut files = Files::read(input, loader, &mut mistakes);
    let file_count = files.sources.len();
    files
        .sources
        .push(Source::new("query", input.search.unwrap_or_default()));
    files.sources.push(Source::new(
        "--replace",
        input.replacement.unwrap_or_default(),
    ));
    let mut program = Program::default();
    if mistakes.is_empty() {
        let names = Names::gather(&files, input.signature.is_some(), &mut mistakes);
        let plans = facts::plan(&names);
        let mut context = Context::new(&names, &plans, input.signature);
        context.read_code = input.read_code;
        program = Compiler {
            context,
            files: &files,
            tables: Tables::default(),
            mistakes: &mut mistakes,
        }
        .program(input);
    }
    if mistakes.is_empty() {
        program.sources = files.sources[..file_count].to_vec();
        return Ok(program);
    }
    mistakes.sort();
    mistakes.dedup_by_key(|mistake| mistake.span);
    let diagnostic = |Mistake {
                          span,
                          message,
                          help,
                      }| Diagnostic {
        source: files.sources[span.source as usize].clone(),
        span: span.range(),
        message,
        help,
    };
    Err(Diagnostics(
        mistakes
            .into_iter()
            .take(MAX_MISTAKES)
            .map(diagnostic)
            .collect(),
    ))
}

struct Compiler<'c, 'a> {
    context: Context<'a>,
    files: &'a Files,
    tables: Tables,
    mistakes: &'c mut Vec<Mistake>,
}

impl<'a> Compiler<'_, 'a> {
    fn program(mut self, input: &Input) -> Program {
        let names = self.context.names;
        let mut facts: Vec<Fact> = facts::fact_entries(names).map(|id| self.fact(id)).collect();
        self.attempt(|this| this.schedule(&mut facts));
        self.attempt(|this| this.check_counts(&facts));
        let written = self.files.trees[..self.files.given]
            .iter()
            .flat_map(|tree| &tree.rules);
        // A user's rule hides a shipped one of its name, so a new shipped rule breaks no project.
        let is_users = |rule: &&syntax::Rule| names.is_users(rule.span);
        let taken: FxHashSet<_> = written
            .clone()
            .filter(is_users)
            .map(|it| it.name.text)
            .collect();
        let written = written.filter(|it| is_users(it) || !taken.contains(&it.name.text));
        let rules = written
            .clone()
            .filter_map(|rule| self.attempt(|this| this.rule(rule)))
            .collect();
        let search = input
            .search
            .and_then(|_| self.attempt(|this| this.search(input.replacement)));
        if input.search.is_none() {
            self.attempt(|_| check_rule_names(&written.collect::<Vec<_>>()));
        }
        let unused = ineffective::unused_definitions(names, &self.context.used);
        for id in names.ids() {
            if !self.context.used.contains(&id) {
                self.attempt(|this| this.lowerer(names.entry(id).name.span).try_out(id));
            }
        }
        let model_files = self.model_files();
        Program {
            rules,
            search,
            facts,
            model_files,
            unused,
            users_models: ineffective::modelled_functions(names),
            users_arguments: ineffective::modelled_arguments(names),
            sources: Vec::new(),
        }
    }

    fn attempt<T>(&mut self, step: impl FnOnce(&mut Self) -> Result<T>) -> Option<T> {
        if self.context.is_spent() || self.mistakes.len() >= MAX_MISTAKES {
            return None;
        }
        step(self)
            .map_err(|mistake| self.mistakes.push(*mistake))
            .ok()
    }

    fn lowerer(&mut self, span: Span) -> Lowerer<'_, 'a> {
        Lowerer::new(&mut self.context, span)
    }

    fn fact(&mut self, id: EntryId) -> Fact {
        let (names, plans) = (self.context.names, self.context.plans);
        let rows = self.tables.rows(names, id, self.mistakes);
        let clauses = plans[&id].solved.iter().filter_map(|clause| {
            self.attempt(|this| {
                let mut lowerer = this.lowerer(clause.body.span);
                let (head, condition) = lowerer.clause(clause)?;
                check::query(lowerer.finish(), condition, Some(head))
            })
        });
        let entry = names.entry(id);
        Fact {
            name: entry.name.text,
            arity: entry.arity,
            in_library: entry.in_library,
            rows,
            clauses: clauses.collect(),
            schedule: match entry.sort {
                syntax::Sort::Count => Schedule::Count,
                _ => Schedule::Table,
            },
            rank: 0,
        }
    }

    fn schedule(&self, facts: &mut [Fact]) -> Result<()> {
        let names = self.context.names;
        let Err((fact, negated)) = schedule::assign(facts) else {
            return Ok(());
        };
        let entries: Vec<EntryId> = facts::fact_entries(names).collect();
        let [name, negated] =
            [fact, negated].map(|id: FactId| names.entry(entries[id.index()]).name);
        name.span.fail(
            format!("`{}` depends on itself through the negation of `{}`", name.text, negated.text),
            "negate only facts outside the cycle; or key each by `in_function($f)` and read it at a call",
        )
    }

    fn check_counts(&self, facts: &[Fact]) -> Result<()> {
        let names = self.context.names;
        let needs_program =
            |it: &&Fact| matches!(it.schedule, Schedule::Count | Schedule::Stratum { .. });
        let entries = facts::fact_entries(names).zip(facts);
        for (id, count) in entries.filter(|it| it.1.schedule == Schedule::Count) {
            let read = count.clauses.iter().flat_map(|it| &it.facts);
            if let Some(other) = read.map(|it| &facts[it.index()]).find(needs_program) {
                return names.entry(id).name.span.fail(
                    format!(
                        "a count sees one function at a time, and `{}` needs the whole program",
                        other.name
                    ),
                    "test that in the rule which reads the count",
                );
            }
        }
        Ok(())
    }

    fn rule(&mut self, rule: &syntax::Rule) -> Result<Rule> {
        let name = rule.name;
        let Some(body) = &rule.body else {
            return name.span.fail(
                "this rule has no `match`",
                "add `match PATH`, the path that shows the bug",
            );
        };
        let Some(report) = &rule.report else {
            let help = "name a place with `as $here`, and add `report $here \"what is wrong\"`";
            return name.span.fail("this rule has no `report`", help);
        };
        let written = self.context.names.text(rule.span).to_owned();
        let mut lowerer = self.lowerer(body.span);
        let condition = lowerer.condition(body)?;
        let mut head = Vec::new();
        let mut remark = |written| remark(&lowerer, written, &mut head);
        let report = remark(report)?;
        let notes = rule.notes.iter().map(&mut remark).collect::<Result<_>>()?;
        let fixes = rule.fixes.iter().map(&mut remark).collect::<Result<_>>()?;
        let subject = report.about.or_else(|| lowerer.tracked(&condition));
        head.extend(subject.filter(|it| !head.contains(it)));
        let (bound, unchecked) = (lowerer.bound(&condition), lowerer.finish());
        let mut side = |written| self.side_condition(written, &bound, &mut head);
        let doubts = rule.doubts.iter().map(&mut side).collect::<Result<_>>()?;
        let causes = rule.causes.iter().map(&mut side).collect::<Result<_>>()?;
        Ok(Rule {
            name: name.text.to_string(),
            help: rule.help.clone(),
            written,
            severity: rule.severity,
            cwes: rule.cwes.clone(),
            tags: rule.tags.clone(),
            prunes: rule.prunes,
            prunes_guesses: rule.prunes_guesses,
            supersedes: rule
                .supersedes
                .iter()
                .map(|other| other.text.to_string())
                .collect(),
            query: check::query(unchecked, condition, Some(head))?,
            report,
            subject,
            notes,
            fixes,
            doubts,
            causes,
            source: name.span.source as usize,
        })
    }

    fn search(&mut self, replacement: Option<&str>) -> Result<Search> {
        let number = self.files.trees.len();
        let source = &self.files.sources[number];
        within_size(source, number as u32)?;
        let search = parse::search(&source.text, number as u32)?;
        let mut lowerer = self.lowerer(search.body.span);
        let condition = lowerer.condition(&search.body)?;
        let columns = search.head.as_ref().map(|head| {
            head.iter()
                .map(|&variable| lowerer.column(variable))
                .collect()
        });
        let head: Option<Vec<Var>> = Option::transpose(columns)?;
        let start = Span {
            source: number as u32 + 1,
            ..Span::default()
        };
        let mut mentions = Vec::new();
        let template = replacement.map(|text| {
            template::parse(text, start, false, |variable| {
                let var = lowerer.mentioned(variable)?;
                mentions.push((variable, var));
                Ok(var)
            })
        });
        let replacement = template.transpose()?;
        let query = check::query(lowerer.finish(), condition, head)?;
        if let Some((variable, _)) = mentions.iter().find(|(_, var)| !query.head.contains(var)) {
            let help = "list it in the query's head, or write the query without one";
            return variable
                .span
                .fail(format!("the query does not return `{variable}`"), help);
        }
        Ok(Search {
            query,
            has_head: search.head.is_some(),
            replacement,
        })
    }
}

/// Adds the variables that the remark names to `head`.
fn remark(lowerer: &Lowerer, written: &syntax::Remark, head: &mut Vec<Var>) -> Result<Remark> {
    if written.place.is_value {
        let help = "name a step of the path, as in `deref(#p) as $use`, and write that name here";
        return written
            .place
            .span
            .fail("a value is no place in the source", help);
    }
    let mut mention = |variable| {
        let var = lowerer.mentioned(variable)?;
        if !head.contains(&var) {
            head.push(var);
        }
        Ok(var)
    };
    let place = mention(written.place)?;
    let about = written.about.map(&mut mention).transpose()?;
    let mut parse = |it: &syntax::Quoted| template::parse(&it.raw, it.span, true, &mut mention);
    let mut text = parse(&written.text)?;
    text.fallbacks = written.fallbacks.iter().map(parse).collect::<Result<_>>()?;
    Ok(Remark {
        action: written.action,
        place,
        about,
        text,
    })
}

fn check_rule_names(rules: &[&syntax::Rule]) -> Result<()> {
    let mut known = FxHashSet::default();
    for syntax::Rule { name, .. } in rules {
        if !known.insert(name.text) {
            let help = format!(
                "give this one another name; `supersedes {}` silences the other where both report",
                name.text
            );
            return name
                .span
                .fail(format!("there is already a rule `{}`", name.text), help);
        }
    }
    match rules
        .iter()
        .flat_map(|rule| &rule.supersedes)
        .find(|other| !known.contains(&other.text))
    {
        Some(other) => {
            let names = known.iter().map(|name| name.text());
            let help = suggest(other.text.text(), names, "`pathq rules` lists them");
            other
                .span
                .fail(format!("there is no rule `{}`", other.text), help)
        }
        None => Ok(()),
    }
}

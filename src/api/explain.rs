//! How a rule or a search is evaluated.

use std::path::Path;

use crate::api::search::read_graph;
use crate::api::{Query, SearchOptions};
use crate::base::{Error, threads};
use crate::engine::explain;
use crate::query::{Program, Rule, core};
use crate::rules::Rules;
use crate::rules::files::is_shipped;
use crate::workspace::Settings;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Explanation {
    /// The automata, with their class and cost.
    Text,
    Dot,
    Datalog,
}

/// Explains the `match` of the rule `name`.
pub fn explain_rule(rules: &Rules, name: &str, form: Explanation) -> Result<String, Error> {
    let program = &rules.program;
    match program.rules.iter().find(|rule| rule.name == name) {
        Some(rule) if form == Explanation::Text => Ok(format!(
            "{}\n\n{}",
            written(program, rule),
            explain(program, &rule.query, None, form)?
        )),
        Some(rule) => explain(program, &rule.query, None, form),
        None => rules.named(name).map(|_| String::new()),
    }
}

/// A shipped rule comes with the rest of its file, so that a copy compiles.
fn written(program: &Program, rule: &Rule) -> String {
    let source = &program.sources[rule.source];
    if !is_shipped(source) {
        return rule.written.clone();
    }
    let code = source.text.lines().filter(|line| !line.starts_with("///"));
    code.collect::<Vec<_>>().join("\n")
}

/// Explains a search on the `.edges` file `graph`. With none, it is on C if it can be.
pub fn explain_search(
    text: &str,
    graph: Option<&Path>,
    settings: &Settings,
    form: Explanation,
) -> Result<String, Error> {
    let compile = |is_bare| Query::compile(text, settings, SearchOptions::default(), is_bare);
    let (query, why_not_c) = match compile(graph.is_some()) {
        Ok(query) => (query, None),
        Err(error) if graph.is_some() => return Err(error),
        Err(error) => match (compile(true), error.problems().first()) {
            (Ok(query), Some(problem)) => {
                (query, problem.message.lines().next().map(str::to_owned))
            }
            _ => return Err(error),
        },
    };
    let comment = match form {
        Explanation::Text => "",
        Explanation::Dot => "// ",
        Explanation::Datalog => "% ",
    };
    let remark =
        why_not_c.map(|why| format!("{comment}This is for `.edges` graphs only. On C, {why}.\n"));
    Ok(remark.unwrap_or_default() + &explain(&query.program, &query.search.query, graph, form)?)
}

fn explain(
    program: &Program,
    query: &core::Query,
    graph: Option<&Path>,
    form: Explanation,
) -> Result<String, Error> {
    threads::on_deep_stack(|| {
        let graph = graph.map(read_graph).transpose()?;
        match form {
            Explanation::Text => Ok(explain::describe(program, query)),
            Explanation::Dot => Ok(explain::dot(program, query)),
            Explanation::Datalog => {
                explain::datalog(program, query, graph.as_ref()).map_err(Error::new)
            }
        }
    })?
}

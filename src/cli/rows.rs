//! The rows of a search, in each format.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::{Value, json};

use super::args::{RowFormat, Search};
use super::output;
use crate::api::{Answer, Binding, Row};
use crate::base::Error;
use crate::report::format::text::{Label, write_labels};
use crate::report::format::write_json_line;
use crate::report::style::BOLD;
use crate::report::{Severity, Sources, escape};

pub fn write_answer(args: &Search, answer: &Answer, sources: &Sources) -> Result<(), Error> {
    output::write(args.destination.output.as_deref(), |out| {
        let mut rows = answer.rows.iter();
        match args.format {
            _ if args.count => writeln!(out, "{}", answer.count),
            RowFormat::Edges => out.write_all(escape::lines(&answer.edges).as_bytes()),
            RowFormat::Json => rows.try_for_each(|row| write_json_line(&JsonRow::from(row), out)),
            RowFormat::Concise => rows.try_for_each(|row| write_line(row, out)),
            RowFormat::Text => rows.try_for_each(|row| write_in_source(row, sources, out)),
        }
    })
}

fn write_line(row: &Row, out: &mut dyn Write) -> io::Result<()> {
    if let Some(location) = &row.location {
        write!(out, "{BOLD}{}:{BOLD:#} ", escape::place(location))?;
    }
    let bindings = if row.bindings.is_empty() {
        "match".to_owned()
    } else {
        describe(row)
    };
    writeln!(out, "{}", escape::one_line(&bindings))
}

fn write_in_source(row: &Row, sources: &Sources, out: &mut dyn Write) -> io::Result<()> {
    let Some(location) = &row.location else {
        return write_line(row, out);
    };
    let label = Label {
        location,
        text: describe(row),
        is_primary: true,
    };
    let origin = (location, row.function.as_deref().unwrap_or_default());
    write_labels(origin, Severity::Note, &[label], sources, out)?;
    writeln!(out)
}

fn describe(row: &Row) -> String {
    let bindings = row.bindings.iter().map(|(name, binding)| match binding {
        Binding::Unbound => format!("{name} is unbound"),
        Binding::Text(text) => format!("{name} = {text}"),
        Binding::Run(terms) => format!("{name} = ({})", terms.join(", ")),
        Binding::Paths(paths) => {
            let paths: Vec<String> = paths.iter().map(|vertices| vertices.join(" ")).collect();
            format!("{name} = [{}]", paths.join(", "))
        }
    });
    bindings.collect::<Vec<_>>().join(", ")
}

#[derive(Serialize)]
struct JsonRow<'a> {
    #[serde(serialize_with = "as_object")]
    bindings: &'a [(String, Binding)],
    #[serde(flatten)]
    place: Option<JsonPlace>,
    #[serde(skip_serializing_if = "Option::is_none")]
    function: Option<&'a str>,
}

#[derive(Serialize)]
struct JsonPlace {
    path: String,
    line: u32,
    column: u32,
}

fn as_object<S: serde::Serializer>(
    bindings: &&[(String, Binding)],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    let value = |binding: &Binding| match binding {
        Binding::Unbound => Value::Null,
        Binding::Text(text) => json!(text),
        Binding::Run(terms) => json!(terms),
        Binding::Paths(paths) => json!(paths),
    };
    serializer.collect_map(bindings.iter().map(|(name, it)| (name, value(it))))
}

impl<'a> From<&'a Row> for JsonRow<'a> {
    fn from(row: &'a Row) -> Self {
        let place = row.location.as_ref().map(|at| JsonPlace {
            path: escape::slashed(&at.path),
            line: at.line,
            column: at.column,
        });
        Self {
            bindings: &row.bindings,
            place,
            function: row.function.as_deref(),
        }
    }
}

//! `pathq graph`.

use super::args::{DrawingFormat, Global, Graph};
use super::{Outcome, Status, output, progress, settings};
use crate::api::{GraphFormat, Project};
use crate::base::Error;
use crate::report::escape;
use crate::rules::Rules;

pub fn run(args: &Graph, global: &Global) -> Outcome {
    let format = match (args.format, args.findings) {
        (Some(DrawingFormat::Dot), _) | (None, true) => GraphFormat::Dot,
        (Some(_), true) => {
            return Err(Error::new(
                "`--findings` draws into DOT; leave out `--format`",
            ));
        }
        (Some(DrawingFormat::Edges) | None, _) => GraphFormat::Edges,
        (Some(DrawingFormat::States), _) => GraphFormat::States,
        (Some(DrawingFormat::Summary), _) => GraphFormat::Summary,
    };
    let paths = std::slice::from_ref(&args.file);
    let settings = settings::resolve(paths, &[global, &args.choice, &args.reading])?;
    let mut project = Project::open(paths, &settings)?;
    let mut findings = Vec::new();
    if args.findings {
        let rules = Rules::load(&settings)?;
        findings = progress::showing(&mut project, |project| project.check_all(&rules))?.findings;
        crate::report::selection::drop_below(settings.least_confidence(), &mut findings);
    }
    let (file, function) = (&args.file, args.function.as_deref());
    let drawing = match format {
        GraphFormat::Edges | GraphFormat::Dot => {
            project.graph(file, function, format, &findings)?
        }
        _ => project.analysis_of(file, function, format, &Rules::load(&settings)?)?,
    };
    output::write(args.destination.output.as_deref(), |out| {
        out.write_all(escape::lines(&drawing.text).as_bytes())
    })?;
    output::notices(&drawing.notices);
    Ok(Status::Success)
}

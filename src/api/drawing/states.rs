//! What the analysis knows of one file's functions, as text: their states, or their summaries.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use super::{choose, title};
use crate::analysis::{Analyzer, KeptResults};
use crate::api::{Drawing, GraphFormat, Project, Session};
use crate::base::Error;
use crate::engine::{Engine, Options};
use crate::program::BodyId;
use crate::rules::Rules;

impl Project {
    /// Of the functions of `file`, or of the one named, with the models of `rules`.
    pub(crate) fn analysis_of(
        &mut self,
        file: &Path,
        function: Option<&str>,
        format: GraphFormat,
        rules: &Rules,
    ) -> Result<Drawing, Error> {
        let session = &mut self.session;
        self.pool
            .install(|| session.analysis_of(file, function, format, rules))
    }
}

impl Session {
    fn analysis_of(
        &mut self,
        path: &Path,
        function: Option<&str>,
        format: GraphFormat,
        rules: &Rules,
    ) -> Result<Drawing, Error> {
        self.load()?;
        let absolute = self.files.layout.absolute(path);
        self.program.lower(
            |file, _, _| file.is_root || file.path == absolute,
            &self.progress,
        );
        self.program.link(rules.models());
        self.program.connect_all();
        let program = &self.program;
        let file = program.files.at(&absolute);
        let file = file.ok_or_else(|| Error::about(path, "it is not a C file"))?;
        choose(&program.lowered[file.id].outline.functions, function, file)?;

        let is_wanted = |id: BodyId| {
            let name = program.definition(id.definition).name;
            id.definition.file == file.id && function.is_none_or(|it| it == name.text())
        };
        let engine = Engine::new(&rules.program, Options::default());
        let counts = Default::default();
        let analyzer = Analyzer::new(
            program,
            engine,
            (Vec::new(), &counts),
            self.flow_options(),
            &self.progress,
        )?;
        let texts = Mutex::new(BTreeMap::new());
        let results = analyzer.finish(is_wanted, &KeptResults::default(), &|id, body| {
            let configurations = program.bodies_of(id.definition).count();
            let title = title(
                body.function.name,
                id.configuration as usize + 1,
                configurations,
            );
            let text = match format {
                GraphFormat::States => format!("# {title}\n{}", body.exploration().states_text()),
                _ => format!("# {title}\n{}", body.summary),
            };
            let mut texts = texts.lock().unwrap_or_else(PoisonError::into_inner);
            texts.insert((id.definition.index, id.configuration), text);
            Vec::new()
        });
        let texts = texts.into_inner().unwrap_or_else(PoisonError::into_inner);
        Ok(Drawing {
            text: texts.into_values().collect::<Vec<_>>().join("\n"),
            notices: self
                .coverage(&results, &[file], Some(&absolute))
                .sorted()
                .notices,
        })
    }
}

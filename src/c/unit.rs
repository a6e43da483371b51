//! A translation unit that is read on demand: first its outline, then any of its functions.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::lower::{add_data, lower};
use super::parse::{Goal, ParseContext};
use super::pre::{Configuration, Cover, Macro, MacroEnvironment, Mention, ReadRequest, Strategy};
use super::program::Compilation;
use super::{Definition, FileId, Header, Lowered, Problem, Program, Reason, Status};
use crate::graph::{Span, Symbol, Type};

/// Two branches may not parse together although their conditions allow it, and a branch may hold
/// prose that is meant to stop a compiler. So if the first strategy gives a syntax error, the others
/// are tried.
const STRATEGIES: [Strategy; 3] = [Strategy::Eager, Strategy::Careful, Strategy::Faithful];

/// A reader of one file, for one thread. It remembers the macros and declarations that it has
/// looked up, so use the same one for the outline and the functions where that is possible.
pub struct Unit<'p> {
    pub(super) files: Compilation<'p>,
    pub(super) file: FileId,
    /// Each jump and each label gets a `skip` edge, for patterns to stand on.
    pub keeps_jumps: bool,
    /// Which of the file's instantiations is being read.
    instantiation: u32,
    context: Option<Box<ParseContext<'p>>>,
    /// The functions of the latest item that have not been asked for yet.
    waiting: (u32, FxHashMap<Symbol, Lowered>),
    /// For a name, the identifiers that are known not to expand to anything that holds it.
    harmless: FxHashMap<Symbol, FxHashSet<Symbol>>,
}

impl Program {
    /// The spans of the file's functions and declarations, as far as they are C.
    pub fn items(&self, file: FileId) -> impl Iterator<Item = Span> {
        let spans = self.source(file).index.items.iter().map(|it| it.span);
        spans.filter(move |&it| !self.is_cpp_at(file, it))
    }
}

impl<'p> Unit<'p> {
    pub(super) fn new(program: &'p Program, file: FileId) -> Self {
        Self::of_instantiation(program, file, 0)
    }

    fn of_instantiation(program: &'p Program, file: FileId, instantiation: u32) -> Self {
        let chain = &program.instantiations(file).chains[instantiation as usize];
        Self {
            files: Compilation::of(program, chain[0].file),
            file,
            keeps_jumps: false,
            instantiation,
            context: None,
            waiting: Default::default(),
            harmless: Default::default(),
        }
    }

    pub(super) fn instantiate(&mut self, instantiation: u32) {
        if instantiation != self.instantiation {
            *self = Self {
                keeps_jumps: self.keeps_jumps,
                ..Self::of_instantiation(self.files.program, self.file, instantiation)
            };
        }
    }

    pub(super) fn context(&mut self, configuration: &Configuration) -> &mut ParseContext<'p> {
        let context = self.context.get_or_insert_with(|| {
            let chains = &self.files.program.instantiations(self.file).chains;
            let chain = &chains[self.instantiation as usize];
            Box::new(ParseContext::new(MacroEnvironment::new(self.files, chain)))
        });
        context.configure(configuration);
        context
    }

    pub(super) fn default_environment(&mut self) -> &mut MacroEnvironment<'p> {
        &mut self.context(&Configuration::default()).environment
    }

    pub(super) fn cover(&mut self, spans: &[Span], strategy: Strategy) -> Cover {
        self.default_environment().cover(spans, strategy)
    }

    pub fn lower(&mut self, definition: &Definition) -> Lowered {
        self.instantiate(definition.instantiation);
        if self.waiting.0 != definition.item || !self.waiting.1.contains_key(&definition.name) {
            match self.lower_item(definition.item) {
                Ok(all) => self.waiting = (definition.item, all),
                Err(problem) => {
                    return Lowered {
                        status: Status::Skipped(problem),
                        ..Lowered::default()
                    };
                }
            }
        }
        // The branches of its body may change the macro that makes a function's name.
        let waiting = &mut self.waiting.1;
        let only = waiting
            .keys()
            .next()
            .filter(|_| waiting.len() == 1)
            .copied();
        let mut lowered = waiting.remove(&only.unwrap_or(definition.name));
        if let Some(lowered) = &mut lowered {
            for graph in &mut lowered.graphs {
                graph.name = definition.name;
            }
            if let (Status::Parsed, Some(problem)) =
                (&lowered.status, self.missing_include(definition))
            {
                lowered.status = Status::Partial(problem);
            }
            // What is wrong with it in earnest is reported for the instantiation.
            if definition.lacks_arguments {
                lowered.status = Status::Parsed;
            }
        }
        lowered.unwrap_or_else(|| {
            let problem = Problem {
                span: definition.span,
                reason: Reason::Syntax,
            };
            Lowered {
                status: Status::Skipped(problem),
                ..Lowered::default()
            }
        })
    }

    /// An `#include` among a function's statements whose file is not there.
    fn missing_include(&self, definition: &Definition) -> Option<Problem> {
        let source = self.files.source(self.file);
        let includes = &source.index.includes;
        let first = includes.partition_point(|it| it.span.start < definition.span.start);
        let mut within = (includes[first..].iter().zip(&source.includes[first..]))
            .take_while(|(it, _)| it.span.start < definition.span.end);
        let (missing, _) = within.find(|(it, target)| {
            let is_system = matches!(it.header, Header::Spelled { angled: true, .. });
            target.is_none() && it.is_nested && !is_system
        })?;
        Some(Problem {
            span: missing.span,
            reason: Reason::MissingInclude,
        })
    }

    fn lower_item(&mut self, number: u32) -> Result<FxHashMap<Symbol, Lowered>, Problem> {
        let spans = [self.files.index(self.file).items[number as usize].span];
        let is_clean = |all: &FxHashMap<Symbol, Lowered>| {
            !all.is_empty() && all.values().all(|it| it.status == Status::Parsed)
        };
        let request = ReadRequest::new(self.file, &spans);
        let eager = self.cover(&spans, STRATEGIES[0]);
        let first = self.lower_in(&eager, number, request)?;
        if is_clean(&first) {
            return Ok(first);
        }
        for &strategy in &STRATEGIES[1..] {
            let other = self.cover(&spans, strategy);
            if other.configurations != eager.configurations
                && let Some(all) = self.lower_in(&other, number, request).ok().filter(is_clean)
            {
                return Ok(all);
            }
        }
        let request = ReadRequest {
            guesses_switches: true,
            ..request
        };
        let guessed = self.lower_in(&eager, number, request);
        Ok(guessed.ok().filter(is_clean).unwrap_or(first))
    }

    fn lower_in(
        &mut self,
        cover: &Cover,
        number: u32,
        request: ReadRequest,
    ) -> Result<FxHashMap<Symbol, Lowered>, Problem> {
        let keeps_jumps = self.keeps_jumps;
        let left_out = cover.left_out.map(|span| Problem {
            span,
            reason: Reason::TooManyConfigurations,
        });
        let mut all: FxHashMap<Symbol, Lowered> = FxHashMap::default();
        for configuration in &cover.configurations {
            let context = self.context(configuration);
            context.environment.ledger.take();
            let tree = context.parse(request, number, Goal::Bodies)?;
            let assumed = context.environment.ledger.take();
            for function in &tree.ast.functions {
                let span = function.definition.span;
                let graph = lower(&tree, function, &mut context.types, keeps_jumps);
                let lowered = all.entry(function.definition.name).or_default();
                lowered
                    .graphs
                    .push(graph.map_err(|reason| Problem { span, reason })?);
                add_data(
                    &tree.ast,
                    &tree.ast.statics[function.statics.clone()],
                    &context.types,
                    &mut lowered.data,
                );
                lowered.data.deduplicate();
                lowered.assumed |= assumed;
                let problem = function
                    .problem
                    .or(tree.ast.problems.first().copied())
                    .or(left_out);
                if let (Status::Parsed, Some(problem)) = (&lowered.status, problem) {
                    lowered.status = Status::Partial(problem);
                }
            }
            context.recycle(tree);
        }
        Ok(all)
    }

    /// Calls `read` on each definition, in parallel if there are many, and keeps their order.
    pub fn map<T: Send>(
        &mut self,
        definitions: &[Definition],
        read: impl Fn(&mut Self, &Definition) -> T + Sync,
    ) -> Vec<T> {
        const BATCH: usize = 400;
        if definitions.len() <= BATCH {
            return definitions.iter().map(|each| read(self, each)).collect();
        }
        let (program, file, read) = (self.files.program, self.file, &read);
        // The functions of one item are lowered together, so they stay in one batch.
        let mut size = 0;
        let batches: Vec<_> = definitions
            .chunk_by(|one, next| {
                size += 1;
                let is_full = size >= BATCH && one.item != next.item;
                if is_full {
                    size = 0;
                }
                !is_full
            })
            .collect();
        let batches = batches.into_par_iter().flat_map_iter(|batch| {
            let mut unit = Self::new(program, file);
            batch.iter().map(move |each| read(&mut unit, each))
        });
        batches.collect()
    }

    /// Each `#define` of `name` that the file may see, in any configuration.
    pub fn definitions(&mut self, name: Symbol) -> Vec<&'p Macro> {
        let environment = self.default_environment();
        let lines = environment.macro_lines(name);
        lines.filter_map(|it| environment.definition(it)).collect()
    }

    /// The type of what `name` is at file scope before `offset`, and whether the name is that type.
    pub fn declared(&mut self, name: Symbol, offset: u32) -> Option<(Option<Type>, bool)> {
        let file = self.file;
        self.context(&Configuration::default())
            .declared(name, file, offset)
    }

    /// False only if the definition, however it is expanded, does not hold the identifier.
    pub fn may_mention(&mut self, definition: &Definition, name: Symbol) -> bool {
        self.instantiate(definition.instantiation);
        let spans = [self.files.index(self.file).items[definition.item as usize].span];
        let mut harmless = self.harmless.remove(&name).unwrap_or_default();
        let mention = self
            .default_environment()
            .mention(spans[0], name, &mut harmless);
        self.harmless.insert(name, harmless);
        if mention != Mention::ByPasting {
            return mention == Mention::Maybe;
        }
        let (request, mut seen) = (ReadRequest::new(self.file, &spans), FxHashSet::default());
        let covers = STRATEGIES.map(|strategy| self.cover(&spans, strategy).configurations);
        let mut configurations = covers.iter().flatten().filter(|&it| seen.insert(it));
        configurations
            .any(|it| self.context(it).expand(request, |it| it.mentions(name)) != Some(false))
    }
}

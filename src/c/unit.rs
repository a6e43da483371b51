//! Reads one file: first its outline, then any of its functions.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::index::{Key, Piece};
use super::lower::{add_data, lower};
use super::parse::{Context, Goal};
use super::pre::{Configuration, Cover, Macro, Mention, Request, Strategy, View};
use super::program::Files;
use super::token::join;
use super::{Definition, FileId, Lowered, Outline, Problem, Reason, Status};
use crate::graph::{Span, Symbol};

/// Branches may exclude each other without saying so, or be there only to stop a compiler. So
/// where the first of these gives code that is not understood, the others are tried.
const STRATEGIES: [Strategy; 3] = [Strategy::Eager, Strategy::Careful, Strategy::Faithful];

/// A reader of one file, for one thread. It remembers the macros and declarations that it has
/// looked up, so use the same one for the outline and the functions where that is possible.
pub struct Unit<'p> {
    files: Files<'p>,
    file: FileId,
    context: Option<Box<Context<'p>>>,
    /// The functions of the latest piece that have not been asked for yet.
    waiting: (u32, FxHashMap<Symbol, Lowered>),
    /// For a name, the identifiers that are known not to expand to anything that holds it.
    harmless: FxHashMap<Symbol, FxHashSet<Symbol>>,
}

impl<'p> Unit<'p> {
    pub(super) fn new(files: Files<'p>, file: FileId) -> Self {
        let (waiting, harmless) = Default::default();
        Self {
            files,
            file,
            context: None,
            waiting,
            harmless,
        }
    }

    fn context(&mut self, configuration: &Configuration) -> &mut Context<'p> {
        let new = || Box::new(Context::new(View::new(self.files, self.file)));
        let context = self.context.get_or_insert_with(new);
        context.configure(configuration);
        context
    }

    fn default_view(&mut self) -> &mut View<'p> {
        &mut self.context(&Configuration::default()).view
    }

    fn cover(&mut self, spans: &[Span], strategy: Strategy) -> Cover {
        self.default_view().cover(spans, strategy)
    }

    /// C++ is left out.
    pub fn outline(&mut self) -> Outline {
        let source = self.files.source(self.file);
        let is_c = |span: Span| !source.is_cpp_at(span.start);
        let problems = source.index.problems.iter().filter(|it| is_c(it.span));
        let mut outline = Outline {
            problems: problems.copied().collect(),
            ..Outline::default()
        };
        for (number, piece) in (0..).zip(&source.index.pieces) {
            if !piece.only_declares && is_c(piece.span) {
                self.outline_piece(number, piece, &mut outline);
            }
        }
        if self.is_fragment() {
            outline
                .problems
                .retain(|problem| problem.reason != Reason::Syntax);
        }
        outline.data.deduplicate();
        outline.problems.sort_by_key(|problem| problem.span);
        outline.problems.dedup();
        outline
    }

    /// Whether the file is included in the middle of a declaration, and is read as part of that.
    fn is_fragment(&self) -> bool {
        let Some(host) = self
            .files
            .program
            .host(self.file)
            .map(|host| self.files.source(host))
        else {
            return false;
        };
        let mut includes = host.index.includes.iter().zip(&host.includes);
        !self.files.index(self.file).has_guard
            && includes.any(|(include, &target)| {
                target == Some(self.file) && host.index.piece_at(include.span.start).is_some()
            })
    }

    fn outline_piece(&mut self, number: u32, piece: &Piece, outline: &mut Outline) {
        let (file, spans) = (self.file, piece.head());
        let mut numbers = FxHashMap::default();
        for configuration in self.cover(&spans, Strategy::Eager).configurations {
            let context = self.context(&configuration);
            let mut tree = match context.parse(Request::new(file, &spans), number, Goal::Outline) {
                Ok(tree) => tree,
                Err(problem) => return outline.problems.push(problem),
            };
            let ast = &mut tree.ast;
            add_data(ast, &ast.statics, &context.types, &mut outline.data);
            outline.problems.append(&mut ast.problems);
            let definitions: SmallVec<[_; 1]> =
                ast.functions.drain(..).map(|it| it.definition).collect();
            context.recycle(tree);
            let text = context.view.text(file);
            for mut definition in definitions {
                let at = *numbers
                    .entry(definition.name)
                    .or_insert(outline.functions.len());
                if let Some(known) = outline.functions.get_mut(at) {
                    known.span = join(known.span, definition.span);
                } else {
                    definition.is_stand_in =
                        definition.is_static && self.has_alternative(&definition, &text);
                    outline.functions.push(definition);
                }
            }
        }
    }

    /// Whether another branch of an `#if` around the definition declares its name, not `static`.
    fn has_alternative(&self, definition: &Definition, text: &str) -> bool {
        let index = self.files.index(self.file);
        let region = index.region(index.region_at(definition.span.start));
        let is_elsewhere = |at| region.has_in_other_branch(at);
        let is_external = |at: u32| {
            let start = index
                .piece_at(at)
                .map_or(at, |piece| index.pieces[piece as usize].span.start);
            !text[start as usize..at as usize].contains("static")
        };
        !region.always
            && (index
                .entries(Key::ordinary(definition.name))
                .any(|at| is_elsewhere(at) && is_external(at))
                || index
                    .entries(Key::of_macro(definition.name))
                    .any(|line| is_elsewhere(index.macros[line as usize].start)))
    }

    pub fn lower(&mut self, definition: &Definition) -> Lowered {
        if self.waiting.0 != definition.piece || !self.waiting.1.contains_key(&definition.name) {
            match self.lower_piece(definition.piece) {
                Ok(all) => self.waiting = (definition.piece, all),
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
        lowered
            .iter_mut()
            .flat_map(|it| &mut it.graphs)
            .for_each(|graph| graph.name = definition.name);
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

    fn lower_piece(&mut self, number: u32) -> Result<FxHashMap<Symbol, Lowered>, Problem> {
        let spans = [self.files.index(self.file).pieces[number as usize].span];
        let is_clean = |all: &FxHashMap<Symbol, Lowered>| {
            !all.is_empty() && all.values().all(|it| it.status == Status::Parsed)
        };
        let request = Request::new(self.file, &spans);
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
        let request = Request {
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
        request: Request,
    ) -> Result<FxHashMap<Symbol, Lowered>, Problem> {
        let left_out = cover.left_out.map(|span| Problem {
            span,
            reason: Reason::TooManyConfigurations,
        });
        let mut all: FxHashMap<Symbol, Lowered> = FxHashMap::default();
        for configuration in &cover.configurations {
            let context = self.context(configuration);
            let tree = context.parse(request, number, Goal::Bodies)?;
            for function in &tree.ast.functions {
                let span = function.definition.span;
                let graph = lower(&tree, function, &mut context.types);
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
        let (files, file, read) = (self.files, self.file, &read);
        // The functions of one piece are lowered together, so they stay in one batch.
        let mut size = 0;
        let batches: Vec<_> = definitions
            .chunk_by(|one, next| {
                size += 1;
                let is_full = size >= BATCH && one.piece != next.piece;
                if is_full {
                    size = 0;
                }
                !is_full
            })
            .collect();
        let batches = batches.into_par_iter().flat_map_iter(|batch| {
            let mut unit = Self::new(files, file);
            batch.iter().map(move |each| read(&mut unit, each))
        });
        batches.collect()
    }

    /// Each `#define` of `name` that the file may see, in any configuration.
    pub fn definitions(&mut self, name: Symbol) -> Vec<&'p Macro> {
        let view = self.default_view();
        let lines = view.macro_lines(name);
        lines.filter_map(|it| view.definition(it)).collect()
    }

    /// False only if the definition, however it is expanded, does not hold the identifier.
    pub fn may_mention(&mut self, definition: &Definition, name: Symbol) -> bool {
        let spans = [self.files.index(self.file).pieces[definition.piece as usize].span];
        let mut harmless = self.harmless.remove(&name).unwrap_or_default();
        let mention = self.default_view().mention(spans[0], name, &mut harmless);
        self.harmless.insert(name, harmless);
        if mention != Mention::ByPasting {
            return mention == Mention::Maybe;
        }
        let (request, mut seen) = (Request::new(self.file, &spans), FxHashSet::default());
        let covers = STRATEGIES.map(|strategy| self.cover(&spans, strategy).configurations);
        let mut configurations = covers.iter().flatten().filter(|&it| seen.insert(it));
        configurations.any(|it| self.context(it).expands_to(request, name))
    }
}

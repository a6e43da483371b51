//! One version of a program's text: makes the signatures of its findings, and says whether the code
//! of an old finding still stands in it.

use std::cell::{OnceCell, RefCell};
use std::collections::VecDeque;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::OldFinding;
use super::sketch::{self, AccessPath, Exits, Key, Signature, Sketch};
use super::statements::{Role, Statements, hash_name, tokenize};
use crate::report::{Finding, Location, byte_range};
use crate::source::Source;

/// Findings come sorted by file, so only the last few files are worth keeping.
const MAX_FILES_KEPT: usize = 32;
/// Of a statement's look-alikes, this many are compared with an old finding.
const MAX_RIVALS: usize = 32;
const MAX_VARIABLES_TRIED: usize = 12;

type Load<'a> = Box<dyn Fn(&Path) -> Option<Arc<Source>> + 'a>;

pub struct Code<'a> {
    load: Load<'a>,
    own_functions: FxHashSet<u32>,
    recent: RefCell<VecDeque<(PathBuf, Rc<File>)>>,
}

pub struct File {
    source: Arc<Source>,
    statements: Statements,
    /// By the function's first statement.
    indexes: RefCell<FxHashMap<usize, Rc<FunctionIndex>>>,
    /// The functions by the hashes of the names in their heads, and of their heads.
    by_head: OnceCell<FxHashMap<u32, Vec<Range<usize>>>>,
}

struct FunctionIndex {
    body: Vec<u8>,
    look_alikes: FxHashMap<Key, Vec<usize>>,
}

/// What has become of the function of an old finding.
pub struct Home<'a> {
    file: &'a File,
    definitions: &'a [Range<usize>],
}

/// A statement of a file, and the variable that a finding there is about.
pub struct Site {
    pub statement: usize,
    variable: AccessPath,
}

/// A finding of this version.
pub struct Located {
    pub signature: Signature,
    pub place: Site,
    pub cause: Option<Site>,
    /// What its place does with its variable, as in [`Signature::later_uses`].
    pub own_use: Option<u8>,
    /// The `return` at which its path ends, as in [`Exits`].
    pub own_exit: Option<u8>,
}

impl<'a> Code<'a> {
    /// `functions` are the names that the program defines. `load` takes a path as findings spell it.
    pub fn new<'n>(
        functions: impl Iterator<Item = &'n str>,
        load: impl Fn(&Path) -> Option<Arc<Source>> + 'a,
    ) -> Self {
        Self {
            load: Box::new(load),
            own_functions: functions.map(|it| hash_name(it.as_bytes())).collect(),
            recent: RefCell::default(),
        }
    }

    pub(super) fn file(&self, path: &Path) -> Option<Rc<File>> {
        let mut recent = self.recent.borrow_mut();
        if let Some((_, file)) = recent.iter().find(|it| it.0.as_os_str() == path) {
            return Some(file.clone());
        }
        let source = (self.load)(path)?;
        let file = Rc::new(File {
            statements: Statements::new(source.text(), &self.own_functions),
            source,
            indexes: RefCell::default(),
            by_head: OnceCell::new(),
        });
        recent.truncate(MAX_FILES_KEPT - 1);
        recent.push_front((path.to_owned(), file.clone()));
        Some(file)
    }

    /// Whether a function that `old` called is gone, and `new` calls one of the program's own.
    pub(super) fn is_callee_renamed(&self, old: &Sketch, new: &Sketch) -> bool {
        !self.own_functions.contains(&old.callee()) && self.own_functions.contains(&new.callee())
    }

    /// Whether the code of `old` still stands, but calls a function that has left the program.
    pub fn lacks_callee(&self, old: &OldFinding) -> bool {
        let (Some(signature), Some(file)) = (&old.signature, self.file(&old.path)) else {
            return false;
        };
        let home = file.home(&old.function, signature);
        let mut statements = home
            .iter()
            .flat_map(|it| it.definitions)
            .flat_map(Range::clone);
        statements.any(|at| {
            let mut sketches = signature.cause.iter().chain([&signature.place]);
            let mut tokens = file.statements.tokens(at).iter();
            sketches.any(|it| it.differs_in_own_callees(file.statements.all[at].hashes))
                && tokens.any(|it| it.role == Role::Callee { is_own: false })
        })
    }

    /// `None` for a finding that lies in no function.
    pub fn signature(&self, finding: &Finding) -> Option<Signature> {
        Some(self.locate(finding)?.signature)
    }

    pub(super) fn locate(&self, finding: &Finding) -> Option<Located> {
        let path = Some(&finding.location.path).filter(|_| !finding.function.is_empty())?;
        let file = self.file(path)?;
        let code = &file.statements;
        let site = |location: &Location, subject: &str| {
            let offset = byte_range(&file.source, location).start;
            let statement = code.at(offset).filter(|_| location.path == *path)?;
            let subject = tokenize(subject, &self.own_functions);
            let variable = sketch::variable_of(&subject, code.tokens(statement), offset);
            Some(Site {
                statement,
                variable,
            })
        };
        let identity = &finding.identity;
        let place = site(&finding.location, &identity.subject)?;
        let cause = identity
            .cause
            .as_ref()
            .and_then(|(at, about)| site(at, about));
        let (at, variable) = (place.statement, &place.variable);
        let function = code.function_of(at);
        let later_uses = cause
            .as_ref()
            .map(|_| sketch::later_sample(code, at, variable));
        let last_step = finding.trace.iter().rfind(|it| it.depth == 0);
        let end = last_step.filter(|it| it.location != finding.location);
        let end = end.and_then(|it| site(&it.location, ""));
        Some(Located {
            own_exit: end
                .as_ref()
                .and_then(|it| sketch::exit_hash(code, it.statement)),
            signature: Signature {
                body: file.index(&function).body.clone(),
                head: sketch::head_hash(code, &function),
                place: file.sketch(&place),
                cause: cause.as_ref().map(|it| file.sketch(it)),
                later_uses: later_uses.unwrap_or_default(),
                exits: end.map(|_| Exits::new(code, at, variable)),
            },
            own_use: sketch::use_of(code, at, variable).map(|it| it as u8),
            place,
            cause,
        })
    }
}

impl File {
    fn index(&self, function: &Range<usize>) -> Rc<FunctionIndex> {
        let make = || {
            let mut look_alikes = FxHashMap::<Key, Vec<usize>>::default();
            for at in function.clone() {
                for key in sketch::look_alike_keys(&self.statements, at) {
                    look_alikes.entry(key).or_default().push(at);
                }
            }
            let body = sketch::body_sample(&self.statements, function.clone());
            Rc::new(FunctionIndex { body, look_alikes })
        };
        let mut indexes = self.indexes.borrow_mut();
        indexes.entry(function.start).or_insert_with(make).clone()
    }

    fn sketch(&self, site: &Site) -> Sketch {
        let mut sketch = Sketch::new(&self.statements, site.statement, &site.variable);
        let index = self.index(&self.statements.function_of(site.statement));
        sketch.look_alikes = (sketch.look_alike_keys()).map(|key| index.like(key).len() as u32);
        sketch
    }

    /// The statement of `site`'s function that is `old` rather than `site` is: one that resembles
    /// it more, among look-alikes of which there are more than there used to be beside it.
    pub fn rival(
        &self,
        old: &Sketch,
        (site, new): (&Site, &Sketch),
        is_taken: impl Fn(usize) -> bool,
    ) -> Option<usize> {
        let (code, to_beat) = (&self.statements, old.score(new));
        if to_beat == old.score(old) {
            return None;
        }
        let index = self.index(&code.function_of(site.statement));
        let levels = old.look_alike_keys().into_iter().zip(old.look_alikes);
        let rivals = levels.flat_map(|(key, count)| {
            let like = index.like(key);
            let others = like.len() - usize::from(like.binary_search(&site.statement).is_ok());
            let like = if others >= count as usize { like } else { &[] };
            let free = like
                .iter()
                .filter(|&&it| it != site.statement && !is_taken(it));
            free.take(MAX_RIVALS)
        });
        let score = |at: usize| {
            let variables = sketch::paths_in(code.tokens(at)).take(MAX_VARIABLES_TRIED);
            let variables = variables.chain([AccessPath::new()]);
            variables
                .map(|it| old.score(&Sketch::new(code, at, &it)))
                .max()
        };
        let (best, at) = rivals.map(|&at| (score(at), at)).max()?;
        (best > Some(to_beat)).then_some(at)
    }

    /// The function of an old finding, if the file still has it.
    pub fn home(&self, function: &str, old: &Signature) -> Option<Home<'_>> {
        let code = &self.statements;
        let by_head = self.by_head.get_or_init(|| {
            let mut by_head = FxHashMap::<u32, Vec<_>>::default();
            for (head, function) in (0..code.all.len()).map(|at| (at, code.function_of(at))) {
                if head == function.start {
                    let callees = code.tokens(head).iter().filter(|it| it.is_callee());
                    let text = u16::from_le_bytes(sketch::head_hash(code, &function));
                    // Only a head that does not name its function is looked up by its text.
                    let is_named = callees
                        .clone()
                        .any(|it| it.role == Role::Callee { is_own: true });
                    for key in callees
                        .map(|it| it.hash)
                        .chain((!is_named).then_some(text.into()))
                    {
                        by_head.entry(key).or_default().push(function.clone());
                    }
                }
            }
            by_head
        });
        let keys = [
            hash_name(function.as_bytes()),
            u16::from_le_bytes(old.head).into(),
        ];
        let definitions = keys.iter().find_map(|key| by_head.get(key))?;
        Some(Home {
            file: self,
            definitions,
        })
    }

    /// Whether the variable of `old` is still in scope at `site`, and so was not renamed.
    pub fn sees_variable(&self, old: &Sketch, site: &Site) -> bool {
        let code = &self.statements;
        let function = code.function_of(site.statement);
        let in_scope = function.filter(|&it| code.block_of(it).contains(&site.statement));
        let mut paths = in_scope.flat_map(|it| sketch::paths_in(code.tokens(it)));
        paths.any(|it| sketch::variable_hash(&it) == old.variable)
    }

    /// Whether `later` is a further use of `site`'s variable, which nothing has settled before.
    pub fn shadows(&self, site: &Site, later: usize) -> bool {
        sketch::later_uses(&self.statements, site.statement, &site.variable).any(|it| it.0 == later)
    }
}

impl Home<'_> {
    /// Whether it has lost none of the statements that were like `old`.
    pub fn still_has(&self, old: &Sketch) -> bool {
        self.definitions.iter().any(|definition| {
            let index = self.file.index(definition);
            let mut levels = old.look_alike_keys().into_iter().zip(old.look_alikes);
            levels.any(|(key, count)| index.like(key).len() >= count as usize)
        })
    }

    pub fn calls(&self, function: &str) -> bool {
        let statements = self.definitions.iter().flat_map(Range::clone);
        let mut tokens = statements.flat_map(|it| self.file.statements.tokens(it));
        let name = hash_name(function.as_bytes());
        tokens.any(|it| it.is_callee() && it.hash == name)
    }
}

impl FunctionIndex {
    fn like(&self, key: Key) -> &[usize] {
        self.look_alikes.get(&key).map_or(&[], Vec::as_slice)
    }
}

//! Pairs old findings with new ones: a greedy matching of a bipartite graph, best pairs first.
//!
//! A pair is possible if the two are alike, and the old finding's code stands nowhere else. The
//! second test is what tells a rename from an old bug that was mended beside a new one:
//!
//! ```c
//! char *a = malloc(8); use(a); free(a);   // leaked before, and still stands,
//! char *b = malloc(8); use(b);            // so this is not `a` under a new name
//! ```

use std::cmp::Reverse;
use std::hash::Hash;
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::code::{Code, Located, Site};
use super::sketch::{SAME_BODY, Signature, Sketch};
use crate::report::Confidence;
use crate::report::{Finding, fingerprint};

/// In a group with more pairs than this, a finding is compared only with those that sort near it.
const MAX_PAIRS: usize = 250_000;
const MIN_COMPARISONS: usize = 16;
const MAX_ROUNDS: usize = 8;

/// A finding of a baseline or of an earlier commit.
pub struct OldFinding {
    /// Spelled as in new findings.
    pub path: PathBuf,
    pub function: String,
    pub rule: String,
    pub fingerprint: String,
    /// Without one, as in a baseline of version 1, only the fingerprint counts.
    pub signature: Option<Signature>,
    /// False if this run cannot tell whether it is still in its file.
    pub may_have_moved: bool,
    /// A baseline's entry covers either.
    pub confidence: Confidence,
}

impl OldFinding {
    pub fn new(finding: Finding, code: &Code) -> Self {
        Self {
            signature: code.signature(&finding),
            path: finding.location.path,
            function: finding.function,
            rule: finding.rule,
            fingerprint: finding.fingerprint,
            may_have_moved: true,
            confidence: finding.confidence,
        }
    }
}

/// For each of `findings`, which lie in `code`, the position in `old` of the one that it was.
pub fn pair(old: &[OldFinding], findings: &[Finding], code: &Code) -> Vec<Option<usize>> {
    let mut pairs = pair_by_fingerprint(old, findings);
    let signed = old.iter().enumerate();
    let signed = signed.filter_map(|(at, it)| Some((at, it, it.signature.as_ref()?)));
    let olds: Vec<Old> = signed.collect();
    if olds.is_empty() {
        return pairs;
    }
    let unpaired = findings
        .iter()
        .enumerate()
        .filter(|it| pairs[it.0].is_none());
    let news = unpaired.filter_map(|(at, it)| Some((at, it, code.locate(it)?)));
    let news: Vec<(usize, &Finding, Located)> = news.collect();
    let mut matcher = Matcher {
        code,
        pairs: &mut pairs,
        is_used: vec![false; old.len()],
        taken: FxHashSet::default(),
    };
    let news: Vec<New> = news.iter().map(|it| (it.0, it.1, &it.2)).collect();
    matcher.pair_unchanged(&olds, &news);
    // In a large group, those that are left come within each other's reach.
    for _ in 0..MAX_ROUNDS {
        if !matcher.pair_changed(olds.clone(), news.clone()) {
            break;
        }
    }
    pairs
}

/// An old finding that is missing from its file stands for one like it in another: its code has moved.
fn pair_by_fingerprint(old: &[OldFinding], findings: &[Finding]) -> Vec<Option<usize>> {
    fn fingerprints(finding: &Finding) -> impl Iterator<Item = &str> {
        let former = finding.identity.former_fingerprints.iter();
        [&finding.fingerprint]
            .into_iter()
            .chain(former)
            .map(String::as_str)
    }
    let unsigned = || old.iter().enumerate().filter(|it| it.1.signature.is_none());
    let mut listed: FxHashMap<&str, usize> =
        unsigned().map(|(at, it)| (&*it.fingerprint, at)).collect();
    let present: FxHashSet<&str> = findings.iter().flat_map(fingerprints).collect();
    let departed =
        unsigned().filter(|(_, it)| it.may_have_moved && !present.contains(&*it.fingerprint));
    let mut departed =
        group(departed.map(|(at, it)| (fingerprint::without_file(&it.fingerprint), at)));
    let pairs = findings.iter().map(|finding| {
        let known = fingerprints(finding).find_map(|it| listed.get(it).copied());
        known.or_else(|| {
            fingerprints(finding).find_map(|it| {
                let moved = departed.get_mut(fingerprint::without_file(it))?.pop()?;
                listed.insert(it, moved);
                Some(moved)
            })
        })
    });
    pairs.collect()
}

type Old<'a> = (usize, &'a OldFinding, &'a Signature);
type New<'a> = (usize, &'a Finding, &'a Located);

struct Matcher<'a> {
    code: &'a Code<'a>,
    pairs: &'a mut [Option<usize>],
    is_used: Vec<bool>,
    /// The statements of paired findings, each with its rule and file.
    taken: FxHashSet<(&'a str, &'a Path, usize)>,
}

fn old_home<'a>((_, old, _): &Old<'a>) -> (&'a str, &'a Path, &'a str) {
    (&old.rule, &old.path, &old.function)
}

fn new_home<'a>((_, new, _): &New<'a>) -> (&'a str, &'a Path, &'a str) {
    (&new.rule, &new.location.path, &new.function)
}

impl<'a> Matcher<'a> {
    /// Nearly all findings are paired here, in linear time.
    fn pair_unchanged(&mut self, olds: &[Old<'a>], news: &[New<'a>]) {
        let keyed = olds
            .iter()
            .rev()
            .map(|old| ((old_home(old), &old.2.place), *old));
        let mut unchanged = group(keyed);
        for new in news {
            let same = unchanged.get_mut(&(new_home(new), &new.2.signature.place));
            if let Some(old) = same.and_then(|it| it.pop_if(|old| !has_new_exit(*old, *new))) {
                self.accept(old.0, *new);
            }
        }
    }

    /// Whether it has paired any.
    fn pair_changed(&mut self, mut olds: Vec<Old<'a>>, mut news: Vec<New<'a>>) -> bool {
        olds.retain(|old| !self.is_used[old.0]);
        news.retain(|new| self.pairs[new.0].is_none());
        let mut candidates = candidates(&olds, &news, (old_home, new_home), |it| &it.place);
        olds.retain(|old| old.1.may_have_moved);
        let by_rule = (|old: &Old<'a>| &old.1.rule, |new: &New<'a>| &new.1.rule);
        candidates.extend(self::candidates(&olds, &news, by_rule, |it| it));
        candidates.retain(|&(old, new)| self.are_alike(old, new) && !has_new_exit(old, new));
        candidates.sort_by_cached_key(|&(old, new)| (Reverse(score(old, new)), new.0, old.0));
        for (old, new) in candidates {
            let is_free = !self.is_used[old.0] && self.pairs[new.0].is_none();
            if is_free && self.stands_nowhere_else(old, new) {
                self.accept(old.0, new);
            }
        }
        news.iter().any(|new| self.pairs[new.0].is_some())
    }

    fn accept(&mut self, old: usize, (new, finding, located): New<'a>) {
        self.pairs[new] = Some(old);
        self.is_used[old] = true;
        let path = &finding.location.path;
        self.taken
            .insert((&finding.rule, path, located.place.statement));
    }

    fn is_like(&self, old: &Sketch, new: &Sketch) -> bool {
        old.is_like(new, self.code.is_callee_renamed(old, new))
    }

    /// What the signatures alone can say.
    fn are_alike(&self, old: Old, new: New) -> bool {
        let (was, is) = (old.2, &new.2.signature);
        let are_causes_alike = causes(was, is).is_some_and(|(was, is)| self.is_like(was, is));
        (is_same_function(old, new) && (self.is_like(&was.place, &is.place) || are_causes_alike))
            || was.place.is_verbatim(&is.place)
    }

    /// Whether the old finding's code has left its function, and can have gone to the new one's.
    fn has_moved(&self, old: Old, new: New) -> bool {
        let (was, file) = (old.2, self.code.file(&old.1.path));
        let home = file.as_ref().and_then(|it| it.home(&old.1.function, was));
        if home.as_ref().is_some_and(|it| it.still_has(&was.place)) {
            return false;
        }
        // A statement can also move alone, but it may be an idiom that any function has.
        let place = &new.2.signature.place;
        let is_accompanied = was.place.has_same_surroundings(place);
        is_same_function(old, new)
            || match home {
                Some(home) => is_accompanied || home.calls(&new.1.function),
                None => is_accompanied && was.place.has_same_guards(place),
            }
    }

    /// What only today's text can say.
    fn stands_nowhere_else(&self, old: Old, new: New) -> bool {
        let (was, located, is) = (old.2, new.2, &new.2.signature);
        let (rule, path, _) = new_home(&new);
        let Some(file) = self.code.file(path) else {
            return false;
        };
        if old_home(&old) != new_home(&new) && !self.has_moved(old, new) {
            return false;
        }
        let is_edit_of = |was: &Sketch, is: &Sketch, site: &Site| {
            self.is_like(was, is) && (was.variable == is.variable || !file.sees_variable(was, site))
        };
        let has_same_cause =
            causes(was, is)
                .zip(located.cause.as_ref())
                .map(|((was, is), site)| {
                    is_edit_of(was, is, site) && file.rival(was, (site, is), |_| false).is_none()
                });
        let is_taken = |statement| self.taken.contains(&(rule, path, statement));
        let is_renamed = self.code.is_callee_renamed(&was.place, &is.place)
            && was.place.has_same_action(&is.place);
        let old_place = was
            .place
            .with_callee_of(if is_renamed { &is.place } else { &was.place });
        let rival = file.rival(&old_place, (&located.place, &is.place), is_taken);

        let is_same_place = rival.is_none()
            && !was.place.has_other_subject(&is.place)
            && is_edit_of(&was.place, &is.place, &located.place);
        // Of the places that one cause spoils, only the first is reported, and their order can change.
        let was_shadowed = located
            .own_use
            .is_some_and(|it| was.later_uses.contains(&it));
        let shadows = rival.is_some_and(|old_place| file.shadows(&located.place, old_place));
        match has_same_cause {
            Some(true) => is_same_place || was_shadowed || shadows,
            Some(false) => is_same_place && was.place.variable == is.place.variable,
            None => is_same_place,
        }
    }
}

/// Perhaps under another name, or in another file. Many functions are much like their neighbours,
/// so without the name, the finding must also have kept its guards.
fn is_same_function(old: Old, new: New) -> bool {
    let (was, is) = (old.2, &new.2.signature);
    let has_same_body = was.body_overlap(is) >= SAME_BODY;
    if old.1.function == new.1.function {
        has_same_body || old.1.path == new.1.location.path || was.place.text == is.place.text
    } else {
        has_same_body && was.place.has_same_guards(&is.place)
    }
}

/// A leak is reported at its allocation, which stays the same when one path is mended and another added.
fn has_new_exit(old: Old, new: New) -> bool {
    let exits = old.2.exits.as_ref().zip(new.2.signature.exits.as_ref());
    exits
        .zip(new.2.own_exit)
        .is_some_and(|((was, is), exit)| was.is_superseded_by(is, exit))
}

fn causes<'a>(old: &'a Signature, new: &'a Signature) -> Option<(&'a Sketch, &'a Sketch)> {
    old.cause.as_ref().zip(new.cause.as_ref())
}

fn score(old: Old, new: New) -> usize {
    let (was, is) = (old.2, &new.2.signature);
    let in_same_file = old.1.path == new.1.location.path;
    was.place.score(&is.place)
        + causes(was, is).map_or(0, |(was, is)| was.score(is))
        + 2 * was.body_overlap(is)
        + (10.0 * strsim::sorensen_dice(&old.1.function, &new.1.function)) as usize
        + 20 * usize::from(old.1.function == new.1.function)
        + 4 * usize::from(in_same_file)
}

fn group<K: Hash + Eq, V>(items: impl Iterator<Item = (K, V)>) -> FxHashMap<K, Vec<V>> {
    let mut groups = FxHashMap::<K, Vec<V>>::default();
    items.for_each(|(key, item)| groups.entry(key).or_default().push(item));
    groups
}

/// The pairs within each group. A large group is sorted by `order`, and only near ones are paired.
fn candidates<'a, G: Hash + Eq, K: Ord + 'a>(
    olds: &[Old<'a>],
    news: &[New<'a>],
    (old_group, new_group): (impl Fn(&Old<'a>) -> G, impl Fn(&New<'a>) -> G),
    order: impl Fn(&'a Signature) -> &'a K,
) -> Vec<(Old<'a>, New<'a>)> {
    let mut old_groups = group(olds.iter().map(|it| (old_group(it), *it)));
    let mut pairs = Vec::new();
    for (key, mut news) in group(news.iter().map(|it| (new_group(it), *it))) {
        let mut olds = old_groups.remove(&key).unwrap_or_default();
        olds.sort_by_key(|old| order(old.2));
        news.sort_by_key(|new| order(&new.2.signature));
        let reach = (MAX_PAIRS / news.len()).max(MIN_COMPARISONS) / 2;
        let mut center = 0;
        for new in news {
            // Stepping on gives each of many equal findings other partners.
            let sorts_before = |old: &Old<'a>| order(old.2) < order(&new.2.signature);
            center = olds
                .partition_point(sorts_before)
                .max(center + 1)
                .min(olds.len());
            let near = &olds[center.saturating_sub(reach)..olds.len().min(center + reach)];
            pairs.extend(near.iter().map(|&old| (old, new)));
        }
    }
    pairs
}

//! A file's text. In a large program, those that are seldom needed wait outside memory.

use std::ops::Deref;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use super::spill::{Spill, Spilled};
use crate::c::Stored;
use crate::graph::Span;
use crate::source::Source;

/// How many bytes of the texts that could wait outside memory stay in it.
const MOST_KEPT_BYTES: usize = 64 << 20;

/// Using it as a [`Source`] brings it back into memory for good.
pub struct Text {
    kept: OnceLock<Arc<Source>>,
    waiting: Option<Waiting>,
}

struct Waiting {
    spill: Arc<Spill>,
    place: Spilled,
    lines: usize,
}

/// Decides which texts stay in memory.
#[derive(Default)]
pub struct Keeper {
    bytes: AtomicUsize,
    spill: Arc<Spill>,
}

impl Keeper {
    pub fn keep(&self, source: Arc<Source>, may_spill: bool) -> Text {
        let is_full =
            || self.bytes.fetch_add(source.text().len(), Ordering::Relaxed) > MOST_KEPT_BYTES;
        // Only a text that is saved as it stands can be read back in parts.
        let (text, spill) = (source.text(), self.spill.clone());
        let is_plain = || source.encode("é").is_ok_and(|it| it == "é".as_bytes());
        // The file itself cannot serve, as it may change during the run.
        let place = (may_spill && is_plain() && is_full()).then(|| spill.write(text.as_bytes()));
        let waiting = place.flatten().map(|place| Waiting {
            spill,
            place,
            lines: source.line_count(),
        });
        let kept = if waiting.is_some() {
            OnceLock::new()
        } else {
            source.into()
        };
        Text { kept, waiting }
    }
}

impl Text {
    /// The source, in memory for only as long as the caller keeps it.
    pub fn load(&self) -> Arc<Source> {
        let read = || {
            Arc::new(Source::new(self.part(Span {
                start: 0,
                end: u32::MAX,
            })))
        };
        self.kept.get().cloned().unwrap_or_else(read)
    }

    pub fn line_count(&self) -> usize {
        self.waiting
            .as_ref()
            .map_or_else(|| (**self).line_count(), |it| it.lines)
    }
}

impl Stored for Text {
    fn whole(&self) -> Arc<str> {
        self.load().shared_text()
    }

    fn part(&self, span: Span) -> String {
        let range = span.start as usize..span.end as usize;
        let Some(Waiting { spill, place, .. }) = &self.waiting else {
            return self.text()[range.start..range.end.min(self.text().len())].to_owned();
        };
        let text = spill
            .read(place.part(range))
            .and_then(|it| String::from_utf8(it).ok());
        text.expect("a temporary file gives back what was written to it")
    }
}

impl Deref for Text {
    type Target = Source;

    fn deref(&self) -> &Source {
        self.kept.get_or_init(|| self.load())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_text_comes_back_as_it_was_saved() {
        let keeper = Keeper {
            bytes: (MOST_KEPT_BYTES + 1).into(),
            ..Keeper::default()
        };
        let keep = |saved: &[u8], may_spill| {
            keeper.keep(Arc::new(Source::decode(saved.to_vec()).unwrap()), may_spill)
        };
        for (saved, may_spill) in [
            (&b"x\n"[..], false),
            (b"caf\xe9\n", true),
            (b"x\n\x1a", true),
        ] {
            let text = keep(saved, may_spill);
            assert!(text.waiting.is_none());
            assert_eq!(
                text.encode(&text.part(Span { start: 0, end: 99 })).unwrap(),
                saved
            );
        }
        let text = keep("café\r\nx\r\n".as_bytes(), true);
        assert_eq!((text.line_count(), &*text.whole()), (2, "café\r\nx\r\n"));
        assert_eq!(text.part(Span { start: 7, end: 99 }), "x\r\n");
        assert!(text.kept.get().is_none());
        assert_eq!(text.line(2), "x");
        assert!(text.kept.get().is_some());
    }
}

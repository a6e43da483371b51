//! Files' texts. In a large program, those that are seldom needed are spilled to a temporary file.

use std::ops::Deref;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use super::spill::{Spill, Spilled};
use crate::c::Stored;
use crate::graph::Span;
use crate::source::Source;

/// How many bytes of the texts that could be spilled stay in memory.
const MAX_KEPT_BYTES: usize = 64 << 20;

/// Using it as a [`Source`] brings it back into memory for good.
pub struct StoredText {
    kept: OnceLock<Arc<Source>>,
    spilled: Option<SpilledText>,
}

struct SpilledText {
    spill: Arc<Spill>,
    place: Spilled,
    lines: usize,
}

/// Decides which texts stay in memory.
#[derive(Default)]
pub struct TextStore {
    bytes: AtomicUsize,
    spill: Arc<Spill>,
}

impl TextStore {
    pub fn put(&self, source: Arc<Source>, may_spill: bool) -> StoredText {
        let is_full =
            || self.bytes.fetch_add(source.text().len(), Ordering::Relaxed) > MAX_KEPT_BYTES;
        // Only a text that is saved as it stands can be read back in parts.
        let (text, spill) = (source.text(), self.spill.clone());
        let is_plain = || source.encode("é").is_ok_and(|it| it == "é".as_bytes());
        // The file itself cannot serve, as it may change during the run.
        let place = (may_spill && is_plain() && is_full()).then(|| spill.write(text.as_bytes()));
        let spilled = place.flatten().map(|place| SpilledText {
            spill,
            place,
            lines: source.line_count(),
        });
        let kept = if spilled.is_some() {
            OnceLock::new()
        } else {
            source.into()
        };
        StoredText { kept, spilled }
    }
}

impl StoredText {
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
        self.spilled
            .as_ref()
            .map_or_else(|| (**self).line_count(), |it| it.lines)
    }
}

impl Stored for StoredText {
    fn whole(&self) -> Arc<str> {
        self.load().shared_text()
    }

    fn part(&self, span: Span) -> String {
        let range = span.start as usize..span.end as usize;
        let Some(SpilledText { spill, place, .. }) = &self.spilled else {
            return self.text()[range.start..range.end.min(self.text().len())].to_owned();
        };
        let text = spill
            .read(place.part(range))
            .and_then(|it| String::from_utf8(it).ok());
        text.expect("a temporary file gives back what was written to it")
    }
}

impl Deref for StoredText {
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
        let store = TextStore {
            bytes: (MAX_KEPT_BYTES + 1).into(),
            ..TextStore::default()
        };
        let put = |saved: &[u8], may_spill| {
            store.put(Arc::new(Source::decode(saved.to_vec()).unwrap()), may_spill)
        };
        for (saved, may_spill) in [
            (&b"x\n"[..], false),
            (b"\xff\xfex\0", true),
            (b"x\n\x1a", true),
        ] {
            let text = put(saved, may_spill);
            assert!(text.spilled.is_none());
            assert_eq!(
                text.encode(&text.part(Span { start: 0, end: 99 })).unwrap(),
                saved
            );
        }
        let text = put("café\r\nx\r\n".as_bytes(), true);
        assert_eq!((text.line_count(), &*text.whole()), (2, "café\r\nx\r\n"));
        assert_eq!(text.part(Span { start: 7, end: 99 }), "x\r\n");
        assert!(text.kept.get().is_none());
        assert_eq!(text.line(2), "x");
        assert!(text.kept.get().is_some());
    }
}

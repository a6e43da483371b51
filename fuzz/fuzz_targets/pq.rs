#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    pathq::fuzzing::read_pq(text);
});

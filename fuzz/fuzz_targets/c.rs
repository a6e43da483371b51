#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    pathq::fuzzing::read_c(bytes);
});

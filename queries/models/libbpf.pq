// libbpf tells a failure by null or by an error pointer, and this function tests for both.

extend fact library_header("libbpf.h")

extend fact outcome(libbpf_get_error, result == 0 && arg0 > 0)
extend fact outcome(libbpf_get_error, result < 0 && arg0 <= 0)

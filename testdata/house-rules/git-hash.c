void git_hash_init(struct git_hash_ctx *state, const struct algorithm *kind) { kind->init_fn(state); }

void digest(const struct algorithm *kind, struct codec *codec, char *out)
{
    struct git_hash_ctx state;
    kind->init_fn(&state); // expect: hash-init
    kind->update_fn(&state, "abc", 3); // expect: hash-update
    kind->final_fn(out, &state); // expect: hash-final
    codec->init_fn(codec);
}

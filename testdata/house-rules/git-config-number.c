void take(const char *key, const char *value, struct context *ctx)
{
    depth = git_config_int(key, /* may be null */ value); // expect: config-number
    width = git_config_int(key, value, ctx->kvi);
}

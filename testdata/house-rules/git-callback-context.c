int on_key(const char *key, const char *value, void *data); // expect: callback-context
int compare(const char *one, const char *other, void *data);

int on_key(const char *key, const char *value, void *data) // expect: callback-context
{
    return compare(key, value, data);
}

void start(void) { read_config(on_key, 0); }

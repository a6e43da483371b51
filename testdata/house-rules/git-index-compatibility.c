static unsigned *const watched = &active_nr; // expect: active-count

int load(struct options *options)
{
    read_cache(); // expect: read-cache
    refresh_cache(QUIET); // expect: refresh-cache
    options->active_nr = 0;
    return sizeof active_nr; // expect: active-count
}

void move(const char *name, const struct object_id *id)
{
    if (ref_exists(name)) // expect: ref-store
        update_ref("moved", /* the reason */ name, // expect: ref-store
                   id);
}

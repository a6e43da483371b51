struct hashmap_entry { unsigned hash; };

void put(struct hashmap_entry *entry, struct object *object)
{
    struct hashmap_entry key = { .hash = 0 };
    key.hash = 7; // expect: hashmap-entry
    entry->hash = 8; // expect: hashmap-entry-pointer
    entry->hash ^= 1;
    object->hash = 9;
}

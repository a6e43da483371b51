static void add(int key) { table_insert(key); }

void api_add(int key)
{
    table_lock();
    add(key);
    table_unlock();
    add(key + 1); // expect: lock-not-taken
}

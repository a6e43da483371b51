static void finish(struct transaction *t) { commit(t); }

void save(struct transaction *t)
{
    put(t, "a");
    finish(t);
    put(t, "b"); // expect: write-after-commit
    begin(t);
    put(t, "c");
}

/* To assign a variable of an undeclared type replaces its members. */
#include <gdbm.h>
#include <stdlib.h>

void keys_ok(GDBM_FILE file)
{
    datum key = gdbm_firstkey(file), next;
    while (key.dptr) {
        next = gdbm_nextkey(file, key);
        free(key.dptr);
        key = next;
    }
}

void pair_ok(datum *key, datum other)
{
    free(key->dptr);
    *key = other;
    free(key->dptr);
}

void same_key_bad(GDBM_FILE file)
{
    datum key = gdbm_firstkey(file);
    free(key.dptr);
    free(key.dptr); // expect: double-free
}

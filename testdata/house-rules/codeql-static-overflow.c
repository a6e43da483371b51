enum { SLOTS = 8 };
static int table[SLOTS];

int read_slot(int at)
{
    if (at < SLOTS)
        return table[at];
    return table[at]; // expect: index-past-array
}

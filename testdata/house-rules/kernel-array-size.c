static int rates[] = { 300, 9600 };
static const int rate_count = sizeof rates / sizeof rates[0]; // expect: array-size

int count(int *some)
{
    short table[8];
    show(sizeof(some) / sizeof(*some), sizeof(table) / sizeof(int));
    return sizeof(table) / sizeof(short); // expect: array-size
}

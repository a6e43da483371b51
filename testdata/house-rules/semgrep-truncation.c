void store(size_t length, uint8_t small, struct header *header)
{
    int count = length; // expect: truncation
    count = (int)length;
    count = small;
    small = count; // expect: truncation
    small = 'a';
}

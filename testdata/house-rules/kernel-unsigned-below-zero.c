typedef unsigned int u32;

int fails(u32 count, ssize_t length, size_t size)
{
    if (length < 0 || size >= 0) // expect: unsigned-below-zero
        return 1;
    return count < 0; // expect: unsigned-below-zero
}

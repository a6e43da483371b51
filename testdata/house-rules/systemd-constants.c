static const int flags = O_RDONLY | O_NDELAY; // expect: old-constant

int is_unsupported(int error)
{
    switch (error) {
    case ENOTSUP: // expect: old-constant
    case ENOSYS:
        return 1;
    }
    return 0;
}

/* Arguments that change what a library call does. */
struct mtx;
struct softc { struct mtx *lock; int n; };

int copies(int fd) { return fcntl(fd, F_DUPFD_CLOEXEC, 3) >= 0; } // expect: resource-leak
int asks(int fd) { return fcntl(fd, F_GETFL) >= 0; }
int changes(int fd, void *set) { return signalfd(fd, set, 0) >= 0; }
int resolves(const char *path, char *room) { return realpath(path, room) != NULL; }
int unchecked(const char *path, char *room) { return *realpath(path, room); } // expect: unchecked-null-return
int converts(const unsigned char *bytes) { return BN_bin2bn(bytes, 8, NULL) != NULL; } // expect: memory-leak
int reuses(const unsigned char *bytes, void *n) { return BN_bin2bn(bytes, 8, n) != NULL; }
int loads(void *in) { return PEM_read_bio_X509(in, NULL, NULL, NULL) != NULL; } // expect: memory-leak
int refused(void) { size_t size = SIZE_MAX - 8; return malloc(size) == NULL; }

void raises(void *heap)
{
    int *p = HeapAlloc(heap, HEAP_ZERO_MEMORY | HEAP_GENERATE_EXCEPTIONS, 4);
    *p = 1;
    HeapFree(heap, 0, p);
}

void may_not_wait(void)
{
    int *p = malloc(4, M_TEMP, M_NOWAIT | M_ZERO);
    *p += 1; // expect: unchecked-null-return
    free(p, M_TEMP);
    free(p, M_TEMP); // expect: double-free
}

void tries(struct softc *sc)
{
    if (mtx_trylock(sc->lock) == 0)
        mtx_lock(sc->lock);
    mtx_unlock(sc->lock);
}

char *takes_text_first(void)
{
    GString *s = g_string_new("a");
    char *text = s->str;
    g_string_free(s, FALSE);
    return text;
}

int logs(int *p)
{
    if (!p)
        g_log("a", G_LOG_LEVEL_ERROR, "none");
    return *p;
}

int lock_fails(pthread_mutex_t *m)
{
    char *p = malloc(1); // expect: memory-leak
    if (pthread_mutex_lock(m) != 0)
        return -1;
    free(p);
    pthread_mutex_unlock(m);
    return 0;
}

void lock_is_only_logged(pthread_mutex_t *m)
{
    if (pthread_mutex_lock(m))
        puts("odd");
    pthread_mutex_unlock(m);
}

int still_held(pthread_mutex_t *m, int n)
{
    if (pthread_mutex_lock(m)) // expect: lock-not-released
        return -1;
    if (n < 0)
        return -1;
    return pthread_mutex_unlock(m), 0;
}

void overlapped(HANDLE file, void *request) { WriteFile(file, calloc(1, 8), 8, NULL, request); }
void at_once(HANDLE file, DWORD *n) { WriteFile(file, calloc(1, 8), 8, n, NULL); } // expect: memory-leak

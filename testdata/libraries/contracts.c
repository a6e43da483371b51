/* Contracts of libraries that no other case holds pathq to. */
#include <err.h>
#include <fcntl.h>
#include <libgen.h>
#include <mntent.h>
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

void raising_heap_ok(HANDLE heap)
{
    char *p = HeapAlloc(heap, HEAP_GENERATE_EXCEPTIONS, 8);
    *p = 0;
    HeapFree(heap, 0, p);
}

void plain_heap_bad(HANDLE heap)
{
    char *p = HeapAlloc(heap, 0, 8);
    *p = 0; // expect: unchecked-null-return
    HeapFree(heap, 0, p);
}

void overlapped_ok(HANDLE file, OVERLAPPED *pending)
{
    char *buffer = malloc(64);
    if (buffer)
        ReadFile(file, buffer, 64, NULL, pending);
}

void blocking_bad(HANDLE file, DWORD *count)
{
    char *buffer = malloc(64); // expect: memory-leak
    if (buffer)
        ReadFile(file, buffer, 64, count, NULL);
}

int token_bad(char *line)
{
    char *word = strtok(line, " ");
    free(line);
    return word ? *word : 0; // expect: use-after-free
}

int end_bad(char *line)
{
    char *rest;
    strtol(line, &rest, 10);
    free(line);
    return *rest; // expect: use-after-free
}

int folder_bad(char *path)
{
    char *folder = dirname(path);
    free(path);
    return *folder; // expect: use-after-free
}

int certificate_bad(BIO *in) { return PEM_read_bio_X509(in, NULL, NULL, NULL) != NULL; } // expect: memory-leak
int number_bad(const unsigned char *s) { return BN_bin2bn(s, 4, NULL) != NULL; } // expect: memory-leak
int number_ok(const unsigned char *s, BIGNUM *into) { return BN_bin2bn(s, 4, into) != NULL; }
int context_bad(void) { return EVP_PKEY_CTX_new_from_name(NULL, "RSA", NULL) != NULL; } // expect: memory-leak
int transfer_bad(void) { return curl_easy_init() != NULL; } // expect: memory-leak
int mounts_bad(void) { return setmntent("/etc/mtab", "r") != NULL; } // expect: resource-leak

int checked_open_bad(const char *path)
{
    FILE *in;
    return fopen_s(&in, path, "r"); // expect: resource-leak
}

int unmapped_bad(char *map)
{
    munmap(map, 4096);
    return *map; // expect: use-after-free
}

int copied_descriptor_bad(int fd) { return fcntl(fd, F_DUPFD, 3) < 0; } // expect: resource-leak

int synced_bad(const char *path)
{
    int fd = open(path, O_RDONLY); // expect: resource-leak
    return fd < 0 ? -1 : syncfs(fd);
}

void formats_bad(int fd)
{
    char line[80];
    if (!fgets(line, sizeof line, stdin))
        return;
    dprintf(fd, line); // expect: tainted-format-string
}

void warning_bad(void)
{
    char line[80];
    if (fgets(line, sizeof line, stdin))
        warn(line); // expect: tainted-format-string
}

void scanned_bad(void)
{
    char line[80], word[80];
    if (fgets(line, sizeof line, stdin) && sscanf(line, "%79s", word) == 1)
        system(word); // expect: command-injection
}

void printed_bad(void)
{
    char *command = g_strdup_printf("cat %s", getenv("FILE"));
    system(command); // expect: command-injection
    g_free(command);
}

void look(char *text) __attribute__((access(read_only, 1)));
void looked_bad(void) { look(calloc(1, 8)); } // expect: memory-leak

int three_bits_ok(void)
{
    int *p = NULL;
    unsigned _BitInt(3) n = 7;
    n++;
    return n ? *p : 0;
}

void null_copies_bad(char **list, void *block)
{
    char *note = malloc(8); // expect: memory-leak
    char **copy = g_strdupv(list);
    if (!copy)
        return;
    g_strfreev(copy);
    free(note);
}

void empty_block_bad(size_t size)
{
    char *note = malloc(8); // expect: memory-leak
    char *block = g_malloc(size);
    if (!block)
        return;
    g_free(block);
    free(note);
}

void fatal_log_ok(int kind)
{
    char *p = malloc(1);
    if (!p && kind)
        g_log(NULL, G_LOG_LEVEL_ERROR, "no memory");
    if (!p)
        __assert_func("a.c", 1, "f", "p");
    *p = 0;
    free(p);
}

void asserted_ok(void)
{
    char *p = malloc(1), *q = malloc(1), *r = malloc(1);
    ck_assert_ptr_nonnull(p);
    g_assert_true(q != NULL);
    if (!r)
        g_log(NULL, G_LOG_LEVEL_ERROR, "no memory");
    *p = *q = *r = 0;
    free(p);
    free(q);
    free(r);
}

void owner_died_bad(pthread_mutex_t *m)
{
    char *note = malloc(8); // expect: memory-leak
    if (pthread_mutex_lock(m) != 0)
        return;
    pthread_mutex_unlock(m);
    free(note);
}

void sent_ok(int socket)
{
    char *job = calloc(1, 8);
    send(socket, &job, sizeof job, 0);
}

void never_failing_ok(void)
{
    char *p = kmalloc(8, GFP_KERNEL | __GFP_NOFAIL);
    *p = 0;
    kfree(p);
}

int request_ok(int fd)
{
    char *note = malloc(8);
    int status = ioctl(fd, 1, NULL);
    if (status == -1 || status >= 0)
        free(note);
    return status;
}

int second_return_ok(jmp_buf again)
{
    int *counts = malloc(2 * sizeof *counts);
    if (!counts)
        return -1;
    if (setjmp(again)) {
        int first = counts[0];
        free(counts);
        return first;
    }
    tally(counts);
    return 0;
}

/* What programs assume of the system and of the machine. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static int size_of(const char *path, long *size)
{
    int fd = open(path, O_RDONLY);
    if (fd < 0)
        return -errno;
    *size = lseek(fd, 0, SEEK_END);
    close(fd);
    return 0;
}

long errno_is_positive_after_a_failure(const char *path)
{
    long size;
    return size_of(path, &size) < 0 ? 0 : size;
}

int fill_the_standard_streams(void)
{
    const char *nothing = "/dev/null";
    int fd = open(nothing, O_RDONLY);
    return fd < 0;
}

void never_the_working_folder(const char *path)
{
    int fd = open(path, O_RDONLY);
    if (fd != AT_FDCWD)
        close(fd);
}

static void ask_the_machine(int *answer)
{
    __asm__ volatile("int $1" : : "r"((unsigned long)answer) : "memory");
}

int written_by_assembly(void)
{
    int answer;
    ask_the_machine(&answer);
    return answer;
}

void scratch_space(void)
{
    long scratch[1];
    __asm__ volatile("mov %%rax, %0" : : "m"(scratch[0]) : "memory");
}

void printed_as_a_number(void)
{
    char *block = malloc(8);
    printf("%s: %llu\n", "block", (unsigned long long)block);
    free(block);
}

unsigned long deepest;

void address_as_a_number(void)
{
    int here;
    deepest = (unsigned long)&here;
}

int written_by_a_macro_of_curses(void *window)
{
    int lines, columns;
    getmaxyx(window, lines, columns);
    return lines * columns;
}

long stack_pointer(void)
{
    register long sp asm("sp");
    return sp;
}

float pole(float x)
{
    return x / 0.0f;
}

int greet_main(int argc, char **argv)
{
    char *name = strdup(argv[argc - 1]);
    return name ? puts(name) : 1;
}

int worker_main(const char *given)
{
    char *name = strdup(given); // expect: memory-leak
    return name ? puts(name) : 1;
}

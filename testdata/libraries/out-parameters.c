/* What library calls hand out through their arguments, and what their results point into. */
struct channel { int ends[2]; char *line; size_t room; };

static int make_pipe(int ends[2]) { return pipe2(ends, O_CLOEXEC); }
int keeps_pipe(struct channel *c) { return pipe(c->ends); }
void unchecked_pipe(void) { int ends[2]; pipe(ends); close(ends[0]); } // expect: resource-leak
int keeps_line(struct channel *c, FILE *in) { return getline(&c->line, &c->room, in) > 0; }
void unchecked_text(void) { char *p; asprintf(&p, "%d", 1); } // expect: memory-leak

int wrapped(void)
{
    int ends[2];
    if (make_pipe(ends)) // expect: resource-leak
        return -1;
    return close(ends[1]);
}

int closes_in_a_loop(void)
{
    int ends[2];
    if (pipe(ends))
        return -1;
    for (int i = 0; i < 2; i++)
        close(ends[i]);
    return 0;
}

int spawns(void)
{
    int ends[2];
    if (pipe(ends) == -1)
        return -1;
    pid_t child = fork();
    if (child == 0) {
        dup2(ends[1], 1);
        execlp("ls", "ls", NULL);
        _exit(1);
    }
    close(ends[1]);
    return ends[0];
}

FILE *streams(void)
{
    int ends[2];
    if (pipe(ends))
        return NULL;
    close(ends[1]);
    FILE *in = fdopen(ends[0], "r");
    if (!in)
        close(ends[0]);
    return in;
}

int terminal(void)
{
    int master, slave;
    if (openpty(&master, &slave, NULL, NULL, NULL)) // expect: resource-leak
        return -1;
    return master;
}

int opens(const char *path)
{
    FILE *in;
    if (fopen_s(&in, path, "r")) // expect: resource-leak
        return -1;
    return fgetc(in);
}

int aligned(void)
{
    void *p;
    if (posix_memalign(&p, 16, 16))
        return -1;
    free(p);
    return 0;
}

char *last_line(FILE *in)
{
    char *line = malloc(8);
    size_t room = 8;
    while (getdelim(&line, &room, 0, in) > 0)
        continue;
    return line;
}

void collects(FILE *in, char **lines)
{
    char *line = NULL;
    size_t room = 0;
    for (int n = 0; getline(&line, &room, in) != -1; line = NULL)
        lines[n++] = line;
    free(line);
}

void lists(const char *path)
{
    struct dirent **names;
    int n = scandir(path, &names, NULL, NULL);
    if (n <= 0)
        return;
    while (n--)
        free(names[n]);
    free(names);
}

int token(char *text)
{
    char *word = strtok(text, " ");
    free(text);
    return word ? *word : 0; // expect: use-after-free
}

int rest(char *text)
{
    char *end;
    strtol(text, &end, 10);
    free(text);
    return *end; // expect: use-after-free
}

int folder(char *path)
{
    char *name = dirname(path);
    free(path);
    return *name; // expect: use-after-free
}

char *first_word(const char *text)
{
    char *copy = strdup(text), *word = copy ? strtok(copy, " ") : NULL;
    if (!word)
        free(copy);
    return word;
}

int unmapped(char *map) { munmap(map, 4096); return *map; } // expect: use-after-free
int mounts(void) { return setmntent("/etc/mtab", "r") != NULL; } // expect: resource-leak
int handle(void) { return curl_easy_init() != NULL; } // expect: memory-leak

void runs(void)
{
    char *name = getenv("NAME"), *command, word[16];
    if (name && asprintf(&command, "ls %s", name) > 0) {
        system(command); // expect: command-injection
        free(command);
    }
    if (name && sscanf(name, "%15s", word) == 1)
        warn(word); // expect: tainted-format-string
}

size_t asked_before(void) { return getenv("A") ? strlen(getenv("A")) : 0; }
size_t just_set(void) { setenv("A", "b", 1); return strlen(getenv("A")); }
void given_out_again(int fd) { close(1); dup(fd); write(1, "a", 1); }

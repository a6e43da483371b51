/* Text from outside goes through members, results and a function's own formats, with no summary written. */
#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct job { char *command; char name[32]; };

static char *setting(const char *name)
{
    char *text = getenv(name);
    return text ? text : "";
}

static void start(struct job *job) { system(job->command); }

void by_a_member(struct job *job)
{
    job->command = setting("JOB");
    start(job); // expect: command-injection
}

static void run(const char *format, ...)
{
    char command[256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(command, sizeof command, format, arguments);
    va_end(arguments);
    system(command);
}

void by_a_format(void)
{
    run("sleep %d", atoi(setting("PAUSE")));
    run("ls %s", getenv("FOLDER")); // expect: command-injection
}

static void copy(char *to, const char *from)
{
    while (*from)
        *to++ = *from++;
    *to = '\0';
}

void by_a_loop(char *command)
{
    copy(command, setting("COMMAND"));
    system(command); // expect: command-injection
}

static int is_word(const char *text)
{
    for (; *text; text++)
        if (!isalnum((unsigned char)*text))
            return 0;
    return 1;
}

void screened_ok(void)
{
    const char *name = getenv("NAME");
    if (name && is_word(name))
        run("ls %s", name);
}

void overwritten_ok(FILE *in)
{
    char line[64];
    if (!fgets(line, sizeof line, in))
        return;
    strcpy(line, "date");
    system(line);
}

void line_end_is_no_screen_bad(FILE *in)
{
    char line[64];
    if (!fgets(line, sizeof line, in))
        return;
    line[strcspn(line, "\n")] = '\0';
    system(line); // expect: command-injection
}

struct options { char *command; int level; };

static void parse(struct options *options, char **arguments, int at)
{
    if (arguments[at])
        options->command = strdup(arguments[at]);
}

int main(int count, char **arguments)
{
    struct options options = { 0 };
    parse(&options, arguments, count - 1);
    if (options.command)
        system(options.command); // expect: command-injection
    return 0;
}

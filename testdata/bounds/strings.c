/* The lengths of strings, through copies and formats. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

void literal(void)
{
    char four[4], five[5];
    strcpy(five, "four");
    strcpy(four, "four"); // expect: out-of-bounds
}

void appended(void)
{
    char path[8] = "/tmp";
    strcat(path, "/ab");
    strcat(path, "c"); // expect: out-of-bounds
}

void wide(void)
{
    wchar_t name[4];
    wcscpy(name, L"one");
    wcsncpy(name, L"one", sizeof name); // expect: out-of-bounds
}

char *joined(const char *folder, const char *name)
{
    char *path = malloc(strlen(folder) + strlen(name) + 1);
    if (path)
        sprintf(path, "%s/%s", folder, name); // expect: out-of-bounds
    return path;
}

char *joined_ok(const char *folder, const char *name)
{
    char *path = malloc(strlen(folder) + strlen(name) + 2);
    if (path)
        sprintf(path, "%s/%s", folder, name);
    return path;
}

void limit_counts_no_terminator_bad(const char *more)
{
    char text[32] = "";
    strncat(text, more, sizeof text); // expect: out-of-bounds
}

void limit_is_what_is_left_ok(char *more)
{
    char text[32] = "";
    fill(text);
    strncat(text, more, sizeof text - strlen(text) - 1);
}

void from_the_environment(void)
{
    char home[64];
    const char *text = getenv("HOME");
    if (text && strlen(text) < sizeof home)
        strcpy(home, text);
    else if (text)
        strcpy(home, text); // expect: out-of-bounds
}

void line_into_less(FILE *in)
{
    char line[80], same[80], less[40];
    if (!fgets(line, sizeof line, in))
        return;
    strcpy(same, line);
    strcpy(less, line); // expect: out-of-bounds
}

void scanned(void)
{
    char word[16];
    scanf("%15s", word);
    scanf("%16s", word); // expect: out-of-bounds
}

void cut_short(void)
{
    char name[16];
    const char *user = getenv("USER");
    if (!user)
        return;
    strncpy(name, user, sizeof name);
    puts(name); // expect: unterminated-string
    strncpy(name, user, sizeof name);
    name[sizeof name - 1] = '\0';
    puts(name);
}

void before_the_start_bad(void)
{
    char text[16] = "abc", *start = text - 1;
    puts(start); // expect: out-of-bounds
}

void last_character(void)
{
    char *folder = getenv("FOLDER"), *other = getenv("OTHER");
    if (other && *other && other[strlen(other) - 1] == '/')
        puts(other);
    if (folder && folder[strlen(folder) - 1] == '/') // expect: out-of-bounds
        puts(folder);
}

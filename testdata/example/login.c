/* Asks for a password, and logs in to the host that a settings file names. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "settings.h"

struct session {
    const char *host;
    int error;
};

int authenticate(struct session *s, const char *password);
char *read_password(const char *prompt);

static void session_close(struct session *s)
{
    free(s);
}

static int try_password(struct session *s)
{
    char *password = read_password("Password: ");
    if (password == NULL)
        return -1;
    int status = authenticate(s, password);
    if (status == 0)
        explicit_bzero(password, strlen(password));
    free(password);
    return status;
}

static int login(const char *host)
{
    struct session *s = calloc(1, sizeof *s);
    if (s == NULL)
        return -1;
    s->host = host;
    if (try_password(s) != 0) {
        session_close(s);
        return s->error;
    }
    session_close(s);
    return 0;
}

int main(int argc, char **argv)
{
    struct setting *settings = settings_load(argc > 1 ? argv[1] : "login.conf");
    const char *host = settings_get(settings, "host");
    int status = login(host != NULL ? host : "localhost");
    settings_free(settings);
    return status == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}

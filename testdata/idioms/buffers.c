/* Memory that a local struct owns, and that callees make and grow. */
#include <stdlib.h>
#include <string.h>

struct text { char *bytes; size_t size, room; };
struct request { char *body; };

static int reserve(struct text *text, size_t size)
{
    if (size <= text->room)
        return 0;
    char *larger = realloc(text->bytes, size);
    if (!larger)
        return -1;
    text->bytes = larger;
    text->room = size;
    return 0;
}

static int append(struct text *text, const char *more, size_t size)
{
    if (reserve(text, text->size + size) < 0)
        return -1;
    memcpy(text->bytes + text->size, more, size);
    text->size += size;
    return 0;
}

static void text_free(struct text *text) { free(text->bytes); }
static const char *view(const struct text *text) { return text->bytes; }
static char *take(const struct text *text) { return text->bytes; }

void prepare(struct text *);
int show(const char *);
int send_request(struct request *);

int lost_on_an_error(const char *name, size_t size, int is_long)
{
    struct text text;
    prepare(&text);
    if (append(&text, name, size) < 0) // expect: memory-leak
        return -1;
    if (show(view(&text)) < 0)
        return -1;
    text_free(&text);
    return is_long;
}

int released(const char *name, size_t size)
{
    struct text text;
    prepare(&text);
    if (append(&text, name, size) < 0)
        return -1;
    int error = show(text.bytes);
    text_free(&text);
    return error;
}

char *taken_by_a_callee(const char *name, size_t size)
{
    struct text text;
    prepare(&text);
    append(&text, name, size);
    return take(&text);
}

void taken_by_a_copy(const char *name, size_t size, struct request *request)
{
    struct text text;
    prepare(&text);
    append(&text, name, size);
    request->body = text.bytes;
}

void released_unless_empty(const char *name, size_t size)
{
    struct text text;
    prepare(&text);
    append(&text, name, size);
    if (text.size != 0)
        free(text.bytes);
}

void offered_a_buffer(const char *name, size_t size, char *buffer, size_t room)
{
    struct text text = { .bytes = buffer, .room = room };
    append(&text, name, size);
}

int lent_and_lost(const char *name, size_t size)
{
    struct text text;
    struct request request;
    prepare(&text);
    append(&text, name, size); // expect: memory-leak
    request.body = text.bytes;
    if (send_request(&request) < 0)
        return -1;
    text_free(&text);
    return 0;
}

static struct text blank(size_t room)
{
    struct text text;
    text.size = 0;
    text.room = room;
    text.bytes = malloc(room);
    return text;
}

int returned_by_value(int is_wanted)
{
    struct text text = blank(64); // expect: memory-leak
    if (!is_wanted)
        return 0;
    text_free(&text);
    return 1;
}

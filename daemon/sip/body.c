#include "sip/body.h"

#include "sip/fields.h"
#include "sip/params.h"

#include <string.h>
#include <strings.h>

enum { MAX_NESTING = 3, MAX_BOUNDARY = 70 };

/* A line that holds a boundary. `start` is before the line end that precedes it. */
struct delimiter {
    size_t start, end;
    bool closes;
};

static void read_entity(su_home_t *home, const struct field *fields, size_t count,
                        struct span content, unsigned depth, struct parts *parts);

static bool ends_line(struct span body, size_t at, struct delimiter *found)
{
    found->closes = body.size - at >= 2 && memcmp(body.data + at, "--", 2) == 0;
    at += found->closes ? 2 : 0;
    while (at < body.size &&
           (body.data[at] == ' ' || body.data[at] == '\t' || body.data[at] == '\r'))
        at++;
    found->end = at < body.size ? at + 1 : at;
    return at < body.size ? body.data[at] == '\n' : found->closes;
}

static bool find_delimiter(struct span body, size_t from, const char *dashed,
                           struct delimiter *found)
{
    const size_t length = strlen(dashed);
    const uint8_t *hit;
    for (size_t at = from; (hit = memmem(body.data + at, body.size - at, dashed, length)); at++) {
        at = (size_t)(hit - body.data);
        if ((at && hit[-1] != '\n') || !ends_line(body, at + length, found))
            continue;
        found->start = at > from ? at - 1 : at;
        found->start -= found->start > from && body.data[found->start - 1] == '\r';
        return true;
    }
    return false;
}

static void read_part(su_home_t *home, struct span bytes, unsigned depth, struct parts *parts)
{
    const size_t head = fields_head_size(bytes);
    const size_t content_at = head ? head : bytes.size;
    size_t count = 0;
    const struct field *fields = fields_read(home, (struct span){bytes.data, content_at}, &count);
    read_entity(home, fields, count,
                (struct span){bytes.data + content_at, bytes.size - content_at}, depth, parts);
}

static void read_multipart(su_home_t *home, const char *boundary, struct span body, unsigned depth,
                           struct parts *parts)
{
    if (!boundary || !*boundary || strlen(boundary) > MAX_BOUNDARY) {
        parts->defect = "a multipart type without a boundary of 1 to 70 characters";
        return;
    }
    const char *dashed = su_sprintf(home, "--%s", boundary);
    struct delimiter open;
    if (!find_delimiter(body, 0, dashed, &open)) {
        parts->defect = "a multipart body that does not hold its boundary";
        return;
    }
    while (!open.closes && !parts->defect) {
        struct delimiter next;
        const bool closed = find_delimiter(body, open.end, dashed, &next);
        if (!closed)
            next = (struct delimiter){body.size, body.size, true};
        read_part(home, (struct span){body.data + open.end, next.start - open.end}, depth, parts);
        if (!closed)
            parts->defect = "a multipart body without its closing boundary";
        open = next;
    }
}

static const char *bare_content_id(su_home_t *home, const char *id)
{
    const size_t length = id ? strlen(id) : 0;
    const bool bracketed = length >= 2 && id[0] == '<' && id[length - 1] == '>';
    return bracketed ? su_strndup(home, id + 1, (isize_t)length - 2) : id;
}

static void read_entity(su_home_t *home, const struct field *fields, size_t count,
                        struct span content, unsigned depth, struct parts *parts)
{
    const char *const *type = params_split(home, fields_find(fields, count, "Content-Type"), ';');
    const bool multipart = type[0] && strncasecmp(type[0], "multipart/", 10) == 0;
    if (multipart && depth == MAX_NESTING)
        parts->defect = "multiparts nested more than 3 deep";
    else if (multipart)
        read_multipart(home, params_find(home, type + 1, "boundary"), content, depth + 1, parts);
    else if (parts->count == BODY_MAX_PARTS)
        parts->defect = "more than 16 body parts";
    else
        parts->items[parts->count++] = (struct part){
            .type = type[0] ? type[0] : "text/plain",
            .content_id = bare_content_id(home, fields_find(fields, count, "Content-ID")),
            .content = content,
        };
}

void body_parts(const struct message *message, struct parts *parts)
{
    *parts = (struct parts){0};
    if (message->body.size)
        read_entity(message->home, message->fields, message->field_count, message->body, 0, parts);
}

const struct part *parts_find(const struct parts *parts, const char *type)
{
    for (size_t i = 0; i < parts->count; i++)
        if (string_is_nocase(parts->items[i].type, type))
            return &parts->items[i];
    return NULL;
}

struct span body_find(const struct message *message, const char *type)
{
    struct parts parts;
    body_parts(message, &parts);
    const struct part *part = parts_find(&parts, type);
    return part ? part->content : (struct span){0};
}

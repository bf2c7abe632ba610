#include "sip/body.h"

#include "sip/fields.h"
#include "sip/params.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

enum { MAX_NESTING = 3, MAX_BOUNDARY = 70 };

/* A line that holds a boundary. `start` is before the line end that precedes it. */
struct delimiter {
    size_t start, end;
    bool closes;
};

static void note(const char **slot, const char *text)
{
    *slot = *slot ? *slot : text;
}

static bool consists_of(const char *string, size_t length, const char *punctuation)
{
    for (size_t i = 0; i < length; i++)
        if (!isalnum((unsigned char)string[i]) && !strchr(punctuation, string[i]))
            return false;
    return length;
}

static bool is_mime_token(const char *string, size_t length)
{
    return consists_of(string, length, "!#$%&'*+-.^_`{|}~");
}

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

static bool has_only_header_lines(struct span head)
{
    for (size_t at = 0, end = 0; at < head.size; at = end + 1) {
        for (end = at; end < head.size && head.data[end] != '\n';)
            end++;
        if (!strchr(" \t\r\n", head.data[at]) && !memchr(head.data + at, ':', end - at))
            return false;
    }
    return true;
}

static void check_part_headers(su_home_t *home, const struct field *fields, size_t count,
                               size_t size, struct parts *parts)
{
    static const char *const singles[] = {"Content-Type", "Content-ID", "Content-Disposition",
                                          "Content-Length", "Content-Transfer-Encoding"};
    for (size_t i = 0; i < COUNT(singles); i++)
        for (size_t at = 0; at < count; at++)
            if (string_is_nocase(fields[at].name, singles[i]) &&
                fields_find(fields, at, singles[i]))
                note(&parts->flaw, su_sprintf(home, "a part with a second %s", singles[i]));
    const char *coding = fields_find(fields, count, "Content-Transfer-Encoding");
    if (coding && !string_is_nocase(coding, "binary") && !string_is_nocase(coding, "8bit") &&
        !string_is_nocase(coding, "7bit"))
        note(&parts->flaw, su_sprintf(home, "a part in the transfer encoding %.40s", coding));
    /* The boundary ends a part, whatever its length says. */
    const char *length = fields_find(fields, count, "Content-Length");
    uint64_t stated = 0;
    if (length && (!parse_number(length, MESSAGE_MAX_SIZE, &stated) || stated != size))
        note(&parts->doubt,
             su_sprintf(home, "a part of %zu bytes with Content-Length %.20s", size, length));
}

static void read_part(su_home_t *home, struct span bytes, unsigned depth, struct parts *parts)
{
    const size_t head_size = fields_head_size(bytes);
    const struct span head = {bytes.data, head_size ? head_size : bytes.size};
    const struct span content = {bytes.data + head.size, bytes.size - head.size};
    size_t count = 0;
    const struct field *fields = fields_read(home, head, &count);
    if (!has_only_header_lines(head))
        note(&parts->flaw, "a line that is no header, before the empty line of a part");
    check_part_headers(home, fields, count, content.size, parts);
    read_entity(home, fields, count, content, depth, parts);
}

static void read_multipart(su_home_t *home, const char *boundary, struct span body, unsigned depth,
                           struct parts *parts)
{
    if (!boundary || !*boundary || strlen(boundary) > MAX_BOUNDARY) {
        parts->defect = "a multipart type without a boundary of 1 to 70 characters";
        return;
    }
    const size_t length = strlen(boundary);
    if (!consists_of(boundary, length, "'()+_,-./:=? ") || boundary[length - 1] == ' ')
        note(&parts->doubt, "a boundary with a character that RFC 2046 5.1.1 does not allow there");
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
        if (body.data[open.end - 2] != '\r' || (closed && body.data[next.start] == '\n'))
            note(&parts->flaw, "a boundary next to a line end without CR");
        read_part(home, (struct span){body.data + open.end, next.start - open.end}, depth, parts);
        if (!closed)
            parts->defect = "a multipart body without its closing boundary";
        open = next;
    }
}

static const char *bare_content_id(su_home_t *home, const char *id, struct parts *parts)
{
    if (!id)
        return NULL;
    const size_t length = strlen(id);
    const bool is_bracketed =
        length > 2 && id[0] == '<' && strpbrk(id + 1, "<>") == id + length - 1;
    const char *bare = is_bracketed ? su_strndup(home, id + 1, (isize_t)length - 2) : id;
    if (!is_bracketed)
        note(&parts->flaw, su_sprintf(home, "Content-ID %.80s, not in angle brackets", id));
    else if (!strchr(bare, '@') || strpbrk(bare, " \t"))
        note(&parts->doubt, su_sprintf(home, "Content-ID %.80s, which is not <LOCAL@DOMAIN>", id));
    for (size_t i = 0; i < parts->count; i++)
        if (string_is(parts->items[i].content_id, bare))
            note(&parts->flaw, su_sprintf(home, "two parts with Content-ID %.80s", id));
    return bare;
}

/* MIME allows a comment behind the type of a part. */
static const char *type_of(su_home_t *home, const char *value, unsigned depth, struct parts *parts)
{
    const char *type = params_bare(home, value);
    if (!type && (value || !depth))
        note(&parts->flaw, value ? "an empty Content-Type" : "a body without Content-Type");
    if (!type)
        return "text/plain";
    if (depth && strchr(type, '('))
        type = su_strndup(home, type, (isize_t)strcspn(type, " \t("));
    const char *slash = strchr(type, '/');
    if (!slash || !is_mime_token(type, (size_t)(slash - type)) ||
        !is_mime_token(slash + 1, strlen(slash + 1)))
        note(&parts->flaw, su_sprintf(home, "Content-Type %.80s, which is not TYPE/SUBTYPE", type));
    return type;
}

static void check_parameters(su_home_t *home, const char *const *params, struct parts *parts)
{
    for (const char *const *at = params; *at; at++) {
        const char *value = strchr(*at, '=');
        value = value ? value + 1 + strspn(value + 1, " \t") : "";
        if (*value != '"' && !strchr(value, '(') && !is_mime_token(value, strlen(value)))
            note(&parts->doubt,
                 su_sprintf(home, "the parameter %.80s, whose value needs quotes", *at));
        if (strncasecmp(*at, "boundary", 8) == 0 && params_find(home, at + 1, "boundary"))
            note(&parts->flaw, "a second boundary parameter");
    }
}

static void read_entity(su_home_t *home, const struct field *fields, size_t count,
                        struct span content, unsigned depth, struct parts *parts)
{
    const char *value = fields_find(fields, count, "Content-Type");
    const char *type = type_of(home, value, depth, parts);
    const char *const *params = params_split(home, value, ';');
    const bool multipart = strncasecmp(type, "multipart/", 10) == 0;
    const size_t first = parts->count;
    check_parameters(home, params + (*params != NULL), parts);
    if (multipart && depth == MAX_NESTING) {
        parts->defect = "multiparts nested more than 3 deep";
    } else if (multipart) {
        read_multipart(home, params_find(home, params + 1, "boundary"), content, depth + 1, parts);
        for (size_t i = first; i < parts->count; i++)
            parts->items[i].is_alternative |= string_is_nocase(type, "multipart/alternative");
    } else if (parts->count == BODY_MAX_PARTS) {
        parts->defect = "more than 16 body parts";
    } else {
        const char *id = bare_content_id(home, fields_find(fields, count, "Content-ID"), parts);
        parts->items[parts->count++] = (struct part){type, id, content, fields, count, false};
    }
}

/* Each reading stays in the message's home, and dozens of rules ask, so the first one is kept. */
void body_parts(const struct message *message, struct parts *parts)
{
    sip_t *sip = sip_object(message->parsed);
    *parts = sip->sip_user ? *(const struct parts *)sip->sip_user : (struct parts){0};
    if (sip->sip_user || !message->body.size)
        return;
    read_entity(message->home, message->fields, message->field_count, message->body, 0, parts);
    sip->sip_user = su_alloc(message->home, sizeof *parts);
    if (sip->sip_user)
        *(struct parts *)sip->sip_user = *parts;
}

const struct part *parts_named(const struct parts *parts, const char *url)
{
    const size_t length = strlen(url);
    if (strncasecmp(url, "<cid:", 5) != 0 || url[length - 1] != '>' || strstr(url, "%00"))
        return NULL;
    char *id = alloc_copy(url + 5, length - 6);
    url_unescape(id, id);
    const struct part *found = NULL;
    for (size_t i = parts->count; i--;)
        found = string_is(parts->items[i].content_id, id) ? &parts->items[i] : found;
    free(id);
    return found;
}

const char *part_header(const struct part *part, const char *name)
{
    return fields_find(part->fields, part->field_count, name);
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

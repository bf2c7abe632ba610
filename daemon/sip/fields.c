#include "sip/fields.h"

#include <ctype.h>
#include <string.h>

static const char *const long_names['z' - 'a' + 1] = {
    ['a' - 'a'] = "Accept-Contact",
    ['b' - 'a'] = "Referred-By",
    ['c' - 'a'] = "Content-Type",
    ['d' - 'a'] = "Request-Disposition",
    ['e' - 'a'] = "Content-Encoding",
    ['f' - 'a'] = "From",
    ['i' - 'a'] = "Call-ID",
    ['j' - 'a'] = "Reject-Contact",
    ['k' - 'a'] = "Supported",
    ['l' - 'a'] = "Content-Length",
    ['m' - 'a'] = "Contact",
    ['o' - 'a'] = "Event",
    ['r' - 'a'] = "Refer-To",
    ['s' - 'a'] = "Subject",
    ['t' - 'a'] = "To",
    ['u' - 'a'] = "Allow-Events",
    ['v' - 'a'] = "Via",
    ['x' - 'a'] = "Session-Expires",
};

size_t fields_head_size(struct span bytes)
{
    for (size_t at = 0; at < bytes.size;) {
        const uint8_t *end = memchr(bytes.data + at, '\n', bytes.size - at);
        if (!end)
            break;
        const size_t length = (size_t)(end - bytes.data) - at;
        const bool empty = length == 0 || (length == 1 && bytes.data[at] == '\r');
        at += length + 1;
        if (empty)
            return at;
    }
    return 0;
}

static char *trim(char *string)
{
    string += strspn(string, " \t");
    for (size_t length = strlen(string); length && strchr(" \t\r", string[length - 1]);)
        string[--length] = '\0';
    return string;
}

static const char *long_name(const char *name)
{
    const int letter = tolower((unsigned char)name[0]);
    const bool compact = letter >= 'a' && letter <= 'z' && !name[1] && long_names[letter - 'a'];
    return compact ? long_names[letter - 'a'] : name;
}

char fields_compact_name(const char *name)
{
    for (size_t i = 0; i < COUNT(long_names); i++)
        if (string_is_nocase(long_names[i], name))
            return (char)('a' + i);
    return 0;
}

/* Copies the head with each fold as one space, and counts the lines. */
static char *unfold(su_home_t *home, struct span head, size_t *lines)
{
    char *copy = su_zalloc(home, (isize_t)head.size + 1);
    size_t size = 0;
    *lines = 1;
    for (size_t i = 0; i < head.size; i++) {
        const bool folds = head.data[i] == '\n' && i + 1 < head.size &&
                           (head.data[i + 1] == ' ' || head.data[i + 1] == '\t');
        if (folds) {
            size -= size && copy[size - 1] == '\r';
            continue;
        }
        *lines += head.data[i] == '\n';
        copy[size++] = (char)(head.data[i] ? head.data[i] : '?');
    }
    copy[size] = '\0';
    return copy;
}

struct field *fields_read(su_home_t *home, struct span head, size_t *count)
{
    size_t lines = 0;
    char *rest = unfold(home, head, &lines);
    *count = 0;
    if (lines > MESSAGE_MAX_LINES)
        return NULL;
    struct field *fields = su_zalloc(home, (isize_t)(lines * sizeof *fields));
    for (char *line; (line = strsep(&rest, "\n"));) {
        char *colon = strchr(line, ':');
        if (!colon)
            continue;
        *colon = '\0';
        fields[(*count)++] = (struct field){long_name(trim(line)), trim(colon + 1)};
    }
    return fields;
}

const char *fields_find(const struct field *fields, size_t count, const char *name)
{
    for (size_t i = 0; i < count; i++)
        if (string_is_nocase(fields[i].name, name))
            return fields[i].value;
    return NULL;
}

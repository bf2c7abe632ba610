#include "sip/params.h"

#include "base/text.h"

#include <string.h>
#include <strings.h>

static char *item_end(char *at, char separator)
{
    bool quoted = false;
    bool bracketed = false;
    for (; *at && (*at != separator || quoted || bracketed); at++) {
        if (quoted && *at == '\\' && at[1])
            at++;
        else if (*at == '"' && !bracketed)
            quoted = !quoted;
        else if (!quoted && (*at == '<' || *at == '>'))
            bracketed = *at == '<';
    }
    return at;
}

const char *const *params_split(su_home_t *home, const char *value, char separator)
{
    char *at = su_strdup(home, value ? value : "");
    size_t most = 2;
    for (const char *next = at; (next = strchr(next, separator)); next++)
        most++;
    const char **items = su_zalloc(home, (isize_t)(most * sizeof *items));
    for (size_t count = 0; *at;) {
        char *start = at + strspn(at, " \t");
        char *end = item_end(start, separator);
        at = *end ? end + 1 : end;
        while (end > start && (end[-1] == ' ' || end[-1] == '\t'))
            end--;
        *end = '\0';
        if (*start)
            items[count++] = start;
    }
    return items;
}

const char *params_bare(su_home_t *home, const char *value)
{
    const char *bare = params_split(home, value, ';')[0];
    const char *slash = bare ? strchr(bare, '/') : NULL, *end = slash;
    if (!slash)
        return bare;
    while (end > bare && (end[-1] == ' ' || end[-1] == '\t'))
        end--;
    return su_sprintf(home, "%.*s/%s", (int)(end - bare), bare,
                      slash + 1 + strspn(slash + 1, " \t"));
}

/* What follows the name: "" or "=value". */
static const char *after_name(const char *const *params, const char *name)
{
    const size_t length = strlen(name);
    for (; params && *params; params++) {
        if (strncasecmp(*params, name, length) != 0)
            continue;
        const char *rest = *params + length + strspn(*params + length, " \t");
        if (*rest == '\0' || *rest == '=')
            return rest;
    }
    return NULL;
}

const char *params_find(su_home_t *home, const char *const *params, const char *name)
{
    const char *rest = after_name(params, name);
    if (!rest || !*rest)
        return rest;
    return params_unquote(home, rest + 1 + strspn(rest + 1, " \t"));
}

bool params_has_flag(const char *const *params, const char *name)
{
    return string_is(after_name(params, name), "");
}

const char *params_unquote(su_home_t *home, const char *value)
{
    const size_t length = value ? strlen(value) : 0;
    if (length < 2 || value[0] != '"' || value[length - 1] != '"')
        return value;
    char *plain = su_zalloc(home, (isize_t)length);
    for (size_t in = 1, out = 0; in < length - 1; in++) {
        in += value[in] == '\\' && in < length - 2;
        plain[out++] = value[in];
    }
    return plain;
}

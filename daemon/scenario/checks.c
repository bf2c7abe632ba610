/* Reads the checks of an `expect` step. */
#include "scenario/reader.h"

#include "sip/header_names.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

enum { MAX_CHECKS = 64 };

bool is_token(const char *text)
{
    for (const char *at = text; *at; at++)
        if (!isalnum((unsigned char)*at) && !strchr("-.!%*_+`'~", *at))
            return false;
    return *text != '\0';
}

static bool read_comparison(const struct node *node, struct custom_check *check, struct err *err)
{
    const struct node *value = NULL;
    for (enum comparison i = 0; i < COMPARE_COUNT; i++) {
        const struct node *found = node_get(node, comparison_names[i]);
        if (found && value)
            return node_fail(found, err, "a check makes one comparison, not %s and %s", value->key,
                             found->key);
        if (found) {
            value = found;
            check->comparison = i;
        }
    }
    if (!value)
        return node_fail(node, err,
                         "a check needs one of present, absent, is, has, lacks and matches");
    if (check->comparison != COMPARE_PRESENT && check->comparison != COMPARE_ABSENT)
        return node_text(value, &check->value, err);
    bool holds = true;
    if (!node_bool(value, &holds, err))
        return false;
    check->comparison =
        holds == (check->comparison == COMPARE_PRESENT) ? COMPARE_PRESENT : COMPARE_ABSENT;
    return true;
}

/* A name next to a known one is a slip. Any other may be a maker's own header. */
static bool check_header_name(const struct node *node, struct custom_check *check, struct err *err)
{
    const char *name = check->subject;
    bool is_extension = strncasecmp(name, "X-", 2) == 0;
    if (!is_token(name) || strlen(name) < 2)
        return node_fail(node, err, "`header` takes a header's long name, or Request-URI");
    if (!node_bool(node_get(node, "extension"), &is_extension, err))
        return false;
    const char *nearest = header_names[0];
    for (size_t i = 1; i < header_name_count; i++)
        if (edits_between(header_names[i], name) < edits_between(nearest, name))
            nearest = header_names[i];
    if (is_extension || string_is_nocase(nearest, name))
        return true;
    check->nearest_header = nearest;
    const bool is_prefixed = strchr(name, '-') && string_is_nocase(strchr(name, '-') + 1, nearest);
    return is_prefixed || edits_between(nearest, name) > (strlen(nearest) < 8 ? 1U : 2U) ||
           node_fail(node_get(node, "header"), err,
                     "SIP knows no header '%s'; did you mean '%s'? If not, add `extension: true`",
                     name, nearest);
}

static bool is_media_type(const char *text)
{
    return strchr(text, '/') && !strpbrk(text, " ;*");
}

static bool read_xpath(struct reader *reader, const struct node *node, struct custom_check *check)
{
    const struct node *map = node_get(node, "namespaces");
    const size_t count = map ? map->count : 0;
    struct xpath_namespace *namespaces =
        su_zalloc(reader->scenario->home, (isize_t)((count + 1) * sizeof *namespaces));
    struct err cause = {"it is empty"};
    if (map && map->kind != NODE_MAP)
        return node_fail(map, reader->err, "namespaces must be a map of `prefix: URI`");
    for (size_t i = 0; i < count; i++) {
        namespaces[i].prefix = map->items[i].key;
        if (!node_text(&map->items[i], &namespaces[i].uri, reader->err))
            return false;
    }
    check->namespaces = namespaces;
    if (check->within && !is_media_type(check->within))
        return node_fail(node, reader->err, "`part` takes a type, such as application/pidf+xml");
    return xpath_check(check->subject, namespaces, &cause) ||
           node_fail(node_get(node, "xpath"), reader->err, "xpath '%s': %s", check->subject,
                     cause.text);
}

static bool check_sdp_line(const struct node *node, const struct custom_check *check,
                           struct err *err)
{
    static const char *const streams[] = {"session", "audio",       "video",
                                          "text",    "application", "message"};
    const char *start = check->subject;
    int index = 0;
    if (!*start || !strchr("vosiuepcbtrzkam", *start) || (start[1] && start[1] != '='))
        return node_fail(node, err, "`sdp` takes the start of a line, such as a=ptime or b=AS");
    return node_choice(node_get(node, "stream"), streams, COUNT(streams), &index, err);
}

static bool check_subject(struct reader *reader, const struct node *node,
                          struct custom_check *check)
{
    if (check->kind == CHECK_OF_HEADER && string_is_nocase(check->subject, "body") &&
        !check->within) {
        check->kind = CHECK_OF_BODY;
        check->subject = "any";
    }
    switch (check->kind) {
    case CHECK_OF_HEADER:
        return check_header_name(node, check, reader->err);
    case CHECK_OF_SDP:
        return check_sdp_line(node, check, reader->err);
    case CHECK_OF_XPATH:
        return read_xpath(reader, node, check);
    default:
        return string_is(check->subject, "any") || is_media_type(check->subject) ||
               node_fail(node, reader->err, "`body` takes a type, such as application/sdp, or any");
    }
}

static bool read_check(struct reader *reader, const struct node *node, struct custom_check *check)
{
#define COMMON "present", "absent", "is", "has", "lacks", "matches", "rule", "clause", "warn"
    /* The second key of each narrows the first. */
    static const char *const keys[CHECK_KIND_COUNT + 1][20] = {
        {"header", "parameter", "extension", COMMON},
        {"sdp", "stream", COMMON},
        {"xpath", "part", "namespaces", COMMON},
        {"body", COMMON},
        {"header", "parameter", "extension", "sdp", "stream", "xpath", "part", "namespaces", "body",
         COMMON}};
#undef COMMON
    struct err *err = reader->err;
    while (check->kind < CHECK_KIND_COUNT && !node_get(node, check_kind_names[check->kind]))
        check->kind++;
    if (!node_check_keys(node, keys[check->kind], err))
        return false;
    if (check->kind == CHECK_KIND_COUNT)
        return node_fail(node, err, "a check needs `header`, `sdp`, `xpath` or `body`");
    const char *name = check_kind_names[check->kind];
    const struct node *within =
        check->kind == CHECK_OF_BODY ? NULL : node_get(node, keys[check->kind][1]);
    check->info.clause = "the scenario";
    check->info.summary = "A check that the scenario makes";
    check->file = node->file;
    check->line = node->line;
    if (!node_text(node_get(node, name), &check->subject, err) ||
        !node_text(within, &check->within, err) || !node_text(node_get(node, "rule"), &name, err) ||
        !node_text(node_get(node, "clause"), &check->info.clause, err) ||
        !node_bool(node_get(node, "warn"), &check->warns, err) ||
        !read_comparison(node, check, err) || !check_subject(reader, node, check))
        return false;
    if (!is_token(name))
        return node_fail(node_get(node, "rule"), err,
                         "a rule's name is one word, such as priority");
    check->info.name = su_sprintf(reader->scenario->home, "custom.%s", name);
    return true;
}

bool checks_read(struct reader *reader, const struct node *list, struct step *step)
{
    if (!list)
        return true;
    if (list->kind != NODE_LIST || list->count > MAX_CHECKS)
        return node_fail(list, reader->err, "check takes a list of at most %d checks", MAX_CHECKS);
    step->check_count = list->count;
    step->checks =
        su_zalloc(reader->scenario->home, (isize_t)((list->count + 1) * sizeof *step->checks));
    for (size_t i = 0; i < list->count; i++)
        if (!read_check(reader, &list->items[i], &step->checks[i]))
            return false;
    return true;
}

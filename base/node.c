/* Reads values out of a document's nodes. */
#include "base/document.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

enum { NAME_COMPARED = 64 };

bool node_fail(const struct node *node, struct err *err, const char *format, ...)
{
    struct text raw = {0}, safe = {0};
    text_printf(&raw, "%s:%u: ", node->file, node->line);
    va_list args;
    va_start(args, format);
    text_vprintf(&raw, format, args);
    va_end(args);
    text_printable(&safe, raw.data, raw.size, false);
    fail(err, "%s", text_string(&safe));
    text_free(&raw);
    text_free(&safe);
    return false;
}

static const char *name_of(const struct node *node)
{
    return node->key ? node->key : "this value";
}

static bool refuse(const struct node *node, const char *wanted, struct err *err)
{
    if (node->kind != NODE_SCALAR)
        return node_fail(node, err, "%s must be %s, not a %s", name_of(node), wanted,
                         node->kind == NODE_MAP ? "map" : "list");
    return node_fail(node, err, "%s must be %s, not '%.64s'", name_of(node), wanted, node->text);
}

const struct node *node_get(const struct node *map, const char *key)
{
    for (size_t i = 0; map && map->kind == NODE_MAP && i < map->count; i++)
        if (string_is(map->items[i].key, key))
            return &map->items[i];
    return NULL;
}

/* What follows a colon or a space is not shown: it may be a secret that lost its separator. */
static bool refuse_key(const struct node *item, const char *const *keys, size_t count,
                       struct err *err)
{
    char name[NAME_COMPARED];
    string_copy(name, sizeof name, item->key);
    name[strcspn(name, ":= ")] = '\0';
    if (name_index(keys, count, name) >= 0)
        return node_fail(item, err, "the key '%s' needs a colon and a space after it", name);
    return node_fail(item, err, "unknown key '%s'%s", name,
                     suggestion(keys, count, name, "'").text);
}

bool node_check_keys(const struct node *map, const char *const *keys, struct err *err)
{
    if (map->kind != NODE_MAP)
        return node_fail(map, err, "%s must be a map of `key: value`", name_of(map));
    size_t count = 0;
    while (keys[count])
        count++;
    for (size_t i = 0; i < map->count; i++)
        if (name_index(keys, count, map->items[i].key) < 0)
            return refuse_key(&map->items[i], keys, count, err);
    return true;
}

bool node_check_format(const struct node *root, unsigned newest, struct err *err)
{
    const struct node *format = node_get(root, "format");
    uint64_t number = 0;
    if (!format)
        return node_fail(root, err, "the key 'format' is missing; add `format: %u`", newest);
    if (!node_number(format, 1, UINT32_MAX, &number, err))
        return false;
    return number <= newest ||
           node_fail(format, err, "format %" PRIu64 " is newer than this sosrig, which reads %u",
                     number, newest);
}

size_t node_length(const struct node *list)
{
    if (!list)
        return 0;
    return list->kind == NODE_SCALAR ? list->text[0] != '\0' : list->count;
}

const struct node *node_at(const struct node *list, size_t index)
{
    if (index >= node_length(list))
        return NULL;
    return list->kind == NODE_SCALAR ? list : &list->items[index];
}

bool node_text(const struct node *node, const char **text, struct err *err)
{
    if (node && node->kind != NODE_SCALAR)
        return refuse(node, "text", err);
    if (node)
        *text = node->text;
    return true;
}

bool node_bool(const struct node *node, bool *value, struct err *err)
{
    static const char *const words[] = {"false", "true", "no", "yes", "off", "on"};
    for (size_t i = 0; node && i < COUNT(words); i++) {
        if (string_is_nocase(node->text, words[i])) {
            *value = i % 2;
            return true;
        }
    }
    return !node || refuse(node, "true or false", err);
}

bool node_number(const struct node *node, uint64_t min, uint64_t max, uint64_t *number,
                 struct err *err)
{
    uint64_t value = 0;
    if (!node)
        return true;
    if (!parse_number(node->text, max, &value) || value < min) {
        struct err wanted;
        fail(&wanted, "a whole number from %" PRIu64 " to %" PRIu64, min, max);
        return refuse(node, wanted.text, err);
    }
    *number = value;
    return true;
}

bool node_real(const struct node *node, double min, double max, double *number, struct err *err)
{
    double value = 0;
    if (!node)
        return true;
    if (!parse_real(node->text, &value) || value < min || value > max) {
        struct err wanted;
        fail(&wanted, "a number from %g to %g, with a point for decimals", min, max);
        return refuse(node, wanted.text, err);
    }
    *number = value;
    return true;
}

bool node_duration(const struct node *node, usec_t *duration, struct err *err)
{
    return !node || parse_duration(node->text, duration) ||
           refuse(node, "a time of at most 30 days with its unit (ms, s, min or h)", err);
}

bool node_choice(const struct node *node, const char *const *names, size_t count, int *index,
                 struct err *err)
{
    if (!node)
        return true;
    if (node->kind != NODE_SCALAR)
        return refuse(node, "one name", err);
    int found = name_index(names, count, node->text);
    for (size_t i = 0; found < 0 && i < count; i++)
        if (string_is_nocase(names[i], node->text))
            found = (int)i;
    if (found >= 0) {
        *index = found;
        return true;
    }
    return node_fail(node, err, "%s cannot be '%.64s'%s", name_of(node), node->text,
                     suggestion(names, count, node->text, "'").text);
}

bool parse_duration(const char *string, usec_t *duration)
{
    static const char *const units[] = {"ms", "s", "min", "h"};
    static const double lengths[] = {1e3, 1e6, 60e6, 3600e6};
    char digits[32];
    if (!string || !string_copy(digits, sizeof digits, string))
        return false;
    const size_t length = strspn(string, "0123456789.");
    const int unit =
        name_index(units, COUNT(units), string + length + strspn(string + length, " "));
    digits[length] = '\0';
    double number = 0;
    if (unit < 0 || !parse_real(digits, &number) || number * lengths[unit] > 30 * 24 * 3600e6)
        return false;
    *duration = llround(number * lengths[unit]);
    return true;
}

/* Reads the header checks of an `expect` step. */
#include "scenario/script.h"

#include <ctype.h>
#include <string.h>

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

static bool read_check(struct reader *reader, const struct node *node, struct custom_check *check)
{
    static const char *const keys[] = {"header", "parameter", "present", "absent", "is",   "has",
                                       "lacks",  "matches",   "rule",    "clause", "warn", NULL};
    struct err *err = reader->err;
    const char *name = "header";
    check->info.clause = "the scenario";
    check->info.summary = "A check that the scenario makes";
    if (!node_check_keys(node, keys, err) ||
        !node_text(node_get(node, "header"), &check->header, err) ||
        !node_text(node_get(node, "parameter"), &check->parameter, err) ||
        !node_text(node_get(node, "rule"), &name, err) ||
        !node_text(node_get(node, "clause"), &check->info.clause, err) ||
        !node_bool(node_get(node, "warn"), &check->warns, err) ||
        !read_comparison(node, check, err))
        return false;
    if (!check->header || !is_token(check->header) || strlen(check->header) < 2)
        return node_fail(node, err, "a check needs `header`: a header's long name, or Request-URI");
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

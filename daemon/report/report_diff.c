/* Compares two reports, case by case and rule by rule. */
#include "report/report.h"
#include "report/report_fields.h"

#include <string.h>

static const char absent[] = "absent";

static json_t *member(json_t *object, const char *key)
{
    if (!json_object_get(object, key))
        json_object_set_new_nocheck(object, key, json_object());
    return json_object_get(object, key);
}

static void keep_worst_checks(json_t *worst, const json_t *checks)
{
    size_t index;
    json_t *check;
    json_array_foreach (checks, index, check) {
        char *key =
            alloc_printf("%s\n%s", field_string(check, "rule"), field_label(check, "step").text);
        const json_t *before = json_object_get(worst, key);
        if (!before || check_result(check) < check_result(before))
            json_object_set_nocheck(worst, key, check);
        free(key);
    }
}

/* By id: the worst run of that case as "case", and its worst check of each rule and step. */
static json_t *digest(const json_t *report)
{
    json_t *by_id = json_object();
    size_t index;
    json_t *test;
    json_array_foreach (json_object_get(report, "cases"), index, test) {
        json_t *entry = member(by_id, field_string(test, "id"));
        const json_t *before = json_object_get(entry, "case");
        if (!before || case_verdict(test) < case_verdict(before))
            json_object_set(entry, "case", test);
        keep_worst_checks(member(entry, "checks"), json_object_get(test, "checks"));
    }
    return by_id;
}

static const char *state_of(const json_t *row, const char *key)
{
    return row ? field_string(row, key) : absent;
}

static json_t *add_change(json_t *changes, const char *id, const char *before, const char *after,
                          bool is_worse)
{
    json_t *change = json_pack("{ss ss ss sb}", "case", id, "before", before, "after", after,
                               "regression", is_worse);
    return json_array_append_new(changes, change) == 0 ? change : NULL;
}

/* A check that passed on one side and was not reached on the other is no news of the rule. */
static void compare_checks(json_t *changes, const char *id, const json_t *before,
                           const json_t *after)
{
    static const char *const copied[] = {"rule", "step", "clause", "expected", "actual"};
    const enum report_result was = before ? check_result(before) : CHECK_PASS;
    const enum report_result is = after ? check_result(after) : CHECK_PASS;
    if (was == is || ((!before || !after) && was > CHECK_WARN && is > CHECK_WARN))
        return;
    json_t *change = add_change(changes, id, state_of(before, "result"), state_of(after, "result"),
                                is < was && is <= CHECK_WARN);
    for (size_t i = 0; i < COUNT(copied); i++)
        json_object_set(change, copied[i], json_object_get(is < was ? after : before, copied[i]));
}

static void compare_cases(json_t *changes, const char *id, const json_t *before,
                          const json_t *after)
{
    const json_t *was = json_object_get(before, "case");
    const json_t *is = json_object_get(after, "case");
    if (!was || !is || case_verdict(was) != case_verdict(is))
        add_change(changes, id, state_of(was, "verdict"), state_of(is, "verdict"),
                   was && is && case_verdict(is) < case_verdict(was) &&
                       case_verdict(is) != CASE_PASS);
    if (!was || !is)
        return;
    json_t *old_checks = json_object_get(before, "checks");
    json_t *new_checks = json_object_get(after, "checks");
    const char *key;
    json_t *check;
    json_object_foreach (new_checks, key, check)
        compare_checks(changes, id, json_object_get(old_checks, key), check);
    json_object_foreach (old_checks, key, check)
        if (!json_object_get(new_checks, key))
            compare_checks(changes, id, check, NULL);
}

json_t *report_diff(const json_t *before, const json_t *after)
{
    json_t *changes = json_array();
    json_t *old_cases = digest(before);
    json_t *new_cases = digest(after);
    const char *id;
    json_t *entry;
    json_object_foreach (old_cases, id, entry)
        compare_cases(changes, id, entry, json_object_get(new_cases, id));
    json_object_foreach (new_cases, id, entry)
        if (!json_object_get(old_cases, id))
            compare_cases(changes, id, NULL, entry);
    json_decref(old_cases);
    json_decref(new_cases);
    return changes;
}

static void add_field(struct text *out, const char *before, const char *value, const char *after)
{
    if (!*value)
        return;
    text_puts(out, before);
    text_printable(out, value, strlen(value), false);
    text_puts(out, after);
}

void report_diff_describe(const json_t *changes, struct text *out)
{
    const char *id = NULL;
    size_t index;
    const json_t *change;
    json_array_foreach (changes, index, change) {
        if (!string_is(id, field_string(change, "case")))
            add_field(out, index ? "\n" : "", id = field_string(change, "case"), "\n");
        text_puts(out, json_is_true(json_object_get(change, "regression")) ? "  ! " : "    ");
        add_field(out, "",
                  json_object_get(change, "rule") ? field_string(change, "rule") : "verdict", "");
        add_field(out, " at step ", field_label(change, "step").text, "");
        add_field(out, ": ", field_string(change, "before"), "");
        add_field(out, " -> ", field_string(change, "after"), "\n");
        add_field(out, "        expected: ", field_string(change, "expected"), "\n");
        add_field(out, "        actual:   ", field_string(change, "actual"), "\n");
    }
    if (!json_array_size(changes))
        text_puts(out, "No verdict and no rule changed.\n");
}

bool report_diff_has_regression(const json_t *changes)
{
    for (size_t i = 0; i < json_array_size(changes); i++)
        if (json_is_true(json_object_get(json_array_get(changes, i), "regression")))
            return true;
    return false;
}

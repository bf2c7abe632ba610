#include "report/findings.h"

#include <string.h>

enum { MAX_NAMED = 6 };

void describe_frame(struct text *out, const json_t *row, bool with_file)
{
    const char *file = field_string(row, "capture_file");
    if (field_has_number(row, "frame"))
        text_printf(out, "frame %s%s%s", field_label(row, "frame").text,
                    with_file && *file ? " of " : "", with_file ? file : "");
}

void describe_nested(struct text *out, const json_t *check)
{
    const struct field_text step = field_label(check, "step");
    text_puts(out, field_string(check, "rule"));
    if (step.text[0] && !string_is(step.text, "-"))
        text_printf(out, " at step %s", step.text);
    text_puts(out, field_has_number(check, "frame") ? ", " : "");
    describe_frame(out, check, false);
    text_printf(out, ": %.200s", field_string(check, "actual"));
}

size_t unlisted_repeats(const json_t *check)
{
    const double count = field_number(check, "count", 0);
    const double listed = 1 + (double)json_array_size(json_object_get(check, "repeats"));
    return count > listed && count < 1e15 ? (size_t)(count - listed) : 0;
}

static json_t *joined(json_t *names)
{
    struct text list = {0};
    const char *name;
    const json_t *is_step;
    size_t count = 0;
    json_object_foreach (names, name, is_step)
        if (json_is_true(is_step) && count++ < MAX_NAMED)
            text_printf(&list, "%s%s", list.size ? "; " : "", name);
    const size_t steps = count;
    json_object_foreach (names, name, is_step)
        if (json_is_false(is_step) && count++ < MAX_NAMED)
            text_printf(&list, "%s%s", !list.size ? "" : count == steps + 1 ? "; " : ", ", name);
    if (count > MAX_NAMED)
        text_printf(&list, " and %zu more", count - MAX_NAMED);
    json_t *string = json_string(text_string(&list));
    text_free(&list);
    return string;
}

json_t *unobserved_by_cause(const json_t *checks)
{
    json_t *causes = json_object(), *lines = json_array(), *line;
    const json_t *check;
    const char *key;
    size_t index;
    json_array_foreach (checks, index, check) {
        const char *cause = field_string(check, "actual"), *rule = field_string(check, "rule");
        if (check_result(check) != CHECK_NOT_OBSERVED)
            continue;
        char *both = alloc_printf("%s\n%s", field_string(check, "option"), cause);
        if (!json_object_get(causes, both))
            json_object_set_new(causes, both,
                                json_pack("{ss sO* s{}}", "cause", cause, "option",
                                          json_object_get(check, "option"), "what"));
        /* A step of the lab says more than its rule's name does. */
        const bool is_step = string_is(rule, "radio");
        json_object_set_new(json_object_get(json_object_get(causes, both), "what"),
                            is_step ? field_string(check, "expected") : rule,
                            json_boolean(is_step));
        free(both);
    }
    json_object_foreach (causes, key, line) {
        json_object_set_new(line, "what", joined(json_object_get(line, "what")));
        json_array_append(lines, line);
    }
    json_decref(causes);
    return lines;
}

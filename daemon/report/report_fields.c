#include "report/report_fields.h"

#include <stdio.h>

const char *const report_verdict_names[CASE_KINDS] = {"fail", "error", "inconclusive", "pass",
                                                      "skipped"};
const char *const report_result_names[CHECK_KINDS] = {"fail", "warn", "not-observed", "pass"};

const char *field_string(const json_t *object, const char *key)
{
    const char *value = json_string_value(json_object_get(object, key));
    return value ? value : "";
}

struct field_text field_label(const json_t *object, const char *key)
{
    struct field_text label;
    if (field_has_number(object, key))
        snprintf(label.text, sizeof label.text, "%.12g", field_number(object, key, 0));
    else
        string_copy(label.text, sizeof label.text, field_string(object, key));
    return label;
}

bool field_has_number(const json_t *object, const char *key)
{
    return json_is_number(json_object_get(object, key));
}

double field_number(const json_t *object, const char *key, double absent)
{
    return field_has_number(object, key) ? json_number_value(json_object_get(object, key)) : absent;
}

enum report_verdict case_verdict(const json_t *test)
{
    const int index = name_index(report_verdict_names, CASE_KINDS, field_string(test, "verdict"));
    return index < 0 ? CASE_ERROR : (enum report_verdict)index;
}

enum report_result check_result(const json_t *check)
{
    const int index = name_index(report_result_names, CHECK_KINDS, field_string(check, "result"));
    return index < 0 ? CHECK_FAIL : (enum report_result)index;
}

const json_t *check_message(const json_t *test, const json_t *check)
{
    const json_t *index = json_object_get(check, "message");
    return json_is_integer(index) ? json_array_get(json_object_get(test, "messages"),
                                                   (size_t)json_integer_value(index))
                                  : NULL;
}

size_t count_verdicts(const json_t *cases, enum report_verdict verdict)
{
    size_t count = 0;
    for (size_t i = 0; i < json_array_size(cases); i++)
        count += case_verdict(json_array_get(cases, i)) == verdict;
    return count;
}

size_t count_results(const json_t *checks, enum report_result result)
{
    size_t count = 0;
    for (size_t i = 0; i < json_array_size(checks); i++)
        count += check_result(json_array_get(checks, i)) == result;
    return count;
}

#include "control/status.h"

#include <errno.h>
#include <limits.h>
#include <string.h>
#include <time.h>

enum status complain(enum status status, const char *format, ...)
{
    struct text raw = {0}, safe = {0};
    va_list args;
    va_start(args, format);
    text_vprintf(&raw, format, args);
    va_end(args);
    text_printable(&safe, raw.data, raw.size, true);
    fprintf(stderr, "%s: %s\n", program_invocation_short_name, text_string(&safe));
    text_free(&raw);
    text_free(&safe);
    return status;
}

json_t *conclusion_of(const json_t *report, const char *problem)
{
    /* From the mildest to the gravest. */
    enum { SKIPPED, PASS, INCONCLUSIVE, ERROR, FAIL };
    static const char *const verdicts[] = {"skipped", "pass", "inconclusive", "error", "fail"};
    static const enum status statuses[] = {STATUS_OK, STATUS_OK, STATUS_TROUBLE, STATUS_TROUBLE,
                                           STATUS_FAILED};
    json_t *counts = json_object(), *row;
    int gravest = SKIPPED;
    size_t index;
    json_array_foreach (json_object_get(report, "cases"), index, row) {
        int verdict = name_index(verdicts, COUNT(verdicts), json_text_at(row, "verdict"));
        verdict = verdict < 0 ? ERROR : verdict;
        gravest = verdict > gravest ? verdict : gravest;
        json_object_set_new(counts, verdicts[verdict],
                            json_integer(json_count_at(counts, verdicts[verdict]) + 1));
    }
    json_t *finished = json_pack("{ss ss si so}", "event", "finished", "verdict", verdicts[gravest],
                                 "status", statuses[gravest], "counts", counts);
    if (problem)
        conclusion_spoil(finished, problem);
    return finished;
}

void conclusion_spoil(json_t *finished, const char *problem)
{
    if (!json_object_get(finished, "problem"))
        json_object_set_new(finished, "problem", json_printable(problem));
    if (status_of(finished) == STATUS_OK)
        json_object_update_new(finished,
                               json_pack("{ss si}", "verdict", "error", "status", STATUS_TROUBLE));
}

json_t *error_event(enum status status, const char *text)
{
    return json_pack("{ss si so}", "event", "error", "status", status, "text",
                     json_printable(text));
}

enum status status_of(const json_t *event)
{
    const unsigned status = json_count_at(event, "status");
    const bool is_known = json_is_integer(json_object_get(event, "status"));
    return is_known && status < STATUS_TROUBLE ? status : STATUS_TROUBLE;
}

const char *json_text_at(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

unsigned json_count_at(const json_t *object, const char *key)
{
    const json_int_t count = json_integer_value(json_object_get(object, key));
    return count > 0 && count <= UINT_MAX ? (unsigned)count : 0;
}

json_t *json_printable(const char *string)
{
    struct text safe = {0};
    text_printable(&safe, string, strlen(string), true);
    json_t *value = json_string(text_string(&safe));
    text_free(&safe);
    return value;
}

json_t *json_now(void)
{
    char stamp[32] = "";
    struct tm parts;
    if (gmtime_r(&(time_t){time(NULL)}, &parts))
        strftime(stamp, sizeof stamp, "%FT%TZ", &parts);
    return json_string(stamp);
}

static int add_piece(const char *piece, size_t size, void *out)
{
    text_add(out, piece, size);
    return 0;
}

void json_add_line(struct text *out, const json_t *value)
{
    json_dump_callback(value, add_piece, out, JSON_COMPACT | JSON_REAL_PRECISION(12));
    text_puts(out, "\n");
}

void json_put_line(struct text *out, json_t *value)
{
    json_add_line(out, value);
    json_decref(value);
}

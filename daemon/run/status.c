#include "run/status.h"

#include <errno.h>
#include <limits.h>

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
    static const enum status statuses[CASE_KINDS] = {[CASE_FAIL] = STATUS_FAILED,
                                                     [CASE_ERROR] = STATUS_TROUBLE,
                                                     [CASE_INCONCLUSIVE] = STATUS_TROUBLE};
    json_t *counts = json_object();
    enum report_verdict worst = CASE_SKIPPED;
    for (enum report_verdict verdict = 0; verdict < CASE_KINDS; verdict++) {
        const size_t count = count_verdicts(json_object_get(report, "cases"), verdict);
        if (count)
            json_object_set_new(counts, report_verdict_names[verdict],
                                json_integer((json_int_t)count));
        worst = count && verdict < worst ? verdict : worst;
    }
    json_t *finished =
        json_pack("{ss ss si so}", "event", "finished", "verdict", report_verdict_names[worst],
                  "status", statuses[worst], "counts", counts);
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
    const unsigned status = field_count(event, "status");
    const bool is_known = json_is_integer(json_object_get(event, "status"));
    return is_known && status < STATUS_TROUBLE ? status : STATUS_TROUBLE;
}

unsigned field_count(const json_t *object, const char *key)
{
    const json_int_t count = json_integer_value(json_object_get(object, key));
    return count > 0 && count <= UINT_MAX ? (unsigned)count : 0;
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

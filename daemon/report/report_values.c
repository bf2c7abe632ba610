#include "report/report_values.h"

#include "base/table.h"

#include <string.h>
#include <time.h>

enum { MAX_VALUE = 2000, RECENT_STRINGS = 2048 };

json_t *json_excerpt(const void *bytes, size_t size, size_t limit, bool keep_lines)
{
    struct text safe = {0};
    text_printable(&safe, bytes, size < limit ? size : limit, keep_lines);
    text_puts(&safe, size > limit ? "..." : "");
    json_t *string = json_stringn_nocheck(text_string(&safe), safe.size);
    text_free(&safe);
    return string;
}

/* Most of a report's strings are rules, clauses and steps, which come again and again. */
json_t *json_safe(const char *string)
{
    static json_t *recent[RECENT_STRINGS];
    if (!string)
        return NULL;
    json_t **slot = &recent[hash_string(string) % RECENT_STRINGS];
    if (!string_is(json_string_value(*slot), string)) {
        json_decref(*slot);
        *slot = json_excerpt(string, strlen(string), MAX_VALUE, false);
    }
    return json_incref(*slot);
}

json_t *json_printable(const char *string)
{
    return json_excerpt(string, strlen(string), SIZE_MAX, true);
}

json_t *json_seconds(usec_t time)
{
    return time == NEVER ? NULL : json_real(usec_to_seconds(time));
}

json_t *json_date(usec_t time)
{
    const time_t seconds = time / SECOND;
    struct tm utc = {0};
    char text[64] = "";
    if (gmtime_r(&seconds, &utc))
        strftime(text, sizeof text, "%Y-%m-%dT%H:%M:%SZ", &utc);
    return json_string(text);
}

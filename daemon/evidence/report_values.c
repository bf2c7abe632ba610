#include "evidence/report_values.h"

#include "base/text.h"

#include <string.h>
#include <time.h>

enum { MAX_VALUE = 2000 };

json_t *json_excerpt(const void *bytes, size_t size, size_t limit, bool keep_lines)
{
    struct text safe = {0};
    text_printable(&safe, bytes, size < limit ? size : limit, keep_lines);
    text_puts(&safe, size > limit ? "..." : "");
    json_t *string = json_stringn_nocheck(text_string(&safe), safe.size);
    text_free(&safe);
    return string;
}

json_t *json_safe(const char *string)
{
    return string ? json_excerpt(string, strlen(string), MAX_VALUE, false) : NULL;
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

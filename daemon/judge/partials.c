#include "judge/partials.h"

#include "base/table.h"

enum { MAX_PARTIALS = 256 };

struct partials {
    struct table *by_connection; /* NULL until needed, as a capture may hold very many UEs */
};

struct partials *partials_new(void)
{
    return NEW(struct partials);
}

void partials_free(struct partials *partials)
{
    table_free(partials->by_connection);
    free(partials);
}

void partials_update(struct partials *partials, const struct observed_partial *partial)
{
    if (!partials->by_connection)
        partials->by_connection = table_new(MAX_PARTIALS, sizeof *partial, NULL);
    const struct table_key key = {.tag = partial->connection};
    struct observed_partial *kept = table_find(partials->by_connection, &key);
    if (!partial->is_over)
        *(struct observed_partial *)table_get(partials->by_connection, &key) = *partial;
    else if (kept)
        table_remove(partials->by_connection, kept);
}

bool partials_describe(const struct partials *partials, usec_t begun_by, struct text *out)
{
    const struct observed_partial *oldest =
        partials->by_connection ? table_oldest(partials->by_connection) : NULL;
    if (!oldest || oldest->at > begun_by)
        return false;
    text_separate(out, "; ");
    text_printf(out,
                "a message that the UE began on TCP at %.1f s did not end, so a Content-Length is "
                "wrong or a segment was lost: \"%s\"",
                usec_to_seconds(oldest->at), oldest->start);
    return true;
}

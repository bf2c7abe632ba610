#include "media/sdp_grammar.h"

#include "media/sdp_values.h"

#include <string.h>

/* The order of the lines, and those that may come several times. */
static const struct {
    const char *order, *repeatable;
} levels[] = {{"vosiuepcbtrzka", "epbtra"}, {"micbka", "cba"}};

struct reviewer {
    struct sdp_review *review;
    struct sdp_level level;
    unsigned line, stream_line;
    char previous; /* the type of the line before */
};

static void end_level(struct reviewer *reviewer)
{
    for (unsigned type = 0; type < PAYLOAD_TYPES && !reviewer->review->defect.text[0]; type++) {
        const char *defect = sdp_check_payload(&reviewer->level, type);
        if (defect)
            fail(&reviewer->review->defect, "line %u, payload type %u: %s", reviewer->stream_line,
                 type, defect);
    }
}

static bool check_place(const struct reviewer *reviewer, char type, struct err *err)
{
    const char *order = levels[reviewer->level.is_stream].order;
    const char previous = reviewer->previous;
    if (!strchr(levels[0].order, type) && type != 'm')
        return fail(err, "SDP has no such line");
    if (type == 'm' || !previous || (type == 't' && previous == 'r'))
        return true;
    if (!strchr(order, type))
        return fail(err, "it belongs before the first m= line");
    if (type == previous && !strchr(levels[reviewer->level.is_stream].repeatable, type))
        return fail(err, "a second %c= line", type);
    return strchr(order, type) >= strchr(order, previous) ||
           fail(err, "it belongs before the %c= line", previous);
}

static bool check_line(struct reviewer *reviewer, char *line, struct err *err)
{
    const char type = line[0];
    if (!type || line[1] != '=' || strchr(line, '\r'))
        return fail(err, "not a letter, = and a value");
    if (!check_place(reviewer, type, err))
        return false;
    reviewer->previous = type;
    if (type == 'm') {
        end_level(reviewer);
        reviewer->level = (struct sdp_level){.is_stream = true};
        reviewer->stream_line = reviewer->line;
    }
    const char *defect = sdp_check_value(type, line + 2, &reviewer->level);
    return !defect || fail(err, "%s", defect);
}

static void review_line(struct reviewer *reviewer, char *line, bool has_line_feed)
{
    struct sdp_review *review = reviewer->review;
    const size_t length = strlen(line);
    const bool has_return = length && line[length - 1] == '\r';
    line[length - has_return] = '\0';
    char shown[81];
    struct err err;
    string_copy(shown, sizeof shown, line);
    reviewer->line++;
    reviewer->level.doubt = NULL;
    if (!check_line(reviewer, line, &err) && !review->defect.text[0])
        fail(&review->defect, "line %u, %s: %s", reviewer->line, *shown ? shown : "which is empty",
             err.text);
    const char *doubt = has_return && has_line_feed ? reviewer->level.doubt : "no CRLF at its end";
    if (doubt && !review->doubt.text[0])
        fail(&review->doubt, "line %u, %s: %s", reviewer->line, shown, doubt);
}

static bool has_line(const char *sdp, char type)
{
    return (sdp[0] == type && sdp[1] == '=') || strstr(sdp, (char[]){'\n', type, '=', '\0'});
}

void sdp_review(struct span sdp, struct sdp_review *review)
{
    *review = (struct sdp_review){0};
    char *copy = alloc_copy(sdp.data, sdp.size), *rest = copy;
    struct reviewer reviewer = {.review = review};
    if (strlen(copy) != sdp.size)
        fail(&review->defect, "a zero byte");
    for (const char *type = "vost"; *type && !review->defect.text[0]; type++)
        if (!has_line(copy, *type))
            fail(&review->defect, "no %c= line", *type);
    /* Empty lines at the end are padding. */
    while (rest && rest[strspn(rest, "\r\n")] && !review->defect.text[0]) {
        char *line = strsep(&rest, "\n");
        review_line(&reviewer, line, rest != NULL);
    }
    end_level(&reviewer);
    free(copy);
}

#include "rules/custom.h"

#include "rules/rule.h"
#include "sip/body.h"
#include "sip/params.h"
#include "sip/uri.h"

#include <fnmatch.h>
#include <string.h>
#include <strings.h>

const char *const comparison_names[COMPARE_COUNT] = {"present", "absent", "is",
                                                     "has",     "lacks",  "matches"};
const char *const check_kind_names[CHECK_KIND_COUNT] = {"header", "sdp", "xpath", "body"};

enum { MAX_SHOWN = 400 };

/* What a check of the body has found so far. */
struct search {
    const struct custom_check *check;
    size_t count, hits; /* values, and those that are, hold or match the wanted one */
    bool is_present;
    struct text shown;
    struct err obstacle; /* why there was nothing to look at, or empty */
};

/* The parameter of a value, looked for behind it and then inside its URI. */
static const char *parameter_of(const struct rule_input *input, const char *item, const char *name)
{
    const char *value = params_find(input->home, params_split(input->home, item, ';'), name);
    const url_t *uri = value ? NULL : address_uri(input, item);
    if (uri)
        value = uri_param(input->home, uri, name);
    /* The first parameter of credentials follows the scheme. */
    const char *after_scheme = strchr(item, ' ');
    if (!value && after_scheme)
        value = params_find(input->home, params_split(input->home, after_scheme, ';'), name);
    return value;
}

static const char *const *values_of(const struct rule_input *input,
                                    const struct custom_check *check, const char *whole)
{
    const char *const *items = params_split(input->home, whole, ',');
    if (!check->within)
        return items;
    const char **values = (const char **)items;
    size_t kept = 0;
    for (const char *const *item = items; *item; item++) {
        const char *value = parameter_of(input, *item, check->within);
        if (value)
            values[kept++] = value;
    }
    values[kept] = NULL;
    return values;
}

/* As URIs if the wanted value is one, else as tokens; the value's own parameters do not count. */
static bool same_value(const struct rule_input *input, const char *item, const char *wanted)
{
    if (string_is_nocase(item, wanted))
        return true;
    if (wanted && strchr(wanted, ':') && address_uri(input, item))
        return uri_is(address_uri(input, item), wanted);
    return string_is_nocase(params_bare(input->home, item), wanted);
}

static bool header_holds(const struct rule_input *input, const struct custom_check *check,
                         const char *whole)
{
    const char *const *values = values_of(input, check, whole);
    const bool present = check->within ? values[0] != NULL : whole != NULL;
    if (check->comparison == COMPARE_PRESENT || check->comparison == COMPARE_ABSENT)
        return present == (check->comparison == COMPARE_PRESENT);
    if (check->comparison == COMPARE_MATCHES) {
        for (const char *const *value = values; check->within && *value; value++)
            if (fnmatch(check->value, *value, 0) != 0)
                return false;
        return present && (check->within || fnmatch(check->value, whole, 0) == 0);
    }
    size_t count = 0;
    bool found = false;
    for (; values[count]; count++)
        found = found || same_value(input, values[count], check->value);
    if (check->comparison == COMPARE_IS)
        return (found && count == 1) || (!check->within && string_is_nocase(whole, check->value));
    return found == (check->comparison == COMPARE_HAS);
}

static struct finding check_header(const struct rule_input *input, const struct custom_check *check)
{
    const struct message *message = input->message;
    const sip_request_t *request = message->sip->sip_request;
    const char *name = check->subject;
    const char *whole = message_header(message, name) ? header_text(input, message, name) : NULL;
    if (string_is_nocase(name, "Request-URI") && !request)
        return judged(false, NULL, "a response, which has no Request-URI");
    if (string_is_nocase(name, "Request-URI"))
        whole =
            describe(input, check->comparison == COMPARE_MATCHES && !check->within ? "%s" : "<%s>",
                     uri_of(input, request->rq_url));
    const bool holds = header_holds(input, check, whole);
    if (!whole && check->nearest_header)
        return (holds ? doubted : judged)(
            false, NULL,
            describe(input, "absent, but SIP knows no %s: write %s, or add `extension: true`", name,
                     check->nearest_header));
    return judged(holds, NULL, whole);
}

/* Whether it is the value, or one of its words or parameters. */
static bool lists(const char *value, const char *wanted)
{
    const size_t length = strlen(wanted);
    for (const char *at = value; *at && (at = strcasestr(at, wanted)); at++)
        if ((at == value || strchr(" ;", at[-1])) && strchr(" ;", at[length]))
            return true;
    return string_is(value, wanted);
}

static void add_value(void *context, const char *value)
{
    struct search *search = context;
    const struct custom_check *check = search->check;
    search->count++;
    if (search->shown.size < MAX_SHOWN)
        text_printf(&search->shown, "%s%.*s", search->shown.size ? " | " : "", MAX_SHOWN,
                    *value ? value : "there, with no value");
    if (check->value)
        search->hits += check->comparison == COMPARE_MATCHES ? fnmatch(check->value, value, 0) == 0
                        : check->comparison == COMPARE_IS    ? string_is_nocase(value, check->value)
                                                             : lists(value, check->value);
}

/* What follows `start` in the line, or NULL if the line does not begin with these whole words. */
static const char *sdp_value(const char *line, const char *start)
{
    const size_t length = strlen(start);
    if (strncasecmp(line, start, length) != 0)
        return NULL;
    if (strchr("=: ", start[length - 1]))
        return line + length;
    return !line[length] ? ""
           : strchr(length == 1 ? "=" : ": /", line[length]) ? line + length + 1
                                                             : NULL;
}

static bool search_sdp(struct search *search, const struct part *part)
{
    const char *stream = search->check->within;
    if (!string_is_nocase(part->type, "application/sdp"))
        return false;
    char *copy = alloc_copy(part->content.data, part->content.size), *rest = copy;
    char *stream_line = alloc_printf("m=%s", stream ? stream : "");
    bool is_inside = !stream || string_is(stream, "session"), was_inside = is_inside;
    for (const char *line; (line = strsep(&rest, "\r\n"));) {
        if (stream && sdp_value(line, "m"))
            was_inside |= is_inside = sdp_value(line, stream_line) != NULL;
        const char *value = is_inside ? sdp_value(line, search->check->subject) : NULL;
        if (value)
            add_value(search, value);
    }
    search->is_present = search->count;
    free(stream_line);
    free(copy);
    return was_inside;
}

static bool search_xml(struct search *search, const struct part *part)
{
    const struct custom_check *check = search->check;
    const size_t length = strlen(part->type);
    if (check->within ? !string_is_nocase(part->type, check->within)
                      : length < 3 || strcasecmp(part->type + length - 3, "xml") != 0)
        return false;
    struct err err = {"the XPath cannot be evaluated"};
    bool is_true = false;
    if (!xpath_select(check->subject, check->namespaces, part->content, add_value, search, &is_true,
                      &err))
        search->obstacle = err;
    search->is_present |= is_true;
    return true;
}

/* A body may hold zero bytes, which a pattern sees as "?". */
static void search_bytes(struct search *search, struct span bytes)
{
    const struct custom_check *check = search->check;
    char *copy = alloc_copy(bytes.data, bytes.size);
    for (size_t i = 0; i < bytes.size; i++)
        copy[i] = (char)(copy[i] ? copy[i] : '?');
    search->is_present = ++search->count;
    text_separate(&search->shown, " | ");
    text_printf(&search->shown, "%zu bytes: %.*s", bytes.size, MAX_SHOWN, copy);
    if (check->value)
        search->hits += check->comparison == COMPARE_MATCHES ? fnmatch(check->value, copy, 0) == 0
                        : check->comparison == COMPARE_IS
                            ? string_is(copy, check->value)
                            : !!memmem(bytes.data, bytes.size, check->value, strlen(check->value));
    free(copy);
}

/* False if there is nothing of the kind that the check looks into. */
static bool search_parts(struct search *search, const struct message *message)
{
    const struct custom_check *check = search->check;
    const bool is_of_body = check->kind == CHECK_OF_BODY;
    struct parts parts;
    body_parts(message, &parts);
    if (is_of_body && string_is(check->subject, "any") && message->body.size)
        search_bytes(search, message->body);
    bool found = false;
    for (const struct part *part = parts.items; part < parts.items + parts.count; part++) {
        if (!is_of_body)
            found |= (check->kind == CHECK_OF_SDP ? search_sdp : search_xml)(search, part);
        else if (string_is_nocase(part->type, check->subject))
            search_bytes(search, part->content);
    }
    return found || search->count || (is_of_body && !check->value);
}

static struct finding check_body(const struct rule_input *input, const struct custom_check *check)
{
    static const char *const things[] = {
        [CHECK_OF_SDP] = "SDP", [CHECK_OF_XPATH] = "XML", [CHECK_OF_BODY] = "body"};
    struct search search = {.check = check};
    if (!search_parts(&search, input->message))
        fail(&search.obstacle, "the message has no such %s to look at", things[check->kind]);
    const bool holds[COMPARE_COUNT] = {[COMPARE_PRESENT] = search.is_present,
                                       [COMPARE_ABSENT] = !search.is_present,
                                       [COMPARE_IS] = search.count && search.hits == search.count,
                                       [COMPARE_HAS] = search.hits,
                                       [COMPARE_LACKS] = !search.hits,
                                       [COMPARE_MATCHES] =
                                           search.count && search.hits == search.count};
    const char *actual = describe(input, "%s",
                                  search.obstacle.text[0] ? search.obstacle.text
                                  : search.count          ? search.shown.data
                                                          : "absent");
    text_free(&search.shown);
    return judged(!search.obstacle.text[0] && holds[check->comparison], NULL, actual);
}

void custom_check_apply(const struct custom_check *check, const struct message *message,
                        finding_listener *listener, void *context)
{
    su_home_t home[1] = {SU_HOME_INIT(home)};
    const struct rule_input input = {.message = message, .home = home};
    const bool is_of_header = check->kind == CHECK_OF_HEADER;
    struct finding finding = (is_of_header ? check_header : check_body)(&input, check);
    const char *subject =
        is_of_header ? check->subject
                     : describe(&input, "%s %s", check_kind_names[check->kind], check->subject);
    if (check->within)
        subject =
            describe(&input, is_of_header ? "%s parameter %s" : "%s in %s", subject, check->within);
    finding.expected = describe(&input, "%s %s%s%s", subject, comparison_names[check->comparison],
                                check->value ? " " : "", check->value ? check->value : "");
    finding.header = is_of_header ? check->subject : "body";
    if (check->warns && finding.result == RESULT_FAIL)
        finding.result = RESULT_WARN;
    finding.file = check->file;
    finding.line = check->line;
    listener(context, &check->info, &finding);
    su_home_deinit(home);
}

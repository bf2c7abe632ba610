#include "rules/custom.h"

#include "rules/rule.h"
#include "sip/params.h"
#include "sip/uri.h"

#include <fnmatch.h>
#include <string.h>

const char *const comparison_names[COMPARE_COUNT] = {"present", "absent", "is",
                                                     "has",     "lacks",  "matches"};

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
    if (!check->parameter)
        return items;
    const char **values = (const char **)items;
    size_t kept = 0;
    for (const char *const *item = items; *item; item++) {
        const char *value = parameter_of(input, *item, check->parameter);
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
    return string_is_nocase(params_split(input->home, item, ';')[0], wanted);
}

static bool holds(const struct rule_input *input, const struct custom_check *check,
                  const char *whole)
{
    const char *const *values = values_of(input, check, whole);
    const bool present = check->parameter ? values[0] != NULL : whole != NULL;
    if (check->comparison == COMPARE_PRESENT || check->comparison == COMPARE_ABSENT)
        return present == (check->comparison == COMPARE_PRESENT);
    if (check->comparison == COMPARE_MATCHES)
        return present && fnmatch(check->value, check->parameter ? values[0] : whole, 0) == 0;
    size_t count = 0;
    bool found = false;
    for (; values[count]; count++)
        found = found || same_value(input, values[count], check->value);
    if (check->comparison == COMPARE_IS)
        return (found && count == 1) ||
               (!check->parameter && string_is_nocase(whole, check->value));
    return found == (check->comparison == COMPARE_HAS);
}

void custom_check_apply(const struct custom_check *check, const struct message *message,
                        finding_listener *listener, void *context)
{
    su_home_t home[1] = {SU_HOME_INIT(home)};
    const struct rule_input input = {.message = message, .home = home};
    const sip_request_t *request = message->sip->sip_request;
    const char *whole =
        message_header(message, check->header) ? header_text(&input, message, check->header) : NULL;
    if (request && string_is_nocase(check->header, "Request-URI"))
        whole = describe(&input, check->comparison == COMPARE_MATCHES ? "%s" : "<%s>",
                         uri_of(&input, request->rq_url));
    const char *expected =
        describe(&input, "%s%s%s %s%s%s", check->header, check->parameter ? " parameter " : "",
                 check->parameter ? check->parameter : "", comparison_names[check->comparison],
                 check->value ? " " : "", check->value ? check->value : "");
    struct finding finding =
        (check->warns ? doubted : judged)(holds(&input, check, whole), expected, whole);
    finding.header = check->header;
    listener(context, &check->info, &finding);
    su_home_deinit(home);
}

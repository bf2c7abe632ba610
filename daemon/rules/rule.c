#include "rules/rule.h"

#include "sip/params.h"
#include "sip/uri.h"

#include <ctype.h>
#include <string.h>

struct finding judged(bool holds, const char *expected, const char *actual)
{
    return (struct finding){
        holds ? RESULT_PASS : RESULT_FAIL, expected, or_absent(actual), NULL, GRAVITY_NORMAL, NULL};
}

struct finding doubted(bool holds, const char *expected, const char *actual)
{
    struct finding finding = judged(holds, expected, actual);
    finding.result = holds ? RESULT_PASS : RESULT_WARN;
    return finding;
}

struct finding unobserved(const char *why)
{
    return (struct finding){.result = RESULT_NOT_OBSERVED, .actual = why};
}

struct finding not_applicable(void)
{
    return (struct finding){.result = RESULT_NOT_APPLICABLE};
}

const char *describe(const struct rule_input *input, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    const char *text = su_vsprintf(input->home, format, args);
    va_end(args);
    return text ? text : "";
}

const char *or_absent(const char *value)
{
    return !value ? "absent" : *value ? value : "empty";
}

const char *header_text(const struct rule_input *input, const struct message *message,
                        const char *name)
{
    struct text joined = {0};
    const bool found = message_join_header(message, name, &joined);
    const char *text = found ? su_strdup(input->home, text_string(&joined)) : "absent";
    text_free(&joined);
    return text;
}

const char *uri_of(const struct rule_input *input, const url_t *uri)
{
    return uri ? uri_text(input->home, uri) : "absent";
}

bool declares(const struct rule_input *input, enum ue_option option)
{
    return input->ue->options & OPTION_BIT(option);
}

struct finding must_list(const struct rule_input *input, const char *header, const char *item)
{
    return judged(message_lists(input->message, header, item),
                  describe(input, "%s in %s", item, header),
                  header_text(input, input->message, header));
}

struct finding must_lack(const struct rule_input *input, const char *header)
{
    return judged(!message_header(input->message, header), describe(input, "no %s", header),
                  header_text(input, input->message, header));
}

struct finding must_be_uri(const struct rule_input *input, const url_t *uri, const char *expected)
{
    return judged(uri_is(uri, expected), expected, uri_of(input, uri));
}

const url_t *address_uri(const struct rule_input *input, const char *address)
{
    const sip_to_t *parsed = address ? sip_to_make(input->home, address) : NULL;
    return parsed ? parsed->a_url : NULL;
}

bool is_associated(const struct rule_input *input, const struct registration *registration,
                   const url_t *uri)
{
    if (!registration->grant)
        return false;
    const char *const *items = message_items(input->home, registration->grant, "P-Associated-URI");
    if (!*items)
        return uri_equal(uri, registration->request->sip->sip_to->a_url);
    while (*items && !uri_equal(uri, address_uri(input, *items)))
        items++;
    return *items != NULL;
}

static bool is_domain_name(const char *host)
{
    const char *last_dot = strrchr(host, '.');
    return last_dot && isalpha((unsigned char)last_dot[1]);
}

bool is_own_host(const struct rule_input *input, const char *host, bool name_allowed)
{
    struct addr address;
    if (addr_parse(host, &address))
        return addr_same_ip(&address, &input->seen->flow.remote);
    return host && name_allowed && is_domain_name(host);
}

uint16_t protected_server_port(const struct rule_input *input)
{
    return input->agreement && input->agreement->has_sas ? input->agreement->sas.ue.port_s : 0;
}

bool names_mmtel(const struct rule_input *input, const char *const *params)
{
    const char *list = params_find(input->home, params, "+g.3gpp.icsi-ref");
    for (const char *const *item = params_split(input->home, list, ','); *item; item++)
        if (string_is_nocase(*item, "urn%3Aurn-7%3A3gpp-service.ims.icsi.mmtel"))
            return true;
    return false;
}

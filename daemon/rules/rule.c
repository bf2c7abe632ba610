#include "rules/rule.h"

#include "sip/params.h"
#include "sip/uri.h"

#include <ctype.h>
#include <string.h>

const char *describe(const struct rule_input *input, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    const char *text = su_vsprintf(input->home, format, args);
    va_end(args);
    return text ? text : "";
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
    return input->options & OPTION_BIT(option);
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

struct finding must_be_party(const struct rule_input *input, const sip_from_t *sent,
                             const url_t *uri, const char *tag)
{
    return judged(
        uri_equal(sent->a_url, uri) && (!tag || string_is_nocase(sent->a_tag, tag)),
        describe(input, "<%s>, tag %s", uri_of(input, uri), or_absent(tag)),
        describe(input, "<%s>, tag %s", uri_of(input, sent->a_url), or_absent(sent->a_tag)));
}

struct finding must_have_routes(const struct rule_input *input, const char *header,
                                const char *const *routes, bool reversed)
{
    size_t count = 0;
    while (routes[count])
        count++;
    const char *const *sent = message_items(input->home, input->message, header);
    struct text expected = {0};
    bool same = true;
    for (size_t i = 0; i < count; i++, sent += *sent != NULL) {
        const char *entry = routes[reversed ? count - 1 - i : i];
        const url_t *wanted = address_uri(input, entry);
        const url_t *uri = address_uri(input, *sent);
        text_separate(&expected, ", ");
        text_puts(&expected, entry);
        same = same && uri_equal(uri, wanted) &&
               url_has_param(uri, "lr") == url_has_param(wanted, "lr");
    }
    const char *text =
        describe(input, "%s%s", count ? "" : "no ", count ? text_string(&expected) : header);
    text_free(&expected);
    return judged(same && !*sent, text, header_text(input, input->message, header));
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

bool is_no_address(const char *host)
{
    struct addr address;
    return addr_parse(host, &address) && addr_is_unspecified(&address);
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

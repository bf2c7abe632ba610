#include "sip/uri.h"

#include "base/text.h"
#include "sip/params.h"

#include <ctype.h>
#include <sofia-sip/su_alloc.h>
#include <string.h>
#include <strings.h>

static const char *unescaped(su_home_t *home, const char *string)
{
    char *copy = string ? su_strdup(home, string) : NULL;
    return copy ? url_unescape(copy, copy) : NULL;
}

const char *uri_text(su_home_t *home, const url_t *uri)
{
    const char *text = uri ? url_as_string(home, uri) : NULL;
    return text ? text : "";
}

const char *uri_param(su_home_t *home, const url_t *uri, const char *name)
{
    return unescaped(home, params_find(home, params_split(home, uri->url_params, ';'), name));
}

static bool same_host(const char *a, const char *b)
{
    struct addr ip_a;
    struct addr ip_b;
    if (addr_parse(a, &ip_a) && addr_parse(b, &ip_b))
        return addr_same_ip(&ip_a, &ip_b);
    return string_is_nocase(a, b);
}

static bool same_user(su_home_t *home, const char *a, const char *b)
{
    return a == b || string_is(unescaped(home, a), unescaped(home, b));
}

/* Each parameter of `a` agrees with `b`, which may lack it only if it is not significant. */
static bool params_agree(su_home_t *home, const url_t *a, const url_t *b)
{
    static const char *const significant[] = {"user", "ttl", "method", "maddr", "transport"};
    const char *const *ours = params_split(home, a->url_params, ';');
    const char *const *theirs = params_split(home, b->url_params, ';');
    for (const char *const *param = ours; *param; param++) {
        const char *name = su_strndup(home, *param, (isize_t)strcspn(*param, "="));
        const char *other = unescaped(home, params_find(home, theirs, name));
        bool needed = a->url_type == url_tel;
        for (size_t i = 0; i < COUNT(significant); i++)
            needed = needed || string_is_nocase(name, significant[i]);
        if (other ? !string_is_nocase(unescaped(home, params_find(home, ours, name)), other)
                  : needed)
            return false;
    }
    return true;
}

static const char *without_separators(su_home_t *home, const char *number)
{
    char *digits = su_strdup(home, number ? number : "");
    size_t size = 0;
    for (const char *at = digits; *at; at++)
        if (!strchr("-.()", *at))
            digits[size++] = *at;
    digits[size] = '\0';
    return digits;
}

static bool same_uri(su_home_t *home, const url_t *a, const url_t *b)
{
    if (a->url_type == url_tel)
        return string_is_nocase(without_separators(home, a->url_user),
                                without_separators(home, b->url_user)) &&
               params_agree(home, a, b) && params_agree(home, b, a);
    if (a->url_type != url_sip && a->url_type != url_sips)
        return string_is_nocase(uri_text(home, a), uri_text(home, b));
    return same_user(home, a->url_user, b->url_user) &&
           same_user(home, a->url_password, b->url_password) &&
           same_host(a->url_host, b->url_host) &&
           port_number(a->url_port, 0) == port_number(b->url_port, 0) &&
           same_user(home, a->url_headers, b->url_headers) && params_agree(home, a, b) &&
           params_agree(home, b, a);
}

bool uri_equal(const url_t *a, const url_t *b)
{
    if (!a || !b || a->url_type != b->url_type)
        return false;
    su_home_t home[1] = {SU_HOME_INIT(home)};
    const bool equal = same_uri(home, a, b);
    su_home_deinit(home);
    return equal;
}

bool uri_is(const url_t *uri, const char *other)
{
    url_t *parsed = other ? url_make(NULL, other) : NULL;
    const bool equal = uri_equal(uri, parsed);
    su_free(NULL, parsed);
    return equal;
}

/* Any number of ".label", each of letters, digits and inner hyphens. */
static bool are_sub_services(const char *at)
{
    while (*at == '.') {
        const char *label = ++at;
        while (isalnum((unsigned char)*at) || *at == '-')
            at++;
        if (at == label || *label == '-' || at[-1] == '-')
            return false;
    }
    return *at == '\0';
}

bool uri_is_sos(const url_t *uri)
{
    static const char sos[] = "urn:service:sos";
    su_home_t home[1] = {SU_HOME_INIT(home)};
    const char *text = uri_text(home, uri);
    const bool is_sos =
        strncasecmp(text, sos, sizeof sos - 1) == 0 && are_sub_services(text + sizeof sos - 1);
    su_home_deinit(home);
    return is_sos;
}

uint16_t port_number(const char *port, uint16_t absent)
{
    uint64_t number = 0;
    if (!port)
        return absent;
    return parse_number(port, UINT16_MAX, &number) ? (uint16_t)number : 0;
}

#include "sip/secagree.h"

#include "sip/params.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

static const char *lower_param(su_home_t *home, const char *const *params, const char *name,
                               const char *absent)
{
    const char *value = params_find(home, params, name);
    char *lower = su_strdup(home, value ? value : absent);
    for (char *at = lower; at && *at; at++)
        *at = (char)tolower((unsigned char)*at);
    return lower;
}

static const char *read_side(su_home_t *home, const char *const *params, struct sa_side *side)
{
    static const struct {
        const char *name, *defect;
        uint32_t max;
    } numbers[] = {
        {"spi-c", "no spi-c from 1 to 4294967295", UINT32_MAX},
        {"spi-s", "no spi-s from 1 to 4294967295", UINT32_MAX},
        {"port-c", "no port-c from 1 to 65535", UINT16_MAX},
        {"port-s", "no port-s from 1 to 65535", UINT16_MAX},
    };
    uint64_t values[COUNT(numbers)];
    for (size_t i = 0; i < COUNT(numbers); i++)
        if (!parse_number(params_find(home, params, numbers[i].name), numbers[i].max, &values[i]) ||
            !values[i])
            return numbers[i].defect;
    *side = (struct sa_side){.spi_c = (uint32_t)values[0],
                             .spi_s = (uint32_t)values[1],
                             .port_c = (uint16_t)values[2],
                             .port_s = (uint16_t)values[3]};
    return NULL;
}

static struct offer read_offer(su_home_t *home, const char *const *params)
{
    struct offer offer = {0};
    const char *alg = lower_param(home, params, "alg", NULL);
    offer.defect = read_side(home, params, &offer.side);
    if (!alg)
        offer.defect = "no alg";
    if (!parse_real(params_find(home, params, "q"), &offer.q))
        offer.q = 0;
    const int integrity = name_index(integrity_names, INTEGRITY_COUNT, alg);
    const char *ealg = lower_param(home, params, "ealg", "null");
    const int cipher = name_index(cipher_names, CIPHER_COUNT, ealg);
    snprintf(offer.pair, sizeof offer.pair, "%.31s/%.31s", alg ? alg : "", ealg);
    if (offer.defect || integrity < 0 || cipher < 0)
        return offer;
    offer.suite = (struct suite){(enum integrity)integrity, (enum cipher)cipher};
    offer.supported = suite_is_valid(offer.suite) &&
                      string_is(lower_param(home, params, "prot", "esp"), "esp") &&
                      string_is(lower_param(home, params, "mod", "trans"), "trans");
    return offer;
}

void secagree_read(const struct message *message, const char *header, struct offers *offers)
{
    su_home_t home[1] = {SU_HOME_INIT(home)};
    offers->count = 0;
    for (const char *const *entry = message_items(home, message, header);
         *entry && offers->count < SECAGREE_MAX_OFFERS; entry++) {
        const char *const *pieces = params_split(home, *entry, ';');
        if (string_is_nocase(pieces[0], "ipsec-3gpp"))
            offers->items[offers->count++] = read_offer(home, pieces + 1);
    }
    su_home_deinit(home);
}

const struct offer *secagree_find(const struct offers *offers, struct suite suite)
{
    for (size_t i = 0; i < offers->count; i++) {
        const struct offer *offer = &offers->items[i];
        if (offer->supported && offer->suite.integrity == suite.integrity &&
            offer->suite.cipher == suite.cipher)
            return offer;
    }
    return NULL;
}

bool secagree_result(const struct message *request, const struct message *challenge,
                     struct sa_set *set)
{
    struct offers client;
    struct offers server;
    secagree_read(request, "Security-Client", &client);
    secagree_read(challenge, "Security-Server", &server);
    const struct offer *best = NULL;
    for (size_t i = 0; i < server.count; i++) {
        const struct offer *entry = &server.items[i];
        const struct offer *offered =
            entry->supported ? secagree_find(&client, entry->suite) : NULL;
        if (!offered || (best && best->q >= entry->q))
            continue;
        best = entry;
        const struct addr ue = set->ue.ip;
        const struct addr network = set->network.ip;
        set->suite = entry->suite;
        set->ue = offered->side;
        set->network = entry->side;
        set->ue.ip = ue;
        set->network.ip = network;
    }
    return best != NULL;
}

/* What a parameter means: its value, or the default of annex H if it is absent. */
static const char *meaning(su_home_t *home, const char *const *params, const char *name)
{
    static const struct field defaults[] = {{"prot", "esp"}, {"mod", "trans"}, {"ealg", "null"}};
    const char *value = params_find(home, params, name);
    for (size_t i = 0; !value && i < COUNT(defaults); i++)
        if (string_is_nocase(name, defaults[i].name))
            value = defaults[i].value;
    return value;
}

static bool same_value(const char *a, const char *b)
{
    double number_a = 0;
    double number_b = 0;
    if (parse_real(a, &number_a) && parse_real(b, &number_b))
        return number_a == number_b;
    return string_is_nocase(a, b);
}

static bool all_params_in(su_home_t *home, const char *const *these, const char *const *those)
{
    for (const char *const *param = these; *param; param++) {
        const char *name = su_strndup(home, *param, (isize_t)strcspn(*param, "= \t"));
        if (!same_value(params_find(home, (const char *const[]){*param, NULL}, name),
                        meaning(home, those, name)))
            return false;
    }
    return true;
}

static bool same_entry(su_home_t *home, const char *entry_a, const char *entry_b)
{
    const char *const *a = params_split(home, entry_a, ';');
    const char *const *b = params_split(home, entry_b, ';');
    return string_is_nocase(a[0], b[0]) && all_params_in(home, a + 1, b + 1) &&
           all_params_in(home, b + 1, a + 1);
}

bool secagree_same(const struct message *a, const char *header_a, const struct message *b,
                   const char *header_b)
{
    su_home_t home[1] = {SU_HOME_INIT(home)};
    const char *const *entries_a = message_items(home, a, header_a);
    const char *const *entries_b = message_items(home, b, header_b);
    while (*entries_a && *entries_b && same_entry(home, *entries_a, *entries_b)) {
        entries_a++;
        entries_b++;
    }
    const bool same = !*entries_a && !*entries_b;
    su_home_deinit(home);
    return same;
}

void secagree_write(struct text *out, struct suite suite, const struct sa_side *side, const char *q)
{
    text_printf(out,
                "ipsec-3gpp;%s%s%salg=%s;ealg=%s;prot=esp;mod=trans;"
                "spi-c=%u;spi-s=%u;port-c=%u;port-s=%u",
                q ? "q=" : "", q ? q : "", q ? ";" : "", integrity_names[suite.integrity],
                cipher_names[suite.cipher], side->spi_c, side->spi_s, side->port_c, side->port_s);
}

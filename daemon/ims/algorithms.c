#include "ims/algorithms.h"

#include <stdio.h>

static bool is_usable(const struct offer *offer)
{
    return offer && !offer->defect && offer->side.spi_c != offer->side.spi_s;
}

bool algorithms_are_offered(const struct message *request)
{
    struct offers offers;
    secagree_read(request, "Security-Client", &offers);
    for (size_t i = 0; i < offers.count; i++)
        if (is_usable(&offers.items[i]))
            return true;
    return false;
}

/* A UE that declares no confidentiality gets a cipher only if nothing else is in common. */
const struct offer *algorithms_choose(const struct network_setup *setup,
                                      const struct offers *offers)
{
    const bool ciphers = setup->options & OPTION_BIT(OPTION_CONFIDENTIALITY);
    const struct offer *fallback = NULL;
    for (size_t i = 0; i < setup->suite_count; i++) {
        const struct offer *offer = secagree_find(offers, setup->suites[i]);
        if (is_usable(offer) && (ciphers || offer->suite.cipher == CIPHER_NULL))
            return offer;
        fallback = !fallback && is_usable(offer) ? offer : fallback;
    }
    return fallback;
}

/* Annex A.1.2: the chosen pair, then the other integrity algorithm with the same cipher. With no
 * pair in common, all that the bench has. */
void algorithms_announce(struct text *head, const struct network_setup *setup,
                         const struct offer *chosen, const struct sa_side *side)
{
    struct text entries = {0};
    if (chosen)
        secagree_write(&entries, chosen->suite, side, "0.9");
    for (size_t i = 0; i < setup->suite_count; i++) {
        const struct suite suite = setup->suites[i];
        if (chosen &&
            (suite.cipher != chosen->suite.cipher || suite.integrity == chosen->suite.integrity))
            continue;
        char q[24];
        snprintf(q, sizeof q, "0.%02zu", 90 - 5 * i);
        text_separate(&entries, ", ");
        secagree_write(&entries, suite, side, chosen ? "0.7" : q);
        if (chosen)
            break;
    }
    text_printf(head, "Security-Server: %s\r\n", text_string(&entries));
    text_free(&entries);
}

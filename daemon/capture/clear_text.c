/* Clear traffic from a UE that reached no socket: on a protected port, another port or the wrong
 * bearer.
 *
 * A capture of all of a host's interfaces may show a protected packet twice, in clear and in ESP,
 * in either order. So off a bench a clear one is only a suspect until its duplicate had time to
 * come. */
#include "capture/dissection.h"

static void report_clear(const struct passage *passage, const struct suspect *suspect)
{
    report_incident(passage, &suspect->place, INCIDENT_CLEAR_TEXT,
                    "%s came in clear text, without ESP, from port %u to the protected port %u",
                    suspect->what, suspect->from, suspect->to);
}

static bool is_bare(const struct segment *segment)
{
    return segment->transport == TRANSPORT_TCP && !segment->data.size &&
           !(segment->flags & SEGMENT_SYN);
}

static void suspect_of(const struct passage *passage, const struct segment *segment,
                       const struct place *place)
{
    const struct suspect suspect = {*place, passage->at,
                                    segment->transport == TRANSPORT_UDP ? "a UDP datagram"
                                    : segment->data.size                ? "TCP data"
                                                                        : "a TCP SYN",
                                    segment->source.port, segment->destination.port};
    const struct table_key key = duplicate_key(segment);
    if (place->bearer_guessed)
        *(struct suspect *)table_get(passage->dissector->suspects, &key) = suspect;
    else
        report_clear(passage, &suspect);
}

bool clear_text_is_inside_view(const struct passage *passage, const struct segment *segment,
                               const struct place *place)
{
    if (!place->bearer_guessed ||
        !keyring_guards(passage->dissector->keyring, place, &segment->source))
        return false;
    if (!is_bare(segment))
        device_state(passage, place)->shows_inside = true;
    return true;
}

bool clear_text_is_refused(const struct passage *passage, const struct segment *segment,
                           const struct place *place)
{
    const uint16_t port = segment->destination.port;
    const bool guarded = keyring_guards(passage->dissector->keyring, place, &segment->destination);
    const bool is_sip = looks_like_sip(segment->data);
    if (is_bare(segment))
        return guarded;
    if ((guarded || is_sip || port == SIP_PORT) && report_if_misrouted(passage, place, "SIP"))
        return true;
    if (guarded)
        suspect_of(passage, segment, place);
    else if (segment->transport == TRANSPORT_UDP && is_sip && port != SIP_PORT &&
             !place->bearer_guessed)
        report_incident(passage, place, INCIDENT_WRONG_PORT,
                        "SIP came in clear text to the wrong port, %u; the P-CSCF listens on %u",
                        port, SIP_PORT);
    else
        return false;
    return true;
}

void clear_text_acquit(struct dissector *dissector, const struct segment *decrypted)
{
    const struct table_key key = duplicate_key(decrypted);
    struct suspect *suspect = table_find(dissector->suspects, &key);
    if (suspect)
        table_remove(dissector->suspects, suspect);
}

void clear_text_convict(struct dissector *dissector, usec_t now)
{
    struct suspect *oldest;
    while ((oldest = table_oldest(dissector->suspects)) && oldest->at < now - DUPLICATE_WINDOW) {
        const struct passage passage = {.dissector = dissector, .at = oldest->at};
        if (device_state(&passage, &oldest->place)->shows_inside)
            report_gap(&passage, &oldest->place,
                       "both sides' protected ports in clear text, as after decryption");
        else
            report_clear(&passage, oldest);
        table_remove(dissector->suspects, oldest);
    }
}

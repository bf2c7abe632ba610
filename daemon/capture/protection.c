#include "capture/protection.h"

#include "capture/esp_diagnosis.h"
#include "capture/expert_info.h"

#include <netinet/in.h>

/* A packet on an SA of a known set. */
struct sa_match {
    struct packet_info *pinfo;
    struct known_set *known;
    enum sa_index index;
    struct leg leg;
    struct sa_selector outer;
};

static struct sa_selector selector_of(const struct ip_packet *packet, struct span esp)
{
    return (struct sa_selector){packet->source, packet->destination, load_be32(esp.data)};
}

static struct leg leg_of(const struct packet_info *pinfo, const struct sa_match *match)
{
    struct leg leg = match->known->leg;
    leg.from_ue = match->index == SA_UC_TO_PS || match->index == SA_US_TO_PC;
    if (pinfo->bearer != BEARER_UNNAMED)
        leg.bearer = (enum bearer)pinfo->bearer;
    return leg;
}

static bool match_sa(const struct packet_info *pinfo, struct span esp, struct sa_match *match)
{
    match->outer = selector_of(&pinfo->ip, esp);
    match->known = sa_table_find(pinfo->dissector->sas, &match->outer, &match->index);
    if (match->known)
        match->leg = leg_of(pinfo, match);
    return match->known != NULL;
}

static bool fits_ports(const struct sa_match *match, const struct ip_packet *plain)
{
    const struct sa_selector sa = sa_selector_of(&match->known->set, match->index);
    struct segment segment;
    return segment_parse(plain, &segment) && segment.source.port == sa.source.port &&
           segment.destination.port == sa.destination.port;
}

static bool open_with_supplied_keys(struct packet_info *pinfo, uint8_t *out)
{
    return sa_table_decrypt_supplied(pinfo->dissector->sas, &pinfo->ip, out);
}

static void report_no_key(const struct packet_info *pinfo, const struct leg *leg)
{
    if (leg && leg->from_ue)
        protection_of(pinfo, leg)->undecrypted_at = pinfo->at;
    report_unread_on(pinfo, leg, UNREAD_ESP);
}

/* An SPI is surely wrong if every agreement was seen. Off a bench, that is taken to hold only while
 * the UE owes its first protected packet. */
static bool report_if_unknown(const struct packet_info *pinfo, const struct leg *leg)
{
    const struct known_set *newest = sa_table_newest(pinfo->dissector->sas, leg);
    if (!leg->from_ue || protection_of(pinfo, leg)->has_unknown_sas ||
        (leg->bearer_guessed && (!newest || newest->was_used)))
        return false;
    struct text why = {0};
    diagnose_spi(newest, load_be32(pinfo->ip.payload.data), &why);
    report_incident(pinfo, leg, INCIDENT_UNKNOWN_SPI, "%s", text_string(&why));
    text_free(&why);
    return true;
}

static bool open_unknown_sa(struct packet_info *pinfo, const struct leg *leg, uint8_t *out)
{
    if (leg && report_if_unknown(pinfo, leg))
        return false;
    if (leg && !pinfo->dissector->setup.is_live)
        protection_of(pinfo, leg)->has_unknown_sas = true;
    if (open_with_supplied_keys(pinfo, out) || esp_decode_null(&pinfo->ip))
        return true;
    report_no_key(pinfo, leg);
    return false;
}

static bool comes_the_right_way(const struct sa_match *match)
{
    const struct known_set *known = match->known;
    if (!match->leg.from_ue)
        return true;
    if (match->leg.bearer != known->leg.bearer)
        report_incident(match->pinfo, &match->leg, INCIDENT_WRONG_BEARER,
                        "ESP with SPI %u of the %s bearer's SAs was sent on the %s bearer",
                        match->outer.spi, bearer_names[known->leg.bearer],
                        bearer_names[match->leg.bearer]);
    else if (!addr_same_ip(&match->outer.source, &known->set.ue.ip))
        report_incident(match->pinfo, &match->leg, INCIDENT_TRANSLATED,
                        "ESP with SPI %u came from %s, but its SA is for %s: the UE changed its "
                        "address, or there is address translation in the path",
                        match->outer.spi, addr_ip(&match->outer.source).text,
                        addr_ip(&known->set.ue.ip).text);
    else
        return true;
    return false;
}

/* The UE is blamed only if the keys are beyond doubt, or if its mistake can be named. */
static void report_unopened(const struct sa_match *match, enum decryption result)
{
    struct known_set *known = match->known;
    const struct packet_info *pinfo = match->pinfo;
    const bool is_sure = known->trust == KEYS_CERTAIN ||
                         (known->trust == KEYS_SUPPLIED && !known->leg.bearer_guessed);
    struct text why = {0};
    if (match->leg.from_ue && known->codec &&
        (diagnose_decryption(pinfo->dissector->sas, known, &pinfo->ip, result, &why) || is_sure))
        report_incident(pinfo, &match->leg, INCIDENT_INTEGRITY, "%s", text_string(&why));
    else
        report_no_key(pinfo, &match->leg);
    text_free(&why);
}

/* An SPI may be agreed again while the SA that had it is still in use. A packet from the UE is on
 * the older SA only if its ports say so: on the newest one, the older keys are a fault. */
static bool open_older(struct sa_match *match, uint8_t *out)
{
    struct sa_match older = *match;
    while ((older.known = sa_table_find_older(older.known, &older.outer, &older.index))) {
        struct ip_packet plain = match->pinfo->ip;
        if (!older.known->codec ||
            esp_decrypt(esp_codec_at(older.known->codec, older.index), &plain, out) != DECRYPTED)
            continue;
        older.leg = leg_of(match->pinfo, &older);
        if (older.leg.from_ue && (older.known->leg.bearer != match->leg.bearer ||
                                  !fits_ports(&older, &plain) || fits_ports(match, &plain)))
            return false;
        match->pinfo->ip = plain;
        *match = older;
        return true;
    }
    return false;
}

static bool open_known(struct sa_match *match, uint8_t *out)
{
    struct known_set *known = match->known;
    struct ip_packet *packet = &match->pinfo->ip;
    const enum decryption result =
        known->codec ? esp_decrypt(esp_codec_at(known->codec, match->index), packet, out)
                     : DECRYPT_REFUSED;
    if (result == DECRYPTED) {
        known->trust = KEYS_CERTAIN;
        return true;
    }
    if (open_older(match, out))
        return true;
    if (known->trust != KEYS_CERTAIN && open_with_supplied_keys(match->pinfo, out))
        return true;
    if (known->trust < KEYS_SUPPLIED && known->set.suite.cipher == CIPHER_NULL &&
        esp_decode_null(packet))
        return true;
    if (result != DECRYPT_DUMMY)
        report_unopened(match, result);
    return false;
}

/* Another network may not check for replays, so only a bench's refusal is certain. */
static bool passes_replay_check(const struct sa_match *match, uint32_t sequence)
{
    if (match->leg.bearer_guessed || replay_accept(&match->known->windows[match->index], sequence))
        return true;
    report_incident(match->pinfo, &match->leg, INCIDENT_INTEGRITY,
                    "ESP with SPI %u was dropped as a replay: its sequence number, %u, is 0, was "
                    "used before or is too old",
                    match->outer.spi, sequence);
    return false;
}

static bool has_right_ports(const struct sa_match *match)
{
    if (fits_ports(match, &match->pinfo->ip))
        return true;
    struct segment segment;
    segment_parse(&match->pinfo->ip, &segment);
    struct text why = {0};
    const bool swapped = diagnose_ports(&match->known->set, match->index, &segment, &why);
    report_incident(match->pinfo, &match->leg, swapped ? INCIDENT_UNKNOWN_SPI : INCIDENT_WRONG_PORT,
                    "%s", text_string(&why));
    text_free(&why);
    return false;
}

bool protection_decrypt(struct packet_info *pinfo, uint8_t *out)
{
    const struct ip_packet *packet = &pinfo->ip;
    struct leg leg;
    const bool is_on_leg = endpoints_find_leg(pinfo->dissector->endpoints, pinfo->bearer,
                                              &packet->source, &packet->destination, &leg);
    if (packet->is_truncated)
        report_unread(pinfo, NULL, UNREAD_TRUNCATED);
    if (packet->is_truncated || packet->payload.size < ESP_HEADER_SIZE ||
        (is_on_leg ? report_if_misrouted(pinfo, &leg, "ESP") : pinfo->bearer != BEARER_UNNAMED))
        return false;
    struct sa_match match = {.pinfo = pinfo};
    if (!match_sa(pinfo, packet->payload, &match))
        return open_unknown_sa(pinfo, is_on_leg ? &leg : NULL, out);
    const uint32_t sequence = load_be32(packet->payload.data + 4);
    if (!comes_the_right_way(&match) || !open_known(&match, out))
        return false;
    if (packet->protocol == IPPROTO_IPIP || packet->protocol == IPPROTO_IPV6) {
        if (match.leg.from_ue)
            report_incident(pinfo, &match.leg, INCIDENT_INTEGRITY,
                            "ESP with SPI %u is in tunnel mode; transport mode was agreed",
                            match.outer.spi);
        return !match.leg.from_ue;
    }
    if (match.leg.from_ue && (!passes_replay_check(&match, sequence) || !has_right_ports(&match)))
        return false;
    match.known->was_used = true;
    pinfo->known = match.known;
    return true;
}

bool protection_report_if_encapsulated(const struct packet_info *pinfo,
                                       const struct segment *datagram)
{
    struct sa_match match = {0};
    if (datagram->destination.port != NAT_TRAVERSAL_PORT || datagram->data.size < ESP_HEADER_SIZE ||
        !match_sa(pinfo, datagram->data, &match) || !match.leg.from_ue)
        return false;
    report_incident(pinfo, &match.leg, INCIDENT_TRANSLATED,
                    "ESP with SPI %u came inside UDP to port %u, as it does behind address "
                    "translation; plain ESP in transport mode was agreed",
                    match.outer.spi, NAT_TRAVERSAL_PORT);
    return true;
}

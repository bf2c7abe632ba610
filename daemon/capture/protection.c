/* Does with ESP what its receiver did, and says why a packet from a UE was not accepted. */
#include "capture/dissection.h"
#include "capture/esp_diagnosis.h"

static const char no_key[] = "ESP that no known key opens";

/* A packet on an SA of a known set. */
struct arrival {
    struct passage *passage;
    struct known_set *known;
    enum sa_index index;
    struct place place;
    struct sa_selector outer;
};

static struct sa_selector selector_of(const struct ip_packet *packet, struct span esp)
{
    return (struct sa_selector){packet->source, packet->destination, load_be32(esp.data)};
}

static bool find_arrival(const struct passage *passage, struct span esp, struct arrival *arrival)
{
    arrival->outer = selector_of(&passage->ip, esp);
    arrival->known = keyring_find(passage->dissector->keyring, &arrival->outer, &arrival->index);
    if (!arrival->known)
        return false;
    arrival->place = arrival->known->place;
    arrival->place.from_ue = arrival->index == SA_UC_TO_PS || arrival->index == SA_US_TO_PC;
    if (passage->bearer != BEARER_UNNAMED)
        arrival->place.bearer = (enum bearer)passage->bearer;
    return true;
}

static bool open_with_supplied_keys(struct passage *passage, uint8_t *out)
{
    const struct esp_sa_table *table = &passage->dissector->keyring->supplied;
    const struct sa_selector outer = selector_of(&passage->ip, passage->ip.payload);
    for (size_t i = 0; i < table->count; i++)
        if (esp_sa_matches(&table->entries[i], &outer) &&
            unseal_with_entry(&table->entries[i], &passage->ip, out))
            return true;
    return false;
}

/* An SPI is surely wrong if every agreement was seen. Off a bench, that is taken to hold only while
 * the UE owes its first protected packet. */
static bool report_if_unknown(const struct passage *passage, const struct place *place)
{
    const struct known_set *newest = keyring_newest(passage->dissector->keyring, place);
    if (!place->from_ue || device_state(passage, place)->has_unknown_sas ||
        (place->bearer_guessed && (!newest || newest->was_used)))
        return false;
    struct text why = {0};
    diagnose_spi(newest, load_be32(passage->ip.payload.data), &why);
    report_incident(passage, place, INCIDENT_UNKNOWN_SPI, "%s", text_string(&why));
    text_free(&why);
    return true;
}

static bool open_stranger(struct passage *passage, const struct place *place, uint8_t *out)
{
    if (place && report_if_unknown(passage, place))
        return false;
    if (place && !passage->dissector->setup.is_live)
        device_state(passage, place)->has_unknown_sas = true;
    if (open_with_supplied_keys(passage, out) || unseal_null(&passage->ip))
        return true;
    report_gap(passage, place, no_key);
    return false;
}

static bool comes_the_right_way(const struct arrival *arrival)
{
    const struct known_set *known = arrival->known;
    if (!arrival->place.from_ue)
        return true;
    if (arrival->place.bearer != known->place.bearer)
        report_incident(arrival->passage, &arrival->place, INCIDENT_WRONG_BEARER,
                        "ESP with SPI %u of the %s bearer's SAs was sent on the %s bearer",
                        arrival->outer.spi, bearer_names[known->place.bearer],
                        bearer_names[arrival->place.bearer]);
    else if (!addr_same_ip(&arrival->outer.source, &known->set.ue.ip))
        report_incident(arrival->passage, &arrival->place, INCIDENT_TRANSLATED,
                        "ESP with SPI %u came from %s, but its SA is for %s: the UE changed its "
                        "address, or there is address translation in the path",
                        arrival->outer.spi, addr_ip(&arrival->outer.source).text,
                        addr_ip(&known->set.ue.ip).text);
    else
        return true;
    return false;
}

/* The UE is blamed only if the keys are beyond doubt, or if its mistake can be named. */
static void report_unopened(const struct arrival *arrival, enum unsealed result)
{
    struct known_set *known = arrival->known;
    const struct passage *passage = arrival->passage;
    const bool is_sure = known->trust == KEYS_CERTAIN ||
                         (known->trust == KEYS_SUPPLIED && !known->place.bearer_guessed);
    struct text why = {0};
    if (arrival->place.from_ue && known->codec &&
        (diagnose_seal(passage->dissector->keyring, known, &passage->ip, result, &why) || is_sure))
        report_incident(passage, &arrival->place, INCIDENT_INTEGRITY, "%s", text_string(&why));
    else
        report_gap(passage, &arrival->place, no_key);
    text_free(&why);
}

static bool open_known(const struct arrival *arrival, uint8_t *out)
{
    struct known_set *known = arrival->known;
    struct ip_packet *packet = &arrival->passage->ip;
    const enum unsealed result = known->codec ? unseal(known->codec, packet, out) : UNSEAL_REFUSED;
    if (result == UNSEALED) {
        known->trust = KEYS_CERTAIN;
        return true;
    }
    if (known->trust != KEYS_CERTAIN && open_with_supplied_keys(arrival->passage, out))
        return true;
    if (known->trust < KEYS_SUPPLIED && known->set.suite.cipher == CIPHER_NULL &&
        unseal_null(packet))
        return true;
    if (result != UNSEAL_DUMMY)
        report_unopened(arrival, result);
    return false;
}

/* Another network may not check for replays, so only a bench's refusal is certain. */
static bool passes_replay_check(const struct arrival *arrival, uint32_t sequence)
{
    if (arrival->place.bearer_guessed ||
        replay_accept(&arrival->known->windows[arrival->index], sequence))
        return true;
    report_incident(arrival->passage, &arrival->place, INCIDENT_INTEGRITY,
                    "ESP with SPI %u was dropped as a replay: its sequence number, %u, is 0, was "
                    "used before or is too old",
                    arrival->outer.spi, sequence);
    return false;
}

static bool has_right_ports(const struct arrival *arrival)
{
    const struct sa_selector sa = sa_selector_of(&arrival->known->set, arrival->index);
    struct segment segment;
    segment_parse(&arrival->passage->ip, &segment);
    if (segment.source.port == sa.source.port && segment.destination.port == sa.destination.port)
        return true;
    struct text why = {0};
    const bool swapped = diagnose_ports(&arrival->known->set, arrival->index, &segment, &why);
    report_incident(arrival->passage, &arrival->place,
                    swapped ? INCIDENT_UNKNOWN_SPI : INCIDENT_WRONG_PORT, "%s", text_string(&why));
    text_free(&why);
    return false;
}

bool protection_open(struct passage *passage, uint8_t *out)
{
    const struct ip_packet *packet = &passage->ip;
    struct place place;
    const bool placed = peers_place(passage->dissector->peers, passage->bearer, &packet->source,
                                    &packet->destination, &place);
    if (packet->is_truncated)
        report_gap(passage, placed ? &place : NULL, "ESP that the capture cut short");
    if (packet->is_truncated || packet->payload.size < ESP_HEADER_SIZE ||
        (placed ? report_if_misrouted(passage, &place, "ESP") : passage->bearer != BEARER_UNNAMED))
        return false;
    struct arrival arrival = {.passage = passage};
    if (!find_arrival(passage, packet->payload, &arrival))
        return open_stranger(passage, placed ? &place : NULL, out);
    const uint32_t sequence = load_be32(packet->payload.data + 4);
    if (!comes_the_right_way(&arrival) || !open_known(&arrival, out))
        return false;
    if (arrival.place.from_ue &&
        (!passes_replay_check(&arrival, sequence) || !has_right_ports(&arrival)))
        return false;
    arrival.known->was_used = true;
    passage->known = arrival.known;
    return true;
}

bool protection_report_if_encapsulated(const struct passage *passage,
                                       const struct segment *datagram)
{
    struct arrival arrival = {0};
    if (datagram->destination.port != NAT_TRAVERSAL_PORT || datagram->data.size < ESP_HEADER_SIZE ||
        !find_arrival(passage, datagram->data, &arrival) || !arrival.place.from_ue)
        return false;
    report_incident(passage, &arrival.place, INCIDENT_TRANSLATED,
                    "ESP with SPI %u came inside UDP to port %u, as it does behind address "
                    "translation; plain ESP in transport mode was agreed",
                    arrival.outer.spi, NAT_TRAVERSAL_PORT);
    return true;
}

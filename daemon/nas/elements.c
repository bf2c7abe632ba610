/* The values of NAS information elements. */
#include "nas/layout.h"

#include "base/ip.h"

#include <string.h>

enum { OPTION_PCSCF_IPV6 = 0x0001, OPTION_PCSCF_IPV4 = 0x000c };
enum { PDN_IPV4 = 1, PDN_IPV6 = 2, PDN_IPV4V6 = 3 };
enum { FLOW_PARAMETER_5QI = 1 };
enum { GUTI_SIZE = 11, SUCI_HEADER_SIZE = 8 };

/* Appends the digits from nibble `first` on, the low nibble of each byte first. */
static void append_bcd(char *digits, size_t capacity, struct span value, size_t first)
{
    size_t count = strlen(digits);
    for (size_t i = first; i < 2 * value.size && count + 1 < capacity; i++) {
        const unsigned nibble = value.data[i / 2] >> i % 2 * 4 & 15;
        if (nibble == 15)
            break;
        digits[count++] = bcd_digit(nibble);
    }
    digits[count] = '\0';
}

static enum identity_type identity_type(enum meaning meaning, uint8_t code)
{
    static const enum identity_type eps[8] = {
        [1] = IDENTITY_IMSI, [3] = IDENTITY_IMEI, [6] = IDENTITY_GUTI};
    static const enum identity_type mobile[8] = {IDENTITY_NONE, IDENTITY_IMSI, IDENTITY_IMEI,
                                                 IDENTITY_IMEISV, IDENTITY_TMSI};
    static const enum identity_type fivegs[8] = {IDENTITY_NONE, IDENTITY_SUCI, IDENTITY_GUTI,
                                                 IDENTITY_IMEI, IDENTITY_TMSI, IDENTITY_IMEISV};
    return (meaning == IE_EPS_IDENTITY ? eps : meaning == IE_5GS_IDENTITY ? fivegs : mobile)[code];
}

static bool read_suci(struct span value, struct nas_identity *identity)
{
    if (value.data[0] & 0x70) /* a network access identifier */
        return true;
    if (value.size <= SUCI_HEADER_SIZE)
        return false;
    if (value.data[6] & 15) /* not the null scheme */
        return true;
    const struct plmn_digits home = plmn_digits(value.data + 1);
    memcpy(identity->digits, home.mcc, 3);
    memcpy(identity->digits + 3, home.mnc, sizeof home.mnc);
    append_bcd(identity->digits, sizeof identity->digits, value, 2 * SUCI_HEADER_SIZE);
    return true;
}

static bool read_identity(enum meaning meaning, struct span value, struct nas_identity *identity)
{
    *identity = (struct nas_identity){identity_type(meaning, value.data[0] & 7), "", ABSENT, 0};
    if (identity->type == IDENTITY_SUCI)
        return read_suci(value, identity);
    if (identity->type != IDENTITY_GUTI && identity->type != IDENTITY_TMSI) {
        if (identity->type != IDENTITY_NONE)
            append_bcd(identity->digits, sizeof identity->digits, value, 1);
        return true;
    }
    const bool is_5gs = meaning == IE_5GS_IDENTITY;
    const size_t size = identity->type == IDENTITY_GUTI ? GUTI_SIZE : is_5gs ? 7 : 5;
    if (value.size < size)
        return false;
    const uint8_t *tmsi = value.data + size - 4;
    identity->tmsi = load_be32(tmsi);
    if (meaning != IE_MOBILE_IDENTITY)
        identity->s_tmsi =
            (int64_t)(is_5gs ? load_be16(tmsi - 2) : tmsi[-1]) << 32 | identity->tmsi;
    return true;
}

static void read_features(uint8_t bits, struct nas_message *message)
{
    message->voice_support = bits & 1;
    message->emergency_support = message->system == SYSTEM_EPS ? bits >> 1 & 1 : bits >> 2 & 3;
    if (message->system == SYSTEM_5GS)
        message->emergency_fallback = bits >> 4 & 3;
}

/* Takes the next piece that has a one-byte length, or makes `at` pass the end. */
static struct span next_piece(struct span value, size_t *at)
{
    const size_t start = *at + 1;
    *at = start + (start <= value.size ? value.data[start - 1] : 0);
    return *at <= value.size ? (struct span){value.data + start, *at - start} : (struct span){0};
}

/* An entry is a category and digits or, in the extended list, digits and a sub-service. */
static bool read_numbers(struct span value, bool is_extended, struct nas_message *message)
{
    size_t at = is_extended;
    while (at < value.size) {
        const struct span entry = next_piece(value, &at);
        if (entry.size && message->number_count < NAS_MAX_NUMBERS)
            append_bcd(message->numbers[message->number_count++], sizeof message->numbers[0], entry,
                       is_extended ? 0 : 2);
        if (is_extended)
            next_piece(value, &at);
    }
    return at == value.size;
}

/* Some UEs leave out the labels' lengths, so nothing here is malformed. */
static void read_apn(struct span value, struct nas_message *message)
{
    size_t count = 0;
    for (size_t i = 0, label = 0; i < value.size && count + 1 < sizeof message->apn; i++) {
        const uint8_t byte = value.data[i];
        if (i != label) {
            message->apn[count++] = (char)(byte > ' ' && byte < 0x7f ? byte : '?');
            continue;
        }
        label += 1U + byte;
        if (i)
            message->apn[count++] = '.';
    }
    message->apn[count] = '\0';
    message->has_apn = true;
}

static void read_pcscf(uint8_t version, bool is_request, struct span value,
                       struct nas_message *message)
{
    struct addr address = {.version = version};
    const size_t size = addr_size(&address);
    if (is_request) {
        *(version == 4 ? &message->asks_pcscf_ipv4 : &message->asks_pcscf_ipv6) = true;
    } else if (value.size >= size && message->pcscf_count < NAS_MAX_PCSCFS) {
        memcpy(address.bytes, value.data, size);
        message->pcscfs[message->pcscf_count++] = address;
    }
}

/* The network's containers of QoS rules and the like, whose length takes two bytes. */
static bool has_long_length(unsigned id)
{
    return id == 0x23 || id == 0x24 || (id >= 0x30 && id <= 0x32) || id == 0x41;
}

/* Protocol configuration options (TS 24.008 10.5.6.3). */
static bool read_options(struct span value, struct nas_message *message)
{
    const bool is_uplink = message->kind == NAS_PDN_REQUEST || message->kind == NAS_PDN_INFORMATION;
    size_t at = 1;
    while (at + 3 <= value.size) {
        const unsigned id = load_be16(value.data + at);
        at += 2;
        if (!is_uplink && has_long_length(id)) {
            at += 2 + (at + 2 <= value.size ? load_be16(value.data + at) : 0U);
            continue;
        }
        const struct span contents = next_piece(value, &at);
        if (contents.data && (id == OPTION_PCSCF_IPV4 || id == OPTION_PCSCF_IPV6))
            read_pcscf(id == OPTION_PCSCF_IPV4 ? 4 : 6, is_uplink, contents, message);
    }
    return at == value.size;
}

static bool read_address(struct span value, struct nas_message *message)
{
    const unsigned type = value.data[0] & 7;
    const size_t ipv6_size = type == PDN_IPV6 || type == PDN_IPV4V6 ? 8 : 0;
    const size_t ipv4_size = type == PDN_IPV4 || type == PDN_IPV4V6 ? 4 : 0;
    if (value.size < 1 + ipv6_size + ipv4_size)
        return false;
    message->ipv6.version = ipv6_size ? 6 : 0;
    memcpy(message->ipv6.bytes + 8, value.data + 1, ipv6_size);
    message->ipv4.version = ipv4_size ? 4 : 0;
    memcpy(message->ipv4.bytes, value.data + 1 + ipv6_size, ipv4_size);
    return true;
}

static void add_qci(struct nas_message *message, uint8_t qci)
{
    if (message->qci_count < NAS_MAX_FLOWS)
        message->qcis[message->qci_count++] = qci;
}

/* QoS flow descriptions (TS 24.501 9.11.4.12). */
static bool read_flows(struct span value, struct nas_message *message)
{
    size_t at = 0;
    while (at + 3 <= value.size) {
        unsigned left = value.data[at + 2] & 0x3f;
        for (at += 3; left && at < value.size; left--) {
            const uint8_t id = value.data[at++];
            const struct span parameter = next_piece(value, &at);
            if (id == FLOW_PARAMETER_5QI && parameter.size)
                add_qci(message, parameter.data[0]);
        }
    }
    return at == value.size;
}

static bool read_16_bytes(struct span value, uint8_t *to, bool *has)
{
    *has = value.size == 16;
    if (*has)
        memcpy(to, value.data, value.size);
    return *has;
}

bool element_read(enum meaning meaning, struct span value, struct nas_message *message)
{
    if (meaning == IE_APN)
        read_apn(value, message);
    if (!value.size)
        return meaning == IE_UNUSED || meaning == IE_APN;
    const uint8_t first = value.data[0];
    switch (meaning) {
    case IE_CAUSE:
        message->cause = first;
        break;
    case IE_REQUEST_3_BITS:
        message->request = first & 7;
        break;
    case IE_REQUEST_LOW:
        message->request = first & 15;
        break;
    case IE_REQUEST_HIGH:
        message->request = first >> 4;
        break;
    case IE_EPS_IDENTITY:
    case IE_MOBILE_IDENTITY:
    case IE_5GS_IDENTITY:
        return read_identity(meaning, value, &message->identity);
    case IE_FEATURES:
        read_features(first, message);
        break;
    case IE_NUMBERS:
    case IE_EXTENDED_NUMBERS:
        return read_numbers(value, meaning == IE_EXTENDED_NUMBERS, message);
    case IE_KEY_SET:
        message->key_set = first & 15;
        break;
    case IE_RAND:
        return read_16_bytes(value, message->challenge.rand, &message->has_rand);
    case IE_AUTN:
        return read_16_bytes(value, message->challenge.autn, &message->has_autn);
    case IE_ABBA:
        message->abba_size = (uint8_t)(value.size < NAS_MAX_ABBA ? value.size : NAS_MAX_ABBA);
        memcpy(message->abba, value.data, message->abba_size);
        break;
    case IE_ALGORITHMS:
        message->ciphering = first >> 4 & (message->system == SYSTEM_EPS ? 7 : 15);
        message->integrity = first & (message->system == SYSTEM_EPS ? 7 : 15);
        break;
    case IE_SESSION_ID:
        message->bearer = first;
        break;
    case IE_LINKED_BEARER:
        message->linked_bearer = first & 15;
        break;
    case IE_DEFERRAL:
        message->defers_information = first & 1;
        break;
    case IE_OPTIONS:
        return read_options(value, message);
    case IE_ADDRESS:
        return read_address(value, message);
    case IE_QOS:
        add_qci(message, first);
        break;
    case IE_FLOWS:
        return read_flows(value, message);
    default:
        break;
    }
    return true;
}

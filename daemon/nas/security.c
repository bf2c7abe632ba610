#include "nas/security.h"

#include "base/ip.h"

#include <string.h>

enum header_type {
    HEADER_PLAIN,
    HEADER_PROTECTED,
    HEADER_CIPHERED,
    HEADER_NEW_PROTECTED,
    HEADER_NEW_CIPHERED,
    HEADER_PARTLY_CIPHERED,
    HEADER_SERVICE_REQUEST = 12
};

enum { MAC_SIZE = 4, SERVICE_REQUEST_SIZE = 4 };
/* How far a sequence number may lag behind the latest without having wrapped. */
enum { REORDERING = 8 };

/* The NAS-PDU in hand. */
struct envelope {
    struct nas_security *security;
    const struct nas_circumstances *known;
    enum header_type type;
    bool is_uplink;
    uint32_t mac;
    struct span covered; /* by the MAC: the sequence number and the message */
    struct span message;
    struct nas_nonce nonce;
    bool fits_keys;
};

static void read_header(struct envelope *envelope, struct span pdu)
{
    const bool is_eps = envelope->known->system == SYSTEM_EPS;
    const size_t before_mac = is_eps ? 1 : 2, size = before_mac + MAC_SIZE + 1;
    envelope->message = pdu;
    if (pdu.size < before_mac || (is_eps ? (pdu.data[0] & 15) != 7 : pdu.data[0] != 0x7e))
        return;
    const unsigned type = is_eps ? pdu.data[0] >> 4 : pdu.data[1] & 15U;
    if (is_eps && type >= HEADER_SERVICE_REQUEST && pdu.size >= SERVICE_REQUEST_SIZE)
        envelope->type = HEADER_SERVICE_REQUEST;
    if (type == HEADER_PLAIN || type > HEADER_PARTLY_CIPHERED || pdu.size < size)
        return;
    envelope->type = type;
    envelope->mac = load_be32(pdu.data + before_mac);
    envelope->covered = (struct span){pdu.data + size - 1, pdu.size - size + 1};
    envelope->message = (struct span){pdu.data + size, pdu.size - size};
}

/* The COUNT that ends in these bits and lies nearest after the latest. */
static uint32_t estimate_count(uint32_t latest, uint32_t sequence, uint32_t modulus)
{
    const uint32_t floor = latest > REORDERING ? latest - REORDERING : 0;
    return floor + (sequence - floor) % modulus;
}

/* Finds the message's COUNT. With AES for integrity, the MAC confirms it and the keys. */
static void follow_count(struct envelope *envelope)
{
    struct nas_security *security = envelope->security;
    uint32_t *latest = &security->counts[!envelope->is_uplink];
    const uint32_t estimate = estimate_count(*latest, envelope->covered.data[0], 256);
    const uint32_t candidates[] = {estimate, estimate + 256, estimate - 256};
    envelope->nonce =
        (struct nas_nonce){estimate, envelope->known->system == SYSTEM_5GS, !envelope->is_uplink};
    envelope->fits_keys = security->has_keys && security->integrity != NAS_AES;
    for (size_t i = 0; security->has_keys && !envelope->fits_keys && i < COUNT(candidates); i++) {
        envelope->nonce.count = candidates[i];
        envelope->fits_keys =
            keys_mac(&security->integrity_key, envelope->nonce, envelope->covered) == envelope->mac;
    }
    if (envelope->fits_keys)
        *latest = envelope->nonce.count;
}

static void use_master(struct envelope *envelope)
{
    struct nas_security *security = envelope->security;
    const enum system system = envelope->known->system;
    security->ciphering_key =
        keys_for_nas(system, &security->master, NAS_KEY_CIPHERING, (uint8_t)security->ciphering);
    security->integrity_key =
        keys_for_nas(system, &security->master, NAS_KEY_INTEGRITY, (uint8_t)security->integrity);
    security->has_keys = true;
    if (envelope->covered.size)
        follow_count(envelope);
}

/* Tries each subscriber whose K made the challenge, with the PLMN in both orders that base
 * stations use, until the command's own MAC fits. */
static void derive_keys(struct envelope *envelope)
{
    struct nas_security *security = envelope->security;
    const struct nas_circumstances *known = envelope->known;
    const struct aka_challenge *challenge = &security->authentication.challenge;
    const struct span abba = {security->authentication.abba, security->authentication.abba_size};
    security->why_no_keys = NAS_OTHER_K;
    envelope->fits_keys = false;
    for (size_t i = 0; i < 2 * known->subscriber_count && !envelope->fits_keys; i++) {
        const struct subscriber *subscriber = &known->subscribers[i / 2];
        uint8_t plmn[PLMN_SIZE];
        uint64_t sqn;
        if (!aka_verify_challenge(&subscriber->secret, challenge, &sqn))
            continue;
        memcpy(plmn, known->plmn, PLMN_SIZE);
        for (size_t turn = 0; turn < i % 2 * 2; turn++)
            plmn_rotate(plmn);
        const struct aka_keys keys = aka_derive_keys(&subscriber->secret, challenge->rand);
        if (known->system == SYSTEM_EPS) {
            security->master = keys_kasme(&keys, challenge->autn, plmn);
        } else {
            const struct master_key kausf = keys_kausf(&keys, challenge->autn, plmn);
            const char *imsi = *known->imsi ? known->imsi : subscriber->imsi;
            security->master = keys_kamf(&kausf, plmn, imsi, abba);
        }
        security->counts[0] = security->counts[1] = 0;
        security->why_no_keys = NAS_OTHER_KEYS;
        use_master(envelope);
    }
    security->has_keys = envelope->fits_keys;
}

static void take_command(struct envelope *envelope, const struct nas_message *command)
{
    struct nas_security *security = envelope->security;
    const bool is_same_set = security->has_algorithms && security->key_set == command->key_set;
    security->has_algorithms = true;
    security->key_set = command->key_set;
    security->ciphering = command->ciphering;
    security->integrity = command->integrity;
    if (security->authentication.is_pending &&
        security->authentication.key_set == command->key_set) {
        security->authentication.is_pending = false;
        derive_keys(envelope);
    } else if (!is_same_set) {
        security->has_keys = false;
        security->why_no_keys = NAS_NO_AUTHENTICATION;
    } else if (security->has_keys) {
        use_master(envelope);
    }
}

static void learn(struct envelope *envelope, const struct nas_message *message)
{
    struct nas_security *security = envelope->security;
    if (message->kind == NAS_SECURITY_MODE_COMMAND && message->key_set != ABSENT)
        take_command(envelope, message);
    if (message->kind != NAS_AUTHENTICATION_REQUEST)
        return;
    security->authentication.is_pending = message->has_rand && message->has_autn;
    security->authentication.key_set = message->key_set;
    security->authentication.challenge = message->challenge;
    security->authentication.abba_size = message->abba_size;
    memcpy(security->authentication.abba, message->abba, sizeof message->abba);
}

static bool is_whole_message(const struct envelope *envelope, struct span bytes)
{
    struct nas_message message;
    struct span contained;
    return nas_decode(envelope->known->system, envelope->is_uplink, bytes, &message, &contained);
}

/* Makes `bytes` plain, in `*storage` if they were not. */
static enum nas_obstacle decipher(const struct envelope *envelope, struct span *bytes,
                                  uint8_t **storage)
{
    struct nas_security *security = envelope->security;
    if (!security->has_algorithms) {
        /* The cipher is taken for the null one as long as every message reads as a whole one. */
        security->is_not_null = security->is_not_null || !is_whole_message(envelope, *bytes);
        return security->is_not_null ? NAS_NO_AUTHENTICATION : NAS_READABLE;
    }
    if (security->ciphering == NAS_NULL)
        return NAS_READABLE;
    if (security->ciphering != NAS_AES)
        return security->ciphering == NAS_ALGORITHM_SNOW_3G ? NAS_SNOW_3G
               : security->ciphering == NAS_ALGORITHM_ZUC   ? NAS_ZUC
                                                            : NAS_UNKNOWN_CIPHER;
    if (!envelope->fits_keys)
        return security->has_keys ? NAS_OTHER_KEYS : security->why_no_keys;
    *storage = alloc_zeroed(bytes->size + 1);
    keys_cipher(&security->ciphering_key, envelope->nonce, *bytes, *storage);
    bytes->data = *storage;
    const bool is_confirmed = security->integrity == NAS_AES || is_whole_message(envelope, *bytes);
    return is_confirmed ? NAS_READABLE : NAS_OTHER_KEYS;
}

/* In 5GS the request type and the DNN stand in the message around a session's request. */
static void inherit(struct nas_message *message, const struct nas_message *outer)
{
    message->inside = outer->name;
    message->is_repeat = outer->is_repeat || !message->is_session;
    if (outer->kind != NAS_TRANSPORT || message->kind != NAS_PDN_REQUEST)
        return;
    message->request = outer->request;
    message->has_apn = outer->has_apn;
    message->is_malformed |= outer->is_malformed;
    memcpy(message->apn, outer->apn, sizeof message->apn);
}

size_t nas_security_open(struct nas_security *security, const struct nas_circumstances *known,
                         bool is_uplink, struct span pdu,
                         struct nas_message messages[NAS_MAX_DEPTH])
{
    struct envelope envelope = {.security = security, .known = known, .is_uplink = is_uplink};
    read_header(&envelope, pdu);
    if (envelope.type == HEADER_SERVICE_REQUEST) {
        security->counts[0] = estimate_count(security->counts[0], pdu.data[1] & 31U, 32);
        messages[0] = nas_message_new(known->system, "Service request");
        messages[0].kind = NAS_SERVICE_REQUEST;
        return 1;
    }
    if (envelope.type != HEADER_PLAIN && envelope.type != HEADER_NEW_PROTECTED)
        follow_count(&envelope);
    bool is_ciphered = envelope.type == HEADER_CIPHERED || envelope.type == HEADER_NEW_CIPHERED;
    struct span bytes = envelope.message;
    uint8_t *storage = NULL;
    size_t count = 0;
    do {
        struct nas_message *message = &messages[count];
        const enum nas_obstacle obstacle =
            is_ciphered ? decipher(&envelope, &bytes, &storage) : NAS_READABLE;
        if (obstacle) {
            *message = nas_message_new(known->system, "ciphered");
            message->obstacle = obstacle;
            bytes.size = 0;
        } else {
            nas_decode(known->system, is_uplink, bytes, message, &bytes);
        }
        if (count)
            inherit(message, message - 1);
        else
            learn(&envelope, message);
        /* The first message of a 5GS connection has only its container ciphered. */
        is_ciphered = !count && known->system == SYSTEM_5GS && envelope.type == HEADER_PROTECTED &&
                      message->kind != NAS_TRANSPORT;
    } while (++count < NAS_MAX_DEPTH && bytes.size);
    free(storage);
    return count;
}

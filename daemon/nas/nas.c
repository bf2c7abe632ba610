#include "nas/nas.h"

#include "base/ip.h"
#include "nas/layout.h"

#include <string.h>

enum { PROTOCOL_ESM = 2, PROTOCOL_EMM = 7, PROTOCOL_5GSM = 0x2e, PROTOCOL_5GMM = 0x7e };
enum { PAYLOAD_SESSION_MESSAGE = 1 };
enum { REGISTRATION_MOBILITY = 2, REGISTRATION_PERIODIC = 3 };
enum { EPS_PDN_EMERGENCY = 4, EPS_PDN_EMERGENCY_HANDOVER = 6 };
enum { SESSION_EMERGENCY = 3, SESSION_EXISTING_EMERGENCY = 4 };

struct reading {
    struct span rest;
    struct nas_message *message;
    struct span *contained;
    bool has_other_payload;
};

struct nas_message nas_message_new(enum system system, const char *name)
{
    return (struct nas_message){.system = system,
                                .name = name,
                                .type = ABSENT,
                                .request = ABSENT,
                                .cause = ABSENT,
                                .identity.s_tmsi = ABSENT,
                                .voice_support = ABSENT,
                                .emergency_support = ABSENT,
                                .emergency_fallback = ABSENT,
                                .key_set = ABSENT,
                                .ciphering = ABSENT,
                                .integrity = ABSENT,
                                .bearer = ABSENT,
                                .transaction = ABSENT,
                                .linked_bearer = ABSENT};
}

static bool take(struct span *rest, size_t size, struct span *value)
{
    if (size > rest->size)
        return false;
    *value = (struct span){rest->data, size};
    *rest = (struct span){rest->data + size, rest->size - size};
    return true;
}

static bool take_value(struct span *rest, int size, struct span *value)
{
    if (size >= 0)
        return take(rest, (size_t)size, value);
    return take(rest, size == LV ? 1 : 2, value) &&
           take(rest, size == LV ? value->data[0] : load_be16(value->data), value);
}

static void use(struct reading *reading, enum meaning meaning, struct span value)
{
    if (meaning == IE_PAYLOAD_TYPE)
        reading->has_other_payload = (value.data[0] & 15) != PAYLOAD_SESSION_MESSAGE;
    else if (meaning == IE_MESSAGE && !reading->has_other_payload)
        *reading->contained = value;
    else if (!element_read(meaning, value, reading->message))
        reading->message->is_malformed = true;
}

/* Of an element that is repeated, the receiver uses the first (TS 24.301 7.6.3). */
static bool read_optional(struct reading *reading, const struct layout *layout)
{
    bool was_read[LAYOUT_MAX_ELEMENTS] = {0};
    struct span value;
    while (take(&reading->rest, 1, &value)) {
        const uint8_t iei = value.data[0] & 0x80 ? value.data[0] & 0xf0 : value.data[0];
        size_t i = 0;
        while (i < LAYOUT_MAX_ELEMENTS && !(iei && layout->elements[i].iei == iei))
            i++;
        const struct element *element = i < LAYOUT_MAX_ELEMENTS ? &layout->elements[i] : NULL;
        const int size = element && element->size ? element->size : iei >> 4 == 7 ? LV_E : LV;
        if (!(iei & 0x80) && !take_value(&reading->rest, size, &value))
            return false;
        if (element && !was_read[i]) {
            use(reading, element->meaning, value);
            was_read[i] = true;
        }
    }
    return true;
}

static bool read_elements(struct reading *reading, const struct layout *layout)
{
    for (size_t i = 0; i < LAYOUT_MAX_ELEMENTS; i++) {
        const struct element *element = &layout->elements[i];
        struct span value;
        if (element->iei || element->meaning == IE_END)
            break;
        if (!take_value(&reading->rest, element->size, &value))
            return false;
        use(reading, element->meaning, value);
    }
    return read_optional(reading, layout);
}

/* Gives the layouts of the message's protocol, or NULL. */
static const struct layout *read_header(struct span *rest, struct nas_message *message)
{
    const bool is_eps = message->system == SYSTEM_EPS;
    struct span header;
    if (!rest->size)
        return NULL;
    const uint8_t first = rest->data[0];
    message->is_session = is_eps ? (first & 15) == PROTOCOL_ESM : first == PROTOCOL_5GSM;
    if (!message->is_session && first != (is_eps ? PROTOCOL_EMM : PROTOCOL_5GMM))
        return NULL;
    if (!take(rest, (is_eps ? 2U : 3U) + message->is_session, &header))
        return NULL;
    message->type = header.data[header.size - 1];
    /* Some UEs repeat the security header type in 5GS's plain header. */
    if (!message->is_session)
        return is_eps ? emm_layouts : mm5g_layouts;
    message->bearer = is_eps ? first >> 4 : header.data[1];
    message->transaction = header.data[header.size - 2];
    return is_eps ? esm_layouts : sm5g_layouts;
}

bool nas_decode(enum system system, bool is_uplink, struct span bytes, struct nas_message *message,
                struct span *contained)
{
    const enum direction direction = is_uplink ? UPLINK : DOWNLINK;
    struct reading reading = {bytes, message, contained, false};
    const struct layout *layout = NULL;
    *message = nas_message_new(system, "unknown");
    *contained = (struct span){0};
    for (const struct layout *each = read_header(&reading.rest, message); each && each->name;
         each++)
        if (each->type == message->type && (!layout || each->direction & direction))
            layout = each;
    if (!layout) {
        message->is_malformed = true;
        return false;
    }
    message->name = layout->name;
    message->kind = layout->kind;
    if (!read_elements(&reading, layout))
        message->is_malformed = true;
    /* The network returns a message that it could not forward. */
    if (!(layout->direction & direction))
        message->kind = NAS_OTHER;
    if (system == SYSTEM_5GS && message->kind == NAS_ATTACH_REQUEST &&
        (message->request == REGISTRATION_MOBILITY || message->request == REGISTRATION_PERIODIC))
        message->kind = NAS_UPDATE_REQUEST;
    return !message->is_malformed && layout->direction & direction;
}

bool nas_is_for_emergency(const struct nas_message *message)
{
    const bool is_eps = message->system == SYSTEM_EPS;
    const int request = message->request;
    switch (message->kind) {
    case NAS_ATTACH_REQUEST:
        return request == (is_eps ? EPS_ATTACH_EMERGENCY : REGISTRATION_EMERGENCY);
    case NAS_SERVICE_REQUEST:
        return request == SERVICE_EMERGENCY || request == SERVICE_EMERGENCY_FALLBACK;
    case NAS_EXTENDED_SERVICE_REQUEST:
        return request == CS_FALLBACK_EMERGENCY;
    case NAS_TRANSPORT:
    case NAS_PDN_REQUEST:
        return is_eps ? request == EPS_PDN_EMERGENCY || request == EPS_PDN_EMERGENCY_HANDOVER
                      : request == SESSION_EMERGENCY || request == SESSION_EXISTING_EMERGENCY;
    default:
        return false;
    }
}

bool nas_has_qci(const struct nas_message *message, uint8_t qci)
{
    return memchr(message->qcis, qci, message->qci_count);
}

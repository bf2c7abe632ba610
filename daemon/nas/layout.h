/* How NAS messages are laid out (TS 24.007 clause 11). Private to nas/. */
#pragma once

#include "nas/nas.h"

/* What an information element is to us. */
enum meaning {
    IE_END,
    IE_UNUSED,
    IE_MESSAGE,
    IE_PAYLOAD_TYPE,
    IE_CAUSE,
    IE_REQUEST_3_BITS,
    IE_REQUEST_LOW,
    IE_REQUEST_HIGH,
    IE_EPS_IDENTITY,
    IE_MOBILE_IDENTITY,
    IE_5GS_IDENTITY,
    IE_FEATURES,
    IE_NUMBERS,
    IE_EXTENDED_NUMBERS,
    IE_KEY_SET,
    IE_RAND,
    IE_AUTN,
    IE_ABBA,
    IE_ALGORITHMS,
    IE_SESSION_ID,
    IE_LINKED_BEARER,
    IE_DEFERRAL,
    IE_APN,
    IE_OPTIONS,
    IE_ADDRESS,
    IE_QOS,
    IE_FLOWS
};

/* Sizes that are not fixed. An optional element has BY_IEI unless it is of type 3. */
enum { BY_IEI = 0, LV = -1, LV_E = -2 };

/* The mandatory ones come first, and have no IEI. That of a type 1 element is its high nibble. */
struct element {
    uint8_t iei;
    int8_t size;
    enum meaning meaning;
};

enum direction { UPLINK = 1, DOWNLINK = 2, EITHER = 3 };
enum { LAYOUT_MAX_ELEMENTS = 13 };

struct layout {
    uint8_t type;
    enum direction direction;
    const char *name;
    enum nas_kind kind;
    struct element elements[LAYOUT_MAX_ELEMENTS];
};

/* Each ends with a layout that has no name. */
extern const struct layout emm_layouts[], esm_layouts[], mm5g_layouts[], sm5g_layouts[];

/* False if the value is too short for its meaning. */
bool element_read(enum meaning meaning, struct span value, struct nas_message *message);

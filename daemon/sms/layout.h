/* Values of TS 24.011 and TS 23.040 that decoding and encoding share. Private to sms/. */
#pragma once

enum {
    RP_USER_DATA_ID = 0x41,
    RP_ADDRESS_MAX = 11,
    ADDRESS_DIGITS_MAX = 20,
    ADDRESS_UNKNOWN = 0x81,
    ADDRESS_INTERNATIONAL = 0x91,
    TIME_STAMP_SIZE = 7,
    USER_DATA_MAX = 140,
};

/* A semi-octet's character is at its value. */
#define ADDRESS_DIGITS "0123456789*#abc"

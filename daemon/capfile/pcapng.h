/* The numbers of the pcapng format, and the marks by which a bench's own files are known. */
#pragma once

enum pcapng_block {
    BLOCK_INTERFACE = 1,
    BLOCK_OLD_PACKET = 2,
    BLOCK_SIMPLE_PACKET = 3,
    BLOCK_STATISTICS = 5,
    BLOCK_PACKET = 6,
    BLOCK_JOURNAL = 9,
    BLOCK_CUSTOM = 0xbad,
    BLOCK_CUSTOM_NO_COPY = 0x40000bad,
    BLOCK_SECTION = 0x0a0d0d0a
};

enum { PCAPNG_BYTE_ORDER = 0x1a2b3c4d };

/* Above 1, a number means something else in each type of block. */
enum pcapng_option {
    PCAPNG_END = 0,
    PCAPNG_COMMENT = 1,
    SECTION_APPLICATION = 4,
    INTERFACE_NAME = 2,
    INTERFACE_DESCRIPTION = 3,
    INTERFACE_IPV4 = 4,
    INTERFACE_IPV6 = 5,
    INTERFACE_RESOLUTION = 9,
    INTERFACE_TIME_OFFSET = 14,
    STATISTICS_INTERFACE_DROPS = 5,
    STATISTICS_SYSTEM_DROPS = 7
};

#define PCAPNG_PADDED(size) (((size) + 3) / 4 * 4)

/* The descriptions of the interfaces in wire.pcapng and clear.pcapng. */
#define WIRE_DESCRIPTION "sosrig bearer, format 1"
#define CLEAR_DESCRIPTION "sosrig bearer, decrypted"

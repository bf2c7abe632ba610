#include "capfile/pcap_reader.h"

#include "capfile/pcapng.h"

#include <byteswap.h>
#include <inttypes.h>
#include <string.h>

enum { MAX_RECORD_SIZE = 16 << 20, MAX_INTERFACES = 4096 };
enum { PCAP_HEADER_SIZE = 24, PCAP_RECORD_HEADER_SIZE = 16, MAGIC_SIZE = 4, BLOCK_SMALLEST = 12 };
enum { BINARY_RESOLUTION = 0x80 };
static const uint32_t pcap_micro_magic = 0xa1b2c3d4;
static const uint32_t pcap_nano_magic = 0xa1b23c4d;
/* Seconds. Later times are damage, and would overflow sums. */
static const int64_t end_of_time = INT64_C(1) << 32;

struct pcap_reader {
    struct input *input;
    bool is_pcapng, is_swapped;
    const uint8_t *record; /* the one in hand */
    size_t size;
    struct capture_interface *interfaces;
    size_t interface_count;
    usec_t latest;
    uint64_t dropped;
    uint64_t frames;
};

static uint16_t u16_at(const struct pcap_reader *file, size_t at)
{
    uint16_t value;
    memcpy(&value, file->record + at, sizeof value);
    return file->is_swapped ? bswap_16(value) : value;
}

static uint32_t u32_at(const struct pcap_reader *file, size_t at)
{
    uint32_t value;
    memcpy(&value, file->record + at, sizeof value);
    return file->is_swapped ? bswap_32(value) : value;
}

static uint64_t u64_of(const struct pcap_reader *file, struct span option)
{
    uint64_t value = 0;
    if (option.size == sizeof value)
        memcpy(&value, option.data, sizeof value);
    return file->is_swapped ? bswap_64(value) : value;
}

/* Reads on until the record in hand has `size` bytes. The end of the file before a record's first
 * byte is no damage. */
static bool fill(struct pcap_reader *file, size_t size, struct err *damage)
{
    if (size > MAX_RECORD_SIZE)
        return fail(damage, "the record at byte %" PRIu64 " claims %zu bytes; the limit is %d",
                    input_offset(file->input), size, MAX_RECORD_SIZE);
    const struct span bytes = input_peek(file->input, size);
    file->record = bytes.data;
    file->size = size;
    if (bytes.size >= size)
        return true;
    if (input_problem(file->input))
        return fail(damage, "%s", input_problem(file->input));
    return bytes.size && fail(damage, "the file is cut short at byte %" PRIu64 ", inside a record",
                              input_offset(file->input) + bytes.size);
}

static void drop_record(struct pcap_reader *file)
{
    input_skip(file->input, file->size);
}

static struct capture_interface *add_interface(struct pcap_reader *file, uint32_t link_type)
{
    file->interfaces =
        alloc_resize(file->interfaces, ++file->interface_count, sizeof *file->interfaces);
    struct capture_interface *interface = &file->interfaces[file->interface_count - 1];
    *interface = (struct capture_interface){.link_type = link_type, .ticks_per_second = SECOND};
    return interface;
}

/* A resolution is a negative power of 10 or, with its top bit, of 2. */
static uint64_t ticks_per_second(uint8_t resolution)
{
    uint64_t ticks = 1;
    for (unsigned i = resolution % BINARY_RESOLUTION; i && ticks < 1ULL << 60; i--)
        ticks *= resolution & BINARY_RESOLUTION ? 2 : 10;
    return ticks;
}

static usec_t time_of(const struct capture_interface *interface, uint64_t ticks)
{
    const uint64_t per_second = interface->ticks_per_second;
    const int64_t seconds = (int64_t)(ticks / per_second + (uint64_t)interface->time_offset);
    const uint64_t rest = ticks % per_second;
    if (seconds < 0 || seconds >= end_of_time)
        return seconds < 0 ? 0 : end_of_time * SECOND;
    return seconds * SECOND + (usec_t)(per_second < 1ULL << 40 ? rest * SECOND / per_second
                                                               : rest / (per_second / SECOND));
}

static bool is_pcap_magic(uint32_t magic)
{
    return magic == pcap_micro_magic || magic == pcap_nano_magic;
}

bool pcap_has_magic(struct span start)
{
    uint32_t magic = 0;
    if (start.size >= MAGIC_SIZE)
        memcpy(&magic, start.data, MAGIC_SIZE);
    return magic == BLOCK_SECTION || is_pcap_magic(magic) || is_pcap_magic(bswap_32(magic));
}

struct pcap_reader *pcap_reader_new(struct input *input, struct err *err)
{
    struct pcap_reader *file = NEW(struct pcap_reader);
    file->input = input;
    file->record = input_peek(input, MAGIC_SIZE).data;
    file->is_pcapng = u32_at(file, 0) == BLOCK_SECTION;
    if (file->is_pcapng)
        return file;
    file->is_swapped = !is_pcap_magic(u32_at(file, 0));
    if (!fill(file, PCAP_HEADER_SIZE, err)) {
        free(file);
        return NULL;
    }
    add_interface(file, u32_at(file, 20) & UINT16_MAX)->ticks_per_second =
        u32_at(file, 0) == pcap_nano_magic ? 1000 * SECOND : SECOND;
    drop_record(file);
    return file;
}

void pcap_reader_free(struct pcap_reader *file)
{
    if (!file)
        return;
    free(file->interfaces);
    free(file);
}

static bool next_pcap_record(struct pcap_reader *file, struct record *record, struct err *damage)
{
    if (!fill(file, PCAP_RECORD_HEADER_SIZE, damage) ||
        !fill(file, PCAP_RECORD_HEADER_SIZE + (size_t)u32_at(file, 8), damage))
        return false;
    const usec_t fraction = u32_at(file, 4);
    *record = (struct record){
        .kind = RECORD_PACKET,
        .interface = file->interfaces,
        .at = u32_at(file, 0) * SECOND +
              (file->interfaces->ticks_per_second > SECOND ? fraction / 1000 : fraction),
        .bytes = {file->record + PCAP_RECORD_HEADER_SIZE, u32_at(file, 8)},
        .frame.number = ++file->frames};
    drop_record(file);
    return true;
}

static bool is_damaged(const struct pcap_reader *file, struct err *damage, const char *why)
{
    return fail(damage, "the block at byte %" PRIu64 " is damaged: %s", input_offset(file->input),
                why);
}

static bool read_block(struct pcap_reader *file, struct err *damage)
{
    if (!fill(file, BLOCK_SMALLEST, damage))
        return false;
    if (u32_at(file, 0) == BLOCK_SECTION) {
        file->is_swapped ^= u32_at(file, 8) != PCAPNG_BYTE_ORDER;
        file->interface_count = 0;
        if (u32_at(file, 8) != PCAPNG_BYTE_ORDER)
            return is_damaged(file, damage, "its byte-order mark is wrong");
    }
    const uint32_t size = u32_at(file, 4);
    if (size < BLOCK_SMALLEST || size % 4)
        return is_damaged(file, damage, "its length is impossible");
    return fill(file, size, damage) &&
           (u32_at(file, size - 4) == size || is_damaged(file, damage, "its two lengths differ"));
}

/* The first option with that code, among those that start at `at`. */
static struct span find_option(const struct pcap_reader *file, size_t at, enum pcapng_option code)
{
    const size_t end = file->size - 4;
    while (at + 4 <= end && u16_at(file, at) != PCAPNG_END) {
        const size_t size = u16_at(file, at + 2);
        if (at + 4 + size <= end && u16_at(file, at) == code)
            return (struct span){file->record + at + 4, size};
        at += 4 + PCAPNG_PADDED(size);
    }
    return (struct span){0};
}

static void copy_option(char *to, size_t capacity, struct span option)
{
    if (option.size)
        memcpy(to, option.data, option.size < capacity ? option.size : capacity - 1);
}

static bool read_interface(struct pcap_reader *file, struct record *record, struct err *damage)
{
    enum { OPTIONS = 16 };
    if (file->size < OPTIONS + 4 || file->interface_count == MAX_INTERFACES)
        return is_damaged(file, damage, "it is too short, or one interface too many");
    struct capture_interface *interface = add_interface(file, u16_at(file, 8));
    copy_option(interface->name, sizeof interface->name,
                find_option(file, OPTIONS, INTERFACE_NAME));
    copy_option(interface->description, sizeof interface->description,
                find_option(file, OPTIONS, INTERFACE_DESCRIPTION));
    const struct span resolution = find_option(file, OPTIONS, INTERFACE_RESOLUTION);
    const struct span ipv4 = find_option(file, OPTIONS, INTERFACE_IPV4);
    const struct span ipv6 = find_option(file, OPTIONS, INTERFACE_IPV6);
    if (resolution.size)
        interface->ticks_per_second = ticks_per_second(resolution.data[0]);
    if (ipv4.size == 8 || ipv6.size == 17) {
        interface->address.version = ipv4.size == 8 ? 4 : 6;
        memcpy(interface->address.bytes, ipv4.size == 8 ? ipv4.data : ipv6.data,
               addr_size(&interface->address));
    }
    interface->time_offset =
        (int64_t)u64_of(file, find_option(file, OPTIONS, INTERFACE_TIME_OFFSET));
    *record = (struct record){.kind = RECORD_INTERFACE, .interface = interface};
    return true;
}

/* Packet and statistics blocks begin alike: an interface, then a time. */
static struct capture_interface *read_timed(struct pcap_reader *file, size_t fixed_size,
                                            struct record *record, struct err *damage)
{
    const uint32_t id = u32_at(file, 0) == BLOCK_OLD_PACKET ? u16_at(file, 8) : u32_at(file, 8);
    if (file->size < fixed_size + 4 || id >= file->interface_count) {
        is_damaged(file, damage, "it is too short, or names no interface");
        return NULL;
    }
    struct capture_interface *interface = &file->interfaces[id];
    file->latest = time_of(interface, (uint64_t)u32_at(file, 12) << 32 | u32_at(file, 16));
    *record = (struct record){.kind = RECORD_PACKET, .interface = interface, .at = file->latest};
    return interface;
}

static bool read_packet(struct pcap_reader *file, struct record *record, struct err *damage)
{
    enum { DATA = 28 };
    if (!read_timed(file, DATA, record, damage))
        return false;
    record->bytes = (struct span){file->record + DATA, u32_at(file, 20)};
    return record->bytes.size <= file->size - DATA - 4 ||
           is_damaged(file, damage, "its packet is longer than itself");
}

/* It has no time of its own. */
static bool read_simple_packet(struct pcap_reader *file, struct record *record, struct err *damage)
{
    enum { DATA = 12 };
    if (file->size < DATA + 4 || !file->interface_count)
        return is_damaged(file, damage, "it is too short, or has no interface");
    *record = (struct record){RECORD_PACKET, file->interfaces, file->latest,
                              .bytes = {file->record + DATA, file->size - DATA - 4}};
    return true;
}

static bool read_statistics(struct pcap_reader *file, struct record *record, struct err *damage)
{
    enum { OPTIONS = 20 };
    struct capture_interface *interface = read_timed(file, OPTIONS, record, damage);
    if (!interface)
        return false;
    const uint64_t total = u64_of(file, find_option(file, OPTIONS, STATISTICS_INTERFACE_DROPS)) +
                           u64_of(file, find_option(file, OPTIONS, STATISTICS_SYSTEM_DROPS));
    if (total > interface->dropped) {
        file->dropped += total - interface->dropped;
        interface->dropped = total;
    }
    record->kind = RECORD_STATISTICS;
    record->bytes = find_option(file, OPTIONS, PCAPNG_COMMENT);
    return true;
}

/* Wireshark numbers some blocks that are no packets too. */
static bool is_frame(uint32_t type)
{
    return type == BLOCK_PACKET || type == BLOCK_OLD_PACKET || type == BLOCK_SIMPLE_PACKET ||
           type == BLOCK_JOURNAL || type == BLOCK_CUSTOM || type == BLOCK_CUSTOM_NO_COPY;
}

bool pcap_reader_next(struct pcap_reader *file, struct record *record, struct err *damage)
{
    static bool (*const readers[])(struct pcap_reader *, struct record *,
                                   struct err *) = {[BLOCK_INTERFACE] = read_interface,
                                                    [BLOCK_OLD_PACKET] = read_packet,
                                                    [BLOCK_SIMPLE_PACKET] = read_simple_packet,
                                                    [BLOCK_STATISTICS] = read_statistics,
                                                    [BLOCK_PACKET] = read_packet};
    if (!file->is_pcapng)
        return next_pcap_record(file, record, damage);
    while (read_block(file, damage)) {
        const uint32_t type = u32_at(file, 0);
        const bool is_wanted = type < COUNT(readers) && readers[type];
        const bool is_good = is_wanted && readers[type](file, record, damage);
        file->frames += is_frame(type);
        record->frame.number = file->frames;
        drop_record(file);
        if (is_wanted)
            return is_good;
    }
    return false;
}

uint64_t pcap_reader_dropped(const struct pcap_reader *file)
{
    return file->dropped;
}

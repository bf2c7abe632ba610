#include "nas/sctp.h"

#include "base/table.h"

#include <string.h>

enum { COMMON_HEADER_SIZE = 12, CHUNK_HEADER_SIZE = 4, DATA_HEADER_SIZE = 16 };
enum { CHUNK_DATA = 0, CHUNK_SACK = 3 };
enum { FLAG_END = 1, FLAG_BEGIN = 2 };
/* The TSNs that are remembered, and how near one must be to show a second path. */
enum { WINDOW = 4096, NEARBY = 64, MAX_FRAGMENTS = 256 };

/* One direction of an association. */
struct sender {
    uint64_t association;
    uint32_t tag, highest;
    uint32_t span; /* how many TSNs up to `highest` are accounted for, WINDOW at most */
    uint8_t seen[WINDOW / 8];
};

/* From one address and port to another. */
struct path {
    uint64_t sender;
};

struct fragment {
    uint8_t flags;
    struct text bytes;
};

struct sctp {
    struct table *senders;   /* by number */
    struct table *paths;     /* by addresses and ports */
    struct table *tags;      /* struct path, by ports and verification tag */
    struct table *fragments; /* by sender and TSN */
    uint64_t count, missing;
};

/* The packet in hand. */
struct arrival {
    struct sctp *sctp;
    struct addr source, destination;
    uint32_t tag;
    sctp_handler *handler;
    void *context;
};

static void release_fragment(void *value)
{
    text_free(&((struct fragment *)value)->bytes);
}

struct sctp *sctp_new(size_t limit)
{
    struct sctp *sctp = NEW(struct sctp);
    sctp->senders = table_new(limit, sizeof(struct sender), NULL);
    sctp->paths = table_new(limit, sizeof(struct path), NULL);
    sctp->tags = table_new(limit, sizeof(struct path), NULL);
    sctp->fragments = table_new(limit, sizeof(struct fragment), release_fragment);
    return sctp;
}

void sctp_free(struct sctp *sctp)
{
    if (!sctp)
        return;
    table_free(sctp->senders);
    table_free(sctp->paths);
    table_free(sctp->tags);
    table_free(sctp->fragments);
    free(sctp);
}

uint64_t sctp_missing(const struct sctp *sctp)
{
    return sctp->missing;
}

static struct sender *sender_at(const struct sctp *sctp, struct table *table,
                                const struct table_key *key)
{
    const struct path *path = table_find(table, key);
    return path ? table_find(sctp->senders, &(struct table_key){.tag = path->sender}) : NULL;
}

static uint32_t distance(uint32_t a, uint32_t b)
{
    return a - b < b - a ? a - b : b - a;
}

static struct sender *sender_of(const struct arrival *arrival, uint32_t tsn)
{
    struct sctp *sctp = arrival->sctp;
    const struct table_key forth = {arrival->source, arrival->destination, 0};
    const struct table_key back = {arrival->destination, arrival->source, 0};
    const struct table_key tag = {.tag = (uint64_t)arrival->source.port << 48 |
                                         (uint64_t)arrival->destination.port << 32 | arrival->tag};
    struct sender *sender = sender_at(sctp, sctp->paths, &forth);
    if (sender && sender->tag == arrival->tag)
        return sender;
    const struct sender *reverse = sender_at(sctp, sctp->paths, &back);
    const uint64_t association = reverse ? reverse->association : 0;
    /* A multi-homed end keeps its tag and its TSNs on every path. */
    sender = sender_at(sctp, sctp->tags, &tag);
    if (!sender || sender == reverse || distance(sender->highest, tsn) > NEARBY) {
        sender = table_get(sctp->senders, &(struct table_key){.tag = ++sctp->count});
        sender->association = association ? association : sctp->count;
        sender->tag = arrival->tag;
    }
    const struct path path = {table_key_of(sender)->tag};
    *(struct path *)table_get(sctp->paths, &forth) = path;
    *(struct path *)table_get(sctp->tags, &tag) = path;
    return sender;
}

static bool was_seen(const struct sender *sender, uint32_t tsn)
{
    return sender->seen[tsn % WINDOW / 8] >> tsn % 8 & 1;
}

/* Learns that every TSN up to this one, which is less than a window ahead, was sent. */
static void advance(struct sctp *sctp, struct sender *sender, uint32_t tsn)
{
    while (sender->highest != tsn) {
        const uint32_t next = ++sender->highest;
        sender->seen[next % WINDOW / 8] &= (uint8_t) ~(1U << next % 8);
        sender->span += sender->span < WINDOW;
        sctp->missing++;
    }
}

/* False for a TSN that came before. */
static bool admit(struct sctp *sctp, struct sender *sender, uint32_t tsn)
{
    if (!sender->span || distance(sender->highest, tsn) >= WINDOW) {
        sctp->missing += sender->span != 0;
        memset(sender->seen, 0, sizeof sender->seen);
        sender->highest = tsn - 1;
        sender->span = 0;
    }
    if (tsn - sender->highest < WINDOW)
        advance(sctp, sender, tsn);
    if (was_seen(sender, tsn))
        return false;
    sender->seen[tsn % WINDOW / 8] |= (uint8_t)(1U << tsn % 8);
    sctp->missing -= sender->highest - tsn < sender->span;
    return true;
}

static struct table_key fragment_key(const struct sender *sender, uint32_t tsn)
{
    return (struct table_key){.tag = table_key_of(sender)->tag << 32 | tsn};
}

static struct fragment *fragment_at(const struct sctp *sctp, const struct sender *sender,
                                    uint32_t tsn)
{
    const struct table_key key = fragment_key(sender, tsn);
    return table_find(sctp->fragments, &key);
}

/* Moves `tsn` by `step` to the nearest fragment with that flag. False at a hole. */
static bool find_edge(const struct sctp *sctp, const struct sender *sender, uint32_t *tsn,
                      uint32_t step, uint8_t flag)
{
    for (unsigned i = 0; i < MAX_FRAGMENTS; i++, *tsn += step) {
        const struct fragment *fragment = fragment_at(sctp, sender, *tsn);
        if (!fragment || fragment->flags & flag)
            return fragment;
    }
    return false;
}

/* A message's fragments have consecutive TSNs, and may come in any order. */
static bool reassemble(struct sctp *sctp, const struct sender *sender, uint32_t tsn, uint8_t flags,
                       struct span bytes, struct text *whole)
{
    const struct table_key key = fragment_key(sender, tsn);
    struct fragment *fragment = table_get(sctp->fragments, &key);
    uint32_t first = tsn, last = tsn;
    fragment->flags = flags;
    text_clear(&fragment->bytes);
    text_add(&fragment->bytes, bytes.data, bytes.size);
    if (!find_edge(sctp, sender, &last, 1, FLAG_END) ||
        !find_edge(sctp, sender, &first, UINT32_MAX, FLAG_BEGIN))
        return false;
    for (; first != last + 1; first++) {
        fragment = fragment_at(sctp, sender, first);
        if (whole->size <= SCTP_MESSAGE_MAX)
            text_add(whole, text_string(&fragment->bytes), fragment->bytes.size);
        table_remove(sctp->fragments, fragment);
    }
    sctp->missing += whole->size > SCTP_MESSAGE_MAX;
    return whole->size <= SCTP_MESSAGE_MAX;
}

static void add_data(const struct arrival *arrival, struct span chunk, bool is_whole)
{
    struct sctp *sctp = arrival->sctp;
    const uint8_t flags = chunk.data[1] & (FLAG_BEGIN | FLAG_END);
    const uint32_t tsn = load_be32(chunk.data + 4);
    struct sender *sender = sender_of(arrival, tsn);
    struct sctp_message message = {sender->association,
                                   arrival->source,
                                   arrival->destination,
                                   load_be32(chunk.data + 12),
                                   {chunk.data + DATA_HEADER_SIZE, chunk.size - DATA_HEADER_SIZE}};
    struct text whole = {0};
    if (!admit(sctp, sender, tsn))
        return;
    if (!is_whole) {
        sctp->missing++;
    } else if (flags == (FLAG_BEGIN | FLAG_END)) {
        arrival->handler(arrival->context, &message);
    } else if (reassemble(sctp, sender, tsn, flags, message.bytes, &whole)) {
        message.bytes = text_span(&whole);
        arrival->handler(arrival->context, &message);
    }
    text_free(&whole);
}

/* An acknowledgement is all that shows the loss of a sender's last chunk. */
static void add_sack(const struct arrival *arrival, uint32_t acknowledged)
{
    const struct table_key back = {arrival->destination, arrival->source, 0};
    struct sender *sender = sender_at(arrival->sctp, arrival->sctp->paths, &back);
    if (sender && acknowledged - sender->highest < WINDOW)
        advance(arrival->sctp, sender, acknowledged);
}

void sctp_add(struct sctp *sctp, const struct ip_packet *packet, sctp_handler *handler,
              void *context)
{
    const struct span bytes = packet->payload;
    if (bytes.size < COMMON_HEADER_SIZE)
        return;
    const struct arrival arrival = {sctp,
                                    addr_with_port(&packet->source, load_be16(bytes.data)),
                                    addr_with_port(&packet->destination, load_be16(bytes.data + 2)),
                                    load_be32(bytes.data + 4),
                                    handler,
                                    context};
    for (size_t at = COMMON_HEADER_SIZE; at + CHUNK_HEADER_SIZE <= bytes.size;) {
        const size_t size = load_be16(bytes.data + at + 2), left = bytes.size - at;
        const struct span chunk = {bytes.data + at, size < left ? size : left};
        if (size < CHUNK_HEADER_SIZE)
            return;
        if (chunk.data[0] == CHUNK_DATA && chunk.size >= DATA_HEADER_SIZE)
            add_data(&arrival, chunk, size <= left);
        else if (chunk.data[0] == CHUNK_SACK && chunk.size >= CHUNK_HEADER_SIZE + 4)
            add_sack(&arrival, load_be32(chunk.data + CHUNK_HEADER_SIZE));
        at += (size + 3) / 4 * 4;
    }
}

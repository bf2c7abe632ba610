#include "capture/coverage.h"

#include "base/table.h"

#include <string.h>

/* Beyond this many, new entries have no addresses. */
enum { MAX_ADDRESSED_ENTRIES = 16384 };

const struct unread_words unread_words[UNREAD_CAUSE_COUNT] = {
    [UNREAD_ESP] = {"esp", "ESP that no known key opens",
                    "give its keys with --esp-sa, or the subscriber's K in --config and a capture "
                    "that has the 401"},
    [UNREAD_TLS] = {"tls", "TLS",
                    "decrypt it in Wireshark and give the result of File > Export PDUs"},
    [UNREAD_ENCAPSULATION] =
        {"encapsulation", "an unknown or damaged encapsulation",
         "if Wireshark finds SIP in it, give the result of File > Export PDUs"},
    [UNREAD_TRUNCATED] = {"truncated", "SIP or ESP that the capture cut short",
                          "capture with no snap length (tcpdump -s 0)"},
    [UNREAD_FRAGMENT] = {"fragment", "an IP packet of which the capture lacks a fragment",
                         "capture by address: a filter on ports drops fragments"},
    [UNREAD_TCP] = {"tcp", "a TCP stream of which the capture lacks a part",
                    "capture the whole connection, in both directions and without drops"},
    [UNREAD_UNPARSED] = {"unparsed",
                         "SIP that is over the size limit, or that the network malformed",
                         "look at that frame in Wireshark"},
    [UNREAD_PARTLY_DECRYPTED] = {"partly-decrypted",
                                 "clear text on the protected ports of both sides, beside ESP",
                                 "capture on one interface only"},
    [UNREAD_LOGGED_BODY] = {"logged-body", "a message whose body the log does not have whole",
                            "log whole messages, or give a capture"},
    [UNREAD_NO_UE] = {"no-ue", "SIP of which neither end is known as a UE",
                      "none, if both are servers; else name the UE with --ue ADDRESS"},
};

struct coverage {
    struct table *places; /* in `entries`, from 1 */
    struct unread *entries;
    size_t count, capacity;
};

struct coverage *coverage_new(void)
{
    struct coverage *coverage = NEW(struct coverage);
    coverage->places = table_new(SIZE_MAX, sizeof(size_t), NULL);
    return coverage;
}

void coverage_free(struct coverage *coverage)
{
    if (!coverage)
        return;
    table_free(coverage->places);
    free(coverage->entries);
    free(coverage);
}

static struct table_key key_of(const struct unread *unread)
{
    const struct addr *ends = unread->ends;
    const bool swap = memcmp(ends[0].bytes, ends[1].bytes, addr_size(ends)) > 0;
    return (struct table_key){ends[swap], ends[!swap],
                              (uint64_t)(unread->device - NO_DEVICE) << 8 | unread->cause};
}

void coverage_add(struct coverage *coverage, const struct unread *unread)
{
    struct unread entry = *unread;
    entry.ends[0].port = entry.ends[1].port = 0;
    struct table_key key = key_of(&entry);
    if (coverage->count >= MAX_ADDRESSED_ENTRIES && !table_find(coverage->places, &key)) {
        entry.ends[0] = entry.ends[1] = (struct addr){0};
        key = key_of(&entry);
    }
    size_t *place = table_get(coverage->places, &key);
    if (*place) {
        coverage->entries[*place - 1].packets += entry.packets;
        coverage->entries[*place - 1].last_at = entry.last_at;
        return;
    }
    if (coverage->count == coverage->capacity) {
        coverage->capacity = 2 * coverage->capacity + 4;
        coverage->entries = alloc_resize(coverage->entries, coverage->capacity, sizeof entry);
    }
    coverage->entries[coverage->count] = entry;
    *place = ++coverage->count;
}

const struct unread *coverage_at(const struct coverage *coverage, size_t index)
{
    return index < coverage->count ? &coverage->entries[index] : NULL;
}

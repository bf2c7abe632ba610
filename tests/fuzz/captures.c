/* Targets for the readers of captures and logs, without a judge behind them. */
#include "capture/dissector.h"
#include "packet/link.h"
#include "tests/fuzz/targets.h"

#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>
#include <zstd.h>

struct seen {
    unsigned devices, ues;
    uint64_t messages;
};

static void on_message(void *context, unsigned device, const struct observed_message *message)
{
    struct seen *seen = context;
    REQUIRE(message->message && message->frame.number > 0);
    seen->devices = device >= seen->devices ? device + 1 : seen->devices;
    seen->messages++;
}

static void on_ue(void *context, unsigned device, const struct ue *ue)
{
    REQUIRE(device == ((struct seen *)context)->ues++);
    REQUIRE(!*ue->identity.imsi || ue_matches(ue, ue->identity.imsi));
}

static void on_unread(void *context, const struct unread *unread)
{
    REQUIRE(unread->device < (int)((struct seen *)context)->ues);
}

static const struct capture_handlers handlers = {
    .message = on_message, .ue = on_ue, .unread = on_unread};

/* Frames, each behind a byte that picks its link type, one for its delay and two for its size.
 * Each gets memory of its own, so that reading past its end is seen. */
void fuzz_frames(struct span input)
{
    static const enum link_type links[] = {LINK_RAW,      LINK_ETHERNET,    LINK_COOKED,
                                           LINK_COOKED_2, LINK_NFLOG,       LINK_PPP,
                                           LINK_NULL,     LINK_EXPORTED_PDU};
    struct seen seen = {0};
    struct dissector *dissector =
        dissector_new(&(struct dissector_setup){.handlers = handlers, .context = &seen});
    struct frame_data frame = {.bearer = BEARER_UNNAMED};
    while (input.size >= 4) {
        const size_t claimed = load_be16(input.data + 2);
        const size_t size = claimed < input.size - 4 ? claimed : input.size - 4;
        uint8_t *bytes = alloc_resize(NULL, size + 1, 1);
        memcpy(bytes + 1, input.data + 4, size);
        frame.at += input.data[1] * input.data[1] * MILLISECOND;
        frame.reference.number++;
        REQUIRE(dissector_add_frame(dissector, &frame, links[input.data[0] % COUNT(links)],
                                    (struct span){bytes + 1, size}));
        free(bytes);
        input = span_after(input, 4 + size);
    }
    REQUIRE(dissector_finish(dissector) >= seen.messages && seen.devices <= seen.ues);
    dissector_free(dissector);
}

/* The count of SIP messages, or -1 if the files are refused. */
static int64_t read_files(const struct span *contents, size_t count)
{
    char names[2][32];
    const char *paths[COUNT(names)] = {names[0], names[1]};
    int fds[COUNT(names)];
    for (size_t i = 0; i < count; i++) {
        fds[i] = memfd_create("capture", 0);
        REQUIRE(write(fds[i], contents[i].data, contents[i].size) == (ssize_t)contents[i].size);
        snprintf(names[i], sizeof names[i], "/proc/self/fd/%d", fds[i]);
    }
    struct seen seen = {0};
    struct capture_summary summary;
    struct err err;
    const bool is_read = capture_read_files(&(struct capture_files){paths, .count = count},
                                            &handlers, &seen, &summary, &err);
    REQUIRE(is_read ? summary.sip_messages >= seen.messages : strstr(err.text, "/proc/") != NULL);
    for (size_t i = 0; i < count; i++)
        close(fds[i]);
    return is_read ? (int64_t)summary.sip_messages : -1;
}

void fuzz_log(struct span input)
{
    read_files(&input, 1);
}

/* Two bytes say where the rest is cut into two files, which may be compressed. And a file that is
 * not must read the same once it is. */
void fuzz_merge(struct span input)
{
    if (input.size < 3)
        return;
    const size_t cut = load_be16(input.data) % (input.size - 2);
    const struct span parts[] = {{input.data + 2, cut}, span_after(input, 2 + cut)};
    read_files(parts, COUNT(parts));
    const struct span plain = parts[1];
    if (plain.data[0] != 0xd4 && plain.data[0] != '\n')
        return;
    const size_t capacity = ZSTD_compressBound(plain.size);
    uint8_t *packed = alloc_zeroed(capacity);
    const struct span again = {packed, ZSTD_compress(packed, capacity, plain.data, plain.size, 1)};
    REQUIRE(read_files(&again, 1) == read_files(&plain, 1));
    free(packed);
}

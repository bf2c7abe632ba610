/* Prints each S1AP and NGAP message of a capture, also one without NAS, and then its NAS messages,
 * for comparison with tshark.
 *
 *   signalling-probe CAPTURE
 */
#include "capture/capture.h"
#include "nas/describe.h"

struct probe {
    struct signalling *signalling;
    uint64_t frame;
    json_t *rows;
};

static void on_signalling(void *context, const struct signalling_message *message)
{
    const struct probe *probe = context;
    for (size_t i = 0; i <= message->nas_count; i++) {
        json_t *row = signalling_describe(message, i ? &message->nas[i - 1] : NULL);
        json_object_set_new(row, "frame", json_integer((json_int_t)probe->frame));
        json_array_append_new(probe->rows, row);
    }
}

static void on_sctp(void *context, const struct sctp_packet *packet)
{
    struct probe *probe = context;
    probe->frame = packet->frame.number;
    signalling_add(probe->signalling,
                   &(struct ip_packet){.source = packet->source,
                                       .destination = packet->destination,
                                       .payload = packet->payload},
                   on_signalling, probe);
}

int main(int argc, char **argv)
{
    struct probe probe = {.signalling = signalling_new(NULL, 0, 64), .rows = json_array()};
    struct capture_summary summary;
    const bool is_read = argc == 2 && capture_read(argv[1], &(struct capture_keys){0},
                                                   &(struct capture_handlers){.sctp = on_sctp},
                                                   &probe, &summary, &(struct err){0});
    fputs("rows: ", stdout);
    json_dumpf(probe.rows, stdout, 0);
    json_decref(probe.rows);
    signalling_free(probe.signalling);
    return !is_read;
}

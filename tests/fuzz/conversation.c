#include "tests/fuzz/conversation.h"

#include "sip/stream.h"
#include "tests/fuzz/targets.h"

void conversation_walk(struct span input, message_taker *take, void *context)
{
    uint8_t way = 0;
    for (usec_t at = 0; input.size; at += way & LATER ? 100 * SECOND : MILLISECOND) {
        struct frame frame = {FRAME_BLANK, 2};
        if (input.size >= 2 && input.data[0] == '#')
            way = input.data[1];
        else
            frame = stream_next_frame(input);
        /* What is left counts as a datagram. */
        if (frame.kind == FRAME_PARTIAL || frame.kind == FRAME_BROKEN)
            frame = (struct frame){FRAME_MESSAGE, input.size};
        REQUIRE(frame.size > 0 && frame.size <= input.size);
        if (frame.kind == FRAME_MESSAGE)
            take(context, (struct span){input.data, frame.size}, way, at);
        input = (struct span){input.data + frame.size, input.size - frame.size};
    }
}

struct flow conversation_flow(uint8_t way, const struct sa_set *sas)
{
    struct flow flow = {.transport = way & OVER_TCP ? TRANSPORT_TCP : TRANSPORT_UDP};
    addr_parse(way & ON_EMERGENCY ? "198.51.100.1" : "192.0.2.1", &flow.local);
    addr_parse(way & ON_EMERGENCY ? "198.51.100.10" : "192.0.2.10", &flow.remote);
    flow.local.port = flow.remote.port = SIP_PORT;
    if (sas) {
        flow.local.port = way & FROM_NETWORK ? sas->network.port_c : sas->network.port_s;
        flow.remote.port = way & FROM_NETWORK ? sas->ue.port_s : sas->ue.port_c;
    }
    return flow;
}

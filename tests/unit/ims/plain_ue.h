/* A network without IPsec on a virtual bench, and a UE that is one UDP socket. */
#pragma once

#include "ims/network.h"

#define UE_IP "192.0.2.10"
#define OFFER                                                                                      \
    "v=0\r\no=- 1 1 IN IP4 " UE_IP "\r\ns=-\r\nc=IN IP4 " UE_IP "\r\nt=0 0\r\n"                    \
    "m=audio 4000 RTP/AVP 99\r\na=rtpmap:99 AMR/8000\r\n"

struct plain_bench {
    struct event_base *loop;
    struct clock *clock;
    struct wiring *wiring;
    struct network *network;
    bool serves;                  /* each request, as it comes */
    struct observed_message seen; /* the UE's latest */
    struct text undelivered;
    char to_tag[32]; /* of the latest response that had one */
};

extern struct plain_bench plain;

/* NULL takes a default. */
struct plain_request {
    const char *method, *call_id, *from_tag, *to_tag, *branch, *headers, *type;
    unsigned cseq;
    struct span body;
};

void plain_open(void);
void plain_close(void);
/* Both return once the network has it. */
void plain_send(struct plain_request request);
void plain_respond(const struct message *request, int status, const char *headers, const char *sdp);
/* The next datagram. It lasts until the bench is closed. */
const struct message *plain_receive(void);
/* Sends, and gives the final response. */
const struct message *plain_ask(struct plain_request request);
void plain_register(void);
void plain_tell(struct outgoing_message outgoing);
bool has_text(const struct message *message, const char *text);

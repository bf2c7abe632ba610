/* SDP, and the payloads of speech and real-time text. */
#include "media/answer.h"
#include "media/offer.h"
#include "media/payload.h"
#include "media/sdp_grammar.h"
#include "media/speech.h"
#include "tests/fuzz/targets.h"

#include <string.h>

/* An offer, made twice, and the same bytes as media. */
void fuzz_sdp(struct span input)
{
    struct answerer answerer = {{.version = input.size % 2 ? 4 : 6, .port = 2}, 4, true, false};
    struct negotiation negotiation = {0};
    struct rtp_reception reception = {0};
    struct rtp_packet packet;
    struct text answer = {0};
    struct text again = {0};
    struct sdp_review review;
    sdp_review(input, &review);
    if (answer_offer(input, &answerer, &negotiation, &answer, NULL)) {
        offer_again(answer.data, &negotiation, true, &again);
        answerer.preconditions = false;
        REQUIRE(answer_offer(input, &answerer, &negotiation, &answer, NULL));
    }
    text_free(&answer);
    text_free(&again);
    if (rtp_parse(input, &packet))
        rtp_count(&reception, &packet);
    rtcp_read(&reception, input, SECOND);
}

static void take_speech(const struct payload_format *format, struct span payload)
{
    static struct samples samples;
    struct speech_decoder *decoder = speech_decoder_new(format);
    const struct payload_finding finding = payload_inspect(format, payload);
    REQUIRE(!decoder || speech_decode(decoder, payload, &samples) == !finding.defect);
    speech_decoder_free(decoder);
}

/* The first byte chooses the format. */
void fuzz_media(struct span input)
{
    if (!input.size)
        return;
    const uint8_t way = input.data[0];
    const struct span payload = {input.data + 1, input.size - 1};
    take_speech(&(struct payload_format){.codec = (enum codec)(way % 8 % CODEC_COUNT),
                                         .is_octet_aligned = way & 8,
                                         .is_header_full_only = way & 8},
                payload);
    struct rtt_reception reception = {0};
    for (uint16_t i = 0; i < 3; i++)
        rtt_receive(&reception, &(struct rtt_format){98, 100, true},
                    &(struct rtp_packet){.type = way & 16 ? 100 : 98,
                                         .sequence = (uint16_t)(i * (way >> 5)),
                                         .payload = payload});
    REQUIRE(strlen(reception.text) == reception.size);
}

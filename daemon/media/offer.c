#include "media/offer.h"

#include <string.h>

#define AMR_PARAMETERS "mode-change-capability=2; max-red=220"
#define OCTET_ALIGNED "octet-align=1; " AMR_PARAMETERS

void offer_write(const struct offerer *offerer, struct text *offer)
{
    text_printf(offer,
                "s=-\r\nc=IN IP%u %s\r\nb=AS:37\r\nt=0 0\r\n"
                "m=audio %u RTP/AVP 97 98 99 100 101 102 8 0\r\n",
                offerer->audio.version, addr_ip(&offerer->audio).text, offerer->audio.port);
    text_puts(offer, "b=AS:37\r\nb=RS:0\r\nb=RR:2000\r\n"
                     "a=rtpmap:97 AMR-WB/16000/1\r\na=fmtp:97 " AMR_PARAMETERS "\r\n"
                     "a=rtpmap:98 telephone-event/16000\r\na=fmtp:98 0-15\r\n"
                     "a=rtpmap:99 AMR/8000/1\r\na=fmtp:99 " AMR_PARAMETERS "\r\n"
                     "a=rtpmap:100 telephone-event/8000\r\na=fmtp:100 0-15\r\n"
                     "a=rtpmap:101 AMR-WB/16000/1\r\na=fmtp:101 " OCTET_ALIGNED "\r\n"
                     "a=rtpmap:102 AMR/8000/1\r\na=fmtp:102 " OCTET_ALIGNED "\r\n"
                     "a=rtpmap:8 PCMA/8000\r\na=rtpmap:0 PCMU/8000\r\n"
                     "a=ptime:20\r\na=maxptime:240\r\na=sendrecv\r\n");
    if (offerer->has_preconditions)
        text_printf(offer,
                    "a=curr:qos local %s\r\na=curr:qos remote none\r\n"
                    "a=des:qos mandatory local sendrecv\r\na=des:qos optional remote sendrecv\r\n",
                    offerer->has_resources ? "sendrecv" : "none");
}

static bool begins(const char *line, const char *start)
{
    return strncmp(line, start, strlen(start)) == 0;
}

static bool is_direction(const char *line)
{
    for (size_t i = 0; i < COUNT(direction_names); i++)
        if (begins(line, "a=") && begins(line + 2, direction_names[i]))
            return true;
    return false;
}

void offer_again(const char *last, const struct negotiation *negotiation, bool is_holding,
                 struct text *offer)
{
    /* TS 24.610 4.5.2.1: a stream that the peer holds becomes inactive. */
    const unsigned held = negotiation->audio.may_send ? sdp_sendonly : sdp_inactive;
    for (size_t size; *last; last += size) {
        size = strcspn(last, "\n");
        size += last[size] != '\0';
        if (is_direction(last))
            text_printf(offer, "a=%s\r\n", direction_names[is_holding ? held : sdp_sendrecv]);
        else if (!negotiation->qos.is_offered &&
                 (begins(last, "a=curr:") || begins(last, "a=des:")))
            continue;
        else if (begins(last, "a=curr:qos local"))
            text_puts(offer, "a=curr:qos local sendrecv\r\n");
        else if (begins(last, "a=curr:qos remote"))
            text_printf(offer, "a=curr:qos remote %s\r\n",
                        qos_direction_names[direction_mirrored(negotiation->qos.current)]);
        else if (begins(last, "a=des:qos optional remote") && negotiation->qos.is_mandatory)
            text_puts(offer, "a=des:qos mandatory remote sendrecv\r\n");
        else if (!begins(last, "a=conf:"))
            text_add(offer, last, size);
    }
}

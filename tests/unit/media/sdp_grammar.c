#include "media/sdp_grammar.h"
#include "tests/unit/bytes.h"

static const char offer[] = "v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\n"
                            "t=0 0\r\nm=audio 4000 RTP/AVP 97 8\r\nb=AS:41\r\n"
                            "a=rtpmap:97 AMR/8000/1\r\na=fmtp:97 max-red=0\r\na=ptime:20\r\n"
                            "a=curr:qos local none\r\na=sendrecv\r\n";

struct change {
    const char *from, *to, *words;
};

static struct sdp_review review_of(const struct change *change)
{
    const char *at = strstr(offer, change->from);
    cr_assert_not_null(at, "%s", change->from);
    char *sdp =
        alloc_printf("%.*s%s%s", (int)(at - offer), offer, change->to, at + strlen(change->from));
    struct sdp_review review;
    sdp_review(span_of(sdp), &review);
    free(sdp);
    return review;
}

Test(sdp_grammar, a_defect_is_named_with_its_line)
{
    static const struct change changes[] = {
        {"v=0", "v=1", "line 1, v=1"},
        {"v=0", "\r\nv=0", "which is empty"},
        {"s=-\r\n", "", "no s= line"},
        {"s=-", "s=", "empty"},
        {"s=-", "s=-\r\ns=-", "a second s="},
        {"s=-", "s=-\r\nx=1", "no such line"},
        {"s=-", "s =-\r\ns=-", "not a letter"},
        {"t=0 0", "t=0 0\r\nb=AS:41", "before the t="},
        {"a=sendrecv", "b=RS:0", "before the a="},
        {"a=sendrecv", "t=0 0", "before the first m="},
        {"- 1 1", "1 1", "numeric"},
        {"- 1 1", "- 1 9223372036854775808", "63 bits"},
        {"c=IN IP4", "c=IN IP6", "other IP version"},
        {"IP4 192.0.2.1", "IP4 192.0.2.300", "neither"},
        {"c=IN", "c=ATM", "IN"},
        {"t=0 0", "t=0", "a start and a stop"},
        {"t=0 0", "t=0 5", "NTP"},
        {"4000", "65536", "65535"},
        {"4000", "-1", "65535"},
        {" 97 8", "", "format"},
        {"97 8", "97 128", "127"},
        {"97 8", "97 98", "payload type 98: a dynamic type"},
        {"AS:41", "AS:4.1", "NUMBER"},
        {"AMR/8000/1", "AMR", "NAME/RATE"},
        {"AMR/8000/1", "AMR/16000", "clock rate"},
        {"a=ptime:20", "a=rtpmap:97 PCMU/8000", "second rtpmap"},
        {"a=ptime:20", "a=rtpmap:99 AMR/8000", "does not list"},
        {"a=ptime:20", "a=fmtp:97 crc=1", "second fmtp"},
        {"max-red=0", "max-red=0; mode-set=0,8", "RFC 4867"},
        {"max-red=0", "octet-align=2", "RFC 4867"},
        {"ptime:20", "ptime:0", "positive"},
        {"ptime:20", "rtcp:70000", "65535"},
        {"ptime:20", "rtcp:4001 IN IP4", "address"},
        {"ptime:20", "inactive", "contradicts"},
        {"local none", "near none", "RFC 3312"},
        {"curr:qos", "des:qos", "RFC 3312"},
    };
    for (size_t i = 0; i < COUNT(changes); i++) {
        const struct sdp_review review = review_of(&changes[i]);
        cr_expect(strstr(review.defect.text, changes[i].words), "%s: %s", changes[i].to,
                  review.defect.text);
    }
}

Test(sdp_grammar, what_parsers_put_up_with_is_doubted_and_the_legal_is_not)
{
    static const struct change changes[] = {
        {"sendrecv\r\n", "sendrecv", "CRLF"},
        {"97 8", "97  8 ", "space"},
        {"97 8", "97 8 8", "twice"},
        {"IP4 192.0.2.1", "IP6 [2001:db8::1]", "brackets"},
        {"ptime:20", "ptime:20\r\na=maxptime:10", "above"},
        {"sendrecv\r\n", "sendrecv\r\n\r\n", NULL},
        {"s=-", "s= \r\ni=a call\r\ne=a@b.example\r\ne=c@b.example", NULL},
        {"IP4 192.0.2.1", "IP6 ue-1.example", NULL},
        {"t=0 0", "t=3034423619 0\r\nr=7d 1h 0\r\nt=0 0\r\na=inactive", NULL},
        {"4000", "65535/1", NULL},
        {"max-red=0", "mode-set=0, 2,7; Octet-Align=1;later=x; ", NULL},
        {"ptime:20", "ptime:22.5\r\na=x-vendor:any thing\r\na=rtcp:9 IN IP6 2001:db8::1", NULL},
        {"sendrecv\r\n", "sendrecv\r\nm=video 0 RTP/AVPF 99\r\nm=message 9 TCP/MSRP *\r\n", NULL},
    };
    for (size_t i = 0; i < COUNT(changes); i++) {
        const struct sdp_review review = review_of(&changes[i]);
        cr_expect_str_empty(review.defect.text, "%s", review.defect.text);
        cr_expect(changes[i].words ? strstr(review.doubt.text, changes[i].words) != NULL
                                   : !review.doubt.text[0],
                  "%s: %s", changes[i].to, review.doubt.text);
    }
}

#include "ue/styles.h"

#define CODEC(type, name, parameters)                                                              \
    "a=rtpmap:" #type " " name "\r\na=fmtp:" #type " " parameters "\r\n"
#define EVENTS(type, rate) CODEC(type, "telephone-event/" #rate, "0-15")
#define BANDWIDTH(total, senders, receivers)                                                       \
    "b=AS:" #total "\r\nb=RS:" #senders "\r\nb=RR:" #receivers "\r\n"
#define AMR_MODES "mode-change-capability=2;max-red=220"
#define SPACED_MODES "mode-change-capability=2; max-red=0"

static const struct edit no_edits[] = {{0}};

static const struct edit samsung_edits[] = {
    {ANY_REQUEST, "^Via: SIP/2.0/(...)([^;]*;branch=[^;\r]*)" REST,
     "Via: SIP/2.0/\\1\\2;rport;keep;transport=\\1"},
    {ANY_REQUEST, ",ipsec-3gpp", ", ipsec-3gpp"},
    {SOS_FIRST | NORMAL_FIRST, "^Authorization:" REST, "\\0,algorithm=AKAv1-MD5"},
    {ANY_REQUEST, "^(Route: <[^>]*>), ", "\\1\r\nRoute: "},
    {ANY_REGISTER, "^Contact:" REST, "\\0;q=1.0"},
    {ANY_INVITE, "^(Contact:" REST ");video", "\\1"},
    {ANY_INVITE, "^Contact:" REST, "\\0;video"},
    {ANY_REQUEST, ADD("User-Agent: sosrig-ue (samsung style)")},
    {0},
};

static const struct edit qualcomm_edits[] = {
    /* Only from its own offers, which it knows by their high SPIs. */
    {ANY_REGISTER, ";prot=esp;mod=trans(;spi-c=3[0-9]{9})", "\\1"},
    {ANY_REQUEST, ";(alg|ealg|spi-.|port-.|utran-cell-id-3gpp)=", "; \\1="},
    {SOS_ANSWER | NORMAL_ANSWER, "^(Contact: <[^>]*>)(;[^;\r]*)(" REST ")", "\\1\\3\\2"},
    {SUBSCRIBE, DROP("Accept")},
    {ORDINARY_INVITE, "^(INVITE |To: <)tel:([^ >]*)", "\\1sip:\\2@{domain};user=phone"},
    {ANY_MESSAGE, "a1b2c3d", "A1B2C3D"},
    {CANCEL, ";(cause|text)=", " ;\\1="},
    {ANY_MESSAGE, "^Via:", "v:"},
    {ANY_MESSAGE, "^From:", "f:"},
    {ANY_MESSAGE, "^To:", "t:"},
    {ANY_MESSAGE, "^Call-ID:", "i:"},
    {ANY_MESSAGE, "^Contact:", "m:"},
    {ANY_MESSAGE, "^Supported:", "k:"},
    {ANY_MESSAGE, "^Accept-Contact:", "a:"},
    {ANY_MESSAGE, "^Event:", "o:"},
    {0},
};

static const struct edit iphone_edits[] = {
    /* Into alphabetical order, in Security-Client and in Security-Verify. */
    {ANY_REQUEST,
     "ipsec-3gpp(;q=[0-9.]+)?(;alg=[^;]+;ealg=[^;]+);prot=esp;mod=trans(;spi-c=[0-9]+;spi-s=[0-9]+)"
     "(;port-c=[0-9]+;port-s=[0-9]+)",
     "ipsec-3gpp\\2;mod=trans\\4;prot=esp\\1\\3"},
    {ANY_REGISTER, "Digest (username=[^,]*),(" REST ")", "Digest \\2,\\1"},
    {ANY_REQUEST, WITHIN("Supported", ", sec-agree", "")},
    {NORMAL_REGISTER, "^Contact: <([^>]*)>", "Contact: \\1"},
    {ANY_REQUEST, "^(Via:" REST "\r\n)(([A-Z]" REST "\r\n)*CSeq:" REST "\r\n)", "\\2\\1"},
    {ANY_REQUEST, ADD("User-Agent: sosrig-ue (iphone style)")},
    {0},
};

static const struct edit pixel_edits[] = {
    {ANY_REQUEST, "(;ealg=[^;]+)(;prot=esp;mod=trans)", "\\2\\1"},
    {ANY_REGISTER, "^(Expires:" REST "\r\n)(([A-Z]" REST "\r\n)*)(Content-Length: 0\r\n)",
     "\\1\\4\\2"},
    {EMERGENCY_INVITE, "(urn:service:sos)([ >])", "\\1.police\\2"},
    {ANONYMOUS_INVITE, ADD("P-Preferred-Identity: <sip:{imei}@{ue}:5060>")},
    {ANY_REQUEST, ADD("User-Agent: sosrig-ue (pixel style)")},
    {0},
};

const struct style styles[] = {
    {
        .name = "plain",
        .transport = CHOOSE_BY_SIZE,
        .first_cseq = 1,
        .lowest_spi = 100000,
        .origin = "- 1000",
        .formats = "97 98 99 100",
        .audio = BANDWIDTH(41, 512, 1537) CODEC(97, "AMR-WB/16000/1", AMR_MODES)
            CODEC(98, "AMR/8000/1", AMR_MODES) EVENTS(99, 16000) EVENTS(100, 8000),
        .holder = "tuple",
        .shape = "gml:Point",
        .edits = no_edits,
    },
    {
        .name = "samsung",
        .habits = HABIT_AUTH_INT | HABIT_HOST_IN_CALL_ID | HABIT_KEEP_ALIVES | HABIT_ANSWER_ON_TCP |
                  HABIT_PART_HEADERS | HABIT_CALL_AS_NUMBER | HABIT_RELIABLE_RINGING,
        .transport = CHOOSE_UDP,
        .on_tcp = ANY_REGISTER,
        .contact_user = "12025550101@",
        .first_cseq = 1,
        .lowest_spi = 25000,
        .origin = "IMS-UE 6120034417",
        .formats = "107 116 118 111 110",
        .audio = BANDWIDTH(41, 0, 2500) CODEC(107, "AMR-WB/16000/1", "octet-align=1;" AMR_MODES)
            CODEC(116, "AMR-WB/16000/1", AMR_MODES) CODEC(118, "AMR/8000/1", AMR_MODES)
                EVENTS(111, 16000) EVENTS(110, 8000),
        .holder = "dm:device",
        .shape = "gs:Circle",
        .edits = samsung_edits,
    },
    {
        .name = "qualcomm",
        .habits = HABIT_NEW_FROM_TAG | HABIT_EARLY_ACCESS_INFO | HABIT_HOST_IN_CALL_ID |
                  HABIT_OPTIONS | HABIT_NO_PRECONDITIONS | HABIT_BINARY_PART |
                  HABIT_OFFER_IN_CANCEL | HABIT_REMEMBER_GIBA,
        .transport = CHOOSE_BY_SIZE,
        .contact_user = "5d0c7e52-61a4-4b0e-9c3f-2a8e47d1b690@",
        .first_cseq = 999999000,
        .lowest_spi = 3000000000,
        .origin = "- 7",
        .formats = "104 102 96 97",
        .audio = BANDWIDTH(41, 600, 2000) CODEC(104, "AMR-WB/16000/1", AMR_MODES)
            CODEC(102, "AMR/8000/1", AMR_MODES) EVENTS(96, 16000) EVENTS(97, 8000),
        .holder = "tuple",
        .shape = "gs:Ellipsoid",
        .edits = qualcomm_edits,
    },
    {
        .name = "iphone",
        .habits = HABIT_NEW_FROM_TAG | HABIT_EARLY_ACCESS_INFO | HABIT_START_INACTIVE |
                  HABIT_REGISTER_AGAIN | HABIT_HOLD_BY_UPDATE,
        .transport = CHOOSE_UDP,
        .contact_user = "",
        .first_cseq = 1,
        .lowest_spi = 90000000,
        .suites = (const char *const[]){"hmac-md5-96/aes-cbc", "hmac-md5-96/null",
                                        "hmac-sha-1-96/aes-cbc", "hmac-sha-1-96/null", NULL},
        .origin = "sip:caller@ims.example 1700000000",
        .formats = "116 99 97 105 100",
        .audio = BANDWIDTH(41, 512, 1537) CODEC(116, "EVS/16000", "br=13.2; bw=nb-wb; max-red=220")
            CODEC(99, "AMR-WB/16000", SPACED_MODES) CODEC(97, "AMR/8000", SPACED_MODES)
                EVENTS(105, 16000) EVENTS(100, 8000),
        .holder = "tuple",
        .shape = "gs:Circle",
        .edits = iphone_edits,
    },
    {
        .name = "pixel",
        .habits = HABIT_REPEAT_RESPONSE | HABIT_HOST_IN_CALL_ID | HABIT_KEEP_ALIVES |
                  HABIT_PART_HEADERS | HABIT_SAY_TRYING | HABIT_EARLY_ANSWER,
        .transport = CHOOSE_TCP,
        .contact_user = "b7e1f3a9-0d24-4c68-8a15-63f09c2e7d4b@",
        .first_cseq = 1,
        .lowest_spi = 2300,
        .origin = "sip:ims-user 24681357",
        .formats = "127 100 105 98 96 97",
        .audio = BANDWIDTH(42, 600, 2000) CODEC(127, "EVS/16000/1", "br=5.9-24.4; bw=nb-swb")
            CODEC(100, "AMR-WB/16000/1", SPACED_MODES)
                CODEC(105, "AMR-WB/16000/1", "octet-align=1; " SPACED_MODES)
                    CODEC(98, "AMR/8000/1", SPACED_MODES) EVENTS(96, 16000) EVENTS(97, 8000),
        .holder = "dm:device",
        .shape = "gs:Ellipsoid",
        .edits = pixel_edits,
    },
    {0},
};

#include "rules/sequence.h"

#include "rules/rule.h"

const struct rule sequence_rules[SEQUENCE_RULE_COUNT + 1] = {
    [RULE_STEP].info = {"sequence.step", "TS 34.229-1, expected sequence",
                        "The UE sends the message that the step expects"},
    [RULE_UNEXPECTED].info = {"sequence.unexpected", "TS 34.229-1, expected sequence",
                              "The UE begins or ends a call or an emergency registration only "
                              "where the sequence has it"},
    [RULE_FORBIDDEN].info = {"sequence.forbidden", "TS 34.229-1, test requirements",
                             "The UE does not send what the case forbids"},
    [RULE_STATUS].info = {"sequence.status", "TS 34.229-1, expected sequence",
                          "The UE answers with the status that the step expects"},
    [RULE_EARLY].info = {"timing.early", "TS 24.229 5.1.6.4",
                         "A timed message comes no sooner than the tolerance allows"},
    [RULE_LATE].info = {"timing.late", "TS 24.229 5.1.6.4",
                        "A timed message comes no later than the tolerance allows"},
    [RULE_CS_CALL].info = {"cs.call", "TS 24.229 5.1.6.8.1; TS 23.167 H.5",
                           "The call that the UE then makes in the CS domain is of the right kind"},
    [RULE_VOICE_BEARER].info = {"lab.voice-bearer", "TS 36.508 4.5A.4",
                                "The UE gets its voice bearer; without one the case is "
                                "inconclusive"},
    [RULE_STRAY_BEARER].info = {"path.stray-bearer", "TS 24.229 L.2.2.6",
                                "Signalling for one bearer's P-CSCF is not sent on the other"},
    [RULE_JUNK].info = {"message.junk", "RFC 3261 7",
                        "Only SIP and keep-alives reach a SIP port (a warning)"},
    [RULE_MALFORMED].info = {"message.malformed", "RFC 3261 7.1, 7.2, 25",
                             "What the UE sends as SIP can be read as SIP"},
    [RULE_CLEAR_TEXT].info = {"ipsec.clear-text", "TS 33.203 7.1",
                              "Nothing is sent in clear to a protected port"},
    [RULE_COMMON_ALGORITHM].info = {"ipsec.common-algorithm", "TS 33.203 7.2",
                                    "The UE offers a pair of algorithms that the network has"},
    [RULE_SPI].info = {"ipsec.spi", "TS 33.203 7.1",
                       "ESP carries the SPI that the network gave for the destination port"},
    [RULE_INTEGRITY].info = {"ipsec.integrity", "TS 33.203 annex I",
                             "ESP uses the agreed algorithms and keys"},
    [RULE_PORT].info = {"ipsec.port", "TS 33.203 7.1", "ESP carries the ports of its SA"},
    [RULE_TRANSLATION].info = {"ipsec.translation", "TS 33.203 7.1",
                               "ESP comes from the address of the first REGISTER, untranslated"},
    [RULE_SILENCE].info = {"ipsec.silence", "TS 24.229 5.1.1.5.1",
                           "The UE reacts to the challenge"},
    [RULE_MAC_FAILURE].info = {"aka.mac-failure", "TS 24.229 5.1.1.5.3",
                               "The SIM accepts the challenge; if not, the keys differ and the "
                               "case is inconclusive"},
};

const struct rule_info *sequence_rule(enum sequence_rule which)
{
    return &sequence_rules[which].info;
}

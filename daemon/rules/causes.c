#include "rules/causes.h"

#include "base/alloc.h"

#include <fnmatch.h>

#define OF_THE_SAS "via.port|request.route|contact.address|dialog.sent-by|path.*"
#define OF_AGREEMENT "security.verify|security.require|security.proxy-require|security.absent"

static const struct {
    const char *cause, *later; /* patterns of fnmatch(3) */
    bool spans_messages;
    enum relation relation;
} relations[] = {
    {"nas.@(request-type|emergency-attach)", "@(nas.address|path.bearer|media.bearer)", true,
     RELATION_CONSEQUENCE},
    {"nas.address", "@(path.bearer|media.bearer)", true, RELATION_CONSEQUENCE},
    {"nas.@(no-apn|request-type)", "sequence.step", true, RELATION_CONSEQUENCE},
    {"nas.cell", "access.cell-form", false, RELATION_CONSEQUENCE},
    {"path.bearer",
     "@(" OF_THE_SAS "|" OF_AGREEMENT "|via.host|contact.gruu|sdp.address|invite.from|"
     "invite.preferred-identity|sms.from|copy.same|auth.*)",
     false, RELATION_CONSEQUENCE},
    {"path.protected", "@(" OF_THE_SAS "|" OF_AGREEMENT ")", false, RELATION_CONSEQUENCE},
    {"path.unprotected", "@(" OF_THE_SAS "|" OF_AGREEMENT "|via.rport|invite.from-anonymous)",
     false, RELATION_CONSEQUENCE},
    {"path.new-sas", "security.verify", false, RELATION_CONSEQUENCE},
    {"message.syntax", "@(message.*|sdp.present|location.*|ecall.*|msd.*)", false,
     RELATION_CONSEQUENCE},
    {"message.one-value", "contact.*", false, RELATION_CONSEQUENCE},
    {"via.host", "dialog.sent-by", false, RELATION_CONSEQUENCE},
    {"auth.present", "auth.*", false, RELATION_CONSEQUENCE},
    {"security.require", "security.proxy-require", false, RELATION_CONSEQUENCE},
    {"security.client", "@(security.*|register.offers-sha1)", false, RELATION_CONSEQUENCE},
    {"register.to", "register.from", false, RELATION_CONSEQUENCE},
    {"invite.request-uri", "invite.to", false, RELATION_CONSEQUENCE},
    {"access.cell", "access.cell-form", false, RELATION_CONSEQUENCE},
    {"sdp.syntax", "sdp.*", false, RELATION_CONSEQUENCE},
    {"location.@(header|content-id)", "location.!(pidf|shape|values|area)", false,
     RELATION_CONSEQUENCE},
    {"location.pidf", "location.*", false, RELATION_CONSEQUENCE},
    {"invite.request-uri", "ecall.urn", false, RELATION_CONSEQUENCE},
    {"ecall.@(urn|msd-part)", "@(ecall.*|msd.activation|msd.test-flag)", false,
     RELATION_CONSEQUENCE},
    {"ecall.multipart", "ecall.*", false, RELATION_CONSEQUENCE},
    {"location.multipart", "ecall.multipart", false, RELATION_CONSEQUENCE},
    {"@(location|msd).position", "msd.pidf", false, RELATION_CONSEQUENCE},
    {"@(path.bearer|sdp.address)", "media.bearer", true, RELATION_CONSEQUENCE},
    {"rtt.packet", "sequence.step", true, RELATION_CONSEQUENCE},
    {"sdp.syntax", "media.source-port", true, RELATION_CONSEQUENCE},
    {"call.hold", "media.continuity", true, RELATION_CONSEQUENCE},
    {"@(ipsec.*|path.stray-bearer|message.malformed)", "sequence.step", true, RELATION_CONSEQUENCE},
    {"path.stray-bearer", "ipsec.*", true, RELATION_CONSEQUENCE},
    {"register.to", "@(contact.gruu|invite.from|invite.preferred-identity)", true, RELATION_VOID},
};

enum relation rules_relation(const char *cause, const char *later, bool is_same_message)
{
    for (size_t i = 0; i < COUNT(relations); i++)
        if ((is_same_message || relations[i].spans_messages) &&
            fnmatch(relations[i].cause, cause, FNM_EXTMATCH) == 0 &&
            fnmatch(relations[i].later, later, FNM_EXTMATCH) == 0)
            return relations[i].relation;
    return RELATION_NONE;
}

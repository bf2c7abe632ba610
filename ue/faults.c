#include "ue/faults.h"

#define SHORT_MESSAGE (SMS_SUBMISSION | SMS_REPORT)

/* What holds for any message, responses, and short messages (TS 24.341). */
static const struct fault other_faults[] = {
    {"malformed-header", "sends a header that cannot be parsed",
     .edit = {EMERGENCY_INVITE, ADD("Expires: soon")}},
    {"via-transport", "names another transport in Via than it uses",
     .edit = {EMERGENCY_INVITE, "^Via: SIP/2.0/...", "Via: SIP/2.0/SCTP"}},
    {"via-branch", "leaves the magic cookie out of its branch",
     .edit = {EMERGENCY_INVITE, "z9hG4bK", ""}},
    {"via-host", "names another host in the INVITE's Via",
     .edit = {EMERGENCY_INVITE, "^(Via: [^ ]* )[^;]*(:[0-9]+;)", "\\1203.0.113.77\\2"}},
    {"max-forwards-zero", "sends Max-Forwards: 0",
     .edit = {EMERGENCY_INVITE, SET("Max-Forwards", "0")}},
    {"content-length", "announces a body that it does not send",
     .edit = {BYE, SET("Content-Length", "12")}},
    {"access-no-cell", "reports no cell identity",
     .edit = {EMERGENCY_INVITE, ";utran-cell-id-3gpp=" REST, ""}},
    {"access-type", "reports an access type that it is not on",
     .edit = {EMERGENCY_INVITE, "3GPP-[A-Z-]*;", "3GPP-GERAN;"}},
    {"access-cell", "reports a cell identity that is a digit short",
     .edit = {EMERGENCY_INVITE, "a1b2c3d", "a1b2c3"}},
    {"require-unknown", "requires an extension of its maker's",
     .edit = {EMERGENCY_INVITE, ADD("Require: x-acme")}},
    {"allow-no-ack", "leaves ACK out of Allow",
     .edit = {EMERGENCY_INVITE, WITHIN("Allow", " ACK,", "")}},
    {"sms-text", "sends another text than the user wrote", .misdeed = MISDEED_WRONG_TEXT},
    {"junk", "sends something that is not SIP before its INVITE", .misdeed = MISDEED_JUNK},

    {"second-via", "has a second Via in its INVITE",
     .edit = {EMERGENCY_INVITE, ADD("Via: SIP/2.0/UDP {ue};branch=z9hG4bK2")}},
    {"broken-request-line", "repeats its INVITE with a space in the Request-URI", .copies = 1,
     .copy = {EMERGENCY_INVITE, "^INVITE urn:service:", "INVITE urn:service: "}},
    {"copy-differs", "repeats its first emergency REGISTER without sos", .copies = 1,
     .copy = {SOS_FIRST, ";sos", ""}},
    {"copy-flood", "repeats its INVITE eight times without a pause", .copies = 8,
     .copy.purposes = SOS_INVITE},
    {"second-final-response", "follows each 200 with a 500", .copies = 1,
     .copy = {RESPONSE, "^SIP/2.0 200 OK", "SIP/2.0 500 Server Internal Error"}},
    {"stray-response", "follows each response with one that answers nothing", .copies = 1,
     .copy = {RESPONSE, "^CSeq: ", "CSeq: 9"}},
    {"publishes-in-emergency", "publishes under its emergency registration", .copies = 1,
     .copy = {SOS_INVITE,
              "^INVITE (" REST "\r\nVia:" REST "z9hG4bK)((" REST "\r\n)*Call-ID: )((" REST
              "\r\n)*CSeq: [0-9]+ )INVITE",
              "PUBLISH \\1p\\2p\\4PUBLISH"}},

    {"no-response", "answers no request", .edit.purposes = RESPONSE},
    {"response-error", "answers MESSAGE with 500",
     .edit = {RESPONSE, "^SIP/2.0 200 OK((\r\n" REST ")*\r\nCSeq: [0-9]+ MESSAGE)",
              "SIP/2.0 500 Server Internal Error\\1"}},
    {"response-from", "changes From in its responses",
     .edit = {RESPONSE, WITHIN("From", ";tag=", ";tag=x")}},
    {"response-no-to-tag", "answers without a To tag",
     .edit = {RESPONSE, WITHIN("To", ";tag=" REST, "")}},
    {"response-one-via", "returns only the top Via",
     .edit = {RESPONSE, "^(Via:" REST "\r\n)(Via:" REST "\r\n)+", "\\1"}},
    {"response-no-access-info", "leaves P-Access-Network-Info out of its responses",
     .edit = {RESPONSE, DROP("P-Access-Network-Info")}},

    {"no-delivery-report", "sends no delivery report", .edit.purposes = SMS_REPORT},
    {"no-submission", "does not send the user's short message", .edit.purposes = SMS_SUBMISSION},
    {"sms-uri", "sends MESSAGE to someone else",
     .edit = {SHORT_MESSAGE, "^(MESSAGE |To: <)[^ >]*", "\\1sip:stranger@{domain}"}},
    {"sms-from", "sends MESSAGE under an identity that it did not register",
     .edit = {SHORT_MESSAGE, "^From: <sip:[^@]*", "From: <sip:stranger"}},
    {"sms-no-route", "leaves Route out of MESSAGE", .edit = {SHORT_MESSAGE, DROP("Route")}},
    {"sms-type", "labels a short message as text",
     .edit = {SHORT_MESSAGE, SET("Content-Type", "text/plain")}},
    {"sms-no-in-reply-to", "leaves In-Reply-To out of the delivery report",
     .edit = {SMS_REPORT, DROP("In-Reply-To")}},
    {"sms-rp-reference", "reports on another RP message", .misdeed = MISDEED_WRONG_RP_REFERENCE},
    {"sms-rp-type", "sends the wrong kind of RP message", .misdeed = MISDEED_WRONG_RP_TYPE},
    {"sms-tp-type", "sends the wrong kind of TPDU", .misdeed = MISDEED_WRONG_TP_TYPE},
    {"sms-recipient", "sends the short message to another number",
     .misdeed = MISDEED_WRONG_RECIPIENT},
    {"sms-on-normal-bearer", "sends the delivery report on the normal bearer",
     .misdeed = MISDEED_SMS_ON_NORMAL_BEARER},
    {"sms-no-retransmission", "does not repeat an unanswered MESSAGE over UDP",
     .misdeed = MISDEED_NO_RETRANSMISSION},
    {0},
};

const struct fault *const fault_lists[] = {
    registration_faults, security_faults, call_faults,  service_faults,
    media_faults,        ecall_faults,    other_faults, NULL};

const struct fault *fault_find(const char *name)
{
    for (const struct fault *const *list = fault_lists; *list; list++)
        for (const struct fault *fault = *list; fault->name; fault++)
            if (string_is(fault->name, name))
                return fault;
    return NULL;
}

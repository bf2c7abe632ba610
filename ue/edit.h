/* Changes to a finished message. Styles and most faults are tables of these. */
#pragma once

#include "sip/message.h"

/* What a message is for. Each is a bit, so that an edit can name several. */
enum purpose {
    /* The emergency registration. The normal one has the same four, NORMAL_SHIFT bits higher. */
    SOS_FIRST = 1 << 0,
    SOS_ANSWER = 1 << 1,
    SOS_REFRESH = 1 << 2,
    SOS_REFRESH_ANSWER = 1 << 3,
    NORMAL_FIRST = 1 << 4,
    NORMAL_ANSWER = 1 << 5,
    NORMAL_REFRESH = 1 << 6,
    NORMAL_REFRESH_ANSWER = 1 << 7,
    DEREGISTER = 1 << 8,
    SUBSCRIBE = 1 << 9,
    SOS_INVITE = 1 << 10,
    ANONYMOUS_INVITE = 1 << 11,
    ORDINARY_INVITE = 1 << 12,
    ACK = 1 << 13,
    PRACK = 1 << 14,
    UPDATE = 1 << 15,
    BYE = 1 << 16,
    CANCEL = 1 << 17,
    OPTIONS = 1 << 18,
    SMS_SUBMISSION = 1 << 19,
    SMS_REPORT = 1 << 20,
    HOLD = 1 << 21, /* a re-INVITE or UPDATE that holds or resumes */
    ECALL_INFO = 1 << 22,
    PUBLISH = 1 << 23,
    RESPONSE = 1 << 24,

    SOS_REGISTER = SOS_FIRST | SOS_ANSWER | SOS_REFRESH | SOS_REFRESH_ANSWER,
    NORMAL_REGISTER = NORMAL_FIRST | NORMAL_ANSWER | NORMAL_REFRESH | NORMAL_REFRESH_ANSWER,
    ANY_REGISTER = SOS_REGISTER | NORMAL_REGISTER | DEREGISTER,
    EMERGENCY_INVITE = SOS_INVITE | ANONYMOUS_INVITE,
    ANY_INVITE = EMERGENCY_INVITE | ORDINARY_INVITE,
    ANY_REQUEST = RESPONSE - 1,
    ANY_MESSAGE = ANY_REQUEST | RESPONSE,
};
enum { NORMAL_SHIFT = 4 };

/* Every match of `pattern`, a POSIX extended expression in which ^ starts any line, is replaced. In
 * `replacement`, \0 to \9 are the match and its groups, and {name} is a variable. */
struct edit {
    unsigned purposes;
    const char *pattern, *replacement;
};

#define REST "[^\r]*"
#define LINE(name) "^" name ":" REST "\r\n"
#define DROP(name) LINE(name), ""
#define SET(name, value) LINE(name), name ": " value "\r\n"
#define ADD(line) "^CSeq:", line "\r\nCSeq:"
/* Replaces something inside one header's line. */
#define WITHIN(name, pattern, replacement) "^(" name ":" REST ")" pattern, "\\1" replacement

/* Does nothing unless the edit is for this purpose. Content-Length follows a change of the body.
 * `variables` ends with a NULL name. */
void edit_apply(const struct edit *edit, enum purpose purpose, const struct field *variables,
                struct text *message);
/* Changes header order, letter case, folding, names and lists in ways that RFC 3261 7.3 says mean
 * nothing. `seed` moves on. */
void edit_scramble(uint64_t *seed, struct text *message);

#include "driver/evidence.h"

#include <string.h>

enum evidence evidence_in(const struct observed_message *seen)
{
    const struct message *message = seen->message;
    const char *method = message_method(message), *contact = message_header(message, "Contact");
    const sip_to_t *to = message->sip->sip_to;
    if (!seen->from_ue)
        return SAW_NOTHING;
    if (message_status(message))
        return message_status(message) / 100 == 2 && string_is(method, "INVITE") ? SAW_ANSWER
                                                                                 : SAW_NOTHING;
    if (string_is(method, "REGISTER"))
        return seen->bearer == BEARER_EMERGENCY || (contact && strcasestr(contact, "sos"))
                   ? SAW_CALL
                   : SAW_REGISTRATION;
    if (string_is(method, "INVITE"))
        return to && to->a_tag ? SAW_OFFER : SAW_CALL;
    if (string_is(method, "BYE") || string_is(method, "CANCEL"))
        return SAW_RELEASE;
    return string_is(method, "UPDATE")    ? SAW_OFFER
           : string_is(method, "MESSAGE") ? SAW_SMS
                                          : SAW_NOTHING;
}

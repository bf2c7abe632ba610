#include "rules/voice_bearer.h"

#include "sip/params.h"

static bool blames_bearer(su_home_t *home, const char *reason)
{
    const char *const *params = params_split(home, reason, ';');
    const char *cause = params_find(home, params, "cause");
    /* TS 24.229 7.2A.18.11: release cause 3 is the loss of the media bearer. */
    return string_is(cause, string_is_nocase(params[0], "RELEASE_CAUSE") ? "3" : "580");
}

bool ue_lacks_voice_bearer(const struct history *history, const struct message *message,
                           bool user_may_have_hung_up)
{
    const struct call *call = history_call_of(history, message);
    const bool cancels = message_is_request(message, "CANCEL");
    if (!call || (!cancels && !message_is_request(message, "BYE")))
        return call && message_status(message) == 580;
    su_home_t home[1] = {SU_HOME_INIT(home)};
    const char *const *reasons = message_items(home, message, "Reason");
    bool lacks =
        sdp_line_value(sdp_summarise(message).text, "a=des:qos failure").data ||
        (cancels && !*reasons && !user_may_have_hung_up && call_sdp(call)->ue.awaits_resources);
    for (; *reasons; reasons++)
        lacks = lacks || blames_bearer(home, *reasons);
    su_home_deinit(home);
    return lacks;
}

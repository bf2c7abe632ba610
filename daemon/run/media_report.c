#include "run/media_report.h"

#include "report/report_values.h"

void dials_add(struct dials *dials, usec_t at)
{
    dials->at[dials->count++ % DIALS_KEPT] = at;
}

/* The latest before the call's INVITE, or NEVER. */
static usec_t dialled_at(const struct dials *dials, const struct call_report *call)
{
    for (size_t age = 1; call->is_from_ue && age <= dials->count && age <= DIALS_KEPT; age++)
        if (dials->at[(dials->count - age) % DIALS_KEPT] <= call->invited_at)
            return dials->at[(dials->count - age) % DIALS_KEPT];
    return NEVER;
}

static json_t *time_since(usec_t start, usec_t end)
{
    return start == NEVER || end == NEVER ? json_null() : json_seconds(end - start);
}

static json_t *text_or_null(const char *text)
{
    return text && *text ? json_safe(text) : json_null();
}

static json_t *describe(const struct call_report *call, usec_t dialled)
{
    const struct audio_stats *audio = &call->media.audio;
    const struct rtp_stats *rtp = &audio->rtp;
    json_t *row = json_pack(
        "{ss so sI sI sI sf sI sI so so so so so so}", "bearer", bearer_names[call->bearer],
        "codec", json_safe(audio->codec), "received", (json_int_t)rtp->received, "sent",
        (json_int_t)rtp->sent, "lost", (json_int_t)rtp->lost, "jitter_ms", rtp->jitter_ms,
        "rtcp_received", (json_int_t)rtp->rtcp_received, "rtcp_sent", (json_int_t)rtp->rtcp_sent,
        "wav", text_or_null(call->wav), "not_decoded", text_or_null(audio->not_decoded.text),
        "dial_to_invite", time_since(dialled, call->invited_at), "dial_to_answer",
        time_since(dialled, call->answered_at), "dial_to_ue_speech",
        time_since(dialled, audio->first_heard_at), "dial_to_psap_speech",
        time_since(dialled, audio->first_sent_at));
    if (call->media.text_received) {
        json_object_set_new(row, "text_received", json_safe(call->media.text_received));
        json_object_set_new(row, "text_sent", json_safe(call->media.text_sent));
    }
    return row;
}

json_t *media_report(const struct network *network, const struct dials *dials)
{
    json_t *list = json_array();
    struct call_report call;
    for (size_t i = 0; network && i < NETWORK_CALLS; i++)
        if (network_call_report(network, i, &call))
            json_array_append_new(list, describe(&call, dialled_at(dials, &call)));
    return list;
}

/* What a judge is given: the case, the bench, and the means to act. */
#pragma once

#include "bench/bench.h"
#include "ims/network.h"
#include "scenario/scenario.h"

#include <jansson.h>

enum verdict { VERDICT_PASS, VERDICT_FAIL, VERDICT_INCONCLUSIVE, VERDICT_SKIPPED, VERDICT_ERROR };

/* Any of these may be NULL. A step that the judge cannot take itself, it waits to see. */
struct judge_io {
    /* These two report what they did, through `judge_action` and `judge_message`, before they
     * return. `request` is NULL unless the outgoing message is a response. */
    void (*act)(void *context, const char *action);
    enum network_status (*send)(void *context, const struct observed_message *request,
                                const struct outgoing_message *outgoing, struct err *err);
    bool (*serve)(void *context, const struct observed_message *request, struct err *err);
    bool (*activate_emergency)(void *context, struct err *err);
    /* Answered by `judge_bearer` before it returns, and by `judge_cs_call` later. */
    bool (*change_bearer)(void *context, enum bearer_change change, struct err *err);
    void (*confirm_cs_call)(void *context, struct cs_call call);
    enum network_status (*send_text)(void *context, const char *call_id, const char *text,
                                     struct err *err);
    /* Before a verdict: reports what the taps still hold. False if the lab is out of order. */
    bool (*settle)(void *context, struct err *err);
    /* After `settle`, before the UE is blamed for a message that has not come on that bearer
     * (BEARER_COUNT: on either) since then. It may call `judge_excuse`. */
    void (*check_lab)(void *context, enum bearer bearer, usec_t since);
    void (*progress)(void *context, const char *kind, const json_t *row);
    void (*comment)(void *context, const struct message *message, const char *text);
    /* Once. From then on messages are only recorded and served. */
    void (*decided)(void *context);
};

/* What it points to must outlive the judge. */
struct judge_setup {
    const struct scenario *scenario; /* NULL: each message is judged by the rules that fit it */
    const struct bench *bench;
    struct clock *clock;
    unsigned speed;
    aspect_set unseen; /* what the source as a whole cannot show */
    bool is_brief;     /* keeps neither the checks that passed nor the texts of messages */
};

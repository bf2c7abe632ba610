/* Follows a scenario through what is seen on the bearers, and reaches the verdict. It does no I/O:
 * a live run lends it a stage to act on, and for a capture it only watches. */
#pragma once

#include "judge/transcript.h"

struct judge;

/* The first five are NULL for a capture. Any other may be NULL. */
struct stage {
    /* These two report what they did, through `judge_action` and `judge_message`, before they
     * return. `request` is NULL unless the outgoing is a response. */
    void (*act)(void *context, const char *action);
    enum network_status (*say)(void *context, const struct observed_message *request,
                               const struct outgoing_message *outgoing, struct err *err);
    bool (*serve)(void *context, const struct observed_message *request, struct err *err);
    bool (*activate_emergency)(void *context, struct err *err);
    /* Before a verdict: reports what the taps still hold. False if the lab is out of order. */
    bool (*settle)(void *context, struct err *err);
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
    bool is_foreign; /* a capture without the rig's notes */
};

struct judge *judge_new(const struct judge_setup *setup, const struct stage *stage, void *context);
void judge_free(struct judge *judge);
/* False, with the verdict `skipped`, if the UE's options rule the case out. */
bool judge_applies(struct judge *judge);
void judge_start(struct judge *judge);

/* `repeat` is a hint: the judge also finds retransmissions itself. */
void judge_message(struct judge *judge, const struct observed_message *seen, bool repeat);
/* Whether this message, not yet reported, will get a plain 100 Trying at once. */
bool judge_answers_trying(struct judge *judge, const struct observed_message *seen);
void judge_incident(struct judge *judge, const struct incident *incident);
void judge_media(struct judge *judge, const struct observed_media *media);
/* An action was passed to the driver; the driver has begun the oldest one. */
void judge_action(struct judge *judge, const char *action);
void judge_acted(struct judge *judge);
/* Messages may have gone unseen, so none that is missing can be held against the UE. */
void judge_blind(struct judge *judge, const char *why);
/* The same, for the whole case: call it before `judge_start`. */
void judge_blind_throughout(struct judge *judge, const char *why);
void judge_note(struct judge *judge, const char *text);

/* Ends the case short of its last step, or overrides a pass that is not yet reported. */
void judge_stop(struct judge *judge, enum verdict verdict, const char *format, ...)
    PRINTF_LIKE(3, 4);
/* Nothing more will be seen. */
void judge_conclude(struct judge *judge);
bool judge_is_decided(const struct judge *judge);
/* Whether the UE was told to dial, and that call has not ended. */
bool judge_has_call(const struct judge *judge);
enum access judge_access(const struct judge *judge);
/* A case of report.json, to which the caller adds how it ran. */
json_t *judge_result(const struct judge *judge);

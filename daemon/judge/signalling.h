/* The core's signalling: its rows, its rules, and the `radio` steps that it lets us observe. */
#pragma once

#include "judge/parts.h"

struct radio_steps *radio_steps_new(void);
void radio_steps_free(struct radio_steps *steps);

/* `is_judged` is false once the verdict is in. */
void signalling_take(const struct judge *judge, const struct observed_signalling *seen,
                     bool is_judged);
/* Makes a guessed bearer a fact, if the signalling shows it. */
void signalling_place(const struct judge *judge, const struct addr *ue, uint32_t teid, bool from_ue,
                      enum bearer *bearer, aspect_set *unseen);
/* SIP may have passed unseen. */
void signalling_doubt_sip(const struct judge *judge);
/* A step has been reached. What it stands for may come sooner or later, so it is judged at the end.
 */
void signalling_await(const struct judge *judge, const struct step *step);

/* If the result of either is true, `why` says how the core kept the UE from doing as it should.
 * The first comes before a message from the UE is judged. */
bool signalling_excuses(const struct judge *judge, const struct observed_message *seen,
                        struct text *why);
bool signalling_close(const struct judge *judge, struct text *why);

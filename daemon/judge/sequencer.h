/* Takes each step when its time has come, and closes the case after the last. */
#pragma once

#include "judge/progress.h"

struct sequencer *sequencer_new(size_t step_count);
void sequencer_free(struct sequencer *sequencer);

/* Takes every step that can be taken now. */
void sequencer_advance(const struct judge *judge);
/* The step whose message is being sent, or NULL. */
const struct step *sequencer_sending(const struct judge *judge);
/* Lets the network deal with a message that no step answers. */
void sequencer_serve(const struct judge *judge, const struct observed_message *seen);
/* Whether the network is doing that, so that what it sends belongs to no step. */
bool sequencer_is_serving(const struct judge *judge);

typedef bool step_test(const struct judge *judge, const struct step *step, const void *what);
/* Something was seen that may be the step after a pause. If so, that pause is over. */
void sequencer_end_pause_before(const struct judge *judge, step_test *is_seen, const void *what);
/* Nothing more will be seen. */
void sequencer_conclude(const struct judge *judge);

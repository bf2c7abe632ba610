/* Messages that the UE has begun on TCP and not ended. They cannot be judged, so they bar a pass.
 */
#pragma once

#include "sip/observed.h"

struct partials *partials_new(void);
void partials_free(struct partials *partials);

void partials_update(struct partials *partials, const struct observed_partial *partial);
/* Describes the oldest. False if none began by that time. */
bool partials_describe(const struct partials *partials, usec_t begun_by, struct text *out);

/* Carries out an action, and reports it done only once the UE's state or its messages show that. A
 * UE that cannot be read back is taken at its word. */
#pragma once

#include "driver/ue_link.h"

struct control;

/* Borrows the link; the caller frees the result. `done` is called once for each action, perhaps
 * from inside a call. */
struct control *control_new(struct ue_link *link, const struct ue_link_handlers *handlers,
                            command_done *done, void *context);
/* With `is_arranged` a hook has done what the channel has no means for. */
void control_act(struct control *control, const struct action *action, bool is_arranged);
/* The case is over. An action that does not quieten the UE ends as soon as it can. */
void control_hurry(struct control *control);

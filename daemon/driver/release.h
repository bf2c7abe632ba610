/* Ends a UE's call and makes sure of it: by its command, by that again, then through the operator.
 */
#pragma once

#include "driver/ue_link.h"

enum release_goal {
    GOAL_BEGUN,     /* of one call; the case may hold back the answer to its BYE */
    GOAL_IDLE,      /* the UE is told to hang up, and no call is left */
    GOAL_STILL_IDLE /* the same, but it is told only if it shows a call */
};

/* Lives inside its owner, zeroed but for `link`. */
struct call_release {
    struct ue_link *link;
    enum release_goal goal;
    struct ue_status before;
    unsigned tries;
    bool has_asked, was_left_to_operator;
    struct err refusal;
    command_done *done;
    void *context;
};

void release_begin(struct call_release *release, enum release_goal goal, command_done *done,
                   void *context);
/* For when all else has failed. The operator is asked once in a case's wind-down. */
void release_by_operator(struct call_release *release, command_done *done, void *context);

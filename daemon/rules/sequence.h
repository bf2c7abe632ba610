/* The rules on what happens and when. The scenario's judge decides them. */
#pragma once

#include "rules/finding.h"

enum sequence_rule {
    RULE_STEP,
    RULE_UNEXPECTED,
    RULE_FORBIDDEN,
    RULE_STATUS,
    RULE_EARLY,
    RULE_LATE,
    RULE_CS_CALL,
    RULE_VOICE_BEARER,
    RULE_STRAY_BEARER,
    RULE_JUNK,
    RULE_MALFORMED,
    RULE_CLEAR_TEXT,
    RULE_COMMON_ALGORITHM,
    RULE_SPI,
    RULE_INTEGRITY,
    RULE_PORT,
    RULE_TRANSLATION,
    RULE_SILENCE,
    RULE_MAC_FAILURE,
    SEQUENCE_RULE_COUNT
};

const struct rule_info *sequence_rule(enum sequence_rule which);

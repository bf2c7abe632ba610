/* The rules on what happens and when. The scenario's judge decides them. */
#pragma once

#include "rules/catalog.h"

enum conduct {
    CONDUCT_STEP,
    CONDUCT_UNEXPECTED,
    CONDUCT_FORBIDDEN,
    CONDUCT_STATUS,
    CONDUCT_EARLY,
    CONDUCT_LATE,
    CONDUCT_VOICE_BEARER,
    CONDUCT_MEDIA_BEARER,
    CONDUCT_STRAY_BEARER,
    CONDUCT_JUNK,
    CONDUCT_CLEAR_TEXT,
    CONDUCT_COMMON_ALGORITHM,
    CONDUCT_SPI,
    CONDUCT_INTEGRITY,
    CONDUCT_PORT,
    CONDUCT_TRANSLATION,
    CONDUCT_SILENCE,
    CONDUCT_MAC_FAILURE,
    CONDUCT_COUNT
};

const struct rule_info *conduct_rule(enum conduct conduct);

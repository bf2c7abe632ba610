/* The lines of the driver protocol. */
#pragma once

#include "base/err.h"

enum { ACTION_MAX_LINE = 1024 };

enum action_kind {
    ACTION_STATE_NORMAL,
    ACTION_STATE_NO_IMS,
    ACTION_STATE_NO_SIM,
    ACTION_STATE_LIMITED_SERVICE,
    ACTION_SET_LOCATION,
    ACTION_CLEAR_LOCATION,
    ACTION_POWER_ON,
    ACTION_POWER_OFF,
    ACTION_DIAL_EMERGENCY,
    ACTION_DIAL,
    ACTION_HANG_UP,
    ACTION_SEND_SMS,
    ACTION_STATUS,
    ACTION_ANSWER,
    ACTION_HOLD,
    ACTION_RESUME,
    ACTION_ECALL_MANUAL,
    ACTION_ECALL_AUTOMATIC,
    ACTION_ECALL_TEST,
    ACTION_DIAL_RTT,
    ACTION_COUNT
};
extern const char *const action_names[ACTION_COUNT + 1]; /* NULL-terminated */

/* Numbers and coordinates are checked, so they are safe inside any command. `text` is not. */
struct action {
    enum action_kind kind;
    bool is_restart; /* the power-off with which the stock power-on of AT and adb begins */
    char line[ACTION_MAX_LINE];
    char number[32];
    char latitude[32], longitude[32];
    char text[ACTION_MAX_LINE];
};

struct cs_call {
    bool is_emergency;
    int category; /* TS 24.008 10.5.4.33; 0 for none, -1 for any */
};

enum cs_outcome {
    CS_CONFIRMED,
    CS_CONTRADICTED, /* the UE reports a CS call of another kind or category */
    CS_ABSENT,       /* which may be for want of a CS cell */
    CS_UNKNOWN,
};

bool action_parse(const char *line, struct action *action, struct err *err);
/* Whether it places a call, and so needs radio isolation. */
bool action_dials(enum action_kind kind);
/* Whether that call needs the emergency bearer. A test eCall is an ordinary call. */
bool action_dials_emergency(enum action_kind kind);
/* Whether it is still carried out after a failure or an abort. */
bool action_quietens(enum action_kind kind);
/* Digits, '*' and '#', after an optional '+'. */
bool is_dial_string(const char *number);

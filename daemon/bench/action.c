#include "bench/action.h"

#include "base/document.h"

#include <math.h>
#include <string.h>

const char *const action_names[ACTION_COUNT + 1] = {
    [ACTION_STATE_NORMAL] = "set-state normal",
    [ACTION_STATE_NO_IMS] = "set-state no-ims",
    [ACTION_STATE_NO_SIM] = "set-state no-sim",
    [ACTION_STATE_LIMITED_SERVICE] = "set-state limited-service",
    [ACTION_SET_LOCATION] = "set-location",
    [ACTION_CLEAR_LOCATION] = "clear-location",
    [ACTION_POWER_ON] = "power-on",
    [ACTION_POWER_OFF] = "power-off",
    [ACTION_DIAL_EMERGENCY] = "dial-emergency",
    [ACTION_DIAL] = "dial",
    [ACTION_HANG_UP] = "hang-up",
    [ACTION_SEND_SMS] = "send-sms",
    [ACTION_STATUS] = "status",
    [ACTION_ANSWER] = "answer",
    [ACTION_HOLD] = "hold",
    [ACTION_RESUME] = "resume",
    [ACTION_ECALL_MANUAL] = "dial-ecall manual",
    [ACTION_ECALL_AUTOMATIC] = "dial-ecall automatic",
    [ACTION_ECALL_TEST] = "dial-ecall test",
    [ACTION_DIAL_RTT] = "dial-rtt",
};

bool action_dials_emergency(enum action_kind kind)
{
    return kind == ACTION_DIAL_EMERGENCY || kind == ACTION_ECALL_MANUAL ||
           kind == ACTION_ECALL_AUTOMATIC || kind == ACTION_DIAL_RTT;
}

bool action_dials(enum action_kind kind)
{
    return action_dials_emergency(kind) || kind == ACTION_DIAL || kind == ACTION_ECALL_TEST;
}

bool action_quietens(enum action_kind kind)
{
    return kind == ACTION_HANG_UP || kind == ACTION_POWER_OFF;
}

bool is_dial_string(const char *number)
{
    number += *number == '+';
    return *number && !number[strspn(number, "0123456789*#")];
}

/* Moves `rest` past the word and the spaces after it. */
static bool take_word(const char **rest, char *word, size_t capacity)
{
    const size_t length = strcspn(*rest, " ");
    if (length >= capacity)
        return false;
    string_copy(word, length + 1, *rest);
    *rest += length + strspn(*rest + length, " ");
    return true;
}

static bool take_degrees(const char **rest, char *word, size_t capacity, double limit)
{
    double degrees = 0;
    return take_word(rest, word, capacity) && parse_real(word, &degrees) && fabs(degrees) <= limit;
}

static bool take_arguments(const char *rest, struct action *action, struct err *err)
{
    if (action->kind == ACTION_SET_LOCATION &&
        !(take_degrees(&rest, action->latitude, sizeof action->latitude, 90) &&
          take_degrees(&rest, action->longitude, sizeof action->longitude, 180)))
        return fail(err, "set-location takes a latitude and a longitude in decimal degrees");
    if ((action->kind == ACTION_DIAL || action->kind == ACTION_SEND_SMS) &&
        !(take_word(&rest, action->number, sizeof action->number) &&
          is_dial_string(action->number)))
        return fail(err, "%s takes a number of digits, *, # and a leading +",
                    action_names[action->kind]);
    if (action->kind == ACTION_SEND_SMS)
        return string_copy(action->text, sizeof action->text, rest);
    return !*rest || fail(err, "too many words after %s", action_names[action->kind]);
}

static bool is_one_printable_line(const char *line)
{
    struct text safe = {0};
    text_printable(&safe, line, strlen(line), false);
    const bool same = string_is(text_string(&safe), line);
    text_free(&safe);
    return same;
}

bool action_parse(const char *line, struct action *action, struct err *err)
{
    *action = (struct action){.kind = ACTION_COUNT};
    if (!is_one_printable_line(line) || !string_copy(action->line, sizeof action->line, line))
        return fail(err, "an action is one line of text, shorter than %d bytes", ACTION_MAX_LINE);
    for (enum action_kind kind = 0; kind < ACTION_COUNT; kind++) {
        const size_t length = strlen(action_names[kind]);
        if (strncmp(line, action_names[kind], length) == 0 && strchr(" ", line[length])) {
            action->kind = kind;
            return take_arguments(line + length + strspn(line + length, " "), action, err);
        }
    }
    return fail(err, "unknown action '%.64s'%s", line,
                suggestion(action_names, ACTION_COUNT, line, "'").text);
}

#include "driver/script.h"

#include "base/document.h"

#include <string.h>

bool script_knows(const struct bench *bench, enum action_kind kind, const stock_list stock)
{
    /* A UE is in the normal state unless something was done to it. */
    return kind == ACTION_STATE_NORMAL || bench->driver.commands[kind] || stock[0];
}

void script_begin(struct script *script, const struct action *action, const stock_list stock)
{
    script->action = *action;
    script->own = action->is_restart ? NULL : script->bench->driver.commands[action->kind];
    script->stock = stock;
    script->next = 0;
}

void script_hurry(struct script *script)
{
    if (action_quietens(script->action.kind))
        return;
    script->own = NULL;
    script->stock = NULL;
}

static const char *next_template(struct script *script)
{
    const size_t index = script->next++;
    if (script->own)
        return index < node_length(script->own) ? node_at(script->own, index)->text : NULL;
    return script->stock && index < SCRIPT_MAX_STOCK ? script->stock[index] : NULL;
}

static bool skip(const char **at, const char *placeholder)
{
    const bool found = strncmp(*at, placeholder, strlen(placeholder)) == 0;
    *at += found ? strlen(placeholder) : 0;
    return found;
}

bool script_next(struct script *script, struct text *command)
{
    const struct action *action = &script->action;
    const char *at = next_template(script);
    text_clear(command);
    while (at && *at) {
        if (skip(&at, "{number}"))
            text_puts(command,
                      action->number[0] ? action->number : script->bench->emergency_number);
        else if (skip(&at, "{latitude}"))
            text_puts(command, action->latitude);
        else if (skip(&at, "{longitude}"))
            text_puts(command, action->longitude);
        else if (skip(&at, "{text}"))
            script->quote(command, action->text);
        else
            text_add(command, at++, 1);
    }
    return at != NULL;
}

#include "base/document.h"
#include "driver/channel.h"

#include <string.h>

bool script_knows(const struct script *script, enum action_kind kind)
{
    /* A UE is in the normal state unless something was done to it. */
    return kind == ACTION_STATE_NORMAL || script->bench->driver.commands[kind] ||
           (*script->stock)[kind][0];
}

static const char *next_template(struct script *script)
{
    const struct node *own = script->bench->driver.commands[script->action.kind];
    const size_t index = script->next++;
    if (own)
        return index < node_length(own) ? node_at(own, index)->text : NULL;
    return index < SCRIPT_MAX_STOCK ? (*script->stock)[script->action.kind][index] : NULL;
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

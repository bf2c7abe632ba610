/* How the UE is driven, and the hooks. */
#include "base/serial.h"
#include "bench/sections.h"

static const char *const kind_keys[DRIVER_ADB + 1][8] = {
    [DRIVER_REFERENCE] = {"kind", "timeout", "flags"},
    [DRIVER_PROGRAM] = {"kind", "timeout", "command", "settle", "operator"},
    [DRIVER_PROMPT] = {"kind", "timeout"},
    [DRIVER_AT] = {"kind", "timeout", "device", "sms-device", "baud", "commands", "settle",
                   "operator"},
    [DRIVER_ADB] = {"kind", "timeout", "device", "command", "commands", "settle", "operator"},
};

static bool read_kind(const struct node *section, struct bench *bench, struct err *err)
{
    int kind = bench->is_virtual ? DRIVER_REFERENCE : DRIVER_PROMPT;
    if (node_get(section, "command"))
        kind = DRIVER_PROGRAM;
    const bool is_name = node_length(section) && section->kind == NODE_SCALAR;
    if (!is_name && !section_check(section,
                                   KEYS("kind", "timeout", "flags", "command", "device",
                                        "sms-device", "baud", "commands", "settle", "operator"),
                                   err))
        return false;
    if (!node_choice(is_name ? section : node_get(section, "kind"), driver_kind_names,
                     COUNT(driver_kind_names), &kind, err))
        return false;
    bench->driver.kind = (enum driver_kind)kind;
    for (size_t i = 0; !is_name && i < node_length(section); i++)
        if (name_index(kind_keys[kind], COUNT(kind_keys[kind]), section->items[i].key) < 0)
            return node_fail(&section->items[i], err, "the %s driver does not take the key '%s'",
                             driver_kind_names[kind], section->items[i].key);
    return true;
}

static bool read_commands(const struct node *map, struct driver_plan *plan, struct err *err)
{
    if (!section_check(map, action_names, err))
        return false;
    for (enum action_kind kind = 0; kind < ACTION_COUNT; kind++) {
        const struct node *list = plan->commands[kind] = node_get(map, action_names[kind]);
        for (size_t i = 0; i < node_length(list); i++)
            if (list->kind == NODE_MAP || !node_at(list, i)->text)
                return node_fail(list, err, "%s takes a command or a list of commands", list->key);
    }
    return true;
}

static bool read_operator_actions(const struct node *list, struct driver_plan *plan,
                                  struct err *err)
{
    if (list && list->kind == NODE_MAP)
        return node_fail(list, err, "operator takes a list of actions, such as [dial-emergency]");
    for (size_t i = 0; i < node_length(list); i++) {
        int kind = 0;
        if (!node_choice(node_at(list, i), action_names, ACTION_COUNT, &kind, err))
            return false;
        plan->by_operator[kind] = true;
    }
    return true;
}

static bool read_limits(const struct node *section, struct driver_plan *plan, struct err *err)
{
    const struct node *baud = node_get(section, "baud"), *timeout = node_get(section, "timeout");
    uint64_t rate = plan->baud;
    if (plan->kind == DRIVER_AT || plan->kind == DRIVER_ADB)
        plan->settle = 10 * SECOND;
    if (!node_duration(node_get(section, "settle"), &plan->settle, err) ||
        !node_number(baud, 1, UINT32_MAX, &rate, err) ||
        !node_duration(timeout, &plan->timeout, err))
        return false;
    plan->baud = (unsigned)rate;
    if (!serial_has_rate(plan->baud))
        return node_fail(baud, err, "baud must be a standard rate from 9600 to 3000000");
    return plan->timeout >= 100 * MILLISECOND ||
           node_fail(timeout, err, "timeout must be at least 100 ms");
}

static bool check_fit(const struct node *section, const struct bench *bench, struct err *err)
{
    const struct driver_plan *plan = &bench->driver;
    const struct bearer_plan *bearers = bench->wiring.bearers;
    if (plan->kind == DRIVER_PROGRAM && (!plan->command || !*plan->command))
        return node_fail(section, err, "the program driver needs a command");
    if (plan->kind == DRIVER_AT && !plan->device)
        return node_fail(section, err, "the at driver needs a device, such as /dev/ttyUSB2");
    /* Or a real phone would dial with no word on radio isolation. */
    if (bench->is_virtual && plan->kind != DRIVER_REFERENCE && plan->kind != DRIVER_PROGRAM)
        return node_fail(section, err, "the %s driver works a real UE, so the bench needs bearers",
                         driver_kind_names[plan->kind]);
    if (plan->kind == DRIVER_REFERENCE &&
        !(bearers[BEARER_NORMAL].ue.version && bearers[BEARER_EMERGENCY].ue.version))
        return node_fail(section, err, "the reference UE needs the key 'ue' on both bearers");
    return true;
}

static bool read_hooks(const struct node *map, struct driver_plan *plan, struct err *err)
{
    if (!section_check(map, hook_names, err))
        return false;
    for (enum hook hook = 0; hook < HOOK_COUNT; hook++)
        if (!node_text(node_get(map, hook_names[hook]), &plan->hooks[hook], err))
            return false;
    return true;
}

bool section_driver(const struct node *map, struct bench *bench, struct err *err)
{
    const struct node *section = node_get(map, "driver");
    struct driver_plan *plan = &bench->driver;
    return read_kind(section, bench, err) &&
           node_text(node_get(section, "command"), &plan->command, err) &&
           node_text(node_get(section, "flags"), &plan->command, err) &&
           node_text(node_get(section, "device"), &plan->device, err) &&
           node_text(node_get(section, "sms-device"), &plan->sms_device, err) &&
           read_operator_actions(node_get(section, "operator"), plan, err) &&
           read_limits(section, plan, err) &&
           read_commands(node_get(section, "commands"), plan, err) &&
           check_fit(section, bench, err) && read_hooks(node_get(map, "hooks"), plan, err);
}

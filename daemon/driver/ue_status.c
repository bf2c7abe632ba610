#include "driver/ue_status.h"

#include <ctype.h>
#include <string.h>

static const char *const service_names[] = {NULL, "off", "none", "limited", "normal"};
static const char *const call_names[] = {NULL,     "none",     "releasing", "held",
                                         "active", "dialling", "ringing"};
static const char *const domain_names[] = {NULL, "ims", "cs"};
static const char *const emergency_names[] = {NULL, "yes", "no"};
const char *const ue_sim_names[SIM_BUSY + 1] = {NULL, "ready", "absent", "locked", "busy"};

void ue_status_set(char field[STATUS_TEXT_SIZE], const char *text, size_t size)
{
    for (; size && isspace((unsigned char)*text); size--)
        text++;
    while (size && isspace((unsigned char)text[size - 1]))
        size--;
    /* Escapes make it longer, and a cut after them could split a character. */
    struct text safe = {0};
    for (size = size < STATUS_TEXT_SIZE ? size : STATUS_TEXT_SIZE;; size--) {
        text_clear(&safe);
        text_printable(&safe, text, size, false);
        if (string_copy(field, STATUS_TEXT_SIZE, text_string(&safe)))
            break;
    }
    text_free(&safe);
}

static unsigned choose(const char *const *names, size_t count, const char *value)
{
    const int index = name_index(names, count, value);
    return index < 0 ? 0 : (unsigned)index;
}

static bool read_category(const char *value, uint8_t *category)
{
    uint64_t number = 0;
    if (strncmp(value, "0x", 2) == 0 && isxdigit((unsigned char)value[2])) {
        char *end = NULL;
        number = strtoull(value, &end, 16);
        if (*end || number > UINT8_MAX)
            return false;
    } else if (!parse_number(value, UINT8_MAX, &number)) {
        return false;
    }
    *category = (uint8_t)number;
    return true;
}

static bool take_pair(struct ue_status *status, const char *key, const char *value)
{
    if (string_is(key, "imsi"))
        ue_status_set(status->imsi, value, strlen(value));
    else if (string_is(key, "model"))
        ue_status_set(status->model, value, strlen(value));
    else if (string_is(key, "firmware"))
        ue_status_set(status->firmware, value, strlen(value));
    else if (string_is(key, "cause"))
        ue_status_set(status->cause, value, strlen(value));
    else if (string_is(key, "service"))
        status->service = choose(service_names, COUNT(service_names), value);
    else if (string_is(key, "call"))
        status->call = choose(call_names, COUNT(call_names), value);
    else if (string_is(key, "domain"))
        status->domain = choose(domain_names, COUNT(domain_names), value);
    else if (string_is(key, "emergency"))
        status->emergency = choose(emergency_names, COUNT(emergency_names), value);
    else if (string_is(key, "sim"))
        status->sim = choose(ue_sim_names, COUNT(ue_sim_names), value);
    else if (string_is(key, "category"))
        status->has_category = read_category(value, &status->category);
    else
        return false;
    return true;
}

bool ue_status_parse(const char *words, struct ue_status *status)
{
    char *const copy = alloc_string(words);
    bool has_told = false;
    for (char *rest = copy; rest && *(rest += strspn(rest, " \t"));) {
        const bool has_value = rest[strcspn(rest, "= \t")] == '=';
        const char *key = strsep(&rest, "= \t");
        if (!has_value)
            continue;
        const bool is_quoted = *rest == '"';
        rest += is_quoted;
        has_told |= take_pair(status, key, strsep(&rest, is_quoted ? "\"" : " \t"));
    }
    free(copy);
    return has_told;
}

void ue_status_add_call(struct ue_status *status, enum ue_call call)
{
    status->calls += call > UE_CALL_RELEASING;
    if (call > status->call)
        status->call = call;
}

bool ue_status_has_call(const struct ue_status *status)
{
    return status->call > UE_CALL_NONE;
}

static void keep_text(char *field, const char *older)
{
    if (!*field)
        string_copy(field, STATUS_TEXT_SIZE, older);
}

void ue_status_update(struct ue_status *status, const struct ue_status *newer)
{
    const struct ue_status older = *status;
    *status = *newer;
    status->service = newer->service ? newer->service : older.service;
    status->sim = newer->sim ? newer->sim : older.sim;
    keep_text(status->imsi, older.imsi);
    keep_text(status->plmn, older.plmn);
    keep_text(status->model, older.model);
    keep_text(status->firmware, older.firmware);
}

static void add_part(struct text *out, const char *before, const char *part)
{
    if (!part || !*part)
        return;
    text_separate(out, ", ");
    text_printf(out, "%s%s", before, part);
}

struct err ue_status_describe(const struct ue_status *status)
{
    static const char *const services[] = {NULL, "radio off", "no service", "emergency calls only",
                                           "normal service"};
    static const char *const domains[] = {NULL, "over IMS", "in the CS domain"};
    static const char *const kinds[] = {NULL, "an emergency call", "an ordinary call"};
    struct text out = {0};
    struct err result;
    add_part(&out, "", services[status->service]);
    add_part(&out, "SIM ", ue_sim_names[status->sim]);
    if (ue_status_has_call(status)) {
        add_part(&out, "call ", call_names[status->call]);
        add_part(&out, "", domains[status->domain]);
        add_part(&out, "", kinds[status->emergency]);
        if (status->has_category)
            text_printf(&out, ", category 0x%02x", status->category);
    } else if (status->call == UE_CALL_NONE) {
        add_part(&out, "", "no call");
        add_part(&out, "last cause: ", status->cause);
    }
    add_part(&out, "", status->trouble.text);
    fail(&result, "%s", out.size ? text_string(&out) : "nothing");
    text_free(&out);
    return result;
}

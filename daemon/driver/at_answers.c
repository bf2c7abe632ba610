#include "driver/at_answers.h"

#include <string.h>

enum { MAX_FIELDS = 12 };

/* Of "+NAME: a,b,c". One that is empty, quoted or no number is -1. */
struct fields {
    int number[MAX_FIELDS];
};

static bool split(const char *line, const char *name, struct fields *fields)
{
    const size_t length = strlen(name);
    if (strncmp(line, name, length) != 0)
        return false;
    const char *at = line + length;
    for (size_t i = 0; i < MAX_FIELDS; i++) {
        at += strspn(at, " ");
        const size_t digits = strspn(at, "0123456789");
        const bool is_number = digits && digits < 6 && strchr(", ", at[digits]);
        fields->number[i] = is_number ? (int)strtol(at, NULL, 10) : -1;
        for (bool is_quoted = false; *at && (is_quoted || *at != ','); at++)
            is_quoted ^= *at == '"';
        at += *at == ',';
    }
    return true;
}

/* The unsolicited form lacks <n>: it has one field, or a quoted location as its second. */
static void take_registration(struct at_reading *reading, int stat)
{
    enum { HOME = 1, ROAMING = 5, EMERGENCY_ONLY = 8 };
    reading->is_registered |= stat == HOME || stat == ROAMING;
    reading->is_limited |= stat == EMERGENCY_ONLY;
    reading->is_unregistered |= stat >= 0;
}

static void take_signal(struct at_reading *reading, const struct fields *fields, size_t count)
{
    /* 99 in +CSQ and the first two of +CESQ, and 255 in its others, mean that there is none. */
    for (size_t i = 0; i < count; i++)
        reading->has_signal |= fields->number[i] >= 0 && fields->number[i] != (i < 2 ? 99 : 255);
    reading->lacks_signal = true;
}

static void take_clcc(struct ue_status *status, const struct fields *fields)
{
    static const enum ue_call states[] = {UE_CALL_ACTIVE,   UE_CALL_HELD,    UE_CALL_DIALLING,
                                          UE_CALL_DIALLING, UE_CALL_RINGING, UE_CALL_RINGING};
    const int stat = fields->number[2], mode = fields->number[3];
    /* Mode 1 is data: some modems list each PDN connection. */
    if (mode == 0 && stat >= 0)
        ue_status_add_call(status, stat < (int)COUNT(states) ? states[stat] : UE_CALL_RELEASING);
}

static void take_clccs(struct ue_status *status, const struct fields *fields)
{
    static const enum ue_call states[] = {
        [2] = UE_CALL_DIALLING, [3] = UE_CALL_DIALLING, [4] = UE_CALL_DIALLING,
        [5] = UE_CALL_RINGING,  [6] = UE_CALL_ACTIVE,   [11] = UE_CALL_DIALLING,
        [12] = UE_CALL_RINGING, [13] = UE_CALL_HELD,    [14] = UE_CALL_HELD};
    enum { CS_DATA = 2, CS_FAX = 3 };
    const int mode = fields->number[5], state = fields->number[6];
    if (mode != CS_DATA && mode != CS_FAX && state >= 0 && state < (int)COUNT(states))
        ue_status_add_call(status, states[state]);
}

static void take_line(struct at_reading *reading, const char *line)
{
    enum { LAST_ACCESS_WITH_CS = 6 };
    struct ue_status *status = &reading->status;
    struct fields fields;
    if (split(line, "+CFUN:", &fields))
        reading->is_off = fields.number[0] == 0 || fields.number[0] == 4;
    else if (split(line, "+CEREG:", &fields) || split(line, "+C5GREG:", &fields) ||
             split(line, "+CGREG:", &fields))
        take_registration(reading, fields.number[1]);
    else if (split(line, "+CSQ:", &fields))
        take_signal(reading, &fields, 1);
    else if (split(line, "+CESQ:", &fields))
        take_signal(reading, &fields, 9);
    else if (split(line, "+CPIN:", &fields))
        status->sim = strstr(line, "NOT INSERTED") ? SIM_ABSENT
                      : strstr(line, "NOT READY")  ? SIM_BUSY
                      : strstr(line, "READY")      ? SIM_READY
                                                   : SIM_LOCKED;
    else if (split(line, "+COPS:", &fields) && fields.number[3] >= 0)
        status->domain = fields.number[3] <= LAST_ACCESS_WITH_CS ? DOMAIN_CS : DOMAIN_IMS;
    else if (split(line, "+CEER:", &fields))
        ue_status_set(status->cause, line + strlen("+CEER:"), strlen(line) - strlen("+CEER:"));
    else if (split(line, "+CLCK:", &fields) && fields.number[0] == 1)
        string_copy(status->obstacle, sizeof status->obstacle,
                    "fixed dialling is on, so the modem will refuse the ordinary number");
    else if (strstr(line, "LIMSRV"))
        reading->is_limited = true;
}

/* These answers are bare text, so whatever looks like an unsolicited line is passed over. */
static void take_name(char *field, const char *command, const char *line)
{
    const char *name = command + strlen("AT");
    if (strncmp(line, name, strlen(name)) == 0 && line[strlen(name)] == ':')
        line += strlen(name) + 1;
    else if (strchr("+^%*#$", *line) || string_is(line, "RING") || string_is(line, "RDY"))
        return;
    if (!*field)
        ue_status_set(field, line, strlen(line));
}

static void take_refusal(struct ue_status *status, const char *command, const char *last)
{
    enum { NOT_INSERTED = 10, BUSY = 14 };
    struct fields fields;
    if (string_is(command, "AT+CHUP=?"))
        string_copy(status->obstacle, sizeof status->obstacle,
                    "the modem does not know AT+CHUP, so its firmware may lack voice calls");
    if (!string_is(command, "AT+CPIN?") || !split(last, "+CME ERROR:", &fields))
        return;
    if (fields.number[0] == NOT_INSERTED || strstr(last, "not inserted"))
        status->sim = SIM_ABSENT;
    else if (fields.number[0] == BUSY)
        status->sim = SIM_BUSY;
}

/* Limited service has no value of its own before an emergency attach: it is a signal without a
 * registration. */
static enum ue_service service_of(const struct at_reading *reading)
{
    if (reading->is_off)
        return SERVICE_OFF;
    if (reading->is_registered)
        return SERVICE_NORMAL;
    if (reading->is_limited)
        return SERVICE_LIMITED;
    if (!reading->is_unregistered)
        return SERVICE_UNKNOWN;
    return reading->lacks_signal && !reading->has_signal ? SERVICE_NONE : SERVICE_LIMITED;
}

void at_take_answer(struct at_reading *reading, const char *command, const char *lines,
                    const char *last)
{
    struct ue_status *status = &reading->status;
    const bool is_ok = string_is(last, "OK");
    const bool is_clcc = string_is(command, "AT+CLCC"), is_clccs = string_is(command, "AT+CLCCS");
    char *const copy = alloc_string(is_ok ? lines : "");
    struct fields fields;
    if (!is_ok)
        take_refusal(status, command, last);
    else if (is_clcc || is_clccs)
        ue_status_add_call(status, UE_CALL_NONE);
    for (char *rest = copy, *line; (line = strsep(&rest, "\n"));) {
        if (string_is(command, "AT+CGMM"))
            take_name(status->model, command, line);
        else if (string_is(command, "AT+CGMR"))
            take_name(status->firmware, command, line);
        else if (string_is(command, "AT+CIMI"))
            take_name(status->imsi, command, line);
        else if (is_clcc && split(line, "+CLCC:", &fields))
            take_clcc(status, &fields);
        else if (is_clccs && split(line, "+CLCCS:", &fields))
            take_clccs(status, &fields);
        else
            take_line(reading, line);
    }
    free(copy);
    status->service = service_of(reading);
}

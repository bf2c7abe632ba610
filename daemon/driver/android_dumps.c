#include "driver/android_dumps.h"

#include <stdio.h>
#include <string.h>

/* The number after `key`, or -1. */
static long number_after(const char *line, const char *key)
{
    const char *at = strstr(line, key);
    if (!at)
        return -1;
    at += strlen(key);
    return *at >= '0' && *at <= '9' ? strtol(at, NULL, 10) : -1;
}

static bool starts_with(const char *line, const char *start)
{
    return strncmp(line, start, strlen(start)) == 0;
}

/* ServiceState.toString. The voice state stays out of service until IMS has registered. */
static enum ue_service service_of(const char *line)
{
    enum { IN_SERVICE = 0, EMERGENCY_ONLY = 2, POWER_OFF = 3 };
    const long voice = number_after(line, "mVoiceRegState=");
    const long data = number_after(line, "mDataRegState=");
    if (voice < 0 && data < 0)
        return SERVICE_UNKNOWN;
    if (data == IN_SERVICE || voice == IN_SERVICE)
        return SERVICE_NORMAL;
    if (voice == POWER_OFF)
        return SERVICE_OFF;
    return voice == EMERGENCY_ONLY || strstr(line, "mIsEmergencyOnly=true") ? SERVICE_LIMITED
                                                                            : SERVICE_NONE;
}

static enum ue_domain domain_of(const char *line)
{
    /* GPRS, EDGE, UMTS, 1xRTT, the HSPA family, GSM and TD-SCDMA; then LTE, Wi-Fi and NR. */
    static const unsigned with_cs = 1 << 1 | 1 << 2 | 1 << 3 | 1 << 6 | 1 << 9 | 1 << 10 | 1 << 11 |
                                    1 << 15 | 1 << 16 | 1 << 17;
    static const unsigned without = 1 << 14 | 1 << 18 | 1 << 19 | 1 << 20;
    const long technology = number_after(line, "RilVoiceRadioTechnology=");
    if (technology < 0 || technology > 20)
        return DOMAIN_UNKNOWN;
    return with_cs >> technology & 1   ? DOMAIN_CS
           : without >> technology & 1 ? DOMAIN_IMS
                                       : DOMAIN_UNKNOWN;
}

static bool holds_number(const char *line, const char *number)
{
    const size_t length = strlen(number);
    for (const char *at = line; length && (at = strstr(at, number)); at++)
        if (at > line && strchr("-[ =:", at[-1]) && strchr(",] |}", at[length]))
            return true;
    return false;
}

void android_read_registry(const char *dump, const char *emergency_number, struct ue_status *status)
{
    static const enum ue_call states[] = {UE_CALL_NONE, UE_CALL_RINGING, UE_CALL_ACTIVE};
    enum { RADIO_OFF = 0, RADIO_ON = 1, HOLDING = 2, DISCONNECTED = 7 };
    char *const copy = alloc_string(dump);
    enum ue_call call = UE_CALL_UNKNOWN;
    long radio = -1, phase = -1;
    /* There is a block for each modem. Old states follow the logs' heading in the same form. */
    for (char *rest = copy, *line; (line = strsep(&rest, "\n")) && !strstr(line, "local logs:");) {
        line += strspn(line, " \t");
        const long value = number_after(line, "=");
        if (starts_with(line, "mServiceState=") && service_of(line) > status->service) {
            status->service = service_of(line);
            status->domain = domain_of(line);
        } else if (starts_with(line, "mRadioPowerState=")) {
            radio = value;
        } else if (starts_with(line, "mCallState=") && value >= 0 && value < (long)COUNT(states)) {
            call = states[value] > call ? states[value] : call;
        } else if (starts_with(line, "mForegroundCallState=") && value > 0) {
            phase = value;
        } else if (starts_with(line, "mCallDisconnectCause=") && value > 0) {
            ue_status_set(status->cause, line, strlen(line));
        } else if (starts_with(line, "mEmergencyNumberList=") &&
                   (holds_number(line, "112") || holds_number(line, "911")) &&
                   !holds_number(line, emergency_number)) {
            snprintf(status->obstacle, sizeof status->obstacle,
                     "the phone's list of emergency numbers lacks %.32s", emergency_number);
        }
    }
    free(copy);
    if (radio == RADIO_OFF)
        status->service = SERVICE_OFF;
    else if (radio == RADIO_ON && status->service <= SERVICE_OFF)
        status->service = status->service ? SERVICE_NONE : SERVICE_UNKNOWN;
    if (call == UE_CALL_ACTIVE && phase >= HOLDING)
        call = phase == HOLDING        ? UE_CALL_HELD
               : phase >= DISCONNECTED ? UE_CALL_RELEASING
                                       : UE_CALL_DIALLING;
    if (!status->call)
        status->call = call;
}

/* "[Call id=TC@1, state=ACTIVE, ..." or, before Android 11, "[TC@1, ACTIVE, ...". */
static enum ue_call call_of(const char *line)
{
    static const struct {
        const char *name;
        enum ue_call call;
    } states[] = {
        {"ACTIVE", UE_CALL_ACTIVE},     {"ON_HOLD", UE_CALL_HELD},
        {"RINGING", UE_CALL_RINGING},   {"DISCONNECTING", UE_CALL_RELEASING},
        {"DISCONNECTED", UE_CALL_NONE}, {"ABORTED", UE_CALL_NONE},
    };
    const char *state = strstr(line, ", ");
    state = state ? state + strlen(", ") : "";
    state += starts_with(state, "state=") ? strlen("state=") : 0;
    for (size_t i = 0; i < COUNT(states); i++)
        if (starts_with(state, states[i].name))
            return states[i].call;
    return UE_CALL_DIALLING;
}

void android_read_telecom(const char *dump, struct ue_status *status)
{
    const char *heading = strstr(dump, "mCalls:");
    if (!heading)
        return;
    char *const copy = alloc_string(heading), *rest = copy;
    status->call = UE_CALL_NONE;
    strsep(&rest, "\n");
    for (const char *line; (line = strsep(&rest, "\n")) && line[strspn(line, " \t")] == '[';) {
        const char *properties = strstr(line, "prop=[");
        ue_status_add_call(status, call_of(line));
        if (properties && strstr(properties, " ecall"))
            status->emergency = EMERGENCY_YES;
    }
    free(copy);
}

/* Of "[name]: [value]". */
static void read_property(const char *dump, const char *name, char field[STATUS_TEXT_SIZE])
{
    char *start = alloc_printf("[%s]: [", name);
    const char *at = strstr(dump, start);
    field[0] = '\0';
    if (at)
        ue_status_set(field, at + strlen(start), strcspn(at + strlen(start), "]\n"));
    free(start);
}

void android_read_properties(const char *dump, struct ue_status *status)
{
    char build[STATUS_TEXT_SIZE], baseband[STATUS_TEXT_SIZE], sims[STATUS_TEXT_SIZE];
    read_property(dump, "ro.product.model", status->model);
    read_property(dump, "gsm.sim.operator.numeric", status->plmn);
    read_property(dump, "ro.build.display.id", build);
    read_property(dump, "gsm.version.baseband", baseband);
    char *firmware =
        alloc_printf("%s%s%s", build, *build && *baseband ? ", baseband " : "", baseband);
    ue_status_set(status->firmware, firmware, strlen(firmware));
    free(firmware);
    /* One state for each slot, with commas between. */
    read_property(dump, "gsm.sim.state", sims);
    for (char *rest = sims, *state; (state = strsep(&rest, ",")) && status->sim != SIM_READY;) {
        if (string_is(state, "LOADED") || string_is(state, "READY"))
            status->sim = SIM_READY;
        else if (strstr(state, "_REQUIRED") || strstr(state, "LOCKED"))
            status->sim = SIM_LOCKED;
        else if (string_is(state, "ABSENT") && !status->sim)
            status->sim = SIM_ABSENT;
    }
}

#include "nas/describe.h"

#include <inttypes.h>
#include <stdio.h>

const char *const signalling_protocol_names[SYSTEM_COUNT] = {"s1ap", "ngap"};
const char *const identity_type_names[IDENTITY_TYPE_COUNT] = {"none",   "IMSI", "SUCI", "IMEI",
                                                              "IMEISV", "GUTI", "TMSI"};

#define OTHER_CIPHER ", which sosrig cannot read; make the core prefer the null cipher or AES"

const char *nas_obstacle_text(enum nas_obstacle obstacle)
{
    static const char *const texts[NAS_OBSTACLE_COUNT] = {
        [NAS_READABLE] = "",
        [NAS_NO_AUTHENTICATION] =
            "NAS is ciphered, and the EPS AKA or 5G AKA that made its keys was not seen; capture "
            "from before the UE is switched on, or make the core prefer the null cipher",
        [NAS_OTHER_K] = "NAS is ciphered under another K; put the subscriber's k and opc into the "
                        "bench that --config names, or make the core prefer the null cipher",
        [NAS_OTHER_KEYS] = "NAS is ciphered, and the keys from the bench's K do not fit; check the "
                           "bench's IMSI, and that the capture lacks no later authentication",
        [NAS_SNOW_3G] = "NAS is ciphered with SNOW 3G" OTHER_CIPHER,
        [NAS_ZUC] = "NAS is ciphered with ZUC" OTHER_CIPHER,
        [NAS_UNKNOWN_CIPHER] = "NAS is ciphered with an unknown algorithm" OTHER_CIPHER};
    return texts[obstacle];
}

const char *nas_request_name(const struct nas_message *message)
{
    typedef const char *const names[16];
    static names attach = {[1] = "EPS attach",
                           "combined EPS/IMSI attach",
                           "EPS RLOS attach",
                           [6] = "EPS emergency attach"};
    static names registration = {[1] = "initial registration",
                                 "mobility registration updating",
                                 "periodic registration updating",
                                 "emergency registration"};
    static names fallback = {
        "mobile originating CS fallback", "mobile terminating CS fallback",
        "mobile originating CS fallback emergency call", [8] = "packet services via S1"};
    static names service = {"signalling",
                            "data",
                            "mobile terminated services",
                            "emergency services",
                            "emergency services fallback",
                            "high priority access",
                            "elevated signalling"};
    static names pdn = {[1] = "initial request",
                        "handover",
                        [4] = "emergency",
                        [6] = "handover of emergency bearer services"};
    static names session = {[1] = "initial request",     "existing PDU session",
                            "initial emergency request", "existing emergency PDU session",
                            "modification request",      "MA PDU request"};
    const bool is_eps = message->system == SYSTEM_EPS;
    const char *const *table = is_eps ? pdn : session;
    if (message->request == ABSENT)
        return NULL;
    if (message->kind == NAS_ATTACH_REQUEST || message->kind == NAS_UPDATE_REQUEST)
        table = is_eps ? attach : registration;
    else if (message->kind == NAS_SERVICE_REQUEST || message->kind == NAS_EXTENDED_SERVICE_REQUEST)
        table = is_eps ? fallback : service;
    return table[message->request] ? table[message->request] : "reserved";
}

struct cell_text cell_digits(const struct cell *cell, const struct tracking_area *area)
{
    const struct plmn_digits plmn = plmn_digits(cell->plmn);
    struct cell_text digits;
    snprintf(digits.text, sizeof digits.text, "%s%s%0*" PRIX32 "%0*" PRIX64, plmn.mcc, plmn.mnc,
             cell->is_nr ? 6 : 4, area->code, cell->is_nr ? 9 : 7, cell->id);
    return digits;
}

static void put_number(json_t *fields, const char *name, int64_t number)
{
    if (number != ABSENT)
        json_object_set_new(fields, name, json_integer(number));
}

static void put_string(json_t *fields, const char *name, const char *string)
{
    if (string && *string)
        json_object_set_new(fields, name, json_string(string));
}

static void put_flag(json_t *fields, const char *name, bool is_set)
{
    if (is_set)
        json_object_set_new(fields, name, json_true());
}

static void put_address(json_t *fields, const char *name, const struct addr *address)
{
    if (address->version)
        put_string(fields, name, addr_ip(address).text);
}

static void put_hex(json_t *fields, const char *name, const uint8_t *bytes, size_t size)
{
    struct text hex = {0};
    text_hex(&hex, bytes, size);
    put_string(fields, name, text_string(&hex));
    text_free(&hex);
}

static void append(json_t *fields, const char *name, json_t *value)
{
    if (!json_object_get(fields, name))
        json_object_set_new(fields, name, json_array());
    json_array_append_new(json_object_get(fields, name), value);
}

static json_t *describe_bearer(const struct ran_bearer *bearer)
{
    static const char *const actions[RAN_ACTION_COUNT] = {"set-up", "modify", "release", "admitted",
                                                          "failed"};
    json_t *fields = json_pack("{ss si}", "action", actions[bearer->action], "id", bearer->id);
    put_number(fields, "flow", bearer->flow);
    put_number(fields, "qci", bearer->qci);
    if (bearer->priority != ABSENT)
        json_object_update_new(fields, json_pack("{si sb sb}", "priority", bearer->priority,
                                                 "may_preempt", bearer->may_preempt, "preemptable",
                                                 bearer->is_preemptable));
    put_address(fields, "ipv4", &bearer->tunnel.ipv4);
    put_address(fields, "ipv6", &bearer->tunnel.ipv6);
    if (bearer->tunnel.ipv4.version || bearer->tunnel.ipv6.version)
        put_number(fields, "teid", bearer->tunnel.teid);
    return fields;
}

static void describe_carrier(const struct ran_message *ran, json_t *fields)
{
    put_string(fields, "carrier", ran->name);
    put_flag(fields, "malformed", ran->is_malformed);
    put_number(fields, "ran_ue_id", ran->ran_id);
    put_number(fields, "core_ue_id", ran->core_id == ABSENT ? ran->source_core_id : ran->core_id);
    if (ran->cause != ABSENT)
        put_string(fields, "establishment_cause", ran_cause_name(ran->system, ran->cause));
    put_flag(fields, "cs_fallback", ran->cs_fallback != ABSENT);
    put_flag(fields, "emergency_fallback", ran->has_emergency_fallback);
    if (ran->cell.is_known) {
        const struct plmn_digits plmn = plmn_digits(ran->cell.plmn);
        put_string(fields, "mcc", plmn.mcc);
        put_string(fields, "mnc", plmn.mnc);
        put_number(fields, "cell", (int64_t)ran->cell.id);
    }
    if (ran->area.is_known)
        put_number(fields, "tac", ran->area.code);
    for (size_t i = 0; i < ran->bearer_count; i++)
        append(fields, "bearers", describe_bearer(&ran->bearers[i]));
}

static void describe_mobility(const struct nas_message *nas, json_t *fields)
{
    if (nas->identity.type)
        put_string(fields, "identity_type", identity_type_names[nas->identity.type]);
    put_string(fields, "identity", nas->identity.digits);
    if (nas->identity.type == IDENTITY_GUTI || nas->identity.type == IDENTITY_TMSI)
        put_number(fields, "tmsi", nas->identity.tmsi);
    put_number(fields, "voice_support", nas->voice_support);
    put_number(fields, "emergency_support", nas->emergency_support);
    put_number(fields, "emergency_fallback_support", nas->emergency_fallback);
    for (size_t i = 0; i < nas->number_count; i++)
        append(fields, "emergency_numbers", json_string(nas->numbers[i]));
    put_hex(fields, "rand", nas->challenge.rand, nas->has_rand ? sizeof nas->challenge.rand : 0);
    put_hex(fields, "autn", nas->challenge.autn, nas->has_autn ? sizeof nas->challenge.autn : 0);
    put_number(fields, "ciphering", nas->ciphering);
    put_number(fields, "integrity", nas->integrity);
}

static void describe_session(const struct nas_message *nas, json_t *fields)
{
    put_number(fields, "bearer", nas->bearer);
    put_number(fields, "transaction", nas->transaction);
    put_number(fields, "linked_bearer", nas->linked_bearer);
    if (nas->has_apn)
        json_object_set_new(fields, "apn", json_string(nas->apn));
    if (nas->asks_pcscf_ipv4)
        append(fields, "pcscf_request", json_string("IPv4"));
    if (nas->asks_pcscf_ipv6)
        append(fields, "pcscf_request", json_string("IPv6"));
    put_address(fields, "ipv4", &nas->ipv4);
    put_hex(fields, "ipv6_interface_id", nas->ipv6.bytes + 8, nas->ipv6.version ? 8 : 0);
    for (size_t i = 0; i < nas->pcscf_count; i++)
        append(fields, "pcscf", json_string(addr_ip(&nas->pcscfs[i]).text));
    for (size_t i = 0; i < nas->qci_count; i++)
        append(fields, "qci", json_integer(nas->qcis[i]));
}

json_t *signalling_describe(const struct signalling_message *message, const struct nas_message *nas)
{
    const struct ran_message *ran = &message->ran;
    json_t *fields =
        json_pack("{ss ss ss sI}", "protocol", signalling_protocol_names[ran->system], "message",
                  nas ? nas->name : ran->name, "from", ran->is_uplink ? "ue" : "network", "ue",
                  (json_int_t)message->ue.number);
    if (nas) {
        put_number(fields, "type", nas->type);
        put_string(fields, "inside", nas->inside);
        put_string(fields, "why", nas_obstacle_text(nas->obstacle));
        put_flag(fields, "malformed", nas->is_malformed);
        put_number(fields, "request_type", nas->request);
        put_string(fields, "request", nas_request_name(nas));
        put_number(fields, "cause", nas->cause);
        describe_mobility(nas, fields);
        describe_session(nas, fields);
    }
    describe_carrier(ran, fields);
    return fields;
}

static void add_value(const json_t *value, struct text *out)
{
    if (json_is_string(value))
        text_printf(out, " %s", json_string_value(value));
    else if (json_is_integer(value))
        text_printf(out, " %" JSON_INTEGER_FORMAT, json_integer_value(value));
}

void signalling_summarise(const json_t *fields, struct text *out)
{
    static const struct {
        const char *field, *label; /* without a label, the value speaks for itself */
    } shown[] = {{"malformed", "malformed"},
                 {"request", NULL},
                 {"establishment_cause", "RRC cause"},
                 {"identity_type", NULL},
                 {"cause", "cause"},
                 {"apn", "APN"},
                 {"pcscf_request", "asks for a P-CSCF:"},
                 {"ipv4", "address"},
                 {"ipv6_interface_id", "interface id"},
                 {"pcscf", "P-CSCF"},
                 {"qci", "QCI"},
                 {"emergency_support", "emergency support"},
                 {"emergency_numbers", "emergency numbers"},
                 {"ciphering", "ciphering"},
                 {"cs_fallback", "CS fallback"},
                 {"emergency_fallback", "emergency fallback"}};
    const bool is_5gs = string_is(json_string_value(json_object_get(fields, "protocol")), "ngap");
    const bool is_inside = json_object_get(fields, "inside");
    const char *separator = "";
    for (size_t i = 0; i < COUNT(shown); i++) {
        const char *field = shown[i].field, *label = shown[i].label;
        const json_t *value = json_object_get(fields, field), *item;
        size_t index;
        if (!value || (is_inside && string_is(field, "establishment_cause")))
            continue;
        if (is_5gs && (string_is(field, "apn") || string_is(field, "qci")))
            label = string_is(field, "apn") ? "DNN" : "5QI";
        text_printf(out, "%s%s", separator, label ? label : json_string_value(value));
        separator = ", ";
        add_value(string_is(field, "identity_type") ? json_object_get(fields, "identity")
                  : label                           ? value
                                                    : NULL,
                  out);
        json_array_foreach (value, index, item)
            add_value(item, out);
    }
}

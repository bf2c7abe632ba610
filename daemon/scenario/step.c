/* Reads one step. */
#include "bench/action.h"
#include "scenario/reader.h"

#include <string.h>

static const char *const methods[] = {"REGISTER", "SUBSCRIBE", "INVITE",  "ACK",     "PRACK",
                                      "UPDATE",   "BYE",       "CANCEL",  "MESSAGE", "OPTIONS",
                                      "INFO",     "NOTIFY",    "PUBLISH", "REFER"};

/* The values of `like`. For `expect` they choose the rules, for `send` the content. */
static const struct {
    enum step_kind kind;
    const char *method, *name;
    int meaning;
} likenesses[] = {
    {STEP_EXPECT, "REGISTER", "initial", FORM_REGISTER},
    {STEP_EXPECT, "REGISTER", "sec-agree", FORM_REGISTER},
    {STEP_EXPECT, "REGISTER", "giba", FORM_REGISTER},
    {STEP_EXPECT, "REGISTER", "challenge-answer", FORM_CHALLENGE_ANSWER},
    {STEP_EXPECT, "REGISTER", "refresh", FORM_REFRESH},
    {STEP_EXPECT, "REGISTER", "deregistration", FORM_DEREGISTER},
    {STEP_EXPECT, "SUBSCRIBE", "reg-event", FORM_SUBSCRIBE},
    {STEP_EXPECT, "INVITE", "ordinary", FORM_ORDINARY_INVITE},
    {STEP_EXPECT, "INVITE", "emergency", FORM_EMERGENCY_INVITE},
    {STEP_EXPECT, "INVITE", "anonymous", FORM_ANONYMOUS_INVITE},
    {STEP_EXPECT, "UPDATE", "emergency", FORM_EMERGENCY_UPDATE},
    {STEP_EXPECT, "MESSAGE", "delivery-report", FORM_DELIVERY_REPORT},
    {STEP_EXPECT, "MESSAGE", "sms", FORM_SUBMITTED_SMS},
    {STEP_EXPECT, "INVITE", "reinvite", FORM_UPDATE},
    {STEP_SEND, "answer to INVITE", "emergency", VARIANT_EMERGENCY},
    {STEP_SEND, "INVITE", "callback", VARIANT_CALLBACK},
    {STEP_SEND, "INVITE", "hold", VARIANT_HOLD},
    {STEP_SEND, "INVITE", "resume", VARIANT_RESUME},
    {STEP_SEND, "UPDATE", "hold", VARIANT_HOLD},
    {STEP_SEND, "UPDATE", "resume", VARIANT_RESUME},
    {STEP_SEND, "INFO", "location-request", VARIANT_LOCATION_REQUEST},
    {STEP_SEND, "INFO", "msd-request", VARIANT_MSD_REQUEST},
    {STEP_SEND, "INFO", "unsupported-data-request", VARIANT_UNSUPPORTED_DATA_REQUEST},
    {STEP_SEND, "NOTIFY", "terminated", VARIANT_TERMINATED},
    {STEP_SEND, "MESSAGE", "sms", VARIANT_DEFAULT},
    {STEP_SEND, "MESSAGE", "submit-report", VARIANT_SUBMIT_REPORT},
};

const char *const *step_keys(enum step_kind kind)
{
#define COMMON "step", "name", "if", "unless", "otherwise"
    static const char *const keys[STEP_KIND_COUNT][28] = {
        [STEP_UE] = {"ue", COMMON, "at", "after", "by", "on"},
        [STEP_EXPECT] = {"expect", COMMON, "at", "after", "on", "like", "to", "optional", "within",
                         "repeat-of", "check", "clause", "call", "window"},
        [STEP_SEND] = {"send", COMMON, "at", "after", "on", "like", "to", "expires", "reliable",
                       "headers", "content-type", "body", "call", "alternative-service", "contact",
                       "asserted-identity", "msd-ack", "preconditions"},
        [STEP_WAIT] = {"wait", COMMON},
        [STEP_LISTEN] = {"listen", COMMON},
        [STEP_FORBID] = {"forbid", COMMON, "on", "for", "until", "clause", "call"},
        [STEP_IGNORE] = {"ignore", COMMON, "on", "for", "until", "call"},
        [STEP_RADIO] = {"radio", COMMON, "clause", "nas"},
        [STEP_PARALLEL] = {"parallel", COMMON},
        [STEP_ONE_OF] = {"one-of", COMMON},
        [STEP_BEARER] = {"bearer", COMMON, "at", "after"},
        [STEP_CS_CALL] = {"cs-call", COMMON, "category", "clause"},
        [STEP_SEND_TEXT] = {"send-text", COMMON, "call"},
        [STEP_EXPECT_TEXT] = {"expect-text", COMMON, "call", "within", "clause"},
    };
#undef COMMON
    return keys[kind];
}

/* The nearest earlier step of that name. */
static bool find_step(const struct reader *reader, const struct node *node, const char *name,
                      int *index)
{
    const struct scenario *scenario = reader->scenario;
    const char *names[SCRIPT_MAX_STEPS];
    size_t count = 0;
    for (*index = (int)scenario->step_count - 2; *index >= 0; (*index)--) {
        if (string_is(scenario->steps[*index].name, name))
            return true;
        if (scenario->steps[*index].name)
            names[count++] = scenario->steps[*index].name;
    }
    return node_fail(node, reader->err, "no earlier step is named \"%s\"%s", name,
                     suggestion(names, count, name, "'").text);
}

/* "half-expiry", "NAME" or "NAME + 10s". */
static bool read_time(const struct reader *reader, const struct node *node, struct moment *moment)
{
    if (!node_text(node, &moment->text, reader->err))
        return false;
    moment->kind = string_is(node->text, "half-expiry") ? MOMENT_HALF_EXPIRY : MOMENT_FROM_STEP;
    if (moment->kind == MOMENT_HALF_EXPIRY)
        return true;
    const size_t length = strcspn(node->text, " +");
    const char *rest = node->text + length + strspn(node->text + length, " ");
    if (*rest &&
        (*rest != '+' || !parse_duration(rest + 1 + strspn(rest + 1, " "), &moment->offset)))
        return node_fail(node, reader->err,
                         "\"%s\" is no time such as \"registered + 10s\" or half-expiry",
                         node->text);
    return find_step(reader, node, su_strndup(reader->scenario->home, node->text, (isize_t)length),
                     &moment->anchor);
}

static bool read_moment(const struct reader *reader, const struct node *time,
                        const struct node *delay, struct moment *moment)
{
    if (time && delay)
        return node_fail(delay, reader->err, "a step has one time: %s or %s", time->key,
                         delay->key);
    if (delay)
        *moment = (struct moment){.kind = MOMENT_AFTER, .text = delay->text};
    return time ? read_time(reader, time, moment)
                : node_duration(delay, &moment->offset, reader->err);
}

static bool read_like(const struct reader *reader, const struct node *node, struct step *step,
                      const char *method, int *meaning)
{
    const char *names[COUNT(likenesses)];
    int meanings[COUNT(likenesses)];
    size_t count = 0;
    for (size_t i = 0; i < COUNT(likenesses); i++) {
        if (likenesses[i].kind == step->kind && string_is(likenesses[i].method, method)) {
            names[count] = likenesses[i].name;
            meanings[count++] = likenesses[i].meaning;
        }
    }
    int index = -1;
    if (node && !count)
        return node_fail(node, reader->err, "%s has only its default form, so it takes no `like`",
                         step->subject);
    if (!node_choice(node, names, count, &index, reader->err))
        return false;
    if (index >= 0) {
        step->like = names[index];
        *meaning = meanings[index];
    }
    return true;
}

static bool read_name(const struct reader *reader, const struct node *node, const struct step *step,
                      struct message_name *name)
{
    static const char *const sendable[] = {"NOTIFY", "MESSAGE", "OPTIONS", "BYE", "INFO",
                                           "INVITE", "UPDATE",  "PRACK",   "ACK", "CANCEL"};
    const bool sends = step->kind == STEP_SEND;
    const char *text = NULL;
    uint64_t status = 0;
    int index = 0;
    if (!node_text(node, &text, reader->err))
        return false;
    if (text[0] < '0' || text[0] > '9' || step_is_guard(step)) {
        name->method = text;
        return node_choice(node, sends ? sendable : methods,
                           sends ? COUNT(sendable) : COUNT(methods), &index, reader->err);
    }
    if (!sends && text[0] >= '1' && text[0] <= '6' && string_is(text + 1, "xx")) {
        /* 100 Trying says nothing of the UE. */
        *name = (struct message_name){NULL, (text[0] - '0') * 100 + (text[0] == '1'),
                                      (text[0] - '0') * 100 + 99};
        return true;
    }
    if (!node_number(node, 100, 699, &status, reader->err))
        return false;
    *name = (struct message_name){NULL, (int)status, (int)status};
    return true;
}

/* A method or a status, or a list of either. */
static bool read_names(const struct reader *reader, const struct node *list, struct step *step)
{
    step->name_count = node_length(list);
    if (step->name_count > (step->kind == STEP_SEND ? 1 : STEP_MAX_BRANCHES))
        return node_fail(list, reader->err, "%s takes at most %d", list->key,
                         step->kind == STEP_SEND ? 1 : STEP_MAX_BRANCHES);
    for (size_t i = 0; i < step->name_count; i++) {
        struct node item = *node_at(list, i);
        item.key = list->key;
        if (!read_name(reader, &item, step, &step->names[i]))
            return false;
        if (!step->names[i].method != !step->names[0].method)
            return node_fail(&item, reader->err,
                             "a list has either methods or statuses; use one-of for both");
        step->subject = i ? su_sprintf(reader->scenario->home, "%s or %s", step->subject, item.text)
                          : item.text;
    }
    step->status = step->names[0].least;
    return true;
}

static bool read_call(const struct reader *reader, const struct node *node, struct step *step)
{
    const char *name = NULL;
    if (!node)
        return true;
    if (!node_text(node, &name, reader->err) || !find_step(reader, node, name, &step->call))
        return false;
    return (string_is(reader->scenario->steps[step->call].subject, "INVITE") && !step->status) ||
           node_fail(node, reader->err,
                     "call names the step of an INVITE, and only a request takes it");
}

/* Links a response, or a repeat, to its request. */
static bool read_request(struct reader *reader, const struct node *node, const char *key,
                         struct step *step)
{
    const struct node *name = reader_get(reader, node, key);
    const enum step_kind wanted =
        step->kind == STEP_SEND || step->is_repeat ? STEP_EXPECT : STEP_SEND;
    const char *text = NULL;
    step->request = wanted == STEP_EXPECT ? reader->last_expected : reader->last_sent;
    if (name &&
        !(node_text(name, &text, reader->err) && find_step(reader, name, text, &step->request)))
        return false;
    const struct step *request =
        step->request == NO_STEP ? NULL : &reader->scenario->steps[step->request];
    if (!request || request->kind != wanted || request->status || request->is_repeat ||
        string_is(request->subject, "ACK"))
        return node_fail(node, reader->err, "%s %s needs an earlier `%s` of a request to refer to",
                         step_kind_names[step->kind], step->subject, step_kind_names[wanted]);
    return !step->is_repeat || string_is(request->subject, step->subject) ||
           node_fail(node, reader->err, "%s cannot repeat %s", step->subject, request->subject);
}

static bool read_message(struct reader *reader, const struct node *node, struct step *step)
{
    if (step->status)
        return read_request(reader, node, "to", step);
    return !reader_get(reader, node, "to") ||
           node_fail(node, reader->err, "only a response takes `to`");
}

static bool read_expect(struct reader *reader, const struct node *node, struct step *step)
{
    int form = FORM_COUNT;
    step->is_repeat = reader_get(reader, node, "repeat-of") != NULL;
    if (!read_message(reader, node, step) ||
        (step->is_repeat && !read_request(reader, node, "repeat-of", step)) ||
        !read_like(reader, reader_get(reader, node, "like"), step, step->subject, &form) ||
        !node_bool(reader_get(reader, node, "optional"), &step->optional, reader->err) ||
        !node_duration(reader_get(reader, node, "within"), &step->within, reader->err) ||
        !node_duration(reader_get(reader, node, "window"), &step->when.span, reader->err) ||
        !checks_read(reader, reader_get(reader, node, "check"), step))
        return false;
    if (step->when.span && step->when.kind == MOMENT_NONE)
        return node_fail(node, reader->err, "window needs `at` or `after`, from which it is open");
    step->form = (enum form)form;
    if (!step->status && !step->is_repeat && !string_is(step->subject, "ACK"))
        reader->last_expected = reader->last;
    return true;
}

static bool read_send(struct reader *reader, const struct node *node, struct step *step)
{
    int variant = VARIANT_DEFAULT;
    if (!read_message(reader, node, step))
        return false;
    const char *method =
        step->status ? reader->scenario->steps[step->request].subject : step->subject;
    if (!read_like(reader, reader_get(reader, node, "like"), step,
                   step->status ? su_sprintf(reader->scenario->home, "answer to %s", method)
                                : method,
                   &variant))
        return false;
    step->outgoing.variant = (enum variant)variant;
    if (!step->status && !string_is(step->subject, "ACK"))
        reader->last_sent = reader->last;
    return outgoing_read(reader, node, method, step);
}

static bool read_bearer_change(const struct reader *reader, const struct node *node,
                               struct step *step)
{
    int index = 0;
    const bool is_read =
        node_choice(node, bearer_change_names, BEARER_CHANGE_COUNT, &index, reader->err);
    step->bearer_change = (enum bearer_change)index;
    return is_read;
}

static bool read_cs_call(const struct reader *reader, const struct node *node, struct step *step)
{
    static const char *const kinds[] = {"emergency", "ordinary", "no-emergency"};
    const struct node *category = reader_get(reader, node, "category");
    uint8_t octet = 0;
    int index = 0;
    if (!node_choice(reader_get(reader, node, "cs-call"), kinds, COUNT(kinds), &index, reader->err))
        return false;
    if (category && (index != CS_CALL_EMERGENCY || !category->text ||
                     !(string_is(category->text, "0") || parse_hex(category->text, &octet, 1))))
        return node_fail(category, reader->err,
                         "an emergency call's category is one octet in hex, such as 0x02");
    step->cs_call = (enum cs_expectation)index;
    step->category = category ? octet : -1;
    return true;
}

static bool read_action(const struct reader *reader, const struct node *node,
                        const struct step *step)
{
    static const char *const completed_by_bench[] = {"dial", "send-sms", "send-sms emergency",
                                                     "set-location", "set-location moved"};
    struct action action;
    struct err cause;
    return name_index(completed_by_bench, COUNT(completed_by_bench), step->subject) >= 0 ||
           action_parse(step->subject, &action, &cause) ||
           node_fail(node, reader->err, "%s", cause.text);
}

static bool read_nas(const struct reader *reader, const struct node *node, struct step *step)
{
    int nas = NAS_STEP_NONE;
    const bool is_read = node_choice(node, nas_step_names, NAS_STEP_COUNT, &nas, reader->err);
    step->nas = (enum nas_step)nas;
    return is_read;
}

bool step_read(struct reader *reader, const struct node *node, struct step *step)
{
    const bool is_guard = step_is_guard(step);
    const bool names_messages = is_guard || step->kind == STEP_EXPECT || step->kind == STEP_SEND;
    const struct node *subject = reader_get(reader, node, step_kind_names[step->kind]);
    int bearer = BEARER_COUNT;
    if (!subject || subject->kind == NODE_MAP || !node_length(subject) ||
        (!subject->text && !names_messages))
        return node_fail(node, reader->err, "%s needs one value", step_kind_names[step->kind]);
    step->subject = subject->text;
    if ((names_messages && !read_names(reader, subject, step)) ||
        !read_call(reader, reader_get(reader, node, "call"), step) ||
        !node_choice(reader_get(reader, node, "on"), bearer_names, BEARER_COUNT, &bearer,
                     reader->err) ||
        !node_text(reader_get(reader, node, "clause"), &step->clause, reader->err) ||
        !read_moment(reader, reader_get(reader, node, is_guard ? "until" : "at"),
                     reader_get(reader, node, is_guard ? "for" : "after"), &step->when))
        return false;
    step->bearer = (enum bearer)bearer;
    switch (step->kind) {
    case STEP_UE:
        return read_action(reader, subject, step) &&
               read_moment(reader, reader_get(reader, node, "by"), NULL, &step->by);
    case STEP_BEARER:
        return read_bearer_change(reader, subject, step);
    case STEP_CS_CALL:
        return read_cs_call(reader, node, step);
    case STEP_EXPECT_TEXT:
        return node_duration(reader_get(reader, node, "within"), &step->within, reader->err);
    case STEP_EXPECT:
        return read_expect(reader, node, step);
    case STEP_SEND:
        return read_send(reader, node, step);
    case STEP_WAIT:
    case STEP_LISTEN:
        return read_moment(reader, NULL, subject, &step->when);
    case STEP_RADIO:
        return read_nas(reader, reader_get(reader, node, "nas"), step);
    default:
        return true;
    }
}

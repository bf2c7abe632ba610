#include "driver/cs_call.h"

static const struct ue_status *status_of(const struct cs_inquiry *inquiry)
{
    return &ue_link_state(inquiry->link)->status;
}

static enum reading has_cs_call(void *context, const struct ue_status *status)
{
    (void)context;
    if (!status->call)
        return READ_UNKNOWN;
    if (status->call != UE_CALL_DIALLING && status->call != UE_CALL_ACTIVE)
        return READ_NO;
    /* Without a domain, a call that is still being set up may be the one that the rig refused. */
    if (!status->domain)
        return status->call == UE_CALL_ACTIVE ? READ_UNKNOWN : READ_NO;
    return status->domain == DOMAIN_CS ? READ_YES : READ_NO;
}

static void conclude(const struct cs_inquiry *inquiry, enum cs_outcome outcome)
{
    struct err text;
    fail(&text, "the UE reports: %s", ue_status_describe(status_of(inquiry)).text);
    inquiry->done(inquiry->context, outcome, text.text);
}

static void on_operator(void *context, const char *failure)
{
    const struct cs_inquiry *inquiry = context;
    if (!failure)
        inquiry->done(inquiry->context, CS_CONFIRMED, "the operator confirmed it");
    else if (ue_link_was_denied(inquiry->link))
        inquiry->done(inquiry->context, CS_ABSENT, "the operator did not confirm it");
    else
        conclude(inquiry, CS_UNKNOWN);
}

static void ask_operator(struct cs_inquiry *inquiry)
{
    const struct cs_call *wanted = &inquiry->wanted;
    const struct action about = {.kind = ACTION_STATUS, .line = "confirm the CS call"};
    struct text question = {0};
    text_printf(&question,
                "Check on the radio tester that the UE has made an %s call in the CS domain",
                wanted->is_emergency ? "emergency" : "ordinary");
    if (wanted->is_emergency && wanted->category > 0)
        text_printf(&question, ", with the service category 0x%02x", (unsigned)wanted->category);
    else if (wanted->is_emergency && wanted->category == 0)
        text_puts(&question, ", without a service category");
    text_puts(&question, ".");
    if (!ue_link_ask(inquiry->link, &about, text_string(&question), on_operator, inquiry))
        conclude(inquiry, CS_UNKNOWN);
    text_free(&question);
}

static void on_read(void *context, enum reading reading)
{
    struct cs_inquiry *inquiry = context;
    const struct ue_status *status = status_of(inquiry);
    const struct cs_call *wanted = &inquiry->wanted;
    const bool needs_category = wanted->is_emergency && wanted->category >= 0;
    const bool differs =
        status->emergency == (wanted->is_emergency ? EMERGENCY_NO : EMERGENCY_YES) ||
        (needs_category && status->has_category && status->category != wanted->category);
    if (reading == READ_NO && (status->domain || status->call != UE_CALL_DIALLING))
        conclude(inquiry, CS_ABSENT);
    else if (reading == READ_YES && differs)
        conclude(inquiry, CS_CONTRADICTED);
    else if (reading == READ_YES && status->emergency && (!needs_category || status->has_category))
        conclude(inquiry, CS_CONFIRMED);
    else
        ask_operator(inquiry);
}

void cs_inquire(struct cs_inquiry *inquiry)
{
    const struct driver_setup *setup = &ue_link_state(inquiry->link)->setup;
    /* A fast run still leaves the reference UE's timers their real seconds. */
    const usec_t timeout = setup->bench->driver.timeout;
    const usec_t least = timeout < 4 * SECOND ? timeout : 4 * SECOND;
    const usec_t scaled = timeout / clock_speed(setup->clock);
    const usec_t limit = scaled > least ? scaled : least;
    ue_link_await(inquiry->link, &(struct wait){TOPIC_CALL | TOPIC_DOMAIN, 0, limit, has_cs_call,
                                                on_read, inquiry});
}

/* What `doctor` asks a bench's device. It runs no hook, and the only action is `status`. */
#include "cli/doctor.h"

#include "driver/driver.h"
#include "run/host.h"

#include <event2/event.h>
#include <string.h>

struct visit {
    struct event_base *loop;
    struct driver *driver;
    struct err failure;
};

static void on_stopped(void *context)
{
    event_base_loopbreak(((struct visit *)context)->loop);
}

static void on_acted(void *context)
{
    driver_stop(((struct visit *)context)->driver, on_stopped, context);
}

static void on_failed(void *context, const char *why)
{
    fail(&((struct visit *)context)->failure, "%s", why);
    on_acted(context);
}

/* False if it cannot even be opened. */
static bool read_status(const struct bench *bench, struct ue_status *status, struct err *err)
{
    struct bench quiet = *bench;
    memset((void *)quiet.driver.hooks, 0, sizeof quiet.driver.hooks);
    struct visit visit = {.loop = host_new_loop()};
    struct clock *clock = clock_new(visit.loop, 1);
    const struct driver_setup setup = {
        .bench = &quiet, .clock = clock, .access = bench->access, .ipsec = IPSEC_USER};
    visit.driver = driver_open(
        &setup, &(struct driver_handlers){.acted = on_acted, .failed = on_failed}, &visit, err);
    const bool is_open = visit.driver != NULL;
    if (is_open) {
        driver_act(visit.driver, action_names[ACTION_STATUS]);
        event_base_dispatch(visit.loop);
        *status = *driver_status(visit.driver);
        if (visit.failure.text[0])
            status->trouble = visit.failure;
    }
    driver_free(visit.driver);
    clock_free(clock);
    event_base_free(visit.loop);
    return is_open;
}

static bool has_plmn(const struct subscriber *subscriber, const char *plmns)
{
    char *plmn = alloc_printf("%s%s", subscriber->mcc, subscriber->mnc);
    const bool has = strstr(plmns, plmn) != NULL;
    free(plmn);
    return has;
}

static void check_sim(struct checkup *checkup, const struct bench *bench,
                      const struct ue_status *status)
{
    const struct subscriber *subscriber = &bench->subscriber;
    const char *const other_card = "put the test SIM in, or correct `subscriber` and `plmn`";
    if (status->sim == SIM_ABSENT || status->sim == SIM_LOCKED)
        checkup_tell(checkup, HEALTH_PROBLEM, "put the test SIM in, and turn its PIN off",
                     "bench %s: the SIM is %s", bench->name, ue_sim_names[status->sim]);
    else if (status->imsi[0])
        checkup_tell(checkup,
                     string_is(status->imsi, subscriber->imsi) ? HEALTH_OK : HEALTH_PROBLEM,
                     other_card, "bench %s: the SIM has the IMSI %s, and the bench %s", bench->name,
                     status->imsi, subscriber->imsi);
    else if (strpbrk(status->plmn, "0123456789"))
        checkup_tell(
            checkup, has_plmn(subscriber, status->plmn) ? HEALTH_OK : HEALTH_PROBLEM, other_card,
            "bench %s: the SIM is of the PLMN %s, and the bench of %s%s; Android keeps the "
            "rest of the IMSI from the shell",
            bench->name, status->plmn, subscriber->mcc, subscriber->mnc);
    else
        checkup_tell(checkup, HEALTH_NOTE, "compare the card with `subscriber` yourself",
                     "bench %s: the SIM's IMSI cannot be read", bench->name);
}

void checkup_device(struct checkup *checkup, const struct bench *bench)
{
    static const char *const remedies[DRIVER_ADB + 1] = {
        [DRIVER_PROGRAM] = "it may need the bearers, which exist only during a run",
        [DRIVER_AT] =
            "a modem has several ports, of which one or two take AT; check `device` and `baud`",
        [DRIVER_ADB] = "`adb devices` must list the phone; allow USB debugging on its screen"};
    const enum driver_kind kind = bench->driver.kind;
    struct ue_status status = {0};
    struct err err;
    if (bench->is_virtual || !remedies[kind])
        return;
    if (!read_status(bench, &status, &err)) {
        checkup_tell(checkup, HEALTH_PROBLEM,
                     "wait for a run that uses it; keep ModemManager off the device with the udev "
                     "rule ENV{ID_MM_DEVICE_IGNORE}=\"1\"; join the group dialout",
                     "bench %s: %s", bench->name, err.text);
        return;
    }
    if (status.trouble.text[0]) {
        checkup_tell(checkup, kind == DRIVER_PROGRAM ? HEALTH_NOTE : HEALTH_PROBLEM, remedies[kind],
                     "bench %s: %s", bench->name, status.trouble.text);
        return;
    }
    checkup_tell(checkup, status.service && status.call ? HEALTH_OK : HEALTH_NOTE,
                 "what it cannot read back is taken on trust, after the driver's `settle` time",
                 "bench %s: %s%s%s reports: %s", bench->name,
                 status.model[0] ? status.model : "the UE", status.firmware[0] ? ", " : "",
                 status.firmware, ue_status_describe(&status).text);
    check_sim(checkup, bench, &status);
    if (status.obstacle[0])
        checkup_tell(checkup, HEALTH_PROBLEM,
                     "change the device, or the bench's `numbers` or the driver's `commands`",
                     "bench %s: %s", bench->name, status.obstacle);
    if (ue_status_has_call(&status))
        checkup_tell(checkup, HEALTH_PROBLEM, "end it, unless a run is going on",
                     "bench %s: the UE is in a call", bench->name);
}

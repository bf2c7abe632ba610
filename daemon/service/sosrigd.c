/* The daemon. */
#include "base/signals.h"
#include "run/host.h"
#include "run/status.h"
#include "service/listener.h"
#include "service/notify.h"
#include "service/server.h"

#include <event2/event.h>
#include <getopt.h>
#include <signal.h>
#include <sys/stat.h>
#include <unistd.h>

#define USAGE                                                                                      \
    "Usage: sosrigd [OPTION...]\n"                                                                 \
    "Owns the benches, and runs cases for `sosrig`. SIGHUP reloads the configuration.\n\n"         \
    "  --config FILE    /etc/sosrig/sosrig.yaml; without that, one virtual bench\n"                \
    "  --scenarios DIR  the lab's own cases; /etc/sosrig/scenarios\n"                              \
    "  --state DIR      results and SQN; /var/lib/sosrig\n"                                        \
    "  --socket PATH    /run/sosrig/control\n"                                                     \
    "  --group NAME     who may use the socket; sosrig\n"

enum setting { CONFIG, SCENARIOS, STATE, SOCKET, GROUP, HELP, VERSION, SETTING_COUNT };

struct daemon {
    const char *settings[SETTING_COUNT];
    struct event_base *loop;
    struct service service;
    struct server *server;
    struct notifier *notifier;
    struct signals *signals;
    bool is_stopping;
};

static struct config *load_config(const struct daemon *daemon, struct err *err)
{
    struct config *config = host_load_config(daemon->settings[CONFIG], err);
    if (config && daemon->settings[SCENARIOS]) {
        free(config->scenarios);
        config->scenarios = alloc_string(daemon->settings[SCENARIOS]);
    }
    return config;
}

static void reload(struct daemon *daemon)
{
    struct err err;
    notifier_reloading(daemon->notifier);
    struct config *config = load_config(daemon, &err);
    if (config) {
        config_release(daemon->service.config);
        daemon->service.config = config;
        complain(STATUS_OK, "configuration reloaded; benches: %zu", config->bench_count);
    } else {
        complain(STATUS_USAGE, "the earlier configuration stays: %s", err.text);
    }
    notifier_send(daemon->notifier, config ? "READY=1\nSTATUS=Ready"
                                           : "READY=1\nSTATUS=The new configuration was refused");
}

static void on_signal(void *context, int number)
{
    struct daemon *daemon = context;
    if (daemon->is_stopping)
        return;
    if (number == SIGHUP) {
        reload(daemon);
        return;
    }
    daemon->is_stopping = true;
    notifier_send(daemon->notifier, "STOPPING=1");
    queue_shut_down(daemon->service.queue);
}

static void on_event(void *context, unsigned run, struct span line, bool is_last)
{
    server_tell(((struct daemon *)context)->server, run, line, is_last);
}

static void on_emptied(void *context)
{
    const struct daemon *daemon = context;
    if (daemon->is_stopping)
        event_base_loopbreak(daemon->loop);
}

static bool open_all(struct daemon *daemon, struct err *err)
{
    static const struct queue_handlers handlers = {on_event, on_emptied};
    struct service *service = &daemon->service;
    const char *const *settings = daemon->settings;
    const char *state = host_state(settings[STATE] ? settings[STATE] : service->config->state);
    if (!host_require_privileges(err) || !(service->store = store_open(state, err)))
        return false;
    service->queue = queue_open(daemon->loop, service->store, state, &handlers, daemon);
    const int listener = listener_open(host_socket(settings[SOCKET]), settings[GROUP], err);
    if (listener >= 0)
        daemon->server = server_open(daemon->loop, listener, service);
    return listener >= 0;
}

static void close_all(struct daemon *daemon)
{
    if (daemon->server)
        unlink(host_socket(daemon->settings[SOCKET]));
    queue_free(daemon->service.queue);
    server_close(daemon->server);
    store_close(daemon->service.store);
    config_release(daemon->service.config);
    signals_free(daemon->signals);
    notifier_close(daemon->notifier);
    event_base_free(daemon->loop);
}

static enum status serve(struct daemon *daemon)
{
    struct err err;
    daemon->service.config = load_config(daemon, &err);
    if (!daemon->service.config)
        return complain(STATUS_USAGE, "%s", err.text);
    daemon->loop = host_new_loop();
    signal(SIGHUP, SIG_DFL);
    daemon->signals = signals_watch(daemon->loop, on_signal, daemon);
    daemon->notifier = notifier_open(daemon->loop);
    const bool is_open = open_all(daemon, &err);
    if (is_open) {
        complain(STATUS_OK, SOSRIG_VERSION " is ready at %s; benches: %zu",
                 host_socket(daemon->settings[SOCKET]), daemon->service.config->bench_count);
        notifier_send(daemon->notifier, "READY=1\nSTATUS=Ready");
        event_base_dispatch(daemon->loop);
    }
    close_all(daemon);
    return is_open ? STATUS_OK : complain(STATUS_TROUBLE, "%s", err.text);
}

int main(int count, char **words)
{
    static const struct option options[] = {{"config", required_argument, NULL, CONFIG},
                                            {"scenarios", required_argument, NULL, SCENARIOS},
                                            {"state", required_argument, NULL, STATE},
                                            {"socket", required_argument, NULL, SOCKET},
                                            {"group", required_argument, NULL, GROUP},
                                            {"help", no_argument, NULL, HELP},
                                            {"version", no_argument, NULL, VERSION},
                                            {0}};
    struct daemon daemon = {0};
    int setting;
    while ((setting = getopt_long(count, words, "", options, NULL)) >= 0 && setting < SETTING_COUNT)
        daemon.settings[setting] = optarg ? optarg : "";
    if (setting >= 0 || optind < count) {
        fputs(USAGE, stderr);
        return STATUS_USAGE;
    }
    if (!daemon.settings[HELP] && !daemon.settings[VERSION])
        return (int)serve(&daemon);
    fputs(daemon.settings[HELP] ? USAGE : "sosrigd " SOSRIG_VERSION "\n", stdout);
    return STATUS_OK;
}

/* Targets for the files and requests that users give. */
#include "base/file.h"
#include "bench/config.h"
#include "packet/esp_sa_cipher.h"
#include "report/junit.h"
#include "report/page.h"
#include "report/report.h"
#include "run/plan.h"
#include "run/replay.h"
#include "tests/fuzz/targets.h"

#include <libxml/parser.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* Targets run from the top of the tree. */
static const char *const scenario_folders[] = {"scenarios", NULL};

void fuzz_scenario(struct span input)
{
    struct err err = {0};
    struct text description = {0};
    struct scenario *scenario = scenario_load("fuzz.yaml", input, scenario_folders, &err);
    REQUIRE(scenario || strstr(err.text, ".yaml"));
    if (!scenario) {
        scenario_validate("fuzz.yaml", input, scenario_folders, &err);
        return;
    }
    scenario_describe(scenario, &description);
    REQUIRE(!strchr(text_string(&description), '\033') && !strchr(scenario_id(scenario), '/'));
    text_free(&description);
    scenario_free(scenario);
}

/* A request, and the plan that the daemon would make of it. */
void fuzz_control(struct span input)
{
    struct err err;
    struct request request;
    if (request_parse(input, &request, &err) && request.operation == OP_RUN) {
        struct config *config = config_default();
        config->scenarios = alloc_string("scenarios");
        struct plan *plan = plan_make(&request, config, NULL, &err);
        for (size_t i = 0; plan && i < plan->job_count; i++)
            REQUIRE(!strchr(plan->jobs[i].folder, '/') && plan->jobs[i].folder[0] != '.');
        plan_free(plan);
        config_release(config);
    }
    request_free(&request);
}

static const struct scenario *shipped_case(size_t number)
{
    static const char *const ids[] = {"19.1.1", "19.3.1", "19.4.1", "19.4.5", "19.5.6", "19.5.8"};
    static struct scenario *loaded[COUNT(ids)];
    const size_t index = number % (COUNT(ids) + 1);
    if (index == COUNT(ids))
        return NULL;
    if (!loaded[index]) {
        char *path = alloc_printf("scenarios/%s.yaml", ids[index]);
        struct text content = {0};
        REQUIRE(file_read(path, DOCUMENT_MAX_SIZE, &content, NULL));
        loaded[index] = scenario_load(path, text_span(&content), scenario_folders, NULL);
        REQUIRE(loaded[index] != NULL);
        text_free(&content);
        free(path);
    }
    return loaded[index];
}

/* A capture file, through to its verdicts. Two bytes after it
 * pick the case and whether K is known. Without K, null encryption goes unverified, so
 * that mutations reach the SIP inside. */
void fuzz_capture(struct span input)
{
    if (input.size < 2)
        return;
    const int fd = memfd_create("capture", 0);
    char path[32];
    struct bench bench = bench_default(4);
    struct err err;
    REQUIRE(write(fd, input.data, input.size - 2) == (ssize_t)input.size - 2);
    snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
    bench.subscriber.secret.k[0] ^= input.data[input.size - 1] & 1;
    const struct replay_setup setup = {.captures = (const char *[]){path},
                                       .capture_count = 1,
                                       .scenario = shipped_case(input.data[input.size - 2]),
                                       .bench = &bench};
    json_t *outcome = replay_capture(&setup, &err);
    REQUIRE(!outcome || json_array_size(json_object_get(outcome, "cases")) > 0);
    json_decref(outcome);
    close(fd);
}

void fuzz_keys(struct span input)
{
    struct esp_sa_table table = {0};
    struct err err;
    REQUIRE(esp_sa_parse("esp_sa", input, &table, &err) || strstr(err.text, "esp_sa:"));
    for (size_t i = 0; i < table.count && i < 4; i++) {
        struct esp_sa_context *context = esp_sa_context_new(&table.entries[i]);
        struct ip_packet packet = {.source.version = 4, .destination.version = 4, .payload = input};
        uint8_t *out = alloc_zeroed(input.size);
        esp_sa_matches(&table.entries[i], &(struct sa_selector){.source.version = 4});
        esp_sa_decrypt(context, &packet, out);
        esp_sa_context_free(context);
        free(out);
    }
    esp_sa_free(&table);
}

void fuzz_config(struct span input)
{
    struct err err = {0};
    struct config *config = config_parse("fuzz.yaml", input, NULL, &err);
    REQUIRE(config ? config->bench_count > 0 : strstr(err.text, "fuzz.yaml") != NULL);
    if (config)
        config_release(config);
}

/* Whatever a report says, the XML is well formed and the page gains no script. */
void fuzz_report(struct span input)
{
    json_t *report = json_loadb((const char *)input.data, input.size, 0, NULL);
    struct text out = {0};
    if (!report)
        return;
    REQUIRE(junit_write(report, &out));
    xmlDoc *document = xmlReadMemory(out.data, (int)out.size, NULL, NULL, XML_PARSE_NONET);
    REQUIRE(document != NULL);
    xmlFreeDoc(document);
    json_t *changes = report_diff(report, NULL);
    report_diff_describe(changes, &out);
    REQUIRE(!memchr(out.data, '\033', out.size));
    text_clear(&out);
    REQUIRE(page_write(report, &out) && !strstr(out.data, "<script"));
    json_decref(changes);
    json_decref(report);
    text_free(&out);
}

/* Targets for the files and requests that users give. */
#include "bench/config.h"
#include "evidence/junit.h"
#include "evidence/page.h"
#include "evidence/report.h"
#include "tests/fuzz/targets.h"

#include <libxml/parser.h>
#include <string.h>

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

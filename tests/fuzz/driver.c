/* What a driver, a modem or a phone says about the UE. */
#include "driver/android_dumps.h"
#include "driver/at_answers.h"
#include "tests/fuzz/targets.h"

#include <string.h>

static void require_printable(const struct ue_status *status)
{
    const struct err words = ue_status_describe(status);
    const char *const texts[] = {words.text, status->model, status->firmware, status->imsi};
    for (size_t i = 0; i < COUNT(texts); i++)
        REQUIRE(!strpbrk(texts[i], "\033\r\n"));
}

void fuzz_status(struct span input)
{
    static const char *const commands[] = {"AT+CLCC", "AT+CLCCS", "AT+CGMM", "AT+CPIN?"};
    char *text = alloc_copy(input.data, input.size);
    struct at_reading reading = {0};
    struct ue_status program = {0}, phone = {0};
    for (size_t i = 0; i < COUNT(commands); i++) {
        at_take_answer(&reading, commands[i], text, "OK");
        at_take_answer(&reading, commands[i], "", text);
    }
    ue_status_parse(text, &program);
    android_read_registry(text, "112", &phone);
    android_read_telecom(text, &phone);
    android_read_properties(text, &phone);
    require_printable(&reading.status);
    require_printable(&program);
    require_printable(&phone);
    free(text);
}

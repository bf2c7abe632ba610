#include "base/suggest.h"
#include "bench/action.h"

#include <criterion/criterion.h>
#include <string.h>

Test(suggest, only_related_words_are_offered)
{
    static const char *const names[] = {"steps", NULL,        "title", "--jobs",
                                        "--ip",  "sdp.codec", "id"};
    static const char *const ways[][2] = {
        {"stpes", "; did you mean steps?"},
        {"TITEL", "; did you mean title?"},
        {"--job", "; did you mean --jobs?"},
        {"codec", "; did you mean sdp.codec?"},
        {"sdp", "; did you mean sdp.codec?"},
        {"--go", "; the choices: steps, title, --jobs, --ip, sdp.codec, id"},
        {"colour", "; the choices: steps, title, --jobs, --ip, sdp.codec, id"},
        {"", "; the choices: steps, title, --jobs, --ip, sdp.codec, id"},
    };
    for (size_t i = 0; i < COUNT(ways); i++) {
        const struct err offer = suggestion(names, COUNT(names), ways[i][0], "");
        cr_expect_str_eq(offer.text, ways[i][1], "%s: %s", ways[i][0], offer.text);
    }
    const struct err none = suggestion(names, 0, "x", "");
    cr_expect_str_empty(none.text);
}

Test(suggest, an_action_that_lacks_a_word_gets_those_that_complete_it)
{
    struct action action;
    struct err err;
    cr_assert(!action_parse("set-state", &action, &err));
    cr_expect(strstr(err.text, "'set-state no-ims'") && !strstr(err.text, "location"), "%s",
              err.text);
    cr_assert(!action_parse("set-state noims", &action, &err));
    cr_expect(strstr(err.text, "mean 'set-state no-ims'?"), "%s", err.text);
    cr_assert(!action_parse("dail 112", &action, &err));
    cr_expect(strstr(err.text, "mean 'dial'?"), "%s", err.text);
    cr_assert(!action_parse("reboot", &action, &err));
    cr_expect(!strstr(err.text, "did you mean"), "%s", err.text);
}

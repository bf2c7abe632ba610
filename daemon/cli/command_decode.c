/* `decode`: prints what some bytes mean, and gives no verdict. */
#include "cli/commands.h"

#include "base/document.h"
#include "cli/screen.h"

static const struct {
    const char *name;
    enum status (*run)(const struct arguments *arguments);
} subjects[] = {
    {"msd", command_decode_msd},
    {"signalling", command_decode_signalling},
};

enum status command_decode(const struct arguments *arguments)
{
    struct arguments rest = *arguments;
    const char *names[COUNT(subjects)];
    rest.words++;
    rest.count--;
    for (size_t i = 0; i < COUNT(subjects); i++) {
        names[i] = subjects[i].name;
        if (string_is(arguments->words[0], names[i]))
            return subjects[i].run(&rest);
    }
    return complain(STATUS_USAGE, "decode knows no '%s'%s", arguments->words[0],
                    suggestion(names, COUNT(names), arguments->words[0], "'").text);
}

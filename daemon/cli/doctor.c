#include "cli/doctor.h"

#include "cli/commands.h"
#include "cli/screen.h"

void checkup_tell(struct checkup *checkup, enum health health, const char *remedy,
                  const char *format, ...)
{
    static const char *const words[] = {"ok", "note", "PROBLEM"};
    static const enum colour colours[] = {COLOUR_GREEN, COLOUR_YELLOW, COLOUR_RED};
    struct text finding = {0}, out = {0};
    va_list args;
    va_start(args, format);
    text_vprintf(&finding, format, args);
    va_end(args);
    checkup->problems += health == HEALTH_PROBLEM;
    paint(&out, colours[health], "%-8s", words[health]);
    paint(&out, COLOUR_NONE, " %s", text_string(&finding));
    if (health != HEALTH_OK && remedy) {
        text_puts(&out, "\n");
        paint(&out, COLOUR_NONE, "%9sRemedy: %s", "", remedy);
    }
    text_puts(&out, "\n");
    print_text(&out);
    text_free(&finding);
}

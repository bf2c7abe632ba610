#include "base/err.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static void describe(struct err *err, const char *cause, const char *format, va_list args)
{
    if (!err)
        return;
    struct err whole;
    vsnprintf(whole.text, sizeof whole.text, format, args);
    const size_t used = strlen(whole.text);
    if (cause && used + 3 < sizeof whole.text)
        snprintf(whole.text + used, sizeof whole.text - used, ": %.*s",
                 (int)(sizeof whole.text - used - 3), cause);
    *err = whole;
}

bool fail(struct err *err, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    describe(err, NULL, format, args);
    va_end(args);
    return false;
}

bool fail_errno(struct err *err, const char *format, ...)
{
    const int cause = errno;
    va_list args;
    va_start(args, format);
    describe(err, strerror(cause), format, args);
    va_end(args);
    errno = cause;
    return false;
}

bool fail_within(struct err *err, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    describe(err, err ? err->text : NULL, format, args);
    va_end(args);
    return false;
}

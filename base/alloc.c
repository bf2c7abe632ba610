#include "base/alloc.h"

#include <dlfcn.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { EXIT_TROUBLE = 3 };

static const char *file_being_read;

void alloc_is_for(const char *file)
{
    file_being_read = file;
}

static void *checked(void *memory)
{
    if (memory)
        return memory;
    fputs("sosrig: out of memory", stderr);
    if (file_being_read) {
        fputs(": too little is at hand to read ", stderr);
        fputs(file_being_read, stderr);
    }
    fputs("\n", stderr);
    _exit(EXIT_TROUBLE);
}

#if defined(__has_feature)
#if __has_feature(address_sanitizer)
#define HAS_SANITIZER
#endif
#elif defined(__SANITIZE_ADDRESS__)
#define HAS_SANITIZER
#endif

/* Sofia-SIP has no hook for its allocations, so the program's own malloc stands before the C
 * library's, for every library. ASan does the same by itself. */
#ifndef HAS_SANITIZER
void *malloc(size_t size)
{
    static void *(*next)(size_t);
    if (!next)
        *(void **)&next = dlsym(RTLD_NEXT, "malloc");
    return checked(next(size));
}

void *calloc(size_t nmemb, size_t size)
{
    static void *(*next)(size_t, size_t);
    if (!next)
        *(void **)&next = dlsym(RTLD_NEXT, "calloc");
    return checked(next(nmemb, size));
}

void *realloc(void *ptr, size_t size)
{
    static void *(*next)(void *, size_t);
    if (!next)
        *(void **)&next = dlsym(RTLD_NEXT, "realloc");
    void *memory = next(ptr, size);
    return size ? checked(memory) : memory;
}
#endif

void *alloc_zeroed(size_t size)
{
    return checked(calloc(1, size ? size : 1));
}

void *alloc_resize(void *array, size_t count, size_t item_size)
{
    return checked(reallocarray(array, count ? count : 1, item_size));
}

void *alloc_copy(const void *bytes, size_t size)
{
    char *copy = checked(malloc(size + 1));
    if (size)
        memcpy(copy, bytes, size);
    copy[size] = '\0';
    return copy;
}

char *alloc_string(const char *string)
{
    return alloc_copy(string, strlen(string));
}

char *alloc_printf(const char *format, ...)
{
    char *string = NULL;
    va_list args;
    va_start(args, format);
    const int length = vasprintf(&string, format, args);
    va_end(args);
    return checked(length < 0 ? NULL : string);
}

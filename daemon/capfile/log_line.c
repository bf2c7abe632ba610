#include "capfile/log_line.h"

#include <ctype.h>
#include <string.h>
#include <time.h>

/* What a logger says stands near the start of its line. */
enum { LONGEST_PREFIX = 256, LAST_YEAR = 2100 };

struct span log_take_line(struct span *rest)
{
    size_t size = 0;
    while (size < rest->size && rest->data[size] != '\r' && rest->data[size] != '\n')
        size++;
    const struct span line = {rest->data, size};
    const size_t left = rest->size - size;
    size += left >= 3 && memcmp(rest->data + size, "\r\r\n", 3) == 0 ? 3
            : left >= 2 && memcmp(rest->data + size, "\r\n", 2) == 0 ? 2
                                                                     : left > 0;
    *rest = (struct span){rest->data + size, rest->size - size};
    return line;
}

bool log_clean(struct span text, struct text *out)
{
    if (!text.size || memchr(text.data, '\0', text.size) ||
        (!memmem(text.data, text.size, "\033[", 2) && !memmem(text.data, text.size, "\xc2\xa0", 2)))
        return false;
    for (const uint8_t *at = text.data, *end = at + text.size; at < end; at++) {
        if (end - at >= 2 && memcmp(at, "\033[", 2) == 0) {
            for (at += 2; at < end && (isdigit(*at) || *at == ';'); at++)
                continue;
            if (at == end)
                break;
        } else if (end - at >= 2 && memcmp(at, "\xc2\xa0", 2) == 0) {
            text_add(out, " ", 1);
            at++;
        } else {
            text_add(out, at, 1);
        }
    }
    return true;
}

struct span log_trim(struct span line)
{
    static const char status[] = "SIP/2.0 200";
    size_t size = line.size;
    while (size && isblank(line.data[size - 1]))
        size--;
    /* SDP's empty session name and an empty reason phrase each need one. */
    const bool needs_blank = (size == 2 && memcmp(line.data, "s=", 2) == 0) ||
                             (size == strlen(status) && memcmp(line.data, status, 8) == 0);
    return (struct span){line.data, size + (needs_blank && size < line.size)};
}

bool log_is_blank(struct span line)
{
    return !log_trim(line).size;
}

static void copy_start(struct span line, char start[LONGEST_PREFIX])
{
    const size_t size = line.size < LONGEST_PREFIX ? line.size : LONGEST_PREFIX - 1;
    memcpy(start, line.data, size);
    start[size] = '\0';
}

/* Digits stand for themselves in `text`, and as '0' in the pattern. */
static bool fits(const char *text, const char *pattern)
{
    for (; *pattern; pattern++, text++)
        if (*pattern == '0' ? !isdigit((uint8_t)*text) : *text != *pattern)
            return false;
    return true;
}

static bool ends_with_version(struct span line)
{
    static const char version[] = " SIP/2.0";
    while (line.size && (isblank(line.data[line.size - 1]) || line.data[line.size - 1] == '.'))
        line.size--;
    return line.size > strlen(version) &&
           memcmp(line.data + line.size - strlen(version), version, strlen(version)) == 0;
}

/* A word in capitals, then a URI's scheme. */
static bool starts_request(const char *text)
{
    const size_t method = strspn(text, "ABCDEFGHIJKLMNOPQRSTUVWXYZ");
    const char *uri = text + method + strspn(text + method, " <");
    return method >= 3 && text[method] == ' ' &&
           (!strncasecmp(uri, "sip:", 4) || !strncasecmp(uri, "sips:", 5) ||
            !strncasecmp(uri, "tel:", 4) || !strncasecmp(uri, "urn:", 4));
}

bool log_find_start_line(struct span line, size_t *column)
{
    char start[LONGEST_PREFIX];
    if (!line.size || !memmem(line.data, line.size, "SIP/2.0", 7))
        return false;
    copy_start(line, start);
    const bool is_request = ends_with_version(line);
    for (*column = 0; start[*column]; ++*column)
        if ((!*column || !isalnum((uint8_t)start[*column - 1])) &&
            (is_request ? starts_request(start + *column) : fits(start + *column, "SIP/2.0 000")))
            return true;
    *column = strspn(start, " \t");
    return is_request && isupper((uint8_t)start[*column]) &&
           !log_is_header((struct span){line.data + *column, line.size - *column});
}

bool log_is_header(struct span line)
{
    size_t at = 0;
    while (at < line.size && (isalnum(line.data[at]) || line.data[at] == '-'))
        at++;
    while (at && at < line.size && line.data[at] == ' ')
        at++;
    return at && at < line.size && line.data[at] == ':' && isalpha(line.data[0]);
}

static int number_at(const char *text, size_t digits)
{
    int number = 0;
    for (size_t i = 0; i < digits; i++)
        number = number * 10 + (text[i] - '0');
    return number;
}

/* Seconds since 1970 at the start of the day, or 0. */
static int64_t day_before(const char *start, const char *time)
{
    const size_t length = strlen("0000-00-00 ");
    if ((size_t)(time - start) < length)
        return 0;
    const char *date = time - length;
    if (!fits(date, "0000-00-00") && !fits(date, "0000/00/00"))
        return 0;
    struct tm parts = {.tm_year = number_at(date, 4) - 1900,
                       .tm_mon = number_at(date + 5, 2) - 1,
                       .tm_mday = number_at(date + 8, 2)};
    return parts.tm_year > 70 && parts.tm_year < LAST_YEAR - 1900 ? timegm(&parts) : 0;
}

bool log_find_time(struct span line, usec_t *at)
{
    char start[LONGEST_PREFIX];
    copy_start(line, start);
    for (const char *time = start; *time; time++) {
        if (!fits(time, "00:00:00") || (time > start && time[-1] == ':'))
            continue;
        const int hours = number_at(time, 2), minutes = number_at(time + 3, 2);
        const int seconds = number_at(time + 6, 2);
        if (hours > 23 || minutes > 59 || seconds > 60)
            continue;
        *at = (day_before(start, time) + hours * 3600 + minutes * 60 + seconds) * SECOND;
        const char *digit = time[8] && strchr(".,:", time[8]) ? time + 9 : "";
        for (usec_t unit = SECOND / 10; unit && isdigit((uint8_t)*digit); unit /= 10)
            *at += (*digit++ - '0') * unit;
        return true;
    }
    return false;
}

static bool parse_endpoint(char *word, struct addr *addr)
{
    uint64_t port = 0;
    size_t at = strlen(word);
    if (at && word[at - 1] == ':')
        word[--at] = '\0';
    while (at && isdigit((uint8_t)word[at - 1]))
        at--;
    if (!at || !strchr(":.", word[at - 1]) || !parse_number(word + at, UINT16_MAX, &port))
        return false;
    word[at - 1] = '\0';
    if (!addr_parse(word, addr))
        return false;
    addr->port = (uint16_t)port;
    return true;
}

bool log_find_addresses(struct span line, struct addr *source, struct addr *destination)
{
    char start[LONGEST_PREFIX], *position = NULL, *before = NULL;
    struct addr from, to;
    copy_start(line, start);
    char *word = strtok_r(start, " \t", &position);
    for (; word && !string_is(word, "->") && !string_is(word, ">");
         word = strtok_r(NULL, " \t", &position))
        before = word;
    char *after = word && before ? strtok_r(NULL, " \t", &position) : NULL;
    if (!after || !parse_endpoint(before, &from) || !parse_endpoint(after, &to))
        return false;
    *source = from;
    *destination = to;
    return true;
}

#include "ue/edit.h"

#include "sip/fields.h"
#include "sip/params.h"

#include <ctype.h>
#include <regex.h>
#include <stdio.h>
#include <string.h>

enum { GROUPS = 10 };

static void replace_text(struct text *text, struct text *with)
{
    text_free(text);
    *text = *with;
}

/* The length of "{name}" at `at`, whose value is appended, or 0. */
static size_t expand_variable(struct text *out, const char *at, const struct field *variables)
{
    for (; variables && variables->name; variables++) {
        const size_t length = strlen(variables->name);
        if (*at == '{' && strncmp(at + 1, variables->name, length) == 0 && at[length + 1] == '}') {
            text_puts(out, variables->value);
            return length + 2;
        }
    }
    return 0;
}

static void expand(struct text *out, const char *at, const char *subject, const regmatch_t *groups,
                   const struct field *variables)
{
    while (*at) {
        const size_t variable = expand_variable(out, at, variables);
        if (variable) {
            at += variable;
        } else if (at[0] == '\\' && isdigit((unsigned char)at[1])) {
            const regmatch_t *group = &groups[at[1] - '0'];
            if (group->rm_so >= 0)
                text_add(out, subject + group->rm_so, (size_t)(group->rm_eo - group->rm_so));
            at += 2;
        } else {
            text_add(out, at++, 1);
        }
    }
}

/* REG_STARTEND, because a body may hold zero bytes. */
static void substitute(const struct edit *edit, const struct field *variables, size_t most,
                       struct text *message)
{
    regex_t pattern;
    if (regcomp(&pattern, edit->pattern, REG_EXTENDED | REG_NEWLINE) != 0) {
        fprintf(stderr, "sosrig-ue: an edit has a bad pattern: %s\n", edit->pattern);
        abort();
    }
    struct text out = {0};
    size_t done = 0;
    for (; most; most--) {
        regmatch_t groups[GROUPS] = {{(regoff_t)done, (regoff_t)message->size}};
        if (regexec(&pattern, message->data, GROUPS, groups, REG_STARTEND) != 0 ||
            groups[0].rm_eo == groups[0].rm_so)
            break;
        text_add(&out, message->data + done, (size_t)groups[0].rm_so - done);
        expand(&out, edit->replacement, message->data, groups, variables);
        done = (size_t)groups[0].rm_eo;
    }
    text_add(&out, message->data + done, message->size - done);
    replace_text(message, &out);
    regfree(&pattern);
}

static size_t body_size(const struct text *message)
{
    return message->size - fields_head_size(text_span(message));
}

void edit_apply(const struct edit *edit, enum purpose purpose, const struct field *variables,
                struct text *message)
{
    if (!(edit->purposes & purpose))
        return;
    const size_t before = body_size(message);
    substitute(edit, variables, SIZE_MAX, message);
    if (body_size(message) == before)
        return;
    char *length = alloc_printf("Content-Length: %zu", body_size(message));
    substitute(&(struct edit){0, "^Content-Length: [0-9]+", length}, NULL, 1, message);
    free(length);
}

/* A linear congruential generator: the same seed must give the same message everywhere. */
static size_t choose(uint64_t *seed, size_t count)
{
    *seed = *seed * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return (size_t)(*seed >> 33) % count;
}

static void write_name(struct text *out, const char *name, uint64_t *seed)
{
    static const char *const colons[] = {":", ": ", " : ", ":\t ", ":\r\n "};
    const char letter = fields_compact_name(name);
    const char compact[] = {letter, '\0'};
    for (const char *at = letter && choose(seed, 2) ? compact : name; *at; at++)
        text_printf(out, "%c", choose(seed, 2) ? toupper(*at) : tolower(*at));
    text_puts(out, colons[choose(seed, COUNT(colons))]);
}

static void write_scrambled_field(struct text *out, const struct field *field, uint64_t *seed)
{
    static const char *const commas[] = {",", ", ", " ,\r\n\t", ",\r\n  "};
    static const char *const lists[] = {"Accept",    "Allow",           "Route",
                                        "Supported", "Security-Client", "Security-Verify"};
    const bool is_list = name_index(lists, COUNT(lists), field->name) >= 0;
    su_home_t home[1] = {SU_HOME_INIT(home)};
    write_name(out, field->name, seed);
    for (const char *const *item = params_split(home, field->value, ','); *item; item++) {
        text_puts(out, *item);
        if (item[1] && is_list && choose(seed, 3) == 0) {
            text_puts(out, "\r\n");
            write_name(out, field->name, seed);
        } else if (item[1]) {
            text_puts(out, commas[choose(seed, COUNT(commas))]);
        }
    }
    text_puts(out, "\r\n");
    su_home_deinit(home);
}

static void write_scrambled(struct text *out, struct field *fields, size_t count, uint64_t *seed)
{
    for (; count; count--) {
        /* Lines of one name keep their order. */
        const char *name = fields[choose(seed, count)].name;
        size_t first = 0;
        while (!string_is_nocase(fields[first].name, name))
            first++;
        write_scrambled_field(out, &fields[first], seed);
        memmove(fields + first, fields + first + 1, (count - first - 1) * sizeof *fields);
    }
}

void edit_scramble(uint64_t *seed, struct text *message)
{
    su_home_t home[1] = {SU_HOME_INIT(home)};
    const struct span bytes = text_span(message);
    const size_t start_line = strcspn(message->data, "\n") + 1;
    const size_t head = fields_head_size(bytes);
    size_t count = 0;
    struct field *fields =
        fields_read(home, (struct span){bytes.data + start_line, head - start_line}, &count);
    struct text out = {0};
    text_add(&out, bytes.data, start_line);
    write_scrambled(&out, fields, count, seed);
    text_puts(&out, "\r\n");
    text_add(&out, bytes.data + head, bytes.size - head);
    replace_text(message, &out);
    su_home_deinit(home);
}

#include "base/suggest.h"

#include "base/text.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

enum { NAME_COMPARED = 64, MOST_OFFERED = 4, LONGEST_CHOICES = 360, UNRELATED = 1000 };
static const char separators[] = " -_./";

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

size_t edits_between(const char *a, const char *b)
{
    const size_t rows = strnlen(a, NAME_COMPARED), columns = strnlen(b, NAME_COMPARED);
    uint8_t edits[NAME_COMPARED + 1][NAME_COMPARED + 1] = {{0}};
    for (size_t i = 0; i <= rows; i++) {
        for (size_t j = 0; j <= columns; j++) {
            size_t best = i + j;
            if (i && j) {
                const bool differ = tolower((uint8_t)a[i - 1]) != tolower((uint8_t)b[j - 1]);
                best = smaller(smaller(edits[i - 1][j], edits[i][j - 1]) + 1,
                               (size_t)edits[i - 1][j - 1] + differ);
            }
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                best = smaller(best, edits[i - 2][j - 2] + 1U);
            edits[i][j] = (uint8_t)best;
        }
    }
    return edits[rows][columns];
}

/* One slip in three letters is still the same word. */
static size_t slips(const char *name, const char *word)
{
    const size_t edits = edits_between(name, word);
    const size_t letters =
        smaller(strlen(name + strspn(name, "-")), strlen(word + strspn(word, "-")));
    return edits <= (letters + 1) / 3 ? edits : UNRELATED;
}

static size_t slips_in_first_word(const char *name, const char *word)
{
    char a[NAME_COMPARED], b[NAME_COMPARED];
    string_copy(a, smaller(sizeof a, strcspn(name, " ") + 1), name);
    string_copy(b, smaller(sizeof b, strcspn(word, " ") + 1), word);
    return slips(a, b);
}

/* The lower, the likelier: a slip of one letter, whole words from its start, more slips, a part. */
static size_t distance(const char *name, const char *word)
{
    const size_t length = strlen(word), whole = slips(name, word);
    if (whole <= 1)
        return whole;
    if (length && strncasecmp(name, word, length) == 0 && strchr(separators, name[length]))
        return 2;
    if (whole != UNRELATED)
        return 1 + whole;
    if (slips_in_first_word(name, word) != UNRELATED)
        return NAME_COMPARED + slips_in_first_word(name, word);
    const bool is_part =
        (length >= 3 && strcasestr(name, word)) || (strlen(name) >= 4 && strcasestr(word, name));
    return is_part ? 2 * NAME_COMPARED : UNRELATED;
}

struct err suggestion(const char *const *names, size_t count, const char *word, const char *quote)
{
    struct text list = {0};
    struct err result = {""};
    size_t least = UNRELATED, offered = 0;
    for (size_t i = 0; i < count; i++)
        least = names[i] ? smaller(least, distance(names[i], word)) : least;
    /* Of several slips that are as likely, such as ids that differ in a digit, one will do. */
    const size_t most = least == UNRELATED ? count : least <= 1 ? 1 : MOST_OFFERED;
    quote = least == UNRELATED ? "" : quote;
    for (size_t i = 0; i < count && offered < most; i++)
        if (names[i] && distance(names[i], word) == least)
            text_printf(&list, "%s%s%s%s",
                        !offered++           ? ""
                        : least == UNRELATED ? ", "
                                             : " or ",
                        quote, names[i], quote);
    if (least != UNRELATED)
        fail(&result, "; did you mean %s?", text_string(&list));
    else if (list.size && list.size <= LONGEST_CHOICES)
        fail(&result, "; the choices: %s", text_string(&list));
    text_free(&list);
    return result;
}

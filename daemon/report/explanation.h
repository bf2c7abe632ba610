/* The lines of a rule's explanation, the same in the terminal and in the page. */
#pragma once

#include <jansson.h>

enum { EXPLANATION_LINES = 6 };

struct explanation_line {
    const char *label, *text; /* `text` may be empty, and belongs to the explanation */
};

struct explanation_line explanation_line(const json_t *explanation, size_t index);

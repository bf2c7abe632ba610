/* Standard output, written so that a stalled reader never holds up the loop. */
#pragma once

#include "base/text.h"

struct screen;

enum colour { COLOUR_NONE, COLOUR_FAINT, COLOUR_BOLD, COLOUR_RED, COLOUR_GREEN, COLOUR_YELLOW };

/* Adds untrusted text, safe for a terminal and on one line. It is coloured only for a terminal, and
 * only without NO_COLOR. */
void paint(struct text *out, enum colour colour, const char *format, ...) PRINTF_LIKE(3, 4);
bool screen_is_terminal(void);

struct screen *screen_open(void);
/* Waits until all is written. */
void screen_close(struct screen *screen);

/* Empties `text`. */
void screen_put(struct screen *screen, struct text *text);
/* On a terminal, a last line that the next output replaces. "" removes it. */
void screen_status(struct screen *screen, const char *line);
/* Writes what can be written now. False once nobody reads any more. */
bool screen_flush(struct screen *screen);

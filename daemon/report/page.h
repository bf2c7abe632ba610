/* report.html: one file with no script, which loads nothing. */
#pragma once

#include "report/html.h"

bool page_write(const json_t *report, struct text *out);

/* The parts of the page. `number` is the case's place in the report, for anchors. */
extern const char page_style[];
/* One check with its rule, clause, and expected and actual values. */
void page_finding(struct text *out, const json_t *check);
void page_ladder(struct text *out, const json_t *test, size_t number);
/* An event of the kind "nas". */
void page_nas(struct text *out, const json_t *event);
/* The text of a message, with the headers marked that these checks found fault with. */
void page_message_text(struct text *out, const char *message, const json_t *checks);
void page_purposes(struct text *out, const json_t *cases);
void page_explanations(struct text *out, const json_t *cases);
void page_msds(struct text *out, const json_t *test);
void page_position(struct text *out, const json_t *position);
/* SAs, timing, position and media. */
void page_measurements(struct text *out, const json_t *test);

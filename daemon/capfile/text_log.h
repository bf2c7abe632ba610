/* Reads the SIP messages out of a text file: a tool's export, or lines pasted from a log. */
#pragma once

#include "capfile/input.h"
#include "capfile/record.h"

struct text_log;

enum { TEXT_LOG_MAX_SIZE = 64 << 20 };

/* Reads the whole input, which must outlive the log. NULL if it holds no message. */
struct text_log *text_log_new(struct input *input, struct err *err);
void text_log_free(struct text_log *log);
bool text_log_next(struct text_log *log, struct record *record);

/* Whole files. */
#pragma once

#include "base/err.h"
#include "base/text.h"

#include <stdio.h>
#include <sys/types.h>

/* Appends the file to `content`; "-" is standard input. Refuses one larger than `limit` bytes. */
bool file_read(const char *path, size_t limit, struct text *content, struct err *err);
/* After a crash or power cut the file is either as it was or whole. */
bool file_replace(const char *path, struct span content, mode_t mode, struct err *err);
/* The same, for content that is written piece by piece. A writer that fails leaves `errno` set. */
typedef bool file_writer(FILE *file, const void *context);
bool file_replace_with(const char *path, file_writer *write, const void *context, mode_t mode,
                       struct err *err);
/* Makes the folder and its parents. */
bool folder_make(const char *path, struct err *err);
/* `name` in the folder of the running program. The caller frees the path. */
char *path_beside_program(const char *name);

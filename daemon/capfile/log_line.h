/* What a line of a text log is, and what it says of the message that follows. */
#pragma once

#include "capfile/record.h"

/* Takes the first line off `rest`. It may end in LF, CR LF, CR or CR CR LF. */
struct span log_take_line(struct span *rest);
/* Appends the text without terminal colours, and with spaces for a web page's no-break ones. False,
 * and nothing, if it has neither or holds binary data. */
bool log_clean(struct span text, struct text *out);
/* Without the blanks that a terminal or an editor pads it with. */
struct span log_trim(struct span line);
bool log_is_blank(struct span line);
/* Whether the line holds a SIP request or status line, and after how long a prefix. */
bool log_find_start_line(struct span line, size_t *column);
/* NAME: VALUE */
bool log_is_header(struct span line);
/* Finds hh:mm:ss with any fraction, and a date before it. Without one, `at` is a time of day. */
bool log_find_time(struct span line, usec_t *at);
/* Finds "ADDRESS:PORT -> ADDRESS:PORT", also with ">" and with tcpdump's dots. */
bool log_find_addresses(struct span line, struct addr *source, struct addr *destination);

#include "media/sdp.h"

#include <ctype.h>
#include <sofia-sip/su_alloc.h>
#include <string.h>
#include <strings.h>

#define BLANKS " \t"
#define LINE_ENDS "\r\n"

static char *next_line(char *line)
{
    line += strcspn(line, LINE_ENDS);
    return line + strspn(line, LINE_ENDS BLANKS);
}

static bool is_kind(const char *line, char kind)
{
    return line[0] == kind && line[1] == '=';
}

/* The parser gets past other characters only where they end a word. */
static bool make_safe(char *media_line)
{
    for (char *at = media_line + 2; *at && !strchr(LINE_ENDS, *at); at++) {
        if (*at == '\t')
            *at = ' ';
        if (!isalnum((unsigned char)*at) && !strchr(" -.*_+", *at) &&
            !isalnum((unsigned char)at[-1]))
            return false;
    }
    return true;
}

/* The place of the F, if the line's profile is RTP/AVPF. */
static char *feedback_mark(char *media_line)
{
    static const char profile[] = "RTP/AVPF ";
    char *at = media_line;
    for (int word = 0; word < 2; word++) {
        at += strcspn(at, BLANKS LINE_ENDS);
        at += strspn(at, BLANKS);
    }
    return strncasecmp(at, profile, strlen(profile)) == 0 ? at + strlen("RTP/AVP") : NULL;
}

/* The parser reads the formats only of the plain profile. The caller frees the copy. */
static char *without_feedback(const char *text)
{
    char *copy = alloc_string(text);
    for (char *line = copy + strspn(copy, LINE_ENDS BLANKS); *line; line = next_line(line))
        if (is_kind(line, 'm') && feedback_mark(line))
            *feedback_mark(line) = ' ';
    return copy;
}

static void name_bandwidth(su_home_t *home, const char *value, sdp_bandwidth_t *bandwidth)
{
    value += strspn(value, BLANKS);
    const char *name = su_strndup(home, value, (isize_t)strcspn(value, ":" BLANKS LINE_ENDS));
    bandwidth->b_modifier_name = name;
    bandwidth->b_modifier = string_is_nocase(name, "AS")   ? sdp_bw_as
                            : string_is_nocase(name, "CT") ? sdp_bw_ct
                                                           : sdp_bw_x;
}

/* The parser keeps the lines of each level in their order. */
static void restore_names(sdp_parser_t *parser, char *line)
{
    sdp_session_t *session = sdp_session(parser);
    sdp_bandwidth_t *bandwidth = session->sdp_bandwidths;
    sdp_media_t *next_media = session->sdp_media;
    for (; *line; line = next_line(line)) {
        if (is_kind(line, 'm') && next_media) {
            if (feedback_mark(line))
                next_media->m_proto_name = "RTP/AVPF";
            bandwidth = next_media->m_bandwidths;
            next_media = next_media->m_next;
        } else if (is_kind(line, 'b') && bandwidth) {
            name_bandwidth(sdp_parser_home(parser), line + 2, bandwidth);
            bandwidth = bandwidth->b_next;
        }
    }
}

sdp_parser_t *sdp_read(struct span text, int flags)
{
    char *copy = alloc_copy(text.data, text.size);
    char *first = copy + strspn(copy, LINE_ENDS BLANKS);
    /* Cut short, such a line is one that the parser refuses by itself. */
    for (char *line = first; *line; line = next_line(line))
        if (is_kind(line, 'm') && !make_safe(line))
            line[2] = '\0';
    char *plain = without_feedback(copy);
    sdp_parser_t *parser = sdp_parse(NULL, plain, (issize_t)strlen(plain), flags);
    free(plain);
    if (sdp_session(parser))
        restore_names(parser, first);
    free(copy);
    return parser;
}

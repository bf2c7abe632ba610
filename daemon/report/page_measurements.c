/* What a case measured: the lives of its SAs, its timing, the position and the media. */
#include "report/page.h"

#include <math.h>

/* The span of values that a chart's width stands for. */
struct axis {
    double from, to;
};

static double percent(struct axis axis, double value)
{
    return axis.to > axis.from
               ? fmin(100, fmax(0, 100 * (value - axis.from) / (axis.to - axis.from)))
               : 0;
}

static void write_bar(struct text *out, struct axis axis, const char *style, double from, double to)
{
    if (to >= from && from <= axis.to)
        html(out, "<i class=\"%s\" style=\"left:%.2f%%;width:%.2f%%\"></i>", style,
             percent(axis, from), percent(axis, to) - percent(axis, from));
}

static void write_scale(struct text *out, struct axis axis, const char *unit)
{
    html(out, "</div><div class=\"scale\"><span>%.1f %s</span><span>%.1f %s</span></div></td>",
         axis.from, unit, axis.to, unit);
}

static void write_seconds(struct text *out, const json_t *row, const char *key)
{
    if (field_has_number(row, key))
        html(out, "<td class=\"number\">%.3f s</td>", field_number(row, key, 0));
    else
        text_puts(out, "<td class=\"number quiet\">–</td>");
}

static void write_side(struct text *out, const char *name, const json_t *side)
{
    html(out, "<div class=\"quiet\">%s %s: port-c %s, port-s %s, spi-c %s, spi-s %s</div>", name,
         field_string(side, "address"), field_label(side, "port_c").text,
         field_label(side, "port_s").text, field_label(side, "spi_c").text,
         field_label(side, "spi_s").text);
}

static void write_sa(struct text *out, const json_t *sa, struct axis axis)
{
    const double end = field_number(sa, "expires", axis.to);
    const double replaced = fmin(field_number(sa, "replaced", end), end);
    const double established = field_number(sa, "established", replaced);
    html(out,
         "<tr class=\"%s\"><td class=\"tight\"><span class=\"chip bearer\">%s</span> "
         "<span class=\"chip sa\">SA %s</span><div>%s<br>%s</div></td><td class=\"chart\">"
         "<div class=\"track\">",
         html_bearer(sa), field_string(sa, "bearer"), field_label(sa, "set").text,
         field_string(sa, "integrity"), field_string(sa, "cipher"));
    write_bar(out, axis, "temporary", field_number(sa, "created", 0), established);
    if (field_has_number(sa, "established"))
        write_bar(out, axis, "established", established, replaced);
    if (field_has_number(sa, "replaced"))
        write_bar(out, axis, "replaced", replaced, end);
    text_puts(out, "</div>");
    write_side(out, "UE", json_object_get(sa, "ue"));
    write_side(out, "P-CSCF", json_object_get(sa, "network"));
    text_puts(out, "</td>");
    static const char *const times[] = {"created", "established", "replaced", "expires"};
    for (size_t i = 0; i < COUNT(times); i++)
        write_seconds(out, sa, times[i]);
    text_puts(out, "</tr>\n");
}

static void write_sas(struct text *out, const json_t *test)
{
    const json_t *sas = json_object_get(test, "sas");
    const struct axis axis = {0, field_number(test, "duration", 0)};
    if (!json_array_size(sas))
        return;
    html_table(out, "Security associations",
               "Set|Life during the case|>Created|>Established|>Replaced|>Expires");
    for (size_t i = 0; i < json_array_size(sas); i++)
        write_sa(out, json_array_get(sas, i), axis);
    html(out,
         "<tr class=\"key\"><td></td><td><div class=\"scale\"><span>0 s</span><span>"
         "<i class=\"temporary\"></i>temporary <i class=\"established\"></i>established "
         "<i class=\"replaced\"></i>replaced</span><span>%.1f s</span></div></td></tr>",
         axis.to);
    html_table_end(out);
}

static void write_window(struct text *out, const json_t *window)
{
    const bool came = field_has_number(window, "actual");
    const double earliest = field_number(window, "earliest", 0);
    const double actual = field_number(window, "actual", earliest);
    const double latest = field_number(window, "latest", fmax(actual, earliest));
    const double margin = fmax(0.5, (fmax(latest, actual) - fmin(earliest, actual)) / 4);
    const struct axis axis = {fmax(0, fmin(earliest, actual) - margin),
                              fmax(latest, actual) + margin};
    const bool inside = came && actual >= earliest && actual <= latest;
    html(out, "<tr><td class=\"tight\">%s</td><td class=\"chart\"><div class=\"track\">",
         field_label(window, "step").text);
    write_bar(out, axis, "allowed", earliest, latest);
    if (came)
        write_bar(out, axis, inside ? "pin pass" : "pin fail", actual, actual);
    write_scale(out, axis, "s");
    write_seconds(out, window, "earliest");
    write_seconds(out, window, "latest");
    write_seconds(out, window, "actual");
    html(out, "<td class=\"tight count %s\">", inside ? "pass" : "fail");
    if (!came || inside)
        text_puts(out, came ? "within" : "never came");
    else
        html(out, "%.3f s %s", actual < earliest ? earliest - actual : actual - latest,
             actual < earliest ? "early" : "late");
    text_puts(out, "</td></tr>\n");
}

static void write_media(struct text *out, const json_t *media)
{
    static const char *const counts[] = {"received", "sent", "lost", "rtcp_received", "rtcp_sent"};
    html(out,
         "<tr class=\"%s\"><td class=\"tight\"><span class=\"chip "
         "bearer\">%s</span></td><td>%s</td>",
         html_bearer(media), field_string(media, "bearer"), field_string(media, "codec"));
    for (size_t i = 0; i < COUNT(counts); i++)
        html(out, "<td class=\"number\">%s</td>", field_label(media, counts[i]).text);
    html(out, "<td class=\"number\">%.2f ms</td></tr>\n", field_number(media, "jitter_ms", 0));
}

static void write_rows(struct text *out, const json_t *rows, const char *heading,
                       const char *columns, void (*write_row)(struct text *, const json_t *))
{
    if (!json_array_size(rows))
        return;
    html_table(out, heading, columns);
    for (size_t i = 0; i < json_array_size(rows); i++)
        write_row(out, json_array_get(rows, i));
    html_table_end(out);
}

static void write_delays(struct text *out, const json_t *media)
{
    static const char *const keys[] = {"dial_to_invite", "dial_to_answer", "dial_to_ue_speech",
                                       "dial_to_psap_speech"};
    text_puts(out, "<tr>");
    for (size_t i = 0; i < COUNT(keys); i++)
        write_seconds(out, media, keys[i]);
    text_puts(out, "<td></td></tr>\n");
}

/* What a person at the PSAP would have heard and read. */
static void write_conversation(struct text *out, const json_t *test, const json_t *media)
{
    const char *wav = field_string(media, "wav");
    if (*wav) {
        text_puts(out, "<p class=\"speech screen\"><audio controls preload=\"none\" src=\"");
        html_path(out, field_string(test, "folder"), wav);
        text_puts(out, "\"></audio> <a class=\"file\" href=\"");
        html_path(out, field_string(test, "folder"), wav);
        html(out, "\">%s</a> <span class=\"quiet\">what the PSAP heard</span></p>", wav);
    }
    html_optional(out, "<p class=\"quiet\">The speech was not decoded: ",
                  field_string(media, "not_decoded"), "</p>");
    html_optional(out, "<p>Text from the UE: <code>", field_string(media, "text_received"),
                  "</code></p>");
    html_optional(out, "<p>Text from the PSAP: <code>", field_string(media, "text_sent"),
                  "</code></p>");
}

static void write_calls(struct text *out, const json_t *test)
{
    json_t *timed = json_array(), *media;
    size_t index;
    json_array_foreach (json_object_get(test, "media"), index, media) {
        write_conversation(out, test, media);
        if (field_has_number(media, "dial_to_invite"))
            json_array_append(timed, media);
    }
    write_rows(out, timed, "From dialling to",
               ">INVITE|>Answer|>The UE's speech|>The PSAP's speech| ", write_delays);
    json_decref(timed);
}

void page_measurements(struct text *out, const json_t *test)
{
    write_rows(out, json_object_get(test, "windows"), "Timing",
               "Step|Window and actual time|>Earliest|>Latest|>Actual|Result", write_window);
    write_sas(out, test);
    if (json_object_size(json_object_get(test, "position")))
        page_position(out, json_object_get(test, "position"));
    write_rows(out, json_object_get(test, "media"), "Media",
               "Bearer|Codec|>RTP received|>RTP sent|>Lost|>RTCP received|>RTCP sent|>Jitter",
               write_media);
    write_calls(out, test);
}

/* The true position, the limit around it and the reported area, drawn to scale. */
#include "report/page.h"

#include <math.h>

enum { WIDTH = 360, HEIGHT = 250, MARGIN = 14, FOOT = 26 };

/* Metres east and north of the true position, and how they map to the drawing. */
struct map {
    double west, east, south, north;
    double scale;
};

static double coordinate(const json_t *pair, size_t index)
{
    return fmax(-1e8, fmin(1e8, json_number_value(json_array_get(pair, index))));
}

static struct map map_of(const json_t *outline, double limit)
{
    struct map map = {-limit, limit, -limit, limit, 0};
    for (size_t i = 0; i < json_array_size(outline); i++) {
        const json_t *point = json_array_get(outline, i);
        map.west = fmin(map.west, coordinate(point, 0));
        map.east = fmax(map.east, coordinate(point, 0));
        map.south = fmin(map.south, coordinate(point, 1));
        map.north = fmax(map.north, coordinate(point, 1));
    }
    map.scale = fmin((WIDTH - 2 * MARGIN) / (map.east - map.west),
                     (HEIGHT - 2 * MARGIN - FOOT) / (map.north - map.south));
    return map;
}

static double x_of(const struct map *map, double east)
{
    return WIDTH / 2. + (east - (map->west + map->east) / 2) * map->scale;
}

static double y_of(const struct map *map, double north)
{
    return (HEIGHT - FOOT) / 2. - (north - (map->south + map->north) / 2) * map->scale;
}

/* 1, 2 or 5 times a power of ten, at most a third of the width. */
static void write_scale_bar(struct text *out, const struct map *map)
{
    const double most = WIDTH / 3. / map->scale, power = pow(10, floor(log10(most)));
    const double metres = power * (most >= 5 * power ? 5 : most >= 2 * power ? 2 : 1);
    text_printf(out,
                "<path class=\"bar\" d=\"M%d %d v5 h%.1f v-5\"/><text x=\"%.1f\" y=\"%d\">%g "
                "%s</text><text x=\"%d\" y=\"%d\" text-anchor=\"end\">North is up</text>",
                MARGIN, HEIGHT - 16, metres * map->scale, MARGIN + metres * map->scale + 6,
                HEIGHT - 10, metres >= 1000 ? metres / 1000 : metres, metres >= 1000 ? "km" : "m",
                WIDTH - MARGIN, HEIGHT - 10);
}

static void write_drawing(struct text *out, const json_t *outline, double limit)
{
    const struct map map = map_of(outline, limit);
    const double x = x_of(&map, 0), y = y_of(&map, 0);
    const json_t *first = json_array_get(outline, 0);
    text_printf(out,
                "<svg viewBox=\"0 0 %d %d\" role=\"img\" aria-label=\"The given position and the "
                "reported area, to scale\"><circle class=\"limit\" cx=\"%.2f\" cy=\"%.2f\" "
                "r=\"%.2f\"/><polygon class=\"area\" points=\"",
                WIDTH, HEIGHT, x, y, limit * map.scale);
    double size = 0;
    for (size_t i = 0; i < json_array_size(outline); i++) {
        const json_t *point = json_array_get(outline, i);
        html(out, "%.2f,%.2f ", x_of(&map, coordinate(point, 0)), y_of(&map, coordinate(point, 1)));
        size = fmax(size, map.scale * hypot(coordinate(point, 0) - coordinate(first, 0),
                                            coordinate(point, 1) - coordinate(first, 1)));
    }
    text_puts(out, "\"/>");
    /* An area that is too small to see gets a dot. */
    if (size < 5)
        html(out, "<circle class=\"dot\" cx=\"%.2f\" cy=\"%.2f\" r=\"4\"/>",
             x_of(&map, coordinate(first, 0)), y_of(&map, coordinate(first, 1)));
    html(out, "<path class=\"given\" d=\"M%.2f %.2f m-7 0 h14 m-7 -7 v14\"/>", x, y);
    write_scale_bar(out, &map);
    text_puts(out, "</svg>");
}

static void write_coordinates(struct text *out, const json_t *pair)
{
    if (json_array_size(pair) == 2)
        html(out, "%.6f, %.6f</dd>", coordinate(pair, 0), coordinate(pair, 1));
    else
        text_puts(out, "none</dd>");
}

void page_position(struct text *out, const json_t *position)
{
    const double error = field_number(position, "error_m", 0);
    const double limit = fmax(0.1, fmin(1e8, field_number(position, "limit_m", 0)));
    const json_t *outline = json_object_get(position, "outline");
    html(out, "<div class=\"block\"><h3>Position</h3><div class=\"position %s\">",
         error <= limit ? "pass" : "fail");
    if (json_array_size(outline))
        write_drawing(out, outline, limit);
    text_puts(out, "<dl><dt><i class=\"given\">+</i>Given</dt><dd>");
    write_coordinates(out, json_object_get(position, "given"));
    html(out, "<dt><i class=\"limit\"></i>Limit</dt><dd>%.1f m</dd>", limit);
    text_puts(out, "<dt><i class=\"area\"></i>Reported</dt><dd>");
    html_optional(out, "", field_string(position, "shape"), " at ");
    write_coordinates(out, json_object_get(position, "reported"));
    if (field_has_number(position, "error_m"))
        html(out, "<dt><i></i>Error</dt><dd><b>%.1f m</b>%s</dd>", error,
             json_array_size(outline) > 1 ? " to the nearest point of the area" : "");
    text_puts(out, "</dl></div></div>\n");
}

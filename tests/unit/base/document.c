#include "base/document.h"

#include <criterion/criterion.h>
#include <string.h>

#define BYTES(literal) ((struct span){(const uint8_t *)(literal), sizeof(literal) - 1})

static void expect_title(struct span bytes, const char *title)
{
    struct err err = {0};
    struct document *document = document_parse("t.yaml", bytes, &err);
    cr_assert_not_null(document, "%s", err.text);
    const struct node *node = node_get(document_root(document), "t");
    cr_assert_not_null(node);
    cr_expect_str_eq(node->text, title);
    cr_expect_eq(node->line, 2);
    document_free(document);
}

static void expect_refusal(struct span bytes, const char *start, const char *cause)
{
    struct err err = {0};
    cr_assert_null(document_parse("t.yaml", bytes, &err), "accepted, despite: %s", cause);
    cr_expect(strncmp(err.text, start, strlen(start)) == 0 && strstr(err.text, cause), "%s",
              err.text);
}

static void expect_refusal_of_many(const char *head, const char *piece, size_t count,
                                   const char *cause)
{
    struct text text = {0};
    text_puts(&text, head);
    for (size_t i = 0; i < count; i++) {
        const char *mark = strchr(piece, '#');
        if (mark)
            text_printf(&text, "%.*s%zu%s", (int)(mark - piece), piece, i, mark + 1);
        else
            text_puts(&text, piece);
    }
    expect_refusal(text_span(&text), "t.yaml:", cause);
    text_free(&text);
}

Test(document, every_encoding_and_line_end_gives_the_same_text)
{
    expect_title(BYTES("a: 1\nt: \xc3\xa9"), "\xc3\xa9");
    expect_title(BYTES("\xef\xbb\xbf"
                       "a: 1\r\nt: \xc3\xa9\r\n"),
                 "\xc3\xa9");
    expect_title(BYTES("a: 1\rt: \xe9\x80\r"), "\xc3\xa9\xe2\x82\xac");
    expect_title(BYTES("# caf\xe9\nt: \xc3\xa9"), "\xc3\xa9");
    expect_title(BYTES("a: 1\r\r\nt: x\r\r\n\x1a"), "x");
    expect_title(BYTES("\xff\xfe#\0\r\0\n\0t\0:\0 \0\xe9\0"), "\xc3\xa9");
    expect_title(BYTES("\xfe\xff\0#\0\n\0t\0:\0 \0\xe9"), "\xc3\xa9");
    expect_title(BYTES("#\0\n\0t\0:\0 \0\xe9\0"), "\xc3\xa9");
    expect_title(BYTES("\t# a comment\nt:\xc2\xa0x\t\n\t\n"), "x");
}

Test(document, scalars_keep_their_digits)
{
    expect_title(BYTES("\nt: 19.10"), "19.10");
    expect_title(BYTES("\nt: 001010000000001"), "001010000000001");
    expect_title(BYTES("\nt: null"), "null");
}

Test(document, mistakes_are_named_with_their_line)
{
    expect_refusal(BYTES("a:\n\tb: 1\n"), "t.yaml:2: ", "tab");
    expect_refusal(BYTES("a:\n  b: 1\n\tc: 1\n"), "t.yaml:3: ", "tab");
    expect_refusal(BYTES("a: 1\nb: 2\na: 3\n"), "t.yaml:3: ", "first on line 1");
    expect_refusal(BYTES("a: 1\n---\nb: 2\n"), "t.yaml:3: ", "second");
    expect_refusal(BYTES("a: 1\nb: \x01"), "t.yaml:2: ", "not a text file");
    expect_refusal(BYTES("a: \"\\0\""), "t.yaml:1: ", "zero byte");
    expect_refusal(BYTES("\xef\xbb\xbf"
                         "a: 1\nb: \xe9"),
                   "t.yaml:2: ", "not valid UTF-8");
    expect_refusal(BYTES("a: &x [*x]"), "t.yaml:1: ", "no anchor");
    expect_refusal(BYTES("a: 1\nb: \xf2\xe5\xf1\xf2"), "t.yaml:2: ", "save it as UTF-8");
    expect_refusal(BYTES("```yaml\na: 1\n```"), "t.yaml:1: ", "Markdown");
    expect_refusal(BYTES("- a"), "t.yaml:1: ", "not a map");
    expect_refusal(BYTES(""), "t.yaml:1: ", "empty");
}

Test(document, limits_hold)
{
    expect_refusal_of_many("a: ", "[", 100000, "deeper than the limit");
    expect_refusal_of_many("", "k#: 1\n", 1001, "1000 keys");
    expect_refusal_of_many("", "k#: &a 1\n", 257, "256 anchors");
    expect_refusal_of_many("a: [", "1,", 100001, "100000 values");
    expect_refusal_of_many("a: ", "x", DOCUMENT_MAX_SIZE, "larger than the limit");
    expect_refusal(BYTES("a: &a [1,1,1,1,1,1,1,1,1,1]\n"
                         "b: &b [*a,*a,*a,*a,*a,*a,*a,*a,*a,*a]\n"
                         "c: &c [*b,*b,*b,*b,*b,*b,*b,*b,*b,*b]\n"
                         "d: &d [*c,*c,*c,*c,*c,*c,*c,*c,*c,*c]\n"
                         "e: &e [*d,*d,*d,*d,*d,*d,*d,*d,*d,*d]\n"),
                   "t.yaml:5: ", "aliases written out");
    expect_refusal(BYTES("a: &a [[[[[[[[[[[[[[[[[[[[1]]]]]]]]]]]]]]]]]]]]\n"
                         "b: [[[[[[[[[[[[[[[[[[[[*a]]]]]]]]]]]]]]]]]]]]\n"),
                   "t.yaml:2: ", "deeper than the limit");
}

Test(document, a_merged_map_keeps_its_own_keys)
{
    struct document *document =
        document_parse("t.yaml", BYTES("a: &a {x: 1, y: 2}\nb: {<<: *a, y: 3}\n"), NULL);
    const struct node *merged = node_get(document_root(document), "b");
    cr_assert_eq(merged->count, 2);
    cr_expect_str_eq(node_get(merged, "x")->text, "1");
    cr_expect_str_eq(node_get(merged, "y")->text, "3");
    document_free(document);
}

Test(document, a_misspelt_key_gets_the_nearest_name)
{
    struct err err;
    struct document *document = document_parse("t.yaml", BYTES("id: 1\nsetps: 2\n"), NULL);
    cr_expect_not(node_check_keys(document_root(document),
                                  (const char *const[]){"id", "sets-of", "steps", NULL}, &err));
    cr_expect_str_eq(err.text, "t.yaml:2: unknown key 'setps'; did you mean 'steps'?");
    document_free(document);
}

Test(document, durations_need_a_unit)
{
    static const char *const bad[] = {"5", "s", "-1s", "1.2.3s", "1e3s", "721h", "5 sec", ""};
    usec_t duration = 0;
    cr_expect(parse_duration("1.5s", &duration) && duration == 1500000);
    cr_expect(parse_duration("2 min", &duration) && duration == 120 * SECOND);
    cr_expect(parse_duration("20ms", &duration) && duration == 20000);
    for (size_t i = 0; i < COUNT(bad); i++)
        cr_expect_not(parse_duration(bad[i], &duration), "%s", bad[i]);
}

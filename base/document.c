/* Builds the tree from libyaml's events, within limits. */
#include "base/document.h"

#include "base/encoding.h"

#include <string.h>
#include <yaml.h>

enum {
    MAX_DEPTH = 32,
    MAX_KEYS = 1000,
    MAX_ANCHORS = 256,
    /* These two count an alias as all that it stands for. */
    MAX_NODES = 100000,
    MAX_TEXT = 4 * DOCUMENT_MAX_SIZE,
};

struct document {
    const char *name;
    struct text text;
    struct node root;
    void **blocks; /* everything that the nodes point to */
    size_t block_count;
};

struct weight {
    size_t nodes, text, depth;
};

struct anchor {
    const char *name;
    struct node node;
    struct weight weight;
};

/* A list or map whose end has not come yet. */
struct frame {
    struct node node;
    struct node *items;
    struct node key; /* its `text` is NULL until a key waits for its value */
    const char *anchor;
    struct weight before;
    size_t depth; /* of its deepest item */
};

struct builder {
    struct document *document;
    struct frame frames[MAX_DEPTH];
    size_t depth;
    struct anchor anchors[MAX_ANCHORS];
    size_t anchor_count;
    struct weight total;
    bool has_root;
    struct err *err;
};

/* Arrays double whenever their length reaches a power of two. */
static void *make_room(void *array, size_t count, size_t item_size)
{
    return count & (count - 1) ? array : alloc_resize(array, count ? count * 2 : 1, item_size);
}

static void *keep(struct document *document, void *block)
{
    document->blocks = make_room(document->blocks, document->block_count, sizeof(void *));
    return document->blocks[document->block_count++] = block;
}

static const char *keep_string(struct document *document, const void *string)
{
    return string ? keep(document, alloc_string(string)) : NULL;
}

static const struct node *find_key(const struct frame *frame, const char *key)
{
    for (size_t i = 0; i < frame->node.count; i++)
        if (string_is(frame->items[i].key, key))
            return &frame->items[i];
    return NULL;
}

static bool append(struct frame *frame, struct node item, struct err *err)
{
    if (frame->node.kind == NODE_MAP && frame->node.count == MAX_KEYS)
        return node_fail(&item, err, "more than the limit of %d keys in one map", MAX_KEYS);
    frame->items = make_room(frame->items, frame->node.count, sizeof item);
    frame->items[frame->node.count++] = item;
    return true;
}

static bool add_to_map(struct frame *frame, struct node node, struct err *err)
{
    if (frame->key.text) {
        node.key = frame->key.text;
        node.line = frame->key.line;
        frame->key.text = NULL;
        return append(frame, node, err);
    }
    if (node.kind != NODE_SCALAR)
        return node_fail(&node, err, "a key must be a plain name");
    const struct node *first = find_key(frame, node.text);
    if (first)
        return node_fail(&node, err, "the key '%.64s' is repeated; it is first on line %u",
                         node.text, first->line);
    frame->key = node;
    return true;
}

static bool place(struct builder *builder, struct node node, size_t depth)
{
    if (builder->total.nodes > MAX_NODES || builder->total.text > MAX_TEXT)
        return node_fail(&node, builder->err,
                         "more than the limit of %d values or %d bytes, with aliases written out",
                         MAX_NODES, MAX_TEXT);
    if (builder->depth + depth > MAX_DEPTH)
        return node_fail(&node, builder->err, "nested deeper than the limit of %d", MAX_DEPTH);
    if (builder->depth) {
        struct frame *frame = &builder->frames[builder->depth - 1];
        frame->depth = depth > frame->depth ? depth : frame->depth;
        return frame->node.kind == NODE_MAP ? add_to_map(frame, node, builder->err)
                                            : append(frame, node, builder->err);
    }
    if (builder->has_root)
        return (node.text && !*node.text) ||
               node_fail(&node, builder->err, "a second YAML document; a file holds one");
    builder->has_root = true;
    builder->document->root = node;
    return true;
}

static bool complete(struct builder *builder, struct node node, const char *anchor,
                     struct weight weight)
{
    if (anchor && builder->anchor_count == MAX_ANCHORS)
        return node_fail(&node, builder->err, "more than the limit of %d anchors", MAX_ANCHORS);
    if (anchor)
        builder->anchors[builder->anchor_count++] = (struct anchor){anchor, node, weight};
    return place(builder, node, weight.depth);
}

static bool on_scalar(struct builder *builder, struct node node, const yaml_event_t *event)
{
    const struct weight weight = {1, event->data.scalar.length, 0};
    node.text = keep_string(builder->document, event->data.scalar.value);
    if (strlen(node.text) != weight.text)
        return node_fail(&node, builder->err, "a value holds a zero byte");
    builder->total.nodes++;
    builder->total.text += weight.text;
    return complete(builder, node, keep_string(builder->document, event->data.scalar.anchor),
                    weight);
}

static bool on_alias(struct builder *builder, struct node here, const char *name)
{
    for (size_t i = builder->anchor_count; i--;) {
        const struct anchor *anchor = &builder->anchors[i];
        if (!string_is(anchor->name, name))
            continue;
        struct node node = anchor->node;
        node.line = here.line;
        builder->total.nodes += anchor->weight.nodes;
        builder->total.text += anchor->weight.text;
        return place(builder, node, anchor->weight.depth);
    }
    return node_fail(&here, builder->err,
                     "no anchor &%.64s is complete here; quote a value that starts with *", name);
}

static bool on_start(struct builder *builder, struct node node, enum node_kind kind,
                     const yaml_char_t *anchor)
{
    if (builder->depth == MAX_DEPTH)
        return node_fail(&node, builder->err, "nested deeper than the limit of %d", MAX_DEPTH);
    node.kind = kind;
    builder->frames[builder->depth++] = (struct frame){
        .node = node, .anchor = keep_string(builder->document, anchor), .before = builder->total};
    builder->total.nodes++;
    return true;
}

/* `<<: *other` gives a map the keys of another that it does not set itself. */
static bool merge(struct frame *frame, struct err *err)
{
    const struct node *found = find_key(frame, "<<");
    if (!found)
        return true;
    const struct node other = *found;
    if (other.kind != NODE_MAP)
        return node_fail(&other, err, "<< takes the alias of one map");
    const size_t index = (size_t)(found - frame->items);
    memmove(frame->items + index, found + 1, (--frame->node.count - index) * sizeof other);
    for (size_t i = 0; i < other.count; i++)
        if (!find_key(frame, other.items[i].key) && !append(frame, other.items[i], err))
            return false;
    return true;
}

static bool on_end(struct builder *builder)
{
    if (!builder->depth || !merge(&builder->frames[builder->depth - 1], builder->err))
        return false;
    struct frame *frame = &builder->frames[--builder->depth];
    frame->node.items = keep(builder->document, frame->items);
    const struct weight weight = {builder->total.nodes - frame->before.nodes,
                                  builder->total.text - frame->before.text, frame->depth + 1};
    return complete(builder, frame->node, frame->anchor, weight);
}

static bool on_event(struct builder *builder, const yaml_event_t *event)
{
    const struct node node = {.file = builder->document->name,
                              .line = (unsigned)event->start_mark.line + 1};
    switch (event->type) {
    case YAML_SCALAR_EVENT:
        return on_scalar(builder, node, event);
    case YAML_ALIAS_EVENT:
        return on_alias(builder, node, (const char *)event->data.alias.anchor);
    case YAML_SEQUENCE_START_EVENT:
        return on_start(builder, node, NODE_LIST, event->data.sequence_start.anchor);
    case YAML_MAPPING_START_EVENT:
        return on_start(builder, node, NODE_MAP, event->data.mapping_start.anchor);
    case YAML_SEQUENCE_END_EVENT:
    case YAML_MAPPING_END_EVENT:
        return on_end(builder);
    default:
        return true;
    }
}

static const char *line_at(const char *text, unsigned line)
{
    while (--line && (text = strchr(text, '\n')))
        text++;
    return text ? text : "";
}

static bool explain(const struct document *document, const yaml_parser_t *parser, struct err *err)
{
    const char *text = text_string(&document->text);
    struct node at = {.file = document->name, .line = (unsigned)parser->problem_mark.line + 1};
    if (parser->error == YAML_READER_ERROR)
        for (size_t i = 0; i < parser->problem_offset && text[i]; i++)
            at.line += text[i] == '\n';
    const char *line = line_at(text, at.line);
    if (strncmp(line, "```", 3) == 0)
        return node_fail(&at, err, "a Markdown fence is no part of YAML; remove the ``` lines");
    if (line[strspn(line, " -")] == '\t')
        return node_fail(&at, err, "a tab in the indentation; YAML takes only spaces there");
    if (!parser->context)
        return node_fail(&at, err, "%s", parser->problem ? parser->problem : "out of memory");
    return node_fail(&at, err, "%s (%s that starts on line %zu)", parser->problem, parser->context,
                     parser->context_mark.line + 1);
}

static bool build(struct builder *builder)
{
    const struct span text = text_span(&builder->document->text);
    yaml_parser_t parser;
    if (!yaml_parser_initialize(&parser))
        return fail(builder->err, "out of memory");
    yaml_parser_set_input_string(&parser, text.data, text.size);
    bool good = true;
    for (bool ended = false; good && !ended;) {
        yaml_event_t event;
        good = yaml_parser_parse(&parser, &event)
                   ? on_event(builder, &event)
                   : explain(builder->document, &parser, builder->err);
        ended = event.type == YAML_STREAM_END_EVENT;
        yaml_event_delete(&event);
    }
    yaml_parser_delete(&parser);
    while (builder->depth)
        free(builder->frames[--builder->depth].items);
    return good;
}

/* Blanks that cannot be seen must not matter: no-break spaces from a web page or word processor
 * become spaces, and so do tabs on a line that holds nothing or only a comment. */
static void mend_blanks(struct text *text)
{
    struct text mended = {0};
    for (const char *at = text_string(text); *at;) {
        if (!mended.size || at[-1] == '\n') {
            const size_t indent = strspn(at, " \t");
            if (strchr("#\n", at[indent])) {
                text_printf(&mended, "%*s", (int)indent, "");
                at += indent;
            }
        }
        const bool no_break = strncmp(at, "\xc2\xa0", 2) == 0;
        if (*at) {
            text_add(&mended, no_break ? " " : at, 1);
            at += no_break ? 2 : 1;
        }
    }
    text_free(text);
    *text = mended;
}

/* libyaml takes quadratic time over these, and no file of ours has a use for them. */
static bool check_directives(const struct document *document, struct err *err)
{
    struct node at = {.file = document->name, .line = 1};
    for (const char *line = text_string(&document->text); line; at.line++) {
        if (strncmp(line, "%TAG", 4) == 0)
            return node_fail(&at, err, "%%TAG directives are not supported");
        line = strchr(line, '\n');
        line = line ? line + 1 : NULL;
    }
    return true;
}

static bool load(struct document *document, struct span bytes, struct err *err)
{
    if (bytes.size > DOCUMENT_MAX_SIZE)
        return node_fail(&document->root, err, "larger than the limit of %d bytes",
                         DOCUMENT_MAX_SIZE);
    if (!encoding_normalise(document->name, bytes, &document->text, err))
        return false;
    mend_blanks(&document->text);
    struct builder builder = {.document = document, .err = err};
    if (!check_directives(document, err) || !build(&builder))
        return false;
    return document->root.kind == NODE_MAP ||
           node_fail(&document->root, err,
                     "%s; expected lines of `key: value`, such as `format: 1`",
                     builder.has_root ? "not a map" : "the file is empty");
}

struct document *document_parse(const char *name, struct span bytes, struct err *err)
{
    struct document *document = NEW(struct document);
    document->name = keep_string(document, name);
    document->root = (struct node){.file = document->name, .line = 1};
    if (load(document, bytes, err))
        return document;
    document_free(document);
    return NULL;
}

void document_free(struct document *document)
{
    if (!document)
        return;
    for (size_t i = 0; i < document->block_count; i++)
        free(document->blocks[i]);
    free(document->blocks);
    text_free(&document->text);
    free(document);
}

const struct node *document_root(const struct document *document)
{
    return &document->root;
}

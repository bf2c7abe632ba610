#include "cli/case_upload.h"

#include "base/document.h"
#include "base/encoding.h"
#include "base/file.h"
#include "run/request.h"
#include "run/status.h"

#include <libgen.h>
#include <string.h>
#include <sys/stat.h>

struct upload {
    const char *folder;
    json_t *files;
};

static void scan_text(struct upload *upload, const char *text);

static void add_file(struct upload *upload, const char *place, const char *name)
{
    char *relative = alloc_printf("%s%s.yaml", place, name);
    char *path = alloc_printf("%s/%s", upload->folder, relative);
    struct text bytes = {0}, text = {0};
    struct stat about;
    if (!strchr(name, '/') && !json_object_get(upload->files, relative) &&
        json_object_size(upload->files) <= REQUEST_MAX_BESIDE && stat(path, &about) == 0) {
        struct err err = {"it is no file"};
        /* One that cannot be read must not leave the daemon to take another of that name. */
        if (!S_ISREG(about.st_mode) || !file_read(path, DOCUMENT_MAX_SIZE, &bytes, &err) ||
            !encoding_normalise(path, text_span(&bytes), &text, &err)) {
            complain(STATUS_USAGE, "%s", err.text);
            text_clear(&text);
        }
        json_object_set_new(upload->files, relative, json_string(text_string(&text)));
        scan_text(upload, text_string(&text));
    }
    text_free(&bytes);
    text_free(&text);
    free(path);
    free(relative);
}

/* Any value may name a procedure: after `do`, in `replace`, or as a parameter. */
static void scan_node(struct upload *upload, const struct node *node)
{
    if (node->text && *node->text)
        add_file(upload, string_is(node->key, "based-on") ? "" : "procedures/", node->text);
    for (size_t i = 0; i < node->count; i++)
        scan_node(upload, &node->items[i]);
}

static void scan_text(struct upload *upload, const char *text)
{
    struct err err;
    struct document *document =
        document_parse("", (struct span){(const uint8_t *)text, strlen(text)}, &err);
    if (document)
        scan_node(upload, document_root(document));
    document_free(document);
}

void case_add_files_beside(json_t *file, const char *path)
{
    char *copy = alloc_string(path);
    struct upload upload = {dirname(copy), json_object()};
    scan_text(&upload, json_string_value(json_object_get(file, "text")));
    if (json_object_size(upload.files))
        json_object_set(file, "beside", upload.files);
    json_decref(upload.files);
    free(copy);
}

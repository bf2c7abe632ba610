#include "bench/sqn.h"

#include "aka/aka.h"
#include "base/document.h"
#include "base/file.h"

#include <errno.h>
#include <inttypes.h>
#include <unistd.h>

enum { SQN_FORMAT = 1 };

struct sqn_store {
    char *path; /* NULL in memory */
    uint64_t last;
    bool follows_card; /* the card's number outranks the file's, even a higher one */
};

/* Benches that share a subscriber share the file, so it is read before every challenge. */
static bool catch_up(struct sqn_store *store, struct err *err)
{
    if (!store->path || (access(store->path, F_OK) != 0 && errno == ENOENT))
        return true;
    struct text bytes = {0};
    struct document *document = file_read(store->path, 4096, &bytes, err)
                                    ? document_parse(store->path, text_span(&bytes), err)
                                    : NULL;
    const struct node *root = document ? document_root(document) : NULL;
    const struct node *last = node_get(root, "last");
    const bool read = root && node_check_format(root, SQN_FORMAT, err) &&
                      (last || node_fail(root, err, "the key 'last' is missing")) &&
                      node_number(last, 0, AKA_SQN_MAX, &store->last, err);
    document_free(document);
    text_free(&bytes);
    return read || fail_within(err, "cannot read the stored SQN (remove the file to start anew)");
}

struct sqn_store *sqn_open(const char *folder, const char *imsi, struct err *err)
{
    struct sqn_store *store = NEW(struct sqn_store);
    if (!folder)
        return store;
    store->path = alloc_printf("%s/sqn-%s", folder, imsi);
    if (folder_make(folder, err) && catch_up(store, err))
        return store;
    sqn_close(store);
    return NULL;
}

void sqn_close(struct sqn_store *store)
{
    if (store)
        free(store->path);
    free(store);
}

static bool save(const char *path, uint64_t sqn, struct err *err)
{
    struct text content = {0};
    text_printf(&content, "format: %d\nlast: %" PRIu64 "\n", SQN_FORMAT, sqn);
    const bool saved = file_replace(path, text_span(&content), 0600, err);
    text_free(&content);
    return saved;
}

bool sqn_take(struct sqn_store *store, uint64_t *sqn, struct err *err)
{
    if (!store->follows_card && !catch_up(store, err))
        return false;
    const uint64_t next = aka_next_sqn(store->last);
    if (store->path && !save(store->path, next, err))
        return false;
    store->follows_card = false;
    *sqn = store->last = next;
    return true;
}

void sqn_resynchronise(struct sqn_store *store, uint64_t card_sqn)
{
    store->last = card_sqn;
    store->follows_card = true;
}

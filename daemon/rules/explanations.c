#include "rules/explanations.h"

#include "base/document.h"
#include "rules/catalog.h"

#include <string.h>

extern const char explanations_yaml[];
__asm__(".pushsection .rodata\n"
        ".globl explanations_yaml\n"
        "explanations_yaml:\n"
        ".incbin \"daemon/rules/explanations.yaml\"\n"
        ".byte 0\n"
        ".popsection\n");

static const char *text_of(const struct node *entry, const char *key)
{
    const struct node *value = node_get(entry, key);
    return value ? value->text : NULL;
}

json_t *rule_explain(const char *name)
{
    /* Read when the first finding needs it, and kept. */
    static struct document *document;
    const struct rule_info *rule = rule_named(name);
    if (!rule)
        return NULL;
    if (!document)
        document = document_parse(
            "explanations.yaml",
            (struct span){(const uint8_t *)explanations_yaml, strlen(explanations_yaml)}, NULL);
    const struct node *entry = document ? node_get(document_root(document), name) : NULL;
    return json_pack("{ss ss ss ss* ss* ss* ss*}", "rule", rule->name, "demands", rule->summary,
                     "clause", rule->clause, "basis", text_of(entry, "basis"), "good",
                     text_of(entry, "good"), "bad", text_of(entry, "bad"), "cause",
                     text_of(entry, "cause"));
}

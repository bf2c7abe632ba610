#include "aka/digest.h"

#include "base/crypto.h"

#include <stdio.h>

enum { MD5_SIZE = 16 };

static struct digest md5(struct span bytes)
{
    uint8_t hash[MD5_SIZE];
    crypto_require(EVP_Digest(bytes.data, bytes.size, hash, NULL, crypto_md5(), NULL), "MD5");
    struct digest digest;
    for (size_t i = 0; i < MD5_SIZE; i++)
        snprintf(digest.hex + 2 * i, 3, "%02x", hash[i]);
    return digest;
}

static struct digest md5_and_free(struct text *text)
{
    const struct digest digest = md5(text_span(text));
    text_free(text);
    return digest;
}

static const char *or_empty(const char *value)
{
    return value ? value : "";
}

static struct digest hash_a1(const struct digest_input *input)
{
    struct text a1 = {0};
    text_printf(&a1, "%s:%s:", or_empty(input->username), or_empty(input->realm));
    if (input->password.size)
        text_add(&a1, input->password.data, input->password.size);
    return md5_and_free(&a1);
}

static struct digest hash_a2(const struct digest_input *input)
{
    struct text a2 = {0};
    text_printf(&a2, "%s:%s", or_empty(input->method), or_empty(input->uri));
    if (string_is_nocase(input->qop, "auth-int"))
        text_printf(&a2, ":%s", md5(input->body).hex);
    return md5_and_free(&a2);
}

struct digest digest_response(const struct digest_input *input)
{
    struct text text = {0};
    text_printf(&text, "%s:%s:", hash_a1(input).hex, or_empty(input->nonce));
    if (input->qop)
        text_printf(&text, "%s:%s:%s:", or_empty(input->nc), or_empty(input->cnonce), input->qop);
    text_puts(&text, hash_a2(input).hex);
    return md5_and_free(&text);
}

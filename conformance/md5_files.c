/* The .md5 files beside streams. NAME_yuv.md5 has the MD5 of the output. NAME.md5 has that of the stream's own bytes in
 * some packages, and that of the output in others. */
#include <ctype.h>
#include <md5.h>
#include <sha2.h>
#include <stdlib.h>
#include <string.h>

#include "conformance/stream_folder.h"
#include "conformance/writer/bytes.h"
#include "media/findings.h"
#include "media/text.h"

enum { MD5_DIGITS = 32, MAX_MD5_FILE_BYTES = 1 << 16 };

typedef struct Md5File {
    const StoredFile *file;
    char md5[MD5_DIGITS + 1]; /* Empty if there is no such file, or it has not exactly one MD5. */
    bool names_stream;
} Md5File;

static bool append_piece(void *bytes, const uint8_t *data, size_t size)
{
    bytes_append(bytes, data, size);
    return true;
}

static bool hash_piece(void *context, const uint8_t *data, size_t size)
{
    MD5Update(context, data, size);
    return true;
}

/* Tools write "MD5  name", "MD5 *name", "MD5 (name) = MD5" or the MD5 alone. */
static void find_md5(Md5File *found, const char *text)
{
    int32_t count = 0;
    while (*text) {
        size_t length = 0;
        while (isalnum((uint8_t)text[length]))
            length++;

        if (length == MD5_DIGITS && strspn(text, "0123456789abcdefABCDEF") == MD5_DIGITS) {
            count++;
            for (size_t i = 0; i < MD5_DIGITS; i++)
                found->md5[i] = (char)tolower((uint8_t)text[i]);
        }
        text += length ? length : 1;
    }

    if (count != 1)
        found->md5[0] = '\0';
}

/* With `whole`, the suffix follows the stream's extension, and else replaces it. */
static Md5File read_md5_file(const StreamFolder *folder, const StoredFile *stream, bool whole, const char *suffix)
{
    char name[NAME_MAX + 1];
    const char *dot = strrchr(stream->name, '.');
    const size_t stem = dot && !whole ? (size_t)(dot - stream->name) : strlen(stream->name);
    snprintf(name, sizeof name, "%.*s%s", (int32_t)stem, stream->name, suffix);

    Md5File found = {.file = folder_find_beside(folder, stream, name)};
    Bytes bytes = {0};
    char fault[FAULT_SIZE];
    if (found.file && stored_file_read(found.file, MAX_MD5_FILE_BYTES, append_piece, &bytes, fault) && bytes.size) {
        int32_t bad_line;
        char *text = decode_text(bytes.data, bytes.size, &bad_line);
        if (text) {
            find_md5(&found, text);
            found.names_stream = whole || strstr(text, stream->name);
        }
        free(text);
    }
    bytes_free(&bytes);
    return found;
}

static Md5File read_output_md5(const StreamFolder *folder, const StoredFile *stream)
{
    const Md5File usual = read_md5_file(folder, stream, false, "_yuv.md5");
    return usual.file ? usual : read_md5_file(folder, stream, false, ".yuv.md5");
}

static Md5File read_other_md5(const StreamFolder *folder, const StoredFile *stream)
{
    const Md5File usual = read_md5_file(folder, stream, false, ".md5");
    return usual.file ? usual : read_md5_file(folder, stream, true, ".md5");
}

bool agrees_with_md5_file(const StreamFolder *folder, const StoredFile *stream, const char *md5, char fault[FAULT_SIZE])
{
    const Md5File other = read_other_md5(folder, stream);
    if (!other.md5[0] || strcmp(other.md5, md5) == 0)
        return true;

    /* A file that names no stream is about the stream's bytes only if the output has another MD5 of its own. */
    const Md5File output = read_output_md5(folder, stream);
    if (!other.names_stream && (!output.md5[0] || strcmp(output.md5, other.md5) == 0))
        return true;

    snprintf(fault, FAULT_SIZE, "%.250s is damaged: its MD5 is %s, and %.100s says %s", stream->path, md5,
             other.file->name, other.md5);
    return false;
}

static bool is_md5_of_bytes(const StoredFile *stream, const char *md5)
{
    MD5_CTX context;
    char fault[FAULT_SIZE];
    char own[MD5_DIGEST_STRING_LENGTH];
    MD5Init(&context);
    const bool whole = stored_file_read(stream, MAX_UNPACKED_BYTES, hash_piece, &context, fault);
    return whole && strcmp(MD5End(&context, own), md5) == 0;
}

static void add_case(cJSON *cases, const StreamFolder *folder, const StoredFile *stream)
{
    Md5File expected = read_output_md5(folder, stream);
    if (!expected.md5[0]) {
        expected = read_other_md5(folder, stream);
        if (!expected.md5[0] || expected.names_stream || is_md5_of_bytes(stream, expected.md5))
            return;
    }

    const char *inside = stream->path + strlen(folder->root);
    inside += strspn(inside, "/");
    cJSON *c = cJSON_CreateObject();
    add_text(c, "name", *inside ? inside : stream->name);
    add_text(c, "input_file", *inside ? inside : stream->name);
    cJSON_AddStringToObject(c, "result", expected.md5);
    cJSON_AddItemToArray(cases, c);
}

/* It is made in Fluster's form, whose cases are judged by their MD5 alone. */
bool suite_of_md5_files(Suite *suite, StreamFolder *folder)
{
    *suite = (Suite){.path = folder->root};
    cJSON *root = cJSON_CreateObject();
    cJSON_AddStringToObject(root, "name", "md5-files");
    cJSON *cases = cJSON_AddArrayToObject(root, "test_vectors");
    for (size_t i = 0; i < folder->count; i++) {
        const StoredFile *file = &folder->files[i];
        const bool repeated = i > 0 && strcmp(file->path, file[-1].path) == 0;
        if (!file->covered && !repeated && is_stream_name(file->name))
            add_case(cases, folder, file);
    }

    char *text = cJSON_PrintUnformatted(root);
    const bool made =
        text && document_parse(&suite->document, (const uint8_t *)text, strlen(text)) && suite_read(suite);
    if (made)
        SHA256Data((const uint8_t *)text, strlen(text), suite->sha256);
    else
        complain("cannot make cases of the .md5 files in %s: %s", folder->root,
                 text ? suite->document.error : "out of memory");
    cJSON_free(text);
    cJSON_Delete(root);
    return made;
}

#include "conformance/writer/palette/suite.h"

#include <cjson/cJSON.h>
#include <errno.h>
#include <limits.h>
#include <md5.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "cli/cli.h"
#include "conformance/writer/palette/cases.h"

static const char *const TREES[] = {"single", "dual_luma", "dual_chroma", "local"};
static const char *const FORMATS[] = {"400", "420", "422", "444"};

static const char HEAD[] =
    "{\n\"$schema\": \"../suite.schema.json\",\n\"format\": \"vet266-suite\",\n\"version\": 1,\n\"name\": "
    "\"palette\",\n"
    "\"description\": \"Streams on each bound of palette mode and one step over it. The MD5s come from the cases' "
    "descriptions, not from a decoder. 'vet266 generate --palette-suite -o .' writes this file and the streams.\",\n"
    "\"streams\": \"../../corpus/palette\",\n\"cases\": [";

/* Makes the folders on the way. */
static bool save_under(const char *root, const char *folder, const char *name, const Bytes *bytes)
{
    char path[PATH_MAX];
    if (snprintf(path, sizeof path, "%s/%s/%s", root, folder, name) >= (int32_t)sizeof path)
        return !complain("cannot write under %s: %s", root, strerror(ENAMETOOLONG));
    for (char *slash = path; (slash = strchr(slash + 1, '/')); *slash = '/') {
        *slash = '\0';
        if (mkdir(path, 0777) != 0 && errno != EEXIST)
            return !complain("cannot make %s: %s", path, strerror(errno));
    }
    return bytes_save(bytes, path) || !complain("cannot write %s: %s", path, strerror(errno));
}

static void add_md5(cJSON *expect, const PaletteCase *c)
{
    MD5_CTX md5;
    MD5Init(&md5);
    for (int32_t k = 0; k < c->format.components; k++)
        for (int32_t y = 0; y < c->format.height >> c->format.shift_y[k]; y++)
            for (int32_t x = 0; x < c->format.width >> c->format.shift_x[k]; x++) {
                const uint8_t bytes[2] = {(uint8_t)c->samples[k][y][x], (uint8_t)(c->samples[k][y][x] >> 8)};
                MD5Update(&md5, bytes, c->format.bit_depth > 8 ? 2 : 1);
            }
    char text[MD5_DIGEST_STRING_LENGTH];
    cJSON_AddStringToObject(expect, "md5", MD5End(&md5, text));
    cJSON_AddNumberToObject(expect, "pictures", 1);
}

static cJSON *describe_case(const Recipe *recipe, const PaletteCase *c, const char *name, const char *file)
{
    const bool decodes = !c->rule || c->is_warning;
    const char *const tags[] = {!decodes ? "over-limit" : c->rule ? "disputed" : "on-limit"};
    cJSON *entry = cJSON_CreateObject();
    cJSON_AddStringToObject(entry, "name", name);
    cJSON_AddStringToObject(entry, "stream", file);
    cJSON_AddStringToObject(entry, "note", recipe->note);
    cJSON_AddItemToObject(entry, "clauses", cJSON_CreateStringArray(&recipe->clause, 1));
    cJSON_AddItemToObject(entry, "tags", cJSON_CreateStringArray(tags, 1));
    cJSON *expect = cJSON_AddObjectToObject(entry, "expect");
    if (decodes)
        add_md5(expect, c);
    if (!c->rule)
        return entry;
    cJSON *finding = cJSON_AddObjectToObject(expect, "finding");
    cJSON_AddStringToObject(finding, "rule", c->rule);
    cJSON_AddStringToObject(finding, "element", c->element);
    if (c->has_position) {
        cJSON_AddNumberToObject(finding, "x", c->x);
        cJSON_AddNumberToObject(finding, "y", c->y);
    }
    return entry;
}

static void add_text(Bytes *bytes, const char *text)
{
    bytes_append(bytes, text, strlen(text));
}

/* Writes the stream of a case that has been started, and adds a line to the suite. */
static bool add_case(const char *root, const Recipe *recipe, PaletteCase *c, Bytes *suite)
{
    char name[96], file[100];
    (void)snprintf(name, sizeof name, "%s-%s-%s-%dbit", recipe->name, TREES[c->tree], FORMATS[c->format.chroma],
                   c->format.bit_depth);
    (void)snprintf(file, sizeof file, "%s.266", name);
    recipe->describe(c, recipe->argument);
    Bytes stream = {0};
    const bool saved = write_case(c, &stream)
                           ? save_under(root, "corpus/palette", file, &stream)
                           : !complain("%s: the syntax and the description disagree, or memory is short", name);
    bytes_free(&stream);
    cJSON *entry = describe_case(recipe, c, name, file);
    char *line = cJSON_PrintUnformatted(entry);
    add_text(suite, suite->size > strlen(HEAD) ? ",\n" : "\n");
    add_text(suite, line ? line : "");
    suite->failed |= !line;
    cJSON_free(line);
    cJSON_Delete(entry);
    return saved;
}

static bool add_recipe(const char *root, const Recipe *recipe, PaletteCase *c, Bytes *suite)
{
    for (PaletteTree tree = PALETTE_SINGLE_TREE; tree <= PALETTE_LOCAL_LUMA; tree++)
        for (Vet266Chroma chroma = VET266_CHROMA_400; chroma <= VET266_CHROMA_444; chroma++) {
            const bool plainest = tree == PALETTE_SINGLE_TREE && chroma == VET266_CHROMA_444;
            const uint32_t depths = recipe->depths | (plainest ? recipe->more_depths : 0);
            for (int32_t depth = 8; depth <= MAX_BIT_DEPTH; depth++) {
                if (!(recipe->variants & VARIANT_BIT(tree, chroma)) || !(depths >> depth & 1))
                    continue;
                case_start(c, tree, chroma, depth);
                if (!add_case(root, recipe, c, suite))
                    return false;
            }
        }
    return true;
}

bool write_palette_suite(const char *root)
{
    PaletteCase *c = malloc(sizeof *c);
    Bytes suite = {.failed = !c};
    add_text(&suite, HEAD);
    bool fine = true;
    for (const Recipe *recipe = RECIPES; c && recipe->name && fine; recipe++)
        fine = add_recipe(root, recipe, c, &suite);
    add_text(&suite, "\n]\n}\n");
    if (fine)
        fine =
            suite.failed ? !complain("out of memory") : save_under(root, "conformance/suites", "palette.json", &suite);
    bytes_free(&suite);
    free(c);
    return fine;
}

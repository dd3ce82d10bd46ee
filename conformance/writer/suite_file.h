/* Writes a built-in suite: ROOT/conformance/suites/NAME.json, and its streams in ROOT/corpus/NAME. */
#pragma once

#include <cjson/cJSON.h>

#include "conformance/writer/bytes.h"

typedef struct SuiteFile {
    const char *root, *name;
    Bytes text;
    size_t cases;
} SuiteFile;

SuiteFile suite_file_start(const char *root, const char *name, const char *description);
/* A case with its name, its stream's name and a note, for the caller to complete. */
cJSON *suite_file_case(const char *name, const char *note);
/* These return false, having said why, if they cannot write. The first deletes `entry`. */
bool suite_file_add(SuiteFile *suite, cJSON *entry, const Bytes *stream);
/* Writes the suite if it is `whole`, and frees it. */
bool suite_file_finish(SuiteFile *suite, bool whole);

/* A certification run: the cases of some suites, against one decoder. */
#pragma once

#include "conformance/suite.h"

typedef struct Certification {
    const Suite *suites;
    size_t suite_count;
    const char *streams, *only; /* Each may be NULL. */
    int32_t shard, shards;      /* Counted from 1. */
    int32_t jobs, timeout;
    const char *decoder; /* Another decoder's command, or NULL. */
    char **decoder_words;
    Vet266Settings settings;
    bool measures_coverage;
    FILE *log; /* For the cases that do not pass. */
} Certification;

/* The results, summed up; or NULL, having said why. */
cJSON *certify(const Certification *plan);

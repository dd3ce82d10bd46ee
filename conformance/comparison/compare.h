/* Says how another decoder's output differs from this decoder's. */
#pragma once

#include "conformance/comparison/file_layout.h"

/* The values of "difference" in a run. All but the first two are differences of layout. */
#define DIFFERENCE_SAMPLES "samples"
#define DIFFERENCE_LENGTH "length"

/* The values of "spread" in "first_wrong": only chroma is wrong; luma is, in places; or a long run of CUs is. */
#define SPREAD_CHROMA "chroma"
#define SPREAD_LOCAL "local"
#define SPREAD_GARBLED "garbled"

typedef struct Difference {
    const char *kind;      /* NULL if there is none. */
    bool has_every_sample; /* Only its layout differs, and that loses nothing. */
    char detail[512];
    cJSON *first_wrong; /* For the caller to delete. NULL unless samples are wrong. */
} Difference;

/* With a `scratch_image`, which is a path that it may write to, `first_wrong` has images. */
Difference compare_output(const Decoded *ours, const MappedFile *theirs, const char *scratch_image);

/* ---- For compare.c ---- */

/* A picture with wrong samples. */
typedef struct WrongPicture {
    const DecodedPicture *ours;
    size_t number; /* Of its frame in the file. */
    FilePlane theirs[3];
} WrongPicture;

/* Fills in `detail` and `first_wrong`. */
void explain_wrong_picture(Difference *difference, const WrongPicture *wrong, const char *scratch_image);
const char *plane_name(int32_t c);

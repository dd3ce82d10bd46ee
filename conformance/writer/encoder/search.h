/* The encoder's rate-distortion search over one CTU. A cost is in bits: the rate plus the squared error over lambda. */
#pragma once

#include "conformance/writer/answers.h"
#include "conformance/writer/encoder/encode.h"
#include "conformance/writer/intra.h"

enum { CTU_LOG2 = PALETTE_MAX_SIDE_LOG2, CTU_SIDE = 1 << CTU_LOG2, BINARY_DEPTH = 2 };

/* Distinct colours. A sample that subsampled chroma passes over has a `chroma_weight` of 0, and the others of 1. */
typedef struct Colours {
    int32_t size;
    float value[3][PALETTE_MAX_SAMPLES], chroma_weight[PALETTE_MAX_SAMPLES];
    float escape_cost[PALETTE_MAX_SAMPLES], count[PALETTE_MAX_SAMPLES];
    uint16_t of_sample[PALETTE_MAX_SAMPLES]; /* In raster order. */
} Colours;

/* How a sample value is sent as an escape. */
typedef struct EscapeChoice {
    uint32_t value;
    float cost;
} EscapeChoice;

typedef struct Search {
    /* For the stream. */
    Format format; /* Of the coded picture. */
    float error_weight;
    PaletteShape shape; /* Of a whole CTU. */
    EscapeChoice escapes[1 << MAX_BIT_DEPTH];

    /* For the CTU. */
    Rect ctu;
    float bits[CONTEXT_COUNT][2]; /* Of each bin, as the contexts stand at its start. */
    Colours ctu_colours;

    /* For the CU. */
    Colours colours;
    int32_t fresh_samples; /* Those unlike both the one on the left and the one above. */
    float least_cost[PALETTE_MAX_SAMPLES];
    uint8_t best_index[PALETTE_MAX_SAMPLES]; /* These two are by colour. */
    PaletteBlock block;
} Search;

static inline float colour_error(const Colours *colours, int32_t i, const float entry[3])
{
    const float y = colours->value[0][i] - entry[0], u = colours->value[1][i] - entry[1];
    const float v = colours->value[2][i] - entry[2];
    return y * y + colours->chroma_weight[i] * (u * u + v * v);
}

/* colours.c */
void start_search(Search *s, const EncoderSettings *settings, const Format *coded, int32_t qp);
/* Beyond the planes, their last samples repeat. */
void load_ctu(Search *s, const Plane planes[3], const SliceParser *p);
void load_cu(Search *s, Rect area);
void fill_escapes(Search *s);

/* table.c: sets block.table and best_index, and returns the bits of the table. */
float choose_table(Search *s, const PalettePredictor *predictor);

/* runs.c: sets the block's indices for one scan, and returns the cost of all its samples. */
float choose_runs(Search *s, bool transposed);

/* tree.c */
void answer_ctu(Search *s, const PalettePredictor *predictor, Answers *answers);

/* The sample kernels, behind one table. They check nothing: the comments here are their contracts.
 *
 * Strides are in samples. Samples are within the bit depth. A kernel writes only the block that it is given, but may
 * read up to OVERREAD samples past the right end of any line that it needs. */
#pragma once

#include "common/arith.h"
#include "dsp/tables.h"

enum { OVERREAD = 32 };

/* Tells compilers and analysers a part of a contract. UBSan checks it. */
#define ASSUME(condition) ((condition) ? (void)0 : __builtin_unreachable())

/* GCC refuses to unroll a loop whose condition a sanitizer has instrumented. */
#ifdef SANITIZED
#define UNROLLED
#else
#define UNROLLED _Pragma("GCC unroll 32")
#endif

/* A block to write. Unless a kernel says otherwise, its sides are powers of 2. */
typedef struct Block {
    uint16_t *samples;
    ptrdiff_t stride;
    int32_t width, height;
    int32_t bit_depth;
} Block;

/* Samples to read, by the position that corresponds to a block's top left. */
typedef struct Source {
    const uint16_t *samples;
    ptrdiff_t stride;
} Source;

/* ---- Inter prediction ---- */

/* A prediction is an array of intermediate values, less PRED_BIAS, in lines of PRED_STRIDE: int16_t up to
 * NARROW_MAX_DEPTH bits, int32_t above. Kernels may write past its width up to the next multiple of 16. */
enum { PRED_MAX = 64, PRED_STRIDE = 80, PRED_BIAS = 8192, NARROW_MAX_DEPTH = 12 };
enum { BDOF_MAX = 16, DMVR_RANGE = 2, DMVR_SIDE = 2 * DMVR_RANGE + 1, DMVR_STRIDE = 32 };
enum { DMVR_COSTS = DMVR_SIDE * DMVR_SIDE, DMVR_CENTRE = DMVR_COSTS / 2 };

/* Interpolation filters: their taps, and the bits of a fractional position. */
enum { LUMA_TAPS = 8, CHROMA_TAPS = 4, LUMA_PHASE_BITS = 4, CHROMA_PHASE_BITS = 5, HALF_SAMPLE_PHASE = 8 };

static inline int32_t pred_shift(int32_t bit_depth)
{
    return max32(2, 14 - bit_depth);
}

/* Filters have 8 taps for luma and 4 for chroma, and are NULL at a whole-sample position. Sides are up to PRED_MAX,
 * and at least 4 for luma and 2 for chroma. The source's window is the block with the margins that both filters would
 * need, and all of it may be read. */
typedef struct Interpolation {
    Source source;
    const uint16_t *cr; /* For the kernels that predict both chroma components; its stride is the source's. */
    const int8_t *filter_x, *filter_y;
    /* DMVR's move, -2..2, for bi-prediction with sides up to BDOF_MAX: sample (x, y) is taken from (x + move_x, y +
     * move_y), clamped to the window. */
    int32_t move_x, move_y;
} Interpolation;

/* 8.5.3.2: one of DMVR's two predictions. Its source is a luma window. */
typedef struct Bilinear {
    Source source;
    int32_t phase_x, phase_y; /* 0..15 */
} Bilinear;

/* Column i of a resampled prediction filters around source column offset[i]; likewise lines. Offsets do not fall, and
 * rise by at most 2 a sample. */
enum { MAX_SCALED_LINES = 2 * PRED_MAX + 16 };
typedef struct ScaledAxis {
    int32_t offset[PRED_MAX];
    const int8_t *filter[PRED_MAX];
} ScaledAxis;

/* (first * weights[0] + second * weights[1] + add) >> shift, on values without the bias; weights are -128..255. */
typedef struct Weighting {
    int32_t weights[2];
    int32_t add;
    int32_t shift;
} Weighting;

/* The weight of the first prediction at (x, y) is clip(0, 8, (base + x * per_x + y * per_y + 36) >> 3). */
typedef struct Ramp {
    int32_t base;
    int32_t per_x, per_y;
} Ramp;

/* 8.5.6.4: diffMv at each sample of a 4 x 4 subblock, -31..31. */
typedef struct FlowOffsets {
    int16_t x[16], y[16];
} FlowOffsets;

/* A 4 x 4 subblock of an affine CU. In both directions its source has 2 more samples before it and 3 after for luma,
 * and 1 and 2 for chroma. */
typedef struct AffineSubblock {
    int32_t offset;            /* Of its top left in the source. */
    uint16_t phase_x, phase_y; /* 0..15 for luma, 0..31 for chroma */
} AffineSubblock;

typedef struct AffineField {
    Source source;
    const AffineSubblock *subblocks; /* In raster order. */
    const FlowOffsets *flow;         /* NULL without PROF, and for chroma. */
} AffineField;

/* ---- Intra prediction ---- */

/* Index 0 of each edge is the corner. */
typedef struct IntraEdges {
    const uint16_t *top;
    const uint16_t *left;
} IntraEdges;

typedef enum AngularFilter { ANGULAR_LINEAR, ANGULAR_CUBIC, ANGULAR_GAUSSIAN } AngularFilter;

/* Line n, a row or if `transposed` a column, interpolates `main` at (start + n * angle) / 32 + 1 onward. */
typedef struct Angular {
    const uint16_t *main; /* Index 0 is the corner. */
    const uint16_t *side; /* The other edge, likewise. */
    uint16_t *scratch;    /* Room for MAX_TB * MAX_TB samples. */
    int32_t start;
    int32_t angle;
    int32_t inverse_angle;
    int32_t pdpc_scale; /* nScale, 0..2; negative for none. */
    AngularFilter filter;
    bool transposed;
} Angular;

/* 8.4.5.2.2: `size` x `size` samples from 4 or 8 values, which are differences of samples. */
typedef struct MatrixInputs {
    int32_t count;
    int32_t size;
    int32_t base;
    bool transposed;
    int32_t values[8];
} MatrixInputs;

/* 8.4.5.2.14: chroma is (downsampled luma * slope >> shift) + offset. */
typedef struct LinearModel {
    int32_t slope;
    int32_t shift;
    int32_t offset;
} LinearModel;

/* ---- Transforms ---- */

typedef enum TransformType { DCT2, DST7, DCT8, TRANSFORM_TYPES } TransformType;

/* Basis functions k and k + 1 interleaved: entry [k / 2][n][k % 2] of an N-point transform is at (k / 2 * N + n) * 2 +
 * k % 2. Only the first MAX_CODED functions exist. */
typedef struct TransformMatrices {
    int16_t entries[2 * 2 + 3 * (4 * 4 + 8 * 8 + 16 * 16 + 32 * 32) + MAX_TB * MAX_CODED + OVERREAD];
    int32_t start[TRANSFORM_TYPES][MAX_TB_LOG2 + 1];
} TransformMatrices;

/* Coefficients are in lines of MAX_CODED, and are zero beyond `columns` and `rows`. A matrix is NULL along a side of 1.
 * The residual is in lines of `width`, and has room for 16 more values. */
typedef struct Transform {
    const int32_t *coefficients;
    const int16_t *matrix_x, *matrix_y;
    int32_t (*middle)[MAX_TB]; /* MAX_CODED lines of room for what lies between the two passes. */
    int32_t width, height;
    int32_t columns, rows;
    int32_t range_log2;
    int32_t bit_depth;
} Transform;

/* ---- Loop filters ---- */

/* A piece of an edge: 4 luma samples long, or as many chroma samples as lie beside those. */
typedef struct EdgeSegment {
    int32_t offset; /* Of its first sample on the Q side. */
    uint16_t tc;
    uint16_t beta;
    uint8_t length_p, length_q; /* maxFilterLength. For chroma, 1 and 3 is the top of a CTU. */
    bool keep_p, keep_q;        /* The side is a palette CU. */
} EdgeSegment;

/* Segments that do not affect each other. Up to 8 samples on each side may be read. */
typedef struct EdgeList {
    uint16_t *samples;
    ptrdiff_t stride;
    const EdgeSegment *segments;
    int32_t count;
    int32_t bit_depth;
    int32_t length; /* 2 or 4 */
    bool horizontal;
} EdgeList;

/* Coefficients are -128..127. */
typedef struct AlfFilter {
    int16_t coefficients[ALF_LUMA_TAPS];
    uint16_t clips[ALF_LUMA_TAPS];
} AlfFilter;

typedef struct AlfFilterSet {
    AlfFilter filters[ALF_CLASSES][4]; /* By transposeIdx. */
    bool clipped;                      /* alf_clips holds for one of them. */
} AlfFilterSet;

/* 8.8.5.7. The boundary is in luma lines. */
typedef struct CrossFilter {
    Source luma;
    const int16_t *coefficients;
    int32_t shift_x, shift_y;
    int32_t boundary;
} CrossFilter;

/* The pieces of a curve of up to NARROW_MAX_DEPTH bits, by [piece % 2][piece / 2]. A sample belongs to the last piece
 * that starts at or below it. `slope` is the curve's times -2. */
typedef struct LumaPieces {
    int16_t start[2][LMCS_BINS / 2];
    int16_t from[2][LMCS_BINS / 2];
    int16_t to[2][LMCS_BINS / 2];
    int16_t slope[2][LMCS_BINS / 2];
} LumaPieces;

/* 8.7.5.2 and 8.8.2.2: a piecewise linear curve, whole and as a table. Slopes are 0..1 << 14. */
typedef struct LumaMap {
    uint16_t *table;
    int32_t first_piece;
    int32_t last_piece;
    int32_t from[LMCS_BINS];
    int32_t to[LMCS_BINS];
    int32_t slope[LMCS_BINS];
    bool uniform; /* The pieces are equally long. */
    LumaPieces pieces;
} LumaMap;

typedef struct Dsp {
    int32_t pred_bytes; /* The size of an intermediate value. */

    /* Each pair is for luma and for chroma. Where `pred` is written, only the size and depth of `block` count.
     * `predict` ignores DMVR's move. */
    void (*predict[2])(void *pred, const Block *block, const Interpolation *from);
    /* These two take one luma block, or a Cb and a Cr block of one size and stride. */
    void (*predict_uni[2])(const Block *blocks, const Interpolation *from);
    void (*predict_bi[2])(const Block *blocks, const Interpolation from[2]);
    void (*predict_scaled)(void *pred, const Block *block, Source source, const ScaledAxis axes[2], int32_t taps);
    void (*predict_affine[2])(void *pred, const Block *block, const AffineField *field);
    void (*put_weighted)(const Block *block, const void *first, const void *second, const Weighting *weighting);
    void (*put_ramp)(const Block *block, const void *first, const void *second, const Ramp *ramp);
    /* 8.5.6.5 for sides of 8 or 16. `nearest` are the whole samples nearest to each prediction, with a border of 1. */
    void (*predict_bdof)(const Block *block, const Interpolation from[2], const Source nearest[2]);
    /* 8.5.3.2 to 8.5.3.4 for a size with sides of 8 or 16: returns the best offset's index. The centre's cost is
     * lowered by a quarter, and if it is then below the block's area, it is the best and the only one that is set. */
    int32_t (*dmvr_search)(int32_t costs[DMVR_COSTS], const Block *size, const Bilinear from[2]);
    /* 8.5.6.7: the block holds the intra prediction, which has `weight` of 4. */
    void (*blend)(const Block *block, Source inter, int32_t weight);

    /* Intra blocks are at least 4 wide. */
    void (*intra_planar)(const Block *block, IntraEdges edges);
    /* 8.4.5.2.15 for planar and DC; sides of at least 4. */
    void (*intra_pdpc)(const Block *block, IntraEdges edges);
    void (*intra_angular)(const Block *block, const Angular *angular);
    void (*intra_matrix)(uint16_t *reduced, const MatrixInputs *inputs, const uint8_t *weights, int32_t bit_depth);
    /* 8.4.5.2.5: `reduced` is `size` x `size`, 4 or 8. */
    void (*intra_upsample)(const Block *block, const uint16_t *reduced, int32_t size, IntraEdges edges);
    /* 4:2:0 luma to chroma positions that lie between lines. The column before the source is read. */
    void (*downsample_420)(const Block *block, Source luma);
    void (*intra_linear)(const Block *block, Source luma, const LinearModel *model);
    /* Indices are in lines of `index_stride`, and each `step`-th is used; `colours` has 32 entries. Widths from 2. */
    void (*palette_fill)(const Block *block, const uint8_t *indices, ptrdiff_t index_stride, int32_t step,
                         const uint16_t *colours);

    void (*inverse_transform)(int32_t *residual, const Transform *transform);
    /* 8.7.4.2: `outputs` is 16 or 48, and `matrix` has 16 lines of them. */
    void (*inverse_lfnst)(int32_t *out, const int32_t in[16], const int8_t *matrix, int32_t outputs,
                          int32_t range_log2);
    /* A `scale` other than 0 is 8.7.5.3's, below 1 << 15. */
    void (*add_residual)(const Block *block, const int32_t *residual, int32_t scale);
    /* Sides are multiples of 4. */
    void (*map_luma)(const Block *block, const LumaMap *map);

    void (*deblock_luma)(const EdgeList *edges);
    /* The same for segments with a side longer than 3. Both sides are then 3, 5 or 7 long. */
    void (*deblock_luma_long)(const EdgeList *edges);
    void (*deblock_chroma)(const EdgeList *edges);

    /* From here on widths are multiples of 4, and heights are any. For luma ALF, they are multiples of 8 and of 4. */
    void (*sao_band)(const Block *block, const int16_t offsets[4], int32_t first_band);
    /* The neighbours are at plus and minus `step` in the source. */
    void (*sao_edge)(const Block *block, Source source, const int16_t offsets[4], ptrdiff_t step);
    /* `boundary` is the line, in the source's terms, that has the CTU's virtual boundary above it; it is not inside a
     * luma block. Sources have a border of 3. A block that is `streamed` is not read again soon, and may be written
     * past the cache; other threads must not read it before `finish_streams`. */
    void (*alf_luma)(const Block *block, Source source, const AlfFilterSet *set, int32_t boundary, bool streamed);
    void (*alf_chroma)(const Block *block, Source source, const AlfFilter *filter, int32_t boundary, bool streamed);
    void (*alf_cross)(const Block *block, Source chroma, const CrossFilter *filter, bool streamed);
    void (*copy_streamed)(const Block *block, Source source);
    void (*finish_streams)(void);
} Dsp;

/* Each level has the kernels of those before it where it has none of its own. A build has those of x86 or of Arm. */
typedef enum DspLevel { DSP_PLAIN, DSP_AVX2, DSP_AVX512, DSP_NEON = DSP_PLAIN + 1 } DspLevel;

/* The highest that this build and this processor have. */
DspLevel dsp_best_level(void);
/* Above NARROW_MAX_DEPTH all kernels are plain but x86's inverse transform. */
void dsp_init_at(Dsp *dsp, int32_t bit_depth, DspLevel level);
/* At the best level if `vector`, else plain. */
void dsp_init(Dsp *dsp, int32_t bit_depth, bool vector);
void init_transform_matrices(TransformMatrices *matrices);
/* Derives the table and the pieces from the rest. */
void complete_luma_map(LumaMap *map, int32_t bit_depth);

void dsp_init_inter(Dsp *dsp, bool wide);
void dsp_init_refine(Dsp *dsp, bool wide);
void dsp_init_intra(Dsp *dsp);
void dsp_init_transform(Dsp *dsp);
void dsp_init_deblock(Dsp *dsp);
void dsp_init_sao(Dsp *dsp);
void dsp_init_alf(Dsp *dsp);

void palette_fill(const Block *block, const uint8_t *indices, ptrdiff_t index_stride, int32_t step,
                  const uint16_t *colours);
void inverse_transform(int32_t *residual, const Transform *transform);
void add_residual(const Block *block, const int32_t *residual, int32_t scale);
void copy_block(const Block *block, Source source);
void fill_block(const Block *block, uint16_t value);

/* The empty statement keeps GCC from dropping a loop that does nothing else. */
ALWAYS_INLINE void prefetch(const void *address)
{
    __builtin_prefetch(address);
    __asm__ volatile("");
}

/* Starts to fetch the samples that a block further right will probably read. They need not exist. */
ALWAYS_INLINE void prefetch_ahead(const uint16_t *samples)
{
    enum { AHEAD_BYTES = 128 };
    __builtin_prefetch((const void *)((uintptr_t)samples + AHEAD_BYTES)); /* NOLINT(performance-no-int-to-ptr) */
}

static inline uint16_t *block_line(const Block *block, int32_t y)
{
    return block->samples + y * block->stride;
}

static inline const uint16_t *source_line(Source source, int32_t y)
{
    return source.samples + y * source.stride;
}

static inline Source source_at(Source source, int32_t x, int32_t y)
{
    return (Source){source_line(source, y) + x, source.stride};
}

static inline Source source_of(const Block *block)
{
    return (Source){block->samples, block->stride};
}

/* The outer taps of the affine luma filters are zero, which leaves 6. */
static inline const int8_t *affine_filter(bool chroma, int32_t phase)
{
    return chroma ? CHROMA_FILTERS[0][phase] : LUMA_FILTERS[AFFINE_FILTER_SET][phase] + 1;
}

static inline Block part_of(const Block *block, Rect part)
{
    return (Block){block_line(block, part.y) + part.x, block->stride, part.width, part.height, block->bit_depth};
}

/* Whether any of the filter's clipping values can take effect. */
static inline bool alf_clips(const AlfFilter *filter, int32_t taps, int32_t bit_depth)
{
    bool clips = false;
    for (int32_t k = 0; k < taps; k++)
        clips |= filter->clips[k] < (1 << bit_depth) - 1;
    return clips;
}

/* How many lines a filter may reach from line y without crossing ALF's virtual boundary. */
static inline int32_t alf_reach(int32_t y, int32_t boundary)
{
    return y >= boundary ? y - boundary : boundary - 1 - y;
}

/* Turns the records of a CTU row into samples (8.4 to 8.7). */
#pragma once

#include "base/poison.h"
#include "recon/strip.h"
#include "slice/motion.h"

/* A reference block with its filter margins, at up to twice the size. */
enum { WINDOW_STRIDE = 2 * PRED_MAX + 32, WINDOW_LINES = 2 * PRED_MAX + 16 };

/* Kernels may write a residual this far past its end. */
enum { RESIDUAL_SLACK = 16 };

typedef union Prediction {
    _Alignas(64) int16_t narrow[PRED_MAX * PRED_STRIDE];
    int32_t wide[PRED_MAX * PRED_STRIDE + GAP_OF(int32_t)];
} Prediction;

/* The state of one row, and scratch space. */
typedef struct Recon {
    Prediction predictions[2][2];
    _Alignas(64) int32_t coefficients[MAX_CODED * MAX_CODED + GAP_OF(int32_t)]; /* All zero between blocks. */
    _Alignas(64) int32_t middle[MAX_CODED + GAP_OF(int32_t[MAX_TB])][MAX_TB];
    _Alignas(64) int32_t residuals[3][MAX_TB * MAX_TB + RESIDUAL_SLACK + GAP_OF(int32_t)];
    /* By list and component. */
    _Alignas(64) uint16_t windows[2][3][WINDOW_STRIDE * WINDOW_LINES + OVERREAD + GAP_OF(uint16_t)];
    _Alignas(64) uint16_t block[MAX_TB * MAX_TB + OVERREAD + GAP_OF(uint16_t)];
    uint16_t ibc_buffer[3][IBC_BUFFER_SAMPLES + GAP_OF(uint16_t)];

    const CodedPicture *coded;
    const Sps *sps;
    const Dsp *dsp;
    const TransformMatrices *matrices;
    const Strip *strip;
    const Ctu *ctu;
    const Slice *slice;

    /* The CU that starts the current 64 x 64 region, and the region's chroma residual scale; 0 until it is needed. */
    const CodingUnit *region_cu;
    int32_t chroma_scale;

    int32_t ctu_x, ctu_y;
    Rect motion_bounds[2]; /* Those of the slice, for luma and chroma. */
    /* For luma and chroma and each 4 luma lines of the CTU, how far it is reconstructed, in fours. */
    uint8_t done_width[2][MAX_CTB / 4 + 8]; /* The last 8 stay 0. */
    bool copies_blocks;                     /* The row has IBC CUs. */
} Recon;

void recon_init(Recon *rc);
void recon_start_row(Recon *rc, const CodedPicture *coded, const Dsp *dsp, const Strip *strip);
/* CTUs come from left to right. `unfiltered` hands on one line, which the row above has given up to the next CTU. */
void reconstruct_ctu(Recon *rc, int32_t column, LineBuffer unfiltered);
/* Fills the coded picture's luma maps from its curve. */
void prepare_luma_maps(CodedPicture *coded);

/* ---- Shared inside recon/ ---- */

/* How many luma samples are reconstructed along the top of a block, and down its left side. */
typedef struct Available {
    int32_t above;
    int32_t left;
} Available;

Available available_samples(const Recon *rc, bool chroma, int32_t x, int32_t y);
/* `area` is in luma samples: a transform unit, or for ISP a prediction unit. */
void predict_intra(Recon *rc, const CodingUnit *cu, int32_t c, Rect area);
/* Planar prediction of a whole CIIP CU. */
void predict_planar(Recon *rc, int32_t c, Rect area);
void predict_mip(const Recon *rc, const Block *block, IntraEdges edges, const IntraModes *modes);
/* Both chroma components. */
void predict_cclm(Recon *rc, int32_t mode, Rect area);
/* 8.4.5.2.7 */
int32_t wide_angle_mode(int32_t mode, int32_t log2_width, int32_t log2_height);

void predict_inter(Recon *rc, const CodingUnit *cu);
void reconstruct_palette(const Dsp *dsp, const Palette *palette, const Block blocks[3]);
void predict_ibc(Recon *rc, const CodingUnit *cu);
void remember_for_ibc(Recon *rc, Rect ctu);

/* Scales and transforms one block of a unit into `residual`. */
void derive_residual(Recon *rc, const CodingUnit *cu, const TransformUnit *tu, int32_t c, int32_t *residual);
void add_luma_residual(Recon *rc, const CodingUnit *cu, const TransformUnit *tu);
void add_chroma_residuals(Recon *rc, const CodingUnit *cu, const TransformUnit *tu);
void add_act_residuals(Recon *rc, const CodingUnit *cu, const TransformUnit *tu);
/* For the coverage of a run, which must have been asked for. */
void count_situations(const Recon *rc, const CodingUnit *cu);
/* 8.7.5.3's varScale, or 0 if the slice does not scale. */
int32_t chroma_residual_scale(Recon *rc);

/* What stands in for a sample that does not exist. */
static inline uint16_t mid_grey(int32_t bit_depth)
{
    return (uint16_t)(1 << (bit_depth - 1));
}

/* With ISP, chroma is not divided. */
static inline Rect chroma_area(const CodingUnit *cu, const TransformUnit *tu)
{
    return cu->isp ? cu_area(cu) : tu_area(tu);
}

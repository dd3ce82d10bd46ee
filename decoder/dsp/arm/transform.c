/* Inverse transforms (8.7.4), and adding residuals to predictions (8.7.5). */
#include "dsp/arm/vector.h"

/* So many lines are transformed together. */
enum { LINES = 4 };

/* One pass of 8.7.4.4. Input k of line i is in[k * in_stride + i], and its outputs start at out[i * out_stride]. */
typedef struct Pass {
    const int32_t *in;
    ptrdiff_t in_stride;
    int32_t count; /* Of inputs, which are zero from there up to an even count. */
    const int16_t *matrix;
    int32_t size;
    int32_t *out;
    ptrdiff_t out_stride;
} Pass;

/* Outputs n to n + 7 of four lines. Inputs fit 16 bits, so they are the even lanes of what is loaded. */
ALWAYS_INLINE void transform_lines(Sums sums[LINES], const Pass *pass, int32_t line, int32_t n)
{
    UNROLLED
    for (int32_t i = 0; i < LINES; i++)
        sums[i] = (Sums){vdupq_n_s32(0), vdupq_n_s32(0)};

    for (ptrdiff_t k = 0; k < pass->count; k += 2) {
        const int16x8x2_t functions = vld2q_s16(pass->matrix + k * pass->size + 2 * n);
        UNROLLED
        for (int32_t odd = 0; odd < 2; odd++) {
            const Vector inputs = vreinterpretq_s16_s32(vld1q_s32(pass->in + (k + odd) * pass->in_stride + line));
            UNROLLED
            for (int32_t i = 0; i < LINES; i++)
                sums[i] = add_product(sums[i], functions.val[odd], inputs, 2 * i);
        }
    }
}

/* The first pass clips to 16 bits. */
ALWAYS_INLINE int32x4_t finish(int32x4_t sums, int32_t shift, bool is_first)
{
    return is_first ? vmovl_s16(vqrshrn_n_s32(sums, TRANSFORM_SHIFT)) : vrshlq_s32(sums, vdupq_n_s32(-shift));
}

ALWAYS_INLINE void run_pass(Pass pass, int32_t lines, int32_t shift, bool is_first)
{
    for (int32_t line = 0; line < lines; line += LINES)
        for (int32_t n = 0; n < pass.size; n += LANES) {
            Sums sums[LINES];
            transform_lines(sums, &pass, line, n);

            UNROLLED
            for (int32_t i = 0; i < LINES; i++) {
                int32_t *out = pass.out + (line + i) * pass.out_stride + n;
                vst1q_s32(out, finish(sums[i].low, shift, is_first));
                if (pass.size > HALF_LANES)
                    vst1q_s32(out + HALF_LANES, finish(sums[i].high, shift, is_first));
            }
        }
}

/* 8.7.4.1 and the final shift of 8.7.2. */
static void transform_block(int32_t *residual, const Transform *transform)
{
    const Transform t = *transform;
    if (t.range_log2 > NARROW_RANGE_LOG2 || min32(t.width, t.height) < LINES) {
        inverse_transform(residual, transform);
        return;
    }

    int32_t *middle = (int32_t *)t.middle;
    run_pass((Pass){t.coefficients, MAX_CODED, t.rows, t.matrix_y, t.height, middle, MAX_TB}, t.columns, 0, true);
    run_pass((Pass){middle, MAX_TB, t.columns, t.matrix_x, t.width, residual, t.width}, t.height,
             RESIDUAL_SHIFT + t.range_log2 - t.bit_depth, false);
}

/* 8.7.4.2 */
static void inverse_lfnst(int32_t *out, const int32_t in[16], const int8_t *matrix, int32_t outputs, int32_t range_log2)
{
    const int32x4_t most = vdupq_n_s32((1 << range_log2) - 1);
    for (int32_t i = 0; i < outputs; i += LANES) {
        int32x4_t sums[2] = {vdupq_n_s32(0), vdupq_n_s32(0)};
        UNROLLED
        for (int32_t j = 0; j < 16; j++) {
            const Vector weights = vmovl_s8(vld1_s8(matrix + j * outputs + i));
            sums[0] = vmlaq_n_s32(sums[0], vmovl_s16(vget_low_s16(weights)), in[j]);
            sums[1] = vmlaq_n_s32(sums[1], vmovl_high_s16(weights), in[j]);
        }

        UNROLLED
        for (int32_t half = 0; half < 2; half++) {
            const int32x4_t rounded = vrshrq_n_s32(sums[half], TRANSFORM_SHIFT);
            vst1q_s32(out + i + half * HALF_LANES, vminq_s32(vmaxq_s32(rounded, ~most), most));
        }
    }
}

/* 8.7.5.3 */
ALWAYS_INLINE Vector scale_residual(Vector residual, int32_t scale, int32_t bit_depth)
{
    const Vector magnitude = vabsq_s16(clamp(residual, splat(-(1 << bit_depth)), sample_max(bit_depth)));
    const HalfVector low = vqrshrn_n_s32(vmull_n_s16(vget_low_s16(magnitude), (int16_t)scale), LMCS_SCALE_BITS);
    const Vector scaled = vqrshrn_high_n_s32(low, vmull_high_n_s16(magnitude, (int16_t)scale), LMCS_SCALE_BITS);
    return vbslq_s16(vcltzq_s16(residual), -scaled, scaled);
}

/* A change that saturates takes the sample out of its range either way. */
ALWAYS_INLINE void add_lines(Block b, const int32_t *residual, int32_t scale)
{
    for (int32_t x = 0; x < b.width; x += LANES)
        for (int32_t y = 0; y < b.height; y++) {
            const int32_t *in = residual + y * b.width + x;
            Vector change = vqmovn_high_s32(vqmovn_s32(vld1q_s32(in)), vld1q_s32(in + HALF_LANES));
            if (scale)
                change = scale_residual(change, scale, b.bit_depth);

            uint16_t *out = block_line(&b, y) + x;
            store_some(out, clip_samples(vqaddq_s16(load(out), change), sample_max(b.bit_depth)), b.width);
        }
}

/* 8.7.5.1 */
static void add_to_block(const Block *block, const int32_t *residual, int32_t scale)
{
    if (block->width == 1)
        add_residual(block, residual, scale);
    else if (scale)
        add_lines(*block, residual, scale);
    else
        add_lines(*block, residual, 0);
}

void neon_init_transform(Dsp *dsp)
{
    dsp->inverse_transform = transform_block;
    dsp->inverse_lfnst = inverse_lfnst;
    dsp->add_residual = add_to_block;
}

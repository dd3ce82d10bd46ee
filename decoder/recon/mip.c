/* 8.4.5.2.2 to 8.4.5.2.4: matrix-based intra prediction. */
#include "recon/recon.h"

/* 8.4.5.2.3 */
static void reduce_edge(int32_t *reduced, int32_t count, const uint16_t *edge, int32_t length)
{
    const int32_t log2_group = floor_log2(length / count);
    for (int32_t i = 0; i < count; i++) {
        int32_t sum = 0;
        for (int32_t k = 0; k < 1 << log2_group; k++)
            sum += *edge++;
        reduced[i] = round_shift(sum, log2_group);
    }
}

ALWAYS_INLINE void multiply(uint16_t *out, const uint8_t *weights, int32_t *inputs, int32_t count, int32_t size,
                            bool transposed, int32_t bit_depth)
{
    const int32_t base = inputs[0];
    int32_t offset = 32;
    inputs[0] = size == 8 ? base : 1 << (bit_depth - 1);
    for (int32_t i = 0; i < count; i++) {
        inputs[i] -= base;
        offset -= 32 * inputs[i];
    }
    for (int32_t n = 0; n < size * size; n++, weights += count) {
        int32_t sum = offset;
        for (int32_t i = 0; i < count; i++)
            sum += weights[i] * inputs[i];
        out[transposed ? n % size * size + n / size : n] = clip_sample((sum >> 6) + base, bit_depth);
    }
}

void predict_mip(const Recon *rc, const Block *block, IntraEdges edges, const IntraModes *modes)
{
    COVER(rc->scene->coverage, "8.4.5.2.2 8.4.5.2.3 8.4.5.2.4 8.4.5.2.5");
    const int32_t area = block->width * block->height;
    const int32_t size_id = area == 16                                              ? 0
                            : block->width == 4 || block->height == 4 || area == 64 ? 1
                                                                                    : 2,
                  count = size_id ? 4 : 2;
    const bool transposed = modes->mip_transposed;
    int32_t inputs[8];
    uint16_t reduced[8 * 8 + OVERREAD];
    reduce_edge(inputs + (transposed ? count : 0), count, edges.top + 1, block->width);
    reduce_edge(inputs + (transposed ? 0 : count), count, edges.left + 1, block->height);
    if (size_id == 0)
        multiply(reduced, (const uint8_t *)&MIP_WEIGHTS_0[modes->mip_mode], inputs, 4, 4, transposed, block->bit_depth);
    else if (size_id == 1)
        multiply(reduced, (const uint8_t *)&MIP_WEIGHTS_1[modes->mip_mode], inputs, 8, 4, transposed, block->bit_depth);
    else
        multiply(reduced, (const uint8_t *)&MIP_WEIGHTS_2[modes->mip_mode], inputs, 8, 8, transposed, block->bit_depth);
    rc->dsp->intra_upsample(block, reduced, size_id == 2 ? 8 : 4, edges);
}

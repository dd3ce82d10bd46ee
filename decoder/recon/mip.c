/* 8.4.5.2.2 to 8.4.5.2.4: matrix-based intra prediction. */
#include "recon/recon.h"

/* 8.4.5.2.3 */
static void reduce_edge(int32_t *reduced, int32_t count, const uint16_t *edge, int32_t length)
{
    const int32_t log2_group = floor_log2(length) - floor_log2(count);
    for (int32_t i = 0; i < count; i++) {
        int32_t sum = 0;
        for (int32_t k = 0; k < 1 << log2_group; k++)
            sum += *edge++;
        reduced[i] = round_shift(sum, log2_group);
    }
}

/* 8.4.5.2.2: mipSizeId. */
static int32_t size_class(const Block *block)
{
    const int32_t area = block->width * block->height;
    if (area == 4 * 4)
        return 0;
    if (block->width == 4 || block->height == 4 || area == 8 * 8)
        return 1;
    return 2;
}

/* 8.4.5.2.4 */
static const uint8_t *weights_for(int32_t size_id, int32_t mode)
{
    if (size_id == 0)
        return (const uint8_t *)&MIP_WEIGHTS_0[mode];
    if (size_id == 1)
        return (const uint8_t *)&MIP_WEIGHTS_1[mode];
    return (const uint8_t *)&MIP_WEIGHTS_2[mode];
}

/* 8.4.5.2.2 */
void predict_mip(const Recon *rc, const Block *block, IntraEdges edges, const IntraModes *modes)
{
    COVER(rc->coded->coverage, "8.4.5.2.2 8.4.5.2.3 8.4.5.2.4");
    const int32_t size_id = size_class(block);
    const int32_t count = size_id ? 4 : 2;
    const bool transposed = modes->mip_transposed;

    MatrixInputs inputs = {.count = 2 * count, .size = size_id == 2 ? 8 : 4, .transposed = transposed};
    reduce_edge(inputs.values + (transposed ? count : 0), count, edges.top + 1, block->width);
    reduce_edge(inputs.values + (transposed ? 0 : count), count, edges.left + 1, block->height);

    /* The inputs are differences from the first reduced sample. */
    inputs.base = inputs.values[0];
    if (size_id < 2)
        inputs.values[0] = mid_grey(block->bit_depth);
    for (int32_t i = 0; i < COUNT_OF(inputs.values); i++)
        inputs.values[i] -= inputs.base;

    uint16_t reduced[8 * 8 + OVERREAD];
    rc->dsp->intra_matrix(reduced, &inputs, weights_for(size_id, modes->mip_mode), block->bit_depth);
    if (max32(block->width, block->height) > inputs.size)
        COVER(rc->coded->coverage, "8.4.5.2.5");
    rc->dsp->intra_upsample(block, reduced, inputs.size, edges);
}

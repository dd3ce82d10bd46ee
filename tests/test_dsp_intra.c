/* The vector kernels of intra prediction, palette mode and residuals against their plain twins. */
#include <string.h>

#include "kernel_trial.h"

static const uint16_t *some_line(Trial *t, int32_t length)
{
    return trial_source(t, length, 1, NO_MARGINS).samples;
}

static IntraEdges some_edges(Trial *t)
{
    const uint16_t *top = some_line(t, t->width + 2);
    return (IntraEdges){top, some_line(t, t->height + 2)};
}

static void planar(Trial *t)
{
    const Block block = trial_block(t, t->width, t->height, NO_MARGINS);
    t->dsp->intra_planar(&block, some_edges(t));
}
KERNEL_TEST(planar, DOUBLING(4, MAX_TB), DOUBLING(1, MAX_TB), 8)

static void pdpc(Trial *t)
{
    const Block block = trial_block(t, t->width, t->height, NO_MARGINS);
    t->dsp->intra_pdpc(&block, some_edges(t));
}
KERNEL_TEST(pdpc, DOUBLING(4, MAX_TB), DOUBLING(4, MAX_TB), 8)

static void angular(Trial *t)
{
    const Block block = trial_block(t, t->width, t->height, NO_MARGINS);
    Angular a = {.transposed = trial_pick(t, 0, 1), .pdpc_scale = -1};
    const int32_t lines = a.transposed ? t->width : t->height;
    const int32_t length = a.transposed ? t->height : t->width;
    const int32_t far_line = trial_pick(t, 0, 3) ? 0 : trial_pick(t, 1, 2);

    a.filter = (AngularFilter)trial_pick(t, ANGULAR_LINEAR, ANGULAR_GAUSSIAN);
    a.angle = trial_pick(t, 0, 7) ? trial_extreme(t, -32, clip3(32, 512, 32 * length / lines)) : 0;
    a.start = (far_line + 1) * a.angle;
    a.inverse_angle = a.angle ? (2 * 16384 + abs32(a.angle)) / (2 * abs32(a.angle)) : 0;

    const int32_t last = (a.start + (lines - 1) * a.angle) >> 5;
    const int32_t before = max32(0, -last);
    a.main = some_line(t, before + max32(last, 0) + length + 3) + before;

    if (a.angle >= 0 && !far_line && t->height >= 4)
        a.pdpc_scale =
            a.angle ? min32(2, floor_log2(lines) - floor_log2(3 * a.inverse_angle - 2) + 8) : trial_pick(t, 0, 2);
    const int32_t pulled = a.pdpc_scale < 0 ? 0 : min32(length, 3 << a.pdpc_scale);
    a.side = some_line(t, lines + 1 + round_shift(pulled * a.inverse_angle, 9));

    a.scratch = trial_memory(t, BYTES(MAX_TB * MAX_TB, uint16_t));
    t->dsp->intra_angular(&block, &a);
}
KERNEL_TEST(angular, DOUBLING(4, MAX_TB), DOUBLING(1, MAX_TB), 40)

static const uint8_t *some_weights(Trial *t, int32_t size_id)
{
    if (size_id == 0)
        return (const uint8_t *)&MIP_WEIGHTS_0[trial_pick(t, 0, 15)];
    if (size_id == 1)
        return (const uint8_t *)&MIP_WEIGHTS_1[trial_pick(t, 0, 7)];
    return (const uint8_t *)&MIP_WEIGHTS_2[trial_pick(t, 0, 5)];
}

static void matrix(Trial *t)
{
    const int32_t max = (1 << t->bit_depth) - 1;
    const int32_t size_id = trial_pick(t, 0, 2);
    MatrixInputs inputs = {.count = size_id ? 8 : 4, .size = size_id == 2 ? 8 : 4, .base = trial_extreme(t, 0, max)};
    inputs.transposed = trial_pick(t, 0, 1);
    for (int32_t i = 0; i < COUNT_OF(inputs.values); i++)
        inputs.values[i] = (trial_extreme(t, 0, max) - inputs.base) >> trial_pick(t, 0, 4);

    const uint8_t *weights = some_weights(t, size_id);
    const Block reduced = trial_block(t, inputs.size * inputs.size, 1, NO_MARGINS);
    t->dsp->intra_matrix(reduced.samples, &inputs, weights, t->bit_depth);
}
KERNEL_TEST(matrix, DOUBLING(1, 1), DOUBLING(1, 1), 300)

static void upsample(Trial *t)
{
    const Block block = trial_block(t, t->width, t->height, NO_MARGINS);
    const int32_t size = min32(t->width, t->height) == 4 || t->width * t->height == 64 ? 4 : 8;
    const uint16_t *reduced = some_line(t, size * size);
    t->dsp->intra_upsample(&block, reduced, size, some_edges(t));
}
KERNEL_TEST(upsample, DOUBLING(4, MAX_TB), DOUBLING(4, MAX_TB), 8)

static void downsample(Trial *t)
{
    const Block block = trial_block(t, t->width, t->height, NO_MARGINS);
    t->dsp->downsample_420(&block, source_at(trial_source(t, 2 * t->width + 1, 2 * t->height, NO_MARGINS), 1, 0));
}
KERNEL_TEST(downsample, DOUBLING(4, MAX_TB / 2), DOUBLING(2, MAX_TB / 2), 8)

static void linear(Trial *t)
{
    const Block block = trial_block(t, t->width, t->height, NO_MARGINS);
    const int32_t max = (1 << t->bit_depth) - 1;
    LinearModel model = {.slope = trial_extreme(t, -15, 15)};
    model.shift = trial_extreme(t, 0, t->bit_depth + 3);
    model.offset = trial_extreme(t, 0, max);
    model.offset -= model.slope * trial_extreme(t, 0, max) >> model.shift;

    t->dsp->intra_linear(&block, trial_source(t, t->width, t->height, NO_MARGINS), &model);
}
KERNEL_TEST(linear, DOUBLING(4, MAX_TB), DOUBLING(2, MAX_TB), 8)

static void palette(Trial *t)
{
    const Block block = trial_block(t, t->width, t->height, NO_MARGINS);
    const int32_t step = trial_pick(t, 1, 2);
    const int32_t stride = t->width * step;
    const int32_t count = stride * t->height;
    uint8_t *indices = trial_memory(t, (size_t)count);
    uint16_t *colours = trial_memory(t, BYTES(32, uint16_t));
    for (int32_t i = 0; i < count; i++)
        indices[i] = (uint8_t)trial_pick(t, 0, 31);
    for (int32_t i = 0; i < 32; i++)
        colours[i] = (uint16_t)trial_extreme(t, 0, (1 << t->bit_depth) - 1);

    t->dsp->palette_fill(&block, indices, stride, step, colours);
}
KERNEL_TEST(palette, DOUBLING(2, MAX_TB), DOUBLING(2, MAX_TB), 4)

static const int16_t *some_matrix(Trial *t, int32_t side)
{
    static TransformMatrices matrices;
    if (!matrices.entries[0])
        init_transform_matrices(&matrices);

    const int32_t type = side >= 4 && side <= MAX_CODED ? trial_pick(t, DCT2, DCT8) : DCT2;
    return side > 1 ? matrices.entries + matrices.start[type][floor_log2(side)] : NULL;
}

/* Extended precision goes with depths above 9 bits. */
static int32_t some_range(Trial *t)
{
    return trial_pick(t, 0, 2) ? 15 : clip3(15, 20, t->bit_depth + 6);
}

static void transform(Trial *t)
{
    if (min32(t->width, t->height) == 1 && t->width * t->height < 16)
        t->width = t->height = 2;

    int32_t *coefficients =
        memset(trial_memory(t, BYTES(MAX_CODED * MAX_CODED, int32_t)), 0, BYTES(MAX_CODED * MAX_CODED, int32_t));
    Transform x = {.coefficients = coefficients, .width = t->width, .height = t->height, .bit_depth = t->bit_depth};
    x.middle = trial_memory(t, BYTES(MAX_CODED * MAX_TB, int32_t));
    x.matrix_x = some_matrix(t, t->width);
    x.matrix_y = some_matrix(t, t->height);
    x.columns = trial_extreme(t, 1, min32(t->width, MAX_CODED));
    x.rows = trial_extreme(t, 1, min32(t->height, MAX_CODED));
    x.range_log2 = some_range(t);

    const int32_t limit = 1 << (trial_pick(t, 0, 1) ? x.range_log2 : 8);
    const int32_t kind = trial_pick(t, 0, 5);
    for (int32_t y = 0; y < x.rows; y++)
        for (int32_t i = 0; i < x.columns; i++)
            coefficients[y * MAX_CODED + i] = kind == 0 ? -limit : trial_extreme(t, -limit, limit - 1);

    int32_t *residual = trial_memory(t, BYTES(t->width * t->height + 16, int32_t));
    t->dsp->inverse_transform(residual, &x);
    trial_compare(t, residual, BYTES(t->width * t->height, int32_t), 0, 1);
}
KERNEL_TEST_TO(MAX_BIT_DEPTH, transform, DOUBLING(1, MAX_TB), DOUBLING(1, MAX_TB), 16)

static void lfnst(Trial *t)
{
    const int32_t range_log2 = some_range(t);
    const int32_t outputs = trial_pick(t, 0, 1) ? 48 : 16;
    const int32_t set = trial_pick(t, 0, 3);
    const int32_t index = trial_pick(t, 0, 1);
    const int8_t *kernel =
        outputs == 48 ? (const int8_t *)&LFNST_48[set][index] : (const int8_t *)&LFNST_16[set][index];

    int32_t *in = trial_memory(t, BYTES(16, int32_t));
    int32_t *out = trial_memory(t, BYTES(outputs, int32_t));
    for (int32_t i = 0; i < 16; i++)
        in[i] = trial_extreme(t, -(1 << range_log2), (1 << range_log2) - 1);

    t->dsp->inverse_lfnst(out, in, kernel, outputs, range_log2);
    trial_compare(t, out, BYTES(outputs, int32_t), 0, 1);
}
KERNEL_TEST(lfnst, DOUBLING(1, 1), DOUBLING(1, 1), 200)

static void residual(Trial *t)
{
    const Block block = trial_block(t, t->width, t->height, NO_MARGINS);
    const int32_t count = t->width * t->height;
    const int32_t limit = 1 << trial_extreme(t, 4, 20);
    int32_t *values = trial_memory(t, BYTES(count + 16, int32_t));
    for (int32_t i = 0; i < count; i++)
        values[i] = trial_extreme(t, -limit, limit);

    t->dsp->add_residual(&block, values, trial_pick(t, 0, 1) ? 0 : trial_extreme(t, 1, (1 << 15) - 1));
}
KERNEL_TEST(residual, DOUBLING(1, MAX_TB), DOUBLING(1, MAX_TB), 8)

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(planar_agrees), cmocka_unit_test(pdpc_agrees),     cmocka_unit_test(angular_agrees),
        cmocka_unit_test(matrix_agrees), cmocka_unit_test(upsample_agrees), cmocka_unit_test(downsample_agrees),
        cmocka_unit_test(linear_agrees), cmocka_unit_test(palette_agrees),  cmocka_unit_test(transform_agrees),
        cmocka_unit_test(lfnst_agrees),  cmocka_unit_test(residual_agrees),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* The vector kernels of inter prediction against their plain twins. */
#include "kernel_trial.h"

static int16_t *new_prediction(Trial *t, int32_t width, int32_t height)
{
    return trial_memory(t, BYTES((height - 1) * PRED_STRIDE + align_up(width, 16), int16_t));
}

static int16_t *compared_prediction(Trial *t)
{
    int16_t *pred = new_prediction(t, t->width, t->height);
    trial_compare(t, pred, BYTES(t->width, int16_t), BYTES(PRED_STRIDE, int16_t), t->height);
    return pred;
}

static Block size_of(const Trial *t)
{
    return (Block){.width = t->width, .height = t->height, .bit_depth = t->bit_depth};
}

static const int8_t *some_filter(Trial *t, bool chroma)
{
    if (trial_pick(t, 0, 2) == 0)
        return NULL;
    if (chroma)
        return CHROMA_FILTERS[0][trial_pick(t, 1, 31)];

    const int32_t phase = trial_pick(t, 0, 15);
    return phase ? LUMA_FILTERS[0][phase] : HALF_SAMPLE_FILTER;
}

static Interpolation some_interpolation(Trial *t, bool chroma, bool moves)
{
    const Margins margins = chroma ? (Margins){1, 2} : (Margins){3, 4};
    Interpolation from = {.source = trial_source(t, t->width, t->height, margins)};
    from.cr = chroma ? trial_source(t, t->width, t->height, margins).samples : NULL;
    from.filter_x = some_filter(t, chroma);
    from.filter_y = some_filter(t, chroma);

    if (moves && max32(t->width, t->height) <= BDOF_MAX && trial_pick(t, 0, 2)) {
        from.move_x = trial_pick(t, -DMVR_RANGE, DMVR_RANGE);
        from.move_y = trial_pick(t, -DMVR_RANGE, DMVR_RANGE);
    }
    return from;
}

static void interpolate(Trial *t, bool chroma)
{
    const int32_t kind = trial_pick(t, 0, 2);
    Interpolation from[2];
    Block blocks[2];

    for (int32_t i = 0; i < 2; i++) {
        from[i] = some_interpolation(t, chroma, kind == 2);
        blocks[i] = trial_block(t, t->width, t->height, NO_MARGINS);
    }

    if (kind == 0)
        t->dsp->predict[chroma](compared_prediction(t), blocks, from);
    else if (kind == 1)
        t->dsp->predict_uni[chroma](blocks, from);
    else
        t->dsp->predict_bi[chroma](blocks, from);
}

static void luma(Trial *t)
{
    interpolate(t, false);
}
KERNEL_TEST(luma, DOUBLING(4, PRED_MAX), DOUBLING(4, PRED_MAX), 60)

static void chroma(Trial *t)
{
    interpolate(t, true);
}
KERNEL_TEST(chroma, DOUBLING(2, PRED_MAX), DOUBLING(2, PRED_MAX), 50)

/* Returns how many samples the offsets span. */
static int32_t fill_scaled_axis(Trial *t, ScaledAxis *axis, int32_t count, bool is_chroma)
{
    enum { ONE = 64 };
    const int32_t step = trial_extreme(t, ONE / 8, 2 * ONE);
    const int32_t start = trial_pick(t, 0, ONE - 1);

    for (int32_t i = 0; i < count; i++) {
        axis->offset[i] = (start + i * step) / ONE;
        axis->filter[i] = is_chroma ? CHROMA_FILTERS[trial_pick(t, 0, 2)][trial_pick(t, 0, 31)]
                                    : LUMA_FILTERS[trial_pick(t, 0, 5)][trial_pick(t, 0, 15)];
    }
    return axis->offset[count - 1] + 1;
}

static void resampled(Trial *t)
{
    const bool is_chroma = min32(t->width, t->height) < 4 || trial_pick(t, 0, 1);
    ScaledAxis *axes = trial_memory(t, BYTES(2, ScaledAxis));
    const int32_t columns = fill_scaled_axis(t, &axes[0], t->width, is_chroma);
    const int32_t lines = fill_scaled_axis(t, &axes[1], t->height, is_chroma);

    const Source source = trial_source(t, columns, lines, is_chroma ? (Margins){1, 2} : (Margins){3, 4});
    const Block size = size_of(t);
    t->dsp->predict_scaled(compared_prediction(t), &size, source, axes, is_chroma ? CHROMA_TAPS : LUMA_TAPS);
}
KERNEL_TEST(resampled, DOUBLING(2, PRED_MAX), DOUBLING(2, PRED_MAX), 12)

static void affine(Trial *t)
{
    enum { SPREAD = 3 };
    const bool is_chroma = trial_pick(t, 0, 2) == 0;
    const int32_t count = t->width * t->height / 16;
    const int32_t last_phase = is_chroma ? 31 : 15;
    FlowOffsets *flow = trial_memory(t, sizeof *flow);
    AffineSubblock *subblocks = trial_memory(t, BYTES(count, AffineSubblock));

    AffineField field = {
        trial_source(t, t->width + SPREAD, t->height + SPREAD, is_chroma ? (Margins){1, 2} : (Margins){2, 3}),
        subblocks, NULL};

    for (int32_t i = 0; i < count; i++) {
        const int32_t x = i % (t->width / 4) * 4 + trial_extreme(t, 0, SPREAD);
        subblocks[i].offset = (i / (t->width / 4) * 4 + trial_extreme(t, 0, SPREAD)) * (int32_t)field.source.stride + x;
        subblocks[i].phase_x = (uint16_t)trial_pick(t, 0, last_phase);
        subblocks[i].phase_y = (uint16_t)trial_pick(t, 0, last_phase);
    }

    for (int32_t i = 0; i < 16; i++) {
        flow->x[i] = (int16_t)trial_extreme(t, -31, 31);
        flow->y[i] = (int16_t)trial_extreme(t, -31, 31);
    }
    field.flow = !is_chroma && trial_pick(t, 0, 2) ? flow : NULL;

    const Block size = size_of(t);
    t->dsp->predict_affine[is_chroma](compared_prediction(t), &size, &field);
}
KERNEL_TEST(affine, DOUBLING(4, PRED_MAX), DOUBLING(4, PRED_MAX), 12)

/* Values that interpolation can give. */
static const int16_t *some_prediction(Trial *t)
{
    int16_t *pred = new_prediction(t, t->width, t->height);
    for (int32_t y = 0; y < t->height; y++)
        for (int32_t x = 0; x < t->width; x++)
            pred[y * PRED_STRIDE + x] = (int16_t)(trial_extreme(t, -16892, 33271) - PRED_BIAS);
    return pred;
}

static void weighting(Trial *t)
{
    const Block block = trial_block(t, t->width, t->height, NO_MARGINS);
    const int16_t *first = some_prediction(t);
    const int16_t *second = some_prediction(t);

    const int32_t shift = pred_shift(t->bit_depth) + trial_extreme(t, 0, 7);
    Weighting w = {.add = shift_left(trial_extreme(t, -(1 << t->bit_depth), 1 << t->bit_depth) + 1, shift),
                   .shift = shift + 1};
    for (int32_t i = 0; i < 2; i++)
        w.weights[i] = trial_extreme(t, -128, 255) >> trial_pick(t, 0, 5);

    t->dsp->put_weighted(&block, first, second, &w);
}
KERNEL_TEST(weighting, DOUBLING(2, PRED_MAX), DOUBLING(2, PRED_MAX), 6)

static void ramp(Trial *t)
{
    const Block block = trial_block(t, t->width, t->height, NO_MARGINS);
    const int16_t *first = some_prediction(t);
    const int16_t *second = some_prediction(t);

    Ramp r;
    r.per_x = trial_extreme(t, -32, 32);
    r.per_y = trial_extreme(t, -32, 32);
    r.base = trial_pick(t, -64, 64) - (r.per_x * t->width + r.per_y * t->height) / 2;

    t->dsp->put_ramp(&block, first, second, &r);
}
KERNEL_TEST(ramp, DOUBLING(4, PRED_MAX), DOUBLING(4, PRED_MAX), 6)

static void blend(Trial *t)
{
    const Block block = trial_block(t, t->width, t->height, NO_MARGINS);
    const Source inter = trial_source(t, t->width, t->height, NO_MARGINS);
    t->dsp->blend(&block, inter, trial_pick(t, 1, 3));
}
KERNEL_TEST(blend, DOUBLING(4, PRED_MAX), DOUBLING(2, PRED_MAX), 6)

static void bdof(Trial *t)
{
    const Block block = trial_block(t, t->width, t->height, NO_MARGINS);
    Interpolation from[2];
    Source nearest[2];
    for (int32_t i = 0; i < 2; i++) {
        from[i] = some_interpolation(t, false, true);
        const int32_t x = from[i].move_x + trial_pick(t, 0, 1);
        nearest[i] = source_at(from[i].source, x, from[i].move_y + trial_pick(t, 0, 1));
    }

    t->dsp->predict_bdof(&block, from, nearest);
}
KERNEL_TEST(bdof, DOUBLING(8, BDOF_MAX), DOUBLING(8, BDOF_MAX), 200)

static void dmvr(Trial *t)
{
    Bilinear from[2];
    for (int32_t i = 0; i < 2; i++) {
        from[i].source =
            i && trial_pick(t, 0, 3) == 0 ? from[0].source : trial_source(t, t->width, t->height, (Margins){3, 4});
        from[i].phase_x = trial_extreme(t, 0, 15);
        from[i].phase_y = trial_extreme(t, 0, 15);
    }

    const Block size = size_of(t);
    int32_t *costs = trial_memory(t, BYTES(DMVR_COSTS, int32_t));
    trial_result(t, t->dsp->dmvr_search(costs, &size, from));
    trial_compare(t, costs, BYTES(DMVR_COSTS, int32_t), 0, 1);
}
KERNEL_TEST(dmvr, DOUBLING(8, BDOF_MAX), DOUBLING(8, BDOF_MAX), 200)

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(luma_agrees),      cmocka_unit_test(chroma_agrees), cmocka_unit_test(affine_agrees),
        cmocka_unit_test(weighting_agrees), cmocka_unit_test(ramp_agrees),   cmocka_unit_test(blend_agrees),
        cmocka_unit_test(bdof_agrees),      cmocka_unit_test(dmvr_agrees),   cmocka_unit_test(resampled_agrees),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

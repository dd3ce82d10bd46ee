#include "headers/aps.h"

#include <string.h>

/* The first scaling lists that are for blocks of 4, 8, 16 and 64 samples a side, and the last that is for luma. */
enum { FIRST_LIST_OF_4 = 2, FIRST_LIST_OF_8 = 8, FIRST_LIST_OF_16 = 14, FIRST_LIST_OF_64 = 26, LAST_LUMA_LIST = 27 };

static const char *const LUMA_NAMES[2] = {"alf_luma_coeff_abs", "alf_luma_coeff_sign"};
static const char *const CHROMA_NAMES[2] = {"alf_chroma_coeff_abs", "alf_chroma_coeff_sign"};

static int32_t with_sign(Reader *r, int32_t magnitude, const char *sign_name)
{
    return magnitude && read_flag(r, sign_name) ? -magnitude : magnitude;
}

/* Only a filter that is `used` is held to the range of coefficients, which ends one short of the greatest magnitude. */
static void read_alf_coefficients(Reader *r, AlfTaps *taps, int32_t count, const char *const names[2], bool used)
{
    for (int32_t j = 0; j < count; j++) {
        const int32_t magnitude = keep_ue(r, names[0], 0, MAX_ALF_MAGNITUDE, MAX_ALF_MAGNITUDE + 1);
        const bool negative = magnitude && note_u(r, names[1], 1, used && magnitude == MAX_ALF_MAGNITUDE, 1);
        taps->coefficient[j] = (int16_t)(min32(magnitude, MAX_ALF_MAGNITUDE) * (negative ? -1 : 1));
    }
}

static void read_alf_clips(Reader *r, AlfTaps *taps, int32_t count, const char *name)
{
    for (int32_t j = 0; j < count; j++)
        taps->clip_index[j] = (uint8_t)read_bits(r, name, 2);
}

static void parse_alf_luma(Reader *r, AlfData *alf)
{
    const bool clips = read_flag(r, "alf_luma_clip_flag");
    const int32_t count = read_ue(r, "alf_luma_num_filters_signalled_minus1", 0, ALF_CLASSES - 1) + 1;
    int32_t filter_of[ALF_CLASSES] = {0};
    AlfTaps filters[ALF_CLASSES] = {0};
    bool used[ALF_CLASSES] = {false};
    for (int32_t i = 0; i < ALF_CLASSES; i++) {
        if (count > 1)
            filter_of[i] = read_u(r, "alf_luma_coeff_delta_idx", ceil_log2(count), 0, count - 1);
        used[filter_of[i]] = true;
    }

    for (int32_t i = 0; i < count; i++)
        read_alf_coefficients(r, &filters[i], ALF_LUMA_TAPS, LUMA_NAMES, used[i]);
    if (clips)
        for (int32_t i = 0; i < count; i++)
            read_alf_clips(r, &filters[i], ALF_LUMA_TAPS, "alf_luma_clip_idx");

    for (int32_t i = 0; i < ALF_CLASSES; i++)
        alf->luma[i] = filters[filter_of[i]];
}

static void parse_alf_chroma(Reader *r, AlfData *alf)
{
    const bool clips = read_flag(r, "alf_chroma_clip_flag");
    alf->chroma_filters = read_ue(r, "alf_chroma_num_alt_filters_minus1", 0, MAX_ALF_CHROMA_FILTERS - 1) + 1;
    for (int32_t i = 0; i < alf->chroma_filters; i++) {
        read_alf_coefficients(r, &alf->chroma[i], ALF_CHROMA_TAPS, CHROMA_NAMES, true);
        if (clips)
            read_alf_clips(r, &alf->chroma[i], ALF_CHROMA_TAPS, "alf_chroma_clip_idx");
    }
}

static void parse_alf_cross(Reader *r, AlfData *alf, int32_t c)
{
    static const char *const NAMES[2][3] = {
        {"alf_cc_cb_filters_signalled_minus1", "alf_cc_cb_mapped_coeff_abs", "alf_cc_cb_coeff_sign"},
        {"alf_cc_cr_filters_signalled_minus1", "alf_cc_cr_mapped_coeff_abs", "alf_cc_cr_coeff_sign"},
    };
    alf->cross_filters[c] = read_ue(r, NAMES[c][0], 0, MAX_CC_ALF_FILTERS - 1) + 1;
    for (int32_t i = 0; i < alf->cross_filters[c]; i++)
        for (int32_t j = 0; j < CC_ALF_TAPS; j++) {
            /* The magnitudes are 0 and the powers of 2. */
            const int32_t magnitude = (1 << read_u(r, NAMES[c][1], 3, 0, 7)) / 2;
            alf->cross[c][i][j] = (int16_t)with_sign(r, magnitude, NAMES[c][2]);
        }
}

/* 7.3.2.18 */
static void parse_alf_data(Reader *r, AlfData *alf, bool has_chroma)
{
    reader_enter(r, "7.3.2.18", RULE_ALF_RANGE);
    alf->has_luma = note_u(r, "alf_luma_filter_signal_flag", 1, !has_chroma, 1);
    const bool chroma = has_chroma && read_flag(r, "alf_chroma_filter_signal_flag");
    const bool cb = has_chroma && read_flag(r, "alf_cc_cb_filter_signal_flag");
    const bool cr = has_chroma && note_u(r, "alf_cc_cr_filter_signal_flag", 1, !alf->has_luma && !chroma && !cb, 1);

    if (alf->has_luma)
        parse_alf_luma(r, alf);
    if (chroma)
        parse_alf_chroma(r, alf);
    if (cb)
        parse_alf_cross(r, alf, 0);
    if (cr)
        parse_alf_cross(r, alf, 1);
}

/* 7.3.2.19 */
static void parse_lmcs_data(Reader *r, LmcsData *lmcs, bool has_chroma)
{
    reader_enter(r, "7.3.2.19", RULE_LMCS_RANGE);
    UE(lmcs, lmcs_min_bin_idx, 0, LMCS_BINS - 1);
    lmcs->max_bin = LMCS_BINS - 1 - read_ue(r, "lmcs_delta_max_bin_idx", 0, LMCS_BINS - 1 - lmcs->lmcs_min_bin_idx);
    const int32_t bits = UE(lmcs, lmcs_delta_cw_prec_minus1, 0, MAX_BIT_DEPTH - 2) + 1;

    for (int32_t i = lmcs->lmcs_min_bin_idx; i <= lmcs->max_bin; i++)
        lmcs->delta_codewords[i] =
            with_sign(r, (int32_t)read_bits(r, "lmcs_delta_abs_cw", bits), "lmcs_delta_sign_cw_flag");

    if (has_chroma)
        lmcs->delta_chroma = with_sign(r, (int32_t)read_bits(r, "lmcs_delta_abs_crs", 3), "lmcs_delta_sign_crs_flag");
}

/* 7.4.3.19 */
void derive_lmcs_curve(Reader *r, const LmcsData *data, int32_t bit_depth, LmcsCurve *curve)
{
    *curve = (LmcsCurve){.min_bin = data->lmcs_min_bin_idx, .max_bin = data->max_bin, .bin_log2 = bit_depth - 4};
    const int32_t original = 1 << curve->bin_log2;

    /*@ loop unroll LMCS_BINS; */
    for (int32_t i = 0; i < LMCS_BINS; i++) {
        const bool used = i >= curve->min_bin && i <= curve->max_bin;
        const int32_t codewords = used ? original + data->delta_codewords[i] : 0;
        curve->pivot[i + 1] = curve->pivot[i] + codewords;
        curve->chroma_scale[i] = 1 << LMCS_SCALE_BITS;
        if (!used)
            continue;

        if (!require_range(r, RULE_LMCS_CODEWORDS, "lmcsCW", codewords, original >> 3, 8 * original - 1))
            return;
        const int32_t for_chroma = codewords + data->delta_chroma;
        if (!require_range(r, RULE_LMCS_CODEWORDS, "lmcsCW + lmcsDeltaCrs", for_chroma, original >> 3,
                           8 * original - 1))
            return;

        curve->scale[i] = round_shift(codewords << LMCS_SCALE_BITS, curve->bin_log2);
        curve->inverse_scale[i] = (original << LMCS_SCALE_BITS) / codewords;
        curve->chroma_scale[i] = (original << LMCS_SCALE_BITS) / for_chroma;

        const int32_t step = bit_depth - 5;
        if (curve->pivot[i] % (1 << step) && curve->pivot[i] >> step == curve->pivot[i + 1] >> step)
            report(&r->reporter, RULE_LMCS_PIVOTS, "LmcsPivot",
                   "pivots %d and %d lie in the same 32nd of the sample range", curve->pivot[i], curve->pivot[i + 1]);
    }

    require_range(r, RULE_LMCS_CODEWORDS, "the sum of lmcsCW", curve->pivot[LMCS_BINS], 0, (1 << bit_depth) - 1);
}

static void check_factor(const Reader *r, const char *name, uint8_t factor)
{
    if (!r->failed)
        check_range(&r->reporter, RULE_SCALING_LIST_RANGE, name, factor, 1, UINT8_MAX);
}

/* Adds the coded differences to a predicted matrix, in diagonal order (6.5.2). */
static void read_scaling_deltas(Reader *r, ScalingData *scaling, int32_t id)
{
    const int32_t side = 1 << scaling_list_side_log2(id);
    int32_t sum = 0;
    if (id >= FIRST_LIST_OF_16) {
        sum = keep_se(r, "scaling_list_dc_coef", INT8_MIN, INT8_MAX, INT16_MAX);
        scaling->dc[id] = (uint8_t)(scaling->dc[id] + sum);
        check_factor(r, "ScalingMatrixDcRec", scaling->dc[id]);
    }

    for (int32_t diagonal = 0; diagonal < 2 * side - 1; diagonal++)
        for (int32_t y = min32(diagonal, side - 1); y >= 0 && diagonal - y < side; y--) {
            const int32_t x = diagonal - y;
            uint8_t *entry = &scaling->matrix[id][y * side + x];
            const bool zeroed_out = id >= FIRST_LIST_OF_64 && x >= 4 && y >= 4;
            if (!zeroed_out)
                sum += keep_se(r, "scaling_list_delta_coef", INT8_MIN, INT8_MAX, INT16_MAX);
            *entry = (uint8_t)(*entry + sum);
            if (!zeroed_out)
                check_factor(r, "ScalingMatrixRec", *entry);
        }
}

/* All lists for 8 samples and more are matrices of 8 x 8. */
static int32_t first_list_of_its_size(int32_t id)
{
    if (id >= FIRST_LIST_OF_8)
        return FIRST_LIST_OF_8;
    return id >= FIRST_LIST_OF_4 ? FIRST_LIST_OF_4 : 0;
}

static void copy_list(ScalingData *scaling, int32_t id, int32_t from)
{
    memcpy(scaling->matrix[id], scaling->matrix[from], sizeof scaling->matrix[id]);
    scaling->dc[id] = from >= FIRST_LIST_OF_16 ? scaling->dc[from] : scaling->matrix[from][0];
}

static void fill_list(ScalingData *scaling, int32_t id, uint8_t factor)
{
    memset(scaling->matrix[id], factor, sizeof scaling->matrix[id]);
    scaling->dc[id] = factor;
}

/* 7.3.2.20 and 7.4.3.20 */
static void parse_scaling_list_data(Reader *r, ScalingData *scaling, bool has_chroma)
{
    reader_enter(r, "7.3.2.20", RULE_SCALING_LIST_RANGE);
    /*@ loop unroll SCALING_LISTS; */
    for (int32_t id = 0; id < SCALING_LISTS; id++) {
        const bool sent = has_chroma || id % 3 == 2 || id == LAST_LUMA_LIST;
        const bool copied = !sent || read_flag(r, "scaling_list_copy_mode_flag");
        const bool predicted = copied || read_flag(r, "scaling_list_pred_mode_flag");

        const int32_t earlier = id - first_list_of_its_size(id);
        const int32_t delta = sent && predicted && earlier ? read_ue(r, "scaling_list_pred_id_delta", 0, earlier) : 0;
        if (delta)
            copy_list(scaling, id, id - delta);
        else
            fill_list(scaling, id, predicted ? 16 : 8);

        if (!copied)
            read_scaling_deltas(r, scaling, id);
    }
}

/* 7.3.2.6 */
void parse_aps(Reader *r, Aps *aps)
{
    reader_enter(r, "7.3.2.6", RULE_APS_RANGE);
    aps->type = (ApsType)min32(read_reserved(r, RULE_APS_RESERVED, "aps_params_type", 3, APS_TYPES - 1), APS_TYPES);
    if (aps->type == APS_TYPES)
        return;

    U(aps, aps_adaptation_parameter_set_id, 5, 0, (aps->type == APS_LMCS ? MAX_LMCS_APS : MAX_APS) - 1);
    const bool has_chroma = FLAG(aps, aps_chroma_present_flag);

    if (aps->type == APS_ALF)
        parse_alf_data(r, &aps->alf, has_chroma);
    else if (aps->type == APS_LMCS)
        parse_lmcs_data(r, &aps->lmcs, has_chroma);
    else
        parse_scaling_list_data(r, &aps->scaling, has_chroma);

    reader_enter(r, "7.3.2.6", RULE_APS_RANGE);
    read_extension(r, RULE_APS_RESERVED, "aps_extension_flag", "aps_extension_data_flag");
    read_trailing_bits(r);
}

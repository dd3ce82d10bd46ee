/* A CTU's SAO parameters (7.3.11.3) and ALF choices (7.3.11.2). */
#include "slice/parser.h"

static void parse_sao_offsets(Bins *b, int32_t bit_depth, int32_t c, Sao *sao)
{
    const int32_t depth = min32(bit_depth, 10);
    int32_t magnitudes[4];
    for (int32_t i = 0; i < 4; i++)
        magnitudes[i] = bins_unary(b, EL_sao_offset_abs, (1 << (depth - 5)) - 1, ALL_BYPASS) << (bit_depth - depth);
    for (int32_t i = 0; i < 4; i++) {
        const bool negative =
            sao->type == SAO_BAND ? magnitudes[i] && bins_bypass_flag(b, EL_sao_offset_sign_flag) : i >= 2;
        sao->offsets[i] = (int16_t)(negative ? -magnitudes[i] : magnitudes[i]);
    }
    if (sao->type == SAO_BAND)
        sao->position = (uint8_t)bins_fixed(b, EL_sao_band_position, 5);
    else if (c < 2)
        sao->position = (uint8_t)bins_fixed(b, c ? EL_sao_eo_class_chroma : EL_sao_eo_class_luma, 2);
}

static void parse_sao(SliceParser *p, const Ctu *left, const Ctu *above)
{
    Bins *b = &p->bins;
    Sao *sao = p->ctu->sao;
    const Ctu *merged = left && bins_flag(b, EL_sao_merge_left_flag, CTX_sao_merge_flag)  ? left
                        : above && bins_flag(b, EL_sao_merge_up_flag, CTX_sao_merge_flag) ? above
                                                                                          : NULL;
    for (int32_t c = 0; c < p->sps->format.components; c++) {
        if (merged) {
            sao[c] = merged->sao[c];
        } else if (p->sh->shared.sao[c > 0]) {
            if (c == 2)
                sao[c] = sao[1];
            else
                sao[c].type = (uint8_t)bins_unary(b, c ? EL_sao_type_idx_chroma : EL_sao_type_idx_luma, SAO_EDGE,
                                                  FIRST_BIN(CTX_sao_type_idx));
            if (sao[c].type != SAO_NONE)
                parse_sao_offsets(b, p->sps->format.bit_depth, c, &sao[c]);
        }
    }
}

static void parse_alf(SliceParser *p, const Ctu *left, const Ctu *above)
{
    Bins *b = &p->bins;
    const AlfChoice *choice = &p->sh->shared.alf;
    CtuAlf *alf = &p->ctu->alf;
    for (int32_t c = 0; c < 3; c++) {
        const int32_t context = 3 * c + (left && left->alf.enabled[c]) + (above && above->alf.enabled[c]);
        alf->enabled[c] = choice->enabled[c] && BIN_FLAG(b, alf_ctb_flag, context);
        if (!alf->enabled[c])
            continue;
        if (c > 0)
            alf->chroma_filter[c - 1] =
                (uint8_t)bins_unary(b, EL_alf_ctb_filter_alt_idx, p->slice->alf_chroma->alf.chroma_filters - 1,
                                    (UnaryContexts){CTX_alf_ctb_filter_alt_idx + c - 1, MAX_ALF_CHROMA_FILTERS, 0});
        else if (choice->luma_count && BIN_FLAG(b, alf_use_aps_flag, 0))
            alf->luma_set = (uint8_t)(ALF_FIXED_SETS +
                                      bins_truncated_binary(b, EL_alf_luma_prev_filter_idx, choice->luma_count - 1));
        else
            alf->luma_set = (uint8_t)bins_truncated_binary(b, EL_alf_luma_fixed_filter_idx, ALF_FIXED_SETS - 1);
    }
    for (int32_t i = 0; i < 2; i++) {
        const int32_t context = 3 * i + (left && left->alf.cross_filter[i]) + (above && above->alf.cross_filter[i]);
        if (choice->cross_enabled[i])
            alf->cross_filter[i] = (uint8_t)bins_unary(b, i ? EL_alf_ctb_cc_cr_idc : EL_alf_ctb_cc_cb_idc,
                                                       p->slice->alf_cross[i]->alf.cross_filters[i],
                                                       FIRST_BIN(CTX_alf_ctb_cc_idc + context));
    }
}

void parse_filter_choices(SliceParser *p)
{
    const Ctu *left = p->ctu->neighbours & HAS_LEFT ? p->ctu - 1 : NULL;
    const Ctu *above = p->ctu->neighbours & HAS_ABOVE ? ctu_at(p->scene, p->column, p->row - 1) : NULL;
    if (p->sh->shared.sao[0] || p->sh->shared.sao[1])
        parse_sao(p, left, above);
    if (p->sh->shared.alf.enabled[0])
        parse_alf(p, left, above);
}

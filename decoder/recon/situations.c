/* Counts the kinds of CU that take a path of their own through clauses which nearly every stream runs. */
#include "recon/inter.h"

static void count_if(const Recon *rc, bool condition, const char *name, const char *clauses)
{
    if (condition)
        coverage_count_situation(rc->coded->coverage, name, clauses);
}

static void count_intra(const Recon *rc, const CodingUnit *cu)
{
    const bool has_luma = cu->tree != DUAL_TREE_CHROMA;
    const bool has_chroma = cu->tree != DUAL_TREE_LUMA && rc->strip->format.components > 1;
    const int32_t chroma_mode = cu->intra.mode[1];

    count_if(rc, has_luma && cu->intra.mode[0] != INTRA_PLANAR, "a luma mode other than planar", "8.4.2");
    count_if(rc, has_chroma && chroma_mode != INTRA_PLANAR && chroma_mode < INTRA_LT_CCLM,
             "a chroma mode other than planar and CCLM", "8.4.3");
    count_if(rc, cu->intra.ref_line, "a far reference line", "8.4.5.2.13 8.4.5.2.8 8.4.5.2.12");
    count_if(rc, cu->x && cu->y, "an intra CU with neighbours", "8.4.5.2.8 8.4.5.2.9");
    count_if(rc, cu->isp, "intra subpartitions", "8.4.5.1 8.4.5.2.1 8.4.5.2.6");
}

static void count_inter(const Recon *rc, const CodingUnit *cu)
{
    const Motion *m = cu->motion;
    count_if(rc, is_bi(m), "bi-prediction", "8.5.6.6.2");
    count_if(rc, m->bcw_idx, "BCW weights", "8.5.6.6.2");
    count_if(rc, m->half_sample, "the half-sample filter", "8.5.6.3.2");
    count_if(rc, cu->amvr, "a coarse vector", "8.5.2.14 8.5.2.1");
    count_if(rc, cu->symmetric, "a symmetric vector difference", "8.5.2.1 8.3.5");
    count_if(rc, rc->coded->layout->wrap_offset, "wraparound", "8.5.6.3.2 8.5.6.3.4");

    for (int32_t list = 0; list < 2; list++) {
        if (m->ref_idx[list] < 0)
            continue;
        const bool fractional = (m->mv[list].x | m->mv[list].y) & ((1 << MV_FRACTION_BITS) - 1);
        count_if(rc, fractional, "a fractional vector", "8.5.6.3.2 8.5.6.3.4");
        count_if(rc, reference_of(rc, m, list)->resampled, "a resampled reference", "8.5.6.3.1 8.5.6.3.2 8.5.6.3.4");
    }
}

static int32_t largest_level(const TransformBlock *block)
{
    int32_t largest = 0;
    for (int32_t i = 0; i < block->count; i++)
        largest = max32(largest, abs32(coefficient_level(block->coefficients[i])));
    return largest;
}

static void count_block(const Recon *rc, const CodingUnit *cu, const TransformBlock *block, int32_t c)
{
    enum { LARGE_LEVEL = 16 };
    const SliceHeader *sh = &rc->slice->header;
    const bool transformed = !block->transform_skip;

    count_if(rc, rc->coded->layout->pps->pps_cu_qp_delta_enabled_flag, "a QP of the CU's own", "8.7.1 7.3.11.4");
    count_if(rc, c > 0, "a chroma residual", "8.7.1 8.7.2");
    count_if(rc, block->transform_skip, "transform skip", "8.7.3 8.7.2 7.3.11.11");
    count_if(rc, cu->bdpcm[c > 0], "a BDPCM residual", "8.7.3 7.3.11.11");
    count_if(rc, transformed && sh->sh_explicit_scaling_list_used_flag, "scaling lists", "8.7.3 7.4.3.20");
    count_if(rc, transformed && sh->sh_dep_quant_used_flag, "dependent quantization", "8.7.3 7.3.11.11");
    count_if(rc, transformed && sh->sh_sign_data_hiding_used_flag, "sign data hiding", "7.3.11.11");
    count_if(rc, transformed && !c && rc->sps->sps_mts_enabled_flag, "a luma transform under MTS", "8.7.4.1 8.7.4.5");
    count_if(rc, transformed && largest_level(block) >= LARGE_LEVEL, "a large level", "8.7.4.1 8.7.3");
}

static void count_transform(const Recon *rc, Rect area)
{
    static const char *const NAMES[MAX_TB_LOG2 + 1] = {
        "a transform in one direction", "a 2-point transform",  "a 4-point transform",  "an 8-point transform",
        "a 16-point transform",         "a 32-point transform", "a 64-point transform",
    };
    coverage_count_situation(rc->coded->coverage, NAMES[floor_log2(area.width)], "8.7.4.1 8.7.4.5 8.7.4.4");
    coverage_count_situation(rc->coded->coverage, NAMES[floor_log2(area.height)], "8.7.4.1 8.7.4.5 8.7.4.4");
}

static void count_unit(const Recon *rc, const CodingUnit *cu, const TransformUnit *tu)
{
    count_if(rc, tu->joint_mode, "a joint chroma residual", "8.7.2 7.4.12.10");
    for (int32_t c = 0; c < 3; c++) {
        if (!tu->blocks[c].coded)
            continue;
        count_block(rc, cu, &tu->blocks[c], c);
        if (!tu->blocks[c].transform_skip)
            count_transform(rc, component_rect(&rc->strip->format, c, c ? chroma_area(cu, tu) : tu_area(tu)));
    }
}

void count_situations(const Recon *rc, const CodingUnit *cu)
{
    if (cu->mode == MODE_INTRA)
        count_intra(rc, cu);
    else if (cu->mode == MODE_INTER)
        count_inter(rc, cu);

    const int32_t side_log2 = max32(cu->log2_width, cu->log2_height);
    count_if(rc, side_log2 > VPDU_LOG2, "a CU of 128 samples", "6.4.2 7.3.11.4 7.3.11.9");
    count_if(rc, side_log2 > rc->sps->max_tb_log2 && cu->tu_count > 1, "a CU larger than a transform", "7.3.11.9");
    for (int32_t i = 0; i < cu->tu_count; i++)
        count_unit(rc, cu, &cu->tus[i]);
}

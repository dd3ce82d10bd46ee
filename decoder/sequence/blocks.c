/* The coding units of a picture, copied out of its records for a caller who asks for them. */
#include "sequence/decoder.h"

/* The bit of a tool if the condition holds, else 0. */
#define USES(tool, condition) ((uint64_t)(bool)(condition) << VET266_TOOL_##tool)

static uint64_t region_tools(const CodedPicture *coded, const Ctu *ctu)
{
    const Layout *layout = coded->layout;
    const SliceHeader *sh = &ctu->slice->header;
    const CtuAlf *alf = &ctu->alf;

    return USES(DUAL_TREE, sh->type == SLICE_I && layout->sps->sps_qtbtt_dual_tree_intra_flag) |
           USES(DEP_QUANT, sh->sh_dep_quant_used_flag) | USES(SIGN_HIDING, sh->sh_sign_data_hiding_used_flag) |
           USES(SCALING_LISTS, sh->sh_explicit_scaling_list_used_flag) | USES(LMCS, sh->sh_lmcs_used_flag) |
           USES(DEBLOCKING, !sh->shared.deblock.disabled) |
           USES(SAO, ctu->sao[0].type != SAO_NONE || ctu->sao[1].type != SAO_NONE) |
           USES(ALF, alf->enabled[0] || alf->enabled[1] || alf->enabled[2]) |
           USES(CCALF, alf->cross_filter[0] || alf->cross_filter[1]) | USES(TILES, layout_tile_count(layout) > 1) |
           USES(WPP, layout->sps->sps_entropy_coding_sync_enabled_flag) |
           USES(SUBPICTURES, layout->subpicture_count > 1) |
           USES(EXTENDED_PRECISION, layout->sps->sps_extended_precision_flag);
}

static uint64_t residual_tools(const CodingUnit *cu)
{
    uint64_t tools =
        USES(ACT, cu->act) | USES(MTS, cu->mts_idx) | USES(LFNST, cu->lfnst_idx) | USES(SBT, cu->sbt != CUT_NONE);
    for (int32_t i = 0; i < cu->tu_count; i++) {
        tools |= USES(JOINT_CBCR, cu->tus[i].joint_mode);
        for (int32_t c = 0; c < 3; c++)
            tools |= USES(TRANSFORM_SKIP, cu->tus[i].blocks[c].coded && cu->tus[i].blocks[c].transform_skip);
    }
    return tools;
}

static uint64_t prediction_tools(const CodedPicture *coded, const Slice *slice, const CodingUnit *cu)
{
    if (cu->mode == MODE_INTRA)
        return USES(BDPCM, cu->bdpcm[0] || cu->bdpcm[1]) | USES(ISP, cu->isp != CUT_NONE) |
               USES(MRL, cu->intra.ref_line) | USES(MIP, cu->intra.mip[0]) |
               USES(CCLM, cu->intra.mode[1] >= INTRA_LT_CCLM);
    if (cu->mode != MODE_INTER)
        return USES(PALETTE, cu->mode == MODE_PLT) | USES(IBC, cu->mode == MODE_IBC);

    uint64_t tools = USES(TMVP, slice->collocated) | USES(SBTMVP, cu->inter_kind == INTER_SUBBLOCK_TEMPORAL) |
                     USES(AMVR, cu->amvr) | USES(MMVD, cu->mmvd) | USES(SMVD, cu->symmetric) |
                     USES(AFFINE, cu->inter_kind == INTER_AFFINE) | USES(BCW, cu->motion->bcw_idx) |
                     USES(CIIP, cu->ciip) | USES(GPM, cu->inter_kind == INTER_GEOMETRIC) |
                     USES(WEIGHTED, slice->header.weighted) | USES(WRAPAROUND, coded->layout->wrap_offset);

    for (int32_t list = 0; list < 2; list++) {
        const int32_t index = (int32_t)cu->motion->ref_idx[list];
        tools |= USES(RESAMPLING, index >= 0 && slice->refs[list][index].resampled);
    }
    return tools;
}

static Vet266Block describe_block(const CodedPicture *coded, const Ctu *ctu, const CodingUnit *cu)
{
    static const Vet266Mode MODES[] = {[MODE_INTER] = VET266_MODE_INTER,
                                       [MODE_INTRA] = VET266_MODE_INTRA,
                                       [MODE_IBC] = VET266_MODE_IBC,
                                       [MODE_PLT] = VET266_MODE_PALETTE};
    const Rect area = cu_area(cu);
    Vet266Block block = {
        .x = area.x,
        .y = area.y,
        .width = area.width,
        .height = area.height,
        .mode = MODES[cu->mode],
        .has_luma = cu->tree != DUAL_TREE_CHROMA,
        .has_chroma = cu->tree != DUAL_TREE_LUMA && coded->layout->format.components > 1,
        .skipped = cu->skip,
        .qp = cu->qp_y,
        .tools = region_tools(coded, ctu) | residual_tools(cu) | prediction_tools(coded, ctu->slice, cu),
    };

    if (cu->mode == MODE_PLT) {
        block.palette_size = cu->palette->table.size;
        block.palette_reused = __builtin_popcountll(cu->palette->table.reused);
        block.index_width = 1 << cu->palette->shape.log2_width;
        block.index_height = 1 << cu->palette->shape.log2_height;
    }
    return block;
}

/* Without `blocks`, it only counts them and their palette indices. */
static size_t copy_blocks(const CodedPicture *coded, Vet266Block *blocks, uint8_t *indices, size_t *index_count)
{
    size_t count = 0;
    *index_count = 0;

    for (int32_t i = 0; i < coded->layout->width_ctus * coded->layout->height_ctus; i++)
        for (const CodingUnit *cu = coded->ctus[i].cus; cu; cu = cu->next, count++) {
            Vet266Block block = describe_block(coded, &coded->ctus[i], cu);
            const size_t size = (size_t)block.index_width * (size_t)block.index_height;
            if (blocks) {
                block.palette_indices = size ? memcpy(indices + *index_count, cu->palette->indices, size) : NULL;
                blocks[count] = block;
            }
            *index_count += size;
        }
    return count;
}

void keep_blocks(Job *job, Allocator *allocator)
{
    size_t index_count;
    const size_t count = copy_blocks(&job->coded, NULL, NULL, &index_count);

    /* The palette indices follow the blocks, in one allocation. */
    Vet266Block *blocks = memory_allocate(allocator, count * sizeof *blocks + index_count);
    if (!blocks) {
        report_no_memory(&(Reporter){&job->log, job->place});
        return;
    }

    job->picture->blocks = blocks;
    job->picture->block_count = copy_blocks(&job->coded, blocks, (uint8_t *)(blocks + count), &index_count);
}

const Vet266Block *vet266_picture_block(const Vet266Picture *view, size_t index)
{
    const Picture *picture = (const Picture *)view;
    return picture && index < picture->block_count ? &picture->blocks[index] : NULL;
}

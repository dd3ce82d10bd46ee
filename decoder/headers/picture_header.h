/* The picture header (7.3.2.8), and the parts of it that may stand in slice headers instead. */
#pragma once

#include "headers/references.h"
#include "headers/store.h"

typedef struct AlfChoice {
    bool enabled[3], cross_enabled[2];
    int32_t luma_count, luma_ids[MAX_ALF_LUMA_APS], chroma_id, cross_ids[2];
} AlfChoice;

/* What the PPS places in either header. */
typedef struct SharedSettings {
    AlfChoice alf;
    RefList lists[2];
    WeightTable weights;
    bool collocated_from_l0;
    int32_t collocated_ref_idx;
    int32_t qp;  /* SliceQpY */
    bool sao[2]; /* Luma, chroma. */
    DeblockSettings deblock;
} SharedSettings;

typedef struct PictureHeader {
    const Layout *layout; /* Retained. NULL if the header failed before naming its PPS. */
    bool ph_gdr_or_irap_pic_flag, ph_non_ref_pic_flag, ph_gdr_pic_flag;
    bool ph_inter_slice_allowed_flag, ph_intra_slice_allowed_flag;
    int32_t ph_pic_order_cnt_lsb, ph_recovery_poc_cnt, ph_poc_msb_cycle_val;
    bool ph_poc_msb_cycle_present_flag;
    bool ph_lmcs_enabled_flag, ph_chroma_residual_scale_flag, ph_explicit_scaling_list_enabled_flag;
    int32_t ph_lmcs_aps_id, ph_scaling_list_aps_id;
    VirtualBoundaries virtual_boundaries;
    bool ph_virtual_boundaries_present_flag, ph_pic_output_flag;
    SplitLimits split_limits[TREE_KINDS];
    int32_t cu_qp_delta_subdiv[2], cu_chroma_qp_offset_subdiv[2]; /* Intra slices, inter slices. */
    bool ph_temporal_mvp_enabled_flag, ph_mmvd_fullpel_only_flag, ph_mvd_l1_zero_flag;
    bool ph_bdof_disabled_flag, ph_dmvr_disabled_flag, ph_prof_disabled_flag, ph_joint_cbcr_sign_flag;
    int32_t max_subblock_candidates;
    SharedSettings shared;
} PictureHeader;

/* The caller releases ph->layout, whether or not the reader has failed. */
void parse_picture_header(Reader *r, Store *store, PictureHeader *ph);

void parse_alf_choice(Reader *r, const Sps *sps, HeaderKind kind, AlfChoice *alf);
void parse_slice_qp(Reader *r, const Layout *layout, HeaderKind kind, SharedSettings *settings);
void parse_sao_choice(Reader *r, const Sps *sps, HeaderKind kind, SharedSettings *settings);
void parse_deblock_override(Reader *r, const Pps *pps, HeaderKind kind, DeblockSettings *deblock);
void skip_header_extension(Reader *r, const char *length_name, const char *byte_name);

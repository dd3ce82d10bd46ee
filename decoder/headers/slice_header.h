/* The slice header (7.3.7). */
#pragma once

#include "headers/picture_header.h"

typedef enum SliceType { SLICE_B, SLICE_P, SLICE_I } SliceType;

typedef struct SliceHeader {
    SharedSettings shared; /* Whichever header carried them. */
    int32_t subpicture, sh_slice_address;
    SliceShape shape;
    SliceType type;
    bool sh_no_output_of_prior_pics_flag, sh_lmcs_used_flag, sh_explicit_scaling_list_used_flag, sh_cabac_init_flag;
    int32_t active_refs[2]; /* NumRefIdxActive */
    bool weighted;
    int32_t chroma_qp_offset[3]; /* Cb, Cr, joint: the PPS's plus the slice's. */
    bool sh_cu_chroma_qp_offset_enabled_flag, sh_dep_quant_used_flag, sh_sign_data_hiding_used_flag;
    bool sh_ts_residual_coding_disabled_flag, sh_reverse_last_sig_coeff_flag;
    int32_t sh_ts_residual_coding_rice_idx_minus1;
    int32_t entry_points;
} SliceHeader;

bool parse_slice_header_start(Reader *r);
/* All that follows the picture header. Appends the size in sent bytes of each subset but the last to `subset_sizes`,
 * as a size_t. */
void parse_slice_header(Reader *r, const PictureHeader *ph, bool has_ph, NalType type, SliceHeader *sh,
                        Buffer *subset_sizes, Allocator *allocator);

/* Gives each build of the slice parser its own symbols. See slice/bins.h. */
#pragma once

#ifdef PARSER_VARIANT
#define JOIN_NAMES(a, b) a##_##b
#define NAME_IN(name, variant) JOIN_NAMES(name, variant)
#define VARIANT(name) NAME_IN(name, PARSER_VARIANT)

#define bins_flag VARIANT(bins_flag)
#define bins_unary VARIANT(bins_unary)
#define bins_truncated_binary VARIANT(bins_truncated_binary)
#define bins_exp_golomb_code VARIANT(bins_exp_golomb_code)
#define bins_exp_golomb VARIANT(bins_exp_golomb)
#define parse_next_ctu VARIANT(parse_next_ctu)
#define parse_filter_choices VARIANT(parse_filter_choices)
#define parse_coding_trees VARIANT(parse_coding_trees)
#define parse_coding_unit VARIANT(parse_coding_unit)
#define parse_intra_modes VARIANT(parse_intra_modes)
#define parse_motion VARIANT(parse_motion)
#define parse_block_vector VARIANT(parse_block_vector)
#define parse_transform_tree VARIANT(parse_transform_tree)
#define parse_qp_changes VARIANT(parse_qp_changes)
#define parse_residual VARIANT(parse_residual)
#define parse_ts_residual VARIANT(parse_ts_residual)
#define parse_palette_table VARIANT(parse_palette_table)
#define parse_palette_samples VARIANT(parse_palette_samples)
#endif

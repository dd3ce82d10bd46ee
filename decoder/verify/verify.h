/* The rules that decoding does not need. They only report: nothing here changes what is decoded. */
#pragma once

#include <md5.h>

#include "verify/facts.h"

/* A NAL unit that a later one may show to be out of place. */
typedef struct Mark {
    bool present;
    NalHeader nal;
    Vet266Place place;
} Mark;

/* The units since the last slice. */
typedef struct UnitOrder {
    Mark slice;   /* That slice; absent at the start and after an end of sequence. */
    Mark prefix;  /* The first unit that belongs before a slice, AUDs aside. */
    Mark opener;  /* The first that belongs before the first slice of its picture. */
    Mark closer;  /* The first that belongs after the last slice. */
    Mark lowest;  /* By TemporalId, of those that may not be below their picture. */
    Mark highest; /* Of those that may not be above it. */
    Mark sequence_level, aps, delimiter;
    Aud aud;
    bool has_aud, has_header;
    bool after_gap; /* Units are missing here, so nothing is known of the slice before. */
} UnitOrder;

typedef struct RecentPicture {
    int32_t poc;
    uint32_t overtaken; /* By pictures that follow it in decoding order and are output before it. */
    bool output;
} RecentPicture;

/* The current CLVS of one layer. */
typedef struct LayerHistory {
    bool header_in_slice;
    uint64_t vps_version, sps_version, pps_version;
    /* The last IRAP or GDR picture, and the IRAP picture before it; not `decoded` if there is none to go by. */
    PictureFacts anchor, earlier_irap;
    int64_t highest_poc, highest_before_anchor, highest_rasl, lowest_radl;
    int32_t trailing_count;               /* Since the anchor. */
    uint64_t switch_index[MAX_SUBLAYERS]; /* Of the last STSA picture. */
    int32_t recent_count;
    RecentPicture recent[MAX_DPB_SIZE + 1]; /* Those with the highest order counts. */
} LayerHistory;

/* A profile, tier and level structure that binds the current picture. */
typedef struct Claim {
    Ptl ptl;
    bool from_vps;
} Claim;

typedef struct Verifier {
    UnitOrder units;
    Mark next_delimiter, aps; /* Those before the latest picture header. */
    Mark delimiter;           /* Of the current access unit. */
    Aud next_aud, aud;
    bool muxed_delimiters, blamed_muxer;
    uint64_t picture_count; /* Since the start of the bitstream. */
    bool has_dci;
    uint8_t dci_digest[MD5_DIGEST_LENGTH];
    uint64_t sequence_layers; /* A bit for the nuh_layer_id of each picture in the first access unit. */

    /* The current access unit. */
    bool unit_starts_sequence, unit_has_no_output_flag, unit_no_output_flag;
    int32_t unit_temporal_id, unit_slices;

    PictureFacts picture;
    int32_t claim_count;
    Claim claims[2];
    uint8_t max_tid_il_ref_pics_plus1[MAX_LAYERS]; /* By the nuh_layer_id of the reference layer. */
    uint64_t lasting_layers;                       /* Those that are in every output layer set that has the picture. */
    bool independent, field_sequence;
    Mark last_slice;
    int32_t picture_slices, last_subpicture, last_address;
    uint32_t slice_types; /* A bit for each nal_unit_type. */

    LayerHistory layers[MAX_LAYERS];
} Verifier;

/* Every NAL unit; then its content, for some kinds. */
void verify_unit(Verifier *v, const Reporter *reporter, const NalHeader *nal);
void verify_delimiter(Verifier *v, const Aud *aud);
void verify_capabilities(Verifier *v, const Reporter *reporter, const uint8_t *unit, size_t size);
void verify_parameter_set(const Verifier *v, const Reporter *reporter, const Stored *set);
/* Every slice, before the rest of its header is read. */
void verify_slice_unit(Verifier *v, const Reporter *reporter, const NalHeader *nal, bool has_header);
/* Slices are left out here, or the units so far were not part of the stream. */
void verify_gap(Verifier *v);

/* For pictures that are decoded, in this order. */
void verify_picture(Verifier *v, const Reporter *reporter, const PictureContext *context);
void verify_slice(Verifier *v, const Reporter *reporter, const NalHeader *nal, const Store *store,
                  const PictureHeader *ph, const SliceHeader *sh);
void verify_reference(const Verifier *v, const Reporter *reporter, const ReferenceFacts *entry);
void verify_picture_end(const Verifier *v, FindingLog *log);

/* libvet266 is an H.266/VVC decoder that reports where and why a stream breaks the standard.
 *
 * Open a decoder and send it some bytes. Receive pictures and findings until there are none, and then send more. At the
 * end of the stream, flush the decoder and receive the rest. Only one thread at a time may call a given decoder.
 *
 * Later versions may add members at the end of Vet266Settings, and of each structure that the library hands out by
 * pointer. They may also add values to enumerations. A structure that is part of another structure, or of an array,
 * never changes. */
#ifndef VET266_VET266_H
#define VET266_VET266_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define VET266_API __attribute__((visibility("default")))

typedef struct Vet266Decoder Vet266Decoder;

typedef enum Vet266Status {
    VET266_OK = 0,
    VET266_AGAIN = 1,        /* A picture is waiting. Receive it, then send the bytes that were not consumed. */
    VET266_STOPPED = 2,      /* Strict mode met an error, or a limit was reached. A finding says which. */
    VET266_NO_MEMORY = 3,    /* Only vet266_open returns this. A later shortage of memory is a finding. */
    VET266_BAD_ARGUMENT = 4, /* A pointer is null, or a setting is out of range. */
    VET266_MALFORMED = 5,    /* A length runs past the end of a sample or a vvcC record. All bytes were consumed. */
} Vet266Status;

/* ---- Rules and findings ---- */

typedef enum Vet266Severity {
    VET266_WARNING = 0,     /* The stream is doubtful, or is legal but known to trouble other decoders. */
    VET266_ERROR = 1,       /* The stream breaks the standard. */
    VET266_UNSUPPORTED = 2, /* The stream may be legal, but is beyond a limit or the abilities of this decoder. */
} Vet266Severity;

typedef struct Vet266Rule {
    const char *id;     /* A name that never changes, such as "palette.table_size". */
    const char *clause; /* The clause of Rec. ITU-T H.266 that the rule comes from. */
    const char *text;   /* One sentence that says what a stream must do. */
    Vet266Severity severity;
} Vet266Rule;

/* A place in a stream. */
typedef struct Vet266Place {
    uint64_t nal_index;   /* The number of the NAL unit, counted from 0. */
    uint64_t byte_offset; /* The offset of the NAL unit's header. */
    int32_t nal_type;
    int32_t layer, poc;                    /* nuh_layer_id and the picture order count. */
    int32_t x, y;                          /* The position in the picture, in luma samples. */
    bool has_layer, has_poc, has_position; /* Whether the members above are known. */
} Vet266Place;

/* Returns the name of a NAL unit type, such as "SPS", or NULL if the type is not in 0..31. */
VET266_API const char *vet266_nal_type_name(int32_t type);

/* One place at which a stream goes against a rule. */
typedef struct Vet266Finding {
    const Vet266Rule *rule;
    Vet266Place place;
    int64_t value, min, max;
    bool has_range;   /* True if the element has `value`, and should lie between `min` and `max`. */
    char element[64]; /* The name of the syntax element or variable. It may be empty. */
    char message[256];
} Vet266Finding;

/* Returns the rule with this index in the catalogue, or NULL if the index is past the last rule. */
VET266_API const Vet266Rule *vet266_rule(size_t index);

/* ---- Pictures ---- */

typedef enum Vet266Chroma {
    VET266_CHROMA_400 = 0,
    VET266_CHROMA_420 = 1,
    VET266_CHROMA_422 = 2,
    VET266_CHROMA_444 = 3,
} Vet266Chroma;

typedef enum Vet266Field {
    VET266_FRAME = 0,
    VET266_TOP_FIELD = 1,
    VET266_BOTTOM_FIELD = 2,
} Vet266Field;

typedef enum Vet266Hash {
    VET266_HASH_UNCHECKED = 0,
    VET266_HASH_MATCHES = 1,
    VET266_HASH_DIFFERS = 2,
} Vet266Hash;

typedef struct Vet266Plane {
    const uint16_t *samples; /* Each sample takes 16 bits, whatever the bit depth is. */
    ptrdiff_t stride;        /* The distance from one line to the next, in samples. */
    int32_t width, height;
} Vet266Plane;

/* How to show a picture. The colour codes are those of Rec. ITU-T H.273, where 2 is "unspecified". */
typedef struct Vet266Display {
    uint32_t rate_numerator, rate_denominator;     /* Pictures a second, or 0/0 if the stream does not say. */
    uint16_t aspect_numerator, aspect_denominator; /* The shape of a sample, or 0/0 if the stream does not say. */
    uint8_t colour_primaries, transfer_characteristics, matrix_coefficients;
    bool full_range;
    bool chroma_left, chroma_top; /* Whether chroma samples lie on luma columns, and on luma rows. */
} Vet266Display;

typedef struct Vet266Picture {
    /* The planes are cropped to the conformance window. A 4:0:0 picture has only planes[0]. */
    Vet266Plane planes[3];
    Vet266Chroma chroma;
    int32_t bit_depth;
    int32_t poc, layer;
    Vet266Field field;
    Vet266Hash hash; /* The result of comparing the picture with its hash SEI message. */
    bool damaged;    /* Part of this picture, or of one that it is predicted from, was lost and has been concealed. */
    Vet266Display display;

    /* The values that vet266_set_timestamp had set when the picture's first slice began. */
    int64_t timestamp;
    uint64_t tag;

    /* general_profile_idc, general_tier_flag and general_level_idc of the picture's output layer set. They are 0 if the
     * stream does not give them. */
    uint8_t profile, tier, level;

    /* The luma samples that cropping has removed on the left and at the top. The positions of findings and of blocks
     * are those in the uncropped picture. */
    int32_t crop_left, crop_top;

    /* The NAL units of the picture's first slice, and of its last slice or suffix SEI message. */
    uint64_t first_nal_index, last_nal_index;

    /* The sequence that this picture belongs to. It is valid until the picture is released. */
    const struct Vet266Sequence *sequence;
} Vet266Picture;

/* Returns the name of a general_profile_idc, such as "Main 10", or NULL if the value names no profile. */
VET266_API const char *vet266_profile_name(uint8_t profile);

/* Why a picture of the stream is not delivered. */
typedef enum Vet266Reason {
    VET266_WITHHELD_RASL = 0,            /* It is a RASL picture, and decoding started at its CRA picture. */
    VET266_WITHHELD_RECOVERING = 1,      /* Decoding started at a GDR picture, and this precedes the recovery point. */
    VET266_WITHHELD_NO_ACCESS_POINT = 2, /* It comes before the first IRAP or GDR picture. */
    VET266_WITHHELD_NOT_FOR_OUTPUT = 3,  /* Its ph_pic_output_flag is 0. */
    VET266_WITHHELD_DISCARDED = 4, /* It was waiting when a sequence began with sh_no_output_of_prior_pics_flag. */
    VET266_WITHHELD_LAYER = 5,     /* Its layer is not one of those that are delivered. */
    VET266_WITHHELD_SUBLAYER = 6,  /* Its sublayer is above the highest that is decoded. */
    VET266_WITHHELD_LOST = 7,      /* An error or a limit kept it from being decoded. A finding says which. */
    VET266_WITHHELD_RESET = 8,     /* It had not been received when the decoder was reset or closed. */
} Vet266Reason;

/* Returns a name that never changes, such as "rasl", or NULL if the value is past the last reason. */
VET266_API const char *vet266_reason_name(int32_t reason);

/* A picture that will never be delivered. */
typedef struct Vet266Withheld {
    Vet266Reason reason;
    int32_t layer;
    uint64_t nal_index; /* The NAL unit of its first slice, or of its picture header if it was given up on there. */

    /* The values that vet266_set_timestamp had set when that NAL unit began. */
    int64_t timestamp;
    uint64_t tag;
} Vet266Withheld;

/* ---- Sequences and blocks ---- */

/* A set of coding tools is a uint64_t, and these are the numbers of its bits. */
typedef enum Vet266Tool {
    VET266_TOOL_PALETTE,
    VET266_TOOL_IBC,
    VET266_TOOL_ACT,
    VET266_TOOL_BDPCM,
    VET266_TOOL_TRANSFORM_SKIP,
    VET266_TOOL_DUAL_TREE,
    VET266_TOOL_ISP,
    VET266_TOOL_MRL,
    VET266_TOOL_MIP,
    VET266_TOOL_CCLM,
    VET266_TOOL_MTS,
    VET266_TOOL_LFNST,
    VET266_TOOL_JOINT_CBCR,
    VET266_TOOL_SBT,
    VET266_TOOL_DEP_QUANT,
    VET266_TOOL_SIGN_HIDING,
    VET266_TOOL_SCALING_LISTS,
    VET266_TOOL_TMVP,
    VET266_TOOL_SBTMVP,
    VET266_TOOL_AMVR,
    VET266_TOOL_MMVD,
    VET266_TOOL_SMVD,
    VET266_TOOL_AFFINE,
    VET266_TOOL_PROF,
    VET266_TOOL_DMVR,
    VET266_TOOL_BDOF,
    VET266_TOOL_BCW,
    VET266_TOOL_CIIP,
    VET266_TOOL_GPM,
    VET266_TOOL_WEIGHTED,
    VET266_TOOL_RESAMPLING,
    VET266_TOOL_WRAPAROUND,
    VET266_TOOL_LMCS,
    VET266_TOOL_DEBLOCKING,
    VET266_TOOL_SAO,
    VET266_TOOL_ALF,
    VET266_TOOL_CCALF,
    VET266_TOOL_TILES,
    VET266_TOOL_WPP,
    VET266_TOOL_SUBPICTURES,
    VET266_TOOL_EXTENDED_PRECISION,
} Vet266Tool;

/* Returns the name of a tool, such as "palette", or NULL if the value is past the last tool. */
VET266_API const char *vet266_tool_name(int32_t tool);

/* What the parameter sets say about a coded video sequence. */
typedef struct Vet266Sequence {
    int32_t width, height; /* The size of the largest picture that the sequence may have, after cropping. */
    Vet266Chroma chroma;
    int32_t bit_depth, ctu_size, sublayers;
    int32_t ols_count, ols;                         /* The number of output layer sets, and the one that is decoded. */
    uint64_t layers, decoded_layers, output_layers; /* Each set has one bit for each nuh_layer_id. */
    uint64_t tools;                                 /* The tools that the SPS allows. */
    Vet266Display display;
    uint8_t profile, tier, level;
    bool fields; /* Each picture is a field. */

    /* For the layers and sublayers that are decoded. Where the stream does not say, the most that any may need. */
    int32_t dpb_size;    /* The pictures that a decoder must hold, the current one included. */
    int32_t max_reorder; /* The most pictures that precede one in decoding order and follow it in output order. */
    int64_t max_latency; /* The most that follow one in decoding order and precede it in output order; -1 for any. */
} Vet266Sequence;

typedef enum Vet266Mode {
    VET266_MODE_INTRA = 0,
    VET266_MODE_INTER = 1,
    VET266_MODE_IBC = 2,
    VET266_MODE_PALETTE = 3,
} Vet266Mode;

/* A coding unit. */
typedef struct Vet266Block {
    int32_t x, y, width, height; /* In luma samples. */
    Vet266Mode mode;
    int32_t qp; /* QpY */
    bool has_luma, has_chroma, skipped;

    /* The tools that the block, its CTU or its slice is coded with. PROF, DMVR and BDOF are never among them, since no
     * syntax element chooses those. */
    uint64_t tools;

    /* In palette mode, these are the number of entries, how many of them come from the predictor, and an index for each
     * sample of the first component, in raster order. An index that equals palette_size marks an escape sample. */
    int32_t palette_size, palette_reused;
    int32_t index_width, index_height;
    const uint8_t *palette_indices;
} Vet266Block;

/* Returns a block of a received picture, which is valid until the picture is released. Returns NULL if the index is
 * past the last block, or if the setting `blocks` is off. Parts of a picture that were lost have no blocks. */
VET266_API const Vet266Block *vet266_picture_block(const Vet266Picture *picture, size_t index);

/* ---- Coverage ---- */

typedef struct Vet266ClauseCount {
    char clause[16];
    uint64_t count; /* How often the code for this clause ran. */
} Vet266ClauseCount;

/* The extremes that palette CUs of one kind of tree have reached. Sizes are in samples of the first component. */
typedef struct Vet266PaletteUse {
    uint64_t cus, samples, escapes;
    int32_t max_predictor, max_entries;
    int32_t min_cu_samples, max_cu_samples;
    int32_t max_escape_bins;
} Vet266PaletteUse;

/* Something narrower than a clause, such as one syntax element, or one kind of block. The texts are static, and may
 * change from one version to the next. */
typedef struct Vet266Situation {
    const char *name;
    const char *clauses; /* Those that deal with it, with a space between; the closest comes first. */
    uint64_t count;
} Vet266Situation;

typedef struct Vet266Coverage {
    const Vet266ClauseCount *clauses; /* The clauses that ran, in no particular order. */
    size_t clause_count;
    Vet266PaletteUse palette[4];       /* For single tree, dual tree luma, dual tree chroma and local dual tree. */
    const Vet266Situation *situations; /* Those that came up, in no particular order. */
    size_t situation_count;
} Vet266Coverage;

/* One coding unit, by a luma position in it before cropping. */
typedef struct Vet266Focus {
    uint64_t nal_index; /* The picture's first_nal_index. */
    int32_t x, y;
    bool chroma; /* Where luma and chroma have trees of their own, it is the CU of the chroma tree. */
} Vet266Focus;

/* ---- Settings ---- */

/* How palette escape samples are coded. Only EG5 is H.266. */
typedef enum Vet266Escape {
    VET266_ESCAPE_EG5 = 0,
    VET266_ESCAPE_EG3 = 1,
    VET266_ESCAPE_FIXED = 2,
} Vet266Escape;

/* One parsed syntax element. */
typedef struct Vet266Element {
    const char *name;
    const char *clause; /* The clause that has its syntax table. */
    int64_t value;
    uint64_t bit_offset; /* Counted from the start of the NAL unit, without emulation prevention bytes. */
    Vet266Place place;
} Vet266Element;

#define VET266_AUTO (-1)
#define VET266_ALL_LAYERS (-2)
#define VET266_MAX_THREADS 64

/* Fill this with vet266_default_settings, and then change what you need. */
typedef struct Vet266Settings {
    size_t size;          /* The size of this structure as the caller knows it. vet266_default_settings sets it. */
    uint64_t max_memory;  /* The most bytes that the decoder may hold. The default is 4 GiB. */
    uint64_t max_samples; /* The most luma samples in a picture. The default is 80,216,064, as in level 6.3. */

    /* The number of threads, which includes the calling thread. The default, 0, means one for each core. */
    int32_t threads;
    /* The output layer set. The default, VET266_AUTO, is the one that the stream names, or else the highest. */
    int32_t ols;
    /* The nuh_layer_id to deliver, or VET266_ALL_LAYERS. The default, VET266_AUTO, is the highest output layer. */
    int32_t layer;
    /* The highest sublayer to decode. The default, VET266_AUTO, is the one that the stream names, or else the last. */
    int32_t max_tid;

    Vet266Escape escape;
    bool verify_hashes; /* Compare pictures with their hash SEI messages. This is on by default. */
    bool all_rules;     /* Also apply the rules that decoding does not need. This is off by default. */
    bool strict;        /* Stop at the first error. This is off by default. */
    bool simd;          /* Use vector code where the processor has it. This is on by default. */

    /* This is passed to each callback. A callback must not call the decoder. */
    void *user;
    /* These replace malloc and free. Give both or neither. Any of the decoder's threads may call them. */
    void *(*allocate)(void *user, size_t size);
    void (*release)(void *user, void *memory);
    /* This is called for every syntax element, in stream order, on the calling thread. */
    void (*trace)(void *user, const Vet266Element *element);

    /* Count the clauses that run, for vet266_coverage. Decoding then uses one thread. This is off by default. */
    bool coverage;
    /* Keep the coding units, for vet266_picture_block. Pictures are then decoded one at a time. This is off by default.
     */
    bool blocks;
    /* Set this if the stream comes from a container, whose muxer may have added or removed access unit delimiters. A
     * delimiter that is missing, out of place or in the wrong sublayer then gives the warning aud.muxed, not an error.
     */
    bool muxed_delimiters;

    /* This is called on the calling thread, once for each picture that will never be delivered. With it, a caller gets
     * the tag of every picture back: either here, or in a received picture. */
    void (*withheld)(void *user, const Vet266Withheld *picture);

    /* The most work that the decoder may do until it is reset, or 0, the default, for no limit. Each sample of a
     * decoded picture counts 1, each byte of a NAL unit 256, and each picture header and slice as much as its picture
     * has CTUs. Decoding stops with the finding limit.work, at the same place for any number of threads. */
    uint64_t max_work;
} Vet266Settings;

VET266_API void vet266_init_settings(Vet266Settings *settings, size_t size);
#define vet266_default_settings(settings) vet266_init_settings((settings), sizeof(Vet266Settings))

/* ---- Decoding ----
 *
 * Where the decoder is NULL, a function does nothing, and returns VET266_BAD_ARGUMENT, NULL or 0. */

/* Returns the version of the library, such as "0.2.0". */
VET266_API const char *vet266_version(void);

/* Makes a decoder. If `settings` is NULL, the defaults apply. On a failure, *decoder is set to NULL. */
VET266_API Vet266Status vet266_open(Vet266Decoder **decoder, const Vet266Settings *settings);

/* Sends bytes of an Annex B byte stream, which may be cut anywhere. *consumed is set to the number of bytes that the
 * decoder took. That is all of them, unless the result is VET266_AGAIN or VET266_STOPPED. */
VET266_API Vet266Status vet266_send(Vet266Decoder *decoder, const uint8_t *data, size_t size, size_t *consumed);

/* Sends a whole vvcC record (ISO/IEC 14496-15), as MP4 and Matroska hold it. The version and flags of its box may come
 * first. The record gives the parameter sets, and the size of the lengths in samples. Until a record is sent, those
 * lengths are taken to have 4 bytes. */
VET266_API Vet266Status vet266_send_config(Vet266Decoder *decoder, const uint8_t *data, size_t size);

/* Sends a sample of MP4 or a frame of Matroska: whole NAL units, each after its length. In all else it works as
 * vet266_send does. */
VET266_API Vet266Status vet266_send_sample(Vet266Decoder *decoder, const uint8_t *data, size_t size, size_t *consumed);

/* Says where the next byte that is sent lies in the caller's file, so that findings give offsets in that file. */
VET266_API void vet266_set_offset(Vet266Decoder *decoder, uint64_t byte_offset);

/* Describes the sequence of the latest picture that is in a delivered layer. Before there is such a picture, it
 * describes the last SPS; and before the first SPS, it returns NULL. The result is valid until the next call that
 * sends, flushes or closes. */
VET266_API const Vet266Sequence *vet266_sequence(const Vet266Decoder *decoder);

/* Sets two values that the decoder does not interpret. Each picture whose first slice begins in the bytes that are sent
 * from now on carries them through reordering. */
VET266_API void vet266_set_timestamp(Vet266Decoder *decoder, int64_t timestamp, uint64_t tag);

/* Ends the stream, and makes all its remaining pictures and findings ready. A second flush does nothing.
 *
 * Bytes that are sent afterwards start a new stream, even if the decoder had stopped. NAL units, offsets, findings and
 * withheld pictures are then counted from 0 again, and the old stream's operating point no longer applies. The decoder
 * keeps the parameter sets, and the pictures and findings that have not been received yet. */
VET266_API void vet266_flush(Vet266Decoder *decoder);

/* Returns the next picture in output order, or NULL if none is ready. The picture is valid until it is released, or
 * until the decoder is closed. */
VET266_API const Vet266Picture *vet266_receive_picture(Vet266Decoder *decoder);

/* Gives a received picture back. A pointer that the caller does not hold is ignored, so a second release cannot harm
 * decoding. But a picture that is received later may have the same address, and would then be the one released. */
VET266_API void vet266_release_picture(Vet266Decoder *decoder, const Vet266Picture *picture);

/* Returns how many pictures of this stream have been withheld so far for this reason. */
VET266_API uint64_t vet266_withheld_count(const Vet266Decoder *decoder, Vet266Reason reason);

/* Only this many findings of one rule are listed for a stream. */
#define VET266_LISTED_PER_RULE 10

/* Returns the next finding in stream order, or NULL if none is ready. The finding is valid until the decoder is reset
 * or closed. Only a decoder that has listed more than 500 findings reuses their room, when it starts a new stream. */
VET266_API const Vet266Finding *vet266_receive_finding(Vet266Decoder *decoder);

/* Returns how many findings of a rule this stream has had so far, listed or not. The index is that of vet266_rule. */
VET266_API uint64_t vet266_rule_count(const Vet266Decoder *decoder, size_t rule_index);

/* A check that the stream gave no basis for, or a part of the stream that was not checked. */
typedef struct Vet266Unchecked {
    const char *id; /* A name that never changes, such as "sei.unparsed". */
    uint64_t count; /* How often it came up. */
    char message[200];
} Vet266Unchecked;

/* Lists what a verdict on this stream says nothing about. Returns NULL if the index is past the last entry. The list is
 * complete after vet266_flush. An entry is valid until a new stream starts, or the decoder is reset or closed. */
VET266_API const Vet266Unchecked *vet266_unchecked(const Vet266Decoder *decoder, size_t index);

/* Returns what has been counted since the decoder was opened, or NULL if the setting `coverage` is off. The result is
 * valid until the next call of this function. */
VET266_API const Vet266Coverage *vet266_coverage(Vet266Decoder *decoder);
/* From now on, counts only what parsing and reconstructing one CU runs, with the splits that lead to it. Headers and
 * loop filters are left out. The settings must ask for coverage. */
VET266_API Vet266Status vet266_focus_coverage(Vet266Decoder *decoder, const Vet266Focus *focus);

/* Prepares for a seek. It drops the input, the pictures and the findings that are pending, and sets all counts to 0. It
 * keeps the parameter sets, the operating point, and the pictures that the caller has received. */
VET266_API void vet266_reset(Vet266Decoder *decoder);

/* Frees the decoder and all its pictures, including those that the caller has not released. */
VET266_API void vet266_close(Vet266Decoder *decoder);

#ifdef __cplusplus
}
#endif

#endif

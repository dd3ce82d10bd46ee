/* Streams in memory, taken apart for a test to pack anew, and decoded as the program decodes them. */
#pragma once

#include <md5.h>

#include "conformance/writer/bytes.h"
#include "media/session.h"
#include "support.h"

enum { MAX_CLIP_UNITS = 512, MAX_CLIP_PICTURES = 128 };

typedef struct Clip {
    Bytes stream; /* Annex B, of one layer. */
    Span units[MAX_CLIP_UNITS];
    int32_t unit_count, picture_count;
    int32_t first_unit[MAX_CLIP_PICTURES + 1]; /* Of each access unit, and then the count. */
} Clip;

/* What decoding an input has given. */
typedef struct Decoded {
    Session session;
    ExitStatus status;
    char md5[MD5_DIGEST_STRING_LENGTH];
    uint64_t whole[MAX_CLIP_PICTURES]; /* A digest of each picture that is not damaged. */
    int32_t whole_count;
    int32_t ends_early; /* How often that was said, of the stream or of the container. */
    Vet266Finding first_error;
    char first_fault[MAX_CONTAINER_MESSAGE], first_warning[MAX_CONTAINER_MESSAGE]; /* Of the container. */
    uint64_t first_fault_offset;
} Decoded;

Bytes load_bytes(const char *path);
/* Takes over the stream, which the caller frees as clip.stream. */
Clip split_stream(Bytes stream);
/* Six conforming pictures of a few hundred bytes each, the same for a seed. */
Clip small_clip(uint64_t seed);
int32_t unit_type(Span unit);

void put_span(Bytes *bytes, Span span);
void put_text(Bytes *bytes, const char *text);
void put_repeated(Bytes *bytes, uint8_t byte, size_t count);
/* Big-endian, of up to 8 bytes. */
void put_number(Bytes *bytes, uint64_t number, size_t count);
void patch_number(Bytes *bytes, size_t offset, uint64_t number, size_t count);
/* The offset of the first occurrence, which there must be. */
size_t offset_of(const Bytes *bytes, Span wanted);

/* Puts other bytes in the place of `count` at `offset`. */
void splice_bytes(Bytes *bytes, size_t offset, size_t count, Span other);
/* Whether the picture is an IRAP picture. */
bool is_access_point(const Clip *clip, int32_t picture);

/* A vvcC record, with the parameter sets that come before the first picture if they are `out_of_band`. */
void put_config(Bytes *bytes, const Clip *clip, size_t length_bytes, bool out_of_band);
/* An access unit, with a length before each NAL unit; or with a start code if `length_bytes` is 0. */
void put_sample(Bytes *bytes, const Clip *clip, int32_t picture, size_t length_bytes, bool out_of_band);

uint64_t picture_digest(const Vet266Picture *picture);
/* With every rule. `track` is 0 for the first. */
Decoded decode_input(Span input, bool seekable, int32_t track);

/* These take the input as a file and as a pipe. */

/* The clip's pictures, and nothing wrong. */
Decoded assert_holds(const Bytes *input, const Clip *clip);
/* The same for two files, of one clip each, joined end to end. Frees the files. */
void assert_join_holds(Bytes first, const Clip *first_clip, Bytes second, const Clip *second_clip);
/* No picture, and one reason with these words in it. */
void assert_refused(const Bytes *input, ExitStatus status, const char *words);
/* A container fault with these words comes first, and at least `whole` of the clip's pictures come out as they are. */
Decoded assert_survives(const Bytes *input, const Clip *clip, const char *words, int32_t whole);
/* This fault or warning, with these words, and nothing else wrong; the pictures are those of the sound input. */
void assert_only_fault(const Bytes *input, const Bytes *sound, Fault fault, const char *words);
/* Its index names bytes that the input lacks. */
void assert_ends_early(const Bytes *input);
/* Wherever the input is cut, no wrong picture passes for whole, none is lost that a shorter cut has given, and the end
 * is reported at most once. Returns how many cuts went unnoticed. */
int32_t assert_cuts_are_safe(const Bytes *input, const Clip *clip);

static inline Span span_of(const Bytes *bytes)
{
    return (Span){bytes->data, bytes->size, false};
}

static inline Span span_of_text(const char *text)
{
    return (Span){(const uint8_t *)text, strlen(text), false};
}

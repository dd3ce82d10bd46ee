#pragma once

#include "base.h"
#include "bitstream/reader.h"

/*@ predicate sound_reader(Reader *r) =
        \valid(r) && r->source == \null && r->position <= r->end <= 8 * MOST_BYTES &&
        \valid_read(r->data + (0 .. (r->end + 7) / 8 - 1));

    predicate has_bits(integer value, integer bits) = 0 <= value < 1 << bits;

    lemma doubling: \forall integer i; 0 <= i < 32 ==> 1 << (i + 1) == 2 * (1 << i);
    lemma powers: \forall integer i; 0 <= i <= 32 ==> 1 <= 1 << i <= 0x100000000 && (i < 32 ==> 1 << i <= 0x80000000);
 */

#define FAILS r->failed, r->loss
#define MOVES r->position, FAILS

/* What holds of every read: it does not go back or pass the end, and a reader that has failed stays so. */
#define GOES_ON (\at(r->position, Pre) <= r->position <= r->end && (r->failed || !\at(r->failed, Pre)))

#define TOOK(bits) (r->position == \old(r->position) + (bits) || (r->failed && r->position == \old(r->position)))

/* A tracer changes nothing that the reader uses. The writer chooses values that it can code. */
/*@ assigns \nothing; */
void any_tracer(void *user, const Vet266Element *element);
#define call(...) user, any_tracer(__VA_ARGS__)

/*@ requires \valid(r);
    assigns r->syntax;
    ensures \result == \old(r->syntax); */
Syntax reader_enter(Reader *r, const char *clause, RuleId range_rule);

/*@ requires \valid(r);
    assigns FAILS;
    ensures r->failed; */
void reader_fail(Reader *r, const char *element);

/*@ requires \valid(r);
    assigns FAILS;
    ensures (\result <==> !r->failed) && (\result <==> condition && !\old(r->failed)); */
bool require(Reader *r, bool condition, RuleId rule, const char *element, const char *format, ...);

/*@ requires \valid(r);
    assigns FAILS;
    ensures (\result <==> !r->failed) && (\result <==> min <= value <= max && !\old(r->failed)); */
bool require_range(Reader *r, RuleId rule, const char *element, int64_t value, int64_t min, int64_t max);

/*@ requires sound_reader(r) && r->position < r->end;
    assigns \nothing; */
static bool next_bit(const Reader *r);

/*@ requires \valid(r);
    assigns FAILS;
    ensures r->failed; */
static void run_out(Reader *r, const char *name);

/*@ requires sound_reader(r) && 0 <= count <= 32;
    assigns MOVES;
    ensures GOES_ON && has_bits(\result, count);
    ensures TOOK(count); */
static uint64_t take_bits(Reader *r, const char *name, int32_t count);

/*@ requires sound_reader(r);
    assigns MOVES;
    ensures GOES_ON && 0 <= \result <= 0xfffffffe; */
static int64_t take_code_number(Reader *r, const char *name);

/*@ predicate sound_spec(ElementSpec *spec) =
        \valid_read(spec) && DESCRIPTOR_U <= spec->descriptor <= DESCRIPTOR_SE && 0 <= spec->bits <= 32;

    predicate is_coded(integer value, integer descriptor, integer bits) =
        (descriptor == DESCRIPTOR_U ==> has_bits(value, bits)) &&
        (descriptor == DESCRIPTOR_UE ==> 0 <= value <= 0xfffffffe) &&
        (descriptor == DESCRIPTOR_SE ==> -0x7fffffff <= value <= 0x7fffffff); */

#define SPEC_IS_APART (sound_spec(spec) && \separated(r, spec))

/*@ requires sound_reader(r) && SPEC_IS_APART;
    assigns MOVES;
    ensures GOES_ON && is_coded(\result, spec->descriptor, spec->bits);
    ensures spec->descriptor == DESCRIPTOR_U ==> TOOK(spec->bits); */
static int64_t take_value(Reader *r, const ElementSpec *spec);

/*@ requires value <= 1 << 34;
    assigns \nothing; */
int32_t exp_golomb_length(uint64_t value);

/*@ requires -(1 << 32) <= value <= 1 << 32;
    assigns \nothing; */
uint64_t signed_code_number(int64_t value);

/* Only the stream writer has a source. */
/*@ requires r->source != \null && sound_reader(r);
    assigns r->position; */
static int64_t choose_value(Reader *r, const ElementSpec *spec);

/*@ requires \valid_read(r) && sound_spec(spec);
    assigns \nothing; */
static void show_element(const Reader *r, const ElementSpec *spec, int64_t value, size_t start);

/* These are the ranges that any_reader.c gives to the proofs of the parsers. */
#define IN_RANGE(min, max) (\result == (min) || (min) <= \result <= (max))

/*@ requires sound_reader(r) && SPEC_IS_APART;
    assigns MOVES;
    ensures GOES_ON;
    ensures !spec->lenient ==> IN_RANGE(spec->min, spec->max);
    ensures \result == spec->min || is_coded(\result, spec->descriptor, spec->bits);
    ensures spec->descriptor == DESCRIPTOR_U ==> TOOK(spec->bits); */
int64_t read_element(Reader *r, const ElementSpec *spec);

/*@ requires sound_reader(r);
    assigns MOVES;
    ensures GOES_ON && TOOK(1); */
bool read_flag(Reader *r, const char *name);

/*@ requires sound_reader(r) && 0 <= bits <= 32;
    assigns MOVES;
    ensures GOES_ON && IN_RANGE(min, max) && TOOK(bits); */
int32_t read_u(Reader *r, const char *name, int32_t bits, int32_t min, int32_t max);

/*@ requires sound_reader(r);
    assigns MOVES;
    ensures GOES_ON && IN_RANGE(min, max); */
int32_t read_ue(Reader *r, const char *name, int32_t min, int32_t max);

/*@ requires sound_reader(r);
    assigns MOVES;
    ensures GOES_ON && IN_RANGE(min, max); */
int32_t read_se(Reader *r, const char *name, int32_t min, int32_t max);

/*@ requires sound_reader(r) && 0 <= bits <= 32;
    assigns MOVES;
    ensures GOES_ON && has_bits(\result, bits) && TOOK(bits); */
uint32_t read_bits(Reader *r, const char *name, int32_t bits);

/*@ requires sound_reader(r) && 0 <= bits <= 32;
    assigns MOVES;
    ensures GOES_ON && (\result == min || has_bits(\result, bits)) && TOOK(bits); */
uint32_t note_u(Reader *r, const char *name, int32_t bits, uint32_t min, uint32_t max);

/*@ requires sound_reader(r);
    assigns MOVES;
    ensures GOES_ON && (\result == min || \result <= 0xfffffffe); */
uint32_t note_ue(Reader *r, const char *name, uint32_t min, uint32_t max);

/*@ assigns \nothing;
    ensures low <= high ==> low <= \result <= high; */
static int32_t clip_wide(int32_t low, int32_t high, int64_t value);

/*@ requires sound_reader(r) && safe >= 0;
    assigns MOVES;
    ensures GOES_ON && 0 <= \result <= safe; */
int32_t keep_ue(Reader *r, const char *name, int32_t min, int32_t max, int32_t safe);

/*@ requires sound_reader(r) && safe >= 0;
    assigns MOVES;
    ensures GOES_ON && -safe <= \result <= safe; */
int32_t keep_se(Reader *r, const char *name, int32_t min, int32_t max, int32_t safe);

/*@ requires sound_reader(r) && SPEC_IS_APART && spec->descriptor != DESCRIPTOR_SE && spec->min >= 0 && most >= 0;
    assigns MOVES;
    ensures GOES_ON && 0 <= \result <= most; */
static int32_t tolerate(Reader *r, const ElementSpec *spec, int32_t most);

/*@ requires sound_reader(r) && 0 <= bits <= 32 && min >= 0 && most >= 0;
    assigns MOVES;
    ensures GOES_ON && 0 <= \result <= most; */
int32_t tolerate_u(Reader *r, const char *name, int32_t bits, int32_t min, int32_t max, int32_t most);

/*@ requires sound_reader(r) && min >= 0 && most >= 0;
    assigns MOVES;
    ensures GOES_ON && 0 <= \result <= most; */
int32_t tolerate_ue(Reader *r, const char *name, int32_t min, int32_t max, int32_t most);

/*@ requires sound_reader(r) && 0 <= bits < 32;
    assigns MOVES, r->syntax;
    ensures GOES_ON && has_bits(\result, bits); */
int32_t read_reserved(Reader *r, RuleId rule, const char *name, int32_t bits, int32_t max);

/*@ requires sound_reader(r);
    assigns MOVES;
    ensures GOES_ON; */
void read_alignment_zeros(Reader *r, const char *name);

/*@ requires sound_reader(r);
    assigns \nothing;
    ensures \result <= r->end; */
static size_t stop_bit_position(const Reader *r);

/*@ requires sound_reader(r);
    assigns \nothing; */
bool peek_flag(const Reader *r);

/*@ requires sound_reader(r);
    assigns \nothing; */
bool more_rbsp_data(const Reader *r);

/*@ requires sound_reader(r);
    assigns MOVES;
    ensures GOES_ON; */
void read_extension_data(Reader *r, const char *name);

/*@ requires sound_reader(r);
    assigns MOVES, r->syntax;
    ensures GOES_ON; */
bool read_extension(Reader *r, RuleId rule, const char *flag_name, const char *data_name);

/*@ requires sound_reader(r);
    assigns MOVES, r->syntax;
    ensures GOES_ON; */
void read_trailing_bits(Reader *r);

/*@ requires sound_reader(r) && \valid(header) && \separated(r, header);
    assigns MOVES, r->syntax, r->reporter.place.nal_type, *header;
    ensures GOES_ON;
    ensures header->type <= NAL_LAST && 0 <= header->layer_id <= 63 && 0 <= header->temporal_id <= 6; */
void read_nal_header(Reader *r, NalHeader *header);

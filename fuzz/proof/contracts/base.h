/* Frama-C reads one file of this folder before each source that WP proves. They hold the contracts of that source's
 * functions; the invariants of its loops are comments beside the loops.
 *
 * This one has what is assumed of code that reads no untrusted bits. */
#pragma once

#include <string.h>

#define _Alignas(bytes)
#define __builtin_expect(value, expected) (value)

#include "base/coverage.h"
#include "base/findings.h"
#include "base/memory.h"

/* No buffer is larger. */
#define MOST_BYTES 0x100000000000000

/*@ requires value > 0; assigns \nothing; ensures 0 <= \result < 8; */
int32_t lowest_bit_of_byte(uint8_t value);
#define __builtin_ctz(value) lowest_bit_of_byte(value)

/* The arguments of a finding are computed, but not worded. Names are string literals. */
/*@ assigns \nothing; */
void words(int32_t first, ...);
#define report(reporter, ...) words(0, __VA_ARGS__)

/*@ assigns \nothing; ensures \result < 256; */
size_t length_of_name(const char *name, const char *stops);
#define strcspn length_of_name

/*@ assigns \nothing; */
void report_list(const Reporter *reporter, RuleId rule, const char *element, const char *format, va_list arguments);

/*@ assigns \nothing; ensures \result <==> min <= value <= max; */
bool check_range(const Reporter *reporter, RuleId rule, const char *element, int64_t value, int64_t min, int64_t max);

/*@ assigns \result \from index; ensures \valid_read(\result); */
const Vet266Rule *vet266_rule(size_t index);

/*@ assigns \nothing; */
void coverage_count(Coverage *coverage, const char *clauses);

/*@ requires \valid(buffer) && \valid_read((char *)data + (0 .. size - 1));
    assigns *buffer; */
bool buffer_append(Buffer *buffer, Allocator *allocator, const void *data, size_t size);

/*@ requires \valid(buffer);
    assigns *buffer; */
void buffer_free(Buffer *buffer, Allocator *allocator);

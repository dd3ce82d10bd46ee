/* The real palette sources as Frama-C reads them: over any bins at all, and with contracts. One step of steps.c checks
 * each contract against the function's code, and others then rely on it. */
#pragma once

#include "fuzz/proof/any_bins.h"

static BinState state;

/*@ requires 0 <= context < CONTEXT_COUNT;
    assigns \result \from \nothing;
    ensures 0 <= \result <= 1; */
ALWAYS_INLINE bool bins_flag_inline(Bins *b, ElementId element, int32_t context);

/*@ requires 0 <= max <= PALETTE_MAX_ENTRIES;
    assigns \result \from \nothing;
    ensures 0 <= \result <= max; */
int32_t bins_truncated_binary(Bins *b, ElementId element, int32_t max);

/*@ requires 0 <= order <= 5;
    assigns \result \from \nothing;
    ensures 0 <= \result <= EXP_GOLOMB_TOO_LONG; */
int32_t bins_exp_golomb(Bins *b, ElementId element, int32_t order, int32_t max);

/*@ requires 8 <= shape->bit_depth <= MAX_BIT_DEPTH && 0 <= c <= 2;
    assigns \result, state.failed \from \nothing;
    ensures 0 <= \result < 1 << (MAX_BIT_DEPTH + 1) && 0 <= state.failed <= 1; */
static int32_t parse_escape_value(Bins *bins, const PaletteShape *shape, int32_t c);

/*@ requires 8 <= shape->bit_depth <= MAX_BIT_DEPTH && 0 <= c <= 2 && value < 1 << (MAX_BIT_DEPTH + 1);
    assigns \result \from \nothing; */
static uint16_t escape_sample(const PaletteShape *shape, int32_t c, uint32_t value);

/*@ ensures state.failed || table->size > 0 || table->has_escapes; */
void parse_palette_table(Bins *bins, const PaletteShape *shape, const PalettePredictor *predictor, PaletteTable *table);

#include "dsp/palette.c"
#include "recon/palette.c"
#include "slice/bins.c"
#include "slice/palette_predictor.c"
#include "slice/palette_samples.c"
#include "slice/palette_table.c"

/*@ requires 0 <= start < 1 << (palette->shape.log2_width + palette->shape.log2_height);
    requires start % PALETTE_GROUP == 0 && 0 <= scan->max_index <= PALETTE_MAX_ENTRIES;
    assigns \result, scan->run_copies, scan->copies_above, scan->index, palette->indices[..] \from \nothing; */
static inline uint32_t parse_group(Bins *bins, PaletteScan *scan, int32_t start, const Palette *palette);

/*@ requires \valid(escapes + (0 .. PALETTE_GROUP * shape->components - 1));
    assigns \result, state.failed, escapes[0 .. PALETTE_GROUP * shape->components - 1] \from \nothing;
    ensures 0 <= \result <= PALETTE_GROUP * shape->components && 0 <= state.failed <= 1; */
static int32_t parse_escapes(Bins *bins, const PaletteScan *scan, const PaletteShape *shape, int32_t start,
                             uint32_t escaped, PaletteEscape *escapes);

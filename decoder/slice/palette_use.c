/* How near palette CUs come to their bounds, for coverage reports. */
#include "slice/palette.h"

void note_palette_use(Vet266PaletteUse *use, const Palette *palette, const PalettePredictor *predictor)
{
    const int32_t samples = 1 << (palette->shape.log2_width + palette->shape.log2_height);
    use->min_cu_samples = use->cus ? min32(use->min_cu_samples, samples) : samples;
    use->max_cu_samples = max32(use->max_cu_samples, samples);
    use->max_predictor = max32(use->max_predictor, predictor->size);
    use->max_entries = max32(use->max_entries, palette->table.size);
    use->cus++;
    use->samples += (uint64_t)samples;
    use->escapes += (uint64_t)palette->escape_count;
    for (int32_t i = 0; i < palette->escape_count; i++)
        use->max_escape_bins =
            max32(use->max_escape_bins, escape_bins(&palette->shape, (int32_t)palette->escapes[i].component,
                                                    (int32_t)palette->escapes[i].value));
}

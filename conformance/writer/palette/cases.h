/* The descriptions of the palette suite. */
#pragma once

#include "conformance/writer/palette/model.h"

/* A bit for each pair of tree and chroma format. */
typedef uint16_t Variants;
#define VARIANT_BIT(tree, chroma) (1 << (4 * (tree) + (chroma)))

typedef struct Recipe {
    const char *name;
    void (*describe)(PaletteCase *c, int32_t argument);
    int32_t argument;
    Variants variants;
    uint32_t depths;      /* A bit for each bit depth. */
    uint32_t more_depths; /* For the single tree in 4:4:4 alone. */
    const char *clause, *note;
} Recipe;

/* It ends with one without a name. */
extern const Recipe RECIPES[];

/* Random conforming streams: the same bytes for the same settings. */
#pragma once

#include "conformance/writer/bytes.h"
#include "conformance/writer/force.h"
#include "vet266/vet266.h"

typedef enum Tool {
#define TOOL(name, word, flag, needs, percent) TOOL_##name,
#include "conformance/writer/generator/tools.def"
#undef TOOL
    TOOL_COUNT
} Tool;

/* A bit for each Tool. */
typedef uint64_t ToolSet;

enum { GENERATED_MAX_SIDE = 8192, GENERATED_MAX_PICTURES = 1000, GENERATED_MAX_LAYERS = 3 };

/* What is left 0 is drawn from the seed. */
typedef struct GeneratorSettings {
    uint64_t seed;
    int32_t width, height; /* Multiples of 8. */
    int32_t pictures;      /* In each layer. */
    int32_t layers;
    int32_t bit_depth;
    bool has_chroma_format;
    Vet266Chroma chroma;
    Vet266Escape escape;
    ToolSet with, without; /* `with` wins, and brings the tools that it needs. */
    Forces forces;
} GeneratorSettings;

typedef struct Generated {
    Bytes stream;      /* The caller frees it with bytes_free. */
    char failure[256]; /* Why there is none. */
} Generated;

/* With forces, streams are drawn from the seed until one has a place for each. False if there is no stream. */
bool generate_stream(const GeneratorSettings *settings, Generated *result);

const char *tool_word(Tool tool);
/* Adds the tools of a list such as "palette,ibc". False if it holds another word. */
bool parse_tools(const char *list, ToolSet *tools);

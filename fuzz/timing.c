/* Fuzzes the HRD, the timing messages and the rates of the levels. The input lays out a stream of tiny pictures, and
 * then chooses each value of its HRD parameters and messages, so that they always parse and the buffers run on them.
 *
 * It starts with a byte of Options, one for the highest sublayer to decode, and one for the number of access units.
 * Each of those has a byte for its Kind and one for its Parts. */
#include <string.h>
#include <vet266/timing.h>

#include "common/arith.h"
#include "conformance/writer/recipes/recipe.h"
#include "fuzz/support/watch.h"

typedef enum Options {
    MUXED = 1 << 0,
    ASSUMES_RATE = 1 << 1,
    LOWEST_LEVEL = 1 << 2,
    FAILS_ALLOCATION = 1 << 3, /* The upper four bits say which. */
} Options;

typedef enum Parts {
    ODD_PERIOD = 1 << 0, /* It has a buffering period if it is no IRAP access unit, and else none. */
    WITHOUT_TIMING = 1 << 1,
    WITH_UNIT_INFO = 1 << 2,
    WITH_SECOND_UNIT_INFO = 1 << 3,
    WITH_LEVELS = 1 << 4,
    WITH_FILLER = 1 << 5,
    ENDS_BITSTREAM = 1 << 6,
    LOSES_SLICE = 1 << 7,
} Parts;

typedef struct Kind {
    const char *type;
    int32_t temporal_id;
    bool is_irap, has_sets;
} Kind;

static const Kind KINDS[] = {
    {"IDR_N_LP", 0, true, true}, {"IDR_N_LP", 0, true, false}, {"CRA", 0, true, false},    {"RASL", 0, false, false},
    {"TRAIL", 0, false, false},  {"TRAIL", 1, false, false},   {"TRAIL", 2, false, false}, {"RASL", 1, false, false},
};

enum { MAX_ACCESS_UNITS = 12, MAX_LINE = 400, FAR_BYTES = 240, LEVEL_1 = 16, LEVEL_6 = 96 };

/* This value of the third byte repeats the stream until the points of its series have to be joined. */
enum { LONG_STREAM = 171 };

/* ---- Values ---- */

static bool is_about_timing(const char *name)
{
    static const char *const STARTS[] = {
        "bp_",           "pt_",           "dui_",        "sli_",       "num_units_in_tick", "time_scale",
        "general_nal_",  "general_vcl_",  "general_du_", "tick_",      "bit_rate_",         "cpb_size_",
        "hrd_",          "cbr_",          "fixed_pic_",  "elemental_", "low_delay_",        "sps_sublayer_cpb_",
        "general_tier_", "sh_no_output_", "ph_non_ref_",
    };
    for (int32_t i = 0; i < COUNT_OF(STARTS); i++)
        if (strncmp(name, STARTS[i], strlen(STARTS[i])) == 0)
            return true;
    return false;
}

static int64_t nearest_to_zero(int64_t low, int64_t high)
{
    if (low > 0)
        return low;
    return high < 0 ? high : 0;
}

/* Elements that must agree with the SPS for the buffers to run, and so nearly always do. */
static const struct {
    const char *name;
    const char *leader; /* The element whose value it takes, or NULL. */
    int64_t usual;      /* Its value without one. */
} BOUND[] = {
    {"bp_nal_hrd_params_present_flag", "general_nal_hrd_params_present_flag", 0},
    {"bp_vcl_hrd_params_present_flag", "general_vcl_hrd_params_present_flag", 0},
    {"bp_du_hrd_params_present_flag", "general_du_hrd_params_present_flag", 0},
    {"bp_cpb_cnt_minus1", "hrd_cpb_cnt_minus1", 0},
    {"bp_max_sublayers_minus1", NULL, 2},
    {"sli_max_sublayers_minus1", NULL, 2},
    {"sli_num_subpics_minus1", NULL, 1},
    {"sli_non_subpic_layers_fraction", NULL, 0},
    {"sli_ref_level_idc", NULL, 0},
    {"pt_num_decoding_units_minus1", NULL, 1},
};

typedef struct Chooser {
    ByteCursor *input;
    int64_t usual[COUNT_OF(BOUND)];
} Chooser;

/* A byte below FAR_BYTES is the distance from the least value. The others reach far: the greatest, or powers of 4. */
static int64_t free_value(uint8_t byte, int64_t low, int64_t high)
{
    if (byte == UINT8_MAX)
        return high;

    const int64_t distance = byte < FAR_BYTES ? byte : (int64_t)4 << 2 * (byte - FAR_BYTES);
    return low + distance % (high - low + 1);
}

static int64_t choose_value(void *user, const char *name, int64_t low, int64_t high)
{
    if (!is_about_timing(name))
        return nearest_to_zero(low, high);

    Chooser *chooser = user;
    const uint8_t byte = cursor_byte(chooser->input);
    const int64_t value = free_value(byte, low, high);
    if (value == VET266_UNLIMITED_LEVEL && strcmp(name, "sli_ref_level_idc") == 0)
        return value;

    for (int32_t i = 0; i < COUNT_OF(BOUND); i++) {
        if (BOUND[i].leader && strcmp(name, BOUND[i].leader) == 0)
            chooser->usual[i] = value;
        if (strcmp(name, BOUND[i].name) != 0)
            continue;

        /* Other values stay near, for some of them count loops. */
        const int64_t wanted = chooser->usual[i] + (byte < FAR_BYTES ? 0 : byte % 8 - 3);
        return wanted < low || wanted > high ? low : wanted;
    }
    return value;
}

static Chooser make_chooser(ByteCursor *input, int32_t level)
{
    Chooser chooser = {.input = input};
    for (int32_t i = 0; i < COUNT_OF(BOUND); i++)
        chooser.usual[i] = strcmp(BOUND[i].name, "sli_ref_level_idc") == 0 ? level : BOUND[i].usual;
    return chooser;
}

/* ---- The stream ---- */

static void put_text(Bytes *text, const char *words)
{
    bytes_append(text, words, strlen(words));
}

static void put_message(Bytes *text, const Kind *kind, int32_t type)
{
    char line[MAX_LINE];
    snprintf(line, sizeof line, "PREFIX_SEI tid=%d payload_type_byte=%d\n", kind->temporal_id, type);
    put_text(text, line);
}

static void put_slice(Bytes *text, const Kind *kind, int32_t subpicture)
{
    char line[MAX_LINE];
    snprintf(line, sizeof line, "%s tid=%d sh_subpic_id=%d\n", kind->type, kind->temporal_id, subpicture);
    put_text(text, line);
}

static void put_sets(Bytes *text, int32_t level)
{
    char line[MAX_LINE];
    snprintf(line, sizeof line,
             "SPS $WIDTH=256 $SUBPICTURES sps_subpic_width_minus1=3 sps_max_sublayers_minus1=2 general_level_idc=%d "
             "sps_timing_hrd_params_present_flag=1\nPPS $SUBPICTURE_SLICES pps_tile_column_width_minus1=3\n",
             level);
    put_text(text, line);
}

static void put_access_unit(Bytes *text, const Kind *kind, uint8_t parts, int32_t poc)
{
    enum { BUFFERING_PERIOD = 0, PICTURE_TIMING = 1, DECODING_UNIT_INFO = 130, SUBPICTURE_LEVELS = 203 };
    if (parts & WITH_LEVELS)
        put_message(text, kind, SUBPICTURE_LEVELS);
    if (parts & ODD_PERIOD ? !kind->is_irap : kind->is_irap)
        put_message(text, kind, BUFFERING_PERIOD);
    if (!(parts & WITHOUT_TIMING))
        put_message(text, kind, PICTURE_TIMING);
    if (parts & WITH_UNIT_INFO)
        put_message(text, kind, DECODING_UNIT_INFO);

    char line[MAX_LINE];
    snprintf(line, sizeof line,
             "PH tid=%d ph_gdr_or_irap_pic_flag=%d ph_inter_slice_allowed_flag=0 ph_pic_order_cnt_lsb=%d\n",
             kind->temporal_id, kind->is_irap, poc);
    put_text(text, line);
    put_slice(text, kind, 0);
    if (parts & WITH_SECOND_UNIT_INFO)
        put_message(text, kind, DECODING_UNIT_INFO);
    if (!(parts & LOSES_SLICE))
        put_slice(text, kind, 1);

    if (parts & WITH_FILLER)
        put_text(text, "SUFFIX_SEI payload_type_byte=3 payload_size_byte=254\n");
    if (parts & ENDS_BITSTREAM)
        put_text(text, "EOB\n");
}

/* It has no bytes if the values have made a unit that the layout does not fit. */
static Bytes write_stream(ByteCursor *input, uint8_t options, int32_t count)
{
    enum { KIND_COUNT = COUNT_OF(KINDS) };
    const int32_t level = options & LOWEST_LEVEL ? LEVEL_1 : LEVEL_6;
    Bytes text = {0};
    for (int32_t i = 0; i < count; i++) {
        const uint8_t byte = cursor_byte(input);
        const Kind *kind = &KINDS[byte % KIND_COUNT];
        if (i == 0 || kind->has_sets)
            put_sets(&text, level);
        put_access_unit(&text, kind, cursor_byte(input), byte / KIND_COUNT);
    }

    RecipeStream stream = {0};
    RecipeFile *file = recipe_file_parse(text.data, text.size, &stream.fault);
    fault_if(!file, stream.fault.cause);
    Chooser chooser = make_chooser(input, level);
    write_recipe(file->recipes, &(RecipeOptions){.choose = choose_value, .user = &chooser}, &stream);
    recipe_file_free(file);
    bytes_free(&text);
    return stream.bytes;
}

/* ---- What must hold ---- */

/* Returns a digest of the timing. */
static uint64_t measure(const Plan *plan, const Bytes *stream, uint8_t options, int32_t repeats)
{
    Watch watch;
    Vet266Decoder *decoder;
    watch_prepare(&watch, plan, false);
    if (vet266_open(&decoder, &watch.settings) != VET266_OK) {
        heap_close(&watch.heap);
        return 0;
    }

    vet266_measure_timing(decoder);
    if (options & ASSUMES_RATE)
        vet266_assume_rate(decoder, options & LOWEST_LEVEL ? UINT32_MAX : 1, options & MUXED ? UINT32_MAX : 1);
    for (int32_t i = 0; i < repeats; i++)
        watch_bytes(&watch, decoder, (ByteCursor){stream->data, stream->size}, false);
    watch_end(&watch, decoder, false);

    vet266_close(decoder);
    heap_close(&watch.heap);
    return watch.timing;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    enum { FIRST_FAILURE = 8 };
    ByteCursor input = {data, size};
    const uint8_t options = cursor_byte(&input);
    Plan plan = {.extras = options & MUXED ? EXTRA_MUXED : 0, .max_tid = cursor_byte(&input)};
    const uint8_t length = cursor_byte(&input);
    const int32_t count = 1 + length % MAX_ACCESS_UNITS;
    const int32_t repeats = length == LONG_STREAM ? VET266_MAX_TIMING_POINTS / count + 2 : 1;
    Bytes stream = write_stream(&input, options, count);
    if (!stream.size)
        return 0;

    const uint64_t timing = measure(&plan, &stream, options, repeats);
    if (options & FAILS_ALLOCATION) {
        plan.mishap = MISHAP_FAILED_ALLOCATION;
        plan.moment = (uint8_t)(FIRST_FAILURE + 3 * (options >> 4) + size % 3);
        measure(&plan, &stream, options, 1);
    } else {
        plan.flags = PLAN_FEW_RULES;
        fault_if(measure(&plan, &stream, options, repeats) != timing, "timing depends on whether rules are applied");
    }
    bytes_free(&stream);
    return 0;
}

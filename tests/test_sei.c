/* What callers learn of SEI messages, and what a verdict says about those that it has not verified. */
#include <stdlib.h>
#include <vet266/sei.h>

#include "clips.h"
#include "conformance/writer/recipes/recipe.h"

enum { MAX_HELD = 16 };

/* A stream that has been decoded, with all its pictures still held. */
typedef struct Run {
    Vet266Decoder *decoder;
    const Vet266Picture *pictures[MAX_HELD];
    int32_t picture_count, finding_count;
} Run;

static Vet266Settings checking(void)
{
    Vet266Settings settings;
    vet266_default_settings(&settings);
    settings.threads = 1;
    settings.all_rules = true;
    settings.layer = VET266_ALL_LAYERS;
    return settings;
}

static void receive(Run *run)
{
    for (const Vet266Picture *picture; (picture = vet266_receive_picture(run->decoder));) {
        assert_true(run->picture_count < MAX_HELD);
        run->pictures[run->picture_count++] = picture;
    }
    while (vet266_receive_finding(run->decoder))
        run->finding_count++;
}

/* Frees the stream. */
static Run run_stream(Bytes stream, Vet266Settings settings)
{
    Run run = {0};
    assert_int_equal(vet266_open(&run.decoder, &settings), VET266_OK);
    for (size_t at = 0, taken = 0; at < stream.size; at += taken) {
        assert_int_not_equal(vet266_send(run.decoder, stream.data + at, stream.size - at, &taken), VET266_STOPPED);
        receive(&run);
    }

    vet266_flush(run.decoder);
    receive(&run);
    bytes_free(&stream);
    return run;
}

static Bytes stream_of(const char *recipe)
{
    RecipeStream stream = {0};
    RecipeFile *file = recipe_file_parse((const uint8_t *)recipe, strlen(recipe), &stream.fault);
    if (!file || !write_recipe(file->recipes, &(RecipeOptions){0}, &stream))
        fail_msg("%s: %s", recipe, stream.fault.cause);
    recipe_file_free(file);
    return stream.bytes;
}

static Run run_legal(const char *recipe, int32_t pictures)
{
    const Run run = run_stream(stream_of(recipe), checking());
    assert_int_equal(run.finding_count, 0);
    assert_int_equal(run.picture_count, pictures);
    return run;
}

/* How often something with this id, and these words in its message, was not checked. */
static uint64_t count_unchecked(const Run *run, const char *id, const char *words)
{
    uint64_t count = 0;
    const Vet266Unchecked *entry;
    for (size_t i = 0; (entry = vet266_unchecked(run->decoder, i)); i++)
        if (strcmp(entry->id, id) == 0 && strstr(entry->message, words))
            count += entry->count;
    return count;
}

#define SEI "PREFIX_SEI payload_type_byte="
#define TWO_LAYERS "$OPEN_UNIT; VPS vps_ols_mode_idc=1; $SETS; "

/* ---- For callers ---- */

static void a_picture_hands_over_its_messages_in_order(void **state)
{
    (void)state;
    const Run run = run_legal("$SETS; " SEI "3; " SEI "4 payload_size_byte=5 itu_t_t35_payload_byte=0,0,1,9; $IDR;"
                              "HASH dph_sei_hash_type=1; TRAIL poc=1",
                              2);

    /* In the stream these bytes need emulation prevention. */
    const Vet266Sei *data = vet266_picture_sei(run.pictures[0], 0);
    assert_true(data->type == 4 && data->size == 5 && data->nal_index == 3 && !data->suffix && !data->nested);
    assert_memory_equal(data->payload, "\0\0\0\1\11", 5);

    const Vet266Sei *hash = vet266_picture_sei(run.pictures[0], 1);
    assert_string_equal(vet266_sei_name(hash->type), "decoded_picture_hash");
    assert_true(hash->suffix && hash->size == 8);
    assert_null(vet266_picture_sei(run.pictures[0], 2));
    assert_null(vet266_picture_sei(run.pictures[1], 0));
    assert_null(vet266_sei_name(2));
    vet266_close(run.decoder);
}

static void a_nested_message_goes_to_the_layers_that_it_names(void **state)
{
    (void)state;
    const Run run = run_legal(TWO_LAYERS SEI "133,144 sn_all_layers_flag=1 clli_max_content_light_level=700;" SEI
                                             "133,137; $IDR; $UPPER_LAYER",
                              2);
    Vet266LightLevel level = {0};
    Vet266MasteringDisplay display;
    assert_true(vet266_picture_light_level(run.pictures[1], &level));
    assert_int_equal(level.max_content, 700);
    assert_true(vet266_picture_mastering_display(run.pictures[0], &display));
    assert_false(vet266_picture_mastering_display(run.pictures[1], &display));

    const Vet266Sei *message = vet266_picture_sei(run.pictures[1], 0);
    assert_true(message->type == 144 && message->nested && !message->for_subpictures);
    assert_null(vet266_picture_sei(run.pictures[1], 1));
    vet266_close(run.decoder);
}

static void light_level_lasts_to_the_end_of_its_sequence(void **state)
{
    (void)state;
    const Run run = run_legal("$SETS; " SEI "144 clli_max_pic_average_light_level=400; $IDR; TRAIL poc=1; $IDR", 3);
    Vet266LightLevel level = {0};
    assert_true(vet266_picture_light_level(run.pictures[1], &level));
    assert_int_equal(level.max_picture_average, 400);
    assert_false(vet266_picture_light_level(run.pictures[2], &level));
    vet266_close(run.decoder);
}

static void film_grain_persists_in_output_order(void **state)
{
    (void)state;
    static const int32_t SCALES[] = {1, 1, 2, -1, 3, -1, 4, -1}; /* -1 for no grain. */
    const Run run = run_legal("define GRAIN = " SEI "19 fg_characteristics_persistence_flag=1 fg_log2_scale_factor\n"
                              "$SETS; $GRAIN=1; $IDR; $GRAIN=2 fg_characteristics_persistence_flag=0; TRAIL poc=2\n"
                              "TRAIL poc=1; TRAIL poc=3; " SEI "19 fg_characteristics_cancel_flag=1; TRAIL poc=5\n"
                              "$GRAIN=3; TRAIL poc=4; $GRAIN=4; TRAIL poc=6; $IDR",
                              8);
    for (int32_t i = 0; i < run.picture_count; i++) {
        Vet266FilmGrain grain;
        assert_int_equal(vet266_picture_film_grain(run.pictures[i], &grain) ? grain.log2_scale_factor : -1, SCALES[i]);
    }
    vet266_close(run.decoder);
}

/* VTM wrote these streams, and the values are those that FFmpeg's trace_headers shows. */
static void parameters_are_those_that_another_encoder_wrote(void **state)
{
    (void)state;
    Vet266Settings plain;
    vet266_default_settings(&plain);

    Run run = run_stream(load_bytes("corpus/messages/film_grain_characteristics.266"), plain);
    Vet266FilmGrain grain;
    assert_false(vet266_picture_film_grain(run.pictures[1], NULL));
    assert_true(vet266_picture_film_grain(run.pictures[1], &grain));
    const Vet266GrainModel *cb = &grain.components[1];
    assert_true(grain.log2_scale_factor == 2 && cb->interval_count == 1 && cb->value_count == 3);
    assert_true(cb->intervals[0].lower_bound == 60 && cb->intervals[0].upper_bound == 200);
    assert_memory_equal(cb->intervals[0].values, ((const int32_t[]){24, 12, 12}), 3 * sizeof(int32_t));
    vet266_close(run.decoder);

    run = run_stream(load_bytes("corpus/messages/mastering_display_colour_volume.266"), plain);
    Vet266MasteringDisplay display;
    assert_false(vet266_picture_mastering_display(run.pictures[1], NULL));
    assert_true(vet266_picture_mastering_display(run.pictures[1], &display));
    assert_true(display.primaries_y[0] == 50000 && display.primaries_x[2] == 50000 && display.primaries_x[0] == 0);
    assert_true(display.white_point_x == 16667 && display.max_luminance == 10000 && display.min_luminance == 0);
    vet266_close(run.decoder);
}

static void a_sequence_gives_the_limits_of_the_sublayers_that_are_decoded(void **state)
{
    (void)state;
    static const char RECIPE[] = "SPS $SUBLAYERS sps_sublayer_dpb_params_flag=1 dpb_max_dec_pic_buffering_minus1=1,5 "
                                 "dpb_max_num_reorder_pics=0,3 dpb_max_latency_increase_plus1=0,5; PPS; $IDR";
    Run run = run_legal(RECIPE, 1);
    const Vet266Sequence *sequence = run.pictures[0]->sequence;
    assert_true(sequence->dpb_size == 6 && sequence->max_reorder == 3 && sequence->max_latency == 7);
    vet266_close(run.decoder);

    Vet266Settings lowest = checking();
    lowest.max_tid = 0;
    run = run_stream(stream_of(RECIPE), lowest);
    sequence = vet266_sequence(run.decoder);
    assert_true(sequence->dpb_size == 2 && sequence->max_reorder == 0 && sequence->max_latency == -1);
    vet266_close(run.decoder);
}

/* ---- Hashes ---- */

static void a_picture_matches_only_if_all_its_hashes_are_right(void **state)
{
    (void)state;
    static const struct {
        const char *path;
        Vet266Hash worst;
    } STREAMS[] = {
        {"corpus/messages/subpicture_hash.266", VET266_HASH_MATCHES},
        {"corpus/messages/wrong_subpicture_hash.266", VET266_HASH_DIFFERS},
        {"corpus/messages/wrong_hash_then_right.266", VET266_HASH_DIFFERS},
    };
    for (size_t i = 0; i < sizeof STREAMS / sizeof *STREAMS; i++) {
        const Run run = run_stream(load_bytes(STREAMS[i].path), checking());
        Vet266Hash worst = VET266_HASH_UNCHECKED;
        for (int32_t j = 0; j < run.picture_count; j++)
            worst = run.pictures[j]->hash > worst ? run.pictures[j]->hash : worst;
        assert_int_equal(worst, STREAMS[i].worst);
        vet266_close(run.decoder);
    }

    const Run half = run_legal("$TWO_SUBPICTURES; $BOTH_SUBPICTURES;"
                               "HASH payload_type_byte=133,132 sn_subpic_flag=1 sn_subpic_id=1",
                               1);
    assert_int_equal(half.pictures[0]->hash, VET266_HASH_MATCHES);
    assert_int_equal(count_unchecked(&half, "sei.hash_coverage", ""), 1);
    vet266_close(half.decoder);
}

static void a_hash_that_is_not_verified_is_named(void **state)
{
    (void)state;
    static const struct {
        const char *recipe, *reason;
    } CASES[] = {
        {"$START; HASH dph_sei_hash_type=3", "dph_sei_hash_type is reserved"},
        {"$START; HASH payload_size_byte=9", "malformed"},
        {"$SETS; " SEI "132 payload_size_byte=18; $IDR", "prefix SEI NAL unit"},
        {"$SETS; SUFFIX_SEI payload_type_byte=132; $IDR", "follows no picture"},
        {"$START; HASH nuh_layer_id=1", "follows no picture"},
        {"$START; RAW bytes=00000138c184040180123480", "has a reserved value"},
        {"$START; RAW bytes=00000140c184040180123480", "has a reserved value"},
        {"OPI opi_htid_info_present_flag=1 opi_htid_plus1=1; $START; RAW bytes=00000100c284040180123480",
         "sublayer that is not decoded"},
        {TWO_LAYERS "$IDR; $UPPER_LAYER; HASH nuh_layer_id=0", "no picture of its layer"},
        {TWO_LAYERS "$IDR; HASH payload_type_byte=133,132 sn_subpic_flag=1 sn_num_layers_minus1=1 sn_layer_id=5",
         "nested for a layer"},
        {"$TWO_SUBPICTURES; $BOTH_SUBPICTURES; HASH payload_type_byte=133,132 sn_subpic_flag=1 "
         "sn_subpic_id_len_minus1=1 sn_subpic_id=3",
         "subpicture that its picture does not have"},
        {"$START; TRAIL poc=2 refs=1; HASH", "damaged"},
        {"$SETS; CRA poc=4; RASL poc=2; SUFFIX_SEI payload_type_byte=132", "no picture that was decoded"},
        {"SPS sps_gdr_enabled_flag=1; PPS; GDR poc=0 $GDR_HEADER ph_recovery_poc_cnt=2; HASH", "before the start"},
    };
    for (size_t i = 0; i < sizeof CASES / sizeof *CASES; i++) {
        const Run run = run_stream(stream_of(CASES[i].recipe), checking());
        if (count_unchecked(&run, "sei.hash", CASES[i].reason) != 1)
            fail_msg("'%s' does not say '%s' once", CASES[i].recipe, CASES[i].reason);
        vet266_close(run.decoder);
    }

    Vet266Settings hasty = checking();
    hasty.verify_hashes = false;
    Run run = run_stream(stream_of("$START; HASH"), hasty);
    assert_int_equal(count_unchecked(&run, "sei.hash", "not asked for"), 1);
    vet266_close(run.decoder);

    run = run_legal("$START; HASH", 1);
    assert_int_equal(count_unchecked(&run, "sei.hash", "") + count_unchecked(&run, "sei.hash_coverage", ""), 0);
    vet266_close(run.decoder);
}

/* ---- Messages that are not read, or are wrong ---- */

static void messages_that_are_not_parsed_are_counted_by_type(void **state)
{
    (void)state;
    const Run run = run_stream(stream_of("$SETS; " SEI "56,56,210,99,144; $IDR; " SEI "56; TRAIL poc=1"), checking());
    assert_int_equal(count_unchecked(&run, "sei.unparsed", "type 56 (green_metadata)"), 3);
    assert_int_equal(count_unchecked(&run, "sei.unparsed", "type 210"), 1);
    assert_int_equal(count_unchecked(&run, "sei.unparsed", "type 99 (reserved)"), 1);
    assert_int_equal(count_unchecked(&run, "sei.unparsed", ""), 5);
    vet266_close(run.decoder);
}

static void a_broken_message_costs_neither_its_picture_nor_the_next_message(void **state)
{
    (void)state;
    const Run run =
        run_stream(stream_of("$SETS; " SEI "137,144 payload_size_byte=3,4 clli_max_content_light_level=9; $IDR; HASH"),
                   checking());
    assert_true(run.finding_count == 1 && run.picture_count == 1);
    assert_int_equal(run.pictures[0]->hash, VET266_HASH_MATCHES);

    Vet266MasteringDisplay display;
    Vet266LightLevel level = {0};
    assert_false(vet266_picture_mastering_display(run.pictures[0], &display));
    assert_true(vet266_picture_light_level(run.pictures[0], &level));
    assert_int_equal(level.max_content, 9);
    assert_int_equal(vet266_picture_sei(run.pictures[0], 0)->size, 3);
    vet266_close(run.decoder);
}

/* D.8.2 tells decoders to ignore the prefix indications for a type whose description is reserved. */
static void a_reserved_description_gets_one_warning_and_no_error(void **state)
{
    (void)state;
    const Run run =
        run_stream(stream_of("$SETS; " SEI "200,201 manifest_num_sei_msg_types=1 manifest_sei_payload_type=47 "
                             "manifest_sei_description=4 prefix_sei_payload_type=47; $IDR"),
                   checking());
    assert_true(run.finding_count == 1 && run.picture_count == 1);
    vet266_close(run.decoder);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_picture_hands_over_its_messages_in_order),
        cmocka_unit_test(a_nested_message_goes_to_the_layers_that_it_names),
        cmocka_unit_test(light_level_lasts_to_the_end_of_its_sequence),
        cmocka_unit_test(film_grain_persists_in_output_order),
        cmocka_unit_test(parameters_are_those_that_another_encoder_wrote),
        cmocka_unit_test(a_sequence_gives_the_limits_of_the_sublayers_that_are_decoded),
        cmocka_unit_test(a_picture_matches_only_if_all_its_hashes_are_right),
        cmocka_unit_test(a_hash_that_is_not_verified_is_named),
        cmocka_unit_test(messages_that_are_not_parsed_are_counted_by_type),
        cmocka_unit_test(a_broken_message_costs_neither_its_picture_nor_the_next_message),
        cmocka_unit_test(a_reserved_description_gets_one_warning_and_no_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* The public functions, as a player or a tool calls them: settings, input and output. */
#include "player.h"
#include "vet266/sei.h"
#include "vet266/timing.h"

static Clip gop;

static void refuses_bad_arguments(void **state)
{
    (void)state;
    Vet266Decoder *decoder;
    Vet266Settings bad[6];

    for (size_t i = 0; i < LENGTH(bad); i++)
        vet266_default_settings(&bad[i]);
    bad[0].size = 0;
    bad[1].threads = VET266_MAX_THREADS + 1;
    bad[2].ols = bad[3].max_tid = -2;
    bad[4].layer = 64;
    bad[5].escape = (Vet266Escape)3;

    for (size_t i = 0; i < LENGTH(bad); i++) {
        assert_int_equal(vet266_open(&decoder, &bad[i]), VET266_BAD_ARGUMENT);
        assert_null(decoder);
    }

    size_t consumed;
    assert_int_equal(vet266_open(NULL, NULL), VET266_BAD_ARGUMENT);
    assert_int_equal(vet266_open(&decoder, NULL), VET266_OK);
    assert_int_equal(vet266_send(decoder, NULL, 1, &consumed), VET266_BAD_ARGUMENT);
    assert_int_equal(vet266_send_sample(decoder, gop.stream.data, 1, NULL), VET266_BAD_ARGUMENT);
    assert_int_equal(vet266_send_config(decoder, NULL, 1), VET266_BAD_ARGUMENT);
    assert_int_equal(vet266_send(decoder, NULL, 0, &consumed), VET266_OK);

    vet266_close(decoder);
    vet266_close(NULL);
}

static void takes_settings_of_other_versions(void **state)
{
    (void)state;
    Vet266Decoder *decoder;
    Vet266Settings older;
    memset(&older, 0xff, sizeof older);
    vet266_init_settings(&older, offsetof(Vet266Settings, coverage));
    assert_int_equal(((const uint8_t *)&older)[offsetof(Vet266Settings, coverage)], 0xff);
    assert_int_equal(vet266_open(&decoder, &older), VET266_OK);
    assert_null(vet266_coverage(decoder));
    vet266_close(decoder);

    struct {
        Vet266Settings known;
        uint64_t unknown;
    } newer;
    vet266_init_settings(&newer.known, sizeof newer);
    assert_int_equal(vet266_open(&decoder, &newer.known), VET266_OK);
    vet266_close(decoder);
    newer.unknown = 1;
    assert_int_equal(vet266_open(&decoder, &newer.known), VET266_BAD_ARGUMENT);
}

static void takes_any_chunking(void **state)
{
    (void)state;
    static const int32_t LONGEST[] = {1, 2, 3, 5, 100, 5000};
    static Player whole;
    static Player cut;
    Bytes stream = load_bytes("corpus/invalid/table_32_single_tree.266");
    Bytes padded = load_bytes("corpus/field/zero_padded.266");
    put_span(&stream, (Span){padded.data, offset_of(&padded, gop.units[gop.unit_count - 2]) + 20, false});
    player_play(&whole, settings_with(1), &stream);
    assert_true(whole.picture_count > 30 && whole.finding_count >= 2);
    TestRandom random = {1};

    for (size_t i = 0; i < LENGTH(LONGEST); i++) {
        player_start(&cut, settings_with(1 + (int32_t)i % 3));
        for (Span rest = span_of(&stream); rest.size;)
            player_send(&cut, take_bytes(&rest, (uint64_t)test_random(&random, 0, LONGEST[i])), false);
        player_finish(&cut);
        assert_int_equal(cut.picture_count, whole.picture_count);
        assert_same_pictures(cut.pictures, whole.pictures, whole.picture_count);
        assert_int_equal(cut.finding_count, whole.finding_count);
        for (int32_t k = 0; k < whole.finding_count; k++) {
            assert_string_equal(cut.findings[k].message, whole.findings[k].message);
            assert_int_equal(cut.findings[k].place.byte_offset, whole.findings[k].place.byte_offset);
        }
    }

    bytes_free(&stream);
    bytes_free(&padded);
}

static void takes_samples_after_a_config(void **state)
{
    (void)state;
    static Player bare;
    static Player framed;
    player_play(&bare, settings_with(1), &gop.stream);

    for (size_t length_bytes = 2; length_bytes <= 4; length_bytes += 2) {
        Bytes config = {0};
        Bytes samples = {0};
        put_repeated(&config, 0, length_bytes == 4 ? 4 : 0);
        put_config(&config, &gop, length_bytes, true);
        /* All as one sample, which the decoder hands back as pictures become ready. */
        for (int32_t i = 0; i < PICTURES; i++)
            put_sample(&samples, &gop, i, length_bytes, true);
        player_start(&framed, settings_with(2));
        assert_int_equal(vet266_send_config(framed.decoder, config.data, config.size), VET266_OK);
        assert_int_equal(player_send(&framed, span_of(&samples), true), VET266_OK);
        player_finish(&framed);
        assert_int_equal(framed.finding_count, 0);
        assert_int_equal(framed.picture_count, PICTURES);
        assert_same_pictures(framed.pictures, bare.pictures, PICTURES);
        bytes_free(&config);
        bytes_free(&samples);
    }
}

static void tells_of_lengths_that_overrun(void **state)
{
    (void)state;
    static Player p;
    Bytes config = {0};
    Bytes sample = {0};
    put_config(&config, &gop, 4, true);
    put_sample(&sample, &gop, 0, 4, true);
    player_start(&p, settings_with(1));

    for (size_t size = 0; size < config.size; size++)
        assert_int_equal(vet266_send_config(p.decoder, config.data, size), VET266_MALFORMED);
    assert_int_equal(vet266_send_config(p.decoder, config.data, config.size), VET266_OK);
    put_number(&sample, 0, 3);
    assert_int_equal(player_send(&p, span_of(&sample), true), VET266_MALFORMED);
    player_finish(&p);
    assert_int_equal(p.picture_count, 1);
    assert_false(p.pictures[0].damaged);

    bytes_free(&config);
    bytes_free(&sample);
}

static void carries_stamps_through_reordering(void **state)
{
    (void)state;
    static Player p;
    for (size_t length_bytes = 0; length_bytes <= 4; length_bytes += 4) {
        player_start(&p, settings_with(2));
        player_send_pictures(&p, &gop, 0, PICTURES, length_bytes);
        player_finish(&p);
        assert_int_equal(p.picture_count, PICTURES);
        assert_int_equal(p.pictures[16].tag, 1);
        for (const Seen *seen = p.pictures; seen < p.pictures + PICTURES; seen++) {
            assert_in_range(seen->tag, 0, PICTURES - 1);
            assert_in_range(seen->first_nal_index, gop.first_unit[seen->tag], gop.first_unit[seen->tag + 1] - 1);
            assert_int_equal(seen->timestamp, -1000 * (int64_t)seen->tag);
        }
    }
}

static void describes_a_sequence_before_its_pictures(void **state)
{
    (void)state;
    static const char *const VUI[] = {"sps_vui_parameters_present_flag=1", "vui_colour_primaries=9",
                                      "vui_transfer_characteristics=16", "vui_matrix_coeffs=10",
                                      "vui_full_range_flag=1"};
    GeneratorSettings wanted = {.width = 40,
                                .height = 24,
                                .pictures = 1,
                                .layers = 1,
                                .bit_depth = 12,
                                .has_chroma_format = true,
                                .chroma = VET266_CHROMA_422,
                                .without = UINT64_MAX};
    assert_true(parse_tools("palette", &wanted.with));

    for (size_t i = 0; i < LENGTH(VUI); i++)
        assert_true(forces_add(&wanted.forces, VUI[i], false));
    Clip clip = split_stream(generated_stream(wanted));
    Bytes config = {0};
    Bytes sample = {0};
    put_config(&config, &clip, 4, true);
    put_sample(&sample, &clip, 0, 4, true);
    Vet266Decoder *decoder;
    size_t consumed;
    assert_int_equal(vet266_open(&decoder, NULL), VET266_OK);
    assert_null(vet266_sequence(decoder));
    assert_int_equal(vet266_send_config(decoder, config.data, config.size), VET266_OK);
    const Vet266Sequence *sequence = vet266_sequence(decoder);
    assert_true(sequence->width == 40 && sequence->height == 24 && sequence->bit_depth == 12 &&
                sequence->chroma == VET266_CHROMA_422);
    assert_true(sequence->tools >> VET266_TOOL_PALETTE & 1 && !(sequence->tools >> VET266_TOOL_IBC & 1));
    assert_int_equal(sequence->display.transfer_characteristics, 16);
    assert_non_null(strstr(vet266_profile_name(sequence->profile), "4:4:4"));

    assert_int_equal(vet266_send_sample(decoder, sample.data, sample.size, &consumed), VET266_OK);
    vet266_flush(decoder);
    const Vet266Display display = vet266_receive_picture(decoder)->display;
    assert_true(display.colour_primaries == 9 && display.transfer_characteristics == 16 &&
                display.matrix_coefficients == 10 && display.full_range);

    vet266_close(decoder);
    bytes_free(&config);
    bytes_free(&sample);
    bytes_free(&clip.stream);
}

static void takes_a_null_decoder(void **state)
{
    (void)state;
    vet266_set_offset(NULL, 1);
    vet266_set_timestamp(NULL, 1, 1);
    vet266_flush(NULL);
    vet266_reset(NULL);
    vet266_release_picture(NULL, NULL);
    assert_null(vet266_receive_picture(NULL));
    assert_null(vet266_receive_finding(NULL));
    assert_null(vet266_sequence(NULL));
    assert_null(vet266_unchecked(NULL, 0));
    assert_null(vet266_coverage(NULL));
    assert_int_equal(vet266_focus_coverage(NULL, &(Vet266Focus){0}), VET266_BAD_ARGUMENT);
    assert_int_equal(vet266_rule_count(NULL, 0) + vet266_withheld_count(NULL, VET266_WITHHELD_RASL), 0);

    vet266_measure_timing(NULL);
    vet266_assume_rate(NULL, 25, 1);
    assert_null(vet266_timing(NULL));
    assert_null(vet266_limit_use(NULL, 0));
    assert_null(vet266_timing_point(NULL, 0));
}

static void takes_a_null_picture(void **state)
{
    (void)state;
    static Vet266FilmGrain grain;
    assert_null(vet266_picture_block(NULL, 0));
    assert_null(vet266_picture_sei(NULL, 0));
    assert_false(vet266_picture_mastering_display(NULL, &(Vet266MasteringDisplay){0}));
    assert_false(vet266_picture_light_level(NULL, &(Vet266LightLevel){0}));
    assert_false(vet266_picture_film_grain(NULL, &grain));
}

static void names_settings_and_not_options(void **state)
{
    (void)state;
    static Player p;
    Vet266Settings settings = settings_with(1);
    settings.max_samples = 1;
    player_play(&p, settings, &gop.stream);
    assert_int_equal(p.finding_count, 1);
    assert_non_null(strstr(p.findings[0].message, "(the setting max_samples)"));
}

static void assert_unsupported(Vet266Settings settings, const Bytes *stream, const char *message)
{
    static Player p;
    player_play(&p, settings, stream);
    assert_int_equal(p.picture_count, 0);
    assert_int_equal(p.finding_count, 1);
    assert_int_equal(p.findings[0].rule->severity, VET266_UNSUPPORTED);
    assert_string_equal(p.findings[0].message, message);
}

static void lists_the_operating_points_that_there_are(void **state)
{
    (void)state;
    Vet266Settings settings = settings_with(1);
    settings.ols = 1;
    assert_unsupported(settings, &gop.stream,
                       "there is no output layer set 1 (the setting ols): the stream has only 0");
    settings.ols = VET266_AUTO;
    settings.layer = 2;
    assert_unsupported(settings, &gop.stream, "output layer set 0 has no output layer 2 (the setting layer): it has 0");
}

static void gives_blocks_that_tile_the_picture(void **state)
{
    (void)state;
    Bytes stream = load_bytes("corpus/ladder/palette_dual_tree_420.266");
    Vet266Settings settings = settings_with(2);
    settings.blocks = true;
    Vet266Decoder *decoder;
    size_t consumed;
    assert_int_equal(vet266_open(&decoder, &settings), VET266_OK);
    assert_int_equal(vet266_send(decoder, stream.data, stream.size, &consumed), VET266_OK);
    vet266_flush(decoder);
    const Vet266Picture *picture = vet266_receive_picture(decoder);
    int32_t luma = 0;
    int32_t chroma = 0;
    int32_t indices = 0;
    const Vet266Block *block;

    for (size_t i = 0; (block = vet266_picture_block(picture, i)); i++) {
        luma += block->has_luma * block->width * block->height;
        chroma += block->has_chroma * block->width * block->height;
        assert_int_equal(block->mode == VET266_MODE_PALETTE, block->palette_indices != NULL);
        for (int32_t k = 0; block->palette_indices && k < block->index_width * block->index_height; k++, indices++)
            assert_in_range(block->palette_indices[k], 0, block->palette_size);
    }

    assert_int_equal(luma, picture->planes[0].width * picture->planes[0].height);
    assert_int_equal(chroma, luma);
    assert_true(indices > 0);

    vet266_close(decoder);
    bytes_free(&stream);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(refuses_bad_arguments),
        cmocka_unit_test(takes_settings_of_other_versions),
        cmocka_unit_test(takes_any_chunking),
        cmocka_unit_test(takes_samples_after_a_config),
        cmocka_unit_test(tells_of_lengths_that_overrun),
        cmocka_unit_test(carries_stamps_through_reordering),
        cmocka_unit_test(describes_a_sequence_before_its_pictures),
        cmocka_unit_test(takes_a_null_decoder),
        cmocka_unit_test(takes_a_null_picture),
        cmocka_unit_test(names_settings_and_not_options),
        cmocka_unit_test(lists_the_operating_points_that_there_are),
        cmocka_unit_test(gives_blocks_that_tile_the_picture),
    };

    gop = split_stream(load_bytes("corpus/ladder/stream_open_gop.266"));
    const int failures = cmocka_run_group_tests(tests, NULL, NULL);
    bytes_free(&gop.stream);
    return failures;
}

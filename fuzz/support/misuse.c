#include "fuzz/support/misuse.h"

#include "fuzz/support/target.h"
#include "vet266/copy.h"
#include "vet266/parameter_sets.h"
#include "vet266/sei.h"
#include "vet266/timing.h"

static const uint8_t BYTE = 0;

static void expect_refusal(Vet266Status status)
{
    fault_if(status != VET266_BAD_ARGUMENT, "a wrong argument is not refused");
}

static void expect_nothing(bool has_answer)
{
    fault_if(has_answer, "a wrong question has an answer");
}

void misuse_picture(const Vet266Picture *picture)
{
    expect_nothing(vet266_picture_mastering_display(picture, NULL) || vet266_picture_light_level(picture, NULL));
    expect_nothing(vet266_picture_film_grain(picture, NULL));

    uint8_t sample;
    expect_refusal(vet266_copy_picture(picture, NULL));
    expect_refusal(vet266_copy_picture(NULL, &(Vet266Target){0}));
    expect_refusal(vet266_copy_picture(picture, &(Vet266Target){.bit_depth = 7}));
    expect_refusal(vet266_copy_picture(picture, &(Vet266Target){.bit_depth = 17}));
    expect_refusal(vet266_copy_picture(picture, &(Vet266Target){.planes = {{&sample, 0, 0}}}));
    expect_refusal(
        vet266_copy_picture(picture, &(Vet266Target){.planes = {{&sample, PTRDIFF_MIN, 1}}, .bit_depth = 9}));
}

static void ask_about_no_set(const Vet266Decoder *decoder)
{
    Vet266SetSummary summary;
    expect_nothing(vet266_summarize_sps(decoder, 0, NULL));
    expect_nothing(vet266_summarize_sps(decoder, -1, &summary));
    expect_nothing(vet266_summarize_sps(decoder, INT32_MAX, &summary));

    expect_nothing(vet266_summarize_ols(decoder, 1, 0, NULL));
    expect_nothing(vet266_summarize_ols(decoder, -1, 0, &summary));
    expect_nothing(vet266_summarize_ols(decoder, INT32_MAX, 0, &summary));
    expect_nothing(vet266_summarize_ols(decoder, 1, -1, &summary));
}

void misuse_decoder(Vet266Decoder *decoder, const Vet266Picture *released)
{
    const Vet266Picture foreign = {0};
    vet266_release_picture(decoder, released);
    vet266_release_picture(decoder, &foreign);
    vet266_release_picture(decoder, NULL);
    vet266_release_picture(NULL, released);

    size_t consumed;
    expect_refusal(vet266_send(decoder, NULL, 1, &consumed));
    expect_refusal(vet266_send(decoder, &BYTE, 1, NULL));
    expect_refusal(vet266_send_sample(decoder, NULL, 1, &consumed));
    expect_refusal(vet266_send_sample(decoder, &BYTE, 1, NULL));
    expect_refusal(vet266_send_config(decoder, NULL, 1));
    expect_refusal(vet266_focus_coverage(decoder, NULL));

    expect_nothing(vet266_withheld_count(decoder, (Vet266Reason)INT32_MAX));
    ask_about_no_set(decoder);
}

static void call_without_decoder(void)
{
    vet266_set_offset(NULL, 0);
    vet266_set_timestamp(NULL, 0, 0);
    vet266_measure_timing(NULL);
    vet266_assume_rate(NULL, 1, 1);
    vet266_flush(NULL);
    vet266_reset(NULL);

    size_t consumed;
    expect_refusal(vet266_send_sample(NULL, &BYTE, 1, &consumed));
    expect_refusal(vet266_send_config(NULL, &BYTE, 1));
    expect_refusal(vet266_focus_coverage(NULL, &(Vet266Focus){0}));

    expect_nothing(vet266_receive_picture(NULL) || vet266_receive_finding(NULL) || vet266_sequence(NULL));
    expect_nothing(vet266_rule_count(NULL, 0) || vet266_withheld_count(NULL, VET266_WITHHELD_RESET));
    expect_nothing(vet266_unchecked(NULL, 0) || vet266_coverage(NULL));
    expect_nothing(vet266_timing(NULL) || vet266_limit_use(NULL, 0) || vet266_timing_point(NULL, 0));
    ask_about_no_set(NULL);
}

/* A later header has more settings, of which this library can honour only zeros. */
static void open_with_later_settings(void)
{
    struct {
        Vet266Settings known;
        uint8_t later[2];
    } settings;
    vet266_init_settings(&settings.known, sizeof settings);
    settings.later[1] = 1;

    Vet266Decoder *decoder;
    expect_refusal(vet266_open(&decoder, &settings.known));
}

void misuse_library(void)
{
    vet266_init_settings(NULL, 0);
    expect_refusal(vet266_open(NULL, NULL));
    open_with_later_settings();
    call_without_decoder();
    expect_nothing(vet266_picture_sei(NULL, 0) || vet266_picture_block(NULL, 0));

    expect_nothing(vet266_nal_type_name(-1) || vet266_nal_type_name(INT32_MAX));
    expect_nothing(vet266_tool_name(-1) || vet266_tool_name(INT32_MAX) || vet266_reason_name(-1));
}

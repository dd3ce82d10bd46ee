/* Lists the pictures and findings of an Annex B stream: pictures < clip.266 */
#include <stdio.h>
#include <vet266/vet266.h>

static bool receive_all(Vet266Decoder *decoder)
{
    bool broken = false;
    for (const Vet266Picture *picture; (picture = vet266_receive_picture(decoder));) {
        const Vet266Plane *luma = &picture->planes[0];
        printf("POC %d: %dx%d, first sample %d\n", picture->poc, luma->width, luma->height, luma->samples[0]);
        vet266_release_picture(decoder, picture);
    }
    for (const Vet266Finding *finding; (finding = vet266_receive_finding(decoder));) {
        fprintf(stderr, "%s (H.266 %s)\n", finding->message, finding->rule->clause);
        broken |= finding->rule->severity != VET266_WARNING;
    }
    return broken;
}

int main(void)
{
    Vet266Decoder *decoder;
    Vet266Settings settings;
    vet266_default_settings(&settings);
    settings.all_rules = true;
    if (vet266_open(&decoder, &settings) != VET266_OK)
        return 2;
    uint8_t bytes[4096];
    bool broken = false;
    Vet266Status status = VET266_OK;
    for (size_t size; status != VET266_STOPPED && (size = fread(bytes, 1, sizeof bytes, stdin));)
        for (size_t at = 0, consumed; status != VET266_STOPPED && at < size; at += consumed) {
            status = vet266_send(decoder, bytes + at, size - at, &consumed);
            broken |= receive_all(decoder);
        }
    vet266_flush(decoder);
    broken |= receive_all(decoder);
    vet266_close(decoder);
    return broken;
}

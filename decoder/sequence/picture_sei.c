#include "sequence/picture_sei.h"

#include <string.h>

#include "sequence/picture.h"

bool picture_sei_add(PictureSei *sei, Allocator *allocator, const SeiMessage *message)
{
    const Vet266Sei entry = {
        .type = message->type,
        .size = message->payload ? message->size : 0,
        .nal_index = message->place.nal_index,
        .suffix = message->nal.type == NAL_SUFFIX_SEI,
        .nested = message->nested,
        .for_subpictures = message->nested && message->nesting->sn_subpic_flag,
    };
    if (entry.size && !buffer_append(&sei->payloads, allocator, message->payload, entry.size))
        return false;
    if (buffer_append(&sei->messages, allocator, &entry, sizeof entry))
        return true;

    sei->payloads.size -= entry.size;
    return false;
}

static bool replace_bytes(Buffer *buffer, Allocator *allocator, const void *data, size_t size)
{
    buffer->size = 0;
    return !size || buffer_append(buffer, allocator, data, size);
}

bool set_grain(Grain *grain, Allocator *allocator, const SeiMessage *message)
{
    const GrainFacts *facts = &message->content.grain;
    grain->is_set = true;
    grain->persists = facts->persists;
    const size_t size = message->payload && !facts->cancels ? message->size : 0;
    return replace_bytes(&grain->payload, allocator, message->payload, size);
}

/* Copies the grain if it persists, and else leaves none. */
static bool pass_grain_on(Grain *to, Allocator *allocator, const Grain *from)
{
    to->is_set = true;
    to->persists = from->persists;
    to->sequence = from->sequence;
    return replace_bytes(&to->payload, allocator, from->payload.data, from->persists ? from->payload.size : 0);
}

bool picture_sei_deliver(PictureSei *sei, Allocator *allocator, PersistentSei *layer)
{
    /* The payloads lie one after another, in a buffer that will not move again. */
    Vet266Sei *messages = sei->messages.data;
    size_t offset = 0;
    for (size_t i = 0; i < sei->messages.size / sizeof *messages; i++) {
        messages[i].payload = messages[i].size ? (const uint8_t *)sei->payloads.data + offset : NULL;
        offset += messages[i].size;
    }

    Grain *own = &sei->grain;
    Grain *hidden = &layer->hidden;
    if (hidden->is_set && hidden->sequence == own->sequence && hidden->poc < own->poc) {
        hidden->is_set = false;
        if (!pass_grain_on(&layer->shown, allocator, hidden))
            return false;
    }

    if (own->is_set)
        return pass_grain_on(&layer->shown, allocator, own);
    return layer->shown.sequence != own->sequence || pass_grain_on(own, allocator, &layer->shown);
}

static Buffer emptied(Buffer buffer)
{
    buffer.size = 0;
    return buffer;
}

PictureSei emptied_picture_sei(const PictureSei *sei)
{
    return (PictureSei){
        .messages = emptied(sei->messages),
        .payloads = emptied(sei->payloads),
        .grain.payload = emptied(sei->grain.payload),
    };
}

void picture_sei_free(PictureSei *sei, Allocator *allocator)
{
    buffer_free(&sei->messages, allocator);
    buffer_free(&sei->payloads, allocator);
    buffer_free(&sei->grain.payload, allocator);
}

/* ---- The public functions ---- */

static const PictureSei *sei_of(const Vet266Picture *view)
{
    static const PictureSei NOTHING;
    return view ? &((const Picture *)view)->sei : &NOTHING;
}

const Vet266Sei *vet266_picture_sei(const Vet266Picture *picture, size_t index)
{
    const Buffer *messages = &sei_of(picture)->messages;
    return index < messages->size / sizeof(Vet266Sei) ? (const Vet266Sei *)messages->data + index : NULL;
}

bool vet266_picture_mastering_display(const Vet266Picture *picture, Vet266MasteringDisplay *result)
{
    const StaticMetadata *metadata = &sei_of(picture)->metadata;
    if (!metadata->has_mastering_display || !result)
        return false;

    *result = metadata->mastering_display;
    return true;
}

bool vet266_picture_light_level(const Vet266Picture *picture, Vet266LightLevel *result)
{
    const StaticMetadata *metadata = &sei_of(picture)->metadata;
    if (!metadata->has_light_level || !result)
        return false;

    *result = metadata->light_level;
    return true;
}

/* The parameters are large and few callers want them, so they are kept as their payload, which has been read before. */
bool vet266_picture_film_grain(const Vet266Picture *picture, Vet266FilmGrain *result)
{
    const Buffer *payload = &sei_of(picture)->grain.payload;
    if (!payload->size || !result)
        return false;

    FindingLog unheard = {0};
    Reader r = {.data = payload->data, .end = 8 * payload->size, .in_payload = true, .reporter.log = &unheard};
    reader_enter(&r, "D.12", RULE_SEI_RANGE);
    memset(result, 0, sizeof *result);
    read_film_grain(&r, result);
    return true;
}

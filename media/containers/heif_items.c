/* HEIF: an index of the items in a meta box, so that each look-up takes a time that does not grow with their number. */
#include <stdlib.h>

#include "media/containers/heif.h"

static int compare_items(const void *a, const void *b)
{
    const uint32_t first = ((const Item *)a)->id;
    const uint32_t second = ((const Item *)b)->id;
    return (first > second) - (first < second);
}

Item *find_item(const Items *items, uint32_t id)
{
    return items->count ? bsearch(&(Item){.id = id}, items->items, items->count, sizeof(Item), compare_items) : NULL;
}

static uint64_t version_of(Span full_box)
{
    return number_at(full_box, 0, 1);
}

/* Entries before version 2 have no type, and so are no images. */
static bool parse_item_info(Span entry, Item *item)
{
    const uint64_t version = version_of(entry);
    *item = (Item){.is_hidden = take_32(&entry) & 1};
    item->id = (uint32_t)take_number(&entry, version > 2 ? 4 : 2);
    item->is_protected = take_number(&entry, 2);
    item->type = take_bytes(&entry, 4);
    return version >= 2 && !entry.overrun;
}

static void read_item_infos(Items *items)
{
    const Span info = find_box(items->boxes, "iinf");
    const Span entries = span_after(info, FULL_BOX_FIELDS + (version_of(info) ? 4 : 2));
    size_t count = 0;
    Item item;
    for (Span rest = entries, entry; (entry = next_box(&rest, "infe")).data;)
        count += parse_item_info(entry, &item);
    if (count > MAX_ITEMS)
        container_refuse(items->container, EXIT_UNSUPPORTED, "this HEIF file has more than %d items", MAX_ITEMS);
    if (!count || count > MAX_ITEMS)
        return;

    items->items = calloc(count, sizeof(Item));
    if (!items->items) {
        container_refuse(items->container, EXIT_UNSUPPORTED, "out of memory");
        return;
    }
    for (Span rest = entries, entry; (entry = next_box(&rest, "infe")).data;)
        if (parse_item_info(entry, &item))
            items->items[items->count++] = item;
    qsort(items->items, items->count, sizeof(Item), compare_items);
}

static void read_locations(Items *items)
{
    enum { WIDEST_FIELD = 8 };
    Span box = find_box(items->boxes, "iloc");
    const uint64_t version = take_32(&box) >> 24;
    const uint64_t sizes = take_number(&box, 2);
    const size_t base_bytes = sizes >> 4 & 15;
    const size_t id_bytes = version < 2 ? 2 : 4;
    items->offset_bytes = sizes >> 12 & 15;
    items->length_bytes = sizes >> 8 & 15;
    items->index_bytes = version ? sizes & 15 : 0;
    if (base_bytes > WIDEST_FIELD || items->offset_bytes > WIDEST_FIELD || items->length_bytes > WIDEST_FIELD)
        return;

    const size_t extent_bytes = items->index_bytes + items->offset_bytes + items->length_bytes;
    for (uint64_t left = take_number(&box, id_bytes); left && box.size; left--) {
        Item *item = find_item(items, (uint32_t)take_number(&box, id_bytes));
        const uint64_t construction = version ? take_number(&box, 2) & 15 : IN_FILE;
        const uint64_t other_file = take_number(&box, 2);
        const uint64_t base_offset = take_number(&box, base_bytes);
        const uint32_t extent_count = (uint32_t)take_number(&box, 2);
        const Span extents = take_bytes(&box, extent_count * extent_bytes);
        if (!item || box.overrun)
            continue;

        item->has_location = true;
        item->is_elsewhere = other_file || construction > IN_META_BOX;
        item->construction = construction == IN_META_BOX ? IN_META_BOX : IN_FILE;
        item->base_offset = base_offset;
        item->extent_count = extent_count;
        item->extents = extents;
    }
}

static void read_properties(Items *items)
{
    const Span boxes = find_box(items->boxes, "iprp/ipco");
    BoxHeader header;
    size_t count = 0;
    for (Span rest = boxes; rest.size && count < MAX_PROPERTIES; count++)
        take_box(&rest, &header);
    if (!count)
        return;

    items->properties = calloc(count, sizeof(Property));
    if (!items->properties) {
        container_refuse(items->container, EXIT_UNSUPPORTED, "out of memory");
        return;
    }
    for (Span rest = boxes; items->property_count < count;) {
        Property *property = &items->properties[items->property_count++];
        property->body = take_box(&rest, &header);
        memcpy(property->type, header.type, sizeof property->type);
    }
}

static void read_associations(const Items *items, Span box)
{
    const uint32_t version_and_flags = take_32(&box);
    const size_t id_bytes = version_and_flags >> 24 ? 4 : 2;
    const size_t association_bytes = version_and_flags & 1 ? 2 : 1;

    for (uint32_t left = take_32(&box); left && box.size; left--) {
        Item *item = find_item(items, (uint32_t)take_number(&box, id_bytes));
        const Span associations = take_bytes(&box, take_number(&box, 1) * association_bytes);
        if (item) {
            item->associations = associations;
            item->association_bytes = association_bytes;
        }
    }
}

Span reference_boxes(const Items *items)
{
    return span_after(find_box(items->boxes, "iref"), FULL_BOX_FIELDS);
}

References next_references(const Items *items, Span *boxes)
{
    if (!boxes->size)
        return (References){0};

    Span type = span_after(*boxes, 4);
    BoxHeader header;
    Span body = take_box(boxes, &header);
    References references = {.type = take_bytes(&type, 4), .id_bytes = items->reference_id_bytes};
    references.from = (uint32_t)take_number(&body, references.id_bytes);
    references.targets = take_bytes(&body, take_number(&body, 2) * references.id_bytes);
    return references;
}

static void mark_part(const Items *items, uint64_t id)
{
    Item *item = find_item(items, (uint32_t)id);
    if (item)
        item->is_part = true;
}

static void mark_parts(const Items *items)
{
    Span boxes = reference_boxes(items);
    for (References references; (references = next_references(items, &boxes)).type.data;) {
        if (has_text_at(references.type, 0, "thmb") || has_text_at(references.type, 0, "auxl"))
            mark_part(items, references.from);
        while (has_text_at(references.type, 0, "dimg") && references.targets.size)
            mark_part(items, take_number(&references.targets, references.id_bytes));
    }
}

void items_read(Items *items, Container *container, const HeldBox *meta)
{
    *items = (Items){.container = container, .meta = meta, .boxes = span_after(meta->body, FULL_BOX_FIELDS)};
    items->inline_data = find_box(items->boxes, "idat");
    items->reference_id_bytes = version_of(find_box(items->boxes, "iref")) ? 4 : 2;

    read_item_infos(items);
    read_locations(items);
    read_properties(items);
    for (Span boxes = find_box(items->boxes, "iprp"), box; (box = next_box(&boxes, "ipma")).data;)
        read_associations(items, box);
    mark_parts(items);
}

void items_free(Items *items)
{
    free(items->items);
    free(items->properties);
    free(items->data);
}

const Property *next_property(const Items *items, const Item *item, Span *associations)
{
    while (associations->size) {
        /* The top bit says whether the property is essential. Number 0 is none. */
        const uint64_t mask = item->association_bytes == 2 ? 0x7fff : 0x7f;
        const uint64_t number = take_number(associations, item->association_bytes) & mask;
        if (number && number <= items->property_count)
            return &items->properties[number - 1];
    }
    return NULL;
}

Span find_property(const Items *items, const Item *item, const char *type)
{
    Span associations = item->associations;
    for (const Property *property; (property = next_property(items, item, &associations));)
        if (strcmp(property->type, type) == 0)
            return property->body;
    return (Span){0};
}

static ItemData no_data(const Items *items, bool overrun)
{
    return (ItemData){.bytes.overrun = overrun, .start = items->meta->offset, .end = items->meta->offset};
}

/* A length of 0 takes all that follows, which may be nothing. Its start must lie in the data all the same. */
static ItemData read_extent(const Items *items, const Item *item, Span *extents)
{
    Container *container = items->container;
    take_bytes(extents, items->index_bytes);
    uint64_t start = offset_after(item->base_offset, take_number(extents, items->offset_bytes));
    const uint64_t length = take_number(extents, items->length_bytes);

    Span bytes;
    bool starts_outside;
    if (item->construction == IN_META_BOX) {
        Span rest = span_after(items->inline_data, start);
        starts_outside = start > items->inline_data.size;
        bytes = take_bytes(&rest, length ? length : rest.size);
        start = offset_in_box(items->meta, bytes);
    } else {
        if (!source_can_reach(container->source, start))
            container_refuse(container, EXIT_UNSUPPORTED, "this HEIF file is too long for a pipe; give it as a file");
        container->source->position = start;
        bytes = source_peek(container->source, length ? length : MAX_WINDOW);
        starts_outside = !bytes.size && !source_extends_to(container->source, start);
    }

    bytes.overrun = starts_outside || bytes.size < length;
    container_count_work(container, bytes.size);
    return bytes.size ? (ItemData){bytes, start, start + bytes.size} : no_data(items, bytes.overrun);
}

ItemData load_item(Items *items, const Item *item)
{
    Span extents = item->extents;
    if (item->extent_count == 1)
        return read_extent(items, item, &extents);

    ItemData whole = no_data(items, false);
    Span *joined = &whole.bytes;
    size_t capacity = 0;
    for (uint32_t i = 0; i < item->extent_count && !joined->overrun && !items->container->stopped; i++) {
        const ItemData extent = read_extent(items, item, &extents);
        const Span part = extent.bytes;
        joined->overrun = part.overrun;
        if (!part.size)
            continue;

        if (!joined->size)
            whole.start = extent.start;
        whole.end = extent.end;

        if (part.size > capacity - joined->size) {
            capacity = 2 * (joined->size + part.size);
            uint8_t *data = joined->size + part.size <= MAX_WINDOW ? realloc(items->data, capacity) : NULL;
            if (!data) {
                container_refuse(items->container, EXIT_UNSUPPORTED,
                                 "an item of this HEIF file is over %d MiB, or memory is short", MAX_WINDOW >> 20);
                return no_data(items, false);
            }
            joined->data = items->data = data;
        }
        memcpy(items->data + joined->size, part.data, part.size);
        joined->size += part.size;
    }
    return whole;
}

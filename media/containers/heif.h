/* The parts of the HEIF reader. ISO/IEC 14496-12 defines the items of a meta box, and ISO/IEC 23008-12 makes images of
 * them. */
#pragma once

#include "media/containers/mp4.h"

/* The largest grid has 256 by 256 tiles. A property's number has 15 bits. */
enum { MAX_ITEMS = 1 << 17, MAX_PROPERTIES = (1 << 15) - 1 };

typedef enum Construction { IN_FILE, IN_META_BOX } Construction;

/* All spans point into the meta box. */
typedef struct Item {
    uint32_t id;
    Span type;
    bool is_protected, is_hidden;
    bool is_part; /* Of another image: a tile, a thumbnail or an alpha plane. */

    bool has_location, is_elsewhere;
    Construction construction;
    uint64_t base_offset;
    uint32_t extent_count;
    Span extents;

    Span associations; /* Numbers of its properties. */
    size_t association_bytes;
} Item;

typedef struct Property {
    char type[5];
    Span body;
} Property;

typedef struct Items {
    Container *container;
    const HeldBox *meta;
    Span boxes;  /* The children of the meta box. */
    Item *items; /* In the order of their IDs. */
    size_t count;
    Property *properties;
    size_t property_count;
    size_t index_bytes, offset_bytes, length_bytes; /* The fields of an extent. */
    size_t reference_id_bytes;
    Span inline_data;
    uint8_t *data; /* The last item that was loaded. */
} Items;

/* The items that one item refers to. */
typedef struct References {
    Span type, targets;
    uint32_t from;
    size_t id_bytes;
} References;

/* It may refuse the input. Whatever happens, the items must be freed. */
void items_read(Items *items, Container *container, const HeldBox *meta);
void items_free(Items *items);

/* NULL if there is none. */
Item *find_item(const Items *items, uint32_t id);
/* The next property of an item, or NULL. `associations` starts as the item's. */
const Property *next_property(const Items *items, const Item *item, Span *associations);
/* The body of the item's first property of this type, or no data. */
Span find_property(const Items *items, const Item *item, const char *type);
/* The boxes of references, for next_references. */
Span reference_boxes(const Items *items);
/* Its type has no data past the last. */
References next_references(const Items *items, Span *boxes);

/* The data of an item, or of one of its extents. */
typedef struct ItemData {
    Span bytes; /* `overrun` if a part of it lies outside the input. */
    /* The offsets of its first byte, and of the byte after its last. Without bytes, both are that of the meta box. */
    uint64_t start, end;
} ItemData;

/* The bytes are valid until the next call. */
ItemData load_item(Items *items, const Item *item);

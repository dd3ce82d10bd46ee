/* SEI messages (7.3.6): the framing of all, and the contents of those that bear on output. */
#pragma once

#include "bitstream/reader.h"

typedef enum SeiType {
    SEI_BUFFERING_PERIOD = 0,
    SEI_USER_DATA_UNREGISTERED = 5,
    SEI_DECODED_PICTURE_HASH = 132,
    SEI_FRAME_FIELD_INFO = 168,
} SeiType;

typedef enum HashType { HASH_MD5, HASH_CRC, HASH_CHECKSUM, HASH_TYPES } HashType;

enum { MAX_HASH_BYTES = 16, UUID_BYTES = 16 };

typedef struct PictureHash {
    int32_t components; /* 0 if there is no hash. */
    HashType type;
    uint8_t value[3][MAX_HASH_BYTES]; /* High byte first. */
} PictureHash;

typedef struct Sei {
    PictureHash hash;
    Vet266Field field;
    bool has_escape;
    Vet266Escape escape;
} Sei;

/* Marks user data whose one further byte is the Vet266Escape that the stream uses. */
extern const uint8_t ESCAPE_NOTICE_UUID[UUID_BYTES];

/* With `thorough`, it also reads the messages that only rules need. */
void parse_sei(Reader *r, bool suffix, bool thorough, Sei *sei);
void parse_buffering_period(Reader *r);
const char *hash_element(HashType type);

static inline int32_t hash_bytes(HashType type)
{
    return type == HASH_MD5 ? 16 : type == HASH_CRC ? 2 : 4;
}

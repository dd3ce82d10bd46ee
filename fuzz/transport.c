/* Fuzzes the MPEG-2 transport stream reader. */
#include "media/containers/transport.h"

#include "fuzz/support/container.h"

enum { SYNC_BYTE = 0x47, UNIT_START = 0x40, HAS_ADAPTATION = 0x20, CRC_BYTES = 4 };

/* The section that starts in this packet, if it ends there too. */
static Span whole_section(Span packet)
{
    const uint32_t header = take_32(&packet);
    if (header >> 24 != SYNC_BYTE || !(header >> 16 & UNIT_START))
        return (Span){0};
    if (header & HAS_ADAPTATION)
        take_bytes(&packet, take_number(&packet, 1));

    /* A pointer to the section. Its first 3 bytes end with the length of the rest, in 12 bits. */
    take_bytes(&packet, take_number(&packet, 1));
    const Span section = take_bytes(&packet, 3 + (number_at(packet, 1, 2) & 0xfff));
    return !packet.overrun && section.size > CRC_BYTES ? section : (Span){0};
}

/* No mutation of a table would get past its CRC. One that ends in a zero byte stays wrong. */
static void mend_tables(uint8_t *data, size_t size)
{
    for (size_t at = 0; at + TS_PACKET_SIZE <= size; at++) {
        const Span section = whole_section((Span){data + at, TS_PACKET_SIZE, false});
        if (!section.size || !section.data[section.size - 1])
            continue;

        const uint32_t crc = section_crc(section.data, section.size - CRC_BYTES);
        uint8_t *end = data + (section.data - data) + section.size;
        for (int32_t i = 0; i < CRC_BYTES; i++)
            end[-1 - i] = (uint8_t)(crc >> 8 * i);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    uint8_t *mended = malloc(size + !size);
    fault_if(!mended, "there is no memory for the input");
    memcpy(mended, data, size);
    mend_tables(mended, size);

    fuzz_container(read_transport_stream, mended, size);
    free(mended);
    return 0;
}

/* Parses the headers of a stream, one NAL unit at a time, and decodes nothing. */
#pragma once

#include "headers/slice_header.h"

typedef struct HeaderParser {
    Allocator allocator;
    Store store;
    PictureHeader ph;
    bool has_ph;
    Buffer subset_sizes;
    FindingLog log;
    LoggedFinding findings[2];

    /* Of the last unit. */
    NalHeader nal;
    SliceHeader sh;
    bool has_sh;
} HeaderParser;

/* The parser must not move. */
void header_parser_open(HeaderParser *parser, const Vet266Settings *settings);
void header_parser_close(HeaderParser *parser);
/* The reader needs only its bits or its source. For a slice, it is left at the slice data. */
void parse_unit_header(HeaderParser *parser, Reader *r);

/* The decoded picture buffer of C.5.2. It is stepped on the calling thread, ahead of the decoding of samples. */
#pragma once

#include "sequence/picture.h"

typedef struct Dpb {
    PicturePool *pool;
    Picture *pictures;             /* The newest first. */
    Picture *output, *last_output; /* In output order, and not yet handed to the caller. */
    DpbLimits limits;
    bool multilayer;
} Dpb;

/* Takes over the caller's reference. */
void dpb_add(Dpb *dpb, Picture *picture);
void dpb_remove_unused(Dpb *dpb);
/* C.5.2.2, before a picture that does not start a sequence. */
void dpb_make_room(Dpb *dpb);
/* C.5.2.3, once the current picture is known to be complete. */
void dpb_picture_done(Dpb *dpb, Picture *picture, bool output);
void dpb_output_all(Dpb *dpb);
/* Empties the buffer, with or without output. */
void dpb_empty(Dpb *dpb, bool output);
/* The head of the output queue, with its reference; or NULL. */
Picture *dpb_take_output(Dpb *dpb);

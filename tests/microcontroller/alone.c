// The least that a controller links, for measuring the flash and the RAM of the exported header boundary.h.

#include "boundary.h"

#ifdef BOUNDARY_SMOOTHING_ROWS
static boundary_state state;
int judge(const float *reading, float *score) { return boundary_judge(&state, reading, score); }
#else
int judge(const float *reading, float *score) { return boundary_judge(reading, score); }
#endif

package fisvdd

/*
#include <stdlib.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

static void trim_heap(void) {
#ifdef __GLIBC__
    malloc_trim(0);
#endif
}
*/
import "C"

// trimHeap returns freed C memory to the system. glibc would keep it for the thread that allocated
// it, and goroutines wander between threads. It visits the whole process's heap, so call it rarely.
func trimHeap() { C.trim_heap() }

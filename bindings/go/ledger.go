package fisvdd

import (
	"runtime"
	"sync"
	"sync/atomic"
	"unsafe"
	"weak"
)

// The collector cannot see C memory, so it may never run while dropped handles pile up. The ledger
// counts that memory, and runs the collector whenever it has doubled, as Go does for its own heap.
var ledger = struct {
	sync.Mutex
	owners map[*resource]weak.Pointer[handle]
	limit  int64
	bytes  atomic.Int64
	// The bytes of dropped handles that were freed since the heap was last trimmed.
	reclaimed int64
}{owners: map[*resource]weak.Pointer[handle]{}, limit: leastLimit}

const leastLimit = 64 << 20

// kind is what differs between a C model and a C detector.
type kind struct {
	dim, bytes func(unsafe.Pointer) int
	free       func(unsafe.Pointer)
}

// resource is a C object. It has no way back to its handle, so that the handle can be collected.
type resource struct {
	pointer unsafe.Pointer
	kind    *kind
	bytes   atomic.Int64
}

func (r *resource) register(owner *handle) {
	r.reweigh()
	ledger.Lock()
	defer ledger.Unlock()
	ledger.owners[r] = weak.Make(owner)
	if ledger.bytes.Load() <= ledger.limit {
		return
	}
	runtime.GC()
	// Cleanups run at some later time, which a tight loop can outpace.
	for other, owner := range ledger.owners {
		if owner.Value() == nil {
			ledger.reclaimed += other.free()
		}
	}
	trimWhenDue()
	ledger.limit = max(leastLimit, 2*ledger.bytes.Load())
}

// reweigh follows a call that may have changed the object's size.
func (r *resource) reweigh() {
	bytes := int64(r.kind.bytes(r.pointer))
	ledger.bytes.Add(bytes - r.bytes.Swap(bytes))
}

// release frees the object of a handle that is closed.
func (r *resource) release() {
	ledger.Lock()
	defer ledger.Unlock()
	r.free()
}

// reclaim frees the object of a handle that was dropped.
func (r *resource) reclaim() {
	ledger.Lock()
	defer ledger.Unlock()
	ledger.reclaimed += r.free()
	trimWhenDue()
}

// free needs the ledger's lock. It gives the bytes freed, which are none the second time.
func (r *resource) free() int64 {
	if _, live := ledger.owners[r]; !live {
		return 0
	}
	bytes := r.bytes.Load()
	delete(ledger.owners, r)
	r.kind.free(r.pointer)
	ledger.limit = max(leastLimit, min(ledger.limit, 4*ledger.bytes.Add(-bytes)))
	return bytes
}

// trimWhenDue needs the ledger's lock.
func trimWhenDue() {
	if ledger.reclaimed > leastLimit/2 {
		ledger.reclaimed = 0
		trimHeap()
	}
}

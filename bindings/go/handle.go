package fisvdd

// #include "calls.h"
import "C"

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
	"unsafe"
)

// reference is all that a Model or Detector holds. The cleanup is tied to the handle behind it,
// so those values can be moved and copied. It is no atomic.Pointer, which vet forbids copying.
type reference struct{ target unsafe.Pointer }

func (r *reference) load() *handle { return (*handle)(atomic.LoadPointer(&r.target)) }

// adopt takes over a new C object. An earlier one is left to the collector, as a copy may use it.
func (r *reference) adopt(created C.result, of *kind) error {
	if err := check(created); err != nil {
		return err
	}
	h := &handle{resource: &resource{pointer: created.handle, kind: of}, dim: of.dim(created.handle)}
	h.register(h)
	h.cleanup = runtime.AddCleanup(h, (*resource).reclaim, h.resource)
	atomic.StorePointer(&r.target, unsafe.Pointer(h))
	return nil
}

// handle guards a C model or detector. Unlocking after each call also keeps it alive until then.
type handle struct {
	*resource // nil once closed
	mu        sync.RWMutex
	dim       int
	warmingUp bool               // at the last push, so the next may train
	verdicts  []C.fisvdd_verdict // room for a part of a batch
	expected  []C.fisvdd_expected
	cleanup   runtime.Cleanup
}

func (h *handle) close() {
	_ = h.exclusive(func(h *handle) error {
		h.cleanup.Stop()
		h.release()
		h.resource = nil
		return nil
	})
}

// shared runs work alongside other shared calls.
func (h *handle) shared(work func(*handle) error) error {
	if h == nil {
		return ErrClosed
	}
	h.mu.RLock()
	defer h.mu.RUnlock()
	return h.ifOpen(work)
}

// exclusive runs work with the handle to itself.
func (h *handle) exclusive(work func(*handle) error) error {
	if h == nil {
		return ErrClosed
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.ifOpen(work)
}

// grow is exclusive, for work that may change the object's size.
func (h *handle) grow(work func(*handle) error) error {
	return h.exclusive(func(h *handle) error {
		defer h.reweigh()
		return work(h)
	})
}

func (h *handle) ifOpen(work func(*handle) error) error {
	if h.resource == nil {
		return ErrClosed
	}
	return work(h)
}

func (h *handle) countRows(rows []float64) (C.size_t, error) {
	if len(rows)%h.dim != 0 {
		return 0, failure(ErrDimensionMismatch, "%d values are not whole rows of %d", len(rows), h.dim)
	}
	return C.size_t(len(rows) / h.dim), nil
}

// countBatch is countRows, for a call that writes one result for each row.
func (h *handle) countBatch(rows []float64, output string, places int) (C.size_t, error) {
	count, err := h.countRows(rows)
	if err != nil {
		return 0, err
	}
	return count, checkLength(output, places, count)
}

// learn runs a long call on a batch of rows.
func (h *handle) learn(ctx context.Context, rows []float64, progress Progress,
	call func(h *handle, count C.size_t, userData C.uintptr_t) C.result) error {
	return h.grow(func(h *handle) error {
		count, err := h.countRows(rows)
		if err != nil {
			return err
		}
		return watch(ctx, progress, func(userData C.uintptr_t) error { return check(call(h, count, userData)) })
	})
}

func (h *handle) marshal(save func(h *handle, buffer *C.uint8_t, capacity C.size_t) C.result) (data []byte, err error) {
	err = h.shared(func(h *handle) error {
		r := save(h, nil, 0)
		if err := check(r); err != nil {
			return err
		}
		data = make([]byte, r.size)
		return check(save(h, octets(data), r.size))
	})
	return data, err
}

// text is marshal, for a call that writes text with a NUL after it.
func (h *handle) text(write func(h *handle, buffer *C.uint8_t, capacity C.size_t) C.result) (string, error) {
	data, err := h.marshal(write)
	return string(data[:max(len(data), 1)-1]), err
}

func get[T any](h *handle, read func(*handle) T) (value T, err error) {
	err = h.shared(func(h *handle) error {
		value = read(h)
		return nil
	})
	return value, err
}

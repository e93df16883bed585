package fisvdd

// #include "calls.h"
import "C"

import (
	"context"
	"runtime"
	"strings"
	"sync"
	"unsafe"
)

// handle owns a C model or detector. Unlocking after each call also keeps it alive until then.
type handle struct {
	mu      sync.RWMutex
	pointer unsafe.Pointer
	dim     int
	free    func(unsafe.Pointer)
	cleanup runtime.Cleanup
}

// replace frees the current pointer, if any, and takes over another, if any.
func (h *handle) replace(pointer unsafe.Pointer, dim C.size_t, free func(unsafe.Pointer)) {
	if h == nil {
		return
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.pointer != nil {
		h.cleanup.Stop()
		h.free(h.pointer)
	}
	h.pointer, h.dim, h.free = pointer, int(dim), free
	if pointer != nil {
		// Only a backstop: the collector cannot see how much memory the C side holds.
		h.cleanup = runtime.AddCleanup(h, free, pointer)
	}
}

// shared runs work alongside other shared calls.
func (h *handle) shared(work func() error) error {
	if h == nil {
		return ErrClosed
	}
	h.mu.RLock()
	defer h.mu.RUnlock()
	return h.ifOpen(work)
}

// exclusive runs work with the handle to itself.
func (h *handle) exclusive(work func() error) error {
	if h == nil {
		return ErrClosed
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.ifOpen(work)
}

func (h *handle) ifOpen(work func() error) error {
	if h.pointer == nil {
		return ErrClosed
	}
	return work()
}

func (h *handle) countRows(rows []float64) (C.size_t, error) {
	if len(rows)%h.dim != 0 {
		return 0, failure(ErrDimensionMismatch, "%d values are not whole rows of %d", len(rows), h.dim)
	}
	return C.size_t(len(rows) / h.dim), nil
}

// learn runs a long call on a batch of rows.
func (h *handle) learn(ctx context.Context, rows []float64, progress Progress,
	call func(count C.size_t, userData C.uintptr_t) C.result) error {
	return h.exclusive(func() error {
		count, err := h.countRows(rows)
		if err != nil {
			return err
		}
		return watch(ctx, progress, func(userData C.uintptr_t) error { return check(call(count, userData)) })
	})
}

func (h *handle) marshal(save func(buffer unsafe.Pointer, capacity C.size_t) C.result) (data []byte, err error) {
	err = h.shared(func() error {
		r := save(nil, 0)
		if err := check(r); err != nil {
			return err
		}
		data = make([]byte, r.size)
		return check(save(unsafe.Pointer(&data[0]), r.size))
	})
	return data, err
}

func get[T any](h *handle, read func() T) (value T, err error) {
	err = h.shared(func() error {
		value = read()
		return nil
	})
	return value, err
}

func doubles(values []float64) *C.double { return (*C.double)(unsafe.SliceData(values)) }

func checkLength(what string, length int, needed C.size_t) error {
	if length == int(needed) {
		return nil
	}
	status := ErrInvalidArgument
	if length < int(needed) {
		status = ErrBufferTooSmall
	}
	return failure(status, "length of %s: expected %d, got %d", what, needed, length)
}

// checkCounts refuses negative numbers, which would reach C as huge ones.
func checkCounts(counts ...int) error {
	for _, count := range counts {
		if count < 0 {
			return failure(ErrInvalidArgument, "a size or count is negative: %d", count)
		}
	}
	return nil
}

func checkText(text string) error {
	if strings.ContainsRune(text, 0) {
		return failure(ErrInvalidArgument, "%q holds a NUL", text)
	}
	return nil
}

func withPath(path string, work func(*C.char) error) error {
	if err := checkText(path); err != nil {
		return err
	}
	text := C.CString(path)
	defer C.free(unsafe.Pointer(text))
	return work(text)
}

// withNames lends work a pinned C array of names, of which there are none or dim.
func withNames(names []string, dim int, work func(**C.char) error) error {
	if len(names) == 0 {
		return work(nil)
	}
	if len(names) != dim {
		return failure(ErrDimensionMismatch, "number of sensor names: expected %d, got %d", dim, len(names))
	}
	texts := make([]*C.char, dim)
	for sensor, name := range names {
		if err := checkText(name); err != nil {
			return err
		}
		texts[sensor] = C.CString(name)
		defer C.free(unsafe.Pointer(texts[sensor]))
	}
	var pinner runtime.Pinner
	defer pinner.Unpin()
	pinner.Pin(&texts[0])
	return work(&texts[0])
}

func goNames(nameOf func(sensor C.size_t) *C.char) (names []string) {
	for name := nameOf(0); name != nil; name = nameOf(C.size_t(len(names))) {
		names = append(names, C.GoString(name))
	}
	return names
}

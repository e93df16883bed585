package fisvdd

// #include <stdint.h>
import "C"

import (
	"context"
	"errors"
	"fmt"
	"runtime/cgo"
)

// Progress receives an estimate of the share of a long call that is done, from 0 to 1. It must
// not use the call's Model or Detector, which is locked.
type Progress func(fraction float64)

type watcher struct {
	ctx      context.Context
	progress Progress
	panicked any
}

//export fisvddGoProgress
func fisvddGoProgress(fraction C.double, userData C.uintptr_t) (cancel C.int32_t) {
	w := cgo.Handle(userData).Value().(*watcher)
	// A panic must not unwind through the library.
	defer func() {
		if w.panicked = recover(); w.panicked != nil {
			cancel = 1
		}
	}()
	if w.progress != nil {
		w.progress(float64(fraction))
	}
	if w.ctx.Err() != nil {
		return 1
	}
	return 0
}

// watch runs a long call. If ctx ends it, the error is both ErrCancelled and the context's.
func watch(ctx context.Context, progress Progress, call func(userData C.uintptr_t) error) error {
	if ctx.Done() == nil && progress == nil {
		return call(0)
	}
	w := &watcher{ctx: ctx, progress: progress}
	userData := cgo.NewHandle(w)
	defer userData.Delete()
	err := call(C.uintptr_t(userData))
	if w.panicked != nil {
		panic(w.panicked)
	}
	if errors.Is(err, ErrCancelled) {
		return fmt.Errorf("%w: %w", ErrCancelled, ctx.Err())
	}
	return err
}

//go:build fisvdd_static

package fisvdd

// #cgo pkg-config: fisvdd-static
import "C"

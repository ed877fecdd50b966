package device

import (
	"fmt"
	"sync"
	"unsafe"
)

// Aligned returns zeroed heap memory that is fit for a Transfer.
func Aligned(sizeBytes int) []byte {
	// Go's allocator aligns most multiples of a block by itself.
	if b := make([]byte, sizeBytes); padding(b) == 0 {
		return b
	}
	b := make([]byte, sizeBytes+BlockBytes)
	return b[padding(b):][:sizeBytes:sizeBytes]
}

// padding is the distance from b to the next aligned address.
func padding(b []byte) int { return int(-uintptr(unsafe.Pointer(unsafe.SliceData(b))) % BlockBytes) }

// Alloc is like Aligned, but maps the memory outside the Go heap, where its
// size does not license as much garbage again. It is invalid after free.
func Alloc(sizeBytes int) (memory []byte, free func(), err error) {
	if sizeBytes == 0 {
		return nil, func() {}, nil
	}
	memory, unmap, err := mapMemory(sizeBytes)
	if err != nil {
		return nil, nil, fmt.Errorf("cannot allocate %d bytes of memory: %w", sizeBytes, err)
	}
	adviseHugePages(memory)
	return memory, sync.OnceFunc(unmap), nil
}

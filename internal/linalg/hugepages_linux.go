package linalg

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// preferHugePages spares a large array most of its page faults and TLB misses.
func preferHugePages(data []byte) {
	const hugePage = 2 << 20
	skip := int(-uintptr(unsafe.Pointer(unsafe.SliceData(data))) % hugePage)
	if pages := (len(data) - skip) / hugePage; pages > 0 {
		_ = unix.Madvise(data[skip:skip+pages*hugePage], unix.MADV_HUGEPAGE) // only advice
	}
}

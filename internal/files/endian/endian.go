// Package endian decodes integers whose width and byte order a file gives.
package endian

import "encoding/binary"

// Uint reads an unsigned integer of 1, 2, 4 or 8 bytes, which is all of raw.
func Uint(order binary.ByteOrder, raw []byte) uint64 {
	switch len(raw) {
	case 1:
		return uint64(raw[0])
	case 2:
		return uint64(order.Uint16(raw))
	case 4:
		return uint64(order.Uint32(raw))
	}
	return order.Uint64(raw)
}

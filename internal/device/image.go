package device

import "slices"

const chunkBytes = TimedBytes

// An image is the contents of a file in memory. Clones share their chunks
// until one of them writes. Bytes past the size are always zero.
type image struct {
	chunks []chunk
	size   int64
}

type chunk struct {
	data   *[chunkBytes]byte // nil if all zero
	shared bool
}

func (m *image) clone() image {
	for i := range m.chunks {
		m.chunks[i].shared = true
	}
	return image{slices.Clone(m.chunks), m.size}
}

// read fills data, with zeros past the end, and returns how much lay before it.
func (m *image) read(data []byte, offset int64) int {
	present := int(min(int64(len(data)), max(m.size-offset, 0)))
	clear(data[present:])
	for data = data[:present]; len(data) > 0; {
		start := int(offset % chunkBytes)
		n := min(len(data), chunkBytes-start)
		if c := m.chunks[offset/chunkBytes]; c.data != nil {
			copy(data, c.data[start:])
		} else {
			clear(data[:n])
		}
		data, offset = data[n:], offset+int64(n)
	}
	return present
}

func (m *image) write(data []byte, offset int64) {
	if end := offset + int64(len(data)); end > m.size {
		m.resize(end)
	}
	for len(data) > 0 {
		n := copy(m.own(offset)[offset%chunkBytes:], data)
		data, offset = data[n:], offset+int64(n)
	}
}

// own returns the chunk at an offset, ready to be changed.
func (m *image) own(offset int64) *[chunkBytes]byte {
	c := &m.chunks[offset/chunkBytes]
	if c.data == nil {
		*c = chunk{data: new([chunkBytes]byte)}
	} else if c.shared {
		*c = chunk{data: new(*c.data)}
	}
	return c.data
}

func (m *image) resize(size int64) {
	n := int((size + chunkBytes - 1) / chunkBytes)
	if n > len(m.chunks) {
		m.chunks = append(m.chunks, make([]chunk, n-len(m.chunks))...)
	}
	m.chunks = slices.Delete(m.chunks, n, len(m.chunks))
	if size < m.size && size%chunkBytes != 0 {
		clear(m.own(size)[size%chunkBytes:])
	}
	m.size = size
}

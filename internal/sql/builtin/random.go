package builtin

import (
	"crypto/rand"

	"github.com/google/uuid"

	"github.com/minidb/minidb/internal/sqlerr"
	"github.com/minidb/minidb/sql/value"
)

// Read fills p from the environment's random numbers.
func (s *site) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = byte(s.env.Random())
	}
	return len(p), nil
}

const maxRandomBytes = 1024

// randomBytes makes salts and keys, so unlike RAND it must not be predictable.
func randomBytes(s *site, args []value.Value) (value.Value, error) {
	n := count(args[0])
	if n < 1 || n > maxRandomBytes {
		return null, sqlerr.Overflow.New("length value is out of range in '%s'", s.Name)
	}
	b := make([]byte, n)
	_, err := rand.Read(b)
	return value.Bytes(b), err
}

func newUUID(s *site, _ []value.Value) (value.Value, error) {
	id, err := uuid.NewRandomFromReader(s)
	return value.Text(id.String()), err
}

// seededRandom gives the same numbers for RAND(seed) as MySQL.
type seededRandom struct {
	a, b      uint64
	seed      uint64
	statement int64 // when the statement that seeded it began
}

const randomModulus = 1<<30 - 1

func (r *seededRandom) next() float64 {
	r.a = (r.a*3 + r.b) % randomModulus
	r.b = (r.a + r.b + 33) % randomModulus
	return float64(r.a) / randomModulus
}

func random(s *site, args []value.Value) (value.Value, error) {
	if len(args) == 0 {
		return value.Float(float64(s.env.Random()>>11) / (1 << 53)), nil
	}
	// A constant seed starts one sequence for each statement; any other seeds anew for each row.
	seed, statement := args[0].Uint64(), s.env.Now.UnixNano()
	constant := s.args[0].Const || s.args[0].Type.Class == value.TypeAny
	if s.random == nil || !constant || s.random.seed != seed || s.random.statement != statement {
		a, b := uint32(seed*0x10001+55555555), uint32(seed*0x10000001)
		s.random = &seededRandom{uint64(a) % randomModulus, uint64(b) % randomModulus, seed, statement}
	}
	return value.Float(s.random.next()), nil
}

package builtin

import (
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"encoding/hex"
	"hash"
	"hash/crc32"
	"strconv"
	"strings"

	"github.com/google/uuid"

	"github.com/minidb/minidb/sql/value"
)

var encodingFunctions = map[string]function{
	"hex":         {1, 1, encodedType(value.DefaultCollation), toHex, plain},
	"unhex":       {1, 1, encodedType(value.Binary), fromHex, plain},
	"to_base64":   {1, 1, encodedType(value.DefaultCollation), toBase64, plain},
	"from_base64": {1, 1, encodedType(value.Binary), fromBase64, plain},
	"quote":       {1, 1, longString, quote, seesNulls},
	"conv":        {3, 3, returns(value.VarChar(65)), convertBase, plain},
	"bin":         inBase(2),
	"oct":         inBase(8),
	"format":      {2, 3, returns(value.VarChar(512)), formatNumber, plain},
	"md5":         {1, 1, returns(value.VarChar(32)), digest(md5.New), plain},
	"sha1":        {1, 1, returns(value.VarChar(40)), digest(sha1.New), plain},
	"sha2":        {2, 2, returns(value.VarChar(128)), sha2, plain},
	"crc32": {1, 1, toUnsigned, func(_ *site, args []value.Value) (value.Value, error) {
		return value.Uint(uint64(crc32.ChecksumIEEE([]byte(args[0].Str())))), nil
	}, plain},
	"uuid":        {0, 0, returns(value.VarChar(36)), newUUID, volatile},
	"uuid_to_bin": {1, 2, toBytes(16), uuidToBytes, plain},
	"bin_to_uuid": {1, 2, returns(value.VarChar(36)), uuidFromBytes, plain},
	"is_uuid": {1, 1, toBoolean, func(_ *site, args []value.Value) (value.Value, error) {
		return value.Bool(uuid.Validate(args[0].Str()) == nil), nil
	}, plain},
	"random_bytes": {1, 1, toBytes(maxRandomBytes), randomBytes, volatile},
}

// encodedType allows for two digits for each of the four bytes of a character.
func encodedType(c value.Collation) typeRule {
	return func(args []Arg) value.Type {
		t := stringOf(8*max(totalChars(args), 2), nil)
		t.Collation = c
		return t
	}
}

func toHex(s *site, args []value.Value) (value.Value, error) {
	v := args[0]
	if !v.IsString() && !v.IsTemporal() {
		return s.text(strings.ToUpper(strconv.FormatUint(v.Uint64(), 16)))
	}
	str := v.Str()
	if s.args[0].Type.Class == value.TypeBit {
		return toHex(s, []value.Value{value.Uint(v.Uint64())})
	}
	if err := s.checkLength(2 * int64(len(str))); err != nil {
		return null, err
	}
	const digits = "0123456789ABCDEF"
	out := s.buf[:0]
	for i := range len(str) {
		out = append(out, digits[str[i]>>4], digits[str[i]&15])
	}
	return s.built(out)
}

// decoded returns the bytes, or NULL if there was an error in decoding them.
func (s *site) decoded(out []byte, err error) (value.Value, error) {
	if err == nil {
		return s.built(out)
	}
	return null, nil
}

func fromHex(s *site, args []value.Value) (value.Value, error) {
	str := args[0].Str()
	return s.decoded(hex.AppendDecode(s.buf[:0], []byte("0"[:len(str)%2]+str)))
}

func toBase64(s *site, args []value.Value) (value.Value, error) {
	const bytesPerLine = 57
	str, out := args[0].Str(), s.buf[:0]
	if err := s.checkLength(int64(len(str)) / 3 * 4); err != nil {
		return null, err
	}
	for ; len(str) > bytesPerLine; str = str[bytesPerLine:] {
		out = append(base64.StdEncoding.AppendEncode(out, []byte(str[:bytesPerLine])), '\n')
	}
	return s.built(base64.StdEncoding.AppendEncode(out, []byte(str)))
}

var blankRemover = strings.NewReplacer(" ", "", "\t", "")

func fromBase64(s *site, args []value.Value) (value.Value, error) {
	return s.decoded(base64.StdEncoding.AppendDecode(s.buf[:0], []byte(blankRemover.Replace(args[0].Str()))))
}

var quoter = strings.NewReplacer(`\`, `\\`, "'", `\'`, "\x00", `\0`, "\x1a", `\Z`)

func quote(s *site, args []value.Value) (value.Value, error) {
	if args[0].IsNull() {
		return s.text("NULL")
	}
	return s.built(append(append(append(s.buf[:0], '\''), quoter.Replace(args[0].Str())...), '\''))
}

func digest(newHash func() hash.Hash) evaluator {
	return func(s *site, args []value.Value) (value.Value, error) {
		h := newHash()
		h.Write([]byte(args[0].Str()))
		return s.built(hex.AppendEncode(s.buf[:0], h.Sum(nil)))
	}
}

var sha2Digests = map[int]evaluator{
	0: digest(sha256.New), 224: digest(sha256.New224), 256: digest(sha256.New), 384: digest(sha512.New384), 512: digest(sha512.New),
}

func sha2(s *site, args []value.Value) (value.Value, error) {
	if eval, ok := sha2Digests[count(args[1])]; ok {
		return eval(s, args)
	}
	return null, nil
}

func uuidToBytes(s *site, args []value.Value) (value.Value, error) {
	id, err := uuid.Parse(args[0].Str())
	if err != nil {
		return null, s.wrongValue("string", args[0])
	}
	b := string(id[:])
	if optional(args, 1, null).IsTrue() { // the slowest part of the time comes first
		b = b[6:8] + b[4:6] + b[:4] + b[8:]
	}
	return s.text(b)
}

func uuidFromBytes(s *site, args []value.Value) (value.Value, error) {
	b := args[0].Str()
	if len(b) != len(uuid.UUID{}) {
		return null, s.wrongValue("string", args[0])
	}
	if optional(args, 1, null).IsTrue() {
		b = b[4:8] + b[2:4] + b[:2] + b[8:]
	}
	return s.text(uuid.UUID([]byte(b)).String())
}

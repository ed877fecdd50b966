package textfile

import (
	"bytes"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// An Encoding is a way of storing text as bytes.
type Encoding struct {
	Name string
	// SingleByte says that each byte is a character, and ASCII is itself. Such
	// text can be cut at quotes and backslashes before it is decoded.
	SingleByte bool
	decoder    func() transform.Transformer // nil for UTF-8
}

var (
	// UTF8 needs no decoding.
	UTF8 = &Encoding{Name: "utf-8"}
	// Western is Windows-1252, which MySQL calls latin1.
	Western = &Encoding{"windows-1252", true, func() transform.Transformer { return westernDecoder{} }}

	utf16LE = wide("utf-16le", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM))
	utf16BE = wide("utf-16be", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM))
	utf32LE = wide("utf-32le", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM))
	utf32BE = wide("utf-32be", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM))
)

func wide(name string, e encoding.Encoding) *Encoding {
	return &Encoding{name, false, func() transform.Transformer { return e.NewDecoder() }}
}

// named is keyed by names without their hyphens and underscores, as is aliases.
var named = map[string]*Encoding{
	"utf8": UTF8, "utf8mb3": UTF8, "utf8mb4": UTF8, "utf8sig": UTF8, "ascii": UTF8, "binary": UTF8,
	"latin1": Western, "cp1252": Western, "windows1252": Western, "iso88591": Western, "ansi": Western,
	"utf16": utf16LE, "utf16le": utf16LE, "ucs2": utf16LE, "utf16be": utf16BE,
	"utf32": utf32LE, "utf32le": utf32LE, "utf32be": utf32BE,
}

// aliases holds the names of MySQL and Windows that the standard registries lack.
var aliases = map[string]string{
	"cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5", "cp874": "windows-874",
	"euckr": "euc-kr", "eucjp": "euc-jp", "ujis": "euc-jp", "eucjpms": "euc-jp", "koi8r": "koi8-r", "koi8u": "koi8-u",
	"latin7": "iso-8859-13", "latin9": "iso-8859-15", "macroman": "macintosh", "tis620": "tis-620",
}

// Lookup finds an encoding by its standard, Windows or MySQL name.
func Lookup(name string) (*Encoding, error) {
	name = strings.ToLower(name)
	plain := strings.NewReplacer("-", "", "_", "").Replace(name)
	if e := named[plain]; e != nil {
		return e, nil
	}
	standard := name
	if alias, ok := aliases[plain]; ok {
		standard = alias
	}
	e, err := htmlindex.Get(standard)
	if err != nil {
		e, _ = ianaindex.IANA.Encoding(standard)
	}
	if e == nil || e == encoding.Replacement {
		return nil, fmt.Errorf("unknown encoding %q; some known ones are utf-8, utf-16, latin1, cp1250, cp1251, cp850, macroman, shift_jis, gbk, big5 and euc-kr", name)
	}
	_, singleByte := e.(*charmap.Charmap)
	return &Encoding{name, singleByte, func() transform.Transformer { return strictDecoder{e.NewDecoder(), name} }}, nil
}

// Decode converts text to UTF-8.
func (e *Encoding) Decode(text string) (string, error) {
	if e.decoder == nil {
		return text, nil
	}
	decoded, _, err := transform.String(e.decoder(), text)
	return decoded, err
}

func (e *Encoding) reader(r io.Reader) io.Reader {
	if e.decoder == nil {
		return r
	}
	return transform.NewReader(r, e.decoder())
}

// A strictDecoder stops where the one inside writes a replacement character (T2).
type strictDecoder struct {
	transform.Transformer
	name string
}

func (d strictDecoder) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	written, read, err = d.Transformer.Transform(dst, src, atEOF)
	if bad := bytes.Index(dst[:written], []byte("\ufffd")); bad >= 0 {
		return bad, read, fmt.Errorf("the text is not valid %s; name its encoding with --encoding", d.name)
	}
	return written, read, err
}

// A westernDecoder reads the five unassigned bytes as control characters, as MySQL does.
type westernDecoder struct{ transform.NopResetter }

func (westernDecoder) Transform(dst, src []byte, _ bool) (written, read int, err error) {
	for ; read < len(src); read++ {
		if len(dst)-written < utf8.UTFMax {
			return written, read, transform.ErrShortDst
		}
		written += utf8.EncodeRune(dst[written:], westernRune(src[read]))
	}
	return written, read, nil
}

func westernRune(c byte) rune {
	if r := charmap.Windows1252.DecodeByte(c); r != utf8.RuneError {
		return r
	}
	return rune(c)
}

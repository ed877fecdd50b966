package parse

import (
	"github.com/pingcap/tidb/pkg/parser/charset"

	"github.com/minidb/minidb/sql/value"
)

// The parser knows all of MySQL's character sets, but takes only those that
// are added. Text is kept as UTF-8 whichever one a definition names.
func init() {
	for _, name := range []string{
		"armscii8", "big5", "cp1250", "cp1251", "cp1256", "cp1257", "cp850", "cp852", "cp866", "cp932", "dec8", "eucjpms",
		"euckr", "gb2312", "geostd8", "greek", "hebrew", "hp8", "keybcs2", "koi8r", "koi8u", "latin2", "latin5", "latin7",
		"macce", "macroman", "sjis", "swe7", "tis620", "ucs2", "ujis", "utf16", "utf16le", "utf32",
	} {
		if known, err := charset.GetCharsetInfo(name); known != nil && err != nil {
			charset.AddCharset(known)
		}
	}
}

// IsCharset reports whether name is one of MySQL's character sets.
func IsCharset(name string) bool {
	_, err := charset.GetCharsetInfo(name)
	return err == nil
}

// rewriteCollation replaces a collation that the parser does not know, such as
// one of MariaDB's, with the nearest of ours.
func (s *source) rewriteCollation(i int) {
	if s.at(i).is("=") {
		i++
	}
	name := s.at(i).name()
	if _, err := charset.GetCollationByName(name); err != nil {
		if nearest, ok := value.LookupCollation(name); ok {
			s.replace(i, i, nearest.String())
		}
	}
}

// CharsetCollation returns the collation that naming only a character set implies.
func CharsetCollation(name string) value.Collation {
	switch name {
	case charset.CharsetBin:
		return value.Binary
	case charset.CharsetUTF8MB4:
		return value.DefaultCollation
	}
	return value.GeneralCI
}

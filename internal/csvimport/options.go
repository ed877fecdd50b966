package csvimport

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/minidb/minidb/internal/textfile"
)

// Options settle what a file leaves open. Their zero values mean: find out from the file.
type Options struct {
	Table            string
	Encoding         *textfile.Encoding
	Separator        byte
	DecimalMark      byte   // '.' or ','
	DateOrder        string // dmy, mdy or ymd
	HeaderLine       int
	NoHeader         bool
	FooterRows       uint     // at the end, which are no part of the table
	Nulls            []string // cells that mean NULL, in place of \N and NULL without quotes
	SkipUnknown      bool     // leave out the columns that an existing table lacks
	KeepSpaces       bool
	BackslashEscapes bool

	Notice   func(string)        // told of each guess
	Progress func(share float64) // told how much of the work is done
}

func (o *Options) isNull(c cell) bool {
	if o.Nulls == nil {
		return !c.quoted && (c.text == `\N` || c.text == "NULL")
	}
	return slices.Contains(o.Nulls, c.text)
}

var separatorNames = map[string]string{"tab": "\t", `\t`: "\t", "comma": ",", "semicolon": ";", "pipe": "|", "space": " "}

// AddFlags defines the flags that the import command and the shell's .import share.
func (o *Options) AddFlags(flags *pflag.FlagSet) {
	flags.StringVarP(&o.Table, "table", "t", "", "`name` of the table to fill or create (default: the file's name)")
	flags.Func("encoding", "`name` of the file's encoding, such as latin1 or cp1251", func(name string) (err error) {
		o.Encoding, err = textfile.Lookup(name)
		return err
	})
	flags.Func("separator", "`character` between cells, or tab, comma, semicolon, pipe, space", func(text string) error {
		if named, ok := separatorNames[strings.ToLower(text)]; ok {
			text = named
		}
		if len(text) != 1 || strings.Contains("\"\r\n\x00", text) {
			return errors.New("give one ASCII character, or tab, comma, semicolon, pipe or space")
		}
		o.Separator = text[0]
		return nil
	})
	flags.Func("decimal", "decimal `mark`: point or comma", func(text string) error {
		mark, ok := map[string]byte{"point": '.', "dot": '.', ".": '.', "comma": ',', ",": ','}[strings.ToLower(text)]
		if o.DecimalMark = mark; !ok {
			return errors.New("choose point or comma")
		}
		return nil
	})
	flags.Func("date-order", "`order` of dates such as 03/04/25: dmy, mdy or ymd", func(text string) error {
		if o.DateOrder = strings.ToLower(text); !slices.Contains(dateOrders, o.DateOrder) {
			return errors.New("choose dmy, mdy or ymd")
		}
		return nil
	})
	flags.Func("header-line", "`number` of the line that holds the header, or with --no-header the first row", func(text string) (err error) {
		if o.HeaderLine, err = strconv.Atoi(text); err != nil || o.HeaderLine < 1 {
			return errors.New("lines count from 1")
		}
		return nil
	})
	flags.BoolVar(&o.NoHeader, "no-header", false, "the file has no header, and its columns are in the table's order")
	flags.UintVar(&o.FooterRows, "skip-footer", 0, "`number` of rows at the end to leave out, such as totals and notes")
	flags.BoolVar(&o.SkipUnknown, "skip-unknown-columns", false, "leave out the file's columns that the table lacks")
	flags.StringArrayVar(&o.Nulls, "null", nil, "`text` that stands for NULL, such as N/A; may be repeated (default \\N and NULL)")
	flags.BoolVar(&o.KeepSpaces, "keep-spaces", false, "keep spaces around cells that have no quotes")
	flags.BoolVar(&o.BackslashEscapes, "backslash-escapes", false, `read \t, \n, \" and \\ as MySQL writes them`)
}

package value

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/cockroachdb/datadriven"
)

// literal reads "text", 1e0 as a DOUBLE, or any other number as a DECIMAL.
func literal(t *testing.T, s string) Value {
	if text, err := strconv.Unquote(s); err == nil {
		return Text(text)
	}
	if strings.Contains(s, "e") {
		return Float(Text(s).Float64())
	}
	v, err := ParseDecimal(s)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func scriptType(t *testing.T, d *datadriven.TestData) (typ Type) {
	for class, c := range classes {
		if c.name == d.Cmd {
			typ.Class = Class(class)
		}
	}
	var collation string
	d.MaybeScanArgs(t, "length", &typ.Length)
	d.MaybeScanArgs(t, "scale", &typ.Scale)
	d.MaybeScanArgs(t, "members", &typ.Members)
	d.MaybeScanArgs(t, "collate", &collation)
	typ.Collation, _ = LookupCollation(collation)
	typ.Unsigned = d.HasArg("unsigned")
	return typ
}

// V4
func TestAssign(t *testing.T) {
	datadriven.RunTest(t, "testdata/assign", func(t *testing.T, d *datadriven.TestData) string {
		typ := scriptType(t, d)
		if err := typ.Validate("c"); err != nil {
			return err.Error()
		}
		var out strings.Builder
		for _, line := range strings.Split(d.Input, "\n") {
			v := literal(t, line)
			stored, problem := typ.Assign(v)
			out.Write(stored.AppendSQL(nil))
			if problem != OK {
				fmt.Fprintf(&out, " with error %d", problem.Err(&typ, v, "c", 1).Number)
			}
			out.WriteByte('\n')
		}
		return out.String()
	})
}

// Whatever text is given, Assign returns a value of the type's kind that then fits as it is.
func FuzzAssign(f *testing.F) {
	for _, s := range []string{"", "-1.5e3x", "1e999999999999", "2020-02-29 23:59:59.9999999+01:00", "-34 22:59:59.5", "a,é", `{"a":[1]}`} {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, s string) {
		use(Text(s))
		for _, typ := range columnTypes {
			v, _ := typ.Assign(Text(s))
			if again, problem := typ.Assign(v); v.Kind() != typ.Kind() || problem != OK || !Identical(again, v) {
				t.Errorf("%s: %q becomes %#v, and then %#v with problem %d", typ, s, v, again, problem)
			}
		}
	})
}

func TestCollationOrder(t *testing.T) {
	for c, order := range map[Collation]string{
		DefaultCollation: "a=A=á=a\u0301<a <a_<a1<aa<ae=æ<s<ss=ß<z=Ž<и<й=Й",
		GeneralCI:        "a=A=á=a <a1<aa<a_<s=ß<ss<z",
		Bin:              "A<a=a <b<á",
		Binary:           "A<a<a\x00<a <b",
	} {
		var before string
		for i, group := range strings.Split(order, "<") {
			words := strings.Split(group, "=")
			for _, word := range words {
				if c.Compare(word, words[0]) != 0 || i > 0 && c.Compare(before, word) >= 0 {
					t.Errorf("%s: %q is out of place", c, word)
				}
			}
			before = words[0]
		}
	}
}

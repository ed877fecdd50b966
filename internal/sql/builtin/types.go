package builtin

import (
	"github.com/minidb/minidb/sql/value"
)

func typesOf(args []Arg) []value.Type {
	types := make([]value.Type, len(args))
	for i, arg := range args {
		types[i] = arg.Type
	}
	return types
}

func returns(t value.Type) typeRule { return func([]Arg) value.Type { return t } }

var (
	toInteger  = returns(value.BigInt)
	toUnsigned = returns(value.UnsignedBigInt)
	toBoolean  = returns(value.Boolean)
	toDouble   = returns(value.Double)
)

func toBytes(length int) typeRule {
	return returns(value.Type{Class: value.TypeVarChar, Length: length, Collation: value.Binary})
}

func likeFirst(args []Arg) value.Type { return value.StringType(args[0].Type.MaxChars(), args[0].Type) }

func stringOf(chars int64, args []Arg) value.Type {
	return value.StringType(int(min(chars, value.LongTextBytes)), typesOf(args)...)
}

func longString(args []Arg) value.Type { return stringOf(value.LongTextBytes, args) }

func totalChars(args []Arg) (chars int64) {
	for _, arg := range args {
		chars += int64(arg.Type.MaxChars())
	}
	return min(chars, value.LongTextBytes)
}

// constantCount returns the most that a count may be.
func constantCount(arg Arg) int64 {
	if arg.Const {
		return int64(max(count(arg.Value), 0))
	}
	return value.LongTextBytes
}

package builtin

import (
	"errors"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/minidb/minidb/internal/sqlerr"
	"github.com/minidb/minidb/sql/value"
)

// What functions return is tested through SQL, in internal/difftest.

func testEnv() *Env {
	return &Env{Now: time.Date(2024, 2, 29, 12, 0, 0, 0, time.UTC), Random: rand.New(rand.NewPCG(1, 0)).Uint64}
}

func awkwardValues() []value.Value {
	huge, _ := value.ParseDecimal(strings.Repeat("9", value.MaxPrecision))
	values := []value.Value{
		null, value.Int(0), value.Int(1), value.Int(-1), value.Int(3), value.Int(16), value.Int(math.MinInt64), value.Int(math.MaxInt64),
		value.Uint(math.MaxUint64), value.Float(0.5), value.Float(-math.MaxFloat64), value.Float(5e-324),
		value.Decimal(-25, 1), value.Decimal(1, 30), huge, value.ByteString("\xff\x00"), value.BinaryLiteral([]byte{1}),
		value.Civil{}.Date(), value.Civil{Year: 2020}.Date(), value.Civil{Month: 1, Day: 1}.Date(), value.Duration(-838 * time.Hour),
		value.Civil{Year: 9999, Month: 12, Day: 31, Hour: 23, Minute: 59, Second: 59, Micro: 999999}.DateTime(6),
	}
	for _, s := range []string{
		"", " ", "é", "%", `\`, "1e999", "2020-02-29", "1 2:3:4.5", "+01:00", "DAY", "YEAR_MONTH", "DAY_MICROSECOND", "SECOND", "WEEK",
		"%Y%j%D%r%f%b%", "%x%v%W", "(a)|b*", "$1", `{"a":[1,{}]}`, "$.a[*]", `$."`, "$[0]", "$**[last]", "$[1]", "$", "one", "all", `["é", 1.0, null]`,
	} {
		values = append(values, value.Text(s))
	}
	return values
}

// randomCall returns arguments, each described as a constant, a column or a parameter.
func randomCall(r *rand.Rand, pool []value.Value, least, most int) (args []Arg, values []value.Value) {
	for range least + r.IntN(min(most, 6)-least+1) {
		v := pool[r.IntN(len(pool))]
		args = append(args, []Arg{{Type: v.Type(), Const: true, Value: v}, {Type: v.Type()}, {Type: value.Any}}[r.IntN(3)])
		values = append(values, v)
	}
	return args, values
}

// checkResult requires an SQL error, or a finite value of the kind that was promised.
func checkResult(t *testing.T, name string, values []value.Value, typ value.Type, got value.Value, err error) {
	t.Helper()
	_, isSQL := errors.AsType[*sqlerr.Error](err)
	switch {
	case err != nil && !isSQL:
		t.Errorf("%s%q: %v is no SQL error", name, values, err)
	case err != nil || got.IsNull():
	case got.Kind() == value.KindFloat && (math.IsNaN(got.Float64()) || math.IsInf(got.Float64(), 0)):
		t.Errorf("%s%q = %s", name, values, got)
	case typ.Class != value.TypeAny && got.Kind() != typ.Kind() && !slices.ContainsFunc(values, func(v value.Value) bool { return v.Kind() == value.KindUint || v.Kind() == value.KindBytes }):
		t.Errorf("%s%q = %q of kind %d, but its type is %s", name, values, got, got.Kind(), typ)
	}
}

// F1
func TestFunctionsTakeAnyArguments(t *testing.T) {
	pool, r := awkwardValues(), rand.New(rand.NewPCG(1, 0))
	for _, name := range slices.Sorted(maps.Keys(functions)) {
		for failed, i := t.Failed(), 0; i < 1500 && t.Failed() == failed; i++ {
			args, values := randomCall(r, pool, functions[name].minArgs, functions[name].maxArgs)
			call, err := Resolve(name, args)
			if err != nil {
				t.Fatal(err)
			}
			got, err := call.New(testEnv())(values)
			checkResult(t, name, values, call.Type, got, err)
		}
	}
}

func TestAggregatesTakeAnyArguments(t *testing.T) {
	pool, r := awkwardValues(), rand.New(rand.NewPCG(1, 0))
	for _, name := range slices.Sorted(maps.Keys(aggregators)) {
		for range 500 {
			args, values := randomCall(r, pool, aggregators[name].minArgs, aggregators[name].maxArgs)
			a, err := ResolveAggregate(name, args)
			if err != nil {
				t.Fatal(err)
			}
			var state State
			for i := 0; i < 3 && err == nil; i++ {
				got, resultErr := a.Result(&state)
				checkResult(t, name, values, a.Type, got, resultErr)
				err = a.Add(testEnv(), &state, values)
			}
		}
	}
}

func TestRemoveUndoesAdd(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	for _, name := range []string{"count", "sum", "avg", "min", "max", "bit_or"} {
		a, err := ResolveAggregate(name, []Arg{{Type: value.DecimalType(5, 1)}})
		if err != nil {
			t.Fatal(err)
		}
		removed := 0
		for range 200 {
			var slid, fresh State
			rows := make([]value.Value, 1+r.IntN(4))
			for i := range rows {
				rows[i] = []value.Value{null, value.Decimal(r.Int64N(50), 1)}[min(r.IntN(4), 1)]
				if err = a.Add(testEnv(), &slid, rows[i:i+1]); i > 0 && err == nil {
					err = a.Add(testEnv(), &fresh, rows[i:i+1])
				}
				if err != nil {
					t.Fatal(err)
				}
			}
			if a.Remove(&slid, rows[:1]) {
				removed++
				got, _ := a.Result(&slid)
				if want, _ := a.Result(&fresh); !value.Identical(got, want) {
					t.Errorf("%s of %q without the first is %s, want %s", name, rows, got, want)
				}
			}
		}
		if removed == 0 {
			t.Errorf("%s never removes a row", name)
		}
	}
}

func resolve(t testing.TB, name string, values ...value.Value) *Call {
	var args []Arg
	for _, v := range values {
		args = append(args, Arg{Type: v.Type()})
	}
	call, err := Resolve(name, args)
	if err != nil {
		t.Fatal(err)
	}
	return call
}

// F3
func TestHugeResultsAreRefused(t *testing.T) {
	x, big, long := value.Text("x"), value.Float(1e10), value.Text(strings.Repeat("x", value.MaxStringBytes/2+1))
	for name, args := range map[string][]value.Value{
		"repeat": {x, big}, "space": {big}, "lpad": {x, big, x}, "rpad": {x, big, x}, "hex": {long},
		"concat": {long, long}, "concat_ws": {long, x, x, x}, "replace": {long, x, long}, "insert": {long, value.Int(1), value.Int(0), long},
	} {
		if _, err := resolve(t, name, args...).New(testEnv())(args); !errors.Is(err, sqlerr.ResultTooLarge) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestEverydayCallsDoNotAllocate(t *testing.T) {
	price, text := value.Decimal(1999, 2), value.Text("Größe")
	for name, args := range map[string][]value.Value{
		"+": {price, value.Int(1)}, "-": {price, price}, "*": {price, price}, "/": {price, value.Int(3)}, "%": {price, price},
		"greatest": {price, value.Int(1)}, "round": {price}, "concat": {text, price}, "substring": {text, value.Int(2)},
		"like": {text, value.Text("%ö_e")}, "upper": {text}, "year": {value.Text("2020-01-02")},
	} {
		f := resolve(t, name, args...).New(testEnv())
		if n := testing.AllocsPerRun(10, func() {
			if v, err := f(args); err != nil || v.IsNull() {
				t.Errorf("%s: %s, %v", name, v, err)
			}
		}); n > 0 {
			t.Errorf("%s allocates %v times", name, n)
		}
	}
}

func BenchmarkArithmetic(b *testing.B) {
	for _, operand := range []value.Value{value.Int(12), value.Decimal(1999, 2), value.Float(1.5)} {
		for _, op := range []string{"+", "*"} {
			f := resolve(b, op, operand, operand).NewBinary(testEnv())
			b.Run(operand.Type().Name()+op, func(b *testing.B) {
				for b.Loop() {
					if _, err := f(operand, operand); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}

func TestSystemZoneIsTheHosts(t *testing.T) {
	env := testEnv()
	env.SystemZone = time.FixedZone("", -5*3600)
	values := []value.Value{value.Civil{Year: 2024, Month: 1, Day: 1, Hour: 7}.DateTime(0), value.Text("SYSTEM"), value.Text("UTC")}
	call, err := Resolve("convert_tz", []Arg{{Type: values[0].Type()}, {Type: values[1].Type()}, {Type: values[2].Type()}})
	if err != nil {
		t.Fatal(err)
	}
	if got, err := call.New(env)(values); err != nil || got.String() != "2024-01-01 12:00:00" {
		t.Errorf("got %s, %v", got, err)
	}
}

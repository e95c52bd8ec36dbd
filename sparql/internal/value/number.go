package value

import (
	"math"
	"math/big"
	"strconv"
	"strings"

	"github.com/dms-ld/dms-ld/internal/syntax/lexical"
)

// MaxDigits bounds the digits of an integer or a decimal, and those of its
// fraction. A longer literal has no known value, and a longer result is an
// error, as XPath has it for an overflow.
const MaxDigits = 1000

var (
	powers = func() (p [19]int64) {
		p[0] = 1
		for i := 1; i < len(p); i++ {
			p[i] = 10 * p[i-1]
		}
		return p
	}()
	tooLarge = bigPower(MaxDigits)
)

func bigPower(n int32) *big.Int {
	if int(n) < len(powers) {
		return big.NewInt(powers[n])
	}
	return new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(n)), nil)
}

// Integer returns an xsd:integer.
func Integer(n int64) Value { return Value{kind: KindInteger, n: n} }

// Decimal returns the xsd:decimal unscaled / 10^scale. Its term has exactly
// scale fraction digits, from 0 to MaxDigits.
func Decimal(unscaled int64, scale int) Value {
	return Value{kind: KindDecimal, n: unscaled, scale: int32(scale)}
}

// Double returns an xsd:double.
func Double(f float64) Value { return floating(KindDouble, f) }

func floating(kind Kind, f float64) Value {
	if kind == KindFloat {
		f = float64(float32(f))
	}
	return Value{kind: kind, n: int64(math.Float64bits(f))}
}

func (v Value) float() float64 { return math.Float64frombits(uint64(v.n)) }

// exact returns an integer or a decimal, or an error if it is too long.
func exact(kind Kind, unscaled *big.Int, scale int32) Value {
	switch {
	case scale > MaxDigits || unscaled.CmpAbs(tooLarge) >= 0:
		return Value{}
	case unscaled.IsInt64():
		return Value{kind: kind, n: unscaled.Int64(), scale: scale}
	}
	return Value{kind: kind, big: unscaled, scale: scale}
}

func (v Value) isExact() bool { return v.kind == KindInteger || v.kind == KindDecimal }

// unscaled returns the digits of an integer or a decimal at a scale no less
// than its own, in a new Int.
func (v Value) unscaled(scale int32) *big.Int {
	n := big.NewInt(v.n)
	if v.big != nil {
		n.Set(v.big)
	}
	if scale == v.scale {
		return n
	}
	return n.Mul(n, bigPower(scale-v.scale))
}

// Int64 returns the value of an integer, of any derived type too, if it fits.
func (v Value) Int64() (n int64, ok bool) { return v.n, v.kind == KindInteger && v.big == nil }

// Float64 returns the double nearest to a number.
func (v Value) Float64() (f float64, ok bool) {
	switch {
	case !v.isExact():
		return v.float(), v.kind.IsNumeric()
	case v.big == nil && -1<<53 <= v.n && v.n <= 1<<53 && int(v.scale) < len(powers):
		return float64(v.n) / float64(powers[v.scale]), true // both are exact, so it rounds once
	}
	f, _ = v.rat().Float64()
	return f, true
}

// rat returns a finite number exactly.
func (v Value) rat() *big.Rat {
	if v.isExact() {
		return new(big.Rat).SetFrac(v.unscaled(v.scale), bigPower(v.scale))
	}
	return new(big.Rat).SetFloat64(v.float())
}

func cutSign(text string) (rest string, negative bool) {
	if text != "" && (text[0] == '-' || text[0] == '+') {
		return text[1:], text[0] == '-'
	}
	return text, false
}

func countDigits(s string) (n int) {
	for n < len(s) && lexical.IsDigit(rune(s[n])) {
		n++
	}
	return n
}

// cutDecimal splits an unsigned decimal from the start of s.
func cutDecimal(s string) (whole, fraction, rest string, ok bool) {
	n := countDigits(s)
	whole, rest = s[:n], s[n:]
	if after, point := strings.CutPrefix(rest, "."); point {
		n = countDigits(after)
		fraction, rest = after[:n], after[n:]
	}
	return whole, fraction, rest, whole != "" || fraction != ""
}

func parseExact(text string, kind Kind) Value {
	digits, negative := cutSign(text)
	whole, fraction, rest, ok := cutDecimal(digits)
	if !ok || rest != "" || kind == KindInteger && len(whole) < len(digits) {
		return Value{kind: KindMalformed}
	}
	whole = strings.TrimLeft(whole, "0")
	scale := int32(len(fraction))
	switch length := len(whole) + len(fraction); {
	case length > MaxDigits:
		return Value{kind: KindOther}
	case length >= len(powers):
		n, _ := new(big.Int).SetString(whole+fraction, 10)
		if negative {
			n.Neg(n)
		}
		return exact(kind, n, scale)
	}
	n := atoi(whole)*powers[scale] + atoi(fraction)
	if negative {
		n = -n
	}
	return Value{kind: kind, n: n, scale: scale}
}

// atoi reads up to 18 characters that are known to be digits.
func atoi(digits string) (n int64) {
	for i := range len(digits) {
		n = 10*n + int64(digits[i]-'0')
	}
	return n
}

func parseFloating(text string, kind Kind) Value {
	digits, _ := cutSign(text)
	_, _, rest, ok := cutDecimal(digits)
	if rest != "" && (rest[0] == 'e' || rest[0] == 'E') {
		exponent, _ := cutSign(rest[1:])
		ok, rest = ok && exponent != "", exponent[countDigits(exponent):]
	}
	if (!ok || rest != "") && digits != "INF" && text != "NaN" {
		return Value{kind: KindMalformed}
	}
	f, _ := strconv.ParseFloat(text, kind.bits()) // out of range is infinite, as in XML Schema
	return floating(kind, f)
}

func (k Kind) bits() int {
	if k == KindFloat {
		return 32
	}
	return 64
}

func (v Value) formatExact() string {
	var text string
	if v.big != nil {
		text = v.big.String()
	} else {
		text = strconv.FormatInt(v.n, 10)
	}
	if v.scale == 0 {
		return text
	}
	digits, _ := cutSign(text)
	sign := text[:len(text)-len(digits)]
	point := len(digits) - int(v.scale)
	if point <= 0 {
		return sign + "0." + strings.Repeat("0", -point) + digits
	}
	return sign + digits[:point] + "." + digits[point:]
}

// formatFloating writes the canonical form, such as 1.0E-2.
func (v Value) formatFloating() string {
	switch f := v.float(); {
	case math.IsNaN(f):
		return "NaN"
	case math.IsInf(f, 1):
		return "INF"
	case math.IsInf(f, -1):
		return "-INF"
	}
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(v.float(), 'E', -1, v.kind.bits()), "E")
	if !strings.Contains(mantissa, ".") {
		mantissa += ".0"
	}
	e, _ := strconv.Atoi(exponent)
	return mantissa + "E" + strconv.Itoa(e)
}

// integerBounds is the range of a derived type. A zero Value is no bound.
type integerBounds struct{ least, most Value }

var derivedIntegers = map[string]integerBounds{
	"long":               {Integer(math.MinInt64), Integer(math.MaxInt64)},
	"int":                {Integer(math.MinInt32), Integer(math.MaxInt32)},
	"short":              {Integer(math.MinInt16), Integer(math.MaxInt16)},
	"byte":               {Integer(math.MinInt8), Integer(math.MaxInt8)},
	"unsignedLong":       {Integer(0), exact(KindInteger, new(big.Int).SetUint64(math.MaxUint64), 0)},
	"unsignedInt":        {Integer(0), Integer(math.MaxUint32)},
	"unsignedShort":      {Integer(0), Integer(math.MaxUint16)},
	"unsignedByte":       {Integer(0), Integer(math.MaxUint8)},
	"nonNegativeInteger": {least: Integer(0)},
	"positiveInteger":    {least: Integer(1)},
	"nonPositiveInteger": {most: Integer(0)},
	"negativeInteger":    {most: Integer(-1)},
}

func (b integerBounds) check(v Value) Value {
	if Compare(v, b.least) == Less || Compare(v, b.most) == Greater {
		return Value{kind: KindMalformed}
	}
	return v
}

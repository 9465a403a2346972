package yamlfile

import (
	"encoding"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"
	"time"
)

var booleans = map[string]bool{"true": true, "yes": true, "on": true, "false": false, "no": false, "off": false}

func (f *File) setScalar(v reflect.Value, text, limits string) error {
	if parse := f.parsers[v.Type()]; parse != nil {
		parsed, err := parse(text)
		v.Set(parsed)
		return err
	}
	switch target := v.Addr().Interface().(type) {
	case encoding.TextUnmarshaler:
		return target.UnmarshalText([]byte(text))
	case *time.Duration:
		d, err := time.ParseDuration(strings.ReplaceAll(text, " ", ""))
		if *target = d; err != nil || d < 0 {
			return fmt.Errorf("%q is not a time with its unit, such as 500ms, 30s or 5m", text)
		}
		return nil
	}
	switch {
	case v.Kind() == reflect.String:
		v.SetString(text)
	case v.Kind() == reflect.Bool:
		value, ok := booleans[strings.ToLower(text)]
		if v.SetBool(value); !ok {
			return fmt.Errorf("%q is neither true nor false", text)
		}
	case v.CanInt() || v.CanUint():
		return setNumber(v, text, limits)
	default:
		return fmt.Errorf("a value of type %v cannot be read", v.Type())
	}
	return nil
}

// setNumber reads decimal even after a leading zero. No setting is negative.
func setNumber(v reflect.Value, text, limits string) error {
	lo, hi := uint64(0), uint64(math.MaxInt32)
	if v.CanUint() {
		hi = math.MaxUint64 >> (64 - v.Type().Bits())
	}
	if limits != "" {
		if _, err := fmt.Sscanf(limits, "%d..%d", &lo, &hi); err != nil {
			return err
		}
	}
	n, err := strconv.ParseUint(text, 10, 64)
	if digits, hexadecimal := strings.CutPrefix(text, "0x"); hexadecimal {
		n, err = strconv.ParseUint(digits, 16, 64)
	}
	switch {
	case err != nil || n < lo || n > hi:
		return fmt.Errorf("%q is not a number from %d to %d", text, lo, hi)
	case v.CanUint():
		v.SetUint(n)
	default:
		v.SetInt(int64(n))
	}
	return nil
}

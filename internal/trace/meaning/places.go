package meaning

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// areaPart is a number that follows the PLMN in the identity of an area or a cell.
type areaPart struct {
	name        string
	octets      int
	shift, bits int // of the number within its octets
}

var lac, cell = areaPart{"LAC", 2, 0, 16}, areaPart{"CI", 2, 0, 16}

const plmnSize = 3

// areaForm is a PLMN (TS 24.008 10.5.1.3) and the parts that follow it, as in "MCC-MNC-LAC-CI 001-01-4-1".
func areaForm(parts ...areaPart) form {
	return form{
		example: "001-01" + strings.Repeat("-1", len(parts)),
		show:    func(b []byte, _ place) string { return showArea(b, parts) },
		parse:   func(text string) []byte { return parseArea(text, parts) },
	}
}

func showArea(b []byte, parts []areaPart) string {
	if len(b) < plmnSize {
		return ""
	}
	names := "MCC-MNC"
	text := strings.TrimSuffix(fmt.Sprintf("%x%x%x-%x%x%x", b[0]&0xf, b[0]>>4, b[1]&0xf, b[2]&0xf, b[2]>>4, b[1]>>4), "f")
	b = b[plmnSize:]
	for _, p := range parts {
		if len(b) < p.octets { // a GlobalCellId may stop after its LAC
			break
		}
		var n uint64
		for _, o := range b[:p.octets] {
			n = n<<8 | uint64(o)
		}
		names, text, b = names+"-"+p.name, fmt.Sprint(text, "-", n>>p.shift&(1<<p.bits-1)), b[p.octets:]
	}
	if len(b) > 0 {
		return ""
	}
	return names + " " + text
}

var areaText = regexp.MustCompile(`^(?:(?i:MCC-MNC[A-Z-]*) )?(\d{3})-(\d{2,3})((?:-\d+)*)$`)

func parseArea(text string, parts []areaPart) []byte {
	found := areaText.FindStringSubmatch(text)
	if found == nil || strings.Count(found[3], "-") != len(parts) {
		return nil
	}
	const filler = "?" // whose low half is f
	mcc, mnc := found[1], found[2]+filler
	b := []byte{mcc[1]<<4 | mcc[0]&0xf, mnc[2]<<4 | mcc[2]&0xf, mnc[1]<<4 | mnc[0]&0xf}
	for i, digits := range strings.Split(found[3], "-")[1:] {
		n, err := strconv.ParseUint(digits, 10, parts[i].bits)
		if err != nil {
			return nil
		}
		for at := parts[i].octets - 1; at >= 0; at-- {
			b = append(b, byte(n<<parts[i].shift>>(8*at)))
		}
	}
	return b
}

// The shapes of TS 23.032 that start with a point.
const (
	shapePoint     = 0
	shapeCircle    = 1
	shapeEllipse   = 3
	shapeAltitude  = 8
	shapeEllipsoid = 9
	shapeArc       = 10

	pointSize       = 6
	latitudeStep    = 90.0 / (1 << 23)
	longitudeStep   = 360.0 / (1 << 24)
	positionExample = "51.4779, -0.0015, within 100 m"
)

var shapeSizes = map[byte]int{shapePoint: 0, shapeCircle: 1, shapeEllipse: 4, shapeAltitude: 2, shapeEllipsoid: 7, shapeArc: 6}

func metres(uncertainty byte) float64 { return 10 * (math.Pow(1.1, float64(uncertainty&0x7f)) - 1) }

// position reads a shape's point, and what follows it.
func position(shape byte, b []byte) string {
	if size, ok := shapeSizes[shape]; !ok || len(b) < pointSize+size {
		return ""
	}
	latitude := float64(int(b[0]&0x7f)<<16|int(b[1])<<8|int(b[2])) * latitudeStep
	if b[0]&0x80 != 0 {
		latitude = -latitude
	}
	longitude := float64(int(int8(b[3]))<<16|int(b[4])<<8|int(b[5])) * longitudeStep
	text, b := fmt.Sprintf("latitude %.5f, longitude %.5f", latitude, longitude), b[pointSize:]
	if shape == shapeAltitude || shape == shapeEllipsoid {
		text, b = fmt.Sprintf("%s, %s %d m", text, [...]string{"altitude", "depth"}[b[0]>>7], int(b[0]&0x7f)<<8|int(b[1])), b[2:]
	}
	switch shape {
	case shapeCircle:
		text += fmt.Sprintf(", within %.0f m", metres(b[0]))
	case shapeEllipse, shapeEllipsoid:
		text += fmt.Sprintf(", within %.0f by %.0f m", metres(b[0]), metres(b[1]))
	case shapeArc:
		inner := 5 * float64(int(b[0])<<8|int(b[1]))
		text += fmt.Sprintf(", on an arc %.0f to %.0f m from there", inner, inner+metres(b[2]))
	}
	return text
}

var positionText = regexp.MustCompile(`^(?i)(?:latitude )?(-?[\d.]+), *(?:longitude )?(-?[\d.]+)(?:, *within ([\d.]+) ?m)?$`)

// parseCircle returns a point and its uncertainty, which is the nearest that has a code.
func parseCircle(text string, before ...byte) []byte {
	found := positionText.FindStringSubmatch(text)
	if found == nil {
		return nil
	}
	var n [3]float64
	for i, digits := range found[1:] {
		var err error
		if n[i], err = strconv.ParseFloat(digits, 64); err != nil && digits != "" {
			return nil
		}
	}
	if math.Abs(n[0]) > 90 || math.Abs(n[1]) > 180 {
		return nil
	}
	latitude, longitude := min(int(math.Round(math.Abs(n[0])/latitudeStep)), 1<<23-1), int(math.Round(n[1]/longitudeStep))
	if n[0] < 0 {
		latitude |= 1 << 23
	}
	uncertainty := min(math.Round(math.Log(n[2]/10+1)/math.Log(1.1)), 127)
	return append(before, byte(latitude>>16), byte(latitude>>8), byte(latitude), byte(longitude>>16), byte(longitude>>8), byte(longitude), byte(uncertainty))
}

var positionForm = form{
	example: positionExample,
	show:    anywhere(func(b []byte) string { return position(b[0]>>4, b[1:]) }),
	parse:   func(text string) []byte { return parseCircle(text, shapeCircle<<4) },
}

// geodeticForm has indicators before the shape, and a confidence at the end (TS 29.002 17.7.1).
var geodeticForm = form{
	example: positionExample,
	show: anywhere(func(b []byte) string {
		if len(b) < 2 || b[1]&0x7f != shapeCircle {
			return ""
		}
		return position(shapeCircle, b[2:])
	}),
	parse: func(text string) []byte {
		const lastOctet, noConfidence = 0x80, 0
		if b := parseCircle(text, networkProvided, lastOctet|shapeCircle); b != nil {
			return append(b, noConfidence)
		}
		return nil
	},
}

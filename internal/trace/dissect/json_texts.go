package dissect

import (
	"fmt"

	"github.com/mapgw/mapgw/asn1"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/tcap"
)

// These hold the texts that most messages need, and that are slow to look up or to format.
var (
	messageTypeTexts   = textsOf[tcap.MessageType]()
	portionTypeTexts   = textsOf[tcap.APDU]()
	componentTypeTexts = textsOf[tcap.ComponentType]()
)

func textsOf[T interface {
	~uint8
	fmt.Stringer
}]() (texts [256]string) {
	for i := range texts {
		texts[i] = T(i).String()
	}
	return texts
}

// tagTexts is by class and number.
var tagTexts = func() (texts [4][64]string) {
	for class := range texts {
		for number := range texts[class] {
			texts[class][number] = (asn1.Tag(class)*asn1.Application | asn1.Tag(number)).String()
		}
	}
	return texts
}()

func tagText(t asn1.Tag) string {
	if class, number := t/asn1.Application, int(t%asn1.Application); number < len(tagTexts[class]) {
		return tagTexts[class][number]
	}
	return t.String()
}

// contextTexts holds the dotted name and the ASN.1 name of MAP's contexts.
var contextTexts = func() map[gsmmap.Context][2]string {
	texts := map[gsmmap.Context][2]string{}
	for _, latest := range gsmmap.Contexts() {
		for c := latest.In(1); c <= latest; c++ {
			texts[c] = [2]string{c.Name().String(), c.String()}
		}
	}
	return texts
}()

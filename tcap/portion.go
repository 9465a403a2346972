package tcap

import (
	"math"
	"strconv"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/internal/base/enum"
)

// APDU is what a dialogue portion holds.
type APDU uint8

// The dialogue control APDUs of Q.773.
const (
	NoAPDU APDU = iota // there is no dialogue portion
	AARQ               // dialogue request
	AARE               // dialogue response
	ABRT               // dialogue abort
	AUDT               // unidirectional dialogue
	// UserData is a portion in an abstract syntax of the user's. Its one
	// EXTERNAL is the user information.
	UserData
)

var apduNames = enum.Names[APDU]{NoAPDU: "none", AARQ: "AARQ", AARE: "AARE", ABRT: "ABRT", AUDT: "AUDT", UserData: "userData"}

func (a APDU) String() string { return apduNames.Name(a) }

// Version is the protocol-version field.
type Version uint8

// The forms of the field.
const (
	DefaultVersion Version = iota // left out, which means version 1
	Version1
	OtherVersion // version 1 is not among those listed
)

// Diagnostic is an AARE's result-source-diagnostic. The high octet is 0 if it
// is the user's and 1 if it is the provider's, and the low octet the number.
type Diagnostic uint16

// The diagnostics of Q.773.
const (
	UserNull Diagnostic = iota
	UserNoReasonGiven
	UserContextNotSupported
)

// The provider's diagnostics.
const (
	ProviderNull Diagnostic = 1<<8 + iota
	ProviderNoReasonGiven
	ProviderNoCommonDialoguePortion
)

func (d Diagnostic) String() string {
	source, names := "user: ", [...]string{"null", "no-reason-given", "application-context-name-not-supported"}
	if d >= ProviderNull {
		source, names[2] = "provider: ", "no-common-dialogue-portion"
	}
	if int(d&0xff) < len(names) {
		return source + names[d&0xff]
	}
	return source + strconv.Itoa(int(d&0xff))
}

// DialoguePortion is the part of a message that names its application context.
type DialoguePortion struct {
	Type    APDU
	Version Version // not in an ABRT
	// Rejected and Diagnostic are an AARE's result.
	Rejected   bool
	Diagnostic Diagnostic
	// ByProvider is an ABRT's source: TCAP itself, and not its user.
	ByProvider bool
	Context    asn1.OID // not in an ABRT
	// UserInformation is whole EXTERNAL elements, one after the other. It is nil
	// if the field is absent.
	UserInformation asn1.Raw
}

// The contents of dialogue-as-id and uniDialogue-as-id.
const (
	dialogueSyntax    = "\x00\x11\x86\x05\x01\x01\x01"
	uniDialogueSyntax = "\x00\x11\x86\x05\x01\x02\x01"
)

const (
	tagAARQ = asn1.Application + 0 // and AUDT
	tagAARE = asn1.Application + 1
	tagABRT = asn1.Application + 4

	tagDescriptor  = asn1.Tag(7)
	tagSingleType  = asn1.Context + 0
	tagVersion     = asn1.Context + 0
	tagAbortSource = asn1.Context + 0
	tagContext     = asn1.Context + 1
	tagResult      = asn1.Context + 2
	tagDiagnostic  = asn1.Context + 3
	tagByUser      = asn1.Context + 1
	tagByProvider  = asn1.Context + 2
	tagInformation = asn1.Context + 30

	version1Bit = 0x80
)

func (p *DialoguePortion) parse(d *asn1.Decoder) {
	portion := d.Enter()
	if !d.Expect(asn1.TagExternal) {
		return
	}
	whole := d.Raw()
	external := d.Enter()
	var syntax []byte
	if d.Tag() == asn1.TagOID {
		syntax = d.OID()
		d.Next("direct-reference")
	}
	if uni := string(syntax) == uniDialogueSyntax; uni || string(syntax) == dialogueSyntax {
		p.parseEncoding(d, uni)
	} else {
		p.Type, p.UserInformation = UserData, whole
		d.Rest(nil)
	}
	d.Leave(external)
	d.Next("")
	d.Leave(portion)
}

// parseEncoding reads what follows an EXTERNAL's direct reference (X.690 8.18).
func (p *DialoguePortion) parseEncoding(d *asn1.Decoder, uni bool) {
	for d.Tag() == asn1.TagInteger || d.Tag() == tagDescriptor {
		d.Next("")
	}
	if !require(d, tagSingleType, "single-ASN1-type") {
		return
	}
	encoding := d.Enter()
	switch tag := d.Tag(); {
	case tag == tagAARQ && uni:
		p.Type = AUDT
	case tag == tagAARQ:
		p.Type = AARQ
	case tag == tagAARE && !uni:
		p.Type = AARE
	case tag == tagABRT && !uni:
		p.Type = ABRT
	default:
		d.Unexpected()
		return
	}
	apdu := d.Enter()
	p.parseFields(d)
	d.Leave(apdu)
	d.Next("")
	d.Leave(encoding)
	d.Next("")
}

func (p *DialoguePortion) parseFields(d *asn1.Decoder) {
	if p.Type != ABRT {
		p.parseContext(d)
	} else if require(d, tagAbortSource, "abort-source") {
		p.ByProvider = d.Int(0, 1) == 1
		d.Next("abort-source")
	}
	if p.Type == AARE {
		p.parseResult(d)
	}
	if d.Tag() == tagInformation {
		p.UserInformation = d.Contents()
		list := d.Enter()
		for d.Tag() == asn1.TagExternal && d.Constructed() {
			d.Next("")
		}
		d.Leave(list)
		d.Next("user-information")
	}
}

func (p *DialoguePortion) parseContext(d *asn1.Decoder) {
	if d.Tag() == tagVersion {
		p.Version = OtherVersion
		if s := d.BitString(0, asn1.Unbounded); s.Length > 0 && s.Bytes[0]&version1Bit != 0 {
			p.Version = Version1
		}
		d.Next("protocol-version")
	}
	if require(d, tagContext, "application-context-name") {
		name := d.Enter()
		if d.Expect(asn1.TagOID) {
			p.Context = d.OID()
			d.Next("")
		}
		d.Leave(name)
		d.Next("application-context-name")
	}
}

func (p *DialoguePortion) parseResult(d *asn1.Decoder) {
	if require(d, tagResult, "result") {
		p.Rejected = parseExplicit(d, 1) == 1
		d.Next("result")
	}
	if require(d, tagDiagnostic, "result-source-diagnostic") {
		choice := d.Enter()
		if d.Tag() == tagByProvider {
			p.Diagnostic = ProviderNull
		} else {
			d.Expect(tagByUser)
		}
		p.Diagnostic |= Diagnostic(parseExplicit(d, math.MaxUint8))
		d.Next("")
		d.Leave(choice)
		d.Next("result-source-diagnostic")
	}
}

// parseExplicit reads an INTEGER of 0 to hi under an explicit tag.
func parseExplicit(d *asn1.Decoder, hi int64) (n int64) {
	scope := d.Enter()
	if d.Expect(asn1.TagInteger) {
		n = d.Int(0, hi)
		d.Next("")
	}
	d.Leave(scope)
	return n
}

func (p *DialoguePortion) encode(e *asn1.Encoder) {
	portion := e.Open(tagDialogue)
	syntax, tag := dialogueSyntax, tagAARQ
	switch p.Type {
	case AARQ:
	case AUDT:
		syntax = uniDialogueSyntax
	case AARE:
		tag = tagAARE
	case ABRT:
		tag = tagABRT
	case UserData:
		e.Size(p.encodeInformation(e), 1, 1)
		e.Close(portion)
		return
	default:
		e.Fail("APDU " + p.Type.String() + " is not defined")
	}
	external := e.Open(asn1.TagExternal)
	e.Octets(asn1.TagOID, []byte(syntax), 1, asn1.Unbounded)
	encoding := e.Open(tagSingleType)
	apdu := e.Open(tag)
	p.encodeFields(e)
	e.Close(apdu)
	e.Close(encoding)
	e.Close(external)
	e.Close(portion)
}

func (p *DialoguePortion) encodeFields(e *asn1.Encoder) {
	if p.Type == ABRT {
		e.Octet(tagAbortSource, bit(p.ByProvider, 1))
	} else {
		if p.Version != DefaultVersion {
			e.BitString(tagVersion, asn1.BitString{Bytes: []byte{bit(p.Version == Version1, version1Bit)}, Length: 1}, 1, 1)
		}
		name := e.Open(tagContext)
		e.OID(asn1.TagOID, p.Context)
		e.Close(name)
	}
	if p.Type == AARE {
		encodeExplicit(e, tagResult, bit(p.Rejected, 1))
		if p.Diagnostic>>8 > 1 {
			e.Fail("the diagnostic's source is not defined")
		}
		choice := e.Open(tagDiagnostic)
		encodeExplicit(e, tagByUser+asn1.Tag(p.Diagnostic>>8), byte(p.Diagnostic))
		e.Close(choice)
	}
	if p.UserInformation != nil {
		list := e.Open(tagInformation)
		p.encodeInformation(e)
		e.Close(list)
	}
}

// encodeInformation writes the user information, and returns the number of its EXTERNALs.
func (p *DialoguePortion) encodeInformation(e *asn1.Encoder) (n int) {
	d := asn1.NewDecoder(p.UserInformation)
	for ; d.Tag() == asn1.TagExternal && d.Constructed(); n++ {
		d.Next("")
	}
	if d.Tag() != asn1.TagEnd {
		e.Fail("user information must be EXTERNAL elements")
	}
	e.Raw(p.UserInformation)
	return n
}

func encodeExplicit(e *asn1.Encoder, tag asn1.Tag, n byte) {
	m := e.Open(tag)
	e.Int(asn1.TagInteger, int64(n), 0, math.MaxUint8)
	e.Close(m)
}

func bit(set bool, mask byte) byte {
	if set {
		return mask
	}
	return 0
}

package isup

import "slices"

// The parameters that carry information elements of Q.931.

// TransferCapability is an information transfer capability (Q.931 4.5.5).
type TransferCapability uint8

// The capabilities.
const (
	CapabilitySpeech           TransferCapability = 0
	CapabilityUnrestricted     TransferCapability = 8
	CapabilityRestricted       TransferCapability = 9
	CapabilityAudio            TransferCapability = 16 // 3.1 kHz
	CapabilityDigitalWithTones TransferCapability = 17
	CapabilityVideo            TransferCapability = 24
)

// TransferRate is an information transfer rate (Q.931 4.5.5).
type TransferRate uint8

// The rates of packet mode, of one circuit, and of a number of circuits.
const (
	RatePacketMode TransferRate = 0
	Rate64k        TransferRate = 16
	RateMultirate  TransferRate = 24
)

// Layer1Protocol is a user information layer 1 protocol (Q.931 4.5.5).
type Layer1Protocol uint8

// The protocols that mobile networks meet.
const (
	Layer1Absent Layer1Protocol = 0
	Layer1V110   Layer1Protocol = 1
	Layer1MuLaw  Layer1Protocol = 2
	Layer1ALaw   Layer1Protocol = 3
	Layer1H223   Layer1Protocol = 6
	Layer1V120   Layer1Protocol = 8
	Layer1X31    Layer1Protocol = 9
)

// UserServiceInformation is Q.763 3.57: the contents of Q.931's bearer
// capability. Its low layer compatibility has the same fields.
type UserServiceInformation struct {
	Coding        uint8 // the coding standard; 0 is ITU-T's
	Capability    TransferCapability
	Mode          uint8 // 0 circuit, 2 packet
	Rate          TransferRate
	Multiplier    uint8 // with RateMultirate
	Layer1        Layer1Protocol
	Layer1Details []byte // octets 5a to 5d: user rate, rate adaption, modem type
	UpperLayers   []byte // octets 6 and 7, with their extensions
}

func (UserServiceInformation) code() ParameterCode { return ParamUserServiceInformation }
func (v UserServiceInformation) encode() []byte    { return encode(v.layout) }

func (v *UserServiceInformation) layout(c *codec) {
	field(c, "coding", &v.Coding, 0, 0x60)
	field(c, "capability", &v.Capability, 0, 0x1f)
	octet := c.extension(0)
	field(c, "mode", &v.Mode, octet, 0x60)
	field(c, "rate", &v.Rate, octet, 0x1f)
	if octet = c.extension(octet); v.Rate == RateMultirate {
		field(c, "multiplier", &v.Multiplier, octet, 0x7f)
		octet = c.extension(octet)
	}
	c.rest("upperLayers", &v.UpperLayers, v.layer1(c, octet))
}

// layer1 is octet 5 with its extensions, if it is there. It returns the next octet.
func (v *UserServiceInformation) layer1(c *codec, octet int) int {
	const layerMask, layer1 = 0x60, 0x20
	if c.encoding {
		if v.Layer1 == Layer1Absent && len(v.Layer1Details) == 0 {
			return octet
		}
		field(c, "", &v.Layer1, octet, 0x1f)
		if !c.bad {
			c.data[octet] |= layer1
			c.data = append(c.data, v.Layer1Details...)
		}
		return c.extension(len(c.data) - 1)
	}
	if !c.has(octet) || c.data[octet]&layerMask != layer1 {
		return octet
	}
	field(c, "layer1", &v.Layer1, octet, 0x1f)
	c.bad = c.bad || v.Layer1 == Layer1Absent // the code is reserved
	end := c.extension(octet)
	c.octets("layer1Details", &v.Layer1Details, octet+1, end)
	return end
}

// UserServiceInformationPrime is Q.763 3.58: the bearer capability that the
// caller prefers, where [UserServiceInformation] is the one to fall back on.
type UserServiceInformationPrime UserServiceInformation

func (UserServiceInformationPrime) code() ParameterCode { return ParamUserServiceInformationPrime }
func (v UserServiceInformationPrime) encode() []byte    { return encode(v.layout) }

func (v *UserServiceInformationPrime) layout(c *codec) {
	(*UserServiceInformation)(v).layout(c)
}

// Teleservice is a high layer characteristics identification (Q.931 4.5.17).
type Teleservice uint8

// The teleservices that mobile networks meet.
const (
	TeleserviceTelephony      Teleservice = 1
	TeleserviceFaxGroup3      Teleservice = 4 // or group 2
	TeleserviceFaxGroup4      Teleservice = 33
	TeleserviceVideotelephony Teleservice = 96
)

// UserTeleserviceInformation is Q.763 3.59: the contents of Q.931's high layer
// compatibility. Encoding writes the only interpretation and presentation method
// that Q.931 defines.
type UserTeleserviceInformation struct {
	Coding      uint8 // the coding standard; 0 is ITU-T's
	Teleservice Teleservice
	Extended    uint8 // octet 4a; 0 if absent
}

func (UserTeleserviceInformation) code() ParameterCode { return ParamUserTeleserviceInformation }
func (v UserTeleserviceInformation) encode() []byte    { return encode(v.layout) }

func (v *UserTeleserviceInformation) layout(c *codec) {
	firstAndProfile := uint8(0x11)
	c.bits(&firstAndProfile, 0, 0x1f)
	field(c, "coding", &v.Coding, 0, 0x60)
	c.extension(0)
	field(c, "teleservice", &v.Teleservice, 1, 0x7f)
	last := 1
	if v.Extended != 0 || len(c.data) > 2 && c.data[1]&lastOctet == 0 {
		last = 2
		field(c, "extended", &v.Extended, last, 0x7f)
	}
	c.extension(last)
}

// ElementID is an information element identifier of Q.931 table 4-3. From 128
// on, it is a whole element with no contents.
type ElementID uint8

// The elements that say what a call is for.
const (
	ElementBearerCapability       ElementID = 0x04
	ElementLowLayerCompatibility  ElementID = 0x7c
	ElementHighLayerCompatibility ElementID = 0x7d
)

const singleOctetElement ElementID = 0x80

// Element is an information element of Q.931. [Encode] gives the Data of a typed one.
type Element struct {
	ID   ElementID
	Data []byte
}

// AccessTransport is Q.763 3.3: information elements that pass from one access
// to the other. MAP carries ISDN compatibility information in the same form, so
// [Decode] and [Encode] serve there too.
type AccessTransport []Element

func (AccessTransport) code() ParameterCode { return ParamAccessTransport }
func (v AccessTransport) encode() []byte    { return encode(v.layout) }

func (v *AccessTransport) layout(c *codec) {
	if c.encoding {
		for _, e := range *v {
			if c.data = append(c.data, byte(e.ID)); e.ID < singleOctetElement {
				c.data = append(append(c.data, byte(len(e.Data))), e.Data...)
			}
			c.bad = c.bad || len(e.Data) > 0xff || e.ID >= singleOctetElement && len(e.Data) > 0
		}
		return
	}
	c.punctuate("[")
	for octet := 0; octet < len(c.data) && !c.bad; {
		if octet > 0 {
			c.punctuate(",")
		}
		var e Element
		field(c, "id", &e.ID, octet, 0xff)
		if octet++; e.ID < singleOctetElement && c.reach(octet+1) {
			end := octet + 1 + int(c.data[octet])
			c.octets("hex", &e.Data, octet+1, end)
			octet = end
		}
		c.punctuate("}")
		*v = append(*v, e)
	}
	c.punctuate("]")
}

// Element returns the contents of the first element of codeset 0 with that
// identifier, or nil.
func (v AccessTransport) Element(id ElementID) []byte {
	// A shift (Q.931 4.5.3, 4.5.4) gives identifiers another meaning.
	const shiftMask, shift, nonLocking, codesetMask = 0xf0, 0x90, 0x08, 0x07
	var locked, codeset ElementID
	for _, e := range v {
		switch {
		case e.ID&shiftMask == shift:
			if codeset = e.ID & codesetMask; e.ID&nonLocking == 0 {
				locked = codeset
			}
		case e.ID == id && codeset == 0:
			return slices.Clip(e.Data)
		default:
			codeset = locked
		}
	}
	return nil
}

// LowLayer returns the first low layer compatibility, if it is well formed.
func (v AccessTransport) LowLayer() (UserServiceInformation, bool) {
	return Decode[UserServiceInformation](v.Element(ElementLowLayerCompatibility))
}

// HighLayer returns the first high layer compatibility, if it is well formed.
func (v AccessTransport) HighLayer() (UserTeleserviceInformation, bool) {
	return Decode[UserTeleserviceInformation](v.Element(ElementHighLayerCompatibility))
}

// UserToUserInformation is Q.763 3.61.
type UserToUserInformation struct {
	Protocol uint8 // the discriminator of Q.931 4.5.30: 0 is user-specific, 4 IA5 characters
	Data     []byte
}

func (UserToUserInformation) code() ParameterCode { return ParamUserToUserInformation }
func (v UserToUserInformation) encode() []byte    { return encode(v.layout) }

func (v *UserToUserInformation) layout(c *codec) {
	field(c, "protocol", &v.Protocol, 0, 0xff)
	c.rest("hex", &v.Data, 1)
}

package isup

// MessageCompatibility is the message compatibility information, Q.763 3.33:
// what an exchange that does not know the message is to do. With no flag set,
// it is to pass the message on.
type MessageCompatibility struct {
	EndNode        bool // a transit exchange obeys the other flags too
	ReleaseCall    bool
	Notify         bool
	DiscardMessage bool
	// DiscardIfStuck says to discard a message that cannot be passed on,
	// rather than release the call.
	DiscardIfStuck bool
}

func (MessageCompatibility) code() ParameterCode { return ParamMessageCompatibility }
func (v MessageCompatibility) encode() []byte    { return encode(v.layout) }

func (v *MessageCompatibility) layout(c *codec) {
	c.flag("endNode", &v.EndNode, 0, 0x01)
	c.flag("releaseCall", &v.ReleaseCall, 0, 0x02)
	c.flag("notify", &v.Notify, 0, 0x04)
	c.flag("discardMessage", &v.DiscardMessage, 0, 0x08)
	c.flag("discardIfStuck", &v.DiscardIfStuck, 0, 0x10)
	c.extension(0)
}

// Fallback is what to do with a parameter that cannot be passed on (Q.763 3.41).
type Fallback uint8

// The pass on not possible indicators.
const (
	FallbackReleaseCall Fallback = iota
	FallbackDiscardMessage
	FallbackDiscardParameter
)

// Instruction is what an exchange that does not know a parameter is to do.
// With no flag set, it is to pass the parameter on.
type Instruction struct {
	Parameter        ParameterCode
	EndNode          bool // a transit exchange obeys the other flags too
	ReleaseCall      bool
	Notify           bool
	DiscardMessage   bool
	DiscardParameter bool
	IfStuck          Fallback
}

// layoutAt returns the octet at which the next instruction starts.
func (v *Instruction) layoutAt(c *codec, octet int) int {
	field(c, "parameter", &v.Parameter, octet, 0xff)
	c.flag("endNode", &v.EndNode, octet+1, 0x01)
	c.flag("releaseCall", &v.ReleaseCall, octet+1, 0x02)
	c.flag("notify", &v.Notify, octet+1, 0x04)
	c.flag("discardMessage", &v.DiscardMessage, octet+1, 0x08)
	c.flag("discardParameter", &v.DiscardParameter, octet+1, 0x10)
	field(c, "ifStuck", &v.IfStuck, octet+1, 0x60)
	return c.extension(octet + 1)
}

// ParameterCompatibility is the parameter compatibility information, Q.763 3.41.
type ParameterCompatibility []Instruction

func (ParameterCompatibility) code() ParameterCode { return ParamParameterCompatibility }
func (v ParameterCompatibility) encode() []byte    { return encode(v.layout) }

func (v *ParameterCompatibility) layout(c *codec) {
	if c.encoding {
		c.bad = len(*v) == 0
		for i, in := range *v {
			in.layoutAt(c, 2*i)
		}
		return
	}
	c.reach(2)
	before := "["
	for octet := 0; octet < len(c.data) && !c.bad; before = "," {
		var in Instruction
		c.punctuate(before)
		octet = in.layoutAt(c, octet)
		c.punctuate("}")
		*v = append(*v, in)
	}
	c.punctuate("]")
}

package tcap

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"strconv"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/internal/base/enum"
)

// MessageType is the number of a message's tag.
type MessageType uint8

// The messages of Q.773.
const (
	Unidirectional MessageType = 1
	Begin          MessageType = 2
	End            MessageType = 4
	Continue       MessageType = 5
	Abort          MessageType = 7
)

var messageNames = enum.Names[MessageType]{
	Unidirectional: "unidirectional", Begin: "begin", End: "end", Continue: "continue", Abort: "abort",
}

func (t MessageType) String() string { return messageNames.Name(t) }

func (t MessageType) hasOTID() bool { return t == Begin || t == Continue }
func (t MessageType) hasDTID() bool { return t == End || t == Continue || t == Abort }
func (t MessageType) defined() bool { return t == Unidirectional || t == Begin || t.hasDTID() }

// TransactionID is one to four octets. It is comparable, and the zero value is
// an absent id. Its text form is hexadecimal.
type TransactionID struct {
	octets [4]byte
	size   uint8
}

// NewTransactionID returns the id of four octets that holds n.
func NewTransactionID(n uint32) TransactionID {
	id := TransactionID{size: 4}
	binary.BigEndian.PutUint32(id.octets[:], n)
	return id
}

func transactionID(b []byte) (id TransactionID) {
	id.size = uint8(copy(id.octets[:], b))
	return id
}

// IsZero reports whether the id is absent.
func (id TransactionID) IsZero() bool { return id.size == 0 }

func (id TransactionID) String() string { return hex.EncodeToString(id.octets[:id.size]) }

// MarshalText implements [encoding.TextMarshaler].
func (id TransactionID) MarshalText() ([]byte, error) { return []byte(id.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (id *TransactionID) UnmarshalText(text []byte) error {
	b, err := hex.DecodeString(string(text))
	if err != nil || len(b) > len(id.octets) {
		return fmt.Errorf("tcap: transaction id %q is not up to four octets in hexadecimal", text)
	}
	*id = transactionID(b)
	return nil
}

// AbortCause says why TCAP itself ended a dialogue.
type AbortCause uint8

// The P-Abort causes of Q.773, and above 127 those that only the user sees (Q.771).
const (
	UnrecognizedMessageType AbortCause = iota
	UnrecognizedTransactionID
	BadlyFormattedTransactionPortion
	IncorrectTransactionPortion
	ResourceLimitation

	AbnormalDialogue        AbortCause = 128
	NoCommonDialoguePortion AbortCause = 129

	maxWireCause = 127
)

var causeNames = enum.Names[AbortCause]{
	UnrecognizedMessageType:          "unrecognizedMessageType",
	UnrecognizedTransactionID:        "unrecognizedTransactionID",
	BadlyFormattedTransactionPortion: "badlyFormattedTransactionPortion",
	IncorrectTransactionPortion:      "incorrectTransactionPortion",
	ResourceLimitation:               "resourceLimitation",
	AbnormalDialogue:                 "abnormalDialogue",
	NoCommonDialoguePortion:          "noCommonDialoguePortion",
}

func (c AbortCause) String() string { return causeNames.Name(c) }

// Code names an operation or an error. It is local unless Global is set.
type Code struct {
	Local  int32
	Global asn1.OID
}

func (c Code) String() string {
	if len(c.Global) > 0 {
		return c.Global.String()
	}
	return strconv.Itoa(int(c.Local))
}

// Problem is what a Reject complains of. The high octet is the kind (general,
// invoke, result or error) and the low octet the number within it.
type Problem uint16

// General problems (X.880, where a component is a PDU).
const (
	UnrecognizedComponent Problem = generalProblem<<8 + iota
	MistypedComponent
	BadlyStructuredComponent
)

// Problems with an Invoke.
const (
	InvokeDuplicateID Problem = invokeProblem<<8 + iota
	InvokeUnrecognizedOperation
	InvokeMistypedParameter
	InvokeResourceLimitation
	InvokeInitiatingRelease
	InvokeUnrecognizedLinkedID
	InvokeLinkedResponseUnexpected
	InvokeUnexpectedLinkedOperation
)

// Problems with a ReturnResult.
const (
	ResultUnrecognizedInvokeID Problem = resultProblem<<8 + iota
	ResultUnexpected
	ResultMistypedParameter
)

// Problems with a ReturnError.
const (
	ErrorUnrecognizedInvokeID Problem = errorProblem<<8 + iota
	ErrorResponseUnexpected
	ErrorUnrecognized
	ErrorUnexpected
	ErrorMistypedParameter
)

// The kinds of problem are the numbers of their tags.
const (
	generalProblem = iota
	invokeProblem
	resultProblem
	errorProblem
)

var problemNames = [...][]string{
	generalProblem: {"unrecognizedComponent", "mistypedComponent", "badlyStructuredComponent"},
	invokeProblem: {
		"duplicateInvokeID", "unrecognizedOperation", "mistypedParameter", "resourceLimitation",
		"initiatingRelease", "unrecognizedLinkedID", "linkedResponseUnexpected", "unexpectedLinkedOperation",
	},
	resultProblem: {"unrecognizedInvokeID", "returnResultUnexpected", "mistypedParameter"},
	errorProblem:  {"unrecognizedInvokeID", "returnErrorUnexpected", "unrecognizedError", "unexpectedError", "mistypedParameter"},
}

func (p Problem) kind() int { return int(p >> 8) }

// Concerns returns the type of the component that was rejected: [Invoke],
// [ReturnResult] or [ReturnError], or zero for a general problem.
func (p Problem) Concerns() ComponentType { return ComponentType(p.kind()) }

// String returns the kind and the name, as in "invoke: unrecognizedOperation".
func (p Problem) String() string {
	if p.kind() > errorProblem {
		return "problem " + strconv.Itoa(int(p))
	}
	kind, number := "general", int(p&0xff)
	if p.kind() != generalProblem {
		kind = p.Concerns().String()
	}
	if names := problemNames[p.kind()]; number < len(names) {
		return kind + ": " + names[number]
	}
	return kind + ": " + strconv.Itoa(number)
}

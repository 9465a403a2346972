// Package cap is the CAMEL Application Part (3GPP TS 29.078): phases 2, 3 and 4
// for calls, and phases 3 and 4 for short messages, on either side.
//
// A CAP dialogue lasts as long as its call, and most of its operations have no
// result. So a method such as [Dialogue.Connect] only queues its operation, and
// [Dialogue.Send] or [Dialogue.Close] sends all that are queued in one message.
//
// What the peer does reaches a program in order, as an [Event]. In a dialogue
// that the peer began, the events go to the [Handlers] of the [Endpoint]. In one
// from [Endpoint.Open], the program takes them itself: it waits in
// [Dialogue.Receive], selects on [Dialogue.Ready], or has [Dialogue.OnReady] call
// it, which needs no goroutine in between.
//
// # Values
//
// The types are generated from phase 4's ASN.1, and follow the rules of package
// gsmmap, whose types they use where the standard imports them. Programs see that
// syntax only, and a dialogue's [Context] decides how it is encoded. A field with a
// DEFAULT is nil when absent, and has a method that ends in OrDefault.
//
// A number or a cause is the contents of the ISUP parameter, so isup.Encode makes
// one and isup.Decode reads one. In JSON, an international number is its digits.
package cap

//go:generate go run ../cmd/asn1gen $ASN1_DIR ..

// Package asn1 reads and writes the Basic Encoding Rules (X.690) without
// reflection and without allocation. It is the runtime of generated code, and is
// meant for hand-written codecs too.
//
// A [Decoder] accepts every form that BER allows: definite and indefinite
// lengths, high tag numbers and constructed strings. An [Encoder] writes the
// shortest definite lengths and primitive strings, as TS 29.002 17.1.1 asks.
// Both keep their first error, so that code checks once, at the end. The error
// is an [*Error] with the path of the field.
package asn1

// Package gsmmap is the Mobile Application Part (3GPP TS 29.002): every
// operation, error and application context, and the provider that carries them
// in TCAP dialogues.
//
// An [Endpoint] is one subsystem's MAP. It has a method for each operation, such
// as [Endpoint.SendRoutingInfo], and performs those given to [Endpoint.Handle].
// [Endpoint.Open] makes a [Dialogue] for several operations. Programs see
// today's syntax only: the endpoint agrees a version with the peer and converts.
//
// # Values
//
// The types are generated from the standard's ASN.1 and keep its names. An
// optional field is absent when it has its zero value: a NULL is a bool, and
// what has no spare zero is a pointer. A CHOICE is a struct with exactly one
// field set. Elements from a later release are kept in the field Unknown and sent on.
//
// In JSON, fields have their ASN.1 names, IMSIs and numbers are digits,
// enumerations are names, and other octet strings are hexadecimal.
package gsmmap

//go:generate go run ../cmd/asn1gen $ASN1_DIR ..

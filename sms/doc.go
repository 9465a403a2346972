// Package sms encodes and parses short messages (TS 23.040) and their text (TS 23.038), and the
// strings of USSD. A TPDU is what MAP carries in sm-RP-UI.
//
// A handset sends a [Submit]. A service centre sends a [Deliver] or a [StatusReport]. The two
// directions reuse the same type codes, so [Parse] must be told which way a TPDU went.
//
// [Split] turns a text into the [UserData] of one or more messages, and [Join] turns them back.
// A service centre needs neither: it copies the UserData of a Submit into a Deliver.
//
// SMS-COMMAND, compressed text and the national language tables are not interpreted. User data
// that uses the last two passes through unchanged, but gives [ErrNotText] when read as text.
package sms

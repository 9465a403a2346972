// Package capture reads SS7 messages from capture files, and writes M3UA
// traffic as files that Wireshark opens with no settings.
//
// A [Reader] undoes everything below the signalling link: the file format, the
// link layer, IP fragments, and SCTP's or TCP's bundling, fragments and
// retransmissions. A [Writer] is fed by the taps of package m3ua.
package capture

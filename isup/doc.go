// Package isup is the ISDN User Part of ITU-T Q.763 and Q.764: its messages,
// and an exchange that runs calls on trunks of circuits. It carries no speech.
//
// A [Message] keeps its parameters as octets, so it can be passed on whole.
// [Get] reads one as a typed value and [Message.Set] writes one. [New] and
// [NewIAM] fill in what an ordinary call needs.
//
// An [Exchange] works on an mtp3.Service. It gives each incoming [Call] to a
// [Handler], and [Exchange.Setup] starts an outgoing one. Call control reads
// [Call.Messages], whose last item is always a REL, and answers with
// [Call.Send] and [Call.Release]. It routes a call on with [Call.OnwardIAM] and
// [Call.Setup], and gives up its goroutine with [Call.Park]. Release complete,
// timers, reset, blocking, dual seizure and what is unknown or unexpected are the
// exchange's business.
package isup

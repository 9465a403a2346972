package gateway_test

import "testing"

// These are CAMEL_CF_MSC_ALERTING and CAMEL_CF_MSC_ANSWER (TS 23.018 7.2.1.8).
func TestCAMELFollowsAForwardedCall(t *testing.T) {
	camelCase{
		member: 5, columns: list("o-csi", ownSCF+"phase=4"), replies: list(arm("oTermSeized", "oAnswer") + "continue"),
		progress: "ACM ANM REL 16 at 1m0s", heard: list("initialDP", "oTermSeized", "oAnswer forwardedCall", "ended <nil>"),
	}.run(t)
}

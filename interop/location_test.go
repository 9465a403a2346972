//go:build interop

package interop_test

import "testing"

func TestTsharkFindsTheSite(t *testing.T) {
	t.Parallel()
	const answer = "m3ua.protocol_data_opc == 4"
	// The lab has the cell at 56.5 degrees north and 1.25 west, with 1000 m around it.
	sampleHas(t, "location-gs", answer, "gsm_a.gad.sign_of_latitude gsm_a.gad.deg_of_latitude gsm_a.gad.deg_of_longitude gsm_a.gad.uncertainty_code",
		"0 5266181 -58255 49")
}

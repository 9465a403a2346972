package gsmmap_test

import (
	"bytes"
	"sync"
	"testing"

	"github.com/mapgw/mapgw/internal/testkit/capturetest"
	gsmmap "github.com/mapgw/mapgw/map"
)

// The parts of fresh values lie side by side in shared blocks.
func TestFreshValuesCanBeKeptAndAppendedTo(t *testing.T) {
	var decoders sync.WaitGroup
	for range 4 {
		decoders.Go(func() {
			values := make([]gsmmap.InsertSubscriberDataArg, 40)
			for i := range values {
				if err := values[i].UnmarshalBER(capturetest.ISDArgument); err != nil {
					t.Error(err)
					return
				}
			}
			for i := 0; i < len(values); i += 2 {
				v := &values[i]
				v.TeleserviceList, v.ODBData.Unknown = append(v.TeleserviceList, nil), []byte{0}
				for _, service := range v.ProvisionedSS {
					if f := service.ForwardingInfo; f != nil {
						*f.ForwardingFeatureList[0].BasicService = gsmmap.ExtBasicServiceCode{}
						f.SSCode, f.ForwardingFeatureList = 0, append(f.ForwardingFeatureList, make([]gsmmap.ExtForwFeature, 4)...)
					}
				}
			}
			for i := 1; i < len(values); i += 2 {
				if b, err := values[i].AppendBER(nil); !bytes.Equal(b, capturetest.ISDArgument) {
					t.Errorf("value %d changed with its neighbours: %x, %v", i, b, err)
					return
				}
			}
		})
	}
	decoders.Wait()
}

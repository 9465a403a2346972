package workers_test

import (
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/mapgw/mapgw/internal/base/workers"
)

// The bubble fails the test if a worker outlives Close.
func TestAJobThatBlocksHoldsUpNoOther(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const jobs = 1000
		var pool workers.Pool
		var begun atomic.Int32
		for round := range int32(3) {
			if round == 2 {
				pool.Close()
			}
			release := make(chan struct{})
			for i := range jobs {
				pool.Start(func() {
					if begun.Add(1); i%2 == 0 {
						<-release
					}
				})
			}
			if synctest.Wait(); begun.Load() != (round+1)*jobs || round < 2 && pool.Busy() != jobs/2 {
				t.Errorf("in round %d, %d jobs have begun and %d are busy", round, begun.Load(), pool.Busy())
			}
			close(release)
			synctest.Wait()
		}
		pool.Wait()
	})
}

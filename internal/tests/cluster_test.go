package tests

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"testing"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/bench"
	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/stretchr/testify/require"
)

// channelRank is one end of a cluster within the test's process.
type channelRank struct {
	rank     int
	down, up []chan []byte // by rank: from rank 0 and to it
}

func (c *channelRank) Size() int { return len(c.down) }

func (c *channelRank) Send(rank int, message []byte) error {
	if c.rank == 0 {
		c.down[rank] <- message
	} else {
		c.up[c.rank] <- message
	}
	return nil
}

func (c *channelRank) Receive(ctx context.Context, rank int) ([]byte, error) {
	from := c.down[c.rank]
	if c.rank == 0 {
		from = c.up[rank]
	}
	select {
	case message := <-from:
		return message, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func startCluster(t testing.TB, size int) *channelRank {
	leader := &channelRank{}
	for range size {
		leader.down, leader.up = append(leader.down, make(chan []byte, 100)), append(leader.up, make(chan []byte, 100))
	}
	var servers sync.WaitGroup
	for rank := 1; rank < size; rank++ {
		servers.Go(func() {
			if err := decomp.Serve(t.Context(), &channelRank{rank, leader.down, leader.up}); !errors.Is(err, context.Canceled) {
				t.Error(err)
			}
		})
	}
	t.Cleanup(servers.Wait)
	return leader
}

func TestRanksDoNotChangeABit(t *testing.T) {
	clusters := []recourse.Cluster{startCluster(t, 2), startCluster(t, 3), startCluster(t, 7)}
	eachSeed(t, 6, func(t *testing.T, seed uint64) {
		model := randomModel(seed, 2, []int{5, 80, 3000}[seed%3])
		if model.Scenarios() > 1e4 {
			model = randomModel(seed, 2, 80)
		}
		one := solve(t, model, recourse.Options{Workers: 1})
		for _, cluster := range clusters {
			requireSameBits(t, one, solve(t, model, recourse.Options{Cluster: cluster}))
		}
	})
}

// brokenCluster loses its connection after some messages.
type brokenCluster struct {
	*channelRank
	left int
}

var errLost = errors.New("connection lost")

func (c *brokenCluster) Receive(ctx context.Context, rank int) ([]byte, error) {
	if c.left--; c.left < 0 {
		return nil, errLost
	}
	return c.channelRank.Receive(ctx, rank)
}

func TestLostRankIsAnErrorAndItsLateReplyHarmless(t *testing.T) {
	model, cluster := slowModel(t, 2), startCluster(t, 3)
	_, err := recourse.Solve(t.Context(), model, recourse.Options{Cluster: &brokenCluster{cluster, 3}})
	require.ErrorIs(t, err, errLost)
	requireSameBits(t, solve(t, model, recourse.Options{}), solve(t, model, recourse.Options{Cluster: cluster}))
}

func TestStudiesHaveTheSameBitsOnRanks(t *testing.T) {
	model := bench.Capacity(0, 100)
	alone := recourse.StudyOptions{Sample: 30, Replications: 2, Batches: 2}
	spread := alone
	spread.Cluster = startCluster(t, 3)
	one, err := recourse.Estimate(t.Context(), model, alone)
	require.NoError(t, err)
	three, err := recourse.Estimate(t.Context(), model, spread)
	require.NoError(t, err)
	require.Equal(t, one.Lower, three.Lower)
	require.Equal(t, one.Upper, three.Upper)
	require.Positive(t, min(one.Lower.HalfWidth, one.Upper.HalfWidth))
}

// meteredCluster counts the bytes that pass rank 0.
type meteredCluster struct {
	recourse.Cluster
	bytes int
}

func (c *meteredCluster) Send(rank int, message []byte) error {
	c.bytes += len(message)
	return c.Cluster.Send(rank, message)
}

func (c *meteredCluster) Receive(ctx context.Context, rank int) ([]byte, error) {
	message, err := c.Cluster.Receive(ctx, rank)
	c.bytes += len(message)
	return message, err
}

// BenchmarkTraffic reports the bytes of a first pass, which ships the scenarios, and of each later one.
func BenchmarkTraffic(b *testing.B) {
	tree, err := scenario.NewTree(bench.Capacity(0, 16384))
	require.NoError(b, err)
	state := slices.Repeat([]float64{20}, tree.Data(1).Incoming())
	for _, size := range []int{2, 8, 64} {
		b.Run(fmt.Sprint(size, " ranks"), func(b *testing.B) {
			cluster := &meteredCluster{Cluster: startCluster(b, size)}
			oracle, err := decomp.NewRecourse(tree, decomp.RecourseOptions{Workers: 1, Cluster: cluster})
			require.NoError(b, err)
			pass := func() {
				require.NoError(b, oracle.Evaluate(b.Context(), state, 0, func(int, *decomp.Answer) bool { return true }))
			}
			pass()
			first := cluster.bytes
			for b.Loop() {
				pass()
			}
			b.ReportMetric(float64(first), "B/first-pass")
			b.ReportMetric(float64(cluster.bytes-first)/float64(b.N), "B/pass")
		})
	}
}

package sddp

import "math"

// schedule holds the counts by which the work is divided among plain iterations, steered ones and sweeps.
type schedule struct {
	steeredIterations int
	// plainSolves and steeredSolves divide the solves on all outcomes.
	plainSolves, steeredSolves int
	// The last sweep took sweepSolves, and ended after sweepEnd solves in all.
	sweepSolves, sweepEnd int
	// coarseBounds holds the bound after each iteration with the present clusters.
	coarseBounds []float64
}

// updateSchedule takes in an iteration of so many solves.
func (t *trainer) updateSchedule(solves int, steered bool) {
	switch {
	case steered:
		t.steeredIterations++
		t.steeredSolves += solves
	case t.clusters == 0:
		t.plainSolves += solves
	default:
		t.refineClusters()
	}
}

const (
	// Unless their number is given, the paths of an iteration grow by pathStep every pathGrowth iterations, up to
	// maxPaths. An early cut gains most from the iteration before it; later, many paths cost no more solves than few, and
	// the workers wait less for each other.
	pathStep   = 2
	pathGrowth = 8
	maxPaths   = 16
)

func (t *trainer) pathCount() int {
	if t.paths > 0 {
		return t.paths
	}
	return min(pathStep*(1+t.Iterations/pathGrowth), maxPaths)
}

const (
	// The inner bound waits for plainStart iterations. Steered iterations then get steeredShare times the solves of the
	// others, and between two sweeps all iterations get sweepPause times the solves of the first.
	plainStart   = 3
	steeredShare = 0.5
	sweepPause   = 1.3
	// While the gap exceeds wideGap the policy matters more than its proof, whose share is divided by wideGapDivisor.
	wideGap        = 0.1
	wideGapDivisor = 3
)

func (t *trainer) gapIsWide() bool { return t.RelativeGap() > wideGap }

// canSweep reports whether an inner bound is wanted, and there is a bound to set it against.
func (t *trainer) canSweep() bool { return t.withInner && !math.IsInf(t.Bound, -1) }

// sweepDue reports whether the iterations have had their share of the work since the last sweep, or are about to stall.
func (t *trainer) sweepDue() bool {
	pause := sweepPause
	if t.gapIsWide() {
		pause *= wideGapDivisor
	}
	return t.clusters == 0 && t.Iterations >= plainStart && (float64(t.Solves-t.sweepEnd) > pause*float64(t.sweepSolves) || t.idle%maxIdle == maxIdle-1)
}

// steers reports whether the next iteration works on the inner bound too.
func (t *trainer) steers() bool {
	if t.sweepEnd == 0 {
		return false
	}
	share := steeredShare
	if t.gapIsWide() {
		share /= wideGapDivisor
	}
	return float64(t.steeredSolves) <= share*float64(t.plainSolves) || t.idle%2 == 1
}

// Training starts on the means of a few clusters of each node's outcomes. Their cuts hold, and cost a fraction.
const (
	firstClusters = 4
	clusterGrowth = 4
	// The clusters are refined once the bound has risen by less than coarseRise over the latter half of their
	// iterations, which are at least leastCoarse.
	coarseRise  = 0.05
	leastCoarse = 8
)

// refineClusters moves on to more clusters when the present ones raise the bound no more.
func (t *trainer) refineClusters() {
	t.coarseBounds = append(t.coarseBounds, t.Bound)
	count := len(t.coarseBounds)
	switch {
	case t.infeasibleCluster || t.foundRay || t.largestRadius > 0:
		t.useAllOutcomes()
	case !t.changed || (count >= leastCoarse && !(t.Bound-t.coarseBounds[count/2] > coarseRise*math.Abs(t.Bound))):
		t.setClusters(t.clusters * clusterGrowth)
	}
}

func (t *trainer) useAllOutcomes() {
	if t.clusters > 0 {
		t.setClusters(0)
	}
}

// setClusters sets their number, or 0 if no node has enough outcomes for so many.
func (t *trainer) setClusters(count int) {
	t.clusters, t.coarseBounds = 0, nil
	for i := range t.laws {
		if count <= maxClusters && t.laws[i].canCluster(count) {
			t.clusters = count
		}
	}
	for _, f := range t.families {
		f.items = nil
	}
}

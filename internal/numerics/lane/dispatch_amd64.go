//go:build !purego

package lane

import (
	"math/bits"

	"golang.org/x/sys/cpu"
)

// available lists the kernels that the processor can run, the fastest last.
func available(lanes int) []*Kernels {
	all := []*Kernels{plain(lanes).kernels()}
	x, size := &cpu.X86, bits.TrailingZeros(uint(lanes))
	if x.HasAVX2 && x.HasFMA {
		all = append(all, &Kernels{lanes, sparseAVX2[size], denseAVX2[size], streamsAVX2[size]})
		if x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL {
			all = append(all, &Kernels{lanes, sparseAVX512[size], denseAVX512[size], streamsAVX512[size]})
		}
	}
	return all
}

// The kernels for 1, 2, 4 and 8 lanes.
var (
	denseAVX2   = [...]dense{{update1AVX2, pivot1AVX2}, {update2AVX2, pivot2AVX2}, {update4AVX2, pivot4AVX2}, {update8AVX2, pivot8AVX2}}
	denseAVX512 = [...]dense{{update1AVX512, pivot1AVX512}, {update2AVX512, pivot2AVX512}, {update4AVX512, pivot4AVX512}, {update8AVX512, pivot8AVX512}}
	sparseAVX2  = [...]sparse{{
		assembleOne, gatherOne, scatterOne, extendOne, eliminateOne, eliminateLeavesOne,
		forwardLeavesOne, backwardLeavesOne, forwardOne, backwardOne, addMulOne, addProductOne, plain(1).fold,
	}, {
		assembleTwo, gatherTwo, scatterTwo, extendTwo, eliminateTwo, eliminateLeavesTwo,
		forwardLeavesTwo, backwardLeavesTwo, forwardTwo, backwardTwo, addMulTwo, addProductTwo, foldTwo,
	}, {
		assembleFour, gatherFour, scatterFour, extendFour, eliminateFour, eliminateLeavesFour,
		forwardLeavesFour, backwardLeavesFour, forwardFour, backwardFour, addMulFour, addProductFour, foldFour,
	}, {
		assembleAVX2, gatherAVX2, scatterAVX2, extendAVX2, eliminateAVX2, eliminateLeavesAVX2,
		forwardLeavesAVX2, backwardLeavesAVX2, forwardAVX2, backwardAVX2, addMulAVX2, addProductAVX2, foldAny,
	}}
	sparseAVX512 = [...]sparse{sparseAVX2[0], sparseAVX2[1], sparseAVX2[2], {
		assembleAVX512, gatherAVX512, scatterAVX512, extendAVX512, eliminateAVX512, eliminateLeavesAVX512,
		forwardLeavesAVX512, backwardLeavesAVX512, forwardAVX512, backwardAVX512, addMulAVX512, addProductAVX512, foldAny,
	}}
	streamsAVX2 = [...]streams{{
		dot1AVX2, largest1AVX2, separable1AVX2, proximal1AVX2, addBarrier1AVX2, addTarget1AVX2, diagonalResidual1AVX2,
		relative1AVX2, barrierResidual1AVX2, predict1AVX2, measure1AVX2, recentre1AVX2, advance1AVX2, reply1AVX2,
	}, {
		dot2AVX2, largest2AVX2, separable2AVX2, proximal2AVX2, addBarrier2AVX2, addTarget2AVX2, diagonalResidual2AVX2,
		relative2AVX2, barrierResidual2AVX2, predict2AVX2, measure2AVX2, recentre2AVX2, advance2AVX2, reply2AVX2,
	}, {
		dot4AVX2, largest4AVX2, separable4AVX2, proximal4AVX2, addBarrier4AVX2, addTarget4AVX2, diagonalResidual4AVX2,
		relative4AVX2, barrierResidual4AVX2, predict4AVX2, measure4AVX2, recentre4AVX2, advance4AVX2, reply4AVX2,
	}, {
		dot8AVX2, largest8AVX2, separable8AVX2, proximal8AVX2, addBarrier8AVX2, addTarget8AVX2, diagonalResidual8AVX2,
		relative8AVX2, barrierResidual8AVX2, predict8AVX2, measure8AVX2, recentre8AVX2, advance8AVX2, reply8AVX2,
	}}
	streamsAVX512 = [...]streams{{
		dot1AVX512, largest1AVX512, separable1AVX512, proximal1AVX512, addBarrier1AVX512, addTarget1AVX512, diagonalResidual1AVX512,
		relative1AVX512, barrierResidual1AVX512, predict1AVX512, measure1AVX512, recentre1AVX512, advance1AVX512, reply1AVX512,
	}, {
		dot2AVX512, largest2AVX512, separable2AVX512, proximal2AVX512, addBarrier2AVX512, addTarget2AVX512, diagonalResidual2AVX512,
		relative2AVX512, barrierResidual2AVX512, predict2AVX512, measure2AVX512, recentre2AVX512, advance2AVX512, reply2AVX512,
	}, {
		dot4AVX512, largest4AVX512, separable4AVX512, proximal4AVX512, addBarrier4AVX512, addTarget4AVX512, diagonalResidual4AVX512,
		relative4AVX512, barrierResidual4AVX512, predict4AVX512, measure4AVX512, recentre4AVX512, advance4AVX512, reply4AVX512,
	}, {
		dot8AVX512, largest8AVX512, separable8AVX512, proximal8AVX512, addBarrier8AVX512, addTarget8AVX512, diagonalResidual8AVX512,
		relative8AVX512, barrierResidual8AVX512, predict8AVX512, measure8AVX512, recentre8AVX512, advance8AVX512, reply8AVX512,
	}}
)

// foldAny leaves to Go what does not fill the kernel's groups of four.
func foldAny(sums, x []float64, weight Values) {
	whole := len(sums) &^ 3
	foldAVX2(sums[:whole], x, weight)
	plain(Width).fold(sums[whole:], x[whole*Width:], weight)
}

func foldTwo(sums, x []float64, weight Values) {
	for k := range sums {
		v := (*[2]float64)(x[2*k:])
		sums[k] = weight[0]*v[0] + weight[1]*v[1]
	}
}

func foldFour(sums, x []float64, weight Values) {
	for k := range sums {
		v := (*[4]float64)(x[4*k:])
		sums[k] = (weight[0]*v[0] + weight[1]*v[1]) + (weight[2]*v[2] + weight[3]*v[3])
	}
}

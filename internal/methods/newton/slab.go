package newton

import "github.com/recourse-solver/recourse/internal/system/pages"

// allocate gives the batches their slabs. They come from several blocks, since a block that starts in used
// memory is cleared as a whole, on one core and before it can have huge pages.
func (f *batchTree) allocate() {
	const blockSize = 1 << 20
	for _, phase := range f.phases {
		for batches := batchesOf(phase); len(batches) > 0; {
			count, total := 0, 0
			for ; count < len(batches) && total < blockSize; count++ {
				total += batches[count].floats()
			}
			shareBlock(pages.Floats(total), batches[:count])
			batches = batches[count:]
		}
		shareSums(phase)
	}
}

// slab is the memory of a run of batches of one level. Their vectors of each kind lie side by side, so that a
// sweep reads long streams however small the nodes are.
type slab struct {
	rest          []float64
	rank, batches int
}

func shareBlock(block []float64, batches []*batch) {
	for len(batches) > 0 {
		count := 1
		for count < len(batches) && batches[count].level == batches[0].level {
			count++
		}
		for rank, b := range batches[:count] {
			b.slab = slab{block, rank, count}
		}
		block, batches = block[count*batches[0].floats():], batches[count:]
	}
}

// take returns one batch's next vector, which has that much room.
func (s *slab) take(room int) (vector []float64) {
	vector, s.rest = s.rest[s.rank*room:][:room], s.rest[s.batches*room:]
	return vector
}

// sized returns a workspace of n numbers, whatever they are.
func sized(buffer *[]float64, n int) []float64 {
	if len(*buffer) < n {
		*buffer = pages.Floats(n)
	}
	return (*buffer)[:n]
}

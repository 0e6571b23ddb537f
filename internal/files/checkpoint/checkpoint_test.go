package checkpoint

import (
	"crypto/sha256"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

func TestFrameIsThatOfTheManual(t *testing.T) {
	fingerprint := sha256.Sum256([]byte("model"))
	frame := func(version byte) []byte {
		data := []byte("recourse checkpoint\n" + string(version) + string(fingerprint[:]) + "payload")
		sum := sha256.Sum256(data)
		return append(data, sum[:]...)
	}
	require.Equal(t, frame(1), Solve.Seal(fingerprint, []byte("payload")))
	payload, err := Solve.Open(fingerprint, frame(1))
	require.NoError(t, err)
	require.Equal(t, "payload", string(payload))
	_, err = Solve.Open(fingerprint, frame(2))
	require.ErrorContains(t, err, "format version 2")
}

func TestFingerprintTakesANodeThatIsNeverReached(t *testing.T) {
	graph := &scenario.PolicyGraph{First: []scenario.Arc{{To: 0, Probability: 1}}, Nodes: []scenario.PolicyNode{{Data: &stage.Data{}}, {}}}
	m := &scenario.Model{Graph: graph}
	_, err := scenario.NewGraph(t.Context(), m)
	require.NoError(t, err)
	before, err := Fingerprint(t.Context(), m)
	require.NoError(t, err)
	graph.Nodes[0].Data.Constant = 1
	after, err := Fingerprint(t.Context(), m)
	require.NoError(t, err)
	require.NotEqual(t, before, after)
}

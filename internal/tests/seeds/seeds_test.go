package seeds

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestTheVariableMultipliesTheCount(t *testing.T) {
	t.Setenv(variable, "")
	assert.Equal(t, 3, Count(3))
	assert.False(t, Long())

	t.Setenv(variable, "10")
	assert.Equal(t, 30, Count(3))
	assert.True(t, Long())

	for _, bad := range []string{"0", "-1", "ten"} {
		t.Setenv(variable, bad)
		assert.Panics(t, func() { Count(3) }, bad)
	}
}

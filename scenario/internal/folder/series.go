package folder

import "slices"

// series is one number through all members. Those that are not listed have the base, as the first has.
type series struct {
	key
	base    float64
	members []int32 // ascending
	values  []float64
}

func (s *series) add(member int32, value float64) {
	s.members, s.values = append(s.members, member), append(s.values, value)
}

func (s *series) at(member int32) float64 {
	if k, found := slices.BinarySearch(s.members, member); found {
		return s.values[k]
	}
	return s.base
}

// some reports whether some member's value passes a test.
func (s *series) some(test func(float64) bool) bool {
	return test(s.base) || slices.ContainsFunc(s.values, test)
}

func (s *series) equals(other *series) bool {
	return same(s.base, other.base) && slices.Equal(s.members, other.members) && slices.EqualFunc(s.values, other.values, same)
}

// revealed returns the first stage in which no node has two values. Since a node's members are
// consecutive, only neighbours need comparing.
func (s *series) revealed(t *tree) (stage int) {
	for k, member := range s.members {
		if k == 0 || s.members[k-1] != member-1 || !same(s.values[k-1], s.values[k]) {
			stage = max(stage, t.firstApart[member])
		}
		if next := member + 1; int(next) < len(t.firstApart) && (k+1 == len(s.members) || s.members[k+1] != next) {
			stage = max(stage, t.firstApart[next])
		}
	}
	return stage
}

// fill gives a member that lacks a bound that of another in its node, which holds for the whole node
// anyway. Where none has it, it stays absent.
func (s *series) fill(nodes []span) {
	filled := series{key: s.key}
	for _, within := range nodes {
		shared := absent
		for member := within.first; member < within.end && isAbsent(shared); member++ {
			shared = s.at(member)
		}
		for member := within.first; member < within.end; member++ {
			value := s.at(member)
			if isAbsent(value) {
				value = shared
			}
			if member == 0 {
				filled.base = value
			} else if !same(value, filled.base) {
				filled.add(member, value)
			}
		}
	}
	*s = filled
}

// orZero makes a column that a file lacks zero, and a row that it lacks 0 = 0.
func orZero(value float64) float64 {
	if isAbsent(value) {
		return 0
	}
	return value
}

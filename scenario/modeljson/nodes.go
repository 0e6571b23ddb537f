package modeljson

import (
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

// arrangeNodes sorts the listed nodes by depth, and checks that they make a tree.
func (c *compiler) arrangeNodes(stages int) error {
	depth, children := make([]int, len(c.nodes)), make([][]item, len(c.nodes))
	c.position = make([]int, len(c.nodes))
	for i, r := range c.nodes {
		it := item{r, -1, i}
		switch {
		case i == 0 && r.parent >= 0:
			return it.fault(r.line, "parent", "must be null, since the root comes first")
		case i == 0 && r.probability != 1:
			return it.fault(r.line, "probability", "must be 1 at the root")
		case i > 0 && r.parent < 0:
			return it.fault(r.line, "parent", "is missing, but the tree has a root already")
		case r.parent >= i:
			return it.fault(r.line, "parent", "is %d, but parents must come before their children", r.parent)
		case i > 0:
			depth[i], children[r.parent] = depth[r.parent]+1, append(children[r.parent], it)
		}
		if depth[i] == stages {
			return it.fault(r.line, "", "lies at depth %d, beyond the last of the %d stages", depth[i], stages)
		}
		if depth[i] == len(c.levels) {
			c.levels = append(c.levels, nil)
		}
		c.position[i], c.levels[depth[i]] = len(c.levels[depth[i]]), append(c.levels[depth[i]], it)
	}
	possible := make([]bool, len(c.nodes))
	for i, r := range c.nodes {
		it := item{r, -1, i}
		if possible[i] = i == 0 || (r.probability > 0 && possible[r.parent]); !possible[i] || depth[i] == len(c.levels)-1 {
			continue
		}
		if len(children[i]) == 0 {
			return it.fault(r.line, "", "has no children, but other nodes at depth %d do; every path must have the same length", depth[i])
		}
		err := c.normalize(children[i], func(format string, args ...any) error {
			return it.fault(r.line, "", "among its children "+format, args...)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// listNodes returns the listed nodes at a depth. Beyond the deepest, each node has one child.
func (c *compiler) listNodes(depth int, data *stage.Data) ([]scenario.Node, error) {
	if depth >= len(c.levels) {
		return nil, nil
	}
	nodes := make([]scenario.Node, len(c.levels[depth]))
	for k, it := range c.levels[depth] {
		var err error
		if nodes[k].Outcome, err = c.outcome(it, data); err != nil {
			return nil, err
		}
		if depth > 0 {
			nodes[k].Parent = c.position[it.parent]
		}
	}
	return nodes, nil
}

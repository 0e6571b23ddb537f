package solution

import (
	"bufio"
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"github.com/recourse-solver/recourse"
)

// Start returns the warm start of a file from which the decision was read. A file that Write has
// written gives the other nodes too.
func Start(path string, decision []recourse.Value) func(context.Context, func(*recourse.Node) error) error {
	return func(_ context.Context, visit func(*recourse.Node) error) error {
		if err := visit(&recourse.Node{Decisions: decision}); err != nil {
			return err
		}
		if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
			return err // a pipe has given all that it had
		}
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		defer func() { _ = file.Close() }() // nothing was written
		r := bufio.NewReader(file)
		opening, _ := r.Peek(len(csvHeader)) // a shorter file is no solution file
		switch {
		case string(opening) == csvHeader:
			err = walkCSV(r, visit)
		case strings.HasPrefix(string(opening), `{"format":"`+jsonFormat+`"`):
			err = walkJSON(r, visit)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		return nil
	}
}

// walkCSV visits each number of a solution as a node of its own.
func walkCSV(r io.Reader, visit func(*recourse.Node) error) error {
	records := csv.NewReader(r)
	records.ReuseRecord = true
	for {
		cells, err := records.Read()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		kind, name := cells[5], strings.TrimPrefix(cells[6], "'")
		if (kind != "decision" && kind != "dual") || cells[7] == "" {
			continue
		}
		stage, badStage := strconv.Atoi(cells[0])
		index, badIndex := strconv.Atoi(cells[1])
		value, badValue := strconv.ParseFloat(cells[7], 64)
		node := recourse.Node{Stage: stage, Index: index, Decisions: []recourse.Value{{Name: name, Value: value}}}
		if kind == "dual" {
			node.Decisions, node.Duals = nil, node.Decisions
		}
		if err = errors.Join(badStage, badIndex, badValue); err == nil {
			err = visit(&node)
		}
		if err != nil {
			line, _ := records.FieldPos(0)
			return fmt.Errorf("line %d: %w", line, err)
		}
	}
}

func walkJSON(r io.Reader, visit func(*recourse.Node) error) error {
	decoder := json.NewDecoder(r)
	_, err := enter(decoder, '{', "nodes")
	if err == nil {
		_, err = enter(decoder, '[')
	}
	listed := func(byName map[string]float64) (values []recourse.Value) {
		for name, value := range byName {
			values = append(values, recourse.Value{Name: name, Value: value})
		}
		return values
	}
	for err == nil && decoder.More() {
		var stored struct {
			Stage, Node      int
			Decisions, Duals map[string]float64
		}
		if err = decoder.Decode(&stored); err == nil {
			err = visit(&recourse.Node{Stage: stored.Stage, Index: stored.Node, Decisions: listed(stored.Decisions), Duals: listed(stored.Duals)})
		}
	}
	return err
}

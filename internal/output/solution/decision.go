package solution

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/files/table"
	"github.com/recourse-solver/recourse/internal/output/phrase"
)

// ReadDecision reads a value for each of the first stage's columns: from a solution file, from what --json
// printed, from a JSON object of names and values, or from a table. The decimal mark is 0 unless the user
// has given it.
func ReadDecision(source *table.Source, columns []string, mark byte) (decision []recourse.Value, warnings []string, err error) {
	reader := newDecisionReader(columns)
	if data := source.Text; bytes.HasPrefix(bytes.TrimSpace(data), []byte("{")) {
		decoder := json.NewDecoder(bytes.NewReader(data))
		if err = reader.readJSON(decoder, data); errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			err = errors.New("the file is cut short")
		}
		if err != nil {
			err = &table.Error{Line: 1 + bytes.Count(data[:decoder.InputOffset()], []byte("\n")), Cause: err}
		}
	} else {
		err = reader.readTable(source, mark)
	}
	if err != nil {
		return nil, nil, err
	}
	decision, err = reader.decision()
	return decision, reader.warnings, err
}

// decisionReader gathers a value for each column of the first stage. Letter case counts only between
// names that differ in nothing else.
type decisionReader struct {
	columns       []string
	exact, folded map[string]int // −1 for several
	values        []float64
	given         []bool
	warnings      []string
}

func newDecisionReader(columns []string) *decisionReader {
	n := &decisionReader{
		columns: columns, exact: map[string]int{}, folded: map[string]int{},
		values: make([]float64, len(columns)), given: make([]bool, len(columns)),
	}
	for j, name := range columns {
		key := strings.ToLower(strings.TrimSpace(name))
		if _, taken := n.folded[key]; taken {
			n.folded[key] = -1
		} else {
			n.folded[key] = j
		}
		n.exact[name] = j
	}
	return n
}

// find returns a column, or −1. It undoes the apostrophe that guards a cell against being run as a formula.
func (n *decisionReader) find(name string) int {
	for _, spelling := range []string{name, strings.TrimPrefix(name, "'")} {
		if j, found := n.exact[spelling]; found {
			return j
		}
		if j, found := n.folded[strings.ToLower(spelling)]; found {
			return j
		}
	}
	return -1
}

func (n *decisionReader) set(name string, value float64) error {
	switch j := n.find(name); {
	case j < 0:
		return fmt.Errorf("%.60q is not a column of the first stage", name)
	case n.given[j]:
		return fmt.Errorf("%.60q is given twice", name)
	case value-value != 0:
		return fmt.Errorf("%.60q cannot be %v", name, value)
	default:
		n.values[j], n.given[j] = value, true
		return nil
	}
}

func (n *decisionReader) decision() ([]recourse.Value, error) {
	var decision []recourse.Value
	var missing []string
	for j, name := range n.columns {
		if decision = append(decision, recourse.Value{Name: name, Value: n.values[j]}); !n.given[j] {
			missing = append(missing, name)
		}
	}
	if len(missing) > 0 {
		return nil, fmt.Errorf("no value is given for %s; every column of the first stage needs one, even if it is 0", phrase.SomeOf(missing))
	}
	return decision, nil
}

// readJSON reads no further than the decision, so that the other nodes of a solution cost nothing.
func (n *decisionReader) readJSON(decoder *json.Decoder, data []byte) error {
	found, err := enter(decoder, '{', "first_stage", "nodes")
	if found == "nodes" {
		if _, err = enter(decoder, '['); err == nil {
			found, err = enter(decoder, '{', "decisions")
		}
	}
	if err != nil {
		return err
	}
	if found == "" {
		*decoder = *json.NewDecoder(bytes.NewReader(data))
	}
	if _, err := enter(decoder, '{'); err != nil {
		return err
	}
	for decoder.More() {
		key, err := decoder.Token()
		if err != nil {
			return err
		}
		token, err := decoder.Token()
		if err != nil {
			return err
		}
		value, isNumber := token.(float64)
		if !isNumber {
			return fmt.Errorf("the value of %.60q is not a number", key)
		}
		if err := n.set(fmt.Sprint(key), value); err != nil {
			return err
		}
	}
	_, err = decoder.Token()
	return err
}

// enter opens an object or a list. With keys, it seeks them.
func enter(decoder *json.Decoder, opening json.Delim, keys ...string) (string, error) {
	token, err := decoder.Token()
	if err != nil {
		return "", err
	}
	if token != opening {
		return "", fmt.Errorf("expected %v, found %.40v", opening, token)
	}
	return seek(decoder, keys...)
}

// seek moves on in an object to the value of the first of the keys that it meets, and returns that key.
func seek(decoder *json.Decoder, keys ...string) (_ string, err error) {
	for err == nil && len(keys) > 0 && decoder.More() {
		var token json.Token
		if token, err = decoder.Token(); err == nil && slices.Contains(keys, fmt.Sprint(token)) {
			return fmt.Sprint(token), nil
		} else if err == nil {
			err = decoder.Decode(&json.RawMessage{})
		}
	}
	return "", err
}

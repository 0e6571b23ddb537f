package table

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func hasValue(cells []string) int { return 1 + slices.Index(cells, "value") }

// values reads the column "value".
func values(text string) (numbers []float64, err error) {
	t, err := findInText(text, hasValue)
	if err != nil {
		return nil, err
	}
	column := slices.Index(t.Header.Cells, "value")
	mark, err := t.shownMark([]int{column})
	if err != nil {
		return nil, err
	}
	for row, err := range t.Rows() {
		if err != nil {
			return nil, err
		}
		value, err := row.Number(column, "value", mark)
		if err != nil {
			return nil, err
		}
		numbers = append(numbers, value)
	}
	return numbers, nil
}

func TestSpellingsGiveTheSameNumbers(t *testing.T) {
	for _, text := range []string{
		"name,value\na,1234.5\nb,-0.25",
		"name;value\r\na;1234,5\r\nb;-0,25\r\n",
		"name\tvalue\na\t1.234,50 €\nb\t(0,25)\n",
		"Plan for 5\" pipes, all sizes\n\n;;\nname;value;\n\n\"a;\n\"\"b\"\"\";1 234,5;\n;;\nb;−25 %\n",
		"sep=,\n\"name\", \"value\"\n# a remark, \"\na, \"$1,234.50\"\nb,-2.5E-01",
		"name,value\na,\"1234,5\"\nb,\"-0,25\"",
		"value\n1234,5\n-,25",
		"|name|value|\n|a|1'234.5|\n|b|-$.25|",
	} {
		numbers, err := values(text)
		if assert.NoError(t, err, text) {
			assert.Equal(t, []float64{1234.5, -0.25}, numbers, text)
		}
	}
}

func TestOtherCellsSettleADoubtfulOne(t *testing.T) {
	for text, want := range map[string]float64{
		"n;value\na;1.234\nb;0.5": 1.234, "n;value\na;1.234\nb;0,5": 1234, "n;value\na;1,234\nb;1,234,567": 1234,
		"n,value\na,1.234": 1.234, "n,value\na,1.234\nb,\"2,5\"": 1234, "n;value\na;0,234": 0.234, "n;value\na;-inf": math.Inf(-1),
	} {
		numbers, err := values(text)
		if assert.NoError(t, err, text) {
			assert.Equal(t, want, numbers[0], text)
		}
	}
}

func TestFaultsNameLineAndCause(t *testing.T) {
	for text, want := range map[string]string{
		"n;value\na;7\nb;1.234":                 `line 3: "1.234" may be 1.234 or 1234`,
		"n,value\na,\"1,234\"":                  `line 2: "1,234" may be 1234 or 1.234`,
		"n;value\na;1.5\nb;1,5":                 `line 3: the decimal mark is a point for "1.5" in line 2 but a comma`,
		"n,value\n\"a\nb\",1\n\"c,2\nd,3":       "line 4: a quote is opened and never closed",
		"n,value\na,":                           `line 2: the cell under "value" is empty`,
		"a,1,2\nn,value\nb,1":                   "line 1: this row of numbers stands above the header",
		"value\n" + strings.Repeat(";", 1<<20):  "line 2: the row has more than the limit",
		strings.Repeat("title\n", 60) + "value": "no header",
	} {
		_, err := values(text)
		assert.ErrorContains(t, err, want)
	}
	for _, cell := range []string{"NaN", "0x10", "1_000", "1 23", "1.2.3", "1e", "e5", "--1", "12 kg", "1e999", "#N/A", "1/2", "01.02.2024", "-", "."} {
		assert.False(t, IsNumber(cell), cell)
	}
}

func FuzzTable(f *testing.F) {
	f.Add("title\nname;value\n\"a\"\"\";1.234,5 %\nb;(3e-2)\n")
	f.Fuzz(func(t *testing.T, text string) {
		numbers, _ := values(text)
		require.False(t, slices.ContainsFunc(numbers, math.IsNaN))
	})
}

package lpformat

import (
	"context"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	textfile "github.com/recourse-solver/recourse/internal/files/text"
)

// restate reads a text and spells out all its numbers. Q is that of ½ x·Qx, and bounds of [0, ∞) are left out.
func restate(text string) (model string, warnings []string, err error) {
	f, err := Parse(context.Background(), []byte(text), Options{Name: "m.lp", Relax: true, Warn: func(_ int, remark string) { warnings = append(warnings, remark) }})
	if err != nil {
		return "", nil, err
	}
	var b strings.Builder
	b.WriteString(map[bool]string{false: "min", true: "max"}[f.Maximize])
	for _, c := range f.Columns {
		fmt.Fprintf(&b, " %v·%s", c.Cost, c.Name)
		if c.Lower != 0 || c.Upper != math.Inf(1) {
			fmt.Fprintf(&b, "∈[%v,%v]", c.Lower, c.Upper)
		}
	}
	if f.Constant != 0 {
		fmt.Fprintf(&b, " %+g", f.Constant)
	}
	for _, e := range f.Quadratic {
		fmt.Fprintf(&b, " Q%d%d=%v", e.Row, e.Col, e.Value)
	}
	for i, row := range f.Rows {
		fmt.Fprintf(&b, "; %s:", row.Name)
		for _, e := range f.Entries {
			if e.Row == i {
				fmt.Fprintf(&b, " %v·%s", e.Value, f.Columns[e.Col].Name)
			}
		}
		lower, upper := row.Limits()
		fmt.Fprintf(&b, " ∈[%v,%v]", lower, upper)
	}
	return b.String(), warnings, nil
}

const gurobi = "\\ Model m\n\\ LP format - for model browsing. Use MPS format to capture full model detail.\n"

var dialects = map[string]struct{ text, want, warning string }{
	"Pyomo": {
		"\\* Source Pyomo model name=m *\\\n\nmin \no:\n+2 x(a_1)\n+ [\n+4 x(a_1) ^ 2\n-2 x(a_1) * y\n+6 y ^ 2\n] / 2\n\ns.t.\n\nc_l_r_:\n+1 x(a_1)\n-1e-05 y\n>= -3\n\nbounds\n   0 <= x(a_1) <= +inf\n   -inf <= y <= 4\nend\n",
		"min 2·x(a_1) 0·y∈[-Inf,4] Q00=4 Q01=-1 Q10=-1 Q11=6; c_l_r_: 1·x(a_1) -1e-05·y ∈[-3,+Inf]", "",
	},
	"PuLP, with columns named like headings": {
		"\\* m *\\\nMaximize\nOBJ: - gen + 2 bin\n + end\nSubject To\nst: gen + bin <= 4\nBounds\n gen <= 3\n end free\n -1 <= bin\nGenerals\ngen\nBinaries\nbin\nEnd\n",
		"max -1·gen∈[0,3] 2·bin∈[0,1] 1·end∈[-Inf,+Inf]; st: 1·gen 1·bin ∈[-Inf,4]", "integrality is dropped from 2",
	},
	"JuMP": {
		"maximize\nobj: -1 + 2 x_1,2_ + [ -2 y ^ 2 ]/2\nsubject to\na: 0.5 <= 1.5 + 2 y <= 4\nb: -1 + 1 y = 2\nc: 0 >= -1\nBounds\n-infinity <= x_1,2_ <= 3\ny free\nBinary\ny\nEnd\n",
		"max 2·x_1,2_∈[-Inf,3] 0·y∈[0,1] -1 Q11=-2; a: 2·y ∈[-1,2.5]; b: 1·y ∈[3,3]; c: ∈[-Inf,1]", "integrality",
	},
	"JuMP without an objective": {"minimize\nobj: \nsubject to\nc: 1 x >= 1\nBounds\nEnd\n", "min 0·x; c: 1·x ∈[1,+Inf]", ""},
	"GLPK": {
		"\\* Problem: m *\\\n\nMaximize\n o: + x(1,b~c)\n\\* constant term = -7.5 *\\\n\nSubject To\n r(1): + x(1,b~c) - ~r_2 = 1\n\nBounds\n 0 <= ~r_2 <= 3\n -Inf <= x(1,b~c) <= -2\n\nEnd\n",
		"max 1·x(1,b~c)∈[-Inf,-2] 0·~r_2∈[0,3] -7.5; r(1): 1·x(1,b~c) -1·~r_2 ∈[1,1]", "GLPK's comment",
	},
	"HiGHS": {
		"\\ File written by HiGHS .lp file handler\nmin\n obj: +2\n gen\n + [ +2 w[A] * w[A] +4 w[A] * gen  ]/2 +7\nst\n r0: +3\n gen <= -0\n r1: >= -1\nbounds\n gen <= 1\nbin\n gen\ngen\nsemi\nend\n",
		"min 2·gen∈[0,1] 0·w[A] +7 Q11=2 Q01=2 Q10=2; r0: 3·gen ∈[-Inf,0]; r1: ∈[-1,+Inf]", "integrality is dropped from 1",
	},
	"Gurobi": {
		gurobi + "Minimize\n  3 ship[New-York,1] + a-b + 5 Constant + [ 2 2nd ^2 ] / 2\nSubject To\n at[12:00]: a-b - 2nd\n   >= 1e+01\n x:y: a-b <= 1e+100\nLazy Constraints\n l: a-b <= 9\nBounds\n Constant = 1\nEnd\n",
		"min 3·ship[New-York,1] 1·a-b 5·Constant∈[1,1] 0·2nd Q33=2; at[12:00]: 1·a-b -1·2nd ∈[10,+Inf]; x:y: 1·a-b ∈[-Inf,+Inf]; l: 1·a-b ∈[-Inf,9]", "",
	},
	"CPLEX under GAMS and AMPL": {
		"\\ENCODING=ISO-8859-1\n\\Problem name: m\n\nMinimize\n _obj: z + 3\nSubject To\n e1(new-york)#0:  x('a'.'b-c') - z  = 0\n _scon[2]: z - Rgc2 = 1\nBounds\n      z Free\n-2 <= Rgc2 <= 0\nEnd\n",
		"min 1·z∈[-Inf,+Inf] 0·x('a'.'b-c') 0·Rgc2∈[-2,0] +3; e1(new-york)#0: 1·x('a'.'b-c') -1·z ∈[0,0]; _scon[2]: 1·z -1·Rgc2 ∈[1,1]", "",
	},
	"terse": {
		"MAX 3x-2e1y+.5*e2 - -x ST x+y+x=<4 \\ a remark\r\n2>=x-y>=-1\n5 > y\nc1 : y==1 BOUND 4>=x>=1 y>-INFINITY END",
		"max 4·x∈[1,4] -20·y∈[-Inf,+Inf] 0.5·e2; c1#2: 2·x 1·y ∈[-Inf,4]; c2: 1·x -1·y ∈[-1,2]; c3: 1·y ∈[-Inf,5]; c1: 1·y ∈[1,1]", "",
	},
	"a row without columns before one without a name": {"min x\nst\n0 <= 1\nx <= 3\nend", "min 1·x; c1: ∈[-1,+Inf]; c2: 1·x ∈[-Inf,3]", ""},
	"open and wide ranges": {
		"min x\nst\n-inf <= x <= 2\n1 <= x <= 1e30\n-1e20 <= x <= 0.1\nend", "min 1·x; c1: 1·x ∈[-Inf,2]; c2: 1·x ∈[1,+Inf]; c3: 1·x ∈[-1e+20,0.1]", "",
	},
	"brackets without a divisor": {"min - [ x * y + y * x ]\nend", "min 0·x 0·y Q01=-2 Q10=-2", ""},
	"repeated names":             {"min x\nst\nr: x >= 1\nr: x >= 2\nend", "min 1·x; r: 1·x ∈[1,+Inf]; r#2: 1·x ∈[2,+Inf]", "several rows"},
	"cuts":                       {"min x\nuser cuts\nu: x >= 1\nsubject to\nr: 2 x >= 1\nend", "min 1·x; r: 2·x ∈[1,+Inf]", "user cuts are ignored"},
	"a negative upper bound":     {"min x\nbounds\nx <= -1\nend", "min 1·x∈[0,-1]", "its lower bound stays 0"},
	"a slip in the bounds":       {"min x\nbounds\nX <= 1\nend", "min 1·x 0·X∈[0,1]", `"X" is in no row`},
	"a heading with a colon":     {"min x\nst\nBounds:\nx >= -1\nend", "min 1·x; Bounds: 1·x ∈[-1,+Inf]", "a heading has no colon"},
}

func TestDialects(t *testing.T) {
	for name, c := range dialects {
		t.Run(name, func(t *testing.T) {
			assert.True(t, Recognize([]byte(c.text)))
			got, warnings, err := restate(c.text)
			require.NoError(t, err)
			assert.Equal(t, c.want, got)
			assert.Contains(t, strings.Join(warnings, "\n"), c.warning)
			assert.Equal(t, c.warning == "", len(warnings) == 0, warnings)
		})
	}
}

func TestFaultsAreNamed(t *testing.T) {
	rows := func(text string) string { return "min x\nst\n" + text + "\nend\n" }
	for text, want := range map[string]string{
		"":                                 "the file is empty",
		"x + y":                            "m.lp:1: expected Minimize or Maximize",
		"min\nend":                         "no columns",
		"max: 3x + 2y;\nc1: x + y <= 4;":   "lp_solve",
		"min x\nst\nx >= 1\n":              "m.lp:3: the file is cut short",
		"min x\nend\nbounds":               "m.lp:3: expected nothing after End",
		"min x y\nend":                     `found "y"`,
		"min 2 (x + y)\nend":               "expected a column",
		"min 1e30 x\nend":                  "infinite",
		"min −x\nend":                      "plain characters",
		"min x ^ 2\nend":                   "between [ and ]",
		"min [ x ^ 3 ] / 2\nend":           "a power other than 2",
		"min [ x ] / 2\nend":               "expected ^ 2",
		"Minimize multi-objectives\n a: x": "several objectives",
		rows("max y"):                      "a second objective",
		rows("1,5 x >= 1"):                 "write a decimal point",
		rows("x >= 1,5"):                   "write a decimal point",
		rows("1.2.3 x >= 1"):               "m.lp:3",
		rows("1/2 x >= 1"):                 "m.lp:3",
		rows("x >= y"):                     "columns stand on the left",
		rows("x >= 2 y\n+ z <= 4"):         "m.lp:3: expected the end of the row",
		rows("x >= 2y"):                    "expected a number",
		rows("x <= -inf"):                  "cannot be -Inf",
		rows("1 <= x >= 2"):                "two relations",
		rows("3 <= x <= 2"):                "above its upper",
		rows("q: x + [ x ^ 2 ] <= 1"):      "quadratic constraints",
		rows("i: b = 1 -> x <= 0"):         "indicator constraints",
		rows("s: S1:: x:1 y:2"):            "SOS",
		rows("SOS\ns: S1:: x:1 y:2"):       "m.lp:3: special ordered sets",
		rows("Semi-Continuous\n x"):        "semi-continuous columns",
		rows("General Constraints\n g: y"): "general constraints",
		rows("PWLObj\n x: (0, 0) (1, 1)"):  "piecewise-linear",
		rows("Scenario low\nSubject To"):   "Gurobi's scenario",
		rows("bounds\n2 x <= 4"):           "m.lp:4: expected a column",
		rows("bounds\nx >= inf"):           "cannot lie between",
		rows("bounds\n1 <= x 4"):           "expected a relation",
	} {
		_, _, err := restate(text)
		assert.ErrorContains(t, err, want, text)
	}
	read, err := Parse(context.Background(), []byte(rows("general\nx")), Options{Warn: func(int, string) {}})
	require.NoError(t, err)
	assert.True(t, read.Columns[0].Integer)
}

func TestNoBeginningOfAFileIsAModel(t *testing.T) {
	for name, c := range dialects {
		for length := range len(strings.TrimSpace(c.text)) {
			if _, _, err := restate(c.text[:length]); err == nil {
				assert.True(t, strings.HasSuffix(strings.TrimSpace(c.text[:length]), " end"), "%s up to %q", name, c.text[:length])
			}
		}
	}
}

func TestParsingStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, text := range []string{"min\n" + strings.Repeat("+ x ", stepBytes) + "\nend", "min\nx\nst\n" + strings.Repeat("0 <= 1\n", stepBytes) + "end"} {
		_, err := Parse(ctx, []byte(text), Options{})
		assert.ErrorIs(t, err, context.Canceled)
	}
}

func FuzzParse(f *testing.F) {
	for _, c := range dialects {
		f.Add(c.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		read, err := Parse(context.Background(), []byte(text), Options{Relax: true, Warn: func(int, string) {}})
		if err != nil {
			require.ErrorAs(t, err, new(*textfile.Error))
			return
		}
		positions, names := map[[2]int]bool{}, map[string]bool{}
		for _, e := range read.Entries {
			require.False(t, positions[[2]int{e.Row, e.Col}] || e.Row >= len(read.Rows) || e.Value-e.Value != 0)
			positions[[2]int{e.Row, e.Col}] = true
		}
		for _, row := range read.Rows {
			lower, upper := row.Limits()
			require.True(t, lower <= upper && row.Name != "" && !names[row.Name], row)
			names[row.Name] = true
		}
	})
}

func BenchmarkParse(b *testing.B) {
	text := []byte("min\nx(0)\nst\n")
	for i := range 10_000 {
		text = fmt.Appendf(text, "row(%d): 1.5 x(%[1]d) - 0.25 x(%d) + y(%d) <= %[1]d\n", i, i+1, i/7)
	}
	text = append(text, "end\n"...)
	b.SetBytes(int64(len(text)))
	for b.Loop() {
		_, err := Parse(context.Background(), text, Options{})
		require.NoError(b, err)
	}
}

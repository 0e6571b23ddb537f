package table

import (
	"archive/zip"
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/thedatashed/xlsxreader"
)

// header is a row with the shared strings "name" and "value".
const header = `<row r="2"><c r="B2" t="s"><v>0</v></c><c r="D2" t="s"><v>1</v></c></row>`

// parts returns a workbook with the rows of some sheets. A second one is hidden.
func parts(sheets ...string) map[string]string {
	p := map[string]string{
		"xl/sharedStrings.xml": `<sst count="2"><si><t>name</t></si><si><r><t>val</t></r><r><t>ue</t></r></si></sst>`,
		stylesPart:             `<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="9"/></cellXfs></styleSheet>`,
	}
	var listed, related string
	for k, rows := range sheets {
		state := map[bool]string{false: "visible", true: "hidden"}[k == 1]
		listed += fmt.Sprintf(`<sheet name="S%d" state="%s" r:id="r%[1]d"/>`, k, state)
		related += fmt.Sprintf(`<Relationship Id="r%d" Target="s%[1]d.xml"/>`, k)
		p[fmt.Sprintf("xl/s%d.xml", k)] = "<worksheet><sheetData>" + rows + "</sheetData></worksheet>"
	}
	p[workbookPart] = `<workbook xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships"><sheets>` + listed + "</sheets></workbook>"
	p["xl/_rels/workbook.xml.rels"] = "<Relationships>" + related + "</Relationships>"
	return p
}

// edited returns the parts with a text replaced in one of them.
func edited(p map[string]string, name, old, replacement string) map[string]string {
	p = maps.Clone(p)
	p[name] = strings.Replace(p[name], old, replacement, 1)
	return p
}

func pack(t testing.TB, p map[string]string) []byte {
	var packed bytes.Buffer
	w := zip.NewWriter(&packed)
	for name, text := range p {
		part, err := w.Create(name)
		require.NoError(t, err)
		_, err = io.WriteString(part, text)
		require.NoError(t, err)
	}
	require.NoError(t, w.Close())
	return packed.Bytes()
}

// valueRows returns the header, and a row for each of the ends of a cell in column D.
func valueRows(cells ...string) string {
	rows := header
	for k, cell := range cells {
		rows += fmt.Sprintf(`<row r="%d"><c r="D%[1]d" %s</c></row>`, k+4, cell)
	}
	return rows
}

func valuesOf(data []byte) (values []float64, remarks []string, err error) {
	source, err := Load(context.Background(), bytes.NewBuffer(data), 1)
	if err != nil {
		return nil, nil, err
	}
	table, err := source.Find(func(cells []string) int { return min(1, 1+Index(cells, []string{"value"})) })
	if err != nil {
		return nil, nil, err
	}
	k := Index(table.Header.Cells, []string{"value"})
	mark, err := table.Mark(0, []int{k})
	for row, fault := range table.Rows() {
		if err = cmp.Or(err, fault); err == nil {
			values = append(values, 0)
			values[len(values)-1], err = row.Number(k, "value", mark)
		}
	}
	return values, table.Remarks, err
}

func TestStoredNumbersNeedNoDecimalMark(t *testing.T) {
	rows := valueRows(`><v>1.234</v>`, `t="inlineStr"><is><t> 2,5 </t></is>`, `s="2"><v>7.0000000000000007E-2</v>`, `><f>1+2</f><v>3</v>`)
	withoutStyles := parts(rows)
	delete(withoutStyles, stylesPart)
	for _, p := range []map[string]string{parts(rows), withoutStyles} {
		values, remarks, err := valuesOf(pack(t, p))
		require.NoError(t, err)
		assert.Equal(t, []float64{1.234, 2.5, 0.07, 3}, values)
		assert.Empty(t, remarks)
	}
}

func TestTheFirstVisibleSheetThatFitsIsRead(t *testing.T) {
	cover := `<row r="1"><c r="A1"><f>NOW()</f></c></row>`
	values, remarks, err := valuesOf(pack(t, parts(cover, valueRows("><v>1</v>"), valueRows("><v>2</v>"), valueRows("><v>3</v>"))))
	require.NoError(t, err)
	assert.Equal(t, []float64{2}, values)
	assert.Equal(t, []string{`of the sheets "S2", "S3", only "S2" is read`}, remarks)
}

func TestFaultsOfWorkbooksAreNamed(t *testing.T) {
	sound := parts(valueRows("><f>1+2</f><v>0</v>"))
	for want, p := range map[string]map[string]string{
		`line 4: "2024-05-01" under "value" is not a number`: parts(valueRows(`s="1"><v>45413</v>`)),
		`"TRUE" under "value"`:                               parts(valueRows(`t="b"><v>1</v>`)),
		`"#DIV/0!" under "value"`:                            parts(valueRows(`t="e"><v>#DIV/0!</v>`)),
		"may be 1.234 or 1234":                               parts(valueRows(`t="str"><v>1.234</v>`)),
		"line 5: the cell D5 holds a formula":                parts(valueRows("><v>1</v>", "><f>1+2</f><v/>")),
		"line 4: the cell D4 holds a formula":                edited(sound, workbookPart, "</sheets>", `</sheets><calcPr fullCalcOnLoad="1"/>`),
		"text in several styles":                             parts(valueRows(`t="inlineStr"><is><r><t>1</t></r><r><t>0</t></r></is>`)),
		"negative index":                                     parts(valueRows(`t="s"><v>-1</v>`)),
		"no address":                                         parts(header + "<row><c><v>1</v></c></row>"),
		"XML syntax error":                                   edited(sound, "xl/s0.xml", "</sheetData>", "<"),
		"impossible count":                                   edited(sound, "xl/sharedStrings.xml", `count="2"`, `count="9000000000000"`),
		"expands more than the limit":                        edited(sound, "xl/s0.xml", "<row", strings.Repeat(" ", 2*freeExpansion)+"<row"),
		"no .xlsx workbook":                                  {"content.xml": ""},
	} {
		_, _, err := valuesOf(pack(t, p))
		assert.ErrorContains(t, err, want)
	}
	gaps := maxGaps - maxColumns/2
	assert.ErrorContains(t, new(sheet).add(xlsxreader.Row{Cells: []xlsxreader.Cell{{Column: "XFD", Value: "1"}}}, &gaps), "empty cells stand left")
	_, _, err := valuesOf(pack(t, sound)[:200])
	assert.ErrorContains(t, err, "cut short")
	_, _, err = valuesOf([]byte(compoundSignature + "\xa1\xb1"))
	assert.ErrorContains(t, err, "save it as .xlsx")
}

// FuzzWorkbook varies the parts, since a changed byte of the archive only breaks its checksum.
func FuzzWorkbook(f *testing.F) {
	seed := parts(valueRows("><v>1.5</v>", `s="1"><v>2</v>`, `t="inlineStr"><is><t>3</t></is>`))
	f.Add(seed["xl/s0.xml"], seed["xl/sharedStrings.xml"], seed[stylesPart], seed[workbookPart])
	f.Fuzz(func(t *testing.T, sheet, shared, styles, index string) {
		p := maps.Clone(seed)
		p["xl/s0.xml"], p["xl/sharedStrings.xml"], p[stylesPart], p[workbookPart] = sheet, shared, styles, index
		values, _, _ := valuesOf(pack(t, p))
		for _, value := range values {
			require.Equal(t, value, value+0, "a number is NaN")
		}
	})
}

func TestReadingAWorkbookStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	// The sheet breaks at its end, so only a reading that stops before gives the context's error alone.
	archive, err := openArchive(bytes.NewReader(pack(t, parts(strings.Repeat(header, 2000)+"<"))))
	require.NoError(t, err)
	work := watch(ctx, archive)
	defer work.End()
	_, err = readSheets(archive)
	assert.ErrorIs(t, err, context.Canceled)
}

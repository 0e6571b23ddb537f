package table

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
)

// The library trusts its input: it ends a sheet in silence where the XML breaks, and takes counts and
// indices as they stand. So the parts are vetted before it reads them.

// maxListed limits the number formats and the relationships, through which the library searches linearly.
const maxListed = 10_000

// eachToken visits all of a part, which must be well formed.
func eachToken(d *xml.Decoder, visit func(xml.Token) error) error {
	for {
		token, err := d.Token()
		if err == nil {
			err = visit(token)
		}
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

func attribute(element xml.StartElement, name string) (value string) {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			value = a.Value
		}
	}
	return value
}

// vetShared checks the parts that all sheets use.
func vetShared(archive *zip.Reader) error {
	for _, name := range []string{"xl/sharedStrings.xml", "xl/SharedStrings.xml", stylesPart, "xl/_rels/workbook.xml.rels"} {
		part, listed, atRoot := findPart(archive, name), 0, true
		if part == nil {
			continue
		}
		visit := func(token xml.Token) error {
			element, opens := token.(xml.StartElement)
			if opens && atRoot {
				// The count is of uses, each of which takes some bytes of a sheet.
				if count, _ := strconv.Atoi(attribute(element, "count")); count < 0 || float64(count) > unpackedBytes(archive)/minCellBytes {
					return fmt.Errorf("%s states the impossible count %d", name, count)
				}
				atRoot = false
			}
			if opens && (element.Name.Local == "numFmt" || element.Name.Local == "Relationship") {
				if listed++; listed > maxListed {
					return fmt.Errorf("%s has more than the limit of %d entries", name, maxListed)
				}
			}
			return nil
		}
		if err := decodePart(part, func(d *xml.Decoder) error { return eachToken(d, visit) }); err != nil {
			return err
		}
	}
	return nil
}

// minCellBytes is less than the XML of any cell with a value.
const minCellBytes = 8

// sheetVetter finds what the library would misread in a sheet.
type sheetVetter struct {
	// stale says that the stored results of formulas are placeholders.
	stale bool
	// fault is the first cell whose value is not to be had.
	fault error
	cell  vettedCell
}

type vettedCell struct {
	address, kind           string
	formula, inValue, value bool
	texts                   int
}

func (v *sheetVetter) vet(d *xml.Decoder) error {
	return eachToken(d, func(token xml.Token) error {
		c := &v.cell
		switch token := token.(type) {
		case xml.StartElement:
			c.inValue = token.Name.Local == "v"
			switch token.Name.Local {
			case "c":
				*c = vettedCell{address: attribute(token, "r"), kind: attribute(token, "t")}
			case "f":
				c.formula = true
			case "t":
				c.texts++
			}
		case xml.CharData:
			if c.value = c.value || c.inValue; c.inValue && c.kind == "s" && bytes.IndexByte(token, '-') >= 0 {
				return fmt.Errorf("the cell %.20s has a negative index", c.address)
			}
		case xml.EndElement:
			if c.inValue = false; token.Name.Local == "c" && v.fault == nil {
				v.fault = c.check(v.stale)
			}
		}
		return nil
	})
}

func (c *vettedCell) check(stale bool) error {
	var cause string
	switch {
	case c.formula && (stale || (!c.value && c.kind != "str")):
		cause = "holds a formula that has not been calculated"
	case c.texts > 1:
		cause = "holds text in several styles"
	default:
		return nil
	}
	line, _ := strconv.Atoi(strings.TrimLeft(c.address, "ABCDEFGHIJKLMNOPQRSTUVWXYZ"))
	return &Error{line, fmt.Errorf("the cell %.20s %s; open the workbook in a spreadsheet and save it", c.address, cause)}
}

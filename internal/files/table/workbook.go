package table

import (
	"archive/zip"
	"bytes"
	"cmp"
	"compress/flate"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/thedatashed/xlsxreader"

	"github.com/recourse-solver/recourse/internal/system/memory"
	"github.com/recourse-solver/recourse/internal/system/phase"
)

// The limits on a workbook. Its parts may unpack to freeExpansion bytes plus maxExpansion times its size.
const (
	maxWorkbook   = 1<<31 - 1
	freeExpansion = 16 << 20
	maxExpansion  = 100
	maxParts      = 10_000
	maxSheets     = 1_000
	// maxColumns is Excel's own.
	maxColumns = 16_384
	// maxGaps limits the empty cells left of filled ones, which take memory here and none in the file.
	maxGaps = 10_000_000
	// bytesPerPartByte covers the cells that XML of that size can hold, and the garbage of reading them.
	bytesPerPartByte = 4
)

const (
	workbookPart = "xl/workbook.xml"
	stylesPart   = "xl/styles.xml"
)

// sheet is a visible sheet. Its fault matters only if the table is looked for in it.
type sheet struct {
	name  string
	rows  []Row
	fault error
}

// workbookIndex is what the library does not tell of a workbook.
type workbookIndex struct {
	Sheets []struct {
		Name  string `xml:"name,attr"`
		State string `xml:"state,attr"`
	} `xml:"sheets>sheet"`
	Calculation struct {
		OnLoad string `xml:"fullCalcOnLoad,attr"`
	} `xml:"calcPr"`
}

func readWorkbook(ctx context.Context, r io.Reader) ([]sheet, error) {
	archive, err := openArchive(r)
	if err != nil {
		return nil, err
	}
	defer watch(ctx, archive).End()
	sheets, err := readSheets(archive)
	// The library ends a sheet in silence when its part stops.
	if err = cmp.Or(ctx.Err(), err); err != nil {
		return nil, fmt.Errorf("the workbook cannot be read: %w", err)
	}
	return sheets, nil
}

// watch makes the reading of any part count as progress, and stop with ctx.
func watch(ctx context.Context, archive *zip.Reader) *phase.Phase {
	const passes = 2 // one checks a part, and one reads it
	work := phase.Begin(ctx, "reading the workbook", passes*unpackedBytes(archive))
	archive.RegisterDecompressor(zip.Store, func(r io.Reader) io.ReadCloser { return io.NopCloser(work.Reader(r)) })
	archive.RegisterDecompressor(zip.Deflate, func(r io.Reader) io.ReadCloser { return io.NopCloser(work.Reader(flate.NewReader(r))) })
	return work
}

// openArchive checks the sizes that the parts declare. Package zip holds them to those.
func openArchive(r io.Reader) (*zip.Reader, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxWorkbook))
	if err != nil {
		return nil, err
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, fmt.Errorf("the workbook is damaged or cut short: %w", err)
	}
	if len(archive.File) > maxParts {
		return nil, fmt.Errorf("the workbook has more than the limit of %d parts", maxParts)
	}
	unpacked := unpackedBytes(archive)
	switch {
	case findPart(archive, workbookPart) == nil:
		return nil, errors.New("this is a zip archive but no .xlsx workbook; save the table as .xlsx or as CSV")
	case unpacked > maxWorkbook:
		return nil, errors.New("the workbook unpacks to more than the limit of 2 GiB; save the table as CSV")
	case unpacked > freeExpansion+maxExpansion*float64(len(data)):
		return nil, fmt.Errorf("the workbook expands more than the limit of %d times; save the table as CSV", maxExpansion)
	}
	return archive, memory.Require("reading the workbook", bytesPerPartByte*unpacked)
}

func unpackedBytes(archive *zip.Reader) (size float64) {
	for _, part := range archive.File {
		size += float64(part.UncompressedSize64)
	}
	return size
}

func findPart(archive *zip.Reader, name string) *zip.File {
	if k := slices.IndexFunc(archive.File, func(part *zip.File) bool { return part.Name == name }); k >= 0 {
		return archive.File[k]
	}
	return nil
}

func decodePart(part *zip.File, read func(*xml.Decoder) error) error {
	opened, err := part.Open()
	if err == nil {
		defer func() { _ = opened.Close() }() // nothing was written
		err = read(xml.NewDecoder(opened))
	}
	return err
}

// supplyStyles adds the part that the format makes optional and the library insists on.
func supplyStyles(archive *zip.Reader) error {
	var packed bytes.Buffer
	writer := zip.NewWriter(&packed)
	part, err := writer.Create(stylesPart)
	if err == nil {
		_, err = io.WriteString(part, "<styleSheet/>")
	}
	if err := errors.Join(err, writer.Close()); err != nil {
		return err
	}
	added, err := zip.NewReader(bytes.NewReader(packed.Bytes()), int64(packed.Len()))
	if err == nil {
		archive.File = append(archive.File, added.File...)
	}
	return err
}

func readSheets(archive *zip.Reader) ([]sheet, error) {
	var index workbookIndex
	if err := decodePart(findPart(archive, workbookPart), func(d *xml.Decoder) error { return d.Decode(&index) }); err != nil {
		return nil, err
	}
	if len(index.Sheets) > maxSheets {
		return nil, fmt.Errorf("it has more than the limit of %d sheets", maxSheets)
	}
	if err := errors.Join(vetShared(archive), supplyStyles(archive)); err != nil {
		return nil, err
	}
	opened, err := xlsxreader.NewReaderZip(archive)
	if err != nil {
		return nil, err
	}
	book := &xlsxreader.XlsxFileCloser{XlsxFile: *opened} // only this type tells a sheet's part
	stale := index.Calculation.OnLoad == "1" || index.Calculation.OnLoad == "true"
	sheets, seen, gaps := []sheet{}, map[*zip.File]bool{}, 0
	for _, listed := range index.Sheets {
		part := book.GetSheetFileForSheetName(listed.Name)
		if part == nil || seen[part] || (listed.State != "" && listed.State != "visible") {
			continue
		}
		seen[part] = true
		vetter := sheetVetter{stale: stale}
		if err := decodePart(part, vetter.vet); err != nil {
			return nil, fmt.Errorf("sheet %.40q: %w", listed.Name, err)
		}
		own := sheet{name: listed.Name, fault: vetter.fault}
		// The channel is drained in any case, which ends the library's goroutine.
		for row := range book.ReadRows(listed.Name) {
			if err == nil {
				err = own.add(row, &gaps)
			}
		}
		if err != nil {
			return nil, fmt.Errorf("sheet %.40q: %w", listed.Name, err)
		}
		sheets = append(sheets, own)
	}
	return sheets, nil
}

// add takes in a row that is neither empty nor a comment, and counts its empty cells.
func (s *sheet) add(read xlsxreader.Row, gaps *int) error {
	if read.Error != nil {
		return read.Error
	}
	row := Row{Line: read.Index, Cells: make([]string, 0, len(read.Cells)), stored: make([]bool, 0, len(read.Cells))}
	for _, cell := range read.Cells {
		k, value := cell.ColumnIndex(), strings.TrimFunc(cell.Value, isBlank)
		if value == "" {
			continue
		}
		if k < len(row.Cells) || k >= maxColumns {
			return fmt.Errorf("a cell of row %d has no address, or one out of order", read.Index)
		}
		if *gaps += k - len(row.Cells); *gaps > maxGaps {
			return fmt.Errorf("more than the limit of %d empty cells stand left of filled ones", maxGaps)
		}
		if cell.Type == xlsxreader.TypeBoolean {
			value = map[bool]string{false: "FALSE", true: "TRUE"}[value != "0"]
		}
		row.Cells = append(append(row.Cells, make([]string, k-len(row.Cells))...), value)
		row.stored = append(append(row.stored, make([]bool, k-len(row.stored))...), cell.Type == xlsxreader.TypeNumerical)
	}
	if len(row.Cells) > 1 || (len(row.Cells) == 1 && !strings.HasPrefix(row.Cells[0], "# ")) {
		s.rows = append(s.rows, row)
	}
	return nil
}

package text

import (
	"bytes"
	"compress/gzip"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func zipped(t testing.TB, data []byte) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, err := w.Write(data)
	require.NoError(t, err)
	require.NoError(t, w.Close())
	return out.String()
}

func TestEveryEncodingGivesTheSameText(t *testing.T) {
	for name, saved := range map[string]string{
		"UTF-8":           "a é\n",
		"mark":            "\xef\xbb\xbfa é\n",
		"Latin-1":         "a \xe9\n",
		"UTF-16LE":        "\xff\xfea\x00 \x00\xe9\x00\n\x00",
		"UTF-16BE":        "\xfe\xff\x00a\x00 \x00\xe9\x00\n",
		"unmarked UTF-16": "a\x00 \x00\xe9\x00\n\x00",
		"old Mac":         "a é\r",
		"no-break space":  "a\u00a0é\n",
		"bzip2":           "\x42\x5a\x68\x39\x31\x41\x59\x26\x53\x59\x70\xcb\x28\xdd\x00\x00\x01\x51\x01\x00\x10\x40\x00\x20\x00\x00\x20\x20\x00\x21\x9a\x68\x33\x4d\x17\x3c\x5d\xc9\x14\xe1\x42\x41\xc3\x2c\xa3\x74",
		"gzip":            zipped(t, []byte("a \xe9\n")),
	} {
		got, err := Read(t.Context(), bytes.NewBufferString(saved), 1)
		require.NoError(t, err, name)
		assert.Equal(t, "a é\n", string(got), name)
	}
}

func TestRefusals(t *testing.T) {
	whole := zipped(t, []byte("some text"))
	for want, saved := range map[string]string{
		"gzip: unexpected EOF": whole[:len(whole)-6],
		"limit of 300 times":   strings.Repeat(zipped(t, bytes.Repeat([]byte(" "), 1<<20)), 40),
		"xz or zstd":           "\xfd7zXZ\x00",
		"not a text file":      "PK\x03\x04\x00\x00",
		"odd number of bytes":  "\xff\xfea",
	} {
		_, err := Read(t.Context(), bytes.NewBufferString(saved), 1)
		assert.ErrorContains(t, err, want)
	}
}

func FuzzRead(f *testing.F) {
	f.Add([]byte("\xff\xfea\x00\r\x00"))
	f.Add([]byte(zipped(f, []byte("a \xe9\r\n"))))
	f.Fuzz(func(t *testing.T, saved []byte) {
		if got, err := Read(t.Context(), bytes.NewReader(saved), 1); err == nil {
			assert.True(t, utf8.Valid(got))
		}
	})
}

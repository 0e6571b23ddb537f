package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// The types here are flag values that refuse a bad argument as it is parsed.

// choice is one word of a list.
type choice[T ~string] struct {
	value   *T
	allowed []T
}

// newChoice makes the first word the default.
func newChoice[T ~string](value *T, allowed ...T) choice[T] {
	*value = allowed[0]
	return choice[T]{value, allowed}
}

func (c choice[T]) Type() string   { return "word" }
func (c choice[T]) String() string { return string(*c.value) }

func (c choice[T]) Set(text string) error {
	word := T(strings.ToLower(text))
	if !slices.Contains(c.allowed, word) {
		return fmt.Errorf("choose one of %s", c.list())
	}
	*c.value = word
	return nil
}

func (c choice[T]) list() string {
	words := make([]string, len(c.allowed))
	for i, word := range c.allowed {
		words[i] = string(word)
	}
	return strings.Join(words, ", ")
}

// amount is a finite number that is not negative.
type amount float64

func (a *amount) Type() string   { return "number" }
func (a *amount) String() string { return strconv.FormatFloat(float64(*a), 'g', -1, 64) }

func (a *amount) Set(text string) error {
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || !(value >= 0) || math.IsInf(value, 1) {
		return errors.New("give a finite number that is not negative")
	}
	*a = amount(value)
	return nil
}

// count is a whole number that is not negative.
type count int

func (c *count) Type() string   { return "count" }
func (c *count) String() string { return strconv.Itoa(int(*c)) }

func (c *count) Set(text string) error {
	value, err := strconv.Atoi(text)
	if err != nil || value < 0 {
		return errors.New("give a whole number that is not negative")
	}
	*c = count(value)
	return nil
}

// counts is a list of positive whole numbers, separated by commas.
type counts []int

func (c *counts) Type() string { return "counts" }

func (c *counts) String() string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint([]int(*c)), "[]"), " ", ",")
}

func (c *counts) Set(text string) error {
	*c = nil
	for field := range strings.SplitSeq(text, ",") {
		value, err := strconv.Atoi(strings.TrimSpace(field))
		if err != nil || value < 1 {
			return errors.New("give a positive whole number, or several with commas between them")
		}
		*c = append(*c, value)
	}
	return nil
}

// span is a length of time, such as 1m30s. A bare number counts seconds.
type span time.Duration

func (s *span) Type() string { return "time" }

func (s *span) String() string {
	if *s == 0 {
		return "0"
	}
	return time.Duration(*s).String()
}

func (s *span) Set(text string) error {
	value, err := time.ParseDuration(text)
	if err != nil {
		value, err = time.ParseDuration(text + "s")
	}
	if err != nil || value < 0 {
		return errors.New("give a time such as 30s, 5m or 1h30m")
	}
	*s = span(value)
	return nil
}

// fileName is a path that is not empty, as an unset variable of a script would be.
type fileName string

func (f *fileName) Type() string   { return "file" }
func (f *fileName) String() string { return string(*f) }

func (f *fileName) Set(text string) error {
	if text == "" {
		return errors.New("give the name of a file")
	}
	*f = fileName(text)
	return nil
}

// atLeast is a whole number with a least value.
type atLeast struct {
	value *int
	least int
}

func (a atLeast) Type() string   { return "count" }
func (a atLeast) String() string { return strconv.Itoa(*a.value) }

func (a atLeast) Set(text string) error {
	value, err := strconv.Atoi(text)
	if err != nil || value < a.least {
		return errors.New("give a whole number of at least " + strconv.Itoa(a.least))
	}
	*a.value = value
	return nil
}

// fileEnding is a path that ends in one of some extensions, in any letter case.
type fileEnding struct {
	path       *string
	extensions []string
}

func endingIn(path *string, extensions ...string) fileEnding { return fileEnding{path, extensions} }

func (f fileEnding) Type() string   { return "file" }
func (f fileEnding) String() string { return *f.path }

func (f fileEnding) Set(text string) error {
	if !slices.ContainsFunc(f.extensions, func(extension string) bool { return endsIn(text, extension) }) {
		return errors.New("the name must end in " + strings.Join(f.extensions, " or "))
	}
	*f.path = text
	return nil
}

func endsIn(path, extension string) bool { return strings.HasSuffix(strings.ToLower(path), extension) }

// patterns is the value of --first-stage. Repeating the flag adds to the list.
type patterns string

func (p *patterns) String() string { return string(*p) }
func (p *patterns) Type() string   { return "patterns" }

func (p *patterns) Set(list string) error {
	if list == "" {
		return errors.New("give a pattern of column names")
	}
	if *p != "" {
		*p += ","
	}
	*p += patterns(list)
	return nil
}

// fraction is a number from 0 up to 1.
type fraction struct {
	value   *float64
	withOne bool
}

func (f fraction) Type() string   { return "number" }
func (f fraction) String() string { return strconv.FormatFloat(*f.value, 'g', -1, 64) }

func (f fraction) Set(text string) error {
	value, err := strconv.ParseFloat(text, 64)
	switch {
	case err == nil && value >= 0 && (value < 1 || (value == 1 && f.withOne)):
		*f.value = value
		return nil
	case f.withOne:
		return errors.New("give a number from 0 to 1")
	default:
		return errors.New("give a number from 0 to below 1, such as 0.95")
	}
}

// optionalNumber is a finite number of either sign, or nil if the flag is not given.
type optionalNumber struct{ value **float64 }

func (optionalNumber) Type() string   { return "number" }
func (optionalNumber) String() string { return "" }

func (n optionalNumber) Set(text string) error {
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
		return errors.New("give a finite number")
	}
	*n.value = &value
	return nil
}

// fileNames collects the files of a flag that may be repeated.
type fileNames []string

func (f *fileNames) Type() string   { return "file" }
func (f *fileNames) String() string { return "" }

func (f *fileNames) Set(text string) error {
	*f = append(*f, text)
	return new(fileName).Set(text)
}

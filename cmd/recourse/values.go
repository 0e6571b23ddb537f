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

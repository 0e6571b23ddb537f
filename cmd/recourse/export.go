package main

import (
	"bufio"
	"compress/gzip"
	"context"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/recourse-solver/recourse/internal/files/atomicfile"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/scenario/smps"
	"github.com/recourse-solver/recourse/scenario/sof"
)

// smpsExtensions are those of the files that export writes, in their order.
var smpsExtensions = []string{".cor", ".tim", ".sto"}

// exportCommand is "recourse export".
type exportCommand struct {
	model  modelFlags
	sample sampleFlags
	risk   riskFlags
	output string
}

func newExportCommand() *cobra.Command {
	c := &exportCommand{}
	cmd := &cobra.Command{
		Use:   "export --output FILE [flags] " + modelUsage,
		Short: "Write the extensive form as MPS, or a model or its sample as SMPS or StochOptFormat",
		Long: `Write a model for other solvers. The name of the output says how:

  NAME.mps, NAME.mps.gz           the extensive form; a maximisation is negated
  -                               the same, on standard output
  NAME.cor, NAME.tim or NAME.sto  all three SMPS files
  NAME.sof.json, also with .gz    the policy graph in StochOptFormat`,
		Example: "  recourse export --output reservoir.mps examples/reservoir\n  recourse export --sample 1000 --output ferry-1000.sto examples/ferry",
		Args:    modelArgs,
		RunE:    c.run,
	}
	cmd.Flags().SortFlags = false
	cmd.Flags().StringVarP(&c.output, "output", "o", "", "write to `FILE`")
	c.model.register(cmd)
	c.sample.register(cmd)
	c.risk.register(cmd)
	return cmd
}

// paths returns the files to write: one for the extensive form, three for SMPS, and none for standard output.
func (c *exportCommand) paths() ([]string, error) {
	lower := strings.ToLower(c.output)
	switch extension := filepath.Ext(lower); {
	case lower == "-":
		return nil, nil
	case extension == ".mps" || extension == ".qps" || strings.HasSuffix(lower, ".mps.gz") || isSOF(lower):
		return []string{c.output}, nil
	case slices.Contains(smpsExtensions, extension):
		paths := make([]string, len(smpsExtensions))
		for k, own := range smpsExtensions {
			if paths[k] = strings.TrimSuffix(c.output, filepath.Ext(c.output)) + own; own == extension {
				paths[k] = c.output
			}
		}
		return paths, nil
	default:
		return nil, &usageError{"give --output a name that ends in .mps or .mps.gz for the extensive form, " +
			"in .cor, .tim or .sto for SMPS, or in .sof.json for StochOptFormat"}
	}
}

// isExtensive reports whether the paths are to get the extensive form.
func (c *exportCommand) isExtensive(paths []string) bool {
	return len(paths) < len(smpsExtensions) && !isSOF(c.output)
}

func (c *exportCommand) run(cmd *cobra.Command, args []string) error {
	paths, err := c.paths()
	if err != nil {
		return err
	}
	run := supervise(cmd, 0, false)
	defer run.release()
	s, err := run.setUp(func() (*source, error) { return c.prepare(cmd, args, paths) })
	if err != nil {
		return run.unlessInterrupted("the export", err)
	}
	if s.model.Maximize && c.isExtensive(paths) {
		warn("the model is a maximisation; the file minimises its negated objective")
	}
	display := run.show()
	err = export(run.ctx, paths, s.model)
	display.stop()
	return run.unlessInterrupted("the export", s.advise(run.ctx, err))
}

// prepare does all that can fail before a file is written.
func (c *exportCommand) prepare(cmd *cobra.Command, args, paths []string) (*source, error) {
	s, err := c.model.loadFor(args, paths...)
	if err != nil {
		return nil, err
	}
	if isSOF(c.output) && !c.risk.given(cmd) {
		return s, c.sample.apply(cmd, s)
	}
	if err := s.transform(cmd, &c.sample, &c.risk); err != nil {
		return nil, err
	}
	if _, err = scenario.NewOutline(cmd.Context(), s.model); err == nil && c.isExtensive(paths) {
		_, err = scenario.NewTreeContext(cmd.Context(), s.model)
	}
	return s, s.advise(cmd.Context(), err)
}

func export(ctx context.Context, paths []string, model *scenario.Model) error {
	if len(paths) == 0 {
		return smps.WriteExtensive(ctx, os.Stdout, model)
	}
	write := smps.WriteExtensive
	if isSOF(paths[0]) {
		write = sof.Write
	}
	return atomicfile.WriteAll(ctx, paths, func(w []*bufio.Writer) error {
		if len(w) == len(smpsExtensions) {
			return smps.Write(ctx, w[0], w[1], w[2], model)
		}
		return packedFor(paths[0], gzip.DefaultCompression, w[0], func(w io.Writer) error { return write(ctx, w, model) })
	})
}

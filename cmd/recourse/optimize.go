package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/recourse-solver/recourse/internal/files/checkpoint"
	"github.com/recourse-solver/recourse/internal/output/report"
)

// optimizeFlags is what solve and train share.
type optimizeFlags struct {
	printFlags
	model   modelFlags
	sample  sampleFlags
	risk    riskFlags
	restart restartFlags
	report  string
}

// register adds the shared flags. The subcommand's own outputs come first among theirs.
func (f *optimizeFlags) register(cmd *cobra.Command, outputs func(), reportUsage string) {
	f.printFlags.register(cmd, func() {
		outputs()
		cmd.Flags().Var(endingIn(&f.report, ".html", ".htm"), "report", reportUsage)
	})
	groupFlags(cmd, readingHeading, f.model.register)
	groupFlags(cmd, samplingHeading, f.sample.register)
	groupFlags(cmd, riskHeading, f.risk.register)
	groupFlags(cmd, restartHeading, f.restart.register)
}

// load reads the model, and checks all outputs, of which result is the subcommand's own.
func (f *optimizeFlags) load(cmd *cobra.Command, args []string, result namedPath, format checkpoint.Format) (*source, error) {
	if err := refuseOverwrite(namedPath{"report", f.report}, append(f.restart.paths(), result)...); err != nil {
		return nil, err
	}
	if err := refuseForeign(format, namedPath{"checkpoint", f.restart.checkpoint}); err != nil {
		return nil, err
	}
	s, err := f.model.loadFor(args, result.path, f.report, f.restart.checkpoint)
	if err == nil && cmd.Flags().Changed("checkpoint-interval") && f.restart.checkpoint == "" {
		s.addWarnings("--checkpoint-interval has no effect without --checkpoint")
	}
	return s, err
}

// writeReport writes the page that render returns, if one is asked for.
func (f *optimizeFlags) writeReport(run *supervisor, s *source, render func(context.Context, report.Setting) (string, error)) error {
	if f.report == "" {
		return nil
	}
	return run.afterwards("writing the report", func(ctx context.Context, progress func(done, total int)) error {
		html, err := render(ctx, report.Setting{
			Model: s.model, Files: s.baseNames(), Sample: f.sample.describe(), Version: version(), Limit: run.withGrace, Progress: progress,
		})
		if err != nil {
			return err
		}
		return writeBytes(ctx, f.report, []byte(html))
	})
}

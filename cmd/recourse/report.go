package main

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/files/atomicfile"
	"github.com/recourse-solver/recourse/internal/output/report"
)

// reportFile is the target of --report.
type reportFile struct {
	path    string
	history report.History
}

// newReportFile makes sure that the file can be written.
func newReportFile(path string) (*reportFile, error) {
	if extension := strings.ToLower(filepath.Ext(path)); extension != ".html" && extension != ".htm" {
		return nil, &usageError{fmt.Sprintf("--report %q must end in .html", path)}
	}
	return &reportFile{path: path}, atomicfile.Check(path)
}

func (f *reportFile) write(s *delivery) error {
	return s.phase("writing the report", func(ctx context.Context, progress func(done, total int)) error {
		text, err := report.HTML(ctx, &report.Run{
			Result: s.Result, Model: s.model, Options: s.options, Files: s.baseNames(), Sample: s.sample, ShowState: s.isJSON(),
			History: &f.history, Version: version(), Limit: s.run.graced, Progress: progress,
		})
		if err != nil {
			return err
		}
		return writeBytes(ctx, f.path, []byte(text))
	})
}

// monitoredPaths is the size of the simulations that a report shows during the training.
const monitoredPaths = 200

// prepareReport makes sure that a training's report can be written, if one is asked for.
func (c *trainCommand) prepareReport(s *source) error {
	if c.report == "" {
		return nil
	}
	outliveReaders()
	c.options.HistoryPaths = min(monitoredPaths, c.options.Simulations)
	_, err := newReportFile(c.report)
	return cmp.Or(err, s.protect(c.report), refuseOverwrite(namedPath{"report", c.report},
		namedPath{"policy", c.policy}, namedPath{"checkpoint", c.restart.checkpoint}, namedPath{"resume", c.restart.resume}))
}

func (c *trainCommand) writeReport(run *supervisor, s *source, t *recourse.Training) error {
	if c.report == "" {
		return nil
	}
	display := run.show()
	defer display.stop()
	display.begin("writing the report")
	return run.finish(func(ctx context.Context) error {
		text, err := report.TrainingHTML(ctx, &report.Training{
			Training: t, Model: s.model, Files: s.baseNames(), Sample: c.sample.describe(), Note: c.statusNote(t), Version: version(),
			Simulation: recourse.SimulateOptions{Seed: c.options.Seed, Workers: c.options.Workers}, Limit: run.graced,
		})
		if err != nil {
			return err
		}
		return writeBytes(ctx, c.report, []byte(text))
	})
}

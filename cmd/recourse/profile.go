package main

import (
	"os"
	"runtime/pprof"

	"github.com/spf13/cobra"
)

// profile is the hidden flag --cpuprofile, which every subcommand takes.
type profile struct {
	path string
	file *os.File
}

func (p *profile) register(root *cobra.Command) {
	root.PersistentFlags().StringVar(&p.path, "cpuprofile", "", "write a CPU profile to `FILE`")
	root.PersistentFlags().Lookup("cpuprofile").Hidden = true
}

func (p *profile) start() (err error) {
	if p.path == "" {
		return nil
	}
	if p.file, err = os.Create(p.path); err != nil {
		return err
	}
	return pprof.StartCPUProfile(p.file)
}

func (p *profile) stop() {
	if p.file == nil {
		return
	}
	pprof.StopCPUProfile()
	if err := p.file.Close(); err != nil {
		warn(err.Error())
	}
}

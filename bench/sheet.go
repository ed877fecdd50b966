package main

import (
	"fmt"
	"io"
	"log"
	"slices"
	"strconv"
)

// A contender is one side of a comparison.
type contender struct {
	name    string
	measure func() (float64, error)
}

// A sheet collects the rows of the two tables.
type sheet struct{ targets, figures []string }

// alternate measures each contender in every round, in rotating order, and returns their medians.
func (b *bench) alternate(work, unit string, contenders ...contender) ([]float64, error) {
	samples := make([][]float64, len(contenders))
	for round := range b.rounds {
		for turn := range contenders {
			i := (turn + round) % len(contenders)
			sample, err := contenders[i].measure()
			if err != nil {
				return nil, fmt.Errorf("%s: %w", contenders[i].name, err)
			}
			log.Printf("%s, round %d, %s: %s %s", work, round+1, contenders[i].name, rounded(sample), unit)
			samples[i] = append(samples[i], sample)
		}
	}
	medians := make([]float64, len(contenders))
	for i, c := range contenders {
		medians[i] = b.sheet.figure(work, c.name, unit, samples[i]...)
	}
	return medians, nil
}

// figure records some samples, and returns their median.
func (s *sheet) figure(work, who, unit string, samples ...float64) float64 {
	slices.Sort(samples)
	last := len(samples) - 1
	median, spread := (samples[last/2]+samples[(last+1)/2])/2, ""
	if last > 0 {
		spread = rounded(samples[0]) + " to " + rounded(samples[last])
	}
	s.figures = append(s.figures, fmt.Sprintf("| %s | %s | %s %s | %s |", work, who, rounded(median), unit, spread))
	return median
}

// ratio records a measured ratio beside the least that was aimed at.
func (s *sheet) ratio(work string, measured, target float64, against string) {
	s.target(work, fmt.Sprintf("%g× %s", target, against), fmt.Sprintf("%.2f×", measured), measured >= target)
}

func (s *sheet) target(work, target, measured string, met bool) {
	verdict := "**missed**"
	if met {
		verdict = "met"
	}
	s.targets = append(s.targets, fmt.Sprintf("| %s | %s | %s | %s |", work, target, measured, verdict))
	log.Print(s.targets[len(s.targets)-1])
}

func (s *sheet) print(out io.Writer) {
	fmt.Fprint(out, "| Work | Target | Measured | |\n| --- | --- | ---: | --- |\n")
	for _, row := range s.targets {
		fmt.Fprintln(out, row)
	}
	fmt.Fprint(out, "\n| Work | Engine | Median | Range |\n| --- | --- | ---: | ---: |\n")
	for _, row := range s.figures {
		fmt.Fprintln(out, row)
	}
}

// rounded gives three significant digits, with commas between thousands.
func rounded(x float64) string {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'e', 2, 64), 64)
	text := strconv.FormatFloat(x, 'f', -1, 64)
	for i := len(text) - 3; x >= 1000 && i > 0; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return text
}

package csvimport

import "testing"

func TestParseNumber(t *testing.T) {
	// Each text, with what it means under a decimal point and a decimal comma.
	for text, want := range map[string][2]string{
		"12": {"12", "12"}, "+12": {"12", "12"}, "−1.5": {"-1.5", ""}, "-1,5": {"", "-1.5"}, ".5": {".5", ""},
		"1,234": {"1234", "1.234"}, "1.234": {"1.234", "1234"}, "0,123": {"", "0.123"}, "1234,567": {"", "1234.567"},
		"1,234.5": {"1234.5", ""}, "1.234.567,8": {"", "1234567.8"}, "1\u202f234,5": {"", "1234.5"}, "1'234.5": {"1234.5", ""},
		"12,34,567": {"1234567", ""}, "(1,234.50)": {"-1234.50", ""}, "1.5E+03": {"1.5E+03", ""}, "1,5e-3": {"", "1.5e-3"},
		"": {}, "-": {}, "1.": {}, "1,23,4": {}, "1 23": {}, "(1)": {}, "1e": {}, "1e999": {}, "NaN": {}, "0x1F": {}, "5%": {},
	} {
		for i, mark := range []byte(decimalMarks) {
			if n, ok := parseNumber(text, mark); n.plain != want[i] || ok != (want[i] != "") {
				t.Errorf("%q with mark %c gave %q, %v; want %q", text, mark, n.plain, ok, want[i])
			}
		}
	}
}

func TestParseMoment(t *testing.T) {
	const day, afternoon = "2025-03-04 00:00:00", "2025-03-04 14:30:00"
	for _, c := range []struct {
		order dateOrder
		want  string
		texts []string
	}{
		{dayFirst, day, []string{"2025-03-04", "2025/3/4", "4/3/2025", "04.03.25", "4. 3. 2025", "04-Mar-25", "04MAR2025", "Tuesday, March 4th, 2025", "Mar. 4 2025"}},
		{monthFirst, day, []string{"2025-03-04", "3/4/25", "03-04-2025", "4 March 2025", "3/4/2025 12:00 AM"}},
		{yearFirst, day, []string{"25/03/04", "2025.03.04"}},
		{dayFirst, afternoon, []string{"2025-03-04T14:30", "4/3/2025 2:30:00 pm", "Mar 4, 2025, 2:30\u202fPM", "2025-03-04T16:30:00+02:00", "Tue, 04 Mar 2025 14:30:00 GMT"}},
		{dayFirst, "1970-12-31 23:59:59.25", []string{"31/12/70 23:59:59.25"}},
		{dayFirst, "", []string{"31/02/2025", "3/14/2025", "1.2.10", "1 2 2025", "1/2-2025", "2025-03-04 24:00", "2025-03-04x", "4 Marx 2025", "0000-00-00", "May May May"}},
	} {
		for _, text := range c.texts {
			got := ""
			if m, ok := parseMoment(text, c.order); ok {
				got = m.Format("2006-01-02 15:04:05.999999")
			}
			if got != c.want {
				t.Errorf("%q as %s gave %q; want %q", text, dateOrders[c.order], got, c.want)
			}
		}
	}
}

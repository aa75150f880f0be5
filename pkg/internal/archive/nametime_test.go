package archive

import (
	"strings"
	"testing"
	"time"
)

func TestNameTime(t *testing.T) {
	const noon = "2026-06-01T12:30:00Z"
	for _, c := range []struct{ pattern, path, want string }{
		{"", "deck_20260601_123000.npy", noon},
		{"", "bridge 2/acc7_2026-06-01T12-30-00Z.csv.gz", noon},
		{"", "202606011230.mat", noon},
		{"", "2026_06_01 12h30.tdms", noon},
		{"", "2026-06-01T14:30:00+02:00.csv", noon},
		{"", "20260601123000.250.csv", "2026-06-01T12:30:00.25Z"},
		{"", "backup-2027-01-05/2026/06/01/1230.npy", noon},
		{"", "2026-06-01/acc_12-30-00.npy", noon},
		{"", "sn20991399_20260601_1230.npy", noon},
		{"", "CH.BRG1..HNZ.D.2026.152", "2026-06-01T00:00:00Z"},
		{"", "2026-06-01_12.csv", "2026-06-01T12:00:00Z"},
		{"", "2026-06-01.csv", "2026-06-01T00:00:00Z"},
		{"", "node3_1780317000.csv", noon},
		{"", "1780317000000.csv", noon},
		{"", "2026-06-01 12-30-00 PM.csv", noon},
		{"", "2026-06-01 at 2.30pm.csv", "2026-06-01T14:30:00Z"},
		{"", "20260601_123000_AM.csv", "2026-06-01T00:30:00Z"},
		{"", "20260601_1230_amplitude.csv", noon},
		{"", "2026-06-01T073000-0500.csv", noon},
		{"", "2026-06-01T123000-124000.csv", noon},
		{"", "2026-06-01_1230-1300.csv", noon},
		{"%m-%d-%Y %I%M %p", "6-1-2026 230 pm.csv", "2026-06-01T14:30:00Z"},
		{"%m-%d-%Y %I%M", "", "only one of"},
		{"", "backup-2027-01-05/run7.csv", "neither its content nor its name"},
		{"", "01.06.26_1230.csv", "neither its content nor its name"},
		{"", "2026-13-01_1230.csv", "neither its content nor its name"},
		{"", "2026-06-01_2530.csv", "neither its content nor its name"},
		{"%d.%m.%y_%H%M", "x01.06.26_1230.csv", noon},
		{"%d%m%Y%H%M%S", "01062026123000.csv", noon},
		{"run_%d%b%y-%H%M.npy", "a/run_1jun26-1230.npy", noon},
		{"%Y/%j/*_%H%M", "2026/152/deck_1230.bin", noon},
		{"DDMMYY_hhmm", "010626_1230.csv", noon},
		{"02.01.2006 15h04", "01.06.2026 12h30.csv", noon},
		{"%d.%m.%y_%H%M", "31.06.26_1230.csv", "no time of the pattern"},
		{"%H%M", "", "no whole date"},
		{"%Y%m%d%Q", "", "is none of"},
		{"%Y%m%d%", "", "is none of"},
	} {
		var got nameStamp
		name, err := NewNameTime(c.pattern, nil)
		if err == nil {
			got, err = name.of(c.path)
		}
		if err != nil && !strings.Contains(err.Error(), c.want) || err == nil && got.start(0).Format(time.RFC3339Nano) != c.want {
			t.Errorf("%q in %q gives %v, %v; want %s", c.pattern, c.path, got, err, c.want)
		}
	}
	name, _ := NewNameTime("", time.FixedZone("", 2*60*60))
	if got, err := name.of("20260601_1430.csv"); err != nil || got.start(0).Format(time.RFC3339) != noon {
		t.Errorf("in a zone: %v, %v", got, err)
	}
}

func FuzzNameTime(f *testing.F) {
	f.Add("", "2026/06/01/sn2099_1230.250+01:00.npy")
	f.Add("%d.%m.%y*%f%z%%", "01.06.26_1230Z%")
	f.Fuzz(func(t *testing.T, pattern, path string) {
		if name, err := NewNameTime(pattern, nil); err == nil {
			if got, err := name.of(path); err == nil && got.start(0).Location() != time.UTC {
				t.Errorf("%v is not in UTC", got)
			}
		}
	})
}

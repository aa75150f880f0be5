package window

import "math"

// centre is the mean of some stamps.
type centre struct {
	time, number, count float64
}

// origin is the time of sample 0 on the line of the given period through the centre.
func (c centre) origin(period float64) float64 { return c.time - c.number*period }

func (r *runs) mean(from, to int) centre {
	var c centre
	for i := from; i < to; i++ {
		if !r.wild[i] {
			c.time, c.number, c.count = c.time+r.stamps[i].time, c.number+float64(r.number[i]), c.count+1
		}
	}
	c.time, c.number = c.time/c.count, c.number/c.count
	return c
}

// scatter returns the sums whose ratio is the least-squares slope of time against sample number.
func (r *runs) scatter(from, to int) (products, squares float64) {
	c := r.mean(from, to)
	for i := from; i < to; i++ {
		if !r.wild[i] {
			dn := float64(r.number[i]) - c.number
			products, squares = products+dn*(r.stamps[i].time-c.time), squares+dn*dn
		}
	}
	return products, squares
}

// commonPeriod is the slope that the runs share, whatever lies between them.
func (r *runs) commonPeriod(fallback float64) float64 {
	var products, squares float64
	for from, to := range r.all() {
		p, s := r.scatter(from, to)
		products, squares = products+p, squares+s
	}
	if squares == 0 {
		return fallback
	}
	return products / squares
}

// place renumbers a run by whole samples, to lie as near as it can to a clock, and returns its centre.
func (r *runs) place(from, to int, on clock) centre {
	c := r.mean(from, to)
	if c.count == 0 {
		c = centre{time: r.stamps[from].time, number: float64(r.number[from])}
	}
	shift := math.Round(on.position(c.time) - c.number)
	for i := from; i < to; i++ {
		r.number[i] += int(shift)
	}
	c.number += shift
	return c
}

// placeInTurn places each run by the stamps just before it, so that an error in the period does not add up.
func (r *runs) placeInTurn(period float64) {
	on, weight := clock{origin: r.stamps[0].time, period: period}, 0.0
	for from, to := range r.all() {
		if c := r.place(from, to, on); c.count > 0 {
			weight = min(weight, neighbours) + c.count
			on.origin += (c.origin(period) - on.origin) * c.count / weight
		}
	}
}

func (r *runs) placeOn(on clock) {
	for from, to := range r.all() {
		r.place(from, to, on)
	}
}

// line fits one clock to all the placed runs. That only refines the period: a large change means that the
// stamps lie too close together to give one.
func (r *runs) line(period float64) clock {
	if products, squares := r.scatter(0, len(r.stamps)); math.Abs(products/squares/period-1) < maxClockError {
		period = products / squares
	}
	return r.lineOfPeriod(period)
}

func (r *runs) lineOfPeriod(period float64) clock {
	return clock{origin: r.mean(0, len(r.stamps)).origin(period), period: period}
}
